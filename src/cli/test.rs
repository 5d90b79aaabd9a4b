//! `lcdtrace test`

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use clap::Args;

use super::accepted::{self, ByTrace, Key};
use super::options::Shared;
use super::paths;
use super::progress::Meter;
use super::project::{FILE_NAME, Project, Trace};
use super::verdicts::Verdicts;
use super::{options, output, snapshots};
use crate::cli::render::gate;
use crate::error::{Error, Result};
use crate::pipeline::Session;
use crate::report::snapshot::Collector;
use crate::rules::{Finding, Rule};
use crate::settings::{Settings, SnapshotKind};
use crate::text::{counted, printable};
use crate::verdict::{Accepted, Outcome, Policy, Snapshot, Verdict};

/// Check and snapshot-test the traces in lcdtrace.toml
#[derive(Args)]
#[command(after_help = "\
Examples:
  lcdtrace test
  lcdtrace test --update
  lcdtrace test traces/boot.vcd
  lcdtrace test --accept --update
  lcdtrace test --format github")]
pub struct Test {
    /// Test only these, each given by its path or its name [default: all]
    #[arg(value_name = "TRACE")]
    traces: Vec<PathBuf>,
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

/// One trace, with all that it is compared with.
struct Case<'a> {
    trace: &'a Trace,
    key: Key,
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
        let name = layers.command_line.name.as_deref();
        let tests_all = self.traces.is_empty() && name.is_none();
        let traces = self.select(project, project.traces(tests_all)?, name)?;
        let defaults = layers.settings_for(Path::new("-"));
        // A wrong module is one mistake, not one for each trace.
        defaults.module()?;
        let accepted_path = project.folder.join(accepted::FILE_NAME);
        let stored = accepted::load(&accepted_path)?;
        let mut cases = Vec::new();
        for trace in &traces {
            let key = (
                paths::portable(&trace.relative),
                trace.settings.name.clone(),
            );
            let accepted = stored.get(&key).map(Vec::as_slice);
            let mut settings = trace.settings.overlaid(&layers.command_line);
            settings.keeps_each_kind = self.accept || accepted.is_some();
            let snapshot =
                snapshots::path_for(&project.snapshots, &trace.relative, key.1.as_deref());
            cases.push(Case {
                trace,
                key,
                settings,
                snapshot,
                accepted,
            });
        }

        let mut problems = Vec::new();
        if tests_all {
            let stores = |case: &&Case<'_>| case.settings.snapshot != Some(SnapshotKind::None);
            let wanted = cases
                .iter()
                .filter(stores)
                .map(|case| case.snapshot.clone());
            problems = snapshots::orphans(&project.snapshots, &wanted.collect());
            Policy::of(&defaults).apply(&mut problems);
        }
        // A trace that is not tested now, or turns out to be unreadable, keeps what it had.
        let (kept, dropped): (ByTrace, ByTrace) = stored
            .clone()
            .into_iter()
            .partition(|(key, _)| !tests_all || cases.iter().any(|case| case.key == *key));
        if !self.accept {
            problems.extend(untested(&dropped, &accepted_path));
        }

        let fresh = Mutex::new(kept);
        let judge = |case: &Case<'_>, meter: &Meter| {
            let refused = |error| Outcome::new(&options::name_of(&case.trace.path), Err(error));
            Outcome {
                name: case.key.1.clone(),
                ..self.test(case, &fresh, meter).unwrap_or_else(refused)
            }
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

    /// The traces that the command line asks for.
    fn select(
        &self,
        project: &Project,
        mut traces: Vec<Trace>,
        name: Option<&str>,
    ) -> Result<Vec<Trace>> {
        traces.retain(|trace| name.is_none() || trace.settings.name.as_deref() == name);
        let is_named_by = |trace: &Trace, argument: &PathBuf| {
            project.relative(argument) == project.relative(&trace.path)
                || trace.settings.name.as_deref().map(Path::new) == Some(argument)
        };
        let arguments = self
            .traces
            .iter()
            .flat_map(|argument| paths::expand_argument(argument));
        let wanted: Vec<PathBuf> = arguments.collect();
        let is_unknown =
            |argument: &&PathBuf| !traces.iter().any(|trace| is_named_by(trace, argument));
        if let Some(unknown) = wanted.iter().find(is_unknown) {
            let message = format!(
                "`{}` is neither a file nor a name that a [[trace]] matches",
                unknown.display()
            );
            return Err(Error::new(message).help(format!(
                "check that it exists, and that {FILE_NAME} has a [[trace]] for it"
            )));
        }
        traces
            .retain(|trace| wanted.is_empty() || wanted.iter().any(|one| is_named_by(trace, one)));
        if traces.is_empty() {
            return Err(Error::new("the [[trace]] of that name matches no file").in_file(FILE_NAME));
        }
        Ok(traces)
    }

    /// With `--accept`, the trace's findings go into `fresh`.
    fn test(&self, case: &Case<'_>, fresh: &Mutex<ByTrace>, meter: &Meter) -> Result<Outcome> {
        let Case {
            trace, settings, ..
        } = case;
        let mut session = Session::open(options::open(&trace.path, meter)?, settings)?;
        let (report, collector) =
            session.check_with(|plan, controllers| Collector::new(plan, controllers, settings))?;
        let snapshot = collector.finish(&report).snapshot;
        // The findings of a wrong display say nothing about the firmware, so `--accept` records none of them.
        let may_accept = self.accept
            && report
                .denied_diagnosis()
                .is_none_or(|rule| trace.expect.contains(&rule));
        let present =
            may_accept.then(|| report.to_accept(case.accepted.unwrap_or_default(), &trace.expect));
        let mut outcome =
            Outcome::tested(report, &trace.expect, present.as_deref().or(case.accepted));
        if let Some(present) = present {
            fresh
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .insert(case.key.clone(), present);
        }
        // With nothing decoded, a snapshot would be empty and always match.
        if let Some(snapshot) = snapshot.filter(|_| !settings.timing_only()) {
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

    /// Compares a trace's snapshot with the stored one, or with `--update` stores it.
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
    for ((trace, name), entries) in traces {
        let name = name
            .as_ref()
            .map(|name| format!(" ({name})"))
            .unwrap_or_default();
        let reason = printable(&format!("{trace}{name} is no longer tested"));
        notes.extend(entries.iter().map(|entry| Finding {
            path: Some(file.display().to_string()),
            ..entry.unused(&reason)
        }));
    }
    notes
}
