//! From the probed signals to the pins of the display.
//!
//! The [`Sampler`] gathers the wired signals into [`Changes`]. Where the probes are digital and on the display's own
//! pins, that is all. Otherwise the changes pass through one or two [`Stage`]s: voltages become levels, and serial
//! traffic becomes the display's pins.
//!
//! Another kind of expander takes one file, and one line in [`expander::CHIPS`].

pub mod analog;
mod changes;
pub mod chip;
pub mod expander;
pub mod fault;
pub mod hc595;
pub mod i2c;
mod mcp230xx;
pub mod native;
mod pca9554;
pub mod pcf8574;
mod pcf8575;
pub mod port;
mod register;
mod sampler;
pub mod serial;

pub use changes::{Change, Changes, Event, Loss, Voltage};
pub use sampler::Sampler;

use crate::pins::{Pin, Pins};
use crate::text::shell_quoted;
use crate::time::{Instant, Period, Resolution};
use expander::{Backpack, BackpackDecoder};
use hc595::Shifter;
use i2c::I2c;
use native::{Native, NativeDecoder};
use serial::{OneSample, Receiver, Serial};

/// One translation on the way to the display's pins.
pub trait Stage {
    /// Translates `input` and adds the result to `output`. Events keep their position among the steps.
    fn translate(&mut self, input: &Changes, output: &mut Changes);

    /// Adds the changes that were still waiting for later input. `end` is the capture's last time.
    fn finish(&mut self, _end: Option<Instant>, _output: &mut Changes) {}
}

/// What carries the display's pins to the probes.
#[derive(Clone, Copy, Debug)]
pub enum Transport {
    Parallel,
    Expander(Backpack),
    Native(Native),
}

/// What later stages may know of a transport. They never ask which one it is.
#[derive(Debug)]
pub struct Traits {
    /// As `--transport` and JSON spell it.
    pub name: &'static str,
    /// Where the pins are an expander's port, what one write to it is called. Pins that change in one write change at
    /// exactly the same time, no pulse of E can fall between samples, and the timing of a read cannot be seen.
    pub port_write: Option<&'static str>,
    /// False where whole bytes arrive, and the strobes are synthetic: there is no E, no nibble and no read.
    pub has_strobes: bool,
}

impl Transport {
    /// What `--transport` takes.
    pub fn names() -> Vec<&'static str> {
        let chips = expander::CHIPS.iter().map(|chip| &chip.traits);
        let all = [Self::Parallel.traits()].into_iter().chain(chips);
        all.chain([&native::TRAITS])
            .map(|traits| traits.name)
            .collect()
    }

    pub fn traits(&self) -> &'static Traits {
        match self {
            Self::Parallel => &Traits {
                name: "parallel",
                port_write: None,
                has_strobes: true,
            },
            Self::Expander(backpack) => &backpack.chip.traits,
            Self::Native(_) => &native::TRAITS,
        }
    }

    /// The stage that turns the probed pins into the display's, if they are not those already.
    pub fn stage(&self, tick: Period, resolution: Resolution) -> Option<Box<dyn Stage>> {
        let receiver = self.receiver()?;
        let one_sample = OneSample::new(tick, resolution);
        Some(match self.address() {
            Some(_) => Box::new(Serial::new(I2c::new(Some(tick)), receiver, one_sample)),
            None => Box::new(Serial::new(Shifter::default(), receiver, one_sample)),
        })
    }

    /// What turns the frames of a serial transport into the display's pins.
    pub fn receiver(&self) -> Option<Receiver> {
        let decoder: Box<dyn serial::FrameDecoder> = match self {
            Self::Parallel => return None,
            Self::Expander(backpack) => Box::new(BackpackDecoder::new(*backpack)),
            Self::Native(_) => Box::new(NativeDecoder::default()),
        };
        Some(Receiver::new(self.address(), decoder))
    }

    /// The display's pins that can be seen, with these probed.
    pub fn present(&self, probed: Pins) -> Pins {
        let supply = probed & Pin::VDD.mask();
        match self {
            Self::Parallel => probed,
            Self::Expander(backpack) => backpack.wiring.pins() | supply,
            Self::Native(_) => native::PINS | supply,
        }
    }

    /// The probed pin whose edge changes one of the display's.
    pub fn carrier(&self, pin: Pin) -> Pin {
        match self {
            Self::Parallel => pin,
            _ if pin == Pin::VDD => pin,
            _ if self.address().is_some() => Pin::SCL,
            _ => Pin::LATCH,
        }
    }

    /// The I2C address of the display.
    pub fn address(&self) -> Option<u8> {
        match self {
            Self::Parallel => None,
            Self::Expander(backpack) => backpack.address,
            Self::Native(native) => Some(native.address),
        }
    }

    /// The built-in profile to judge by when none is named, if the transport is part of the controller.
    pub fn profile(&self) -> Option<&'static str> {
        match self {
            Self::Native(native) => Some(native.profile),
            Self::Parallel | Self::Expander(_) => None,
        }
    }

    /// The chip and its wiring, for people. `None` where the probes are on the display's own pins.
    pub fn description(&self) -> Option<String> {
        let at = self.address().map(|address| format!(" at 0x{address:02X}"));
        let at = at.unwrap_or_default();
        match self {
            Self::Parallel => None,
            Self::Expander(Backpack { chip, wiring, .. }) => {
                Some(format!("{}{at}, {wiring}", chip.title))
            }
            Self::Native(Native { profile, .. }) => {
                Some(format!("native I2C{at}, whose traffic suits the {profile}"))
            }
        }
    }

    /// The options that select this transport, ready to paste.
    pub fn options(&self) -> Option<String> {
        let mut options = vec![format!("--transport {}", self.traits().name)];
        if let Some(address) = self.address() {
            options.push(format!("--i2c-address 0x{address:02X}"));
        }
        match self {
            Self::Parallel => return None,
            Self::Expander(Backpack { wiring, .. }) => {
                options.push(format!("--backpack {}", shell_quoted(&wiring.to_string())));
            }
            Self::Native(_) => {}
        }
        Some(options.join(" "))
    }
}
