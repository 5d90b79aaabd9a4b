//! Finds the names and units of the columns among whatever an instrument writes above its values.

use super::label::{Label, is_unit};
use super::preview::{Preview, Row};
use super::{cell, preamble};
use crate::literal::{self, volt_unit};
use crate::time::Period;

/// A person writes a title, a date, names and units. More rows than that are an instrument's settings.
const MOST_ROWS_BY_HAND: usize = 4;

/// The tools whose tables cannot be read from their heading alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Plain,
    Sigrok,
    Vivado,
    SignalTap,
    /// The start and the step of the time axis are in the row of units.
    Rigol,
    /// Settings stand in columns beside the values, and there is no heading.
    TektronixTbs,
}

impl Dialect {
    pub fn format(self) -> &'static str {
        match self {
            Self::Plain | Self::TektronixTbs => "CSV",
            Self::Sigrok => "CSV (sigrok)",
            Self::Vivado => "CSV (Vivado ILA)",
            Self::SignalTap => "CSV (SignalTap)",
            Self::Rigol => "CSV (Rigol)",
        }
    }
}

pub struct Heading {
    pub dialect: Dialect,
    pub offset: u64,
    /// One for each column.
    pub labels: Vec<Label>,
    pub rate: Option<Period>,
    /// The preamble shows that an instrument wrote the table, so a time with no unit is in seconds.
    pub is_from_instrument: bool,
}

fn is_comment(row: &Row, delimiter: u8) -> bool {
    // With semicolons as delimiters, sigrok's comment mark has become an empty first cell.
    let second = row.cell(1);
    let is_sigrok_comment = delimiter == b';'
        && row.cell(0).is_empty()
        && second.contains([' ', ':'])
        && !second.ends_with([']', ')']);
    is_sigrok_comment || cell::starts_comment(row.cell(0).as_bytes(), row.cells.len() == 1)
}

/// A cell of a row of units, without brackets or the `Radix - ` that Vivado puts first.
fn bare_unit(text: &str) -> String {
    text.trim_matches(['(', ')', '[', ']'])
        .to_lowercase()
        .replace("radix - ", "")
}

fn holds_units(row: &Row) -> bool {
    let units: Vec<String> = row.cells.iter().map(|text| bare_unit(text)).collect();
    // Rigol's and Vivado's rows hold other things too, and are known by their first cell.
    if ["sequence", "volt"].contains(&units[0].as_str())
        || row.cell(0).to_lowercase().starts_with("radix")
    {
        return true;
    }
    let given = units.iter().filter(|unit| is_unit(unit)).count();
    let blank = units
        .iter()
        .filter(|unit| unit.trim_matches('-').is_empty())
        .count();
    given + blank == units.len() || given > 1 && is_unit(&units[0])
}

fn is_rigol_heading(row: &Row) -> bool {
    row.cells
        .iter()
        .any(|name| name.eq_ignore_ascii_case("Increment"))
}

impl Heading {
    /// Returns the heading and the rows of values under it, of which there is at least one.
    pub fn find(preview: &Preview) -> Option<(Self, Vec<&Row>)> {
        let (comments, mut rows): (Vec<&Row>, Vec<&Row>) = preview
            .rows
            .iter()
            .partition(|row| is_comment(row, preview.delimiter));
        if rows.first()?.cell(0).eq_ignore_ascii_case("Record Length")
            && cell::is_number(rows[0].cell(3))
        {
            return Some((Self::tektronix_tbs(&rows), rows));
        }

        // Rigol's row of units has numbers in it, and so looks like values.
        let rigol = rows
            .iter()
            .take(MOST_ROWS_BY_HAND)
            .position(|row| is_rigol_heading(row));
        let first = match rigol {
            Some(names) => names + 2,
            None => preamble::first_values(&rows)?,
        };
        let mut heading = Self::from_rows(rows.get(..first)?, rows.get(first)?);
        let values = rows.split_off(first);
        if rigol.is_some() {
            heading.dialect = Dialect::Rigol;
        }
        heading.is_from_instrument = rows.len() > MOST_ROWS_BY_HAND || !comments.is_empty();
        for comment in comments {
            heading.read_comment(comment.cells.join(",").trim_matches(','));
        }
        match heading.dialect {
            Dialect::SignalTap => heading.read_signaltap_groups(&rows),
            Dialect::Sigrok => heading.ignore_sigrok_trigger(),
            _ => {}
        }
        Some((heading, values))
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.labels
            .iter()
            .position(|label| label.name.eq_ignore_ascii_case(name))
    }

