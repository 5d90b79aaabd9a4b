//! The options that shape a result. The command line, `lcdtrace.toml` and the library all set them by the same names.

use std::path::{Path, PathBuf};

use regex::Regex;

use crate::datasheet::{DEFAULT_MODULE, Layout, Module, Rom};
use crate::error::{Error, Result};
use crate::literal;
use crate::rules::{Level, Rule};
use crate::time::{Period, Time};
use crate::transport::Transport;
use crate::transport::port::PortWiring;
use crate::volts::Volts;
use crate::wiring::PinMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SampleRate {
    Exact,
    Sampled(Period),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    Auto,
    Reset,
    FourBit,
    EightBit,
}

/// What a snapshot holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SnapshotKind {
    #[default]
    Transcript,
    Screens,
    None,
}

/// A share of a time, in millionths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tolerance(pub u32);

impl Tolerance {
    fn parse(text: &str) -> Result<Self, String> {
        let number = text.trim().strip_suffix('%');
        let percent = number.and_then(|number| number.trim().parse::<f64>().ok());
        percent
            .filter(|percent| (0.0..100.0).contains(percent))
            .map(|percent| Self((percent * 10_000.0).round() as u32))
            .ok_or_else(|| format!("`{text}` is not a percentage below 100, such as 5%"))
    }

    pub fn of(self, time: Time) -> Time {
        time.abs().scaled(self.0.into(), 1_000_000)
    }
}

/// What a level is set for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selector {
    Rule(Rule),
    Warnings,
    Unresolved,
    /// The diagnosis, whatever its rule.
    Wrong,
}

impl Selector {
    pub fn parse(text: &str) -> Result<Self, String> {
        match text.trim().to_lowercase().as_str() {
            "warnings" => Ok(Self::Warnings),
            "unresolved" => Ok(Self::Unresolved),
            "wrong" => Ok(Self::Wrong),
            "warning" => Err("unknown rule `warning`; did you mean `warnings`?".to_owned()),
            "unreadable" => Err(
                "a capture that cannot be judged always fails, so `unreadable` keeps its level"
                    .to_owned(),
            ),
            _ => Rule::parse(text).map(Self::Rule),
        }
    }
}

/// One `--allow`, `--warn` or `--deny`.
#[derive(Clone, Copy, Debug)]
pub struct Adjustment {
    pub selector: Selector,
    pub level: Level,
}

/// One layer of options. `None` leaves the layer below, or the default, in force.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// The name or path, and the folder that a path is relative to.
    module: Option<(String, PathBuf)>,
    size: Option<Layout>,
    vdd: Option<Volts>,
    /// The size or the supply comes from a lower layer than the module, so it may be meant for another module.
    has_older_size: bool,
    has_older_vdd: bool,
    rom: Option<Rom>,
    pub map: PinMap,
    pub sample_rate: Option<SampleRate>,
    pub power_on: Option<Time>,
    /// In hertz. With it, every screen is the likely one.
    pub oscillator: Option<u32>,
    start: Option<Start>,
    bus_is_wide: Option<bool>,
    timing_only: Option<bool>,
    pub transport: Option<&'static str>,
    pub i2c_address: Option<u8>,
    pub backpack: Option<PortWiring>,
    /// The adjustments of the lower layers, in order.
    older_adjustments: Vec<Adjustment>,
    adjustments: Vec<Adjustment>,
    pub max_findings: Option<usize>,
    /// The worst finding of each kind is kept, to be accepted or compared with those that were.
    pub keeps_each_kind: bool,
    /// Text that a row must hold at some time, patterns that one must match, and text that none may ever hold.
    pub shows: Vec<String>,
    pub matches: Vec<Regex>,
    pub never: Vec<String>,
    /// How much worse than its accepted value a finding may be.
    pub tolerance: Option<Tolerance>,
    pub snapshot: Option<SnapshotKind>,
    /// What a snapshot of screens leaves out of each row.
    pub mask: Vec<Regex>,
    /// Tells apart several tests of one capture.
    pub name: Option<String>,
}

impl Settings {
    pub const KEYS: [&str; 24] = [
        "module",
        "size",
        "vdd",
        "rom",
        "map",
        "sample-rate",
        "power-on",
        "start",
        "bus",
        "timing-only",
        "transport",
        "i2c-address",
        "backpack",
        "allow",
        "warn",
        "deny",
        "max-findings",
        "shows",
        "matches",
        "never",
        "tolerance",
        "snapshot",
        "mask",
        "name",
    ];

    /// The keys that take a list, whose items add up.
    pub const LIST_KEYS: [&str; 7] = ["allow", "warn", "deny", "shows", "matches", "never", "mask"];

    pub fn of_module(name: &str, vdd: Option<Volts>) -> Self {
        Self {
            module: Some((name.to_owned(), PathBuf::new())),
            vdd,
            ..Self::default()
        }
    }

