//! Transfers in words.

use std::fmt::Write;

use crate::controller::{Instruction, Word};
use crate::datasheet::Rom;

/// Adds a character to a quoted string. Codes that the ROM does not tell apart in print are written as `\x00`.
#[inline]
pub fn push_character(text: &mut String, code: Option<u8>, rom: Rom) {
    let Some(code) = code else {
        return text.push_str("\\?");
    };
    let character = if code == b' ' {
        Some(' ')
    } else {
        rom.character(code)
    };
    match character.filter(|&character| !character.is_ascii() || character == char::from(code)) {
        Some(character @ ('"' | '\\')) => text.extend(['\\', character]),
        Some(character) => text.push(character),
        None => _ = write!(text, "\\x{code:02X}"),
    }
}

/// What follows the instruction's name: its flags, address or character.
pub fn details(instruction: Instruction, word: Word, rom: Rom) -> String {
    match instruction {
        Instruction::WriteData | Instruction::ReadData => {
            let mut text = String::from('"');
            push_character(&mut text, word.field(0xFF), rom);
            text + "\""
        }
        Instruction::LoneNibble => format!("RS={}, R/W={}", u8::from(word.rs), u8::from(word.rw)),
        _ => {
            // N and F in the nibble that switches to 4 bits, or in a wake-up, are not known and not meant.
            let flags = instruction
                .flags()
                .iter()
                .filter_map(|&(_, bit, words)| Some(words[usize::from(word.bit(bit)?)].to_owned()));
            let prefix = if instruction == Instruction::ReadStatus {
                "address "
            } else {
                ""
            };
            let address = instruction
                .address(word)
                .map(|address| format!("{prefix}0x{address:02X}"));
            flags
                .chain(address)
                .chain(instruction.choice(word).map(str::to_owned))
                .collect::<Vec<_>>()
                .join(if instruction == Instruction::Shift {
                    " "
                } else {
                    ", "
                })
        }
    }
}

/// One transfer in a phrase: `Write data: "A" (0x41)`.
pub fn transfer((instruction, word): (Instruction, Word), rom: Rom) -> String {
    let title = instruction.title();
    let hex = word.hex();
    match details(instruction, word, rom) {
        details if details.is_empty() => format!("{title} (0x{hex})"),
        details => format!("{title}: {details} (0x{hex})"),
    }
}
