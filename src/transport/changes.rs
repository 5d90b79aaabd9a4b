//! What the engine takes, and what each transport passes on.

use super::analog::Observation;
use super::fault::{BusFault, ChipFault};
use crate::pins::Pin;
use crate::step::{Edge, Step};
use crate::volts::Volts;

/// One batch of a capture. Where one ends and the next begins makes no difference to any result.
#[derive(Clone, Default)]
pub struct Changes {
    pub steps: Vec<Step>,
    /// Each comes just before the step with its index.
    pub events: Vec<(usize, Event)>,
    /// The samples of analog pins, in time order.
    pub voltages: Vec<Voltage>,
}

/// One analog pin in one row of a scope's export.
#[derive(Clone, Copy)]
pub struct Voltage {
    /// The index of the row's step.
    pub step: usize,
    pub pin: Pin,
    pub volts: Volts,
}

/// Something that the recording or a transport reports, other than the levels of the pins.
#[derive(Clone, Copy, Debug)]
pub enum Event {
    /// The recording has a gap here. The next step gives the levels at which it resumes.
    Gap(Edge),
    /// The enable of this edge may have strobed where the file cannot show it.
    LostStrobe {
        at: Edge,
        loss: Loss,
    },
    /// The display's I2C address is not acknowledged, or else this byte to it.
    NotAcknowledged {
        at: Edge,
        address: u8,
        byte: Option<u8>,
    },
    BusFault {
        at: Edge,
        fault: BusFault,
    },
    ChipFault {
        at: Edge,
        fault: ChipFault,
    },
    /// A serial clock holds a level for a single sample, so other pulses may have been missed.
    NarrowClock {
        from: Edge,
        to: Edge,
    },
    /// BF is read through an expander's pin that was written 0, and so reads 0 whatever the display says.
    ForcedLow,
    Scope(Observation),
}

/// How a strobe came to be lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loss {
    /// The enable goes from 1 to 0 by way of an undefined level.
    ThroughUndefined,
    /// The enable changes more than once under one timestamp.
    NoWidth,
}

/// One thing at a time, for a stage that follows steps and events alike.
pub enum Change<'a> {
    Step(&'a Step),
    Event(&'a Event),
}

impl Changes {
    pub fn clear(&mut self) {
        self.steps.clear();
        self.events.clear();
        self.voltages.clear();
    }

    /// Adds an event after the steps so far.
    pub fn report(&mut self, event: Event) {
        self.events.push((self.steps.len(), event));
    }

    /// Visits the steps and the events in the order in which they happen.
    pub fn for_each(&self, mut visit: impl FnMut(Change<'_>)) {
        for (steps, event) in self.segments() {
            steps.iter().for_each(|step| visit(Change::Step(step)));
            if let Some(event) = event {
                visit(Change::Event(event));
            }
        }
    }

    /// The steps up to each event with that event, and then the steps that remain.
    pub fn segments(&self) -> impl Iterator<Item = (&[Step], Option<&Event>)> {
        let events = self
            .events
            .iter()
            .map(|(index, event)| (*index, Some(event)));
        let mut start = 0;
        events
            .chain([(self.steps.len(), None)])
            .map(move |(end, event)| {
                let steps = &self.steps[start..end];
                start = end;
                (steps, event)
            })
    }
}
