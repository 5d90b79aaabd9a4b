//! The transcript: transfers folded into what the firmware meant. Characters become strings, polls a count, and
//! CGRAM rows a picture.

use std::fmt::Write as _;
use std::io::{self, Write};

use super::describe;
use crate::capture::Flow;
use crate::controller::{Controller, Counter, Instruction, Listener, Passage, State, Transfer};
use crate::datasheet::Glass;
use crate::pins::{Level, Levels, Pin, Pins};
use crate::plan::Plan;
use crate::step::{Edge, Step};
use crate::text::counted;
use crate::time::{Instant, Period, divide_rounding};

/// What becomes of status reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Polls {
    Each,
    Folded,
    /// For snapshots, which must not depend on the recording. Stray strobes are left out too.
    Omitted,
}

/// One line of the transcript.
pub struct Row {
    pub start: Instant,
    pub end: Instant,
    pub controller: Option<usize>,
    /// The byte in hex, for a single instruction.
    pub code: String,
    pub text: String,
    /// The lines of a glyph.
    pub drawing: Vec<String>,
}

/// A passage that may still grow.
struct Run<A> {
    passage: Passage,
    polls: u64,
    attachment: A,
}

struct PollRun<A> {
    start: Instant,
    last: Transfer,
    count: u64,
    attachment: A,
}

/// Folds transfers into rows. Each controller has its own open run, so that text sent to both in turn still reads as two strings.
pub struct RowFolder<A> {
    glass: Glass,
    mode: Polls,
    runs: [Option<Run<A>>; 2],
    polls: [Option<PollRun<A>>; 2],
    backlight: Level,
    starts_from_reset: bool,
    /// Finished rows for the owner to take, each with whatever was attached to its last transfer.
    pub rows: Vec<(Row, A)>,
}

impl<A> RowFolder<A> {
    pub fn new(plan: &Plan, mode: Polls) -> Self {
        let backlight = if plan.present.has(Pin::BACKLIGHT) {
            Level::Undefined
        } else {
            Level::Low
        };
        Self {
            glass: plan.glass.clone(),
            mode,
            runs: [None, None],
            polls: [None, None],
            backlight,
            starts_from_reset: plan.start.value.is_reset,
            rows: Vec::new(),
        }
    }

    pub fn transfer(&mut self, transfer: &Transfer, state: &State, attachment: A) {
        let index = transfer.controller;
        let instruction = transfer.instruction;
        // In mid-run, a stray strobe is just a transfer that the capture began in.
        let is_noise = transfer.is_stray && self.starts_from_reset && !transfer.word.is_wake_up();
        match instruction {
            _ if self.mode == Polls::Omitted
                && (is_noise || instruction == Instruction::ReadStatus) => {}
            Instruction::ReadStatus if self.mode == Polls::Folded => {
                let (start, count) = self.polls[index]
                    .as_ref()
                    .map_or((transfer.first.time, 0), |run| (run.start, run.count));
                self.polls[index] = Some(PollRun {
                    start,
                    last: *transfer,
                    count: count + 1,
                    attachment,
                });
            }
            Instruction::WriteData | Instruction::ReadData if !is_noise => {
                self.data(transfer, state, attachment)
            }
            _ => {
                self.flush();
                let mut row = self.single(transfer);
                if transfer.is_stray && self.mode != Polls::Omitted {
                    row.text += " (stray strobe)";
                }
                self.rows.push((row, attachment));
            }
        }
    }

    fn single(&self, transfer: &Transfer) -> Row {
        let title = transfer.instruction.title();
        let details = describe::details(transfer.instruction, transfer.word, self.glass.rom);
        let text = if details.is_empty() {
            title.to_owned()
        } else {
            format!("{title}: {details}")
        };
        Row {
            start: transfer.first.time,
            end: transfer.last.time,
            controller: Some(transfer.controller),
            code: transfer.word.hex(),
            text,
            drawing: Vec::new(),
        }
    }

    fn data(&mut self, transfer: &Transfer, state: &State, attachment: A) {
        let index = transfer.controller;
        if let Some(run) = &mut self.runs[index]
            && run.passage.extend(transfer, state, &self.glass)
        {
            run.polls += self.polls[index].take().map_or(0, |polls| polls.count);
            run.attachment = attachment;
            return;
        }
        if self.runs[index].is_some() || self.polls[index].is_some() {
            self.flush();
        }
        let passage = Passage::new(transfer, state, &self.glass);
        self.runs[index] = Some(Run {
            passage,
            polls: 0,
            attachment,
        });
    }

    /// Adds a row about the module as a whole.
    pub fn remark(&mut self, edge: &Edge, text: &str, attachment: A) {
        self.flush();
        let row = Row {
            start: edge.time,
            end: edge.time,
            controller: None,
            code: String::new(),
            text: text.to_owned(),
            drawing: Vec::new(),
        };
        self.rows.push((row, attachment));
    }

    #[inline]
    pub fn change(&mut self, edge: &Edge, levels: Levels, attachment: impl FnOnce() -> A) {
        let backlight = levels.get(Pin::BACKLIGHT);
        if std::mem::replace(&mut self.backlight, backlight) != backlight
            && backlight != Level::Undefined
        {
            self.remark(
                edge,
                if backlight == Level::High {
                    "Backlight on"
                } else {
                    "Backlight off"
                },
                attachment(),
            );
        }
    }

