//! What `check` and `test` share: running many captures, and printing their outcomes in any format.

use std::num::NonZeroUsize;
use std::path::Path;

use clap::{Args, ValueEnum};

use super::paths;
use super::progress::Meter;
use super::{output, parallel};
use crate::cli::render::{junit, lines, sarif};
use crate::error::{Error, Result};
use crate::report::{Theme, human, json};
use crate::rules::Finding;

use crate::verdict::{Annotation, Outcome, Report, Verdict};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// The screen, the cause and the findings
    Human,
    /// file:line:col: level[rule] message
    Short,
    /// One document, with every count and span
    Json,
    /// JUnit XML, for test report viewers
    Junit,
    /// SARIF 2.1.0, for code scanning
    Sarif,
    /// Annotations for GitHub Actions
    Github,
}

#[derive(Args)]
pub struct Verdicts {
    #[arg(long, value_enum, default_value = "human")]
    format: Format,
    /// Show each rule's findings in full, every margin, and why rules were skipped
    #[arg(long, short)]
    pub verbose: bool,
    /// Captures to work on at once [default: the number of cores]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

/// How many captures got each verdict.
#[derive(Default)]
struct Totals {
    passed: usize,
    failed: usize,
    unreadable: usize,
}

impl Verdicts {
    pub fn is_for_people(&self) -> bool {
        self.format == Format::Human
    }

    /// Judges every capture, and returns the highest exit code. `problems` are those of the run as a whole.
    pub fn run<T: Sync + AsRef<Path>>(
        &self,
        captures: &[T],
        problems: &[Finding],
        judge: impl Fn(&T, &Meter) -> Outcome + Sync,
        for_people: impl Fn(&Outcome, &Report, Theme) -> String,
    ) -> Result<u8> {
        let jobs = self
            .jobs
            .or_else(|| std::thread::available_parallelism().ok())
            .map_or(1, usize::from);
        let theme = output::theme();
        let mut totals = Totals::default();
        let mut worst = Verdict::of(problems);
        // The formats that are one document are printed at the end, and the others as they come.
        let mut kept = Vec::new();
        let mut printed = Ok(());
        Meter::during(true, |meter| {
            let files = captures
                .iter()
                .filter_map(|capture| capture.as_ref().metadata().ok());
            meter.expect(files.map(|file| file.len()).sum());
            let take = |outcome: Outcome| {
                totals.add(outcome.verdict());
                worst = worst.max(outcome.verdict());
                let text = match (self.format, &outcome.report) {
                    (Format::Human, Ok(report)) => for_people(&outcome, report, theme),
                    (Format::Short | Format::Github, _) => self.lines(outcome.annotations()),
                    (_, Ok(_)) => String::new(),
                    (_, Err(error)) => {
                        meter.suspend(|| output::complain(error));
                        String::new()
                    }
                };
                printed = printed.clone().and(meter.suspend(|| output::print(&text)));
                if matches!(self.format, Format::Json | Format::Junit | Format::Sarif) {
                    kept.push(outcome);
                }
            };
            parallel::for_each_in_order(captures, jobs, |capture| judge(capture, meter), take);
        });
        printed?;

        output::print(&match self.format {
            Format::Human => {
                let problems = problems
                    .iter()
                    .map(|problem| human::general(problem, theme));
                problems.chain(totals.line(theme)).collect()
            }
            Format::Short | Format::Github => self.lines(
                problems
                    .iter()
                    .map(|problem| Annotation::of(problem, ""))
                    .collect(),
            ),
            Format::Json => json::document(&kept, problems),
            Format::Junit => {
                junit::document(&kept, problems).map_err(|cause| Error::new(cause.to_string()))?
            }
            Format::Sarif => sarif::document(&kept, problems, paths::in_workspace()),
        })?;
        Ok(worst as u8)
    }

    /// These formats cannot mark a finding as suppressed, so they leave out what is accepted.
    fn lines(&self, mut annotations: Vec<Annotation<'_>>) -> String {
        annotations.retain(|annotation| !annotation.is_accepted);
        if self.format == Format::Short {
            return annotations.iter().map(lines::short).collect();
        }
        let locate = paths::in_workspace();
        annotations
            .iter()
            .map(|annotation| lines::github(annotation, &locate(annotation.path)))
            .collect()
    }
}

impl Totals {
    fn add(&mut self, verdict: Verdict) {
        match verdict {
            Verdict::Pass => self.passed += 1,
            Verdict::Fail => self.failed += 1,
            Verdict::Unreadable => self.unreadable += 1,
        }
    }

    /// One capture needs no total.
    fn line(&self, theme: Theme) -> Option<String> {
        let Self {
            passed,
            failed,
            unreadable,
        } = *self;
        let total = passed + failed + unreadable;
        let mut text = format!("{total} captures: {passed} passed, {failed} failed");
        if unreadable > 0 {
            text += &format!(", {unreadable} could not be judged");
        }
        let style = if passed == total {
            Theme::GOOD
        } else {
            Theme::BAD
        };
        (total > 1).then(|| theme.paint(style, text) + "\n")
    }
}
