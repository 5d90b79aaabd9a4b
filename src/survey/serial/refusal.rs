//! Says why a serial bus shows no display, and what it shows instead.

use super::log::{DeviceLog, Log};
use super::native::{NativeTraffic, has_control_bytes};
use super::reading::{Given, Reading};
use crate::error::Error;
use crate::text::{counted, listed};
use crate::time::{Period, Resolution, Ticks};
use crate::transport::fault::ChipFault;
use crate::transport::i2c::SPIKE;
use crate::transport::native;
use crate::transport::port::PortWiring;
use crate::transport::serial::{OneSample, Payload};

/// The addresses that displays are sold with, the commonest first.
const SOLD_ADDRESSES: [u8; 6] = [0x27, 0x3F, 0x20, 0x3E, 0x3C, 0x38];
/// More silent addresses than this are a scan.
const MOST_SILENT: usize = 8;

fn hex(addresses: impl IntoIterator<Item = u8>) -> String {
    listed(
        addresses
            .into_iter()
            .map(|address| format!("0x{address:02X}")),
        8,
    )
}

pub fn several_displays(readings: &[Reading]) -> Error {
    let transports = || readings.iter().map(|reading| reading.transport);
    let addresses = hex(transports().filter_map(|transport| transport.address()));
    let options: Vec<String> = transports()
        .filter_map(|transport| transport.options())
        .collect();
    Error::new(format!(
        "there is more than one display on this bus: {addresses}"
    ))
    .help(format!("choose one:\n{}", options.join("\n")))
}

/// Whether the clock is too fast for the capture, so that the bytes cannot be believed.
pub fn undersampled(log: &Log, tick: Period, resolution: Resolution) -> Option<Error> {
    let period = resolution.period?;
    let OneSample { shortest, longest } = OneSample::new(tick, resolution);
    let levels = &log.clock_levels;
    let narrow = levels.iter().filter(|&&level| level <= longest).count();
    let is_sampled = levels.iter().all(|&level| level >= shortest);
    let so_far = answering(log)
        .map(|seen| format!("; as far as can be told, {seen}"))
        .unwrap_or_default();
    // A glitch or two does not explain why nothing at all makes sense.
    (is_sampled && 20 * narrow > levels.len()).then(|| {
        Error::new(format!(
            "the capture is too undersampled to show a display: levels of the serial clock last a single sample of {}",
            period.length()
        ))
        .help(format!("sample at ten times the clock or more: 1 MHz for 100 kHz, 4 MHz for 400 kHz{so_far}"))
    })
}

/// What each device that answers is sent. `None` if none does.
fn answering(log: &Log) -> Option<String> {
    let devices = log.i2c_devices().filter(|(_, device)| device.answered > 0);
    let described: Vec<String> = devices
        .map(|(address, device)| describe(address, device))
        .collect();
    (!described.is_empty())
        .then(|| format!("the devices that answer are at {}", listed(described, 8)))
}

pub fn no_display_behind_shift_register(log: &Log) -> Error {
    let latches = log.devices.get(&None).map_or(0, |all| all.written);
    if latches == 0 {
        return Error::new("no strobe: the shift register's latch never rises").help(
            "check the probes; --map sck=SIGNAL,mosi=SIGNAL,latch=SIGNAL picks other signals",
        );
    }
    let frames = log.devices.values().flat_map(DeviceLog::payloads);
    let bytes = frames.filter_map(|payload| match payload {
        Payload::Latched { bits, .. } => Some(bits as u8),
        _ => None,
    });
    Error::new(format!(
        "nothing that is shifted out looks like a character display: it is SPI or other serial data, {} that begin {}",
        counted(latches, "latched byte"),
        hex(bytes.take(6))
    ))
    .help(
        "if there is one behind a 74HC595, give its wiring, as in --backpack rs=1,e=2,db=3; \
         if it is on other signals, name them with --map",
    )
}

