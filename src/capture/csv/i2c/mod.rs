//! The tables that Saleae's I2C analyzer exports, which hold bytes instead of levels.
//!
//! Each byte is turned back into edges of SCL and SDA, so no later stage needs to know of tables. The header's clock
//! says that a time is known only to about one byte.

mod columns;
mod transactions;
mod waveform;

use std::ops::ControlFlow::{Break, Continue};
use std::ops::Range;

use super::clock::TimeColumn;
use super::heading::{Dialect, Heading};
use super::label::Label;
use super::preview::{Preview, Row};
use super::record::{self, BadCell, Record};
use super::timing::{Timing, rounded_error};
use crate::capture::window::Window;
use crate::capture::{Ending, Flow, Header, Kind, Sampling, Sink, backwards_error, instant};
use crate::error::{Error, Result};
use crate::text::quoted;
use crate::time::{Instant, Period, Time};
use columns::{Address, Bytes, Cells, Columns, Event, Layout};
use transactions::{TimedRow, Transactions};
use waveform::Waveform;

/// Eight clocks at 100 kHz, in picoseconds: the length of a byte where the table does not show it.
const USUAL_BYTE: i64 = 80_000_000;

/// The same at 10 kHz, the slowest that SMBus allows. Rows further apart show a slow driver, not a slow bus.
const SLOWEST_BYTE: i64 = 10 * USUAL_BYTE;

/// Where displays and their expanders answer. With the direction bit, such an address is 0x40 or more.
const DISPLAY_ADDRESSES: Range<u8> = 0x20..0x40;

pub struct I2cTable {
    delimiter: u8,
    /// The offset of the first row under the heading.
    body: u64,
    columns: Columns,
    timing: Timing,
    /// The I2C analyzer's name, in a table that may hold the rows of others.
    analyzer: Option<String>,
    /// Logic 1 writes an address with its direction bit, unless told otherwise.
    has_wide_addresses: bool,
    /// Picoseconds from a byte's first clock to its acknowledge.
    byte_time: i64,
    transactions: Transactions,
}

impl I2cTable {
    /// Returns `None` for any other kind of table.
    pub(super) fn open(preview: &Preview) -> Result<Option<(Header, Self)>> {
        let mut rest = preview.rows.iter();
        let Some((names, columns)) = rest.find_map(|row| Some((row, Columns::find(row)?))) else {
            return Ok(None);
        };
        let columns = columns?;
        let values: Vec<&Row> = rest.skip_while(|row| restates_units(row)).collect();
        let Some(first) = values.first() else {
            return Err(Error::new("this I2C table has no rows")
                .help("check the analyzer's SDA and SCL channels in Logic"));
        };
        let mut heading = Heading {
            dialect: Dialect::Plain,
            offset: names.offset,
            labels: names.cells.iter().map(|text| Label::parse(text)).collect(),
            rate: None,
            is_from_instrument: true,
        };
        let time_unit = &mut heading.labels[columns.time].unit;
        if time_unit.is_empty() {
            time_unit.push('s');
        }
        let time_column = TimeColumn {
            heading: &heading,
            values: &values,
            column: columns.time,
            delimiter: preview.delimiter,
        };
        let mut axis = time_column.detect()?;

        let mut table = Self {
            delimiter: preview.delimiter,
            body: first.offset,
            analyzer: analyzer(&columns, &values),
            columns,
            timing: axis.timing,
            has_wide_addresses: false,
            byte_time: USUAL_BYTE,
            transactions: Transactions::Numbered,
        };
        let rows: Vec<TimedRow> = values
            .iter()
            .filter_map(|row| table.preview_row(row))
            .collect();
        table.has_wide_addresses = has_wide_addresses(&rows);
        table.byte_time = byte_time(&rows).max(waveform::BYTE);
        let uncertainty = Time::PICOSECOND.scaled(table.byte_time.into(), 1);
        axis.clock.sampling = Sampling::Redrawn(Period::of(uncertainty));

        if matches!(table.columns.layout, Layout::Export { .. }) {
            table.transactions = Transactions::detect(&rows);
        }

        let format = match table.transactions {
            Transactions::Numbered => "CSV (Saleae I2C table)",
            Transactions::Timed(_) => {
                "CSV (Saleae I2C table, with transactions told apart by their times)"
            }
        };
        let mut header = Header::new(format, axis.clock);
        header.declare("SCL", waveform::SCL, 1, Kind::Logic)?;
        header.declare("SDA", waveform::SDA, 1, Kind::Logic)?;
        Ok(Some((header, table)))
    }

