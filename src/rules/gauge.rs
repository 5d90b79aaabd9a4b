//! Measures intervals against one limit. The limit is turned into ticks once, so that most intervals cost one
//! comparison.

use super::ledger::Ledger;
use super::{Bound, Finding, Measurement, Rule};
use crate::datasheet::{Key, Limit};
use crate::plan::Plan;
use crate::step::Moment;
use crate::time::{Instant, Period, Resolution, Ticks, Time, Verdict};

/// Puts a measurement into words, as a finding. On the hot path it should be a `move` closure: one that borrows its captures makes the compiler
/// store them on every strobe, whether or not it is called.
pub trait Describe: Fn(&Measurement) -> Finding {}
impl<F: Fn(&Measurement) -> Finding> Describe for F {}

/// Where the verdicts on a minimum change, in ticks.
#[derive(Clone, Copy)]
pub struct Threshold {
    passes_from: i64,
    fails_below: i64,
}

impl Threshold {
    /// For a rule that depends on another's verdict. Without such a limit, everything passes.
    pub fn of(limit: Option<Limit>, plan: &Plan) -> Self {
        match limit {
            Some(limit) => Self::of_interval(limit.time, plan),
            None => Self {
                passes_from: i64::MIN,
                fails_below: i64::MIN,
            },
        }
    }

    pub fn of_interval(minimum: Time, plan: &Plan) -> Self {
        let resolution = plan.resolution.value;
        let furthest = minimum.abs() + resolution.uncertainty().scaled(3, 1);
        let reach = plan.tick.ticks(furthest).0.min(Instant::LIMIT / 4) + 2;
        let verdict = |ticks: i64| resolution.at_least(plan.tick.span(Ticks(ticks)), minimum);
        let mut passes_from = first_where(reach, |ticks| verdict(ticks) == Verdict::Passed);
        let mut fails_below = first_where(reach, |ticks| verdict(ticks) != Verdict::Failed);
        // Pins that an expander changes in one write change at exactly the same time, whatever the sample rate.
        if plan.port_write().is_some() && minimum > Time::ZERO {
            fails_below = fails_below.max(1);
        } else if plan.port_write().is_some() && minimum == Time::ZERO {
            passes_from = 0;
        }
        Self {
            passes_from,
            fails_below,
        }
    }

    #[inline]
    pub fn verdict(&self, interval: Ticks) -> Verdict {
        match interval.0 {
            ticks if ticks >= self.passes_from => Verdict::Passed,
            ticks if ticks < self.fails_below => Verdict::Failed,
            _ => Verdict::Unresolved,
        }
    }
}

/// For a maximum the values are kept negated, which makes every limit a minimum.
#[derive(Clone)]
pub struct Gauge<const IS_MAXIMUM: bool = false> {
    rule: Rule,
    /// Without one the gauge passes everything, and its counts are thrown away.
    limit: Option<Limit>,
    tick: Period,
    resolution: Resolution,
    /// From here up, a value passes and is not the worst so far.
    quiet_from: i64,
    threshold: Threshold,
    limit_ticks: i64,
    least: i64,
    /// The interval behind `least`, and when it ended.
    pub worst: Option<(Time, Instant)>,
    /// The unresolved value nearest to the limit.
    closest: i64,
    passed: u64,
    failed: u64,
    unresolved: u64,
}

impl<const IS_MAXIMUM: bool> Gauge<IS_MAXIMUM> {
    const SIGN: i64 = if IS_MAXIMUM { -1 } else { 1 };

    pub fn of(rule: Rule, key: Key, plan: &Plan) -> Self {
        Self::new(rule, plan.module.limit(key), plan)
    }

    /// A `thin-margin` gauge. It has no limit where the advice asks no more than the rule itself, as at a low supply.
    pub fn advised(advised: Key, required: Key, plan: &Plan) -> Self {
        let required = plan.module.limit(required);
        let advised = plan
            .module
            .limit(advised)
            .filter(|advised| required.is_none_or(|required| advised.time > required.time));
        Self::new(Rule::ThinMargin, advised, plan)
    }

