//! The causes that the capture speaks for: what the rules found, faults of the wires, and repairs of the firmware.

use super::cause::{Cause, Certainty};
use super::sample::Sample;
use super::sees::{Sees, Symptoms, lit_rows};
use super::text;
use crate::controller::repair::Repair;
use crate::controller::script::{Script, Write};
use crate::controller::{Screen, repair};
use crate::infer::weights::CHARACTER_FOUND;
use crate::infer::{Hypothesis, Window};
use crate::pins::Pins;
use crate::plan::Plan;
use crate::rules::{Finding, Level, Rule, monitor};
use crate::verdict::Report;

/// A search's margin is over a display that works. The contrast, which is at 0 here, is wrong on one in thirty.
const CONTRAST_COST: f32 = 5.0;
/// For a finding whose rule has shown that the screen differs from what was meant.
const SHOWN_TO_SPOIL: f32 = 20.0;
/// Text is lost by the row, so a repair that shows a hundred more characters is no surer than one that shows a row.
const MOST_GAIN: f64 = 12.0;
/// More faults of one window than this are the same few in other periods.
const MOST_FAULTS: usize = 12;

/// With `is_judged` false, the capture is too poor for a verdict, and proves nothing.
pub fn causes(report: &Report, sample: &Sample, sees: &Sees, is_judged: bool) -> Vec<Cause> {
    let plan = &report.decoded.plan;
    let mut screens: Vec<Screen> = sample.scripts.iter().flat_map(Script::screens).collect();
    screens.extend(
        report
            .screens_for_people()
            .and_then(|screens| screens.likely),
    );
    let rows = lit_rows(&screens);
    let missing: Vec<&String> = plan
        .meant
        .iter()
        .filter(|text| !rows.iter().any(|row| row.contains(*text)))
        .collect();

    let mut causes = Vec::new();
    for (controller, window) in sample.windows.iter().filter(|_| !plan.timing_only) {
        causes.extend(wire_faults(window, *controller, sample, plan, sees));
    }
    for script in &sample.scripts {
        causes.extend(repairs(script, &missing, sees));
        causes.extend(text::causes(script, &missing, sees));
    }
    let mut found: Vec<Cause> = Vec::new();
    for finding in report.findings().iter().chain(&report.notices) {
        if found.iter().all(|known| known.rule != finding.rule.id()) {
            found.extend(of_finding(finding, report, sees));
        }
    }
    let is_reproduced = sees.is_exact(sees.match_score(&rows));
    if let Some((diagnosis, cause)) = report
        .diagnosis()
        .zip(found.first_mut())
        .filter(|_| is_judged)
        && cause.rule == diagnosis.rule.id()
        && !is_only_a_symptom(diagnosis.rule)
    {
        // Whatever else would mend the text, the diagnosis has met a higher standard.
        cause.bits = causes
            .iter()
            .map(|other| other.bits + 1.0)
            .fold(cause.bits, f32::max);
        cause.certainty = if is_reproduced {
            Certainty::Proved
        } else {
            Certainty::Possible
        };
    }
    causes.extend(found);
    if !sees.rows.is_empty() && is_reproduced {
        let help = "compare the firmware's strings and addresses with `lcdtrace decode`, and give the text that was meant with --shows";
        causes.push(Cause::new(
            "firmware",
            "the firmware sends just what you see",
            help,
        ));
    }

    // All these causes leave the screen as the capture has it.
    let as_sent = sees.match_score(&rows);
    causes.iter_mut().for_each(|cause| cause.bits += as_sent);
    causes
}

fn is_only_a_symptom(rule: Rule) -> bool {
    matches!(rule, Rule::Shows | Rule::GarbledText | Rule::UnreadableText)
}

/// How much a finding weighs as a cause, and what it looks like. `None` if it is about the capture, not the display.
///
/// These are estimates of how much more often a wrong display has the finding than a working one, and has it as its cause.
fn weight(finding: &Finding) -> Option<(f32, Symptoms)> {
    use Rule::*;
    Some(match finding.rule {
        Undersampled | StrayStrobe | Truncated | AssumedStart | Gap | MidRun | InferredWiring
        | AssumedBackpack | DoubtfulTimes | CutFile | TwoEnables => return None,
        // The search over faults gives the same cause under its own rule.
        Shows if !finding.pins.is_empty() => return None,
        Shows | GarbledText | UnreadableText => (4.0, Symptoms::ANY),
        _ if finding.cause.is_some() => (SHOWN_TO_SPOIL, Symptoms::ANY),
        _ if finding.tolerance.is_some() => (-2.0, Symptoms::GARBLED),
        // Nearly every driver has the first, and few displays mind.
        SlowOscillator | FalseReady | EarlyStatusRead => (-2.5, Symptoms::GARBLED),
        ThinMargin | LateFunctionSet | StaleRead => (-1.0, Symptoms::GARBLED),
        NoWakeUp | WarmRestart => (1.0, Symptoms([0.15, 0.25, 0.5, 0.1])),
        PowerUpWait | InitIncomplete | WakeUpWait | OnlyReads | Unpowered => {
            (5.0, Symptoms::NOT_INITIALISED)
        }
        OneEnable => (8.0, Symptoms::ANY),
        BacklightOff | DisplayOff => (6.0, Symptoms::DARK),
        Geometry | LineMode => (5.0, Symptoms::MISPLACED),
        OffScreen | InvalidAddress => (1.5, Symptoms::MISPLACED),
        _ if finding.rule.facts().level == Level::Error => (4.0, Symptoms::ANY),
        _ => (3.0, Symptoms::ANY),
    })
}

