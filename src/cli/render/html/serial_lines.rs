//! The probed lines of a serial bus around each finding. The engine sees only the display's pins that they carry.

use std::collections::VecDeque;

use crate::rules::{Finding, Waveform};
use crate::step::Step;
use crate::time::Instant;

/// Steps up to a finding: enough for one I2C byte with its acknowledge bit.
const BEFORE: usize = 27;
/// Steps after it, which show the stop that may follow.
const AFTER: usize = 3;

pub struct SerialLines {
    recent: VecDeque<Step>,
    /// The time of each finding, and the steps around it. The earliest is first.
    wanted: Vec<(Instant, Waveform)>,
    /// How many of them have their steps.
    done: usize,
}

impl SerialLines {
    pub fn new(findings: &[&Finding]) -> Self {
        let placed = findings.iter().filter(|finding| !finding.labels.is_empty());
        let mut wanted: Vec<_> = placed
            .map(|finding| (finding.time(), Waveform::default()))
            .collect();
        wanted.sort_by_key(|&(time, _)| time);
        Self {
            recent: VecDeque::new(),
            wanted,
            done: 0,
        }
    }

    pub fn push(&mut self, step: &Step) {
        if self.recent.len() == BEFORE + AFTER {
            self.recent.pop_front();
        }
        self.recent.push_back(*step);
        if let Some(index) = self.recent.len().checked_sub(AFTER) {
            self.keep_before(self.recent[index].time);
        }
    }

    pub fn finish(&mut self) {
        self.keep_before(Instant(i64::MAX));
    }

    fn keep_before(&mut self, end: Instant) {
        while let Some((_, waveform)) = self
            .wanted
            .get_mut(self.done)
            .filter(|(time, _)| *time < end)
        {
            waveform.steps.extend(&self.recent);
            self.done += 1;
        }
    }

    /// `None` where the probes are on the display's own pins.
    pub fn around(&self, finding: &Finding) -> Option<&Waveform> {
        let time = finding.labels.last()?.edge.time;
        let (_, waveform) = self.wanted.iter().find(|(other, _)| *other == time)?;
        Some(waveform).filter(|waveform| !waveform.steps.is_empty())
    }
}
