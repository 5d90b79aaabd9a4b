//! What a person is shown of the findings, and how prominently.

use super::Report;
use crate::rules::{Finding, Level, Rule};

/// More warnings than this with their help would push the display's picture out of a terminal.
const MOST_WITH_HELP: usize = 3;

/// How much a person asked to see.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// What is needed to mend the display.
    Usual,
    /// Each rule's first and worst finding in full, and the tables.
    Verbose,
    /// Every finding that was kept.
    Everything,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Prominence {
    /// The diagnosis.
    Cause,
    /// With its excerpts and its waveform.
    Full,
    /// What is wrong, and what to do.
    Short,
    /// Only what to do. This is for a warning that nearly every driver has, and that seldom matters.
    Aside,
    /// Only what is wrong.
    Line,
    /// Only named, as an effect of another.
    Folded,
}

/// The findings of one rule.
pub struct Group<'a> {
    pub prominence: Prominence,
    /// For an effect, the rule under which it is named.
    pub folded_under: Option<Rule>,
    /// How many there are, listed or not.
    pub count: u64,
    /// Those to show, of which there is at least one.
    pub findings: Vec<&'a Finding>,
}

impl<'a> Group<'a> {
    pub fn first(&self) -> &'a Finding {
        self.findings[0]
    }
}

impl Report {
    /// A user who gives `--max-findings` wants to see that many.
    pub fn detail(&self, is_verbose: bool) -> Detail {
        if self.policy.names_max_findings {
            Detail::Everything
        } else if is_verbose {
            Detail::Verbose
        } else {
            Detail::Usual
        }
    }

    /// The findings that are not accepted, by rule, in the order to show them.
    pub fn groups(&self, detail: Detail) -> Vec<Group<'_>> {
        let is_hidden = |finding: &Finding| {
            detail == Detail::Usual && finding.is_normal && finding.level < Level::Warning
        };
        self.groups_of(detail, |finding| {
            !self.is_accepted(finding) && !is_hidden(finding)
        })
    }

    pub(super) fn groups_of(
        &self,
        detail: Detail,
        is_wanted: impl Fn(&Finding) -> bool,
    ) -> Vec<Group<'_>> {
        let lists = self.findings_by_rule(is_wanted);
        let mut groups: Vec<Group<'_>> = Vec::new();
        for listed in &lists {
            let first = listed[0];
            let folded_under = first_cause(first, &lists).filter(|_| detail == Detail::Usual);
            let with_help = groups
                .iter()
                .filter(|group| group.prominence == Prominence::Short)
                .count();
            let prominence = match self.prominence(first, detail) {
                _ if folded_under.is_some() => Prominence::Folded,
                Prominence::Short if first.level < Level::Error && with_help >= MOST_WITH_HELP => {
                    Prominence::Line
                }
                prominence => prominence,
            };
            let findings = match (detail, prominence) {
                (Detail::Everything, _) => self.with_worst(listed, listed.len()),
                (Detail::Verbose, _) | (_, Prominence::Full) => self.with_worst(listed, 1),
                _ => vec![first],
            };
            groups.push(Group {
                prominence,
                folded_under,
                count: self.count_of(first.rule),
                findings,
            });
        }
        groups
    }

    fn prominence(&self, finding: &Finding, detail: Detail) -> Prominence {
        let is_error = finding.level == Level::Error;
        match finding.level {
            _ if self.is_diagnosis(finding) => Prominence::Cause,
            _ if detail > Detail::Usual => Prominence::Full,
            Level::Note | Level::Allow => Prominence::Line,
            _ if is_error && !self.has_diagnosis => Prominence::Full,
            _ if !is_error && finding.rule == Rule::SlowOscillator => Prominence::Aside,
            _ => Prominence::Short,
        }
    }

    /// Notices that are only notes come last, since they are not among the findings.
    fn findings_by_rule(&self, is_wanted: impl Fn(&Finding) -> bool) -> Vec<Vec<&Finding>> {
        let notes = self
            .notices
            .iter()
            .filter(|notice| notice.level < Level::Warning);
        let mut lists: Vec<Vec<&Finding>> = Vec::new();
        let mut places = [None; Rule::COUNT];
        for finding in self
            .findings()
            .iter()
            .chain(notes)
            .filter(|finding| is_wanted(finding))
        {
            let place = *places[finding.rule as usize].get_or_insert_with(|| {
                lists.push(Vec::new());
                lists.len() - 1
            });
            lists[place].push(finding);
        }
        lists
    }

    /// The first `count` of one rule's findings, and its worst.
    fn with_worst<'a>(&'a self, listed: &[&'a Finding], count: usize) -> Vec<&'a Finding> {
        let unlisted = self
            .judgement
            .worst_findings
            .iter()
            .filter(|other| other.rule == listed[0].rule && !self.is_accepted(other));
        let worse = |worst: &'a Finding, other: &'a Finding| {
            if other.is_worse_than(worst) {
                other
            } else {
                worst
            }
        };
        let worst = listed
            .iter()
            .copied()
            .chain(unlisted)
            .fold(listed[0], worse);
        let mut shown = listed[..count].to_vec();
        if !shown.iter().any(|one| std::ptr::eq(*one, worst)) {
            shown.push(worst);
        }
        shown
    }

    /// What may account for a wrong display without being proved to, each in a few words.
    pub fn noticed(&self) -> Vec<&str> {
        let groups = self.groups(Detail::Usual);
        let shown = groups.iter().filter(|group| group.folded_under.is_none());
        shown.filter_map(|group| group.first().noticed).collect()
    }
}

/// The rule at the head of the chain of causes behind `effect`, if all of the chain is shown.
fn first_cause(effect: &Finding, lists: &[Vec<&Finding>]) -> Option<Rule> {
    let mut rule = effect.follows_from?;
    // A longer chain would go in a circle.
    for _ in lists {
        let cause = lists.iter().find(|listed| listed[0].rule == rule)?[0];
        match cause.follows_from {
            Some(earlier) => rule = earlier,
            None => return Some(rule),
        }
    }
    None
}
