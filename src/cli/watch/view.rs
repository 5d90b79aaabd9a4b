//! `watch` on a terminal: one view, redrawn in place.
//!
//! Between two drawings no mode of the terminal is changed, so there is none to restore, however the process ends. The
//! cursor rests on a blank line above the view: a message from the other end of the pipe lands there, and stays.

use std::collections::VecDeque;
use std::io;

use terminal_size::{Height, Width, terminal_size};

use super::transcript::Transcript;
use super::{Format, console};
use crate::capture::Flow;
use crate::cli::output;
use crate::cli::render::live;
use crate::controller::Listener;
use crate::pipeline::stream::{Observer, Status};
use crate::plan::Plan;

/// Lines of the transcript under the findings.
const LATEST_LINES: usize = 6;

const ERASE_BELOW: &str = "\x1b[J";
const ERASE_LINE: &str = "\x1b[2K";
/// A line that wrapped would make the view taller than the cursor moves back up.
const WRAP_OFF: &str = "\x1b[?7l";
const WRAP_ON: &str = "\x1b[?7h";

#[derive(Default)]
pub struct View {
    transcript: Option<Transcript>,
    latest: VecDeque<String>,
    revision: Option<String>,
    remark: Option<String>,
    is_drawn: bool,
}

impl View {
    fn keep_latest(&mut self, take: fn(&mut Transcript) -> String) {
        let text = self.transcript.as_mut().map(take).unwrap_or_default();
        let lines: Vec<&str> = text.lines().rev().take(LATEST_LINES).collect();
        self.latest
            .extend(lines.into_iter().rev().map(str::to_owned));
        self.latest
            .drain(..self.latest.len().saturating_sub(LATEST_LINES));
    }

    fn draw(&mut self, status: &Status) -> io::Result<()> {
        let (Width(columns), Height(rows)) = terminal_size().unwrap_or((Width(80), Height(24)));
        let mut theme = output::theme();
        theme.width = theme.width.min(columns.into());
        let remarks: Vec<String> = self.revision.iter().chain(&self.remark).cloned().collect();
        let latest = self.latest.make_contiguous().join("\n");
        let text = live::view(status, &remarks, &latest, theme);

        let room = usize::from(rows).saturating_sub(1).max(1);
        let lines: Vec<&str> = text.trim_end().lines().take(room).collect();
        let mut drawing = format!("\r{WRAP_OFF}{ERASE_LINE}");
        drawing.extend(lines.iter().map(|line| format!("\n{ERASE_LINE}{line}")));
        drawing += &format!("{ERASE_BELOW}\r\x1b[{}A{WRAP_ON}", lines.len());
        self.is_drawn = true;
        console::print(&drawing)
    }
}

/// Erases the view, so that the verdict takes its place.
impl Drop for View {
    fn drop(&mut self) {
        if self.is_drawn {
            let _ = console::print(&format!("\r{ERASE_LINE}\n{ERASE_BELOW}\x1b[A"));
        }
        self.remark
            .iter()
            .for_each(|remark| console::remark(remark));
    }
}

impl Observer for View {
    fn begin(&mut self, plan: &Plan) {
        self.transcript = Some(Transcript::new(Format::Text, plan, false));
        self.latest.clear();
    }

    fn traffic(&mut self) -> Option<&mut dyn Listener> {
        Some(self.transcript.as_mut()?)
    }

    fn flush(&mut self) {
        self.keep_latest(Transcript::take);
    }

    fn revise(&mut self, message: &str) {
        self.revision = Some(message.to_owned());
    }

    fn remark(&mut self, message: &str) {
        self.remark = Some(message.to_owned());
    }

    fn update(&mut self, status: &Status) -> Flow {
        self.keep_latest(Transcript::take_at_pause);
        match self.draw(status) {
            Ok(()) => Flow::Continue(()),
            Err(_) => Flow::Break(()),
        }
    }
}
