//! Drivers that break the protocol of their chip, beside twins that keep to it.

use tracegen::{Carrier, Hc595, I2c, MS, Mcp230xx, Native, Pca9554, Pcf8575, Trace, US};

use super::greeting;
use super::native::{SITRONIX_INIT, instructed};
use crate::support::*;

#[track_caller]
fn message<'a>(judged: &'a Judged, rule: &str) -> &'a str {
    judged.finding(rule)["message"].as_str().unwrap()
}

/// Some writes of the set-up, and then a greeting to an MCP23008.
fn after_set_up(board: &Mcp230xx, writes: &[&[u8]]) -> String {
    let mut i2c = I2c::default();
    for bytes in writes {
        i2c.write(board.address, bytes);
    }
    let i2c = board.send_only(&greeting("Hello"), &mut i2c);
    i2c.trace().vcd()
}

#[test]
fn a_pcf8575_may_have_the_display_on_either_port() {
    let on_second_port = Pcf8575 {
        port: [vec![""; 8], Pcf8575::default().port].concat(),
        ..Pcf8575::default()
    };
    for (board, pairs) in [
        (Pcf8575::default(), ""),
        (on_second_port.clone(), ""),
        (
            on_second_port,
            "backpack=rs=P10,rw=P11,e=P12,backlight=P13,db=P14",
        ),
    ] {
        let judged = judge(board.carry(&greeting("Hello there")).vcd(), pairs);
        assert_eq!(judged.assert_clean().row(0), "Hello there");
        assert_eq!(judged.json["transport"], "pcf8575");
    }
}

#[test]
fn a_pca9554_is_found_in_both_ranges_with_or_without_its_set_up() {
    for address in [0x20, 0x3E] {
        let board = Pca9554 {
            address,
            ..Pca9554::default()
        };
        let parallel = greeting("Hello there");
        let set_up_earlier = board.send_only(&parallel, &mut I2c::default()).trace();
        for (capture, pairs) in [
            (board.carry(&parallel), "power-on=0s"),
            (set_up_earlier, ""),
        ] {
            let judged = judge(capture.vcd(), pairs);
            assert_eq!(judged.assert_clean().row(0), "Hello there");
            assert_eq!(judged.json["transport"], "pca9554");
        }
    }
}

#[test]
fn pins_are_inputs_from_a_power_on_that_the_capture_holds() {
    let pca9554 = Pca9554::default()
        .send_only(&greeting("Hello"), &mut I2c::default())
        .trace();
    for capture in [after_set_up(&Mcp230xx::backpack(), &[]), pca9554.vcd()] {
        assert_has(&refusal(&capture, "power-on=0s"), "inputs");
        // The set-up may have come before the capture.
        judge(&capture, "power-on=-100ms").assert_clean();
    }
}

#[test]
fn a_pin_that_the_set_up_leaves_an_input_is_named() {
    let capture = |inputs| after_set_up(&Mcp230xx::backpack(), &[&[0x00, inputs]]);
    let judged = judge(capture(0x08), "");
    assert_eq!(judged.json["diagnosis"]["rule"], "chip-protocol");
    assert_eq!(judged.json["diagnosis"]["pins"][0], "db4");
    assert_has(&refusal(capture(0x04), ""), "inputs");
    // GP0 is not the display's.
    judge(capture(0x01), "").assert_clean();
}

#[test]
fn a_burst_needs_seqop() {
    let board = Mcp230xx {
        streams: true,
        ..Mcp230xx::backpack()
    };
    let judged = |writes| judge(after_set_up(&board, writes), "");
    let cleared = judged(&[&[0x05, 0x00], &[0x00, 0x00]]);
    assert_has(
        cleared.json["diagnosis"]["message"].as_str().unwrap(),
        "SEQOP",
    );
    // The capture may have begun between the two writes of the set-up.
    let never_set = judged(&[&[0x00, 0x00]]);
    assert_eq!(never_set.warnings(), ["chip-protocol"]);
    assert!(never_set.json["diagnosis"].is_null());
    judged(&[&[0x00, 0x00], &[0x05, 0x20]]).assert_clean();
}

