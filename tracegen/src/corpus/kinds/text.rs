//! Programs that mostly show words, in each script and ROM.

use crate::corpus::author::{Author, codes};
use crate::corpus::vocabulary::{self, MESSAGES, PROSE, Words};

/// Pages of phrases and a few values. `encode` gives the ROM's code for a character outside ASCII.
fn pages(author: &mut Author, words: Words, in_capitals: bool, encode: fn(char) -> u8) {
    let (clears, is_centred) = (author.one_in(2), author.one_in(3));
    author.repeat(|author, _| {
        if clears {
            author.clear();
        }
        for row in 0..author.rows {
            let width = author.columns;
            let text = if author.one_in(4) {
                format!(
                    "{}: {}",
                    author.phrase(words, width - 5),
                    author.random.u8(..)
                )
            } else {
                author.phrase(words, width.min(26) - 1)
                    + author.pick(&["", "", "", "", "!", "...", "?", ":"])
            };
            let text = if in_capitals {
                text.to_uppercase()
            } else {
                text
            };
            let text: String = text
                .chars()
                .map(|letter| {
                    if letter.is_ascii() {
                        letter
                    } else {
                        encode(letter).into()
                    }
                })
                .collect();
            match (is_centred, clears) {
                (true, _) => author.row(row, &format!("{text:^width$}")),
                (false, true) => author.row(row, &text),
                (false, false) => author.padded(row, &text),
            };
        }
    });
}

/// ROM A02 has the accented letters where Latin-1 has them.
fn latin_1(letter: char) -> u8 {
    letter as u8
}

pub fn messages(author: &mut Author) {
    pages(author, MESSAGES, false, latin_1);
}

pub fn capitals(author: &mut Author) {
    pages(author, MESSAGES, true, latin_1);
}

pub fn prose(author: &mut Author) {
    author.repeat(|author, round| {
        if round % author.rows == 0 {
            author.clear();
        }
        let text = author.phrase(PROSE, author.columns);
        author.row(round, &text);
    });
}

pub fn german(author: &mut Author) {
    pages(author, vocabulary::GERMAN, false, |letter| match letter {
        'ä' | 'Ä' => 0xE1,
        'ö' | 'Ö' => 0xEF,
        'ü' | 'Ü' => 0xF5,
        _ => 0xE2,
    });
}

pub fn romance(author: &mut Author) {
    pages(author, vocabulary::ROMANCE, false, latin_1);
}

pub fn nordic(author: &mut Author) {
    let in_capitals = author.one_in(4);
    pages(author, vocabulary::NORDIC, in_capitals, latin_1);
}

pub fn katakana(author: &mut Author) {
    pages(author, vocabulary::JAPANESE, false, |letter| {
        (letter as u32 - '｡' as u32) as u8 + 0xA1
    });
}

/// The Winstar and MELT ROM, which has only the letters that Latin lacks. The table runs from А to я.
pub fn cyrillic_rom(author: &mut Author) {
    const CODES: &[u8; 64] = b"A\xA0B\xA1\xE0E\xA3\xA4\xA5\xA6K\xA7MHO\xA8PCT\xA9\xAAX\xE1\xAB\xAC\xE2\xAD\xAEb\xAF\xB0\xB1\
        a\xB2\xB3\xB4\xE3e\xB6\xB7\xB8\xB9\xBA\xBB\xBC\xBDo\xBEpc\xBFy\xE4x\xE5\xC0\xC1\xE6\xC2\xC3\xC4\xC5\xC6\xC7";
    let in_capitals = author.one_in(4);
    pages(author, vocabulary::RUSSIAN, in_capitals, |letter| {
        CODES[letter as usize - 'А' as usize]
    });
}

pub fn cp1251(author: &mut Author) {
    let in_capitals = author.one_in(4);
    pages(author, vocabulary::RUSSIAN, in_capitals, |letter| {
        (letter as u32 - 'А' as u32) as u8 + 0xC0
    });
}

/// A ROM in the order of ISO 8859-7.
pub fn greek(author: &mut Author) {
    let in_capitals = author.one_in(2);
    pages(author, vocabulary::GREEK, in_capitals, |letter| {
        (letter as u32 - 'Α' as u32) as u8 + 0xC1
    });
}

/// Hebrew ROMs have their letters from 0xA0 on.
pub fn hebrew(author: &mut Author) {
    pages(author, vocabulary::HEBREW, false, |letter| {
        (letter as u32 - 'א' as u32) as u8 + 0xA0
    });
}

/// Fills row after row from an endless run of codes.
fn fill_rows(author: &mut Author, mut codes: impl Iterator<Item = u8>) {
    let clears = author.one_in(2);
    author.repeat(|author, round| {
        if clears && round % author.rows == 0 {
            author.clear();
        }
        let row: Vec<u8> = codes.by_ref().take(author.columns).collect();
        author.at(0, round).data(&row);
    });
}

pub fn alphabet(author: &mut Author) {
    let runs: &[(u8, u8)] = author.pick(&[
        &[(b'A', b'Z')][..],
        &[(b'a', b'z')],
        &[(b'A', b'Z'), (b'a', b'z'), (b'0', b'9')],
        &[(b'0', b'9'), (b'A', b'Z')],
        &[(b' ', b'~')],
    ]);
    fill_rows(
        author,
        runs.iter().flat_map(|&(first, last)| first..=last).cycle(),
    );
}

pub fn font_table(author: &mut Author) {
    let (first, skips_blanks) = (
        author.pick(&[0x10, 0x20, 0x20, 0x21, 0xA0]),
        author.one_in(2),
    );
    fill_rows(
        author,
        (first..=0xFF)
            .filter(|code| !(skips_blanks && (0x80..0xA0).contains(code)))
            .cycle(),
    );
}

pub fn passwords(author: &mut Author) {
    let base64 = ('A'..='Z')
        .chain('a'..='z')
        .chain('0'..='9')
        .chain(['+', '/'])
        .collect();
    let base32 = ('A'..='Z').chain('2'..='7').collect();
    let alphabets: [String; 3] = [base64, base32, ('!'..='~').collect()];
    let alphabet = codes(&alphabets[author.random.usize(..3)]);
    let mut random = author.random.fork();
    fill_rows(
        author.splash(),
        std::iter::repeat_with(|| alphabet[random.usize(..alphabet.len())]),
    );
}

/// A screen saver that drops any character in any cell.
pub fn random_codes(author: &mut Author) {
    let longest = author.pick(&[1, 4, 16]);
    author.repeat(|author, _| {
        let (column, row) = (
            author.random.usize(..=author.columns - longest),
            author.random.usize(..author.rows),
        );
        let run: Vec<u8> = (0..longest).map(|_| author.random.u8(0x20..)).collect();
        author.at(column, row).data(&run);
    });
}
