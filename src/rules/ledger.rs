//! Counts every verdict, and keeps a bounded number of findings.

use super::kinds::Kinds;
use super::{Finding, Judgement, Needs, Rule, Tally, Waveform};
use crate::controller::{Instruction, Transfer, Word};
use crate::pins::{Levels, Pin, Pins};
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
    /// For `findings`: the first few, and the worst of each [`Kind`](super::Kind) however late it comes. Every failure is then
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
    findings_left: [usize; Rule::COUNT],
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
    /// The levels with which the capture begins.
    first_levels: Option<Levels>,
}

impl Ledger {
    /// Enough steps for the few bytes that a waveform shows.
    const HISTORY: usize = 256;

    pub fn new(quotas: &[Quota; Rule::COUNT]) -> Self {
        Self {
            tallies: Rule::ALL.map(Tally::new),
            findings_left: quotas.map(Quota::first_findings),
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
            first_levels: None,
        }
    }

    #[inline]
    pub fn tally(&mut self, rule: Rule) -> &mut Tally {
        &mut self.tallies[rule as usize]
    }

    #[inline]
    pub fn has_room(&self, rule: Rule) -> bool {
        self.findings_left[rule as usize] > 0 || self.quotas[rule as usize].keeps_each_kind()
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

    #[inline]
    pub fn fail(&mut self, rule: Rule, describe: impl Fn() -> Finding) {
        self.tally(rule).failed += 1;
        if self.has_room(rule) {
            self.keep(rule, &{ describe });
        }
    }

    #[inline]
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
            kinds.classify(&mut finding);
        }
        let kind = finding.kind();
        if self.findings_left[rule as usize] > 0 {
            self.findings_left[rule as usize] -= 1;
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

    /// Undoes [`Self::distrust`], since the three 0x3 writes or a power-on bring the nibbles back in phase.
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

    /// Attaches a transfer to the findings that were made between its strobes.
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
        self.first_levels = self.first_levels.or(steps.first().map(|step| step.levels));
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

    /// Whether the capture holds the firmware's very start. An initialisation alone does not show that, since firmware
    /// may repeat it. But while the MCU is in reset, pull-ups hold RS and the data lines high.
    pub fn holds_boot(&self, plan: &Plan) -> bool {
        let pulled_up = Pin::RS.mask() | Pins::HIGH_DATA;
        let is_floating = |levels: Levels| levels.high() & pulled_up == pulled_up;
        plan.power_on.is_some()
            || plan.starts_at_power_on()
            || self.first_levels.is_some_and(is_floating)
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
            let is_last = self
                .findings
                .iter()
                .all(|kept| kept.rule != finding.rule || kept.is_unresolved);
            let tally = self.tally(finding.rule);
            // One finding may stand for several failures.
            tally.failed = if is_last {
                0
            } else {
                tally.failed.saturating_sub(1)
            };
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
