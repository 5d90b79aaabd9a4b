//! Who is addressed on a serial bus, and the first frames of each, in bounded memory.

use std::collections::BTreeMap;

use crate::time::Ticks;
use crate::transport::serial::{Frame, FrameSink, Payload, Position};

/// An initialisation and some text, even from a driver that reads and writes the port for each pin.
const MOST_FRAMES: usize = 4_000;
/// Noise can address all 128 devices. This keeps the whole log to 2 MiB.
const MOST_FRAMES_IN_ALL: usize = 64_000;
/// A clock that is too fast for the analyzer shows it at once, so only its first levels are kept.
const MOST_CLOCK_LEVELS: usize = 2_000;

/// The traffic of one address, or of a shift register.
#[derive(Clone, Default)]
pub struct DeviceLog {
    /// The first that were acknowledged.
    pub frames: Vec<Frame>,
    /// How many of them come before the first gap, if there is one.
    pub before_gap: Option<usize>,
    pub written: u64,
    pub read: u64,
    /// How often the address was acknowledged.
    pub answered: u64,
    /// How often it was not.
    pub unanswered: u64,
}

impl DeviceLog {
    pub fn is_full(&self) -> bool {
        self.frames.len() >= MOST_FRAMES
    }

    pub fn payloads(&self) -> impl Iterator<Item = Payload> {
        self.frames.iter().map(|frame| frame.payload)
    }

    /// The bytes of each I2C write that has any.
    pub fn writes(&self) -> Vec<Vec<u8>> {
        let byte = |frame: &Frame| match frame.payload {
            Payload::Written(byte) => Some(byte),
            _ => None,
        };
        let messages = self.frames.split(|frame| frame.payload == Payload::Address);
        messages
            .map(|message| message.iter().map_while(byte).collect::<Vec<u8>>())
            .filter(|bytes| !bytes.is_empty())
            .collect()
    }

    /// Drops the last message or two if they only repeat those before, as when buttons on the same chip are polled.
    fn drop_repeat(&mut self) {
        use Payload::{Address, Latched, Read, Written};
        // The longest poll: a register's number written, and both ports read.
        const LONGEST: usize = 5;
        let tail = &self.frames[self.frames.len().saturating_sub(2 * LONGEST)..];
        let tail: Vec<Payload> = tail.iter().map(|frame| frame.payload).collect();
        let length = match tail[..] {
            [.., Address, Written(_), Address, Read(_), Read(_)] => 5,
            [.., Address, Written(_), Address, Read(_)] => 4,
            [.., Address, Written(_) | Read(_)] => 2,
            [.., Address | Latched { .. }] => 1,
            _ => return,
        };
        let (earlier, last) = tail.split_at(tail.len() - length);
        let kept = self.frames.len() - length;
        if earlier.ends_with(last) && self.before_gap.is_none_or(|count| count <= kept) {
            self.frames.truncate(kept);
        }
    }
}

#[derive(Clone, Default)]
pub struct Log {
    pub devices: BTreeMap<Option<u8>, DeviceLog>,
    /// All frames, kept or not.
    pub frames: u64,
    kept: usize,
    /// How long the first levels of the clock last.
    pub clock_levels: Vec<Ticks>,
}

impl Log {
    pub fn i2c_devices(&self) -> impl Iterator<Item = (u8, &DeviceLog)> {
        let devices = self.devices.iter();
        devices.filter_map(|(address, device)| Some(((*address)?, device)))
    }

    pub fn note_gap(&mut self) {
        for device in self.devices.values_mut() {
            if device.written > 0 {
                let count = device.frames.len();
                device.before_gap.get_or_insert(count);
            }
        }
    }
}

impl FrameSink for Log {
    fn frame(&mut self, frame: &Frame) {
        self.frames += 1;
        let device = self.devices.entry(frame.address).or_default();
        if !frame.is_acknowledged {
            device.unanswered += u64::from(frame.payload == Payload::Address);
            return;
        }
        match frame.payload {
            Payload::Address => device.answered += 1,
            Payload::Read(_) => device.read += 1,
            Payload::Written(_) | Payload::Latched { .. } => device.written += 1,
        }
        if device.is_full() || self.kept >= MOST_FRAMES_IN_ALL {
            return;
        }
        self.kept -= device.frames.len();
        if matches!(frame.payload, Payload::Address | Payload::Latched { .. }) {
            device.drop_repeat();
        }
        device.frames.push(*frame);
        self.kept += device.frames.len();
    }

    fn clock_level(&mut self, from: Position, to: Position) {
        if self.clock_levels.len() < MOST_CLOCK_LEVELS {
            self.clock_levels.push(to.time - from.time);
        }
    }
}
