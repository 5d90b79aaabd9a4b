//! Which DDRAM cell lies behind each character on the glass.

use std::fmt;

use super::{Module, Rom, ShortLines};
use crate::literal;
use crate::text::suggestion;

/// A DDRAM address of one controller (0 for E1, 1 for E2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell {
    pub controller: usize,
    pub address: u8,
}

/// The cells of each row when the display is not shifted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    rows: Vec<Vec<Cell>>,
    /// A 16x1 is built either as one line or as two of eight. Without a profile, the firmware's N says which.
    split_rows: Option<Vec<Vec<Cell>>>,
}

fn run(controller: usize, start: u8, length: u8) -> Vec<Cell> {
    (start..start + length)
        .map(|address| Cell {
            controller,
            address,
        })
        .collect()
}

impl Layout {
    /// The usual wiring for a size (HD44780U datasheet, pp. 10-12).
    fn of_size(columns: u8, rows: u8) -> Option<Self> {
        let starts: &[(usize, u8)] = match (columns, rows) {
            (1..=80, 1) => &[(0, 0)],
            (1..=40, 2) => &[(0, 0), (0, 0x40)],
            (1..=20, 4) => &[(0, 0), (0, 0x40), (0, columns), (0, 0x40 + columns)],
            (21..=40, 4) => &[(0, 0), (0, 0x40), (1, 0), (1, 0x40)],
            _ => return None,
        };
        Some(Self {
            rows: starts
                .iter()
                .map(|&(controller, start)| run(controller, start, columns))
                .collect(),
            split_rows: ((columns, rows) == (16, 1))
                .then(|| vec![[run(0, 0, 8), run(0, 0x40, 8)].concat()]),
        })
    }

    pub fn parse_size(text: &str) -> Result<Self, String> {
        let (columns, rows) = literal::size(text)?;
        Self::of_size(columns, rows).ok_or_else(|| {
            format!("no display is {text}: write columns first, up to 80x1, 40x2 or 40x4")
        })
    }

    /// The size that people call a display by: `1602`, `16x2`, `LCD2004`, `1602A`, `lcd-20x4`.
    pub fn named(name: &str) -> Option<Self> {
        let lower = name.trim().to_lowercase();
        let bare = lower
            .strip_prefix("lcd")
            .or(lower.strip_suffix("lcd"))
            .unwrap_or(&lower);
        let bare = bare.trim_matches(['-', '_', ' ']);
        // One letter after the digits is a revision of the board.
        let digits = bare
            .strip_suffix(|c: char| c.is_ascii_alphabetic())
            .unwrap_or(bare);
        match digits.split_once(['x', '×']) {
            Some((columns, rows)) => Self::of_size(columns.parse().ok()?, rows.parse().ok()?),
            None if digits.len() == 4 => Self::sold_as(digits.get(..2)?, digits.get(2..)?),
            None => None,
        }
    }

    /// The size in a maker's part number: columns first in `WH1602B` and `JHD162A`, rows first in `NHD-0216K1Z`.
    pub fn in_part_number(name: &str) -> Option<Self> {
        let size_of = |digits: &str| match digits.len() {
            3 => Self::sold_as(&digits[..2], &digits[2..]),
            4 => Self::sold_as(&digits[..2], &digits[2..])
                .or_else(|| Self::sold_as(&digits[2..], &digits[..2])),
            // A fifth digit is the series, as in `GDM16021`.
            5 => Self::sold_as(&digits[..2], &digits[2..4])
                .or_else(|| Self::sold_as(&digits[..2], &digits[2..3])),
            _ => None,
        };
        let mut words = name.split(['-', '_', ' ']);
        words
            .find_map(Self::named)
            .or_else(|| name.split(|c: char| !c.is_ascii_digit()).find_map(size_of))
    }

    /// Only the widths that are made, so that other numbers are not taken for a size.
    fn sold_as(columns: &str, rows: &str) -> Option<Self> {
        let columns = columns
            .parse()
            .ok()
            .filter(|columns| [8, 12, 16, 20, 24, 40].contains(columns))?;
        Self::of_size(columns, rows.parse().ok()?)
    }

    /// Parses a row such as `00-07 40-47` or `E2: 00-27`.
    pub fn parse_row(text: &str) -> Result<Vec<Cell>, String> {
        let upper = text.trim().to_uppercase();
        let (controller, ranges) = upper
            .strip_prefix("E2:")
            .map_or((0, upper.as_str()), |ranges| (1, ranges));
        let range = |range: &str| {
            let (first, last) = range.split_once('-')?;
            let (first, last) = (
                u8::from_str_radix(first, 16).ok()?,
                u8::from_str_radix(last, 16).ok()?,
            );
            (first <= last && last <= 0x7F).then(|| run(controller, first, last - first + 1))
        };
        let runs: Option<Vec<_>> = ranges.split_whitespace().map(range).collect();
        runs.map(|runs| runs.concat()).ok_or_else(|| {
            format!("`{text}` is not a row: write DDRAM ranges in hex, such as 00-13 or E2: 40-67")
        })
    }

