//! The alphabet of the model: each instruction and character, sorted into classes that behave alike.

use crate::controller::ddram_index;

/// A byte as firmware means it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Symbol(pub u16);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    /// Stands for whatever came before the first byte.
    Start,
    NoOperation,
    ClearOrHome,
    EntryMode,
    DisplayControl,
    Shift,
    FunctionSet,
    GlyphAddress,
    OtherCgramAddress,
    RowAddress,
    OtherDdramAddress,
    InvalidAddress,
    GlyphRow,
    Space,
    Digit,
    LowerVowel,
    LowerConsonant,
    UpperVowel,
    UpperConsonant,
    Separator,
    Punctuation,
    Glyph,
    /// 0x08-0x1F and 0x80-0x9F, which are repeats or blank in most ROMs.
    Unused,
    CodesFromA0,
    CodesFromC0,
    CodesFromE0,
    Degree,
    Block,
}

impl Class {
    pub const COUNT: usize = Self::Block as usize + 1;

    /// Whether its symbols are characters for the screen.
    pub fn is_text(self) -> bool {
        self > Self::GlyphRow
    }
}

impl Symbol {
    /// Instructions come first, and characters from here on. So bit 8 is RS, as it is in `Pins`.
    const CHARACTERS: u16 = 0x100;
    const GLYPH_ROWS: u16 = 0x200;
    /// Firmware for eight wires sends other function sets than firmware for four.
    const WIDE_FUNCTION_SETS: u16 = 0x220;
    pub const COUNT: usize = 0x240;

    pub fn all() -> impl Iterator<Item = Self> {
        (0..Self::COUNT as u16).map(Self)
    }

    /// `bits` is RS and DB7-0. Data is taken for a character: see [`Self::as_glyph_row`].
    pub fn of(bits: u16, is_four_bit: bool) -> Self {
        match bits {
            0x20..0x40 if !is_four_bit => Self(bits - 0x20 + Self::WIDE_FUNCTION_SETS),
            _ => Self(bits),
        }
    }

    /// The same data as a row of a glyph, if it fits the five dots of one.
    pub fn as_glyph_row(self) -> Option<Self> {
        matches!(self.0, 0x100..0x120).then(|| Self(self.0 - Self::CHARACTERS + Self::GLYPH_ROWS))
    }

    /// RS and DB7-0.
    pub fn bits(self) -> u16 {
        match self.0 {
            Self::WIDE_FUNCTION_SETS.. => self.0 - Self::WIDE_FUNCTION_SETS + 0x20,
            Self::GLYPH_ROWS.. => self.0 - Self::GLYPH_ROWS + Self::CHARACTERS,
            bits => bits,
        }
    }

    pub fn is_wide_function_set(self) -> bool {
        self.0 >= Self::WIDE_FUNCTION_SETS
    }

    pub fn class(self) -> Class {
        match self.0 {
            Self::WIDE_FUNCTION_SETS.. => Class::FunctionSet,
            Self::GLYPH_ROWS.. => Class::GlyphRow,
            Self::CHARACTERS.. => character_class(self.0 as u8),
            code => instruction_class(code as u8),
        }
    }
}

fn instruction_class(code: u8) -> Class {
    match code {
        0x00 => Class::NoOperation,
        0x01..=0x03 => Class::ClearOrHome,
        0x04..=0x07 => Class::EntryMode,
        0x08..=0x0F => Class::DisplayControl,
        0x10..=0x1F => Class::Shift,
        0x20..=0x3F => Class::FunctionSet,
        0x40..=0x7F if code.is_multiple_of(8) => Class::GlyphAddress,
        0x40..=0x7F => Class::OtherCgramAddress,
        0x80 | 0x90 | 0x94 | 0xC0 | 0xD0 | 0xD4 => Class::RowAddress,
        _ if ddram_index(code & 0x7F, true).is_some() => Class::OtherDdramAddress,
        _ => Class::InvalidAddress,
    }
}

