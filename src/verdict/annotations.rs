//! Every finding of a capture in one flat list, which is what the CI formats print.

use std::borrow::Cow;

use super::{Outcome, Report};
use crate::error::Error;
use crate::rules::{Finding, Label, Level, Rule};
use crate::step::Edge;

/// A finding, and where it belongs.
pub struct Annotation<'a> {
    pub path: &'a str,
    /// The name of the test, where one file has several.
    pub name: Option<&'a str>,
    pub finding: Cow<'a, Finding>,
    /// The report that holds the finding. A gate's own findings have none.
    pub report: Option<&'a Report>,
    /// For the first finding of a rule, how many it has in all.
    pub count: Option<u64>,
    pub is_diagnosis: bool,
    pub is_accepted: bool,
}

impl<'a> Annotation<'a> {
    /// A finding of the gate, about the file that it names or else about `path`.
    pub fn of(finding: &'a Finding, path: &'a str) -> Self {
        Self::new(
            Cow::Borrowed(finding),
            finding.path.as_deref().unwrap_or(path),
        )
    }

    fn new(finding: Cow<'a, Finding>, path: &'a str) -> Self {
        Self {
            path,
            name: None,
            finding,
            report: None,
            count: None,
            is_diagnosis: false,
            is_accepted: false,
        }
    }

    /// The note on what is unresolved covers several rules, and goes by the name that `--deny` knows it by.
    pub fn id(&self) -> &'static str {
        if self.finding.is_unresolved && self.finding.level == Level::Note {
            "unresolved"
        } else {
            self.finding.rule.id()
        }
    }
}

impl Outcome {
    pub fn annotations(&self) -> Vec<Annotation<'_>> {
        let mut annotations = self.unnamed_annotations();
        for annotation in &mut annotations {
            annotation.name = self.name.as_deref();
        }
        annotations
    }

    fn unnamed_annotations(&self) -> Vec<Annotation<'_>> {
        let report = match &self.report {
            Ok(report) => report,
            Err(error) => {
                let path = error.details().path.as_deref().unwrap_or(&self.path);
                return vec![Annotation::new(Cow::Owned(refusal(error)), path)];
            }
        };
        let mut annotations = Vec::new();
        let mut is_listed = [false; Rule::COUNT];
        for finding in report
            .findings()
            .iter()
            .filter(|finding| !self.expected.contains(&finding.rule))
        {
            let is_accepted = report.is_accepted(finding);
            let is_first =
                !is_accepted && !std::mem::replace(&mut is_listed[finding.rule as usize], true);
            annotations.push(Annotation {
                report: Some(report),
                count: is_first.then(|| report.count_of(finding.rule)),
                is_accepted,
                is_diagnosis: report.is_diagnosis(finding),
                ..Annotation::of(finding, &self.path)
            });
        }
        // `--max-findings 0` must not leave a failing run with nothing to say.
        let unlisted = self
            .unexpected_rules()
            .filter(|&rule| !is_listed[rule as usize]);
        let summaries = unlisted.map(summary).chain(unresolved_note(report));
        annotations
            .extend(summaries.map(|finding| Annotation::new(Cow::Owned(finding), &self.path)));

        let notes = report
            .notices
            .iter()
            .filter(|notice| notice.level < Level::Warning);
        annotations.extend(
            notes
                .chain(self.problems())
                .map(|finding| Annotation::of(finding, &self.path)),
        );
        annotations
    }
}

fn refusal(error: &Error) -> Finding {
    let details = error.details();
    let label = details.excerpt.clone().map(|excerpt| Label {
        text: "here".to_owned(),
        edge: Edge::default(),
        excerpt: Some(excerpt),
    });
    Finding {
        help: details.help.clone().unwrap_or_default(),
        labels: Vec::from_iter(label),
        ..Finding::general(Rule::Unreadable, &details.message)
    }
}

fn summary(rule: Rule) -> Finding {
    Finding {
        level: Level::Error,
        ..Finding::general(rule, rule.facts().finds)
    }
}

fn unresolved_note(report: &Report) -> Option<Finding> {
    let rules = report.unresolved().map(|tally| tally.rule);
    let errors: Vec<Rule> = rules
        .filter(|&rule| report.level(rule) == Level::Error)
        .collect();
    let ids: Vec<&str> = errors.iter().map(|rule| rule.id()).collect();
    let message = format!("the capture cannot settle {}", ids.join(", "));
    Some(Finding {
        level: Level::Note,
        is_unresolved: true,
        ..Finding::general(*errors.first()?, message)
    })
}
