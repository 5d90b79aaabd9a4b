//! `crossed-probes`: lines in the wrong order. The survey finds a misplaced E, and pins that are on other signals.

use crate::rules::prelude::*;

pub const FACTS: Facts = Facts {
    id: "crossed-probes",
    level: Level::Warning,
    needs: Needs::Nothing,
    idle: "it does not arise",
    finds: "The traffic is nonsense as the pins are named, and makes sense with another wiring.",
    why: "Either the wires to the display are crossed, or the pins are listed in the wrong order in the firmware, or only the probes are crossed.",
    source: "The instruction table: HD44780U datasheet, pp. 24-25.",
    bad: "LiquidCrystal lcd(rs, e, d7, d6, d5, d4);",
    good: "LiquidCrystal lcd(rs, e, d4, d5, d6, d7);",
};
