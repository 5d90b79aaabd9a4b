//! What the serial transports share: a [`Link`] turns edges into frames, and a [`Device`] frames into the display's pins.

use super::{Changes, Event, Stage};
use crate::pins::{Level, Levels, Pin};
use crate::step::{Edge, Ramp, Step};
use crate::time::{Instant, Period, Resolution, Ticks};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Payload {
    /// Opens an I2C write or read.
    Address,
    Written(u8),
    Read(u8),
    /// The last bits shifted before a latch, the newest in bit 0, and how many of the sixteen the capture holds.
    Latched {
        bits: u16,
        count: u8,
    },
}

/// One I2C byte with its acknowledge bit, or one latch of a shift register.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    /// Seven bits. A shift register has none.
    pub address: Option<u8>,
    pub payload: Payload,
    /// By the device. The end of a read is the master's business, and counts as acknowledged.
    pub is_acknowledged: bool,
    /// The clock of its first bit.
    pub began: Instant,
    /// The edge at which it takes effect, and its place in the file.
    pub time: Instant,
    pub offset: u64,
}

impl Frame {
    /// Where to point for a finding about this frame.
    pub fn edge(&self) -> Edge {
        Edge::new(self.time, self.offset, Ramp::default(), Pin::E1.mask())
    }

    /// The display's pins as this frame leaves them.
    pub fn step(&self, levels: Levels) -> Step {
        Step {
            time: self.time,
            offset: self.offset,
            ramp: Ramp::default(),
            levels,
        }
    }
}

/// Receives what a link makes of its lines.
pub trait FrameSink {
    fn frame(&mut self, frame: &Frame);
    /// A clock has held a level from one edge to the next.
    fn clock_level(&mut self, from: Mark, to: Mark);
}

/// The time of an edge, and its place in the file.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    pub time: Instant,
    pub offset: u64,
}

impl Mark {
    pub fn of(step: &Step) -> Self {
        Self {
            time: step.time,
            offset: step.offset,
        }
    }

    fn edge(self) -> Edge {
        Edge::new(self.time, self.offset, Ramp::default(), Pin::E1.mask())
    }
}

/// The lines of a serial bus.
pub trait Link {
    fn step(&mut self, step: &Step, sink: &mut impl FrameSink);

    /// Gives out what was held back, and takes the next step as the first.
    fn break_off(&mut self, sink: &mut impl FrameSink);
}

/// The chip at the far end of a link.
pub trait Device {
    /// Takes a frame that it has acknowledged.
    fn take(&mut self, frame: &Frame, outlet: &mut Outlet<'_>);

    /// The display's pins between two frames.
    fn levels(&self) -> Levels;

    /// Goes back to its state at power-on.
    fn reset(&mut self);

    /// Drops what it knew, since anything may be sent while the recording is broken off.
    fn forget(&mut self);
}

/// Where a device puts the display's pins.
pub struct Outlet<'a> {
    output: &'a mut Changes,
    latest: &'a mut Levels,
    supply: Level,
}

impl Outlet<'_> {
    /// Adds the step, unless it changes nothing.
    pub fn step(&mut self, mut step: Step) {
        step.levels.set(Pin::VDD.mask(), self.supply);
        if step.levels != *self.latest {
            *self.latest = step.levels;
            self.output.steps.push(step);
        }
    }

    pub fn report(&mut self, event: Event) {
        self.output.report(event);
    }
}

/// A device at its address and on its supply. The survey gives it the frames that it kept, and the engine all of them.
pub struct Receiver {
    address: Option<u8>,
    device: Box<dyn Device>,
    latest: Levels,
    /// `None` before the first step.
    supply: Option<Level>,
}

impl Receiver {
    pub fn new(address: Option<u8>, device: Box<dyn Device>) -> Self {
        Self {
            address,
            device,
            latest: Levels::NOTHING_YET,
            supply: None,
        }
    }

