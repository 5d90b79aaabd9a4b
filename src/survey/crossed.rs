//! The rival of a wiring that gives nonsense.

use std::collections::HashSet;

use super::audition::Heard;
use super::start;
use super::unnamed::rewired;
use super::{Backlog, infer, unnamed};
use crate::capture::Header;
use crate::controller::opening::{Latch, Opening};
use crate::pins::{Pin, Pins};
use crate::plan::Plan;
use crate::rules::{Finding, Rule};
use crate::wiring::Wiring;

/// With fewer different strobes than this, some order of the wires turns them into an initialisation.
const FEWEST_WORDS: usize = 7;

/// A wiring with a control line elsewhere, if the one in use gives nonsense and that one sense. Data lines among
/// themselves are for the rules to weigh, beside the other faults that they may have.
pub fn better_wiring(
    header: &Header,
    backlog: &Backlog,
    wiring: &Wiring,
    opening: &Opening,
) -> Option<Wiring> {
    let better = most_sensible(header, backlog, wiring, opening)?;
    let moved = moved(wiring, &better);
    let is_reshuffle = better.probes().all(|(_, probe)| wiring.uses(probe));
    if is_reshuffle && Pins::DATA.covers(moved) {
        return None;
    }
    // Only RS and R/W can change places and leave an initialisation as it was.
    if moved == Pins::ADDRESS {
        return Some(better);
    }
    // Among millions of wirings, some make sense of anything. An initialisation does not turn up by chance.
    let Heard::Parallel(other) = Heard::in_backlog(backlog, &better) else {
        return None;
    };
    let is_simple = moved.0.count_ones() <= 2;
    let is_shown = start::has_initialisation(&other) && distinct_words(&other) >= FEWEST_WORDS;
    (!start::has_initialisation(opening) && (is_simple || is_shown)).then_some(better)
}

fn distinct_words(opening: &Opening) -> usize {
    let words = opening.latches.iter().flatten().map(|latch| latch.word);
    words.collect::<HashSet<_>>().len()
}

fn moved(from: &Wiring, to: &Wiring) -> Pins {
    let moved = to
        .probes()
        .filter(|&(pin, probe)| from.get(pin) != Some(probe));
    moved.map(|(pin, _)| pin).collect()
}

fn most_sensible(
    header: &Header,
    backlog: &Backlog,
    wiring: &Wiring,
    opening: &Opening,
) -> Option<Wiring> {
    let score = opening.score();
    // Undefined data is nonsense on any wiring.
    let is_undefined = |latch: &&Latch| !latch.word.rw && latch.word.field(0xF0).is_none();
    let undefined = opening
        .latches
        .iter()
        .flatten()
        .filter(is_undefined)
        .count();
    if score.points >= 3 * score.bytes && score.bytes > 2 || undefined * 10 > opening.strobes() {
        return None;
    }
    if let Some(found) = infer::untangle(&opening.steps, opening.present) {
        let mut better = rewired(wiring, &found.lanes);
        for pin in [Pin::E2, Pin::VDD] {
            better.set(pin, wiring.get(pin));
        }
        return Some(better);
    }
    if score.points >= 0 || header.signals.len() <= wiring.probes().count() {
        return None;
    }
    let other = unnamed::infer(header, backlog)
        .filter(|found| found.is_clear)?
        .wiring;
    let Heard::Parallel(other_opening) = Heard::in_backlog(backlog, &other) else {
        return None;
    };
    other_opening.score().discredits(score).then_some(other)
}

pub fn notice(plan: &Plan, header: &Header) -> Option<Finding> {
    let wiring = &plan.wiring.value;
    let better = plan.wiring.rival?;
    let moved = moved(wiring, &better);

    let change = match moved.0.count_ones() {
        0 => return None,

        2 if better.probes().all(|(_, probe)| wiring.uses(probe)) => {
            format!("{} swapped", moved.label(plan.present))
        }
        _ => format!("{} on other signals", moved.label(plan.present)),
    };
    let message = format!("the traffic decodes to nonsense as named, and to sense with {change}");
    let help = format!(
        "check those wires, and the order of the pins in the firmware; if only the probes are crossed, pass:\n{}",
        better.as_option(header)
    );
    Some(Finding {
        pins: moved,
        help,
        cause: Some(format!("the bus has {change}")),
        ..Finding::general(Rule::CrossedProbes, message)
    })
}

impl super::Surveyed {
    /// What the rules make of the order of the data lines, for commands that run no rules.
    pub fn crossed_data_lines(&self) -> Option<Finding> {
        use crate::engine::{Engine, trial};
        use crate::rules::{Checker, Quota};

        if self.plan.transport.value.options().is_some() {
            return None;
        }
        let plan = trial::for_strobes_only(&self.plan);
        let quotas = Rule::ALL.map(|rule| Quota {
            findings: usize::from(rule == Rule::CrossedProbes),
            keeps_unresolved: false,
        });
        let mut engine = Engine::new(&plan, Checker::new(&plan, &quotas));
        let _ = engine.push(&self.opening.strobes_only());
        let found = engine
            .finish(None)
            .0
            .finish()
            .findings
            .into_iter()
            .find(|finding| finding.rule == Rule::CrossedProbes)?;
        Some(Finding {
            help: found.help,
            ..Finding::general(Rule::CrossedProbes, found.message)
        })
    }
}
