//! The answer of `why`, for a person and as JSON.

use super::{Theme, json, screen};
use crate::pins::Pins;
use crate::why::{Answer, Cause, Certainty};

pub fn text(answer: &Answer, theme: Theme) -> String {
    let lines = answer
        .summary
        .lines()
        .map(|line| textwrap::fill(line, theme.width) + "\n");
    let mut text: String = lines.collect();
    for (number, cause) in (1..).zip(&answer.causes) {
        let heading = format!("{number}. {:9}", cause.certainty);
        let indent = " ".repeat(heading.len());
        let style = match cause.certainty {
            Certainty::Proved => Theme::BAD,
            Certainty::Likely => Theme::DOUBTFUL,
            _ => Theme::DIM,
        };
        text += "\n";
        text += &theme.hanging(&heading, style, &capitalised(&cause.headline));
        if !cause.evidence.is_empty() {
            text += &theme.hanging(&indent, Theme::DIM, &(capitalised(&cause.evidence) + "."));
        }
        text += &theme.hanging(
            &indent,
            Theme::DIM,
            &format!("To settle it: {}", cause.help),
        );
        // Later causes mostly restore the same screen.
        if let Some(repaired) = cause.repaired_screen.as_ref().filter(|_| number == 1) {
            text += &format!("{indent} Once that is mended, the screen should read about:\n");
            let drawing = screen::text(repaired);
            text.extend(
                drawing
                    .lines()
                    .take(repaired.rows.len() + 2)
                    .map(|line| format!("{indent} {line}\n")),
            );
        }
    }
    text
}

pub fn capitalised(text: &str) -> String {
    let mut characters = text.chars();
    characters
        .next()
        .into_iter()
        .flat_map(char::to_uppercase)
        .chain(characters)
        .collect()
}

#[derive(serde::Serialize)]
struct Document<'a> {
    schema: u32,
    summary: &'a str,
    causes: Vec<CauseJson<'a>>,
}

#[derive(serde::Serialize)]
struct CauseJson<'a> {
    rule: &'a str,
    certainty: Certainty,
    message: String,
    help: &'a str,
    pins: Vec<&'static str>,
    repaired_screen: Option<Vec<String>>,
}

pub fn json<'a>(answer: &'a Answer) -> String {
    let cause = |cause: &'a Cause| CauseJson {
        rule: cause.rule,
        certainty: cause.certainty,
        message: cause.message(),
        help: &cause.help,
        pins: cause.pins.iter().map(|pin| pin.key(Pins::NONE)).collect(),
        repaired_screen: cause.repaired_screen.as_ref().map(|screen| screen.text()),
    };
    json::pretty(&Document {
        schema: 1,
        summary: &answer.summary,
        causes: answer.causes.iter().map(cause).collect(),
    })
}
