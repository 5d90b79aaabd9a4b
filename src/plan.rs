//! All that is settled before decoding, and how each part came to be known.

use std::fmt;

use crate::datasheet::{Glass, Module};
use crate::pins::{Pin, Pins};
use crate::time::{Instant, Origin, Period, Resolution, Time};
use crate::transport::Transport;
use crate::transport::analog::Calibration;
use crate::wiring::Wiring;

/// Who says so.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Basis {
    /// The user, by an option.
    Given,
    /// The file, by its header or the names of its signals.
    Stated,
    /// Nobody: it fits the traffic best.
    Guessed,
}

/// One part of a plan. A guess keeps its rival, so that a later stage can doubt it.
#[derive(Clone, Copy, Debug)]
pub struct Settled<T> {
    pub value: T,
    pub basis: Basis,
    /// The next best answer, if the traffic does not rule it out.
    pub rival: Option<T>,
}

impl<T> Settled<T> {
    pub fn new(value: T, basis: Basis) -> Self {
        Self {
            value,
            basis,
            rival: None,
        }
    }
}

/// Where a controller stands in the pairing of nibbles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    EightBit,
    /// In 4-bit mode, between two bytes.
    FourBit,
    /// In 4-bit mode, with the high nibble already sent.
    MidByte,
}

/// The state in which the capture finds the controllers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StartState {
    pub is_reset: bool,
    /// For each controller.
    pub phases: [Phase; 2],
    /// The bus is in 4-bit mode by the first data, so DB0-3 are not the display's even during the wake-ups.
    pub selects_four_bits: bool,
}

impl StartState {
    pub const RESET: Self = Self {
        is_reset: true,
        phases: [Phase::EightBit; 2],
        selects_four_bits: false,
    };
}

impl fmt::Display for StartState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self.phases {
            _ if self.is_reset => "a controller fresh from reset",
            [Phase::EightBit, _] => "8-bit mode",
            phases if phases.contains(&Phase::MidByte) => "4-bit mode, halfway through a byte",
            _ => "4-bit mode, between two bytes",
        })
    }
}

/// How often the opening breaks the protocol, under one start state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Breaches {
    /// Writes that come while the controller is busy.
    pub early_writes: u64,
    /// Bytes whose halves disagree in RS or R/W.
    pub mismatches: u64,
    /// Data in 8-bit mode on four wires.
    pub wide_writes: u64,
}

/// Where the start state and its rival disagree.
#[derive(Clone, Copy, Debug)]
pub struct Dispute {
    pub own: Breaches,
    pub rival: Breaches,
    /// From here on both read the same bytes, if they ever do.
    pub until: Option<Instant>,
}

#[derive(Clone)]
pub struct Plan {
    pub module: Module,
    pub glass: Glass,
    pub tick: Period,
    pub wiring: Settled<Wiring>,
    /// The signal of each probed pin, as `--map` would name it.
    pub signal_names: Vec<(Pin, String)>,
    pub transport: Settled<Transport>,
    pub resolution: Settled<Resolution>,
    /// How voltages are read as levels. `None` for a digital capture.
    pub calibration: Option<Calibration>,
    pub start: Settled<StartState>,
    /// Goes with the rival of the start state.
    pub dispute: Option<Dispute>,
    /// The first timestamp is 0.
    pub starts_at_zero: bool,
    /// The display's pins that the capture shows, directly or through the transport.
    pub present: Pins,
    pub timing_only: bool,
    pub power_on: Option<Time>,
    /// DB0-3 are wired, captured or not.
    pub bus_is_wide: bool,
    /// In hertz. It decides which writes are lost, and no rule goes by it.
    pub oscillator: u32,
    /// Lost writes are left out, so that every screen is the likely one.
    pub shows_likely: bool,
    /// No name vouches for the wiring: it was found from the traffic alone.
    pub is_wiring_inferred: bool,
    /// Texts that the user says the firmware shows.
    pub meant: Vec<String>,
}

impl Plan {
    /// The frequency, in hertz, for which the datasheets give their execution times.
    pub const NOMINAL_OSCILLATOR: u32 = 270_000;

    /// Whether the pins may be other than the plan has them.
    pub fn is_wiring_in_doubt(&self) -> bool {
        self.is_wiring_inferred || self.wiring.rival.is_some() || self.transport.rival.is_some()
    }

    pub fn meant_codes(&self) -> Vec<Vec<Option<u8>>> {
        self.meant
            .iter()
            .map(|text| self.glass.rom.codes(text))
            .collect()
    }

    /// Whether the capture is a simulation from its very beginning.
    pub fn starts_at_power_on(&self) -> bool {
        self.starts_at_zero && self.resolution.value.origin == Origin::Simulator
    }
}
