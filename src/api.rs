//! The public API. Whatever is here stays supported, so it is small and wraps the inner types.

mod why;

pub use why::{Cause, Why};

use std::fmt;
use std::io::Read;
use std::path::Path;

use crate::capture::Source;
use crate::error::{Error, Result};

use crate::pipeline::Session;
use crate::report::snapshot::{Collected, Collector};
use crate::report::{Theme, human, json, screen};
use crate::rules::{Level, Rule};
use crate::settings::Settings;
use crate::text::suggestion;
use crate::verdict::{self, Outcome};

/// How to read and judge a capture: the command's options, with the same spellings.
///
/// A mistake in a value is reported by [`open`](Self::open) or [`read`](Self::read). `lcdtrace.toml` is not consulted.
///
/// ```
/// let options = lcdtrace::Options::new().module("hd44780").set("size", "20x2").set("deny", "warnings");
/// assert!(options.open("traces/hello.vcd")?.report().passed());
/// assert!(options.set("size", "huge").open("traces/hello.vcd").is_err());
/// # Ok::<(), lcdtrace::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    settings: Settings,
    mistake: Option<Error>,
}

impl Options {
    /// The defaults: a bare HD44780, with pins matched by name.
    pub fn new() -> Self {
        Self::default()
    }

    /// A built-in module or controller, or the path of a TOML profile.
    pub fn module(self, name: &str) -> Self {
        self.set("module", name)
    }

    /// Which signal each pin is, as in `"rs=D0,e=D1,db=PORTB[7:4]"`.
    pub fn map(self, map: &str) -> Self {
        self.set("map", map)
    }

    /// Any option by its name in `lcdtrace.toml`, such as `"sample-rate"`, `"power-on"` or `"allow"`. For a list,
    /// such as `"shows"` or `"mask"`, set each item in turn.
    pub fn set(mut self, name: &str, value: &str) -> Self {
        let outcome = match Settings::KEYS.contains(&name) {
            true => self
                .settings
                .set(name, value, Path::new(""))
                .map_err(|message| Error::new(format!("{name}: {message}"))),
            false => Err(Error::new(format!("unknown option `{name}`"))
                .help(suggestion(name, &Settings::KEYS))),
        };
        self.mistake = self.mistake.or(outcome.err());
        self
    }

    /// Reads, decodes and checks the capture at `path`, in any format that the command reads.
    ///
    /// # Errors
    ///
    /// When an option is wrong, or the capture cannot be judged: it is unreadable, a pin is missing, or it has no strobe.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Trace, Error> {
        self.trace(|| Source::open(path.as_ref(), &path.as_ref().display().to_string()))
    }

    /// Like [`open`](Self::open), for a capture in memory or from a stream. Over 2 MiB go to a temporary file.
    ///
    /// ```
    /// let csv = "Time [us],RS,E,DB[7:0]\n0,1,0,0x41\n1,1,1,0x41\n2,1,0,0x41\n";
    /// let trace = lcdtrace::Options::new().set("start", "8-bit").read(csv.as_bytes())?;
    /// assert!(trace.transcript().contains("Write \"A\""));
    /// # Ok::<(), lcdtrace::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open).
    pub fn read(&self, reader: impl Read) -> Result<Trace, Error> {
        self.trace(|| Source::copied("capture", reader))
    }

    /// Decodes and checks what a driver has done so far. A finding's line is one of the [transcript](Trace::transcript).
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open), and when the driver polls for ever.
    #[cfg(feature = "embedded-hal")]
    pub fn check(&self, recorder: &crate::recorder::Recorder) -> Result<Trace, Error> {
        self.mistake.clone().map_or(Ok(()), Err)?;
        recorder.check(&self.settings).map(Trace::new)
    }

    fn trace(&self, source: impl FnOnce() -> Result<Source>) -> Result<Trace> {
        self.mistake.clone().map_or(Ok(()), Err)?;
        let settings = &self.settings;
        let (report, collector) =
            Session::open(source()?, settings)?.check_with(|plan, controllers| {
                Collector::new(plan, controllers, settings).with_transcript(plan)
            })?;
        let collected = collector.finish(&report);
        Ok(Trace::new((report, collected)))
    }
}

/// A capture that has been decoded and checked. It holds the whole transcript in memory.
#[derive(Clone, Debug)]
pub struct Trace {
    report: Report,
    collected: Collected,
    screen: Screen,
}

impl Trace {
    fn new((report, collected): (verdict::Report, Collected)) -> Self {
        Self {
            screen: Screen(report.decoded.final_screen()),
            report: Report(report),
            collected,
        }
    }

    /// What the rules found.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// What the firmware sent, with no times and no polls: the same for every recording of the same firmware.
    pub fn transcript(&self) -> &str {
        &self.collected.transcript
    }

    /// The screen at the end of the capture.
    pub fn screen(&self) -> &Screen {
        &self.screen
    }

