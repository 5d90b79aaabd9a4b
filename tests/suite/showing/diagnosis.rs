//! What `check` shows first, and how the diagnosis reaches each format.

use serde_json::json;
use tracegen::{Firmware, US};

use crate::support::*;

/// "Ready!" comes while Clear is still at work, so a display misses all but its end.
fn too_soon() -> String {
    let mut lcd = ready();
    lcd.command(0x01).after(200 * US);
    for letter in "Ready!".bytes() {
        lcd.data(&[letter]).after(400 * US);
    }
    lcd.trace().vcd()
}

#[test]
fn the_likely_screen_stands_beside_the_one_sent() {
    let output = pipe(too_soon(), "check - --size 16x2").expect(1).out;
    assert!(output.starts_with("as sent "), "{output}");
    assert_has(&output, "│Ready!          │   │y!              │");
    let judged = judge(too_soon(), "size=8x2");
    assert_eq!(judged.json["screen"], json!(["Ready!  ", "        "]));
    assert_eq!(
        judged.json["likely_screen"],
        json!(["y!      ", "        "])
    );
    assert!(judge(ready().text("Hi").trace().vcd(), "").json["likely_screen"].is_null());
}

#[test]
fn a_slower_oscillator_loses_more() {
    for (option, row) in [
        ("", "Ready!"),
        ("--oscillator 350kHz", "dy!"),
        ("--oscillator 190kHz", "!"),
    ] {
        let screen = pipe(too_soon(), &format!("screen - --format json {option}"))
            .expect(0)
            .json();
        assert_eq!(
            screen["rows"][0].as_str().unwrap().trim_end(),
            row,
            "{option}"
        );
    }
    assert_has(
        &pipe(too_soon(), "screen - --oscillator 270").expect(2).err,
        "such as 270kHz",
    );
}

#[test]
fn a_diagnosis_comes_first_and_never_ends_in_a_bare_pass() {
    let capture = ready().text("Hi").trace().vcd();
    let output = pipe(
        &capture,
        "check - --shows Bye --warn shows --max-findings 0",
    )
    .expect(0)
    .out;
    let lines: Vec<&str> = output.lines().collect();
    assert!(
        lines[0].starts_with('┌') && lines[4].starts_with("cause[shows] "),
        "{output}"
    );
    assert!(output.ends_with(
        "DISPLAY WRONG: \"Bye\" is never on the screen. The datasheet's limits are met.\n"
    ));
    assert!(
        !output.contains("PASS") && !output.contains("contrast"),
        "{output}"
    );

    let allowed = pipe(&capture, "check - --shows Bye --allow shows")
        .expect(0)
        .out;
    assert!(
        allowed.ends_with("PASS no errors\n") && allowed.contains("`lcdtrace why`"),
        "{allowed}"
    );
}

#[test]
fn every_format_carries_the_diagnosis() {
    let capture = ready().text("Hi").trace().vcd();
    let output =
        |format: &str| pipe(&capture, &format!("check - --shows Bye --format {format}")).expect(1);
    for format in ["short", "github", "junit"] {
        assert_has(&output(format).out, "DISPLAY WRONG: ");
    }
    assert_eq!(
        output("sarif").json()["runs"][0]["results"][0]["properties"]["diagnosis"],
        true
    );
    let page = pipe(&capture, "report - --shows <b> -o -").expect(0).out;
    let (header, _) = page.split_once("</header>").unwrap();
    assert_has(
        header,
        "<b>Cause</b><dd>&quot;&lt;b&gt;&quot; is never on the screen",
    );
}

#[test]
fn effects_are_folded_into_one_line() {
    let output = run("check traces/bad/nibble-mismatch.vcd").expect(1).out;
    assert_has(&output, "hence: busy (1 error)");
    assert!(!output.contains("error[busy]"), "{output}");
    assert_has(
        &run("check traces/bad/nibble-mismatch.vcd --verbose").out,
        "error[busy]",
    );
}

#[test]
fn slow_oscillator_takes_one_line_and_verbose_has_the_tables() {
    let usual = run("check traces/bad/slow-oscillator.vcd").expect(0).out;
    assert_has(
        &usual,
        "┘\nwarning[slow-oscillator] for a slow module, wait 2.2 ms after Clear display, or poll BF\ntraces/",
    );
    assert!(!usual.contains("e-cycle-time"), "{usual}");
    let verbose = run("check traces/bad/slow-oscillator.vcd --verbose")
        .expect(0)
        .out;
    for part in [
        "\ne-cycle-time ",
        "\nskipped ",
        "\noscillator works only down to",
    ] {
        assert_has(&verbose, part);
    }
    let trace = judge(ready().text("Hi").trace().vcd(), "").trace;
    assert_has(&format!("{:#}", trace.report()), "\ne-cycle-time ");
}

