//! Working firmware, captured whole and in pieces. No rule about the text, the memory or the initialisation may accuse it.

use tracegen::catalogue::HEART;
use tracegen::{Firmware, MS, Trace, US};

use crate::support::*;

const ACCUSATIONS: [&str; 9] = [
    "entry-mode",
    "flicker",
    "glyph-overlap",
    "line-overflow",
    "restart-loop",
    "text-in-cgram",
    "undefined-glyph",
    "unreadable-text",
    "utf8-text",
];
/// These may warn of a piece, but are never its diagnosis.
const WARNINGS: [&str; 2] = ["display-off", "line-mode"];

/// A program, with the times at which a capture of it may start or end.
struct Program {
    lcd: Firmware,
    /// Each with the traffic up to it.
    cuts: Vec<(i64, Trace)>,
}

impl Program {
    fn booted() -> Self {
        let mut program = Self {
            lcd: Firmware::new(4),
            cuts: vec![(MS, Firmware::new(4).trace())],
        };
        program.then(|lcd| lcd.init());
        program
    }

    fn then(&mut self, step: impl FnOnce(&mut Firmware) -> &mut Firmware) -> &mut Self {
        let lcd = step(&mut self.lcd);
        self.cuts.push((lcd.now + 20 * US, lcd.trace()));
        self
    }

    /// Checks each piece that begins at the start or at a cut, and ends at a later cut.
    #[track_caller]
    fn assert_never_accused(&self) {
        for (index, (start, _)) in self.cuts.iter().enumerate() {
            for (_, trace) in &self.cuts[index + 1..] {
                assert_not_accused(&trace.from(*start));
            }
        }
    }
}

#[track_caller]
fn assert_not_accused(piece: &Trace) {
    let capture = piece.sampled(10_000_000, 0).sigrok_vcd();
    let judged = judge(capture, "size=16x2");
    let report = judged.trace.report();
    for rule in ACCUSATIONS {
        assert_eq!(judged.counts(rule)[1], 0, "{rule}:\n{report}");
    }
    let diagnosis = &judged.json["diagnosis"]["rule"];
    assert!(WARNINGS.iter().all(|rule| diagnosis != rule), "{report}");
}

#[test]
fn initialising_again_while_cgram_keeps_its_glyphs() {
    let mut program = Program::booted();
    program.then(|lcd| {
        lcd.command(0x48)
            .data(&HEART)
            .command(0x80)
            .after(3_000 * MS)
    });
    for _ in 0..2 {
        program.then(|lcd| lcd.init().text("Pulse \x01").after(3_000 * MS));
    }
    program.then(|lcd| lcd.text("72")).assert_never_accused();
}

#[test]
fn a_short_second_initialisation_that_leaves_the_display_on() {
    let mut program = Program::booted();
    for _ in 0..3 {
        program.then(|lcd| {
            lcd.commands(&[0x28, 0x01, 0x06])
                .text("Ready")
                .after(3_000 * MS)
        });
    }
    program.assert_never_accused();
}

#[test]
fn drawing_before_display_on_and_before_the_glyph() {
    let mut program = Program::booted();
    program
        .then(|lcd| lcd.wake_up().commands(&[0x28, 0x08, 0x01]))
        .then(|lcd| lcd.text("Battery"))
        .then(|lcd| lcd.command(0x0C).text(" \x03"))
        .then(|lcd| lcd.command(0x58).data(&HEART))
        .assert_never_accused();
}

#[test]
fn all_glyphs_in_one_run() {
    let mut program = Program::booted();
    program
        .then(|lcd| lcd.command(0x40).data(&HEART).data(&HEART[..1]))
        .then(|lcd| lcd.data(&HEART[1..]))
        .then(|lcd| lcd.command(0x80).data(&[0, 1]))
        .assert_never_accused();
}

#[test]
fn writing_beyond_the_screen_and_shifting_later() {
    let mut program = Program::booted();
    program
        .then(|lcd| lcd.command(0x90).text("Second page").after(1_000 * MS))
        .then(|lcd| lcd.commands(&[0x18; 16]))
        .then(|lcd| lcd.command(0xD0).text("Level 10").after(3_000 * MS))
        .then(|lcd| lcd.command(0xD0).text("Level 11"))
        .assert_never_accused();
}

#[test]
fn text_after_a_shift_that_the_capture_missed_is_not_off_screen() {
    let mut lcd = Firmware::new(4);
    lcd.command(0x90).text("Second page");
    let judged = judge(lcd.trace().vcd(), "size=16x2 start=4-bit");
    assert_eq!(judged.counts("off-screen"), [0, 0, 1]);
}

#[test]
fn cyrillic_that_is_valid_utf8() {
    let mut program = Program::booted();
    program
        .then(|lcd| lcd.data(b"B\xC3\xB2op"))
        .then(|lcd| lcd.command(0xC0).data(b"-70 \xE3\xA0\xBC"))
        .then(|lcd| lcd.command(0x80).data(b"Pe\xB6\xB8\xBC"))
        .assert_never_accused();
}

#[test]
fn accented_letters_of_another_rom() {
    let mut program = Program::booted();
    program
        .then(|lcd| lcd.data(b"Gr\xF6\xDFe 21\xB0C"))
        .then(|lcd| lcd.command(0xC0).data(b"\xC9t\xE9 \xE0 Z\xFCrich"))
        .assert_never_accused();
}

#[test]
fn a_font_table_a_hex_dump_and_a_bar() {
    let mut program = Program::booted();
    for first in [0x00, 0x40, 0xC0, 0xD8] {
        let codes: Vec<u8> = (first..first + 16).collect();
        program.then(|lcd| lcd.command(0x80).data(&codes).after(500 * MS));
    }
    program
        .then(|lcd| lcd.command(0x80).text("00FF 1A2B 3C4D"))
        .then(|lcd| lcd.command(0xC0).data(&[0xFF; 12]))
        .assert_never_accused();
}

#[test]
fn blinking_by_display_off() {
    let mut program = Program::booted();
    for _ in 0..2 {
        program
            .then(|lcd| lcd.commands(&[0x08, 0x80]).text("ALARM").after(500 * MS))
            .then(|lcd| lcd.command(0x0C).after(500 * MS));
    }
    program.assert_never_accused();
}

#[test]
fn a_backpack_is_still_found_when_two_writers_spoil_all_of_the_text() {
    let mut lcd = ready();
    for _ in 0..5 {
        lcd.nibble(8)
            .text("Working")
            .nibble(0xC)
            .strobe(true, false, 0x70);
        lcd.command(0xC0)
            .strobe(true, false, 0x50)
            .text("Uptime 12");
    }
    let judged = judge(tracegen::Backpack::default().trace(&lcd.trace()).vcd(), "");
    judged.assert_diagnosis("nibble-mismatch", &["thread"]);
}
