//! The first strobes on one wiring.

use super::hypothesis::Hypothesis;
use super::search::{Score, rank};
use super::traffic::{Falls, Lanes, Latch, Traffic, push_latch};
use crate::controller::Word;
use crate::pins::{Pin, Pins};
use crate::step::Step;
use crate::transport::{Changes, Event};

#[derive(Clone)]
pub struct Opening {
    pub present: Pins,
    /// Its lanes are the pins.
    pub traffic: Traffic,
    /// The first steps, as they came.
    pub steps: Vec<Step>,
    /// VDD is off before the first strobe, so the capture holds the power-on.
    pub starts_unpowered: bool,
    falls: Falls,
    is_closed: bool,
    dropped_polls: usize,
}

impl Opening {
    /// An initialisation, and some text after it.
    const STROBES: usize = 256;
    /// Eight for each strobe, as when a driver sets its pins one by one.
    const STEPS: usize = 2_048;
    /// A driver that polls for ever must not keep the survey waiting. This is some seconds of polling.
    const MOST_DROPPED_POLLS: usize = 200_000;

    pub fn new(present: Pins) -> Self {
        Self {
            present,
            traffic: Traffic::default(),
            steps: Vec::new(),
            starts_unpowered: false,
            falls: Falls::new(Pins::ENABLES),
            is_closed: false,
            dropped_polls: 0,
        }
    }

    pub fn of_controller(&self, controller: usize) -> &[Latch] {
        self.traffic.on(Pin::enable(controller))
    }

    /// Those of both controllers.
    pub fn latches(&self) -> impl Iterator<Item = &Latch> + Clone {
        self.of_controller(0).iter().chain(self.of_controller(1))
    }

    pub fn words(&self, controller: usize) -> Vec<Word> {
        let latches = self.of_controller(controller).iter();
        latches
            .map(|latch| latch.word(self.present & Pins::DATA))
            .collect()
    }

    pub fn strobes(&self) -> usize {
        self.of_controller(0).len() + self.of_controller(1).len()
    }

    pub fn is_full(&self) -> bool {
        self.is_closed
            || self.dropped_polls > Self::MOST_DROPPED_POLLS
            || self.strobes() >= Self::STROBES
    }

    pub fn feed(&mut self, steps: &[Step]) {
        self.steps
            .extend(steps.iter().take(Self::STEPS - self.steps.len()));
        for step in steps {
            if self.is_full() {
                return;
            }
            let is_off = self.present.has(Pin::VDD) && step.levels.low().has(Pin::VDD);
            self.starts_unpowered |= is_off && self.strobes() == 0;
            self.falls.step(step, |enable, latch| {
                if !is_off && push_latch(&mut self.traffic.latches[enable.index()], latch) {
                    self.dropped_polls += 2;
                }
            });
        }
    }

    pub fn take(&mut self, changes: &Changes) {
        for (steps, event) in changes.segments() {
            self.feed(steps);
            // What follows a gap says nothing of how the capture starts.
            if let Some(Event::Gap(_)) = event {
                self.is_closed = self.strobes() > 0;
            }
        }
    }

    pub fn lanes(&self) -> Lanes {
        Lanes::named(self.present)
    }

    /// What the strobes come to as working firmware, in whichever framing suits them best.
    pub fn score(&self) -> Score {
        rank(&self.traffic, Hypothesis::working(self.lanes())).best_score()
    }
}
