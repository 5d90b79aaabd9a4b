//! `line-overflow`: text runs off the end of one DDRAM line, onto the start of the other.

use super::wrong_cell::{Visibility, WrongCell};
use super::{CELLS, LINE};
use crate::controller::VisibleCells;
use crate::controller::script::TIME_TO_SEE;
use crate::rules::prelude::*;

/// What the runs that began on one line have put there.
#[derive(Clone, Copy)]
struct Line {
    codes: [u8; LINE],
    /// The first and the last write of the last of them.
    start: Edge,
    end: Instant,
}

impl Line {
    fn blank() -> Self {
        Self {
            codes: [b' '; LINE],
            start: Edge::default(),
            end: Instant(0),
        }
    }
}

#[derive(Clone)]
pub struct LineOverflow {
    lines: [Line; 2],
    view: VisibleCells,
    /// The first character that was overwritten, until it is seen or put right.
    undecided: Option<(WrongCell, Finding)>,
    /// The firmware has been seen to draw the damaged line again at once.
    redraws_at_once: bool,
    has_accused: bool,
}

impl Check for LineOverflow {
    const FACTS: Facts = Facts {
        id: "line-overflow",
        level: Level::Warning,
        needs: Needs::Decoding,
        idle: "no text is written in 2-line mode",
        finds: "A run of text goes past the end of a DDRAM line, and overwrites what another run put on the other \
            line. A whole frame that is sent as one run is fine.",
        why: "Each line holds 40 characters, whatever the size of the screen, and the address counter then moves on \
            to the other. A long message for scrolling, or text that is printed again and again with no address, \
            wipes the start of the other row.",
        source: "DDRAM in 2-line mode: HD44780U datasheet, pp. 11-12 and 27.",
        bad: "print(message);  // 55 characters, to be scrolled",
        good: "print_up_to(message, 40);",
    };

    fn new(_: &Plan) -> Self {
        Self {
            lines: [Line::blank(); 2],
            view: VisibleCells::default(),
            undecided: None,
            redraws_at_once: false,
            has_accused: false,
        }
    }

    #[inline]
    fn instruction(
        &mut self,
        transfer: &Transfer,
        state: &State,
        plan: &Plan,
        ledger: &mut Ledger,
    ) {
        if self.undecided.is_some() {
            self.follow(transfer, state, plan, ledger);
        }
        if transfer.instruction == Instruction::Clear {
            self.lines = [Line::blank(); 2];
        }
    }

    #[inline]
    fn run(&mut self, run: &Run, controller: &Controller, plan: &Plan, ledger: &mut Ledger) {
        let state = &controller.state;
        if self.undecided.is_some() {
            self.follow(&run.first, state, plan, ledger);
        }
        if run.is_in_cgram() {
            return;
        }
        let is_known = run.is_as_sent(ledger) && state.is_two_line() && !run.continues;
        let Some(first_cell) = run.first_cell(state).filter(|_| is_known) else {
            self.lines = [Line::blank(); 2];
            return;
        };
        let column = first_cell % LINE;
        let fitting = run.codes.len().min(LINE - column);
        let line = &mut self.lines[first_cell / LINE];
        line.codes[column..][..fitting].copy_from_slice(&run.codes[..fitting]);
        line.start = run.first.last;
        line.end = run.last_fall().time;
        if fitting == run.codes.len() {
            ledger.pass(Rule::LineOverflow);
        } else {
            self.spill(run, first_cell, state, plan, ledger);
        }
    }

    fn gap(&mut self) {
        self.lines = [Line::blank(); 2];
        self.undecided = None;
    }

    fn power(&mut self, _: &Edge, _: bool, _: &Plan, _: &mut Ledger) {
        self.gap();
    }

    fn end(&mut self, _: &[Controller; 2], _: &Plan, ledger: &mut Ledger) {
        if let Some((_, finding)) = self
            .undecided
            .take()
            .filter(|(wrong_cell, _)| wrong_cell.is_visible() && !self.redraws_at_once)
        {
            self.report(finding, ledger);
        }
    }
}

