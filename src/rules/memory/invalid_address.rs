//! `invalid-address`: a DDRAM address that does not exist.

use crate::rules::prelude::*;

#[derive(Clone)]
pub struct InvalidAddress;

impl Check for InvalidAddress {
    const FACTS: Facts = Facts {
        id: "invalid-address",
        level: Level::Warning,
        needs: Needs::Decoding,
        idle: "no DDRAM address is set",
        finds: "Set DDRAM address is outside 00-27 and 40-67, or outside 00-4F in 1-line mode.",
        why: "No datasheet says where text then goes. The usual slip is decimal 40 for hex 40. A real capture shows 28 \
              reaching the second line, and lcdtrace models that; text at other invalid addresses is dropped.",
        source: "Set DDRAM address: HD44780U datasheet, p. 29.",
        bad: "command(0x80 + 40);",
        good: "command(0x80 + 0x40);",
    };

    fn new(_: &Plan) -> Self {
        Self
    }

    #[inline]
    fn instruction(&mut self, transfer: &Transfer, state: &State, _: &Plan, ledger: &mut Ledger) {
        if transfer.instruction == Instruction::SetDdramAddress
            && let Some(address) = transfer.instruction.address(transfer.word)
        {
            let exists = state.cell_at(address).is_some();
            ledger.require(Rule::InvalidAddress, exists, move || {
                finding(transfer, address, state)
            });
        }
    }
}

fn finding(transfer: &Transfer, address: u8, state: &State) -> Finding {
    let help = match (state.is_two_line(), address) {
        _ if state.short_lines.is_some() => {
            "with three or four lines, a US2066 has twenty cells from 0x00, 0x20, 0x40 and 0x60, and an ST7036 has 0x00-0x2F"
        }
        (true, 0x28) => "the second line starts at hex 40, not decimal 40: send 0xC0",
        (true, _) => "the two lines are at 0x00-0x27 and 0x40-0x67",
        (false, _) => "in 1-line mode the addresses are 0x00-0x4F",
    };
    let message = format!("DDRAM has no address 0x{address:02X}");
    Finding::about(transfer, "Set DDRAM address", message, help)
}
