//! The fast path, for rows that differ from the one before only in their time and in some 0s and 1s.
//!
//! A row that the csv crate has parsed becomes a template. Later rows are compared with it as bytes, whatever their
//! delimiter, padding, quotes or line ends. The first row that does not match goes back to the csv crate.
//!
//! The tail of a row is all that follows its time.

use std::ops::ControlFlow::{Break, Continue};
use std::ops::Range;

use super::column::Content;
use super::history::{History, LastLevel};
use super::pin_tables::{LOWEST_BITS, PinTables};
use super::timing::{PICOSECONDS, Timing};
use super::{Table, cell};
use crate::capture::digits::{KnownPrefix, POWERS_OF_TEN, set_bits};
use crate::capture::step_writer::RETRY_BYTES;
use crate::capture::window::{PADDING, Window};
use crate::capture::{Flow, Net, Sink, StepWriter, digits};
use crate::pins::{Level, Pins};
use crate::time::Instant;

/// The longest tail, in words of eight bytes. With 64 bytes at most, one bit of each fits in one `u64`.
const WORDS: usize = 8;

/// The most digits that [`digits::value`] reads.
const MOST_DIGITS: usize = 16;

/// How all times of a table are written.
#[derive(Clone, Copy)]
struct Notation {
    mark: u8,
    /// Multiplying the number by ten to this power gives ticks.
    power: usize,
}

impl Notation {
    fn of(timing: Timing) -> Self {
        match timing {
            Timing::Number { mark, power, .. } => Self {
                mark,
                power: power.clamp(0, PICOSECONDS) as usize,
            },
            Timing::Multiples { mark, .. } => Self { mark, power: 0 },
            _ => Self {
                mark: b'.',
                power: 0,
            },
        }
    }
}

/// How one row's time is written: what stands before it, and its digits either side of the mark.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct TimeFormat {
    /// The bytes before the digits, which are padding and the sign. The first byte is the lowest.
    start: u64,
    start_length: usize,
    is_negative: bool,
    whole: usize,
    fraction: usize,
    /// The length of the whole time, with its start and its decimal mark.
    length: usize,
}

impl TimeFormat {
    fn of(row: &[u8], mark: u8) -> Option<Self> {
        let count_digits = |from: usize| {
            row.iter()
                .skip(from)
                .take_while(|byte| byte.is_ascii_digit())
                .count()
        };
        let padding = row
            .iter()
            .take_while(|byte| matches!(byte, b' ' | b'"'))
            .count();
        let is_negative = row.get(padding) == Some(&b'-');
        let start_length = padding + usize::from(is_negative);
        let whole = count_digits(start_length);
        let mut length = start_length + whole;
        let fraction = if row.get(length) == Some(&mark) {
            count_digits(length + 1)
        } else {
            0
        };
        if fraction > 0 {
            length += 1 + fraction;
        }
        if start_length >= 8 || !(1..=MOST_DIGITS).contains(&whole) || fraction > MOST_DIGITS {
            return None;
        }
        let start = row[..start_length]
            .iter()
            .rev()
            .fold(0, |word, &byte| word << 8 | u64::from(byte));
        Some(Self {
            start,
            start_length,
            is_negative,
            whole,
            fraction,
            length,
        })
    }

    /// Whether both times have the same padding before their sign.
    fn has_padding_of(&self, other: &Self) -> bool {
        let padding = |format: &Self| {
            let length = format.start_length - usize::from(format.is_negative);
            format.start & digits::first_bytes(length)
        };
        padding(self) == padding(other)
    }

    fn signed(&self, size: u64) -> i64 {
        if self.is_negative {
            -(size as i64)
        } else {
            size as i64
        }
    }

