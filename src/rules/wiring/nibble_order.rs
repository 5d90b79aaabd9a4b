//! `nibble-order`: the low nibble goes first.

use crate::rules::prelude::*;

#[derive(Clone)]
pub struct NibbleOrder;

impl Check for NibbleOrder {
    const FACTS: Facts = Facts {
        id: "nibble-order",
        level: Level::Warning,
        needs: Needs::Decoding,
        idle: "there is too little traffic to tell",
        finds: "The low nibble of each byte is sent first.",
        why: "The controller takes the first nibble for the high one, so text comes out as katakana and symbols. The \
              comments in the Newhaven datasheets' example programs say \"lower nibble\" first, though their code does not.",
        source: "Interfacing to a 4-bit MPU: HD44780U datasheet, p. 22.",
        bad: "nibble(byte & 0x0F);\nnibble(byte >> 4);",
        good: "nibble(byte >> 4);\nnibble(byte & 0x0F);",
    };
    const NEEDS_STROBES: bool = true;

    fn new(_: &Plan) -> Self {
        Self
    }
}
