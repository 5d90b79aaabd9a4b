//! The state in which the capture finds each controller.

use super::controller::start_at_fixed_width;
use crate::controller::{Fed, Instruction, Interface, Word};
use crate::infer::starts::{self, Widths};
use crate::infer::weights::{OPENS_WITH_FUNCTION_SET, RIVAL_START};
use crate::infer::{Framing, Hypothesis, Opening, Ranking, search};
use crate::pins::{Pin, Pins};
use crate::plan::{Basis, Phase, Plan, Settled, StartState};
use crate::settings::Start;
use crate::time::{Instant, Time};

/// What a controller fresh from reset makes of the strobes before the first data.
#[derive(Default)]
struct Preamble {
    strobes: usize,
    has_wake_ups: bool,
    has_whole_function_set: bool,
    ends_in_four_bits: bool,
}

impl Preamble {
    fn of(opening: &Opening, controller: usize) -> Self {
        let (mut preamble, mut interface, mut wake_ups) =
            (Self::default(), Interface::EIGHT_BIT, 0);
        let strobes = opening
            .words(controller)
            .into_iter()
            .zip(opening.of_controller(controller));
        for (word, _) in strobes.take_while(|(word, latch)| !word.rs || word.rw || latch.is_stray) {
            if !word.rw {
                wake_ups = if word.is_wake_up() { wake_ups + 1 } else { 0 };
                preamble.has_wake_ups |= wake_ups == 3;
                preamble.strobes += 1;
            }
            if let Fed::Byte(byte) = interface.feed(word) {
                interface.is_four_bit &= !opening.traffic.conditions.has_whole_bytes;
                // On eight captured lines, `2` with the others low is only the switch to 4 bits.
                let is_whole = byte.known == 0xFF
                    && (byte.bits & 0x18 != 0
                        || opening.traffic.conditions.has_whole_bytes
                        || word.bits != byte.bits);
                preamble.has_whole_function_set |=
                    Instruction::of(byte) == Instruction::FunctionSet && is_whole;
            }
        }
        Self {
            ends_in_four_bits: interface.is_four_bit,
            ..preamble
        }
    }
}

/// Whether an initialisation opens the traffic. Before `quiet_until`, it may be the tail of a byte.
pub fn opens_with_initialisation(opening: &Opening, quiet_until: Instant) -> bool {
    (0..2).any(|controller| {
        let preamble = Preamble::of(opening, controller);
        let mismatches = |phase| {
            let hypothesis = Hypothesis::new(opening.lanes(), Framing::Controller([phase; 2]));
            hypothesis
                .frame(&opening.traffic, controller)
                .1
                .mismatches()
        };
        let fits_reset = || {
            mismatches(Phase::EightBit)
                <= mismatches(Phase::FourBit).min(mismatches(Phase::MidByte))
        };
        // A function set out of silence is an initialisation even if it is a faulty one.
        let first = opening
            .of_controller(controller)
            .iter()
            .find(|latch| !latch.is_stray);
        let breaks_silence = first.is_some_and(|first| {
            let word: Word = first.word(opening.present & Pins::DATA);
            first.time >= quiet_until && Instruction::of(word) == Instruction::FunctionSet
        });
        preamble.has_wake_ups
            || preamble.has_whole_function_set && fits_reset()
            || breaks_silence && preamble.strobes >= 3
    })
}

/// Gives the plan its start state, and that state's rival if there is one.
pub fn settle(plan: &mut Plan, opening: &Opening, start: Start) {
    if plan.module.instruction_set.has_fixed_width()
        && !plan.timing_only
        && matches!(start, Start::Auto | Start::Reset)
    {
        plan.start.value = start_at_fixed_width(opening);
        plan.start.value.is_reset |= start == Start::Reset;
        return;
    }
    let ranking = rank_starts(plan, opening, start);
    let &((state, best), _) = ranking.best().expect("some start is always possible");
    plan.start = Settled::new(
        state,
        if start == Start::Auto {
            Basis::Guessed
        } else {
            Basis::Given
        },
    );
    if plan.timing_only {
        // Nothing follows the mode, so it is fixed at the outset; with too few pins to tell, all lines count.
        let state = &mut plan.start.value;
        state.selects_four_bits &=
            plan.present.covers(Pins::DATA | Pin::RS.mask()) || start == Start::FourBit;
        state.phases = [if state.selects_four_bits {
            Phase::FourBit
        } else {
            Phase::EightBit
        }; 2];
        return;
    }
    let disputed = |&((state, rival), _): &(_, _)| {
        Some((state, starts::dispute(&opening.traffic, &best, &rival)?))
    };
    (plan.start.rival, plan.dispute) = ranking.rivals(RIVAL_START).find_map(disputed).unzip();
}

/// The start states that the options and the first instructions allow. There is at least one.
fn rank_starts(plan: &Plan, opening: &Opening, start: Start) -> Ranking<(StartState, Hypothesis)> {
    let widths = Widths::of(opening.traffic.conditions);
    let preambles = [0, 1].map(|controller| Preamble::of(opening, controller));
    let from_reset = || {
        let state = StartState {
            selects_four_bits: preambles.iter().any(|preamble| preamble.ends_in_four_bits),
            ..StartState::RESET
        };
        let hypothesis = Hypothesis::new(opening.lanes(), Framing::Controller(state.phases));
        let ranking = search::rank(
            &opening.traffic,
            [hypothesis.costing(-OPENS_WITH_FUNCTION_SET)],
        );
        ((state, hypothesis), ranking.best_score())
    };
    let mid_run = |widths| {
        let state = |hypothesis: &Hypothesis| StartState {
            is_reset: false,
            phases: hypothesis.framing.phases(),
            selects_four_bits: hypothesis.is_four_bit(),
        };
        let ranking = search::rank(&opening.traffic, starts::mid_run(opening, widths));
        ranking
            .into_iter()
            .map(|(one, score)| ((state(&one), one), score))
            .collect()
    };
    let is_surely_reset =
        opening.starts_unpowered || preambles.iter().any(|preamble| preamble.has_wake_ups);
    let mut ranking: Ranking<_> = match start {
        Start::Reset => return Ranking::from_iter([from_reset()]),
        Start::Auto if is_surely_reset => return Ranking::from_iter([from_reset()]),
        Start::FourBit if widths != Widths::Eight => return mid_run(Widths::Four),
        Start::FourBit | Start::EightBit => return mid_run(Widths::Eight),
        Start::Auto => mid_run(widths),
    };

    // Longer than any pause inside a byte.
    let silence = plan.tick.ticks(Time::millis(5));
    let first_time = opening.steps.first().map_or(0, |step| step.time.0);
    if opens_with_initialisation(opening, Instant(first_time.saturating_add(silence.0))) {
        let (reset, score) = from_reset();
        // A simulation starts at power-on. And an initialisation that reads best needs no second reading: its errors
        // are the firmware's.
        if plan.starts_at_power_on() || score.bits >= ranking.best_score().bits {
            return Ranking::from_iter([(reset, score)]);
        }
        // A faulty initialisation reads badly by its nature. It stays a rival, so that it cannot pass for a sound run.
        ranking.extend([(reset, ranking.best_score())]);
    }
    ranking
}
