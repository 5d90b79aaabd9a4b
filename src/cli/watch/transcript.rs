//! The lines of `decode` for a stream. A line that more traffic could extend is printed after a short wait.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

use super::Format;
use crate::capture::Flow;
use crate::cli::render::records::{Records, Syntax};
use crate::controller::frames::{Frames, SETTLE, ScreenSink};
use crate::controller::{Controller, Instruction, Listener, Screen, Transfer};
use crate::pins::Levels;
use crate::plan::Plan;
use crate::report::screen;
use crate::report::transcript::{Polls, Text};
use crate::step::Edge;
use crate::time::Time;

/// A buffer that can be emptied while its writer still holds it.
#[derive(Clone, Default)]
struct Written(Rc<RefCell<Vec<u8>>>);

impl Write for Written {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

enum Writer {
    Text(Box<Text<Written>>),
    Records(Records<Written>),
}

/// A string or a count of polls that may still grow.
#[derive(Clone, Copy, PartialEq, Eq)]
enum OpenLine {
    None,
    New,
    /// It was open at the last pause too.
    Overdue,
}

/// The screens that have not been written yet.
#[derive(Default)]
struct NewScreens(Vec<(Time, Screen)>);

impl ScreenSink for NewScreens {
    fn screen(&mut self, time: Time, screen: &Screen) -> Flow {
        self.0.push((time, screen.clone()));
        Flow::Continue(())
    }
}

pub struct Transcript {
    /// With `--screens`.
    frames: Option<Frames<NewScreens>>,
    /// The stream's time at the last pause.
    paused_at: Option<Time>,
    format: Format,
    plan: Plan,
    written: Written,
    writer: Writer,
    open_line: OpenLine,
}

impl Transcript {
    pub fn new(format: Format, plan: &Plan, shows_screens: bool) -> Self {
        let written = Written::default();
        let frames = || Frames::new(plan, &Controller::pair(plan), SETTLE, NewScreens::default());
        Self {
            frames: shows_screens.then(frames),
            paused_at: None,
            format,
            plan: plan.clone(),
            writer: Self::writer(format, plan, written.clone()),
            written,
            open_line: OpenLine::None,
        }
    }

    fn writer(format: Format, plan: &Plan, output: Written) -> Writer {
        match format {
            Format::Text => Writer::Text(Box::new(Text::new(plan, Polls::Folded, true, output))),
            Format::Jsonl => Writer::Records(Records::new(plan, Syntax::Jsonl, true, output)),
        }
    }

    fn listener(&mut self) -> &mut dyn Listener {
        match &mut self.writer {
            Writer::Text(text) => text.as_mut(),
            Writer::Records(records) => records,
        }
    }

    /// The lines that are complete.
    pub fn take(&mut self) -> String {
        let _ = self.listener().pause(&[]);
        let lines = self.written.0.take();
        if !lines.is_empty() && self.open_line == OpenLine::Overdue {
            self.open_line = OpenLine::New;
        }
        String::from_utf8_lossy(&lines).into_owned()
    }

    /// Also closes a line that has waited from one pause to the next. So a single pause in the middle of a
    /// string does not split it.
    pub fn take_at_pause(&mut self) -> String {
        let lines = self.take();
        match self.open_line {
            OpenLine::None => {}
            OpenLine::New => self.open_line = OpenLine::Overdue,
            OpenLine::Overdue => return lines + &self.take_all(),
        }
        lines
    }

    /// Called at each pause. A stream's time stands still while it is silent, so silence settles a screen too.
    pub fn settle_screen(&mut self, now: Time) {
        let is_silent = self.paused_at.replace(now) == Some(now);
        self.add_screens(|frames| {
            frames.advance(if is_silent {
                now + SETTLE + SETTLE
            } else {
                now
            })
        });
    }

    /// Lets `update` give out screens, and writes them after the lines that drew them.
    fn add_screens(&mut self, update: impl FnOnce(&mut Frames<NewScreens>)) {
        let Some(frames) = &mut self.frames else {
            return;
        };
        update(frames);
        for (time, shown) in std::mem::take(&mut frames.sink.0) {
            self.close_lines();
            let text = match self.format {
                Format::Text => format!("at {time}\n{}", screen::text(&shown)),
                Format::Jsonl => screen::json(&shown, Some(time)) + "\n",
            };
            self.written.0.borrow_mut().extend(text.bytes());
        }
    }

    /// All that is left at the end of the stream.
    pub fn take_last(&mut self) -> String {
        self.add_screens(|frames| frames.finish(Time::ZERO));
        self.take_all()
    }

    pub fn take_all(&mut self) -> String {
        self.close_lines();
        self.take()
    }

    fn close_lines(&mut self) {
        let fresh = Self::writer(self.format, &self.plan, self.written.clone());
        // Writing to memory cannot fail.
        let _ = match std::mem::replace(&mut self.writer, fresh) {
            Writer::Text(text) => text.finish(),
            Writer::Records(records) => records.finish(),
        };
        self.open_line = OpenLine::None;
    }
}

impl Listener for Transcript {
    fn change(&mut self, edge: &Edge, levels: Levels) {
        self.listener().change(edge, levels);
    }

    fn transfer(&mut self, transfer: &Transfer, controllers: &[Controller; 2]) {
        use Instruction::{ReadData, ReadStatus, WriteData};
        self.add_screens(|frames| frames.transfer(transfer, controllers));
        self.listener().transfer(transfer, controllers);
        let may_wait = self.format == Format::Jsonl
            || matches!(transfer.instruction, WriteData | ReadData | ReadStatus);
        if !may_wait {
            self.open_line = OpenLine::None;
        } else if self.open_line == OpenLine::None {
            self.open_line = OpenLine::New;
        }
    }

    fn power(&mut self, edge: &Edge, is_on: bool, controllers: &[Controller; 2]) {
        self.add_screens(|frames| frames.power(edge, is_on, controllers));
        self.listener().power(edge, is_on, controllers);
    }
}
