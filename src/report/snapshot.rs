//! The snapshot format. Users keep these files in their repositories, so version 1 never changes: the words of the
//! transcript and the drawing of the screen are part of it.

use regex::Regex;

use super::screen;
use super::screen_list::ScreenList;
use super::transcript::{Polls, Text};
use crate::capture::Flow;
use crate::controller::frames::{Frames, SETTLE};
use crate::controller::{Controller, Listener, Transfer};
use crate::pins::Levels;
use crate::plan::Plan;
use crate::rules::Rule;
use crate::settings::{Settings, SnapshotKind};
use crate::step::{Edge, Step};
use crate::verdict::Report;

pub const SIGNATURE: &str = "lcdtrace snapshot ";
pub const VERSION: &str = "1";
const SCREEN: &str = "\n[screen]\n";
const SCREENS: &str = "\n\n[screens]\n";
/// Stored snapshots have these words, and must keep matching.
const STORED_DISPLAY_IS_OFF: &str =
    "the display is off: the glass is blank, and this is what it holds\n";

/// The listener that collects a snapshot.
pub struct Collector {
    kind: SnapshotKind,
    transcript: Option<Text<Vec<u8>>>,
    screens: Option<Frames<ScreenList>>,
}

/// What a [`Collector`] has collected.
#[derive(Clone, Debug)]
pub struct Collected {
    /// Empty unless the snapshot or the caller needs it.
    pub transcript: String,
    pub snapshot: Option<String>,
}

impl Collector {
    pub fn new(plan: &Plan, controllers: &[Controller; 2], settings: &Settings) -> Self {
        let kind = settings.snapshot.unwrap_or_default();
        let frames = |mask: &[Regex]| Frames::new(plan, controllers, SETTLE, ScreenList::new(mask));
        let collector = Self {
            kind,
            transcript: None,
            screens: (kind == SnapshotKind::Screens).then(|| frames(&settings.mask)),
        };
        match kind {
            SnapshotKind::Transcript => collector.with_transcript(plan),
            _ => collector,
        }
    }

    /// Collects the transcript too, whatever the snapshot holds.
    pub fn with_transcript(mut self, plan: &Plan) -> Self {
        self.transcript = Some(Text::new(plan, Polls::Omitted, false, Vec::new()));
        self
    }

    pub fn finish(self, report: &Report) -> Collected {
        let bytes = self.transcript.and_then(|text| text.finish().ok());
        let transcript = String::from_utf8_lossy(&bytes.unwrap_or_default()).into_owned();
        let decoded = &report.decoded;
        let body = match self.screens {
            Some(mut frames) => {
                frames.finish(decoded.extent.0);
                let mut screens = frames.sink.finish(decoded);
                if report.judgement.tally(Rule::BacklightOff).failed > 0 {
                    screens += "\nthe backlight is never on\n";
                }
                Some(format!("{SCREENS}{screens}"))
            }
            None if self.kind == SnapshotKind::None => None,
            None => {
                let screen = screen::text(&decoded.final_screen())
                    .replace(screen::DISPLAY_IS_OFF, STORED_DISPLAY_IS_OFF);
                Some(format!("\n\n[transcript]\n{transcript}{SCREEN}{screen}"))
            }
        };
        Collected {
            transcript,
            snapshot: body.map(|body| format!("{SIGNATURE}{VERSION}{body}")),
        }
    }

    fn each(&mut self, mut tell: impl FnMut(&mut dyn Listener)) {
        self.transcript.iter_mut().for_each(|text| tell(text));
        self.screens.iter_mut().for_each(|frames| tell(frames));
    }
}

impl Listener for Collector {
    fn change(&mut self, edge: &Edge, levels: Levels) {
        if let Some(text) = &mut self.transcript {
            text.change(edge, levels);
        }
    }

    fn transfer(&mut self, transfer: &Transfer, controllers: &[Controller; 2]) {
        self.each(|listener| listener.transfer(transfer, controllers));
    }

    fn power(&mut self, edge: &Edge, is_on: bool, controllers: &[Controller; 2]) {
        self.each(|listener| listener.power(edge, is_on, controllers));
    }

    fn pause(&mut self, steps: &[Step]) -> Flow {
        let text = self.transcript.as_mut();
        text.map_or(Flow::Continue(()), |text| text.pause(steps))
    }
}

/// Each screen of a snapshot of screens. `None` for a snapshot of the transcript.
pub fn screens(snapshot: &str) -> Option<Vec<&str>> {
    let (_, screens) = snapshot.split_once(SCREENS)?;
    Some(screens.trim_end().split("\n\n").collect())
}

/// Splits a snapshot into what comes before its screen, and the screen.
pub fn split(snapshot: &str) -> (&str, &str) {
    snapshot.rsplit_once(SCREEN).unwrap_or((snapshot, ""))
}
