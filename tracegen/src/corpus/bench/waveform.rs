use std::fmt::Write;
use std::ops::Range;

use crate::Trace;

/// Exact levels of up to 16 lines, as the bits of one number. A score cuts thousands of captures from long runs,
/// which would take minutes with a [`Trace`].
#[derive(Clone, Debug)]
pub struct Waveform {
    /// The name and the bit of each probed line.
    channels: Vec<(String, u16)>,
    changes: Vec<(i64, u16)>,
}

impl Waveform {
    pub(super) fn new<'a>(channels: impl IntoIterator<Item = (&'a str, u16)>, levels: u16) -> Self {
        Self {
            channels: channels
                .into_iter()
                .map(|(name, bit)| (name.to_owned(), bit))
                .collect(),
            changes: vec![(0, levels)],
        }
    }

    pub(super) fn levels(&self) -> u16 {
        self.changes[self.changes.len() - 1].1
    }

    /// Times must not go back.
    pub(super) fn set(&mut self, time: i64, levels: u16) {
        if levels != self.levels() {
            self.changes.push((time, levels));
        }
    }

    /// The channels in another order, with the names that an analyzer gives them.
    pub fn unnamed(mut self, random: &mut fastrand::Rng) -> Self {
        random.shuffle(&mut self.channels);
        for (number, (name, _)) in self.channels.iter_mut().enumerate() {
            *name = format!("Channel {number}");
        }
        self
    }

    /// For the other formats.
    pub fn trace(&self) -> Trace {
        let names: Vec<&str> = self
            .channels
            .iter()
            .map(|(name, _)| name.as_str())
            .collect();
        let mut trace = Trace::new(&names);
        for &(time, levels) in &self.changes {
            for (name, bit) in &self.channels {
                trace.set(time, name, level(levels, *bit));
            }
        }
        trace
    }

    /// What an analyzer sees in this span of nanoseconds, as sigrok saves it.
    pub fn sigrok_vcd(&self, megahertz: i64, span: Range<i64>) -> String {
        let mut vcd = format!(
            "$comment\n  Acquisition with {}/16 channels at {megahertz} MHz\n$end\n$timescale 100 ps $end\n$scope module tb $end\n",
            self.channels.len()
        );
        for (id, (name, _)) in ('a'..).zip(&self.channels) {
            writeln!(vcd, "$var wire 1 {id} {name} $end").unwrap();
        }
        vcd += "$upscope $end\n$enddefinitions $end\n";

        // The analyzer's clock is 30 ppm fast, so that edges drift through its samples.
        let sample = |time: i64| {
            ((time - span.start).max(0) as f64 * megahertz as f64 * 1.000_03e-3).ceil() as i64
        };
        let stamp = |sample: i64| (sample * 10_000 + megahertz / 2) / megahertz;
        let count_until = |end: i64| self.changes.partition_point(|&(time, _)| time <= end);
        let changes = &self.changes[count_until(span.start) - 1..count_until(span.end)];
        let probed = self.channels.iter().fold(0, |bits, (_, bit)| bits | bit);
        let mut shown = None;
        for in_one_sample in changes.chunk_by(|a, b| sample(a.0) == sample(b.0)) {
            let (time, levels) = in_one_sample[in_one_sample.len() - 1];
            let changed = shown
                .replace(levels)
                .map_or(probed, |shown| (shown ^ levels) & probed);
            if changed != 0 {
                write!(vcd, "#{}", stamp(sample(time))).unwrap();
                for (id, (_, bit)) in ('a'..).zip(&self.channels) {
                    if changed & bit != 0 {
                        vcd.extend([' ', level(levels, *bit), id]);
                    }
                }
                vcd.push('\n');
            }
        }
        writeln!(vcd, "#{}", stamp(sample(span.end) + 1)).unwrap();
        vcd
    }
}

fn level(levels: u16, bit: u16) -> char {
    if levels & bit == 0 { '0' } else { '1' }
}
