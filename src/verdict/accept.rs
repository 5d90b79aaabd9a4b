//! Records a trace's findings as accepted, and compares a report with those that were.

use super::Report;
use super::baseline::{Accepted, Baseline};
use crate::rules::{Bound, Family, Finding, Level, Measurement, Rule};
use crate::time::Time;

impl Accepted {
    /// The worst value is kept to the picosecond, rounded away from the limit so that it covers itself.
    fn of(finding: &Finding) -> Self {
        let unit = Time::PICOSECOND.0;
        let worst = finding
            .measurement
            .map(|Measurement { value, bound, .. }| match bound {
                Bound::Minimum => Time(value.0.div_euclid(unit) * unit),
                Bound::Maximum => Time(-(-value.0).div_euclid(unit) * unit),
            });
        Self {
            kind: finding.kind(),
            worst,
        }
    }

    /// The kind in words: `busy after clear-display`.
    pub fn name(&self) -> String {
        let mut name = self.kind.rule.id().to_owned();
        name.extend(self.kind.after.map(|after| format!(" after {after}")));
        name
    }

    /// The note on an entry that could go.
    pub fn unused(&self, reason: &str) -> Finding {
        let message = format!(
            "{} is accepted, but {reason}; `lcdtrace test --accept` drops it",
            self.name()
        );
        Finding {
            level: Level::Note,
            ..Finding::general(self.kind.rule, message)
        }
    }
}

impl Baseline {
    /// What to add to a finding that is not covered.
    fn comparison(&self, finding: &Finding) -> String {
        let entry = self
            .entries
            .iter()
            .find(|entry| entry.kind == finding.kind());
        match entry.and_then(|entry| entry.worst) {
            Some(worst) => format!("; this is worse than the {worst} that was accepted"),
            None => {
                let own = self
                    .entries
                    .iter()
                    .filter(|entry| entry.kind.rule == finding.rule);
                let own = own.map(|entry| match entry.worst {
                    Some(worst) => format!("{} at {worst}", entry.name()),
                    None => entry.name(),
                });
                match own.reduce(|all, next| all + ", " + &next) {
                    Some(accepted) => format!("; this is new, and what was accepted is {accepted}"),
                    None => format!("; this is new, and no {} was accepted", finding.rule.id()),
                }
            }
        }
    }
}

impl Report {
    /// The rules that have errors or warnings to accept. What the user asserts of a trace is not among them.
    fn acceptable_rules(&self, expected: &[Rule]) -> Vec<Rule> {
        let broken = self
            .tallies()
            .filter(|tally| tally.failed > 0)
            .map(|tally| tally.rule);
        let is_acceptable = |rule: &Rule| {
            rule.family() != Family::Gate
                && self.level(*rule) >= Level::Warning
                && !expected.contains(rule)
                && Some(*rule) != self.denied_diagnosis()
        };
        broken.filter(is_acceptable).collect()
    }

    /// The rule of the diagnosis, if `--deny wrong` makes that fail.
    pub fn denied_diagnosis(&self) -> Option<Rule> {
        let diagnosis = self.diagnosis().filter(|_| self.policy.denies_wrong);
        diagnosis.map(|finding| finding.rule)
    }

    /// Whether accepting would help.
    pub fn has_acceptable_errors(&self, expected: &[Rule]) -> bool {
        let acceptable = self.acceptable_rules(expected);
        self.failing_rules().any(|rule| acceptable.contains(&rule))
    }

    /// The present errors and warnings. An `older` entry that differs only by the resolution and the tolerance is kept, so that
    /// a new recording of the same firmware changes nothing.
    pub fn to_accept(&self, older: &[Accepted], expected: &[Rule]) -> Vec<Accepted> {
        let resolution = self.decoded.plan.resolution.value.uncertainty();
        let entry = |finding: &Finding| {
            let fresh = Accepted::of(finding);
            let is_same = |old: &&Accepted| {
                let values = old.worst.zip(finding.measurement);
                old.kind == fresh.kind
                    && values.is_some_and(|(old, now)| {
                        (old - now.value).abs() <= resolution + self.policy.tolerance.of(old)
                    })
            };
            *older.iter().find(is_same).unwrap_or(&fresh)
        };
        self.worst_of_each_kind(&self.acceptable_rules(expected))
            .into_iter()
            .map(entry)
            .collect()
    }

    /// Suppresses what `entries` cover, and makes an error of all else. Returns a note for each entry that is not needed.
    pub fn hold_against(&mut self, entries: &[Accepted], expected: &[Rule]) -> Vec<Finding> {
        self.compare_with(entries, expected, true)
    }

    /// Suppresses what `entries` cover, but never the diagnosis. Every other finding keeps its level.
    pub fn suppress(&mut self, entries: &[Accepted]) {
        if !entries.is_empty() {
            let diagnosed = self.diagnosis().map(|finding| finding.rule);
            self.compare_with(entries, diagnosed.as_slice(), false);
        }
    }

    fn compare_with(
        &mut self,
        entries: &[Accepted],
        expected: &[Rule],
        is_strict: bool,
    ) -> Vec<Finding> {
        let rules = self.acceptable_rules(expected);
        let mut baseline = Baseline {
            entries: entries.to_vec(),
            resolution: self.decoded.plan.resolution.value.uncertainty(),
            tolerance: self.policy.tolerance,
            is_strict,
            covered: Vec::new(),
            regressed: Vec::new(),
        };
        let present = self.worst_of_each_kind(&rules);
        let is_unused =
            |entry: &&Accepted| present.iter().all(|finding| finding.kind() != entry.kind);
        let notes = entries
            .iter()
            .filter(is_unused)
            .filter(|entry| Some(entry.kind.rule) != self.denied_diagnosis())
            .map(|entry| entry.unused("is no longer found"))
            .collect();

        let mut unlisted = Vec::new();
        for &finding in &present {
            if baseline.covers(finding) {
                continue;
            }
            baseline.regressed.push(finding.rule);
            if !self
                .findings()
                .iter()
                .any(|listed| std::ptr::eq(listed, finding))
            {
                unlisted.push(finding.clone());
            }
        }
        let kept_rules = present.iter().map(|finding| finding.rule);
        baseline.covered = kept_rules
            .filter(|rule| !baseline.regressed.contains(rule))
            .collect();

        self.judgement.findings.extend(unlisted);
        for finding in self.judgement.all_findings_mut() {
            if rules.contains(&finding.rule) && !finding.is_unresolved && !baseline.covers(finding)
            {
                if is_strict {
                    finding.level = Level::Error;
                }
                finding.message += &baseline.comparison(finding);
            }
        }
        self.baseline = Some(baseline);
        notes
    }
}
