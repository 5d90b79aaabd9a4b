//! `lcdtrace explain`, and the rule reference in the docs, both from each rule's own facts.

use crate::report::Theme;
use crate::rules::Rule;

fn first_sentence(text: &str) -> &str {
    text.find(". ").map_or(text, |end| &text[..=end])
}

pub fn index(theme: Theme) -> String {
    let line = |rule: &Rule| {
        let facts = rule.facts();
        theme.hanging(
            &format!("{:17}  {:7} ", facts.id, facts.level),
            Theme::style_of(facts.level),
            first_sentence(facts.finds),
        )
    };
    Rule::ALL.iter().map(line).collect::<String>()
        + "\n`lcdtrace explain RULE` gives a rule's page.\n"
}

pub fn page(rule: Rule, theme: Theme) -> String {
    let facts = rule.facts();
    let prose = |heading: &str, text: &str| {
        format!(
            "\n{}\n{}",
            theme.paint(Theme::BOLD, heading),
            theme.hanging(" ", anstyle::Style::new(), text)
        )
    };
    let example = |heading: &str, style, code: &str| {
        format!(
            "\n{}\n{}\n",
            theme.paint(style, heading),
            textwrap::indent(code, "  ")
        )
    };
    [
        format!("{} ({})\n", theme.paint(Theme::BOLD, facts.id), facts.level),
        prose("What it finds", facts.finds),
        prose("Why it matters", facts.why),
        prose("Source", facts.source),
        example("Bad", Theme::BAD, facts.bad),
        example("Good", Theme::GOOD, facts.good),
    ]
    .concat()
}

/// One rule's section of the reference.
pub fn markdown_page(rule: Rule) -> String {
    let facts = rule.facts();
    let fill = |text: String| {
        textwrap::fill(
            &text,
            textwrap::Options::new(120).word_splitter(textwrap::WordSplitter::NoHyphenation),
        )
    };
    let finds = fill(format!("**{}.** {}", facts.level, facts.finds));
    let why = fill(facts.why.to_owned());
    let source = fill(format!("Source: {}", facts.source));
    format!(
        "## {}\n\n{finds}\n\n{why}\n\n{source}\n\nBad:\n\n```text\n{}\n```\n\nGood:\n\n```text\n{}\n```\n",
        facts.id, facts.bad, facts.good
    )
}

pub fn markdown() -> String {
    let row = |rule: &Rule| {
        format!(
            "| [`{0}`](#{0}) | {1} | {2} |\n",
            rule.id(),
            rule.facts().level,
            first_sentence(rule.facts().finds)
        )
    };
    format!(
        "# Rules\n\n<!-- Made by `lcdtrace explain --format markdown`. Edit the rule's file under src/rules instead. -->\n\n\
         [Verdicts](verdicts.md) says how an interval is judged, and [modules](modules.md) where the limits come from.\n\
         `traces/bad` has a capture named after each rule.\n\n| Rule | Level | Finds |\n|---|---|---|\n{}\n{}",
        Rule::ALL.iter().map(row).collect::<String>(),
        Rule::ALL.map(markdown_page).join("\n"),
    )
}
