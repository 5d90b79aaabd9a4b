//! One channel of a Logic 2 session: chunks of runs, each run a number of samples at one level.
//!
//! ```text
//! file       "<SALEAE>", u32 version, u32 type, u8, f64 rate, u64 and f64 of the date,
//!            the trim's first and last sample (each a u8 flag, then a u64 if it is set), u64 chunks
//! chunk, v1  u64 first sample, end, length and two of the rate; u64 n, n bytes of runs;
//!            u64 k, k index entries of u64 sample, u64 byte, u32 level
//! chunk, v2  u64 first sample, end; u16 level; u64 n, n bytes of runs
//! chunk, v3  the same as v2
//! ```

use std::io::{self, BufRead, BufReader, Read};

use super::{Event, Events, Fields, MAGIC, damaged_session, needs_export};
use crate::error::{Error, Result};
use crate::time::Instant;

/// The type that a digital channel has in the file header.
const DIGITAL: u32 = 100;
/// The bytes of one index entry in version 1.
const INDEX_ENTRY: u64 = 8 + 8 + 4;

/// What stands before the chunks.
pub struct FileHeader {
    version: u32,
    pub hertz: f64,
    /// The samples that the user kept by trimming the capture.
    first_kept: u64,
    last_kept: u64,
    chunks: u64,
}

impl FileHeader {
    pub fn read(bytes: &mut impl Read) -> Result<Self> {
        let magic: [u8; 8] = bytes.field().map_err(unreadable)?;
        let version = bytes.u32().map_err(unreadable)?;
        let kind = bytes.u32().map_err(unreadable)?;
        if magic != MAGIC || kind != DIGITAL {
            return Err(damaged_session("a channel's file has the wrong signature"));
        }
        if !(1..=3).contains(&version) {
            return Err(needs_export(&format!(
                "a Saleae session of version {version}"
            )));
        }
        Self::read_fields(bytes, version).map_err(unreadable)
    }

    fn read_fields(bytes: &mut impl Read, version: u32) -> io::Result<Self> {
        skip(bytes, 1)?;
        let hertz = bytes.f64()?;
        skip(bytes, 16)?;
        let mut optional = || match bytes.u8()? {
            0 => Ok(None),
            1 => bytes.u64().map(Some),
            _ => Err(io::Error::other("its trim cannot be read")),
        };
        let first_kept = optional()?.unwrap_or(0);
        let last_kept = optional()?.unwrap_or(u64::MAX);
        let chunks = bytes.u64()?;
        Ok(Self {
            version,
            hertz,
            first_kept,
            last_kept,
            chunks,
        })
    }
}

/// What stands before a chunk's runs.
struct ChunkHeader {
    first: u64,
    end: u64,
    /// Version 1 gives the level only after the runs.
    starts_high: Option<bool>,
    run_bytes: u64,
}

impl ChunkHeader {
    fn read(bytes: &mut impl Read, version: u32) -> io::Result<Self> {
        let first = bytes.u64()?;
        let end = bytes.u64()?;
        let mut starts_high = None;
        match version {
            1 => skip(bytes, 24)?,
            _ => starts_high = Some(bytes.u16()? != 0),
        }
        let run_bytes = bytes.u64()?;
        if end < first || end >= Instant::LIMIT as u64 {
            return Err(io::Error::other("a chunk's samples are out of range"));
        }
        Ok(Self {
            first,
            end,
            starts_high,
            run_bytes,
        })
    }
}

pub struct Runs<R> {
    bytes: BufReader<R>,
    /// Version 1 gives a chunk's level after its runs. A second reader stays a chunk ahead to get it, so that no chunk
    /// is held in memory.
    lookahead: Option<BufReader<R>>,
    header: FileHeader,
    zero_sample: Instant,
    chunks_read: u64,
    chunk_end: u64,
    run_bytes_left: u64,
    /// The first sample of the next run, and its level.
    sample: u64,
    is_high: bool,
    /// The level of the last event. `None` before the first event, and after the last.
    reported_high: Option<bool>,
}

impl<R: Read> Runs<R> {
    /// `again` opens the same bytes once more. Times count from `zero_sample`.
    pub fn open(bytes: R, again: impl FnOnce() -> Result<R>, zero_sample: Instant) -> Result<Self> {
        let mut bytes = BufReader::new(bytes);
        let header = FileHeader::read(&mut bytes)?;
        let mut lookahead = None;
        if header.version == 1 {
            FileHeader::read(lookahead.insert(BufReader::new(again()?)))?;
        }
        Ok(Self {
            bytes,
            lookahead,
            header,
            zero_sample,
            chunks_read: 0,
            chunk_end: 0,
            run_bytes_left: 0,
            sample: 0,
            is_high: false,
            reported_high: None,
        })
    }

    pub fn hertz(&self) -> f64 {
        self.header.hertz
    }

