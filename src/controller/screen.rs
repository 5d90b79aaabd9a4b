//! What the screen shows.

use super::{Controller, Counter, State};
use crate::datasheet::{Cell, Dots, Glass, Rom};

/// One position on the screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Character {
    pub code: Option<u8>,
    /// `None` for an unknown code, or a custom glyph that the capture never defined.
    pub dots: Option<Dots>,
    /// Its controller's display is on, or not known to be off.
    pub is_lit: bool,
    pub has_cursor: bool,
    pub blinks: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Screen {
    pub rows: Vec<Vec<Character>>,
    /// Each icon's name and whether it shows, on a module that has some.
    pub icons: Option<Vec<(String, bool)>>,
    pub has_tall_font: bool,
    pub rom: Rom,
}

/// Remembers [`State::visible_cells`], which is slow, until the display moves.
#[derive(Clone, Default)]
pub struct VisibleCells {
    /// The shift and N that `cells` is for.
    known_for: Option<(u8, bool)>,
    cells: u128,
}

impl VisibleCells {
    /// The DDRAM cells that can be seen now, as bits. With the display off there are none.
    pub fn of(&mut self, state: &State, glass: &Glass, controller: usize) -> u128 {
        let now = Some((state.shift, state.is_two_line()));
        if self.known_for != now {
            self.known_for = now;
            self.cells = state.visible_cells(glass, controller, state.shift);
        }
        if state.display_on == Some(false) {
            0
        } else {
            self.cells
        }
    }
}

impl State {
    /// With N=0 the second line's commons are not driven, so its rows stay blank.
    fn drives(&self, glass: &Glass, cell: Cell) -> bool {
        self.is_two_line()
            || self.short_lines.is_some()
            || cell.address < 0x40
            || !glass.layout.needs_two_lines()
    }

    /// Whether a DDRAM address shows at this place of the screen now.
    pub fn shows(&self, glass: &Glass, cell: Cell, address: u8) -> bool {
        let index = self.cell_at(address);
        index.is_some()
            && self.cell_shown_at(cell.address, self.shift) == index
            && self.drives(glass, cell)
    }

    /// The row and column at which a DDRAM address of this controller shows now.
    pub fn position(
        &self,
        glass: &Glass,
        controller: usize,
        address: u8,
    ) -> Option<(usize, usize)> {
        let shows_it =
            |cell: &Cell| cell.controller == controller && self.shows(glass, *cell, address);
        let mut rows = glass.layout.rows(self.is_two_line()).iter().enumerate();
        rows.find_map(|(row, cells)| Some((row, cells.iter().position(shows_it)?)))
    }

    /// The DDRAM cells that reach the screen with the display moved left by `shift`, as bits.
    pub fn visible_cells(&self, glass: &Glass, controller: usize, shift: u8) -> u128 {
        let icons = glass.icons.iter().map(|icons| Cell {
            controller: 0,
            address: icons.address,
        });
        let cells = glass
            .layout
            .rows(self.is_two_line())
            .iter()
            .flatten()
            .copied()
            .chain(icons);
        let shown = cells.filter(|&cell| cell.controller == controller && self.drives(glass, cell));
        shown
            .filter_map(|cell| self.cell_shown_at(cell.address, shift))
            .fold(0, |all, index| all | 1 << index)
    }

    /// Codes 00-0F come from CGRAM (HD44780U datasheet, pp. 19-20). Rows never written are taken as blank.
    fn dots(&self, code: u8, rom: Rom) -> Option<Dots> {
        if code >= 0x10 {
            return Some(rom.dots(code, self.has_tall_font()));
        }
        let (start, height) = if self.has_tall_font() {
            ((code >> 1 & 3) * 16, 11)
        } else {
            ((code & 7) * 8, 8)
        };
        let rows = &self.cgram[usize::from(start)..][..height];
        rows.iter().any(Option::is_some).then(|| {
            std::array::from_fn(|row| rows.get(row).copied().flatten().unwrap_or(0) & 0x1F)
        })
    }

