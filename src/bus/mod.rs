//! From levels to strobes.

use crate::pins::{Levels, Pin, Pins};
use crate::plan::Plan;
use crate::step::{Edge, Ramp, Step};
use crate::transport::{Event, Loss};

/// One pulse of an enable, up to its fall.
#[derive(Clone, Copy, Debug, Default)]
pub struct Strobe {
    /// 0 for E1, 1 for E2.
    pub controller: usize,
    /// `None` for a stray strobe: the enable was high from the start.
    pub rise: Option<Edge>,
    pub fall: Edge,
    pub previous_rise: Option<Edge>,
    pub previous_fall: Option<Edge>,
    /// The levels just before the fall.
    pub levels: Levels,
    /// The last change of RS or R/W up to the rise.
    pub address_before: Option<Edge>,
    /// The first change of RS or R/W strictly inside the pulse.
    pub address_inside: Option<Edge>,
}

impl Strobe {
    #[inline]
    pub fn is_read(&self) -> bool {
        self.levels.high().has(Pin::RW)
    }

    #[inline]
    pub fn is_status_read(&self) -> bool {
        self.levels.high() & Pins::ADDRESS == Pin::RW.mask()
    }

    #[inline]
    pub fn is_data_write(&self) -> bool {
        self.levels.high() & Pins::ADDRESS == Pin::RS.mask()
    }

    #[inline]
    pub fn is_stray(&self) -> bool {
        self.rise.is_none()
    }
}

/// The recent history of the data lines.
#[derive(Clone, Default)]
pub struct DataLines {
    high: Option<Edge>,
    low: Option<Edge>,
    /// Changes since an enable last rose for a read, each with whether DB7 fell in it.
    pub replies: Vec<(Edge, bool)>,
}

impl DataLines {
    /// A real reply settles in a change or two. This only bounds a read that never ends.
    const MOST_REPLIES: usize = 32;

    /// The last change among `lines`, which are DB4-7 or all eight.
    #[inline]
    pub fn last_change(&self, lines: Pins) -> Option<&Edge> {
        match &self.low {
            Some(low)
                if lines.meets(Pins::LOW_DATA)
                    && self.high.is_none_or(|high| high.time < low.time) =>
            {
                Some(low)
            }
            _ => self.high.as_ref(),
        }
    }
}

/// Receives what happens on the bus. Within one timestamp, strobes come first.
pub trait Events {
    fn strobe(&mut self, strobe: &Strobe, data: &DataLines);
    /// RS, R/W, data lines or the backlight changed to `levels`.
    fn change(&mut self, edge: &Edge, levels: Levels);
    fn power(&mut self, edge: &Edge, is_on: bool);
    fn event(&mut self, event: &Event);
}

#[derive(Clone)]
pub struct Bus {
    levels: Levels,
    /// An enable that has never been low has no rise.
    seen_low: Pins,
    /// The enables that went from high to undefined, and have not come to a level since.
    fading: Pins,
    is_powered: bool,
    has_supply_pin: bool,
    /// On an expander's port an undefined pin has merely not been written yet, and may have been high all along.
    rises_from_undefined: bool,
    address: Option<Edge>,
    data: DataLines,
    pulses: [Strobe; 2],
    /// Strobes that no controller saw, because VDD was off.
    pub unpowered_strobes: u64,
}

impl Bus {
    const WATCHED: Pins = Pins(Pins::DATA.0 | Pins::ADDRESS.0 | Pin::BACKLIGHT.mask().0);

    pub fn new(plan: &Plan) -> Self {
        Self {
            levels: Levels::NOTHING_YET,
            seen_low: Pins::NONE,
            fading: Pins::NONE,
            is_powered: true,
            has_supply_pin: plan.present.has(Pin::VDD),
            rises_from_undefined: plan.transport.value.traits().port_write.is_none(),
            address: None,
            data: DataLines::default(),
            pulses: Self::no_pulses(),

            unpowered_strobes: 0,
        }
    }

    pub fn levels(&self) -> Levels {
        self.levels
    }

    fn no_pulses() -> [Strobe; 2] {
        [0, 1].map(|controller| Strobe {
            controller,
            ..Strobe::default()
        })
    }

    /// Nearly every step is a digital edge of E1 alone, or of other lines alone. Those skip the tests of
    /// [`Self::any_step`].
    #[inline(always)]
    pub fn step(&mut self, step: &Step, events: &mut impl Events) {
        if step.ramp != Ramp::default() || !self.is_powered {
            return self.any_step(step, events);
        }
        let before = self.levels;
        let changed = before.0 ^ step.levels.0;
        if changed == u64::from(Pin::E1.mask().0) {
            self.levels = step.levels;
            if step.levels.high().has(Pin::E1) {
                self.rise(0, step);
            } else {
                self.fall(0, step, before, events);
            }
        } else if changed & !u64::from(Self::WATCHED.0) == 0 && changed != 0 {
            self.levels = step.levels;
            self.change(step, before, events);
        } else {
            self.any_step(step, events);
        }
    }

