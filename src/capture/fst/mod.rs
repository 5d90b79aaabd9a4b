//! GTKWave's FST, through the `fst-reader` crate.

mod blocks;
mod pages;

use std::cell::Cell;
use std::io::{Read, Seek, SeekFrom};
use std::panic::{AssertUnwindSafe, catch_unwind};

use flate2::read::GzDecoder;
use fst_reader::{
    FstFilter, FstHierarchyEntry, FstReader, FstSignalHandle, FstSignalValue, FstVarType,
    ReadSignalsError,
};

use super::dump::Provenance;
use super::{
    Clock, Ending, Header, Kind, MAGIC_BYTES, Net, Sink, Source, backwards_error, gzip, instant,
    limits,
};
use crate::error::{Error, Result};
use crate::pins::Level;
use crate::time::Time;
use crate::volts::Volts;
use blocks::{Blocks, Hole};
use pages::Pages;

/// How every plain FST starts: block kind 0, and the size of that block, which is always 329.
const HEADER_BLOCK: [u8; 9] = [0, 0, 0, 0, 0, 0, 0, 1, 0x49];

/// A whole FST may be gzipped inside one block: this byte, two sizes, then the stream.
const WRAPPER: u8 = 254;
const WRAPPED_START: usize = 17;

thread_local! {
    /// A panic on this thread will become an error, so the command need not print it.
    pub static EXPECTS_PANIC: Cell<bool> = const { Cell::new(false) };
}

pub fn is_fst(magic: &[u8]) -> bool {
    magic.starts_with(&HEADER_BLOCK) || is_wrapped(magic)
}

fn is_wrapped(magic: &[u8]) -> bool {
    let stream = magic.get(WRAPPED_START..).unwrap_or_default();
    magic.first() == Some(&WRAPPER) && stream.starts_with(&gzip::MAGIC)
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("the FST file is damaged or unfinished: {cause}"))
        .help("let the simulation end normally so that it closes the file, or dump VCD instead")
}

pub struct Fst {
    /// What was inside the wrapper, if the file has one.
    unpacked: Option<Source>,
    blocks: Blocks,
}

impl Fst {
    pub fn open(source: &Source) -> Result<(Header, Self)> {
        let unpacked = unpack(source)?;
        let plain = unpacked.as_ref().unwrap_or(source);
        let blocks = Blocks::walk(plain)?;
        let header = with_reader(plain, read_header)?;
        Ok((header, Self { unpacked, blocks }))
    }

    pub fn read(&self, source: &Source, header: &Header, sink: &mut dyn Sink) -> Result<Ending> {
        let wanted = (0..header.nets).filter(|&net| sink.wants(net as Net));
        let filter = FstFilter::filter_signals(wanted.map(FstSignalHandle::from_index).collect());
        let mut changes = Changes {
            sink,
            time_zero: self.blocks.time_zero,
            holes: &self.blocks.holes,
            time: None,
            in_hole: false,
        };
        with_reader(self.unpacked.as_ref().unwrap_or(source), |reader| {
            let end = reader.get_header().end_time;
            let read = reader.read_signals(&filter, |time, handle, value| {
                changes.deliver(time, handle.get_index() as Net, value)
            });
            let outcome = match read {
                Ok(()) => changes.finish(end),
                Err(ReadSignalsError::CallbackError(halt)) => Err(halt),
                Err(ReadSignalsError::ReadError(cause)) => return Err(damaged(cause)),
            };
            match outcome {
                Ok(()) => Ok(Ending::Complete),
                Err(Halt::Stopped) => Ok(Ending::Stopped),
                Err(Halt::Failed(error)) => Err(error),
            }
        })
    }
}

/// Unpacks a wrapped file once. The crate would unpack it for every pass, in memory, and with no limit on its size.
fn unpack(source: &Source) -> Result<Option<Source>> {
    if !is_wrapped(&source.first_bytes(MAGIC_BYTES)?) {
        return Ok(None);
    }
    let mut bytes = source.bytes();
    let size = blocks::number_at(&mut bytes, 9)?;
    blocks::check_unpacked_size(size)?;
    bytes
        .seek(SeekFrom::Start(WRAPPED_START as u64))
        .map_err(Error::unreadable)?;
    let unpacked = Source::copied(&source.name, GzDecoder::new(bytes).take(size))?;
    if !unpacked
        .first_bytes(MAGIC_BYTES)?
        .starts_with(&HEADER_BLOCK)
    {
        return Err(damaged("it has no header"));
    }
    Ok(Some(unpacked))
}

type Reader = FstReader<Pages>;

/// Runs `work` on a reader. The crate asserts, rather than returns an error, on some kinds of damage.
fn with_reader<T>(source: &Source, work: impl FnOnce(&mut Reader) -> Result<T>) -> Result<T> {
    let guarded = AssertUnwindSafe(|| {
        let mut reader = FstReader::open(Pages::new(source.bytes())).map_err(damaged)?;
        work(&mut reader)
    });
    EXPECTS_PANIC.set(true);
    let outcome = catch_unwind(guarded);
    EXPECTS_PANIC.set(false);
    outcome.unwrap_or_else(|_| Err(damaged("its blocks contradict each other")))
}

