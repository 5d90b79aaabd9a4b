//! Value change dumps (IEEE 1364), as analyzers and simulators really write them.
//!
//! The `vcd` crate cannot be the reader: it gives no byte offsets, and rejects GHDL's `U`. The tests compare against it.

mod body;
mod declarations;
mod ids;
mod plain;

use std::ops::Range;

use super::window::Window;
use super::{Ending, Header, Net, Sink};
use crate::error::Result;
use ids::Ids;

pub struct Vcd {
    ids: Ids,
    /// Nets of no width, whose values have no digits. Sorted.
    empty_nets: Vec<Net>,
    /// What `$timezero` adds to every timestamp.
    time_zero: i64,
    /// The offset at which the values begin.
    body: u64,
}

/// Whether one of the first eight lines starts a declaration. sigrok-cli may print a few lines of its own before the
/// dump.
pub fn is_vcd(text: &[u8]) -> bool {
    const KEYWORDS: [&[u8]; 8] = [
        b"$date",
        b"$version",
        b"$comment",
        b"$timescale",
        b"$timezero",
        b"$scope",
        b"$var",
        b"$enddef",
    ];
    let mut lines = text
        .split(|&byte| byte == b'\n')
        .map(<[u8]>::trim_ascii)
        .filter(|line| !line.is_empty())
        .take(8);
    lines.any(|line| KEYWORDS.iter().any(|keyword| line.starts_with(keyword)))
}

impl Vcd {
    pub fn open(window: Window) -> Result<(Header, Self)> {
        declarations::read(window)
    }

    pub fn read<S: Sink + ?Sized>(&self, mut window: Window, sink: &mut S) -> Result<Ending> {
        window.skip_to(self.body)?;
        body::read(self, window, sink)
    }

    /// Finds the first change of one of `nets` in `text`, which starts at a timestamp.
    pub fn find(&self, text: &[u8], nets: &[Net]) -> Range<usize> {
        let first = token(text, 0);
        let mut current = first.clone();
        while !current.is_empty() {
            let id = match text[current.start] {
                b'#' | b'$' => current.end..current.end,
                b'b' | b'B' | b'r' | b'R' | b's' | b'S' => token(text, current.end),
                _ => current.start + 1..current.end,
            };
            let net = self.ids.get(&text[id.clone()]);
            if net.is_some_and(|net| nets.contains(&net)) {
                return current.start..id.end;
            }
            current = token(text, id.end);
        }
        first
    }
}

/// Control characters count as space too, so that the test is one comparison.
#[inline]
fn is_space(byte: u8) -> bool {
    byte <= b' '
}

/// The next token at or after `from`. It is empty at the end of `text`.
#[inline]
fn token(text: &[u8], from: usize) -> Range<usize> {
    let spaces = text[from..].iter().take_while(|&&byte| is_space(byte));
    let start = from + spaces.count();
    start..token_end(text, start)
}

/// The end of the token at `position`. It tests eight bytes at a time, since a simulator's vectors are long.
#[inline]
fn token_end(text: &[u8], mut position: usize) -> usize {
    while let Some(&bytes) = text[position..].first_chunk() {
        let word = u64::from_le_bytes(bytes);
        // Subtracting 0x21 borrows, and so sets the top bit, in the first byte that is a space or lower.
        let spaces = word.wrapping_sub(0x2121_2121_2121_2121) & !word & 0x8080_8080_8080_8080;
        if spaces != 0 {
            return position + spaces.trailing_zeros() as usize / 8;
        }
        position += 8;
    }
    let last_bytes = text[position..].iter().take_while(|&&byte| !is_space(byte));
    position + last_bytes.count()
}
