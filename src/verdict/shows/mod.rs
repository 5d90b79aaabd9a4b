//! `--shows`: whether a text is ever on the glass, and if not, what came nearest and why.
//!
//! Only a few screens' worth is remembered for each text, however long the capture is.

mod explain;
mod nearest;
mod spelling;
mod wires;

use std::collections::VecDeque;

use crate::bus::{DataLines, Strobe};
use crate::controller::{Controller, Instruction, Listener, Screen, Transfer, tracker};
use crate::datasheet::Glass;
use crate::plan::Plan;
use crate::rules::{Finding, Judgement, Rule};
use explain::Occurrence;
use nearest::Nearest;
use wires::DamageSearch;

/// The longest text that is looked for among the writes: 80 cells, each sent as three bytes of UTF-8.
const RECENT_WRITES: usize = 240;

/// A text that has not been on the glass yet, and the clues to why.
struct Search {
    text: String,
    /// The codes that it may have been sent as.
    spellings: Vec<spelling::Spelling>,
    nearest: Option<Nearest>,
    occurrences: Vec<Occurrence>,
    /// When it was first in place with the display off.
    in_the_dark: Option<Transfer>,
}

pub struct Shows {
    glass: Glass,
    decodes: bool,
    tracker: tracker::Shows,
    found: u64,
    missing: Vec<Search>,
    revisions: [u64; 2],
    /// The controllers and the transfer that left them so, until their glass has been compared with the missing texts.
    unread: Option<([Controller; 2], Transfer)>,
    /// The last data written to each controller.
    writes: [VecDeque<Transfer>; 2],
    damage: DamageSearch,
}

impl Shows {
    pub fn new(plan: &Plan, controllers: &[Controller; 2], texts: &[String]) -> Self {
        let is_new = |&(index, text): &(usize, &String)| !texts[..index].contains(text);
        let search = |(_, text): (usize, &String)| Search {
            text: spelling::as_drawn(text, plan.glass.rom),
            spellings: spelling::spellings(text, plan.glass.rom),
            nearest: None,
            occurrences: Vec::new(),
            in_the_dark: None,
        };
        let missing: Vec<Search> = texts
            .iter()
            .enumerate()
            .filter(is_new)
            .map(search)
            .collect();
        let texts: Vec<String> = missing.iter().map(|search| search.text.clone()).collect();
        Self {
            glass: plan.glass.clone(),
            decodes: !plan.timing_only,
            tracker: tracker::Shows::new(plan, controllers, &texts),
            found: 0,
            missing,
            revisions: revisions(controllers),
            unread: None,
            writes: Default::default(),
            damage: DamageSearch::new(plan),
        }
    }

    /// Adds the counts, and a finding for each text that is still missing.
    pub fn finish(mut self, judgement: &mut Judgement) {
        self.note_nearest();
        let tally = &mut judgement.tallies[Rule::Shows as usize];
        tally.passed = self.found;
        tally.failed = self.missing.len() as u64;
        if tally.passed + tally.failed > 0 {
            tally.skipped = None;
        }
        judgement
            .findings
            .extend(self.missing.iter().map(|search| self.finding(search)));
    }

    fn finding(&self, search: &Search) -> Finding {
        if self.decodes {
            search.finding(&self.glass, self.damage.of(&search.text))
        } else {
            search.undecoded()
        }
    }

    #[inline(never)]
    fn follow(&mut self, transfer: &Transfer, controllers: &[Controller; 2]) {
        match transfer.instruction {
            Instruction::WriteData => self.note_write(transfer, &controllers[transfer.controller]),
            Instruction::ReadStatus => {}
            // Text is whole when an instruction follows it, and may be gone right after.
            _ => self.note_nearest(),
        }
        if self.revisions != revisions(controllers) {
            self.revisions = revisions(controllers);
            self.unread = Some((controllers.clone(), *transfer));
            self.tracker.transfer(transfer, controllers);
            let before = self.missing.len();
            self.missing
                .retain(|search| self.tracker.missing.contains(&search.text));
            self.found += (before - self.missing.len()) as u64;
        }
    }

    fn note_nearest(&mut self) {
        let Some((controllers, transfer)) = self.unread.take() else {
            return;
        };
        let screen = Screen::of(&self.glass, &controllers);
        let rows = screen.text();
        for search in &mut self.missing {
            if rows.iter().any(|row| row.contains(&search.text)) {
                search.in_the_dark.get_or_insert(transfer);
            }
            let lit = rows
                .iter()
                .enumerate()
                .filter(|&(number, _)| screen.rows[number][0].is_lit);
            for (number, row) in lit {
                Nearest::improve(&mut search.nearest, &search.text, row, number, &transfer);
            }
        }
    }

    fn note_write(&mut self, transfer: &Transfer, controller: &Controller) {
        let writes = &mut self.writes[transfer.controller];
        if writes.len() == RECENT_WRITES {
            writes.pop_front();
        }
        writes.push_back(*transfer);
        for search in &mut self.missing {
            search.look_among(writes, &controller.state, &self.glass);
        }
    }
}

fn revisions(controllers: &[Controller; 2]) -> [u64; 2] {
    controllers
        .each_ref()
        .map(|controller| controller.state.revision)
}

impl Listener for Shows {
    #[inline]
    fn strobe(&mut self, strobe: &Strobe, _: &DataLines, _: &Controller) {
        if !self.missing.is_empty() {
            self.damage.strobe(
                strobe,
                self.missing.iter().map(|search| search.text.as_str()),
            );
        }
    }

    #[inline]
    fn transfer(&mut self, transfer: &Transfer, controllers: &[Controller; 2]) {
        if !self.missing.is_empty() {
            self.follow(transfer, controllers);
        }
    }
}

/// A stream copies its listeners for a verdict so far. Later traffic may still show a text, so a copy looks for none.
impl Clone for Shows {
    fn clone(&self) -> Self {
        Self {
            glass: self.glass.clone(),
            tracker: self.tracker.clone(),
            found: 0,
            missing: Vec::new(),
            unread: None,
            writes: Default::default(),
            damage: self.damage.clone(),
            ..*self
        }
    }
}