#[test]
fn check_draws_the_size_that_the_traffic_suggests() {
    for (lcd, size) in [
        (
            ready().text("Hello").command(0xC0).text("world"),
            json!("16x2"),
        ),
        (ready().text("Eighteen character"), json!("20x2")),
        (
            ready()
                .text("One")
                .command(0x94)
                .text("Three")
                .command(0xD4)
                .text("Four"),
            json!("20x4"),
        ),
        (
            ready().text("One").command(0x90).text("Row three"),
            json!("16x4"),
        ),
        (ready().text("Thirty characters in one line."), json!(null)),
        (ready().text("Scrolls").command(0x18), json!(null)),
        (Firmware::dual(4).init().text("Two"), json!(null)),
    ] {
        let judged = judge(lcd.trace().vcd(), "");
        assert_eq!(judged.json["suggested_size"], size);
        assert_eq!(judged.json["screen"][0].as_str().unwrap().len(), 40);
        let columns = size.as_str().map_or(40, |size| size[..2].parse().unwrap());
        let output = judged.trace.report().to_string();
        assert!(
            output.starts_with(&format!("┌{}┐", "─".repeat(columns))),
            "{output}"
        );
        assert_eq!(output.contains("drawn as"), size.is_string());
    }
}

#[test]
fn json_says_how_the_plan_came_to_be_known() {
    let capture = ready().text("Hi").trace().vcd();
    let found = judge(&capture, "").json;
    assert_eq!(found["transport"], "parallel");
    assert_eq!(found["basis"]["map"], "stated");
    let given = judge(&capture, "start=reset sample-rate=exact").json;
    assert_eq!(given["basis"]["start"], "given");
    assert_eq!(given["basis"]["resolution"], "given");
}

#[test]
fn a_wiring_fault_outranks_an_earlier_error_and_accounts_for_later_ones() {
    let mut lcd = Firmware::new(8);
    lcd.init()
        .text("Hello")
        .command(0x01)
        .after(100 * US)
        .text("Ready")
        .after(3_000 * US);
    for row in [0x80, 0xC0, 0x80, 0xC0] {
        let text: Vec<u8> = "Loading, please wait"
            .bytes()
            .map(|code| code | 1)
            .collect();
        lcd.command(row | 1).data(&text);
    }
    let diagnosis =
        |options: &str| judge(lcd.trace().vcd(), options).json["diagnosis"]["rule"].clone();
    assert_eq!(diagnosis("size=20x2 shows=Loading"), "stuck-line");
    let judged = judge(lcd.trace().vcd(), "size=20x2 shows=Loading");
    assert_eq!(judged.finding("shows")["follows_from"], "stuck-line");
    assert!(judged.finding("busy")["follows_from"].is_null());
    assert_ne!(diagnosis("size=20x2 allow=stuck-line"), "stuck-line");
}

#[test]
fn what_no_sample_rate_would_settle_is_said_with_its_reason() {
    let report = run("check traces/bad/false-ready.vcd --format json").json();
    let doubt = report["captures"][0]["rules"]["busy"]["doubt"]
        .as_str()
        .unwrap();
    assert_has(
        &run("check traces/bad/false-ready.vcd").out,
        &format!("unresolved: busy ({doubt})"),
    );
}

#[test]
fn a_clean_pass_is_the_screen_and_three_lines() {
    for trace in ["hello.vcd", "backpack.vcd"] {
        let output = run(&format!("check traces/{trace}")).expect(0).out;
        let (_, after_screen) = output.split_once("┘\n").unwrap();
        assert_eq!(after_screen.lines().count(), 3, "{output}");
    }
    for options in ["--verbose", "--warn stray-strobe", "--format short"] {
        let output = run(&format!("check traces/backpack.vcd {options}")).out;
        assert_has(&output, "E is high from the start");
    }
}

#[test]
fn the_last_line_has_the_whole_verdict_and_what_was_noticed() {
    for (arguments, verdict) in [
        (
            "bad/geometry.vcd",
            "PASS no errors; noticed: rows 3 and 4 are addressed as on a display of another width",
        ),
        (
            "bad/backlight-off.vcd",
            "PASS no errors, 1 warning; noticed: the backlight is off",
        ),
        (
            "backpack.vcd --module NHD-0440AZ",
            "noticed: E2 never moves, so rows 3 and 4 stay blank",
        ),
        ("bad/busy.vcd", "DISPLAY WRONG: "),
    ] {
        let output = run(&format!("check traces/{arguments}")).out;
        assert_has(output.lines().last().unwrap(), verdict);
    }
}
