//! Tables after a spreadsheet or an editor has been at them.

use super::{assert_same, program};
use crate::support::*;

#[test]
fn a_spreadsheet_or_an_editor_changes_nothing() {
    let sampled = program(1).sampled(24_000_000, 0);
    let clean = sampled.saleae_csv();
    let each_line = |change: &dyn Fn(&str) -> String| -> Vec<u8> {
        clean
            .lines()
            .map(|line| change(line) + "\n")
            .collect::<String>()
            .into()
    };
    let micros = sampled.table("time (µs)", ",", |sample| {
        format!("{:.3}", sample as f64 / 24.0)
    });
    let variants: Vec<(&str, Vec<u8>)> = vec![
        ("BOM", format!("\u{feff}{clean}").into()),
        (
            "UTF-16 with tabs",
            utf16(&clean.replace(',', "\t").replace('\n', "\r\n")),
        ),
        (
            "Latin-1, and a unit in the heading",
            micros.chars().map(|c| c as u8).collect(),
        ),
        ("CRLF", clean.replace('\n', "\r\n").into()),
        ("CR", clean.replace('\n', "\r").into()),
        (
            "semicolons and decimal commas",
            clean.replace(',', ";").replace('.', ",").into(),
        ),
        (
            "quotes",
            each_line(&|line| format!("\"{}\"", line.replace(',', "\",\""))),
        ),
        (
            "quoted decimal commas",
            each_line(&|line| format!("\"{}\"", line.replace(',', "\",\"").replace('.', ","))),
        ),
        (
            "full-width digits",
            clean.replace('1', "１").replace('.', "．").into(),
        ),
        (
            "a column of differences before the time",
            each_line(&|line| {
                format!(
                    "{},{line}",
                    if line.starts_with('T') {
                        "Delta [s]"
                    } else {
                        "0.001"
                    }
                )
            }),
        ),
        (
            "a row of totals",
            format!("{clean}Total,35,0,34,20,21,19,5\n").into(),
        ),
        ("lower case", clean.to_lowercase().into()),
        (
            "padding",
            each_line(&|line| format!(" {} ", line.replace(',', " ,  "))),
        ),
        ("empty columns", each_line(&|line| format!("{line},,"))),
        (
            "a title",
            format!("Bench capture, rev B\n2024-03-01\n\n{clean}").into(),
        ),
        (
            "settings with a number for each channel",
            format!("Gain,1,1,1,1,1,1,1\nOffset,0,0,0,0,0,0,0\n{clean}").into(),
        ),
        (
            "a preamble of bare numbers",
            format!("2024,3,1,12,0,0,0,0\n24,0,0,0,0,0,0,1\n{clean}").into(),
        ),
        (
            "blank rows",
            each_line(&|line| format!("{line}\n,,,,,,,\n")),
        ),
        ("no last newline", clean.trim_end().into()),
        (
            "time last",
            each_line(&|line| {
                line.split_once(',')
                    .map(|(time, rest)| format!("{rest},{time}"))
                    .unwrap()
            }),
        ),
        (
            "a column of notes",
            each_line(&|line| format!("{line},\"a note,\non two lines\"")),
        ),
        (
            "levels as 1.0",
            each_line(&|line| {
                if line.starts_with('T') {
                    line.to_owned()
                } else {
                    line.replace(",0", ",0.0").replace(",1", ",1.0")
                }
            }),
        ),
        (
            "levels as 1.0E+00",
            clean
                .replace(",0", ",0.0E+00")
                .replace(",1", ",1.0E+00")
                .into(),
        ),
        (
            "levels as 1E+00",
            clean.replace(",0", ",0E+00").replace(",1", ",1E+00").into(),
        ),
        (
            "a row of dashes",
            clean.replacen('\n', "\n,-,-,-,-,-,-,-\n", 1).into(),
        ),
        ("a Markdown fence", format!("```csv\n{clean}```\n").into()),
        (
            "a row of units",
            clean
                .replacen(" [s]", "", 1)
                .replacen('\n', "\ns,-,-,-,-,-,-,-\n", 1)
                .into(),
        ),
        (
            "comments",
            each_line(&|line| format!("{line}\n# checked, twice\n#TODO")),
        ),
    ];
    let reference = judge(&clean, "");
    for (name, bytes) in variants {
        let judged = judge(bytes, "");
        assert_same(&judged, &reference, name);
        assert_eq!(judged.json["notices"], reference.json["notices"], "{name}");
    }
}

