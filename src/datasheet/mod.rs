//! What the datasheets say about a module: its limits, its glass and its font.
//!
//! The figures are data, in `profiles/*.toml`, in the same format as a user's own profile.

mod figure;
mod font;
mod glass;
mod instruction_set;
mod profile;

use std::collections::BTreeMap;
use std::path::Path;

use crate::error::{Error, Result};
use crate::volts::Volts;
pub use figure::{Figure, Key, Limit, Value};
pub use font::{Dots, Rom};
pub use glass::{Cell, Colours, Glass, Icons, Layout};
pub use instruction_set::{InstructionSet, ShortLines};
use profile::Profile;

/// The module assumed when none is named.
pub const DEFAULT_MODULE: &str = "hd44780";

/// Below this supply, a profile's `[low-voltage]` figures apply.
const LOW_VOLTAGE: Volts = Volts::millis(4_500);

/// A profile with everything it extends folded in, at one supply voltage.
#[derive(Clone, Debug)]
pub struct Module {
    pub name: String,
    pub description: String,
    pub vdd: Volts,
    /// `None` for a bare controller whose size was not given.
    pub layout: Option<Layout>,
    pub rom: Rom,
    pub colours: Colours,
    pub icons: Option<Icons>,
    pub has_low_data_lines: bool,
    /// Whether function set must choose N=1.
    pub two_line: bool,
    pub instruction_set: InstructionSet,
    /// False where it is not known how slow the oscillator can be.
    has_slow_times: bool,
    figures: BTreeMap<Key, Figure>,
}

impl Module {
    /// Loads a built-in module by name, or a profile by its path from `folder`.
    pub fn load(name: &str, folder: &Path, vdd: Option<Volts>) -> Result<Self> {
        let chain = Profile::chain(name, folder)?;
        let newest_first = || chain.iter().rev();
        let own = &chain[chain.len() - 1];
        let nominal = newest_first()
            .find_map(|profile| profile.vdd)
            .unwrap_or(Volts::millis(5_000));
        let supply = vdd.unwrap_or(nominal);

        let mut figures = BTreeMap::new();
        for profile in &chain {
            let low_voltage = profile.low_voltage.iter().filter(|_| supply < LOW_VOLTAGE);
            for (key, figure) in profile.limits.iter().chain(low_voltage) {
                // A new execution time outdates the slow-oscillator time inherited with the old one.
                let inherited =
                    |old: &Figure| figure.as_ref().is_none_or(|new| new.value != old.value);
                if let Some(slow) = key
                    .slow()
                    .filter(|_| figures.get(key).is_some_and(inherited))
                {
                    figures.remove(&slow);
                }
                match figure {
                    Some(figure) => figures.insert(*key, figure.clone()),
                    None => figures.remove(key),
                };
            }
        }

        let mut module = Self {
            name: own.name.clone(),
            description: own.description.clone(),
            vdd: supply,
            layout: newest_first().find_map(|profile| profile.layout.clone()),
            rom: newest_first()
                .find_map(|profile| profile.rom)
                .unwrap_or(Rom::A00),
            colours: newest_first()
                .find_map(|profile| profile.colours)
                .unwrap_or(Colours::YellowGreen),
            icons: newest_first().find_map(|profile| profile.icons.clone()),
            has_low_data_lines: newest_first()
                .find_map(|profile| profile.has_low_data_lines)
                .unwrap_or(true),
            two_line: newest_first()
                .find_map(|profile| {
                    profile
                        .two_line
                        .or(profile.layout.as_ref().map(Layout::needs_two_lines))
                })
                .unwrap_or(false),
            has_slow_times: newest_first()
                .find_map(|profile| profile.has_slow_times)
                .unwrap_or(true),
            instruction_set: newest_first()
                .find_map(|profile| profile.instruction_set)
                .unwrap_or_default(),
            figures,
        };
        module.use_instructions(module.instruction_set);
        match module.supply_range() {
            Some((lowest, highest)) if vdd.is_some() && !(lowest..=highest).contains(&supply) => {
                Err(Error::new(format!("{} is not specified for a supply of {supply}", module.name))
                    .help(format!("the nearest figures in its datasheet are for {lowest} to {highest}; correct --vdd")))
            }
            _ => Ok(module),
        }
    }

