//! One trace of `lcdtrace test`, for a person: a line if all is well, and else what is wrong with it.

use crate::report::{Theme, human};
use crate::rules::Level;
use crate::verdict::{Detail, Outcome, Report, Snapshot, Verdict};

const HOW_TO_ACCEPT: &str = "if this cannot be mended now, `lcdtrace test --accept --update` records it, and the gate then fails only on what is new or worse";

pub fn trace(outcome: &Outcome, report: &Report, detail: Detail, theme: Theme) -> String {
    let word = word(outcome.verdict() == Verdict::Pass, theme);
    let mut text = format!("{word} {}: {}\n", outcome.title(), summary(outcome, report));
    let groups = outcome.groups(report, detail);
    if outcome.unexpected_rules().next().is_some() {
        text += &human::screens(report, theme);
        text += &human::findings(report, &groups, theme);
        if report.denied_diagnosis().is_none() && report.has_acceptable_errors(&outcome.expected) {
            text += &theme.hanging("to go on:", Theme::DIM, HOW_TO_ACCEPT);
        }
        text += "\n";
    } else {
        let unwrapped = Theme {
            width: usize::MAX,
            ..theme
        };
        let warnings = groups
            .iter()
            .filter(|group| group.first().level == Level::Warning);
        text.extend(
            warnings.map(|group| format!("     {}", human::line(report, group, unwrapped))),
        );
    }
    text.extend(
        outcome
            .problems()
            .iter()
            .map(|problem| human::general(problem, theme)),
    );
    text
}

/// The line that `init` prints of a trace.
pub fn first_look(report: &Report, theme: Theme) -> String {
    let mut text = format!(
        "{} {}: {}",
        word(report.passes(), theme),
        report.path,
        report.verdict_details()
    );
    let failing: Vec<&str> = report.failing_rules().map(|rule| rule.id()).collect();
    if !failing.is_empty() {
        text += &format!("; breaks {}", failing.join(", "));
    }
    text.extend(cause(report).map(|cause| format!("; {cause}")));
    text + "\n"
}

fn word(passes: bool, theme: Theme) -> String {
    if passes {
        theme.paint(Theme::GOOD, "ok  ")
    } else {
        theme.paint(Theme::BAD, "FAIL")
    }
}

fn cause(report: &Report) -> Option<String> {
    Some(format!(
        "DISPLAY WRONG: {}",
        report.diagnosis()?.cause.as_ref()?
    ))
}

fn summary(outcome: &Outcome, report: &Report) -> String {
    let mut parts = vec![report.verdict_details()];
    if !outcome.expected.is_empty() {
        let ids: Vec<&str> = outcome.expected.iter().map(|rule| rule.id()).collect();
        parts.push(format!("expects {}", ids.join(", ")));
    }
    match outcome.snapshot {
        None | Some(Snapshot::Matches) => {}
        Some(Snapshot::Written) => parts.push("snapshot written".to_owned()),
        Some(Snapshot::Differs) => parts.push("snapshot differs".to_owned()),
        Some(Snapshot::Missing) => parts.push("snapshot missing".to_owned()),
    }
    parts.extend(cause(report));
    parts.join("; ")
}
