//! The further instruction tables of the ST7036 and the US2066.

use tracegen::{Carrier, Firmware, MS, Native, Trace};

use super::native::instructed;
use crate::support::*;

/// A US2066's initialisation, which has no wake-ups and keeps DL at 0 on any bus.
fn oled(wires: u8, has_four_lines: bool) -> Firmware {
    let mut lcd = Firmware::new(wires);
    lcd.commands(&[0x2A, 0x71]).data(&[0x5C]);
    lcd.commands(&[0x28, 0x08, 0x2A, 0x79, 0xD5, 0x70, 0x78]);
    lcd.commands(&[0x08 + u8::from(has_four_lines), 0x06, 0x72])
        .data(&[0x04]);
    // The arguments would be display off, Clear and a change of width, as instructions.
    lcd.commands(&[0x79, 0xDA, 0x10, 0x81, 0xAE, 0xD9, 0x01, 0x23, 0x30, 0x78]);
    lcd.commands(&[0x28, 0x01, 0x80, 0x0C]);
    lcd
}

/// The firmware on eight wires, on four, and on I2C.
fn on_each_bus(has_four_lines: bool, script: fn(&mut Firmware) -> &mut Firmware) -> [Trace; 3] {
    let [wide, narrow] = [8, 4].map(|wires| script(&mut oled(wires, has_four_lines)).clone());
    let i2c = Native { address: 0x3C }.written(&wide.written[0]);
    [wide.trace(), narrow.trace(), i2c]
}

#[test]
fn a_us2066_is_recognised_on_each_bus() {
    for capture in on_each_bus(false, |lcd| {
        lcd.text("Pump ")
            .commands(&[0x2A, 0x79, 0x81, 0x01, 0x78, 0x28])
            .text("idle");
        lcd.command(0xC0).text("Tank full")
    }) {
        for pairs in ["size=16x2", "module=us2066 size=16x2"] {
            let judged = judge(capture.vcd(), pairs);
            assert_eq!(judged.assert_clean().json["module"], "us2066");
            assert_eq!([judged.row(0), judged.row(1)], ["Pump idle", "Tank full"]);
            assert_eq!(judged.notice("mid-run"), None);
            for words in ["ROM B", "OLED contrast", "Argument", "Scan direction"] {
                assert_has(judged.trace.transcript(), words);
            }
        }
    }
}

#[test]
fn a_us2066_has_its_four_rows_0x20_apart() {
    for capture in on_each_bus(true, |lcd| {
        lcd.text("The first row runs on")
            .command(0xC0)
            .text("third");
        lcd.command(0xE0).text("The fourth and last")
    }) {
        for pairs in ["", "size=20x4"] {
            let judged = judge(capture.vcd(), pairs);
            assert_eq!(judged.errors(), [""; 0]);
            assert_eq!(
                judged.counts("invalid-address")[1] + judged.counts("off-screen")[1],
                0
            );
            let rows = [0, 1, 2, 3].map(|row| judged.row(row));
            assert_eq!(
                rows,
                ["The first row runs o", "n", "third", "The fourth and last"]
            );
        }
    }
}

#[test]
fn each_of_four_rows_is_a_ring_of_its_own() {
    let [capture, ..] = on_each_bus(true, |lcd| {
        lcd.text("One").command(0xA0).text("Two").command(0x18)
    });
    let judged = judge(capture.vcd(), "size=20x4");
    assert_eq!(
        [judged.row(0), judged.row(1)],
        [format!("{:19}O", "ne"), format!("{:19}T", "wo")]
    );
}

#[test]
fn an_hd44780_may_be_sent_the_spare_bits_of_function_set() {
    let capture = ready()
        .commands(&[0x2A, 0x40])
        .data(&[0x1F; 8])
        .command(0x80)
        .text("Hi")
        .trace();
    assert_eq!(judge(capture.vcd(), "").json["module"], "hd44780");
    assert_eq!(
        judge(Native::default().carry(&capture).vcd(), "").json["module"],
        "aip31068"
    );
}

#[test]
fn table_2_of_the_st7036_shifts_nothing() {
    for address in [0x3C, 0x3E] {
        let mut i2c = instructed(address, &[0x39, 0x14, 0x56, 0x6D, 0x38, 0x0C, 0x01]);
        i2c.write(address, b"@Hel")
            .write(address, &[0x00, 0x3A, 0x18, 0x48, 0x38])
            .now += MS;
        let judged = judge(i2c.write(address, b"@lo").trace().vcd(), "size=16x2");
        assert_eq!(judged.assert_clean().row(0), "Hello");
        assert_eq!(judged.json["module"], "st7036");
        assert_has(judged.trace.transcript(), "Double height");
    }
}

#[test]
fn three_lines_of_an_st7036_end_at_0x2f() {
    let folder = Folder::new();
    let profile = "version = 1\nextends = 'st7036'\n[glass]\nrows = ['00-0F', '10-1F', '20-2F']\n";
    let mut i2c = instructed(0x3C, &[0x39, 0x15, 0x55, 0x6E, 0x38, 0x0C, 0x01, 0xA6]);
    let capture = i2c.write(0x3C, b"@Third line").trace().vcd();
    let path = folder.write("dog.toml", profile).path("dog.toml");
    let judged = judge(capture, &format!("module={}", path.display()));
    assert_eq!(judged.assert_clean().row(2), "      Third line");
}
