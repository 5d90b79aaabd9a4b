//! When each text of `--shows`, `--matches` and `--never` is first on the screen, and first readable there.

use regex::Regex;

use super::spelling;
use crate::controller::tracker::ScreenTracker;
use crate::controller::{Controller, Screen, Transfer};
use crate::pins::{Level, Levels, Pin};
use crate::plan::Plan;
use crate::rules::{self, Finding, Judgement, Rule};
use crate::settings::Settings;
use crate::step::Edge;
use crate::text::{clipped, printable};
use crate::verdict::Policy;

/// The longest text that a message quotes: two rows of the widest display.
const LONGEST_QUOTE: usize = 80;

#[derive(Clone)]
enum Demand {
    Shows(String),
    Matches(Regex),
    Never(String),
}

#[derive(Clone)]
struct Text {
    demand: Demand,
    is_on_screen: bool,
    /// The transfer after which it was first on a display that is on.
    first: Option<Transfer>,
    /// When it was first there with the backlight on too.
    readable: Option<Edge>,
}

#[derive(Clone)]
pub struct Texts {
    texts: Vec<Text>,
    tracker: ScreenTracker,
    decodes: bool,
    /// A backpack drives the backlight, and the user has not said that it does not matter.
    needs_backlight: bool,
    is_dark: bool,
    /// Some text has not been readable yet.
    is_searching: bool,
}

impl Demand {
    fn is_on(&self, screen: &Screen) -> bool {
        let pattern = match self {
            Self::Shows(text) | Self::Never(text) => return screen.shows(text),
            Self::Matches(pattern) => pattern,
        };
        // A row is padded with spaces, which a pattern that ends in `$` should not have to mention.
        let matches = |row: &str| pattern.is_match(row) || pattern.is_match(row.trim_end());
        let mut rows = screen.text().into_iter().zip(&screen.rows);
        rows.any(|(row, cells)| cells[0].is_lit && matches(&row))
    }

    fn in_words(&self) -> String {
        let quote = |text: &str| clipped(&printable(text), LONGEST_QUOTE);
        match self {
            Self::Shows(text) | Self::Never(text) => format!("\"{}\"", quote(text)),
            Self::Matches(pattern) => format!("a match for `{}`", quote(pattern.as_str())),
        }
    }
}

impl Texts {
    /// `shown` are the texts of `--shows`, as the ROM draws them.
    pub fn new(
        plan: &Plan,
        controllers: &[Controller; 2],
        shown: Vec<String>,
        settings: &Settings,
    ) -> Self {
        let never = |text: &String| Demand::Never(spelling::as_drawn(text, plan.glass.rom));
        let demands = shown
            .into_iter()
            .map(Demand::Shows)
            .chain(settings.matches.iter().cloned().map(Demand::Matches))
            .chain(settings.never.iter().map(never));
        let text = |demand| Text {
            demand,
            is_on_screen: false,
            first: None,
            readable: None,
        };
        let texts: Vec<Text> = demands.map(text).collect();
        let is_allowed = Policy::of(settings).level(Rule::BacklightOff) == rules::Level::Allow;
        Self {
            is_searching: !texts.is_empty(),
            needs_backlight: !texts.is_empty() && plan.present.has(Pin::BACKLIGHT) && !is_allowed,
            texts,
            tracker: ScreenTracker::new(plan, controllers),
            decodes: !plan.timing_only,
            is_dark: false,
        }
    }

    /// Leaves out what later traffic can still satisfy.
    pub fn only_forbidden(mut self) -> Self {
        self.texts
            .retain(|text| matches!(text.demand, Demand::Never(_)));
        self
    }

    /// Whether a text of `--shows` has been on the screen, readable or not.
    pub fn has_been_shown(&self, wanted: &str) -> bool {
        self.texts.iter().any(|text| {
            matches!(&text.demand, Demand::Shows(own) if own == wanted) && text.first.is_some()
        })
    }

    #[inline]
    pub fn change(&mut self, edge: &Edge, levels: Levels) {
        if self.needs_backlight {
            self.is_dark = levels.get(Pin::BACKLIGHT) == Level::Low;
            self.note_readable(edge);
        }
    }

    #[inline]
    pub fn transfer(&mut self, transfer: &Transfer, controllers: &[Controller; 2]) {
        if self.is_searching {
            self.search(transfer, controllers);
        }
    }

