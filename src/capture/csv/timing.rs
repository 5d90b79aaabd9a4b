//! How a row of a table gets its time.

use super::{cell, date};
use crate::capture::{instant, out_of_range_error};
use crate::error::{Error, Result};
use crate::time::{Instant, Period, Time, divide_rounding};

/// The power of ten that turns seconds into the ticks of a table that has times.
pub const PICOSECONDS: i32 = 12;

#[derive(Clone, Copy, Debug)]
pub enum Timing {
    /// No time column: each row is one sample.
    Rows,
    /// Ten to the `power` turns the cell into ticks, which are picoseconds or samples.
    Number { column: usize, mark: u8, power: i32 },
    /// Each cell names its own unit, as in Ikalogic's `4.860 530 ms`.
    WithUnit { column: usize, mark: u8 },
    /// sigrok 0.5.2 writes (sample + 1) times a truncated period, which makes 24 MHz come out 1.6% short.
    Multiples { column: usize, mark: u8, step: i64 },
    /// Later versions of sigrok truncate each time instead. `unit` is what the column counts in.
    Truncated {
        column: usize,
        mark: u8,
        unit: Time,
        period: Period,
    },
    /// ISO 8601, counted from the first row.
    Date { column: usize, first_row: Time },
    /// Rigol states a start and a step. `column` holds the row number, which some models leave out.
    Stepped {
        column: Option<usize>,
        start: Time,
        step: Time,
    },
}

impl Timing {
    pub fn column(&self) -> Option<usize> {
        match *self {
            Self::Rows => None,
            Self::Stepped { column, .. } => column,
            Self::Number { column, .. }
            | Self::WithUnit { column, .. }
            | Self::Multiples { column, .. }
            | Self::Truncated { column, .. }
            | Self::Date { column, .. } => Some(column),
        }
    }

    /// The time of row number `row`, whose time cell holds `text`. The row above it is at `previous`.
    pub fn instant(&self, text: &[u8], row: i64, previous: Instant) -> Result<Instant> {
        let number = |mark, power| {
            let number = cell::number(text, mark).ok_or_else(|| not_a_time(text))?;
            number.shifted(power).ok_or_else(out_of_range_error)
        };
        let whole_number = || number(b'.', 0);
        let picoseconds = |time: Time| divide_rounding(time.0, Time::PICOSECOND.0);
        instant(match *self {
            Self::Rows => row.into(),
            Self::Number { mark, power, .. } => number(mark, power)?,
            Self::WithUnit { mark, .. } => {
                let seconds = cell::seconds(text, mark).ok_or_else(|| not_a_time(text))?;
                seconds
                    .shifted(PICOSECONDS)
                    .ok_or_else(out_of_range_error)?
            }
            Self::Multiples { mark, step, .. } => {
                (sigrok_time(text, mark, step)? / i128::from(step)).saturating_sub(1)
            }
            Self::Truncated {
                mark, unit, period, ..
            } => {
                let written = unit.scaled(sigrok_time(text, mark, 1)?, 1);
                let nearest = period.nearest_count(written);
                let sample = nearest.saturating_add((period.times(nearest) < written).into());
                // sigrok multiplies in floating point, so 249 may come out as 248.99 and repeat the time above.
                sample.saturating_add((sample == i128::from(previous.0)).into())
            }
            Self::Date { first_row, .. } => {
                let date = date::since_1970(text).ok_or_else(|| not_a_time(text))?;
                picoseconds(date - first_row)
            }
            Self::Stepped {
                column: Some(_),
                start,
                step,
            } => picoseconds(start + step.scaled(whole_number()?, 1)),
            Self::Stepped {
                column: None,
                start,
                step,
            } => picoseconds(start + step.scaled(row.into(), 1)),
        })
    }
}

/// Reads one of sigrok's times, which are whole multiples of `step`.
///
/// A spreadsheet may rewrite one as `4.92E+07`. That is accepted only if the step shows that no digits were lost.
fn sigrok_time(text: &[u8], mark: u8, step: i64) -> Result<i128> {
    let number = cell::number(text, mark).ok_or_else(|| not_a_time(text))?;
    let time = number.shifted(0).ok_or_else(out_of_range_error)?;
    let step = i128::from(step);
    // Rounding gives a multiple of a power of ten. A step such as 250 divides that anyway, and so shows nothing.
    let is_exact = || time % step == 0 && 10_i128.pow(18) % step != 0;
    if number.exponent > 0 && time != 0 && !is_exact() {
        return Err(rounded_error(
            "sigrok's whole-number times have been rewritten",
        ));
    }
    Ok(time)
}

pub fn not_a_time(text: &[u8]) -> Error {
    Error::new(format!("{} is not a time", cell::described(text)))
        .help("every row needs its time written like the rows above; mend or delete this one")
}

pub fn rounded_error(symptom: &str) -> Error {
    Error::new(format!("{symptom}: the times have been rounded too coarsely to judge"))
        .help("a spreadsheet does this when it saves; use the file the instrument wrote, or save the times with all their digits")
}
