//! What each column of a table holds.

use super::cell;
use super::heading::{Dialect, Heading};
use super::label::Label;
use super::preview::Row;
use super::timing::Timing;
use crate::capture::Kind;
use crate::literal::{self, volt_unit};

/// A column of longer hex numbers is more likely a hash or a note than a bus.
const WIDEST_UNDECLARED_BUS: u32 = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// The column is the time or a counter, or it has no name.
    Ignored,
    Text,
    Bit,
    /// `radix` is `None` if the values could be decimal or hex. Then only single digits, which mean the same in both,
    /// are accepted.
    Bus {
        radix: Option<u32>,
        width: u32,
    },
    /// Ten to the `power` turns the cell into microvolts.
    Volts {
        mark: u8,
        power: i32,
    },
}

pub struct Column {
    pub name: String,
    pub content: Content,
}

impl Column {
    /// The width and kind of the column's signal, if it has one.
    pub fn signal(&self) -> Option<(u32, Kind)> {
        match self.content {
            Content::Ignored => None,
            Content::Text => Some((1, Kind::Other)),
            Content::Bit => Some((1, Kind::Logic)),
            Content::Bus { width, .. } => Some((width, Kind::Logic)),
            Content::Volts { .. } => Some((1, Kind::Analog)),
        }
    }
}

pub fn detect(heading: &Heading, values: &[&Row], timing: &Timing, delimiter: u8) -> Vec<Column> {
    let mut columns = Vec::new();
    // Columns of levels with decimals, and what each would hold as voltages.
    let mut with_decimals = Vec::new();
    let mut has_decimal_ones = false;
    for (index, label) in heading.labels.iter().enumerate() {
        let filled = values
            .iter()
            .map(|row| row.cell(index))
            .filter(|text| !text.is_empty());
        let cells = ColumnCells {
            label,
            texts: filled.collect(),
            dialect: heading.dialect,
            delimiter,
        };
        let is_no_signal = match heading.dialect {
            // `Sample in Buffer`, `Sample in Window` and `TRIGGER`.
            Dialect::Vivado => index < 3,
            Dialect::Rigol => ["start", "increment"].contains(&label.name.to_lowercase().as_str()),
            _ => false,
        };
        let is_ignored = label.name.is_empty() || is_no_signal || timing.column() == Some(index);
        let content = if is_ignored {
            Content::Ignored
        } else {
            cells.content()
        };
        if content == Content::Bit && cells.any(|text| text.len() > 1 && cell::is_number(text)) {
            with_decimals.push((index, cells.volts(0)));
            has_decimal_ones |= cells.any(|text| text.starts_with('1'));
        }
        columns.push(Column {
            name: label.name.clone(),
            content,
        });
    }

    // `0.000` could be a level or a voltage. It is a level only if the table has a `1.000` and no other voltages.
    let has_volts = columns
        .iter()
        .any(|column| matches!(column.content, Content::Volts { .. }));
    if has_volts || !has_decimal_ones {
        for (index, volts) in with_decimals {
            columns[index].content = volts;
        }
    }
    columns
}

/// One column's cells in the preview, without the empty ones.
struct ColumnCells<'a> {
    label: &'a Label,
    texts: Vec<&'a str>,
    dialect: Dialect,
    delimiter: u8,
}

