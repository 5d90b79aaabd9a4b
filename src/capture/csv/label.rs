//! The name and the unit in one cell of a heading.

use crate::literal::{time_unit, volt_unit};

/// What instruments and people call the time column, in lower case. Scope software is translated.
const TIME_NAMES: [&str; 11] = [
    "time",
    "times",
    "timestamp",
    "time stamp",
    "t",
    "x-axis",
    "elapsed",
    "elapsed time",
    "zeit",
    "temps",
    "tiempo",
];

#[derive(Clone, Default)]
pub struct Label {
    /// Empty for a column to ignore.
    pub name: String,
    /// In lower case, and empty if none is given. For a bus, this is its radix.
    pub unit: String,
}

impl Label {
    pub fn new(name: &str, unit: &str) -> Self {
        Self {
            name: name.trim().to_owned(),
            unit: unit.trim().to_lowercase(),
        }
    }

    /// Finds the unit in `Time [s]`, `time_us`, `Channel 1 (V)`, `CH1 in mV` or DSView's `0 (Unit: mV)`.
    pub fn parse(text: &str) -> Self {
        let bracketed = text
            .strip_suffix([')', ']'])
            .and_then(|open| open.rsplit_once(['(', '[']));
        if let Some((name, inside)) = bracketed {
            let label = match inside.split_once(':') {
                // The rest of DSView's name is a bare number, so the unit stays part of it.
                Some((_, unit)) => Self::new(text, unit),
                None => Self::new(name, inside),
            };
            if is_unit(&label.unit) {
                return label;
            }
        }
        if let Some((name, suffix)) = text.rsplit_once([' ', '_', '/']) {
            let label = Self::new(name, suffix);
            if is_time_name(name) && is_unit(&label.unit) {
                return label;
            }
            // A suffix `_V` may be part of a logic line's name. Volts are the default, so only `_mV` and the like
            // count.
            if volt_unit(&label.unit).is_some_and(|power| power != 0) {
                return Self::new(text, suffix);
            }
        }
        Self::new(text, "")
    }
}

pub fn is_unit(unit: &str) -> bool {
    time_unit(unit).is_some() || volt_unit(unit).is_some()
}

/// Whether `name`, which has no unit, is one of [`TIME_NAMES`]. `Time in ms` leaves `Time in`.
pub fn is_time_name(name: &str) -> bool {
    let name = name.trim().to_lowercase();
    TIME_NAMES.contains(&name.strip_suffix(" in").unwrap_or(&name).trim())
}

/// Whether a cell could head the time column.
pub fn names_time(text: &str) -> bool {
    is_time_name(&Label::parse(text).name) || text.starts_with("time unit")
}
