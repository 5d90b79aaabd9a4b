//! Finds where the preamble ends: all that an instrument or a person wrote above the rows of values.

use super::label::names_time;
use super::preview::Row;
use super::{cell, date};

/// A preamble may have a few rows of bare numbers. More than this are a table, and are never skipped.
const MOST_NUMERIC_SETTINGS: usize = 16;

/// What the rows of values look like, judged by the last row of the preview.
struct RowPattern {
    width: usize,
    /// A row of settings, such as `Channel Attenuation,10,10`, starts with a word instead.
    starts_with_value: bool,
}

/// The index of the first row of values.
pub fn first_values(rows: &[&Row]) -> Option<usize> {
    let last = rows.last()?;
    let pattern = RowPattern {
        width: last.filled().count(),
        starts_with_value: last.filled().next().is_some_and(is_value),
    };
    let next_match = |from: usize| (from..rows.len()).find(|&index| pattern.matches(rows[index]));
    let mut first = next_match(0)?;

    // Numbers above the first heading that names the time are settings.
    let heading = rows.iter().position(|row| pattern.is_heading(row));
    if let Some(heading) = heading.filter(|&heading| heading > first)
        && rows[first..heading]
            .iter()
            .filter(|row| pattern.matches(row))
            .count()
            <= MOST_NUMERIC_SETTINGS
    {
        first = next_match(heading).unwrap_or(first);
    }
    // A row under the heading counts as values even if its time is damaged, so that the error points at it.
    if let Some(heading) = heading.filter(|&heading| heading < first)
        && rows[heading + 1..first]
            .iter()
            .all(|row| pattern.is_mostly_values(row))
    {
        first = heading + 1;
    }
    Some(first)
}

impl RowPattern {
    fn matches(&self, row: &Row) -> bool {
        let starts_right = !self.starts_with_value || row.filled().next().is_some_and(is_value);
        starts_right && self.is_mostly_values(row)
    }

    fn is_mostly_values(&self, row: &Row) -> bool {
        let filled = row.filled().count();
        if filled < self.width.min(2) || row.filled().any(names_time) {
            return false;
        }
        // Bus values and notes do not pass `is_value`, so a row also counts if it starts with a time and is mostly
        // full.
        let is_timed = row.filled().next().is_some_and(is_time) && filled * 2 > self.width;
        is_timed || row.filled().filter(|text| is_value(text)).count() * 2 > filled
    }

    fn is_heading(&self, row: &Row) -> bool {
        row.filled().count() >= self.width && row.filled().any(names_time)
    }
}

fn is_time(text: &str) -> bool {
    cell::is_number(text) || cell::has_time_unit(text) || date::is_date_time(text)
}

fn is_value(text: &str) -> bool {
    is_time(text) || cell::has_volt_unit(text) || cell::level(text.as_bytes()).is_some()
}
