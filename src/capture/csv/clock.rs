//! Works out from the first rows which column holds the time, how it is written, and how finely.

use super::column::{Column, Content};
use super::heading::{Dialect, Heading};
use super::label::{Label, is_time_name};
use super::preview::Row;
use super::timing::{PICOSECONDS, Timing, rounded_error};
use super::{cell, date};
use crate::capture::{Clock, Sampling};
use crate::error::{Error, Result};
use crate::literal::{Decimal, time_unit, volt_unit};
use crate::text::quoted;
use crate::time::{Period, Time};

/// What analyzers and people call a column that counts samples, in lower case.
const COUNTER_NAMES: [&str; 5] = ["sample", "samples", "sample number", "sample #", "index"];

/// The power of ten that turns seconds into a [`Time`].
const FEMTOSECONDS: i32 = 15;

/// The precision assumed when trailing zeros are dropped, so that the digits do not show it. No such exporter is
/// coarser than 1 ns.
const TRIMMED_PRECISION: i32 = -9;

/// A table's time axis.
pub struct Axis {
    pub timing: Timing,
    pub clock: Clock,
    /// A warning for the user, if the unit had to be assumed.
    pub doubt: Option<String>,
}

impl Axis {
    fn counting(timing: Timing, rate: Option<Period>) -> Self {
        Self {
            timing,
            clock: Clock::counting(rate),
            doubt: None,
        }
    }

    /// The axis of a table whose `column` counts samples.
    fn counter(column: usize, mark: u8, rate: Option<Period>) -> Self {
        let power = 0;
        Self::counting(
            Timing::Number {
                column,
                mark,
                power,
            },
            rate,
        )
    }

    /// The times are written in steps of ten to the `precision` seconds.
    fn timed(timing: Timing, precision: i32, rate: Option<Period>) -> Self {
        let sampling = rate.map_or(Sampling::Unknown, Sampling::Stated);
        let mut clock = Clock::timed(Time::PICOSECOND, sampling);
        clock.rounding =
            Time(10_i128.pow((FEMTOSECONDS + precision.clamp(-PICOSECONDS, 0)) as u32));
        Self {
            timing,
            clock,
            doubt: None,
        }
    }
}

pub fn detect(heading: &Heading, values: &[&Row], delimiter: u8) -> Result<Axis> {
    let counter = |column| Axis::counter(column, b'.', heading.rate);
    match heading.dialect {
        // `Sample in Window` restarts in each trigger window. A file with several is then refused, which is right: the
        // time between them is unknown.
        Dialect::Vivado => return Ok(counter(1)),
        // SignalTap's first column counts samples, whatever unit the heading gives.
        Dialect::SignalTap => return Ok(counter(0)),
        Dialect::Rigol => return rigol(heading),
        _ => {}
    }
    let find = |test: fn(&Label) -> bool| heading.labels.iter().position(test);
    // A spreadsheet may have gained a column such as `Delta [s]`, so the name counts before the unit alone.
    let timed = find(|label| is_time_name(&label.name) && time_unit(&label.unit).is_some())
        .or_else(|| find(|label| time_unit(&label.unit).is_some()))
        .or_else(|| find(|label| is_time_name(&label.name)))
        // sigrok heads the column with its unit. A lone `s` is more likely a signal.
        .or_else(|| {
            find(|label| label.name.len() > 1 && time_unit(&label.name.to_lowercase()).is_some())
        });
    let counted = find(|label| COUNTER_NAMES.contains(&label.name.to_lowercase().as_str()));
    let times_in = |column| TimeColumn {
        heading,
        values,
        column,
        delimiter,
    };
    match (timed, counted) {
        (Some(column), _) => times_in(column).detect(),
        (None, Some(column)) => Ok(counter(column)),
        (None, None) if starts_with_times(heading, values) => times_in(0).detect(),
        (None, None) => Ok(Axis::counting(Timing::Rows, heading.rate)),
    }
}