    /// The time in ticks, if the row has this format.
    fn read(&self, row: &[u8; PADDING], notation: Notation) -> Option<i64> {
        let Notation { mark, power } = notation;
        if digits::word(row, 0) & digits::first_bytes(self.start_length) != self.start {
            return None;
        }
        let whole = digits::value(row, self.start_length, self.whole)?;
        let mut ticks = whole.checked_mul(POWERS_OF_TEN[power])?;
        if self.fraction > 0 {
            let at_mark = self.start_length + self.whole;
            if row[at_mark] != mark {
                return None;
            }
            let fraction = digits::value(row, at_mark + 1, self.fraction)?;
            let scale = POWERS_OF_TEN[power.abs_diff(self.fraction)];
            let rest = if self.fraction <= power {
                fraction * scale
            } else {
                (fraction + scale / 2) / scale
            };
            ticks = ticks.checked_add(rest)?;
        }
        (ticks < Instant::LIMIT as u64).then(|| self.signed(ticks))
    }

    /// Reads the time, and keeps its prefix for the next rows. No prefix is kept if the last digit is less than a tick.
    #[inline(never)]
    fn read_and_keep_prefix(
        &self,
        row: &[u8; PADDING],
        notation: Notation,
        prefix: &mut KnownPrefix,
    ) -> Option<i64> {
        let ticks = self.read(row, notation)?;
        if let Some(shift) = notation.power.checked_sub(self.fraction) {
            *prefix = KnownPrefix::of(row, self.length, ticks, self.signed(POWERS_OF_TEN[shift]));
        }
        Some(ticks)
    }
}

pub struct Template {
    timing: Timing,
    format: TimeFormat,
    /// The bytes after the time, through the newline.
    tail: [u64; WORDS],
    tail_length: usize,
    /// The bits of the tail that must not change.
    fixed: [u64; WORDS],
    /// Which bits of [`levels`] the sink wants, and the net of each bit.
    wanted: u64,
    nets: [Net; 64],
    /// Made when the sink first lends its steps.
    pin_tables: Option<PinTables>,
}

/// Folds the lowest bits of a tail's bytes into one word: byte `b` of word `w` gives bit `8 * b + w`.
#[inline]
fn levels<const COUNT: usize>(tail: &[u64]) -> u64 {
    (0..COUNT).fold(0, |all, word| all | (tail[word] & LOWEST_BITS) << word)
}

/// The words of the tail of a row whose time has this length.
#[inline]
fn tail_of<const COUNT: usize>(row: &[u8; PADDING], time_length: usize) -> [u64; COUNT] {
    // `& 63` does not change the length. It lets the compiler drop the bounds checks.
    std::array::from_fn(|word| digits::word(row, (time_length & 63) + word * 8))
}

/// Whether two tails agree in all the `fixed` bits.
#[inline]
fn agree<const COUNT: usize>(tail: &[u64; COUNT], other: &[u64], fixed: &[u64]) -> bool {
    (0..COUNT).fold(0, |all, word| {
        all | (tail[word] ^ other[word]) & fixed[word]
    }) == 0
}

impl Template {
    /// Whether the table is all single bits, after a time that is a plain number.
    pub fn suits(table: &Table) -> bool {
        let timing_suits = match table.timing {
            Timing::Rows | Timing::Multiples { column: 0, .. } => true,
            Timing::Number {
                column: 0, power, ..
            } => (0..=PICOSECONDS).contains(&power),
            _ => false,
        };
        let mut contents = table.columns.iter().map(|column| column.content);
        timing_suits && contents.all(|content| matches!(content, Content::Ignored | Content::Bit))
    }

    /// Makes a template of `line`, a row that has just been parsed.
    pub fn from_row(table: &Table, line: &[u8], wanted: &[usize]) -> Option<Self> {
        let mut format = TimeFormat::default();
        if table.timing.column().is_some() {
            format = TimeFormat::of(line, Notation::of(table.timing).mark)?;
            if cell::place(line, table.delimiter, 0).end != format.length {
                return None;
            }
        }
        let tail = &line[format.length..];
        if tail.len() > WORDS * 8 || !tail.ends_with(b"\n") {
            return None;
        }
        let mut template = Self {
            timing: table.timing,
            format,
            tail: [0; WORDS],
            tail_length: tail.len(),
            fixed: [0; WORDS],
            wanted: 0,
            nets: [0; 64],
            pin_tables: None,
        };
        for (at, &byte) in tail.iter().enumerate() {
            template.tail[at / 8] |= u64::from(byte) << (at % 8 * 8);
            template.fixed[at / 8] |= 0xFF << (at % 8 * 8);
        }
        for (index, column) in table.columns.iter().enumerate() {
            let place = cell::place(line, table.delimiter, index);
            if column.content == Content::Bit && matches!(line[place.clone()], [b'0' | b'1']) {
                let at = place.start - format.length;
                let word = at / 8;
                let lowest_bit = at % 8 * 8;
                template.fixed[word] &= !(1 << lowest_bit);
                template.wanted |= u64::from(wanted.contains(&index)) << (lowest_bit + word);
                template.nets[lowest_bit + word] = index as Net;
            }
        }
        Some(template)
    }

