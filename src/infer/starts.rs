//! Chooses the states that are tried where a capture joins the traffic: at its start, and after a gap.

use super::framing::{Framed, Framing, count_breaches};
use super::hypothesis::Hypothesis;
use super::opening::Opening;
use super::search::rank;
use super::traffic::{Conditions, Traffic};
use super::weights::OTHER_WIDTH;
use crate::plan::{Dispute, Phase, Plan};
use crate::time::Instant;

/// The bus widths that are possible.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Widths {
    Four,
    Eight,
    Either,
}

impl Widths {
    pub fn of(conditions: Conditions) -> Self {
        match (conditions.has_whole_bytes, conditions.is_wide) {
            (true, _) => Self::Eight,
            (false, true) => Self::Either,
            (false, false) => Self::Four,
        }
    }
}

/// Each pair of phases in which the controllers may be in mid-run.
pub fn mid_run(opening: &Opening, widths: Widths) -> Vec<Hypothesis> {
    // Assume a byte boundary if there is one strobe, or two that agree in RS and R/W.
    let options = |controller: usize| match opening.words(controller)[..] {
        [] | [_] => &[Phase::FourBit][..],
        [a, b] if (a.rs, a.rw) == (b.rs, b.rw) => &[Phase::FourBit],
        _ => &[Phase::FourBit, Phase::MidByte],
    };
    let mut phases = Vec::new();
    if widths != Widths::Eight {
        for &first in options(0) {
            phases.extend(options(1).iter().map(|&second| [first, second]));
        }
    }
    if widths != Widths::Four {
        // One strobe is more likely a byte than half of one, so it wins a tie.
        let place = if opening.strobes() == 1 {
            0
        } else {
            phases.len()
        };
        phases.insert(place, [Phase::EightBit; 2]);
    }
    let hypothesis = |phases| Hypothesis::new(opening.lanes(), Framing::Controller(phases));
    phases.into_iter().map(hypothesis).collect()
}

/// The phases in which traffic is taken up after a gap.
pub fn after_gap(plan: &Plan, mut opening: Opening) -> [Phase; 2] {
    opening.traffic.conditions = Conditions::of(plan);
    let (widths, was_four_bit) = match Widths::of(opening.traffic.conditions) {
        Widths::Eight => (Widths::Eight, false),
        // Even four wires are in 8-bit mode, if the gap ends among the wake-ups.
        Widths::Four => (Widths::Either, true),
        Widths::Either => (Widths::Either, plan.start.value.selects_four_bits),
    };
    let with_cost = |one: Hypothesis| {
        one.costing(if one.is_four_bit() == was_four_bit {
            0.0
        } else {
            OTHER_WIDTH
        })
    };
    let ranking = rank(
        &opening.traffic,
        mid_run(&opening, widths).into_iter().map(with_cost),
    );
    let (best, _) = ranking.best().expect("some width is always possible");
    best.framing.phases()
}

/// How two start states differ in the errors that they give, if they do.
pub fn dispute(traffic: &Traffic, own: &Hypothesis, rival: &Hypothesis) -> Option<Dispute> {
    let [own, rival] = [own, rival]
        .map(|hypothesis| [0, 1].map(|controller| hypothesis.frame(traffic, controller).1));
    let in_use = own
        .iter()
        .zip(&rival)
        .filter(|(own, _)| !own.ends.is_empty());
    let agreements: Option<Vec<Instant>> =
        in_use.map(|(own, rival)| agreement(own, rival)).collect();
    let until = agreements.and_then(|times| times.into_iter().max());
    let [own, rival] = [own, rival].map(|controllers| {
        let breaches = controllers.iter().flat_map(|framed| &framed.breaches);
        count_breaches(breaches.filter(|(time, _)| until.is_none_or(|until| *time <= until)))
    });
    (own != rival).then_some(Dispute { own, rival, until })
}

/// The end of the first byte from which both have the same ones.
fn agreement(own: &Framed, other: &Framed) -> Option<Instant> {
    let backwards = own.ends.iter().rev().zip(other.ends.iter().rev());
    let (&end, _) = backwards.take_while(|(own, other)| own == other).last()?;
    (own.is_four_bit == other.is_four_bit).then_some(end)
}
