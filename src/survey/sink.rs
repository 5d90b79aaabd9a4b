//! The survey as a sink: it takes in the opening, and knows when it has seen enough.

use std::ops::ControlFlow::{Break, Continue};

use super::Survey;
use super::candidate::{BusOpening, CandidateWiring};
use crate::capture::{Flow, Net, Sink};
use crate::pins::Level;
use crate::time::Instant;
use crate::transport::Sampler;
use crate::volts::Volts;

/// How many timestamps pass between two looks at whether the opening is complete.
const LOOK_EVERY: u64 = 512;
/// After this many timestamps, a wiring with convincing traffic wins without waiting for the others to start.
const PATIENCE: u64 = 1_000_000;
/// Signals that no name speaks for are followed for this many timestamps, in case the names turn out to be wrong. One
/// of them may be a clock, which would soon fill the backlog.
const SPARE_TIMESTAMPS: u64 = 30_000;

/// Which nets the survey follows.
#[derive(Default)]
pub struct FollowedNets {
    /// For each net of the file, its index here.
    indices: Vec<Option<Net>>,
    count: Net,
    /// The nets from this index on are spare.
    pub first_spare: Net,
}

impl FollowedNets {
    /// Follows a net, and returns its index.
    pub fn add(&mut self, net: Net) -> Net {
        self.indices
            .resize(self.indices.len().max(net as usize + 1), None);
        *self.indices[net as usize].get_or_insert_with(|| {
            self.count += 1;
            self.count - 1
        })
    }

    /// Makes spare all the nets that are added from now on.
    pub fn spare_the_rest(&mut self) {
        self.first_spare = self.count;
    }

    fn index_of(&self, net: Net) -> Option<Net> {
        self.indices
            .get(net as usize)
            .copied()
            .flatten()
            .filter(|&index| index < self.count)
    }
}

impl Survey<'_> {
    fn has_seen_enough(&mut self) -> bool {
        // The levels of a scope's lines are taken from the whole capture.
        if !self.histograms.is_empty() {
            return false;
        }
        // A check that has to start again anyway should not start a third time for a finer grid.
        if !self.grid.is_studied() || self.grid.is_guessed() && !self.backlog.is_whole() {
            return false;
        }
        if self.may_infer && !self.backlog.is_nearly_full() {
            return false;
        }
        self.candidates
            .iter_mut()
            .for_each(CandidateWiring::catch_up);
        let opening = || self.candidates.iter().map(|candidate| &candidate.opening);
        let is_overdue = self.timestamps > PATIENCE || self.backlog.is_nearly_full();
        // Scoring is slow, and a long wait for the first strobe must not be.
        let is_due_for_scoring =
            self.candidates.len() > 1 && self.timestamps.is_multiple_of(16 * LOOK_EVERY);
        opening().all(BusOpening::is_full)
            || is_overdue && is_due_for_scoring && opening().any(BusOpening::is_convincing)
    }

    /// Passes on the latest timestamp. That waits for a value, since most of a simulator's have none that matters.
    pub(super) fn open_timestamp(&mut self) {
        if let Some((time, offset)) = self.unopened.take() {
            self.backlog.time(time, offset);
            self.candidates
                .iter_mut()
                .for_each(|candidate| candidate.time(time, offset));
        }
    }

    fn tell_candidates(&mut self, tell: impl Fn(&mut Sampler)) {
        self.open_timestamp();
        self.candidates
            .iter_mut()
            .for_each(|candidate| tell(&mut candidate.sampler));
    }
}

impl Sink for Survey<'_> {
    fn wants(&self, net: Net) -> bool {
        self.followed.index_of(net).is_some()
    }

    fn needs(&self, net: Net) -> bool {
        self.followed
            .index_of(net)
            .is_some_and(|index| index < self.followed.first_spare)
    }

    /// Breaks, without taking the timestamp, once the opening is complete.
    fn time(&mut self, time: Instant, offset: u64) -> Flow {
        if self.latest == Some(time) {
            return Continue(());
        }
        if self.timestamps.is_multiple_of(LOOK_EVERY)
            && self.timestamps > 0
            && self.has_seen_enough()
        {
            return Break(());
        }
        self.timestamps += 1;
        if self.timestamps == SPARE_TIMESTAMPS {
            self.followed.count = self.followed.first_spare;
        }
        self.grid.push(time);
        self.histograms.advance(time);
        self.unopened = Some((time, offset));
        // The first timestamp is the capture's start, and each of a scope's is a sample.
        if self.latest.is_none() || !self.histograms.is_empty() {
            self.open_timestamp();
        }
        self.latest = Some(time);
        Continue(())
    }

    fn bit(&mut self, net: Net, level: Level) {
        let is_news = |&index: &Net| !self.backlog.has_bit(index as usize, level);
        if let Some(index) = self.followed.index_of(net).filter(is_news) {
            self.tell_candidates(|sampler| sampler.bit(index, level));
            self.backlog.bit(index as usize, net, level);
        }
    }

    fn vector(&mut self, net: Net, digits: &[u8]) {
        let is_news = |&index: &Net| !self.backlog.has_vector(index as usize, digits);
        if let Some(index) = self.followed.index_of(net).filter(is_news) {
            self.tell_candidates(|sampler| sampler.vector(index, digits));
            self.backlog.vector(index as usize, net, digits);
        }
    }

    fn volts(&mut self, net: Net, volts: Volts) {
        if let Some(index) = self.followed.index_of(net) {
            self.histograms.set(net, volts);
            self.tell_candidates(|sampler| sampler.volts(index, volts));
            self.backlog.volts(index as usize, net, volts);
        }
    }

    fn gap(&mut self) {
        self.tell_candidates(Sampler::gap);
        self.backlog.gap();
    }
}
