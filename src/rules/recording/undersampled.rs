//! `undersampled`: pulses so narrow that others may have fallen between the samples.

use crate::pins::Levels;
use crate::rules::prelude::*;

/// Even around a read, where they turn round twice, the lines change no more often than this between two strobes.
const REPEATS_IN_A_READ: u64 = 4;

/// The rules that fail when two pulses pass for one: a strobe is missing, and the lines change within the pulse.
const MADE_BY_MERGED_PULSES: [Rule; 7] = [
    Rule::NibbleMismatch,
    Rule::BusWidth,
    Rule::Busy,
    Rule::FalseReady,
    Rule::WarmRestart,
    Rule::ReadDelay,
    Rule::AddressChange,
];

/// What the sampling may have hidden, where that explains the protocol errors better than the firmware does.
#[derive(Clone, Copy, Debug)]
pub enum BlindSpot {
    Pulses,
    LateData,
}

#[derive(Clone)]
pub struct Undersampled {
    /// The longest pulse that is one sample wide. `None` when E is not sampled.
    one_sample: Option<Ticks>,
    /// A whole pulse fits between two samples, so it is worth looking for signs of missed ones.
    can_miss_pulses: bool,
    /// The pins that have changed since the last strobe. A read counts as a change of R/W.
    changed: Pins,
    changed_again: Pins,
    /// How often such a pin has changed again, and the most that one has between two strobes.
    repeats: u64,
    most_repeats: u64,
    /// A value was put on the bus and replaced with no strobe seen between.
    has_unstrobed_value: bool,
    has_narrow_clock: bool,
    /// The first time that E is low for one sample: its fall and its rise.
    narrow_low: Option<(Edge, Edge)>,
    narrow_lows: u64,
}

impl Check for Undersampled {
    const FACTS: Facts = Facts {
        id: "undersampled",
        level: Level::Warning,
        needs: Needs::Pins(Pins::ENABLES),
        idle: "E is not sampled: its times are exact",
        finds: "A pulse of an enable, or of a serial clock, is one sample wide.",
        why: "A pulse that narrow can fall between two samples, so others may be missing from the capture. If most \
              pulses are like this and the errors found are those that missing strobes would cause, the capture is \
              refused rather than failed. If E is low for one sample, two pulses can merge, and such errors are \
              unresolved.",
        source: "A property of sampling, not of the datasheet.",
        bad: "sigrok-cli --config samplerate=500k  # for pulses of 1 us",
        good: "sigrok-cli --config samplerate=24m",
    };
    const SCOPE: Scope = Scope::Bus;

    fn new(plan: &Plan) -> Self {
        Self {
            one_sample: plan.one_sample_of_e(),
            // Behind an expander, E is decoded from the bytes, and the sample rate hides none of its pulses.
            can_miss_pulses: plan.one_sample_of_e().is_some() && plan.can_hide(Key::EPulseWidth),
            changed: Pin::RW.mask(),
            changed_again: Pins::NONE,
            repeats: 0,
            most_repeats: 0,
            has_unstrobed_value: false,
            has_narrow_clock: false,
            narrow_low: None,
            narrow_lows: 0,
        }
    }

    #[inline]
    fn change(&mut self, change: &Edge, _: Levels) {
        if self.can_miss_pulses {
            let again = self.changed & change.pins();
            self.changed_again = self.changed_again | again;
            self.repeats += u64::from(!again.is_empty());

            self.changed = self.changed | change.pins();
        }
    }

    #[inline(always)]
    fn strobe(&mut self, pulse: Pulse, plan: &Plan, ledger: &mut Ledger) {
        let Pulse { strobe, rise, .. } = pulse;
        let Some(one_sample) = self.one_sample else {
            return;
        };
        if self.can_miss_pulses {
            // Around a read the data lines turn round, and change more than once with good reason.
            self.has_unstrobed_value |=
                self.changed_again.meets(pulse.lines) && !self.changed.has(Pin::RW);
            self.changed = strobe.levels.high() & Pin::RW.mask();
            self.changed_again = Pins::NONE;
            self.most_repeats = self.most_repeats.max(std::mem::take(&mut self.repeats));
        }
        if let Some(fall) = strobe.previous_fall
            && rise.time - fall.time <= one_sample
        {
            self.narrow_low.get_or_insert((fall, *rise));
            self.narrow_lows += 1;
        }
        let is_wide = strobe.fall.time - rise.time > one_sample;
        ledger.require(Rule::Undersampled, is_wide, move || {
            finding(strobe, rise, plan)
        });
    }

    fn event(&mut self, event: &Event, plan: &Plan, ledger: &mut Ledger) {
        if let Event::NarrowClock { from, to } = event {
            self.has_narrow_clock = true;
            ledger.fail(Rule::Undersampled, || clock_finding(from, to, plan));
        }
    }

