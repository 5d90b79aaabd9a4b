//! Who wrote a dump, and so how far its times can be trusted. VCD and FST are judged alike.
//!
//! A simulator's times are exact, and an analyzer's are samples. The writer's name settles it where it is known.
//! Otherwise the dump is a simulator's if it holds something that analyzers never write.

use super::{Clock, Header, Kind, Sampling};
use crate::text::{clipped, printable};
use crate::time::{Period, Time};

/// Characters of the writer's name that are shown, so that the format fits on one line of a report.
const LONGEST_WRITER: usize = 60;

/// Parts of the names that simulators write as their version, in lower case.
const SIMULATORS: [&str; 25] = [
    "active-hdl",
    "aldec",
    "amaranth",
    "chronologic",
    "cxxrtl",
    // lcdtrace says so in a dump that it made from exact times.
    "exact times",
    // The FST library's own name, which Verilator leaves in place.
    "fstwriter",
    "ghdl",
    "icarus",
    "isim",
    "migen",
    "modelsim",
    "myhdl",
    "ncsim",
    "nvc",
    "pymtl",
    "questa",
    "riviera",
    "simulator",
    "systemc",
    "vcs",
    "verilat",
    "wokwi",
    "xmsim",
    "xsim",
];

/// The same for analyzers. The name is needed, since an analyzer inside an FPGA writes scopes and vectors as a
/// simulator does.
const ANALYZERS: [&str; 15] = [
    "analyser",
    "analyzer",
    "chipscope",
    "digilent",
    "dslogic",
    "dsview",
    "kingst",
    "lcdtrace",
    "litescope",
    "pulseview",
    "quartus_vcd_export",
    "saleae",
    "scanastudio",
    "signaltap",
    "sigrok",
];

/// What a dump says about itself, beside its signals.
#[derive(Default)]
pub struct Provenance {
    pub writer: String,
    pub timescale: Option<Time>,
    pub sample_rate: Option<Period>,
    /// The reader met `$dumpvars`, an `x`, or a variable that is no plain wire.
    pub has_simulator_signs: bool,
}

impl Provenance {
    /// Sets the clock of `header`, and adds the writer's name to its format. Call it once the signals are declared.
    pub fn describe(&self, header: &mut Header) {
        if !self.writer.is_empty() {
            header.format += &format!(" ({})", clipped(&printable(&self.writer), LONGEST_WRITER));
        }
        let sampling = self.sampling(header);
        header.clock = match self.timescale {
            Some(tick) if !self.counts_samples() => Clock::timed(tick, sampling),
            _ => Clock {
                sampling,
                ..Clock::counting(self.sample_rate)
            },
        };
        // Verilog without `timescale` ticks in seconds, which would meet every minimum.
        if sampling == Sampling::Simulated && header.clock.rounding >= Time::SECOND {
            header.doubts.push(
                "the timescale is 1 s, as when a design sets none, so the timing verdicts mean little: \
                 add `timescale 1ns/1ps and real delays to the testbench"
                    .to_owned(),
            );
        }
    }

    /// Vivado's ILA claims a timescale of 1 ps, but each timestamp is a sample number.
    fn counts_samples(&self) -> bool {
        self.writer.to_lowercase().starts_with("vivado v")
    }

    fn sampling(&self, header: &Header) -> Sampling {
        if let Some(period) = self.sample_rate {
            return Sampling::Stated(period);
        }
        let writer = self.writer.to_lowercase();
        let is_among = |names: &[&str]| names.iter().any(|name| writer.contains(name));
        if writer.contains("simavr") {
            // simavr counts CPU cycles and rounds them to the timescale.
            let is_coarse = self.timescale.is_some_and(|tick| tick > Time::nanos(1));
            return if is_coarse {
                Sampling::Rounded
            } else {
                Sampling::Simulated
            };
        }
        if is_among(&SIMULATORS) || is_bare_release(&writer) {
            return Sampling::Simulated;
        }
        if is_among(&ANALYZERS) || self.counts_samples() || has_channel_labels(header) {
            return Sampling::Unknown;
        }
        if self.has_simulator_signs || looks_like_a_design(header) {
            Sampling::Simulated
        } else {
            Sampling::Unknown
        }
    }
}

/// Whether the writer is only a release number, such as `2019.1`. Vivado's xsim writes that.
fn is_bare_release(writer: &str) -> bool {
    let is_number = |part: &str| part.parse::<u16>().is_ok();
    writer.split_once('.').is_some_and(|(year, rest)| {
        year.len() == 4 && is_number(year) && rest.split('.').all(is_number)
    })
}

/// Whether a signal still has an analyzer's default label, such as `Channel_0`.
fn has_channel_labels(header: &Header) -> bool {
    header.signals.iter().any(|signal| {
        let number = signal.name.strip_prefix("Channel").unwrap_or_default();
        number.trim_start_matches(['_', ' ']).parse::<u8>().is_ok()
    })
}

/// Whether there are nested scopes, vectors or parameters. An analyzer writes one flat list of single wires.
fn looks_like_a_design(header: &Header) -> bool {
    header
        .signals
        .iter()
        .any(|signal| header.depth(signal) > 1 || signal.width > 1 || signal.kind == Kind::Other)
}
