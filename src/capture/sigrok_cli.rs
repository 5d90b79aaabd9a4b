//! The lines that sigrok-cli adds to its output, whatever the format.
//!
//! It prints `META` lines first. From an fx2lafw it also prints `FRAME-BEGIN` and `FRAME-END` around each frame, which
//! is one recording. Samples from before a trigger may come before `FRAME-BEGIN`.

use std::io::{self, Read};

use crate::error::Error;

pub const FRAME_BEGIN: &[u8] = b"FRAME-BEGIN";
pub const FRAME_END: &[u8] = b"FRAME-END";

/// The same as whole lines, which is how they stand among raw samples.
const FRAME_LINES: [&[u8]; 2] = [b"FRAME-BEGIN\n", FRAME_END_LINE];
const FRAME_END_LINE: &[u8] = b"FRAME-END\n";

/// Whether `line` is one of sigrok-cli's, and so holds no values.
pub fn is_added_line(line: &[u8]) -> bool {
    line.starts_with(b"META ") || [FRAME_BEGIN, FRAME_END].contains(&line.trim_ascii_end())
}

/// sigrok numbers the samples of all frames in a row, so a wait that spans two frames would look too short.
pub fn second_frame_error() -> Error {
    Error::new(
        "sigrok-cli recorded more than one frame, and does not say how much time lies between them",
    )
    .help("record again without --frames, or save each frame to a file of its own")
}

/// Raw samples without the frame lines, up to the end of the first frame.
pub struct FirstFrame<R> {
    bytes: R,
    /// The last bytes that were read, if they may be the start of a frame line.
    held_back: Vec<u8>,
    has_ended: bool,
    /// Samples followed `FRAME-END`, and reading stopped there.
    pub has_second_frame: bool,
}

impl<R: Read> FirstFrame<R> {
    pub fn new(bytes: R) -> Self {
        Self {
            bytes,
            held_back: Vec::new(),
            has_ended: false,
            has_second_frame: false,
        }
    }

    /// Moves the first frame's samples to the front of `bytes`, and returns their length.
    fn keep_samples(&mut self, bytes: &mut [u8]) -> usize {
        let mut kept = 0;
        let mut position = 0;
        while position < bytes.len() {
            let rest = &bytes[position..];
            if let Some(line) = FRAME_LINES.into_iter().find(|line| rest.starts_with(line)) {
                self.has_ended |= line == FRAME_END_LINE;
                position += line.len();
            } else if starts_line(rest) {
                self.held_back = rest.to_vec();
                break;
            } else if self.has_ended {
                self.has_second_frame = true;
                break;
            } else {
                let length = 1 + next_line(&rest[1..]);
                if kept < position {
                    bytes.copy_within(position..position + length, kept);
                }
                kept += length;
                position += length;
            }
        }
        kept
    }
}

/// Whether all of `bytes` could be the start of a frame line.
fn starts_line(bytes: &[u8]) -> bool {
    FRAME_LINES.iter().any(|line| line.starts_with(bytes))
}

/// The first place in `bytes` where a frame line may start, or else their end.
fn next_line(bytes: &[u8]) -> usize {
    const COMMON_START: &[u8] = b"FRAME-";
    memchr::memmem::find(bytes, COMMON_START).unwrap_or_else(|| {
        let mut last_places = bytes.len().saturating_sub(COMMON_START.len())..bytes.len();
        last_places
            .find(|&at| starts_line(&bytes[at..]))
            .unwrap_or(bytes.len())
    })
}

/// `buffer` must be longer than a frame line.
impl<R: Read> Read for FirstFrame<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.has_second_frame {
            let held = self.held_back.len();
            let count = self.bytes.read(&mut buffer[held..])?;
            buffer[..held].copy_from_slice(&self.held_back);
            self.held_back.clear();
            if count == 0 {
                // No line came of the bytes that were held back, so they are samples.
                return Ok(if self.has_ended { 0 } else { held });
            }
            if let kept @ 1.. = self.keep_samples(&mut buffer[..held + count]) {
                return Ok(kept);
            }
        }
        Ok(0)
    }
}

#[test]
fn frame_lines_are_dropped_wherever_a_read_ends() {
    let cases: [(&[u8], &[u8], bool); 4] = [
        (b"FRAME-BEGIN\nabFFRAME-cFRAME-END\n", b"abFFRAME-c", false),
        (b"aFRAME-BEGIN\nbFRAME-END\nFRAME-BEGIN\n", b"ab", false),
        (b"aFRAME-END\nFRAME-BEGIN\nb", b"a", true),
        (b"aFRA", b"aFRA", false),
    ];
    for (stream, expected, has_second_frame) in cases {
        for split in 0..stream.len() {
            let mut frame = FirstFrame::new(stream[..split].chain(&stream[split..]));
            let mut samples = Vec::new();
            let mut buffer = [0; 64];
            while let count @ 1.. = frame.read(&mut buffer).unwrap() {
                samples.extend(&buffer[..count]);
            }
            assert_eq!(
                (&samples[..], frame.has_second_frame),
                (expected, has_second_frame),
                "split at {split}"
            );
        }
    }
}
