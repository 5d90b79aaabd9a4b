//! A finding's steps as traces: one column for each step, so not to scale.

use crate::controller::Word;
use crate::pins::{Level, Levels, Pin, Pins};
use crate::rules::{Finding, Waveform};
use crate::time::Instant;

/// One line of a timing diagram.
#[derive(Clone, Copy)]
pub enum Trace {
    Line(Pin),
    Bus(Pins),
}

impl Trace {
    /// The traces worth drawing among `present`. A line in `singled_out` gets one of its own, beside the bus.
    pub fn all(present: Pins, singled_out: Pins) -> Vec<Self> {
        let data = present & Pins::DATA;
        let bus = (data == Pins::DATA || data == Pins::HIGH_DATA).then_some(data);
        let mut omitted = bus.unwrap_or_default() | Pin::BACKLIGHT.mask();
        if !singled_out.covers(data) || bus.is_none() {
            omitted = omitted & !singled_out;
        }
        let lines = present & !omitted;
        let lines = (lines & !Pins::DATA)
            .iter()
            .chain((lines & Pins::DATA).iter());
        lines.map(Self::Line).chain(bus.map(Self::Bus)).collect()
    }

    pub fn name(self, present: Pins) -> String {
        match self {
            Self::Line(pin) => pin.label(present),
            Self::Bus(Pins::DATA) => "DB7-0".to_owned(),
            Self::Bus(_) => "DB7-4".to_owned(),
        }
    }

    pub fn pins(self) -> Pins {
        match self {
            Self::Line(pin) => pin.mask(),
            Self::Bus(pins) => pins,
        }
    }

    /// A bus's value in hex, with `x` for a digit that is undefined.
    pub fn value(self, levels: Levels) -> String {
        let hex = Word::latched(levels, Pins::DATA).hex().replace('_', "x");
        if self.pins() == Pins::DATA {
            hex
        } else {
            hex[..1].to_owned()
        }
    }
}

impl Waveform {
    pub fn column_of(&self, time: Instant) -> Option<usize> {
        self.steps.iter().position(|step| step.time == time)
    }
}

/// Characters for each step: an edge, two hex digits and room to read them.
const COLUMN: usize = 5;

pub fn text(finding: &Finding, present: Pins) -> Vec<String> {
    let Some(waveform) = &finding.waveform else {
        return Vec::new();
    };
    let labelled = finding
        .labels
        .iter()
        .fold(Pins::NONE, |pins, label| pins | label.edge.pins());
    let changing = waveform.steps.windows(2).fold(labelled, |pins, pair| {
        pins | pair[0].levels.differing(pair[1].levels)
    });
    let mut lines: Vec<String> = Trace::all(present, Pins::NONE)
        .into_iter()
        .filter(|trace| trace.pins().meets(changing | Pins::DATA | Pin::RS.mask()))
        .map(|trace| format!("{:6}{}", trace.name(present), drawn(trace, waveform)))
        .collect();

    let from = waveform.column_of(finding.start());
    let to = waveform.column_of(finding.time());
    let marker = match (from, to) {
        (Some(from), Some(to)) if from < to => {
            format!(
                "{:1$}├{2}┤",
                "",
                from * COLUMN,
                "─".repeat((to - from) * COLUMN - 1)
            )
        }
        (None, Some(to)) => format!("{}┤", "─".repeat(to * COLUMN)),
        (_, to) => format!("{:1$}^", "", to.unwrap_or(0) * COLUMN),
    };
    let value = finding
        .measurement
        .map(|measurement| format!(" {}", measurement.value))
        .unwrap_or_default();
    lines.push(format!("{:6}{marker}{value}", ""));
    lines
}

fn drawn(trace: Trace, waveform: &Waveform) -> String {
    let mut line = String::new();
    for (index, step) in waveform.steps.iter().enumerate() {
        let follows_gap = waveform.gap_before == Some(index);
        let changed = index > 0
            && waveform.steps[index - 1]
                .levels
                .differing(step.levels)
                .meets(trace.pins());
        if follows_gap {
            line.pop();
            line.push('┊');
        }
        line += &match trace {
            Trace::Line(pin) => {
                let (edge, level) = match step.levels.get(pin) {
                    Level::High => ('/', '‾'),
                    Level::Low => ('\\', '_'),
                    Level::Undefined => ('x', 'x'),
                };
                format!(
                    "{}{}",
                    if changed && !follows_gap { edge } else { level },
                    String::from(level).repeat(COLUMN - 1)
                )
            }
            Trace::Bus(_) if changed || follows_gap || index == 0 => {
                format!(
                    "{}{:=<2$}",
                    if changed && !follows_gap { '<' } else { '=' },
                    trace.value(step.levels),
                    COLUMN - 1
                )
            }
            Trace::Bus(_) => "=".repeat(COLUMN),
        };
    }
    line
}
