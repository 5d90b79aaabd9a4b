//! Points each finding at its lines of the transcript, since a recording has no file.

use std::ops::Range;

use crate::controller::{Controller, Listener, Transfer};
use crate::pins::Levels;
use crate::plan::Plan;
use crate::report::transcript::{Polls, RowFolder};
use crate::span::Excerpt;
use crate::step::Edge;
use crate::time::Instant;
use crate::verdict::Report;

/// Folds the traffic into the same rows as a snapshot does, and keeps the time at which each ends.
pub struct Places(RowFolder<Instant>);

impl Places {
    pub fn new(plan: &Plan) -> Self {
        Self(RowFolder::new(plan, Polls::Omitted))
    }

    /// An edge belongs to the first row that is not over by then. For a poll, that is the row after it.
    pub fn locate(mut self, report: &mut Report, transcript: &str) {
        self.0.flush();
        let mut lines = line_ranges(transcript);
        let mut rows = Vec::new();
        for (row, end) in &self.0.rows {
            rows.extend(lines.next().map(|line| (row, *end, line)));
            lines.by_ref().take(row.drawing.len()).for_each(drop);
        }

        report.path = "transcript".to_owned();
        for finding in report.judgement.all_findings_mut() {
            let controller = Some(finding.controller);
            let own = || rows.iter().filter(|(row, ..)| row.controller == controller);
            for label in &mut finding.labels {
                let place = own().find(|(_, end, _)| *end >= label.edge.time);
                let place = place.or_else(|| own().next_back());
                label.excerpt =
                    place.map(|(.., line)| Excerpt::in_document(transcript, line.clone()));
            }
        }
    }
}

/// Where each line is, without its indentation.
fn line_ranges(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut next = 0;
    text.split_terminator('\n').map(move |line| {
        let end = next + line.len();
        next = end + 1;
        end - line.trim_start().len()..end
    })
}

impl Listener for Places {
    fn change(&mut self, edge: &Edge, levels: Levels) {
        self.0.change(edge, levels, || edge.time);
    }

    fn transfer(&mut self, transfer: &Transfer, controllers: &[Controller; 2]) {
        let state = &controllers[transfer.controller].state;
        self.0.transfer(transfer, state, transfer.last.time);
    }

    fn power(&mut self, edge: &Edge, is_on: bool, _: &[Controller; 2]) {
        self.0.power(edge, is_on, edge.time);
    }
}
