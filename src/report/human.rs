//! The report for a person at a terminal: the screen, the cause, the other findings, what was checked, the verdict.

use super::{Theme, diagnostic, screen, table, waveform};
use crate::rules::{Finding, Level, Rule};
use crate::text::counted;
use crate::verdict::{Detail, Group, Prominence, Report, Screens};

pub fn report(report: &Report, detail: Detail, theme: Theme) -> String {
    let mut text = screens(report, theme);
    text += &findings(report, &report.groups(detail), theme);
    if detail == Detail::Usual && report.passes() && report.diagnosis().is_none() {
        text += &in_brief(report, theme);
    } else {
        text += if text.is_empty() { "" } else { "\n" };
        text += &facts(report, detail, theme);
    }
    if detail > Detail::Usual {
        text += "\n";
        text += &table::margins(report, theme);
    }
    text + &verdict(report, theme)
}

pub fn screens(report: &Report, theme: Theme) -> String {
    let Some(Screens { sent, likely }) = report.screens_for_people() else {
        return String::new();
    };
    let Some(likely) = likely else {
        return screen::text(&sent);
    };
    let left = format!("as sent\n{}", screen::text(&sent));
    let right = format!("as the display likely shows it\n{}", screen::text(&likely));
    screen::side_by_side(&left, &right, theme.width)
}

/// What was read and what was checked, in a line each.
fn in_brief(report: &Report, theme: Theme) -> String {
    let mut checked = report.rule_counts();
    if !report.decoded.plan.timing_only {
        checked += ". If the display is wrong all the same, run `lcdtrace why`";
    }
    format!(
        "{}: {}\n{}\n",
        theme.paint(Theme::BOLD, &report.path),
        report.facts_in_brief(),
        theme.paint(Theme::DIM, checked)
    )
}

fn facts(report: &Report, detail: Detail, theme: Theme) -> String {
    let mut text = format!(
        "{}  {}\n",
        theme.paint(Theme::BOLD, &report.path),
        theme.paint(Theme::DIM, &report.format)
    );
    let mut facts = report.facts();
    if detail == Detail::Usual {
        facts.push(("checked", report.rule_counts()));
    } else {
        facts.extend(report.doubts().map(|doubts| ("in doubt", doubts)));
    }
    for (heading, fact) in facts {
        text += &theme.hanging(&format!("  {heading:10}"), Theme::DIM, &fact);
    }
    text
}

/// It is never wrapped, so that `grep` and `tail -1` find all of it.
fn verdict(report: &Report, theme: Theme) -> String {
    let (word, details) = report.conclusion();
    let word = match report.diagnosis() {
        Some(_) => theme.paint(Theme::BAD, format!("{word}:")),
        None if report.passes() => theme.paint(Theme::GOOD, word),
        None => theme.paint(Theme::BAD, word),
    };
    format!("{word} {details}\n")
}

