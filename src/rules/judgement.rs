//! What the rules have found, once the capture is over.

use super::kinds::Kind;
use super::{BlindSpot, Finding, Measurement, Oscillator, Rule};
use crate::time::Time;

/// The counts of one rule.
#[derive(Clone, Debug)]
pub struct Tally {
    pub rule: Rule,
    pub passed: u64,
    pub failed: u64,
    pub unresolved: u64,
    pub skipped: Option<&'static str>,
    /// The measurement with the least margin, and the source of its limit.
    pub worst: Option<Measurement>,
    pub source: Option<String>,
    /// The sample period that would settle what is unresolved.
    pub settling_period: Option<Time>,
    /// Why some are unresolved whatever the sample rate.
    pub doubt: Option<&'static str>,
    /// Whether none of the rule's gauges has a limit. `None` for a rule that measures nothing.
    pub(super) lacks_limit: Option<bool>,
}

impl Tally {
    pub(super) fn new(rule: Rule) -> Self {
        Self {
            rule,
            passed: 0,
            failed: 0,
            unresolved: 0,
            skipped: None,
            worst: None,
            source: None,
            settling_period: None,
            doubt: None,
            lacks_limit: None,
        }
    }
}

/// All that the rules have to say about one capture.
#[derive(Clone, Debug)]
pub struct Judgement {
    /// One for each rule, in the order of [`Rule::ALL`].
    pub tallies: Vec<Tally>,
    /// The first few of each rule, as they were found.
    pub findings: Vec<Finding>,
    /// The worst of each rule that has a limit, where it is not among the first few.
    pub worst_findings: Vec<Finding>,
    /// How many findings there are of each kind, if the quotas ask for kinds.
    pub kinds: Vec<(Kind, u64)>,
    pub oscillator: Option<Oscillator>,
    /// The sample rate was so low that the errors cannot be believed.
    pub blind_spot: Option<BlindSpot>,
}

impl Judgement {
    pub fn tally(&self, rule: Rule) -> &Tally {
        &self.tallies[rule as usize]
    }

    /// Takes back all that a rule has found.
    pub(super) fn skip(&mut self, rule: Rule, reason: &'static str) {
        self.drop_findings(rule);
        self.tallies[rule as usize] = Tally {
            skipped: Some(reason),
            ..Tally::new(rule)
        };
    }

    /// Counts all of a rule's failures as unresolved.
    pub(super) fn doubt_all(&mut self, rule: Rule, reason: &'static str) {
        let tally = &mut self.tallies[rule as usize];
        if tally.failed > 0 {
            tally.unresolved += std::mem::take(&mut tally.failed);
            tally.doubt = Some(reason);
            tally.worst = None;
            self.drop_findings(rule);
        }
    }

    /// Counts and keeps a finding that only the whole capture could show.
    pub(super) fn add(&mut self, rule: Rule, finding: Finding) {
        self.tallies[rule as usize].failed += 1;
        self.findings.push(Finding { rule, ..finding });
    }

    fn drop_findings(&mut self, rule: Rule) {
        self.findings.retain(|finding| finding.rule != rule);
        self.worst_findings.retain(|finding| finding.rule != rule);
        self.kinds.retain(|(kind, _)| kind.rule != rule);
    }

    pub fn all_findings_mut(&mut self) -> impl Iterator<Item = &mut Finding> {
        self.findings.iter_mut().chain(&mut self.worst_findings)
    }
}