    /// Reads rows from `position` for as long as they match.
    pub fn read<S: Sink + ?Sized>(
        &mut self,
        window: &Window,
        position: &mut usize,
        end: usize,
        history: &mut History,
        sink: &mut S,
    ) -> Flow {
        loop {
            match self.tail_length.div_ceil(8) {
                ..=2 => self.read_words::<2, S>(window, position, end, history, sink)?,
                3..=4 => self.read_words::<4, S>(window, position, end, history, sink)?,
                _ => self.read_words::<WORDS, S>(window, position, end, history, sink)?,
            }
            match self.next_format(&window.text()[*position..end]) {
                Some(format) => self.format = format,
                None => return Continue(()),
            }
        }
    }

    /// Another format to try on `row`. DSView drops trailing zeros, so its times change length from row to row.
    fn next_format(&self, row: &[u8]) -> Option<TimeFormat> {
        self.timing.column()?;
        let mark = Notation::of(self.timing).mark;
        let format = TimeFormat::of(row, mark)?;
        // If the decimal mark is also the delimiter, as in `5,1,0`, what follows it is the next cell and not a
        // fraction.
        let takes_delimiter_for_mark = format.fraction > 0 && self.tail[0] as u8 == mark;
        // The padding may hold the cell's opening quote, and the closing one is part of the tail.
        let is_usable = format.has_padding_of(&self.format) && !takes_delimiter_for_mark;
        (is_usable && format != self.format).then_some(format)
    }

    /// Reads the rows whose time has the current format. The tail takes at most `COUNT` words.
    #[inline(never)]
    fn read_words<const COUNT: usize, S: Sink + ?Sized>(
        &mut self,
        window: &Window,
        position: &mut usize,
        end: usize,
        history: &mut History,
        sink: &mut S,
    ) -> Flow {
        // Copies let the compiler keep these in registers across the calls to the sink.
        let Self {
            timing,
            format,
            tail,
            fixed,
            wanted,
            ..
        } = *self;
        let padded = window.padded();
        let base = window.base();
        let notation = Notation::of(timing);
        let length = format.length + self.tail_length;
        let mut at = *position;
        let mut time = history.time;
        let mut prefix = KnownPrefix::NONE;
        let mut present = levels::<COUNT>(&tail);
        let mut last_changes = 0;
        // The first rows go to the sink, so that a template that is soon dropped makes no tables.
        let mut lend_from = match timing {
            Timing::Number { .. } if self.pin_tables.is_some() => at,
            Timing::Number { .. } => at + RETRY_BYTES,
            _ => usize::MAX,
        };

        while at + length <= end {
            let Some(row) = padded[at..].first_chunk::<PADDING>() else {
                break;
            };
            let row_tail = tail_of::<COUNT>(row, format.length);
            if !agree(&row_tail, &tail, &fixed) {
                break;
            }
            let mut written = || {
                prefix
                    .read(row)
                    .or_else(|| format.read_and_keep_prefix(row, notation, &mut prefix))
            };
            let ticks = match timing {
                Timing::Number { .. } => written(),
                Timing::Multiples { step, .. } => written().map(|written| written / step - 1),
                _ => Some(time.0 + 1),
            };
            match ticks {
                Some(ticks) if ticks > time.0 => time = Instant(ticks),
                _ => break,
            }
            if sink.time(time, base + at as u64).is_break() {
                return Break(());
            }
            let mut next = levels::<COUNT>(&row_tail);
            if at >= lend_from {
                match self.lend_rows::<COUNT, S>(window, at..end, prefix, sink) {
                    Some(last) => {
                        (at, time) = last;
                        present = self.levels_at::<COUNT>(padded, at - length);
                        next = self.levels_at::<COUNT>(padded, at);
                    }
                    None => lend_from = at + RETRY_BYTES,
                }
            }
            last_changes = (next ^ present) & wanted;
            for bit in set_bits(last_changes) {
                sink.bit(self.nets[bit], Level::from_bit(next >> bit & 1 == 1));
            }
            present = next;
            at += length;
        }

        if at > *position {
            let changes = (present ^ levels::<COUNT>(&tail)) | last_changes;
            for bit in set_bits(changes & wanted) {
                history.bits[self.nets[bit] as usize] = Some(LastLevel {
                    level: Level::from_bit(present >> bit & 1 == 1),
                    since: (last_changes >> bit & 1 == 1).then_some(time),
                });
            }
            for word in 0..COUNT {
                self.tail[word] = digits::word(padded, at - self.tail_length + word * 8);
            }
            history.rows += ((at - *position) / length) as i64;
            history.time = time;
            *position = at;
        }
        Continue(())
    }