    pub fn built_in() -> impl Iterator<Item = Result<Self>> {
        profile::BUILT_IN
            .iter()
            .map(|(name, _)| Self::load(name, Path::new(""), None))
    }

    /// Gives a bare controller its glass.
    pub fn fit(&mut self, layout: Layout) {
        self.two_line = layout.needs_two_lines();
        self.layout = Some(layout);
        self.use_instructions(self.instruction_set);
    }

    /// Sets the instruction set, and with it the addresses of the rows.
    pub fn use_instructions(&mut self, instruction_set: InstructionSet) {
        self.instruction_set = instruction_set;
        if let Some((layout, lines)) = self.layout.as_mut().zip(instruction_set.short_lines()) {
            layout.move_to(lines);
        }
    }

    /// The short lines of the controller, if the screen has more than two rows and so needs them.
    pub fn short_lines(&self) -> Option<ShortLines> {
        let (_, rows) = self.layout.as_ref()?.size();
        let lines = self.instruction_set.short_lines();
        lines.filter(|lines| (3..=lines.count.into()).contains(&rows))
    }

    pub fn figures(&self) -> impl Iterator<Item = (Key, &Figure)> {
        self.figures.iter().map(|(&key, figure)| (key, figure))
    }

    /// A time limit, if the datasheet gives one.
    pub fn limit(&self, key: Key) -> Option<Limit> {
        let figure = self.figures.get(&key)?;
        let Value::Time(time) = figure.value else {
            return None;
        };
        Some(Limit {
            time,
            source: figure.source.clone(),
        })
    }

    /// An execution time with the oscillator at its slowest, 190 kHz against the nominal 270.
    pub fn slow_limit(&self, key: Key) -> Option<Limit> {
        key.slow().and_then(|slow| self.limit(slow)).or_else(|| {
            let Limit { time, source } = self.limit(key).filter(|_| self.has_slow_times)?;
            Some(Limit {
                time: time.scaled(270, 190),
                source: format!("{source}, times 270/190"),
            })
        })
    }

    /// A voltage limit and its source, with the supply at `vdd`.
    pub fn voltage(&self, key: Key, vdd: Volts) -> Option<(Volts, &str)> {
        let figure = self.figures.get(&key)?;
        match figure.value {
            Value::Volts(volts) => Some((volts, &figure.source)),
            Value::PercentOfVdd(percent) => Some((Volts(0).towards(vdd, percent), &figure.source)),
            Value::Time(_) => None,
        }
    }

    pub fn supply_range(&self) -> Option<(Volts, Volts)> {
        Some((
            self.voltage(Key::VddMin, self.vdd)?.0,
            self.voltage(Key::VddMax, self.vdd)?.0,
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::time::Time;

    fn load(name: &str, millivolts: Option<i32>) -> Result<Module> {
        Module::load(name, Path::new(""), millivolts.map(Volts::millis))
    }

    #[test]
    fn a_unique_prefix_in_any_case_names_a_module() {
        assert_eq!(load("nhd-0440", None).unwrap().name, "NHD-0440AZ-NSW-FBW");
        assert_eq!(load("HD44780U", None).unwrap().name, "hd44780");
        assert!(
            load("NHD-0", None)
                .unwrap_err()
                .to_string()
                .contains("more than one")
        );
    }

    #[test]
    fn a_low_supply_takes_the_slower_figures() {
        let pulse = |name, millivolts| {
            load(name, millivolts)
                .unwrap()
                .limit(Key::EPulseWidth)
                .unwrap()
                .time
        };
        assert_eq!(pulse("NHD-0440AZ", Some(4_500)), Time::nanos(230));
        assert_eq!(pulse("NHD-0440AZ", Some(3_300)), Time::nanos(450));
        assert_eq!(pulse("st7066u", Some(3_300)), Time::nanos(460));
        assert!(
            load("st7066u", Some(3_300))
                .unwrap()
                .limit(Key::EEdgeTime)
                .is_none()
        );
        assert!(load("NHD-0220AZ", Some(3_300)).is_err());
    }

    #[test]
    fn slow_times_are_stated_or_scaled() {
        let slow = |name| {
            load(name, None)
                .unwrap()
                .slow_limit(Key::ClearTime)
                .unwrap()
        };
        assert_eq!(slow("NHD-0220AZ").source, "SPLC780D datasheet, p. 8");
        assert_eq!(slow("ks0066u").time.rounded(4), Time::micros(2174));
    }
}