impl ColumnCells<'_> {
    fn count(&self, test: impl Fn(&str) -> bool) -> usize {
        self.texts.iter().filter(|text| test(text)).count()
    }

    fn any(&self, test: impl Fn(&str) -> bool) -> bool {
        self.texts.iter().any(|text| test(text))
    }

    fn all(&self, test: impl Fn(&str) -> bool) -> bool {
        self.texts.iter().all(|text| test(text))
    }

    /// Allows one bad cell in a hundred. The column then keeps its type, and the error points at that cell.
    fn nearly_all(&self, test: impl Fn(&str) -> bool) -> bool {
        let total = self.texts.len();
        let allowed = if total > 2 { (total / 100).max(1) } else { 0 };
        total - self.count(test) <= allowed
    }

    fn most(&self, test: impl Fn(&str) -> bool) -> bool {
        self.count(test) * 2 > self.texts.len()
    }

    fn content(&self) -> Content {
        if let Some(power) = volt_unit(&self.label.unit) {
            return self.volts(power);
        }
        // A second column of times, such as differences that someone added, must not pass for voltages.
        if literal::time_unit(&self.label.unit).is_some() {
            return Content::Text;
        }
        let (_, range) = literal::bit_range(&self.label.name);
        let declared_width = range.map(|(left, right)| left.abs_diff(right).saturating_add(1));
        match declared_width {
            Some(1) => Content::Bit,
            Some(width) => Content::Bus {
                radix: self.radix(Some(width)),
                width,
            },
            None if self.texts.is_empty() => Content::Text,
            // A single fraction is more likely a damaged level than a voltage.
            None if self.count(is_fraction) > 1 || self.most(cell::has_volt_unit) => self.volts(0),
            None if self.nearly_all(is_level) => Content::Bit,
            None if self.nearly_all(is_bus_value) => self.undeclared_bus(),
            None if self.most(is_level) => Content::Bit,
            None => Content::Text,
        }
    }

    /// Ten to the `power` turns the column's unit into volts.
    fn volts(&self, power: i32) -> Content {
        // No logic line is at a thousand volts, so a mark that could group thousands is a decimal mark.
        let seen = if self.any(|text| text.contains(',')) {
            b','
        } else {
            b'.'
        };
        let numbers = self.texts.iter().map(|text| cell::without_unit(text));
        Content::Volts {
            mark: cell::decimal_mark(numbers, self.delimiter).unwrap_or(seen),
            power: power + cell::MICROVOLTS,
        }
    }

    /// A bus whose name gives no width is as wide as its values need.
    fn undeclared_bus(&self) -> Content {
        let radix = self.radix(None);
        let are_below =
            |limit: u32| self.all(|text| text.parse().is_ok_and(|value: u32| value < limit));
        let width = match radix {
            Some(2) => self.most_digits(),
            Some(16) => self.most_digits() * 4,
            _ if are_below(1 << 4) => 4,
            _ if are_below(1 << 8) => 8,
            _ => 64,
        };
        Content::Bus { radix, width }
    }

    fn most_digits(&self) -> u32 {
        let lengths = self.texts.iter().map(|text| digits_of(text).len());
        lengths.max().unwrap_or(0) as u32
    }

    fn radix(&self, width: Option<u32>) -> Option<u32> {
        let stated = [
            ("hex", 16),
            ("bin", 2),
            ("oct", 8),
            ("dec", 10),
            ("signed", 10),
        ];
        if let Some((_, radix)) = stated
            .into_iter()
            .find(|(word, _)| self.label.unit.contains(word))
        {
            return Some(radix);
        }
        // A byte takes at most three digits in decimal or octal, and two in hex.
        let longest = self.most_digits();
        let is_too_long_for_decimal = longest > width.unwrap_or(8).div_ceil(3);
        let is_too_long_for_hex = width.map_or(longest == 3, |width| longest > width.div_ceil(4));
        if self.any(|text| cell::radix_prefix(text.as_bytes()).is_some()) {
            Some(16)
        } else if is_too_long_for_decimal && self.all(is_binary) {
            Some(2)
        } else if self.any(can_only_be_hex) {
            Some(16)
        } else if is_too_long_for_hex {
            Some(10)
        } else {
            // Hex is Vivado's default.
            (self.dialect == Dialect::Vivado).then_some(16)
        }
    }
}

fn is_level(text: &str) -> bool {
    cell::level(text.as_bytes()).is_some()
}

fn is_fraction(text: &str) -> bool {
    cell::is_number(text) && !is_level(text) && text.contains(['.', ',', '+', '-'])
}

fn is_bus_value(text: &str) -> bool {
    cell::bus(text.as_bytes(), 16, WIDEST_UNDECLARED_BUS, &mut Vec::new()).is_some()
}

fn is_binary(text: &str) -> bool {
    digits_of(text)
        .iter()
        .all(|digit| b"01xXzZU".contains(digit))
}

fn can_only_be_hex(text: &str) -> bool {
    let has_leading_zero = text.len() > 1 && text.starts_with('0');
    has_leading_zero || text.contains(|digit| matches!(digit, 'a'..='f' | 'A'..='F' | 'h'))
}

/// A bus value without a prefix or suffix such as `0x` or `h`.
fn digits_of(text: &str) -> &[u8] {
    let text = text.trim_start_matches(['?', ' ']).as_bytes();
    if let Some((_, digits)) = cell::radix_prefix(text) {
        return digits;
    }
    match text {
        // Before fewer than four digits, `b` is a hex digit and does not mean binary.
        [b'0', b'b', digits @ ..] | [b'b', digits @ ..] if digits.len() >= 4 => digits,
        _ => text,
    }
}
