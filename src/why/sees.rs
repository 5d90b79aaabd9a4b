//! What the user sees on the display, as evidence.

use crate::controller::Screen;
use crate::datasheet::Rom;
use crate::infer::weights::{CHARACTER_DIFFERS, CHARACTER_FOUND};

/// Pairs of characters that cannot be told apart in five by eight dots, or that a keyboard has only one of.
const ALIKE: [&str; 6] = ["-ｰ", "°ﾟº", "µμ", "\u{3A9}\u{2126}", "ßβ", "·･"];
/// For a cell that the user could not type, by whether the character there can be typed.
const UNTYPED_CELL: f32 = 1.0;

/// How often a cause leaves the screen blank, shows blocks, shows garbage, and shows text that is only partly wrong.
/// These are estimates from people's reports.
#[derive(Clone, Copy)]
pub struct Symptoms(pub [f32; 4]);

impl Symptoms {
    pub const ANY: Self = Self([0.25; 4]);
    pub const DARK: Self = Self([0.94, 0.02, 0.02, 0.02]);
    /// A controller that has not been initialised shows a row of blocks.
    pub const NOT_INITIALISED: Self = Self([0.2, 0.55, 0.2, 0.05]);
    pub const GARBLED: Self = Self([0.1, 0.05, 0.5, 0.35]);
    pub const MISPLACED: Self = Self([0.1, 0.02, 0.18, 0.7]);
}

/// All that the user says of the display's looks.
#[derive(Clone, Debug, Default)]
pub struct Sees {
    /// An index into [`Symptoms`].
    symptom: Option<usize>,
    /// Parts of rows, with `?` for a cell that cannot be typed.
    pub rows: Vec<String>,
}

impl Sees {
    pub fn parse(values: &[impl AsRef<str>]) -> Result<Self, String> {
        let mut sees = Self::default();
        for value in values.iter().map(AsRef::as_ref) {
            let word = ["blank", "blocks", "garbage"]
                .iter()
                .position(|word| value.eq_ignore_ascii_case(word));
            match word {
                Some(_) => sees.symptom = word,
                None if value.trim().is_empty() => {
                    return Err(
                        "give `blank`, `blocks`, `garbage`, or some text of a row".to_owned()
                    );
                }
                None => sees.rows.push(value.to_owned()),
            }
        }
        Ok(sees)
    }

    /// In bits: the chance of what is seen, against that under a cause that could look like anything.
    pub fn fit(&self, symptoms: Symptoms) -> f32 {
        let Symptoms([.., garbage, text]) = symptoms;
        let chance = match self.symptom {
            Some(index) => symptoms.0[index],
            None if self.rows.is_empty() => 0.25,
            None => (garbage + text) / 2.0,
        };
        (chance / 0.25).log2()
    }

    /// In bits: how well the rows that are seen are found among these.
    pub fn match_score(&self, rows: &[String]) -> f32 {
        let rows: Vec<Vec<char>> = rows.iter().map(|row| row.chars().collect()).collect();
        let best = |seen: &String| {
            let seen: Vec<char> = seen.chars().collect();
            let places = rows.iter().flat_map(|row| row.windows(seen.len()));
            places
                .map(|place| seen.iter().zip(place).map(cell_score).sum())
                .fold(0.0, f32::max)
        };
        self.rows.iter().map(best).sum()
    }

    /// Whether `score`, from [`Self::match_score`], leaves no typed character unexplained.
    pub fn is_exact(&self, score: f32) -> bool {
        let cells = self.rows.iter().flat_map(|row| row.chars());
        let most: f32 = cells
            .map(|cell| {
                if cell == '?' {
                    UNTYPED_CELL
                } else {
                    CHARACTER_FOUND
                }
            })
            .sum();
        score > most - CHARACTER_DIFFERS
    }
}

fn cell_score((&seen, &shown): (&char, &char)) -> f32 {
    let is_alike = ALIKE
        .iter()
        .any(|set| set.contains(seen) && set.contains(shown));
    match seen {
        '?' if shown.is_ascii_alphanumeric() => -UNTYPED_CELL,
        '?' => UNTYPED_CELL,
        _ if seen == shown || is_alike => CHARACTER_FOUND,
        _ if shown == '░' => 0.0,
        _ => -CHARACTER_DIFFERS,
    }
}

/// The rows that someone could read on these screens.
pub fn lit_rows(screens: &[Screen]) -> Vec<String> {
    let mut rows: Vec<String> = screens
        .iter()
        .filter(|screen| screen.is_on())
        .flat_map(Screen::text)
        .collect();
    rows.sort_unstable();
    rows.dedup();
    rows
}

/// A string of codes as a row, with blank cells on both sides. A glyph's code is drawn as something that cannot be typed.
pub fn as_row(codes: impl Iterator<Item = u8>, rom: Rom) -> String {
    const MARGIN: &str = "                    ";
    let text: String = codes
        .map(|code| {
            if code < 0x10 {
                '⓪'
            } else {
                rom.character(code).unwrap_or(' ')
            }
        })
        .collect();
    [MARGIN, &text, MARGIN].concat()
}
