//! `late-data`: each value reaches the lines only as E falls.

use crate::rules::prelude::*;

#[derive(Clone)]
pub struct LateData;

impl Check for LateData {
    const FACTS: Facts = Facts {
        id: "late-data",
        level: Level::Warning,
        needs: Needs::Decoding,
        idle: "there is too little traffic to tell",
        finds: "The data lines change together with the fall of E on most writes, and make sense only as meant for that \
                strobe.",
        why: "The controller latches what was there before the fall, so each strobe gets the value of the one before. \
              One write to the whole port both sets the data and drops E.",
        source: "tDSW in the write timing diagram: HD44780U datasheet, p. 58.",
        bad: "PORT |= E;\nPORT = nibble;  // drops E as well",
        good: "PORT = nibble;\nPORT |= E;\ndelay_us(1);\nPORT &= ~E;",
    };
    const NEEDS_STROBES: bool = true;

    fn new(_: &Plan) -> Self {
        Self
    }
}
