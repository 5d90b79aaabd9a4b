//! A sliding window over a text capture, with gzip and UTF-16 undone.

use std::io::{self, Read};

use encoding_rs_io::DecodeReaderBytesBuilder;

use super::{Flow, Source, gzip, limits};
use crate::error::{Error, Result};
use crate::text::utf16_encoding;

/// Bytes that can always be read past the end of the text, so that parsers can load whole words.
pub const PADDING: usize = 128;

/// Enough text to hold two line ends in any file that has lines.
const DETECTION_BYTES: u64 = 8 << 10;

/// How to turn the bytes of a file into its text.
#[derive(Clone, Copy, Debug, Default)]
pub struct Encoding {
    gzip: bool,
    pub utf16: Option<&'static encoding_rs::Encoding>,
    /// Lines end in a bare carriage return, as Excel for Mac saves them.
    bare_returns: bool,
}

impl Encoding {
    pub fn detect(source: &Source) -> Result<Self> {
        let mut encoding = Self {
            gzip: source.first_bytes(2)? == gzip::MAGIC,
            ..Self::default()
        };
        let mut start = Vec::new();
        // Ignore errors here. The pass that reads the values reports them, with their place.
        let _ = encoding
            .text(source)
            .take(DETECTION_BYTES)
            .read_to_end(&mut start);
        encoding.utf16 = utf16_encoding(&start);
        encoding.bare_returns =
            !start.contains(&b'\n') && memchr::memchr_iter(b'\r', &start).count() > 1;
        Ok(encoding)
    }

    /// The text as UTF-8 or Latin-1. A byte-order mark stays, so that offsets count it.
    pub fn text(self, source: &Source) -> Box<dyn Read> {
        self.decoded(Box::new(source.bytes()))
    }

    fn decoded(self, bytes: Box<dyn Read>) -> Box<dyn Read> {
        let mut text = bytes;
        if self.gzip {
            text = Box::new(gzip::Members::new(text));
        }
        if self.utf16.is_some() {
            let decoder = DecodeReaderBytesBuilder::new()
                .encoding(self.utf16)
                .build(text);
            text = Box::new(decoder);
        }
        if self.bare_returns {
            text = Box::new(ReturnsAsNewlines(text));
        }
        text
    }

    /// The bytes that precede the text because decoding dropped them: UTF-16's byte-order mark.
    pub fn dropped_bytes(self, source: &Source) -> u64 {
        let mut mark = [0; 2];
        let undecoded = Self {
            gzip: self.gzip,
            ..Self::default()
        };
        let read = undecoded.text(source).read_exact(&mut mark);
        if read.is_ok() && matches!(mark, [0xFF, 0xFE] | [0xFE, 0xFF]) {
            2
        } else {
            0
        }
    }
}

struct ReturnsAsNewlines<R>(R);

impl<R: Read> Read for ReturnsAsNewlines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        for byte in &mut buffer[..count] {
            if *byte == b'\r' {
                *byte = b'\n';
            }
        }
        Ok(count)
    }
}

pub struct Window {
    reader: Box<dyn Read>,
    buffer: Vec<u8>,
    length: usize,
    /// The offset in the text of the window's first byte.
    base: u64,
    at_end: bool,
    /// The gzip stream ended before its trailer.
    broke_off: bool,
    /// The text is a stream, whose reader says `WouldBlock` to ask for a pause.
    is_live: bool,
    /// The last call of `fill` ended in such a pause.
    is_paused: bool,
}

impl Window {
    pub fn new(source: &Source, encoding: Encoding) -> Self {
        let buffer = vec![0; source.buffer_size + PADDING];
        Self {
            reader: encoding.text(source),
            buffer,
            length: 0,
            base: 0,
            at_end: false,
            broke_off: false,
            is_live: false,
            is_paused: false,
        }
    }

    /// A window over a stream. `source` holds its first bytes, and `rest` gives the others.
    pub fn live(source: &Source, rest: Box<dyn Read>, encoding: Encoding) -> Self {
        Self {
            reader: encoding.decoded(Box::new(source.bytes().chain(rest))),
            is_live: true,
            ..Self::new(source, encoding)
        }
    }

    pub fn text(&self) -> &[u8] {
        &self.buffer[..self.length]
    }

    /// The text, followed by [`PADDING`] bytes of no meaning.
    pub fn padded(&self) -> &[u8] {
        &self.buffer[..self.length + PADDING]
    }

    /// The length of the text up to its last newline.
    pub fn whole_lines(&self) -> usize {
        memchr::memrchr(b'\n', self.text()).map_or(0, |last| last + 1)
    }

    pub fn base(&self) -> u64 {
        self.base
    }

    /// Whether the window reaches the end of the file.
    pub fn at_end(&self) -> bool {
        self.at_end
    }

    fn capacity(&self) -> usize {
        self.buffer.len() - PADDING
    }

    /// Reads until the window is full, the file ends or the stream pauses.
    fn fill(&mut self) -> Result<()> {
        let capacity = self.capacity();
        self.is_paused = false;
        while self.length < capacity && !self.at_end && !self.is_paused {
            match self.reader.read(&mut self.buffer[self.length..capacity]) {
                Ok(0) => self.at_end = true,
                Ok(count) => self.length += count,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) if cause.kind() == io::ErrorKind::WouldBlock && self.is_live => {
                    self.is_paused = true;
                }
                Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => {
                    self.at_end = true;
                    self.broke_off = true;
                }
                Err(cause) => return Err(Error::unreadable(cause)),
            }
        }
        Ok(())
    }

    /// Widens the window to hold `capacity` bytes, and fills it.
    pub fn widen(&mut self, capacity: usize) -> Result<()> {
        self.buffer
            .resize(capacity.max(self.capacity()) + PADDING, 0);
        self.fill()
    }

    /// Drops the `used` bytes at the front and reads more. If none were used, the window grows to fit one `item`, such
    /// as a row, up to a limit.
    pub fn slide(&mut self, used: usize, item: &str) -> Result<()> {
        if used == 0 && self.length == self.capacity() {
            if self.length >= limits::TOKEN {
                let error = limits::exceeded(&format!("the length of this {item}"), "1 MiB");
                return Err(error.at(self.base, 1));
            }
            return self.widen((self.length * 2).min(limits::TOKEN));
        }
        self.buffer.copy_within(used..self.length, 0);
        self.length -= used;
        self.base += used as u64;
        self.fill()
    }

    /// Like [`Self::slide`], but first calls `pause` if the stream has paused. `pause` may stop the reading.
    pub fn read_on(
        &mut self,
        used: usize,
        item: &str,
        pause: impl FnOnce() -> Flow,
    ) -> Result<Flow> {
        if self.is_paused && pause().is_break() {
            return Ok(Flow::Break(()));
        }
        self.slide(used, item).map(Flow::Continue)
    }

    /// At the end of the file: whether the `used` bytes are all of the window, and the file was not cut.
    pub fn is_used_up(&self, used: usize) -> bool {
        used == self.length && !self.broke_off
    }

    /// Moves the window's start to `offset`.
    pub fn skip_to(&mut self, offset: u64) -> Result<()> {
        self.fill()?;
        while self.base < offset && self.length > 0 {
            let passed = (offset - self.base).min(self.length as u64);
            self.slide(passed as usize, "line")?;
        }
        Ok(())
    }

    /// Ends the last line of a file that has no final newline.
    pub fn terminate(&mut self) {
        self.buffer.push(0);
        self.buffer[self.length] = b'\n';
        self.length += 1;
    }
}
