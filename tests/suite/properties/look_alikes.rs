//! Working firmware that a fault would seem to explain, and faults that another would.

use tracegen::{Firmware, Trace, US};

use crate::support::*;

#[track_caller]
fn assert_not_accused(trace: &Trace) {
    let judged = judge(trace.vcd(), "size=40x2");
    let is_sound = judged.json["diagnosis"].is_null() && judged.errors().is_empty();
    assert!(is_sound, "{}", judged.trace.report());
}

#[track_caller]
fn assert_named(trace: &Trace, rule: &str, pins: &[&str]) {
    let judged = judge(trace.vcd(), "size=40x2");
    let diagnosis = &judged.json["diagnosis"];
    let is_named = diagnosis["rule"] == rule && diagnosis["pins"] == serde_json::json!(pins);
    assert!(is_named, "{}", judged.trace.report());
}

/// From 0x60 on, addresses share DB5 with lower case.
#[test]
fn an_address_before_every_character_is_no_stuck_line() {
    let mut lcd = Firmware::new(8);
    for (address, code) in (0xDA..).zip(" a for operate".bytes()) {
        lcd.command(address).data(&[code]);
    }
    assert_not_accused(&lcd.trace());
}

#[test]
fn a_memory_test_that_only_reads_is_no_stuck_rs() {
    let mut lcd = ready();
    lcd.text("Memory test");
    for address in (0x80..0xA8)
        .chain(0xC0..0xE8)
        .rev()
        .filter(|&address| address > 0x8A)
    {
        lcd.command(address).read(b' ');
    }
    assert_not_accused(&lcd.trace());
}

/// Polls before each character, and is told the address each time.
fn polling(wires: u8, text: &str) -> Firmware {
    let mut lcd = Firmware::new(wires);
    for (address, code) in (0..).zip(text.bytes()) {
        lcd.strobe(false, true, address);
        if wires == 4 {
            lcd.after(4 * US).strobe(false, true, address << 4);
        }
        lcd.data(&[code]);
    }
    lcd
}

/// With RS and R/W swapped, the replies would be text that counts up.
#[test]
fn polls_are_no_font_table() {
    assert_not_accused(&polling(8, &format!("{:40}", "Idle")).trace());
}

#[test]
fn a_poll_after_the_last_two_wake_ups_does_not_make_them_the_first() {
    let mut lcd = Firmware::new(8);
    lcd.command(0x30)
        .after(200 * US)
        .command(0x30)
        .after(1_000 * US)
        .strobe(false, true, 0);
    lcd.commands(&[0x38, 0x0C, 0x01, 0x06]).text("Hello");
    let trace = lcd.trace().from(49_000 * US);
    let judged = judge(trace.sampled(50_000_000, 0).sigrok_vcd(), "");
    assert!(judged.errors().is_empty(), "{}", judged.trace.report());
}

#[test]
fn a_fault_is_named_whatever_the_polls_say() {
    let trace = polling(4, "Outside temperature 21 degrees, humid").trace();
    assert_named(&trace.stuck("DB4", '0', 0), "stuck-line", &["db4"]);
}
