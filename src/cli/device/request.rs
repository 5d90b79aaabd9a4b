//! Parses one line of the device's input.

use std::path::Path;

use crate::pins::{Level, Pin};
use crate::simulator::serial::FASTEST_I2C_RATE;
use crate::text::quoted;
use crate::time::Instant;

/// In hertz. No 74HC595 shifts faster, and half a bit still lasts some nanoseconds.
const FASTEST_SPI_RATE: u32 = 100_000_000;

pub enum Request<'a> {
    /// Only moves the clock.
    Wait,
    SetPins(Vec<(Pin, Level)>),
    ReadPins(Vec<Pin>),
    I2c(I2cRequest),
    SpiRate(u32),
    Spi(Vec<u8>),
    Save(&'a Path),
}

pub enum I2cRequest {
    Rate(u32),
    Start,
    Write(Vec<u8>),
    WasAcknowledged,
    Read { acknowledges: bool },
    Stop,
}

/// `None` for an empty line or a comment.
pub fn parse(line: &str) -> Result<Option<(Instant, Request<'_>)>, String> {
    let (time, rest) = first_word(line);
    if time.is_empty() || time.starts_with('#') {
        return Ok(None);
    }
    let nanos = time.parse().ok();
    let nanos = nanos.filter(|nanos| (0..Instant::LIMIT).contains(nanos));
    let nanos = nanos.ok_or_else(|| expected("a time in whole nanoseconds", time))?;
    let (name, rest) = first_word(rest);
    let request = match (name, rest) {
        ("", _) => Request::Wait,
        ("pin", _) => Request::SetPins(list(rest, pin_level)?),
        ("pin?", _) => Request::ReadPins(list(rest, pin)?),
        ("i2c-rate", _) => Request::I2c(I2cRequest::Rate(rate(rest, FASTEST_I2C_RATE)?)),
        ("start", "") => Request::I2c(I2cRequest::Start),
        ("write", _) => Request::I2c(I2cRequest::Write(list(rest, byte)?)),
        ("ack?", "") => Request::I2c(I2cRequest::WasAcknowledged),
        ("read?", "ack" | "nack") => Request::I2c(I2cRequest::Read {
            acknowledges: rest == "ack",
        }),
        ("stop", "") => Request::I2c(I2cRequest::Stop),
        ("spi-rate", _) => Request::SpiRate(rate(rest, FASTEST_SPI_RATE)?),
        ("spi", _) => Request::Spi(list(rest, byte)?),
        ("save?", "") => return Err(expected("a path", rest)),
        ("save?", _) => Request::Save(Path::new(rest)),
        ("read?", _) => return Err(expected("`ack` or `nack`", rest)),
        ("start" | "ack?" | "stop", _) => return Err(expected("the end of the line", rest)),
        _ => return Err(expected("a request, such as `pin` or `write`", name)),
    };
    Ok(Some((Instant(nanos), request)))
}

fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim();
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim_start())
}

fn expected(what: &str, found: &str) -> String {
    match found {
        "" => format!("expected {what}, and found nothing"),
        _ => format!("expected {what}, and found {}", quoted(found.as_bytes())),
    }
}

/// One item or more.
fn list<T>(text: &str, item: fn(&str) -> Result<T, String>) -> Result<Vec<T>, String> {
    let (first, rest) = first_word(text);
    let words = [first].into_iter().chain(rest.split_whitespace());
    words.map(item).collect()
}

pub fn pin(name: &str) -> Result<Pin, String> {
    Pin::parse(name).ok_or_else(|| expected("a pin, such as rs, e or db4", name))
}

fn pin_level(word: &str) -> Result<(Pin, Level), String> {
    match word.split_once('=') {
        Some((name, "0")) => Ok((pin(name)?, Level::Low)),
        Some((name, "1")) => Ok((pin(name)?, Level::High)),
        Some((name, "z")) => Ok((pin(name)?, Level::Undefined)),
        _ => Err(expected("a pin and its level, such as e=1 or e=0", word)),
    }
}

fn byte(word: &str) -> Result<u8, String> {
    u8::from_str_radix(word, 16).map_err(|_| expected("a byte in hexadecimal, such as 4E", word))
}

fn rate(word: &str, fastest: u32) -> Result<u32, String> {
    let hertz = word.parse().ok();
    let hertz = hertz.filter(|hertz| (1..=fastest).contains(hertz));
    hertz.ok_or_else(|| expected(&format!("a rate in hertz, from 1 to {fastest}"), word))
}
