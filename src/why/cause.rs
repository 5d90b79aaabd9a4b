//! One answer to why the display is wrong.

use crate::controller::Screen;
use crate::pins::Pins;

/// How sure a cause is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Certainty {
    /// The capture shows it, and `check` would name it too.
    Proved,
    /// It is likelier than all other causes together.
    Likely,
    /// It fits, and so do others.
    Possible,
}

impl std::fmt::Display for Certainty {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Proved => "proved",
            Self::Likely => "likely",
            Self::Possible => "possible",
        })
    }
}

#[derive(Clone, Debug)]
pub struct Cause {
    /// A rule's id, or the name of something that no capture shows.
    pub rule: &'static str,
    pub certainty: Certainty,
    /// The cause in a few words, and what speaks for it. The second may be empty.
    pub headline: String,
    pub evidence: String,
    /// One thing to do that settles it.
    pub help: String,
    pub pins: Pins,
    pub repaired_screen: Option<Screen>,
    pub is_beyond_probes: bool,
    /// How likely it is. At 0 it is as likely as the contrast is when nothing else is known.
    pub bits: f32,
}

impl Cause {
    pub fn new(rule: &'static str, headline: &str, help: &str) -> Self {
        Self {
            rule,
            certainty: Certainty::Possible,
            headline: headline.to_owned(),
            evidence: String::new(),
            help: help.to_owned(),
            pins: Pins::NONE,
            repaired_screen: None,
            is_beyond_probes: false,
            bits: 0.0,
        }
    }

    pub fn message(&self) -> String {
        match self.evidence.is_empty() {
            true => self.headline.clone(),
            false => format!("{}: {}", self.headline, self.evidence),
        }
    }

    pub fn is_same_fault(&self, other: &Self) -> bool {
        (self.rule, self.pins) == (other.rule, other.pins)
            && (self.rule != "firmware" || self.headline == other.headline)
    }
}
