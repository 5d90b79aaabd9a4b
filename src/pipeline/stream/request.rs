//! What the user asks of a stream, besides the settings of any check.

use crate::rules::{Finding, Level};
use crate::verdict::{Accepted, Report};

/// The kind of fault to stop at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Until {
    Error,
    Wrong,
}

impl Until {
    pub fn is_met(self, report: &Report) -> bool {
        match self {
            Self::Error => !report.passes(),
            Self::Wrong => report.diagnosis().is_some(),
        }
    }

    /// The earliest finding of this kind that the report lists, and that is not accepted.
    pub fn fault(self, report: &Report) -> Option<&Finding> {
        let is_new = |finding: &&Finding| !report.is_accepted(finding);
        let findings = report.findings().iter().filter(is_new);
        let errors = findings.filter(|finding| finding.level == Level::Error);
        match self {
            Self::Error => errors.min_by_key(|finding| finding.time()),
            Self::Wrong => report.diagnosis(),
        }
    }
}

pub struct Request {
    pub until: Option<Until>,
    /// The clip is to hold the first fault, even if the stream goes on.
    pub keeps_fault: bool,
    /// Findings that do not count.
    pub accepted: Vec<Accepted>,
    /// The stream is raw samples of this many channels.
    pub raw_channels: Option<usize>,
    /// How many steps the engine takes at a time. No verdict depends on it.
    pub batch_size: usize,
}

impl Default for Request {
    fn default() -> Self {
        Self {
            until: None,
            keeps_fault: false,
            accepted: Vec::new(),
            raw_channels: None,
            // Looking for a fault after each batch takes about as long as judging this many steps.
            batch_size: 1_024,
        }
    }
}
