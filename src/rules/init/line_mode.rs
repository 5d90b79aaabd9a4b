//! `line-mode`: one line is driven, and the screen has two.

use crate::datasheet::Cell;
use crate::rules::facts::unknown_size;
use crate::rules::prelude::*;

#[derive(Clone)]
pub struct LineMode {
    is_from_reset: bool,
    /// No text has followed since N was last set.
    awaits_text: bool,
    function_set: Option<Edge>,
    /// The finding about the present function set, until text is written that it hides.
    failure: Option<Finding>,
    /// Text has been written that only N=1 would show.
    hides_text: bool,
}

impl Check for LineMode {
    const FACTS: Facts = Facts {
        id: "line-mode",
        level: Level::Warning,
        needs: Needs::Reset,
        idle: "no text is written with a known N, or the screen needs only one line",
        finds: "Text is written with N=0 on a module that needs N=1.",
        why: "Half of the screen stays blank, and the contrast of the rest changes. Most 16x1 modules are two lines of \
              eight, and need N=1 as well.",
        source: "Function set: HD44780U datasheet, p. 29, and each module's table of DDRAM addresses.",
        bad: "command(0x20);",
        good: "command(0x28);",
    };
    const SCOPE: Scope = Scope::Init;

    fn new(plan: &Plan) -> Self {
        Self::starting(plan.start.value.is_reset)
    }

    fn obstacle(plan: &Plan) -> Option<&'static str> {
        unknown_size(plan)
    }

    fn is_watching(&self) -> bool {
        self.awaits_text || self.failure.is_some() && !self.hides_text
    }

    fn instruction(&mut self, transfer: &Transfer, state: &State, _: &Plan, _: &mut Ledger) {
        if self.is_from_reset && transfer.instruction == Instruction::FunctionSet {
            self.function_set = Some(transfer.last);
            self.awaits_text = true;
            if state.is_two_line() {
                self.failure = None;
                self.hides_text = false;
            }
        }
    }

    fn data_write(&mut self, transfer: &Transfer, state: &State, plan: &Plan, ledger: &mut Ledger) {
        if matches!(transfer.counter, Counter::Cgram(_)) {
            return;
        }
        let is_trusted = ledger.trusts(transfer.controller);
        if self.awaits_text && plan.module.two_line && state.function.is_some() {
            ledger.require(Rule::LineMode, state.is_two_line(), || {
                self.finding(transfer)
            });
            if !state.is_two_line() && self.failure.is_none() && is_trusted {
                self.failure = Some(self.finding(transfer));
            }
        }
        self.awaits_text = false;
        if self.failure.is_some() && is_trusted {
            self.hides_text |= needs_second_line(transfer, plan);
        }
    }

    fn gap(&mut self) {
        *self = Self::starting(false);
    }

    fn power(&mut self, _: &Edge, _: bool, _: &Plan, ledger: &mut Ledger) {
        self.accuse(ledger);
        *self = Self::starting(true);
    }

    fn end(&mut self, _: &[Controller; 2], _: &Plan, ledger: &mut Ledger) {
        self.accuse(ledger);
    }
}

impl LineMode {
    fn starting(is_reset: bool) -> Self {
        Self {
            is_from_reset: is_reset,
            awaits_text: is_reset,
            function_set: None,
            failure: None,
            hides_text: false,
        }
    }

    /// Text on the first line alone shows in either mode.
    fn accuse(&mut self, ledger: &mut Ledger) {
        if let Some(finding) = self.failure.take().filter(|_| self.hides_text) {
            ledger.accuse(
                Rule::LineMode,
                finding.causing("the display is set to one line"),
            );
        }
    }

    fn finding(&self, text: &Transfer) -> Finding {
        let message = "text is written in 1-line mode, and this screen needs 2-line mode";
        let help = "set N in function set: 0x28 on four wires, 0x38 on eight";
        Finding::about(text, "text is written", message, help)
            .label_if(self.function_set, "this function set has N=0")
    }
}

/// Whether this character is meant for a part of the screen that the second line drives.
fn needs_second_line(text: &Transfer, plan: &Plan) -> bool {
    let Counter::Ddram(address) = text.counter else {
        return false;
    };
    let rows = plan.glass.layout.rows(true);
    let is_on_second_line =
        |cell: &Cell| cell.controller == text.controller && cell.address >= 0x40;
    let is_addressed = rows
        .iter()
        .flatten()
        .any(|cell| is_on_second_line(cell) && cell.address == address);
    // On a single row of two halves, the firmware counts straight on.
    let is_run_into = rows[0]
        .get(usize::from(address))
        .is_some_and(is_on_second_line);
    text.word.bits != b' ' && (is_addressed || is_run_into)
}
