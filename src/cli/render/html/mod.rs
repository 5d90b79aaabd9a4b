//! `lcdtrace report`: one page that needs nothing else. All but the stepping through the transcript works without
//! JavaScript.

mod causes;
mod diagram;
mod explorer;
mod kept_rows;
mod margins;
mod serial_lines;
mod timeline;

use std::borrow::Cow;
use std::fmt::Write as _;

pub use kept_rows::RowCollector;
pub use serial_lines::SerialLines;
pub use timeline::Timeline;

use super::picture::Picture;
use crate::controller::Screen;
use crate::rules::{Finding, Level};
use crate::span::Excerpt;
use crate::verdict::{Detail, Report, Screens};
use crate::why::Answer;

/// However large `--max-findings` is, the page stays small.
const MOST_FINDINGS: usize = 150;

fn escape(text: &str) -> Cow<'_, str> {
    quick_xml::escape::escape(text)
}

/// The findings that have a place in the transcript, or a section of their own. Notes on the capture are in the header.
pub fn shown_findings(report: &Report, detail: Detail) -> Vec<&Finding> {
    let mut groups = report.groups(detail);
    groups.retain(|group| !is_remark(group.first()));
    let share = (MOST_FINDINGS / groups.len().max(1)).max(2);
    let mut findings = Vec::new();
    for mut group in groups {
        // The last may be the worst, so it stays.
        let last = group.findings.pop();
        findings.extend(group.findings.into_iter().take(share - 1).chain(last));
    }
    findings
}

fn is_remark(finding: &Finding) -> bool {
    finding.level == Level::Note && finding.labels.is_empty()
}

pub fn page(
    report: &Report,
    answer: &Answer,
    findings: &[&Finding],
    (collector, timeline): (RowCollector, Timeline),
    serial_lines: &SerialLines,
) -> String {
    let transcript = collector.finish();
    let mut page = format!(
        "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; \
         script-src 'unsafe-inline'; img-src data:\">\n<link rel=\"icon\" href=\"data:,\">\n\
         <title>{}: {}</title>\n<style>\n{}</style>\n</head>\n<body>\n<main>\n",
        report.conclusion().0,
        escape(&report.path),
        include_str!("page.css"),
    );
    page += &header(report);
    page += &causes::section(answer);
    if !report.decoded.plan.timing_only {
        page += &timeline.section(report, findings);
    }

    page += "<section>\n<h2>Findings</h2>\n";
    if findings.is_empty() {
        page += "<p>None.</p>\n";
    }
    for (index, one) in findings.iter().enumerate() {
        let is_first = index == 0 || findings[index - 1].rule != one.rule;
        page += &finding(report, one, index, is_first, &transcript, serial_lines);
    }
    page += "</section>\n";
    page += &margins::section(report);
    if !report.decoded.plan.timing_only {
        page += &explorer::section(report, findings, &transcript);
    }
    page += &capture(report);
    page + &format!(
        "<footer>Made by lcdtrace {}.</footer>\n</main>\n<script>\n{}</script>\n</body>\n</html>\n",
        env!("CARGO_PKG_VERSION"),
        include_str!("page.js")
    )
}

/// The verdict, the screen and the diagnosis.
fn header(report: &Report) -> String {
    let (word, details) = report.conclusion();
    let class = if report.passes() && report.diagnosis().is_none() {
        "pass"
    } else {
        "error"
    };
    let mut html = format!(
        "<header>\n<h1><span class=\"verdict {class}\">{word}</span> {}</h1>\n<p class=\"lead\">{}</p>\n",
        escape(&report.path),
        escape(&details)
    );
    if let Some(Screens { sent, likely }) = report.screens_for_people() {
        html += "<div class=\"screens\">\n";
        html += &figure(report, &sent, "At the end, as sent");
        html.extend(likely.map(|likely| figure(report, &likely, "As the display likely shows it")));
        html += "</div>\n";
    }
    if let Some(diagnosis) = report.diagnosis() {
        _ = writeln!(
            html,
            "<dl id=\"diagnosis\" class=\"notice error\">\n<dt><b>Cause</b><dd>{} (<a href=\"#finding-0\">evidence</a>)\n<dt><b>Fix</b><dd>{}\n</dl>",
            escape(&diagnosis.message),
            escape(&diagnosis.help)
        );
    }
    for notice in report.notices.iter().filter(|notice| is_remark(notice)) {
        _ = writeln!(
            html,
            "<p class=\"notice\"><b class=\"note\">note[{}]</b> {}</p>",
            notice.rule.id(),
            escape(&notice.message)
        );
    }
    html + "</header>\n"
}

