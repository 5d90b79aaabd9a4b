//! Saleae's binary formats. Both keep each channel in a file of its own, as a list of edges.

mod export;
mod meta;
mod runs;
mod session;

pub use export::{Export, is_saleae_export};
pub use session::Session;

use std::io::{self, Read};

use super::{Ending, Net, Sink, backwards_error};
use crate::error::{Error, Result};
use crate::pins::Level;
use crate::time::Instant;

pub const MAGIC: &[u8] = b"<SALEAE>";

const EXPORT_HELP: &str = "open it in Logic and export it: File > Export Raw Data in Logic 2 (CSV or binary), \
                           Options > Export Data in Logic 1 (CSV or VCD)";

/// How often to ask whether the sink still wants each channel: seldom enough to cost nothing.
const EVENTS_BETWEEN_ASKING: u64 = 4_096;

pub fn is_logicdata(magic: &[u8]) -> bool {
    magic.first() == Some(&0x7F) && memchr::memmem::find(magic, b"Data save").is_some()
}

pub fn needs_export(what: &str) -> Error {
    Error::new(format!("this is {what}, which lcdtrace cannot read")).help(EXPORT_HELP)
}

fn damaged_session(cause: impl std::fmt::Display) -> Error {
    Error::new(format!(
        "this Saleae session is damaged, or of an unknown kind: {cause}"
    ))
    .help(EXPORT_HELP)
}

/// What happens next on one channel.
#[derive(Clone, Copy)]
enum Event {
    /// The level from this time on, which may be the same as before.
    Level {
        time: Instant,
        is_high: bool,
    },
    /// The recording stops until the next level.
    Hole {
        time: Instant,
    },
    End,
    /// The file breaks off.
    Cut,
}

impl Event {
    /// The end of a channel has no time, and sorts after all other events.
    fn time(self) -> Instant {
        match self {
            Self::Level { time, .. } | Self::Hole { time } => time,
            Self::End | Self::Cut => NEVER,
        }
    }
}

const NEVER: Instant = Instant(i64::MAX);

/// The reader of one channel's file.
trait Events {
    fn next(&mut self) -> Result<Event>;
}

struct Channel<E> {
    net: Net,
    events: E,
    next: Event,
    /// `None` before the first level, and in a hole.
    level: Option<Level>,
    in_hole: bool,
}

/// Pushes the events of all channels into `sink`, in time order. A hole in one channel is a hole in all.
fn merge<E: Events>(readers: Vec<(Net, E)>, sink: &mut dyn Sink) -> Result<Ending> {
    let mut channels = Vec::new();
    for (net, mut events) in readers {
        let next = events.next()?;
        channels.push(Channel {
            net,
            events,
            next,
            level: None,
            in_hole: false,
        });
    }
    let mut was_in_hole = false;
    for count in 1.. {
        if count % EVENTS_BETWEEN_ASKING == 0 {
            channels.retain(|channel| sink.wants(channel.net));
        }
        // Stop as soon as one channel is cut. Without it, the others would decode to wrong bytes.
        if channels
            .iter()
            .any(|channel| matches!(channel.next, Event::Cut))
        {
            return Ok(Ending::Cut);
        }
        let time = channels
            .iter()
            .map(|channel| channel.next.time())
            .min()
            .unwrap_or(NEVER);
        if time == NEVER {
            break;
        }
        if !was_in_hole && sink.time(time, 0).is_break() {
            return Ok(Ending::Stopped);
        }
        let mut in_hole = false;
        for channel in &mut channels {
            if channel.next.time() == time {
                channel.advance()?;
                if let Some(level) = channel.level.filter(|_| !was_in_hole) {
                    sink.bit(channel.net, level);
                }
            }
            in_hole |= channel.in_hole;
        }
        if in_hole && !was_in_hole {
            sink.gap();
        }
        if was_in_hole && !in_hole {
            if sink.time(time, 0).is_break() {
                return Ok(Ending::Stopped);
            }
            for channel in &channels {
                sink.bit(channel.net, channel.level.unwrap_or(Level::Undefined));
            }
        }
        was_in_hole = in_hole;
    }
    Ok(Ending::Complete)
}

impl<E: Events> Channel<E> {
    /// Applies the next event, and reads the one after it.
    fn advance(&mut self) -> Result<()> {
        let event = self.next;
        self.in_hole = matches!(event, Event::Hole { .. });
        self.level = match event {
            Event::Level { is_high, .. } => Some(Level::from_bit(is_high)),
            _ => None,
        };
        self.next = self.events.next()?;
        if self.next.time() < event.time() {
            return Err(backwards_error("the change before it").help("export the capture again"));
        }
        Ok(())
    }
}

/// The little-endian fields of Saleae's files.
trait Fields: Read {
    fn field<const SIZE: usize>(&mut self) -> io::Result<[u8; SIZE]> {
        let mut field = [0; SIZE];
        self.read_exact(&mut field)?;
        Ok(field)
    }

    fn u8(&mut self) -> io::Result<u8> {
        self.field().map(u8::from_le_bytes)
    }

    fn u16(&mut self) -> io::Result<u16> {
        self.field().map(u16::from_le_bytes)
    }

    fn u32(&mut self) -> io::Result<u32> {
        self.field().map(u32::from_le_bytes)
    }

    fn u64(&mut self) -> io::Result<u64> {
        self.field().map(u64::from_le_bytes)
    }

    fn f64(&mut self) -> io::Result<f64> {
        self.field().map(f64::from_le_bytes)
    }
}

impl<R: Read> Fields for R {}
