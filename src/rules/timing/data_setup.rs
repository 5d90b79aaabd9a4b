//! `data-setup`: from the last change of the data lines to the fall of a write.

use crate::rules::BlindSpot;
use crate::rules::prelude::*;
use crate::rules::recording::undersampled::rests_on_every_strobe;

#[derive(Clone)]
pub struct DataSetup {
    gauge: Gauge,
    hold: Threshold,
    /// The whole setup time fits between two samples, so data may be misread.
    can_misread: bool,
    last_fall: Instant,
    has_passed: bool,
    /// The lines had not changed since the write before.
    is_leftover: bool,
    /// The driver has been seen to set its data while E is high.
    sets_data_late: bool,
    /// The data lines still held the value of the write before, and changed in the same sample as E fell.
    has_doubtful_latch: bool,
}

impl Check for DataSetup {
    const FACTS: Facts = Facts {
        id: "data-setup",
        level: Level::Error,
        needs: Needs::Pins(Pins::DATA),
        idle: "the data lines never change before a write",
        finds: "In a write, a data line changes too shortly before the enable falls.",
        why: "The controller latches data as E falls, and may take the old value of a late bit. The lines are free to \
              change while E is high. In 4-bit mode DB0-3 do not count.",
        source: "tDSW in the bus timing table: HD44780U datasheet, pp. 49, 52 and 58.",
        bad: "E = 1;\ndelay_us(1);\nDB = byte;\nE = 0;",
        good: "DB = byte;\nE = 1;\ndelay_us(1);\nE = 0;",
    };
    const SCOPE: Scope = Scope::Bus;
    const NEEDS_STROBES: bool = true;

    fn new(plan: &Plan) -> Self {
        Self {
            gauge: Gauge::of(Rule::DataSetup, Key::DataSetup, plan),
            hold: Threshold::of(plan.module.limit(Key::DataHold), plan),
            can_misread: plan.can_hide(Key::DataSetup),
            last_fall: Instant(0),
            has_passed: false,
            is_leftover: false,
            sets_data_late: false,
            has_doubtful_latch: false,
        }
    }

    #[inline(always)]
    fn write_strobe(&mut self, pulse: Pulse, plan: &Plan, ledger: &mut Ledger) {
        let Pulse { strobe, rise, .. } = pulse;
        self.has_passed = false;
        if let Some(change) = pulse.data.last_change(pulse.lines) {
            let describe = move |seen: &Measurement| finding(strobe, change, seen, plan);
            let verdict = self
                .gauge
                .judge(change.end(), strobe.fall.start(), ledger, describe);
            self.has_passed = verdict == Verdict::Passed;
            if self.can_misread {
                self.is_leftover = change.time <= self.last_fall;
                self.sets_data_late |= change.time > rise.time;
            }
        }
        self.last_fall = strobe.fall.time;
    }

    #[inline]
    fn write_hold(&mut self, hold: &Hold, _: &Plan, _: &mut Ledger) {
        if super::may_precede_fall(hold, &self.hold) && self.has_passed {
            self.gauge.doubt();
            self.has_doubtful_latch |= self.is_leftover;
        }
    }

    fn close(&self, ledger: &mut Ledger) {
        self.gauge.close(ledger);
    }

    /// Data that came late, but in time, may have been decoded as the value before it.
    fn conclude(&self, _: &Plan, judgement: &mut Judgement) {
        let may_have_misread = self.sets_data_late && self.has_doubtful_latch;
        if may_have_misread && rests_on_every_strobe(judgement) {
            judgement.blind_spot.get_or_insert(BlindSpot::LateData);
        }
    }
}

fn finding(strobe: &Strobe, change: &Edge, seen: &Measurement, plan: &Plan) -> Finding {
    let Measurement { value, limit, .. } = seen;
    let lines = plan.name(change.pins());
    let enable = plan.name(strobe.fall.pins());
    let message = format!("{enable} falls {value} after {lines} changed; the minimum is {limit}");
    let help = format!("set the data lines at least {limit} before clearing {enable}");
    Finding::new(strobe.controller, message, help)
        .label(change, format!("{lines} changed"))
        .label(&strobe.fall, format!("{enable} falls"))
        .in_strobe(&strobe.fall)
        .on(change.pins())
}
