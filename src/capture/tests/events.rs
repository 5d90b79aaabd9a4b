//! What reaches the sink, call by call: holes, repeated changes, shifted times, and bytes drawn as edges.

use std::ops::ControlFlow::Continue;

use tracegen::{I2c, SaleaeSession, Trace};

use super::open;
use crate::capture::*;
use crate::time::{Period, Time};

/// Writes each call much as a VCD would, with `a` for the first signal.
struct Calls {
    words: Vec<String>,
    first_net: Net,
    needs_all: bool,
}

impl Calls {
    fn letter(&self, net: Net) -> char {
        char::from(b'a' + (net - self.first_net) as u8)
    }
}

impl Sink for Calls {
    fn wants(&self, _: Net) -> bool {
        true
    }

    fn needs(&self, net: Net) -> bool {
        self.needs_all || net == self.first_net
    }

    fn time(&mut self, time: Instant, _: u64) -> Flow {
        self.words.push(format!("#{}", time.0));
        Continue(())
    }

    fn bit(&mut self, net: Net, level: Level) {
        self.words.push(format!(
            "{}{}",
            ["0", "1", "x"][level as usize],
            self.letter(net)
        ));
    }

    fn vector(&mut self, net: Net, digits: &[u8]) {
        self.words.push(format!(
            "{}{}",
            str::from_utf8(digits).unwrap(),
            self.letter(net)
        ));
    }

    fn volts(&mut self, net: Net, volts: Volts) {
        self.words
            .push(format!("{}uV{}", volts.0, self.letter(net)));
    }

    fn gap(&mut self) {
        self.words.push("gap".to_owned());
    }
}

fn calls_of(capture: &Capture, needs_all: bool) -> Result<String> {
    let mut calls = Calls {
        words: Vec::new(),
        first_net: capture.header.signals[0].net,
        needs_all,
    };
    assert_eq!(capture.read(&mut calls)?, Ending::Complete);
    Ok(calls.words.join(" "))
}

fn calls(bytes: impl AsRef<[u8]>) -> String {
    calls_of(&open(bytes.as_ref(), 64).unwrap(), true).unwrap()
}

const VCD: &str =
    "$timescale 1ns $end $var wire 1 a E $end $var wire 2 b D $end $enddefinitions $end\n";

/// One line, which is 0 until the first of `edges`. An edge is given in nanoseconds.
fn toggling(edges: &[i64]) -> Trace {
    let mut trace = Trace::new(&["E"]);
    for (&time, level) in edges.iter().zip(['1', '0'].into_iter().cycle()) {
        trace.set(time, "E", level);
    }
    trace
}

#[test]
fn dumpoff_is_a_gap_whose_xs_are_not_delivered() {
    let body = "#0 0a b0 b #5 1a $dumpoff xa bx b $end #7 #9 $dumpon 0a b11 b $end #12 1a\n";
    assert_eq!(
        calls(format!("{VCD}{body}")),
        "#0 0a 0b #5 1a gap #9 0a 11b #12 1a"
    );
    assert_eq!(
        calls(format!("{VCD}#0 0a #5 $dumpoff xa $end #9\n")),
        "#0 0a #5 gap"
    );
}

#[test]
fn two_changes_under_one_timestamp_both_arrive() {
    assert_eq!(
        calls(format!("{VCD}#0 0a #5 1a 0a b1 b b10 b\n")),
        "#0 0a #5 1a 0a 1b 10b"
    );
}

#[test]
fn timezero_shifts_every_time() {
    let dump =
        format!("$timezero -15 $end {VCD}$dumpvars 0a $end #10 1a #11 0a #20.0 1a #21.0 0a\n");
    assert_eq!(calls(dump), "#-15 0a #-5 1a #-4 0a #5 1a #6 0a");
}

#[test]
fn an_fst_has_holes_and_a_time_zero_too() {
    let mut trace = toggling(&[10]);
    trace.set(20, "E", 'x');
    trace.set(50, "E", '0');
    trace.set(60, "E", '1');
    let mut fst = trace.fst();
    fst[322..330].copy_from_slice(&1_000_i64.to_be_bytes());
    // A block of two switches: off at 20, and on 30 later.
    fst.extend([2, 0, 0, 0, 0, 0, 0, 0, 13, 2, 0, 20, 1, 30]);
    let expected = "#1000 0a #1010 1a #1020 gap #1050 0a #1060 1a";
    assert_eq!(calls(&fst), expected);

    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut packer, &fst).unwrap();
    let packed = packer.finish().unwrap();
    let sizes = [packed.len() as u64 + 16, fst.len() as u64].map(u64::to_be_bytes);
    assert_eq!(
        calls([&[254], sizes.as_flattened(), &packed].concat()),
        expected
    );
}

#[test]
fn rows_of_x_are_a_gap_only_between_rows_of_levels() {
    let table = "Time [ps],A,B\n0,X,X\n1,0,1\n2,X,1\n3,X,X\n4,X,X\n5,0,1\n6,X,X\n7,X,X\n";
    assert_eq!(
        calls(table),
        "#0 xa xb #1 0a 1b #2 xa 1b #3 gap #5 0a 1b #6"
    );
}

