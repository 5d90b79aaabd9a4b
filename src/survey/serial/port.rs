//! What an expander's port does in the course of some frames, whatever its bits are wired to.

use crate::infer::{Latch, Traffic};
use crate::pins::{Levels, Pin, Pins};
use crate::transport::chip::{Activity, Chip, Outputs, Start};
use crate::transport::serial::Frame;

/// As many strobes as an opening holds. More would only slow the search.
const MOST_STROBES: usize = 256;

pub struct PortTraffic {
    /// Its lanes are the bits of the port.
    pub traffic: Traffic,
    pub width: u8,
    /// For each bit: how often it falls, and in how many states it is high.
    falls: [usize; 16],
    times_high: [usize; 16],
}

impl PortTraffic {
    pub fn replay(chip: &Chip, frames: &[Frame]) -> Self {
        let mut model = (chip.model)(Start::MidRun);
        let driven = |frame| match model.take(Frame::clone(frame).payload)? {
            Activity::Drives(outputs) => Some((frame, outputs)),
            Activity::Senses { .. } => None,
        };
        let mut states: Vec<(&Frame, Outputs)> = frames.iter().filter_map(driven).collect();
        drive_forgotten_inputs(&mut states);
        let width = if has_second_port(chip, &states) {
            16
        } else {
            8
        };
        let bits = Pins(u32::from(u16::MAX >> (16 - width)));
        let steps = states.iter().map(|(frame, outputs)| {
            let [high, undefined] =
                [outputs.high, outputs.undefined].map(|set| Pins(set.into()) & bits);
            frame.step(Levels::new(high, undefined))
        });
        let all = Traffic::of(steps, bits, usize::MAX);
        let times_high = |bit: usize| {
            states
                .iter()
                .filter(|(_, outputs)| outputs.high >> bit & 1 == 1)
                .count()
        };
        Self {
            traffic: all.shortened(MOST_STROBES),
            width,
            falls: all.latches.each_ref().map(Vec::len),
            times_high: std::array::from_fn(times_high),
        }
    }

    pub fn falls(&self, bit: u8) -> usize {
        self.falls[usize::from(bit)]
    }

    pub fn times_high(&self, bit: u8) -> usize {
        self.times_high[usize::from(bit)]
    }

    pub fn latches(&self, enable: u8) -> &[Latch] {
        self.traffic.on(Pin(enable))
    }

    /// Those of `bits` that are not the same at every fall of `enable`.
    pub fn varying(&self, enable: u8, bits: u16) -> u16 {
        let pairs = self.latches(enable).windows(2);
        pairs.fold(0, |all, pair| {
            all | pair[0].levels.differing(pair[1].levels).0 as u16
        }) & bits
    }

    /// Whether no other bit of its port falls much more often. A data line cannot, even beside two enables.
    pub fn may_be_enable(&self, bit: u8) -> bool {
        // One to spare, for a first byte that finds the port high.
        (bit / 8 * 8..)
            .take(8)
            .all(|other| 3 * self.falls(other) <= 4 * (self.falls(bit) + 1))
    }

    /// Whether `bits` stay as they are past three in four falls of `enable`, as nearly all drivers have them.
    pub fn holds(&self, enable: u8, bits: u16) -> bool {
        let held = self
            .latches(enable)
            .iter()
            .filter(|latch| !latch.at_fall.meets(Pins(bits.into())));
        4 * held.count() >= 3 * self.latches(enable).len()
    }

    /// The same for all bits, except one that falls too and may be a second enable.
    pub fn falls_alone(&self, enable: u8) -> bool {
        let is_alone = |latch: &&Latch| {
            latch.levels.high().covers(latch.at_fall) && latch.at_fall.0.count_ones() <= 2
        };
        4 * self.latches(enable).iter().filter(is_alone).count() >= 3 * self.latches(enable).len()
    }

    pub fn is_ever_driven(&self) -> bool {
        self.times_high.iter().any(|&times| times > 0)
    }
}

/// A pin that is written and never made an output still shows how the driver means the display to be wired.
fn drive_forgotten_inputs(states: &mut [(&Frame, Outputs)]) {
    let all = states.iter().map(|(_, outputs)| outputs);
    let (inputs, written) = all.fold((u16::MAX, 0), |(inputs, written), outputs| {
        (inputs & outputs.inputs(), written | outputs.meant)
    });
    for (_, outputs) in states {
        outputs.high |= outputs.meant & inputs;
        outputs.undefined &= !(inputs & written);
    }
}

/// Behind a lone shift register, the second port only repeats the first one latch late.
fn has_second_port(chip: &Chip, states: &[(&Frame, Outputs)]) -> bool {
    let repeats = states
        .windows(2)
        .filter(|pair| pair[1].1.high >> 8 == pair[0].1.high & 0xFF);
    chip.width > 8 && (chip.is_on_i2c() || 2 * repeats.count() <= states.len())
}
