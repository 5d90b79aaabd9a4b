//! `lcdtrace why` for programs.

use std::fmt;
use std::path::Path;

use super::Options;
use crate::capture::Source;
use crate::error::Error;
use crate::pipeline::Session;
use crate::report::{self, Theme};
use crate::why::{self, Certainty, Sees};

impl Options {
    /// Ranks the causes of a display that is known to be wrong. `sees` is what `--sees` takes, and may be empty.
    ///
    /// ```
    /// let why = lcdtrace::Options::new().module("NHD-0220AZ").why("traces/hello.vcd", &["blank"])?;
    /// assert_eq!(why.causes().next().unwrap().rule(), "contrast");
    /// # Ok::<(), lcdtrace::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// When an option is wrong, the file cannot be read, or its pins are not known.
    pub fn why(&self, path: impl AsRef<Path>, sees: &[&str]) -> Result<Why, Error> {
        self.mistake.clone().map_or(Ok(()), Err)?;
        let sees = Sees::parse(sees).map_err(Error::new)?;
        let source = Source::open(path.as_ref(), &path.as_ref().display().to_string())?;
        why::answer(&mut Session::open(source, &self.settings)?, &sees).map(Why)
    }
}

/// Why a display is wrong. `Display` gives what `lcdtrace why` prints.
#[derive(Clone, Debug)]
pub struct Why(why::Answer);

impl Why {
    /// One to three, likeliest first.
    pub fn causes(&self) -> impl Iterator<Item = Cause<'_>> {
        self.0.causes.iter().map(Cause)
    }

    /// The document that `lcdtrace why --format json` prints, which also has pins and repaired screens.
    pub fn to_json(&self) -> String {
        report::why::json(&self.0)
    }
}

impl fmt::Display for Why {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&report::why::text(&self.0, Theme::PLAIN))
    }
}

/// One cause of a wrong display.
#[derive(Clone, Copy, Debug)]
pub struct Cause<'a>(&'a why::Cause);

impl<'a> Cause<'a> {
    /// A rule's id, or the name of something that no capture shows, such as `"contrast"`.
    pub fn rule(&self) -> &'static str {
        self.0.rule
    }

    /// How sure it is.
    pub fn certainty(&self) -> Certainty {
        self.0.certainty
    }

    /// The cause, and what speaks for it. The wording may change between releases.
    pub fn message(&self) -> String {
        self.0.message()
    }

    /// One thing to do that settles it. The wording may change between releases.
    pub fn help(&self) -> &'a str {
        &self.0.help
    }
}
