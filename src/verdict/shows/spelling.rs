//! The codes that a text may have reached the display as.

use std::collections::VecDeque;

use crate::controller::Transfer;
use crate::datasheet::Rom;

/// How a text came to be sent as some codes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// In the ROM's own codes.
    Meant,
    /// The same, but moving the cursor over the blanks.
    Words,
    /// As the firmware's source file has it, which this ROM draws otherwise.
    Unconverted,
}

impl Origin {
    pub fn is_as_meant(self) -> bool {
        matches!(self, Self::Meant | Self::Words)
    }
}

pub struct Spelling {
    pub origin: Origin,
    pub codes: Vec<u8>,
}

pub fn symbol(code: u8, rom: Rom) -> char {
    match code {
        0..0x10 => ['⓪', '①', '②', '③', '④', '⑤', '⑥', '⑦'][usize::from(code & 7)],
        _ => rom.character(code).unwrap_or(' '),
    }
}

pub fn code_of(character: char, rom: Rom) -> Option<u8> {
    rom.code(character)
        .or_else(|| (0..8).find(|&code| symbol(code, rom) == character))
}

/// `text` as the glass would be printed. Unicode has two characters for some of the ROM's, and keyboards differ.
pub fn as_drawn(text: &str, rom: Rom) -> String {
    const TWINS: [[char; 2]; 3] = [['\u{B5}', '\u{3BC}'], ['\u{2126}', '\u{3A9}'], ['ß', 'β']];
    let drawn = |character: char| {
        let twins = TWINS
            .into_iter()
            .filter(|twins| twins.contains(&character))
            .flatten();
        let mut choices = [character].into_iter().chain(twins);
        choices
            .find(|&choice| code_of(choice, rom).is_some())
            .unwrap_or(character)
    };
    text.chars().map(drawn).collect()
}

/// The codes that `text` may have been sent as, the likeliest first.
pub fn spellings(text: &str, rom: Rom) -> Vec<Spelling> {
    let meant: Option<Vec<u8>> = as_drawn(text, rom)
        .chars()
        .map(|character| code_of(character, rom))
        .collect();
    let latin_1: Option<Vec<u8>> = text
        .chars()
        .map(|character| u8::try_from(character).ok())
        .collect();
    let mut spellings = Vec::from_iter(meant.clone().map(|codes| Spelling {
        origin: Origin::Meant,
        codes,
    }));
    let words = meant
        .iter()
        .flatten()
        .copied()
        .filter(|&code| code != b' ')
        .collect::<Vec<u8>>();
    if !words.is_empty() && text.contains(' ') {
        spellings.push(Spelling {
            origin: Origin::Words,
            codes: words,
        });
    }
    for codes in [text.as_bytes().to_vec()].into_iter().chain(latin_1) {
        if Some(&codes) != meant.as_ref() {
            spellings.push(Spelling {
                origin: Origin::Unconverted,
                codes,
            });
        }
    }
    spellings
}

impl Spelling {
    pub fn ends(&self, writes: &VecDeque<Transfer>) -> bool {
        let is_same = |(write, &code): (&Transfer, &u8)| write.word.field(0xFF) == Some(code);
        self.codes.len() <= writes.len()
            && writes
                .iter()
                .rev()
                .zip(self.codes.iter().rev())
                .all(is_same)
    }
}
