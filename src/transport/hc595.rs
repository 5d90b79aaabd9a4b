//! The 74HC595 shift register. A second one, chained to the first, is port B.

use super::Traits;
use super::chip::{Activity, Chip, Expander, Outputs, Writes};
use super::fault::ChipFault;
use super::serial::{Frame, FrameSink, Link, Payload, Position};
use crate::pins::{Levels, Pin};
use crate::step::Step;

pub const HC595: Chip = Chip {
    title: "74HC595",
    traits: Traits {
        name: "74hc595",
        port_write: Some("shifted byte"),
        has_strobes: true,
    },
    addresses: &[],
    width: 16,
    // Adafruit's backpack; its mirror image, for a driver that shifts the lowest bit first;
    // and both with DB4-7 in the other order.
    wirings: &[
        "rs=1,e=2,db4=6,db5=5,db6=4,db7=3,backlight=7",
        "rs=6,e=5,db=1,backlight=0",
        "rs=1,e=2,db=3,backlight=7",
        "rs=6,e=5,db4=4,db5=3,db6=2,db7=1,backlight=0",
    ],
    writes: Writes::Bytes,
    model: |_| Box::new(Hc595),
};

/// Its outputs are arbitrary at power-on, and after a latch depend on that latch alone.
struct Hc595;

impl Expander for Hc595 {
    fn take(&mut self, payload: Payload) -> Option<Activity> {
        let Payload::Latched { bits, count } = payload else {
            return None;
        };
        // Ignore a partial byte at the start of a capture: it could make a strobe whose RS or data is undefined.
        let undefined = match count {
            16.. => 0,
            8.. => 0xFF00,
            _ => return None,
        };
        Some(Activity::Drives(Outputs {
            high: bits & !undefined,
            undefined,
            released: 0,
            meant: bits & !undefined,
        }))
    }
}

/// Decodes SCK, MOSI and the latch into one frame for each rise of the latch.
#[derive(Clone, Default)]
pub struct Shifter {
    levels: Option<Levels>,
    /// The last edge of each of [`Self::CLOCKS`].
    edges: [Option<Position>; 2],
    bits: u16,
    count: u8,
}

impl Shifter {
    const CLOCKS: [Pin; 2] = [Pin::SCK, Pin::LATCH];
}

impl Link for Shifter {
    #[inline]
    fn step(&mut self, step: &Step, sink: &mut impl FrameSink) {
        let Some(before) = self.levels.replace(step.levels) else {
            return;
        };
        let rising = step.levels.falling(before);
        let moving = rising | before.falling(step.levels);
        for (clock, edge) in Self::CLOCKS.into_iter().zip(&mut self.edges) {
            if moving.has(clock)
                && let Some(from) = edge.replace(Position::of(step))
            {
                sink.clock_level(from, Position::of(step));
            }
        }
        // Changes in one sample are taken in a driver's order: data, then the clock, then the latch.
        if rising.has(Pin::SCK) {
            self.bits = self.bits << 1 | u16::from(step.levels.high().has(Pin::MOSI));
            self.count = 16.min(self.count + 1);
        }
        if rising.has(Pin::LATCH) {
            // Lines that come up with the supply rise together too, but before any byte.
            if rising.has(Pin::SCK) && self.count >= 8 {
                sink.chip_fault(Position::of(step), ChipFault::LatchWithClock);
            }
            sink.frame(&Frame {
                address: None,
                payload: Payload::Latched {
                    bits: self.bits,
                    count: self.count,
                },
                is_acknowledged: true,
                began: step.time,
                time: step.time,
                offset: step.offset,
            });
        }
    }

    fn flush_and_reset(&mut self, _: &mut impl FrameSink) {
        *self = Self::default();
    }
}