    /// The snapshot, exactly as `lcdtrace test` stores it: the transcript and the last screen, or what the option
    /// `snapshot` asks for. It is empty for `"none"`.
    ///
    /// ```
    /// let options = lcdtrace::Options::new().set("size", "20x2").set("snapshot", "screens").set("mask", r"\d+");
    /// assert!(options.open("traces/hello.vcd")?.snapshot().contains("│NHD-▒AZ "));
    /// # Ok::<(), lcdtrace::Error>(())
    /// ```
    pub fn snapshot(&self) -> String {
        self.collected.snapshot.clone().unwrap_or_default()
    }
}

/// The verdict on a capture. `Display` gives what `lcdtrace check` prints, and `{:#}` what `--verbose` does.
#[derive(Clone)]
pub struct Report(verdict::Report);

impl Report {
    /// Whether nothing was found at error level. Measurements may still be [`unresolved`](Self::unresolved).
    pub fn passed(&self) -> bool {
        self.0.passes()
    }

    /// The first few findings of each rule, causes first.
    ///
    /// ```
    /// let trace = lcdtrace::Options::new().module("NHD-0220AZ").open("traces/bad/busy.vcd")?;
    /// let first = trace.report().findings().next().unwrap();
    /// assert_eq!((first.rule(), first.level()), ("busy", lcdtrace::Level::Error));
    /// # Ok::<(), lcdtrace::Error>(())
    /// ```
    pub fn findings(&self) -> impl Iterator<Item = Finding<'_>> {
        self.0.findings().iter().map(|finding| Finding {
            finding,
            report: &self.0,
        })
    }

    /// The one finding that best explains a wrong display, if the capture shows that it is wrong. It is also the first of
    /// the [`findings`](Self::findings). A capture can have one and pass, since a stuck line breaks no limit.
    ///
    /// ```
    /// let options = lcdtrace::Options::new().module("NHD-0220AZ");
    /// assert!(options.open("traces/hello.vcd")?.report().diagnosis().is_none());
    /// let trace = options.set("shows", "Goodbye").open("traces/hello.vcd")?;
    /// assert_eq!(trace.report().diagnosis().unwrap().rule(), "shows");
    /// # Ok::<(), lcdtrace::Error>(())
    /// ```
    pub fn diagnosis(&self) -> Option<Finding<'_>> {
        self.0.diagnosis().map(|finding| Finding {
            finding,
            report: &self.0,
        })
    }

    /// How often a rule was broken. `None` if the rule was skipped, or there is none of that id.
    pub fn failed(&self, rule: &str) -> Option<u64> {
        self.tally(rule).map(|tally| tally.failed)
    }

    /// How many of a rule's measurements the sample rate could not settle. `None` as for [`failed`](Self::failed).
    pub fn unresolved(&self, rule: &str) -> Option<u64> {
        self.tally(rule).map(|tally| tally.unresolved)
    }

    fn tally(&self, rule: &str) -> Option<&crate::rules::Tally> {
        Some(self.0.judgement.tally(Rule::parse(rule).ok()?))
            .filter(|tally| tally.skipped.is_none())
    }

    /// The document that `lcdtrace check --format json` prints, which has every count, limit and span.
    pub fn to_json(&self) -> String {
        json::document(&[Outcome::new(&self.0.path, Ok(self.0.clone()))], &[])
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&human::report(
            &self.0,
            self.0.detail(f.alternate()),
            Theme::PLAIN,
        ))
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// One occurrence of a broken rule.
#[derive(Clone, Copy)]
pub struct Finding<'a> {
    finding: &'a crate::rules::Finding,
    report: &'a verdict::Report,
}

impl<'a> Finding<'a> {
    /// The rule's id, such as `"busy"`.
    pub fn rule(&self) -> &'static str {
        self.finding.rule.id()
    }

    /// The level, after any `allow`, `warn` and `deny`.
    pub fn level(&self) -> Level {
        self.finding.level
    }

    /// What is wrong, in one line. The wording may change between releases.
    pub fn message(&self) -> &'a str {
        &self.finding.message
    }

    /// What to change, in the firmware's terms. It may be empty, and the wording may change between releases.
    pub fn help(&self) -> &'a str {
        &self.finding.help
    }

    /// When it happened, in nanoseconds on the capture's clock.
    pub fn time_ns(&self) -> f64 {
        self.report.time_of(self.finding).as_nanos()
    }

    /// The line of the capture, from 1. Binary formats have none.
    pub fn line(&self) -> Option<u64> {
        self.finding.excerpt().map(|excerpt| excerpt.span.line)
    }
}

impl fmt::Debug for Finding<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}[{}] {}", self.level(), self.rule(), self.message())
    }
}

/// What the display shows. `Display` draws it in a frame.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Screen(crate::controller::Screen);

impl Screen {
    /// Each row through the module's font ROM. Custom glyphs are `⓪` to `⑦`, and unknown cells `░`.
    pub fn rows(&self) -> Vec<String> {
        self.0.text()
    }

    /// The character code under each cell, whether or not the display is on. `None` where it is unknown.
    pub fn codes(&self) -> Vec<Vec<Option<u8>>> {
        self.0.codes()
    }

    /// Whether the display is on. In a capture that starts mid-run, it is taken to be until shown otherwise.
    pub fn is_on(&self) -> bool {
        self.0.is_on()
    }
}

impl fmt::Display for Screen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&screen::text(&self.0))
    }
}
