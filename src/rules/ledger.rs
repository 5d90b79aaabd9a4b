//! Counts every verdict, and keeps a bounded number of findings.

use super::kinds::{Kind, Kinds};
use super::{BlindSpot, Finding, Measurement, Needs, Oscillator, Rule, Waveform};
use crate::controller::{Instruction, Transfer, Word};
use crate::plan::Plan;
use crate::step::Step;
use crate::time::{Instant, Time};

/// What to keep of one rule, besides its counts.
#[derive(Clone, Copy, Debug)]
pub struct Quota {
    /// This many of the first findings and, unless that is none, the worst.
    pub findings: usize,
    /// The first unresolved measurement, to have a place to point at.
    pub keeps_unresolved: bool,
}

impl Quota {
    /// For `findings`: the first few, and the worst of each [`Kind`] however late it comes. Every failure is then
    /// described, which is slower.
    pub const EACH_KIND: usize = usize::MAX;
    /// Enough findings of a rule to show a pattern, and few enough to read.
    pub const FEW: usize = 5;

    fn keeps_each_kind(&self) -> bool {
        self.findings == Self::EACH_KIND
    }

    fn first_findings(self) -> usize {
        if self.keeps_each_kind() {
            Self::FEW
        } else {
            self.findings
        }
    }
}

#[derive(Clone, Debug)]
pub struct Tally {
    pub rule: Rule,
    pub passed: u64,
    pub failed: u64,
    pub unresolved: u64,
    pub skipped: Option<&'static str>,
    /// The measurement with the least margin, and the source of its limit.
    pub worst: Option<Measurement>,
    pub source: Option<String>,
    /// The sample period that would settle what is unresolved.
    pub settling_period: Option<Time>,
    /// Why some are unresolved whatever the sample rate.
    pub doubt: Option<&'static str>,
    /// Whether none of the rule's gauges has a limit. `None` for a rule that measures nothing.
    pub(super) lacks_limit: Option<bool>,
}

impl Tally {
    fn new(rule: Rule) -> Self {
        Self {
            rule,
            passed: 0,
            failed: 0,
            unresolved: 0,
            skipped: None,
            worst: None,
            source: None,
            settling_period: None,
            doubt: None,
            lacks_limit: None,
        }
    }
}

/// All that the rules have to say about one capture.
#[derive(Clone, Debug)]
pub struct Judgement {
    /// One for each rule, in the order of [`Rule::ALL`].
    pub tallies: Vec<Tally>,
    /// The first few of each rule, as they were found.
    pub findings: Vec<Finding>,
    /// The worst of each rule that has a limit, where it is not among the first few.
    pub worst_findings: Vec<Finding>,
    /// How many findings there are of each kind, if the quotas ask for kinds.
    pub kinds: Vec<(Kind, u64)>,
    pub oscillator: Option<Oscillator>,
    /// The sample rate was so low that the errors cannot be believed.
    pub blind_spot: Option<BlindSpot>,
}

impl Judgement {
    pub fn tally(&self, rule: Rule) -> &Tally {
        &self.tallies[rule as usize]
    }

    /// Takes back all that a rule has found.
    pub(super) fn skip(&mut self, rule: Rule, reason: &'static str) {
        self.findings.retain(|finding| finding.rule != rule);
        self.worst_findings.retain(|finding| finding.rule != rule);
        self.kinds.retain(|(kind, _)| kind.rule != rule);
        self.tallies[rule as usize] = Tally {
            skipped: Some(reason),
            ..Tally::new(rule)
        };
    }

    pub fn all_findings_mut(&mut self) -> impl Iterator<Item = &mut Finding> {
        self.findings.iter_mut().chain(&mut self.worst_findings)
    }
}

/// As much of a transfer as a finding needs: the falls of its strobes, and what it was.
#[derive(Clone, Copy)]
struct Recent {
    falls: (Instant, Instant),
    what: (Instruction, Word),
}

impl Recent {
    fn attach_to(&self, finding: &mut Finding) {
        if finding
            .strobe
            .is_some_and(|fall| (self.falls.0..=self.falls.1).contains(&fall))
        {
            finding.during.get_or_insert(self.what);
        }
    }
}

#[derive(Clone)]
pub struct Ledger {
    tallies: [Tally; Rule::COUNT],
    /// How many more findings each rule may keep.
    room: [usize; Rule::COUNT],
    quotas: [Quota; Rule::COUNT],
    /// Those before `settled` need neither a transfer nor a waveform any more.
    findings: Vec<Finding>,
    settled: usize,
    worst_findings: Vec<Finding>,
    kinds: Option<Kinds>,
    last_transfers: [Option<Recent>; 2],
    awaits_transfer: [bool; 2],
    /// For each controller, whether its bytes may not be the ones that the firmware meant.
    is_distrusted: [bool; 2],
    /// The end of the batch before, for a waveform that starts there.
    history: Vec<Step>,
}