    fn levels_at<const COUNT: usize>(&self, padded: &[u8], row: usize) -> u64 {
        let word = |index| digits::word(padded, row + self.format.length + index * 8);
        levels::<COUNT>(&std::array::from_fn::<_, COUNT, _>(word))
    }

    /// Makes steps of the matching `rows`, if the sink lends its steps. The sink has only the time of the first row.
    /// Returns the position and time of a later row, of which it then has only the time.
    #[inline(never)]
    fn lend_rows<const COUNT: usize, S: Sink + ?Sized>(
        &mut self,
        window: &Window,
        rows: Range<usize>,
        prefix: KnownPrefix,
        sink: &mut S,
    ) -> Option<(usize, Instant)> {
        let mut last = None;
        sink.lend_steps(&mut |writer| {
            self.write_steps::<COUNT>(window, rows.clone(), prefix, writer);
            last = Some(((writer.offset - window.base()) as usize, writer.time));
        });
        last.filter(|&(at, _)| at > rows.start)
    }

    #[inline(never)]
    fn write_steps<const COUNT: usize>(
        &mut self,
        window: &Window,
        rows: Range<usize>,
        prefix: KnownPrefix,
        writer: &mut StepWriter,
    ) {
        let Self {
            format,
            tail,
            fixed,
            wanted,
            ..
        } = *self;
        let pins_at = |word: usize, byte: usize| match 8 * byte + word {
            bit if wanted >> bit & 1 == 1 => writer.pins_of(self.nets[bit]),
            _ => Pins::NONE,
        };
        let tables = self
            .pin_tables
            .get_or_insert_with(|| PinTables::new(COUNT, pins_at));
        let high_in = tables.reader::<COUNT>();
        let others = writer.high & !high_in(&[u64::MAX; COUNT]);
        let length = format.length + self.tail_length;
        // Cutting the text here makes one check do for two: `PADDING` bytes are left only while a whole row is left.
        let text = &window.padded()[..rows.end - length + PADDING];
        let end_offset = window.base() + text.len() as u64;
        let mut rest = &text[rows.start..];
        let Some(first) = rest.first_chunk() else {
            return;
        };
        let mut high = high_in(&tail_of(first, format.length));
        writer.extend(|_, time| {
            rest = rest.get(length..)?;
            let row = rest.first_chunk()?;
            let row_tail = tail_of(row, format.length);
            let next_time = prefix.read(row)?;
            if !agree(&row_tail, &tail, &fixed) || next_time <= time.0 {
                return None;
            }
            let closed = std::mem::replace(&mut high, high_in(&row_tail));
            let offset = end_offset - rest.len() as u64;
            Some((closed | others, Instant(next_time), offset))
        });
    }
}
