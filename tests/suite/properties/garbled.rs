//! Slipped nibbles and nonsense are named as that, and never as a fault of one line.

use fastrand::Rng;
use tracegen::{Firmware, US};

use super::for_seeds;
use crate::support::*;

fn check(lcd: &Firmware) -> Judged {
    judge(lcd.trace().vcd(), "size=20x4")
}

#[track_caller]
fn assert_garbled(judged: &Judged, words: &str) {
    let diagnosis = &judged.json["diagnosis"];
    assert_eq!(
        diagnosis["rule"],
        "garbled-text",
        "{}",
        judged.trace.report()
    );
    assert_has(diagnosis["message"].as_str().unwrap(), words);
}

/// A driver that waits as long between nibbles as between bytes, so that only the text shows the phase.
fn without_rhythm() -> Firmware {
    let mut lcd = Firmware::new(4);
    lcd.waits.between_nibbles = lcd.waits.after_byte;
    lcd.init();
    lcd
}

#[test]
fn a_slip_that_only_the_text_shows() {
    let mut lcd = without_rhythm();
    lcd.text("Boiler at 64 degrees")
        .strobe(true, false, 0x70)
        .text("Waiting for the pump to start again");
    assert_garbled(&check(&lcd), "for the pump");
}

#[test]
fn an_alphabet_that_repeats_is_no_slip() {
    let mut lcd = without_rhythm();
    lcd.text(&"ABCDEFGHIJKLMNOPQRSTUVWXYZ".repeat(6));
    let judged = check(&lcd);
    assert!(
        judged.json["diagnosis"].is_null(),
        "{}",
        judged.trace.report()
    );
}

#[test]
fn sound_traffic_that_turns_to_noise() {
    let (mut random, mut lcd) = (Rng::with_seed(1), Firmware::new(8));
    // Waiting as long as Clear takes keeps every instruction in time.
    lcd.waits.after_byte = 2_500 * US;
    lcd.init().text("Boiler at 64 degrees");
    for _ in 0..100 {
        // DB4 keeps a function set at 8 bits.
        let code = random.u8(..);
        lcd.command(if code & 0xE0 == 0x20 {
            code | 0x10
        } else {
            code
        })
        .data(&[random.u8(..)]);
    }
    let judged = check(&lcd);
    assert_eq!(
        judged.counts("garbled-text")[1],
        1,
        "{}",
        judged.trace.report()
    );
}

#[test]
fn a_slipped_nibble_is_never_blamed_on_a_line() {
    // In digits and in runs of one character, some lines hardly move.
    const ROWS: [&str; 5] = [
        "Speed 1500 rpm",
        "0012 0013 0014",
        "--------",
        "12:00:59   ",
        "WATER LOW",
    ];
    for_seeds(40, |seed| {
        let mut random = Rng::with_seed(seed);
        let mut lcd = if random.bool() {
            ready()
        } else {
            without_rhythm()
        };
        let slips_in = random.usize(..4);
        for round in 0..8 {
            let row = random.choice(ROWS).unwrap();
            let (head, tail) = row.split_at(random.usize(..row.len()));
            lcd.command(0x80 | (round as u8 % 2) << 6).text(head);
            if round == slips_in {
                lcd.strobe(true, false, random.u8(..) & 0xF0);
            }
            lcd.text(tail);
        }
        let judged = check(&lcd);
        assert_eq!(
            judged.json["diagnosis"]["rule"],
            "nibble-mismatch",
            "seed {seed}:\n{}",
            judged.trace.report()
        );
    });
}
