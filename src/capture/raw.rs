//! What `sigrok-cli -O binary` writes: samples and nothing else, so the user must say what they are.

use std::io::{ErrorKind, Read};

use super::recognise::is_binary;
use super::samples::{Channel, Samples};
use super::sigrok_cli::{self, FirstFrame};
use super::{Clock, Ending, Header, Kind, Net, Sink};
use crate::error::{Error, Result};
use crate::time::Period;

/// Enough bytes to tell samples from text.
const DETECTION_BYTES: usize = 512;

/// What the user says of a stream that may be raw samples.
#[derive(Clone, Copy, Default)]
pub struct RawInput {
    /// Bits in a sample, in whole bytes. Giving it says that the stream is raw.
    pub channels: Option<usize>,
    pub period: Option<Period>,
}

pub struct Raw {
    channels: usize,
    /// The user did not say how wide a sample is.
    is_width_assumed: bool,
    /// The offset of the first sample.
    body: u64,
}

/// Whether bytes of no known format could be samples. A bus is idle most of the time, so most samples equal the one
/// before.
pub fn looks_raw(opening: &[u8]) -> bool {
    let Some(start) = opening[preamble(opening)..].get(..DETECTION_BYTES) else {
        return false;
    };
    let changes = start.windows(2).filter(|pair| pair[0] != pair[1]).count();
    is_binary(start) || changes * 10 < DETECTION_BYTES
}

/// The length of the lines that sigrok-cli may print before the samples.
fn preamble(opening: &[u8]) -> usize {
    let lines = opening.split_inclusive(|&byte| byte == b'\n');
    lines
        .take_while(|line| sigrok_cli::is_added_line(line))
        .map(<[u8]>::len)
        .sum()
}

impl Raw {
    pub fn open(opening: &[u8], input: RawInput) -> Result<(Header, Self)> {
        if input.period.is_none() {
            return Err(
                Error::new("raw samples do not say how far apart they are").help(
                    "if this is sigrok's `-O binary`, add its rate and channels, as in \
                     --sample-rate 4MHz --map rs=D0,e=D1,db4=D4,db5=D5,db6=D6,db7=D7",
                ),
            );
        }
        let raw = Self {
            channels: input.channels.unwrap_or(8),
            is_width_assumed: input.channels.is_none(),
            body: preamble(opening) as u64,
        };
        let format = format!("raw samples of {} channels", raw.channels);
        let mut header = Header::new(&format, Clock::counting(input.period));
        for channel in 0..raw.channels {
            header.declare(&format!("D{channel}"), channel as Net, 1, Kind::Logic)?;
        }
        Ok((header, raw))
    }

    /// `bytes` says `WouldBlock` to ask for a pause.
    pub fn read(&self, bytes: &mut dyn Read, sink: &mut dyn Sink) -> Result<Ending> {
        std::io::copy(&mut bytes.take(self.body), &mut std::io::sink())
            .map_err(Error::unreadable)?;
        let channels = (0..self.channels).map(|channel| Channel::new(channel as Net, channel));
        let mut samples = Samples::new(self.channels / 8, channels.collect());
        let mut has_samples = false;
        let mut bytes = FirstFrame::new(bytes);
        loop {
            let flow = match bytes.read(samples.free_space()) {
                Ok(0) if bytes.has_second_frame => return Err(sigrok_cli::second_frame_error()),
                Ok(0) => return Ok(samples.finish(sink)),
                Ok(count)
                    if self.is_width_assumed && looks_wider(&samples.free_space()[..count]) =>
                {
                    return Err(too_wide());
                }
                Ok(count) => {
                    has_samples |= count >= self.channels / 8;
                    samples.deliver(count, sink)
                }
                Err(cause) if cause.kind() == ErrorKind::WouldBlock => {
                    if has_samples && samples.report_time(sink).is_break() {
                        return Ok(Ending::Stopped);
                    }
                    sink.pause()
                }
                Err(cause) if cause.kind() == ErrorKind::Interrupted => continue,
                Err(cause) => return Err(Error::unreadable(cause)),
            };
            if flow.is_break() {
                return Ok(Ending::Stopped);
            }
        }
    }
}

/// Whether some block repeats every two or four bytes, but not every byte. Wider samples do that while the bus is idle.
fn looks_wider(bytes: &[u8]) -> bool {
    // A block this long does not repeat by chance, and is still shorter than the wait after any byte.
    const BLOCK: usize = 64;
    let repeats = |block: &[u8; BLOCK], period: usize| block[period..] == block[..BLOCK - period];
    let blocks = bytes.as_chunks::<BLOCK>().0;
    blocks
        .iter()
        .any(|block| !repeats(block, 1) && repeats(block, 4))
}

fn too_wide() -> Error {
    Error::new("the samples look wider than the one byte that was assumed")
        .help("say how many channels a sample has: --raw 16 or --raw 32, or --raw 8 if a channel carries a fast clock")
}