    pub fn new(rule: Rule, limit: Option<Limit>, plan: &Plan) -> Self {
        let time = limit
            .as_ref()
            .map_or(Time::ZERO, |limit| limit.time.scaled(Self::SIGN.into(), 1));
        Self {
            rule,
            quiet_from: if limit.is_some() { i64::MAX } else { i64::MIN },
            limit,
            tick: plan.tick,
            resolution: plan.resolution.value,
            threshold: Threshold::of_interval(time, plan),
            limit_ticks: plan.tick.ticks(time).0,
            least: i64::MAX,
            worst: None,
            closest: i64::MAX,
            passed: 0,
            failed: 0,
            unresolved: 0,
        }
    }

    pub fn limit(&self) -> Option<Time> {
        self.limit.as_ref().map(|limit| limit.time)
    }

    /// How many intervals have passed for each that failed.
    pub fn passes_per_failure(&self) -> u64 {
        self.passed / self.failed.max(1)
    }

    /// Counts a wait that needed no measuring.
    #[inline]
    pub fn pass(&mut self) {
        self.passed += 1;
    }

    /// Takes back a pass, because the interval may really have been as short as nothing.
    pub fn doubt(&mut self) {
        self.passed -= 1;
        self.unresolved += 1;
        self.note_unresolved(0);
    }

    #[inline]
    fn note_unresolved(&mut self, value: i64) {
        if value.abs_diff(self.limit_ticks) < self.closest.abs_diff(self.limit_ticks) {
            self.closest = value;
        }
    }

    /// Judges the interval from one moment to another. `describe` is called only for a finding that is kept.
    #[inline(always)]
    pub fn judge(
        &mut self,
        from: Moment,
        to: Moment,
        ledger: &mut Ledger,
        describe: impl Describe,
    ) -> Verdict {
        let value = (to.time - from.time).0.wrapping_mul(Self::SIGN);
        if value >= self.quiet_from {
            self.passed += 1;
            return Verdict::Passed;
        }
        let (verdict, is_news) = self.classify(value, ledger);
        if is_news {
            let interval = self.interval(from, to);
            self.record(value, verdict, (interval, to.time), ledger, &{ describe });
        }
        verdict
    }

    fn interval(&self, from: Moment, to: Moment) -> Time {
        let lead = i128::from(from.lead) - i128::from(to.lead);
        self.tick.span(to.time - from.time) + self.resolution.uncertainty().scaled(lead, 100)
    }

    /// The verdict on an interval, which is not counted.
    pub fn verdict(&self, from: Moment, to: Moment) -> Verdict {
        self.threshold
            .verdict(Ticks((to.time - from.time).0.wrapping_mul(Self::SIGN)))
    }

    /// The finding about an interval, which is not counted. `None` without a limit.
    pub fn finding(&self, from: Moment, to: Moment, describe: impl Describe) -> Option<Finding> {
        let limit = self.limit.as_ref()?;
        Some(self.measured(self.interval(from, to), limit, &describe))
    }

    fn measured(&self, value: Time, limit: &Limit, describe: &dyn Describe) -> Finding {
        let measurement = self.measurement(value, limit);
        Finding {
            measurement: Some(measurement),
            source: Some(limit.source.clone()),
            ..describe(&measurement)
        }
    }

    #[inline(never)]
    fn classify(&mut self, value: i64, ledger: &Ledger) -> (Verdict, bool) {
        let verdict = self.threshold.verdict(Ticks(value));
        (verdict, self.count(value, verdict, ledger))
    }

    /// Judges a minimum that starts at a time the user gave, which need not fall on a tick.
    pub fn judge_since(
        &mut self,
        from: Time,
        to: Moment,
        ledger: &mut Ledger,
        describe: impl Describe,
    ) -> Verdict {
        let Some(limit) = self.limit() else {
            return Verdict::Passed;
        };
        let interval = self.tick.at(to.time) - from;
        let value = self.tick.ticks(interval).0;
        let verdict = self.resolution.at_least(interval, limit);
        if self.count(value, verdict, ledger) {
            self.record(value, verdict, (interval, to.time), ledger, &describe);
        }
        verdict
    }

