//! Mistakes in the text that working firmware may make on purpose. `check` leaves them alone, and here they are causes.

use super::cause::Cause;
use super::sees::{Sees, Symptoms};
use crate::controller::legibility::TIME_TO_REVEAL;
use crate::controller::script::{Script, TIME_TO_SEE, Write};
use crate::controller::{Counter, Instruction};
use crate::datasheet::Rom;
use crate::infer::weights::CHARACTER_FOUND;
use crate::text::printable;

/// A string that goes to the screen, and the address at which it starts, if that is known.
struct Sent {
    address: Option<u8>,
    codes: Vec<u8>,
    /// No Clear has come since the string before.
    follows_text: bool,
}

fn strings(script: &Script) -> Vec<Sent> {
    let mut counters = script.counters();
    let (mut strings, mut follows_text) = (Vec::new(), false);
    for group in script.groups() {
        let start = counters.by_ref().take(group.len()).collect::<Vec<_>>()[0];
        let address = match start {
            _ if !group[0].rs => {
                follows_text &= group[0].byte != 0x01;
                continue;
            }
            Counter::Cgram(_) => continue,
            Counter::Ddram(address) => Some(address),
            Counter::Unknown => None,
        };
        strings.push(Sent {
            address,
            codes: group.iter().map(|write| write.byte).collect(),
            follows_text: std::mem::replace(&mut follows_text, true),
        });
    }
    strings
}

/// `missing` are the texts that were meant, and are never on the screen.
pub fn causes(script: &Script, missing: &[&String], sees: &Sees) -> Vec<Cause> {
    let strings = strings(script);
    let defines_glyphs = script
        .counters()
        .any(|counter| matches!(counter, Counter::Cgram(_)));
    let causes = [
        other_encoding(&strings, script.glass.rom),
        control_code(&strings, defines_glyphs),
        leftover(&strings),
        never_addressed(script),
        missing
            .iter()
            .find_map(|text| changed_alike(&strings, text)),
    ];
    let with_looks = |cause: Cause| Cause {
        bits: cause.bits + sees.fit(Symptoms([0.005, 0.005, 0.19, 0.8])),
        ..cause
    };
    let causes = causes.into_iter().flatten().map(with_looks);
    causes.chain(cleared_last(script, sees)).collect()
}

/// A character that is sent in its ASCII or Latin-1 code, which this ROM draws as another.
fn other_encoding(strings: &[Sent], rom: Rom) -> Option<Cause> {
    let suspect = |three: &[u8]| {
        let [before, code, after] = [three[0], three[1], three[2]];
        let drawn = rom.character(code).unwrap_or(' ');
        let is_meant_as_latin_1 = match code {
            b'\\' | b'~' => true,
            0xB0 => {
                before.is_ascii_digit() && matches!(after, b'C' | b'F' | b' ')
                    || matches!(after, b'C' | b'F')
            }
            // The ROM's own accented letters, and its degree sign, are in their place among letters.
            0xC0.. => {
                before.is_ascii_lowercase()
                    && !matches!(drawn, 'ä' | 'ö' | 'ü' | 'ñ' | 'β' | 'ß' | 'ﾟ' | '█')
            }
            _ => false,
        };
        (is_meant_as_latin_1 && drawn != char::from(code)).then_some((code, drawn))
    };
    let padded = |sent: &Sent| [b" ", &sent.codes[..], b" "].concat();
    let (code, drawn) = strings
        .iter()
        .find_map(|sent| padded(sent).windows(3).find_map(suspect))?;
    let (meant, name) = (char::from(code), rom.name().to_uppercase());
    let own_code = rom.code(meant).or(rom.code('ﾟ').filter(|_| meant == '°'));
    let help = match own_code {
        Some(own) => format!("send 0x{own:02X}, its code in ROM {name}"),
        None => format!("ROM {name} has no \"{meant}\": define it as a glyph"),
    };
    Some(Cause {
        evidence: format!("it is sent as 0x{code:02X}, which ROM {name} draws as \"{drawn}\""),
        bits: if code == b'~' { -1.0 } else { 4.0 },
        ..Cause::new(
            "rom",
            &format!("\"{meant}\" is sent in its ASCII or Latin-1 code"),
            &help,
        )
    })
}

/// A code that is no character: a line ending, a NUL, or a number that is sent as a byte.
fn control_code(strings: &[Sent], defines_glyphs: bool) -> Option<Cause> {
    let is_suspect =
        |&&code: &&u8| matches!(code, 0x10..0x20 | 0x80..0xA0) || code < 0x10 && !defines_glyphs;
    let &code = strings
        .iter()
        .find_map(|sent| sent.codes.iter().find(is_suspect))?;
    let (headline, help) = match code {
        b'\r' | b'\n' => (
            "a line ending is sent as text",
            "use print, not println, and set the cursor to start a row",
        ),
        0 => (
            "a NUL is sent as text, or glyph 0 is not defined",
            "stop before the end of the string (strlen, not sizeof)",
        ),
        _ => (
            "a number is sent as a byte",
            "send it as text (print, not write); if a glyph was meant, define it",
        ),
    };
    Some(Cause {
        evidence: format!("the code 0x{code:02X} is written to the screen, and is no character"),
        bits: 3.0,
        ..Cause::new("undefined-glyph", headline, help)
    })
}