#[test]
fn a_register_must_read_as_it_was_written() {
    let judged = |register, reply| {
        let mut i2c = I2c::default();
        Mcp230xx::backpack().send(&greeting("Hello"), &mut i2c);
        i2c.write(0x20, &[0x09, 0x80]).write(0x20, &[register]);
        judge(i2c.read(0x20, &[reply]).trace().vcd(), "")
    };
    for (register, written) in [(0x00, 0x00), (0x09, 0x80), (0x0A, 0x80)] {
        judged(register, written).assert_clean();
        assert_has(
            message(&judged(register, 0xFF), "chip-protocol"),
            "reads as 0xFF",
        );
    }
    // Nothing was written to the pull-ups.
    judged(0x06, 0x01).assert_clean();
}

#[test]
fn replies_that_echo_the_register_number_are_a_pcf8574s() {
    let mut i2c = I2c::default();
    i2c.write(0x20, &[0x00, 0x01])
        .write(0x20, &[0x00])
        .read(0x20, &[0x00]);
    Mcp230xx::backpack().send_only(&greeting("Hello"), &mut i2c);
    let judged = judge(i2c.trace().vcd(), "");
    assert_eq!(judged.json["diagnosis"]["rule"], "wrong-driver");
    assert_has(message(&judged, "wrong-driver"), "answers as a PCF8574");
}

#[test]
fn a_driver_for_native_i2c_is_known_at_a_backpacks_address() {
    let capture = Native { address: 0x27 }
        .carry(&greeting("Hello there"))
        .vcd();
    for pairs in ["", "transport=pcf8574"] {
        assert_has(&refusal(&capture, pairs), "a display with I2C of its own");
    }
    let told = judge(&capture, "transport=native-i2c i2c-address=0x27");
    assert_eq!(told.row(0), "Hello there");
}

#[test]
fn the_latch_must_rise_after_the_last_clock() {
    let apart = Hc595::default().carry(&greeting("Hello"));
    let mut together: Trace = apart.clone();
    for (time, _) in apart.rows().iter().filter(|(_, levels)| levels[2] == '1') {
        together.set(time - 2 * US, "LATCH", '1');
    }
    judge(apart.vcd(), "").assert_clean();
    assert_eq!(judge(together.vcd(), "").warnings(), ["chip-protocol"]);
}

#[test]
fn a_control_byte_has_two_bits() {
    let mut i2c = instructed(0x3E, &SITRONIX_INIT);
    let judged = judge(i2c.write(0x3E, b"\x48Hello").trace().vcd(), "");
    assert_has(message(&judged, "chip-protocol"), "0x48 has undefined bits");
}

#[test]
fn the_follower_must_be_turned_on() {
    let judged = |address, init: &[u8], pairs| {
        let mut i2c = instructed(address, init);
        i2c.now += 200 * MS;
        judge(i2c.write(address, b"@Hello").trace().vcd(), pairs)
    };
    let turned_off = judged(0x3E, &[0x38, 0x39, 0x56, 0x64, 0x38, 0x0C], "");
    assert_has(
        turned_off.json["diagnosis"]["message"].as_str().unwrap(),
        "follower",
    );
    for left_out in [
        judged(0x3E, &[0x38, 0x39, 0x56, 0x38, 0x0C], ""),
        judged(0x3E, &[0x38, 0x0C], "module=st7032"),
    ] {
        assert_eq!(left_out.warnings(), ["chip-protocol"]);
        assert!(left_out.json["diagnosis"].is_null());
    }
    judged(0x3E, &SITRONIX_INIT, "").assert_clean();
    // Nothing says that this is a Sitronix controller.
    judged(0x3C, &[0x38, 0x0C], "").assert_clean();
}
