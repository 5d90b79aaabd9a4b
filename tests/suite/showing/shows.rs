//! `--shows`: what came nearest, and the smallest fault that explains the difference.

use serde_json::json;
use tracegen::Firmware;

use crate::support::*;

fn looking_for(text: &str, lcd: &Firmware) -> Judged {
    let options = options("size=16x2").set("shows", text);
    Judged::of(options.read(lcd.trace().vcd().as_bytes()).unwrap())
}

fn said(text: &str, lcd: &Firmware) -> String {
    let judged = looking_for(text, lcd);
    let finding = judged.finding("shows");
    format!(
        "{} {}",
        finding["message"].as_str().unwrap(),
        finding["help"]
    )
}

/// An initialised display that gets `text` with each byte damaged.
fn damaged(wires: u8, text: &str, damage: impl Fn(u8) -> u8) -> Firmware {
    let bytes: Vec<u8> = text.bytes().map(damage).collect();
    Firmware::new(wires).init().data(&bytes).clone()
}

fn swap(byte: u8, a: u8, b: u8) -> u8 {
    let differ = (byte >> a ^ byte >> b) & 1;
    byte ^ (differ << a | differ << b)
}

#[test]
fn text_that_was_there_at_any_time_passes() {
    let judged = looking_for(
        "Booting",
        ready().text("Booting").command(0x01).text("Ready"),
    );
    assert_eq!(judged.assert_clean().counts("shows"), [1, 0, 0]);
    assert!(judged.trace.report().diagnosis().is_none());
}

#[test]
fn missing_text_is_an_error_and_the_diagnosis() {
    let judged = looking_for(
        "Ready",
        ready()
            .text("Error 7")
            .command(0xC0)
            .text("Reedy")
            .command(0x01),
    );
    assert_eq!(judged.errors(), ["shows"]);
    assert_eq!(judged.json["diagnosis"], judged.json["findings"][0]);
    let diagnosis = judged.trace.report().diagnosis().unwrap();
    assert!(
        diagnosis
            .message()
            .ends_with("the nearest is \"Reedy\" in row 2"),
        "{diagnosis:?}"
    );
    assert!(diagnosis.line().is_some());
}

#[test]
fn every_swap_of_two_data_lines_is_named() {
    // Each pair of DB0-6 differs in at least two of these.
    const TEXT: &str = "Temp 21.5C Fan:H";
    for (a, b) in (0..7).flat_map(|a| (a + 1..7).map(move |b| (a, b))) {
        let judged = looking_for(TEXT, &damaged(8, TEXT, |byte| swap(byte, a, b)));
        let finding = judged.finding("shows");
        assert_eq!(finding["pins"], json!([format!("db{a}"), format!("db{b}")]));
        assert_eq!(finding["cause"], format!("DB{a} and DB{b} are swapped"));
    }
    let on_four_wires = damaged(4, TEXT, |byte| swap(swap(byte, 5, 6), 1, 2));
    assert_has(&said(TEXT, &on_four_wires), "DB5 and DB6 are swapped");
}

#[test]
fn a_line_is_called_stuck_or_shorted_only_while_the_traffic_agrees() {
    let sending = |damage: fn(u8) -> u8| {
        let mut lcd = Firmware::new(8);
        lcd.commands(&[0x38, 0x0C, 0x06, 0x80].map(damage));
        lcd.data(&b"Hello, world".map(damage)).clone()
    };
    assert_has(
        &said("Hello, world", &sending(|byte| byte | 1)),
        "DB0 is stuck high",
    );
    let shorted = sending(|byte| if byte & 3 == 0 { byte } else { byte | 3 });
    assert_has(&said("Hello, world", &shorted), "DB0 and DB1 are shorted");

    let low_in_the_init = damaged(8, "Hello, world", |byte| byte | 1);
    assert_has(&said("Hello, world", &low_in_the_init), "DB0 is stuck high");
    let moving = ready().text("Iemmo, wosme").clone();
    assert!(!said("Hello, world", &moving).contains("DB"));
}

#[test]
fn another_value_does_not_blame_a_wire() {
    for (meant, sent) in [("21", "12"), ("Temp 21", "Temp 22")] {
        let judged = looking_for(meant, Firmware::new(8).init().text(sent));
        assert!(
            judged.finding("shows")["pins"].is_null(),
            "{}",
            judged.trace.report()
        );
    }
}

#[test]
fn the_rom_is_named_for_a_character_that_it_draws_otherwise() {
    assert_has(
        &said("C:\\tmp", ready().text("C:\\tmp")),
        "has no \"\\\", and draws 0x5C as \"¥\"",
    );
    assert_has(&said("10µs", ready().data("10µs".as_bytes())), "send 0xE4");
    looking_for("10µs", ready().data(b"10\xE4s")).assert_clean();
}

#[test]
fn text_that_was_sent_is_traced_to_where_it_went() {
    for (lcd, reason) in [
        (
            ready().command(0x8E).text("Go on"),
            "\"o\" goes to DDRAM 0x11, off the screen",
        ),
        (ready().command(0x40).text("Go on"), "written to CGRAM"),
        (
            ready().command(0x08).text("Go on"),
            "only while the display is off",
        ),
        (
            ready().text("Go").command(0x80).text("on"),
            "DDRAM 0x00 is overwritten",
        ),
        (
            ready().text("Go ").command(0xC0).text("on"),
            "goes on at row 2, column 1",
        ),
        (ready().text("o on"), "the writes of \"G\" are lost"),
        (&mut ready(), "no text ever is"),
    ] {
        assert_has(&said("Go on", lcd), reason);
    }
    assert_has(
        &said("Longer than the row", ready().text("Hi")),
        "longer than a row of 16",
    );
}

#[test]
fn nothing_decoded_is_no_pass_and_no_diagnosis() {
    let judged = judge(
        ready().text("Hi").trace().vcd(),
        "shows=Hi timing-only=true",
    );
    assert_eq!(judged.errors(), ["shows"]);
    assert!(judged.json["diagnosis"].is_null() && judged.json["screen"].is_null());
}

#[test]
fn in_test_it_is_a_problem_too_but_is_said_once() {
    let folder = Folder::new();
    folder.write("a.vcd", ready().text("Hi").trace().vcd());
    folder.write(
        "lcdtrace.toml",
        "shows = [\"Hi\"]\n[[trace]]\npath = \"a.vcd\"\nshows = [\"Bye\"]\n",
    );
    let capture = &folder.run("test --format json").expect(1).json()["captures"][0];
    assert_eq!(capture["problems"][0]["id"], "shows");
    assert_eq!(capture["rules"]["shows"]["passed"], 1);
    assert_eq!(
        folder
            .run("test --format short")
            .out
            .matches("[shows]")
            .count(),
        1
    );
    let checked = folder.run("check a.vcd --format json").expect(1).json();
    assert!(checked["captures"][0]["problems"].is_null());
}
