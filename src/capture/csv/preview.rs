//! The first rows of a table, split into cells. They decide how the rest is read.

use super::cell;
use crate::capture::window::Window;
use crate::capture::{BYTE_ORDER_MARK, limits, sigrok_cli};
use crate::error::{Error, Result};
use crate::text::{decode, to_ascii};

/// Enough for the longest preamble of an instrument, and a few hundred rows after it.
const PREVIEW_BYTES: usize = 64 << 10;
const PREVIEW_ROWS: usize = 500;

/// A preview with fewer lines than this has very wide rows, so more bytes are read.
const FEWEST_LINES: usize = 64;

/// The delimiter is chosen from this many lines at the end of the preview, since a preamble may use another one.
const DELIMITER_LINES: usize = 25;

pub struct Preview {
    pub delimiter: u8,
    /// Blank rows are left out.
    pub rows: Vec<Row>,
}

pub struct Row {
    pub offset: u64,
    /// Without padding or quotes.
    pub cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", String::as_str)
    }

    /// The cells that are not empty.
    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells
            .iter()
            .map(String::as_str)
            .filter(|cell| !cell.is_empty())
    }
}

impl Preview {
    pub fn read(mut window: Window) -> Result<Self> {
        let mut length = PREVIEW_BYTES;
        if count_lines(first_bytes(&mut window, length)?) < FEWEST_LINES {
            length = 2 * limits::TOKEN;
        }
        let mut text = first_bytes(&mut window, length)?;
        let whole_lines = memchr::memrchr(b'\n', text).map_or(0, |last| last + 1);
        if text.len() - whole_lines >= limits::TOKEN {
            return Err(
                limits::exceeded("the length of this line", "1 MiB").at(whole_lines as u64, 1)
            );
        }
        // A last line with no newline may be cut short, so it is left out, unless it could be the only row of values.
        let is_tiny = text.len() < length && count_lines(text) < 2;
        if !is_tiny {
            text = &text[..whole_lines];
        }
        let delimiter = delimiter(text);
        let rows = split(text, delimiter)?;
        Ok(Self { delimiter, rows })
    }
}

fn first_bytes(window: &mut Window, count: usize) -> Result<&[u8]> {
    window.widen(count)?;
    let text = window.text();
    Ok(&text[..count.min(text.len())])
}

fn count_lines(text: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', text).count()
}

/// The delimiter that most of the last lines have. A comma is only the fallback, since it may be a decimal mark.
fn delimiter(text: &[u8]) -> u8 {
    let is_comment = |line: &[u8]| {
        line.starts_with(b"#") || line.starts_with(b"; ") || sigrok_cli::is_added_line(line)
    };
    let lines: Vec<&[u8]> = text
        .rsplit(|&byte| byte == b'\n')
        .filter(|line| !line.trim_ascii().is_empty() && !is_comment(line))
        .take(DELIMITER_LINES)
        .map(<[u8]>::trim_ascii)
        .collect();
    let is_common = |&delimiter: &u8| {
        let divided = lines.iter().filter(|line| is_divided_by(line, delimiter));
        divided.count() * 2 > lines.len()
    };
    [b'\t', b';', b'|']
        .into_iter()
        .find(is_common)
        .unwrap_or(b',')
}

fn is_divided_by(line: &[u8], delimiter: u8) -> bool {
    line.windows(2).any(|pair| match pair {
        // A tab after a comma or semicolon is padding.
        [b',' | b';', b'\t'] => false,
        _ => pair[1] == delimiter,
    })
}

fn split(text: &[u8], delimiter: u8) -> Result<Vec<Row>> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text);
    let mut rows = Vec::new();
    for record in reader.byte_records().take(PREVIEW_ROWS) {
        let record = record.map_err(Error::unreadable)?;
        // The csv crate gives the position at which the record before ended, so line ends may follow it.
        let rest = &text[record.position().map_or(0, csv::Position::byte) as usize..];
        let rest = rest.strip_prefix(BYTE_ORDER_MARK).unwrap_or(rest);
        let offset = (text.len() - rest.len() + super::record::line_ends(rest)) as u64;
        if record.len() > limits::COLUMNS {
            return Err(limits::exceeded("the number of columns", limits::COLUMNS).at(offset, 1));
        }
        let cells = record
            .iter()
            .map(|cell| decode(cell::trimmed(cell)))
            .map(|text| to_ascii(&text).unwrap_or_else(|| text.into_owned()))
            .collect();
        rows.push(Row { offset, cells });
    }
    rows.retain(|row| row.filled().next().is_some());
    Ok(rows)
}
