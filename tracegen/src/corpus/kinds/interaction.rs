//! Programs that use the cursor, the shifts, the entry modes and reads.

use crate::corpus::author::{Author, capitalised};
use crate::corpus::program::Op;
use crate::corpus::vocabulary::{MENU, MESSAGES, PROSE};

/// 0x7E is an arrow in ROM A00, and 0xA5 a dot.
const POINTERS: &[char] = &['>', '>', '>', '*', '\u{7E}', '\u{7E}', '\u{A5}'];

pub fn menu(author: &mut Author) {
    let is_numbered = author.one_in(3);
    let items: Vec<String> = (1..8)
        .map(|number| {
            let item = capitalised(author.word(MENU));
            if is_numbered {
                format!("{number}.{item}")
            } else {
                item
            }
        })
        .collect();
    let (pointer, clears) = (author.pick(POINTERS), author.one_in(2));
    author.splash().repeat(|author, round| {
        if clears {
            author.clear();
        }
        for row in 0..author.rows {
            let index = round - round % author.rows + row;
            let text = format!(
                "{}{}",
                if index == round { pointer } else { ' ' },
                items[index % items.len()]
            );
            if clears {
                author.row(row, &text)
            } else {
                author.padded(row, &text)
            };
        }
    });
}

pub fn menu_pointer(author: &mut Author) {
    let pointer = author.pick(POINTERS) as u8;
    author.repeat(|author, round| {
        if round % 6 == 0 {
            author.clear();
            for row in 0..author.rows {
                let (item, value) = (
                    capitalised(author.word(MENU)),
                    author.pick(&["", "", "[x]", "[ ]", "<3>", "10", "->"]),
                );
                author.at(1, row).text(&format!("{item:11}{value}"));
            }
        }
        author
            .at(0, round)
            .text(" ")
            .at(0, round + 1)
            .data(&[pointer]);
    });
}

/// Edits a value digit by digit, under a cursor.
pub fn editor(author: &mut Author) {
    let cursor = author.pick(&[0x0D, 0x0E, 0x0F]);
    author.repeat(|author, _| {
        let (title, value) = (author.phrase(MENU, 15), author.random.u16(..10_000));
        author
            .command(0x0C)
            .padded(0, &title)
            .row(1, &format!("[{value:04}]"))
            .at(1, 1)
            .command(cursor);
        for _ in 0..4 {
            for digit in b'0'..author.random.u8(b'0'..b'6') {
                author.data(&[digit]).command(0x10).pause(30);
            }
            author.command(0x14);
        }
    });
}

pub fn keypad(author: &mut Author) {
    let (prompt, is_hidden, clears) = (
        author.phrase(MESSAGES, 15) + ":",
        author.one_in(2),
        author.one_in(3),
    );
    author.repeat(|author, _| {
        author.clear().text(&prompt).at(0, 1);
        let mut typed = Vec::new();
        for _ in 0..author.random.usize(4..9) {
            let key = if is_hidden {
                b'*'
            } else {
                author.pick(b"01234567890123456789ABCD#+-=")
            };
            typed.push(key);
            if clears {
                author.clear().text(&prompt).at(0, 1).data(&typed);
            } else if author.one_in(8) {
                author.data(&[key]).command(0x10).text(" ").command(0x10);
            } else {
                author.data(&[key]);
            }
            author.pause(40);
        }
        let answer = author.phrase(MESSAGES, 16);
        author.clear().text(&answer);
    });
}

/// Sets the address before every character.
pub fn typewriter(author: &mut Author) {
    author.command(0x0F).repeat(|author, round| {
        if round % author.rows == 0 {
            author.clear();
        }
        for (column, code) in author.phrase(PROSE, author.columns).bytes().enumerate() {
            author.at(column, round).data(&[code]);
        }
    });
}

/// Blinks by turning the display off and on.
pub fn alarm(author: &mut Author) {
    author.repeat(|author, _| {
        let mark = author.pick(&["!", "*", "**", "-", "="]);
        let text = format!("{mark} {} {mark}", author.word(MESSAGES).to_uppercase());
        author.clear().row(0, &text);
        for _ in 0..author.random.usize(2..10) {
            author.pause(50).command(0x08).pause(50).command(0x0C);
        }
    });
}

pub fn marquee_shift(author: &mut Author) {
    author.repeat(|author, _| {
        let (top, bottom) = (author.phrase(PROSE, 40), author.phrase(MESSAGES, 30));
        author.clear().text(&top).at(0, 1).text(&bottom);
        let steps = author.random.usize(8..40);
        for &shift in author.pick(&[&[0x18][..], &[0x18], &[0x18, 0x1C], &[0x1C, 0x18]]) {
            (0..steps).for_each(|_| _ = author.command(shift).pause(20));
        }
        author.command(0x02);
    });
}

pub fn marquee_redraw(author: &mut Author) {
    let text = author.phrase(PROSE, 60) + author.pick(&["    ", " - ", " *** "]);
    author.repeat(|author, round| {
        let window: Vec<u8> = text
            .bytes()
            .cycle()
            .skip(round)
            .take(author.columns)
            .collect();
        author.at(0, 0).data(&window);
    });
}

pub fn entry_shift(author: &mut Author) {
    author.repeat(|author, _| {
        let (title, text) = (
            author.phrase(MESSAGES, 16),
            // The text starts beyond the last column, and must end within the line's 40 cells.
            author.phrase(PROSE, (author.columns - 2).min(40 - author.columns)),
        );
        author.clear().text(&title);
        author.at(author.columns, 1).command(0x07);
        text.bytes()
            .for_each(|code| _ = author.data(&[code]).pause(20));
        author.command(0x06);
    });
}

/// Aligns a number to the right by writing its last digit first.
pub fn right_to_left(author: &mut Author) {
    author.repeat(|author, round| {
        let label = author.label();
        let value: String = author.random.u16(..).to_string().chars().rev().collect();
        author.padded(round, &label).command(0x04);
        author
            .at(author.columns - 1, round)
            .text(&value)
            .command(0x06);
    });
}

/// Reads each row back to check it.
pub fn read_back(author: &mut Author) {
    author.repeat(|author, round| {
        let text = author.phrase(MESSAGES, author.columns);
        author
            .padded(round, &text)
            .at(0, round)
            .ops
            .push(Op::Read(text.len()));
    });
}
