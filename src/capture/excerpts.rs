//! Reads the file again to get the lines that are shown. The first pass then never has to count lines.

use std::io::Read;
use std::ops::Range;

use super::window::Encoding;
use super::{Net, Source, limits};
use crate::error::Error;
use crate::span::{Excerpt, Span};

/// A change of one of `nets`, under the timestamp or in the row that starts at `offset`.
#[derive(Clone, Debug)]
pub struct Mark {
    pub offset: u64,
    pub nets: Vec<Net>,
}

/// Text kept before a mark, to show the start of its line.
const KEPT_BEFORE: usize = 256;

/// Bytes read at a time. Any size works, and this one makes system calls rare.
const READ_SIZE: u64 = 256 << 10;

/// A place in the text, as counts of what comes before it.
#[derive(Clone, Copy, Default)]
struct Place {
    offset: u64,
    newlines: u64,
    line_start: u64,
    /// Differs from `offset` in UTF-16.
    file_offset: u64,
}

impl Place {
    fn after(mut self, text: &[u8], encoding: Encoding) -> Self {
        self.newlines += memchr::memchr_iter(b'\n', text).count() as u64;
        if let Some(last) = memchr::memrchr(b'\n', text) {
            self.line_start = self.offset + last as u64 + 1;
        }
        self.offset += text.len() as u64;
        // In UTF-8, a continuation byte adds no character, and four bytes make a pair of surrogates.
        let utf16_bytes = |byte: &u8| match byte {
            0x80..0xC0 => 0,
            0xF0.. => 4,
            _ => 2,
        };
        self.file_offset += if encoding.utf16.is_some() {
            text.iter().map(utf16_bytes).sum()
        } else {
            text.len() as u64
        };
        self
    }
}

/// Gives the place of the token for some nets, in the text that follows a mark.
pub type Find<'a> = &'a dyn Fn(&[u8], &[Net]) -> Range<usize>;

/// The excerpt at each mark. The file is read once, whatever the order of the marks.
pub fn fetch(
    source: &Source,
    encoding: Encoding,
    marks: &[Mark],
    find: Find,
) -> Vec<Option<Excerpt>> {
    let mut order: Vec<usize> = (0..marks.len()).collect();
    order.sort_by_key(|&index| marks[index].offset);
    let mut cursor = Cursor {
        reader: encoding.text(source),
        encoding,
        text: Vec::new(),
        base: 0,
        at_end: false,
        place: Place {
            file_offset: encoding.dropped_bytes(source),
            ..Place::default()
        },
    };
    let mut excerpts = vec![None; marks.len()];
    for index in order {
        let mark = &marks[index];
        cursor.advance_to(mark.offset);
        let token = find(&cursor.text[cursor.position()..], &mark.nets);
        excerpts[index] = Some(cursor.excerpt(token));
    }
    excerpts
}

/// A place in the text, with a little of what precedes it and a whole token or row of what follows.
struct Cursor {
    reader: Box<dyn Read>,
    encoding: Encoding,
    text: Vec<u8>,
    /// The offset of the first byte of `text`.
    base: u64,
    at_end: bool,
    place: Place,
}

impl Cursor {
    fn position(&self) -> usize {
        (self.place.offset - self.base) as usize
    }

    fn advance_to(&mut self, offset: u64) {
        loop {
            let reached = (offset - self.base).min(self.text.len() as u64) as usize;
            self.place = self
                .place
                .after(&self.text[self.position()..reached], self.encoding);
            if self.at_end || self.text.len() - reached >= limits::TOKEN {
                return;
            }
            let passed = reached.saturating_sub(KEPT_BEFORE);
            self.text.drain(..passed);
            self.base += passed as u64;
            let read = self
                .reader
                .by_ref()
                .take(READ_SIZE)
                .read_to_end(&mut self.text);
            // Treat an error as the end of the text. The first pass has already reported it.
            self.at_end = !matches!(read, Ok(1..));
        }
    }

    /// `token` counts from the cursor.
    fn excerpt(&self, token: Range<usize>) -> Excerpt {
        let position = self.position();
        let start = (position + token.start).min(self.text.len());
        let end = (position + token.end).min(self.text.len());
        let before = self.place.after(&self.text[position..start], self.encoding);
        let through = before.after(&self.text[start..end], self.encoding);
        let span = Span {
            line: before.newlines + 1,
            column: before.offset - before.line_start + 1,
            offset: before.file_offset,
            length: through.file_offset - before.file_offset,
        };
        let shown = position.saturating_sub(KEPT_BEFORE);
        Excerpt::cut(
            &self.text[shown..],
            start - shown..end - shown,
            position - shown,
            span,
        )
    }
}

/// Gives a reader's error its file name and its line.
pub fn add_place(source: &Source, error: Error) -> Error {
    let bytes = error.details().bytes.clone();
    let excerpt = bytes.and_then(|bytes| excerpt_of(source, bytes));
    error.showing(excerpt).in_file(&source.name)
}

fn excerpt_of(source: &Source, bytes: Range<u64>) -> Option<Excerpt> {
    let encoding = Encoding::detect(source).ok()?;
    let mark = Mark {
        offset: bytes.start,
        nets: Vec::new(),
    };
    let length = (bytes.end - bytes.start) as usize;
    fetch(source, encoding, &[mark], &|_, _| 0..length).pop()?
}
