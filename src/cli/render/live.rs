//! What `watch` shows while a stream goes on: a line for each finding, and the view for a terminal.

use crate::pipeline::stream::Status;
use crate::report::{Theme, human, json};
use crate::rules::{Finding, Level};
use crate::text::counted;
use crate::verdict::{Detail, Group, Report};

/// Findings in the view. They are those that the verdict would put first.
const MOST_FINDINGS: usize = 4;

pub fn finding(report: &Report, finding: &Finding, theme: Theme) -> String {
    let mut text = finding.message.replace('\n', " ");
    if !finding.labels.is_empty() {
        text += &format!(" (at {})", report.circumstances(finding));
    }
    format!("{} {text}\n", heading(finding, theme))
}

/// In place of a finding that has been printed before.
pub fn repeats(finding: &Finding, count: u64, theme: Theme) -> String {
    format!("{} {count} times so far\n", heading(finding, theme))
}

fn heading(finding: &Finding, theme: Theme) -> String {
    let heading = format!("{}[{}]", finding.level, finding.rule.id());
    theme.paint(Theme::style_of(finding.level), heading)
}

pub fn diagnosis(cause: &str, theme: Theme) -> String {
    format!("{} {cause}\n", theme.paint(Theme::BAD, "DISPLAY WRONG:"))
}

/// As in `check --format json`, on one line.
pub fn finding_as_json(report: &Report, finding: &Finding) -> String {
    let found = json::Found::new(finding, &report.decoded.plan);
    serde_json::to_string(&found).expect("every key is a string") + "\n"
}

/// Has the shape of a finding, so that a script can take every line without a `rule` for a transfer.
pub fn revision_as_json(message: &str) -> String {
    let line = serde_json::json!({ "rule": "revised", "level": Level::Note, "message": message });
    format!("{line}\n")
}

/// The screen, the counts, the findings and the `latest` lines of the transcript.
pub fn view(status: &Status, remarks: &[String], latest: &str, theme: Theme) -> String {
    let mut text = match status {
        Status::Waiting => "waiting for the first strobe; Ctrl-C ends\n".to_owned(),
        Status::Blocked(obstacle) => {
            theme.hanging("waiting:", Theme::DOUBTFUL, &obstacle.to_string())
        }
        Status::Judged {
            report,
            is_provisional,
        } => {
            human::screens(report, theme)
                + &counts(report, *is_provisional, theme)
                + &findings(report, theme)
        }
    };
    for remark in remarks {
        text += &theme.hanging("note:", Theme::HINT, remark);
    }
    text.push('\n');
    text.extend(
        latest
            .lines()
            .map(|line| theme.paint(Theme::DIM, line) + "\n"),
    );
    text
}

fn counts(report: &Report, is_provisional: bool, theme: Theme) -> String {
    let decoded = &report.decoded;
    let traffic = if decoded.plan.timing_only {
        counted(decoded.strobes, "strobe")
    } else {
        counted(decoded.transfers, "transfer")
    };
    let length = (decoded.extent.1 - decoded.extent.0).rounded(3);
    let verdict = match report
        .diagnosis()
        .and_then(|finding| finding.cause.as_ref())
    {
        Some(cause) => diagnosis(cause, theme),
        None => String::new(),
    };
    let style = if report.passes() {
        Theme::GOOD
    } else {
        Theme::BAD
    };
    let mut details = format!("{}; {traffic} in {length}", report.verdict_details());
    if is_provisional {
        details += "; the start is a first guess";
    }
    verdict + &theme.hanging("so far:", style, &details)
}

fn findings(report: &Report, theme: Theme) -> String {
    let groups = report.groups(Detail::Usual);
    let line = |group: &Group<'_>| human::line(report, group, theme);
    let mut text: String = groups.iter().take(MOST_FINDINGS).map(line).collect();
    if let Some(others @ [_, ..]) = groups.get(MOST_FINDINGS..) {
        let rules: Vec<&str> = others.iter().map(|group| group.first().rule.id()).collect();
        text += &theme.hanging("also:", Theme::DIM, &rules.join(", "));
    }
    text
}
