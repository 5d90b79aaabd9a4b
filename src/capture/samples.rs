//! Samples as sigrok keeps them: each a little-endian word, with a bit for each channel.

use std::ops::ControlFlow::Continue;

use super::{Ending, Flow, Net, Sink};
use crate::pins::Level;
use crate::time::Instant;

/// Samples in the buffer. They are few enough to stay in the processor's cache until they are scanned.
const BUFFERED_SAMPLES: usize = 64 << 10;

/// Where a net lies within a sample.
#[derive(Clone, Copy)]
pub struct Channel {
    net: Net,
    byte: usize,
    mask: u8,
}

impl Channel {
    pub fn new(net: Net, bit: usize) -> Self {
        Self {
            net,
            byte: bit / 8,
            mask: 1 << (bit % 8),
        }
    }
}

/// Turns samples into changes. They may arrive in pieces of any length.
pub struct Samples {
    /// Bytes in a sample.
    size: usize,
    wanted: Vec<Channel>,
    /// Starts with the sample before the new ones, to compare the first of them with.
    buffer: Vec<u8>,
    filled: usize,
    delivered: i64,
}

impl Samples {
    pub fn new(size: usize, channels: Vec<Channel>) -> Self {
        Self {
            size,
            wanted: channels,
            buffer: vec![0; size * (1 + BUFFERED_SAMPLES)],
            filled: size,
            delivered: 0,
        }
    }

    /// Where the next bytes go.
    pub fn free_space(&mut self) -> &mut [u8] {
        &mut self.buffer[self.filled..]
    }

    /// Reports the changes in the `count` bytes that were written to [`Self::free_space`].
    pub fn deliver(&mut self, count: usize, sink: &mut dyn Sink) -> Flow {
        let size = self.size;
        self.filled += count;
        let whole = self.filled / size * size;
        self.wanted.retain(|channel| sink.wants(channel.net));
        self.report_changes(&self.buffer[..whole], sink)?;
        self.delivered += (whole / size) as i64 - 1;
        self.buffer.copy_within(whole - size..self.filled, 0);
        self.filled -= whole - size;
        Continue(())
    }

    /// Tells the sink how far the samples reach, which may be long after their last change.
    pub fn report_time(&self, sink: &mut dyn Sink) -> Flow {
        sink.time(Instant(self.delivered), 0)
    }

    pub fn finish(self, sink: &mut dyn Sink) -> Ending {
        let _ = self.report_time(sink);
        Ending::whole_if(self.filled == self.size)
    }

    fn report_changes(&self, buffer: &[u8], sink: &mut dyn Sink) -> Flow {
        let size = self.size;
        let mut at = match self.delivered {
            0 => size,
            _ => next_change(buffer, size, size),
        };
        while at < buffer.len() {
            let sample = self.delivered + (at / size) as i64 - 1;
            sink.time(Instant(sample), 0)?;
            for channel in &self.wanted {
                let new = buffer[at + channel.byte] & channel.mask;
                let old = buffer[at - size + channel.byte] & channel.mask;
                if new != old || sample == 0 {
                    sink.bit(channel.net, Level::from_bit(new != 0));
                }
            }
            at = next_change(buffer, at + size, size);
        }
        Continue(())
    }
}

/// The start of the first sample from `from` on that differs from the one before it, or the end of `samples`.
fn next_change(samples: &[u8], from: usize, size: usize) -> usize {
    // The width of one vector comparison.
    const BLOCK: usize = 32;
    let new = &samples[from..];
    let old = &samples[from - size..];
    let blocks = new
        .as_chunks::<BLOCK>()
        .0
        .iter()
        .zip(old.as_chunks::<BLOCK>().0);
    let mut same = BLOCK * blocks.take_while(|(new, old)| new == old).count();
    let bytes = new[same..].iter().zip(&old[same..]);
    same += bytes.take_while(|(new, old)| new == old).count();
    from + same - same % size
}