/// Whether the first column holds times though its name does not say so.
fn starts_with_times(heading: &Heading, values: &[&Row]) -> bool {
    let first = values[0].cell(0);
    if heading.dialect != Dialect::Plain || volt_unit(&heading.labels[0].unit).is_some() {
        return false;
    }
    if date::is_date_time(first) || cell::has_time_unit(first) {
        return true;
    }
    let are_levels = values
        .iter()
        .all(|row| cell::level(row.cell(0).as_bytes()).is_some());
    let number = |row: &Row| seconds_with_either_mark(row.cell(0));
    let rises = values
        .windows(2)
        .filter(|pair| number(pair[0]) < number(pair[1]))
        .count();
    // Require a rise in 8 rows of 10. Rounded times repeat now and then, while a noisy voltage rises in only half of
    // the rows.
    !are_levels && rises * 10 > values.len() * 8
}

fn seconds_with_either_mark(text: &str) -> Option<Time> {
    let number = cell::number(text.replace(',', ".").as_bytes(), b'.')?;
    number.shifted(FEMTOSECONDS).map(Time)
}

fn rigol(heading: &Heading) -> Result<Axis> {
    let stated = |name| seconds_with_either_mark(&heading.labels[heading.position(name)?].unit);
    let (Some(start), Some(step @ Time(1..))) = (stated("Start"), stated("Increment")) else {
        return Err(
            Error::new("the row under `Start` and `Increment` does not give them")
                .at(heading.offset, 1),
        );
    };
    let column = heading.position("X").filter(|&column| column == 0);
    let timing = Timing::Stepped {
        column,
        start,
        step,
    };
    Ok(Axis::timed(timing, -PICOSECONDS, Some(Period::of(step))))
}

pub struct TimeColumn<'a> {
    pub heading: &'a Heading,
    pub values: &'a [&'a Row],
    pub column: usize,
    pub delimiter: u8,
}

impl TimeColumn<'_> {
    pub fn detect(&self) -> Result<Axis> {
        let column = self.column;
        let rate = self.heading.rate;
        if let Some(first_row) = date::since_1970(self.values[0].cell(column).as_bytes()) {
            let decimals = self.cells().filter_map(date::fraction).map(str::len).max();
            let precision = -(decimals.unwrap_or(0) as i32);
            return Ok(Axis::timed(
                Timing::Date { column, first_row },
                precision,
                rate,
            ));
        }
        let mark = self.decimal_mark()?;
        if self
            .cells()
            .filter(|text| cell::has_time_unit(text))
            .count()
            * 2
            >= self.values.len()
        {
            let seconds = self
                .cells()
                .filter_map(|text| cell::seconds(text.as_bytes(), mark));
            let finest = seconds.map(|seconds| seconds.exponent).min().unwrap_or(0);
            return Ok(Axis::timed(
                Timing::WithUnit { column, mark },
                finest.min(TRIMMED_PRECISION),
                rate,
            ));
        }
        let numbers: Vec<Decimal> = self
            .cells()
            .filter_map(|text| cell::number(text.as_bytes(), mark))
            .collect();
        match rate {
            Some(period)
                if self.heading.dialect == Dialect::Sigrok && numbers.iter().all(is_whole) =>
            {
                Ok(self.sigrok(period, mark, &numbers))
            }
            _ => self.numbers(mark, &numbers),
        }
    }

    fn cells(&self) -> impl Iterator<Item = &str> {
        self.values.iter().map(|row| row.cell(self.column))
    }

    fn label(&self) -> &Label {
        &self.heading.labels[self.column]
    }

    fn decimal_mark(&self) -> Result<u8> {
        let numbers = self.cells().map(cell::without_unit);
        cell::decimal_mark(numbers, self.delimiter).ok_or_else(|| {
            let name = &self.label().name;
            Error::new(format!("in the column `{name}`, the mark in times like 1,234 could be a decimal mark or group thousands"))
                .at(self.heading.offset, 1)
                .help("save the times without thousands separators, or use the file the analyzer wrote")
        })
    }

    /// Plain numbers, in the unit of the heading.
    fn numbers(&self, mark: u8, numbers: &[Decimal]) -> Result<Axis> {
        let column = self.column;
        let name = &self.label().name;
        let unit = time_unit(&self.label().unit).or_else(|| time_unit(&name.to_lowercase()));
        let are_integers = self
            .cells()
            .all(|text| !text.contains([char::from(mark), 'e', 'E']));
        if unit.is_none() && are_integers && numbers.len() > 1 {
            if numbers
                .windows(2)
                .all(|pair| pair[1].digits - pair[0].digits == 1)
            {
                return Ok(Axis::counter(column, mark, self.heading.rate));
            }
            let help = "put the unit in its heading, as in `Time [ns]`; if it counts samples, head it `Sample` and give --sample-rate";
            let error = Error::new(format!(
                "the time column `{name}` holds whole numbers and names no unit"
            ));
            return Err(error.at(self.heading.offset, 1).help(help));
        }

        let power = unit.unwrap_or(0);
        let finest = numbers
            .iter()
            .map(|number| number.exponent)
            .min()
            .unwrap_or(0);
        let has_fixed_decimals =
            !are_integers && numbers.iter().all(|number| number.exponent == finest);
        let mut precision = finest + power;
        if !has_fixed_decimals {
            precision = precision.min(TRIMMED_PRECISION);
        }
        let timing = Timing::Number {
            column,
            mark,
            power: power + PICOSECONDS,
        };
        let mut axis = Axis::timed(timing, precision, self.heading.rate);
        if unit.is_none() && !self.heading.is_from_instrument {
            axis.doubt = Some(format!(
                "the time column `{name}` names no unit, and was read as seconds"
            ));
        }
        Ok(axis)
    }

    /// sigrok counts in the coarsest of s, ms, µs, ns and ps that is no longer than a sample.
    fn sigrok(&self, period: Period, mark: u8, numbers: &[Decimal]) -> Axis {
        let mut units = (0..5).map(|thousands| Time(Time::SECOND.0 / 1000_i128.pow(thousands)));
        let unit = units
            .find(|&unit| unit <= period.length())
            .unwrap_or(Time(1));
        let step = (period.length().0 / unit.0).max(1);
        let written: Vec<i128> = numbers
            .iter()
            .filter_map(|number| number.shifted(0))
            .collect();
        let column = self.column;
        let timing = if written.first() != Some(&0) && written.iter().all(|time| time % step == 0) {
            Timing::Multiples {
                column,
                mark,
                step: step as i64,
            }
        } else {
            Timing::Truncated {
                column,
                mark,
                unit,
                period,
            }
        };
        Axis::counting(timing, Some(period))
    }
}

