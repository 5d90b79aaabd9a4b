//! `--shows`, `--matches` and `--never`. For a text that is never on the screen, it also finds what came nearest and why.
//!
//! Only a few screens' worth is remembered for each text, however long the capture is.

mod explain;
mod nearest;
mod spelling;
mod texts;
mod wires;

use std::collections::VecDeque;

use crate::bus::{DataLines, Strobe};
use crate::controller::{Controller, Instruction, Listener, Screen, Transfer};
use crate::datasheet::Glass;
use crate::pins::Levels;
use crate::plan::Plan;
use crate::rules::{Finding, Judgement};
use crate::settings::Settings;
use crate::step::Edge;
use explain::Occurrence;
use nearest::Nearest;
use texts::Texts;
use wires::DamageSearch;

/// The longest text that is looked for among the writes: 80 cells, each sent as three bytes of UTF-8.
const RECENT_WRITES: usize = 240;

/// A text that has not been on the screen yet, and the clues to why.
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
    texts: Texts,
    missing: Vec<Search>,
    revisions: [u64; 2],
    /// The controllers and the transfer that left them so, until their screen has been compared with the missing texts.
    unread: Option<([Controller; 2], Transfer)>,
    /// The last data written to each controller.
    writes: [VecDeque<Transfer>; 2],
    damage: DamageSearch,
}

impl Shows {
    pub fn new(plan: &Plan, controllers: &[Controller; 2], settings: &Settings) -> Self {
        let texts = &settings.shows;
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
            texts: Texts::new(plan, controllers, texts, settings),
            missing,
            revisions: revisions(controllers),
            unread: None,
            writes: Default::default(),
            damage: DamageSearch::new(plan),
        }
    }

    /// Adds the counts and the findings. The texts that it returns must still be compared with the diagnosis.
    pub fn finish(mut self, judgement: &mut Judgement) -> Texts {
        self.note_nearest();
        self.texts.finish(judgement);
        judgement
            .findings
            .extend(self.missing.iter().map(|search| self.finding(search)));
        self.texts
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
            self.missing
                .retain(|search| !self.texts.has_been_shown(&search.text));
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
    fn change(&mut self, edge: &Edge, levels: Levels) {
        self.texts.change(edge, levels);
    }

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
        self.texts.transfer(transfer, controllers);
        if !self.missing.is_empty() {
            self.follow(transfer, controllers);
        }
    }
}

/// A stream copies its listeners for a verdict so far. Later traffic may still show a text, so a copy looks only for
/// what is forbidden.
impl Clone for Shows {
    fn clone(&self) -> Self {
        Self {
            glass: self.glass.clone(),
            texts: self.texts.clone().only_forbidden(),
            missing: Vec::new(),
            unread: None,
            writes: Default::default(),
            damage: self.damage.clone(),
            ..*self
        }
    }
}
