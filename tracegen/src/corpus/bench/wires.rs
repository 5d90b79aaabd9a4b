use super::controller::Controller;
use super::pins::{DB, E, NAMES, RW, Strobe};
use super::waveform::Waveform;
use crate::{MS, US};

/// How long after E rises the controller drives its answer, and how long after E falls it lets go.
const READ_DELAY: i64 = 110;
const READ_HOLD: i64 = 60;

/// What is wrong with the wires. `pins` has a bit for each pin: see [`pin_named`](super::pin_named).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Defect {
    Stuck {
        pins: u16,
        is_high: bool,
    },
    Shorted {
        pins: u16,
        high_wins: bool,
    },
    Swapped {
        pins: u16,
    },
    /// One pulse on E that the firmware did not send.
    ExtraStrobe,
    /// One nibble of a write, 0 or 1, has no pulse.
    LostStrobe {
        nibble: usize,
    },
}

impl Defect {
    fn apply(self, levels: u16) -> u16 {
        let differ = |pins: u16| levels & pins != 0 && levels & pins != pins;
        let forced = |pins: u16, is_high: bool| {
            if is_high {
                levels | pins
            } else {
                levels & !pins
            }
        };
        match self {
            Self::Stuck { pins, is_high } => forced(pins, is_high),
            Self::Shorted { pins, high_wins } if differ(pins) => forced(pins, high_wins),
            Self::Swapped { pins } if differ(pins) => levels ^ pins,
            _ => levels,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Fault {
    pub defect: Defect,
    /// The number of the write at which it sets in. 0 is power-on.
    pub onset: usize,
}

/// The wires from a port to the controller, with probes at the controller's end.
pub struct Wires {
    pub now: i64,
    pub waveform: Waveform,
    pub strobes: Vec<Strobe>,
    controller: Controller,
    /// The pins that have a wire. The controller pulls the other data pins up, and R/W is tied low.
    wired: u16,
    driven: u16,
    defect: Option<Defect>,
}

impl Wires {
    pub fn new(wired: u16, driven: u16, defect: Option<Defect>) -> Self {
        let channels = (0..)
            .zip(NAMES)
            .map(|(bit, name)| (name, 1 << bit))
            .filter(|(_, bit)| wired & bit != 0);
        Self {
            now: MS,
            waveform: Waveform::new(channels, at_controller(driven, wired, defect)),
            strobes: Vec::new(),
            controller: Controller::default(),
            wired,
            driven,
            defect,
        }
    }

    pub fn spoil(&mut self, defect: Defect) {
        self.defect = Some(defect);
        if defect == Defect::ExtraStrobe {
            self.drive(2 * US, E, E).drive(2 * US, E, 0).now += 2 * US;
        }
    }

    /// After `delay`, the port sets `pins` to `levels`.
    pub fn drive(&mut self, delay: i64, pins: u16, levels: u16) -> &mut Self {
        self.now += delay;
        let is_falling = self.driven & pins & !levels & E != 0;
        self.driven = self.driven & !pins | levels & pins;
        let (before, mut after) = (
            self.waveform.levels(),
            at_controller(self.driven, self.wired, self.defect),
        );
        if let Some(Defect::LostStrobe { nibble }) = self.defect.filter(|_| after & RW == 0) {
            if nibble == 0 {
                after &= !E;
            }
            if is_falling {
                self.defect = nibble
                    .checked_sub(1)
                    .map(|nibble| Defect::LostStrobe { nibble });
            }
        }
        if before & !after & E != 0 {
            let strobe = Strobe {
                time: self.now,
                pins: before,
            };
            self.controller.latch(strobe);
            self.strobes.push(strobe);
            if before & RW != 0 {
                self.waveform.set(self.now, after & !DB | before & DB);
                self.now += READ_HOLD;
            }
        }
        self.waveform.set(self.now, after);
        if after & (E | RW) == E | RW {
            self.now += READ_DELAY;
            let answer = after & !DB | u16::from(self.controller.answer(self.now, after));
            // The probes are at the controller, so a swap shows only at the port.
            let defect = self
                .defect
                .filter(|defect| !matches!(defect, Defect::Swapped { .. }));
            self.waveform
                .set(self.now, at_controller(answer, self.wired, defect));
        }
        self
    }

    /// DB7-0 as the port reads them.
    pub fn read(&self) -> u8 {
        let levels = self.waveform.levels();
        self.defect.map_or(levels, |defect| defect.apply(levels)) as u8
    }
}

fn at_controller(driven: u16, wired: u16, defect: Option<Defect>) -> u16 {
    let levels = driven & wired | DB & !wired;
    defect.map_or(levels, |defect| defect.apply(levels))
}