#[test]
fn time_between_saleae_chunks_is_a_gap() {
    let sampled = toggling(&[2, 5, 12]).sampled(1_000_000_000, 0);
    let channel = |from, to| calls(&sampled.saleae_binary_with_hole(from, to)[0].1);
    assert_eq!(
        channel(4, 9),
        "#0 0a #2000 1a #4000 gap #9000 0a #12000 1a #20000 1a"
    );
    assert!(!channel(8, 9).contains("gap"), "no sample is missing");
}

#[test]
fn a_session_is_clipped_to_its_trim_and_counts_from_its_trigger() {
    let sampled = toggling(&[2, 5, 12, 20]).sampled(1_000_000_000, 0);
    for version in [1, 2, 3] {
        let session = SaleaeSession {
            version,
            trim: Some((3, 15)),
            trigger: Some(5),
            analyzer: None,
        };
        assert_eq!(
            calls(sampled.saleae_session(&session)),
            "#-2 1a #0 0a #7 1a #10 1a"
        );
    }
}

#[test]
fn a_bad_cell_is_an_error_only_in_a_column_that_is_needed() {
    let table = open(b"Time [ps],A,B\n1,0,1\n2,1,1\n3,0,1\n4,1,oops\n5,0,0\n", 64).unwrap();
    assert!(calls_of(&table, true).is_err());
    assert!(
        calls_of(&table, false)
            .unwrap()
            .ends_with("#4 1a xb #5 0a 0b")
    );
}

#[test]
fn a_unit_counts_in_a_heading_a_row_or_a_cell() {
    for table in [
        "Time [ns],A (mV)\n1,120.5\n2,3300.5\n",
        "time_ns,A in mV\n1,120.5\n2,3300.5\n",
        "Time [ns],A (Unit: mV)\n1,120.5\n2,3300.5\n",
        "Time,A\nns,mV\n1,120.5\n2,3300.5\n",
        "Time [ns],A\n,mV\n1,120.5\n2,3300.5\n",
        "ns,mV\nTime,A\n1,120.5\n2,3300.5\n",
        "Time,A\n1 ns,120.5 mV\n0.002 us,3.3005 V\n",
    ] {
        assert_eq!(calls(table), "#1000 120500uVa #2000 3300500uVa", "{table}");
    }
}

#[test]
fn a_dump_is_exact_if_its_writer_or_its_content_is_a_simulators() {
    let wire = "$var wire 1 ! E $end";
    let vector = "$var wire 8 ! D $end";
    let nested = "$scope module a $end $scope module b $end $var wire 1 ! E $end";
    for (writer, declarations, values, expected) in [
        ("Synopsys VCS version Q", wire, "", Sampling::Simulated),
        ("2019.1", wire, "", Sampling::Simulated),
        ("new", vector, "", Sampling::Simulated),
        ("new", nested, "", Sampling::Simulated),
        ("new", "$var reg 1 ! E $end", "", Sampling::Simulated),
        ("new", wire, "$dumpvars 0! $end", Sampling::Simulated),
        ("new", wire, "#0 x!", Sampling::Simulated),
        ("new", wire, "#0 0!", Sampling::Unknown),
        (
            "new",
            "$var wire 1 ! Channel_0 $end",
            "$dumpvars 0! $end",
            Sampling::Unknown,
        ),
        ("QUARTUS_VCD_EXPORT 1.0", vector, "", Sampling::Unknown),
    ] {
        let dump = format!(
            "$version {writer} $end $timescale 1ns $end {declarations} $enddefinitions $end {values}\n"
        );
        assert_eq!(
            open(dump.as_bytes(), 64).unwrap().header.clock.sampling,
            expected,
            "{dump}"
        );
    }
}

#[test]
fn a_table_is_drawn_with_wide_pulses_and_each_acknowledge_at_its_time() {
    let mut i2c = I2c::default();
    let sampled = i2c
        .write(0x27, &[0x55, 0xFF, 0x00])
        .trace()
        .sampled(1_000_000, 0);
    let real = calls(sampled.saleae_csv());
    for table in [sampled.saleae_i2c_table(), sampled.saleae_1_i2c_table(7)] {
        let capture = open(table.as_bytes(), 64).unwrap();
        assert_eq!(
            capture.header.clock.sampling,
            Sampling::Redrawn(Period::of(Time::micros(80)))
        );
        let drawn = calls_of(&capture, true).unwrap();
        let times: Vec<i64> = drawn
            .split(' ')
            .filter_map(|word| word.strip_prefix('#')?.parse().ok())
            .collect();
        assert!(times.windows(2).all(|pair| pair[1] - pair[0] >= 200_000));
        // The address has clocks 0 to 8, and each data byte nine more.
        for acknowledge in [17, 26, 35] {
            assert_eq!(
                rises_of_scl(&drawn)[acknowledge],
                rises_of_scl(&real)[acknowledge]
            );
        }
    }
}

fn rises_of_scl(calls: &str) -> Vec<&str> {
    let mut rises = Vec::new();
    let mut time = "";
    let mut was_low = false;
    for word in calls.split(' ') {
        match word {
            "1a" if was_low => rises.push(time),
            _ if word.starts_with('#') => time = word,
            _ => {}
        }
        was_low = word == "0a" || was_low && word != "1a";
    }
    rises
}
