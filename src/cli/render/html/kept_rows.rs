//! Keeps a bounded part of the transcript, with the screen and the waveform of each row.

use std::collections::VecDeque;

use crate::capture::Flow;
use crate::controller::{Controller, Listener, Screen, Transfer};
use crate::datasheet::Glass;
use crate::pins::Levels;
use crate::plan::Plan;
use crate::report::transcript::{Polls, Row, RowFolder};
use crate::rules::{Finding, Waveform};
use crate::step::{Edge, Step};
use crate::time::Instant;

/// Each kept row costs the page a few kilobytes. These cover a start-up and the way the capture ends.
pub const FIRST_ROWS: usize = 1_000;
pub const LAST_ROWS: usize = 50;
/// Rows on each side: enough to show the instruction that a finding follows.
const AROUND_A_FINDING: usize = 2;
/// As many as a timing diagram has room for: two bytes on four wires.
const STEPS: usize = 14;
/// Steps before a row's first strobe, which show its lines being set up.
const LEAD_IN: usize = 3;

/// The last few steps.
#[derive(Clone, Copy, Default)]
struct Ring {
    steps: [Option<Step>; STEPS],
    seen: usize,
}

impl Ring {
    fn push(&mut self, step: &Step) {
        self.steps[self.seen % STEPS] = Some(*step);
        self.seen += 1;
    }

    fn waveform_from(&self, start: Instant) -> Waveform {
        let oldest_first =
            (self.seen..self.seen + STEPS).filter_map(|index| self.steps[index % STEPS]);
        let mut steps: Vec<Step> = oldest_first.collect();
        let first = steps.partition_point(|step| step.time < start);
        steps.drain(..first.saturating_sub(LEAD_IN));
        Waveform {
            steps,
            gap_before: None,
        }
    }
}

/// The state at the end of a row. It is only copied here, and drawn later if the row is kept.
#[derive(Clone)]
struct Moment {
    controllers: [Controller; 2],
    steps: Ring,
}

/// A row, and what the page shows beside it.
pub struct Kept {
    /// Its place in the whole transcript.
    pub number: usize,
    pub row: Row,
    pub waveform: Waveform,
    pub sent: Screen,
    /// Without the writes that a busy controller would miss.
    pub likely: Screen,
}

#[derive(Default)]
pub struct Transcript {
    pub rows: Vec<Kept>,
    pub total: usize,
}

impl Transcript {
    /// The index among the kept rows of the one that a finding belongs to.
    pub fn row_of(&self, finding: &Finding) -> Option<usize> {
        let time = finding
            .strobe
            .or(finding.labels.last().map(|label| label.edge.time))?;
        let own = || {
            self.rows
                .iter()
                .enumerate()
                .filter(|(_, kept)| kept.row.controller == Some(finding.controller))
        };
        own()
            .find(|(_, kept)| kept.row.end >= time)
            .or_else(|| own().next_back())
            .map(|(index, _)| index)
    }
}

pub struct RowCollector {
    folder: RowFolder<Box<Moment>>,
    glass: Glass,
    now: Moment,
    /// The times of the findings still to come, latest first.
    findings: Vec<Instant>,
    /// How many of the next rows are kept in any case.
    owed: usize,
    recent: VecDeque<(usize, Row, Box<Moment>)>,
    kept: Transcript,
}

impl RowCollector {
    pub fn new(plan: &Plan, controllers: &[Controller; 2], findings: &[&Finding]) -> Self {
        let mut findings: Vec<Instant> = findings
            .iter()
            .map(|finding| finding.strobe.unwrap_or(finding.time()))
            .collect();
        findings.sort_by_key(|&time| std::cmp::Reverse(time));
        Self {
            folder: RowFolder::new(plan, Polls::Folded),
            glass: plan.glass.clone(),
            now: Moment {
                controllers: controllers.clone(),
                steps: Ring::default(),
            },
            findings,
            owed: FIRST_ROWS,
            recent: VecDeque::new(),
            kept: Transcript::default(),
        }
    }

    fn sort_rows(&mut self) {
        for (row, moment) in std::mem::take(&mut self.folder.rows) {
            let due = self.findings.partition_point(|&time| time > row.end);
            if due < self.findings.len() {
                self.findings.truncate(due);
                self.keep_recent(AROUND_A_FINDING);
                self.owed = self.owed.max(AROUND_A_FINDING + 1);
            }
            self.recent.push_back((self.kept.total, row, moment));
            self.kept.total += 1;
            if self.owed > 0 {
                self.owed -= 1;
                self.keep_recent(1);
            } else if self.recent.len() > LAST_ROWS {
                self.recent.pop_front();
            }
        }
    }

    /// Keeps the last `count` recent rows, and drops the others.
    fn keep_recent(&mut self, count: usize) {
        let skipped = self.recent.len().saturating_sub(count);
        for (number, row, moment) in self.recent.drain(..).skip(skipped) {
            self.kept.rows.push(Kept {
                number,
                waveform: moment.steps.waveform_from(row.start),
                sent: Screen::of(&self.glass, &moment.controllers),
                likely: Screen::likely(&self.glass, &moment.controllers),
                row,
            });
        }
    }

    pub fn finish(mut self) -> Transcript {
        self.folder.flush();
        self.sort_rows();
        self.keep_recent(LAST_ROWS);
        self.kept
    }
}

impl Listener for RowCollector {
    fn step(&mut self, step: &Step) {
        self.now.steps.push(step);
    }

    fn change(&mut self, edge: &Edge, levels: Levels) {
        self.folder
            .change(edge, levels, || Box::new(self.now.clone()));
    }

    fn transfer(&mut self, transfer: &Transfer, controllers: &[Controller; 2]) {
        self.now.controllers.clone_from(controllers);
        let moment = Box::new(self.now.clone());
        self.folder
            .transfer(transfer, &controllers[transfer.controller].state, moment);
    }

    fn power(&mut self, edge: &Edge, is_on: bool, controllers: &[Controller; 2]) {
        self.now.controllers.clone_from(controllers);
        self.folder.power(edge, is_on, Box::new(self.now.clone()));
    }

    fn pause(&mut self, _: &[Step]) -> Flow {
        self.sort_rows();
        Flow::Continue(())
    }
}