    /// Runs outside the trim are read too, so that the checks for damage cover the whole file.
    fn read_event(&mut self) -> io::Result<Event> {
        while self.has_more_runs()? {
            let start = self.sample.max(self.header.first_kept);
            let is_high = self.is_high;
            self.sample = self.sample.saturating_add(self.read_run()?);
            self.is_high = !is_high;
            let ends_chunk = self.run_bytes_left == 0;
            if self.sample > self.chunk_end || ends_chunk != (self.sample == self.chunk_end) {
                return Err(runs_do_not_add_up());
            }
            let is_kept = start < self.sample && start <= self.header.last_kept;
            if is_kept && self.reported_high != Some(is_high) {
                self.reported_high = Some(is_high);
                return Ok(self.level_at(start, is_high));
            }
        }
        let end = self.sample.min(self.header.last_kept);
        Ok(match self.reported_high.take() {
            Some(is_high) => self.level_at(end, is_high),
            None => Event::End,
        })
    }

    fn level_at(&self, sample: u64, is_high: bool) -> Event {
        let time = Instant(sample as i64 - self.zero_sample.0);
        Event::Level { time, is_high }
    }

    /// Moves on to the next chunk if the present one is used up.
    fn has_more_runs(&mut self) -> io::Result<bool> {
        while self.run_bytes_left == 0 {
            if self.chunks_read == self.header.chunks {
                // Reading to the end also makes the zip reader compare its checksum.
                if !self.bytes.fill_buf()?.is_empty() {
                    return Err(io::Error::other("a channel goes on after its last chunk"));
                }
                return Ok(false);
            }
            self.start_chunk()?;
        }
        Ok(true)
    }

    fn start_chunk(&mut self) -> io::Result<()> {
        let chunk = ChunkHeader::read(&mut self.bytes, self.header.version)?;
        if self.chunks_read > 0 && chunk.first != self.chunk_end {
            return Err(io::Error::other(
                "a chunk does not start where the last one ends",
            ));
        }
        if chunk.run_bytes == 0 && chunk.first != chunk.end {
            return Err(runs_do_not_add_up());
        }
        self.chunks_read += 1;
        self.sample = chunk.first;
        self.chunk_end = chunk.end;
        self.run_bytes_left = chunk.run_bytes;
        self.is_high = chunk.starts_high.unwrap_or_default();
        if let Some(lookahead) = &mut self.lookahead {
            ChunkHeader::read(lookahead, 1)?;
            skip(lookahead, chunk.run_bytes)?;
            self.is_high = read_index(lookahead)?;
        }
        self.finish_chunk_if_empty()
    }

    fn finish_chunk_if_empty(&mut self) -> io::Result<()> {
        if self.run_bytes_left == 0 && self.header.version == 1 {
            read_index(&mut self.bytes)?;
        }
        Ok(())
    }

    /// Reads the length of a run. It is written less one, highest bits first: six in the first byte, then seven.
    fn read_run(&mut self) -> io::Result<u64> {
        let first = self.run_byte()?;
        let mut value = u64::from(first & 0x3F);
        let mut has_more = first & 0x40 != 0;
        while has_more {
            let byte = self.run_byte()?;
            value =
                value.checked_mul(1 << 7).ok_or_else(runs_do_not_add_up)? | u64::from(byte & 0x7F);
            has_more = byte & 0x80 != 0;
        }
        if first & 0x80 != 0 {
            return Err(runs_do_not_add_up());
        }
        self.finish_chunk_if_empty()?;
        Ok(value.saturating_add(1))
    }

    fn run_byte(&mut self) -> io::Result<u8> {
        self.run_bytes_left = self
            .run_bytes_left
            .checked_sub(1)
            .ok_or_else(runs_do_not_add_up)?;
        self.bytes.u8()
    }
}

impl<R: Read> Events for Runs<R> {
    fn next(&mut self) -> Result<Event> {
        self.read_event().map_err(unreadable)
    }
}

/// Reads the index that ends a chunk of version 1. Its first entry says whether the chunk starts high.
fn read_index(bytes: &mut impl Read) -> io::Result<bool> {
    let entries = bytes.u64()?;
    if entries == 0 {
        return Err(io::Error::other("a chunk has no starting level"));
    }
    skip(bytes, 16)?;
    let starts_high = bytes.u32()? != 0;
    skip(bytes, (entries - 1).saturating_mul(INDEX_ENTRY))?;
    Ok(starts_high)
}

fn skip(bytes: &mut impl Read, count: u64) -> io::Result<()> {
    if io::copy(&mut bytes.take(count), &mut io::sink())? < count {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(())
}

fn runs_do_not_add_up() -> io::Error {
    io::Error::other("the runs of a chunk do not add up to its length")
}

fn unreadable(cause: io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::UnexpectedEof => damaged_session("a channel breaks off"),
        _ => damaged_session(cause),
    }
}
