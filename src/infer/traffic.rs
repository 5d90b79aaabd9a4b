//! The strobes that hypotheses are tried on, before anything says which line is which pin.

use crate::controller::{Pace, Word};
use crate::pins::{Levels, Pin, Pins};
use crate::plan::Plan;
use crate::step::{Edge, Ramp, Step};
use crate::time::Instant;

/// Lanes are channels, the bits of an expander's port, or the pins as they are named. No search takes more.
pub const LANES: usize = 16;

/// What the lanes hold at one fall of an enable.
#[derive(Clone, Copy)]
pub struct Latch {
    pub time: Instant,
    pub offset: u64,
    /// Just before the fall.
    pub levels: Levels,
    /// The lanes that change from the rise up to the fall, and those that change with the fall.
    pub in_pulse: Pins,
    pub at_fall: Pins,
    /// The enable was high from the start.
    pub is_stray: bool,
}

impl Latch {
    pub fn word(&self, data_lines: Pins) -> Word {
        Word::latched(self.levels, data_lines)
    }

    pub fn is_read(&self) -> bool {
        self.levels.high().has(Pin::RW)
    }

    fn is_poll(&self) -> bool {
        self.levels.high() & Pins::ADDRESS == Pin::RW.mask()
    }

    /// Where a finding points for this strobe of a controller.
    pub fn fall(&self, controller: usize) -> Edge {
        Edge::new(
            self.time,
            self.offset,
            Ramp::default(),
            Pin::enable(controller).mask(),
        )
    }
}

/// Adds a latch whose lanes are the pins. Returns whether older polls made room for it.
///
/// Polls must not crowd out the writes. They are dropped two at a time, which keeps the nibble phase, and the newest
/// stay, since the last one says that the controller is ready.
#[inline]
pub fn push_latch(latches: &mut Vec<Latch>, latch: Latch) -> bool {
    let drops_polls = latch.is_poll() && drop_old_polls(latches);
    latches.push(latch);
    drops_polls
}

fn drop_old_polls(latches: &mut Vec<Latch>) -> bool {
    // With R/W stuck high, an initialisation is this many polls. After a write, two status bytes are enough.
    const MOST_WITHOUT_WRITE: usize = 32;
    const MOST_AFTER_WRITE: usize = 4;
    let recent = || latches.iter().rev().take(MOST_WITHOUT_WRITE);
    let polls = recent().take_while(|latch| latch.is_poll()).count();
    let follows_write = recent().any(|latch| !latch.is_read());
    let is_too_many = polls
        >= if follows_write {
            MOST_AFTER_WRITE + 1
        } else {
            MOST_WITHOUT_WRITE
        };
    if is_too_many {
        latches.drain(latches.len() - 3..latches.len() - 1);
    }
    is_too_many
}

/// Follows steps, and makes a latch of each fall of some lanes.
#[derive(Clone)]
pub struct Falls {
    enables: Pins,
    levels: Levels,
    seen_low: Pins,
    since_rise: [Pins; LANES],
}

impl Falls {
    pub fn new(enables: Pins) -> Self {
        Self {
            enables,
            levels: Levels::new(Pins::NONE, !Pins::NONE),
            seen_low: Pins::NONE,
            since_rise: [Pins::NONE; LANES],
        }
    }

    pub fn step(&mut self, step: &Step, mut take: impl FnMut(Pin, Latch)) {
        let before = std::mem::replace(&mut self.levels, step.levels);
        // A line that was undefined has not moved: it has only come to be known.
        let changed = before.falling(step.levels) | step.levels.falling(before);
        let mut involved = (self.enables & (before.high() | step.levels.high())).0;
        while involved != 0 {
            let enable = Pin(involved.trailing_zeros() as u8);
            involved &= involved - 1;
            let since_rise = &mut self.since_rise[enable.index()];
            if !before.high().has(enable) {
                *since_rise = changed;
            } else if before.falling(step.levels).has(enable) {
                let latch = Latch {
                    time: step.time,
                    offset: step.offset,
                    levels: before,
                    in_pulse: *since_rise,
                    at_fall: changed,
                    is_stray: !self.seen_low.has(enable),
                };
                take(enable, latch);
            } else {
                *since_rise = *since_rise | changed;
            }
        }
        self.seen_low = self.seen_low | step.levels.low();
    }
}

/// What is known of the bus, besides its strobes.
#[derive(Clone, Copy, Default)]
pub struct Conditions {
    /// `None` until the module and the time base are settled.
    pub pace: Option<Pace>,
    /// DB0-3 are wired, probed or not.
    pub is_wide: bool,
    /// The transport delivers whole bytes, whatever function set says.
    pub has_whole_bytes: bool,
    /// What the display replies helps to find a wiring, but not a fault: a fault may or may not reach the replies.
    pub ignores_replies: bool,
}

