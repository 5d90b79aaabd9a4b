//! Levels, order and the diagnosis: decided once, for every format.

mod accept;
mod annotations;
mod baseline;
mod causes;
mod groups;
mod outcome;
mod policy;
mod screens;
mod shows;

use crate::capture::Header;
use crate::controller::Controller;
use crate::engine::Decoded;
use crate::plan::Plan;
use crate::rules::{Checker, Family, Finding, Judgement, Label, Level, Rule, Tally};
use crate::settings::Settings;
use crate::time::Time;
pub use annotations::Annotation;
pub use baseline::Accepted;
use baseline::Baseline;
pub use groups::{Detail, Group, Prominence};
pub use outcome::Snapshot;
pub use outcome::{Outcome, Verdict};
pub use policy::Policy;
use screens::AddressUse;
pub use screens::Screens;
use shows::Shows;

/// The listeners that must follow a capture for it to get a [`Report`].
pub type RuleListeners = (Checker, (Shows, AddressUse));

pub fn rule_listeners(
    plan: &Plan,
    controllers: &[Controller; 2],
    settings: &Settings,
) -> RuleListeners {
    let checker = Checker::new(plan, &Policy::of(settings).quotas());
    let shows = Shows::new(plan, controllers, settings);
    (checker, (shows, AddressUse::default()))
}

/// The outcome of checking one capture.
#[derive(Clone)]
pub struct Report {
    pub path: String,
    pub format: String,
    /// The wiring, as `--map` would give it.
    pub map: String,
    /// No module was named.
    pub has_default_module: bool,
    pub decoded: Decoded,
    /// Every finding has its final level, and they are in the order in which to show them.
    pub judgement: Judgement,
    /// Findings about the capture as a whole. Warnings and errors among them are in the judgement too.
    pub notices: Vec<Finding>,
    addresses: AddressUse,
    /// The first finding is the diagnosis.
    has_diagnosis: bool,
    policy: Policy,
    /// In `test` and `watch`, the findings that were accepted.
    baseline: Option<Baseline>,
}

impl Report {
    pub fn new(
        path: &str,
        header: &Header,
        decoded: Decoded,
        listeners: RuleListeners,
        settings: &Settings,
    ) -> Self {
        let (checker, (shows, addresses)) = listeners;
        let mut policy = Policy::of(settings);
        let mut judgement = checker.finish(decoded.extent.1);
        let texts = shows.finish(&mut judgement);
        let notices = merge_notices(&mut judgement, &decoded.notices, &policy);

        policy.apply(&mut judgement.findings);
        policy.apply(&mut judgement.worst_findings);
        let has_diagnosis = causes::order(&mut judgement.findings, &mut judgement.worst_findings);
        if has_diagnosis {
            if texts.reject_spoiled(&mut judgement) {
                policy.apply(&mut judgement.findings);
                causes::order(&mut judgement.findings, &mut judgement.worst_findings);
            }
            policy.deny_diagnosis(judgement.findings[0].rule, &mut judgement);
        }
        policy.shorten(&mut judgement, has_diagnosis);
        Self {
            path: path.to_owned(),
            format: header.format.clone(),
            map: decoded.plan.wiring.value.as_map(header),
            has_default_module: !settings.names_module()
                && decoded.plan.transport.value.traits().has_strobes,
            decoded,
            judgement,
            notices,
            addresses,
            has_diagnosis,
            policy,
            baseline: None,
        }
    }

    /// The first few of each rule: the diagnosis, then causes before their effects.
    pub fn findings(&self) -> &[Finding] {
        &self.judgement.findings
    }

    /// The one finding that best explains a wrong display.
    pub fn diagnosis(&self) -> Option<&Finding> {
        self.findings().first().filter(|_| self.has_diagnosis)
    }

    pub fn is_diagnosis(&self, finding: &Finding) -> bool {
        self.diagnosis()
            .is_some_and(|diagnosis| std::ptr::eq(diagnosis, finding))
    }

    pub fn level(&self, rule: Rule) -> Level {
        self.policy.level(rule)
    }

    /// Every rule that follows the traffic, and each of the others that has counted something.
    pub fn tallies(&self) -> impl Iterator<Item = &Tally> {
        self.judgement.tallies.iter().filter(|tally| {
            tally.rule.family() == Family::Traffic
                || tally.passed + tally.failed + tally.unresolved > 0
        })
    }

    /// The rules that would fail or warn, and have measurements that could not be settled.
    pub fn unresolved(&self) -> impl Iterator<Item = &Tally> {
        self.tallies()
            .filter(|tally| tally.unresolved > 0 && self.level(tally.rule) >= Level::Warning)
    }

    /// How many findings there are at a level, listed or not, without those that are accepted.
    pub fn count_at(&self, level: Level) -> u64 {
        let rules = self.tallies().map(|tally| tally.rule);
        rules
            .filter(|&rule| self.level_in_gate(rule) == level)
            .map(|rule| self.count_of(rule))
            .sum()
    }

    /// How many findings a rule has, without those that are accepted.
    pub fn count_of(&self, rule: Rule) -> u64 {
        self.judgement
            .tally(rule)
            .failed
            .saturating_sub(self.accepted_count(rule))
    }

    fn level_in_gate(&self, rule: Rule) -> Level {
        let has_regressed = self
            .baseline
            .as_ref()
            .is_some_and(|baseline| baseline.is_strict && baseline.regressed.contains(&rule));
        if has_regressed {
            Level::Error
        } else {
            self.level(rule)
        }
    }

    /// The rules that fail the check.
    pub fn failing_rules(&self) -> impl Iterator<Item = Rule> {
        let fails = |tally: &&Tally| {
            let is_unsettled = self.policy.denies_unresolved && tally.unresolved > 0;
            self.level_in_gate(tally.rule) == Level::Error
                && (is_unsettled || self.count_of(tally.rule) > 0)
        };
        self.tallies().filter(fails).map(|tally| tally.rule)
    }

    pub fn passes(&self) -> bool {
        self.failing_rules().next().is_none()
    }

    /// A finding about the capture as a whole has the time of the capture's start.
    pub fn time_of(&self, finding: &Finding) -> Time {
        if finding.labels.is_empty() {
            return self.decoded.extent.0;
        }
        self.decoded.plan.tick.at(finding.time())
    }

    /// The places that findings point at. The owner of the file fills in their excerpts.
    pub fn labels_mut(&mut self) -> impl Iterator<Item = &mut Label> {
        self.judgement
            .all_findings_mut()
            .flat_map(|finding| &mut finding.labels)
    }
}

/// Counts the survey's notices like any other finding. Returns them together with the rules' notices.
fn merge_notices(judgement: &mut Judgement, surveyed: &[Finding], policy: &Policy) -> Vec<Finding> {
    let is_notice = |finding: &mut Finding| finding.rule.family() == Family::Notice;
    let mut notices = surveyed.to_vec();
    notices.extend(judgement.findings.extract_if(.., is_notice));
    for notice in surveyed {
        let tally = &mut judgement.tallies[notice.rule as usize];
        tally.failed += 1;
        tally.skipped = None;
    }
    policy.apply(&mut notices);
    let warnings = notices
        .iter()
        .filter(|notice| notice.level >= Level::Warning);
    judgement.findings.extend(warnings.cloned());
    notices
}
