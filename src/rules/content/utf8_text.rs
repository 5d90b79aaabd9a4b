//! `utf8-text`: a character is sent as the two to four bytes of its UTF-8.

use crate::datasheet::Rom;
use crate::rules::prelude::*;

/// One character that was sent as UTF-8.
#[derive(Clone, Copy)]
struct Sequence {
    character: char,
    first_byte: Transfer,
}

/// The sequences with one kind of evidence.
#[derive(Clone, Copy, Default)]
struct Sequences {
    first: Option<Sequence>,
    count: u64,
}

#[derive(Clone, Default)]
pub struct Utf8Text {
    /// The sequences with a byte that no text in the ROM's own codes would hold.
    sure: Sequences,
    /// These count only if the firmware never uses the upper half of the ROM for a script.
    likely: Sequences,
    has_native_script: bool,
    /// Bytes that are blank in the ROM and belong to no sequence. Only firmware that sends any code at all has them.
    stray_blanks: u64,
    has_text: bool,
}

impl Check for Utf8Text {
    const FACTS: Facts = Facts {
        id: "utf8-text",
        level: Level::Warning,
        needs: Needs::Decoding,
        idle: "no text is written",
        finds: "Text is sent as UTF-8. Katakana can be valid UTF-8 by chance, so a sequence counts only if one of \
            its bytes is blank in the ROM, or if it makes a likely character beside ASCII in a capture with no \
            other katakana.",
        why: "The controller draws one character for each byte, from its own ROM. A degree sign or an umlaut in a \
            source file becomes two characters, mostly katakana.",
        source: "The character codes of ROMs A00 and A02: HD44780U datasheet, pp. 17-18.",
        bad: "lcd.print(\"21°C\");",
        good: "lcd.print(\"21\\xDF\" \"C\");",
    };

    fn new(_: &Plan) -> Self {
        Self::default()
    }

    #[inline]
    fn run(&mut self, run: &Run, _: &Controller, _: &Plan, ledger: &mut Ledger) {
        if run.is_text_as_sent(ledger) {
            self.has_text = true;
            if !run.codes.is_ascii() {
                self.search(run);
            }
        }
    }

    fn end(&mut self, _: &[Controller; 2], plan: &Plan, ledger: &mut Ledger) {
        let likely = if self.has_native_script {
            Sequences::default()
        } else {
            self.likely
        };
        let is_chance = self.stray_blanks >= self.sure.count;
        let sure = if is_chance {
            Sequences::default()
        } else {
            self.sure
        };
        let firsts = [sure.first, likely.first].into_iter().flatten();
        match firsts.min_by_key(|sequence| sequence.first_byte.last.time) {
            Some(first) => {
                ledger.tally(Rule::Utf8Text).failed += sure.count + likely.count;
                ledger.accuse(Rule::Utf8Text, first.finding(plan.glass.rom));
            }
            None if self.has_text => ledger.pass(Rule::Utf8Text),
            None => {}
        }
    }
}

impl Utf8Text {
    fn search(&mut self, run: &Run) {
        // A run that was cut may begin or end inside a sequence.
        let is_tail = |code: &&u8| run.continues && matches!(code, 0x80..0xC0);
        let start = run.codes.iter().take(3).take_while(is_tail).count();
        let is_head = |code: &&u8| run.codes.len() == Run::LONGEST && !code.is_ascii();
        let end = run.codes.len() - run.codes.iter().rev().take(3).take_while(is_head).count();
        let codes = &run.codes[start..end];
        // Text that scrolls may begin with the tail of a sequence.
        let chunks = codes
            .utf8_chunks()
            .skip_while(|chunk| chunk.valid().is_empty());
        let strays = chunks.filter(|chunk| matches!(chunk.invalid(), [0x80..0xA0]));
        self.stray_blanks += strays.count() as u64;
        if codes
            .utf8_chunks()
            .flat_map(|chunk| chunk.invalid())
            .any(|&code| is_letter_of_a_script(code))
        {
            self.has_native_script = true;
            return;
        }
        let mut offset = start;
        for chunk in codes.utf8_chunks() {
            for (index, character) in chunk
                .valid()
                .char_indices()
                .filter(|(_, character)| !character.is_ascii())
            {
                self.classify(character, offset + index, run);
            }
            offset += chunk.valid().len() + chunk.invalid().len();
        }
    }

