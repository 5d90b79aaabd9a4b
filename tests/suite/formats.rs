//! Each tool's files.

mod dumps;
mod edited;
mod frames;
mod saleae;

use fastrand::Rng;
use tracegen::{Firmware, SaleaeSession, Sampled, Scope, Trace, US, Waits};

use crate::support::*;

/// Short waits keep the formats with a row for each sample small. One pulse and one wait are too short.
fn program(seed: u64) -> Trace {
    let (mut random, mut lcd) = (Rng::with_seed(seed), Firmware::new(4));
    lcd.waits = Waits {
        after_wake_ups: [150 * US; 3],
        ..lcd.waits
    };
    lcd.after(20 * US)
        .wake_up()
        .commands(&[0x28, 0x0C])
        .once(|shape| shape.pulse = 600)
        .text("x")
        .after(20 * US);
    for _ in 0..12 {
        (lcd.shape.pulse, lcd.waits.after_byte) =
            (random.i64(700..1_200), random.i64(40 * US..70 * US));
        lcd.data(&[random.alphanumeric() as u8]);
    }
    lcd.trace()
}

/// Each format, and whether it needs to be told the rate.
fn in_every_format(sampled: &Sampled) -> Vec<(&'static str, Vec<u8>, bool)> {
    let session = |version| {
        sampled.saleae_session(&SaleaeSession {
            version,
            ..SaleaeSession::default()
        })
    };
    let csv = sampled.saleae_csv();
    let (front, back) = csv.as_bytes().split_at(csv.len() / 2);
    let padded = [gzipped(front), vec![0; 3], gzipped(back), vec![0; 512]].concat();
    vec![
        ("Saleae session, version 1", session(1), false),
        ("Saleae session, version 2", session(2), false),
        ("Saleae session, version 3", session(3), false),
        ("fx2lafw VCD", sampled.fx2lafw_vcd().into(), false),
        ("fx2lafw CSV", sampled.fx2lafw_csv().into(), false),
        ("Ikalogic", sampled.ikalogic_csv().into(), false),
        (
            "sigrok CSV with a trigger",
            sampled.sigrok_triggered_csv().into(),
            false,
        ),
        (
            "sigrok CSV with truncated times",
            sampled.sigrok_truncated_csv().into(),
            false,
        ),
        ("DSView range", sampled.dsview_range(1 << 30), false),
        ("gzip in two members, with padding", padded, false),
        ("Saleae 2", sampled.saleae_csv().into(), false),
        ("Saleae 2, ISO 8601", sampled.saleae_iso_csv().into(), false),
        ("Saleae 1", sampled.saleae_1_csv().into(), false),
        ("Kingst", sampled.kingst_csv().into(), false),
        ("DSView", sampled.dsview_csv().into(), false),
        ("sigrok CSV", sampled.sigrok_csv().into(), false),
        (
            "sigrok CSV with times",
            sampled.sigrok_timed_csv().into(),
            false,
        ),
        ("Digilent", sampled.digilent_csv().into(), false),
        ("Vivado", sampled.vivado_csv().into(), true),
        ("SignalTap", sampled.signaltap_csv().into(), true),
        ("sigrok session", sampled.sigrok_session(), false),
        ("DSView session", sampled.dsview_session(), false),
        (
            "gzipped VCD",
            gzipped(sampled.sigrok_vcd().as_bytes()),
            false,
        ),
        (
            "gzipped CSV",
            gzipped(sampled.saleae_csv().as_bytes()),
            false,
        ),
    ]
}

#[track_caller]
fn assert_same(judged: &Judged, reference: &Judged, what: &str) {
    assert_eq!(
        judged.trace.snapshot(),
        reference.trace.snapshot(),
        "{what}"
    );
    assert_eq!(judged.all_counts(), reference.all_counts(), "{what}");
    let resolution = |judged: &Judged| judged.json["resolution_ns"].as_f64().unwrap();
    assert!(
        (resolution(judged) - resolution(reference)).abs() < 0.01,
        "{what}: {}",
        resolution(judged)
    );
}

