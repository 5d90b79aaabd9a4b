//! The options that all commands share, and how they come to apply to one capture.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use clap::Args;

use super::progress::Meter;
use super::project::Project;
use crate::capture::Source;
use crate::error::{Error, Result};
use crate::pipeline::Session;
use crate::settings::Settings;

/// Lets clap reject a value as soon as [`Settings`] would.
fn valid(key: &'static str) -> impl Fn(&str) -> Result<String, String> + Clone {
    move |value| {
        Settings::default()
            .set(key, value, Path::new(""))
            .map(|()| value.to_owned())
    }
}

#[derive(Args)]
pub struct Shared {
    /// A module (NHD-0220AZ), a size (1602), a bare controller (hd44780, splc780d, st7066u, ks0066u) or a TOML profile [default: hd44780]
    #[arg(long, short, value_name = "NAME", help_heading = "Display")]
    module: Option<String>,
    /// Columns and rows of a bare controller's screen, such as 20x4
    #[arg(long, value_name = "COLSxROWS", value_parser = valid("size"), help_heading = "Display")]
    size: Option<String>,
    /// The supply; below 4.5 V the slower limits apply
    #[arg(long, value_name = "VOLTS", value_parser = valid("vdd"), help_heading = "Display")]
    vdd: Option<String>,
    /// The font ROM: a00, a00-clone or a02
    #[arg(long, value_parser = valid("rom"), help_heading = "Display")]
    rom: Option<String>,

    /// Which signal each pin is, as in 'rs=Channel 0,e=D2,db=PORTB[7:4]'; or `auto` to infer it from the traffic.
    /// Pins: rs rw e e1 e2 db0..db7 db vdd scl sda sck mosi latch. Those not given are matched by name
    #[arg(long, value_name = "PIN=SIGNAL,...", value_parser = valid("map"), help_heading = "Capture")]
    map: Vec<String>,
    /// Overrides the detected resolution (24MHz, exact), and times a file that has no time column
    #[arg(long, value_name = "RATE", value_parser = valid("sample-rate"), help_heading = "Capture")]
    sample_rate: Option<String>,
    /// When the supply came up, on the capture's clock (0s, -65ms)
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, value_parser = valid("power-on"), help_heading = "Capture")]
    power_on: Option<String>,
    /// The controller's state at the start: auto, reset, 4-bit or 8-bit [default: auto]
    #[arg(long, value_name = "STATE", value_parser = valid("start"), help_heading = "Capture")]
    start: Option<String>,
    /// 8 if DB0-3 are wired, though not all probed
    #[arg(long, value_name = "BITS", value_parser = valid("bus"), help_heading = "Capture")]
    bus: Option<String>,
    /// Judge the limits that the captured pins allow, without decoding (a 2- or 4-channel scope)
    #[arg(long, help_heading = "Capture")]
    timing_only: bool,
    /// How the display is driven: parallel, pcf8574, mcp23008, mcp23017, pca9554, pcf8575, 74hc595 or native-i2c [default: found from the pins and the traffic]
    #[arg(long, value_name = "NAME", value_parser = valid("transport"), help_heading = "Capture")]
    transport: Option<String>,
    /// The address of the I2C backpack, such as 0x27 [default: found from the traffic]
    #[arg(long, value_name = "ADDRESS", value_parser = valid("i2c-address"), help_heading = "Capture")]
    i2c_address: Option<String>,
    /// The backpack's port bits, as in rs=0,rw=1,e=2,backlight=3,db=4 [default: found from the traffic]
    #[arg(long, value_name = "PIN=BIT,...", value_parser = valid("backpack"), help_heading = "Capture")]
    backpack: Option<String>,

    /// Text that must be readable in a row at some time. May be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, value_parser = valid("shows"), help_heading = "Rules")]
    shows: Vec<String>,
    /// A regular expression that a readable row must match at some time. May be repeated
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true, value_parser = valid("matches"), help_heading = "Rules")]
    matches: Vec<String>,
    /// Text that no row may ever hold. May be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, value_parser = valid("never"), help_heading = "Rules")]
    never: Vec<String>,
    /// Count a rule, but do not report it
    #[arg(long, value_name = "RULE", value_parser = valid("allow"), help_heading = "Rules")]
    allow: Vec<String>,
    /// Make a rule a warning
    #[arg(long, value_name = "RULE", value_parser = valid("warn"), help_heading = "Rules")]
    warn: Vec<String>,
    /// Make a rule an error. Also takes `wrong` for a diagnosis, `warnings`, and `unresolved` for what the sample rate cannot settle
    #[arg(long, value_name = "RULE", value_parser = valid("deny"), help_heading = "Rules")]
    deny: Vec<String>,
    /// Findings to list for each rule; all are counted [default: 5, of which people see the first and the worst]
    #[arg(long, value_name = "N", value_parser = valid("max-findings"), help_heading = "Rules")]
    max_findings: Option<String>,

    /// How much worse than accepted a finding may be, and how much a wait may differ in `diff` [default: 0%, and 5% in `diff`]
    #[arg(long, value_name = "PERCENT", value_parser = valid("tolerance"), help_heading = "Gate")]
    tolerance: Option<String>,
    /// What a snapshot holds: transcript, screens or none [default: transcript]
    #[arg(long, value_name = "KIND", value_parser = valid("snapshot"), help_heading = "Gate")]
    snapshot: Option<String>,
    /// A regular expression for what a snapshot of screens leaves out, such as a reading. May be repeated
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true, value_parser = valid("mask"), help_heading = "Gate")]
    mask: Vec<String>,
    /// Use the [[trace]] of this name in lcdtrace.toml
    #[arg(long, value_parser = valid("name"), help_heading = "Gate")]
    name: Option<String>,
}