    fn classify(&mut self, character: char, index: usize, run: &Run) {
        let (before, rest) = run.codes.split_at(index);
        let (bytes, after) = rest.split_at(character.len_utf8());
        // A00 is blank from 0x80 to 0xA0. Cyrillic ROMs have a capital at 0xA0, which may follow their letters from 0xE0.
        let last_blank = if bytes.len() == 2 { 0xA0 } else { 0x9F };
        let has_blank_byte = bytes[1..].iter().any(|&byte| byte <= last_blank);
        let sequences = if has_blank_byte && is_in_use(character) {
            &mut self.sure
        } else if fits_between(character, before, after) {
            &mut self.likely
        } else {
            return;
        };
        sequences.count += 1;
        sequences.first.get_or_insert_with(|| Sequence {
            character,
            first_byte: run.write(index),
        });
    }
}

/// Katakana in A00, and Cyrillic in other ROMs. Firmware in any language uses the dot, the bar, the box, and the
/// symbols from the degree sign on.
fn is_letter_of_a_script(code: u8) -> bool {
    code < 0xDF && !matches!(code, 0xA5 | 0xB0 | 0xDB)
}

/// Latin, Greek and Cyrillic letters, punctuation and symbols, kana, Han and emoji.
fn is_in_use(character: char) -> bool {
    matches!(
        character,
        '\u{A0}'..='\u{17F}' | '\u{218}'..='\u{21B}' | '\u{386}'..='\u{3CE}' | '\u{400}'..='\u{491}'
            | '\u{2010}'..='\u{27BF}' | '\u{3000}'..='\u{9FFF}' | '\u{FF01}'..='\u{FF9F}' | '\u{1F300}'..='\u{1F6FF}'
    )
}

/// Whether the character is what one would expect between these codes, and two katakana are not.
fn fits_between(character: char, before: &[u8], after: &[u8]) -> bool {
    let neighbours = || before.last().into_iter().chain(after.first());
    let follows_number = before
        .trim_ascii_end()
        .last()
        .is_some_and(u8::is_ascii_digit);
    // A Cyrillic ROM has only the letters that ASCII lacks, so its words mix these with codes from 0xA0 on.
    let is_only_latin =
        |code: &u8| code.is_ascii_alphabetic() && !b"ABCEHKMOPTXabceopxy".contains(code);
    let is_latin = before.iter().chain(after).any(is_only_latin);
    match character {
        // A unit is often printed by itself, after the number.
        '°' | 'º' if before.is_empty() && after.is_empty() => true,
        '°' | 'º' | 'ª' | 'µ' | 'μ' | 'Ω' | '±' | '²' | '³' | '£' | '¥' | '§' | '½' | '¼' | '¿'
        | '¡' => follows_number || neighbours().any(u8::is_ascii_alphanumeric),
        'à'..='ÿ' if character != '÷' => is_latin && neighbours().any(u8::is_ascii_alphabetic),
        // These are common words in katakana, and may well stand beside an abbreviation.
        '\u{100}'..='\u{17F}' => is_latin && neighbours().any(u8::is_ascii_lowercase),
        _ => false,
    }
}

impl Sequence {
    fn finding(&self, rom: Rom) -> Finding {
        let character = self.character;
        let bytes = character.to_string().into_bytes();
        let hex: Vec<String> = bytes.iter().map(|byte| format!("0x{byte:02X}")).collect();
        let shown: String = bytes
            .iter()
            .map(|&byte| rom.character(byte).unwrap_or(' '))
            .collect();
        let message = format!(
            "\"{character}\" is sent as UTF-8 ({}), which the display draws as \"{shown}\"",
            hex.join(" ")
        );
        let name = rom.name().to_uppercase();
        // In C a hex escape would swallow the letter after it, as in "\xDFC".
        let help = match code_in(rom, character) {
            Some(code) => format!(
                "send the one byte 0x{code:02X}, its code in ROM {name}: write(0x{code:02X}), or \"\\{code:03o}\" in a string"
            ),
            None => format!(
                "ROM {name} has no \"{character}\": define it as a custom glyph, or use ASCII in its place"
            ),
        };
        Finding::about(&self.first_byte, "its first byte", message, help)
            .causing("text is sent as UTF-8")
    }
}

/// The code of the character, or of one that looks the same.
fn code_in(rom: Rom, character: char) -> Option<u8> {
    const ALIKE: [&str; 5] = ["°ºﾟ", "µμ", "\u{3A9}\u{2126}", "ßβ", "·･"];
    let alike = ALIKE
        .into_iter()
        .filter(|set| set.contains(character))
        .flat_map(str::chars);
    let code_of = |wanted| (0x10..=0xFF).find(|&code| rom.character(code) == Some(wanted));
    [character].into_iter().chain(alike).find_map(code_of)
}
