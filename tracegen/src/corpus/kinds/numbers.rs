//! Programs that mostly show numbers.

use crate::corpus::author::Author;
use crate::corpus::start;
use crate::corpus::vocabulary::{Half, LABELS, MESSAGES};

/// 0xDF is the degree sign of ROM A00, 0xE4 its µ and 0xF4 its Ω.
const UNITS: &[&str] = &[
    "\u{DF}C", "\u{DF}C", "\u{DF}F", " C", "C", "%", "%", " %", "V", " V", "mV", "A", " mA", "W",
    "kWh", " Hz", "kHz", "hPa", " cm", "mm", "kg", " g", "km/h", "s", "dB", "\u{E4}F", "k\u{F4}",
    "", "",
];

/// A measured value that drifts, with its label and format.
pub struct Reading {
    pub label: String,
    value: f64,
    step: f64,
    decimals: usize,
    padding: u8,
    unit: &'static str,
}

impl Reading {
    pub fn new(author: &mut Author) -> Self {
        let label = author.label();
        let label = match author.random.u8(..6) {
            0 => label.to_uppercase(),
            1 => label[..1].to_owned(),
            _ => label,
        };
        let (scale, decimals) = author.pick(&[
            (40.0, 1),
            (40.0, 1),
            (100.0, 0),
            (100.0, 2),
            (1024.0, 0),
            (5.0, 2),
            (15.0, 3),
            (9000.0, 0),
        ]);
        Self {
            label: format!(
                "{label:.7}{}",
                author.pick(&[": ", ": ", ":", "=", " ", " = "])
            ),
            value: (author.random.f64() - 0.1) * scale,
            step: scale * author.pick(&[0.005, 0.02, 0.2]),
            decimals,
            padding: author.random.u8(..7),
            unit: author.pick(UNITS),
        }
    }

    pub fn next_value(&mut self, author: &mut Author) -> String {
        self.value += (author.random.f64() - 0.5) * self.step;
        let Self {
            value,
            decimals,
            unit,
            ..
        } = *self;
        match self.padding {
            0 | 1 => format!("{value:5.decimals$}{unit}"),
            2 => format!("{value:05.decimals$}{unit}"),
            3 => format!("{value:+.decimals$}{unit}"),
            4 => format!("{value:.decimals$}{unit}  "),
            _ => format!("{value:.decimals$}{unit}"),
        }
    }

    pub fn next_row(&mut self, author: &mut Author) -> String {
        let value = self.next_value(author);
        format!("{}{value}", self.label)
    }
}

fn one_for_each_row(author: &mut Author) -> Vec<Reading> {
    (0..author.rows).map(|_| Reading::new(author)).collect()
}

fn draw_rows(author: &mut Author, readings: &mut [Reading]) {
    for (row, reading) in readings.iter_mut().enumerate() {
        let text = reading.next_row(author);
        author.row(row, &text);
    }
}

fn next_frame(author: &mut Author, readings: &mut [Reading]) -> Vec<Vec<char>> {
    readings
        .iter_mut()
        .map(|reading| {
            format!("{:40}", reading.next_row(author))
                .chars()
                .take(author.columns)
                .collect()
        })
        .collect()
}

pub fn readings(author: &mut Author) {
    let mut readings = one_for_each_row(author.splash());
    draw_rows(author, &mut readings);
    author.repeat(|author, _| {
        for (row, reading) in readings.iter_mut().enumerate() {
            let value = reading.next_value(author);
            let room = author.columns - reading.label.len();
            author
                .at(reading.label.len(), row)
                .text(&format!("{value:.room$}"));
        }
    });
}

pub fn readings_in_rows(author: &mut Author) {
    let mut readings = one_for_each_row(author.splash());
    author.repeat(|author, _| draw_rows(author, &mut readings));
}

pub fn readings_after_clear(author: &mut Author) {
    let mut readings = one_for_each_row(author.splash());
    author.repeat(|author, _| draw_rows(author.clear(), &mut readings));
}

pub fn dashboard(author: &mut Author) {
    let mut readings: Vec<_> = (0..author.rows * 2).map(|_| Reading::new(author)).collect();
    let width = author.columns / 2;
    author.splash().repeat(|author, _| {
        for (index, reading) in readings.iter_mut().enumerate() {
            let value = reading.next_value(author);
            let text = format!("{:.1}:{value}", reading.label);
            author
                .at(index % 2 * width, index / 2)
                .text(&format!("{text:width$.width$}"));
        }
    });
}

pub fn changed_cells(author: &mut Author) {
    let mut readings = one_for_each_row(author);
    let mut shown = vec![vec![' '; author.columns]; author.rows];
    let addresses_every_cell = author.one_in(2);
    author.repeat(|author, _| {
        let frame = next_frame(author, &mut readings);
        for (row, cells) in frame.iter().enumerate() {
            let mut cursor = None;
            for (column, &cell) in cells.iter().enumerate() {
                if cell != shown[row][column] {
                    if addresses_every_cell || cursor != Some(column) {
                        author.at(column, row);
                    }
                    author.data(&[cell as u8]);
                    cursor = Some(column + 1);
                }
            }
        }
        shown = frame;
    });
}

