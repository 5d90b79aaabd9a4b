//! A capture that is read once, as it arrives. Only its first bytes, the opening, are kept to recognise its format.

use std::io::Read;

use super::raw::{Raw, RawInput, looks_raw};
use super::window::Window;
use super::{Capture, Ending, Format, Sink, Source, archive, fst, gzip, saleae};
use crate::error::{Error, Result};

/// The result of recognising the opening of a stream.
pub struct Recognised {
    pub capture: Result<Capture>,
    /// More bytes would make no difference.
    pub is_certain: bool,
}

impl Capture {
    pub fn recognise_stream(name: &str, opening: &[u8], input: RawInput) -> Recognised {
        let source = || Source::in_memory(name, opening.to_vec());
        let as_raw = || {
            let opened = Raw::open(opening, input).map_err(|error| error.in_file(name));
            Recognised {
                capture: opened.map(|(header, raw)| Self {
                    source: source(),
                    header,
                    format: Format::Raw(raw),
                }),
                is_certain: looks_raw(opening) || opening.len() > PREAMBLE,
            }
        };
        if input.channels.is_some() {
            return as_raw();
        }
        if needs_seeking(opening) {
            let error = Error::new("this format can be read only once it is complete")
                .help("`lcdtrace check` opens it; `watch` follows VCD, CSV and raw samples");
            return Recognised {
                capture: Err(error.in_file(name)),
                is_certain: true,
            };
        }

        let source = source();
        let progress = source.progress.clone();
        let capture = Self::open(source);
        let is_encoded_text = ENCODED_TEXT.iter().any(|magic| opening.starts_with(magic));
        if capture.is_err() && !is_encoded_text && looks_raw(opening) {
            return as_raw();
        }
        Recognised {
            capture,
            is_certain: progress.position() < opening.len() as u64,
        }
    }

    /// Reads the opening, and then the `rest`. Where that says `WouldBlock`, the sink is told of a pause.
    pub fn follow(&self, rest: Box<dyn Read>, sink: &mut dyn Sink) -> Result<Ending> {
        let source = &self.source;
        let ending = match &self.format {
            Format::Vcd(vcd, encoding) => vcd.read(Window::live(source, rest, *encoding), sink),
            Format::Csv(table, encoding) => table.read(Window::live(source, rest, *encoding), sink),
            Format::I2cTable(table, encoding) => {
                table.read(Window::live(source, rest, *encoding), sink)
            }
            Format::Raw(raw) => raw.read(&mut source.bytes().chain(rest), sink),
            _ => self.read(sink),
        };
        ending.map_err(|error| with_byte_offset(error).in_file(&source.name))
    }
}

/// Longer than the lines that may come before raw samples.
const PREAMBLE: usize = 1024;

/// How gzip and UTF-16 start. They hold text, though they look binary.
const ENCODED_TEXT: [[u8; 2]; 2] = [gzip::MAGIC, [0xFF, 0xFE]];

fn needs_seeking(opening: &[u8]) -> bool {
    opening.starts_with(archive::MAGIC)
        || opening.starts_with(saleae::MAGIC)
        || fst::is_fst(opening)
}

/// A stream cannot be read again for an error's line, so the message gives the byte offset.
fn with_byte_offset(error: Error) -> Error {
    let details = error.details();
    let Some(bytes) = &details.bytes else {
        return error;
    };
    let message = format!("{} (byte {} of the stream)", details.message, bytes.start);
    details.help.iter().fold(Error::new(message), Error::help)
}
