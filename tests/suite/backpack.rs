//! Displays behind a PCF8574, and in the modules beneath, behind the other serial transports.

mod bus;
mod chips;
mod finding;
mod i2c;
mod native;
mod properties;
mod protocol;
mod tables;

use tracegen::{Backpack, I2c, MS, Trace, US};

use crate::support::*;

/// The options that `signals` offers for the transport, if it finds one.
fn found_options(capture: &str) -> Option<String> {
    let listing = pipe(capture, "signals -").expect(0).out;
    let (facts, _) = listing[listing.find("--transport")?..].split_once("\n\n")?;
    let words: Vec<&str> = facts.split_whitespace().take(6).collect();
    let options = words.chunks(2).take_while(|pair| pair[0].starts_with("--"));
    Some(options.flatten().copied().collect::<Vec<_>>().join(" "))
}

fn greeting(text: &str) -> Trace {
    ready().text(text).command(0xC0).text("second line").trace()
}

#[test]
fn the_address_and_the_wiring_are_found_from_the_traffic() {
    for (address, port) in [
        (0x27, Backpack::default().port),
        (0x20, ["DB4", "DB5", "DB6", "DB7", "E", "RW", "RS", ""]),
        (0x3F, ["LED", "DB7", "DB6", "DB5", "DB4", "E", "RW", "RS"]),
    ] {
        let capture = Backpack { address, port }
            .trace(&greeting("Hello there"))
            .vcd();
        let judged = judge(&capture, "size=16x2");
        assert_eq!(
            (
                judged.assert_clean().row(0).as_str(),
                &judged.json["i2c_address"]
            ),
            ("Hello there", &address.into())
        );
        assert_has(judged.trace.transcript(), "Backlight on");
        assert!(judged.is_skipped("read-delay") && judged.counts("stray-strobe")[1] == 1);
    }
}

#[test]
fn options_and_keys_set_both() {
    let backpack = Backpack {
        address: 0x50,
        port: ["LED", "DB7", "DB6", "DB5", "DB4", "E", "RW", "RS"],
    };
    let capture = backpack.trace(&greeting("Hi")).vcd();
    assert_has(
        &refusal(&capture, ""),
        "the devices that answer are at 0x50",
    );
    let config = "i2c-address = 0x50\nbackpack = { rs = 7, rw = 6, e = 5, db4 = 4, db5 = 3, db6 = 2, db7 = 1, backlight = \"!0\" }\n";
    let transcript = Folder::new()
        .write("lcdtrace.toml", config)
        .write("a.vcd", &capture)
        .run("decode a.vcd")
        .expect(0)
        .out;
    ["Backlight off", "\"Hi\""]
        .iter()
        .for_each(|part| assert_has(&transcript, part));
}

#[test]
fn other_devices_stretching_and_repeated_starts_are_passed_over() {
    let mut i2c = I2c::default();
    i2c.stretch = 40 * US;
    i2c.start()
        .byte(0x68 << 1, true)
        .byte(0x00, true)
        .start()
        .byte(0x68 << 1 | 1, true)
        .byte(0x04, false)
        .stop();
    i2c.start()
        .byte(0x3F << 1, false)
        .stop()
        .write(0x21, &[0xFE, 0xFD, 0xFB, 0xF7, 0xFE, 0xFD, 0xFB, 0xF7]);
    let capture = Backpack::default()
        .send(&greeting("Hello"), &mut i2c)
        .write(0x68, &[0x04, 0x00])
        .trace();
    assert_eq!(judge(capture.vcd(), "").assert_clean().row(0), "Hello");
    assert_eq!(
        judge(
            capture.renamed(|line, _| format!("D{line}")).vcd(),
            "map=auto"
        )
        .row(0),
        "Hello"
    );
}

#[test]
fn two_backpacks_are_refused_until_one_is_chosen() {
    let mut i2c = I2c::default();
    Backpack::default().send(&greeting("First"), &mut i2c);
    let capture = Backpack {
        address: 0x26,
        ..Backpack::default()
    }
    .send(&greeting("Second"), &mut i2c)
    .trace()
    .vcd();
    assert_has(
        &refusal(&capture, ""),
        "more than one display on this bus: 0x26, 0x27",
    );
    assert_eq!(judge(&capture, "i2c-address=0x26").row(0), "Second");
}

#[test]
fn an_address_that_nobody_acknowledges_is_named() {
    let mut i2c = I2c::default();
    (0..5).for_each(|_| _ = i2c.start().byte(0x27 << 1, false).stop());
    let message = refusal(i2c.write(0x68, &[0]).trace().vcd(), "");
    assert!(
        message.contains("nobody acknowledges I2C address 0x27") && !message.contains("no strobe"),
        "{message}"
    );
}

#[test]
fn rs_and_e_in_one_byte_is_a_true_failure_at_any_rate() {
    let parallel = ready()
        .once(|shape| shape.address_setup = 0)
        .text("Hi")
        .trace();
    let capture = Backpack::default()
        .trace(&parallel)
        .sampled(1_000_000, 0)
        .saleae_csv();
    let judged = judge(&capture, "module=NHD-0220AZ");
    let finding = judged.finding("address-setup");
    assert_eq!(
        (
            judged.errors(),
            &finding["measured_ns"],
            judged.counts("address-setup")[2]
        ),
        (vec!["address-setup"], &0.into(), 0)
    );
    [
        "mostly get away with it",
        "one more byte",
        "--allow address-setup",
    ]
    .iter()
    .for_each(|part| assert_has(finding["help"].as_str().unwrap(), part));
    // The span is the SCL cell of the row in which that rises.
    assert_eq!(
        (
            &finding["spans"][0]["column"],
            capture.as_bytes()[finding["spans"][0]["offset"].as_u64().unwrap() as usize]
        ),
        (&13.into(), b'1')
    );
    assert_eq!(
        judge(&capture, "module=NHD-0240AZ")
            .assert_clean()
            .counts("address-setup")[2],
        0
    );
}

#[test]
fn reading_the_port_back_shows_the_busy_flag() {
    let mut i2c = I2c::default();
    Backpack::default()
        .send(&ready().text("Hi").trace(), &mut i2c)
        .now += MS;
    for nibble in [0x00, 0x20] {
        i2c.write(0x27, &[0xFA, 0xFE])
            .start()
            .byte(0x27 << 1 | 1, true)
            .byte(nibble | 0x0E, false)
            .stop()
            .write(0x27, &[0xFA]);
    }
    assert_has(
        &pipe(i2c.trace().vcd(), "decode -").out,
        "Poll ×1: ready, address 0x02",
    );
}

#[test]
fn a_capture_that_starts_mid_run_invents_no_strobe() {
    let mut lcd = ready();
    let start = lcd.now + US;
    let judged = judge(
        Backpack::default()
            .trace(&lcd.command(0x80).text("Hello there").trace().from(start))
            .vcd(),
        "allow=assumed-start",
    );
    assert_eq!(
        (
            judged.assert_clean().counts("stray-strobe")[1],
            judged.row(0).trim_end_matches('░')
        ),
        (0, "Hello there")
    );
}
