//! Captures that can be read, but not judged.

use crate::capture::Header;
use crate::engine::Decoded;
use crate::error::{Error, Result};
use crate::pins::Pin;
use crate::rules::{BlindSpot, Rule};
use crate::verdict::Report;

impl Report {
    /// Refuses a verdict that would rest on nothing, or on what the capture has lost.
    pub fn require_evidence(&self, header: &Header) -> Result<()> {
        let decoded = &self.decoded;
        let named = |error: Error| error.in_file(&self.path);
        require_strobes(decoded, decoded.strobes - decoded.stray_strobes, header).map_err(named)?;
        require_time(decoded).map_err(named)?;
        match self.judgement.blind_spot {
            Some(blind_spot) => Err(named(undersampled_error(blind_spot, self))),
            None => Ok(()),
        }
    }
}

/// Refuses a capture in which nothing reaches a controller. `count` is the number of strobes that matter.
pub fn require_strobes(decoded: &Decoded, count: u64, header: &Header) -> Result<()> {
    if count > 0 {
        return Ok(());
    }
    let enable = decoded
        .plan
        .wiring
        .value
        .get(Pin::E1)
        .map(|probe| format!(" (`{}`)", probe.label(header)))
        .unwrap_or_default();
    let error = if decoded
        .notices
        .iter()
        .any(|notice| notice.rule == Rule::Unpowered)
    {
        Error::new("no strobe comes while VDD is on")
            .help("check the VDD probe, or leave it out with --map vdd=none")
    } else if let Some(address) = decoded.plan.transport.value.address() {
        Error::new(format!(
            "no strobe: the bytes written to 0x{address:02X} never pulse E"
        ))
        .help("if the board is wired differently, describe it with --backpack")
    } else if decoded.strobes_of_no_width > 0 {
        let message =
            format!("no strobe can be seen: E{enable} rises and falls under one timestamp");
        Error::new(message).help(
            "if a mock or a testbench wrote this file, let it advance time at every pin write and \
             every delay",
        )
    } else if decoded.strobes == 0 && decoded.last_levels.high().has(Pin::E1) {
        let symptom = "stays high, so the display never latches anything";
        Error::new(format!("no strobe in the capture: E{enable} {symptom}")).help(
            "check E's joint and wire, that its pin is an output, and that no JTAG, UART or SPI owns \
             it (on an AVR, JTAG holds PC2-PC5 high); or the probe is on another pin",
        )
    } else {
        let symptom = if decoded.strobes > 0 {
            "falls once, and never pulses"
        } else {
            "never goes from 1 to 0"
        };
        Error::new(format!("no strobe in the capture: E{enable} {symptom}")).help(
            "check that the recording covers the traffic and is fast enough to see the pulses, and that \
             E's pin is an output; `lcdtrace signals` counts each signal's edges, and --map e=SIGNAL \
             picks another",
        )
    };
    Err(error.under_rule(Rule::StuckLine.id()))
}

/// Refuses a file in which so many pulses of E have no width that the other strobes mean nothing.
fn require_time(decoded: &Decoded) -> Result<()> {
    // A few such pulses are glitches, which `lost-strobe` reports. If a tenth are, the file's writer is at fault.
    if decoded.strobes_of_no_width < 3 || decoded.strobes_of_no_width * 10 < decoded.strobes {
        return Ok(());
    }
    let message = format!(
        "E changes twice under one timestamp {} times, so the file does not show those strobes",
        decoded.strobes_of_no_width
    );
    let help = "if a mock or a testbench wrote this file, let it advance time at every pin write; if an analyzer did, export it with a finer timescale";
    Err(Error::new(message).help(help))
}

fn undersampled_error(blind_spot: BlindSpot, report: &Report) -> Error {
    let narrow = report.judgement.tally(Rule::Undersampled).failed;
    let period = report.decoded.plan.resolution.value.uncertainty();
    let traits = report.decoded.plan.transport.value.traits();
    let is_serial = traits.port_write.is_some() || !traits.has_strobes;
    let (symptom, rate) = match blind_spot {
        BlindSpot::Pulses if is_serial => (
            format!(
                "the serial clock holds a level for a single sample of {period}, and the traffic looks as if pulses were missed"
            ),
            "ten times the clock's rate",
        ),
        BlindSpot::Pulses if narrow < 2 => (
            format!(
                "the lines change many times between the pulses of E that samples of {period} catch, so others were missed"
            ),
            "10 MHz",
        ),
        BlindSpot::Pulses => (
            format!(
                "{narrow} pulses of E are a single sample of {period}, and the traffic looks as if others were missed"
            ),
            "10 MHz",
        ),
        BlindSpot::LateData => (
            format!(
                "data changes in the same {period} as E falls, and the traffic looks as if it was misread"
            ),
            "25 MHz",
        ),
    };
    Error::new(format!(
        "the capture is too undersampled to judge: {symptom}"
    ))
    .help(format!(
        "capture at {rate} or more; `lcdtrace decode` shows what was caught"
    ))
}