impl LineOverflow {
    #[cold]
    fn spill(
        &mut self,
        run: &Run,
        first_cell: usize,
        state: &State,
        plan: &Plan,
        ledger: &mut Ledger,
    ) {
        let fitting = LINE - first_cell % LINE;
        let spilt = &run.codes[fitting..run.codes.len().min(fitting + LINE)];
        let other = 1 - first_cell / LINE;
        let old_line = self.lines[other];
        self.lines[other].codes[..spilt.len()].fill(b' ');
        let is_fresh = plan.tick.span(run.first.last.time - old_line.end) < TIME_TO_SEE;
        let damaged = spilt
            .iter()
            .zip(old_line.codes)
            .position(|(&new, old)| old != b' ' && old != new);
        let Some(column) = damaged.filter(|_| !is_deliberate(run, first_cell, is_fresh, plan))
        else {
            return ledger.pass(Rule::LineOverflow);
        };
        if self.undecided.is_none() {
            let visible = self.view.of(state, &plan.glass, run.first.controller);
            let wrong_cell = WrongCell::new(
                other * LINE + column,
                spilt[column],
                run.falls[fitting + column].time,
                visible,
            );
            self.undecided = Some((wrong_cell, finding(run, fitting, other, &old_line, plan)));
        }
    }

    #[cold]
    fn follow(&mut self, next: &Transfer, state: &State, plan: &Plan, ledger: &mut Ledger) {
        let Some((mut wrong_cell, finding)) = self.undecided.take() else {
            return;
        };
        let visible = self.view.of(state, &plan.glass, next.controller);
        match wrong_cell.follow(next.last.time, state, visible, plan) {
            Visibility::Undecided => self.undecided = Some((wrong_cell, finding)),
            Visibility::Seen => self.report(finding, ledger),
            Visibility::Overwritten => self.redraws_at_once = true,
        }
    }

    fn report(&mut self, finding: Finding, ledger: &mut Ledger) {
        ledger.fail(Rule::LineOverflow, || finding.clone());
        if !self.has_accused {
            self.has_accused = true;
            ledger.accuse(
                Rule::LineOverflow,
                finding.causing("text runs past the end of its line"),
            );
        }
    }
}

/// Whether the run is meant to go on into the other line. `is_fresh`: what it overwrites there has not been seen yet.
fn is_deliberate(run: &Run, first_cell: usize, is_fresh: bool, plan: &Plan) -> bool {
    let (fitting, spilt) = run.codes.split_at(LINE - first_cell % LINE);
    let is_whole_frame = run.codes.len() == CELLS;
    // Prose never has four spaces in a row, and a line that is padded to its end has.
    let is_padded = fitting.ends_with(b"    ");
    let erases = spilt.iter().all(|&code| code == b' ');
    let (columns, rows) = plan.glass.layout.size();
    let shows_line_end = columns * rows >= CELLS || rows == 4;
    let is_one_burst = run
        .falls
        .windows(2)
        .all(|pair| plan.tick.span(pair[1].time - pair[0].time) < TIME_TO_SEE);
    let is_new_frame = first_cell == 0 && shows_line_end && is_one_burst;
    is_whole_frame || is_padded && !erases || !is_fresh && (erases || is_new_frame)
}

fn finding(run: &Run, fitting: usize, other: usize, old_line: &Line, plan: &Plan) -> Finding {
    let spilt = run.codes.len() - fitting;
    let shown = |&code: &u8| plan.glass.rom.character(code).unwrap_or(' ');
    let lost: String = old_line.codes.iter().take(spilt).map(shown).collect();
    let message = format!(
        "a run of {} characters goes {spilt} past the end of line {}, and overwrites \"{}\" on line {}",
        run.codes.len(),
        2 - other,
        lost.trim(),
        other + 1
    );
    let help = "a line holds 40 characters: cut the text there, set the cursor before each print, and scroll a longer \
                message by rewriting the part that shows";
    Finding::about(
        &run.write(fitting),
        "this character lands on the other line",
        message,
        help,
    )
    .label(&old_line.start, "the text that it overwrites")
}