fn read_header(reader: &mut Reader) -> Result<Header> {
    let about = reader.get_header();
    let tick = match about.timescale_exponent {
        exponent @ -15..=3 => Time(10_i128.pow((exponent + 15) as u32)),
        _ => return Err(damaged("its timescale is not between 1 fs and 1000 s")),
    };
    let mut header = Header::new("FST", Clock::counting(None));
    let mut provenance = Provenance {
        writer: about.version.trim().to_owned(),
        timescale: Some(tick),
        ..Provenance::default()
    };
    let mut declared = Ok(());
    let read = reader.read_hierarchy(|entry| {
        if declared.is_ok() {
            declared = declare(&mut header, &mut provenance, entry);
        }
    });
    read.map_err(damaged)?;
    declared?;
    provenance.describe(&mut header);
    Ok(header)
}

fn declare(
    header: &mut Header,
    provenance: &mut Provenance,
    entry: FstHierarchyEntry,
) -> Result<()> {
    match entry {
        FstHierarchyEntry::Scope { name, .. } => header.enter_scope(&name)?,
        FstHierarchyEntry::UpScope => header.leave_scope(),
        FstHierarchyEntry::Var {
            tpe,
            name,
            length,
            handle,
            ..
        } => {
            if handle.get_index() >= limits::SIGNALS {
                return Err(limits::exceeded("the number of signals", limits::SIGNALS));
            }
            provenance.has_simulator_signs |= matches!(
                tpe,
                FstVarType::Reg | FstVarType::Logic | FstVarType::Integer
            );
            header.declare(&name, handle.get_index() as Net, length, kind(tpe))?;
        }
        _ => {}
    }
    Ok(())
}

fn kind(var_type: FstVarType) -> Kind {
    match var_type {
        FstVarType::Real | FstVarType::ShortReal => Kind::Analog,
        FstVarType::Parameter
        | FstVarType::RealParameter
        | FstVarType::RealTime
        | FstVarType::GenericString
        | FstVarType::Event
        | FstVarType::Time => Kind::Other,
        _ => Kind::Logic,
    }
}

/// Why the changes end early.
enum Halt {
    Stopped,
    Failed(Error),
}

/// Passes the crate's changes on to a sink, with the holes in their places.
struct Changes<'a> {
    sink: &'a mut dyn Sink,
    time_zero: i64,
    /// The holes that have not ended yet.
    holes: &'a [Hole],
    /// The last time that the sink was given.
    time: Option<u64>,
    in_hole: bool,
}

impl Changes<'_> {
    fn deliver(&mut self, time: u64, net: Net, value: FstSignalValue) -> Result<(), Halt> {
        self.pass_holes(time)?;
        // The writer sets everything to `x` as a hole starts. Other changes at that time are real.
        let starts_hole = self.holes.first().is_some_and(|hole| hole.start == time);
        if self.in_hole || starts_hole && is_undefined(&value) {
            return Ok(());
        }
        self.move_to(time)?;
        match value {
            FstSignalValue::String(digits) => self.sink.vector(net, digits),
            FstSignalValue::Real(volts) if volts.is_nan() => {}
            FstSignalValue::Real(volts) => self.sink.volts(net, Volts::from_f64(volts)),
        }
        Ok(())
    }

    fn finish(&mut self, end: u64) -> Result<(), Halt> {
        self.pass_holes(end)?;
        if !self.in_hole && Some(end) > self.time {
            self.move_to(end)?;
        }
        Ok(())
    }

    /// Reports the holes that start before `time`, and drops those that have ended.
    fn pass_holes(&mut self, time: u64) -> Result<(), Halt> {
        while let [hole, later @ ..] = self.holes
            && hole.start < time
        {
            if !self.in_hole {
                self.move_to(hole.start)?;
                self.sink.gap();
            }
            self.in_hole = time < hole.end;
            if self.in_hole {
                break;
            }
            self.holes = later;
        }
        Ok(())
    }

    fn move_to(&mut self, time: u64) -> Result<(), Halt> {
        if Some(time) == self.time {
            return Ok(());
        }
        if Some(time) < self.time {
            return Err(Halt::Failed(backwards_error("the change before it")));
        }
        self.time = Some(time);
        let shifted =
            instant(i128::from(time) + i128::from(self.time_zero)).map_err(Halt::Failed)?;
        if self.sink.time(shifted, 0).is_break() {
            return Err(Halt::Stopped);
        }
        Ok(())
    }
}

fn is_undefined(value: &FstSignalValue) -> bool {
    match value {
        FstSignalValue::String(digits) => digits
            .iter()
            .all(|&digit| Level::from_digit(digit) == Some(Level::Undefined)),
        FstSignalValue::Real(volts) => volts.is_nan(),
    }
}
