//! A gate for a real board, whose recordings never repeat exactly.

use fastrand::Rng;
use tracegen::{Backpack, Firmware, MS, Trace, US};

use crate::support::*;

const CONFIG: &str = r#"
size = "16x2"
deny = ["wrong"]
tolerance = "5%"

[[trace]]
path = "board.csv"
snapshot = "screens"
mask = ['\d+\.\d']
shows = ["Thermostat"]
matches = ['^Temp \d+\.\d C$']
never = ["nan"]
"#;

/// A thermostat. Like many drivers that work, it waits too little after its first 0x3 write.
#[derive(Clone, Copy)]
struct Board {
    label: &'static str,
    first_wait: i64,
    stuck_high: Option<&'static str>,
}

const SOUND: Board = Board {
    label: "Temp",
    first_wait: 3_900 * US,
    stuck_high: None,
};

impl Board {
    /// Each recording has its own clock, readings and number of refreshes. Every second one ends within a refresh.
    fn record(self, seed: u64) -> String {
        let mut random = Rng::with_seed(seed);
        let mut lcd = Firmware::new(4);
        lcd.waits.after_wake_ups[0] = self.first_wait;
        lcd.init().text("Thermostat");
        let mut last_refresh = 0;
        for _ in 0..random.usize(3..7) {
            last_refresh = lcd.after(500 * MS).command(0x01).now;
            let reading = f64::from(random.u32(50..250)) / 10.0;
            lcd.text(&format!("{} {reading:.1} C", self.label));
            lcd.command(0xC0).text("Heating on");
        }
        let end = match seed % 2 {
            0 => lcd.now + random.i64(MS..300 * MS),
            _ => random.i64(last_refresh..lcd.now),
        };
        // The first two seeds have the slowest and the fastest clock.
        let per_mille = [1_015, 985].get(seed as usize).copied();
        let per_mille = per_mille.unwrap_or(random.i64(985..=1_015));
        let mut trace = altered(&lcd.trace(), end, per_mille, self.stuck_high);
        trace.set(end * per_mille / 1_000, "RW", '0');
        trace.sampled(24_000_000, 0).saleae_csv()
    }
}

/// A trace up to `end`, on another clock, and with one line stuck high.
pub fn altered(trace: &Trace, end: i64, per_mille: i64, stuck_high: Option<&str>) -> Trace {
    let names: Vec<&str> = trace.names.iter().map(String::as_str).collect();
    let mut altered = Trace::new(&names);
    for (time, levels) in trace.rows().into_iter().filter(|(time, _)| *time <= end) {
        for (name, level) in names.iter().zip(levels) {
            let level = if Some(*name) == stuck_high {
                '1'
            } else {
                level
            };
            altered.set(time * per_mille / 1_000, name, level);
        }
    }
    altered
}

fn gate() -> Folder {
    let folder = Folder::new();
    folder
        .write("lcdtrace.toml", CONFIG)
        .write("board.csv", SOUND.record(0));
    folder.run("test --accept --update").expect(0);
    folder
}

#[test]
fn one_gate_passes_ten_recordings_of_one_firmware() {
    let folder = gate();
    assert_eq!(
        folder.read("snapshots/board.csv.txt"),
        "lcdtrace snapshot 1\n\n[screens]\n\
         ┌────────────────┐\n│Thermostat      │\n│                │\n└────────────────┘\n\n\
         ┌────────────────┐\n│Temp ▒ C        │\n│Heating on      │\n└────────────────┘\n"
    );
    for seed in 0..10 {
        folder
            .write("board.csv", SOUND.record(seed))
            .run("test")
            .expect(0);
    }
    folder.write("board.csv", SOUND.record(1));
    assert_has(
        &folder.run("test --tolerance 0%").expect(1).out,
        "worse than",
    );
}

#[test]
fn a_changed_label_a_shorter_wait_and_a_stuck_line_each_fail_it() {
    let folder = gate();
    let test = |board: Board, options: &str| {
        folder.write("board.csv", board.record(2));
        folder.run(&format!("test {options}")).expect(1).out
    };
    let output = test(
        Board {
            label: "Tenp",
            ..SOUND
        },
        "",
    );
    assert_has(&output, "│Temp ▒ C        │   │Tenp ▒ C        │");
    assert_has(&output, "│  ^             │   │  ^             │");
    assert_has(&output, "a match for `^Temp");
    let first_wait = SOUND.first_wait * 2 / 3;
    assert_has(
        &test(
            Board {
                first_wait,
                ..SOUND
            },
            "",
        ),
        "error[wake-up-wait]",
    );

    let stored =
        || ["snapshots/board.csv.txt", "lcdtrace-accepted.toml"].map(|name| folder.read(name));
    let before = stored();
    let stuck = Board {
        stuck_high: Some("DB4"),
        ..SOUND
    };
    assert_has(&test(stuck, "--accept --update"), "DISPLAY WRONG");
    assert_eq!(stored(), before);
}

#[test]
fn a_denied_diagnosis_fails_in_every_format_and_in_the_library() {
    let capture = ready().text("20°C").trace().vcd();
    pipe(&capture, "check -").expect(0);
    for (format, failure) in [
        ("human", "FAIL 1 error"),
        ("short", "error[utf8-text]"),
        ("github", "::error "),
        ("junit", "<failure"),
        ("sarif", "\"level\": \"error\""),
        ("json", "\"verdict\": \"fail\""),
    ] {
        let run = pipe(&capture, &format!("check - --deny wrong --format {format}"));
        let words: Vec<_> = run
            .expect(1)
            .out
            .split_whitespace()
            .map(str::to_owned)
            .collect();
        assert_has(&words.join(" "), failure);
    }
    assert!(!judge(&capture, "deny=wrong").trace.report().passed());
    judge(ready().text("Fine").trace().vcd(), "deny=wrong").assert_clean();
}

