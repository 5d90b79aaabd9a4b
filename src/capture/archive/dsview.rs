//! DSView's `.dsl`: one bit per sample, earliest in the lowest bit, in blocks for each channel.

use std::io::Read;
use std::ops::ControlFlow::Continue;
use std::ops::RangeInclusive;

use super::{Archive, damaged, description, probes, read_fully, unzip};
use crate::capture::{Ending, Flow, Header, Net, Sink, Source, digits};
use crate::error::Result;
use crate::pins::Level;
use crate::time::Instant;

/// Bytes inflated at a time for each channel: few enough for all channels to stay in the processor's cache.
const BUFFER: usize = 16 << 10;

pub struct DsView {
    /// The channel number of each net.
    channels: Vec<usize>,
    blocks: RangeInclusive<u32>,
    /// The sample count in the header. The blocks hold fewer if a range was saved, since this stays the length of the
    /// whole capture.
    stated_samples: i64,
}

struct Channel {
    net: Net,
    number: usize,
    /// Eight spare bytes let the last word be loaded whole.
    buffer: Vec<u8>,
    /// The current 64 samples, and which of them differ from the sample before.
    levels: u64,
    changes: u64,
    /// The sample before those, in the lowest bit.
    previous: u64,
}

impl DsView {
    pub fn open(archive: &mut Archive) -> Result<(Header, Self)> {
        let description = description(archive, "header")?;
        if description
            .get("device mode")
            .is_some_and(|mode| mode != "0")
        {
            return Err(
                damaged("it is not in logic analyzer mode").help("export it from DSView as CSV")
            );
        }
        let (header, channels) = probes("DSView session", &description)?;
        let total = description
            .get("total samples")
            .and_then(|count| count.parse().ok());
        let stated_samples = total
            .filter(|count| (0..Instant::LIMIT).contains(count))
            .ok_or_else(|| damaged("no sample count"))?;
        let blocks =
            block_numbers(archive).ok_or_else(|| damaged("it has no blocks of samples"))?;
        Ok((
            header,
            Self {
                channels,
                blocks,
                stated_samples,
            },
        ))
    }

    pub fn read(&self, source: &Source, sink: &mut dyn Sink) -> Result<Ending> {
        let mut channels: Vec<Channel> = (0..)
            .zip(&self.channels)
            .filter(|&(net, _)| sink.wants(net))
            .map(|(net, &number)| Channel::new(net, number))
            .collect();
        // A reader for each channel lets their blocks be inflated side by side, a little at a time.
        let mut archives = vec![unzip(source)?; channels.len()];
        let mut sample = 0;
        for block in self.blocks.clone() {
            channels.retain(|channel| sink.wants(channel.net));
            if channels.is_empty() || sample == self.stated_samples {
                break;
            }
            let mut members = Vec::new();
            for (archive, channel) in archives.iter_mut().zip(&channels) {
                let name = format!("L-{}/{block}", channel.number);
                let member = archive.by_name(&name);
                members.push(member.map_err(|_| damaged(format!("the block {name} is missing")))?);
            }
            while let count @ 1.. =
                fill(&mut channels, &mut members)?.min(self.stated_samples - sample)
            {
                if deliver(&mut channels, sample, count, sink).is_break() {
                    return Ok(Ending::Stopped);
                }
                sample += count;
            }
        }
        let _ = sink.time(Instant(sample), 0);
        Ok(Ending::Complete)
    }
}

impl Channel {
    fn new(net: Net, number: usize) -> Self {
        Self {
            net,
            number,
            buffer: vec![0; BUFFER + 8],
            levels: 0,
            changes: 0,
            previous: 0,
        }
    }
}

/// From the lowest to the highest N among the members named `L-channel/N`.
fn block_numbers(archive: &Archive) -> Option<RangeInclusive<u32>> {
    let number = |name: &[u8]| {
        let (_, number) = str::from_utf8(name)
            .ok()?
            .strip_prefix("L-")?
            .split_once('/')?;
        number.parse::<u32>().ok()
    };
    let numbers = || archive.file_names_raw().filter_map(number);
    Some(numbers().min()?..=numbers().max()?)
}

/// Refills the buffer of each channel from its member, and returns how many samples each now holds.
fn fill(channels: &mut [Channel], members: &mut [impl Read]) -> Result<i64> {
    let mut length = None;
    for (channel, member) in channels.iter_mut().zip(members) {
        let count = read_fully(member, &mut channel.buffer[..BUFFER])?;
        if *length.get_or_insert(count) != count {
            return Err(damaged("its channels differ in length"));
        }
    }
    Ok(length.unwrap_or(0) as i64 * 8)
}

/// Reports the changes among the `count` buffered samples, 64 at a time. They start at sample number `first`.
fn deliver(channels: &mut [Channel], first: i64, count: i64, sink: &mut dyn Sink) -> Flow {
    for start in (0..count).step_by(64) {
        let valid = (count - start).min(64);
        let starts_capture = u64::from(first + start == 0);
        let mut changes = 0;
        for channel in channels.iter_mut() {
            channel.levels = digits::word(&channel.buffer, start as usize / 8);
            let delayed = channel.levels << 1 | channel.previous;
            channel.changes = (channel.levels ^ delayed) | starts_capture;
            channel.previous = channel.levels >> (valid - 1) & 1;
            changes |= channel.changes;
        }
        changes &= u64::MAX >> (64 - valid);
        for bit in digits::set_bits(changes) {
            sink.time(Instant(first + start + bit as i64), 0)?;
            for channel in channels
                .iter()
                .filter(|channel| channel.changes >> bit & 1 == 1)
            {
                sink.bit(channel.net, Level::from_bit(channel.levels >> bit & 1 == 1));
            }
        }
    }
    Continue(())
}