    /// Sets one of [`Self::KEYS`]. A profile's path is taken from `folder`.
    pub fn set(&mut self, key: &str, value: &str, folder: &Path) -> Result<(), String> {
        let choice = |choices: &[&str]| {
            let index = choices
                .iter()
                .position(|choice| choice.eq_ignore_ascii_case(value.trim()));
            index.ok_or_else(|| format!("`{value}` is not one of {}", choices.join(", ")))
        };
        let mut adjust = |level| {
            value.split(',').try_for_each(|name| {
                Selector::parse(name)
                    .map(|selector| self.adjustments.push(Adjustment { selector, level }))
            })
        };
        match key {
            "allow" => adjust(Level::Allow)?,
            "warn" => adjust(Level::Warning)?,
            "deny" => adjust(Level::Error)?,
            "module" => self.module = Some((value.to_owned(), folder.to_owned())),
            "size" => self.size = Some(Layout::parse_size(value)?),
            "vdd" => self.vdd = Some(literal::volts(value)?),
            "rom" => self.rom = Some(Rom::parse(value)?),
            "map" => self.map.extend(&PinMap::parse(value)?),
            "sample-rate" if value.eq_ignore_ascii_case("exact") => {
                self.sample_rate = Some(SampleRate::Exact)
            }
            "sample-rate" => self.sample_rate = Some(SampleRate::Sampled(literal::rate(value)?)),
            "power-on" => self.power_on = Some(literal::time(value)?),
            "start" => {
                let starts = [Start::Auto, Start::Reset, Start::FourBit, Start::EightBit];
                self.start = Some(starts[choice(&["auto", "reset", "4-bit", "8-bit"])?]);
            }
            "bus" => self.bus_is_wide = Some(choice(&["4", "8"])? == 1),
            "timing-only" => self.timing_only = Some(choice(&["false", "true"])? == 1),
            "transport" => {
                let names = Transport::names();
                self.transport = Some(names[choice(&names)?]);
            }
            "shows" | "never" if value.is_empty() => {
                return Err("empty text would always be found".to_owned());
            }
            "shows" => self.shows.push(value.to_owned()),
            "never" => self.never.push(value.to_owned()),
            "matches" => {
                let pattern = pattern(value)?;
                if pattern.is_match("") && pattern.is_match("\0") {
                    return Err(format!(
                        "`{value}` matches empty text, so it would always be found"
                    ));
                }
                self.matches.push(pattern);
            }
            "mask" => self.mask.push(pattern(value)?),
            "tolerance" => self.tolerance = Some(Tolerance::parse(value)?),
            "snapshot" => {
                let kinds = [
                    SnapshotKind::Transcript,
                    SnapshotKind::Screens,
                    SnapshotKind::None,
                ];
                self.snapshot = Some(kinds[choice(&["transcript", "screens", "none"])?]);
            }
            "name" => self.name = Some(test_name(value)?),
            "i2c-address" => self.i2c_address = Some(i2c_address(value)?),
            "backpack" => self.backpack = Some(PortWiring::parse(value)?),
            "max-findings" => {
                self.max_findings = Some(
                    value
                        .parse()
                        .map_err(|_| format!("`{value}` is not a count"))?,
                )
            }
            _ => return Err(format!("unknown option `{key}`")),
        }
        // Within a layer, a rule's own level beats `warnings`, and the stricter of two beats the other.
        self.adjustments
            .sort_by_key(|one| (one.selector != Selector::Warnings, one.level));
        Ok(())
    }

    /// These settings, with `newer` on top.
    pub fn overlaid(&self, newer: &Self) -> Self {
        let mut map = self.map.clone();
        map.overlay(&newer.map);
        let names_module = newer.module.is_some();
        Self {
            module: newer.module.clone().or_else(|| self.module.clone()),
            size: newer.size.clone().or_else(|| self.size.clone()),
            vdd: newer.vdd.or(self.vdd),
            has_older_size: newer.size.is_none() && (names_module || self.has_older_size),
            has_older_vdd: newer.vdd.is_none() && (names_module || self.has_older_vdd),
            rom: newer.rom.or(self.rom),
            map,
            sample_rate: newer.sample_rate.or(self.sample_rate),
            power_on: newer.power_on.or(self.power_on),
            oscillator: newer.oscillator.or(self.oscillator),
            start: newer.start.or(self.start),
            bus_is_wide: newer.bus_is_wide.or(self.bus_is_wide),
            timing_only: newer.timing_only.or(self.timing_only),
            keeps_each_kind: newer.keeps_each_kind || self.keeps_each_kind,
            transport: newer.transport.or(self.transport),
            shows: [&self.shows[..], &newer.shows].concat(),
            matches: [&self.matches[..], &newer.matches].concat(),
            never: [&self.never[..], &newer.never].concat(),
            mask: [&self.mask[..], &newer.mask].concat(),
            tolerance: newer.tolerance.or(self.tolerance),
            snapshot: newer.snapshot.or(self.snapshot),
            name: newer.name.clone().or_else(|| self.name.clone()),
            i2c_address: newer.i2c_address.or(self.i2c_address),
            backpack: newer.backpack.or(self.backpack),
            older_adjustments: [
                &self.older_adjustments[..],
                &self.adjustments,
                &newer.older_adjustments,
            ]
            .concat(),
            adjustments: newer.adjustments.clone(),
            max_findings: newer.max_findings.or(self.max_findings),
        }
    }

