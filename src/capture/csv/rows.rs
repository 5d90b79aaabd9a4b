//! Reads the rows of a table. The csv crate parses each row that the fast path in `plain` does not take.

use std::ops::ControlFlow::{Break, Continue};
use std::ops::Range;

use super::column::Content;
use super::history::{History, LastLevel};
use super::plain::Template;
use super::record::{self, BadCell, Record};
use super::timing::rounded_error;
use super::{Table, cell};
use crate::capture::window::Window;
use crate::capture::{Ending, Flow, Net, Sink, backwards_error, sigrok_cli};
use crate::error::{Error, Result};
use crate::pins::Level;
use crate::text::quoted;
use crate::time::Instant;
use crate::volts::Volts;

enum Value {
    Bit(Level),
    /// A range of [`RowReader::digits`].
    Vector(Range<usize>),
    Volts(Volts),
}

/// Rows that are all `X` are a hole only between rows of levels. Analyzers also pad a capture's ends with them.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Recording {
    NotYet,
    Running,
    InHole,
}

/// Turns rows into values. It is not generic, so that it is compiled once for all sinks.
struct RowReader<'a> {
    table: &'a Table,
    wanted: Vec<usize>,
    history: History,
    recording: Recording,
    /// `None` until a plain row has been seen.
    template: Option<Template>,
    uses_templates: bool,
    record: Record,
    /// A row is parsed whole before the sink gets any of it, so that the sink gets nothing from a cut row.
    values: Vec<(Net, Value)>,
    digits: Vec<u8>,
    /// The length of the last row's last cell, if that is a number.
    last_number_length: usize,
}

pub fn read<S: Sink + ?Sized>(
    table: &Table,
    mut window: Window,
    sink: &mut S,
    uses_templates: bool,
) -> Result<Ending> {
    window.skip_to(table.body)?;
    let mut rows = RowReader::new(table, uses_templates);
    let mut used;
    loop {
        rows.keep_wanted(&|net| sink.wants(net));
        used = 0;
        if rows.read_lines(&window, &mut used, sink)?.is_break() {
            return Ok(Ending::Stopped);
        }
        if window.at_end() {
            break;
        }
        if window.read_on(used, "row", || sink.pause())?.is_break() {
            return Ok(Ending::Stopped);
        }
    }
    record::check_quotes_closed(&window, used)?;

    if rows.is_cut(&window.text()[used..]) {
        return Ok(Ending::Cut);
    }
    window.terminate();
    let last = rows.read_lines(&window, &mut used, sink);
    Ok(Ending::whole_if(
        matches!(last, Ok(Continue(()))) && window.is_used_up(used),
    ))
}

impl<'a> RowReader<'a> {
    fn new(table: &'a Table, uses_templates: bool) -> Self {
        let columns = 0..table.columns.len();
        Self {
            table,
            wanted: columns
                .filter(|&index| table.columns[index].signal().is_some())
                .collect(),
            history: History {
                rows: 0,
                time: Instant(i64::MIN),
                bits: vec![None; table.columns.len()],
                buses: vec![None; table.columns.len()],
            },
            recording: Recording::NotYet,
            template: None,
            uses_templates,
            record: Record::new(table.delimiter),
            values: Vec::new(),
            digits: Vec::new(),
            last_number_length: 0,
        }
    }

    /// Stops parsing the columns that the sink does not want any more.
    fn keep_wanted(&mut self, wants: &dyn Fn(Net) -> bool) {
        let before = self.wanted.len();
        self.wanted.retain(|&index| wants(index as Net));
        if self.wanted.len() < before {
            self.template = None;
        }
    }

    /// Whether a last row with no newline has lost digits. A cut voltage is still a valid number, so compare its length
    /// with the row above.
    fn is_cut(&self, last_row: &[u8]) -> bool {
        let last_row = last_row.trim_ascii_end();
        let last_cell = last_row.rsplit(|&byte| byte == self.table.delimiter).next();
        let length = cell::trimmed(last_cell.unwrap_or_default()).len();
        // Allow one byte less, since the row above may have had a minus sign.
        !last_row.is_empty()
            && !sigrok_cli::is_added_line(last_row)
            && length + 1 < self.last_number_length
    }