    /// Returns `None` for a bad row too. The error comes later, when the row is read.
    fn preview_row(&self, row: &Row) -> Option<TimedRow> {
        let cells = |column: usize| row.cell(column).as_bytes();
        let Ok(Event::Bytes(bytes)) = self.event(&cells) else {
            return None;
        };
        self.timed_row(&cells, bytes).ok()
    }

    fn timed_row(&self, cells: Cells, bytes: Bytes) -> Result<TimedRow> {
        let packet_id = match self.columns.layout {
            Layout::Export {
                packet: Some(column),
            } => cells(column).to_vec(),
            _ => Vec::new(),
        };
        let time = self
            .timing
            .instant(cells(self.columns.time), 0, Instant(0))?;
        Ok(TimedRow {
            time,
            packet_id,
            bytes,
        })
    }

    fn event(&self, cells: Cells) -> Result<Event, BadCell> {
        if let (
            Layout::DataTable {
                analyzer: Some(column),
                ..
            },
            Some(name),
        ) = (self.columns.layout, &self.analyzer)
            && crate::text::decode(cells(column)) != name.as_str()
        {
            if cells(self.columns.address).is_empty() {
                return Ok(Event::Other);
            }
            let error = Error::new(format!(
                "the table holds a second I2C bus, {}",
                quoted(cells(column))
            ))
            .help("export the data table with only the display's analyzer shown");
            return Err(BadCell { column, error });
        }
        self.columns.event(cells)
    }

    pub fn read(&self, mut window: Window, sink: &mut dyn Sink) -> Result<Ending> {
        window.skip_to(self.body)?;
        let mut record = Record::new(self.delimiter);
        let mut reader = RowReader {
            table: self,
            waveform: Waveform::new(sink),
            time: Instant(i64::MIN),
            transactions: self.transactions.clone(),
            previous: None,
        };
        let mut used;
        loop {
            used = 0;
            if reader
                .read_lines(&mut record, &window, &mut used)?
                .is_break()
            {
                return Ok(Ending::Stopped);
            }
            if window.at_end() {
                break;
            }
            if window
                .read_on(used, "row", || reader.waveform.pause())?
                .is_break()
            {
                return Ok(Ending::Stopped);
            }
        }
        record::check_quotes_closed(&window, used)?;
        // A last row that has no newline and cannot be read was cut. That is no error.
        window.terminate();
        let last = reader.read_lines(&mut record, &window, &mut used);
        if matches!(last, Ok(Break(()))) || reader.waveform.stop().is_break() {
            return Ok(Ending::Stopped);
        }
        Ok(Ending::whole_if(last.is_ok() && window.is_used_up(used)))
    }

    /// Every edge of a byte points at the whole of its row, which starts `text`.
    pub fn find(text: &[u8]) -> Range<usize> {
        0..memchr::memchr2(b'\r', b'\n', text).unwrap_or(text.len())
    }
}

/// Whether this is a row of units that only says seconds. Any other row of units is refused as a bad row of values.
fn restates_units(row: &Row) -> bool {
    row.filled()
        .all(|unit| ["s", "-"].contains(&unit.trim_matches(['(', ')', '[', ']'])))
}

/// The I2C analyzer's name, taken from the first row that has an address.
fn analyzer(columns: &Columns, values: &[&Row]) -> Option<String> {
    let Layout::DataTable { analyzer, .. } = columns.layout else {
        return None;
    };
    let row = values
        .iter()
        .find(|row| !row.cell(columns.address).is_empty())?;
    Some(row.cell(analyzer?).to_owned())
}

/// Whether addresses include the direction bit. If both readings fit, prefer the one that has a display in it.
fn has_wide_addresses(rows: &[TimedRow]) -> bool {
    let addresses = || rows.iter().filter_map(|row| row.bytes.address);
    let ends_in_direction = |address: Address| (address.number & 1 == 1) == address.is_read;
    let could_be_narrow = addresses().all(|address| address.number < 0x80);
    let has_narrow_display = addresses().any(|address| DISPLAY_ADDRESSES.contains(&address.number));
    addresses().all(ends_in_direction) && !(could_be_narrow && has_narrow_display)
}

/// The length of a byte: the median of the table's durations, or else the most that fits between the closest rows.
fn byte_time(rows: &[TimedRow]) -> i64 {
    let mut durations: Vec<i64> = rows.iter().filter_map(|row| row.bytes.duration).collect();
    durations.sort_unstable();
    if let Some(median) = durations.get(durations.len() / 2) {
        // A row lasts eight clocks and a half.
        return median * 16 / 17;
    }
    let room = rows.windows(2).map(|pair| {
        // A byte takes nine clocks, and a new transaction sends its address first.
        let sends_address = pair[1].bytes.address.is_some()
            && pair[1].bytes.data.is_some()
            && !pair[1].may_follow(&pair[0]);
        let clocks = if sends_address { 18 } else { 9 };
        (pair[1].time - pair[0].time).0 / clocks * 8
    });
    room.filter(|&room| room > 0)
        .min()
        .unwrap_or(USUAL_BYTE)
        .min(SLOWEST_BYTE)
}

