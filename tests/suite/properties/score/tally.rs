use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;

use super::outcome::Case;
use super::outcome::Group::{self, FaultFromBoot, FaultMidRun, Pieces, Unnamed, Whole};
use super::outcome::Outcome::{self, Refused, Right, Silent, Vague, Wrong};

/// The share of some groups that has one of some outcomes.
struct Rate {
    title: &'static str,
    groups: &'static [Group],
    outcomes: &'static [Outcome],
    /// In percent.
    goal: RangeInclusive<f64>,
}

const fn rate(
    title: &'static str,
    groups: &'static [Group],
    outcomes: &'static [Outcome],
    goal: RangeInclusive<f64>,
) -> Rate {
    Rate {
        title,
        groups,
        outcomes,
        goal,
    }
}

const FAULTS: &[Group] = &[FaultFromBoot, FaultMidRun];

const RATES: [Rate; 9] = [
    rate(
        "whole runs misjudged",
        &[Whole],
        &[Wrong, Refused],
        0.0..=0.0,
    ),
    rate("pieces misjudged", &[Pieces], &[Wrong, Refused], 0.0..=0.2),
    rate("unnamed runs misjudged", &[Unnamed], &[Wrong], 0.0..=0.0),
    rate("unnamed runs refused", &[Unnamed], &[Refused], 0.0..=10.0),
    rate(
        "faults named from boot",
        &[FaultFromBoot],
        &[Right],
        90.0..=100.0,
    ),
    rate(
        "faults named mid-run",
        &[FaultMidRun],
        &[Right],
        65.0..=100.0,
    ),
    rate("faults misnamed", FAULTS, &[Wrong], 0.0..=1.0),
    rate("faults named vaguely", FAULTS, &[Vague], 0.0..=100.0),
    rate(
        "faults with no diagnosis",
        FAULTS,
        &[Silent, Refused],
        0.0..=100.0,
    ),
];

/// The cases of one part. `Display` gives each kind of failure with an example, and then the rates.
pub struct Tally {
    cases: Vec<Case>,
}

impl Tally {
    pub(super) fn new(mut cases: Vec<Case>) -> Self {
        // The threads finish in any order.
        cases.sort_by(|a, b| a.name.cmp(&b.name));
        Self { cases }
    }

    pub fn meets_goals(&self) -> bool {
        !self.cases.is_empty()
            && self
                .rates()
                .all(|(rate, count, of)| rate.goal.contains(&percent(count, of)))
    }

    /// Each rate that has cases, with how many of how many it counts.
    fn rates(&self) -> impl Iterator<Item = (Rate, usize, usize)> {
        RATES.into_iter().filter_map(|rate| {
            let cases = self
                .cases
                .iter()
                .filter(|case| rate.groups.contains(&case.group));
            let of = cases.clone().count();
            let count = cases
                .filter(|case| rate.outcomes.contains(&case.judgement.outcome))
                .count();
            (of > 0).then_some((rate, count, of))
        })
    }
}

fn percent(count: usize, of: usize) -> f64 {
    100.0 * count as f64 / of as f64
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut kinds = BTreeMap::new();
        for case in self
            .cases
            .iter()
            .filter(|case| case.judgement.outcome != Right)
        {
            let key = (case.judgement.outcome, case.group, &case.judgement.kind);
            kinds.entry(key).or_insert((0, case)).0 += 1;
        }
        for ((outcome, _, kind), (count, example)) in kinds {
            let detail = example.judgement.detail.lines().next().unwrap_or_default();
            let line = format!(
                "{count:5} {outcome:?}, {kind}, such as {} {detail:.120}",
                example.name
            );
            writeln!(f, "{}", line.trim_end())?;
        }
        for (rate, count, of) in self.rates() {
            let percent = percent(count, of);
            write!(f, "{}: {count} of {of} ({percent:.1}%)", rate.title)?;
            let verdict = if rate.goal.contains(&percent) {
                "met"
            } else {
                "MISSED"
            };
            match rate.goal.into_inner() {
                (0.0, 100.0) => writeln!(f)?,
                (0.0, most) => writeln!(f, ", goal at most {most}%: {verdict}")?,
                (least, _) => writeln!(f, ", goal at least {least}%: {verdict}")?,
            }
        }
        Ok(())
    }
}
