use super::program::Op;
use super::vocabulary::{self, Half, Words};

/// Writes one program. It has the calls of a display library, and a source of words and values.
pub struct Author {
    pub half: Half,
    pub columns: usize,
    pub rows: usize,
    pub random: fastrand::Rng,
    pub ops: Vec<Op>,
    /// The program ends with the first round of its loop that makes it this many writes long.
    length: usize,
}

impl Author {
    pub fn new(half: Half, (columns, rows): (usize, usize), mut random: fastrand::Rng) -> Self {
        let length = random.usize(200..500);
        Self {
            half,
            columns,
            rows,
            random,
            ops: Vec::new(),
            length,
        }
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.random.usize(..count) == 0
    }

    /// The firmware's main loop. `round` is given its number.
    pub fn repeat(&mut self, mut round: impl FnMut(&mut Self, usize)) {
        let pause = self.pick(&[50, 100, 250, 500, 1_000]);
        let is_write = |op: &&Op| matches!(op, Op::Command(_) | Op::Data(_));
        for number in 0.. {
            round(self, number);
            self.pause(pause);
            if self.ops.iter().filter(is_write).count() >= self.length {
                break;
            }
        }
    }

    pub fn pause(&mut self, milliseconds: u32) -> &mut Self {
        self.ops.push(Op::Pause(milliseconds));
        self
    }

    pub fn command(&mut self, byte: u8) -> &mut Self {
        self.commands(&[byte])
    }

    pub fn commands(&mut self, bytes: &[u8]) -> &mut Self {
        self.ops.extend(bytes.iter().map(|&byte| Op::Command(byte)));
        self
    }

    /// Leaves time to read the screen first, or it would flicker.
    pub fn clear(&mut self) -> &mut Self {
        if self.ops.iter().any(|op| matches!(op, Op::Data(_))) {
            self.pause(400);
        }
        self.command(0x01)
    }

    /// Moves to a cell. A row that the display lacks wraps round.
    pub fn at(&mut self, column: usize, row: usize) -> &mut Self {
        let start = [0, 0x40, self.columns, 0x40 + self.columns][row % self.rows];
        self.command(0x80 | (start + column) as u8)
    }

    pub fn data(&mut self, bytes: &[u8]) -> &mut Self {
        self.ops.extend(bytes.iter().map(|&byte| Op::Data(byte)));
        self
    }

    /// Writes each character as the code of the same number.
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.data(&codes(text))
    }

    /// Writes as much of the text as fits in the row.
    pub fn row(&mut self, row: usize, text: &str) -> &mut Self {
        let text: String = text.chars().take(self.columns).collect();
        self.at(0, row).text(&text)
    }

    /// Writes the whole row, with spaces after the text.
    pub fn padded(&mut self, row: usize, text: &str) -> &mut Self {
        self.row(row, &format!("{text:40}"))
    }

    /// Defines glyphs from `first` on, with one address or with one each. The caller then sets a DDRAM address.
    pub fn define(&mut self, first: usize, glyphs: &[[u8; 8]]) -> &mut Self {
        let is_one_run = self.one_in(3);
        for (index, glyph) in glyphs.iter().enumerate() {
            if index == 0 || !is_one_run {
                self.command(0x40 | ((first + index) as u8) << 3);
            }
            self.data(glyph);
        }
        self
    }

    pub fn icons(&mut self, count: usize) -> Vec<[u8; 8]> {
        let mut icons = vocabulary::icons(self.half);
        self.random.shuffle(&mut icons);
        icons[..count].to_vec()
    }

    pub fn word(&mut self, words: Words) -> &'static str {
        self.pick(&vocabulary::of_half(words, self.half))
    }

    /// Words, of which the first has a capital, that take up to `width` cells.
    pub fn phrase(&mut self, words: Words, width: usize) -> String {
        let mut phrase = capitalised(self.word(words));
        loop {
            let word = self.word(words);
            if phrase.chars().count() + 1 + word.chars().count() > width {
                return phrase.chars().take(width).collect();
            }
            phrase = format!("{phrase} {word}");
        }
    }

    pub fn label(&mut self) -> String {
        capitalised(self.word(vocabulary::LABELS))
    }

    /// Half of all programs show their name first.
    pub fn splash(&mut self) -> &mut Self {
        if self.one_in(2) {
            let name =
                self.phrase(vocabulary::MESSAGES, self.columns - 1) + self.pick(&["", "", "!"]);
            let version = format!(
                "{}{}.{}",
                self.pick(&["v", "V", "  v"]),
                self.random.u8(..4),
                self.random.u8(..20)
            );
            if self.one_in(2) {
                self.at((self.columns - name.len()) / 2, 0);
            }
            self.text(&name);
            if self.rows > 1 {
                self.row(1, &version);
            }
            self.pause(300).clear();
        }
        self
    }
}

pub fn codes(text: &str) -> Vec<u8> {
    text.chars()
        .map(|character| u8::try_from(character).expect("text is in ROM codes"))
        .collect()
}

pub fn capitalised(word: &str) -> String {
    let mut characters = word.chars();
    characters
        .next()
        .into_iter()
        .flat_map(char::to_uppercase)
        .chain(characters)
        .collect()
}
