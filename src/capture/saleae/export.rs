//! Saleae's binary export: a folder with a list of transition times for each channel.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use super::{Event, Events, Fields, MAGIC, merge, needs_export};
use crate::capture::{
    Clock, Ending, Header, Kind, Net, Sampling, Sink, Source, limits, out_of_range_error,
};
use crate::error::{Error, Result};
use crate::literal;
use crate::time::{Instant, Period, Time};

// The types of channel in a file's header.
const DIGITAL: u32 = 0;
const ANALOG: u32 = 1;

/// A channel's net is its index.
pub struct Export {
    files: Vec<ChannelFile>,
}

struct ChannelFile {
    number: u32,
    /// `None` if a single channel comes on a pipe, and so is the source itself.
    path: Option<PathBuf>,
}

/// Whether `folder` holds a Saleae binary export, which is one capture in several files.
pub fn is_saleae_export(folder: &Path) -> bool {
    channel_files(folder).is_ok_and(|files| !files.is_empty())
}

/// Each `digital_N.bin` in `folder`, in the order of N.
fn channel_files(folder: &Path) -> io::Result<Vec<ChannelFile>> {
    let mut files = Vec::new();
    for entry in folder.read_dir()?.flatten() {
        let path = entry.path();
        if let Some(number) = channel_number(&path) {
            files.push(ChannelFile {
                number,
                path: Some(path),
            });
        }
    }
    files.sort_by_key(|file| file.number);
    Ok(files)
}

fn channel_number(path: &Path) -> Option<u32> {
    let name = path.file_name()?.to_str()?;
    name.strip_prefix("digital_")?
        .strip_suffix(".bin")?
        .parse()
        .ok()
}

impl Export {
    /// Opens a folder, or one channel's file with the others beside it.
    pub fn open(source: &Source) -> Result<(Header, Self)> {
        let channel = source
            .path
            .as_deref()
            .filter(|path| channel_number(path).is_some());
        let files = match source.folder().or(channel.and_then(Path::parent)) {
            // The parent of a bare file name is the empty path, which cannot be listed.
            Some(folder) => {
                channel_files(&Path::new(".").join(folder)).map_err(Error::unreadable)?
            }
            None => vec![ChannelFile {
                number: 0,
                path: None,
            }],
        };
        limits::check_channels(files.len(), limits::EXPORT_CHANNELS)?;
        let Some(first) = files.first() else {
            let error = Error::new(
                "this is a folder, and not a Saleae binary export: it has no digital_N.bin",
            );
            return Err(error.help("name the capture files in it"));
        };
        // The rate is in the header of a chunk, so read the first chunk.
        let mut transitions = first.open(source)?;
        transitions.next()?;
        let sampling = transitions
            .period
            .map_or(Sampling::Unknown, Sampling::Stated);
        let mut header = Header::new(
            "Saleae binary export",
            Clock::timed(Time::PICOSECOND, sampling),
        );
        for (net, file) in files.iter().enumerate() {
            header.declare(
                &format!("Channel {}", file.number),
                net as Net,
                1,
                Kind::Logic,
            )?;
        }
        Ok((header, Self { files }))
    }

    pub fn read(&self, source: &Source, sink: &mut dyn Sink) -> Result<Ending> {
        let mut channels = Vec::new();
        for (net, file) in (0..).zip(&self.files) {
            if sink.wants(net) {
                channels.push((net, file.open(source)?));
            }
        }
        merge(channels, sink)
    }
}

impl ChannelFile {
    fn open(&self, source: &Source) -> Result<Transitions> {
        let Some(path) = &self.path else {
            return Transitions::open(Box::new(source.bytes()));
        };
        let file = File::open(path).map_err(Error::unreadable);
        let opened = file.and_then(|file| Transitions::open(Box::new(file)));
        opened.map_err(|error| error.in_file(&path.display().to_string()))
    }
}

