//! Reads the blocks of an FST, for what the `fst-reader` crate does not check or does not return.
//!
//! The crate allocates as much as a block asks for, so huge sizes must be refused first. It also does not return the
//! time zero or the holes.

use std::io::{BufReader, Read, Seek, SeekFrom};

use super::damaged;
use crate::capture::source::Bytes;
use crate::capture::{Source, limits};
use crate::error::{Error, Result};

// The kinds of block, as GTKWave numbers them. A blackout is a hole.
const HEADER: u8 = 0;
const BLACKOUTS: u8 = 2;
const GEOMETRY: u8 = 3;
const HIERARCHIES: [u8; 3] = [4, 6, 7];
const CHANGES: [u8; 3] = [1, 5, 8];

/// Where the time zero stands in the header block, of which it is the last field.
const TIME_ZERO: u64 = 322;

/// Deflate packs no tighter than 1032 to 1.
const TIGHTEST_PACKING: u64 = 1_100;

/// A time in which the dump was switched off.
#[derive(Clone, Copy)]
pub struct Hole {
    pub start: u64,
    /// `u64::MAX` if it was never switched on again.
    pub end: u64,
}

#[derive(Default)]
pub struct Blocks {
    /// Added to every time.
    pub time_zero: i64,
    pub holes: Vec<Hole>,
}

impl Blocks {
    pub fn walk(source: &Source) -> Result<Self> {
        let mut blocks = Self::default();
        let mut bytes = source.bytes();
        let length = bytes.seek(SeekFrom::End(0)).map_err(Error::unreadable)?;
        let mut position = 0;
        while position < length {
            let [kind] = bytes_at(&mut bytes, position)?;
            // The size counts itself, but not the kind.
            let size = number_at(&mut bytes, position + 1)?;
            if size < 8 || size >= length - position {
                return Err(damaged("a block runs past the end of the file"));
            }
            let content = position + 9;
            let end = position + 1 + size;
            if kind == GEOMETRY || HIERARCHIES.contains(&kind) {
                check_unpacked_size(number_at(&mut bytes, content)?)?;
            }
            match kind {
                HEADER => {
                    blocks.time_zero =
                        i64::from_be_bytes(bytes_at(&mut bytes, position + TIME_ZERO)?)
                }
                BLACKOUTS => {
                    bytes
                        .seek(SeekFrom::Start(content))
                        .map_err(Error::unreadable)?;
                    let holes = holes(BufReader::new(bytes.clone().take(size - 8)));
                    blocks.holes =
                        holes.ok_or_else(|| damaged("its list of holes does not fit its block"))?;
                }
                GEOMETRY if number_at(&mut bytes, content + 8)? > limits::SIGNALS as u64 => {
                    return Err(limits::exceeded("the number of signals", limits::SIGNALS));
                }
                _ if CHANGES.contains(&kind) && !has_valid_tables(&mut bytes, end, size)? => {
                    return Err(damaged("a block's tables do not fit in it"));
                }
                _ => {}
            }
            position = end;
        }
        Ok(blocks)
    }
}

pub fn check_unpacked_size(size: u64) -> Result<()> {
    if size > limits::FST_BLOCK {
        return Err(limits::exceeded(
            "the unpacked size of an FST block",
            "256 MiB",
        ));
    }
    Ok(())
}

/// The bytes at `position`. Any that are past the end of the file read as 0.
fn bytes_at<const COUNT: usize>(bytes: &mut Bytes, position: u64) -> Result<[u8; COUNT]> {
    bytes
        .seek(SeekFrom::Start(position))
        .map_err(Error::unreadable)?;
    let mut found = [0; COUNT];
    std::io::copy(&mut bytes.take(COUNT as u64), &mut &mut found[..]).map_err(Error::unreadable)?;
    Ok(found)
}

pub fn number_at(bytes: &mut Bytes, position: u64) -> Result<u64> {
    bytes_at(bytes, position).map(u64::from_be_bytes)
}

/// A block of changes ends with its index, the index's size, its table of times, and that table's sizes and count.
fn has_valid_tables(bytes: &mut Bytes, end: u64, size: u64) -> Result<bool> {
    let unpacked = number_at(bytes, end.saturating_sub(24))?;
    let packed = number_at(bytes, end.saturating_sub(16))?;
    let count = number_at(bytes, end.saturating_sub(8))?;
    if packed > size || unpacked / TIGHTEST_PACKING > packed || count > unpacked {
        return Ok(false);
    }
    let index_size = number_at(bytes, end.saturating_sub(32 + packed))?;
    Ok(index_size < size)
}

/// Reads a count, then for each switch whether it turns the dump on, and the time since the last.
fn holes(block: BufReader<impl Read>) -> Option<Vec<Hole>> {
    let mut bytes = block.bytes().map_while(Result::ok);
    let mut holes: Vec<Hole> = Vec::new();
    let mut time = 0_u64;
    for _ in 0..varint(&mut bytes)? {
        let turns_on = bytes.next()? != 0;
        time = time.checked_add(varint(&mut bytes)?)?;
        match holes.last_mut().filter(|hole| hole.end == u64::MAX) {
            Some(open) if turns_on => open.end = time,
            None if !turns_on => holes.push(Hole {
                start: time,
                end: u64::MAX,
            }),
            _ => {}
        }
    }
    Some(holes)
}

/// Seven bits a byte, lowest first. The top bit means that more follow.
fn varint(bytes: &mut impl Iterator<Item = u8>) -> Option<u64> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = bytes.next()?;
        value |= u64::from(byte & 0x7F) << shift;
        if byte & 0x80 == 0 {
            return Some(value);
        }
    }
    None
}
