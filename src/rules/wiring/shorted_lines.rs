//! `shorted-lines`: two data lines that always agree.

use crate::rules::prelude::*;

#[derive(Clone)]
pub struct ShortedLines;

impl Check for ShortedLines {
    const FACTS: Facts = Facts {
        id: "shorted-lines",
        level: Level::Warning,
        needs: Needs::Decoding,
        idle: "there is too little traffic to tell",
        finds: "Two data lines always agree at the strobes, and the text is garbled.",
        why: "About half of the letters come out as others. It is a solder bridge, two wires in one row of a \
              breadboard, one pin given twice in the firmware, or two probes on one pin.",
        source: "The character codes: HD44780U datasheet, pp. 17-18.",
        bad: "LiquidCrystal lcd(12, 11, 5, 4, 4, 2);",
        good: "LiquidCrystal lcd(12, 11, 5, 4, 3, 2);",
    };
    const NEEDS_STROBES: bool = true;

    fn new(_: &Plan) -> Self {
        Self
    }
}