    /// These settings, with some rules allowed whatever their level was.
    pub fn allowing(&self, rules: impl Iterator<Item = Rule>) -> Self {
        let allow = |rule| Adjustment {
            selector: Selector::Rule(rule),
            level: Level::Allow,
        };
        self.overlaid(&Self {
            adjustments: rules.map(allow).collect(),
            ..Self::default()
        })
    }

    pub fn module(&self) -> Result<Module> {
        let (name, folder) = self
            .module
            .as_ref()
            .map_or((DEFAULT_MODULE, Path::new("")), |(name, folder)| {
                (name, folder)
            });
        let named_size = Layout::named(name).filter(|_| !folder.join(name).is_file());
        let name = if named_size.is_some() {
            DEFAULT_MODULE
        } else {
            name
        };
        let mut module = match Module::load(name, folder, self.vdd) {
            Err(_) if self.has_older_vdd => Module::load(name, folder, None)?,
            loaded => loaded?,
        };
        if let Some(size) = named_size {
            module.fit(size);
        }
        match (&module.layout, &self.size) {
            (None, Some(size)) => module.fit(size.clone()),
            (Some(own), Some(size)) if own.size() != size.size() && !self.has_older_size => {
                return Err(Error::new(format!("{} is {own}, not {size}", module.name))
                    .help("--size is for a bare controller; leave it out, or name the controller as --module"));
            }
            _ => {}
        }
        module.rom = self.rom.unwrap_or(module.rom);
        Ok(module)
    }

    /// Later ones override earlier ones.
    pub fn adjustments(&self) -> impl Iterator<Item = Adjustment> {
        self.older_adjustments
            .iter()
            .chain(&self.adjustments)
            .copied()
    }

    pub fn names_module(&self) -> bool {
        self.module.is_some()
    }

    pub fn names_vdd(&self) -> bool {
        self.vdd.is_some()
    }

    pub fn start(&self) -> Start {
        match self.start {
            None | Some(Start::Auto) if self.power_on.is_some() => Start::Reset,
            start => start.unwrap_or(Start::Auto),
        }
    }

    pub fn bus_is_wide(&self) -> bool {
        self.bus_is_wide == Some(true)
    }

    pub fn timing_only(&self) -> bool {
        self.timing_only == Some(true)
    }
}

fn pattern(text: &str) -> Result<Regex, String> {
    Regex::new(text).map_err(|cause| {
        // The crate's message draws the pattern first, and gives the reason in its last line.
        let cause = cause.to_string();
        let reason = cause.lines().last().unwrap_or_default();
        let reason = reason.trim_start_matches("error: ");
        format!("`{text}` is not a valid regular expression: {reason}")
    })
}

/// A name becomes part of a snapshot's file name, so it must be valid there on every system.
fn test_name(text: &str) -> Result<String, String> {
    let is_allowed = |character: char| character.is_alphanumeric() || "-_. ".contains(character);
    if text.trim().is_empty() || !text.chars().all(is_allowed) {
        return Err(format!(
            "`{text}` is not a name: use letters, digits, spaces, `-`, `_` and `.`"
        ));
    }
    Ok(text.to_owned())
}

fn i2c_address(text: &str) -> Result<u8, String> {
    let lower = text.trim().to_lowercase();
    let address = lower
        .strip_prefix("0x")
        .map_or_else(|| lower.parse(), |hex| u8::from_str_radix(hex, 16));
    address
        .ok()
        .filter(|&address| address < 0x80)
        .ok_or_else(|| format!("`{text}` is not a 7-bit I2C address, such as 0x27"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn layer(pairs: &[(&str, &str)]) -> Settings {
        let mut settings = Settings::default();
        pairs
            .iter()
            .for_each(|(key, value)| settings.set(key, value, Path::new("")).unwrap());
        settings
    }

    #[test]
    fn a_size_for_another_module_gives_way() {
        let project = layer(&[("size", "16x2"), ("vdd", "3.3")]);
        assert!(
            project
                .overlaid(&layer(&[("module", "NHD-0220AZ")]))
                .module()
                .is_ok()
        );
        assert!(
            layer(&[("size", "16x2"), ("module", "NHD-0220AZ")])
                .module()
                .is_err()
        );
    }
}