impl Ledger {
    const HISTORY: usize = 256;

    pub fn new(quotas: &[Quota; Rule::COUNT]) -> Self {
        Self {
            tallies: Rule::ALL.map(Tally::new),
            room: quotas.map(Quota::first_findings),
            quotas: *quotas,
            findings: Vec::new(),
            settled: 0,
            worst_findings: Vec::new(),
            kinds: quotas
                .iter()
                .any(Quota::keeps_each_kind)
                .then(Kinds::default),
            last_transfers: [None; 2],
            awaits_transfer: [false; 2],
            is_distrusted: [false; 2],
            history: Vec::new(),
        }
    }

    #[inline]
    pub fn tally(&mut self, rule: Rule) -> &mut Tally {
        &mut self.tallies[rule as usize]
    }

    #[inline]
    pub fn has_room(&self, rule: Rule) -> bool {
        self.room[rule as usize] > 0 || self.quotas[rule as usize].keeps_each_kind()
    }

    #[inline]
    pub fn pass(&mut self, rule: Rule) {
        self.tally(rule).passed += 1;
    }

    /// For a rule about the capture as a whole, which has nothing else to count.
    pub fn pass_unless_failed(&mut self, rule: Rule) {
        let tally = self.tally(rule);
        tally.passed = u64::from(tally.failed == 0);
    }

    #[inline(always)]
    pub fn fail(&mut self, rule: Rule, describe: impl Fn() -> Finding) {
        self.tally(rule).failed += 1;
        if self.has_room(rule) {
            self.keep(rule, &{ describe });
        }
    }

    #[inline(always)]
    pub fn require(&mut self, rule: Rule, holds: bool, describe: impl Fn() -> Finding) {
        if holds {
            self.pass(rule)
        } else {
            self.fail(rule, describe)
        }
    }

    /// Keeps a finding if it is among the rule's first, or its worst so far.
    #[cold]
    #[inline(never)]
    pub fn keep(&mut self, rule: Rule, describe: &dyn Fn() -> Finding) {
        if self.quotas[rule as usize].findings == 0 {
            return;
        }
        let mut finding = self.completed(rule, describe());
        if let Some(kinds) = &mut self.kinds {
            kinds.sort(&mut finding);
        }
        let kind = finding.kind();
        if self.room[rule as usize] > 0 {
            self.room[rule as usize] -= 1;
            self.findings.push(finding);
        } else if !self
            .worst_findings
            .iter()
            .any(|known| known.kind() == kind && !finding.is_worse_than(known))
        {
            self.worst_findings.retain(|known| known.kind() != kind);
            self.worst_findings.push(finding);
        }
    }

    /// Keeps the first unresolved measurement of a rule, if its quota asks for one.
    pub fn keep_unresolved(&mut self, rule: Rule, describe: &dyn Fn() -> Finding) {
        if std::mem::take(&mut self.quotas[rule as usize].keeps_unresolved) {
            let mut finding = self.completed(rule, describe());
            finding.message = format!(
                "the sample rate leaves this unresolved: {}",
                finding.message
            );
            finding.help =
                "capture at the rate that the verdict names, or give the firmware a wider margin"
                    .to_owned();
            self.findings.push(Finding {
                is_unresolved: true,
                ..finding
            });
        }
    }

    /// Counts a case that no sample rate would settle.
    #[cold]
    pub fn doubt(&mut self, rule: Rule, reason: &'static str, describe: &dyn Fn() -> Finding) {
        let tally = self.tally(rule);
        tally.unresolved += 1;
        tally.doubt.get_or_insert(reason);
        if std::mem::take(&mut self.quotas[rule as usize].keeps_unresolved) {
            let mut finding = self.completed(rule, describe());
            finding.message = format!(
                "unresolved at any sample rate, since {reason}: {}",
                finding.message
            );
            finding.is_unresolved = true;
            self.findings.push(finding);
        }
    }

    /// Keeps a finding that has a cause, however many came before it. It takes the place of the same finding without
    /// one, so a rule can count a fault at once, and find out later that it spoilt the screen.
    #[cold]
    pub fn accuse(&mut self, rule: Rule, finding: Finding) {
        if self.quotas[rule as usize].findings == 0 {
            return;
        }
        let mut finding = self.completed(rule, finding);
        finding.join_kind(self.findings.iter().chain(&self.worst_findings));
        let time = finding.time();
        let controller = finding.controller;
        let is_same = |known: &Finding| {
            known.rule == rule
                && known.controller == controller
                && known.time() == time
                && !known.is_unresolved
        };
        self.worst_findings.retain(|known| !is_same(known));
        match self.findings.iter_mut().find(|known| is_same(known)) {
            Some(known) => {
                finding.waveform = known.waveform.take();
                finding.during = finding.during.or(known.during);
                *known = finding;
            }
            None => self.findings.push(finding),
        }
    }

