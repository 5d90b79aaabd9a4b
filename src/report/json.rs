//! `--format json` for `check` and `test`. These types are the contract: fields may be added, and none is renamed or
//! removed.

use serde::{Serialize, Serializer};

use super::describe;
use crate::error::Error;
use crate::plan::{Basis, Plan};
use crate::rules::{Bound, Finding, Label, Level, Rule, Tally};
use crate::span::Span;
use crate::time::{Origin, Period, Time};
use crate::verdict::{Outcome, Report, Verdict};

#[derive(Serialize)]
struct Document<'a> {
    schema: u8,
    captures: Vec<Capture<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    problems: Vec<Problem<'a>>,
}

#[derive(Serialize)]
struct Capture<'a> {
    path: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    verdict: Verdict,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<Refusal<'a>>,
    #[serde(flatten)]
    judged: Option<Judged<'a>>,
    #[serde(serialize_with = "as_object")]
    rules: Vec<(&'static str, Counts<'a>)>,
    findings: Vec<Found<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    expected: Vec<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    snapshot: Option<crate::verdict::Snapshot>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    problems: Vec<Problem<'a>>,
}

/// What only a capture that could be judged has.
#[derive(Serialize)]
struct Judged<'a> {
    module: &'a str,
    format: &'a str,
    map: &'a str,
    transport: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    i2c_address: Option<u8>,
    resolution_ns: Time,
    resolution_from: Origin,
    start: &'static str,
    basis: Bases,
    strobes: u64,
    transfers: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    screen: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    likely_screen: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    suggested_size: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    diagnosis: Option<Found<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    slowest_oscillator: Option<Oscillator>,
    notices: Vec<Notice<'a>>,
}

/// How each part of the plan came to be known.
#[derive(Serialize)]
struct Bases {
    map: Basis,
    transport: Basis,
    resolution: Basis,
    start: Basis,
}

#[derive(Serialize)]
struct Oscillator {
    khz: u64,
    after: &'static str,
    wait_ns: Time,
    time_ns: Time,
}

#[derive(Serialize)]
pub struct Notice<'a> {
    id: &'static str,
    level: Level,
    message: &'a str,
}

#[derive(Serialize)]
struct Problem<'a> {
    id: &'static str,
    level: Level,
    path: &'a str,
    message: &'a str,
    details: &'a str,
}

#[derive(Serialize)]
pub struct Refusal<'a> {
    message: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    help: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    span: Option<Span>,
}

#[derive(Serialize)]
struct Counts<'a> {
    level: Level,
    passed: u64,
    failed: u64,
    unresolved: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    accepted: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    skipped: Option<&'static str>,
    #[serde(flatten)]
    worst: Option<Worst>,
    #[serde(skip_serializing_if = "Option::is_none")]
    source: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    settled_at_hz: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    doubt: Option<&'static str>,
}

#[derive(Serialize)]
struct Worst {
    limit_ns: Time,
    bound: Bound,
    worst_ns: Time,
    margin_ns: Time,
}

#[derive(Serialize)]
pub struct Found<'a> {
    rule: &'static str,
    level: Level,
    controller: usize,
    time_ns: Time,
    #[serde(skip_serializing_if = "Option::is_none")]
    measured_ns: Option<Time>,
    #[serde(skip_serializing_if = "Option::is_none")]
    limit_ns: Option<Time>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    unresolved: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    accepted: bool,
    message: &'a str,
    help: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    cause: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tolerance: Option<&'static str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pins: Vec<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    source: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    during: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    follows_from: Option<&'static str>,
    spans: Vec<Place<'a>>,
}

#[derive(Serialize)]
struct Place<'a> {
    label: &'a str,
    time_ns: Time,
    #[serde(flatten)]
    span: Span,
}

/// Keeps the pairs in their order.
pub fn as_object<S: Serializer, V: Serialize>(
    pairs: &[(&str, V)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(key, value)| (key, value)))
}

/// Indented, and ending in a newline.
pub fn pretty(document: &impl Serialize) -> String {
    serde_json::to_string_pretty(document).expect("every key is a string") + "\n"
}

/// `problems` are those of the run as a whole.
pub fn document(outcomes: &[Outcome], problems: &[Finding]) -> String {
    pretty(&Document {
        schema: 1,
        captures: outcomes.iter().map(Capture::of).collect(),
        problems: problems
            .iter()
            .map(|problem| Problem::of(problem, ""))
            .collect(),
    })
}

impl<'a> Capture<'a> {
    fn of(outcome: &'a Outcome) -> Self {
        let report = outcome.report.as_ref().ok();
        let counts = |report: &'a Report| {
            report
                .tallies()
                .map(|tally| (tally.rule.id(), Counts::of(tally, report)))
        };
        let found = |report: &'a Report| {
            report
                .findings()
                .iter()
                .map(|finding| Found::of(finding, report))
        };
        // `shows` was a problem of `test` before it was a rule, and scripts look for it there.
        let tested = report.filter(|_| outcome.problems.is_some());
        let unshown = tested
            .into_iter()
            .flat_map(Report::findings)
            .filter(|finding| finding.rule == Rule::Shows);
        Self {
            path: &outcome.path,
            name: outcome.name.as_deref(),
            verdict: outcome.verdict(),
            error: outcome.report.as_ref().err().map(Refusal::of),
            judged: report.map(Judged::of),
            rules: report.into_iter().flat_map(counts).collect(),
            findings: report.into_iter().flat_map(found).collect(),
            expected: outcome.expected.iter().map(|rule| rule.id()).collect(),
            snapshot: outcome.snapshot,
            problems: unshown
                .chain(outcome.problems())
                .map(|problem| Problem::of(problem, &outcome.path))
                .collect(),
        }
    }
}