impl Conditions {
    pub fn of(plan: &Plan) -> Self {
        Self {
            pace: Some(Pace::nominal(plan)),
            is_wide: plan.bus_is_wide && plan.module.has_low_data_lines,
            has_whole_bytes: !plan.transport.value.traits().has_strobes,
            ignores_replies: true,
        }
    }
}

/// A bounded number of strobes on each lane that may be an enable.
#[derive(Clone, Default)]
pub struct Traffic {
    pub latches: [Vec<Latch>; LANES],
    pub conditions: Conditions,
    /// Texts that the user says the firmware sends, as codes.
    pub meant: Vec<Vec<Option<u8>>>,
}

impl Traffic {
    /// The first `most` falls of each of `lanes`.
    pub fn of(steps: impl IntoIterator<Item = Step>, lanes: Pins, most: usize) -> Self {
        let (mut traffic, mut falls) = (Self::default(), Falls::new(lanes));
        for step in steps {
            falls.step(&step, |enable, latch| {
                let latches = &mut traffic.latches[enable.index()];
                latches.extend((latches.len() < most).then_some(latch));
            });
        }
        traffic
    }

    pub fn on(&self, enable: Pin) -> &[Latch] {
        &self.latches[enable.index()]
    }

    /// Only the first `most` strobes of each lane, for a quick search.
    pub fn shortened(&self, most: usize) -> Self {
        let mut short = self.clone();
        short
            .latches
            .iter_mut()
            .for_each(|latches| latches.truncate(most));
        short
    }

    /// The same traffic with each pin as its own lane.
    pub fn rewired(&self, lanes: &Lanes) -> Self {
        let mut rewired = Self {
            conditions: self.conditions,
            ..Self::default()
        };
        for enable in Pins::ENABLES.iter() {
            rewired.latches[enable.index()] = lanes.latches(self, enable);
        }
        rewired
    }
}

/// The lane of each pin of the display: DB0-7, RS, R/W, E1 and E2.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lanes(pub [Option<u8>; 12]);

impl Lanes {
    /// Each of these pins is its own lane.
    pub fn named(pins: Pins) -> Self {
        Self::from_fn(|pin| pins.has(pin).then_some(pin.0))
    }

    pub fn from_fn(lane: impl Fn(Pin) -> Option<u8>) -> Self {
        Self(std::array::from_fn(|pin| lane(Pin(pin as u8))))
    }

    pub fn get(&self, pin: Pin) -> Option<u8> {
        self.0.get(pin.index()).copied().flatten()
    }

    pub fn wires(&self) -> impl Iterator<Item = (Pin, Pin)> + use<> {
        let lanes = self.0.into_iter().enumerate();
        lanes.filter_map(|(pin, lane)| Some((Pin(pin as u8), Pin(lane?))))
    }

    pub fn pins(&self) -> Pins {
        self.wires().map(|(pin, _)| pin).collect()
    }

    /// The pins that are not their own lane.
    pub fn moved(&self) -> Pins {
        self.wires()
            .filter(|(pin, lane)| pin != lane)
            .map(|(pin, _)| pin)
            .collect()
    }

    pub fn swapped(mut self, a: Pin, b: Pin) -> Self {
        self.0.swap(a.index(), b.index());
        self
    }

    /// The latches of one enable, with each pin as its own lane.
    pub fn latches(&self, traffic: &Traffic, enable: Pin) -> Vec<Latch> {
        let mut latches = self
            .get(enable)
            .map_or(Vec::new(), |lane| traffic.on(Pin(lane)).to_vec());
        self.rewire(&mut latches);
        latches
    }

    pub fn rewire(&self, latches: &mut [Latch]) {
        if latches.is_empty() {
            return;
        }
        // For each half of the lanes, the pins that each set of them reaches. A search does this thousands of times.
        let mut reached = [[0_u16; 256]; 2];
        for (pin, lane) in self.wires() {
            reached[lane.index() / 8][1 << (lane.0 % 8)] |= 1 << pin.0;
        }
        for table in &mut reached {
            for set in 1..256_usize {
                table[set] = table[set & (set - 1)] | table[set & set.wrapping_neg()];
            }
        }
        let pins = |lanes: Pins| {
            let [low, high, ..] = lanes.0.to_le_bytes().map(usize::from);
            Pins((reached[0][low] | reached[1][high]).into())
        };
        for latch in latches {
            latch.levels = Levels::new(pins(latch.levels.high()), pins(latch.levels.undefined()));
            latch.in_pulse = pins(latch.in_pulse);
            latch.at_fall = pins(latch.at_fall);
        }
    }
}
