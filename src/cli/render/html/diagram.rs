//! A timing diagram as a datasheet would draw it. Steps are evenly spaced, with the real time between them beneath.
//!
//! It holds no text from the capture, only pin names and numbers, so the page's script may insert it as markup.

use std::fmt::Write as _;

use crate::pins::Level;
use crate::plan::Plan;
use crate::report::waveform::Trace;
use crate::rules::{Bound, Finding, Waveform};
use crate::step::Step;

// In pixels: the room for pin names, a step, a trace, its height from low to high, and half an edge.
const LEFT: usize = 56;
const COLUMN: usize = 58;
const LANE: usize = 32;
const SWING: usize = 18;
const SLANT: usize = 3;

/// Where the edge of step `index` stands.
fn x(index: usize) -> usize {
    LEFT + index * COLUMN
}

pub fn draw(waveform: &Waveform, plan: &Plan, finding: Option<&Finding>) -> String {
    let steps = &waveform.steps;
    let traces = Trace::all(plan.present);
    let top = if finding.is_some() { 34 } else { 8 };
    let end = x(steps.len());
    let width = end.max(420) + 8;
    let bottom = top + traces.len() * LANE;
    let height = bottom + 14;
    let mut svg = format!(
        "<svg class='diagram' width='{width}' height='{height}' viewBox='0 0 {width} {height}' role='img' aria-label='Timing diagram'>"
    );
    if let Some(finding) = finding {
        svg += &dimension(waveform, finding, bottom - 6, width);
    }

    let mut path = String::new();
    for (lane, &trace) in traces.iter().enumerate() {
        let high = top + lane * LANE;
        _ = write!(
            svg,
            "<text class='pin' x='{}' y='{}'>{}</text>",
            LEFT - 8,
            high + 13,
            trace.name(plan.present)
        );
        let mut start = 0;
        for run in steps.chunk_by(|a, b| !a.levels.differing(b.levels).meets(trace.pins())) {
            let from = x(start);
            let to = x(start + run.len());
            let stretch = Stretch {
                from,
                to,
                high,
                opens: start > 0,
                closes: to < end,
            };
            let label = stretch.draw(&mut path, trace, &run[0]);
            svg.extend(label.map(|label| {
                format!(
                    "<text x='{}' y='{}'>{label}</text>",
                    (from + to) / 2,
                    high + 13
                )
            }));
            start += run.len();
        }
    }
    _ = write!(svg, "<path class='trace' d='{path}'/><g class='gaps'>");
    for (index, pair) in steps.windows(2).enumerate() {
        let gap = plan.tick.span(pair[1].time - pair[0].time).rounded(3);
        _ = write!(
            svg,
            "<text x='{}' y='{}'>{gap}</text>",
            x(index) + COLUMN / 2,
            bottom + 8
        );
    }
    svg += "</g>";
    if let Some(index) = waveform.gap_before {
        _ = write!(
            svg,
            "<path class='break' d='M{} {}l-8 {}'><title>Steps are left out here</title></path>",
            x(index) - 14,
            top - 4,
            bottom - top - 4
        );
    }
    svg + "</svg>"
}

/// Part of a trace in which it stays as it is.
struct Stretch {
    from: usize,
    to: usize,
    /// The height of a high level.
    high: usize,
    /// It begins with an edge.
    opens: bool,
    /// It ends with one.
    closes: bool,
}

impl Stretch {
    /// Draws it with half of the edge at each end, and returns its label.
    fn draw(self, path: &mut String, trace: Trace, step: &Step) -> Option<String> {
        let Self {
            from,
            to,
            high,
            opens,
            closes,
        } = self;
        let (levels, label): (&[usize], _) = match trace {
            Trace::Bus(_) => (&[0, SWING], Some(trace.value(step.levels))),
            Trace::Line(pin) => match step.levels.get(pin) {
                Level::High => (&[0], None),
                Level::Low => (&[SWING], None),
                Level::Undefined => (&[0, SWING], Some("x".to_owned())),
            },
        };
        let middle = high + SWING / 2;
        for y in levels.iter().map(|level| high + level) {
            _ = if opens {
                write!(path, "M{from} {middle}L{} {y}", from + SLANT)
            } else {
                write!(path, "M{from} {y}")
            };
            _ = if closes {
                write!(path, "H{}L{to} {middle}", to - SLANT)
            } else {
                write!(path, "H{to}")
            };
        }
        label
    }
}

/// Marks the finding's edges, and between them the measured interval with its limit.
fn dimension(waveform: &Waveform, finding: &Finding, bottom: usize, width: usize) -> String {
    let to = waveform
        .column_of(finding.time())
        .map_or(x(waveform.steps.len().saturating_sub(1)), x);
    let from = waveform.column_of(finding.start()).map_or(LEFT, x).min(to);
    let text = match finding.measurement {
        Some(seen) => {
            format!(
                "{} ({} {})",
                seen.value,
                if seen.bound == Bound::Minimum {
                    "min"
                } else {
                    "max"
                },
                seen.limit
            )
        }
        None => finding.rule.id().to_owned(),
    };
    let arrows = if from < to {
        format!(
            "M{from} 24H{to}M{} 21l-6 3l6 3M{} 21l6 3l-6 3",
            from + 6,
            to - 6
        )
    } else {
        String::new()
    };
    let middle = ((from + to) / 2).clamp(120, width - 120);
    format!(
        "<g class='dimension'><rect x='{from}' y='24' width='{}' height='{}'/><path class='guide' d='M{from} 18V{bottom}M{to} 18V{bottom}'/>\
         <path d='{arrows}'/><text x='{middle}' y='13'>{text}</text></g>",
        to - from,
        bottom - 24,
    )
}