    /// Takes the first step, or one in which VDD changes.
    pub fn follow_supply(&mut self, step: &Step, output: &mut Changes) {
        let supply = step.levels.get(Pin::VDD);
        if self.supply == Some(Level::Low) && supply == Level::High {
            self.device.reset();
        }
        self.supply = Some(supply);
        let mut outlet = Outlet {
            output,
            latest: &mut self.latest,
            supply,
        };
        outlet.step(Step {
            levels: self.device.levels(),
            ramp: Ramp::default(),
            ..*step
        });
    }

    pub fn take(&mut self, frame: &Frame, output: &mut Changes) {
        if frame.address != self.address {
            return;
        }
        if frame.is_acknowledged {
            let mut outlet = Outlet {
                output,
                latest: &mut self.latest,
                supply: self.supply.unwrap_or(Level::Low),
            };
            self.device.take(frame, &mut outlet);
        } else if let Some(address) = self.address {
            let byte = match frame.payload {
                Payload::Written(byte) => Some(byte),
                _ => None,
            };
            output.report(Event::NotAcknowledged {
                at: frame.edge(),
                address,
                byte,
            });
        }
    }

    fn forget(&mut self) {
        self.device.forget();
        self.latest = Levels::NOTHING_YET;
        self.supply = None;
    }
}

/// The lengths that a single sample can have, once its timestamps are rounded.
#[derive(Clone, Copy)]
pub struct OneSample {
    pub shortest: Ticks,
    pub longest: Ticks,
}

impl OneSample {
    /// Shorter than any level.
    const NEVER: Self = Self {
        shortest: Ticks(i64::MIN),
        longest: Ticks(i64::MIN),
    };

    pub fn new(tick: Period, resolution: Resolution) -> Self {
        let Some(period) = resolution.period else {
            return Self::NEVER;
        };
        Self {
            shortest: tick.ticks(period.length().scaled(1, 2)),
            longest: tick.ticks(period.length().scaled(7, 5)),
        }
    }
}

/// The stage of any serial transport. The steps that it makes keep the time and the place of their clock's edge.
pub struct Serial<L> {
    link: L,
    receiver: Receiver,
    one_sample: OneSample,
}

/// What a link talks to during one batch.
struct Delivery<'a> {
    receiver: &'a mut Receiver,
    one_sample: &'a mut OneSample,
    output: &'a mut Changes,
}

impl Delivery<'_> {
    #[cold]
    fn narrow_level(&mut self, from: Mark, to: Mark) {
        if to.time - from.time < self.one_sample.shortest {
            // No sampling gives such a level. The lines were drawn from a table of bytes, and miss no pulse.
            *self.one_sample = OneSample::NEVER;
        } else {
            self.output.report(Event::NarrowClock {
                from: from.edge(),
                to: to.edge(),
            });
        }
    }
}

impl FrameSink for Delivery<'_> {
    fn frame(&mut self, frame: &Frame) {
        self.receiver.take(frame, self.output);
    }

    #[inline]
    fn clock_level(&mut self, from: Mark, to: Mark) {
        if to.time - from.time <= self.one_sample.longest {
            self.narrow_level(from, to);
        }
    }
}

impl<L: Link> Serial<L> {
    pub fn new(link: L, receiver: Receiver, one_sample: OneSample) -> Self {
        Self {
            link,
            receiver,
            one_sample,
        }
    }
}

impl<L: Link> Stage for Serial<L> {
    fn carry(&mut self, input: &Changes, output: &mut Changes) {
        let mut delivery = Delivery {
            receiver: &mut self.receiver,
            one_sample: &mut self.one_sample,
            output,
        };
        for (steps, event) in input.segments() {
            for step in steps {
                if delivery.receiver.supply != Some(step.levels.get(Pin::VDD)) {
                    // No byte survives the supply coming or going.
                    self.link.break_off(&mut delivery);
                    delivery.receiver.follow_supply(step, delivery.output);
                }
                self.link.step(step, &mut delivery);
            }
            if let Some(Event::Gap(_)) = event {
                self.link.break_off(&mut delivery);
                delivery.receiver.forget();
            }
            if let Some(event) = event {
                delivery.output.report(*event);
            }
        }
    }

    fn finish(&mut self, output: &mut Changes) {
        self.link.break_off(&mut Delivery {
            receiver: &mut self.receiver,
            one_sample: &mut self.one_sample,
            output,
        });
    }
}
