//! A timing diagram as a datasheet would draw it. Steps are evenly spaced, with the real time between them beneath.
//!
//! Text is placed in percent of the width and only the lines are stretched, so it fits any window and stays legible.
//! It holds no text from the capture, only pin names and numbers, so the page's script may insert it as markup.

use std::fmt::{Display, Write as _};

use crate::pins::{Level, Pins};
use crate::plan::Plan;
use crate::report::waveform::Trace;
use crate::rules::{Bound, Finding, Waveform};
use crate::step::Step;

// In pixels, where the window is wide enough: a step, a trace, its height from low to high, and half an edge.
const COLUMN: usize = 58;
const LANE: usize = 32;
const SWING: usize = 18;
const SLANT: usize = 3;
/// A diagram with few steps is still this wide, so that its measurement fits above it.
const LEAST_WIDTH: usize = 6 * COLUMN;
/// With more steps there is no room for the times between them.
const MOST_TIMED_STEPS: usize = 16;

/// Where the edge of step `index` stands.
fn x(index: usize) -> usize {
    index * COLUMN
}

/// The lines and the text of a diagram, which are scaled in different ways.
struct Drawing {
    width: usize,
    lines: String,
    text: String,
}

impl Drawing {
    fn label(&mut self, class: &str, x: usize, y: usize, text: impl Display) {
        let percent = 100.0 * x as f64 / self.width as f64;
        _ = write!(
            self.text,
            "<text class='{class}' x='{percent:.1}%' y='{y}'>{text}</text>"
        );
    }
}

/// Draws those of `pins` that are worth a trace, and the lines that the finding is about.
pub fn draw(waveform: &Waveform, pins: Pins, plan: &Plan, finding: Option<&Finding>) -> String {
    let steps = &waveform.steps;
    let traces = Trace::all(pins, finding.map_or(Pins::NONE, |finding| finding.pins));
    let top = if finding.is_some() { 34 } else { 8 };
    let end = x(steps.len());
    let bottom = top + traces.len() * LANE;
    let mut drawing = Drawing {
        width: end.max(LEAST_WIDTH),
        lines: String::new(),
        text: String::new(),
    };
    if let Some(finding) = finding {
        dimension(&mut drawing, waveform, finding, bottom - 6);
    }

    let mut path = String::new();
    for (lane, &trace) in traces.iter().enumerate() {
        let high = top + lane * LANE;
        let name = trace.name(plan.present);
        _ = write!(
            drawing.text,
            "<text class='pin' x='-8' y='{}'>{name}</text>",
            high + 13
        );
        let mut start = 0;
        for run in steps.chunk_by(|a, b| !a.levels.differing(b.levels).meets(trace.pins())) {
            let (from, to) = (x(start), x(start + run.len()));
            let segment = Segment {
                from,
                to,
                high,
                opens: start > 0,
                closes: to < end,
            };
            if let Some(value) = segment.draw(&mut path, trace, &run[0]) {
                drawing.label("value", (from + to) / 2, high + 13, value);
            }
            start += run.len();
        }
    }
    _ = write!(drawing.lines, "<path class='trace' d='{path}'/>");
    if steps.len() <= MOST_TIMED_STEPS {
        for (index, pair) in steps.windows(2).enumerate() {
            let gap = plan.tick.span(pair[1].time - pair[0].time).rounded(3);
            drawing.label("gap", x(index) + COLUMN / 2, bottom, gap);
        }
    }
    if let Some(index) = waveform.gap_before {
        _ = write!(
            drawing.lines,
            "<path class='break' d='M{} {}l-8 {}'><title>Steps are left out here</title></path>",
            x(index) - 14,
            top - 4,
            bottom - top - 4
        );
    }
    let Drawing { width, lines, text } = drawing;
    format!(
        "<svg class='diagram' style='max-width:{width}px' height='{bottom}' role='img' aria-label='Timing diagram'>\
         <svg viewBox='0 0 {width} {bottom}' preserveAspectRatio='none'>{lines}</svg>{text}</svg>"
    )
}

/// Part of a trace in which it stays as it is.
struct Segment {
    from: usize,
    to: usize,
    /// The height of a high level.
    high: usize,
    /// It begins with an edge.
    opens: bool,
    /// It ends with one.
    closes: bool,
}

impl Segment {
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
fn dimension(drawing: &mut Drawing, waveform: &Waveform, finding: &Finding, bottom: usize) {
    let to = waveform
        .column_of(finding.time())
        .map_or(x(waveform.steps.len().saturating_sub(1)), x);
    let from = waveform.column_of(finding.start()).map_or(0, x).min(to);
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
    _ = write!(
        drawing.lines,
        "<g class='dimension'><rect x='{from}' y='24' width='{}' height='{}'/>\
         <path class='guide' d='M{from} 18V{bottom}M{to} 18V{bottom}'/><path d='{arrows}'/></g>",
        to - from,
        bottom - 24,
    );
    // Near a side, the text runs towards the middle so that it stays inside.
    let (class, x) = match (from + to) / 2 {
        middle if middle < drawing.width / 3 => ("dimension from-left", from),
        middle if middle > drawing.width * 2 / 3 => ("dimension from-right", to),
        middle => ("dimension", middle),
    };
    drawing.label(class, x, 13, text);
}