#[test]
fn a_spreadsheets_error_value_is_no_comment() {
    let clean = program(1).sampled(24_000_000, 0).saleae_csv();
    let time = clean.lines().nth(20).unwrap().split(',').next().unwrap();
    for lost in ["#N/A", "#VALUE!", "#DIV/0!", "########"] {
        assert_has(
            &refusal(clean.replacen(time, lost, 1), ""),
            &format!("`{lost}` is not a time"),
        );
    }
}

#[test]
fn sigroks_times_may_be_rewritten_if_no_digit_is_lost() {
    let table = |megahertz: u32, time: &dyn Fn(u32) -> String| {
        let rows = [
            (1, 0),
            (30, 1),
            (33, 0),
            (100_000, 1),
            (100_012, 0),
            (100_030, 0),
        ];
        let rows = rows.map(|(sample, e)| format!("{};{e}\n", time(sample * (1_000 / megahertz))));
        format!(
            "# CSV generated by libsigrok 0.5.2\n# Samplerate: {megahertz} MHz\nTime;E\n{}",
            rows.concat()
        )
    };
    let grouped = |time: u32, separator: &str| match time {
        ..1_000 => time.to_string(),
        1_000..1_000_000 => format!("{}{separator}{:03}", time / 1_000, time % 1_000),
        _ => format!(
            "{}{separator}{:03}{separator}{:03}",
            time / 1_000_000,
            time / 1_000 % 1_000,
            time % 1_000
        ),
    };
    let spellings: [&dyn Fn(u32) -> String; 6] = [
        &|time| time.to_string(),
        &|time| format!("{time}.0"),
        &|time| format!("{time:e}"),
        &|time| grouped(time, "."),
        &|time| grouped(time, "\u{a0}"),
        &|time| grouped(time, "\u{202f}"),
    ];
    for spelling in spellings {
        let text = table(24, spelling);
        assert_eq!(
            judge(&text, "timing-only=true").counts("e-pulse-width"),
            [1, 1, 0],
            "{text}"
        );
    }
    // At 4 MHz every rounded time is still a multiple of the period.
    for megahertz in [24, 4] {
        let rounded = table(megahertz, &|time| format!("{time:.2e}"));
        assert_has(
            &refusal(rounded, "timing-only=true"),
            "times have been rewritten",
        );
    }
}

#[test]
fn negative_times_may_be_in_brackets() {
    let clean = program(1).sampled(24_000_000, 0).kingst_csv();
    let bracketed = clean.lines().map(|line| match line.strip_prefix('-') {
        Some(row) => format!("({}\n", row.replacen(',', "),", 1)),
        None => format!("{line}\n"),
    });
    let bracketed: String = bracketed.collect();
    assert_has(&bracketed, "\n(0.");
    assert_same(&judge(bracketed, ""), &judge(clean, ""), "brackets");
}

#[test]
fn times_that_do_not_vary_are_refused() {
    let options = "timing-only=true sample-rate=1MHz";
    for heading in ["Time [s]", "Sample"] {
        let table = format!("{heading},E\n0,0\n0,1\n0,0\n0,1\n");
        assert_has(
            &refusal(table, options),
            "is `0` in each of the first 4 rows",
        );
    }
    // Two bits of a port may change at one time. One bit that changes twice has lost a pulse.
    let port = |last: &str| format!("Time [us],P[3:0]\n0,0x0\n5,0x1\n5,{last}\n9,0x0\n");
    let options = "timing-only=true map=e=P[0]";
    assert_eq!(
        judge(port("0x3"), options).counts("e-pulse-width"),
        [1, 0, 0]
    );
    assert_has(&refusal(port("0x0"), options), "changes twice at one time");
}

#[test]
fn settings_that_were_pasted_from_a_page_are_read() {
    let folder = Folder::new();
    folder.write("a.vcd", ready().text("Hi").trace().vcd());
    let settings =
        "```toml\nstart\u{a0}= \"ａｕｔｏ\"\n[[trace]]\npath = “a.vcd”\nshows = \"Bye\"\n```\n";
    folder.write("lcdtrace.toml", settings);
    assert_has(&folder.run("test --update").expect(1).out, "[shows]");
    folder.write("lcdtrace.toml", settings.replace("shows =", "shows"));
    assert_has(&folder.run("test").expect(2).err, "lcdtrace.toml:5:");
}
