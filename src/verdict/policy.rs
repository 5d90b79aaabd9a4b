//! How much each rule matters, after `--allow`, `--warn` and `--deny`.

use crate::rules::{Family, Finding, Judgement, Level, Quota, Rule};
use crate::settings::{Adjustment, Selector, Settings, Tolerance};

#[derive(Clone, Debug)]
pub struct Policy {
    levels: [Level; Rule::COUNT],
    /// Unresolved measurements of a rule at error level fail the check.
    pub denies_unresolved: bool,
    /// A diagnosis fails the check, and cannot be accepted.
    pub denies_wrong: bool,
    pub tolerance: Tolerance,
    /// Findings listed for each rule.
    max_findings: usize,
    pub names_max_findings: bool,
    keeps_each_kind: bool,
}

impl Policy {
    pub fn of(settings: &Settings) -> Self {
        let mut policy = Self {
            levels: Rule::ALL.map(|rule| rule.facts().level),
            denies_unresolved: false,
            denies_wrong: false,
            tolerance: settings.tolerance.unwrap_or_default(),
            names_max_findings: settings.max_findings.is_some(),
            keeps_each_kind: settings.keeps_each_kind,
            max_findings: settings.max_findings.unwrap_or(Quota::FEW),
        };
        for adjustment in settings.adjustments() {
            policy.adjust(adjustment);
        }
        policy
    }

    /// `warnings` means the rules that are warnings at this point, and those that were until they were denied.
    fn adjust(&mut self, Adjustment { selector, level }: Adjustment) {
        match selector {
            Selector::Rule(rule) => self.levels[rule as usize] = level,
            Selector::Unresolved => self.denies_unresolved = level == Level::Error,
            Selector::Wrong => self.denies_wrong = level == Level::Error,
            Selector::Warnings => {
                for (rule, now) in Rule::ALL.iter().zip(&mut self.levels) {
                    let was_denied = *now == Level::Error && rule.facts().level == Level::Warning;
                    if *now == Level::Warning || was_denied {
                        *now = level;
                    }
                }
            }
        }
    }

    pub fn level(&self, rule: Rule) -> Level {
        self.levels[rule as usize]
    }

    /// With `--deny wrong`, makes the diagnosis's rule an error. Every format then shows the failure like any other.
    pub(super) fn deny_diagnosis(&mut self, rule: Rule, judgement: &mut Judgement) {
        if self.denies_wrong {
            self.levels[rule as usize] = Level::Error;
            self.apply(&mut judgement.findings);
            self.apply(&mut judgement.worst_findings);
        }
    }

    /// Gives each finding its level, and drops those that are allowed.
    pub fn apply(&self, findings: &mut Vec<Finding>) {
        findings.retain_mut(|finding| {
            finding.level = self.level(finding.rule);
            finding.level != Level::Allow
        });
    }

    /// Leaves as many findings of each rule that follows the traffic as are to be listed. The diagnosis always stays.
    pub(super) fn shorten(&self, judgement: &mut Judgement, has_diagnosis: bool) {
        let mut counts = [0; Rule::COUNT];
        let mut is_diagnosis = has_diagnosis;
        let is_surplus = |finding: &mut Finding| {
            let always_stays = std::mem::take(&mut is_diagnosis);
            if finding.is_unresolved || finding.rule.family() != Family::Traffic {
                return false;
            }
            counts[finding.rule as usize] += 1;
            !always_stays && counts[finding.rule as usize] > self.max_findings
        };
        // One of them may be its rule's worst.
        judgement
            .worst_findings
            .extend(judgement.findings.extract_if(.., is_surplus));
    }

    /// What the rules must keep for the verdict. The diagnosis needs a few findings, however few are listed.
    pub fn quotas(&self) -> [Quota; Rule::COUNT] {
        self.levels.map(|level| Quota {
            findings: match level {
                Level::Allow => 0,
                _ if self.keeps_each_kind => Quota::EACH_KIND,
                _ => self.max_findings.max(Quota::FEW),
            },

            keeps_unresolved: self.denies_unresolved && level == Level::Error,
        })
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    fn layer(pairs: &[(&str, &str)]) -> Settings {
        let mut settings = Settings::default();
        for (key, value) in pairs {
            settings.set(key, value, Path::new("")).unwrap();
        }
        settings
    }

    #[test]
    fn a_rule_beats_its_group_and_a_newer_layer_beats_both() {
        let project = layer(&[("allow", "thin-margin"), ("deny", "warnings,unresolved")]);
        let policy = Policy::of(&project);
        assert_eq!(policy.level(Rule::ThinMargin), Level::Allow);
        assert_eq!(policy.level(Rule::OffScreen), Level::Error);

        let command_line = layer(&[("warn", "off-screen"), ("allow", "unresolved")]);
        let policy = Policy::of(&project.overlaid(&command_line));
        assert_eq!(policy.level(Rule::OffScreen), Level::Warning);
        assert!(!policy.denies_unresolved);
    }
}