    /// Returns whether there is more to do than counting.
    #[inline]
    fn count(&mut self, value: i64, verdict: Verdict, ledger: &Ledger) -> bool {
        let is_wanted = match verdict {
            Verdict::Passed => {
                self.passed += 1;
                false
            }
            Verdict::Failed => {
                self.failed += 1;
                ledger.has_room(self.rule)
            }
            Verdict::Unresolved => {
                self.unresolved += 1;
                self.note_unresolved(value);
                self.unresolved == 1
            }
        };
        is_wanted || value < self.least
    }

    #[cold]
    #[inline(never)]
    fn record(
        &mut self,
        value: i64,
        verdict: Verdict,
        seen: (Time, Instant),
        ledger: &mut Ledger,
        describe: &dyn Describe,
    ) {
        if value < self.least {
            self.least = value;
            self.worst = Some(seen);
            self.quiet_from = value.max(self.threshold.passes_from);
        }
        let Some(limit) = &self.limit else { return };
        let finding = || self.measured(seen.0, limit, describe);
        match verdict {
            Verdict::Failed => ledger.keep(self.rule, &finding),
            Verdict::Unresolved => ledger.keep_unresolved(self.rule, &finding),
            Verdict::Passed => {}
        }
    }

    fn measurement(&self, value: Time, limit: &Limit) -> Measurement {
        Measurement {
            value,
            limit: limit.time,
            bound: if IS_MAXIMUM {
                Bound::Maximum
            } else {
                Bound::Minimum
            },
        }
    }

    /// Adds the counts to the rule's tally.
    pub fn close(&self, ledger: &mut Ledger) {
        let tally = ledger.tally(self.rule);
        tally.lacks_limit = Some(self.limit.is_none() && tally.lacks_limit != Some(false));
        let Some(limit) = &self.limit else { return };
        tally.passed += self.passed;
        tally.failed += self.failed;
        tally.unresolved += self.unresolved;
        let worst = self.worst.map(|(value, _)| self.measurement(value, limit));
        if let Some(worst) =
            worst.filter(|worst| tally.worst.is_none_or(|known| worst.is_worse_than(&known)))
        {
            tally.worst = Some(worst);
            tally.source = Some(limit.source.clone());
        }
        if self.unresolved > 0 {
            let period = self.settling_period(limit.time);
            tally.settling_period = Some(
                tally
                    .settling_period
                    .map_or(period, |known| known.min(period)),
            );
        }
    }

    /// A sample period that would give a verdict if the nearest unresolved interval is really as it was measured.
    fn settling_period(&self, limit: Time) -> Time {
        let measured = self.tick.span(Ticks(self.closest.wrapping_mul(Self::SIGN)));
        let present = self.resolution.uncertainty();
        let mut room = (measured - limit).abs().min(present);
        // One sample or none says nothing about the size, so the limit itself must be resolved.
        if measured <= present + self.resolution.slack && limit > Time::ZERO {
            room = room.min(limit);
        }
        let wanted = room
            .scaled(1, 2)
            .max(present.min(limit.max(Time::nanos(10))).scaled(1, 10));
        let round_periods =
            (0..24).flat_map(|power| [1, 2, 5].map(|step| Time(step * 10_i128.pow(power))));
        round_periods
            .take_while(|&period| period <= wanted)
            .last()
            .unwrap_or(Time(1))
    }
}

/// The least value from `-reach` to `reach` for which `test` holds, given that it holds for all above that.
fn first_where(reach: i64, test: impl Fn(i64) -> bool) -> i64 {
    let mut low = -reach;
    let mut high = reach;
    while low < high {
        let middle = low + (high - low) / 2;
        if test(middle) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    low
}
