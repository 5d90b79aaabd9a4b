//! The one type for all that is reported about a capture or a gate.

use super::{Level, Rule};
use crate::controller::{Instruction, Transfer, Word};
use crate::pins::Pins;
use crate::span::Excerpt;
use crate::step::{Edge, Step};
use crate::time::{Instant, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Bound {
    Minimum,
    Maximum,
}

/// An interval beside its limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Measurement {
    pub value: Time,
    pub limit: Time,
    pub bound: Bound,
}

impl Measurement {
    /// Negative when the limit is missed.
    pub fn margin(&self) -> Time {
        match self.bound {
            Bound::Minimum => self.value - self.limit,
            Bound::Maximum => self.limit - self.value,
        }
    }

    /// Compares margins as shares of their limits, since one rule can have limits of 37 µs and of 1.52 ms.
    pub fn is_worse_than(&self, other: &Self) -> bool {
        let weight = |measurement: &Self| measurement.limit.0.max(1);
        self.margin().0.saturating_mul(weight(other))
            < other.margin().0.saturating_mul(weight(self))
    }
}

#[derive(Clone, Debug)]
pub struct Label {
    pub text: String,
    pub edge: Edge,
    /// Fetched after the pass. Binary formats have none.
    pub excerpt: Option<Excerpt>,
}

/// The steps around a finding.
#[derive(Clone, Debug, Default)]
pub struct Waveform {
    pub steps: Vec<Step>,
    /// Steps were left out before the one with this index.
    pub gap_before: Option<usize>,
}

impl Waveform {
    /// The steps shown before the first edge and after the last.
    const CONTEXT: usize = 2;
    /// A longer waveform keeps this many steps of its start, and `CLOSING` of its end, to fit a terminal.
    const OPENING: usize = 5;
    const CLOSING: usize = 9;

    /// Picks the steps from `first` to `last` and a few either side. `None` if `steps` does not reach back to `last`.
    pub fn around(steps: &[Step], first: Instant, last: Instant) -> Option<Self> {
        let end = steps.partition_point(|step| step.time <= last);
        let start = steps
            .partition_point(|step| step.time < first)
            .min(end)
            .saturating_sub(Self::CONTEXT);
        let mut shown = steps
            .get(start..(end + Self::CONTEXT).min(steps.len()))
            .filter(|_| end > 0)?
            .to_vec();
        // An analog edge begins and ends between the steps, and needs a column there.
        for time in [first, last] {
            let index = shown.partition_point(|step| step.time <= time);
            if let Some(&before) = shown[..index].last().filter(|before| before.time < time) {
                shown.insert(index, Step { time, ..before });
            }
        }
        Some(if shown.len() <= Self::OPENING + Self::CLOSING {
            Self {
                steps: shown,
                gap_before: None,
            }
        } else {
            let steps = [
                &shown[..Self::OPENING],
                &shown[shown.len() - Self::CLOSING..],
            ]
            .concat();
            Self {
                steps,
                gap_before: Some(Self::OPENING),
            }
        })
    }
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub rule: Rule,
    pub level: Level,
    /// 0 for E1, 1 for E2.
    pub controller: usize,
    pub message: String,
    /// What to change, in the firmware's terms.
    pub help: String,
    /// Several lines that go with it, such as a diff.
    pub details: String,
    /// The file, where that is not the capture.
    pub path: Option<String>,
    /// In time order. A finding about the capture as a whole has none.
    pub labels: Vec<Label>,
    pub measurement: Option<Measurement>,
    /// Where the limit comes from.
    pub source: Option<String>,
    /// The fall of the strobe it belongs to, and that strobe's transfer once it is complete.
    pub strobe: Option<Instant>,
    pub during: Option<(Instruction, Word)>,
    /// The transfer that it follows, if the ledger is to keep each kind.
    pub after: Option<Instruction>,
    /// From when on the decoding cannot be trusted because of this.
    pub spoils_from: Option<Instant>,
    pub follows_from: Option<Rule>,
    /// Reported only because of `--deny unresolved`.
    pub is_unresolved: bool,
    pub waveform: Option<Waveform>,
    /// The lines at fault, if it is about particular ones.
    pub pins: Pins,
    /// Set only where the capture shows that the screen differs from what was meant: the cause in a few words, such as
    /// "DB0 is stuck high". The diagnosis is one of these findings.
    pub cause: Option<String>,
    /// For what may be why the display is wrong, but is not proved to be: a few words for the verdict's line.
    pub noticed: Option<&'static str>,
    /// Every such bus shows this, so people see it only with `--verbose`.
    pub is_normal: bool,
    /// For a broken limit that displays usually put up with: that they do, and what the risk is.
    pub tolerance: Option<&'static str>,
    /// The firmware may still put this right until then, so a capture that ends sooner does not prove it.
    pub proved_at: Option<Time>,
}

