//! The screens of a snapshot: masked, in order, and without those that depend on when the recording began or ended.

use regex::Regex;

use super::screen;
use crate::capture::Flow;
use crate::controller::Screen;
use crate::controller::frames::{SETTLE, ScreenSink};
use crate::engine::Decoded;
use crate::time::Time;

/// Stands for one masked part of a row. It is one cell whatever it replaces, so that 9.8 and 10.2 are masked alike.
const PLACEHOLDER: char = '▒';

pub struct ScreenList {
    mask: Vec<Regex>,
    screens: Vec<Masked>,
    /// When the last of them was complete.
    last_time: Time,
}

struct Masked {
    /// As it is stored.
    text: String,
    /// The cells of each row, `None` where they are masked.
    rows: Vec<Vec<Option<char>>>,
}

impl Masked {
    fn new(screen: &Screen, mask: &[Regex]) -> Self {
        let rows: Vec<_> = screen
            .text()
            .iter()
            .map(|row| masked_cells(row, mask))
            .collect();
        let shown: Vec<String> = rows.iter().map(|cells| with_placeholders(cells)).collect();
        let mut text = screen::text_with_rows(screen, &shown);

        // A circled digit does not show that a custom glyph has changed, so its dots are listed.
        let cells = rows.iter().flatten().zip(screen.rows.iter().flatten());
        let glyphs = cells.filter_map(|(&symbol, cell)| {
            let dots = cell.dots.filter(|_| cell.code < Some(0x10))?;
            let height = if screen.has_tall_font { 11 } else { 8 };
            let bytes: String = dots
                .iter()
                .take(height)
                .map(|row| format!(" {row:02X}"))
                .collect();
            Some(format!("{} is{bytes}\n", symbol?))
        });
        text.extend(glyphs.collect::<std::collections::BTreeSet<_>>());
        Self { text, rows }
    }

    fn is_blank(&self) -> bool {
        self.rows.iter().flatten().all(|&cell| cell == Some(' '))
    }

    /// Whether this could be `whole`, half drawn or half known.
    fn is_part_of(&self, whole: &Self) -> bool {
        self.rows.iter().zip(&whole.rows).all(|(own, whole)| {
            let reading = whole
                .iter()
                .position(Option::is_none)
                .unwrap_or(whole.len());
            // A reading may change in length, which moves the text after it. So from there on, only a letter that is
            // nowhere in that text is something new.
            let may_have_moved = |cell: Option<char>| {
                cell.is_none_or(|symbol| !symbol.is_alphabetic())
                    || whole[reading..].contains(&cell)
            };
            own.iter()
                .zip(whole)
                .enumerate()
                .all(|(column, (&own, &whole))| {
                    own == whole
                        || whole.is_none()
                        || matches!(own, Some(' ' | '░'))
                        || column > reading && may_have_moved(own)
                })
        })
    }
}

fn masked_cells(row: &str, mask: &[Regex]) -> Vec<Option<char>> {
    // As in `matches`, `$` also stands for the end of the text before the padding.
    let matches = mask.iter().flat_map(|pattern| {
        let found = pattern
            .find_iter(row)
            .chain(pattern.find_iter(row.trim_end()));
        found.map(|one| one.range())
    });
    let ranges: Vec<_> = matches.collect();
    let is_masked = |offset| ranges.iter().any(|range| range.contains(&offset));
    row.char_indices()
        .map(|(offset, symbol)| (!is_masked(offset)).then_some(symbol))
        .collect()
}

fn with_placeholders(cells: &[Option<char>]) -> String {
    let mut symbols = cells.to_vec();
    symbols.dedup_by(|a, b| a.is_none() && b.is_none());
    symbols.resize(cells.len(), Some(' '));
    symbols
        .iter()
        .map(|symbol| symbol.unwrap_or(PLACEHOLDER))
        .collect()
}

impl ScreenList {
    pub fn new(mask: &[Regex]) -> Self {
        Self {
            mask: mask.to_vec(),
            screens: Vec::new(),
            last_time: Time::ZERO,
        }
    }

    /// The screens, with a blank line between each two.
    pub fn finish(self, decoded: &Decoded) -> String {
        let mut screens = &self.screens[..];
        // The capture may have ended while the screen before was being drawn again.
        if let [.., before, last] = screens
            && decoded.extent.1 - self.last_time < SETTLE
            && last.is_part_of(before)
        {
            screens = &screens[..screens.len() - 1];
        }
        // How long the display is blank at first depends on the power-up, and what is known of it on the start.
        let starts_mid_run = !decoded.plan.start.value.is_reset;
        while let [first, next, ..] = screens
            && (first.is_blank()
                || starts_mid_run && first.text.contains('░') && first.is_part_of(next))
        {
            screens = &screens[1..];
        }
        let texts: Vec<&str> = screens.iter().map(|screen| screen.text.as_str()).collect();
        texts.join("\n")
    }
}

impl ScreenSink for ScreenList {
    fn screen(&mut self, time: Time, screen: &Screen) -> Flow {
        let masked = Masked::new(screen, &self.mask);
        if self
            .screens
            .last()
            .is_none_or(|last| last.text != masked.text)
        {
            self.screens.push(masked);
            self.last_time = time;
        }
        Flow::Continue(())
    }
}
