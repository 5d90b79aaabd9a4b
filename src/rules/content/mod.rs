//! Traffic that breaks no limit, and still draws the wrong thing. These rules look at whole runs, and only at those
//! that are sure to be what the firmware sent.

pub mod backlight_off;
pub mod entry_mode;
pub mod flicker;
pub mod geometry;
pub mod glyph_overlap;
pub mod line_overflow;
pub mod restart_loop;
pub mod text_in_cgram;
pub mod undefined_glyph;
pub mod unreadable_text;
pub mod utf8_text;
mod windows;
mod wrong_cell;

use super::runs::{CELLS, LINE};
use crate::rules::prelude::*;

/// The rows of CGRAM that a code below 0x10 shows.
fn glyph_rows(code: u8, state: &State) -> &[Option<u8>] {
    let code = usize::from(code);
    if state.has_tall_font() {
        &state.cgram[((code >> 1) & 3) * 16..][..11]
    } else {
        &state.cgram[(code & 7) * 8..][..8]
    }
}

fn is_glyph_defined(code: u8, state: &State) -> bool {
    glyph_rows(code, state).iter().any(Option::is_some)
}
