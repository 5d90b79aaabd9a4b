//! Finds the display on a serial bus: its transport, its address, and how it is wired.
//!
//! The first frames of each device are kept, and replayed through the same models that the engine uses.

mod driver;
mod lanes;
mod lines;
mod log;
mod native;
mod other_chip;
mod port;
mod reading;
mod refusal;
mod wiring;

pub use lanes::find_lanes;

use std::collections::BTreeMap;

use super::start::opens_with_initialisation;
use crate::error::Result;
use crate::infer::Opening;
use crate::infer::weights::MOST_HELD;
use crate::pins::{Pin, Pins};
use crate::plan::{Basis, Settled};
use crate::rules::{Finding, Rule};
use crate::settings::{Settings, Start};
use crate::step::Step;
use crate::time::{Instant, Period, Resolution};
use crate::transport::expander::{self, Backpack};
use crate::transport::fault::ChipFault;
use crate::transport::hc595::{HC595, Shifter};
use crate::transport::i2c::I2c;
use crate::transport::serial::Link;
use crate::transport::{Changes, Event, Transport};
use lines::LineActivity;
use log::Log;
use other_chip::OtherChip;
use reading::{Given, Reading, Support};

const I2C_PINS: &[Pin] = &[Pin::SCL, Pin::SDA];
const SHIFT_PINS: &[Pin] = &[Pin::SCK, Pin::MOSI, Pin::LATCH];

/// A frame takes up to fifty entries of the backlog, so there are three looks before that overflows.
const LOOK_EVERY: u64 = 2_400;
/// All that an opening holds.
const AMPLE_STROBES: usize = 256;
/// An initialisation and a word, which will do on a bus that is busy with other things.
const ENOUGH_STROBES: usize = 32;

#[derive(Clone)]
enum Lines {
    I2c(I2c),
    Shift(Shifter),
}

/// The opening of one serial bus.
#[derive(Clone)]
pub struct SerialTraffic {
    probed: Pins,
    given: Given,
    lines: Lines,
    activity: LineActivity,
    log: Log,
    first_step: Option<Step>,
    starts_unpowered: bool,
    /// The count of frames at the last look for a display, and how many each device had when it was last read.
    looked_at: u64,
    read_at: BTreeMap<Option<u8>, usize>,
    /// What the looks have found.
    makes_sense: bool,
    is_full: bool,
}

/// The indices of the buses that carry a display's traffic, less those that repeat an earlier one.
///
/// With no display on any, it is the busiest, whose refusal has the most to say.
pub fn live_buses(buses: &[&SerialTraffic]) -> Vec<usize> {
    let is_new = |&index: &usize| {
        let mut earlier = buses[..index].iter();
        !earlier.any(|earlier| earlier.repeats(buses[index]))
    };
    let support = |index: usize| {
        let readings = buses[index].readings(&buses[index].given);
        readings.iter().map(|reading| reading.support).max()
    };
    let supports: Vec<Option<Support>> = (0..buses.len()).map(support).collect();
    let Some(best) = supports.iter().copied().max().flatten() else {
        let busiest = (0..buses.len())
            .rev()
            .max_by_key(|&index| buses[index].log.frames);
        return busiest.into_iter().collect();
    };
    let live = (0..buses.len()).filter(|&index| supports[index] == Some(best));
    live.filter(is_new).collect()
}

impl SerialTraffic {
    pub fn new(probed: Pins) -> Self {
        Self {
            probed,
            given: Given::default(),
            lines: if probed.has(Pin::SCL) {
                Lines::I2c(I2c::new(None))
            } else {
                Lines::Shift(Shifter::default())
            },
            activity: LineActivity::default(),
            log: Log::default(),
            first_step: None,
            starts_unpowered: false,
            looked_at: 0,
            read_at: BTreeMap::new(),
            makes_sense: false,
            is_full: false,
        }
    }

