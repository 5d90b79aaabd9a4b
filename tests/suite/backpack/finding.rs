//! Which device is the display, and how it is wired.

use tracegen::{Backpack, Carrier, Firmware, I2c, Mcp230xx, Native, serial_carriers};

use super::{found_options, greeting};
use crate::support::*;

#[test]
fn what_is_found_can_be_pasted() {
    for carrier in serial_carriers() {
        let capture = carrier.carry(&greeting("Hello")).vcd();
        let options = found_options(&capture).unwrap();
        assert_has(&options, carrier.name());
        assert_eq!(written(&capture, &options), written(&capture, ""));
    }
}

#[test]
fn the_second_enable_of_a_40x4_takes_the_place_of_rw() {
    let mut lcd = Firmware::dual(4);
    lcd.init()
        .select(&["E1"])
        .text("Top half")
        .select(&["E2"])
        .text("Bottom half");
    let mut one_by_one = Firmware::dual(4);
    one_by_one.select(&["E1"]).init().text("Top half");
    one_by_one.select(&["E2"]).init().text("Bottom half");
    for (lcd, port) in [
        (lcd, ["RS", "E2", "E1", "LED", "DB4", "DB5", "DB6", "DB7"]),
        (
            one_by_one,
            ["DB7", "DB6", "DB5", "DB4", "E2", "RS", "E1", "LED"],
        ),
    ] {
        let capture = Backpack {
            address: 0x27,
            port,
        }
        .trace(&lcd.trace());
        let judged = judge(capture.vcd(), "size=40x4");
        assert_eq!(judged.assert_clean().row(0), "Top half");
        assert_eq!(judged.row(2), "Bottom half");
    }
}

#[test]
fn a_lone_enable_on_rws_bit_is_the_lower_half_only_of_a_40x4() {
    let backpack = Backpack {
        address: 0x27,
        port: ["RS", "E", "", "LED", "DB4", "DB5", "DB6", "DB7"],
    };
    let capture = backpack.trace(&greeting("Hello")).vcd();
    assert_eq!(judge(&capture, "").row(0), "Hello");
    assert_eq!(judge(&capture, "size=40x4").row(2), "Hello");
}

#[test]
fn a_long_lead_in_of_other_devices_is_waited_out() {
    let mut i2c = I2c::default();
    for address in 0x08..0x78 {
        let is_there = matches!(address, 0x21 | 0x27 | 0x3C | 0x68);
        i2c.start().byte(address << 1, is_there).stop();
    }
    i2c.write(
        0x3C,
        &[0x00, 0xAE, 0xD5, 0x80, 0xA8, 0x3F, 0x8D, 0x14, 0xAF],
    );
    for count in 0..700_u32 {
        i2c.write(0x68, &[0]).read(0x68, &[count as u8, 0x59]);
        i2c.write(0x21, &[count as u8])
            .write(0x3C, &[0x40, 0x7C, 0x12, 0x11]);
    }
    let capture = Backpack::default()
        .send(&greeting("Hello"), &mut i2c)
        .trace();
    assert_eq!(judge(capture.vcd(), "").assert_clean().row(0), "Hello");
}

#[test]
fn two_displays_of_different_kinds_are_listed() {
    let mut i2c = I2c::default();
    Mcp230xx::backpack().send(&greeting("First"), &mut i2c);
    let capture = Native::default()
        .send(&greeting("Second"), &mut i2c)
        .trace()
        .vcd();
    let message = refusal(&capture, "");
    assert_has(&message, "--transport mcp23008 --i2c-address 0x20");
    assert_has(&message, "--transport native-i2c --i2c-address 0x3E");
    assert_eq!(judge(&capture, "transport=native-i2c").row(0), "Second");
    assert_eq!(judge(&capture, "i2c-address=0x20").row(0), "First");
}

#[test]
fn a_counter_on_two_ports_is_refused() {
    let mut i2c = I2c::default();
    i2c.write(0x20, &[0x00, 0x00, 0x00]);
    for value in 0..=92u8 {
        i2c.write(0x20, &[0x14, value, !value]);
    }
    assert_has(&refusal(i2c.trace().vcd(), ""), "nothing on this I2C bus");
}

#[test]
fn other_uses_of_an_expander_are_refused() {
    let counter: Vec<u8> = (0..=255).collect();
    let running_light = [1, 2, 4, 8, 16, 32, 64, 128].repeat(10);
    let keypad = [0xFE, 0xFD, 0xFB, 0xF7].repeat(20);
    let relay = [0xFF, 0xFB].repeat(20);
    let digits = [0x3F, 0x06, 0x5B, 0x4F, 0x66, 0x6D, 0x7D, 0x07, 0x7F, 0x6F].repeat(5);
    let stepper = [0x03, 0x06, 0x0C, 0x09].repeat(20);
    for values in [counter, running_light, keypad, relay, digits, stepper] {
        for register in [&[][..], &[0x09], &[0x13]] {
            let mut i2c = I2c::default();
            for &value in &values {
                i2c.write(0x20, &[register, &[value]].concat());
            }
            let message = refusal(i2c.trace().vcd(), "");
            assert_has(
                &message,
                "nothing on this I2C bus looks like a character display",
            );
            assert_has(&message, "0x20 (");
        }
    }
}

#[test]
fn a_wiring_that_the_traffic_does_not_vouch_for_is_a_warning() {
    let mut lcd = Firmware::new(4);
    lcd.data(&[0x81, 0x9F, 0x12, 0x8E, 0x1B]);
    let capture = Backpack::default().trace(&lcd.trace()).vcd();
    let judged = judge(&capture, "");
    assert_has(
        judged.notice("assumed-backpack").unwrap(),
        "--backpack rs=0,rw=1,e=2",
    );
    let told = judge(&capture, "backpack=rs=0,rw=1,e=2,backlight=3,db=4");
    assert_eq!(told.notice("assumed-backpack"), None);
}

#[test]
fn the_transport_that_is_asked_for_is_the_one_used() {
    let parallel = greeting("Parallel");
    let both = parallel
        .with(&Backpack::default().trace(&greeting("Serial")))
        .vcd();
    assert_eq!(judge(&both, "").row(0), "Parallel");
    assert_eq!(judge(&both, "transport=pcf8574").row(0), "Serial");
    let serial = Mcp230xx::backpack().carry(&parallel).vcd();
    assert_has(
        &refusal(&serial, "transport=parallel"),
        "no signal is named like",
    );
    assert_has(
        &refusal(&serial, "transport=native-i2c"),
        "another chip than native-i2c: MCP23008",
    );
}

#[test]
fn the_display_that_is_asked_for_may_speak_long_after_another() {
    let mut i2c = I2c::default();
    Backpack::default().send(&greeting(&"Busy ".repeat(60)), &mut i2c);
    let second = Backpack {
        address: 0x26,
        ..Backpack::default()
    };
    let capture = second.send(&greeting("Late"), &mut i2c).trace();
    assert_eq!(judge(capture.vcd(), "i2c-address=0x26").row(0), "Late");
}
