//! `lcdtrace init`

use std::path::{Path, PathBuf};

use clap::Args;
use glob::Pattern;
use toml::Value;

use super::options::Shared;
use super::paths;
use super::project::FILE_NAME;
use super::{options, output};
use crate::capture::Source;
use crate::cli::render::gate;
use crate::error::{Error, Result};
use crate::pipeline::Session;
use crate::settings::Settings;
use crate::verdict::{Outcome, Verdict};

/// Write a starting lcdtrace.toml, with the options given here as its defaults, and check its traces
#[derive(Args)]
#[command(after_help = "\
Examples:
  lcdtrace init traces/*.vcd --module NHD-0220AZ
  lcdtrace init boot.csv --size 16x2 --map auto")]
pub struct Init {
    /// Captures to test [default: a pattern for traces/*.vcd]
    #[arg(value_name = "CAPTURE")]
    captures: Vec<PathBuf>,
    #[command(flatten)]
    shared: Shared,
}

impl Init {
    pub fn run(self) -> Result<()> {
        if Path::new(FILE_NAME).symlink_metadata().is_ok() {
            return Err(
                Error::new(format!("{FILE_NAME} already exists, and was left as it is"))
                    .help("add a [[trace]] to it, or move it away"),
            );
        }
        let settings = self.settings()?;
        settings.module()?;

        let mut text = self.defaults(&settings);
        if self.captures.is_empty() {
            text += "\n[[trace]]\npath = \"traces/*.vcd\"\n";
        }
        let mut outcomes = Vec::new();
        for capture in self
            .captures
            .iter()
            .flat_map(|argument| paths::expand_argument(argument))
        {
            let name = options::name_of(&capture);
            let source = Source::open(&capture, &name)?;
            text += &trace_table(&capture);
            text.extend(
                settings
                    .name
                    .as_deref()
                    .map(|name| format!("name = {}\n", Value::from(name))),
            );
            // A capture that cannot be judged keeps its entry, which is the place to put what is missing.
            let report = Session::open(source, &settings).and_then(|mut session| {
                // An inferred wiring is written out, so that the gate never rests on a guess.
                if settings.map.auto {
                    let map = session.plan()?.wiring.value.as_map(&session.capture.header);
                    text += &format!("map = {}\n", Value::from(map));
                }
                session.check()
            });
            outcomes.push(Outcome::new(&name, report));
        }
        text += "\n# A [[trace]] can also have a pattern as its path, any option of its own, and:\n\
             # shows = [\"Ready\"]  # text that must be readable at some time; see also `matches` and `never`\n\
             # snapshot = \"screens\"  # for a real board: compare the screens, and not every transfer\n\
             # mask = ['\\d+\\.\\d']  # leave a reading out of those screens\n\
             # expect = [\"busy\"]  # exactly these errors must be found\n";
        output::create_file(Path::new(FILE_NAME), &text)?;

        for outcome in &outcomes {
            match &outcome.report {
                Ok(report) => output::print(&gate::first_look(report, output::theme()))?,
                Err(error) => output::complain(error),
            }
        }
        output::print(&format!("Wrote {FILE_NAME}. {}\n", next_step(&outcomes)))
    }

    /// The options that were given, over the safe defaults.
    fn options(&self) -> Vec<(&'static str, Vec<&str>)> {
        let mut options = self.shared.given();
        let mut words = options
            .iter()
            .filter(|(key, _)| ["allow", "warn", "deny"].contains(key));
        let names_wrong =
            words.any(|(_, rules)| rules.join(",").split(',').any(|rule| rule == "wrong"));
        match options.iter_mut().find(|(key, _)| *key == "deny") {
            _ if names_wrong => {}
            Some((_, rules)) => rules.push("wrong"),
            None => options.push(("deny", vec!["wrong"])),
        }
        if options.iter().all(|(key, _)| *key != "tolerance") {
            // More than the error of a microcontroller's own RC oscillator, and far less than a lost wait.
            options.push(("tolerance", vec!["5%"]));
        }
        options
    }

    fn settings(&self) -> Result<Settings> {
        options::settings_of(self.options())
    }

    fn defaults(&self, settings: &Settings) -> String {
        let mut text =
            "# Defaults for every lcdtrace command, named like its options.\nversion = 1\n"
                .to_owned();
        if !settings.names_module() {
            text += "module = \"hd44780\"  # `lcdtrace modules` lists the others\n";
        }
        for (key, mut values) in self.options() {
            values.retain(|&value| (key, value) != ("map", "auto"));
            text += &match key {
                _ if values.is_empty() || key == "name" => continue,
                _ if Settings::LIST_KEYS.contains(&key) => {
                    format!("{key} = {}\n", Value::from(values))
                }
                "timing-only" => format!("{key} = true\n"),
                _ => format!("{key} = {}\n", Value::from(values.join(","))),
            };
        }
        text
    }
}

fn trace_table(capture: &Path) -> String {
    let here = std::env::current_dir().unwrap_or_default();
    let path = paths::portable(&paths::normalised(
        capture.strip_prefix(here).unwrap_or(capture),
    ));
    format!(
        "\n[[trace]]\npath = {}\n",
        Value::from(Pattern::escape(&path))
    )
}

fn next_step(outcomes: &[Outcome]) -> &'static str {
    let mut reports = outcomes.iter().flat_map(|outcome| &outcome.report);
    match outcomes.iter().map(Outcome::verdict).max() {
        Some(Verdict::Fail) if reports.any(|report| report.denied_diagnosis().is_some()) => {
            "A wrong display fails the gate, and cannot be accepted. `lcdtrace check` says what to mend."
        }
        None | Some(Verdict::Pass) => {
            "Next, `lcdtrace test --update` writes the snapshots: read them, and commit them."
        }
        Some(Verdict::Fail) => {
            "The gate fails as it stands, and `lcdtrace check` says why.\n\
            Mend that, or run `lcdtrace test --accept --update`: the gate then fails only on what is new or worse."
        }
        Some(Verdict::Unreadable) => {
            "Add to it what is missing above, then run `lcdtrace test --update`, with --accept if a trace fails."
        }
    }
}
