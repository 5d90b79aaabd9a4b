//! The renderers that the library and the command share, one to a file. None of them judges anything.

pub mod describe;
pub mod diagnostic;
pub mod human;
pub mod json;

pub mod screen;
mod screen_list;
pub mod snapshot;
mod summary;
mod table;
pub mod transcript;
pub mod waveform;
pub mod why;

use std::fmt::Display;

use anstyle::{AnsiColor, Style};

use crate::rules::Level;

/// How text for people is laid out.
#[derive(Clone, Copy, Debug)]
pub struct Theme {
    pub has_colour: bool,
    pub width: usize,
}

impl Theme {
    pub const PLAIN: Self = Self {
        has_colour: false,
        width: 110,
    };

    pub const BOLD: Style = Style::new().bold();
    pub const DIM: Style = Style::new().dimmed();
    pub const GOOD: Style = AnsiColor::Green.on_default().bold();
    pub const BAD: Style = AnsiColor::Red.on_default().bold();
    pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();
    pub const HINT: Style = AnsiColor::Cyan.on_default();

    pub fn paint(self, style: Style, text: impl Display) -> String {
        if self.has_colour {
            format!("{style}{text}{style:#}")
        } else {
            text.to_string()
        }
    }

    pub fn style_of(level: Level) -> Style {
        match level {
            Level::Error => Self::BAD,
            Level::Warning => Self::DOUBTFUL,
            Level::Note | Level::Allow => Self::HINT,
        }
    }

    /// Rows in [`columns`] under a dim heading, ending in a newline.
    pub fn table(
        self,
        heading: &[&str],
        rows: impl Iterator<Item = Vec<String>>,
        is_right: impl Fn(usize) -> bool,
    ) -> String {
        let lines = columns(heading, rows, is_right);
        format!(
            "{}\n{}\n",
            self.paint(Self::DIM, &lines[0]),
            lines[1..].join("\n")
        )
    }

    /// `text` wrapped beside a heading, ending in a newline. Options are kept on one line, to be pasted.
    pub fn hanging(self, heading: &str, style: Style, text: &str) -> String {
        let indent = heading.chars().count() + 1;
        let options = textwrap::Options::new(self.width.saturating_sub(indent).max(30))
            .break_words(false)
            .word_separator(textwrap::WordSeparator::AsciiSpace)
            .word_splitter(textwrap::WordSplitter::NoHyphenation);
        let wrap = |line: &str| {
            if line.starts_with("--map ") || line.starts_with("--transport ") {
                vec![line.to_owned()]
            } else {
                textwrap::wrap(line, &options)
                    .into_iter()
                    .map(String::from)
                    .collect()
            }
        };
        let lines: Vec<String> = text.lines().flat_map(wrap).collect();
        format!(
            "{} {}\n",
            self.paint(style, heading),
            lines.join(&format!("\n{:indent$}", ""))
        )
    }
}

/// Pads cells into columns, and returns the heading's line and then each row's. `is_right` says which are flush right.
pub fn columns(
    heading: &[&str],
    rows: impl Iterator<Item = Vec<String>>,
    is_right: impl Fn(usize) -> bool,
) -> Vec<String> {
    let rows: Vec<Vec<String>> = [heading.iter().map(ToString::to_string).collect()]
        .into_iter()
        .chain(rows)
        .collect();
    let count = rows.iter().map(Vec::len).max().unwrap_or(0);
    let widest = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.chars().count())
            .max()
    };
    let widths: Vec<usize> = (0..count)
        .map(|column| widest(column).unwrap_or(0).min(100))
        .collect();
    let pad = |(column, (cell, &width)): (usize, (&String, &usize))| {
        if is_right(column) {
            format!("{cell:>width$}")
        } else {
            format!("{cell:width$}")
        }
    };
    rows.iter()
        .map(|row| {
            row.iter()
                .zip(&widths)
                .enumerate()
                .map(pad)
                .collect::<Vec<_>>()
                .join("  ")
                .trim_end()
                .to_owned()
        })
        .collect()
}
