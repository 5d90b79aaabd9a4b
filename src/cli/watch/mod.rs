//! `lcdtrace watch`

mod input;
mod lines;
mod transcript;
mod view;

use std::cell::RefCell;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use super::options::{self, Shared};
use super::output;
use crate::capture::Source;
use crate::error::{Error, Result};
use crate::pipeline::Session;
use crate::pipeline::stream::{self, Clip, Followed, Request, Until};
use crate::report::{Theme, human};
use crate::rules::{Finding, Rule};
use crate::settings::Settings;
use crate::text::shell_quoted;
use crate::verdict::{Detail, Report};
use input::Input;
use lines::Lines;
use view::View;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// The screen on a terminal; in a pipe, the transcript and the findings
    Text,
    /// One JSON object for each transfer and finding. The verdict goes to standard error
    Jsonl,
}

#[derive(Clone, Copy, ValueEnum)]
enum Stop {
    /// The first error
    Error,
    /// A diagnosis: the display is seen to be wrong
    Wrong,
}

/// Follow a stream as it arrives, and stop at a fault
#[derive(Args)]
#[command(after_help = "\
Examples:
  sigrok-cli -d fx2lafw -c samplerate=4m --continuous -C D0=RS,D1=E,D4=DB4,D5=DB5,D6=DB6,D7=DB7 -O vcd |
    lcdtrace watch --until error --save fault.vcd
  sigrok-cli -d fx2lafw -c samplerate=24m --continuous -O binary |
    lcdtrace watch --sample-rate 24MHz --map rs=D0,e=D1,db4=D4,db5=D5,db6=D6,db7=D7
  lcdtrace watch simulation.vcd")]
pub struct Watch {
    /// VCD, CSV or raw samples: a named pipe, a file to follow until Ctrl-C, or - for standard input
    #[arg(default_value = "-")]
    capture: PathBuf,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Stop here, with exit code 1
    #[arg(long, value_enum, value_name = "FAULT")]
    until: Option<Stop>,
    /// At the end, write a VCD of the traffic around the first fault, or else of the latest traffic
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// The stream is sigrok's raw samples, with so many channels in each, named from D0 [default: 8 if it looks raw]
    #[arg(long, value_name = "CHANNELS", help_heading = "Capture", value_parser = channel_counts())]
    raw: Option<usize>,
    #[command(flatten)]
    shared: Shared,
}

fn channel_counts() -> impl TypedValueParser<Value = usize> {
    PossibleValuesParser::new(["8", "16", "24", "32"]).try_map(|count| count.parse::<usize>())
}

impl Watch {
    pub fn run(self) -> Result<u8> {
        let settings = self.shared.resolve()?.settings_for(&self.capture);
        if let Some(path) = &self.save {
            self.require_room(path)?;
        }
        let input = Input::open(&self.capture)?;
        let interruption = input.interruption();
        let Followed {
            report,
            error,
            clip,
        } = self.follow(input, &settings);

        // The clip is what cannot be had again, so nothing that may fail comes before it.
        let saved = self.save.as_ref().zip(clip).map(|(path, clip)| {
            let fault = report.as_ref().and_then(|report| self.fault(report));
            self.save(path, &clip, fault, &settings)
        });
        if let Some(report) = &report {
            self.print_verdict(report, &settings)?;
            if !interruption.has_come() {
                mention_cut(report);
            }
        }
        match saved {
            Some(Ok(message)) => remark(&message),
            Some(Err(unsaved)) if error.is_some() => output::complain(&unsaved),
            Some(Err(unsaved)) => return Err(unsaved),
            None => {}
        }
        error.map_or(Ok(()), Err)?;
        let fails = |report: Report| {
            !report.passes() || self.until().is_some_and(|until| until.is_met(&report))
        };
        Ok(report.is_none_or(fails).into())
    }

    fn until(&self) -> Option<Until> {
        self.until.map(|stop| match stop {
            Stop::Error => Until::Error,
            Stop::Wrong => Until::Wrong,
        })
    }

