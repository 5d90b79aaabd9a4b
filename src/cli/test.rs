//! `lcdtrace test`

mod accepted;

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use clap::Args;

use super::options::{Shared, paths};
use super::progress::Meter;
use super::project::{FILE_NAME, Trace};
use super::verdicts::Verdicts;
use super::{options, output, snapshots};
use crate::cli::render::gate;
use crate::error::{Error, Result};
use crate::pipeline::Session;
use crate::report::snapshot;
use crate::rules::{Finding, Rule};
use crate::settings::Settings;
use crate::text::{counted, printable};
use crate::verdict::{Accepted, Outcome, Policy, Snapshot, Verdict};
use accepted::ByTrace;

/// Check and snapshot-test every trace in lcdtrace.toml
#[derive(Args)]
#[command(after_help = "\
Examples:
  lcdtrace test
  lcdtrace test --update
  lcdtrace test --accept --update
  lcdtrace test --format github")]
pub struct Test {
    /// Write the snapshot of each trace that otherwise passes
    #[arg(long)]
    update: bool,
    /// Record each trace's present errors and warnings in lcdtrace-accepted.toml, so that only new or worse ones fail
    #[arg(long)]
    accept: bool,
    #[command(flatten)]
    verdicts: Verdicts,
    #[command(flatten)]
    shared: Shared,
}

/// One trace, with all that it is held against.
struct Case<'a> {
    trace: &'a Trace,
    /// Its path in the file of accepted findings.
    key: String,
    settings: Settings,
    snapshot: PathBuf,
    accepted: Option<&'a [Accepted]>,
}

impl AsRef<Path> for Case<'_> {
    fn as_ref(&self) -> &Path {
        &self.trace.path
    }
}

impl Test {
    pub fn run(self) -> Result<u8> {
        let layers = self.shared.resolve()?;
        let project = layers.project.as_ref().ok_or_else(|| {
            Error::new(format!("there is no {FILE_NAME} here or in a folder above"))
                .help("`lcdtrace init CAPTURE...` writes one")
        })?;
        let traces = project.traces()?;
        let defaults = layers.settings_for(Path::new("-"));
        // A wrong module is one mistake, not one for each trace.
        defaults.module()?;
        let accepted_path = project.folder.join(accepted::FILE_NAME);
        let stored = accepted::load(&accepted_path)?;
        let mut cases = Vec::new();
        for trace in &traces {
            let key = paths::portable(&trace.relative);
            let accepted = stored.get(&key).map(Vec::as_slice);
            let mut settings = trace.settings.overlaid(&layers.command_line);
            settings.keeps_each_kind = self.accept || accepted.is_some();
            let snapshot = snapshots::path_for(&project.snapshots, &trace.relative);
            cases.push(Case {
                trace,
                key,
                settings,
                snapshot,
                accepted,
            });
        }

        let mut problems = snapshots::orphans(
            &project.snapshots,
            &cases.iter().map(|case| case.snapshot.clone()).collect(),
        );
        Policy::of(&defaults).apply(&mut problems);
        // A trace that turns out to be unreadable keeps what it had.
        let (kept, dropped): (ByTrace, ByTrace) = stored
            .clone()
            .into_iter()
            .partition(|(key, _)| cases.iter().any(|case| case.key == *key));
        if !self.accept {
            problems.extend(untested(&dropped, &accepted_path));
        }

        let fresh = Mutex::new(kept);
        let judge = |case: &Case<'_>, meter: &Meter| {
            self.test(case, &fresh, meter).unwrap_or_else(|error| {
                Outcome::new(&options::name_of(&case.trace.path), Err(error))
            })
        };

        let code = self
            .verdicts
            .run(&cases, &problems, judge, |outcome, report, theme| {
                gate::trace(outcome, report, report.detail(self.verdicts.verbose), theme)
            })?;
        if self.accept {
            self.store(
                &accepted_path,
                &fresh.into_inner().unwrap_or_else(PoisonError::into_inner),
            )?;
        }
        Ok(code)
    }

    /// With `--accept`, the trace's findings go into `fresh`.
    fn test(&self, case: &Case<'_>, fresh: &Mutex<ByTrace>, meter: &Meter) -> Result<Outcome> {
        let Case {
            trace, settings, ..
        } = case;
        let mut session = Session::open(options::open(&trace.path, meter)?, settings)?;
        let (report, recorder) = session.check_with(|plan, _| snapshot::recorder(plan))?;
        let snapshot = snapshot::compose(
            &snapshot::transcript(recorder),
            &report.decoded.final_screen(),
        );
        let present = self
            .accept
            .then(|| report.to_accept(case.accepted.unwrap_or_default(), &trace.expect));
        let mut outcome =
            Outcome::tested(report, &trace.expect, present.as_deref().or(case.accepted));
        if let Some(present) = present {
            fresh
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .insert(case.key.clone(), present);
        }
        // With nothing decoded, a snapshot would be empty and always match.
        if !settings.timing_only() {
            self.compare(&snapshot, &case.snapshot, &mut outcome)?;
        }
        Ok(outcome)
    }

    fn store(&self, path: &Path, traces: &ByTrace) -> Result<()> {
        accepted::store(path, traces)?;
        if !self.verdicts.is_for_people() {
            return Ok(());
        }
        let kinds = counted(traces.values().flatten().count() as u64, "kind");
        output::print(&format!(
            "Wrote {}, with {kinds} of finding: read it, and commit it.\n",
            path.display()
        ))
    }

    /// Holds a trace's snapshot against the stored one, or with `--update` stores it.
    fn compare(&self, fresh: &str, path: &Path, outcome: &mut Outcome) -> Result<()> {
        let stored = snapshots::load(path)?;
        let is_sound = outcome.verdict() == Verdict::Pass;
        let problem = |state: &str, remedy: &str| {
            let advice = if is_sound {
                remedy
            } else {
                "it is not written while the trace fails"
            };
            Finding::general(
                Rule::Snapshot,
                printable(&format!("{} {state}; {advice}", path.display())),
            )
        };
        outcome.snapshot = Some(match stored {
            Some(stored) if stored == fresh => Snapshot::Matches,
            _ if self.update && is_sound => {
                snapshots::store(path, fresh)?;
                Snapshot::Written
            }
            Some(stored) => {
                outcome.add_problem(Finding {
                    details: snapshots::difference(&stored, fresh),
                    ..problem(
                        "differs",
                        "if the change is meant, run `lcdtrace test --update`",
                    )
                });
                Snapshot::Differs
            }
            None => {
                outcome.add_problem(problem("is missing", "run `lcdtrace test --update`"));
                Snapshot::Missing
            }
        });
        Ok(())
    }
}

/// A note on each accepted finding whose trace is no longer tested.
fn untested(traces: &ByTrace, file: &Path) -> Vec<Finding> {
    let mut notes = Vec::new();
    for (trace, entries) in traces {
        let reason = printable(&format!("{trace} is no longer tested"));
        notes.extend(entries.iter().map(|entry| Finding {
            path: Some(file.display().to_string()),
            ..entry.unused(&reason)
        }));
    }
    notes
}