fn figure(report: &Report, screen: &Screen, caption: &str) -> String {
    let mut picture = Picture::new(report.decoded.plan.glass.colours);
    picture.add(screen, None);
    let state = if screen.is_on() {
        ""
    } else {
        ": the display is off"
    };
    format!(
        "<figure class=\"still\">{}<figcaption>{caption}{state}</figcaption></figure>\n",
        picture.svg()
    )
}

fn finding(
    report: &Report,
    finding: &Finding,
    index: usize,
    is_first: bool,
    transcript: &kept_rows::Transcript,
    serial_lines: &SerialLines,
) -> String {
    let plan = &report.decoded.plan;
    let level = finding.level;
    let remark = report.remark_on(finding, is_first);
    let cause = finding
        .follows_from
        .map(|cause| format!(", likely follows from {}", cause.id()))
        .unwrap_or_default();
    let is_open = finding.follows_from.is_none() && level != Level::Note;
    let mut html = format!(
        "<details class=\"finding {level}\" id=\"finding-{index}\"{}>\n<summary><b class=\"{level}\">{level}[{}]</b> {} <small>{}</small></summary>\n",
        if is_open { " open" } else { "" },
        finding.rule.id(),
        escape(&finding.message),
        format!("{remark}{cause}").trim_start_matches(", "),
    );
    let row = transcript.row_of(finding);
    let of_row = row.map(|row| &transcript.rows[row].waveform);
    if let Some(waveform) = finding.waveform.as_ref().or(of_row) {
        html += &diagram::draw(waveform, plan.present, plan, Some(finding));
    }
    if let Some(waveform) = serial_lines.around(finding) {
        html += &diagram::draw(waveform, plan.wiring.value.pins(), plan, Some(finding));
    }
    let excerpts: Vec<String> = finding
        .labels
        .iter()
        .filter_map(|label| Some(excerpt(label.excerpt.as_ref()?, &label.text)))
        .collect();
    if !excerpts.is_empty() {
        _ = writeln!(html, "<pre>{}</pre>", excerpts.join("\n"));
    }
    let link = row
        .map(|row| format!(" <a class=\"to-row\" href=\"#row-{row}\">Show in the transcript</a>"))
        .unwrap_or_default();
    html += "<dl>\n";
    if !finding.labels.is_empty() {
        _ = writeln!(
            html,
            "<dt>At<dd>{}{link}",
            escape(&report.circumstances(finding))
        );
    }
    let help = Some(finding.help.as_str()).filter(|help| !help.is_empty());
    for (heading, text) in [
        ("Source", finding.source.as_deref()),
        ("Fix", help),
        ("Risk", finding.tolerance),
    ] {
        html.extend(text.map(|text| format!("<dt>{heading}<dd>{}\n", escape(text))));
    }
    html + "</dl>\n</details>\n"
}

fn excerpt(excerpt: &Excerpt, label: &str) -> String {
    let Excerpt {
        span,
        above,
        line,
        highlight,
    } = excerpt;
    let number = |line: u64| format!("<span class=\"number\">{line:>7}</span>  ");
    let above: String = (span.line - above.len() as u64..)
        .zip(above)
        .map(|(line, text)| format!("{}{}\n", number(line), escape(text)))
        .collect();
    let [before, token, after] = [
        &line[..highlight.start],
        &line[highlight.clone()],
        &line[highlight.end..],
    ]
    .map(escape);
    format!(
        "{above}{}{before}<mark>{token}</mark>{after}  <i>← {}</i>",
        number(span.line),
        escape(label)
    )
}

fn capture(report: &Report) -> String {
    let mut html = format!(
        "<section>\n<h2>Capture</h2>\n<dl>\n<dt>Format<dd>{}\n",
        escape(&report.format)
    );
    html.extend(
        report
            .facts()
            .iter()
            .map(|(heading, fact)| format!("<dt>{heading}<dd>{}\n", escape(fact))),
    );

    html + "</dl>\n</section>\n"
}
