//! `undefined-level`: a write latches a line that nothing drives.

use crate::controller::Word;
use crate::rules::prelude::*;

#[derive(Clone)]
pub struct UndefinedLevel {
    decodes: bool,
}

impl Check for UndefinedLevel {
    const FACTS: Facts = Facts {
        id: "undefined-level",
        level: Level::Error,
        needs: Needs::Decoding,
        idle: "nothing is written",
        finds: "A write latches x, z or U on RS, R/W or a data line in use. DB0-3 may be undefined during a function set.",
        why: "The design does not drive the line: a register without a reset, a memory that was not loaded, or a pin that \
              is still an input. On hardware a pull-up would make it 1.",
        source: "The input pull-ups: HD44780U datasheet, p. 54.",
        bad: "reg [7:0] text [0:15];  // never loaded",
        good: "reg [7:0] text [0:15];\ninitial $readmemh(\"text.hex\", text);",
    };
    const SCOPE: Scope = Scope::Bus;
    const NEEDS_STROBES: bool = true;

    fn new(plan: &Plan) -> Self {
        Self {
            decodes: !plan.timing_only,
        }
    }

    #[inline]
    fn write_strobe(
        &mut self,
        Pulse { strobe, lines, .. }: Pulse,
        plan: &Plan,
        ledger: &mut Ledger,
    ) {
        if !self.decodes {
            return;
        }
        let mut undefined = strobe.levels.undefined() & (lines | Pins::ADDRESS);
        if !undefined.is_empty() && is_function_set(strobe) {
            undefined = undefined & !Pins::LOW_DATA;
        }
        ledger.require(Rule::UndefinedLevel, undefined.is_empty(), move || {
            finding(strobe, undefined, plan)
        });
    }
}

fn is_function_set(strobe: &Strobe) -> bool {
    Instruction::of(Word::latched(strobe.levels, Pins::DATA)) == Instruction::FunctionSet
}

fn finding(strobe: &Strobe, undefined: Pins, plan: &Plan) -> Finding {
    let lines = plan.name(undefined);
    let message = format!("this write latches an undefined level on {lines}");
    let help = format!(
        "drive {lines} before the strobe: look for a missing reset, initial value or pin direction"
    );
    Finding::new(strobe.controller, message, help)
        .label(&strobe.fall, "latched here")
        .in_strobe(&strobe.fall)
        .on(undefined)
}