/// One pass over the rows.
struct RowReader<'a> {
    table: &'a I2cTable,
    waveform: Waveform<'a>,
    /// The time of the last row with an address or data.
    time: Instant,
    transactions: Transactions,
    /// That row itself, unless a stop came after it.
    previous: Option<TimedRow>,
}

impl RowReader<'_> {
    /// Reads the whole rows of the window from `position` on.
    fn read_lines(
        &mut self,
        record: &mut Record,
        window: &Window,
        position: &mut usize,
    ) -> Result<Flow> {
        let text = &window.text()[..window.whole_lines()];
        while let Some(line) = record.split_next(text, position, window.base())? {
            if record.is_blank_or_comment() {
                continue;
            }
            let flow = self.row(&|column| record.cell(column), line.offset);
            if flow.map_err(|bad| record.locate(bad, line))?.is_break() {
                return Ok(Break(()));
            }
        }
        Ok(Continue(()))
    }

    fn row(&mut self, cells: Cells, offset: u64) -> Result<Flow, BadCell> {
        let table = self.table;
        let bytes = match table.event(cells)? {
            Event::Bytes(bytes) => bytes,
            Event::Other => return Ok(Continue(())),
            Event::Stop => {
                self.previous = None;
                return Ok(self.waveform.stop());
            }
        };
        let column = table.columns.time;
        let row = table.timed_row(cells, bytes).map_err(BadCell::at(column))?;
        let acknowledge = self.acknowledge_time(&row).map_err(BadCell::at(column))?;
        let previous = self.previous.as_ref();
        let is_repeated =
            previous.is_some_and(|previous| self.transactions.continues(previous, &row));
        let sent = row.bytes.address.filter(|_| !is_repeated);
        let address = sent
            .map(|address| self.address_byte(address))
            .transpose()
            .map_err(BadCell::at(table.columns.address))?;
        let flow = self.write(address, &row.bytes, acknowledge, offset);
        self.previous = Some(row);
        if self.waveform.lag(acknowledge) > table.byte_time {
            let error = rounded_error(
                "this byte follows the last one faster than a bus at 1 MHz could send it",
            );
            return Err(BadCell { column, error });
        }
        Ok(flow)
    }

    /// A row's time is that of the byte's first clock.
    fn acknowledge_time(&mut self, row: &TimedRow) -> Result<Instant> {
        let time = row.time;
        if time < self.time {
            return Err(backwards_error("the row above").help("sort the rows by time"));
        }
        if time == self.time {
            return Err(rounded_error("two bytes have one time"));
        }
        self.time = time;
        let byte_time = self.table.byte_time;
        // A row ends half a clock after the acknowledge, also when a device has stretched the clock.
        let delay = row.bytes.duration.map_or(byte_time, |duration| {
            duration - duration.min(byte_time) / 16
        });
        instant(i128::from(time.0) + i128::from(delay))
    }

    fn address_byte(&self, address: Address) -> Result<u8> {
        let direction = u8::from(address.is_read);
        match address.number {
            wide if self.table.has_wide_addresses && wide & 1 == direction => Ok(wide),
            narrow @ ..0x80 if !self.table.has_wide_addresses => Ok(narrow << 1 | direction),
            _ => Err(Error::new("it is not clear whether the addresses include the direction bit")
                .help("set the I2C analyzer to show 7-bit addresses and export again, or use the saved session")),
        }
    }

    fn write(
        &mut self,
        address: Option<u8>,
        bytes: &Bytes,
        acknowledge: Instant,
        offset: u64,
    ) -> Flow {
        // An export has no rows for stops, so each address implies one.
        if address.is_some() && matches!(self.table.columns.layout, Layout::Export { .. }) {
            self.waveform.stop()?;
        }
        self.waveform.offset = offset;
        let Some(data) = bytes.data else {
            return self.waveform.address(
                address.unwrap_or_default(),
                bytes.is_acknowledged,
                acknowledge,
            );
        };
        if let Some(address) = address {
            // The table has no time for this address, so it goes just before its data.
            let before = Instant(acknowledge.0 - waveform::BYTE - waveform::CONDITION);
            self.waveform.address(address, true, before)?;
        }
        self.waveform.data(data, bytes.is_acknowledged, acknowledge)
    }
}