    fn fault<'a>(&self, report: &'a Report) -> Option<&'a Finding> {
        match self.until() {
            Some(until) => until.fault(report),
            None => {
                let faults = [Until::Error, Until::Wrong].map(|kind| kind.fault(report));
                faults
                    .into_iter()
                    .flatten()
                    .min_by_key(|fault| fault.time())
            }
        }
    }

    fn follow(&self, input: Input, settings: &Settings) -> Followed {
        let name = options::name_of(&self.capture);
        let request = Request {
            until: self.until(),
            keeps_fault: self.save.is_some(),
            raw_channels: self.raw,
            ..Request::default()
        };
        let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        if self.format == Format::Text && io::stdout().is_terminal() && !is_dumb {
            let view = RefCell::new(View::default());
            return stream::follow(&name, Box::new(input), settings, &request, &view);
        }
        if input.is_file {
            remark(&format!(
                "following {name} as it grows; Ctrl-C gives the verdict"
            ));
        }
        let lines = RefCell::new(Lines::new(self.format, settings));
        let mut followed = stream::follow(&name, Box::new(input), settings, &request, &lines);
        let printed = lines.into_inner().finish(followed.report.as_ref());
        followed.error = followed.error.or(printed.err());
        followed
    }

    fn print_verdict(&self, report: &Report, settings: &Settings) -> Result<()> {
        let detail = match settings.max_findings {
            Some(_) => Detail::Everything,
            None => Detail::Usual,
        };
        match self.format {
            Format::Text => output::print(&human::report(report, detail, output::theme())),
            Format::Jsonl => {
                print_aside(&human::report(report, detail, Theme::PLAIN));
                Ok(())
            }
        }
    }

    /// Finds out now, rather than after an hour, that the clip cannot be written.
    fn require_room(&self, path: &Path) -> Result<()> {
        let is_capture = |capture| path.canonicalize().is_ok_and(|path| path == capture);
        if self.capture.canonicalize().is_ok_and(is_capture) {
            return Err(Error::new("--save would overwrite the capture")
                .help("give it another path")
                .in_file(&path.display().to_string()));
        }
        let tried = if path.is_dir() {
            Err(io::ErrorKind::IsADirectory.into())
        } else if path.exists() {
            Ok(())
        } else {
            let folder = Path::new(".").join(path.parent().unwrap_or(Path::new("")));
            tempfile::tempfile_in(folder).map(drop)
        };
        tried.map_err(|cause| output::unwritable(path, &cause))
    }

    /// Writes the clip, and returns what to say of it.
    fn save(
        &self,
        path: &Path,
        clip: &Clip,
        fault: Option<&Finding>,
        settings: &Settings,
    ) -> Result<String> {
        let failed = |cause: io::Error| output::unwritable(path, &cause);
        let mut text = Vec::new();
        crate::cli::render::clip::write(clip, &mut text).map_err(failed)?;
        output::write_file(path, |file| file.write_all(&text).map_err(failed))?;

        let name = path.display().to_string();
        let command = self.check_command(&name, clip);
        Ok(match fault.map(|fault| fault.rule) {
            None if clip.starts_mid_stream => format!("saved the last stretch: {command}"),
            None => format!("saved the stream: {command}"),
            Some(rule) if shows(text, rule, settings) => {
                format!("saved the stretch around {}: {command}", rule.id())
            }
            Some(rule) => format!(
                "saved the stretch, but {} does not show without the traffic before it: {command}",
                rule.id()
            ),
        })
    }

    /// The clip names its pins and states its rate, so those options are left out.
    fn check_command(&self, name: &str, clip: &Clip) -> String {
        let mut command = format!("lcdtrace check {}", shell_quoted(name));
        for (key, values) in self.shared.given() {
            match key {
                "map" | "sample-rate" => {}
                "start" if clip.starts_mid_stream => {}
                "timing-only" => command += " --timing-only",
                _ => command.extend(
                    values
                        .iter()
                        .map(|value| format!(" --{key} {}", shell_quoted(value))),
                ),
            }
        }
        command
    }
}

/// Whether `check` finds a rule broken in a clip.
fn shows(clip: Vec<u8>, rule: Rule, settings: &Settings) -> bool {
    let mut settings = settings.clone();
    settings.map = Default::default();
    settings.sample_rate = None;
    let _ = settings.set("start", "auto", Path::new(""));
    let session = Session::open(Source::in_memory("", clip), &settings);
    let report = session.and_then(|mut session| session.check());
    report.is_ok_and(|report| report.findings().iter().any(|finding| finding.rule == rule))
}

/// A stream that is cut off may still pass, so this is said on standard error too, where it is not overlooked.
fn mention_cut(report: &Report) {
    if report
        .notices
        .iter()
        .any(|notice| notice.rule == Rule::CutFile)
    {
        let error = Error::new("the stream is cut off, so the verdict is for what came before")
            .help("see why its writer stopped");
        output::complain(&error.in_file(&report.path));
    }
}

fn remark(message: &str) {
    print_aside(&format!(
        "note: {}\n",
        crate::text::printable_lines(message)
    ));
}

fn print_aside(text: &str) {
    // There is nowhere left to report that standard error is closed.
    let _ = io::stderr().write_all(text.as_bytes());
}
