//! A fault of the wires that changes the screen must be named, with its pins.
//!
//! The probes are on the display's own pins, also behind a backpack, because a serial bus cannot show these faults.

use std::ops::Range;

use fastrand::Rng;
use serde_json::Value;
use tracegen::corpus::{Defect, Fault, Run, Style, pin_named};

use super::capture::{Capture, Subject, text};
use super::outcome::{Case, Group, Judgement, Outcome};

/// From boot, and as many again mid-run.
const FAULTS_IN_EACH_RUN: usize = 8;

/// Every initialisation is over after this many writes.
const INITIALISATION_WRITES: usize = 20;

/// How many writes a capture holds.
const LENGTHS: Range<usize> = 100..300;

const WIRING_RULES: [&str; 5] = [
    "stuck-line",
    "shorted-lines",
    "crossed-probes",
    "nibble-order",
    "late-data",
];

pub fn faults(subject: &Subject) -> Vec<Case> {
    // A controller with I2C of its own has no such wires.
    if subject.driver.style == Style::NativeI2c {
        return Vec::new();
    }
    let (sound, mut random) = (
        subject.driver.play(&subject.program),
        Rng::with_seed(subject.seed),
    );
    let mut cases = Vec::new();
    for group in [Group::FaultFromBoot, Group::FaultMidRun] {
        // Some faults leave the screen as it was, so more are tried than are needed.
        let tries = (0..4 * FAULTS_IN_EACH_RUN)
            .filter_map(|number| try_fault(subject, &sound, group, number, &mut random));
        cases.extend(tries.take(FAULTS_IN_EACH_RUN));
    }
    cases
}

/// A run with a fault, of which a capture holds some writes.
struct Injection<'a> {
    subject: &'a Subject<'a>,
    fault: Fault,
    writes: Range<usize>,
    run: Run,
}

fn try_fault(
    subject: &Subject,
    sound: &Run,
    group: Group,
    number: usize,
    random: &mut Rng,
) -> Option<Case> {
    let total = sound.writes.len();
    let (place, first) = match group {
        Group::FaultMidRun => (
            "mid-run",
            random.usize(2 * INITIALISATION_WRITES..total - LENGTHS.start),
        ),
        _ => ("boot", 0),
    };
    let writes = first..(first + random.usize(LENGTHS)).min(total - 1);
    let (fault, label) = pick_fault(subject.driver.wires, &writes, random);
    let injection = Injection::new(subject, fault, writes);
    let (run, meant) = (
        &injection.run,
        sound.controller_at(sound.writes[injection.writes.end]),
    );
    if run
        .controller_at(run.end)
        .looks_like(&meant, subject.program.size)
    {
        return None;
    }
    let capture = Capture::new(
        subject,
        group,
        &format!("{place}-{number}-{label}"),
        &run.pins,
        injection.start()..run.end,
    );
    let judgement = match capture.check() {
        Ok(checked) => injection.judge(&checked.report["diagnosis"]),
        Err(failure) => failure,
    };
    let defect = label.split('-').next().unwrap_or_default();
    Some(capture.close(Judgement {
        kind: format!("{defect} -> {}", judgement.kind),
        ..judgement
    }))
}

/// A fault and its name. A bad line is bad throughout the capture, and a strobe slips in its first half.
fn pick_fault(wires: u8, writes: &Range<usize>, random: &mut Rng) -> (Fault, String) {
    let mut lines: Vec<String> = (8 - wires..8).map(|line| format!("db{line}")).collect();
    random.shuffle(&mut lines);
    let pin = |name: &str| pin_named(name).unwrap();
    let (pins, pair) = (pin(&lines[0]) | pin(&lines[1]), lines[..2].join("-"));
    let (is_high, mut onset) = (random.bool(), writes.start.saturating_sub(1));
    let level = if is_high { "high" } else { "low" };
    let (defect, label) = match random.u8(..if wires == 4 { 5 } else { 4 }) {
        0 | 1 => {
            let line = lines
                .get(random.usize(..=lines.len()))
                .map_or("rs", String::as_str);
            (
                Defect::Stuck {
                    pins: pin(line),
                    is_high,
                },
                format!("stuck-{line}-{level}"),
            )
        }
        2 => (
            Defect::Shorted {
                pins,
                high_wins: is_high,
            },
            format!("shorted-{pair}-{level}"),
        ),
        3 => (Defect::Swapped { pins }, format!("swapped-{pair}")),
        _ => {
            onset = random.usize(
                INITIALISATION_WRITES.max(writes.start + 4)..writes.start.midpoint(writes.end),
            );
            match random.bool() {
                true => (Defect::ExtraStrobe, "extra-strobe".to_owned()),
                false => (
                    Defect::LostStrobe {
                        nibble: random.usize(..2),
                    },
                    "lost-strobe".to_owned(),
                ),
            }
        }
    };
    (Fault { defect, onset }, label)
}

