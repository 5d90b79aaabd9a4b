//! Follows the first traffic on each wiring that the names allow, however long it is in coming.

use super::Backlog;
use super::serial::SerialTraffic;
use crate::capture::{Net, Sink};
use crate::infer::Opening;
use crate::pins::Pins;
use crate::time::Instant;
use crate::transport::analog::{Calibration, Digitiser};
use crate::transport::{Changes, Sampler, Stage};
use crate::wiring::{Candidate, Wiring};

/// What the opening of one wiring comes to. It stays small, whatever else the lines are busy with.
#[derive(Clone)]
pub enum BusOpening {
    Parallel(Box<Opening>),
    Serial(Box<SerialTraffic>),
}

impl BusOpening {
    pub fn new(probed: Pins) -> Self {
        if SerialTraffic::suits(probed) {
            Self::Serial(Box::new(SerialTraffic::new(probed)))
        } else {
            Self::Parallel(Box::new(Opening::new(probed)))
        }
    }

    /// Goes through the backlog, for a wiring that was found only afterwards.
    pub fn in_backlog(backlog: &Backlog, wiring: &Wiring) -> Self {
        let mut opening = Self::new(wiring.pins());
        opening.take(&backlog.sampled(wiring, false));
        opening
    }

    /// Goes through the backlog with the thresholds that the check will use.
    pub fn digitised(backlog: &Backlog, wiring: &Wiring, calibration: &Calibration) -> Self {
        let mut levels = Changes::default();
        Digitiser::new(calibration).translate(&backlog.sampled(wiring, true), &mut levels);
        let mut opening = Self::new(wiring.pins());
        opening.take(&levels);
        opening
    }

    fn take(&mut self, changes: &Changes) {
        match self {
            Self::Parallel(opening) => opening.take(changes),
            Self::Serial(traffic) => traffic.take(changes),
        }
    }

    /// Whether more traffic would add nothing.
    pub fn is_full(&self) -> bool {
        match self {
            Self::Parallel(opening) => opening.is_full(),
            Self::Serial(traffic) => traffic.is_full(),
        }
    }

    /// Whether it is surely a display's traffic.
    pub fn is_convincing(&self) -> bool {
        match self {
            Self::Parallel(opening) => opening.score().is_convincing(),
            Self::Serial(traffic) => traffic.is_convincing(),
        }
    }
}

pub struct CandidateWiring {
    pub named: Candidate,
    pub opening: BusOpening,
    /// Its nets are numbered as the survey numbers them, so that it needs no table as large as the dump's.
    pub sampler: Sampler,
}

impl CandidateWiring {
    /// Few enough steps that forty-eight candidates take no memory to speak of.
    const BATCH: usize = 64;

    pub fn new(named: Candidate, mut index_of: impl FnMut(Net) -> Net) -> Self {
        let mut renumbered = named.wiring;
        for probe in renumbered.0.iter_mut().flatten() {
            probe.net = index_of(probe.net);
        }
        Self {
            named,
            opening: BusOpening::new(renumbered.pins()),
            sampler: Sampler::new(&renumbered, false),
        }
    }

    pub fn time(&mut self, time: Instant, offset: u64) {
        let _ = self.sampler.time(time, offset);
        if self.sampler.changes.steps.len() >= Self::BATCH {
            self.catch_up();
        }
    }

    pub fn catch_up(&mut self) {
        self.opening.take(&self.sampler.changes);
        self.sampler.changes.clear();
    }

    pub fn finish(&mut self) {
        self.sampler.finish();
        self.catch_up();
    }
}
