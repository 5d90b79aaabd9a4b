//! A comparison, for a person and as JSON.

use serde::Serialize;

use super::align::{Difference, Sent};
use super::comparison::Comparison;
use super::waits::ChangedWait;
use crate::controller::Instruction;
use crate::datasheet::Rom;
use crate::report::{Theme, describe, diagnostic, json, screen};
use crate::rules::Finding;
use crate::span::Span;
use crate::text::{counted, printable};
use crate::time::Time;

const SIDES: [&str; 2] = ["GOOD", "BAD"];
/// The instructions and strings that are listed for each side of a difference. More would not fit in a line or two.
const MOST_PHRASES: usize = 3;
/// A string is cut after the widest row.
const MOST_CHARACTERS: usize = 40;

pub fn human(comparison: &Comparison, theme: Theme) -> String {
    let screens = comparison.screens.each_ref().map(screen::text);
    let mut text = screen::comparison(SIDES, [&screens[0], &screens[1]], theme.width);
    if let Some(difference) = &comparison.alignment.difference {
        text += &first_difference(comparison, difference, theme);
    }
    if !comparison.waits.is_empty() {
        let row = |wait: &ChangedWait| {
            let times = [wait.good_ns, wait.bad_ns].map(|time| time.rounded(4).to_string());
            [wait.after.to_owned()].into_iter().chain(times).collect()
        };
        let heading = ["shortest wait after", SIDES[0], SIDES[1]];
        text += "\n";
        text += &theme.table(&heading, comparison.waits.iter().map(row), |column| {
            column > 0
        });
    }
    text += "\n";
    text += &findings(comparison, theme);
    text += &starts_and_ends(comparison, theme);
    text + &verdict(comparison, theme)
}

fn first_difference(comparison: &Comparison, difference: &Difference, theme: Theme) -> String {
    let equal = counted(comparison.alignment.equal, "equal transfer");
    let mut text = format!(
        "\n{}\n",
        theme.paint(Theme::BOLD, format!("The first difference, after {equal}:"))
    );
    for (side, report) in comparison.reports.iter().enumerate() {
        let plan = &report.decoded.plan;
        let mut sends = match &difference.sent[side][..] {
            [] if difference.equal_after == 0 => "sends nothing more".to_owned(),
            [] => "leaves that out".to_owned(),
            sent => format!("sends {}", in_words(sent, plan.glass.rom)),
        };
        let mut place = Finding::new(0, "", "");
        place.labels.extend(comparison.places[side].clone());
        if !place.labels.is_empty() {
            sends += &format!(" (at {})", report.time_of(&place));
        }
        text += &theme.hanging(
            &format!("{:>6}", SIDES[side]),
            [Theme::GOOD, Theme::BAD][side],
            &sends,
        );
        text += &diagnostic::excerpts(&place, &printable(&report.path), theme);
    }
    if difference.equal_after > 0 {
        text += &format!(
            "After that they agree for {}.\n",
            counted(difference.equal_after as u64, "transfer")
        );
    }
    text
}

/// Characters are joined into strings.
fn in_words(sent: &[Sent], rom: Rom) -> String {
    let is_text = |one: &Sent| one.instruction == Instruction::WriteData;
    let groups = sent.chunk_by(|a, b| is_text(a) && is_text(b) && a.controller == b.controller);
    let phrase = |group: &[Sent]| {
        let controller = if group[0].controller == 1 {
            " on E2"
        } else {
            ""
        };
        if let [one] = group {
            return describe::transfer((one.instruction, one.word), rom) + controller;
        }
        let mut text = String::new();
        for one in group.iter().take(MOST_CHARACTERS) {
            describe::push_character(&mut text, one.word.field(0xFF), rom);
        }
        let more = if group.len() > MOST_CHARACTERS {
            "…"
        } else {
            ""
        };
        format!("\"{text}\"{more}{controller}")
    };
    let mut phrases: Vec<String> = groups.take(MOST_PHRASES + 1).map(phrase).collect();
    if let Some(last) = phrases.get_mut(MOST_PHRASES) {
        *last = "…".to_owned();
    }
    phrases.join("; ")
}

