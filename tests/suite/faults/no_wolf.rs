//! What working firmware does, none of which may be an error.

use super::*;

#[test]
fn e_floats_high_during_reset() {
    let mut lcd = Firmware::new(4);
    ["E", "RS", "DB4", "DB5", "DB6", "DB7"]
        .iter()
        .for_each(|line| _ = lcd.set(0, line, '1'));
    let judged = check(
        lcd.set(MS - 1, "RS", '0')
            .set(MS, "E", '0')
            .set(MS, "DB7", '0')
            .init()
            .text("Hi"),
    );
    assert_eq!(
        (
            judged.assert_clean().counts("stray-strobe")[1],
            judged.row(0).as_str()
        ),
        (1, "Hi")
    );
}

#[test]
fn initialising_twice_first_with_one_line() {
    let mut lcd = Firmware::new(4);
    lcd.wake_up()
        .commands(&[0x20, 0x0C, 0x01, 0x06])
        .wake_up()
        .commands(&[0x28, 0x0C, 0x01, 0x06])
        .text("Hi");
    check(&mut lcd).assert_clean();
    assert_eq!(
        written(lcd.trace().vcd(), "")[0][8..12],
        ["I33", "I30", "I20", "I28"]
    );
    check(Firmware::new(8).init().text("old").init().text("new")).assert_clean();
}

#[test]
fn milliseconds_between_nibbles_and_with_e_high() {
    let mut lcd = Firmware::new(4);
    (lcd.shape.pulse, lcd.shape.data_setup) = (2 * MS, 2 * MS + US);
    lcd.waits = tracegen::Waits {
        between_nibbles: 5 * MS,
        after_byte: 3 * MS,
        after_clear: 3 * MS,
        after_wake_ups: [6 * MS; 3],
    };
    assert_eq!(check(lcd.init().text("Hi")).assert_clean().row(0), "Hi");
}

#[test]
fn waiting_out_clear_with_e_high() {
    check(
        ready()
            .command(0x01)
            .once(|shape| shape.pulse = 2_490 * US)
            .text("Hi"),
    )
    .assert_clean();
}

#[test]
fn changing_db_while_e_is_high() {
    let mut lcd = ready();
    lcd.shape.data_setup = 300;
    assert_eq!(check(lcd.text("Hi")).assert_clean().row(0), "Hi");
}

#[test]
fn using_db0_to_3_for_something_else() {
    let mut lcd = Firmware::new(4);
    ["DB0", "DB1", "DB2", "DB3"]
        .iter()
        .for_each(|line| _ = lcd.probe(line));
    lcd.nibble(3)
        .set(-1, "DB0", '1')
        .after(6 * MS)
        .nibble(3)
        .set(1, "DB1", '1')
        .after(MS)
        .nibble(3)
        .after(MS)
        .nibble(2);
    lcd.commands(&[0x28, 0x0C, 0x01])
        .text("H")
        .set(0, "DB2", '1')
        .text("i")
        .set(-5, "DB3", 'z');
    assert_eq!(check(&mut lcd).assert_clean().row(0), "Hi");
}

#[test]
fn dropping_rw_between_the_strobes_of_a_read() {
    let mut lcd = ready();
    lcd.strobe(false, true, 0)
        .set(US, "RW", '0')
        .after(5 * US)
        .strobe(false, true, 0)
        .text("Hi");
    check(&mut lcd).assert_clean();
}

#[test]
fn odd_instruction_codes() {
    let mut lcd = ready();
    lcd.command(0x00)
        .after(5 * US)
        .text("xx")
        .commands(&[0x03, 0x2B])
        .text("Hi");
    assert_eq!(check(&mut lcd).assert_clean().row(0), "Hi");
}

#[test]
fn wake_ups_sent_as_whole_bytes() {
    let mut lcd = Firmware::new(4);
    [0, 3, 0, 3, 0, 3, 0, 2]
        .iter()
        .for_each(|&nibble| _ = lcd.nibble(nibble).after(5 * MS));
    let judged = judge(
        lcd.commands(&[0x28, 0x0C, 0x01, 0x06])
            .text("Hi")
            .trace()
            .vcd(),
        "module=NHD-0220AZ",
    );
    assert_eq!(judged.assert_clean().row(0), "Hi");
}

#[test]
fn writing_beyond_the_glass_and_then_shifting() {
    assert_eq!(
        check(
            ready()
                .command(0x80 + 19)
                .text("abc")
                .commands(&[0x18, 0x18])
        )
        .assert_clean()
        .row(0)
        .trim(),
        "abc"
    );
}

#[test]
fn bf_clearing_during_a_long_status_read() {
    let mut lcd = ready();
    lcd.command(0x01)
        .after(1_600 * US)
        .once(|shape| shape.pulse = 1_590 * US)
        .strobe(false, true, 0x80);
    lcd.set(-80 * US, "DB7", '0')
        .set(-75 * US, "DB6", '1')
        .after(4 * US)
        .strobe(false, true, 0)
        .after(4 * US)
        .text("Hi");
    check(&mut lcd).assert_clean();
}

#[test]
fn a_font_that_fills_the_spare_bits_of_its_glyphs() {
    check(
        ready()
            .command(0x40)
            .data(&HEART.map(|row| row | 0x40))
            .command(0x80)
            .data(&[0]),
    )
    .assert_clean();
}

#[test]
fn pulses_that_the_analyzer_missed() {
    let capture = ready()
        .text("The quick brown fox")
        .command(0xC0)
        .text("jumps")
        .trace()
        .sampled(700_000, 0)
        .sigrok_vcd();
    assert_has(&refusal(capture, ""), "too undersampled to judge");
}

#[test]
fn polling_with_e_low_for_less_than_a_sample() {
    let mut lcd = ready();
    lcd.shape.address_setup = 45;
    for code in *b"Polled in haste" {
        lcd.data(&[code]).after(70_013).strobe(false, true, 0);
        lcd.after(lcd.shape.pulse + 56).strobe(false, true, 0);
    }
    let judged = judge(lcd.trace().sampled(10_000_000, 0).sigrok_vcd(), "size=16x2");
    judged.assert_no_diagnosis();
    assert!(judged.errors().is_empty(), "{}", judged.trace.report());
    assert_eq!(judged.warnings(), ["undersampled"]);
    assert!(judged.counts("nibble-mismatch")[2] > 0);
    assert!(judged.json["likely_screen"].is_null());
}
