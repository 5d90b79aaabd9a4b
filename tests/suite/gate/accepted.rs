//! `lcdtrace test --accept`, and `lcdtrace-accepted.toml`.

use tracegen::{Firmware, MS, US};

use crate::support::*;

const FILE: &str = "lcdtrace-accepted.toml";
const TRACE: &str = "traces/boot.vcd";
const VERSION_1: &str = include_str!("accepted-version-1.toml");

/// Eight letters, each `gap` after the last, then a Clear that is given `clear_wait`.
fn driver(gap: i64, clear_wait: i64) -> Firmware {
    let mut lcd = ready();
    for letter in "Starting".bytes() {
        lcd.data(&[letter]).after(gap);
    }
    lcd.command(0x01).after(clear_wait).text("Ready").clone()
}

fn hasty() -> Firmware {
    driver(20 * US, 3 * MS)
}

fn project(capture: String) -> Folder {
    let folder = Folder::new();
    folder
        .write(
            "lcdtrace.toml",
            "size = \"16x2\"\n[[trace]]\npath = \"traces/*\"\n",
        )
        .write(TRACE, capture);
    folder
}

fn accepting(lcd: &Firmware) -> Folder {
    let folder = project(lcd.trace().vcd());
    folder.run("test --update").expect(1);
    folder.run("test --accept --update").expect(0);
    folder
}

/// Tests another recording. Its snapshot is written afresh, so that only the findings decide.
fn retest(folder: &Folder, lcd: &Firmware) -> Run {
    folder.write(TRACE, lcd.trace().vcd()).run("test --update")
}

#[test]
fn what_is_accepted_passes_whatever_its_counts_and_times() {
    let folder = accepting(&hasty());
    assert_eq!(
        folder.run("test").expect(0).out,
        "ok   traces/boot.vcd: no errors, 8 accepted\n"
    );
    let mut later = hasty();
    later.after(50 * MS).text("a").after(25 * US).text("b");
    assert_has(&retest(&folder, &later).expect(0).out, "9 accepted");
    folder.run(&format!("check {TRACE}")).expect(1);
}

#[test]
fn a_worse_value_fails_and_both_values_are_said() {
    let folder = accepting(&hasty());
    retest(&folder, &driver(19 * US, 3 * MS)).expect(1);
    assert_has(
        &folder.run("test --format short").expect(1).out,
        "comes 19 µs after Write data, which takes 37 µs; this is worse than the 20 µs that was accepted",
    );
}

/// The Clear comes after more findings than are listed, and misses its limit by a smaller share than they do.
#[test]
fn a_new_kind_fails_though_it_is_neither_among_the_first_nor_the_worst() {
    let folder = accepting(&hasty());
    let output = retest(&folder, &driver(20 * US, 1_500 * US)).expect(1).out;
    assert!(
        output.starts_with("FAIL traces/boot.vcd: 1 error, 8 accepted"),
        "{output}"
    );
    let short = folder
        .run("test --format short --max-findings 0")
        .expect(1)
        .out;
    assert_has(
        &short,
        "after Clear display, which takes 1.52 ms; this is new, and what was accepted is busy after write-data at 20 µs",
    );
    assert!(!short.contains("after Write data"), "{short}");
}

#[test]
fn kinds_that_share_a_limit_are_told_apart() {
    let waits = |control: i64, address: i64| {
        let mut lcd = hasty();
        lcd.command(0x0C)
            .after(control)
            .command(0x80)
            .after(address)
            .text("Hi")
            .clone()
    };
    let folder = accepting(&waits(10 * US, 30 * US));
    retest(&folder, &waits(10 * US, 25 * US)).expect(1);
    retest(&folder, &waits(15 * US, 30 * US)).expect(0);
}

#[test]
fn the_wake_ups_are_told_apart_by_their_limits() {
    let waking = |first: i64, second: i64| {
        let mut lcd = Firmware::new(4);
        lcd.after(50 * MS)
            .nibble(3)
            .after(first)
            .nibble(3)
            .after(second)
            .nibble(3)
            .after(200 * US);
        lcd.nibble(2)
            .commands(&[0x28, 0x0C, 0x01, 0x06])
            .text("Hi")
            .clone()
    };
    let folder = accepting(&waking(5 * MS, 70 * US));
    assert_has(
        &retest(&folder, &waking(MS, 70 * US)).expect(1).out,
        "error[wake-up-wait]",
    );
}

#[test]
fn a_new_warning_fails_but_a_mended_error_does_not() {
    let folder = accepting(&hasty());
    assert_has(
        &retest(&folder, hasty().command(0xB0)).expect(1).out,
        "error[invalid-address]",
    );
    // Long enough at 270 kHz, which leaves only slow-oscillator.
    retest(&folder, &driver(40 * US, 3 * MS)).expect(0);
}

#[test]
fn an_entry_that_is_not_needed_is_a_note() {
    let folder = accepting(&hasty());
    let output = retest(&folder, &driver(MS, 3 * MS)).expect(0).out;
    assert_has(
        &output,
        "note[busy] busy after write-data is accepted, but is no longer found",
    );
    folder.run("test --deny warnings").expect(0);

    std::fs::rename(folder.path(TRACE), folder.path("traces/other.vcd")).unwrap();
    assert_has(
        &folder.run("test --update").expect(0).out,
        "traces/boot.vcd is no longer tested",
    );
    folder.run("test --accept").expect(0);
    assert!(!folder.read(FILE).contains("busy"));
}