    /// Notes that a controller has lost its nibble phase or some traffic. From here on, nothing is concluded from what
    /// its bytes say.
    pub fn distrust(&mut self, controller: usize) {
        self.is_distrusted[controller] = true;
    }

    /// Wake-ups and power-on make a fresh start.
    pub fn trust(&mut self, controller: usize) {
        self.is_distrusted[controller] = false;
    }

    #[inline]
    pub fn trusts(&self, controller: usize) -> bool {
        !self.is_distrusted[controller & 1]
    }

    fn completed(&mut self, rule: Rule, mut finding: Finding) -> Finding {
        finding.rule = rule;
        if let Some(last) = &self.last_transfers[finding.controller] {
            last.attach_to(&mut finding);
        }
        self.awaits_transfer[finding.controller] |=
            finding.during.is_none() && finding.strobe.is_some();
        finding
    }

    /// Tells findings made during a byte which byte that turned out to be.
    #[inline]
    pub fn transfer(&mut self, transfer: &Transfer) {
        let controller = transfer.controller & 1;
        let recent = Recent {
            falls: (transfer.first.time, transfer.last.time),
            what: (transfer.instruction, transfer.word),
        };
        self.last_transfers[controller] = Some(recent);
        if let Some(kinds) = &mut self.kinds {
            kinds.follow(transfer);
        }
        if self.awaits_transfer[controller] {
            self.attach(controller);
        }
    }

    #[cold]
    fn attach(&mut self, controller: usize) {
        self.awaits_transfer[controller] = false;
        let Some(recent) = self.last_transfers[controller] else {
            return;
        };
        // Each rule has a few findings at most in one byte.
        let latest = self.findings.iter_mut().rev().take(4 * Rule::COUNT);
        latest
            .chain(&mut self.worst_findings)
            .filter(|finding| finding.controller == controller)
            .for_each(|finding| recent.attach_to(finding));
    }

    /// Gives the findings made during a batch of steps their waveforms.
    pub fn draw_waveforms(&mut self, steps: &[Step]) {
        let new = self.findings[self.settled..]
            .iter_mut()
            .chain(&mut self.worst_findings);
        let mut bare = new.filter(|finding| finding.waveform.is_none()).peekable();
        let kept_from = if bare.peek().is_some() {
            0
        } else {
            steps.len().saturating_sub(Self::HISTORY)
        };
        self.history.extend_from_slice(&steps[kept_from..]);
        for finding in bare {
            finding.waveform = Waveform::around(&self.history, finding.start(), finding.time());
        }
        self.settled = self.findings.len();
        self.history
            .drain(..self.history.len().saturating_sub(Self::HISTORY));
    }

    /// The time of the last step so far.
    pub fn latest(&self) -> Instant {
        self.history.last().map_or(Instant(0), |step| step.time)
    }

    /// Turns each finding that needs a longer capture than one that ends at `end` into an unresolved case.
    fn withdraw_unproved(&mut self, end: Time) {
        let is_unproved = |finding: &mut Finding| finding.proved_at.is_some_and(|time| time > end);
        let unproved: Vec<Finding> = self.findings.extract_if(.., is_unproved).collect();
        for mut finding in unproved {
            finding.cause = None;
            // A rule of the initialisation warns of what has not been sent so far, which stays true.
            if finding.rule.facts().needs == Needs::Reset {
                self.findings.push(finding);
                continue;
            }
            self.tally(finding.rule).failed -= 1;
            self.doubt(finding.rule, "the capture ends before the outcome", &|| {
                finding.clone()
            });
        }
    }

    /// `end` is the capture's last time.
    pub fn close(mut self, plan: &Plan, end: Time) -> Judgement {
        self.withdraw_unproved(end);
        for tally in self
            .tallies
            .iter_mut()
            .filter(|tally| tally.passed + tally.failed + tally.unresolved == 0)
        {
            let idle = if tally.lacks_limit == Some(true) {
                "the datasheet gives no such limit"
            } else {
                tally.rule.facts().idle
            };
            tally.skipped = Some(tally.rule.obstacle(plan).unwrap_or(idle));
        }
        let findings = &self.findings;
        self.worst_findings.retain(|worst| {
            findings
                .iter()
                .all(|first| first.kind() != worst.kind() || worst.is_worse_than(first))
        });

        Judgement {
            tallies: self.tallies.into(),
            findings: self.findings,
            worst_findings: self.worst_findings,
            kinds: self.kinds.unwrap_or_default().counts,
            oscillator: None,
            blind_spot: None,
        }
    }
}