/// Reads one channel. Version 0 has one chunk of transitions, and version 1 any number, with holes between.
struct Transitions {
    bytes: BufReader<Box<dyn Read>>,
    version: u32,
    period: Option<Period>,
    chunks_left: u64,
    transitions_left: u64,
    /// The end of the present chunk, until it has been passed.
    chunk_end: Option<Instant>,
    /// The first level after a hole that has just been reported.
    resumption: Option<Event>,
    last_change: Instant,
    is_high: bool,
}

impl Transitions {
    fn open(bytes: Box<dyn Read>) -> Result<Self> {
        let mut bytes = BufReader::with_capacity(32 << 10, bytes);
        let magic: [u8; 8] = bytes.field().map_err(Error::unreadable)?;
        let version = bytes.u32().map_err(Error::unreadable)?;
        let kind = bytes.u32().map_err(Error::unreadable)?;
        if magic == MAGIC && kind == ANALOG {
            return Err(needs_export("an analog channel of a Saleae export"));
        }
        if magic != MAGIC || kind != DIGITAL || version > 1 {
            return Err(needs_export(
                "a file unlike the digital channels of a Saleae export, version 0 or 1",
            ));
        }
        let chunks_left = match version {
            0 => 1,
            _ => bytes.u64().map_err(Error::unreadable)?,
        };
        Ok(Self {
            bytes,
            version,
            period: None,
            chunks_left,
            transitions_left: 0,
            chunk_end: None,
            resumption: None,
            last_change: Instant(i64::MIN),
            is_high: false,
        })
    }

    fn read_event(&mut self) -> io::Result<Event> {
        if let Some(level) = self.resumption.take() {
            return Ok(level);
        }
        if self.transitions_left > 0 {
            self.transitions_left -= 1;
            self.is_high = !self.is_high;
            self.last_change = self.instant()?;
            return Ok(self.level_at(self.last_change));
        }
        let end = self.chunk_end.take().map(|end| end.max(self.last_change));
        if self.chunks_left == 0 {
            return Ok(end.map_or(Event::End, |end| self.level_at(end)));
        }
        let begin = self.start_chunk()?;
        match end {
            Some(end) if self.is_hole(end, begin) => {
                self.resumption = Some(self.level_at(begin));
                Ok(Event::Hole { time: end })
            }
            _ => Ok(self.level_at(begin)),
        }
    }

    /// Reads the header of a chunk, and returns the time at which the chunk begins.
    fn start_chunk(&mut self) -> io::Result<Instant> {
        self.chunks_left -= 1;
        self.is_high = self.bytes.u32()? != 0;
        if self.version == 1 {
            self.period = literal::rate(&self.bytes.f64()?.to_string()).ok();
        }
        self.last_change = self.instant()?;
        self.chunk_end = Some(self.instant()?);
        self.transitions_left = self.bytes.u64()?;
        Ok(self.last_change)
    }

    /// Whether a sample is missing between two chunks. Samples that follow each other are one period apart.
    fn is_hole(&self, end: Instant, begin: Instant) -> bool {
        let between = Period::PICOSECOND.span(begin - end);
        match self.period {
            Some(period) => period.nearest_count(between) > 1,
            None => between > Time::ZERO,
        }
    }

    fn level_at(&self, time: Instant) -> Event {
        Event::Level {
            time,
            is_high: self.is_high,
        }
    }

    fn instant(&mut self) -> io::Result<Instant> {
        let picoseconds = (self.bytes.f64()? * 1e12).round();
        if picoseconds.abs() < Instant::LIMIT as f64 {
            Ok(Instant(picoseconds as i64))
        } else {
            Err(io::ErrorKind::InvalidData.into())
        }
    }
}

impl Events for Transitions {
    fn next(&mut self) -> Result<Event> {
        self.read_event().or_else(|cause| match cause.kind() {
            io::ErrorKind::UnexpectedEof => Ok(Event::Cut),
            io::ErrorKind::InvalidData => Err(out_of_range_error()),
            _ => Err(Error::unreadable(cause)),
        })
    }
}