    #[inline(never)]
    fn search(&mut self, transfer: &Transfer, controllers: &[Controller; 2]) {
        let Some(screen) = self.tracker.fresh(controllers) else {
            return;
        };
        for text in self.texts.iter_mut().filter(|text| text.readable.is_none()) {
            text.is_on_screen = text.demand.is_on(&screen);
            text.first = text.first.or(text.is_on_screen.then_some(*transfer));
        }
        self.note_readable(&transfer.last);
    }

    #[inline(never)]
    fn note_readable(&mut self, edge: &Edge) {
        for text in self
            .texts
            .iter_mut()
            .filter(|text| text.is_on_screen && !self.is_dark)
        {
            text.readable.get_or_insert(*edge);
        }
        self.is_searching = self.texts.iter().any(|text| text.readable.is_none());
        self.needs_backlight &= self.is_searching;
    }

    /// Adds the counts and the findings. A text of `--shows` that was never there is counted, and left to the caller
    /// to explain.
    pub fn finish(&self, judgement: &mut Judgement) {
        for text in &self.texts {
            let is_met = match text.demand {
                Demand::Never(_) => self.decodes && text.first.is_none(),
                _ => text.readable.is_some(),
            };
            let tally = &mut judgement.tallies[Rule::Shows as usize];
            tally.skipped = None;
            if is_met {
                tally.passed += 1;
            } else {
                tally.failed += 1;
                judgement.findings.extend(self.finding(text).map(as_shows));
            }
        }
    }

    fn finding(&self, text: &Text) -> Option<Finding> {
        let what = text.demand.in_words();
        Some(match (&text.demand, &text.first) {
            (Demand::Shows(_), None) => return None,
            _ if !self.decodes => Finding::new(
                0,
                format!("{what} cannot be looked for, since --timing-only does not decode"),
                "leave out --timing-only, or --matches and --never",
            ),
            (_, None) => {
                let message = format!("{what} is never on the screen");
                let help = "compare it with what `lcdtrace screen --frames` shows. A pattern is matched within one row";
                Finding::new(0, &message, help).causing(message)
            }
            (Demand::Never(_), Some(transfer)) => {
                let message = format!("{what} is on the screen, and must never be");
                let help = "find out why the firmware shows it; `lcdtrace decode` has what was sent before";
                Finding::about(transfer, "it is complete", message, help)
                    .causing(format!("{what} is on the screen"))
            }
            (_, Some(transfer)) => {
                let message = format!("{what} is on the screen only while the backlight is off");
                let help = "switch the backlight on. If this display can be read without it, or lights up on a 0, \
                    pass --allow backlight-off";
                Finding::about(transfer, "it is complete", &message, help)
                    .on(Pin::BACKLIGHT.mask())
                    .causing(message)
            }
        })
    }

    /// Fails each text that came only after the diagnosed fault, which is the first finding: a real display would not
    /// show it as it was sent. Returns whether there was any.
    pub fn reject_spoiled(&self, judgement: &mut Judgement) -> bool {
        let diagnosis = &judgement.findings[0];
        let fault = diagnosis.rule;
        // That a busy controller loses a write is only likely, and no rule's count goes by the likely screen.
        let only_loses_writes = fault == Rule::Busy && diagnosis.spoils_from.is_none();
        // These two rules leave what is on the screen as it was sent.
        if only_loses_writes || matches!(fault, Rule::Shows | Rule::Flicker) {
            return false;
        }
        let spoiled_from = diagnosis.spoils_from.unwrap_or(diagnosis.start());
        let wanted = self
            .texts
            .iter()
            .filter(|text| !matches!(text.demand, Demand::Never(_)));
        let spoiled = wanted.filter_map(|text| {
            let edge = text.readable.filter(|edge| edge.time >= spoiled_from)?;
            let what = text.demand.in_words();
            let message = format!(
                "{what} is sent, but only after {} has spoiled the screen",
                fault.id()
            );
            let finding = Finding::new(0, message, format!("mend {} first", fault.id()));
            Some(as_shows(finding.label(&edge, "it is complete")))
        });
        let findings: Vec<Finding> = spoiled.collect();
        let count = findings.len() as u64;
        let tally = &mut judgement.tallies[Rule::Shows as usize];
        tally.passed -= count;
        tally.failed += count;
        judgement.findings.extend(findings);
        count > 0
    }
}

fn as_shows(finding: Finding) -> Finding {
    Finding {
        rule: Rule::Shows,
        ..finding
    }
}