    fn from_rows(above: &[&Row], first_values: &Row) -> Self {
        let (names, units) = match *above {
            [.., names, units] if holds_units(units) => (Some(names), Some(units)),
            [.., units, names] if holds_units(units) && units.cells.len() == names.cells.len() => {
                (Some(names), Some(units))
            }
            [units] if holds_units(units) => (None, Some(units)),
            [.., names] => (Some(names), None),
            [] => (None, None),
        };
        let mut labels: Vec<Label> = match names {
            Some(row) => row.cells.iter().map(|text| Label::parse(text)).collect(),
            None => (1..=first_values.cells.len())
                .map(|number| Label::new(&format!("Column {number}"), ""))
                .collect(),
        };
        for (label, text) in labels
            .iter_mut()
            .zip(units.iter().flat_map(|row| &row.cells))
        {
            if !text.trim_matches('-').is_empty() {
                label.unit = bare_unit(text);
            }
        }
        let first_name = names
            .map(|row| row.cell(0).to_lowercase())
            .unwrap_or_default();
        let dialect = match first_name.as_str() {
            "sample in buffer" => Dialect::Vivado,
            name if name.starts_with("time unit") => Dialect::SignalTap,
            _ => Dialect::Plain,
        };
        Self {
            dialect,
            offset: names.unwrap_or(first_values).offset,
            labels,
            rate: None,
            is_from_instrument: false,
        }
    }

    /// Each channel takes six columns: a setting, its value, a gap, the time, the voltage, a gap.
    fn tektronix_tbs(rows: &[&Row]) -> Self {
        let mut labels = vec![Label::default(); rows[0].cells.len()];
        labels[3] = Label::new("Time", "s");
        for (channel, group) in labels.chunks_mut(6).enumerate() {
            let settings = channel * 6;
            let source = rows
                .iter()
                .find(|row| row.cell(settings).eq_ignore_ascii_case("Source"));
            let name = match source {
                Some(row) => row.cell(settings + 1).to_owned(),
                None => format!("CH{}", channel + 1),
            };
            if let Some(volts) = group.get_mut(4) {
                *volts = Label::new(&name, "v");
            }
        }
        Self {
            dialect: Dialect::TektronixTbs,
            offset: 0,
            labels,
            rate: None,
            is_from_instrument: true,
        }
    }

    fn read_comment(&mut self, comment: &str) {
        let (key, value) = comment.split_once(':').unwrap_or((comment, ""));
        let key = key.to_lowercase().replace(' ', "");
        if key.contains("generatedbylibsigrok") && self.dialect == Dialect::Plain {
            self.dialect = Dialect::Sigrok;
        } else if key.ends_with("samplerate") {
            self.rate = literal::rate(&value.replace(',', ".")).ok();
        } else if key.contains("channels(") && !value.is_empty() {
            self.name_sigrok_channels(value.split(',').map(str::trim).collect());
        }
    }

    /// By default sigrok heads each column with `logic` or a unit, and gives the names only in a comment.
    fn name_sigrok_channels(&mut self, names: Vec<&str>) {
        // The time may stand before the channels, and the trigger after them.
        let end = self
            .sigrok_trigger()
            .filter(|&column| column >= names.len())
            .unwrap_or(self.labels.len());
        let start = end.saturating_sub(names.len());
        for (label, name) in self.labels[start..end].iter_mut().zip(names) {
            let kind = label.name.to_lowercase();
            if volt_unit(&kind).is_some() {
                *label = Label::new(name, &kind);
            } else if kind == "logic" || kind.starts_with("column ") {
                label.name = name.to_owned();
            }
        }
    }

    /// The last column, if it only marks the row at which the analyzer triggered.
    fn sigrok_trigger(&self) -> Option<usize> {
        let last = self
            .labels
            .iter()
            .rposition(|label| !label.name.is_empty())?;
        self.labels[last]
            .name
            .eq_ignore_ascii_case("Trigger")
            .then_some(last)
    }

    fn ignore_sigrok_trigger(&mut self) {
        if let Some(column) = self.sigrok_trigger() {
            self.labels[column] = Label::default();
        }
    }

    /// A group's row starts with its name and `=`, and ends with its radix.
    fn read_signaltap_groups(&mut self, above: &[&Row]) {
        for row in above {
            let name = row.cell(0).strip_suffix('=').map(str::trim);
            if let Some(column) = name.and_then(|name| self.position(name)) {
                self.labels[column].unit = row.filled().last().unwrap_or_default().to_lowercase();
            }
        }
    }
}