impl Finding {
    /// The ledger fills in the rule and the level.
    pub fn new(controller: usize, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self {
            rule: Rule::Truncated,
            level: Level::Note,
            controller,
            message: message.into(),
            help: help.into(),
            labels: Vec::new(),
            measurement: None,
            source: None,
            strobe: None,
            during: None,
            after: None,
            spoils_from: None,
            follows_from: None,
            is_unresolved: false,
            waveform: None,
            details: String::new(),
            path: None,
            pins: Pins::NONE,
            cause: None,
            noticed: None,
            is_normal: false,
            tolerance: None,
            proved_at: None,
        }
    }

    /// A finding with no place in the traffic, at its rule's own level.
    pub fn general(rule: Rule, message: impl Into<String>) -> Self {
        Self {
            rule,
            level: rule.facts().level,
            ..Self::new(0, message, "")
        }
    }

    /// A finding about a whole transfer.
    pub fn about(
        transfer: &Transfer,
        label: &str,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Self {
        Self {
            during: Some((transfer.instruction, transfer.word)),
            ..Self::new(transfer.controller, message, help)
        }
        .label(&transfer.last, label)
    }

    pub fn label(mut self, edge: &Edge, text: impl Into<String>) -> Self {
        self.labels.push(Label {
            text: text.into(),
            edge: *edge,
            excerpt: None,
        });
        self.labels.sort_by_key(|label| label.edge.time);
        self
    }

    pub fn label_if(self, edge: Option<Edge>, text: &str) -> Self {
        match edge {
            Some(edge) => self.label(&edge, text),
            None => self,
        }
    }

    /// Makes this a candidate for the diagnosis.
    pub fn causing(self, cause: impl Into<String>) -> Self {
        Self {
            cause: Some(cause.into()),
            ..self
        }
    }

    /// Makes this hold only if the capture goes on until `time`.
    pub fn unless_ended_before(self, time: Time) -> Self {
        Self {
            proved_at: Some(time),
            ..self
        }
    }

    pub fn noticing(self, words: &'static str) -> Self {
        Self {
            noticed: Some(words),
            ..self
        }
    }

    pub fn on(self, pins: Pins) -> Self {
        Self { pins, ..self }
    }

    pub fn in_strobe(self, fall: &Edge) -> Self {
        Self {
            strobe: Some(fall.time),
            ..self
        }
    }

    pub fn is_worse_than(&self, other: &Self) -> bool {
        self.measurement
            .zip(other.measurement)
            .is_some_and(|(own, other)| own.is_worse_than(&other))
    }

    pub fn time(&self) -> Instant {
        self.labels
            .last()
            .map_or(Instant(0), |label| label.edge.time)
    }

    pub fn start(&self) -> Instant {
        self.labels
            .first()
            .map_or(Instant(0), |label| label.edge.time)
    }

    /// The place that one-line formats point at: the last labelled edge.
    pub fn excerpt(&self) -> Option<&Excerpt> {
        self.labels.last()?.excerpt.as_ref()
    }
}
