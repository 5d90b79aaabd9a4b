//! Programs that draw with blocks and with glyphs of their own.

use std::array;

use super::numbers::Reading;
use crate::corpus::author::Author;
use crate::corpus::vocabulary::{Half, MESSAGES};

const BLOCK: u8 = 0xFF;

pub fn block_bar(author: &mut Author) {
    let (full, empty) = author.pick(&[
        (BLOCK, b' '),
        (BLOCK, b' '),
        (BLOCK, b'_'),
        (b'#', b'-'),
        (b'=', b' '),
        (b'|', b'.'),
    ]);
    let (label, shows_value) = (author.label(), author.rows > 1 && !author.one_in(3));
    author.repeat(|author, round| {
        let length = (round * 3 + 2) % (author.columns + 1);
        if shows_value {
            author.row(0, &format!("{label} {:3}%", length * 100 / author.columns));
        }
        let bar: Vec<u8> = (0..author.columns)
            .map(|column| if column < length { full } else { empty })
            .collect();
        author.at(0, 1).data(&bar);
    });
}

/// A bar that grows by one column of dots.
pub fn fine_bar(author: &mut Author) {
    let rows = match author.half {
        Half::Fit => 0..8,
        Half::Test => 1..7,
    };
    let glyphs: [[u8; 8]; 5] = array::from_fn(|width| {
        array::from_fn(|row| {
            if rows.contains(&row) {
                0x1F & !(0x0F >> width)
            } else {
                0
            }
        })
    });
    let (first, mut reading) = (author.random.u8(..2), Reading::new(author));
    author.define(first.into(), &glyphs).repeat(|author, _| {
        let (text, dots) = (
            reading.next_row(author),
            author.random.usize(..author.columns * 5),
        );
        let bar: Vec<u8> = (0..author.columns)
            .map(|column| match dots.saturating_sub(column * 5).min(5) {
                0 => b' ',
                width => first + width as u8 - 1,
            })
            .collect();
        author.row(0, &text).at(0, 1).data(&bar);
    });
}

pub fn spectrum(author: &mut Author) {
    let dots = [0x1F, 0x0E][author.half as usize];
    let glyphs: [[u8; 8]; 7] =
        array::from_fn(|height| array::from_fn(|row| if row + height >= 7 { dots } else { 0 }));
    author.define(0, &glyphs).repeat(|author, _| {
        let heights: Vec<u8> = (0..author.columns)
            .map(|_| author.random.u8(..17))
            .collect();
        for (row, floor) in [(0, 8), (1, 0)] {
            let cells: Vec<u8> = heights
                .iter()
                .map(|height| match height.saturating_sub(floor) {
                    0 => b' ',
                    8.. => BLOCK,
                    height => height - 1,
                })
                .collect();
            author.at(0, row).data(&cells);
        }
    });
}

/// Digits of three cells by two, from a top stroke, a bottom stroke and both.
pub fn big_digits(author: &mut Author) {
    const DIGITS: [&[u8; 6]; 10] = [
        b"\xFF\0\xFF\xFF\x01\xFF",
        b"\0\xFF \x01\xFF\x01",
        b"\x02\x02\xFF\xFF\x01\x01",
        b"\0\x02\xFF\x01\x01\xFF",
        b"\xFF\x01\xFF  \xFF",
        b"\xFF\x02\x02\x01\x01\xFF",
        b"\xFF\x02\x02\xFF\x01\xFF",
        b"\0\0\xFF  \xFF",
        b"\xFF\x02\xFF\xFF\x01\xFF",
        b"\xFF\x02\xFF\x01\x01\xFF",
    ];
    let strokes: [u8; 3] = match author.half {
        Half::Fit => [0b1110_0000, 0b0001_1110, 0b1110_0011],
        Half::Test => [0b1100_0000, 0b0000_0110, 0b1100_0011],
    };
    let glyphs =
        strokes.map(|rows| array::from_fn(|row| if rows << row & 0x80 != 0 { 0x1F } else { 0 }));
    let start = author.random.usize(..2_400);
    author.define(0, &glyphs).repeat(|author, round| {
        for (place, digit) in format!("{:04}", start + round).bytes().enumerate() {
            let (top, bottom) = DIGITS[usize::from(digit - b'0')].split_at(3);
            author
                .at(place * 4, 0)
                .data(top)
                .at(place * 4, 1)
                .data(bottom);
        }
    });
}

/// A runner who jumps over what comes from the right.
pub fn game(author: &mut Author) {
    let sprites = author.icons(4);
    let mut ground = vec![b' '; author.columns];
    author.splash().define(0, &sprites).repeat(|author, round| {
        ground.remove(0);
        ground.push(author.pick(b"      \x02\x03"));
        let (is_jumping, runner) = (ground[1] != b' ', round as u8 % 2);
        author.at(0, 1).data(&ground).at(1, 0).text(" ");
        author.at(1, usize::from(!is_jumping)).data(&[runner]);
        author.at(author.columns - 4, 0).text(&round.to_string());
    });
}

/// C firmware often shows glyphs by the codes 8 to 15, because 0 would end its string.
pub fn icons(author: &mut Author) {
    let (count, base) = (author.random.u8(2..=8), author.pick(&[0, 8]));
    let (icons, mut reading) = (author.icons(count.into()), Reading::new(author));
    author.define(0, &icons).clear().repeat(|author, round| {
        let icon = char::from(base + author.random.u8(..count));
        let text = if round % 2 == 0 {
            reading.next_row(author)
        } else {
            author.phrase(MESSAGES, 14)
        };
        author.padded(round, &format!("{icon} {text}"));
    });
}

/// Leaves out the row of the cursor.
pub fn seven_rows(author: &mut Author) {
    for (slot, icon) in (0..).zip(author.icons(4)) {
        author
            .command(0x40 + slot * 8)
            .data(&icon[..7])
            .command(0x80);
    }
    author.repeat(|author, round| {
        let text = format!(
            "{} {}",
            author.phrase(MESSAGES, 13),
            char::from(round as u8 % 4)
        );
        author.padded(round, &text);
    });
}

/// Redraws a glyph while it is on the screen.
pub fn animation(author: &mut Author) {
    let (frames, slot) = (author.icons(4), author.random.usize(..8));
    let (title, restores_address) = (
        author.phrase(MESSAGES, author.columns - 2),
        author.one_in(2),
    );
    author
        .define(slot, &frames[..1])
        .row(0, &format!("{title} {}", char::from(slot as u8)));
    author.repeat(|author, round| {
        author.define(slot, &[frames[round % frames.len()]]);
        if restores_address {
            author.at(0, 0);
        }
    });
}