    /// Says, ahead of the traffic, which display to wait for and what to tell a spike by.
    pub fn prepare(&mut self, settings: &Settings, tick: Option<Period>) {
        self.given = Given::of(settings);
        if let Lines::I2c(link) = &mut self.lines {
            *link = I2c::new(tick);
        }
    }

    /// Whether these probed pins are those of a serial bus.
    pub fn suits(probed: Pins) -> bool {
        probed.has(Pin::SCL) || probed.has(Pin::SCK)
    }

    pub fn is_asked_for(settings: &Settings) -> bool {
        if let Some(transport) = settings.transport {
            return transport != Transport::Parallel.traits().name;
        }
        let is_mapped = [I2C_PINS, SHIFT_PINS]
            .iter()
            .any(|pins| maps(settings, pins));
        is_mapped || settings.i2c_address.is_some() || settings.backpack.is_some()
    }

    /// The pins of each serial bus that the options allow, its clock first.
    pub fn pin_sets(settings: &Settings) -> Vec<&'static [Pin]> {
        match settings.transport {
            Some(_) if !Self::is_asked_for(settings) => Vec::new(),
            Some(transport) if transport == HC595.traits.name => vec![SHIFT_PINS],
            Some(_) => vec![I2C_PINS],
            None if maps(settings, SHIFT_PINS) => vec![SHIFT_PINS],
            None if maps(settings, I2C_PINS) || settings.i2c_address.is_some() => vec![I2C_PINS],
            None => vec![I2C_PINS, SHIFT_PINS],
        }
    }

    pub fn is_full(&self) -> bool {
        self.is_full
    }

    pub fn is_convincing(&self) -> bool {
        // Reading a busy bus afresh each time would be slow.
        if self.looked_at > 0 {
            return self.makes_sense;
        }
        let readings = self.readings(&self.given);
        readings
            .iter()
            .any(|reading| reading.support == Support::Sense)
    }

    pub fn take(&mut self, changes: &Changes) {
        for (steps, event) in changes.segments() {
            steps.iter().for_each(|step| self.step(step));
            if let Some(Event::Gap(_)) = event {
                self.flush_and_reset();
                self.log.note_gap();
            }
        }
        if !self.is_full && self.log.frames >= self.looked_at + LOOK_EVERY {
            self.look_for_display();
        }
    }

    fn step(&mut self, step: &Step) {
        self.first_step.get_or_insert(*step);
        let is_off = self.probed.has(Pin::VDD) && step.levels.low().has(Pin::VDD);
        self.starts_unpowered |= is_off && self.log.frames == 0;
        match &mut self.lines {
            Lines::I2c(link) => {
                self.activity.step(step);
                link.step(step, &mut self.log);
            }
            Lines::Shift(link) => link.step(step, &mut self.log),
        }
    }

    fn flush_and_reset(&mut self) {
        match &mut self.lines {
            Lines::I2c(link) => link.flush_and_reset(&mut self.log),
            Lines::Shift(link) => link.flush_and_reset(&mut self.log),
        }
    }

    fn look_for_display(&mut self) {
        let wanted = if self.looked_at == 0 {
            AMPLE_STROBES
        } else {
            ENOUGH_STROBES
        };
        for (&address, device) in &self.log.devices {
            // Reading a device is slow, so it is not done again until there is an eighth more to go by.
            let read_at = self.read_at.entry(address).or_default();
            if 8 * device.frames.len() <= 9 * *read_at {
                continue;
            }
            let reading = Reading::of(address, device, &self.given);
            // What is too little at the first look may be enough at the second.
            if reading.is_none() || wanted == ENOUGH_STROBES {
                *read_at = device.frames.len();
            }
            let Some(reading) = reading else { continue };
            let makes_sense = reading.support == Support::Sense;
            let is_sure = makes_sense && reading.rival.is_none();
            self.makes_sense |= makes_sense;
            self.is_full |= reading.strobes >= if is_sure { wanted } else { AMPLE_STROBES };
        }
        self.looked_at = self.log.frames;
    }

    fn repeats(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|traffic| {
            let devices = traffic.log.devices.iter();
            devices.map(|(address, device)| (*address, device.payloads().collect::<Vec<_>>()))
        });
        own.eq(others)
    }

    fn readings(&self, given: &Given) -> Vec<Reading> {
        let devices = self.log.devices.iter();
        devices
            .filter_map(|(&address, device)| Reading::of(address, device, given))
            .collect()
    }

    /// The transport, and the first strobes behind it.
    pub fn settle(
        mut self,
        settings: &Settings,
        tick: Period,
        resolution: Resolution,
        notices: &mut Vec<Finding>,
    ) -> Result<(Settled<Transport>, Opening)> {
        self.flush_and_reset();
        let given = Given::of(settings);
        let chosen = self.choose(&given, tick, resolution);
        let sound = chosen
            .as_ref()
            .ok()
            .filter(|reading| reading.support == Support::Sense);
        let meant = match (OtherChip::find(&self.log, &given), sound) {
            (Some(other), None) => return Err(other.refusal()),
            (Some(other), Some(sound)) if sound.transport.address() == Some(other.address) => {
                notices.push(other.finding());
                None
            }
            _ => self.meant_instead(&given, chosen.as_ref().ok()),
        };
        let mut reading = match (meant, chosen) {
            (Some(meant), Ok(reading)) => {
                notices.push(driver::finding(&meant, &given));
                Reading {
                    rival: Some(meant),
                    ..reading
                }
            }
            (Some(meant), Err(_)) => return Err(driver::refusal(&meant, &given)),
            (None, chosen) => chosen?,
        };
        let has_two_halves = settings
            .module()?
            .layout
            .is_some_and(|layout| layout.controllers() == 2);
        if let Transport::Expander(backpack) = &mut reading.transport
            && has_two_halves
            && given.wiring.is_none()
        {
            let whole = wiring::with_silent_upper_half(backpack.chip, &backpack.wiring);
            backpack.wiring = whole.unwrap_or(backpack.wiring);
        }
        let is_given = match reading.transport {
            Transport::Expander(_) => given.wiring.is_some(),
            _ => given.transport.is_some(),
        };
        if !is_given && (reading.support != Support::Sense || reading.rival.is_some()) {
            notices.push(assumption(&reading));
        }
        let transport = self.started(reading.transport, settings, tick);
        let settled = Settled {
            value: transport,
            basis: if is_given {
                Basis::Given
            } else {
                Basis::Guessed
            },
            rival: reading
                .rival
                .map(|rival| self.started(rival, settings, tick)),
        };
        let opening = self.opening(&transport);
        match self.lost_strobe(&transport) {
            Some(fault) if opening.strobes() == 0 => {
                Err(refusal::enable_is_an_input(fault).under_rule(Rule::ChipProtocol.id()))
            }
            _ => Ok((settled, opening)),
        }
    }

    fn choose(&self, given: &Given, tick: Period, resolution: Resolution) -> Result<Reading> {
        let mut readings = self.readings(given);
        let best = readings.iter().map(|reading| reading.support).max();
        if best != Some(Support::Sense)
            && let Some(error) = self
                .activity
                .refusal()
                .map(|error| error.under_rule(Rule::I2cBus.id()))
                .or_else(|| refusal::undersampled(&self.log, tick, resolution))
        {
            return Err(error);
        }
        // A second display may be the faulty one, so its strobes alone can vouch for it. A sensor's bytes cannot.
        let most = readings
            .iter()
            .map(|reading| reading.score.bits)
            .fold(f32::MIN, f32::max);
        readings.retain(|reading| {
            let is_strobed = reading.strobes >= ENOUGH_STROBES && reading.score.bits >= MOST_HELD;
            reading.score.bits == most || reading.score.is_convincing() || is_strobed
        });
        match (&readings[..], &self.lines) {
            ([only], _) => Ok(*only),
            ([], Lines::I2c(_)) => {
                Err(refusal::no_display_on_i2c(&self.log, given, tick).under_rule("i2c-bus"))
            }
            ([], Lines::Shift(_)) => {
                Err(refusal::no_display_behind_shift_register(&self.log).under_rule("wrong-driver"))
            }
            _ => Err(refusal::several_displays(&readings)),
        }
    }

    /// The transport that the driver believes in, if that is surely not the one that the options give.
    fn meant_instead(&self, given: &Given, chosen: Option<&Reading>) -> Option<Transport> {
        if given.transport.is_none() && given.wiring.is_none()
            || chosen.is_some_and(|reading| reading.score.is_convincing())
        {
            return None;
        }
        let open = Given {
            address: chosen.map_or(given.address, |reading| reading.transport.address()),
            ..Given::default()
        };
        let is_better = |other: &Reading| {
            other
                .score
                .rules_out(&chosen.map(|reading| reading.score).unwrap_or_default())
        };
        self.readings(&open)
            .into_iter()
            .find(is_better)
            .map(|reading| reading.transport)
    }

    /// The transport, in the state in which the capture finds it.
    fn started(&self, transport: Transport, settings: &Settings, tick: Period) -> Transport {
        let Transport::Expander(backpack) = transport else {
            return transport;
        };
        let is_fresh = match settings.start() {
            Start::Auto => opens_with_initialisation(&self.opening(&transport), Instant(i64::MAX)),
            start => start == Start::Reset,
        };
        // After a power-on that came before the capture, the chip may have been set up unseen.
        let power_on = settings.power_on.zip(self.first_step);
        let holds_power_on = power_on.is_some_and(|(time, first)| time >= tick.at(first.time));
        let start = if holds_power_on || self.starts_unpowered {
            expander::Start::PowerOn
        } else if is_fresh {
            expander::Start::BeforeInitialisation
        } else {
            expander::Start::MidRun
        };
        Transport::Expander(Backpack { start, ..backpack })
    }

    /// The frames that were kept, up to the first gap, as the display's pins.
    fn replay(&self, transport: &Transport) -> Changes {
        let mut changes = Changes::default();
        let device = self.log.devices.get(&transport.address());
        if let (Some(mut receiver), Some(device), Some(first_step)) =
            (transport.receiver(), device, &self.first_step)
        {
            receiver.follow_supply(first_step, &mut changes);
            let count = device.before_gap.unwrap_or(usize::MAX);
            for frame in device.frames.iter().take(count) {
                receiver.take(frame, &mut changes);
            }
        }
        changes
    }

    /// The first strobe that is lost because E is an input of the expander.
    fn lost_strobe(&self, transport: &Transport) -> Option<ChipFault> {
        let mut events = self.replay(transport).events.into_iter();
        events.find_map(|(_, event)| match event {
            Event::ChipFault {
                fault: fault @ ChipFault::Inputs(pins),
                ..
            } if pins.meets(Pins::ENABLES) => Some(fault),
            _ => None,
        })
    }

    fn opening(&self, transport: &Transport) -> Opening {
        let mut opening = Opening::new(transport.present(self.probed) & !Pin::VDD.mask());
        opening.starts_unpowered = self.starts_unpowered;
        opening.take(&self.replay(transport));
        opening.traffic.conditions.has_whole_bytes = !transport.traits().has_strobes;
        opening
    }
}

fn maps(settings: &Settings, pins: &[Pin]) -> bool {
    pins.iter().any(|&pin| settings.map.mentioned().has(pin))
}

fn assumption(reading: &Reading) -> Finding {
    let doubt = match reading.transport {
        Transport::Expander(_) => "how the backpack is wired",
        _ => "that this is a character display",
    };
    let options = reading.transport.options().unwrap_or_default();
    let mut message = format!("the traffic does not show {doubt}; assuming {options}");
    if let Some(rival) = reading.rival.and_then(|rival| rival.options()) {
        message += &format!("\nit could also be {rival}");
    }
    Finding::general(Rule::AssumedBackpack, message)
}