    /// Reads the whole rows of the window from `position` on.
    fn read_lines<S: Sink + ?Sized>(
        &mut self,
        window: &Window,
        position: &mut usize,
        sink: &mut S,
    ) -> Result<Flow> {
        let end = window.whole_lines();
        let text = &window.text()[..end];
        loop {
            if let Some(template) = &mut self.template
                && template
                    .read(window, position, end, &mut self.history, sink)
                    .is_break()
            {
                return Ok(Break(()));
            }
            let Some(line) = self.record.split_next(text, position, window.base())? else {
                return Ok(Continue(()));
            };
            if self.record.is_blank_or_comment() {
                if self.record.cell(0) == sigrok_cli::FRAME_END {
                    self.end_frame();
                }
                continue;
            }
            let time = self
                .parse_row(&|net| sink.needs(net))
                .map_err(|bad| self.record.locate(bad, line))?;
            if self.deliver(time, line.offset, sink).is_break() {
                return Ok(Break(()));
            }
            self.template = None;
            if self.uses_templates && self.recording != Recording::InHole {
                self.template = Template::from_row(self.table, line.text, &self.wanted);
            }
        }
    }

    /// If more rows follow, they are another frame, and sigrok does not say how much later it began.
    fn end_frame(&mut self) {
        if self.recording == Recording::Running {
            self.recording = Recording::InHole;
            self.history.bits.fill(None);
            self.template = None;
        }
    }

    /// Fills `values` from the record, and returns its time.
    fn parse_row(&mut self, is_needed: &dyn Fn(Net) -> bool) -> Result<Instant, BadCell> {
        let columns = &self.table.columns;
        let count = self.record.cell_count();
        if let Some(column) =
            (columns.len()..count).find(|&column| !self.record.cell(column).is_empty())
        {
            let error = Error::new(format!("this row has more cells than the heading's {}", columns.len()))
                .help("if its numbers have decimal commas, quote them or divide the cells with semicolons");
            return Err(BadCell { column, error });
        }

        let time_column = self.table.timing.column().unwrap_or(0);
        let time = self
            .parse_time(time_column)
            .map_err(BadCell::at(time_column))?;
        self.values.clear();
        self.digits.clear();
        for index in 0..self.wanted.len() {
            let column = self.wanted[index];
            let value = match self.parse_cell(column, time) {
                Ok(value) => value,
                Err(error) if is_needed(column as Net) => return Err(BadCell { column, error }),
                // A bad cell in a column that is not needed is no error. Its level becomes undefined, so that the old
                // one is not used.
                Err(_) => self.unknown_value(column),
            };
            if let Some(value) = value {
                self.values.push((column as Net, value));
            }
        }
        self.last_number_length = match columns.get(count - 1).map(|last| last.content) {
            Some(Content::Volts { .. } | Content::Bus { .. }) => self.record.cell(count - 1).len(),
            _ => 0,
        };
        Ok(time)
    }

    fn parse_time(&self, column: usize) -> Result<Instant> {
        let previous = self.history.time;
        let time =
            self.table
                .timing
                .instant(self.record.cell(column), self.history.rows, previous)?;
        if time < previous {
            let help = "sort the rows by time; if the file joins several captures or trigger windows, export each alone";
            return Err(backwards_error("the row above").help(help));
        }
        Ok(time)
    }

