//! Passages: the data that reads as one string on the screen, or as one glyph. A transcript has a row for each.

use super::{Counter, Run, State, Transfer};
use crate::datasheet::Glass;
use crate::time::Instant;

/// Data transfers to neighbouring cells.
pub struct Passage {
    pub first: Transfer,
    pub end: Instant,
    pub codes: Vec<Option<u8>>,
    /// `None` for data that is not on the screen.
    pub place: Option<Place>,
    /// The bytes of CGRAM that make one glyph.
    pub glyph_height: u8,
}

/// Where a passage stands on the screen, counted from 0.
#[derive(Clone, Copy)]
pub struct Place {
    pub row: usize,
    pub first_column: usize,
    pub last_column: usize,
}

impl Passage {
    /// `state` is the controller's after the transfer.
    pub fn new(transfer: &Transfer, state: &State, glass: &Glass) -> Self {
        let position = match transfer.counter {
            Counter::Ddram(address) => state.position(glass, transfer.controller, address),
            _ => None,
        };
        let mut codes = Vec::with_capacity(Run::LONGEST / 2);
        codes.push(transfer.word.field(0xFF));
        Self {
            first: *transfer,
            end: transfer.last.time,
            codes,
            place: position.map(|(row, column)| Place {
                row,
                first_column: column,
                last_column: column,
            }),
            glyph_height: if state.has_tall_font() { 16 } else { 8 },
        }
    }

    /// Takes in `transfer` if it carries on this passage.
    pub fn extend(&mut self, transfer: &Transfer, state: &State, glass: &Glass) -> bool {
        let has_room =
            transfer.instruction == self.first.instruction && self.codes.len() < Run::LONGEST;
        let is_taken = has_room && self.move_on(transfer, state, glass);
        if is_taken {
            self.codes.push(transfer.word.field(0xFF));
            self.end = transfer.last.time;
        }
        is_taken
    }

    /// Whether `transfer` goes to a neighbouring cell, which then becomes the last.
    fn move_on(&mut self, transfer: &Transfer, state: &State, glass: &Glass) -> bool {
        match (self.first.counter, transfer.counter, &mut self.place) {
            (Counter::Cgram(first), Counter::Cgram(next), _) => {
                usize::from(first) + self.codes.len() == usize::from(next)
                    && next % self.glyph_height != 0
            }
            (Counter::Ddram(_), Counter::Ddram(address), None) => state
                .position(glass, transfer.controller, address)
                .is_none(),
            (Counter::Ddram(_), Counter::Ddram(address), Some(place)) => {
                let cells = &glass.layout.rows(state.is_two_line())[place.row];
                let shows_it = |column: &usize| {
                    cells
                        .get(*column)
                        .is_some_and(|&cell| state.shows(glass, cell, address))
                };
                // With entry shift on, the display moves instead of the column.
                let last = place.last_column;
                let column = [last + 1, last, last.wrapping_sub(1)]
                    .into_iter()
                    .find(shows_it);
                place.last_column = column.unwrap_or(last);
                column.is_some()
            }
            (first, next, _) => first == next,
        }
    }
}