#[test]
fn another_sampling_of_the_same_firmware_passes_and_changes_no_byte() {
    let sampled = |phase| {
        driver(20_100, 3 * MS)
            .trace()
            .sampled(4_000_000, phase)
            .saleae_csv()
    };
    let folder = project(sampled(0));
    folder.run("test --accept --update").expect(0);
    let first = folder.read(FILE);
    assert_has(&first, "rule = \"busy\"");
    for phase in [60, 130, 200] {
        folder.write(TRACE, sampled(phase)).run("test").expect(0);
        folder.run("test --accept").expect(0);
        assert_eq!(folder.read(FILE), first);
    }
}

#[test]
fn accepted_findings_are_suppressed_in_the_ci_formats() {
    let folder = accepting(&hasty());
    let output = |format: &str| folder.run(&format!("test --format {format}")).expect(0);
    assert_eq!(
        output("sarif").json()["runs"][0]["results"],
        serde_json::json!([])
    );
    assert_has(
        &output("junit").out,
        "name=\"busy\">\n      <skipped message=\"suppressed: accepted",
    );
    assert_has(&output("junit").out, "failures=\"0\"");
    assert_eq!(output("github").out, "");
    let capture = &output("json").json()["captures"][0];
    assert_eq!(capture["rules"]["busy"]["accepted"], 8);
    assert_eq!(capture["findings"][0]["accepted"], true);
}

#[test]
fn what_the_user_asserts_is_never_accepted() {
    let folder = project(hasty().trace().vcd());
    assert_has(
        &folder
            .run("test --accept --update --shows Bye")
            .expect(1)
            .out,
        "[shows]",
    );
    assert!(!folder.read(FILE).contains("shows"));
    assert_has(
        &folder.run("test --accept").expect(1).out,
        "is missing; run `lcdtrace test --update`",
    );
}

#[test]
fn an_unreadable_trace_keeps_its_entries() {
    let folder = accepting(&hasty());
    let before = folder.read(FILE);
    folder.write(TRACE, "").run("test --accept").expect(2);
    assert_eq!(folder.read(FILE), before);
}

/// Users have stored files like this one. It must be read, and mean the same, for ever.
#[test]
fn version_1_is_read_and_written() {
    let folder = project(driver(20 * US, 100_500).command(0xB0).trace().vcd() + "#99999999\n1");
    folder.write("traces/clean.vcd", ready().text("Hi").trace().vcd());
    let output = folder
        .write(FILE, VERSION_1.replace('\n', "\r\n"))
        .run("test --update")
        .expect(0)
        .out;
    assert!(
        output.contains("11 accepted") && !output.contains("note["),
        "{output}"
    );
    std::fs::remove_file(folder.path(FILE)).unwrap();
    folder.run("test --accept").expect(0);
    assert_eq!(folder.read(FILE), VERSION_1);

    let with_pins = VERSION_1.replace(
        "[]",
        "[{ rule = \"undefined-level\", pins = [\"rs\", \"db5\"] }]",
    );
    assert_has(
        &folder.write(FILE, with_pins).run("test").expect(0).out,
        "note[undefined-level]",
    );
}

#[test]
fn a_damaged_file_is_an_error_with_a_span_and_is_left_alone() {
    let folder = accepting(&hasty());
    for (old, new, place, said) in [
        (
            "version = 1",
            "version = 2",
            "3:11",
            "format version 1, not 2",
        ),
        ("version = 1", "<<<<<<< HEAD", "3:", "not valid TOML"),
        ("version = 1", "", "1:1", "`version` is missing"),
        (
            "\"cut-file\"",
            "\"cut-fil\"",
            "10:14",
            "did you mean `cut-file`",
        ),
        ("clear-display", "clear", "8:30", "unknown transfer"),
        ("\"20us\"", "\"20\"", "9:68", "is not a time"),
        (", worst = \"20us\"", "", "9:5", "go together"),
        (
            "limit = \"37us\"",
            "limt = \"37us\"",
            "9:44",
            "did you mean `limit`",
        ),
        ("clean.vcd", "boot.vcd", "15:8", "listed twice"),
    ] {
        let damaged = VERSION_1.replace(old, new);
        let message = folder
            .write(FILE, &damaged)
            .run("test --accept")
            .expect(2)
            .err;
        assert_has(&message, &format!("{FILE}:{place}"));
        assert_has(&message, said);
        assert_eq!(folder.read(FILE), damaged);
    }
}

#[test]
fn init_checks_its_traces_and_names_accept_if_one_fails() {
    let init = |lcd: &Firmware| {
        Folder::new()
            .write("a.vcd", lcd.trace().vcd())
            .run("init a.vcd")
            .expect(0)
            .out
    };
    let failing = init(&hasty());
    assert!(
        failing.starts_with("FAIL a.vcd: 8 errors; breaks busy") && failing.contains("--accept"),
        "{failing}"
    );
    let passing = init(ready().text("Hi"));
    assert!(
        passing.starts_with("ok   a.vcd") && !passing.contains("--accept"),
        "{passing}"
    );
}

/// Accepting must be enough for any finding, whichever way its rule reports it.
#[test]
fn every_bad_trace_passes_once_it_is_accepted() {
    let folder = Folder::new();
    folder.write(
        "lcdtrace.toml",
        "module = \"NHD-0220AZ\"\ndeny = [\"warnings\"]\n[[trace]]\npath = \"bad/*\"\n",
    );
    for (name, text) in tracegen::catalogue::files()
        .into_iter()
        .filter(|(name, _)| name.starts_with("bad/"))
    {
        folder.write(&name, text);
    }
    folder.run("test --update").expect(1);
    folder.run("test --accept --update").expect(0);
    let first = folder.read(FILE);
    assert!(first.matches("rule = ").count() > 40, "{first}");
    let output = folder.run("test --max-findings 50").expect(0).out;
    assert!(!output.contains("note["), "{output}");
    folder.run("test --accept").expect(0);
    assert_eq!(folder.read(FILE), first);
}
