//! What `check` or `test` made of one capture.

use super::Report;
use crate::error::Result;
use crate::rules::{Finding, Level, Rule};

/// In the order of their exit codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Pass,
    Fail,
    Unreadable,
}

/// The result of comparing a trace with its snapshot.
#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Snapshot {
    Matches,
    Written,
    Differs,
    Missing,
}

pub struct Outcome {
    pub path: String,
    /// In `test`, the name of its `[[trace]]`.
    pub name: Option<String>,
    pub report: Result<Report>,
    /// The errors that the trace is meant to have.
    pub expected: Vec<Rule>,
    /// What the gate finds wrong, apart from the traffic. `None` outside `test`.
    pub problems: Option<Vec<Finding>>,
    pub snapshot: Option<Snapshot>,
}

impl Outcome {
    pub fn new(path: &str, report: Result<Report>) -> Self {
        Self {
            path: crate::text::printable(path),
            name: None,
            report,
            expected: Vec::new(),
            problems: None,
            snapshot: None,
        }
    }

    /// The path, and the name that tells this test from others of the same file.
    pub fn title(&self) -> String {
        match &self.name {
            Some(name) => format!("{} ({name})", self.path),
            None => self.path.clone(),
        }
    }

    pub fn problems(&self) -> &[Finding] {
        self.problems.as_deref().unwrap_or_default()
    }

    pub fn unexpected_rules(&self) -> impl Iterator<Item = Rule> {
        let failing = self.report.iter().flat_map(Report::failing_rules);
        failing.filter(|rule| !self.expected.contains(rule))
    }

    /// The findings to show a person, without those that the trace is meant to have or has accepted.
    pub fn groups<'a>(&self, report: &'a Report, detail: super::Detail) -> Vec<super::Group<'a>> {
        report.groups_of(detail, |finding| {
            !self.expected.contains(&finding.rule) && !report.is_accepted(finding)
        })
    }

    pub fn verdict(&self) -> Verdict {
        if self.report.is_err() {
            Verdict::Unreadable
        } else if self.unexpected_rules().next().is_some() {
            Verdict::Fail
        } else {
            Verdict::of(self.problems())
        }
    }
}

impl Outcome {
    /// A trace of `test`, which must have exactly the `expected` errors, and besides them only what is `accepted`.
    pub fn tested(
        mut report: Report,
        expected: &[Rule],
        accepted: Option<&[super::Accepted]>,
    ) -> Self {
        let unused = accepted.map(|entries| report.hold_against(entries, expected));
        let is_unmet = |rule: &&Rule| !report.failing_rules().any(|failing| failing == **rule);
        let mut problems = expected
            .iter()
            .filter(is_unmet)
            .map(|&rule| unmet(rule, &report))
            .collect();
        report.policy.apply(&mut problems);
        problems.extend(unused.into_iter().flatten());
        Self {
            expected: expected.to_vec(),
            problems: Some(problems),
            ..Self::new(&report.path.clone(), Ok(report))
        }
    }

    /// Adds a finding of the gate at its level, unless its rule is allowed.
    pub fn add_problem(&mut self, problem: Finding) {
        let mut new = vec![problem];
        if let Ok(report) = &self.report {
            report.policy.apply(&mut new);
        }
        self.problems.get_or_insert_default().extend(new);
    }
}

fn unmet(rule: Rule, report: &Report) -> Finding {
    let tally = report.judgement.tally(rule);
    let reason = match tally.skipped {
        Some(reason) => format!("it was skipped: {reason}"),
        None if tally.failed > 0 => format!(
            "it was found at the level `{}`; add it to `deny`",
            report.level(rule)
        ),
        None => "it was not found".to_owned(),
    };
    Finding::general(
        Rule::Expect,
        format!("the error {} is expected, but {reason}", rule.id()),
    )
}

impl Verdict {
    pub fn of(findings: &[Finding]) -> Self {
        if findings.iter().any(|finding| finding.level == Level::Error) {
            Self::Fail
        } else {
            Self::Pass
        }
    }
}