#[test]
fn one_trace_in_every_format_gives_one_transcript_and_one_set_of_verdicts() {
    for (seed, megahertz) in [(1, 24), (2, 3), (3, 16), (4, 4)] {
        let sampled = program(seed).sampled(megahertz * 1_000_000, 7);
        let reference = judge(sampled.sigrok_vcd(), "");
        assert_eq!(reference.errors(), ["busy", "wake-up-wait"]);
        for (name, bytes, needs_rate) in in_every_format(&sampled) {
            let rate = if needs_rate {
                format!("sample-rate={megahertz}MHz")
            } else {
                String::new()
            };
            assert_same(
                &judge(&bytes, &rate),
                &reference,
                &format!("{name}, seed {seed}"),
            );
            if needs_rate {
                assert_has(&refusal(&bytes, ""), "--sample-rate");
            }
        }
        for version in [0, 1] {
            let folder = Folder::new();
            sampled
                .saleae_binary(version)
                .iter()
                .for_each(|(name, bytes)| _ = folder.write(name, bytes));
            let map = "rs=Channel 0,rw=Channel 1,e=Channel 2,db4=Channel 3,db5=Channel 4,db6=Channel 5,db7=Channel 6";
            assert_same(
                &Judged::of(options("").map(map).open(folder.path("")).unwrap()),
                &reference,
                "Saleae binary",
            );
        }
        let trace = program(seed);
        let exact = judge(trace.vcd(), "");
        assert_same(&judge(trace.fst(), ""), &exact, "FST");
        assert_same(&judge(trace.pymtl_vcd(), ""), &exact, "PyMTL3");
        let migen = judge(trace.migen_vcd(), "sample-rate=1GHz");
        assert_eq!(migen.trace.snapshot(), exact.trace.snapshot());
        assert_eq!(migen.errors(), exact.errors());
    }
}

#[test]
fn sigroks_repeated_times_are_samples_of_their_own() {
    let sampled = program(1).sampled(1_000_000, 0);
    let truncated = sampled.sigrok_truncated_csv();
    let times: Vec<_> = truncated
        .lines()
        .map(|line| line.split(',').next())
        .collect();
    assert!(times.windows(2).any(|pair| pair[0] == pair[1]));
    let edges = |table: String| pipe(table, "decode - --format vcd").expect(0).out;
    assert_eq!(edges(truncated), edges(sampled.sigrok_csv()));
}

#[test]
fn each_scopes_export_gives_the_same_pulses() {
    let mut trace = Trace::new(&["E", "RS"]);
    for (time, level) in [(1_000, '1'), (1_600, '0'), (3_000, '1'), (3_100, '0')] {
        trace.set(time, "E", level);
    }
    let scope = Scope::default();
    for (table, enable) in [
        (scope.keysight_csv(&trace), "E"),
        (scope.tektronix_csv(&trace), "E"),
        (scope.dsview_csv(&trace), "0 (Unit: mV)"),
    ] {
        let options = options("timing-only=true").map(&format!("e={enable}"));
        let judged = Judged::of(options.read(table.as_bytes()).unwrap());
        assert_eq!(judged.errors(), ["e-pulse-width"], "{}", &table[..80]);
        assert_eq!(judged.counts("e-pulse-width"), [1, 1, 0]);
    }
}

#[test]
fn spans_point_at_the_token_or_cell_however_the_text_arrives() {
    let sampled = ready()
        .text(&"padding ".repeat(400))
        .once(|shape| shape.pulse = 83)
        .text("A")
        .trace()
        .sampled(24_000_000, 0);
    for (text, tokens) in [
        (sampled.sigrok_vcd(), ["1#", "0#"]),
        (sampled.kingst_csv(), ["1", "0"]),
    ] {
        for input in [text.clone().into_bytes(), gzipped(text.as_bytes())] {
            let report = pipe(&input, "check - --format json").expect(1).json();
            let spans = report["captures"][0]["findings"][0]["spans"]
                .as_array()
                .unwrap();
            assert_eq!(spans.len(), 2);
            for (span, token) in spans.iter().zip(tokens) {
                let [line, column, offset, length] = ["line", "column", "offset", "length"]
                    .map(|field| span[field].as_u64().unwrap() as usize);
                let row = text.lines().nth(line - 1).unwrap();
                assert_eq!(
                    (&text[offset..offset + length], &row[column - 1..][..length]),
                    (token, token)
                );
                assert_has(&pipe(&input, "check -").out, &format!("{line} │ {row}"));
            }
        }
    }

    let wide = utf16(
        &ready()
            .once(|shape| shape.pulse = 83)
            .text("A")
            .trace()
            .sampled(24_000_000, 0)
            .saleae_csv(),
    );
    let span = judge(&wide, "").finding("e-pulse-width")["spans"][0].clone();
    assert_eq!(
        (
            &wide[span["offset"].as_u64().unwrap() as usize..][..2],
            &span["length"]
        ),
        (&b"1\0"[..], &2.into())
    );
}