#[test]
fn text_counts_only_while_it_can_be_read() {
    let lit = Backpack::default()
        .trace(&ready().text("Level 42").trace())
        .vcd();
    judge(&lit, r"shows=Level matches=\d\d$ never=Error").assert_clean();
    for unmet in [r"matches=\d{3}", "never=42"] {
        assert_eq!(judge(&lit, unmet).errors(), ["shows"]);
    }

    let dark = std::fs::read(format!("{ROOT}/traces/bad/backlight-off.vcd")).unwrap();
    let judged = judge(&dark, r"matches=\w");
    assert_has(
        &judged.finding("shows")["message"].to_string(),
        "backlight is off",
    );
    judge(&dark, r"matches=\w allow=backlight-off").assert_clean();

    let spoiled = ready().text("Early 20°C Late").trace().vcd();
    assert!(judge(&spoiled, "shows=Early").errors().is_empty());
    assert_eq!(judge(&spoiled, "shows=Late").errors(), ["shows"]);
    let lost = ready().command(0x01).after(100 * US).text("Lost").trace();
    assert_eq!(judge(lost.vcd(), "shows=Lost").errors(), ["busy"]);
}

#[test]
fn the_recorder_takes_the_same_options() {
    use embedded_hal::{delay::DelayNs, digital::OutputPin};
    let trace = ready().text("Level 42").trace();
    let recorder = lcdtrace::Recorder::new();
    for (_, levels) in trace.rows() {
        recorder.delay().delay_ms(3);
        for (name, level) in trace.names.iter().zip(levels) {
            recorder.pin(name).set_state((level == '1').into()).unwrap();
        }
    }
    let options = options(r"size=16x2 snapshot=screens mask=\d+ matches=\d\d");
    let checked = options.check(&recorder).unwrap();
    assert_has(&checked.snapshot(), "│Level ▒         │");
    assert_eq!(checked.report().failed("shows"), Some(0));
    let checked = options.set("never", "42").check(&recorder).unwrap();
    assert_eq!(checked.report().failed("shows"), Some(1));
}

#[test]
fn names_make_separate_tests_of_one_file_and_each_can_be_run_alone() {
    let folder = Folder::new();
    let config = "[[trace]]\npath = '*.vcd'\n\
        [[trace]]\npath = 'bus.vcd'\nname = 'left'\nsize = '16x2'\nshows = 'Hi'\n\
        [[trace]]\npath = 'bus.vcd'\nname = 'right'\nsize = '20x2'\n";
    let capture = ready().text("Hi").trace().vcd();
    folder
        .write("lcdtrace.toml", config)
        .write("bus.vcd", &capture)
        .write("other.vcd", &capture);
    let output = folder.run("test --accept --update").expect(0).out;
    assert_has(&output, "3 captures: 3 passed");
    assert_has(&output, "ok   bus.vcd (left)");
    assert_ne!(
        folder.read("snapshots/bus.vcd@left.txt"),
        folder.read("snapshots/bus.vcd@right.txt")
    );

    let accepted = folder.read("lcdtrace-accepted.toml");
    folder.write("bus.vcd", ready().text("Ho").trace().vcd());
    assert!(
        !folder
            .run("test ./other.vcd --accept")
            .expect(0)
            .out
            .contains("orphan")
    );
    assert_eq!(folder.read("lcdtrace-accepted.toml"), accepted);
    let captures = &folder.run("test right --format json").expect(1).json()["captures"];
    assert_eq!(captures.as_array().unwrap().len(), 1);
    assert_eq!(captures[0]["name"], "right");
    folder.run("check bus.vcd --name left").expect(1);
    folder.run("check bus.vcd --name right").expect(0);
    assert_has(&folder.run("test missing.vcd").expect(2).err, "missing.vcd");
    assert_has(
        &folder.run("test --name lfet").expect(2).err,
        "no [[trace]] has the name",
    );
}

#[test]
fn a_bad_value_is_an_error_with_its_place() {
    for (line, reason) in [
        ("mask = ['ok', '(']", "unclosed group"),
        ("matches = '.*'", "always be found"),
        ("tolerance = 5", "such as 5%"),
        ("snapshot = 'screen'", "transcript, screens, none"),
        ("name = '../up'", "is not a name"),
    ] {
        let folder = Folder::new();
        folder.write(
            "lcdtrace.toml",
            format!("[[trace]]\npath = 'a.vcd'\n{line}\n"),
        );
        let error = folder.run("test").expect(2).err;
        assert_has(&error, reason);
        assert_has(&error, "lcdtrace.toml:3:");
    }
}

#[test]
fn init_writes_the_safe_defaults() {
    let folder = Folder::new();
    folder.write("a.vcd", ready().text("20°C").trace().vcd());
    assert_has(
        &folder.run("init a.vcd --deny busy").expect(0).out,
        "cannot be accepted",
    );
    assert_has(
        &folder.read("lcdtrace.toml"),
        "deny = [\"busy\", \"wrong\"]\ntolerance = \"5%\"\n",
    );
}
