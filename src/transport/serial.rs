//! What the serial transports share: a [`Link`] turns edges into frames, and a [`FrameDecoder`] turns frames
//! into the display's pins.

use super::fault::{BusFault, ChipFault};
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
    /// Whether the chip acknowledged. A byte that is read always counts, since there the master acknowledges.
    pub is_acknowledged: bool,
    /// The time of the clock edge of its first bit.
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

/// Receives the frames that a link decodes.
pub trait FrameSink {
    fn frame(&mut self, frame: &Frame);
    /// A clock has held a level from one edge to the next.
    fn clock_level(&mut self, from: Position, to: Position);
    /// `address` is that of the transaction, if it has got so far.
    fn bus_fault(&mut self, _at: Position, _address: Option<u8>, _fault: BusFault) {}
    fn chip_fault(&mut self, _at: Position, _fault: ChipFault) {}
}

/// The time of an edge, and its place in the file.
#[derive(Clone, Copy, Default)]
pub struct Position {
    pub time: Instant,
    pub offset: u64,
}

impl Position {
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

/// Decodes the lines of a serial bus into frames.
pub trait Link {
    fn step(&mut self, step: &Step, sink: &mut impl FrameSink);

    /// Passes on any pending change, and starts afresh at the next step.
    fn flush_and_reset(&mut self, sink: &mut impl FrameSink);

    /// The capture is over. `end` is its last time, which may lie long after its last change.
    fn finish(&mut self, _end: Option<Instant>, sink: &mut impl FrameSink) {
        self.flush_and_reset(sink);
    }
}

/// Turns the frames sent to one chip into the display's pins.
pub trait FrameDecoder {
    /// Takes a frame that the chip has acknowledged.
    fn take(&mut self, frame: &Frame, writer: &mut PinWriter<'_>);

    /// The display's pins between two frames.
    fn levels(&self) -> Levels;

    /// Goes back to its state at power-on.
    fn reset(&mut self);

    /// Makes the chip's state unknown, since anything may be sent during a gap in the recording.
    fn forget(&mut self);
}

/// Adds the display's pins to the output, together with the level of the supply.
pub struct PinWriter<'a> {
    output: &'a mut Changes,
    latest: &'a mut Levels,
    supply: Level,
}

impl PinWriter<'_> {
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

    pub fn report_fault(&mut self, frame: &Frame, fault: ChipFault) {
        let at = frame.edge();
        self.report(Event::ChipFault { at, fault });
    }
}

/// Passes the frames for one address to a decoder, and resets the decoder when the supply comes up.
pub struct Receiver {
    address: Option<u8>,
    decoder: Box<dyn FrameDecoder>,
    latest: Levels,
    /// `None` before the first step.
    supply: Option<Level>,
}

impl Receiver {
    pub fn new(address: Option<u8>, decoder: Box<dyn FrameDecoder>) -> Self {
        Self {
            address,
            decoder,
            latest: Levels::NOTHING_YET,
            supply: None,
        }
    }

    /// Takes the first step, or one in which VDD changes.
    pub fn follow_supply(&mut self, step: &Step, output: &mut Changes) {
        let supply = step.levels.get(Pin::VDD);
        if self.supply == Some(Level::Low) && supply == Level::High {
            self.decoder.reset();
        }
        self.supply = Some(supply);
        let mut writer = PinWriter {
            output,
            latest: &mut self.latest,
            supply,
        };
        writer.step(Step {
            levels: self.decoder.levels(),
            ramp: Ramp::default(),
            ..*step
        });
    }

    pub fn take(&mut self, frame: &Frame, output: &mut Changes) {
        if frame.address != self.address {
            return;
        }
        if frame.is_acknowledged {
            let mut writer = PinWriter {
                output,
                latest: &mut self.latest,
                supply: self.supply.unwrap_or(Level::Low),
            };
            self.decoder.take(frame, &mut writer);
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
        self.decoder.forget();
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
        // Half a period and 1.4 periods allow for rounding, and stay clear of zero samples and of two.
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

/// Takes the frames of one batch to the receiver, and reports a clock that is sampled too slowly.
struct BatchSink<'a> {
    receiver: &'a mut Receiver,
    one_sample: &'a mut OneSample,
    output: &'a mut Changes,
}

impl BatchSink<'_> {
    #[cold]
    fn narrow_level(&mut self, from: Position, to: Position) {
        if to.time - from.time < self.one_sample.shortest {
            // A level shorter than a sample means that the lines were drawn from a table of bytes, so no pulse is lost.
            *self.one_sample = OneSample::NEVER;
        } else {
            self.output.report(Event::NarrowClock {
                from: from.edge(),
                to: to.edge(),
            });
        }
    }
}

impl FrameSink for BatchSink<'_> {
    fn frame(&mut self, frame: &Frame) {
        self.receiver.take(frame, self.output);
    }

    #[inline]
    fn clock_level(&mut self, from: Position, to: Position) {
        if to.time - from.time <= self.one_sample.longest {
            self.narrow_level(from, to);
        }
    }

    fn bus_fault(&mut self, at: Position, address: Option<u8>, fault: BusFault) {
        if address.is_none() || address == self.receiver.address {
            let at = at.edge();
            self.output.report(Event::BusFault { at, fault });
        }
    }

    fn chip_fault(&mut self, at: Position, fault: ChipFault) {
        let at = at.edge();
        self.output.report(Event::ChipFault { at, fault });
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
    fn translate(&mut self, input: &Changes, output: &mut Changes) {
        let mut sink = BatchSink {
            receiver: &mut self.receiver,
            one_sample: &mut self.one_sample,
            output,
        };
        for (steps, event) in input.segments() {
            for step in steps {
                if sink.receiver.supply != Some(step.levels.get(Pin::VDD)) {
                    // A byte in progress is lost when the supply changes.
                    self.link.flush_and_reset(&mut sink);
                    sink.receiver.follow_supply(step, sink.output);
                }
                self.link.step(step, &mut sink);
            }
            if let Some(Event::Gap(_)) = event {
                self.link.flush_and_reset(&mut sink);
                sink.receiver.forget();
            }
            if let Some(event) = event {
                sink.output.report(*event);
            }
        }
    }

    fn finish(&mut self, end: Option<Instant>, output: &mut Changes) {
        self.link.finish(
            end,
            &mut BatchSink {
                receiver: &mut self.receiver,
                one_sample: &mut self.one_sample,
                output,
            },
        );
    }
}