    pub fn from_rows(rows: Vec<Vec<Cell>>) -> Result<Self, String> {
        let columns = rows.first().map_or(0, Vec::len);
        if !(1..=80).contains(&columns)
            || rows.len() > 4
            || rows.iter().any(|row| row.len() != columns)
        {
            return Err(
                "a glass has up to four rows of the same length, from 1 to 80 cells".to_owned(),
            );
        }
        Ok(Self {
            rows,
            split_rows: None,
        })
    }

    /// Puts each row on a line of its own, if there is one for each and the rows have the HD44780's addresses.
    pub fn move_to(&mut self, lines: ShortLines) {
        let (columns, rows) = self.size();
        let (columns, rows) = (columns as u8, rows as u8);
        let is_usual = Self::of_size(columns, rows).as_ref() == Some(self);
        if is_usual && rows == lines.count && columns <= lines.length {
            self.rows = (0..rows)
                .map(|row| run(0, row * lines.stride, columns))
                .collect();
        }
    }

    /// The rows as they are driven with the given N.
    pub fn rows(&self, two_line: bool) -> &[Vec<Cell>] {
        self.split_rows
            .as_ref()
            .filter(|_| two_line)
            .unwrap_or(&self.rows)
    }

    /// Columns and rows.
    pub fn size(&self) -> (usize, usize) {
        (self.rows[0].len(), self.rows.len())
    }

    pub fn controllers(&self) -> usize {
        self.rows
            .iter()
            .flatten()
            .map(|cell| cell.controller + 1)
            .max()
            .unwrap_or(1)
    }

    /// The addresses that one controller shows, row by row: `00-0F, 40-4F`.
    pub fn ranges(&self, controller: usize) -> String {
        let runs = self
            .rows(true)
            .iter()
            .flat_map(|row| row.chunk_by(|a, b| a.address + 1 == b.address));
        let own = runs.filter(|run| run[0].controller == controller);
        own.map(|run| format!("{:02X}-{:02X}", run[0].address, run[run.len() - 1].address))
            .collect::<Vec<_>>()
            .join(", ")
    }

    pub fn needs_two_lines(&self) -> bool {
        self.rows
            .iter()
            .any(|row| row.iter().any(|cell| cell.address >= 0x40) && row.len() <= 40)
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (columns, rows) = self.size();
        f.pad(&format!("{columns}x{rows}"))
    }
}

/// Symbols on the glass that are wired to the top dot row of one cell, from the left.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Icons {
    pub address: u8,
    pub names: Vec<String>,
}

/// The look of a module's dots and backlight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colours {
    YellowGreen,
    Green,
    Grey,
    WhiteOnBlue,
    WhiteOnBlack,
}

impl Colours {
    pub fn parse(text: &str) -> Result<Self, String> {
        Ok(match text {
            "yellow-green" => Self::YellowGreen,
            "green" => Self::Green,
            "grey" => Self::Grey,
            "white-on-blue" => Self::WhiteOnBlue,
            "white-on-black" => Self::WhiteOnBlack,
            _ => {
                let known = [
                    "yellow-green",
                    "green",
                    "grey",
                    "white-on-blue",
                    "white-on-black",
                ];
                return Err(format!(
                    "unknown colours `{text}`; {}",
                    suggestion(text, &known)
                ));
            }
        })
    }
}

/// All that is needed to show what a controller's memory looks like on a module.
#[derive(Clone, Debug)]
pub struct Glass {
    pub layout: Layout,
    pub size_is_known: bool,
    pub rom: Rom,
    pub colours: Colours,
    pub icons: Option<Icons>,
}

impl Glass {
    /// A bare controller of unknown size shows all of its DDRAM.
    pub fn new(module: &Module, controllers: usize) -> Self {
        let whole_ddram = || {
            let rows = (0..controllers)
                .flat_map(|controller| [run(controller, 0, 40), run(controller, 0x40, 40)]);
            Layout {
                rows: rows.collect(),
                split_rows: None,
            }
        };
        Self {
            layout: module.layout.clone().unwrap_or_else(whole_ddram),
            size_is_known: module.layout.is_some(),
            rom: module.rom,
            colours: module.colours,
            icons: module.icons.clone(),
        }
    }
}
