//! Tables: the CSV exports of analyzers, scopes and on-chip debuggers, also after a trip through a spreadsheet.
//!
//! A preview of the first rows shows the delimiter, the heading, the clock and what each column holds. A later cell
//! that does not fit its column is an error, never a guess.

mod cell;
mod clock;
mod column;
mod date;
mod heading;
mod history;
mod i2c;
mod label;
mod pin_tables;
mod plain;
mod preamble;
mod preview;
mod record;
mod rows;
mod timing;

use std::ops::Range;

pub use i2c::I2cTable;

use super::window::{Encoding, Window};
use super::{Ending, Format, Header, Net, SUPPORTED, Sink};
use crate::error::{Error, Result};
use column::Column;
use heading::Heading;
use preview::Preview;
use timing::Timing;

pub(super) fn open(window: Window, encoding: Encoding) -> Result<(Header, Format)> {
    let preview = Preview::read(window)?;
    if let Some((header, table)) = I2cTable::open(&preview)? {
        return Ok((header, Format::I2cTable(Box::new(table), encoding)));
    }
    let (header, table) = Table::open(&preview)?;
    Ok((header, Format::Csv(Box::new(table), encoding)))
}

/// A table of levels or voltages. A column's net is its index.
pub struct Table {
    delimiter: u8,
    /// The offset of the first row of values.
    body: u64,
    timing: Timing,
    columns: Vec<Column>,
}

impl Table {
    fn open(preview: &Preview) -> Result<(Header, Self)> {
        let delimiter = preview.delimiter;
        let (heading, values) = Heading::find(preview).ok_or_else(|| {
            Error::new("found no table of signals: no rows of times and levels under a heading")
                .help(format!(
                    "a CSV needs a time column and a column for each pin; {SUPPORTED}"
                ))
        })?;
        let axis = clock::detect(&heading, &values, delimiter)?;
        let columns = column::detect(&heading, &values, &axis.timing, delimiter);
        let mut header = Header::new(heading.dialect.format(), axis.clock);
        for (net, column) in (0..).zip(&columns) {
            if let Some((width, kind)) = column.signal() {
                header.declare(&column.name, net, width, kind)?;
            }
        }
        header.doubts.extend(axis.doubt);
        header.defect = clock::repeated_samples(&axis.timing, &values, &columns);
        if header.defect.is_none()
            && let Some(error) = clock::constant_time(&axis.timing, &values, &columns)
        {
            return Err(error.at(heading.offset, 1));
        }
        let table = Self {
            delimiter,
            body: values[0].offset,
            timing: axis.timing,
            columns,
        };
        Ok((header, table))
    }

    pub fn read<S: Sink + ?Sized>(&self, window: Window, sink: &mut S) -> Result<Ending> {
        rows::read(self, window, sink, plain::Template::suits(self))
    }

    /// Reads without the fast path, for a test to compare the two.
    #[cfg(test)]
    pub fn read_without_templates(&self, window: Window, sink: &mut dyn Sink) -> Result<Ending> {
        rows::read(self, window, sink, false)
    }

    /// Finds the cell of the first of `nets` in the row that starts `text`.
    pub fn find(&self, text: &[u8], nets: &[Net]) -> Range<usize> {
        let column = nets.first().map_or(0, |&net| net as usize);
        cell::place(text, self.delimiter, column)
    }
}
