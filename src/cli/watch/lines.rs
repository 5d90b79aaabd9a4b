//! `watch` in a pipe: lines that are printed once, and never taken back without saying so.

use std::collections::BTreeMap;
use std::io;

use super::Format;
use super::console::{self, remark};
use super::transcript::Transcript;
use crate::capture::Flow;
use crate::cli::output;
use crate::cli::render::live;
use crate::controller::Listener;
use crate::error::Result;
use crate::pipeline::stream::{Observer, Status};
use crate::plan::Plan;
use crate::report::Theme;
use crate::rules::{Finding, Level, Rule};
use crate::settings::Settings;
use crate::verdict::Report;

/// An obstacle is mentioned after this many pauses. Most go away sooner, being only a half-written header.
const PAUSES_BEFORE_MENTION: u32 = 4;

pub struct Lines {
    format: Format,
    shows_screens: bool,
    theme: Theme,
    transcript: Option<Transcript>,
    /// Findings to print of each rule.
    quota: usize,
    announced: BTreeMap<Rule, Announced>,
    diagnosis: Option<Rule>,
    /// Pauses in a row at which nothing could be judged.
    blocked_pauses: u32,
    printed: io::Result<()>,
}

#[derive(Default)]
struct Announced {
    findings: usize,
    /// The count that was last given.
    count: u64,
}

impl Lines {
    pub fn new(format: Format, shows_screens: bool, settings: &Settings) -> Self {
        Self {
            format,
            theme: match format {
                Format::Text => output::theme(),
                Format::Jsonl => Theme::PLAIN,
            },
            shows_screens,
            transcript: None,
            quota: settings.max_findings.unwrap_or(1),
            announced: BTreeMap::new(),
            diagnosis: None,
            blocked_pauses: 0,
            printed: Ok(()),
        }
    }

    pub fn finish(mut self, report: Option<&Report>) -> Result<()> {
        self.print_transcript(Transcript::take_last);
        match (self.format, report) {
            (Format::Jsonl, Some(report)) => self.announce(report),
            // The verdict follows, and has every finding.
            (Format::Text, Some(_)) => self.print("\n"),
            (_, None) => {}
        }
        output::written(self.printed)
    }

    fn print(&mut self, text: &str) {
        if self.printed.is_ok() && !text.is_empty() {
            self.printed = console::print(text);
        }
    }

    /// In JSON, what is neither a transfer nor a finding goes to standard error.
    fn print_for_people(&mut self, text: &str) {
        match self.format {
            Format::Text => self.print(text),
            Format::Jsonl => console::print_to_stderr(text),
        }
    }

    fn print_transcript(&mut self, take: fn(&mut Transcript) -> String) {
        let lines = self.transcript.as_mut().map(take).unwrap_or_default();
        self.print(&lines);
    }

    fn print_finding(&mut self, report: &Report, finding: &Finding) {
        // The transfer that the finding is about is printed first.
        if !finding.labels.is_empty() {
            self.print_transcript(Transcript::take_all);
        }
        self.print(&match self.format {
            Format::Text => live::finding(report, finding, self.theme),
            Format::Jsonl => live::finding_as_json(report, finding),
        });
    }

    /// Prints what is new since the last pause.
    fn announce(&mut self, report: &Report) {
        let mut by_rule: BTreeMap<Rule, Vec<&Finding>> = BTreeMap::new();
        for finding in report
            .findings()
            .iter()
            .filter(|one| !report.is_accepted(one))
        {
            by_rule.entry(finding.rule).or_default().push(finding);
        }
        let is_note = |notice: &&Finding| notice.level < Level::Warning;
        let notes: Vec<&Finding> = report.notices.iter().filter(is_note).collect();
        let stands =
            |rule| by_rule.contains_key(&rule) || notes.iter().any(|note| note.rule == rule);
        let rules = self.announced.keys().copied();
        for rule in rules.filter(|&rule| !stands(rule)).collect::<Vec<_>>() {
            self.announced.remove(&rule);
            self.print_revision(&format!(
                "{} is withdrawn: the traffic since does not bear it out",
                rule.id()
            ));
        }

        for note in notes {
            if self
                .announced
                .insert(note.rule, Announced::default())
                .is_none()
            {
                self.print_for_people(&live::finding(report, note, self.theme));
            }
        }
        let mut lists: Vec<Vec<&Finding>> = by_rule.into_values().collect();
        lists.sort_by_key(|findings| findings[0].time());
        let diagnosis = report.diagnosis();
        let has_new_diagnosis = self.diagnosis != diagnosis.map(|finding| finding.rule);
        self.diagnosis = diagnosis.map(|finding| finding.rule);
        for findings in lists {
            self.announce_rule(report, &findings);
        }
        let cause = diagnosis.and_then(|finding| finding.cause.as_ref());
        if let Some(cause) = cause.filter(|_| has_new_diagnosis) {
            self.print_for_people(&live::diagnosis(cause, self.theme));
        }
    }

    /// The first findings of a rule are printed. After that there is a count each time it has doubled.
    fn announce_rule(&mut self, report: &Report, findings: &[&Finding]) {
        let first = findings[0];
        let mut announced = self.announced.remove(&first.rule).unwrap_or_default();
        for finding in findings.iter().take(self.quota).skip(announced.findings) {
            self.print_finding(report, finding);
            announced.findings += 1;
            announced.count = announced.findings as u64;
        }
        let count = report.count_of(first.rule);
        if count >= 2 * announced.count.max(1) {
            announced.count = count;
            self.print_for_people(&live::repeats(first, count, self.theme));
        }
        self.announced.insert(first.rule, announced);
    }

    fn print_revision(&mut self, message: &str) {
        self.print(&match self.format {
            Format::Text => format!("note: {message}\n"),
            Format::Jsonl => live::revision_as_json(message),
        });
    }
}

impl Observer for Lines {
    fn begin(&mut self, plan: &Plan) {
        self.transcript = Some(Transcript::new(self.format, plan, self.shows_screens));
    }

    fn traffic(&mut self) -> Option<&mut dyn Listener> {
        Some(self.transcript.as_mut()?)
    }

    fn flush(&mut self) {
        self.print_transcript(Transcript::take);
    }

    fn revise(&mut self, message: &str) {
        self.print_transcript(Transcript::take_all);
        self.print_revision(message);
        self.announced.clear();
        self.diagnosis = None;
    }

    fn remark(&mut self, message: &str) {
        remark(message);
    }

    fn update(&mut self, status: &Status) -> Flow {
        if let (Some(transcript), Status::Judged { report, .. }) = (&mut self.transcript, status) {
            transcript.settle_screen(report.decoded.extent.1);
        }
        self.print_transcript(Transcript::take_at_pause);
        match status {
            Status::Waiting => self.blocked_pauses = 0,
            Status::Blocked(obstacle) => {
                self.blocked_pauses = self.blocked_pauses.saturating_add(1);
                if self.blocked_pauses == PAUSES_BEFORE_MENTION {
                    remark(&format!("nothing can be judged yet: {obstacle}"));
                }
            }
            Status::Judged { report, .. } => {
                self.blocked_pauses = 0;
                self.announce(report);
            }
        }
        if self.printed.is_ok() {
            Flow::Continue(())
        } else {
            Flow::Break(())
        }
    }
}
