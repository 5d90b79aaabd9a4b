//! Every kind of program. A kind is listed more than once if it is common.

mod graphics;
mod interaction;
mod numbers;
mod text;

use super::author::Author;
use super::program::Script::{self, Latin, Random, Upper};

type Sizes = &'static [(usize, usize)];

const ANY: Sizes = &[
    (16, 2),
    (16, 2),
    (16, 2),
    (20, 4),
    (20, 4),
    (20, 2),
    (16, 4),
    (24, 2),
    (40, 2),
    (8, 2),
    (8, 1),
    (16, 1),
];
/// At least 16 columns and 2 rows.
const USUAL: Sizes = &[
    (16, 2),
    (16, 2),
    (16, 2),
    (16, 2),
    (20, 4),
    (20, 4),
    (20, 2),
    (16, 4),
    (24, 2),
    (40, 2),
];
/// A display shift moves text between the rows of a display with four.
const TWO_ROWS: Sizes = &[(16, 2), (16, 2), (20, 2), (24, 2)];

pub struct Kind {
    pub name: &'static str,
    pub script: Script,
    pub sizes: Sizes,
    /// Writes what follows the initialisation.
    pub write: fn(&mut Author),
}

const fn kind(name: &'static str, script: Script, sizes: Sizes, write: fn(&mut Author)) -> Kind {
    Kind {
        name,
        script,
        sizes,
        write,
    }
}

pub const ALL: &[Kind] = &[
    kind("readings", Latin, USUAL, numbers::readings),
    kind("readings-in-rows", Latin, USUAL, numbers::readings_in_rows),
    kind(
        "readings-after-clear",
        Latin,
        USUAL,
        numbers::readings_after_clear,
    ),
    kind("dashboard", Latin, USUAL, numbers::dashboard),
    kind("changed-cells", Latin, USUAL, numbers::changed_cells),
    kind("whole-frames", Latin, USUAL, numbers::whole_frames),
    kind("reinitialising", Latin, USUAL, numbers::reinitialising),
    kind("clock", Latin, USUAL, numbers::clock),
    kind("stopwatch", Latin, ANY, numbers::stopwatch),
    kind("counter", Latin, USUAL, numbers::counter),
    kind("digits", Latin, ANY, numbers::digits),
    kind("binary", Latin, ANY, numbers::binary),
    kind("hex-dump", Latin, ANY, numbers::hex_dump),
    kind("network", Latin, USUAL, numbers::network),
    kind("messages", Latin, ANY, text::messages),
    kind("capitals", Latin, ANY, text::capitals),
    kind("prose", Latin, USUAL, text::prose),
    kind("german", Latin, USUAL, text::german),
    kind("romance", Latin, USUAL, text::romance),
    kind("nordic", Latin, USUAL, text::nordic),
    kind("katakana", Upper, USUAL, text::katakana),
    kind("cyrillic-rom", Upper, USUAL, text::cyrillic_rom),
    kind("cp1251", Upper, USUAL, text::cp1251),
    kind("greek", Upper, USUAL, text::greek),
    kind("hebrew", Upper, USUAL, text::hebrew),
    kind("alphabet", Latin, ANY, text::alphabet),
    kind("font-table", Random, ANY, text::font_table),
    kind("passwords", Random, ANY, text::passwords),
    kind("random-codes", Random, USUAL, text::random_codes),
    kind("menu", Latin, USUAL, interaction::menu),
    kind("menu-pointer", Latin, USUAL, interaction::menu_pointer),
    kind("editor", Latin, USUAL, interaction::editor),
    kind("keypad", Latin, USUAL, interaction::keypad),
    kind("typewriter", Latin, ANY, interaction::typewriter),
    kind("alarm", Latin, ANY, interaction::alarm),
    kind("marquee-shift", Latin, TWO_ROWS, interaction::marquee_shift),
    kind("marquee-redraw", Latin, ANY, interaction::marquee_redraw),
    kind("entry-shift", Latin, TWO_ROWS, interaction::entry_shift),
    kind("right-to-left", Latin, USUAL, interaction::right_to_left),
    kind("read-back", Latin, USUAL, interaction::read_back),
    kind("block-bar", Latin, ANY, graphics::block_bar),
    kind("fine-bar", Latin, USUAL, graphics::fine_bar),
    kind("spectrum", Latin, USUAL, graphics::spectrum),
    kind("big-digits", Latin, USUAL, graphics::big_digits),
    kind("game", Latin, USUAL, graphics::game),
    kind("icons", Latin, USUAL, graphics::icons),
    kind("seven-row-glyphs", Latin, USUAL, graphics::seven_rows),
    kind("animation", Latin, ANY, graphics::animation),
];