pub fn no_display_on_i2c(log: &Log, given: &Given, tick: Period) -> Error {
    let devices = || log.i2c_devices();
    if devices().next().is_none() {
        return no_address(log, tick);
    }
    let seen = answering(log);
    let is_dead = seen.is_none();
    let seen = seen.unwrap_or_else(|| "no device on the bus answers".to_owned());

    if let Some(error) = shifted_address(log, given) {
        return error;
    }
    let silent = devices().filter(|(_, device)| device.answered == 0);
    let silent: Vec<u8> = silent.map(|(address, _)| address).collect();
    let mut ignored = silent.clone();
    ignored.retain(|&address| given.could_be_display(address));
    // A scan tries every address, and says nothing of where the driver expects its display.
    let is_scan = silent.len() > MOST_SILENT && given.address.is_none();
    if ignored.is_empty() && given.address.is_none() && is_dead {
        ignored = silent;
    }
    if !ignored.is_empty() && (!is_scan || is_dead) {
        let advice = if ignored == [native::USUAL_ADDRESS] {
            "That is the address of a display with I2C of its own; if yours has a backpack, use a library for the PCF8574"
        } else {
            "Check the driver's address (0x27 and 0x3F are usual), the jumpers, the supply and the pull-ups"
        };
        return Error::new(format!(
            "nobody acknowledges I2C address {} (NACK), so nothing reaches the display",
            hex(ignored)
        ))
        .help(format!("{seen}. {advice}"));
    }

    let is_written = |address| devices().any(|(own, device)| own == address && device.written > 0);
    let (message, advice) = match given.address {
        Some(address) if !is_written(address) => (
            format!("nothing is written to 0x{address:02X}"),
            "give the 7-bit address as --i2c-address".to_owned(),
        ),
        _ if given.wiring.is_some() => (
            "no strobe: nothing on this I2C bus pulses a display's E, as --backpack has it"
                .to_owned(),
            "leave --backpack out to have the wiring found, or give the display's --i2c-address"
                .to_owned(),
        ),
        _ => (
            "nothing on this I2C bus looks like a character display".to_owned(),
            format!(
                "if one of them is, give its --i2c-address and --transport, and an expander's wiring, as in --backpack {}",
                PortWiring::COMMON
            ),
        ),
    };
    Error::new(message).help(format!("{seen}; {advice}"))
}

/// Libraries differ in whether they take the seven bits of an address, or the byte that also holds R/W.
fn shifted_address(log: &Log, given: &Given) -> Option<Error> {
    let silent = log.i2c_devices().filter(|(_, device)| device.answered == 0);
    let mut attempts: Vec<(u8, u64)> = silent
        .map(|(address, device)| (address, device.unanswered))
        .collect();
    // A scan tries each address as often as the next, or nearly so. The driver's own stands out.
    if attempts.len() > MOST_SILENT {
        let fewest = attempts.iter().map(|&(_, count)| count).min()?;
        attempts.retain(|&(_, count)| count > 4 * fewest);
    }
    let answering = log.i2c_devices().filter(|(_, device)| device.answered > 0);
    let answering = answering
        .map(|(address, _)| address)
        .filter(|&address| given.could_be_display(address));
    let mut candidates = given
        .address
        .into_iter()
        .chain(answering)
        .chain(SOLD_ADDRESSES);
    let &(sent, _) = attempts.iter().max_by_key(|&&(_, count)| count)?;
    let meant =
        candidates.find(|&meant| meant != sent && (meant >> 1 == sent || meant << 1 == sent))?;
    let (direction, help) = if meant > sent {
        (
            "right",
            format!(
                "this library takes the 8-bit form of an address: give it 0x{meant:02X} << 1, which is 0x{:02X}",
                meant << 1
            ),
        )
    } else {
        (
            "left",
            format!(
                "this library takes the 7-bit address and shifts it itself: give it 0x{meant:02X}"
            ),
        )
    };
    let message = format!(
        "nobody acknowledges I2C address 0x{sent:02X} (NACK), which is 0x{meant:02X} shifted {direction} by one bit"
    );
    Some(Error::new(message).help(help))
}

/// For an expander on which the driver's strobes never reach E.
pub fn enable_is_an_input(fault: ChipFault) -> Error {
    Error::new(
        "no strobe reaches the display: the expander's pins are left as inputs, E among them",
    )
    .help(fault.help())
}

fn no_address(log: &Log, tick: Period) -> Error {
    let is_spike = |level: &&Ticks| tick.span(**level) < SPIKE;
    let spikes = log.clock_levels.iter().filter(is_spike).count();
    let error = Error::new("no I2C address is ever sent on SCL and SDA");
    if 2 * spikes > log.clock_levels.len() {
        error.help(format!(
            "the pulses of SCL are under {SPIKE}, which an I2C input ignores; check the file's unit of time"
        ))
    } else {
        error.help("check that the recording covers the traffic and the probes are on the MCU's I2C pins, and sample at ten times the clock or more")
    }
}

fn describe(address: u8, device: &DeviceLog) -> String {
    let is_foreign = native::ADDRESSES.contains(&address)
        && has_control_bytes(&device.writes())
        && NativeTraffic::new(address, device).is_foreign();
    let kind = if is_foreign {
        ", as to an OLED or LCD with graphics"
    } else {
        ""
    };
    let written = counted(device.written, "byte");
    let traffic = match (device.written, device.read) {
        (0, 0) => "only addressed".to_owned(),
        (_, 0) => format!("{written} written{kind}"),
        (_, read) => format!("{written} written and {read} read{kind}"),
    };
    format!("0x{address:02X} ({traffic})")
}
