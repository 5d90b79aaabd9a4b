//! Has each window of strobes ranked, and reports a fault that is sure. A false accusation sends someone to resolder a
//! good board, so thin evidence gives nothing.

use crate::infer::weights::{CLEAR_LEAD, LIKELY, RECOVERY, SURE};
use crate::infer::{Fault, Hypothesis, Ranking, Window, extent, search};
use crate::rules::prelude::*;

/// An initialisation sets four modes. So many more, among bytes that fit no script, are not meant.
const MOST_MODE_CHANGES: usize = 7;

/// A fault that is reported at the end, since its line may yet move.
#[derive(Clone)]
struct Suspicion {
    fault: Fault,
    /// In bits, over working firmware.
    margin: f32,
    finding: Finding,
    /// The last strobe that was looked at, or `None` once the pattern has ended.
    until: Option<Instant>,
    /// How many strobes show it and whether those are all: when it was found, and now.
    extents: [(usize, bool); 2],
}

#[derive(Clone)]
pub struct Monitor {
    windows: [Window; 2],
    suspicion: Option<Suspicion>,
    /// Nonsense that no fault has explained so far.
    garbled: Option<Finding>,
    /// A fault that is likelier than sound wires, though not by enough to say that the display is wrong.
    unproven: Option<Finding>,
    is_on: bool,
    has_looked: bool,
}

impl Monitor {
    pub fn new(plan: &Plan) -> Self {
        Self {
            windows: [Window::new(plan), Window::new(plan)],
            suspicion: None,
            garbled: None,
            unproven: None,
            // Where the wiring itself is in doubt, whatever the lines do may be of the guess's making.
            is_on: !plan.timing_only && !plan.is_wiring_in_doubt(),
            has_looked: false,
        }
    }

    #[inline]
    pub fn strobe(&mut self, strobe: &Strobe, plan: &Plan) {
        let controller = strobe.controller & 1;
        if self.windows[controller].is_full() {
            self.look(controller, plan);
            self.windows[controller].move_on();
        }
        self.windows[controller].push(strobe);
    }

    pub fn change_at_fall(&mut self, controller: usize, pins: Pins) {
        self.windows[controller].change_at_fall(pins);
    }

    /// Looks at what is left, as the traffic ends or breaks off.
    pub fn interrupt(&mut self, plan: &Plan) {
        for controller in 0..2 {
            self.look(controller, plan);
            self.windows[controller].clear();
        }
    }

    pub fn finish(&mut self, plan: &Plan, ledger: &mut Ledger) {
        self.interrupt(plan);
        let suspected = self.suspicion.take().map(
            |Suspicion {
                 mut finding,
                 extents,
                 ..
             }| {
                let [found, now] =
                    extents.map(|(strobes, is_throughout)| extent(strobes, is_throughout));
                finding.message = finding.message.replace(&found, &now);
                finding
            },
        );
        // Halves that disagree explain nonsense better than its looks can.
        let has_mismatch = ledger.tally(Rule::NibbleMismatch).failed > 0;
        let is_needed = |finding: &Finding| finding.rule != Rule::GarbledText || !has_mismatch;
        self.unproven = self.unproven.take().filter(is_needed);
        if let Some(finding) = suspected.or(self.garbled.take()).filter(is_needed) {
            ledger.fail(finding.rule, || finding.clone());
            self.unproven = None;
        }
        for rule in [
            Rule::StuckLine,
            Rule::ShortedLines,
            Rule::NibbleOrder,
            Rule::LateData,
            Rule::GarbledText,
        ] {
            if self.has_looked {
                ledger.pass_unless_failed(rule);
            }
        }
    }

    /// Once another rule has shown that the display is wrong, what remains is only which cause is the likeliest.
    pub fn conclude(&self, judgement: &mut Judgement) {
        let Some(finding) = &self.unproven else {
            return;
        };
        let is_later =
            |other: &Finding| other.cause.is_some() && Some(other.time()) >= finding.spoils_from;
        if judgement.findings.iter().any(is_later) {
            judgement.tallies[finding.rule as usize].failed += 1;
            judgement.findings.push(finding.clone());
        }
    }