impl<'a> Judged<'a> {
    fn of(report: &'a Report) -> Self {
        let plan = &report.decoded.plan;
        let screens = report.screens();
        let screen = screens.as_ref().map(|screens| screens.sent.text());
        let likely_screen = screens
            .and_then(|screens| screens.likely)
            .map(|likely| likely.text());
        let oscillator = report
            .judgement
            .oscillator
            .as_ref()
            .map(|slowest| Oscillator {
                khz: slowest.kilohertz,
                after: slowest.after,
                wait_ns: slowest.wait,
                time_ns: plan.tick.at(slowest.ends),
            });
        let start = plan.start.value;
        Self {
            module: &plan.module.name,
            format: &report.format,
            map: &report.map,
            transport: plan.transport.value.traits().name,
            i2c_address: plan.transport.value.address(),
            resolution_ns: plan.resolution.value.uncertainty(),
            resolution_from: plan.resolution.value.origin,
            start: match start.selects_four_bits {
                _ if start.is_reset => "reset",
                true => "4-bit",
                false => "8-bit",
            },
            basis: Bases {
                map: plan.wiring.basis,
                transport: plan.transport.basis,
                resolution: plan.resolution.basis,
                start: plan.start.basis,
            },
            strobes: report.decoded.strobes,
            transfers: report.decoded.transfers,
            likely_screen: likely_screen.filter(|likely| Some(likely) != screen.as_ref()),
            screen,
            suggested_size: report.suggested_size().map(|size| size.to_string()),
            diagnosis: report.diagnosis().map(|finding| Found::of(finding, report)),
            slowest_oscillator: oscillator,
            notices: report.notices.iter().map(Notice::of).collect(),
        }
    }
}

impl<'a> Notice<'a> {
    pub fn of(notice: &'a Finding) -> Self {
        Self {
            id: notice.rule.id(),
            level: notice.level,
            message: &notice.message,
        }
    }
}

impl<'a> Problem<'a> {
    fn of(problem: &'a Finding, capture: &'a str) -> Self {
        Self {
            id: problem.rule.id(),
            level: problem.level,
            path: problem.path.as_deref().unwrap_or(capture),
            message: &problem.message,
            details: if problem.details.is_empty() {
                &problem.help
            } else {
                &problem.details
            },
        }
    }
}

impl<'a> Refusal<'a> {
    pub fn of(error: &'a Error) -> Self {
        let details = error.details();
        Self {
            message: &details.message,
            help: details.help.as_deref(),
            path: details.path.as_deref(),
            span: details.excerpt.as_ref().map(|excerpt| excerpt.span),
        }
    }
}

impl<'a> Counts<'a> {
    fn of(tally: &'a Tally, report: &Report) -> Self {
        Self {
            level: report.level(tally.rule),
            passed: tally.passed,
            failed: tally.failed,
            unresolved: tally.unresolved,
            accepted: Some(report.accepted_count(tally.rule)).filter(|&count| count > 0),
            skipped: tally.skipped,
            worst: tally.worst.map(|worst| Worst {
                limit_ns: worst.limit,
                bound: worst.bound,
                worst_ns: worst.value,
                margin_ns: worst.margin(),
            }),
            source: tally.source.as_deref(),
            doubt: tally.doubt,
            settled_at_hz: tally
                .settling_period
                .map(|period| Period::of(period).hertz()),
        }
    }
}

impl<'a> Found<'a> {
    pub fn of(finding: &'a Finding, report: &Report) -> Self {
        Self {
            time_ns: report.time_of(finding),
            accepted: report.is_accepted(finding),
            ..Self::new(finding, &report.decoded.plan)
        }
    }

    /// Without what only the report knows: whether the finding is accepted, and the time of one that has no place.
    pub fn new(finding: &'a Finding, plan: &Plan) -> Self {
        let place = |label: &'a Label| {
            Some(Place {
                label: &label.text,
                time_ns: plan.tick.at(label.edge.time),
                span: label.excerpt.as_ref()?.span,
            })
        };
        Self {
            rule: finding.rule.id(),
            level: finding.level,
            controller: finding.controller + 1,
            time_ns: plan.tick.at(finding.time()),
            measured_ns: finding.measurement.map(|measurement| measurement.value),
            limit_ns: finding.measurement.map(|measurement| measurement.limit),
            unresolved: finding.is_unresolved,
            accepted: false,
            message: &finding.message,
            help: &finding.help,
            cause: finding.cause.as_deref(),
            tolerance: finding.tolerance,
            pins: finding
                .pins
                .iter()
                .map(|pin| pin.key(plan.present))
                .collect(),
            source: finding.source.as_deref(),
            during: finding
                .during
                .map(|transfer| describe::transfer(transfer, plan.glass.rom)),
            follows_from: finding.follows_from.map(Rule::id),
            spans: finding.labels.iter().filter_map(place).collect(),
        }
    }
}