    #[inline]
    fn parse_cell(&mut self, column: usize, time: Instant) -> Result<Option<Value>> {
        let text = self.record.cell(column);
        let name = &self.table.columns[column].name;
        let value = match self.table.columns[column].content {
            Content::Ignored | Content::Text => return Ok(None),
            Content::Bit => {
                let level =
                    cell::level(text).ok_or_else(|| wrong_value_error(text, name, "0, 1 or X"))?;
                let last = self.history.bits[column];
                if last.is_some_and(|last| last.level != level && last.since == Some(time)) {
                    return Err(changes_twice_error(name));
                }
                Value::Bit(level)
            }
            Content::Bus { radix: None, .. } if text.len() > 1 => {
                return Err(Error::new(format!(
                    "{} in `{name}` could be decimal or hex",
                    quoted(text)
                ))
                .help("export the bus in binary, with a 0x prefix, or as a column for each bit"));
            }
            Content::Bus { radix, width } => {
                let start = self.digits.len();
                cell::bus(text, radix.unwrap_or(16), width, &mut self.digits).ok_or_else(|| {
                    wrong_value_error(text, name, &format!("{width}-bit numbers"))
                })?;
                let changes_twice = self.history.set_bus(column, &self.digits[start..], time);
                if changes_twice {
                    return Err(changes_twice_error(name));
                }
                Value::Vector(start..self.digits.len())
            }
            // Keysight leaves a channel's first or last cells empty.
            Content::Volts { .. } if text.is_empty() && column < self.record.cell_count() => {
                return Ok(None);
            }
            Content::Volts { mark, power } => Value::Volts(
                cell::volts(text, mark, power)
                    .ok_or_else(|| wrong_value_error(text, name, "voltages"))?,
            ),
        };
        Ok(Some(value))
    }

    fn unknown_value(&mut self, column: usize) -> Option<Value> {
        match self.table.columns[column].content {
            Content::Bit => Some(Value::Bit(Level::Undefined)),
            Content::Bus { .. } => {
                self.digits.push(b'x');
                Some(Value::Vector(self.digits.len() - 1..self.digits.len()))
            }
            _ => None,
        }
    }

    /// Whether every channel is `X`, including those not wanted. Saleae marks time with no samples that way.
    fn is_unrecorded(&self) -> bool {
        let mut has_bits = false;
        for (index, column) in self.table.columns.iter().enumerate() {
            match column.content {
                Content::Ignored | Content::Text => {}
                Content::Volts { .. } => return false,
                _ if !cell::is_unknown(self.record.cell(index)) => return false,
                content => has_bits |= content == Content::Bit,
            }
        }
        has_bits
    }

    fn deliver<S: Sink + ?Sized>(&mut self, time: Instant, offset: u64, sink: &mut S) -> Flow {
        self.history.time = time;
        self.history.rows += 1;
        match (self.recording, self.is_unrecorded()) {
            (Recording::NotYet, true) => {}
            (Recording::Running, true) => {
                self.recording = Recording::InHole;
                self.history.bits.fill(None);
                return sink.time(time, offset);
            }
            (Recording::InHole, true) => return Continue(()),
            (Recording::InHole, false) => {
                // The sink's time is still that of the hole's start.
                sink.gap();
                self.recording = Recording::Running;
            }
            (_, false) => self.recording = Recording::Running,
        }
        sink.time(time, offset)?;
        for (net, value) in &self.values {
            match *value {
                Value::Bit(level) => {
                    let last = self.history.bits[*net as usize]
                        .get_or_insert(LastLevel { level, since: None });
                    if last.level != level {
                        *last = LastLevel {
                            level,
                            since: Some(time),
                        };
                    }
                    sink.bit(*net, level);
                }
                Value::Vector(ref digits) => sink.vector(*net, &self.digits[digits.clone()]),
                Value::Volts(volts) => sink.volts(*net, volts),
            }
        }
        Continue(())
    }
}

/// A table has one value for each sample, so this shows a pulse whose length was lost.
fn changes_twice_error(column: &str) -> Error {
    rounded_error(&format!("`{column}` changes twice at one time"))
}

fn wrong_value_error(text: &[u8], column: &str, expected: &str) -> Error {
    let found = cell::described(text);
    Error::new(format!("{found} is not a value for `{column}`")).help(format!(
        "this column holds {expected}; mend the cell, or export the capture again"
    ))
}