impl Shared {
    /// The options that were given, by their keys in `lcdtrace.toml`.
    pub fn given(&self) -> Vec<(&'static str, Vec<&str>)> {
        let named = [
            ("module", self.module.as_slice()),
            ("size", self.size.as_slice()),
            ("vdd", self.vdd.as_slice()),
            ("rom", self.rom.as_slice()),
            ("map", self.map.as_slice()),
            ("sample-rate", self.sample_rate.as_slice()),
            ("power-on", self.power_on.as_slice()),
            ("start", self.start.as_slice()),
            ("bus", self.bus.as_slice()),
            ("transport", self.transport.as_slice()),
            ("i2c-address", self.i2c_address.as_slice()),
            ("backpack", self.backpack.as_slice()),
            ("allow", self.allow.as_slice()),
            ("warn", self.warn.as_slice()),
            ("deny", self.deny.as_slice()),
            ("max-findings", self.max_findings.as_slice()),
            ("shows", self.shows.as_slice()),
            ("matches", self.matches.as_slice()),
            ("never", self.never.as_slice()),
            ("tolerance", self.tolerance.as_slice()),
            ("snapshot", self.snapshot.as_slice()),
            ("mask", self.mask.as_slice()),
            ("name", self.name.as_slice()),
        ];
        let given = named
            .into_iter()
            .map(|(key, values)| (key, values.iter().map(String::as_str).collect::<Vec<_>>()));
        given
            .chain(self.timing_only.then(|| ("timing-only", vec!["true"])))
            .filter(|(_, values)| !values.is_empty())
            .collect()
    }

    pub fn settings(&self) -> Result<Settings> {
        settings_of(self.given())
    }

    pub fn resolve(&self) -> Result<Layers> {
        let project = Project::find()?;
        if let Some((project, name)) = project.as_ref().zip(self.name.as_ref()) {
            project.require_name(name)?;
        }
        Ok(Layers {
            project,
            command_line: self.settings()?,
        })
    }
}

pub fn settings_of(options: Vec<(&str, Vec<&str>)>) -> Result<Settings> {
    let mut settings = Settings::default();
    for (key, values) in options {
        for value in values {
            settings
                .set(key, value, Path::new(""))
                .map_err(Error::new)?;
        }
    }
    Ok(settings)
}

/// `lcdtrace.toml`, and the command line on top of it.
pub struct Layers {
    pub project: Option<Project>,
    pub command_line: Settings,
}

impl Layers {
    pub fn settings_for(&self, capture: &Path) -> Settings {
        self.project
            .as_ref()
            .map(|project| project.settings_for(capture, self.command_line.name.as_deref()))
            .unwrap_or_default()
            .overlaid(&self.command_line)
    }
}

/// The arguments of a command that reads one capture.
#[derive(Args)]
pub struct Input {
    /// A capture in any supported format, or - for standard input
    pub capture: PathBuf,
    #[command(flatten)]
    shared: Shared,
}

impl Input {
    pub fn settings(&self) -> Result<Settings> {
        Ok(self.shared.resolve()?.settings_for(&self.capture))
    }

    /// Opens the capture for `work`, under a progress bar if `is_quiet` says that nothing is printed meanwhile.
    pub fn with_session<T>(
        &self,
        settings: &Settings,
        is_quiet: bool,
        work: impl FnOnce(&mut Session) -> Result<T>,
    ) -> Result<T> {
        Meter::during(is_quiet, |meter| {
            work(&mut Session::open(open(&self.capture, meter)?, settings)?)
        })
    }
}

pub fn name_of(capture: &Path) -> String {
    if capture == Path::new("-") {
        "<stdin>".to_owned()
    } else {
        capture.display().to_string()
    }
}

pub fn open(capture: &Path, meter: &Meter) -> Result<Source> {
    let source = match capture == Path::new("-") {
        true if std::io::stdin().is_terminal() => {
            return Err(Error::new(
                "`-` reads a capture from standard input, and nothing is piped in",
            ));
        }
        true => Source::piped(&name_of(capture), std::io::stdin()),
        false => Source::open(capture, &name_of(capture))?,
    };
    meter.track(&source.progress);
    Ok(source)
}
