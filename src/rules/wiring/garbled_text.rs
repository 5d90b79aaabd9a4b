//! `garbled-text`: the traffic is surely not what was meant, and the cause is not sure.

use crate::rules::prelude::*;

#[derive(Clone)]
pub struct GarbledText;

impl Check for GarbledText {
    const FACTS: Facts = Facts {
        id: "garbled-text",
        level: Level::Warning,
        needs: Needs::Decoding,
        idle: "there is too little traffic to tell",
        finds: "The traffic turns to nonsense, and no one fault of the wires explains it. Or the text shows that a \
                nibble was lost or added, though no byte's halves disagree in RS or R/W.",
        why: "Text in any script, a font table and random characters at valid addresses are all taken to be meant. Here \
              the instructions are nonsense too, or two faults fit equally well. `lcdtrace why` ranks the causes.",
        source: "The instruction table: HD44780U datasheet, pp. 24-25.",
        bad: "void timer_isr() { lcd.print(rpm); }  // while the main loop prints too",
        good: "void timer_isr() { has_news = true; }  // and only the main loop prints",
    };
    const NEEDS_STROBES: bool = true;

    fn new(_: &Plan) -> Self {
        Self
    }
}