    fn character(&self, glass: &Glass, cell: Cell) -> Character {
        let index = self
            .cell_shown_at(cell.address, self.shift)
            .filter(|_| self.drives(glass, cell));
        let code = index.map_or(Some(b' '), |index| self.ddram[index]);
        let at_counter = matches!(self.counter, Counter::Ddram(address) if index.is_some() && self.cell_at(address) == index);
        Character {
            code,
            dots: code.and_then(|code| self.dots(code, glass.rom)),
            is_lit: self.display_on != Some(false),
            has_cursor: at_counter && self.cursor_on,
            blinks: at_counter && self.blink_on,
        }
    }
}

impl Screen {
    pub fn of(glass: &Glass, controllers: &[Controller; 2]) -> Self {
        Self::showing(
            glass,
            controllers.each_ref().map(|controller| &controller.state),
        )
    }

    /// What a real display would show, having missed the writes that came while it was busy, and paired slipped
    /// nibbles wrongly.
    pub fn likely(glass: &Glass, controllers: &[Controller; 2]) -> Self {
        Self::showing(glass, controllers.each_ref().map(Controller::shown_state))
    }

    pub(super) fn showing(glass: &Glass, states: [&State; 2]) -> Self {
        let character = |cell: &Cell| states[cell.controller].character(glass, *cell);
        let icons = glass.icons.as_ref().map(|icons| {
            let top_row = character(&Cell {
                controller: 0,
                address: icons.address,
            })
            .dots
            .map_or(0, |dots| dots[0]);
            icons
                .names
                .iter()
                .zip((0..5).rev())
                .map(|(name, bit)| (name.clone(), top_row >> bit & 1 == 1))
                .collect()
        });
        Self {
            rows: glass
                .layout
                .rows(states[0].is_two_line())
                .iter()
                .map(|row| row.iter().map(character).collect())
                .collect(),
            icons,
            has_tall_font: states[0].has_tall_font(),
            rom: glass.rom,
        }
    }

    /// Whether the two could not be told apart by looking at the screen.
    pub fn looks_like(&self, other: &Self) -> bool {
        let mut pairs = self.rows.iter().flatten().zip(other.rows.iter().flatten());
        pairs.all(|(a, b)| a == b || !a.is_lit && !b.is_lit)
            && (self.icons == other.icons || !self.is_on())
    }

    pub fn is_on(&self) -> bool {
        self.rows.iter().flatten().any(|character| character.is_lit)
    }

    pub fn codes(&self) -> Vec<Vec<Option<u8>>> {
        self.rows
            .iter()
            .map(|row| row.iter().map(|character| character.code).collect())
            .collect()
    }

    /// Each row through the font ROM. Custom glyphs are circled digits, and unknown cells are shaded.
    pub fn text(&self) -> Vec<String> {
        let symbol = |character: &Character| match character.code {
            None => '░',
            Some(code @ 0..0x10) => {
                ['⓪', '①', '②', '③', '④', '⑤', '⑥', '⑦'][usize::from(self.glyph_number(code))]
            }
            Some(code) => self.rom.character(code).unwrap_or(' '),
        };
        self.rows
            .iter()
            .map(|row| row.iter().map(symbol).collect())
            .collect()
    }

    fn glyph_number(&self, code: u8) -> u8 {
        if self.has_tall_font {
            code >> 1 & 3
        } else {
            code & 7
        }
    }

    /// Whether someone looking at the screen could read `text` in one of its rows.
    pub fn shows(&self, text: &str) -> bool {
        self.text()
            .iter()
            .zip(&self.rows)
            .any(|(row, characters)| characters[0].is_lit && row.contains(text))
    }

    /// The row and column of the cursor or the blinking block.
    pub fn cursor(&self) -> Option<(usize, usize)> {
        let mut rows = self.rows.iter().enumerate();
        rows.find_map(|(row, cells)| {
            Some((
                row,
                cells
                    .iter()
                    .position(|cell| cell.is_lit && (cell.has_cursor || cell.blinks))?,
            ))
        })
    }

    pub fn lit_icons(&self) -> Option<Vec<&str>> {
        let icons = self.icons.as_ref()?;
        Some(
            icons
                .iter()
                .filter(|(_, is_lit)| *is_lit)
                .map(|(name, _)| name.as_str())
                .collect(),
        )
    }
}