/// A string that is shorter than the one that it replaces, so that the end of the old one stays.
fn leftover(strings: &[Sent]) -> Option<Cause> {
    let stale = |index: usize| {
        let new = &strings[index];
        let since_clear = strings[..=index]
            .windows(2)
            .rev()
            .take_while(|pair| pair[1].follows_text);
        let old = since_clear
            .map(|pair| &pair[0])
            .find(|old| old.address.is_some() && old.address == new.address)?;
        let rest = old
            .codes
            .get(new.codes.len()..)
            .filter(|rest| !rest.trim_ascii().is_empty())?;
        // Firmware that writes only the cells that change has a new part to follow.
        let end = new.address? + new.codes.len() as u8;
        let is_continued = strings
            .get(index + 1)
            .is_some_and(|next| next.address == Some(end));
        (!is_continued).then(|| {
            (
                String::from_utf8_lossy(&new.codes).into_owned(),
                String::from_utf8_lossy(rest).into_owned(),
            )
        })
    };
    let is_plain = |(new, rest): &(String, String)| {
        new.chars()
            .chain(rest.chars())
            .all(|character| matches!(character, ' '..='}'))
    };
    let (new, rest) = (0..strings.len()).filter_map(stale).find(is_plain)?;
    Some(Cause {
        evidence: format!(
            "\"{new}\" is written over a longer text, and \"{}\" stays behind it",
            rest.trim()
        ),
        bits: 2.0,
        ..Cause::new(
            "firmware",
            "the end of an old text is left on the screen",
            "pad each text with spaces to a fixed width",
        )
    })
}

/// Text that is printed again and again, each time where the last one ended.
fn never_addressed(script: &Script) -> Option<Cause> {
    // One line of DDRAM.
    const LONGEST: usize = 40;
    let has_pauses = |group: &[Write]| {
        group
            .windows(2)
            .filter(|pair| pair[1].time - pair[0].time >= TIME_TO_SEE)
            .count()
            > 1
    };
    let run = script
        .groups()
        .find(|group| group.len() > LONGEST && has_pauses(group))?;
    Some(Cause {
        evidence: format!(
            "{} characters follow each other with no instruction between",
            run.len()
        ),
        bits: 9.0,
        ..Cause::new(
            "line-overflow",
            "the cursor is not set before each text",
            "call setCursor or home before each print",
        )
    })
}

/// A text that is sent with the same change to each character, as by a parity bit, an inverted port or an offset.
fn changed_alike(strings: &[Sent], text: &str) -> Option<Cause> {
    // Some change turns any shorter text into some other.
    const SHORTEST: usize = 5;
    let meant = Some(text.as_bytes()).filter(|meant| meant.len() >= SHORTEST)?;
    let change = |sent: &[u8]| {
        let is_all = |change: fn(u8, u8) -> u8| {
            let first = change(sent[0], meant[0]);
            (first != 0
                && sent
                    .iter()
                    .zip(meant)
                    .all(|(&sent, &meant)| change(sent, meant) == first))
            .then_some(first)
        };
        let inverted = is_all(|sent, meant| sent ^ meant)
            .map(|bits| format!("the bits 0x{bits:02X} inverted"));
        inverted.or_else(|| is_all(u8::wrapping_sub).map(|offset| format!("0x{offset:02X} added")))
    };
    let change = strings
        .iter()
        .flat_map(|sent| sent.codes.windows(meant.len()))
        .find_map(change)?;
    Some(Cause {
        bits: CHARACTER_FOUND * meant.len() as f32,
        ..Cause::new(
            "firmware",
            &format!(
                "each character of \"{}\" is sent with {change}",
                printable(text)
            ),
            "look at what the firmware does to a character on its way to the port, and at any inverting buffer",
        )
    })
}

/// Text that is shown for a while, and then cleared for good.
fn cleared_last(script: &Script, sees: &Sees) -> Option<Cause> {
    let last_text = script
        .writes
        .iter()
        .rposition(|write| write.rs && write.byte != b' ')?;
    let clear = script.writes[last_text..]
        .iter()
        .find(|write| write.instruction() == Instruction::Clear)?;
    let blank_for = Some(script.end - clear.time).filter(|&time| time >= TIME_TO_REVEAL)?;
    Some(Cause {
        evidence: format!("nothing is written in the {blank_for} after the last Clear"),
        bits: 2.0 + sees.fit(Symptoms::DARK),
        ..Cause::new(
            "firmware",
            "the firmware clears the screen, and writes no more",
            "find out where it waits or hangs after that Clear",
        )
    })
}
