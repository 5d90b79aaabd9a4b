//! Splits one row at a time into cells, with the csv crate's parser.

use csv_core::ReadRecordResult;

use super::cell;
use crate::capture::limits;
use crate::capture::window::Window;
use crate::error::{Error, Result};
use crate::text::{decode, to_ascii};

/// The row that was split last.
pub struct Record {
    parser: csv_core::Reader,
    delimiter: u8,
    /// The cells' bytes, unquoted and back to back, and where each cell ends.
    bytes: Vec<u8>,
    ends: Vec<usize>,
    count: usize,
}

/// A row as it is written, with its line end.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub text: &'a [u8],
    pub offset: u64,
}

/// What is wrong with one cell of a row.
pub struct BadCell {
    pub column: usize,
    pub error: Error,
}

impl BadCell {
    pub fn at(column: usize) -> impl FnOnce(Error) -> Self {
        move |error| Self { column, error }
    }
}

impl Record {
    pub fn new(delimiter: u8) -> Self {
        Self {
            parser: csv_core::ReaderBuilder::new().delimiter(delimiter).build(),
            delimiter,
            bytes: vec![0; limits::TOKEN + 1],
            ends: vec![0; limits::COLUMNS + 1],
            count: 0,
        }
    }

    /// Splits the next row of `text` from `position` on, and moves `position` past it. `text` is at `base` in the file.
    ///
    /// Returns `None` at the end of `text`, and before a row with a quoted cell that does not end in `text`.
    pub fn split_next<'a>(
        &mut self,
        text: &'a [u8],
        position: &mut usize,
        base: u64,
    ) -> Result<Option<Line<'a>>> {
        *position += line_ends(&text[*position..]);
        let offset = base + *position as u64;
        let text = &text[*position..];
        if text.is_empty() {
            return Ok(None);
        }
        let (result, length, written, count) =
            self.parser
                .read_record(text, &mut self.bytes, &mut self.ends);
        match result {
            ReadRecordResult::Record => {
                self.count = count;
                if !self.bytes[..written].is_ascii() {
                    self.convert_to_ascii();
                }
                // The parser stops at the first byte of a CRLF.
                let ends_in_crlf = text[length - 1..].starts_with(b"\r\n");
                let text = &text[..length + usize::from(ends_in_crlf)];
                *position += text.len();
                Ok(Some(Line { text, offset }))
            }
            ReadRecordResult::InputEmpty => {
                self.parser.reset();
                Ok(None)
            }
            _ => Err(limits::exceeded("the number of columns", limits::COLUMNS).at(offset, 1)),
        }
    }

    /// Rewrites each cell that has an ASCII form. That form is never longer, so this works in place.
    #[cold]
    fn convert_to_ascii(&mut self) {
        let mut start = 0;
        let mut length = 0;
        for end in &mut self.ends[..self.count] {
            let place = start..*end;
            start = *end;
            if let Some(ascii) = to_ascii(&decode(cell::trimmed(&self.bytes[place.clone()]))) {
                *end = length + ascii.len();
                self.bytes[length..*end].copy_from_slice(ascii.as_bytes());
            } else {
                *end = length + place.len();
                self.bytes.copy_within(place, length);
            }
            length = *end;
        }
    }

    pub fn cell_count(&self) -> usize {
        self.count
    }

    /// The cell without padding. It is empty if the row has no such column.
    #[inline]
    pub fn cell(&self, column: usize) -> &[u8] {
        if column >= self.count {
            return &[];
        }
        let start = column.checked_sub(1).map_or(0, |before| self.ends[before]);
        cell::trimmed(&self.bytes[start..self.ends[column]])
    }

    pub fn is_blank_or_comment(&self) -> bool {
        cell::starts_comment(self.cell(0), self.count == 1)
            || (0..self.count).all(|column| self.cell(column).is_empty())
    }

    /// Points the error at its cell in `line`.
    pub fn locate(&self, bad: BadCell, line: Line) -> Error {
        let place = cell::place(line.text, self.delimiter, bad.column);
        bad.error.at(line.offset + place.start as u64, place.len())
    }
}

/// The number of line ends that start `text`.
pub fn line_ends(text: &[u8]) -> usize {
    text.iter()
        .take_while(|byte| matches!(byte, b'\r' | b'\n'))
        .count()
}

/// At the end of the file, only an unclosed quote can leave whole lines after the `used` bytes.
pub fn check_quotes_closed(window: &Window, used: usize) -> Result<()> {
    if used < window.whole_lines() {
        let error = Error::new("a quote opens in this row and never closes");
        return Err(error.at(window.base() + used as u64, 1));
    }
    Ok(())
}
