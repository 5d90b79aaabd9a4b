//! Finds a driver that is written for another chip than the one that the bus shows to be there.

use super::log::{DeviceLog, Log};
use super::native::{NativeTraffic, has_control_bytes};
use super::reading::{Given, suits_writes};
use crate::error::Error;
use crate::rules::{Finding, Rule};
use crate::transport::chip::{Activity, Chip, Start};
use crate::transport::expander::CHIPS;
use crate::transport::fault::ChipFault;
use crate::transport::native;
use crate::transport::pcf8574::PCF8574;
use crate::transport::serial::Payload;

/// Some libraries write a register and read it back on purpose, to learn which chip they have. They then stop.
const FEWEST_PORT_WRITES: usize = 8;

pub struct OtherChip {
    pub address: u8,
    message: String,
    help: &'static str,
}

impl OtherChip {
    pub fn find(log: &Log, given: &Given) -> Option<Self> {
        let is_asked_for = |address| given.address.is_none_or(|given| given == address);
        let mut devices = log
            .i2c_devices()
            .filter(|&(address, _)| PCF8574.can_be_at(address) && is_asked_for(address));
        devices.find_map(|(address, device)| {
            Self::register_driver(address, device)
                .or_else(|| Self::native_driver(address, device, given))
        })
    }

    /// A PCF8574 has no registers: it takes a register's number for its port, and reads back as that.
    fn register_driver(address: u8, device: &DeviceLog) -> Option<Self> {
        let writes = device.writes();
        let chips = CHIPS
            .into_iter()
            .filter(|chip| chip.has_registers() && chip.can_be_at(address));
        let mut chips = chips.filter(|chip| suits_writes(chip, &writes));
        let chip =
            chips.find(|chip| reads_as_its_port(device) && misreads_registers(chip, device))?;
        Some(Self {
            address,
            message: format!(
                "the driver is written for the registers of the {}, but the chip at 0x{address:02X} answers as a PCF8574",
                chip.title
            ),
            help: "use a library for the PCF8574, such as LiquidCrystal_I2C",
        })
    }

    fn native_driver(address: u8, device: &DeviceLog, given: &Given) -> Option<Self> {
        let may_be_native = match given.transport {
            Some(name) => name == native::TRAITS.name,
            None => given.allows_native(address),
        };
        if may_be_native || !has_control_bytes(&device.writes()) {
            return None;
        }
        let traffic = NativeTraffic::new(address, device);
        // The PCF8574A's range also holds displays whose controllers are not modelled, such as the PCF2119.
        let is_backpack = given.transport.is_some() || PCF8574.addresses[0].contains(&address);
        (is_backpack && (traffic.opens_like_an_lcd() || traffic.score().is_convincing())).then(|| Self {
            address,
            message: format!(
                "the driver is written for a display with I2C of its own, and sends control bytes to a backpack at 0x{address:02X}"
            ),
            help: "use a library for the backpack's chip, such as LiquidCrystal_I2C for a PCF8574",
        })
    }

    pub fn finding(self) -> Finding {
        Finding {
            help: self.help.to_owned(),
            ..Finding::general(Rule::WrongDriver, self.message)
                .causing("the driver is written for another chip")
        }
    }

    pub fn refusal(self) -> Error {
        Error::new(self.message)
            .help(self.help)
            .under_rule(Rule::WrongDriver.id())
    }
}

/// Whether every reply is the last byte written, but for pins that are pulled low from outside.
fn reads_as_its_port(device: &DeviceLog) -> bool {
    let mut port = u8::MAX;
    device.payloads().all(|payload| match payload {
        Payload::Written(byte) => {
            port = byte;
            true
        }
        Payload::Read(byte) => byte & !port == 0,
        Payload::Address | Payload::Latched { .. } => true,
    })
}

/// Whether the traffic drives the port of `chip`, and gets a reply that this chip would not give.
fn misreads_registers(chip: &Chip, device: &DeviceLog) -> bool {
    let mut model = (chip.model)(Start::MidRun);
    let (mut port_writes, mut is_misread) = (0, false);
    for payload in device.payloads() {
        let activity = model.take(payload);
        port_writes +=
            usize::from(matches!(activity, Some(Activity::Drives(outputs)) if outputs.meant != 0));
        is_misread |= matches!(model.take_fault(), Some(ChipFault::ReadBack { .. }));
    }
    is_misread && port_writes >= FEWEST_PORT_WRITES
}
