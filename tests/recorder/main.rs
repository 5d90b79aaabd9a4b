//! `Recorder` through the public API alone, and `lcdtrace device`, which shares its simulated display.

#[cfg(feature = "cli")]
mod device;
mod firmware;
mod polling;
mod published;
mod serial;

use std::collections::HashSet;
use std::time::Duration;

use embedded_hal::digital::OutputPin;
use firmware::{Poll, greet_on_pins};
use lcdtrace::{Level, Options, Recorder, Trace};

fn options() -> Options {
    Options::new().set("size", "16x2")
}

/// Checks the recording, and that its VCD gives the same counts and the same snapshot.
#[track_caller]
fn checked(bus: &Recorder) -> Trace {
    let trace = options().check(bus).unwrap();
    let mut vcd = Vec::new();
    bus.write_vcd(&mut vcd).unwrap();
    let saved = options().read(&vcd[..]).unwrap();
    let rules = |trace: &Trace| {
        let json: serde_json::Value = serde_json::from_str(&trace.report().to_json()).unwrap();
        json["captures"][0]["rules"].as_object().unwrap().clone()
    };
    assert_eq!(rules(&trace), rules(&saved));
    assert_eq!(trace.snapshot(), saved.snapshot());
    trace
}

/// The rules that are broken at error level, causes first.
fn errors(trace: &Trace) -> Vec<&'static str> {
    let findings = trace.report().findings();
    let errors = findings.filter(|finding| finding.level() == Level::Error);
    let mut rules: Vec<_> = errors.map(|finding| finding.rule()).collect();
    let mut seen = HashSet::new();
    rules.retain(|&rule| seen.insert(rule));
    rules
}

#[track_caller]
fn assert_greets(trace: &Trace) {
    assert!(trace.report().passed(), "{}", trace.report());
    assert_eq!(trace.screen().rows()[0].trim_end(), "Hello");
}

#[track_caller]
fn assert_refused(options: Options, bus: &Recorder, wanted: &str) {
    let error = options.check(bus).unwrap_err().to_string();
    assert!(error.contains(wanted), "{error}");
}

#[test]
fn a_finding_points_into_the_transcript() {
    let bus = Recorder::new();
    greet_on_pins(&bus, Poll::Once);
    let trace = checked(&bus);
    let mut findings = trace.report().findings();
    let finding = findings.find(|finding| finding.rule() == "busy").unwrap();
    let line = trace
        .transcript()
        .lines()
        .nth(finding.line().unwrap() as usize - 1);
    assert!(line.unwrap().contains("Write \"Hello\""), "{line:?}");
    insta::with_settings!({ snapshot_path => "../../snapshots" }, { insta::assert_snapshot!(trace.report()) });
}

#[test]
fn the_pin_time_is_stated_and_judged() {
    let bus = Recorder::new().pin_time(Duration::from_nanos(100));
    greet_on_pins(&bus, Poll::Correctly);
    let trace = checked(&bus);
    assert!(errors(&trace).contains(&"e-pulse-width"));
    assert!(trace.report().to_string().contains("pin time of 100 ns"));
}

#[test]
fn time_is_exact_for_every_kind_of_count() {
    use embedded_hal_02::blocking::delay::{DelayMs, DelayUs};
    let bus = Recorder::new();
    bus.delay().delay_ms(1);
    bus.delay().delay_ms(2_u8);
    bus.delay().delay_us(30_u16);
    bus.delay().delay_us(-4);
    embedded_hal::delay::DelayNs::delay_ns(&mut bus.delay(), 7);
    bus.pin("odd $end name").set_high().unwrap();
    let mut vcd = Vec::new();
    bus.write_vcd(&mut vcd).unwrap();
    let vcd = String::from_utf8(vcd).unwrap();
    assert!(vcd.ends_with("#3030507\n1!\n"), "{vcd}");
    assert!(vcd.contains(" odd__end_name $end"), "{vcd}");
}

#[test]
fn what_cannot_be_judged_is_refused() {
    assert_refused(options(), &Recorder::new(), "has not moved a pin");
    assert_refused(
        options(),
        &Recorder::new().i2c_rate(0),
        "cannot run at 0 Hz",
    );
    assert_refused(options().set("size", "huge"), &Recorder::new(), "size");

    let bus = Recorder::new();
    bus.pin("RS").set_high().unwrap();
    assert_refused(options(), &bus, "no signal is named like E");
    for name in ["E", "D4", "D5", "D6", "D7"] {
        bus.pin(name);
    }
    assert_refused(options(), &bus, "never goes from 1 to 0");
}

#[test]
fn a_writer_that_fails_is_reported() {
    assert!(Recorder::new().write_vcd(&mut [0; 8][..]).is_err());
}
