//! What makes two findings the same fault, whenever and however often it happens.

use super::{Finding, Rule};
use crate::controller::{Instruction, Transfer};
use crate::pins::Pins;
use crate::time::{Instant, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kind {
    pub rule: Rule,
    /// The id of the transfer that it follows.
    pub after: Option<&'static str>,
    /// One rule can have several, as the three wake-ups do. Rounded, so that it can be written down.
    pub limit: Option<Time>,
    /// For a fault that measures nothing.
    pub pins: Pins,
}

impl Finding {
    pub fn kind(&self) -> Kind {
        Kind {
            rule: self.rule,
            after: self.after.map(Instruction::id),
            limit: self
                .measurement
                .map(|measurement| measurement.limit.rounded(4)),
            pins: if self.measurement.is_some() {
                Pins::NONE
            } else {
                self.pins
            },
        }
    }

    /// Gives a kind to a finding that is reported a second time, with a cause. By then the transfer before it is no
    /// longer known, so the kind is copied from the original finding or, if that was not kept, from the worst like it.
    pub(super) fn join_kind<'a>(&mut self, kept: impl Iterator<Item = &'a Finding>) {
        let own = self.kind();
        let alike: Vec<&Finding> = kept
            .filter(|other| {
                !other.is_unresolved
                    && Kind {
                        after: own.after,
                        ..other.kind()
                    } == own
            })
            .collect();
        let original = alike
            .iter()
            .find(|other| other.controller == self.controller && other.time() == self.time());
        let worst = alike.iter().reduce(|worst, other| {
            if other.is_worse_than(worst) {
                other
            } else {
                worst
            }
        });
        self.after = original.or(worst).and_then(|other| other.after);
    }
}

/// The last few transfers of each controller, and how many findings there are of each kind.
#[derive(Clone, Default)]
pub struct Kinds {
    /// Newest first. The wait after the first wake-up is judged up to six transfers later.
    recent: [[Option<(Instant, Instruction)>; 8]; 2],
    pub counts: Vec<(Kind, u64)>,
}

impl Kinds {
    /// Polls and stray strobes are passed over, since they differ from one recording to the next.
    pub fn follow(&mut self, transfer: &Transfer) {
        if transfer.instruction != Instruction::ReadStatus && !transfer.is_stray {
            let recent = &mut self.recent[transfer.controller];
            recent.rotate_right(1);
            recent[0] = Some((transfer.last.time, transfer.instruction));
        }
    }

    /// Notes in a new finding which transfer it follows, and counts it.
    pub fn classify(&mut self, finding: &mut Finding) {
        finding.after = if finding.measurement.is_some() || finding.strobe.is_some() {
            let mut recent = self.recent[finding.controller].iter().flatten();
            recent
                .find(|(fall, _)| *fall <= finding.start())
                .map(|&(_, instruction)| instruction)
        } else {
            // Such a finding may be made long after its place in the capture, when `recent` no longer reaches back to it.
            finding.during.map(|(instruction, _)| instruction)
        };
        let kind = finding.kind();
        match self.counts.iter_mut().find(|(known, _)| *known == kind) {
            Some((_, count)) => *count += 1,
            None => self.counts.push((kind, 1)),
        }
    }
}