impl<'a> Injection<'a> {
    fn new(subject: &'a Subject, fault: Fault, writes: Range<usize>) -> Self {
        let run = subject
            .driver
            .play_with(fault, &subject.program, writes.end);
        Self {
            subject,
            fault,
            writes,
            run,
        }
    }

    /// When the capture starts.
    fn start(&self) -> i64 {
        match self.writes.start {
            0 => 0,
            first => self.run.writes[first],
        }
    }

    fn captured_strobes(&self) -> impl Iterator<Item = u16> {
        let strobes = self
            .run
            .strobes
            .iter()
            .filter(|strobe| strobe.time > self.start());
        strobes.map(|strobe| strobe.pins)
    }

    fn judge(&self, diagnosis: &Value) -> Judgement {
        if diagnosis.is_null() {
            return Judgement::new(Outcome::Silent, "no diagnosis", "");
        }
        let rule = text(diagnosis, "rule");
        let names = diagnosis["pins"].as_array().into_iter().flatten();
        let named = names
            .filter_map(|name| pin_named(name.as_str()?))
            .fold(0, |pins, pin| pins | pin);
        let outcome = match rule_and_pins(self.fault.defect) {
            None if names_a_slip(diagnosis) => Outcome::Right,
            Some(truth) if truth == (rule, named) || self.could_be(rule, named) => Outcome::Right,
            Some((true_rule, pins))
                if true_rule == rule && (named == 0 || named & pins == pins) =>
            {
                Outcome::Vague
            }
            _ => Outcome::Wrong,
        };
        Judgement::new(outcome, rule, text(diagnosis, "message"))
    }

    /// Whether the fault that was named would have given the very same strobes.
    fn could_be(&self, rule: &str, pins: u16) -> bool {
        let defects = [false, true].map(|is_high| match (rule, pins.count_ones()) {
            ("stuck-line", 1..) => Some(Defect::Stuck { pins, is_high }),
            ("shorted-lines", 2) => Some(Defect::Shorted {
                pins,
                high_wins: is_high,
            }),
            ("crossed-probes", 2) => Some(Defect::Swapped { pins }),
            _ => None,
        });
        defects.into_iter().flatten().any(|defect| {
            let rival = Injection::new(
                self.subject,
                Fault {
                    defect,
                    ..self.fault
                },
                self.writes.clone(),
            );
            rival.captured_strobes().eq(self.captured_strobes())
        })
    }
}

/// A slipped strobe has no rule of its own.
fn rule_and_pins(defect: Defect) -> Option<(&'static str, u16)> {
    match defect {
        Defect::Stuck { pins, .. } => Some(("stuck-line", pins)),
        Defect::Shorted { pins, .. } => Some(("shorted-lines", pins)),
        Defect::Swapped { pins } => Some(("crossed-probes", pins)),
        Defect::ExtraStrobe | Defect::LostStrobe { .. } => None,
    }
}

fn names_a_slip(diagnosis: &Value) -> bool {
    let said = ["rule", "cause", "message", "help"]
        .map(|key| text(diagnosis, key))
        .join(" ")
        .to_lowercase();
    !WIRING_RULES.contains(&text(diagnosis, "rule"))
        && ["slip", "nibble", "phase", "strobe"]
            .iter()
            .any(|word| said.contains(word))
}
