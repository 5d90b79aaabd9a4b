//! Follows a stream: one reading, in flat memory, with a verdict so far at every pause.
//!
//! There is no clock here. The stream asks for a pause by returning `WouldBlock`, whether it is silent or not.
//!
//! The format is recognised from the first bytes and the plan is made from the first strobes, but a stream may pause
//! before either is complete. All that has come is then judged from the start at each pause, provisionally. The pass
//! that counts waits for both, and so gives the same result as `check`.

mod monitor;
mod observer;
mod recent;
mod relay;
mod request;

use std::cell::RefCell;
use std::io::{self, ErrorKind, Read};
use std::rc::Rc;

use super::sink::{Consumer, Pause, Pipeline};
use crate::capture::{Capture, RawInput};
use crate::datasheet::Module;
use crate::error::Error;
use crate::settings::{SampleRate, Settings};
use crate::survey::Survey;
pub use monitor::Followed;
use monitor::Monitor;
pub use observer::{Observer, Status};
pub use recent::Clip;
use relay::Relay;
pub use request::{Request, Until};

pub fn follow(
    name: &str,
    mut stream: Box<dyn Read>,
    settings: &Settings,
    request: &Request,
    observer: &RefCell<dyn Observer>,
) -> Followed {
    let module = match settings.module() {
        Ok(module) => module,
        Err(error) => return Followed::refused(error),
    };
    let raw = RawInput {
        channels: request.raw_channels,
        period: match settings.sample_rate {
            Some(SampleRate::Sampled(period)) => Some(period),
            _ => None,
        },
    };
    let relay = Relay::new(observer);
    let mut monitor = Monitor::new(settings, request, &relay);

    let mut opening = Vec::new();
    let (capture, rest): (_, Box<dyn Read>) = loop {
        let before = opening.len();
        let arrival = match read_more(&mut stream, &mut opening) {
            Ok(arrival) => arrival,
            Err(cause) => return Followed::refused(Error::unreadable(cause).in_file(name)),
        };
        let is_over = arrival == Arrival::Ended || monitor.wants_no_more();
        if opening.len() == before && !is_over {
            let _ = monitor.pause(Pause::Unchanged);
            continue;
        }
        let recognised = Capture::recognise_stream(name, &opening, raw);
        match recognised.capture.map(Rc::new) {
            Ok(capture) if is_over => break (capture, Box::new(io::empty())),
            Ok(capture) if recognised.is_certain => break (capture, stream),
            Err(error) if is_over || recognised.is_certain => return Followed::refused(error),
            _ if arrival == Arrival::Flowing => {}
            Ok(capture) => {
                monitor.start(&capture, true);
                let mut pipeline = pipeline(&capture, &module, &mut monitor);
                let ending = capture.follow(Box::new(AlwaysPaused), &mut pipeline);
                // More bytes would not mend these, so the last pass may as well report them now.
                if ending.is_err() || pipeline.has_no_plan() {
                    break (capture.clone(), Box::new(io::empty()));
                }
            }
            Err(error) => _ = monitor.pause(Pause::NoPlan(error)),
        }
    };

    monitor.start(&capture, false);
    let mut rest = Some(rest);
    let end = pipeline(&capture, &module, &mut monitor).run(|pipeline| {
        let rest = rest.take().ok_or_else(|| {
            Error::new("the opening of the stream is too large to keep, and cannot be read again")
                .help(
                    "send only the display's signals, or save the stream and use `lcdtrace check`",
                )
                .in_file(name)
        })?;
        capture.follow(rest, pipeline)
    });
    monitor.finish(end)
}

fn pipeline<'a>(
    capture: &'a Capture,
    module: &'a Module,
    monitor: &'a mut Monitor<'_>,
) -> Pipeline<'a> {
    let survey = Survey::new(capture, monitor.settings, module);
    Pipeline::surveying(survey, monitor.request.batch_size, monitor).reading_once()
}

/// Stands for the rest of a stream in a pass that is to end with the bytes that have come.
struct AlwaysPaused;

impl Read for AlwaysPaused {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(ErrorKind::WouldBlock.into())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Arrival {
    Flowing,
    Paused,
    Ended,
}

/// Adds to the opening. It may double in size, so that a long header is not parsed many times.
fn read_more(stream: &mut dyn Read, opening: &mut Vec<u8>) -> io::Result<Arrival> {
    // Enough to be certain of the format of nearly any stream.
    const FIRST_BYTES: usize = 256 << 10;
    let wanted = opening.len().max(FIRST_BYTES);
    match stream.take(wanted as u64).read_to_end(opening) {
        Ok(count) if count == wanted => Ok(Arrival::Flowing),
        Ok(_) => Ok(Arrival::Ended),
        Err(cause) if cause.kind() == ErrorKind::WouldBlock => Ok(Arrival::Paused),
        Err(cause) => Err(cause),
    }
}
