//! Accepted findings: a trace passes while it has nothing of a new kind, and nothing worse.

use super::Report;
use crate::rules::{Finding, Kind, Measurement, Rule};
use crate::settings::Tolerance;
use crate::time::Time;

/// One kind of finding that a team has chosen to live with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Accepted {
    pub kind: Kind,
    /// For a rule that measures.
    pub worst: Option<Time>,
}

/// The accepted findings that a report is compared with.
#[derive(Clone)]
pub struct Baseline {
    pub(super) entries: Vec<Accepted>,
    /// Two recordings of one interval can differ by this much.
    pub(super) resolution: Time,
    pub(super) tolerance: Tolerance,
    /// A new or worse finding fails whatever its level. If not, it keeps its level.
    pub(super) is_strict: bool,
    /// The rules whose findings are all accepted.
    pub(super) covered: Vec<Rule>,
    /// The rules that have a new or a worse finding.
    pub(super) regressed: Vec<Rule>,
}

impl Baseline {
    pub(super) fn covers(&self, finding: &Finding) -> bool {
        !finding.is_unresolved
            && self
                .entries
                .iter()
                .any(|entry| self.entry_covers(entry, finding))
    }

    fn entry_covers(&self, entry: &Accepted, finding: &Finding) -> bool {
        let kind = finding.kind();
        let Some((measurement, worst)) = finding.measurement.zip(entry.worst) else {
            return entry.kind == kind;
        };
        let accepted = Measurement {
            value: worst,
            ..measurement
        };
        let allowance = self.resolution + self.tolerance.of(worst);
        let is_no_worse = measurement.margin() + allowance >= accepted.margin();
        // Within two samples and the tolerance of its limit, an interval fails in one recording and not in the next.
        let jitter = self.resolution.scaled(2, 1) + self.tolerance.of(measurement.limit);
        let is_marginal = -measurement.margin() < jitter;
        let is_same_limit = entry.kind.rule == kind.rule && entry.kind.limit == kind.limit;
        let is_same_place = entry.kind.after == kind.after;
        is_no_worse
            && (is_same_limit && (is_same_place || is_marginal)
                || is_same_place && is_milder(kind.rule, entry.kind.rule))
    }
}

/// Whether `warning` is what remains of `error` once its limit is just met. Mending a fault must not fail the gate.
fn is_milder(warning: Rule, error: Rule) -> bool {
    use Rule::*;
    matches!(
        (warning, error),
        (SlowOscillator, Busy) | (ThinMargin, EPulseWidth | ECycleTime)
    )
}

impl Report {
    pub fn is_accepted(&self, finding: &Finding) -> bool {
        self.baseline.as_ref().is_some_and(|baseline| {
            let is_held = baseline.covered.contains(&finding.rule)
                || baseline.regressed.contains(&finding.rule);
            is_held && baseline.covers(finding)
        })
    }

    /// How many of a rule's findings are accepted. Of a kind that has got worse, none is.
    pub fn accepted_count(&self, rule: Rule) -> u64 {
        match &self.baseline {
            Some(baseline) if baseline.covered.contains(&rule) => self.judgement.tally(rule).failed,
            Some(baseline) if baseline.regressed.contains(&rule) => {
                let worst = self.worst_of_each_kind(&[rule]);
                let is_covered = |kind: &Kind| {
                    worst
                        .iter()
                        .any(|one| one.kind() == *kind && baseline.covers(one))
                };
                let counts = self
                    .judgement
                    .kinds
                    .iter()
                    .filter(|(kind, _)| is_covered(kind));
                counts.map(|(_, count)| count).sum()
            }
            _ => 0,
        }
    }

    /// The worst finding of each kind that these rules have. The pass must have kept each kind.
    pub(super) fn worst_of_each_kind(&self, rules: &[Rule]) -> Vec<&Finding> {
        let mut worst: Vec<&Finding> = Vec::new();
        let kept = self.findings().iter().chain(&self.judgement.worst_findings);
        for finding in
            kept.filter(|finding| rules.contains(&finding.rule) && !finding.is_unresolved)
        {
            match worst
                .iter_mut()
                .find(|known| known.kind() == finding.kind())
            {
                Some(known) if finding.is_worse_than(known) => *known = finding,
                Some(_) => {}
                None => worst.push(finding),
            }
        }
        worst
    }
}