#[test]
fn a_file_cut_in_its_last_line_is_read_up_to_there() {
    let sampled = program(1).sampled(24_000_000, 0);
    let (csv, vcd) = (sampled.saleae_csv(), sampled.sigrok_vcd());
    let zipped = gzipped(csv.as_bytes());
    for cut in [
        &csv.as_bytes()[..csv.len() - 6],
        &vcd.as_bytes()[..vcd.len() - 8],
        &zipped[..zipped.len() - 20],
    ] {
        let judged = judge(cut, "");
        assert!(
            judged.notice("cut-file").is_some() && judged.row(0).len() >= 10,
            "{}",
            judged.trace.report()
        );
    }
    assert_eq!(judge(vcd.trim_end(), "").notice("cut-file"), None);
}

#[test]
fn a_grid_that_a_late_pulse_disproves_is_found_again() {
    let mut lcd = ready();
    lcd.text(&"x".repeat(1_000))
        .once(|shape| shape.pulse = 150)
        .text("A");
    let judged = judge(lcd.trace().sampled(20_000_000, 0).saleae_csv(), "");
    assert_eq!(
        (judged.errors(), &judged.json["resolution_ns"]),
        (vec!["e-pulse-width"], &50.into())
    );
}

#[test]
fn a_capture_that_starts_mid_run_finds_its_phase() {
    for wires in [4, 8] {
        let mut lcd = Firmware::new(wires);
        let start = lcd.init().text("one two ").now;
        lcd.text("three").command(0xC0).text("four");
        for (delay, first) in [(US, "three"), (72 * US, "hree"), (69 * US + 500, "three")] {
            let judged = judge(
                lcd.trace()
                    .from(start + delay)
                    .sampled(24_000_000, 0)
                    .saleae_csv(),
                "module=NHD-0220AZ",
            );
            assert_has(
                judged.assert_clean().trace.transcript(),
                &format!("\"{first}\" at an unknown address"),
            );
            assert_has(judged.notice("mid-run").unwrap(), &format!("{wires}-bit"));
            assert!(judged.is_skipped("no-wake-up") && judged.is_skipped("display-off"));
            assert_eq!(
                (
                    judged.trace.screen().codes()[0][0],
                    judged.row(1).trim_end_matches('░')
                ),
                (None, "four")
            );
        }
    }
}

#[test]
fn a_busy_port_before_the_first_strobe_does_not_hide_the_init() {
    let mut lcd = Firmware::new(4);
    (0..140_000).for_each(|step| {
        _ = lcd.set(
            100 + step * 100,
            "DB7",
            if step % 2 == 0 { '1' } else { '0' },
        )
    });
    assert_eq!(
        judge(lcd.init().text("Hi").trace().vcd(), "")
            .assert_clean()
            .json["start"],
        "reset"
    );
}

#[test]
fn signals_shows_what_is_in_any_file() {
    let listing = pipe(
        ready().trace().sampled(24_000_000, 0).sigrok_vcd(),
        "signals - --format json",
    )
    .expect(0)
    .json();
    assert_eq!(
        listing["signals"][2],
        serde_json::json!({"name": "E", "width": 1, "edges": 28, "kind": "logic"})
    );
    assert_eq!(
        (
            &listing["pins"]["db4"],
            &listing["resolution_from"],
            &listing["start_ns"]
        ),
        (&"DB4".into(), &"file".into(), &0.into())
    );

    let other_bus = pipe(
        "Time [s],MOSI,CLK\n0,0,0\n0.001,1,1\n0.002,1,0\n",
        "signals -",
    )
    .expect(0)
    .out;
    assert_has(
        &other_bus,
        "cannot be checked yet: no signal is named like RS, E and DB4-7",
    );
    assert_has(&other_bus, "2 ms, from 0 ns to 2 ms");
}
