//! The rival of a named wiring that gives nonsense.

use super::candidate::BusOpening;
use super::{Backlog, Surveyed, unnamed};
use crate::capture::Header;
use crate::infer::faults::{Suspects, rank_faults};
use crate::infer::weights::{CROSSED, CROSSED_CONTROL_LINE, UNNAMED_PIN};
use crate::infer::{Hypothesis, Lanes, Opening, Score, Traffic, Window, search};
use crate::pins::{Pin, Pins};
use crate::plan::Plan;
use crate::rules::{Finding, Rule, monitor};
use crate::wiring::Wiring;

/// A wiring with E elsewhere, or with a pin on another signal, that reads far better than the one in use does with any
/// one fault. The other pins among themselves are for the rules to weigh, on more traffic.
pub fn better_wiring(
    header: &Header,
    backlog: &Backlog,
    wiring: &Wiring,
    opening: &Opening,
) -> Option<Wiring> {
    // Undefined data is nonsense on any wiring.
    let undefined = opening
        .latches()
        .filter(|latch| !latch.is_read() && latch.levels.undefined().meets(Pins::HIGH_DATA));
    if undefined.count() * 10 > opening.strobes() {
        return None;
    }
    with_enable_swapped(wiring, opening)
        .or_else(|| on_other_signals(header, backlog, wiring, opening))
}

fn best_with_any_fault(traffic: &Traffic, present: Pins) -> Score {
    rank_faults(traffic, present, Suspects::ALL).best_score()
}

fn with_enable_swapped(wiring: &Wiring, opening: &Opening) -> Option<Wiring> {
    let lines = opening.present & (Pins::DATA | Pins::ADDRESS);
    let traffic = Traffic::of(
        opening.steps.iter().copied(),
        lines | Pin::E1.mask(),
        usize::MAX,
    );
    let named = Lanes::named(lines | Pin::E1.mask());
    // E falls more often than any line that it strobes.
    let busier = lines
        .iter()
        .filter(|&pin| traffic.on(pin).len() > traffic.on(Pin::E1).len());
    let swaps = busier.flat_map(|pin| Hypothesis::working(named.swapped(Pin::E1, pin)));
    let ranking = search::rank(
        &traffic,
        swaps.map(|one| one.costing(CROSSED + CROSSED_CONTROL_LINE)),
    );
    let (best, score) = ranking.best().filter(|(_, score)| score.is_convincing())?;
    let mut better = *wiring;
    best.lanes
        .wires()
        .for_each(|(pin, lane)| better.set(pin, wiring.get(lane)));
    score
        .rules_out(&best_with_any_fault(&traffic, opening.present))
        .then_some(better)
}

fn on_other_signals(
    header: &Header,
    backlog: &Backlog,
    wiring: &Wiring,
    opening: &Opening,
) -> Option<Wiring> {
    if header.signals.len() <= wiring.probes().count() || opening.score().is_plausible() {
        return None;
    }
    let other = unnamed::infer(header, backlog)
        .filter(|found| found.is_clear)?
        .wiring;
    let BusOpening::Parallel(other_opening) = BusOpening::in_backlog(backlog, &other) else {
        return None;
    };
    let mut score = other_opening.score();
    score.bits -= CROSSED + UNNAMED_PIN * moved(wiring, &other).0.count_ones() as f32;
    score
        .rules_out(&best_with_any_fault(&opening.traffic, opening.present))
        .then_some(other)
}

fn moved(from: &Wiring, to: &Wiring) -> Pins {
    let moved = to
        .probes()
        .filter(|&(pin, probe)| from.get(pin) != Some(probe));
    moved.map(|(pin, _)| pin).collect()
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

impl Surveyed {
    /// What the rules would make of the order of the lines, for commands that run no rules.
    pub fn crossed_data_lines(&self) -> Option<Finding> {
        if self.plan.transport.value.options().is_some() || self.plan.is_wiring_in_doubt() {
            return None;
        }
        let window = Window::of(&self.plan, self.opening.of_controller(0));
        let found = monitor::sure_finding(&window, &self.plan)
            .filter(|found| found.rule == Rule::CrossedProbes)?;
        Some(Finding {
            help: found.help,
            ..Finding::general(Rule::CrossedProbes, found.message)
        })
    }
}
