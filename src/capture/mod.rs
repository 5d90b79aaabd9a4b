//! From a file's bytes to the levels of its signals.
//!
//! Every format reads a [`Header`], and then pushes value changes into a [`Sink`] as often as it is asked to.

mod archive;
mod csv;
mod digits;
mod dump;
mod excerpts;
mod fst;
mod gzip;
mod header;
mod limits;
mod raw;
mod recognise;
mod saleae;
mod samples;
mod sigrok_cli;
mod source;
mod step_writer;
mod stream;
#[cfg(test)]
mod tests;
mod vcd;
mod window;

use std::ops::ControlFlow;

pub use excerpts::Mark;
pub use fst::EXPECTS_PANIC;
pub use header::{Clock, Header, Kind, Net, Sampling, Signal};
pub use raw::RawInput;
pub use saleae::is_saleae_export;
pub use source::{Progress, Source};
pub use step_writer::StepWriter;

use crate::error::{Error, Result};
use crate::pins::Level;
use crate::span::Excerpt;
use crate::time::Instant;
use crate::volts::Volts;
use window::{Encoding, Window};

/// Whether to read on.
pub type Flow = ControlFlow<()>;

/// Receives a capture's values in time order. A value may be repeated without having changed.
pub trait Sink {
    /// Whether the sink uses this net, so that a reader can skip the others. A reader may still report them. It asks
    /// again from time to time, since the answer can change from yes to no, though never back.
    fn wants(&self, net: Net) -> bool;
    /// Whether a value of this net that cannot be read is an error. If not, it is reported as undefined.
    fn needs(&self, net: Net) -> bool {
        self.wants(net)
    }
    /// The values that follow belong to `time`, and stand in the file at or after `offset`.
    fn time(&mut self, time: Instant, offset: u64) -> Flow;
    fn bit(&mut self, net: Net, level: Level);
    /// `digits` has the most significant bit first, and may be shortened as in a VCD.
    fn vector(&mut self, net: Net, digits: &[u8]);
    fn volts(&mut self, net: Net, volts: Volts);
    /// The recording breaks off at the present time. The next values are the levels at which it resumes.
    fn gap(&mut self) {}
    /// All values that have arrived on a stream have been delivered. More may follow with the same time.
    fn pause(&mut self) -> Flow {
        Flow::Continue(())
    }
    /// Calls `write` if the reader may now make steps itself. A reader asks just after [`Self::time`]. The result must
    /// be the same as if it had reported each value.
    fn lend_steps(&mut self, _write: &mut dyn FnMut(&mut StepWriter)) {}
}

/// Lets a sink of unknown size be passed on as a `dyn Sink`. Every method must be here, also those with a default.
impl<S: Sink + ?Sized> Sink for &mut S {
    fn wants(&self, net: Net) -> bool {
        S::wants(self, net)
    }

    fn needs(&self, net: Net) -> bool {
        S::needs(self, net)
    }

    fn time(&mut self, time: Instant, offset: u64) -> Flow {
        S::time(self, time, offset)
    }

    fn bit(&mut self, net: Net, level: Level) {
        S::bit(self, net, level);
    }

    fn vector(&mut self, net: Net, digits: &[u8]) {
        S::vector(self, net, digits);
    }

    fn volts(&mut self, net: Net, volts: Volts) {
        S::volts(self, net, volts);
    }

    fn gap(&mut self) {
        S::gap(self);
    }

    fn pause(&mut self) -> Flow {
        S::pause(self)
    }

    fn lend_steps(&mut self, write: &mut dyn FnMut(&mut StepWriter)) {
        S::lend_steps(self, write);
    }
}

/// How reading came to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Complete,
    /// The sink asked to stop.
    Stopped,
    /// The file breaks off, and was read up to there.
    Cut,
}

impl Ending {
    fn whole_if(is_whole: bool) -> Self {
        if is_whole { Self::Complete } else { Self::Cut }
    }
}