pub fn findings(report: &Report, groups: &[Group<'_>], theme: Theme) -> String {
    let mut text = String::new();
    let mut needs_gap = false;
    for group in groups
        .iter()
        .filter(|group| group.prominence != Prominence::Folded)
    {
        let is_long = matches!(group.prominence, Prominence::Cause | Prominence::Full);
        if needs_gap || is_long && !text.is_empty() {
            text += "\n";
        }
        text += &match group.prominence {
            Prominence::Cause | Prominence::Full => in_full(report, group, theme),
            Prominence::Short => line(report, group, theme) + &advice(group.first(), theme),
            Prominence::Aside => aside(group, theme),
            Prominence::Line | Prominence::Folded => line(report, group, theme),
        };
        text += &effects(group.first().rule, groups, theme);
        needs_gap = is_long;
    }
    text
}

fn heading(finding: &Finding) -> String {
    format!("{}[{}]", finding.level, finding.rule.id())
}

fn in_full(report: &Report, group: &Group<'_>, theme: Theme) -> String {
    let mut text = String::new();
    for (index, finding) in group.findings.iter().enumerate() {
        let is_first = index == 0;
        let remark = report.remark_on(finding, is_first);
        if !is_first {
            text += "\n";
        }
        if report.is_diagnosis(finding) {
            let heading = format!("cause[{}]", finding.rule.id());
            text += &theme.hanging(
                &heading,
                Theme::BAD,
                &format!("{}{}", finding.message, times(group)),
            );
            text += &diagnostic::excerpts(finding, &report.path, theme);
        } else {
            text += &diagnostic::finding(finding, &report.path, &remark, theme);
        }
        text += &evidence(report, finding, theme);
        if is_first {
            text.extend(
                finding
                    .source
                    .iter()
                    .map(|source| theme.hanging("  source:", Theme::DIM, source)),
            );
            text += &advice(finding, theme);
        }
    }
    text
}

fn evidence(report: &Report, finding: &Finding, theme: Theme) -> String {
    if finding.labels.is_empty() {
        return String::new();
    }
    let is_about_edges = matches!(
        finding.rule,
        Rule::AddressChange | Rule::NibbleMismatch | Rule::BusContention | Rule::UndefinedLevel
    );
    let mut text = String::new();
    if finding.measurement.is_some() || is_about_edges {
        let lines = waveform::text(finding, report.decoded.plan.present);
        text.extend(lines.iter().map(|line| format!("    {line}\n")));
    }
    text + &theme.hanging("      at:", Theme::DIM, &report.circumstances(finding))
}

fn advice(finding: &Finding, theme: Theme) -> String {
    let mut text = details(finding, theme);
    if !finding.help.is_empty() {
        text += &theme.hanging("    help:", Theme::HINT, &finding.help);
    }
    text.extend(
        finding
            .tolerance
            .map(|tolerance| theme.hanging("    risk:", Theme::HINT, tolerance)),
    );
    text
}

fn times(group: &Group<'_>) -> String {
    if group.count > 1 {
        format!(" ({} times)", group.count)
    } else {
        String::new()
    }
}

/// What is wrong, where, and how often.
pub fn line(report: &Report, group: &Group<'_>, theme: Theme) -> String {
    let finding = group.first();
    let mut remarks = Vec::new();
    if let Some(excerpt) = finding.excerpt() {
        remarks.push(format!(
            "{}:{}:{}",
            report.path, excerpt.span.line, excerpt.span.column
        ));
    } else if !finding.labels.is_empty() {
        remarks.push(format!("at {}", report.time_of(finding)));
    }
    if group.count > 1 {
        remarks.push(format!("{} times", group.count));
    }
    let mut text = finding.message.clone();
    if !remarks.is_empty() {
        text += &format!(" ({})", remarks.join(", "));
    }
    theme.hanging(&heading(finding), Theme::style_of(finding.level), &text)
}

fn aside(group: &Group<'_>, theme: Theme) -> String {
    let finding = group.first();
    let text = format!("for a slow module, {}{}", finding.help, times(group));
    theme.hanging(&heading(finding), Theme::style_of(finding.level), &text)
}

/// One line for all that is folded under `cause`.
fn effects(cause: Rule, groups: &[Group<'_>], theme: Theme) -> String {
    let name = |group: &Group<'_>| {
        let finding = group.first();
        let noun = if finding.level == Level::Error {
            "error"
        } else {
            &finding.level.to_string()
        };
        format!(
            "{} ({})",
            finding.rule.id(),
            counted(group.count.max(1), noun)
        )
    };
    let is_effect = |group: &&Group<'_>| group.folded_under == Some(cause);
    let names: Vec<String> = groups.iter().filter(is_effect).map(name).collect();
    if names.is_empty() {
        return String::new();
    }
    theme.hanging("   hence:", Theme::DIM, &names.join(", "))
}

/// A finding with no place in the traffic: a notice, or one of the gate's own.
pub fn general(finding: &Finding, theme: Theme) -> String {
    theme.hanging(
        &heading(finding),
        Theme::style_of(finding.level),
        &finding.message,
    ) + &advice(finding, theme)
}

/// Colours the lines of a diff.
fn details(finding: &Finding, theme: Theme) -> String {
    let paint = |line: &str| match line.chars().next() {
        None => "\n".to_owned(),
        Some('-') => format!("  {}\n", theme.paint(Theme::BAD, line)),
        Some('+') => format!("  {}\n", theme.paint(Theme::GOOD, line)),
        _ => format!("  {}\n", line.trim_end()),
    };
    finding.details.lines().map(paint).collect()
}