    fn gap(&mut self) {
        self.changed = Pin::RW.mask();
    }

    fn conclude(&self, plan: &Plan, judgement: &mut Judgement) {
        if self.has_narrow_clock {
            // One missed clock shifts every later bit of the write, so any error may be of the sampling's making.
            withdraw_causes(judgement);
            if is_out_of_step(judgement) || has_failed(judgement, Rule::NotAcknowledged) {
                judgement.blind_spot = Some(BlindSpot::Pulses);
            }
            return;
        }
        let narrow = judgement.tally(Rule::Undersampled).failed;
        let wide = judgement.tally(Rule::Undersampled).passed;
        let is_out_of_step = is_out_of_step(judgement);
        // Pulses shorter than a sample are one sample wide whenever they are caught, so most must be.
        let are_missed = narrow > wide * 9 && is_out_of_step
            || narrow > wide && self.has_unstrobed_value && rests_on_every_strobe(judgement);
        // Where a whole cycle fits between samples, a run of short pulses can pass for one wide one.
        let are_merged = (narrow > 1 && narrow * 5 > wide
            || self.most_repeats.max(self.repeats) > REPEATS_IN_A_READ)
            && (is_out_of_step || has_failed(judgement, Rule::AddressChange));
        if self.can_miss_pulses && are_missed || plan.can_hide(Key::ECycleTime) && are_merged {
            judgement.blind_spot = Some(BlindSpot::Pulses);
        }
        if self.can_miss_pulses && narrow > 0 && is_out_of_step {
            withdraw_causes(judgement);
        }
        // One narrow low may be a part of a spike. More are the firmware's own.
        let may_have_merged = self.narrow_lows > 1 && is_out_of_step;
        if let Some((fall, rise)) = self.narrow_low.filter(|_| may_have_merged) {
            withdraw_causes(judgement);
            for rule in MADE_BY_MERGED_PULSES {
                judgement.doubt_all(rule, "two pulses of E may have merged between samples");
            }
            judgement.add(Rule::Undersampled, merge_finding(&fall, &rise, plan));
        }
    }
}

/// The display may be right, and only the capture wrong.
fn withdraw_causes(judgement: &mut Judgement) {
    for finding in judgement.all_findings_mut() {
        finding.cause = None;
    }
}

fn has_failed(judgement: &Judgement, rule: Rule) -> bool {
    judgement.tally(rule).failed > 0
}

fn is_out_of_step(judgement: &Judgement) -> bool {
    let failed = |rule| has_failed(judgement, rule);
    failed(Rule::NibbleMismatch)
        || failed(Rule::BusWidth)
        || failed(Rule::Truncated) && failed(Rule::Busy)
}

/// Whether there are errors that one missed or misread strobe could have caused.
pub fn rests_on_every_strobe(judgement: &Judgement) -> bool {
    let failed = |rule| has_failed(judgement, rule);
    is_out_of_step(judgement) || failed(Rule::Busy) || failed(Rule::WakeUpWait)
}

fn finding(strobe: &Strobe, rise: &Edge, plan: &Plan) -> Finding {
    let enable = plan.name(rise.pins());
    let period = plan.resolution.value.uncertainty();
    let message = format!(
        "{enable} is high for a single sample of {period}, so other pulses may have been missed"
    );
    let help = "capture at a higher rate: 10 MHz sees every pulse that meets the datasheet";
    Finding::new(strobe.controller, message, help)
        .label(rise, format!("{enable} rises"))
        .label(&strobe.fall, format!("{enable} falls"))
        .in_strobe(&strobe.fall)
}

fn merge_finding(fall: &Edge, rise: &Edge, plan: &Plan) -> Finding {
    let enable = plan.name(rise.pins());
    let period = plan.resolution.value.uncertainty();
    let message = format!(
        "{enable} is low for a single sample of {period}, so two pulses may have merged into one, and the transcript \
         may be wrong"
    );
    let help = format!(
        "capture at a higher rate, or keep {enable} low for longer between the two strobes of a byte"
    );
    Finding::new(crate::rules::controller_of(rise), message, help)
        .label(fall, format!("{enable} falls"))
        .label(rise, format!("{enable} rises"))
}

fn clock_finding(from: &Edge, to: &Edge, plan: &Plan) -> Finding {
    let period = plan.resolution.value.uncertainty();
    let message = format!(
        "the serial clock holds a level for a single sample of {period}, so pulses may have been missed"
    );
    let help = "capture at ten times the clock's rate or more: 4 MHz for I2C at 400 kHz";
    Finding::new(0, message, help)
        .label(from, "the clock changes")
        .label(to, "and changes back")
}