    #[inline(never)]
    fn any_step(&mut self, step: &Step, events: &mut impl Events) {
        let before = self.levels;
        let after = step.levels;
        let changed = before.differing(after);
        if (changed.has(Pin::VDD) || !self.is_powered) && !self.follow_supply(step, events) {
            return;
        }
        self.levels = after;

        if changed.meets(Pins::ENABLES) {
            if (before.undefined() | after.undefined()).meets(Pins::ENABLES) {
                self.follow_undefined(step, before, events);
            }
            let falling = before.falling(after);
            let rising = after.high() & !before.high();
            // Written out for each enable, so that the compiler knows which pulse is meant.
            if falling.has(Pin::E1) {
                self.fall(0, step, before, events);
            }
            if falling.has(Pin::E2) {
                self.fall(1, step, before, events);
            }
            if rising.has(Pin::E1) {
                self.rise(0, step);
            }
            if rising.has(Pin::E2) {
                self.rise(1, step);
            }
            self.seen_low = self.seen_low | after.low();
        }
        if changed.meets(Self::WATCHED) {
            self.change(step, before, events);
        }
    }

    #[inline(always)]
    fn fall(&mut self, controller: usize, step: &Step, before: Levels, events: &mut impl Events) {
        let pulse = &mut self.pulses[controller];
        pulse.fall = Edge::of(step, Pin::enable(controller).mask());
        pulse.levels = before;
        events.strobe(pulse, &self.data);
        pulse.previous_fall = pulse.rise.is_some().then_some(pulse.fall);
        self.seen_low = self.seen_low | Pin::enable(controller).mask();
    }

    #[inline]
    fn rise(&mut self, controller: usize, step: &Step) {
        let pulse = &mut self.pulses[controller];
        let pin = Pin::enable(controller);
        pulse.previous_rise = pulse.rise;
        pulse.rise = self.seen_low.has(pin).then(|| Edge::of(step, pin.mask()));
        pulse.address_before = self.address;
        pulse.address_inside = None;
        self.data.replies.clear();
    }

    #[inline(always)]
    fn change(&mut self, step: &Step, before: Levels, events: &mut impl Events) {
        let changed = before.differing(step.levels);
        let high = step.levels.high();
        if changed.meets(Pins::ADDRESS) {
            let edge = Edge::of(step, changed & Pins::ADDRESS);
            self.address = Some(edge);
            for pulse in self
                .pulses
                .iter_mut()
                .filter(|pulse| high.has(Pin::enable(pulse.controller)))
            {
                if pulse.rise.is_some_and(|rise| rise.time == step.time) {
                    pulse.address_before = Some(edge);
                } else {
                    pulse.address_inside.get_or_insert(edge);
                }
            }
        }
        if changed.meets(Pins::HIGH_DATA) {
            self.data.high = Some(Edge::of(step, changed & Pins::HIGH_DATA));
        }
        if changed.meets(Pins::LOW_DATA) {
            self.data.low = Some(Edge::of(step, changed & Pins::LOW_DATA));
        }
        if high.has(Pin::RW) && high.meets(Pins::ENABLES) && changed.meets(Pins::DATA) {
            self.data.replies.truncate(DataLines::MOST_REPLIES);
            self.data.replies.push((
                Edge::of(step, changed & Pins::DATA),
                before.falling(step.levels).has(Pin(7)),
            ));
        }
        events.change(&Edge::of(step, changed & Self::WATCHED), step.levels);
    }

    /// Handles the first step, and the supply. Returns whether the step remains to be handled as traffic.
    #[cold]
    fn follow_supply(&mut self, step: &Step, events: &mut impl Events) -> bool {
        let is_first = self.levels == Levels::NOTHING_YET;
        let is_powered = !(self.has_supply_pin && step.levels.low().has(Pin::VDD));
        if !is_first && is_powered && self.is_powered {
            return true;
        }
        if !is_first && is_powered != self.is_powered {
            events.power(&Edge::of(step, Pin::VDD.mask()), is_powered);
        } else if !is_first {
            self.unpowered_strobes +=
                u64::from(self.levels.falling(step.levels).meets(Pins::ENABLES));
        }
        self.forget();
        self.levels = step.levels;
        self.seen_low = step.levels.low();
        self.is_powered = is_powered;
        false
    }

    /// Takes the next step as the first, so that nothing is measured from before it.
    pub fn forget(&mut self) {
        self.levels = Levels::NOTHING_YET;
        self.fading = Pins::NONE;
        self.address = None;
        self.data = DataLines::default();
        self.pulses = Self::no_pulses();
    }

    /// Handles an enable that becomes undefined, or ceases to be.
    #[cold]
    fn follow_undefined(&mut self, step: &Step, before: Levels, events: &mut impl Events) {
        let after = step.levels;
        for enable in (self.fading & after.low()).iter() {
            events.event(&Event::LostStrobe {
                at: Edge::of(step, enable.mask()),
                loss: Loss::ThroughUndefined,
            });
        }
        self.fading = (self.fading | before.high()) & after.undefined() & Pins::ENABLES;
        if self.rises_from_undefined {
            self.seen_low = self.seen_low | before.undefined();
        }
    }
}
