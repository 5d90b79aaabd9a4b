//! Which pin a signal's name suggests.

use crate::capture::{Kind, Signal};
use crate::pins::Pin;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Role {
    Control(Pin),
    /// One line of a set that shares the name `family`.
    DataBit {
        family: String,
        number: i32,
    },
    DataBus,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Guess {
    pub role: Role,
    /// Higher for a name that is less likely to mean something else. Negative for `A0` and the like.
    pub rank: i32,
}

/// A name has at least this rank if it mentions the display, as `lcd_rs` does. Such a name starts 2 higher, so that
/// `lcd_a0` still counts after its penalty.
pub const DISPLAY_RANK: i32 = 4;

pub fn guess(signal: &Signal) -> Option<Guess> {
    if signal.kind == Kind::Other || !matches!(signal.width, 1 | 4 | 8) {
        return None;
    }
    let name = signal.name.to_lowercase();
    // On-chip debuggers put the hierarchy in the name, and people add the probed pin in brackets.
    let leaf = name.rsplit(['/', '|', '.']).next().unwrap_or(&name);
    let parts = name.split(['(', ')', ':', '=']).chain(name.split(" - "));
    let guesses = [name.as_str(), leaf]
        .into_iter()
        .chain(parts)
        .filter_map(|part| guess_from(part, signal));
    guesses.reduce(|best, next| {
        if matches!(best.role, Role::DataBit { .. }) && next.role != Role::DataBus {
            next
        } else {
            best
        }
    })
}

fn guess_from(name: &str, signal: &Signal) -> Option<Guess> {
    let (bare_name, mut rank) = strip_decoration(name);
    let stem = bare_name.trim_end_matches(|c: char| c.is_ascii_digit());
    let number = bare_name[stem.len()..]
        .parse()
        .ok()
        .or(signal.range.map(|(index, _)| index));
    let is_data = |stem: &str| {
        [
            "d", "db", "data", "dat", "dbus", "databus", "dq", "sfd", "datain",
        ]
        .contains(&stem)
            || rank >= DISPLAY_RANK && ["", "bus"].contains(&stem)
    };
    let role = if signal.width > 1 {
        is_data(&bare_name).then_some(Role::DataBus)?
    } else if let Some(number) =
        number.filter(|_| is_data(stem) && (!stem.is_empty() || signal.range.is_some()))
    {
        Role::DataBit {
            family: name.replace(|c: char| c.is_ascii_digit(), ""),
            number,
        }
    } else {
        let (pin, penalty) = control(&bare_name)?;
        rank -= penalty;
        Role::Control(pin)
    };
    Some(Guess { role, rank })
}

/// The control pin that a name suggests, and a penalty on its rank if the name has other common meanings.
fn control(bare_name: &str) -> Option<(Pin, i32)> {
    Some(match bare_name {
        "rs" | "regsel" | "regselect" | "registerselect" => (Pin::RS, 0),
        "di" | "a0" | "dc" | "cd" => (Pin::RS, 2),
        "rw" | "rnw" | "rwn" | "readwrite" => (Pin::RW, 0),
        "e" | "en" | "ena" | "enable" | "e1" | "en1" | "enable1" => (Pin::E1, 0),
        "e2" | "en2" | "enable2" => (Pin::E2, 0),
        "vdd" | "vcc" => (Pin::VDD, 0),
        "scl" | "i2cscl" => (Pin::SCL, 0),
        "sda" | "i2csda" => (Pin::SDA, 0),
        _ => return shift_register(bare_name),
    })
}

/// The names on the 74HC595's datasheets, on SPI ports, and in Arduino's `shiftOut` examples.
fn shift_register(bare_name: &str) -> Option<(Pin, i32)> {
    let prefixes = [
        "spi0", "spi1", "spi2", "spi", "74hc595", "hc595", "595", "sr",
    ];
    let bare = prefixes
        .iter()
        .find_map(|prefix| bare_name.strip_prefix(prefix));
    let bare_name = bare.unwrap_or(bare_name);
    // Names such as `clk` and `data` could be anything, unless a prefix names the chip or the port.
    let penalty = if bare.is_some() { 0 } else { 3 };
    Some(match bare_name.strip_suffix("pin").unwrap_or(bare_name) {
        "sck" | "sclk" | "shcp" | "shiftclk" | "shiftclock" => (Pin::SCK, 0),
        "clk" | "clock" => (Pin::SCK, penalty),
        "mosi" | "copi" | "pico" | "ser" | "ds" => (Pin::MOSI, 0),
        "data" | "dat" | "din" | "sdi" | "sdo" | "si" => (Pin::MOSI, penalty),
        "latch" | "lat" | "rclk" | "rck" | "stcp" | "latchclk" | "latchclock" => (Pin::LATCH, 0),
        "cs" | "csn" | "ncs" | "ss" | "nss" | "le" | "load" => (Pin::LATCH, penalty),
        _ => return None,
    })
}

/// Reduces `LCD_RS_out` or `PB0 RS` to `rs`, and ranks the name by what was taken off.
fn strip_decoration(name: &str) -> (String, i32) {
    // Words that say nothing about which pin a signal is.
    const NEUTRAL_WORDS: [&str; 11] = [
        "o", "out", "output", "io", "pin", "pad", "sig", "wire", "tb", "obuf", "line",
    ];
    let mut rank = 0;
    let mut name = name;
    for display in ["lcd", "hd44780", "display", "disp"] {
        if let Some((before, after)) = name.rsplit_once(display) {
            let after = ["1602", "2004", "4004", "16x2", "20x4"]
                .iter()
                .find_map(|size| after.strip_prefix(size))
                .unwrap_or(after);
            // A digit straight after the word numbers the display: `lcd2_rs`.
            let numbered = after
                .strip_prefix(|c: char| c.is_ascii_digit())
                .filter(|rest| rest.starts_with(['_', ' ']));
            name = if after.is_empty() {
                before
            } else {
                numbered.unwrap_or(after)
            };
            rank = DISPLAY_RANK + 2;
            break;
        }
    }
    let is_board_pin = |word: &str| {
        let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
        stem.len() < word.len()
            && (["ch", "gpio", "gp", "pin", "io"].contains(&stem)
                || stem.len() <= 2 && stem.starts_with('p'))
    };
    let mut words: Vec<&str> = name
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    let is_output = words
        .iter()
        .any(|word| *word == "o" || word.ends_with("out"));
    words.retain(|word| !NEUTRAL_WORDS.contains(word) && !is_board_pin(word));
    // HDL style marks wires and registers with a letter, but `R_W` is a pin.
    if let [.., before, "w" | "r" | "s" | "q" | "reg"] = words[..]
        && before != "r"
    {
        words.pop();
    }
    let bare_name = words.concat();
    (
        bare_name
            .strip_suffix("out")
            .unwrap_or(&bare_name)
            .to_owned(),
        rank + i32::from(is_output),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn role(name: &str, width: u32) -> Option<Role> {
        guess(&Signal {
            name: name.to_owned(),
            scope: 0,
            net: 0,
            width,
            kind: Kind::Logic,
            range: None,
        })
        .map(|guess| guess.role)
    }

    #[test]
    fn control_lines_go_by_many_names() {
        let names = [
            (
                Pin::RS,
                "RS|D_I|D/I|A0|LCD_RS|LCDRS|rsout|top_i/lcd_rs|RS (PB0)|D2 - RS|oLCD_RS|lcd_rs_out_w|rs_lcd",
            ),
            (Pin::RW, "RW|R/W|R_W|lcd_rw|LCD R/W|top/lcd_r_w"),
            (
                Pin::E1,
                "E|EN|Enable|LCDE|E1|lcd en|GPIO17_EN|lcd1602_e|lcd2_e",
            ),
            (Pin::E2, "E2|EN2|LCD_E2"),
            (Pin::SCK, "SCK|SRCLK|SH_CP|spi_clk|clockPin"),
            (Pin::MOSI, "MOSI|SER|DS|SPI1_MOSI|dataPin"),
            (Pin::LATCH, "LATCH|RCLK|ST_CP|CS|latchPin"),
        ];
        for (pin, names) in names {
            names
                .split('|')
                .for_each(|name| assert_eq!(role(name, 1), Some(Role::Control(pin)), "{name}"));
        }
        for name in [
            "rst",
            "clk_en",
            "reset",
            "Channel 0",
            "ready",
            "lcd_on",
            "lcd",
        ] {
            assert_eq!(role(name, 1), None, "{name}");
        }
    }

    #[test]
    fn data_lines_keep_their_number() {
        for (name, wanted) in [
            ("DB4", 4),
            ("d7", 7),
            ("LCD_D5", 5),
            ("LCD Data 0", 0),
            ("LCDData3", 3),
            ("D6 (PD2)", 6),
        ] {
            assert!(
                matches!(role(name, 1), Some(Role::DataBit { number, .. }) if number == wanted),
                "{name}"
            );
        }
        for name in ["lcd_data", "DB", "lcdd", "dataout", "SF_D"] {
            assert_eq!(role(name, 8), Some(Role::DataBus), "{name}");
        }
    }
}