enum Format {
    Vcd(Box<vcd::Vcd>, Encoding),
    Csv(Box<csv::Table>, Encoding),
    I2cTable(Box<csv::I2cTable>, Encoding),
    Sigrok(archive::Sigrok),
    DsView(archive::DsView),
    SaleaeExport(saleae::Export),
    SaleaeSession(saleae::Session),
    Fst(fst::Fst),
    Raw(raw::Raw),
}

/// An open capture. It can be read any number of times.
pub struct Capture {
    pub source: Source,
    pub header: Header,
    format: Format,
}

impl Capture {
    /// Recognises the format by its content and reads the header.
    pub fn open(source: Source) -> Result<Self> {
        let recognised = recognise::format_of(&source);
        let (mut header, format) =
            recognised.map_err(|error| excerpts::add_place(&source, error))?;
        header.samples_continuously = matches!(format, Format::Csv(..));
        if header.signals.is_empty() {
            let error = Error::new("the file declares no signals")
                .help("export it again with the display's pins selected");
            return Err(error.in_file(&source.name));
        }
        Ok(Self {
            source,
            header,
            format,
        })
    }

    /// Pushes the whole capture into `sink`, or as much as the sink asks for.
    ///
    /// Only the VCD and CSV readers are generic over the sink. For the others, the speed is not worth the larger
    /// program.
    pub fn read<S: Sink + ?Sized>(&self, mut sink: &mut S) -> Result<Ending> {
        let source = &self.source;
        let ending = match &self.format {
            Format::Vcd(vcd, encoding) => vcd.read(Window::new(source, *encoding), sink),
            Format::Csv(table, encoding) => table.read(Window::new(source, *encoding), sink),
            Format::I2cTable(table, encoding) => {
                table.read(Window::new(source, *encoding), &mut sink)
            }
            Format::Sigrok(session) => session.read(source, &mut sink),
            Format::DsView(session) => session.read(source, &mut sink),
            Format::SaleaeExport(export) => export.read(source, &mut sink),
            Format::SaleaeSession(session) => session.read(source, &mut sink),
            Format::Fst(fst) => fst.read(source, &self.header, &mut sink),
            Format::Raw(raw) => raw.read(&mut source.bytes(), &mut sink),
        };
        ending.map_err(|error| excerpts::add_place(source, error))
    }

    /// The text at each mark. Binary formats have none.
    pub fn excerpts(&self, marks: &[Mark]) -> Result<Vec<Option<Excerpt>>> {
        let fetch = |encoding: &Encoding, find: excerpts::Find| {
            excerpts::fetch(&self.source, *encoding, marks, find)
        };
        Ok(match &self.format {
            Format::Vcd(vcd, encoding) => fetch(encoding, &|text, nets| vcd.find(text, nets)),
            Format::Csv(table, encoding) => fetch(encoding, &|text, nets| table.find(text, nets)),
            Format::I2cTable(_, encoding) => fetch(encoding, &|text, _| csv::I2cTable::find(text)),
            _ => vec![None; marks.len()],
        })
    }
}

/// Every binary format can be recognised from this many bytes.
const MAGIC_BYTES: u64 = 512;

/// As UTF-8 writes it. Windows tools put it before text.
const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// The help for a file of no known format.
const SUPPORTED: &str = "export the capture as VCD or CSV; Saleae .sal, sigrok .sr, DSView .dsl and FST open as they are";

/// The instant at `ticks`, unless it is so far out that the distance to another could overflow.
fn instant(ticks: i128) -> Result<Instant> {
    if ticks.unsigned_abs() < Instant::LIMIT as u128 {
        Ok(Instant(ticks as i64))
    } else {
        Err(out_of_range_error())
    }
}

fn backwards_error(previous: &str) -> Error {
    Error::new(format!(
        "time runs backwards: this is earlier than {previous}"
    ))
}

fn out_of_range_error() -> Error {
    Error::new("this time is out of range")
        .help("a time must be under 2^62 of the file's ticks, or 53 days in a CSV")
}