    #[inline(never)]
    fn look(&mut self, controller: usize, plan: &Plan) {
        self.follow_suspicion(controller);
        let window = &mut self.windows[controller];
        if !self.is_on || self.suspicion.is_some() || !window.has_enough() {
            return;
        }
        self.has_looked = true;
        if !window.take_news() {
            return;
        }
        let ranking = window.rank();
        let Some(&(best, score)) = ranking.best() else {
            return;
        };
        match best.fault.filter(|_| is_sure(&ranking, window, plan)) {
            Some(fault) if is_clear(&ranking, fault) => {
                let strobes = window.evidence(&best).count();
                let is_throughout = window.is_first() && best.onset.or(best.recovery).is_none();
                let last = window.latches().last().filter(|_| best.recovery.is_none());
                self.suspicion = Some(Suspicion {
                    fault,
                    margin: ranking.margin(|one, _| one.fault.is_none()),
                    finding: finding(window, &best, controller, plan),
                    until: last.map(|latch| latch.time),
                    extents: [(strobes, is_throughout); 2],
                });
            }
            Some(_) => {
                let first = window
                    .evidence(&best)
                    .next()
                    .map(|latch| latch.fall(controller));
                self.garbled = self
                    .garbled
                    .take()
                    .or(first.map(|fall| garbled(&fall, controller)));
            }
            None if score.text.mode_changes > MOST_MODE_CHANGES && best.fault.is_none() => {
                let fall = window.latches()[score.text.nonsense_from.unwrap_or(0)].fall(controller);
                self.garbled
                    .get_or_insert_with(|| garbled(&fall, controller));
            }
            None => {
                let is_likely = ranking.margin(|one, _| one.fault.is_none()) >= LIKELY;
                if self.unproven.is_none()
                    && is_likely
                    && best.fault.is_some_and(|fault| is_clear(&ranking, fault))
                {
                    self.unproven = Some(finding(window, &best, controller, plan));
                }
            }
        }
    }

    /// Counts the strobes for which a suspected pattern goes on. If it ends, the evidence must also pay for that.
    fn follow_suspicion(&mut self, controller: usize) {
        let is_own = |suspicion: &&mut Suspicion| suspicion.finding.controller == controller;
        let Some(suspicion) = self.suspicion.as_mut().filter(is_own) else {
            return;
        };
        let (fault, (strobes, is_throughout)) = (suspicion.fault, &mut suspicion.extents[1]);
        for latch in self.windows[controller].latches() {
            if suspicion.until.is_none_or(|until| latch.time <= until) || !fault.can_show_in(latch)
            {
                continue;
            }
            if fault.allows(latch) {
                *strobes += 1;
                suspicion.until = Some(latch.time);
            } else {
                *is_throughout = false;
                suspicion.until = None;
                suspicion.margin -= RECOVERY;
            }
        }
        self.suspicion.take_if(|suspicion| suspicion.margin < SURE);
    }
}

/// Whether the best leads working firmware by enough, also in the light of the text that the user says was meant.
fn is_sure(ranking: &Ranking, window: &Window, plan: &Plan) -> bool {
    let leads = |ranking: &Ranking| ranking.margin(|one, _| one.fault.is_none()) >= SURE;
    leads(ranking) && {
        let mut traffic = window.traffic.clone();
        traffic.meant = plan.meant_codes();
        let finalists = ranking
            .iter()
            .enumerate()
            .filter(|(place, (one, _))| *place == 0 || one.fault.is_none());
        traffic.meant.is_empty()
            || leads(&search::rank(&traffic, finalists.map(|(_, &(one, _))| one)))
    }
}

fn is_clear(ranking: &Ranking, best: Fault) -> bool {
    // Two lines that hold one level may be stuck or shorted. Either way, those are the lines to look at.
    let is_same_kind =
        |other: Fault| other.rule() == best.rule() || other.loses_bits() && best.loses_bits();
    // So they are if the same fault may reach one line more.
    let is_other = |other: Fault| !(is_same_kind(other) && other.pins().covers(best.pins()));
    ranking.margin(|one, _| one.fault.is_some_and(is_other)) >= CLEAR_LEAD
}

/// The finding for the likeliest hypothesis of a window, if that is a fault which `check` would name.
pub fn sure_finding(window: &Window, plan: &Plan) -> Option<Finding> {
    let ranking = window.has_enough().then(|| window.rank())?;
    let (best, _) = ranking.best()?;
    (is_sure(&ranking, window, plan) && is_clear(&ranking, best.fault?))
        .then(|| finding(window, best, 0, plan))
}

/// Puts a hypothesis with a fault in words, and points at the first strobe that shows it.
pub fn finding(
    window: &Window,
    hypothesis: &Hypothesis,
    controller: usize,
    plan: &Plan,
) -> Finding {
    let fault = hypothesis.fault.expect("only a fault is a finding");
    let circumstances = window.circumstances(hypothesis, plan);
    let first = window
        .evidence(hypothesis)
        .next()
        .unwrap_or(&window.latches()[0]);
    let label = if fault.loses_bits() {
        "the first of those strobes"
    } else {
        "from here on"
    };
    let finding = Finding::new(
        controller,
        fault.message(&circumstances),
        fault.help(&circumstances),
    );
    Finding {
        rule: Rule::parse(fault.rule()).expect("each fault has its rule"),
        spoils_from: Some(first.time),
        ..finding
            .label(&first.fall(controller), label)
            .on(fault.pins())
            .causing(fault.cause())
    }
}

fn garbled(fall: &Edge, controller: usize) -> Finding {
    let message = "the traffic is nonsense from here on, and no one fault explains it";
    let help = "run `lcdtrace why` for the likeliest causes, and give it the text that was meant with --shows";
    Finding {
        rule: Rule::GarbledText,
        ..Finding::new(controller, message, help)
            .label(fall, "from about here")
            .causing("the text is garbled")
    }
}
