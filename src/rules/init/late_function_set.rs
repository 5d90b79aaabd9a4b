//! `late-function-set`: the lines or the font change while the display is in use.

use crate::rules::prelude::*;

/// N and F, as far as they have an effect.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Function {
    is_two_line: bool,
    has_tall_font: bool,
}

impl Function {
    fn of(state: &State) -> Option<Self> {
        state.function.map(|_| Self {
            is_two_line: state.is_two_line(),
            has_tall_font: state.has_tall_font(),
        })
    }
}

#[derive(Clone)]
pub struct LateFunctionSet {
    is_from_reset: bool,
    /// No text has followed the reset, or the last function set.
    awaits_text: bool,
    /// As it was when data was last written, unless wake-ups have come since.
    settled: Option<Function>,
    /// A change of N or F. It is judged at the next data or at the end, since it may open a new initialisation.
    change: Option<Transfer>,
}

impl Check for LateFunctionSet {
    const FACTS: Facts = Facts {
        id: "late-function-set",
        level: Level::Warning,
        needs: Needs::Reset,
        idle: "no function set follows data",
        finds: "N or F changes after data was written, with no new initialisation.",
        why: "The datasheets fix the number of lines and the font at initialisation. What a later change does depends on \
              the chip.",
        source: "Function set: HD44780U datasheet, pp. 27 and 29.",
        bad: "print(\"Big\");\ncommand(0x24);",
        good: "print(\"Big\");\nlcd_init(0x24);  // from the three 0x3 writes on",
    };
    const SCOPE: Scope = Scope::Init;

    fn new(plan: &Plan) -> Self {
        Self::starting(plan.start.value.is_reset)
    }

    fn is_watching(&self) -> bool {
        self.awaits_text
    }

    fn write_strobe(&mut self, pulse: Pulse, _: &Plan, _: &mut Ledger) {
        if pulse.controller.wake_ups.just_completed {
            *self = Self::starting(self.is_from_reset);
        }
    }

    fn instruction(&mut self, transfer: &Transfer, state: &State, _: &Plan, _: &mut Ledger) {
        if self.is_from_reset && transfer.instruction == Instruction::FunctionSet {
            let functions = self.settled.zip(Function::of(state));
            let is_change = functions.is_some_and(|(before, now)| before != now);
            self.change = is_change.then_some(*transfer);
            self.awaits_text = true;
        }
    }

    fn data_write(&mut self, transfer: &Transfer, state: &State, _: &Plan, ledger: &mut Ledger) {
        if !self.awaits_text {
            return;
        }
        if let Some(change) = self.change.take() {
            ledger.fail(Rule::LateFunctionSet, || finding(&change));
        } else if self.settled.is_some() {
            ledger.pass(Rule::LateFunctionSet);
        }
        self.settled = Function::of(state);
        self.awaits_text = matches!(transfer.counter, Counter::Cgram(_));
    }

    fn gap(&mut self) {
        *self = Self::starting(false);
    }

    fn power(&mut self, _: &Edge, _: bool, _: &Plan, ledger: &mut Ledger) {
        self.stop(ledger);
        *self = Self::starting(true);
    }

    fn end(&mut self, _: &[Controller; 2], _: &Plan, ledger: &mut Ledger) {
        self.stop(ledger);
    }
}

impl LateFunctionSet {
    fn starting(is_reset: bool) -> Self {
        Self {
            is_from_reset: is_reset,
            awaits_text: is_reset,
            settled: None,
            change: None,
        }
    }

    /// Traffic that stops on a wake-up may have been the start of a new initialisation.
    fn stop(&mut self, ledger: &mut Ledger) {
        if let Some(change) = self.change.take().filter(|change| change.word.bits != 0x30) {
            ledger.fail(Rule::LateFunctionSet, || finding(&change));
        }
    }
}

fn finding(change: &Transfer) -> Finding {
    let message = "function set changes the lines or the font after data was written";
    let help = "choose lines and font once, or repeat the whole initialisation, from the three 0x3 writes on";
    Finding::about(change, "N or F changes", message, help)
}
