//! The snapshot format. Users keep these files in their repositories, so version 1 never changes: the words of the
//! transcript and the drawing of the screen are part of it.

use super::screen;
use super::transcript::{Polls, Text};
use crate::controller::Screen;
use crate::plan::Plan;

pub const SIGNATURE: &str = "lcdtrace snapshot ";
pub const VERSION: &str = "1";
const SCREEN: &str = "\n[screen]\n";

/// The listener that takes down a snapshot's transcript.
pub fn recorder(plan: &Plan) -> Text<Vec<u8>> {
    Text::new(plan, Polls::Omitted, false, Vec::new())
}

pub fn transcript(recorder: Text<Vec<u8>>) -> String {
    String::from_utf8_lossy(&recorder.finish().unwrap_or_default()).into_owned()
}

pub fn compose(transcript: &str, screen: &Screen) -> String {
    format!(
        "{SIGNATURE}{VERSION}\n\n[transcript]\n{transcript}{SCREEN}{}",
        screen::text(screen)
    )
}

/// Splits a snapshot into what comes before its screen, and the screen.
pub fn split(snapshot: &str) -> (&str, &str) {
    snapshot.rsplit_once(SCREEN).unwrap_or((snapshot, ""))
}
