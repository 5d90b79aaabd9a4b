//! `lcdtrace diff`

use serde_json::Value;
use tracegen::{Backpack, Firmware, MS, US};

use crate::support::*;

/// Shows a count on each of some screens.
fn counter(wires: u8, label: &str, screens: usize) -> Firmware {
    let mut lcd = Firmware::new(wires);
    lcd.init();
    for count in 0..screens {
        lcd.after(50 * MS)
            .command(0x01)
            .text(&format!("{label} {count}"));
    }
    lcd
}

fn folder_with(good: impl AsRef<[u8]>, bad: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::new();
    folder.write("good", good).write("bad", bad);
    folder
}

#[track_caller]
fn diff(good: impl AsRef<[u8]>, bad: impl AsRef<[u8]>, code: i32) -> Value {
    let run = folder_with(good, bad).run("diff good bad --format json");
    let document = run.expect(code).json();
    assert_eq!(document["same"], code == 0);
    document
}

#[test]
fn a_capture_equals_itself_in_another_format_transport_or_start() {
    let trace = counter(4, "Count", 8).trace();
    let sampled = trace.sampled(24_000_000, 7);
    for other in [
        sampled.saleae_csv().into_bytes(),
        sampled.sigrok_vcd().into_bytes(),
        trace.fst(),
    ] {
        let document = diff(trace.vcd(), other, 0);
        assert_eq!(document["timing"], Value::Array(Vec::new()));
        assert!(document["cause"].is_null());
    }
    diff(trace.vcd(), Backpack::default().trace(&trace).vcd(), 0);
    let late = trace.from(200 * MS).vcd();
    assert!(diff(trace.vcd(), &late, 0)["good"]["skipped_transfers"].as_u64() > Some(10));
    diff(&late, trace.vcd(), 0);
}

#[test]
fn a_longer_recording_is_the_same_only_while_it_repeats_itself() {
    let repeating = |times| {
        let mut lcd = ready();
        (0..times).for_each(|_| _ = lcd.after(50 * MS).command(0x80).text("Steady"));
        lcd
    };
    let short = repeating(3).trace().vcd();
    assert_eq!(
        diff(repeating(5).trace().vcd(), &short, 0)["good"]["surplus_transfers"],
        14
    );
    let goes_on = repeating(3)
        .after(50 * MS)
        .command(0x80)
        .text("Alarm")
        .trace()
        .vcd();
    diff(goes_on, &short, 1);
    let hangs = repeating(3).set(900 * MS, "DB7", '0').trace().vcd();
    diff(repeating(5).trace().vcd(), hangs, 1);
}

#[test]
fn a_changed_text_is_shown_with_its_place_in_each_file() {
    let [good, bad] = ["Count", "Mount"].map(|label| counter(4, label, 3).trace());
    let folder = folder_with(good.vcd(), bad.sampled(24_000_000, 0).saleae_csv());
    let output = folder.run("diff good bad --size 16x2").expect(1).out;
    for part in [
        "│Count 0         │   │Mount 0  ",
        "│^               │",
        "\"C\" (0x43)",
        "[good:",
        "[bad:",
    ] {
        assert_has(&output, part);
    }
    let document = folder.run("diff good bad --format json").json();
    assert!(document["bad"]["difference"]["line"].as_u64() > Some(10));
    assert!(document["cause"].is_null(), "{document}");
}

#[test]
fn a_wait_that_is_cut_is_listed_and_fails_only_with_a_new_error() {
    let waiting = |micros| {
        let mut lcd = Firmware::new(4);
        lcd.waits.after_clear = micros * US;
        lcd.init().text("Ready").trace().vcd()
    };
    assert_eq!(
        diff(waiting(3_000), waiting(2_900), 0)["timing"][0],
        Value::Null
    );
    let timing = &diff(waiting(3_000), waiting(2_400), 0)["timing"][0];
    assert_eq!(timing["after"], "clear");
    assert_eq!(
        [&timing["good_ns"], &timing["bad_ns"]].map(Value::as_f64),
        [Some(3e6), Some(2.4e6)]
    );
    assert_eq!(
        diff(waiting(3_000), waiting(100), 1)["cause"]["rule"],
        "busy"
    );
    diff(waiting(100), waiting(100), 0);
}

#[test]
fn one_fault_of_the_wiring_is_named() {
    for (wires, swapped) in [(4, ["DB5", "DB6"]), (8, ["DB1", "DB2"])] {
        let good = counter(wires, "Temperature", 4).trace();
        let stuck = crate::gate::hardware::altered(&good, i64::MAX, 1_000, Some(swapped[0]));
        let cause = &diff(good.vcd(), stuck.vcd(), 1)["cause"];
        assert_eq!(cause["rule"], "stuck-line");
        assert_eq!(cause["pins"][0], swapped[0].to_lowercase());
        assert_has(&cause["message"].to_string(), "turns GOOD into BAD");

        let crossed = good.renamed(
            |_, name| match swapped.iter().position(|one| *one == name) {
                Some(index) => swapped[1 - index].to_owned(),
                None => name.to_owned(),
            },
        );
        assert_has(
            &diff(good.vcd(), crossed.vcd(), 1)["cause"]["message"].to_string(),
            "swapped",
        );
    }
}