fn of_finding(finding: &Finding, report: &Report, sees: &Sees) -> Option<Cause> {
    // What follows from another finding goes away with that one.
    const EFFECT: f32 = 6.0;
    let (bits, symptoms) = weight(finding).filter(|_| !finding.is_unresolved)?;
    let is_effect = finding
        .follows_from
        .is_some_and(|rule| !is_only_a_symptom(rule));
    let screens = report
        .screens_for_people()
        .filter(|screens| screens.likely.is_some());
    let is_about_phase_or_waits = matches!(
        finding.rule,
        Rule::Busy | Rule::NibbleMismatch | Rule::EPulseWidth
    );
    Some(Cause {
        repaired_screen: screens
            .filter(|_| is_about_phase_or_waits)
            .map(|screens| screens.sent),
        bits: if is_effect {
            bits.min(EFFECT) - EFFECT
        } else {
            bits
        } + sees.fit(symptoms),
        ..in_words(finding)
    })
}

fn in_words(finding: &Finding) -> Cause {
    let help = if finding.help.is_empty() {
        finding.rule.facts().why
    } else {
        &finding.help
    };
    let headline = finding
        .cause
        .as_ref()
        .filter(|cause| !finding.message.starts_with(*cause));
    Cause {
        evidence: headline.map_or(String::new(), |_| finding.message.clone()),
        pins: finding.pins,
        ..Cause::new(
            finding.rule.id(),
            headline.unwrap_or(&finding.message),
            help,
        )
    }
}

fn wire_faults(
    window: &Window,
    controller: usize,
    sample: &Sample,
    plan: &Plan,
    sees: &Sees,
) -> Vec<Cause> {
    let mut window = window.clone();
    window.traffic.meant = plan.meant_codes();
    let ranking = window.rank();
    let working = ranking.best_score().bits - ranking.margin(|one, _| one.fault.is_none());
    // A fault that changes no byte of the text explains nothing, however little it costs.
    let as_sent = ranking
        .iter()
        .find(|(one, _)| one.fault.is_none())
        .map_or(0.0, |(_, score)| score.text.bits + score.meant);
    let faulty = ranking.iter().filter(|(one, score)| {
        one.fault.is_some()
            && (score.bits > working || score.text.bits + score.meant > as_sent + 2.0)
    });
    let cause = |(hypothesis, score): &(Hypothesis, crate::infer::Score)| Cause {
        repaired_screen: as_meant(&window, hypothesis, controller, sample, plan),
        bits: score.bits - working + CONTRAST_COST + sees.fit(Symptoms([0.2, 0.2, 0.4, 0.2])),
        ..in_words(&monitor::finding(&window, hypothesis, controller, plan))
    };
    let mut tried: Vec<(&str, Pins)> = Vec::new();
    let is_new = |(one, _): &&(Hypothesis, _)| {
        let kind = one.fault.map(|fault| (fault.rule(), fault.pins()));
        kind.filter(|kind| !tried.contains(kind))
            .map(|kind| tried.push(kind))
            .is_some()
    };
    faulty.take(MOST_FAULTS).filter(is_new).map(cause).collect()
}

/// The screen that the firmware most likely meant, if the hypothesis is true.
fn as_meant(
    window: &Window,
    hypothesis: &Hypothesis,
    controller: usize,
    sample: &Sample,
    plan: &Plan,
) -> Option<Screen> {
    let first = sample
        .scripts
        .iter()
        .find(|script| script.controller == controller)?;
    let writes = hypothesis
        .meant(&window.traffic, 0)
        .into_iter()
        .map(|(time, bits)| Write {
            time: plan.tick.at(time),
            rs: bits > 0xFF,
            byte: bits as u8,
        });
    let mut script = first.with_writes(writes.collect());
    // A fault that loses bits leaves the modes open, so the usual ones stand in for them.
    script
        .writes
        .retain(|write| write.rs || !matches!(write.byte, 0x04..=0x0F | 0x20..=0x3F));
    script.start = script.start.forgotten();
    script.start.function = None;
    Some(script.fullest_screen())
}

/// `missing` are the texts that were meant, and are never on the screen.
fn repairs(script: &Script, missing: &[&String], sees: &Sees) -> Vec<Cause> {
    let ranking = repair::rank(script);
    let as_sent = lit_rows(&script.screens());
    // A repair that makes no more text legible may still put it in the right place.
    let cause = |repair: Repair| {
        let repaired = repair.apply(script);
        let rows = lit_rows(&repaired.screens());
        let restored = missing
            .iter()
            .filter(|text| rows.iter().any(|row| row.contains(**text)));
        let restored: usize = restored.map(|text| text.chars().count()).sum();
        let (score, evidence) = match ranking.iter().find(|ranked| ranked.repair == repair) {
            Some(ranked) => (
                ranked.score.min(MOST_GAIN - repair.cost()),
                format!(
                    "with that put right, {} more characters can be read",
                    ranked.gain
                ),
            ),
            None if rows == as_sent || matches!(repair, Repair::Size { .. }) => return None,
            None => (-repair.cost(), String::new()),
        };
        let looks = sees.fit(Symptoms([0.35, 0.02, 0.18, 0.45]));
        Some(Cause {
            evidence,
            repaired_screen: Some(repaired.fullest_screen()),
            bits: score as f32 + CONTRAST_COST + CHARACTER_FOUND * restored as f32 + looks,
            ..Cause::new(repair.rule_id(), &repair.cause(), &repair.help())
        })
    };
    Repair::candidates(script)
        .into_iter()
        .filter_map(cause)
        .collect()
}
