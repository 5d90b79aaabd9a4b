//! The columns of Saleae's I2C tables, and what one row says.

use crate::capture::csv::cell;
use crate::capture::csv::label::Label;
use crate::capture::csv::preview::Row;
use crate::capture::csv::record::BadCell;
use crate::capture::csv::timing::{PICOSECONDS, not_a_time};
use crate::error::{Error, Result};

/// One second, in picoseconds. No byte takes that long, and the bound keeps sums of times in range.
const LONGEST_BYTE: i128 = 1_000_000_000_000;

/// Gives the trimmed cell in a column of one row.
pub type Cells<'a> = &'a dyn Fn(usize) -> &'a [u8];

pub struct Columns {
    pub time: usize,
    pub address: usize,
    data: usize,
    direction: usize,
    acknowledge: usize,
    pub layout: Layout,
}

#[derive(Clone, Copy)]
pub enum Layout {
    /// Logic 2's data table: a row for each start, address, byte and stop, from any of the session's analyzers.
    DataTable {
        kind: usize,
        duration: usize,
        analyzer: Option<usize>,
    },
    /// The analyzer's own export: a row for each data byte, which repeats the address of its transaction.
    Export { packet: Option<usize> },
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Address {
    /// As written: seven bits, or eight with the direction.
    pub number: u8,
    pub is_read: bool,
}

/// A row with an address, a data byte, or both.
pub struct Bytes {
    pub address: Option<Address>,
    pub data: Option<u8>,
    pub is_acknowledged: bool,
    /// In picoseconds, where the table gives it.
    pub duration: Option<i64>,
}

pub enum Event {
    Bytes(Bytes),
    Stop,
    /// A start, which the address after it implies, or a row of another protocol.
    Other,
}

impl Columns {
    /// Recognises the heading of either table, in any order of columns. Returns `None` for any other row.
    pub fn find(heading: &Row) -> Option<Result<Self>> {
        let names: Vec<String> = heading
            .cells
            .iter()
            .map(|text| letters_of_name(text))
            .collect();
        let optional = |name: &str| {
            let name = letters_of_name(name);
            names.iter().position(|known| *known == name)
        };
        let mut missing = Vec::new();
        let mut required = |name: &'static str| {
            optional(name).unwrap_or_else(|| {
                missing.push(name);
                0
            })
        };
        let (layout, [time, direction, acknowledge]) = if optional("start_time").is_some() {
            let layout = Layout::DataTable {
                kind: required("type"),
                duration: required("duration"),
                analyzer: optional("name"),
            };
            (layout, ["start_time", "read", "ack"])
        } else {
            (
                Layout::Export {
                    packet: optional("Packet ID"),
                },
                ["Time", "Read/Write", "ACK/NAK"],
            )
        };
        let columns = Self {
            time: required(time),
            address: required("address"),
            data: required("data"),
            direction: required(direction),
            acknowledge: required(acknowledge),
            layout,
        };
        match missing[..] {
            [] => Some(Ok(columns)),
            // Without a name that only Saleae uses, these could be the signals of a parallel bus.
            [name] if !matches!(layout, Layout::Export { packet: None }) => {
                let error = Error::new(format!("this I2C table has no column `{name}`"))
                    .help("export it again with all its columns, or use the saved session");
                Some(Err(error.at(heading.offset, 1)))
            }
            _ => None,
        }
    }

