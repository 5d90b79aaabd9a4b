//! `why` always answers, and has the cause first.

mod families;

use serde_json::{Value, json};
use tracegen::{Backpack, Firmware, I2c, Trace};

use crate::support::*;

const SECOND: i64 = 1_000_000_000;

/// The causes for a trace, with the words of `--sees`.
fn causes(trace: &Trace, pairs: &str, shows: Option<&str>, sees: &[&str]) -> Vec<Value> {
    let folder = Folder::new();
    folder.write("capture.vcd", trace.sampled(25_000_000, 0).sigrok_vcd());
    let options = shows
        .iter()
        .fold(options(pairs), |options, text| options.set("shows", text));
    let why = options.why(folder.path("capture.vcd"), sees).unwrap();
    let causes = serde_json::from_str::<Value>(&why.to_json()).unwrap()["causes"]
        .as_array()
        .unwrap()
        .clone();
    assert!((1..=3).contains(&causes.len()), "{why}");
    causes
}

fn rules(trace: &Trace, sees: &[&str]) -> Vec<String> {
    let causes = causes(trace, "size=16x2", None, sees);
    causes
        .iter()
        .map(|cause| cause["rule"].as_str().unwrap().to_owned())
        .collect()
}

fn hello(wires: u8) -> Trace {
    Firmware::new(wires).init().text("Hello, world!").trace()
}

#[test]
fn a_sound_capture_leaves_what_no_capture_shows() {
    assert_eq!(
        rules(&hello(4), &["blank"]),
        ["contrast", "backlight", "supply"]
    );
    let without_rw = hello(4).probing(&["RS", "E", "DB4", "DB5", "DB6", "DB7"]);
    assert_eq!(
        causes(&without_rw, "", None, &["blocks"])[0]["pins"],
        json!(["rw"])
    );
    assert!(
        rules(&Backpack::default().trace(&hello(4)), &["blocks"])
            .contains(&"wrong-driver".to_owned())
    );
}

#[test]
fn a_garbled_row_locates_a_fault_beyond_the_probes() {
    let first = &causes(&hello(8), "size=16x2", None, &["Iemmo-!wosme!"])[0];
    assert_eq!(
        (&first["rule"], &first["pins"]),
        (&json!("stuck-line"), &json!(["db0"]))
    );
    assert_eq!(first["certainty"], "likely");
    assert_eq!(first["repaired_screen"][0], "Hello, world!   ");
    assert_has(first["help"].as_str().unwrap(), "pin 7");
}

#[test]
fn a_diagnosis_is_proved_unless_the_user_sees_something_else() {
    let stuck = hello(8).stuck("DB0", '1', 0);
    assert_eq!(causes(&stuck, "", None, &[])[0]["certainty"], "proved");
    assert_ne!(
        causes(&stuck, "", None, &["Goodbye"])[0]["certainty"],
        "proved"
    );
}

#[test]
fn a_driver_for_a_rare_wiring_is_questioned_first() {
    let rare = Backpack {
        address: 0x27,
        port: ["DB4", "DB5", "DB6", "DB7", "RS", "RW", "E", "LED"],
    };
    assert_eq!(
        rules(&rare.trace(&hello(4)), &["blocks"])[0],
        "wrong-driver"
    );
}

#[test]
fn mistakes_that_no_rule_reports_are_causes() {
    let first = |lcd: &Firmware, shows, sees| {
        causes(&lcd.trace(), "size=16x2", shows, sees)[0]["message"].to_string()
    };
    let mut shorter = ready();
    shorter
        .text("ADC 1023")
        .after(SECOND)
        .command(0x80)
        .text("ADC 87");
    assert_has(&first(&shorter, None, &[]), "\\\"23\\\" stays behind");

    let mut running_on = ready();
    (0..12).for_each(|_| _ = running_on.text("Floor 4 up ").after(SECOND));
    assert_has(
        &first(&running_on, None, &["garbage"]),
        "the cursor is not set",
    );

    let shifted = ready().data(&b"Valve closed".map(|code| code + 3)).clone();
    assert_has(&first(&shifted, Some("Valve closed"), &[]), "0x03 added");

    let mut cleared = ready();
    cleared
        .text("Starting")
        .after(SECOND)
        .command(0x01)
        .after(3 * SECOND)
        .command(0x80);
    assert_has(&first(&cleared, None, &["blank"]), "clears the screen");
}

#[test]
fn a_capture_with_no_strobe_gets_an_answer() {
    assert_eq!(rules(&hello(4).stuck("E", '0', 0), &[]), ["stuck-line"]);
    let mut i2c = I2c::default();
    i2c.start().byte(0x27 << 1, false).stop();
    assert_has(
        causes(&i2c.trace(), "", None, &[])[0]["message"]
            .as_str()
            .unwrap(),
        "0x27",
    );
}

#[test]
fn a_fault_late_in_a_long_capture_is_found() {
    let mut lcd = ready();
    for count in 0..400 {
        lcd.command(0x80).text(&format!("Bottles {count}"));
    }
    let onset = lcd.now + 10_000;
    for text in ["Conveyor stopped", "Press the button"].repeat(8) {
        lcd.command(0xC0).text(text);
    }
    let first = &causes(
        &lcd.trace().stuck("DB5", '1', onset),
        "size=16x2",
        None,
        &[],
    )[0];
    assert_eq!(first["pins"], json!(["db5"]), "{first}");
}

#[test]
fn the_command_prints_the_ranking_and_fails_only_on_a_bad_file() {
    let output = run("why traces/hello.vcd --sees blank").expect(0).out;
    assert_has(&output, "The capture is sound: it sends \"Hello, world!");
    assert_has(&output, "1. likely    The contrast");
    assert_eq!(
        run("why traces/bad/stuck-line.vcd --format json")
            .expect(0)
            .json()["causes"][0]["pins"],
        json!(["db0"])
    );
    run("why README.md").expect(2);
    assert_has(
        &pipe(hello(4).vcd(), "report - -o -").expect(0).out,
        "If the display is wrong",
    );
}
