//! The lines of `decode` for a stream. A line that more traffic could extend is printed after a short wait.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

use super::Format;
use crate::cli::render::records::{Records, Syntax};
use crate::controller::{Controller, Instruction, Listener, Transfer};
use crate::pins::Levels;
use crate::plan::Plan;
use crate::report::transcript::{Polls, Text};
use crate::step::Edge;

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

pub struct Transcript {
    format: Format,
    plan: Plan,
    written: Written,
    writer: Writer,
    open_line: OpenLine,
}

impl Transcript {
    pub fn new(format: Format, plan: &Plan) -> Self {
        let written = Written::default();
        Self {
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

    pub fn take_all(&mut self) -> String {
        let fresh = Self::writer(self.format, &self.plan, self.written.clone());
        // Writing to memory cannot fail.
        let _ = match std::mem::replace(&mut self.writer, fresh) {
            Writer::Text(text) => text.finish(),
            Writer::Records(records) => records.finish(),
        };
        self.open_line = OpenLine::None;
        self.take()
    }
}

impl Listener for Transcript {
    fn change(&mut self, edge: &Edge, levels: Levels) {
        self.listener().change(edge, levels);
    }

    fn transfer(&mut self, transfer: &Transfer, controllers: &[Controller; 2]) {
        use Instruction::{ReadData, ReadStatus, WriteData};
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
        self.listener().power(edge, is_on, controllers);
    }
}