/// All 80 cells in the order of their addresses.
pub fn whole_frames(author: &mut Author) {
    let mut readings = one_for_each_row(author);
    let home = author.pick(&[0x80, 0x80, 0x02]);
    author.repeat(|author, _| {
        let frame = next_frame(author, &mut readings);
        author.command(home);
        for line in 0..2 {
            let text: String = frame.iter().skip(line).step_by(2).flatten().collect();
            author.text(&format!("{text:40}"));
        }
    });
}

/// Initialises again and again to recover from noise. The glyph is defined only once.
pub fn reinitialising(author: &mut Author) {
    let mut readings = one_for_each_row(author);
    let icon = author.icons(1);
    let mut initialisation = Author::new(
        author.half,
        (author.columns, author.rows),
        author.random.fork(),
    );
    start::initialise(&mut initialisation);
    author.define(1, &icon).repeat(|author, round| {
        if round % 2 == 1 {
            author.pause(3_000).ops.extend(&initialisation.ops);
        }
        draw_rows(author, &mut readings);
        author.at(author.columns - 1, 0).data(&[1]);
    });
}

pub fn clock(author: &mut Author) {
    let start = author.random.usize(..80_000);
    let (day, month, year) = (
        author.random.u8(1..29),
        author.random.u8(1..13),
        author.random.u16(2000..2040),
    );
    let (weekday, month_name) = match author.half {
        Half::Fit => (
            author.pick(&["Mon", "Wed", "Fri", "Sun"]),
            author.pick(&["Jan", "Mar", "May", "Jul", "Sep", "Nov"]),
        ),
        Half::Test => (
            author.pick(&["Tue", "Thu", "Sat"]),
            author.pick(&["Feb", "Apr", "Jun", "Aug", "Oct", "Dec"]),
        ),
    };
    let date = match author.random.u8(..4) {
        0 => format!("{year}-{month:02}-{day:02}"),
        1 => format!("{weekday} {day:02}.{month:02}.{year}"),
        2 => format!("{month:02}/{day:02}/{year}"),
        _ => format!("{weekday}, {day} {month_name} {year}"),
    };
    let (column, suffix) = (
        author.pick(&[0, 0, 4]),
        author.pick(&["", "", " AM", " PM"]),
    );
    let hours = if suffix.is_empty() { 24 } else { 12 };
    let redraws_date = author.one_in(2);
    author.splash().repeat(|author, round| {
        let now = start + round;
        author.at(column, 0).text(&format!(
            "{:02}:{:02}:{:02}{suffix}",
            now / 3600 % hours,
            now / 60 % 60,
            now % 60
        ));
        if round == 0 || redraws_date {
            author.row(1, &date);
        }
    });
}

pub fn stopwatch(author: &mut Author) {
    let (step, home) = (author.random.usize(1..30), author.pick(&[0x80, 0x80, 0x02]));
    author.repeat(|author, round| {
        let now = round * step;
        author.command(home).text(&format!(
            "{:02}:{:02}.{:02}",
            now / 6000,
            now / 100 % 60,
            now % 100
        ));
    });
}

pub fn counter(author: &mut Author) {
    let title = author.phrase(MESSAGES, 15) + author.pick(&["!", ":", ""]);
    let (start, column) = (author.pick(&[0, 0, 90, 4_870]), author.pick(&[0, 0, 6]));
    author
        .text(&title)
        .repeat(|author, round| _ = author.at(column, 1).text(&(start + round).to_string()));
}

pub fn digits(author: &mut Author) {
    let (start, step) = (
        author.pick(&[0, 7_312, 14_070_000]),
        author.pick(&[1, 1, 10, 137]),
    );
    let has_zeros = author.one_in(2);
    author.repeat(|author, round| {
        let value = start + round * step;
        author.row(
            0,
            &if has_zeros {
                format!("{value:08}")
            } else {
                format!("{value:8}")
            },
        );
    });
}

pub fn binary(author: &mut Author) {
    let (start, step) = (author.random.usize(..256), author.pick(&[1, 1, 77]));
    author.repeat(|author, round| {
        _ = author.row(round, &format!("{:08b}", (start + round * step) % 256))
    });
}

pub fn hex_dump(author: &mut Author) {
    let (is_upper, separator) = (!author.one_in(3), author.pick(&[" ", " ", "", ":"]));
    let prefix = author.pick(&[None, Some(""), Some("0x")]);
    author.repeat(|author, round| {
        let mut text = prefix.map_or(String::new(), |prefix| {
            format!("{prefix}{:04x} ", round * 4)
        });
        while text.len() + 2 <= author.columns {
            let any = author.random.u8(..);
            text += &format!(
                "{:02x}{separator}",
                author.pick(&[any, any, any, any, 0x00, 0xFF])
            );
        }
        author.row(
            round,
            &if is_upper {
                text.to_uppercase().replace('X', "x")
            } else {
                text
            },
        );
    });
}

pub fn network(author: &mut Author) {
    author.splash().repeat(|author, _| {
        author.clear();
        for row in 0..author.rows {
            let (name, page) = (author.word(MESSAGES), author.word(LABELS));
            let (subnet, host) = (author.random.u8(..3), author.random.u8(1..255));
            let text = match author.random.u8(..7) {
                0 | 1 => format!("192.168.{subnet}.{host}"),
                2 => format!("IP:10.0.{subnet}.{host}"),
                3 => format!("http://{name}.local/{page}"),
                4 => format!("www.{name}.example"),
                5 => format!("{page}@{name}.test"),
                _ => format!("{name}_{host} -{}dBm", 40 + host / 5),
            };
            author.row(row, &text);
        }
    });
}
