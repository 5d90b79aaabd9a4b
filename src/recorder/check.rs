//! Checks a recording, which goes through the same pipeline as a file.

use super::Recorder;
use super::board::Board;
use super::places::Places;
use crate::capture::{Ending, Header};
use crate::controller::{Controller, Listener, Transfer};
use crate::error::{Error, Result};
use crate::pins::{Pin, Pins};
use crate::pipeline::{Pipeline, Replayable, Session};
use crate::plan::Plan;
use crate::report::snapshot::{Collected, Collector};
use crate::settings::Settings;
use crate::simulator::recording::Recording;
use crate::transport::Transport;
use crate::verdict::Report;
use crate::wiring::Wiring;

/// What errors call a recording.
const NAME: &str = "recording";

struct RecordedCapture<'a> {
    recording: &'a Recording,
    header: Header,
}

impl Replayable for RecordedCapture<'_> {
    fn name(&self) -> &str {
        NAME
    }

    fn header(&self) -> &Header {
        &self.header
    }

    fn replay(&self, pipeline: &mut Pipeline<'_>) -> Result<Ending> {
        let _ = self.recording.play(pipeline);
        Ok(Ending::Complete)
    }
}

impl Recorder {
    /// The report, the transcript and the snapshot.
    pub(crate) fn check(&self, settings: &Settings) -> Result<(Report, Collected)> {
        let module = settings.module()?;
        let board = self.0.board();
        require_recording(&board).map_err(|error| error.in_file(NAME))?;
        let recording = &board.recording;
        let header = recording.header(&format!("recorded {}", board.assumptions()))?;

        let mut session = Session::new(RecordedCapture { recording, header }, settings, module);
        let (mut report, (collector, (places, reads))) =
            session.examine_with(|plan, controllers| {
                (
                    Collector::new(plan, controllers, settings).with_transcript(plan),
                    (Places::new(plan), Reads::default()),
                )
            })?;
        if reads.are_present {
            require_answers(&board, &report.decoded.plan).map_err(|error| error.in_file(NAME))?;
        }
        report.require_evidence(&session.capture.header)?;
        let collected = collector.finish(&report);
        places.locate(&mut report, &collected.transcript);
        Ok((report, collected))
    }
}

fn require_recording(board: &Board) -> Result<()> {
    if let Some(error) = board.mistake.as_ref().or(board.watchdog.error.as_ref()) {
        return Err(error.clone());
    }
    if board.recording.is_empty() {
        return Err(
            Error::new("no strobe: the driver has not moved a pin or used a bus")
                .help("give it the handles of this recorder, and run it before the check"),
        );
    }
    Ok(())
}

/// Refuses a recording whose reads were answered for another wiring than the plan's: the driver got wrong answers.
fn require_answers(board: &Board, plan: &Plan) -> Result<()> {
    let mut pins = (Pins::DATA | Pins::ADDRESS | Pin::E1.mask()).iter();
    let (is_same, help) = match plan.transport.value {
        Transport::Parallel => {
            let judged = plan.wiring.value;
            let same = |answered: Wiring| {
                pins.all(|pin| judged.get(pin).is_none() || judged.get(pin) == answered.get(pin))
            };
            let help = "name the pins like the display's, as in pin(\"RW\") and pin(\"DB7\"), rather than map them";
            (board.pins.wiring.is_none_or(same), help.to_owned())
        }
        Transport::Expander(backpack) => {
            let device = backpack
                .address
                .and_then(|address| board.devices.get(&address));
            let answered = device.and_then(|device| device.wiring());
            let judged = backpack.wiring;
            let is_same = answered
                .is_none_or(|answered| pins.all(|pin| judged.bit(pin) == answered.bit(pin)));
            let known = backpack.chip.wirings.join(" or ");
            (
                is_same,
                format!("this backpack is wired {judged}, and reads are answered only for {known}"),
            )
        }
        Transport::Native(_) => return Ok(()),
    };
    if is_same {
        return Ok(());
    }
    Err(
        Error::new("the driver reads from the display, which could not answer with this wiring")
            .help(help),
    )
}

/// Notes whether the driver reads from the display.
#[derive(Default)]
struct Reads {
    are_present: bool,
}

impl Listener for Reads {
    fn transfer(&mut self, transfer: &Transfer, _: &[Controller; 2]) {
        self.are_present |= transfer.word.rw && !transfer.is_stray;
    }
}
