//! Controllers with I2C of their own.

use tracegen::{I2c, MS};

use crate::support::*;

pub const SITRONIX_INIT: [u8; 9] = [0x38, 0x39, 0x14, 0x70, 0x56, 0x6C, 0x38, 0x0C, 0x06];

pub fn instructed(address: u8, instructions: &[u8]) -> I2c {
    let mut i2c = I2c::default();
    for &instruction in instructions {
        i2c.write(address, &[0x00, instruction]).now += 2 * MS;
    }
    i2c
}

#[test]
fn a_control_byte_announces_one_byte_or_all_the_rest() {
    let mut i2c = instructed(0x3E, &[0x28, 0x0C, 0x01]);
    i2c.write(0x3E, &[0xC0, b'A', 0x80, 0xC0, 0x40, b'@', b'b']);
    let judged = judge(i2c.trace().vcd(), "size=16x2");
    assert_eq!([judged.row(0), judged.row(1)], ["A", "@b"]);
    judged.assert_clean();
    for rule in [
        "e-pulse-width",
        "nibble-mismatch",
        "wake-up-wait",
        "slow-oscillator",
    ] {
        assert!(judged.is_skipped(rule), "{rule}");
    }
}

#[test]
fn the_traffic_picks_the_limits_unless_a_module_is_named() {
    // 1.3 ms is enough for a Sitronix controller's Clear, and too little for the AiP31068's.
    let capture = |address, init: &[u8]| {
        let mut i2c = instructed(address, init);
        i2c.write(address, &[0x00, 0x01]).now += MS;
        i2c.write(address, b"@Hello there").trace().vcd()
    };
    for (capture, pairs, module, errors) in [
        (capture(0x3E, &[0x38, 0x0C]), "", "aip31068", &["busy"][..]),
        (capture(0x3E, &SITRONIX_INIT), "", "st7032", &[]),
        (capture(0x3C, &SITRONIX_INIT), "", "st7036", &[]),
        (capture(0x3E, &[]), "", "st7032", &[]),
        (capture(0x3E, &[]), "module=aip31068", "aip31068", &["busy"]),
    ] {
        let judged = judge(capture, pairs);
        assert_eq!(judged.json["module"], module);
        assert_eq!(judged.errors(), errors, "{module}");
    }
}

#[test]
fn a_graphic_oled_is_refused_and_named() {
    let ssd1306 = [0xAE, 0xD5, 0x80, 0xA8, 0x3F, 0x20, 0x00, 0x8D, 0x14, 0xAF];
    let mut mid_run = instructed(0x3C, &[0xB0, 0x00, 0x10]);
    mid_run.write(0x3C, &[&[0x40][..], &[0x20; 128]].concat());
    for i2c in [instructed(0x3C, &ssd1306), mid_run] {
        assert_has(&refusal(i2c.trace().vcd(), ""), "as to an OLED");
    }
}

#[test]
fn a_pcf8574a_at_the_same_address_is_not_taken_for_one() {
    let backpack = tracegen::Backpack {
        address: 0x3E,
        port: ["RS", "RW", "E", "", "DB4", "DB5", "DB6", "DB7"],
    };
    let capture = backpack.trace(&super::greeting("Hello")).vcd();
    assert_eq!(judge(capture, "").json["transport"], "pcf8574");
}

#[test]
fn the_profiles_say_what_is_second_hand_or_misprinted() {
    for module in ["aip31068", "st7032", "st7036"] {
        let listing = run(&format!("modules {module}")).expect(0).out;
        let times: Vec<&str> = listing
            .lines()
            .filter(|line| line.contains("-time "))
            .collect();
        assert_eq!(times.len(), 4, "{listing}");
        times
            .iter()
            .for_each(|line| assert_has(line, "second-hand"));
    }
    for module in ["NHD-0440", "NHD-0240", "NHD-0116", "NHD-0220", "NHD-0108"] {
        let listing = run(&format!("modules {module}")).expect(0).out;
        assert_has(
            &listing,
            "its 4-bit version has this wait before the first wake-up",
        );
    }
}

#[test]
fn the_second_table_moves_no_cursor_and_defines_no_glyph() {
    let mut i2c = instructed(0x3E, &[0x28, 0x0C, 0x01]);
    i2c.write(0x3E, b"@Hel");
    i2c.write(0x3E, &[0x00, 0x29, 0x14, 0x70, 0x56, 0x6C, 0x42])
        .write(0x3E, &[0x40, 0x10]);
    i2c.write(0x3E, &[0x00, 0x28]).write(0x3E, b"@lo");
    // Back in the first table, the same code is a shift.
    let capture = i2c
        .write(0x3E, &[0x00, 0x14])
        .write(0x3E, b"@there")
        .trace()
        .vcd();
    for pairs in ["", "module=1602"] {
        let judged = judge(&capture, pairs);
        assert_eq!(judged.assert_clean().row(0), "Hello there");
        for title in ["Bias", "Contrast", "Power", "Follower", "Write icons"] {
            assert_has(judged.trace.transcript(), title);
        }
    }
    assert_eq!(written(&capture, "")[0][0], "I28");
}

#[test]
fn the_second_table_is_read_on_a_parallel_bus_too() {
    let mut lcd = ready();
    let capture = lcd
        .text("Hel")
        .commands(&[0x29, 0x70, 0x28])
        .text("lo")
        .trace()
        .vcd();
    assert_eq!(judge(&capture, "module=st7032").row(0), "Hello");
    assert_eq!(judge(&capture, "").row(0), "Hel");
}

#[test]
fn a_glyph_that_goes_to_the_icons_is_never_defined() {
    let mut i2c = instructed(
        0x3E,
        &[0x38, 0x39, 0x14, 0x70, 0x56, 0x6C, 0x0C, 0x01, 0x40],
    );
    i2c.write(0x3E, b"@\0\n\x1F\x1F\x0E\x04\0\0")
        .write(0x3E, &[0x00, 0x80]);
    i2c.write(0x3E, b"@Done\0");
    i2c.write(0x3E, &[0x00, 0xC0]).write(0x3E, b"@row 2");
    let judged = judge(i2c.trace().vcd(), "module=st7032");
    assert_eq!(judged.json["diagnosis"]["rule"], "undefined-glyph");
}