fn character_class(code: u8) -> Class {
    match code {
        b' ' => Class::Space,
        b'0'..=b'9' => Class::Digit,
        b'a' | b'e' | b'i' | b'o' | b'u' | b'y' => Class::LowerVowel,
        b'a'..=b'z' => Class::LowerConsonant,
        b'A' | b'E' | b'I' | b'O' | b'U' | b'Y' => Class::UpperVowel,
        b'A'..=b'Z' => Class::UpperConsonant,
        b'.' | b',' | b':' | b'-' | b'/' | b'=' => Class::Separator,
        0x21..=0x7F => Class::Punctuation,
        0x00..=0x07 => Class::Glyph,
        0x08..=0x1F | 0x80..=0x9F => Class::Unused,
        0xA0..=0xBF => Class::CodesFromA0,
        0xC0..=0xDE => Class::CodesFromC0,
        0xDF => Class::Degree,
        0xE0..=0xFE => Class::CodesFromE0,
        0xFF => Class::Block,
    }
}

/// How the characters so far count up or down, as in an alphabet or a font table.
#[derive(Clone, Copy, Default)]
pub struct Sequence {
    /// From the character before the last to the last, if that is 1 or -1.
    step: Option<i8>,
    is_steady: bool,
}

impl Sequence {
    pub const STATES: usize = 3;

    /// The character that would carry on from `last`, and the state: nothing counts yet, the last step was 1, or the
    /// last two steps were equal.
    pub fn prediction(self, last: Symbol) -> Option<(Symbol, usize)> {
        let (step, state) = match self.step {
            Some(step) if self.is_steady => (step, 2),
            Some(1) => (1, 1),
            _ => (1, 0),
        };
        let next = Symbol::CHARACTERS | u16::from((last.0 as u8).wrapping_add_signed(step));
        is_character(last).then_some((Symbol(next), state))
    }

    pub fn after(self, last: Symbol, next: Symbol) -> Self {
        let step = next.0.wrapping_sub(last.0) as i8;
        let step =
            (is_character(last) && is_character(next) && matches!(step, 1 | -1)).then_some(step);
        Self {
            step,
            is_steady: step.is_some() && step == self.step,
        }
    }
}

fn is_character(symbol: Symbol) -> bool {
    (Symbol::CHARACTERS..Symbol::GLYPH_ROWS).contains(&symbol.0)
}

/// Tells which bytes are new evidence. A screen that is redrawn for an hour says no more than it did the first time.
pub struct Novelty {
    /// A bit for each pair of bytes that has followed each other.
    pairs: Vec<u64>,
    count: usize,
    /// For each byte, how many different ones it has followed.
    contexts: [u8; 0x200],
    last: usize,
    /// From the byte before the last to the last.
    step: u8,
}

impl Default for Novelty {
    fn default() -> Self {
        Self {
            pairs: vec![0; 0x200 * 0x200 / 64],
            count: 0,
            contexts: [0; 0x200],
            last: 0,
            step: 0,
        }
    }
}

impl Novelty {
    /// How many different pairs it has taken.
    pub fn pairs(&self) -> usize {
        self.count
    }

    /// Takes RS and DB7-0. Returns after how many other bytes this one has come, or `None` for a repeat.
    pub fn take(&mut self, bits: u16) -> Option<u8> {
        let next = usize::from(bits);
        let last = std::mem::replace(&mut self.last, next);
        let step = next.wrapping_sub(last) as u8;
        let is_even_step = std::mem::replace(&mut self.step, step) == step;
        let pair = last * 0x200 + next;
        let (word, bit) = (&mut self.pairs[pair / 64], 1 << (pair % 64));
        if *word & bit != 0 {
            return None;
        }
        *word |= bit;
        self.count += 1;
        // Even steps are as predictable as a repeat, in whichever framing. Only steps of 1 say that one is the right one.
        if is_even_step && !matches!(step as i8, -1..=1) {
            return None;
        }
        let earlier = self.contexts[next];
        self.contexts[next] = earlier.saturating_add(1);
        Some(earlier)
    }
}
