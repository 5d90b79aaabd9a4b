//! `lcdtrace watch`

mod console;
mod input;
mod lines;
mod transcript;
mod view;

use std::cell::RefCell;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use super::options::{self, Layers, Shared};
use super::paths;
use super::{accepted, output};
use crate::capture::Source;
use crate::error::{Error, Result};
use crate::pipeline::Session;
use crate::pipeline::stream::{self, Clip, Followed, Request, Until};
use crate::report::{Theme, human};
use crate::rules::{Finding, Rule};
use crate::settings::Settings;
use crate::text::shell_quoted;
use crate::verdict::{Accepted, Detail, Report};
use console::remark;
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
  lcdtrace watch simulation.vcd

Without a terminal, as in a service or CI, sigrok-cli --continuous stops at once. Run `mkfifo no-keys`, and add
`0<>no-keys` to its command.")]
pub struct Watch {
    /// VCD, CSV or raw samples: a named pipe, a file to follow until Ctrl-C, or - for standard input
    #[arg(default_value = "-")]
    capture: PathBuf,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Print each new screen among the lines, also on a terminal
    #[arg(long)]
    screens: bool,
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
        let layers = self.shared.resolve()?;
        let mut settings = layers.settings_for(&self.capture);
        let accepted = self.accepted(&layers)?;
        settings.keeps_each_kind = !accepted.is_empty();
        if let Some(path) = &self.save {
            self.require_room(path)?;
        }
        let request = Request {
            until: self.until(),
            keeps_fault: self.save.is_some(),
            accepted,
            raw_channels: self.raw,
            ..Request::default()
        };
        let (followed, lines) = self.follow(Input::open(&self.capture)?, &settings, &request);
        let Followed {
            report,
            error,
            clip,
        } = followed;

        // The clip cannot be had again, so nothing that may fail or block comes before it.
        let saved = self.save.as_ref().zip(clip).map(|(path, clip)| {
            let fault = report.as_ref().and_then(|report| self.fault(report));
            self.save(path, &clip, fault, &settings)
        });
        let printed = lines.map(|lines| lines.finish(report.as_ref()));
        let error = error.or(printed.and_then(Result::err));
        if let Some(report) = &report {
            self.print_verdict(report, &settings)?;
        }
        if let Some(Ok(message)) = &saved {
            remark(message);
        }
        console::release_interruptions();
        if let Some(report) = report.as_ref().filter(|_| !console::is_interrupted()) {
            mention_cut(report);
        }
        match saved {
            Some(Err(unsaved)) if error.is_some() => output::complain(&unsaved),
            Some(Err(unsaved)) => return Err(unsaved),
            _ => {}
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

    /// What the project has accepted for this capture. A stream is usually no trace of the project's, and then what
    /// any trace has accepted applies.
    fn accepted(&self, layers: &Layers) -> Result<Vec<Accepted>> {
        let Some(project) = &layers.project else {
            return Ok(Vec::new());
        };
        let mut traces = accepted::load(&project.folder.join(accepted::FILE_NAME))?;
        let wanted = &layers.command_line.name;
        traces.retain(|(_, name), _| wanted.is_none() || name == wanted);
        let own = paths::portable(&project.relative(&self.capture));
        if traces.keys().any(|(path, _)| *path == own) {
            traces.retain(|(path, _), _| *path == own);
        }
        Ok(traces.into_values().flatten().collect())
    }

    /// In a pipe, also returns the lines, which are still to be finished.
    fn follow(
        &self,
        input: Input,
        settings: &Settings,
        request: &Request,
    ) -> (Followed, Option<Lines>) {
        let name = options::name_of(&self.capture);
        let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        if self.format == Format::Text && !self.screens && io::stdout().is_terminal() && !is_dumb {
            let view = RefCell::new(View::default());
            return (
                stream::follow(&name, Box::new(input), settings, request, &view),
                None,
            );
        }
        if input.is_file {
            remark(&format!(
                "following {name} as it grows; Ctrl-C gives the verdict"
            ));
        }
        let lines = RefCell::new(Lines::new(self.format, self.screens, settings));
        let followed = stream::follow(&name, Box::new(input), settings, request, &lines);
        (followed, Some(lines.into_inner()))
    }

    fn print_verdict(&self, report: &Report, settings: &Settings) -> Result<()> {
        let detail = match settings.max_findings {
            Some(_) => Detail::Everything,
            None => Detail::Usual,
        };
        match self.format {
            Format::Text => output::written(console::print(&human::report(
                report,
                detail,
                output::theme(),
            ))),
            Format::Jsonl => {
                console::print_to_stderr(&human::report(report, detail, Theme::PLAIN));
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
                "map" | "sample-rate" | "name" => {}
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
