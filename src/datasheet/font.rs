//! The character generator ROMs, from the tables in `fonts/`.

use std::sync::LazyLock;

/// The dot rows of one character, top first, bit 4 leftmost. The 5x8 font uses eight, the 5x10 font all eleven.
pub type Dots = [u8; 11];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rom {
    A00,
    /// The A00 of the SPLC780D and ST7066U, which differs from Hitachi's in six characters.
    A00Clone,
    A02,
}

type Table = [Option<(Dots, char)>; 256];

static A00: LazyLock<Table> = LazyLock::new(|| table(include_str!("fonts/a00.txt")));
static A00_CLONE: LazyLock<Table> = LazyLock::new(|| table(include_str!("fonts/a00-clone.txt")));
static A00_TALL: LazyLock<Table> = LazyLock::new(|| table(include_str!("fonts/a00-tall.txt")));
static A02: LazyLock<Table> = LazyLock::new(|| table(include_str!("fonts/a02.txt")));

fn table(text: &str) -> Table {
    let hex = |digits: &str| u8::from_str_radix(digits, 16).expect("the font tables are hex");
    let mut table = [None; 256];
    for line in text.lines().filter(|line| !line.starts_with('#')) {
        let (rows, character) = line[3..].split_once(' ').unwrap_or((&line[3..], " "));
        let dots = std::array::from_fn(|row| rows.get(row * 2..row * 2 + 2).map_or(0, hex));
        table[usize::from(hex(&line[..2]))] =
            character.chars().next().map(|character| (dots, character));
    }
    table
}

impl Rom {
    pub fn parse(text: &str) -> Result<Self, String> {
        [Self::A00, Self::A00Clone, Self::A02]
            .into_iter()
            .find(|rom| rom.name().eq_ignore_ascii_case(text))
            .ok_or_else(|| format!("unknown ROM `{text}`: choose a00, a00-clone or a02"))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::A00 => "a00",
            Self::A00Clone => "a00-clone",
            Self::A02 => "a02",
        }
    }

    fn entry(self, code: u8) -> Option<(Dots, char)> {
        let code = usize::from(code);
        match self {
            Self::A00 => A00[code],
            Self::A00Clone => A00_CLONE[code].or(A00[code]),
            Self::A02 => A02[code],
        }
    }

    /// The nearest Unicode character, or `None` where the ROM is blank.
    pub fn character(self, code: u8) -> Option<char> {
        self.entry(code).map(|(_, character)| character)
    }

    /// The code that draws a character. Several codes are blank, and the space is the one that firmware sends.
    pub fn code(self, character: char) -> Option<u8> {
        let mut codes = (0x20..=u8::MAX).chain(0x10..0x20);
        codes.find(|&code| self.character(code).unwrap_or(' ') == character)
    }

    /// `None` for a character that the ROM lacks.
    pub fn codes(self, text: &str) -> Vec<Option<u8>> {
        text.chars().map(|character| self.code(character)).collect()
    }

    pub fn dots(self, code: u8, tall: bool) -> Dots {
        let tall = if tall && self != Self::A02 {
            A00_TALL[usize::from(code)]
        } else {
            None
        };
        tall.or(self.entry(code))
            .map(|(dots, _)| dots)
            .unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_roms_differ_where_their_charts_do() {
        assert_eq!(
            (Rom::A00.character(0x5C), Rom::A02.character(0x5C)),
            (Some('¥'), Some('\\'))
        );
        assert_eq!(
            (0..=255)
                .filter(|&code| Rom::A00.dots(code, false) != Rom::A00Clone.dots(code, false))
                .count(),
            6
        );
        assert_eq!(Rom::A00.dots(b'T', false)[..8], [0x1F, 4, 4, 4, 4, 4, 4, 0]);
        assert_eq!(Rom::A00.dots(0xE2, true)[7..], [0x10, 0x10, 0x10, 0]);
    }
}