fn findings(comparison: &Comparison, theme: Theme) -> String {
    let mut text = String::new();
    let cause = comparison.cause();
    if let Some(cause) = cause {
        text += &theme.hanging(
            &format!("cause[{}]", cause.rule.id()),
            Theme::BAD,
            &cause.message,
        );
        if !cause.help.is_empty() {
            text += &theme.hanging("    help:", Theme::HINT, &cause.help);
        }
    }
    for finding in comparison.new_findings() {
        if cause.is_none_or(|cause| cause.rule != finding.rule) && finding.follows_from.is_none() {
            let heading = format!("{}[{}]", finding.level, finding.rule.id());
            let message = format!("only in BAD: {}", finding.message);
            text += &theme.hanging(&heading, Theme::style_of(finding.level), &message);
        }
    }
    text
}

/// Says what was not compared.
fn starts_and_ends(comparison: &Comparison, theme: Theme) -> String {
    let mut text = String::new();
    for (side, name) in SIDES.into_iter().enumerate() {
        if let skipped @ 1.. = comparison.alignment.skipped[side] {
            let skipped = counted(skipped as u64, "transfer");
            let note = format!(
                "the captures start at different points, so {name} is compared after its first {skipped}"
            );
            text += &theme.hanging("note:", Theme::HINT, &note);
        }
        if let surplus @ 1.. = comparison.alignment.surplus[side] {
            let surplus = counted(surplus, "transfer");
            let note = format!(
                "{name} is the longer recording, and goes on to repeat itself for {surplus}"
            );
            text += &theme.hanging("note:", Theme::HINT, &note);
        }
    }
    text
}

fn verdict(comparison: &Comparison, theme: Theme) -> String {
    let same = format!(
        "both send the same {}",
        counted(comparison.alignment.equal, "transfer")
    );
    let details = match (comparison.cause(), &comparison.alignment.difference) {
        (None, None) => {
            let rules: Vec<&str> = comparison
                .new_findings()
                .iter()
                .map(|one| one.rule.id())
                .collect();
            let remark = match rules.is_empty() {
                true if !comparison.waits.is_empty() => "some waits differ".to_owned(),
                true => "if the displays differ, look beyond the probes".to_owned(),
                false => format!("only BAD has a warning of {}", rules.join(", ")),
            };
            return format!("{} {same}; {remark}\n", theme.paint(Theme::GOOD, "SAME"));
        }
        (
            Some(Finding {
                cause: Some(cause), ..
            }),
            _,
        ) => cause.clone(),
        (Some(finding), None) => format!("{same}, but only BAD breaks {}", finding.rule.id()),
        (_, Some(_)) => "they send different transfers".to_owned(),
    };
    format!("{} {details}\n", theme.paint(Theme::BAD, "DIFFERENT"))
}

#[derive(Serialize)]
struct Document<'a> {
    schema: u8,
    same: bool,
    equal_transfers: u64,
    good: Side<'a>,
    bad: Side<'a>,
    cause: Option<json::Found<'a>>,
    timing: &'a [ChangedWait],
    new_findings: Vec<json::Found<'a>>,
}

#[derive(Serialize)]
struct Side<'a> {
    path: &'a str,
    screen: Vec<String>,
    skipped_transfers: usize,
    surplus_transfers: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    difference: Option<Place>,
}

#[derive(Serialize)]
struct Place {
    sends: String,
    time_ns: Time,
    #[serde(flatten)]
    span: Option<Span>,
}

pub fn json(comparison: &Comparison) -> String {
    let Comparison {
        reports, alignment, ..
    } = comparison;
    let [good, bad] = [0, 1].map(|side| {
        let plan = &reports[side].decoded.plan;
        let place = alignment
            .difference
            .as_ref()
            .zip(comparison.places[side].as_ref());
        Side {
            path: &reports[side].path,
            screen: comparison.screens[side].text(),
            skipped_transfers: alignment.skipped[side],
            surplus_transfers: alignment.surplus[side],
            difference: place.map(|(difference, label)| Place {
                sends: in_words(&difference.sent[side], plan.glass.rom),
                time_ns: plan.tick.at(label.edge.time),
                span: label.excerpt.as_ref().map(|excerpt| excerpt.span),
            }),
        }
    });
    let found = |finding| json::Found::of(finding, &reports[1]);
    json::pretty(&Document {
        schema: 1,
        same: comparison.is_same(),
        equal_transfers: alignment.equal,
        good,
        bad,
        cause: comparison.cause().map(found),
        timing: &comparison.waits,
        new_findings: comparison.new_findings().into_iter().map(found).collect(),
    })
}
