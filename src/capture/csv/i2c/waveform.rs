//! Turns I2C bytes into edges of SCL and SDA.
//!
//! A device acts on a byte at its acknowledge clock, so only that edge gets its real time. The other edges come just
//! before it, as close together as is safe.

use std::ops::ControlFlow::Continue;

use crate::capture::{Flow, Net, Sink};
use crate::pins::Level;
use crate::time::Instant;

pub const SCL: Net = 0;
pub const SDA: Net = 1;

/// Picoseconds between edges. It is four times the 50 ns that a chip filters out, and short enough for a 1 MHz bus.
const STEP: i64 = 200_000;

/// SCL falls, SDA is set, SCL rises.
const BIT: i64 = 3 * STEP;

/// From the first edge of a byte to the rise of its acknowledge clock.
pub const BYTE: i64 = 9 * BIT - STEP;

/// A start or a stop takes the time of a bit, and one more edge of SDA.
pub const CONDITION: i64 = BIT + STEP;

pub struct Waveform<'a> {
    sink: &'a mut dyn Sink,
    /// The earliest time for the next edge. `None` until the levels of the idle bus have been written.
    next_edge: Option<i64>,
    sda_is_high: bool,
    /// A start has been written, and no stop yet.
    is_busy: bool,
    /// The offset of the row that the edges come from.
    pub offset: u64,
}

impl<'a> Waveform<'a> {
    pub fn new(sink: &'a mut dyn Sink) -> Self {
        Self {
            sink,
            next_edge: None,
            sda_is_high: true,
            is_busy: false,
            offset: 0,
        }
    }

    /// How much later than `time` the last edge came, because earlier edges took up the time.
    pub fn lag(&self, time: Instant) -> i64 {
        self.next_edge
            .map_or(0, |next_edge| next_edge - STEP - time.0)
    }

    /// A start, or a repeated start, and then the address byte.
    pub fn address(&mut self, byte: u8, is_acknowledged: bool, acknowledge: Instant) -> Flow {
        self.wait_until(acknowledge.0 - BYTE - CONDITION)?;
        if self.is_busy {
            self.bit(true)?;
        }
        self.set_sda(false)?;
        self.is_busy = true;
        self.data(byte, is_acknowledged, acknowledge)
    }

    /// A data byte. It is left out if no address came before it, since its device is unknown.
    pub fn data(&mut self, byte: u8, is_acknowledged: bool, acknowledge: Instant) -> Flow {
        if !self.is_busy {
            return Continue(());
        }
        self.wait_until(acknowledge.0 - BYTE)?;
        for bit in (0..8).rev() {
            self.bit(byte >> bit & 1 == 1)?;
        }
        self.bit(!is_acknowledged)
    }

    /// A stop, right after the last byte.
    pub fn stop(&mut self) -> Flow {
        if !self.is_busy {
            return Continue(());
        }
        self.is_busy = false;
        self.bit(false)?;
        self.set_sda(true)
    }

    /// Passes on a stream's pause.
    pub fn pause(&mut self) -> Flow {
        self.sink.pause()
    }

    fn wait_until(&mut self, time: i64) -> Flow {
        if self.next_edge.is_none() {
            self.sink.time(Instant(time - STEP), self.offset)?;
            self.sink.bit(SCL, Level::High);
            self.sink.bit(SDA, Level::High);
        }
        self.next_edge = self.next_edge.max(Some(time));
        Continue(())
    }

    fn bit(&mut self, is_high: bool) -> Flow {
        self.edge(SCL, false)?;
        self.set_sda(is_high)?;
        self.edge(SCL, true)
    }

    fn set_sda(&mut self, is_high: bool) -> Flow {
        if is_high == self.sda_is_high {
            self.take_step();
            return Continue(());
        }
        self.sda_is_high = is_high;
        self.edge(SDA, is_high)
    }

    fn edge(&mut self, net: Net, is_high: bool) -> Flow {
        let time = self.take_step();
        self.sink.time(time, self.offset)?;
        self.sink.bit(net, Level::from_bit(is_high));
        Continue(())
    }

    fn take_step(&mut self) -> Instant {
        let time = self.next_edge.unwrap_or_default();
        self.next_edge = Some(time + STEP);
        Instant(time)
    }
}