    pub fn event(&self, cells: Cells) -> Result<Event, BadCell> {
        let mut bytes = Bytes {
            address: None,
            data: None,
            is_acknowledged: false,
            duration: None,
        };
        match self.layout {
            Layout::DataTable { kind, duration, .. } => {
                match cells(kind).to_ascii_lowercase().as_slice() {
                    b"address" => bytes.address = Some(self.address(cells)?),
                    b"data" => bytes.data = Some(byte(cells, self.data)?),
                    b"stop" => return Ok(Event::Stop),
                    b"start" => return Ok(Event::Other),
                    _ => return Err(wrong_value(cells, kind, "start, address, data or stop")),
                }
                // A spreadsheet may round a duration to zero, which then says nothing.
                bytes.duration = Some(picoseconds(cells, duration)?).filter(|&length| length > 0);
            }
            Layout::Export { .. } => {
                bytes.address = Some(self.address(cells)?);
                // Only an address that is not acknowledged gets a row with no data.
                if !cells(self.data).is_empty() || self.is_acknowledged(cells)? == Some(true) {
                    bytes.data = Some(byte(cells, self.data)?);
                }
            }
        }
        let Some(is_acknowledged) = self.is_acknowledged(cells)? else {
            return Ok(Event::Stop);
        };
        Ok(Event::Bytes(Bytes {
            is_acknowledged,
            ..bytes
        }))
    }

    /// Returns `None` if the ninth clock never came, so that no device took the byte.
    fn is_acknowledged(&self, cells: Cells) -> Result<Option<bool>, BadCell> {
        match cells(self.acknowledge).to_ascii_lowercase().as_slice() {
            b"ack" | b"true" | b"1" => Ok(Some(true)),
            b"nak" | b"nack" | b"false" | b"0" => Ok(Some(false)),
            b"missing ack/nak" => Ok(None),
            b"" if matches!(self.layout, Layout::DataTable { .. }) => Ok(None),
            _ => Err(wrong_value(cells, self.acknowledge, "an acknowledge")),
        }
    }

    fn address(&self, cells: Cells) -> Result<Address, BadCell> {
        let number = byte(cells, self.address)?;
        let is_read = match cells(self.direction).to_ascii_lowercase().as_slice() {
            b"read" | b"true" | b"1" => true,
            b"write" | b"false" | b"0" => false,
            _ => return Err(wrong_value(cells, self.direction, "a direction")),
        };
        Ok(Address { number, is_read })
    }
}

/// `Start Time [s]` and `start_time` are both `starttime`.
fn letters_of_name(heading: &str) -> String {
    let name = Label::parse(heading).name.to_lowercase();
    name.replace(|letter: char| !letter.is_alphabetic(), "")
}

fn picoseconds(cells: Cells, column: usize) -> Result<i64, BadCell> {
    let text = cells(column);
    let mark = if text.contains(&b',') { b',' } else { b'.' };
    match cell::number(text, mark).and_then(|seconds| seconds.shifted(PICOSECONDS)) {
        Some(duration @ 0..LONGEST_BYTE) => Ok(duration as i64),
        _ => Err(BadCell {
            column,
            error: not_a_time(text),
        }),
    }
}

fn byte(cells: Cells, column: usize) -> Result<u8, BadCell> {
    parse_byte(cells(column)).ok_or_else(|| wrong_value(cells, column, "a byte"))
}

/// Reads `0x4E`, `0b 0100 1110`, `78` or `N (0x4E)`. Logic writes all digits of a byte, so a cell with fewer was cut.
fn parse_byte(text: &[u8]) -> Option<u8> {
    let text = str::from_utf8(text).ok()?.to_lowercase();
    let bracketed = text
        .strip_suffix(')')
        .and_then(|open| open.rsplit_once('('));
    let number = bracketed
        .map_or(text.as_str(), |(_, inside)| inside)
        .replace(' ', "");
    match number.split_at_checked(2) {
        Some(("0x", digits)) if digits.len() >= 2 => u8::from_str_radix(digits, 16).ok(),
        Some(("0b", digits)) if digits.len() >= 7 => u8::from_str_radix(digits, 2).ok(),
        _ => number.parse().ok(),
    }
}

fn wrong_value(cells: Cells, column: usize, expected: &str) -> BadCell {
    let error = Error::new(format!("{} is not {expected}", cell::described(cells(column))))
        .help("export the I2C analyzer's table again with its numbers in hex, or use the saved session or raw data");
    BadCell { column, error }
}