/// Whether the number is whole to nine decimals, so that a spreadsheet's `41.0` counts.
fn is_whole(number: &Decimal) -> bool {
    number
        .shifted(9)
        .is_some_and(|billionths| billionths % 1_000_000_000 == 0)
}

/// An error if the time column holds one value in all rows of the preview, though the signals change again and again.
pub fn constant_time(timing: &Timing, values: &[&Row], columns: &[Column]) -> Option<Error> {
    let column = timing.column()?;
    let name = &columns.get(column)?.name;
    let time = values[0].cell(column);
    let changes = values
        .windows(2)
        .filter(|pair| pair[0].cells != pair[1].cells);
    // One change may be the initial levels, and the first real ones under the same time.
    (values.iter().all(|row| row.cell(column) == time) && changes.count() > 1).then(|| {
        Error::new(format!("`{name}` is {} in each of the first {} rows, so it gives no times", quoted(time.as_bytes()), values.len()))
            .help("use the file the instrument wrote; or, if each row is one sample, delete that column and give --sample-rate")
    })
}

/// An error if many rows of voltages share a time. A scope takes one sample at a time, so the times were rounded.
pub fn repeated_samples(timing: &Timing, values: &[&Row], columns: &[Column]) -> Option<Error> {
    if !columns
        .iter()
        .any(|column| matches!(column.content, Content::Volts { .. }))
    {
        return None;
    }
    let column = timing.column()?;
    let times: Vec<&str> = values.iter().map(|row| row.cell(column)).collect();
    let repeats: Vec<_> = times.windows(2).filter(|pair| pair[0] == pair[1]).collect();
    // Allow one repeat in ten rows: a circuit simulator repeats the time at a step, and that loses nothing.
    if repeats.len() * 10 <= values.len() {
        return None;
    }
    let time = quoted(repeats[0][0].as_bytes());
    Some(rounded_error(&format!(
        "the time {time} is repeated over many samples"
    )))
}