    pub fn power(&mut self, edge: &Edge, is_on: bool, attachment: A) {
        self.remark(
            edge,
            if is_on { "Power on" } else { "Power off" },
            attachment,
        );
    }

    /// Closes all open runs.
    pub fn flush(&mut self) {
        let before = self.rows.len();
        for index in 0..2 {
            if let Some(run) = self.runs[index].take() {
                self.rows.push(run.into_row(&self.glass));
            }
            if let Some(PollRun {
                start,
                last,
                count,
                attachment,
            }) = self.polls[index].take()
            {
                let mut row = Row {
                    start,
                    code: String::new(),
                    ..self.single(&last)
                };
                row.text = row
                    .text
                    .replacen("Read status", &format!("Poll ×{count}"), 1);
                self.rows.push((row, attachment));
            }
        }
        self.rows[before..].sort_by_key(|(row, _)| row.start);
    }
}

impl<A> Run<A> {
    fn into_row(self, glass: &Glass) -> (Row, A) {
        let passage = &self.passage;
        let is_read = passage.first.instruction == Instruction::ReadData;
        let mut text = String::with_capacity(80);
        let mut drawing = Vec::new();
        text += if is_read { "Read " } else { "Write " };
        if let Counter::Cgram(address) = passage.first.counter {
            let glyph = address / passage.glyph_height;
            let row = address % passage.glyph_height;
            _ = write!(text, "glyph {glyph}");
            if row > 0 {
                _ = write!(text, " from row {}", row + 1);
            }
            let dots = |code: u8| {
                (0..5)
                    .rev()
                    .map(|bit| if code >> bit & 1 == 1 { '█' } else { '·' })
                    .collect::<String>()
            };
            drawing.extend(passage.codes.iter().map(|code| {
                code.map_or("?????  __".to_owned(), |code| {
                    format!("{}  {code:02X}", dots(code))
                })
            }));
        } else {
            text.push('"');
            passage
                .codes
                .iter()
                .for_each(|&code| describe::push_character(&mut text, code, glass.rom));
            _ = match (passage.first.counter, passage.place) {
                (_, Some(place)) => {
                    write!(
                        text,
                        "\" at row {}, column {}{}",
                        place.row + 1,
                        place.first_column + 1,
                        if place.last_column < place.first_column {
                            ", leftwards"
                        } else {
                            ""
                        }
                    )
                }
                (Counter::Ddram(address), None) => {
                    write!(text, "\" at 0x{address:02X}, off the glass")
                }
                _ => write!(text, "\" at an unknown address"),
            };
        }
        if self.polls > 0 {
            _ = write!(text, " ({} between)", counted(self.polls, "poll"));
        }
        let row = Row {
            start: passage.first.first.time,
            end: passage.end,
            controller: Some(passage.first.controller),
            code: String::new(),
            text,
            drawing,
        };
        (row, self.attachment)
    }
}

/// Milliseconds to the microsecond, so that a column of them lines up.
pub fn timestamp(tick: Period, instant: Instant) -> String {
    let micros = divide_rounding(tick.at(instant).0, 1_000_000_000);
    format!(
        "{}{}.{:03} ms",
        if micros < 0 { "-" } else { "" },
        micros.abs() / 1000,
        micros.abs() % 1000
    )
}

/// Writes the transcript as text while the capture is read.
pub struct Text<W> {
    folder: RowFolder<()>,
    /// `None` leaves the times out.
    tick: Option<Period>,
    names_controllers: bool,
    output: W,
    result: io::Result<()>,
}

impl<W: Write> Text<W> {
    pub fn new(plan: &Plan, polls: Polls, has_times: bool, output: W) -> Self {
        let tick = has_times.then_some(plan.tick);
        let names_controllers = plan.present.covers(Pins::ENABLES);
        Self {
            folder: RowFolder::new(plan, polls),
            tick,
            names_controllers,
            output,
            result: Ok(()),
        }
    }

    fn write_rows(&mut self) -> io::Result<()> {
        let mut lead = String::new();
        for (row, ()) in self.folder.rows.drain(..) {
            lead.clear();
            if let Some(tick) = self.tick {
                _ = write!(lead, "{:>13}  ", timestamp(tick, row.start));
            }
            if self.names_controllers {
                lead += row
                    .controller
                    .map_or("    ", |controller| ["E1  ", "E2  "][controller]);
            }
            writeln!(self.output, "{lead}{:2}  {}", row.code, row.text)?;
            row.drawing
                .iter()
                .try_for_each(|line| writeln!(self.output, "{:1$}{line}", "", lead.len() + 6))?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<W> {
        self.folder.flush();
        self.write_rows().and(self.result).map(|()| self.output)
    }
}

impl<W: Write> Listener for Text<W> {
    fn change(&mut self, edge: &Edge, levels: Levels) {
        self.folder.change(edge, levels, || ());
    }

    fn transfer(&mut self, transfer: &Transfer, controllers: &[Controller; 2]) {
        self.folder
            .transfer(transfer, &controllers[transfer.controller].state, ());
    }

    fn power(&mut self, edge: &Edge, is_on: bool, _: &[Controller; 2]) {
        self.folder.power(edge, is_on, ());
    }

    fn pause(&mut self, _: &[Step]) -> Flow {
        self.result = self.write_rows();
        if self.result.is_ok() {
            Flow::Continue(())
        } else {
            Flow::Break(())
        }
    }
}
