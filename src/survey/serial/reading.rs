//! Decides whether one device on a bus is a character display, and by which transport.

use super::log::DeviceLog;
use super::native::{NativeTraffic, has_control_bytes};
use super::port::PortTraffic;
use super::wiring;
use crate::infer::weights::{FITS_PROTOCOL, RIVAL_WIRING};
use crate::infer::{Ranking, Score};
use crate::settings::Settings;
use crate::transport::Transport;
use crate::transport::expander::{Backpack, CHIPS, Chip, Start};
use crate::transport::native;
use crate::transport::port::PortWiring;

/// What the options say of the transport.
#[derive(Clone, Copy, Default)]
pub struct Given {
    pub transport: Option<&'static str>,
    pub address: Option<u8>,
    pub wiring: Option<PortWiring>,
}

impl Given {
    pub fn of(settings: &Settings) -> Self {
        Self {
            transport: settings.transport,
            address: settings.i2c_address,
            wiring: settings.backpack,
        }
    }

    fn allows(&self, transport: &str) -> bool {
        self.transport.is_none_or(|given| given == transport)
    }

    /// Whether a device could be the display. One that is named need not be at an address of its kind.
    fn allows_address(&self, address: u8, is_usual: bool) -> bool {
        self.address.map_or(is_usual, |given| given == address)
    }

    fn chips(&self, address: Option<u8>) -> impl Iterator<Item = &'static Chip> {
        let is_there = move |chip: &&Chip| match address {
            Some(address) => {
                chip.is_on_i2c() && self.allows_address(address, chip.can_be_at(address))
            }
            None => !chip.is_on_i2c(),
        };
        let chips = CHIPS.into_iter().filter(is_there);
        chips.filter(|chip| self.allows(chip.traits.name))
    }

    pub fn allows_native(&self, address: u8) -> bool {
        // A wiring says that there is an expander.
        let is_expected = self.wiring.is_none() || self.transport.is_some();
        let is_usual = native::ADDRESSES.contains(&address);
        is_expected && self.allows(native::TRAITS.name) && self.allows_address(address, is_usual)
    }

    pub fn could_be_display(&self, address: u8) -> bool {
        self.allows_native(address) || self.chips(Some(address)).next().is_some()
    }
}

/// How much speaks for a reading, least first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Support {
    /// Only the options.
    Told,
    /// The traffic has a display's shape, though its bytes make little sense.
    Shape,
    Sense,
}

/// One device, taken for a display.
#[derive(Clone, Copy)]
pub struct Reading {
    pub transport: Transport,
    pub rival: Option<Transport>,
    pub support: Support,
    pub score: Score,
    /// Counted as on four data lines.
    pub strobes: usize,
}

impl Reading {
    /// The likeliest way in which the device is a display, if it may be one.
    pub fn of(address: Option<u8>, device: &DeviceLog, given: &Given) -> Option<Self> {
        if device.written == 0 {
            return None;
        }
        let writes = device.writes();
        let is_forced = given.transport.is_some();
        let may_be_native = |&address: &u8| {
            given.allows_native(address) && (is_forced || has_control_bytes(&writes))
        };
        let native = address.filter(may_be_native);
        let chips = given
            .chips(address)
            .filter(|chip| is_forced || suits_writes(chip, &writes));
        let ports: Vec<_> = chips
            .map(|chip| (chip, PortTraffic::replay(chip, &device.frames)))
            .collect();
        let fits_registers = ports
            .iter()
            .any(|(chip, port)| chip.has_registers() && port.is_ever_driven());

        let mut readings =
            Vec::from_iter(native.and_then(|address| Self::native(address, device, given)));
        for (chip, port) in &ports {
            // Register numbers and control bytes, between the bytes of a port, can pass for strobes.
            let ignores_protocol = !chip.has_registers() && (fits_registers || native.is_some());
            let cost = if ignores_protocol { FITS_PROTOCOL } else { 0.0 };
            for (candidate, score) in wiring::rank(chip, port, given.wiring, cost) {
                let is_likely =
                    candidate.is_expected && wiring::is_strobed(&candidate.wiring, port);
                let support = match is_likely {
                    _ if score.is_convincing() => Support::Sense,
                    true if score.is_plausible() => Support::Sense,
                    true if score.bits >= 0.0 || wiring::opens_well(&candidate.wiring, port) => {
                        Support::Shape
                    }
                    _ if candidate.is_expected && (is_forced || given.wiring.is_some()) => {
                        Support::Told
                    }
                    _ => continue,
                };
                let backpack = Backpack {
                    chip,
                    address,
                    wiring: candidate.wiring,
                    start: Start::MidRun,
                };
                readings.push(Self {
                    transport: Transport::Expander(backpack),
                    rival: None,
                    support,
                    score,
                    strobes: wiring::strobes(&candidate.wiring, port),
                });
            }
        }

        let ranking: Ranking<Self> = readings
            .into_iter()
            .map(|reading| (reading, reading.score))
            .collect();
        let &(best, score) = ranking.best()?;
        let differs = |(other, other_score): &&(Self, Score)| {
            other_score.bytes_hash != score.bytes_hash
                && other.transport.options() != best.transport.options()
        };
        let rival = ranking
            .rivals(RIVAL_WIRING)
            .find(differs)
            .map(|(rival, _)| rival.transport);
        Some(Self { rival, ..best })
    }

    fn native(address: u8, device: &DeviceLog, given: &Given) -> Option<Self> {
        let traffic = NativeTraffic::new(address, device);
        let mut score = traffic.score();
        // The other addresses are those of common OLEDs, so more is asked there.
        let is_usual = address == native::USUAL_ADDRESS;
        score.bits += if is_usual { FITS_PROTOCOL } else { 0.0 };
        let support = match traffic.is_foreign() {
            _ if traffic.transfers() == 0 => return None,
            false
                if score.is_convincing()
                    || traffic.opens_like_an_lcd()
                    || is_usual && score.is_plausible() =>
            {
                Support::Sense
            }
            false if is_usual => Support::Shape,
            _ if given.transport.is_some() => Support::Told,
            _ => return None,
        };
        Some(Self {
            transport: Transport::Native(traffic.native()),
            rival: None,
            support,
            score,
            strobes: 2 * traffic.transfers(),
        })
    }
}

/// Whether the writes are such as this chip takes. A damaged one here and there does not count against that.
pub fn suits_writes(chip: &Chip, writes: &[Vec<u8>]) -> bool {
    let fitting = writes.iter().filter(|bytes| chip.accepts(bytes));
    20 * fitting.count() >= 19 * writes.len()
}
