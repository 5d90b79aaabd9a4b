//! The table of limits, each with its worst value as a bar.

use std::fmt::Write as _;

use super::escape;
use crate::rules::{Bound, Level, Measurement, Tally};
use crate::text::counted;
use crate::time::{Period, Time};
use crate::verdict::Report;

pub fn section(report: &Report) -> String {
    let mut html = String::from(
        "<section>\n<h2>Margins</h2>\n<div class=\"scroll\" tabindex=\"0\" role=\"region\" aria-label=\"Margins\"><table>\n<thead><tr><th>Rule\
         <th class=\"bar\">Worst against the limit<th>Limit<th>Worst<th>Margin<th>Passed<th>Failed<th>Unresolved</thead>\n<tbody>\n",
    );
    for tally in report.tabled_rules() {
        let class = match tally {
            Tally { failed: 1.., .. } if report.level(tally.rule) == Level::Error => "error",
            Tally { failed: 1.., .. } => "warning",
            Tally {
                unresolved: 1.., ..
            } => "note",
            _ => "pass",
        };
        let bar = tally
            .worst
            .map(|worst| bar(&worst, report.decoded.plan.resolution.value.uncertainty()))
            .unwrap_or_default();
        let rate = tally
            .settling_period
            .map(|period| format!(" <small>needs {}</small>", Period::of(period)))
            .unwrap_or_default();
        let Tally {
            passed,
            failed,
            unresolved,
            ..
        } = tally;
        let [limit, worst, margin] = tally.figures();
        let name = tally.title(report.level(tally.rule));
        _ = writeln!(
            html,
            "<tr class=\"{class}\"><th scope=\"row\">{name}<td class=\"bar\">{bar}<td>{limit}<td>{worst}<td>{margin}<td>{passed}<td>{failed}<td>{unresolved}{rate}"
        );
    }
    html += "</tbody>\n</table></div>\n<p class=\"key\">The upright line is the limit, and the shaded side misses it. The dot is the worst value, \
             and the band around it what the sample rate leaves open. The scale is logarithmic, from a tenth of the limit to a hundred times.</p>\n<dl>\n";
    _ = writeln!(
        html,
        "<dt>Also passed<dd>{}",
        counted(report.quiet_rules() as u64, "rule")
    );
    for (index, (rules, reason)) in report.skipped_rules().iter().enumerate() {
        _ = writeln!(
            html,
            "{}<dd>{rules}: <i>{}</i>",
            if index == 0 { "<dt>Skipped" } else { "" },
            escape(reason)
        );
    }
    html.extend(report.doubts().map(|doubts| {
        format!(
            "<dt>In doubt<dd>{}\n",
            escape(&doubts).replace('\n', "<dd>")
        )
    }));
    html.extend(
        report
            .oscillator_line()
            .map(|line| format!("<dt>Oscillator<dd>{line}\n")),
    );
    html + "</dl>\n</section>\n"
}

/// A bar to the right always means that the limit is met, for a maximum too.
fn bar(worst: &Measurement, uncertainty: Time) -> String {
    let place = |value: Time| {
        let ratio = value.as_nanos().max(1e-3) / worst.limit.as_nanos().max(1.0);
        let decades = if worst.bound == Bound::Minimum {
            ratio.log10()
        } else {
            -ratio.log10()
        };
        let decades = if worst.limit == Time::ZERO && value >= Time::ZERO {
            decades.max(0.0)
        } else {
            decades
        };
        (decades.clamp(-1.0, 2.0) + 1.0) * 100.0 / 3.0
    };
    let one_end = place(worst.value - uncertainty);
    let other_end = place(worst.value + uncertainty);
    let left = one_end.min(other_end);
    let width = (one_end - other_end).abs();
    let dot = place(worst.value);
    format!(
        "<div class=\"track\" aria-hidden=\"true\"><span class=\"band\" style=\"left:{left:.1}%;width:{width:.1}%\"></span><span class=\"dot\" style=\"left:{dot:.1}%\"></span></div>"
    )
}
