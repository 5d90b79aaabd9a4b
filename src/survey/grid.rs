//! The tick and the resolution: from `--sample-rate`, from the file's header, or from the grid that its timestamps lie on.

use crate::capture::{Clock, Header, Kind, Sampling};
use crate::error::{Error, Result};
use crate::plan::{Basis, Settled};
use crate::settings::SampleRate;
use crate::step::Step;
use crate::time::{Instant, Origin, Period, Resolution, Ticks, Time, gcd};

/// The grid is guessed from this many timestamps. They will not fit a wrong grid by chance, and take a millisecond to
/// study.
const STUDIED: usize = 2_000;

/// Guesses the grid from the first timestamps, and then keeps any later ones that prove it too coarse.
#[derive(Clone)]
pub struct Grid {
    clock: Clock,
    given: Option<SampleRate>,
    is_analog: bool,
    /// The first timestamps, and then both ends of each gap that is too short.
    times: Vec<Instant>,
    latest: Option<Instant>,
    /// A shorter gap than this does not fit the grid. Zero until the first timestamps have been studied.
    shortest_gap: Ticks,
    is_disproved: bool,
}

impl Grid {
    pub fn new(header: &Header, given: Option<SampleRate>) -> Self {
        let has_voltages = header
            .signals
            .iter()
            .any(|signal| signal.kind == Kind::Analog);
        Self {
            clock: header.clock,
            given,
            is_analog: header.samples_continuously && has_voltages,
            times: Vec::new(),
            latest: None,
            shortest_gap: Ticks(0),
            is_disproved: false,
        }
    }

    pub fn tick(&self) -> Result<Period> {
        match (self.clock.tick, self.given) {
            (Some(tick), _) | (None, Some(SampleRate::Sampled(tick))) => Ok(tick),
            _ if self.clock.sampling == Sampling::Simulated => Err(Error::new(
                "the dump has no timescale, so it does not say what its times count",
            )
            .help("Migen means nanoseconds: pass --sample-rate 1GHz")),
            _ => Err(Error::new(
                "the file counts samples, and does not say how far apart they are",
            )
            .help("give the rate of its sampling clock, as in --sample-rate 100MHz")),
        }
    }

    /// The resolution, if the user or the file gives it.
    fn known(&self, tick: Period) -> Option<Settled<Resolution>> {
        let rounding = self.clock.rounding;
        let resolution = match (self.given, self.clock.sampling) {
            (Some(SampleRate::Exact), _) => Resolution::exact(Origin::Option),
            // The option only gives the unit of a dump that has no timescale.
            (Some(_), Sampling::Simulated) if self.clock.tick.is_none() => {
                Resolution::exact(Origin::Simulator)
            }
            (Some(SampleRate::Sampled(period)), _) => {
                Resolution::sampled(period, rounding, Origin::Option)
            }
            (None, Sampling::Stated(_)) if self.is_analog => return None,
            (None, Sampling::Redrawn(period)) => Resolution {
                origin: Origin::Table,
                ..Resolution::sampled(period, rounding, Origin::File)
            },
            (None, Sampling::Stated(period)) => Resolution::sampled(period, rounding, Origin::File),
            (None, Sampling::Simulated) => Resolution::exact(Origin::Simulator),
            (None, Sampling::Rounded) => Resolution::sampled(tick, rounding, Origin::Rounding),
            (None, Sampling::Unknown) => return None,
        };
        Some(Settled::new(
            resolution,
            if self.given.is_some() {
                Basis::Given
            } else {
                Basis::Stated
            },
        ))
    }

    pub fn first_time(&self) -> Option<Instant> {
        self.times.first().copied()
    }

    pub fn is_guessed(&self) -> bool {
        self.tick().is_ok_and(|tick| self.known(tick).is_none())
    }

    pub fn is_studied(&self) -> bool {
        self.times.len() >= STUDIED || !self.is_guessed()
    }

    pub fn resolution(&self) -> Result<Settled<Resolution>> {
        let tick = self.tick()?;
        Ok(self
            .known(tick)
            .unwrap_or_else(|| Settled::new(self.guess(tick), Basis::Guessed)))
    }

    fn guess(&self, tick: Period) -> Resolution {
        let last = self
            .latest
            .filter(|&latest| self.is_disproved && self.times.last() < Some(&latest));
        let times: Vec<Time> = self
            .times
            .iter()
            .chain(&last)
            .map(|&instant| tick.at(instant))
            .collect();
        let found = grid(&times, self.clock.rounding.max(tick.length()));
        // A scope's rows are its samples, even if the export skips some or a simulator spaces them unevenly.
        match times.windows(2).map(|pair| pair[1] - pair[0]).max() {
            Some(widest) if self.is_analog && widest > found.uncertainty().scaled(3, 2) => {
                Resolution {
                    period: Some(Period::of(widest)),
                    slack: Time::ZERO,
                    origin: Origin::Grid,
                }
            }
            _ => found,
        }
    }

    /// Takes the next timestamp of the opening.
    pub fn push(&mut self, time: Instant) {
        if self.times.len() >= STUDIED {
            return self.look_for_short_gap(time);
        }
        self.times.push(time);
        self.latest = Some(time);
        if self.times.len() == STUDIED
            && self.is_guessed()
            && !self.is_analog
            && let Ok(tick) = self.tick()
        {
            let found = self.guess(tick);
            self.shortest_gap = tick.ticks(found.uncertainty() - found.slack);
        }
    }

    /// A copy that tests the guess against the steps of a whole reading.
    pub fn for_checking(&self) -> Self {
        Self {
            latest: None,
            ..self.clone()
        }
    }

    /// Takes the next steps. With the last of them, `end` is the capture's last time.
    pub fn check(&mut self, steps: &[Step], end: Option<Instant>) {
        steps
            .iter()
            .for_each(|step| self.look_for_short_gap(step.time));
        // This must come last, or the gap between this batch and the one before would not be measured.
        self.latest = end.or(self.latest);
    }

    #[inline]
    fn look_for_short_gap(&mut self, time: Instant) {
        if let Some(before) = self.latest.replace(time)
            && time - before < self.shortest_gap
            && self.times.len() < 2 * STUDIED
            && self.times.last() <= Some(&before)
            && before < time
        {
            self.times.extend([before, time]);
            self.is_disproved = true;
        }
    }

    /// The resolution as it now appears, if a short gap has disproved the first guess.
    pub fn corrected(&self) -> Option<Settled<Resolution>> {
        self.is_disproved.then(|| self.resolution().ok())?
    }
}

/// The coarsest grid that the times lie on, given that they were rounded to multiples of `rounding`.
fn grid(times: &[Time], rounding: Time) -> Resolution {
    // The first and last row of an export mark the ends of a selection, and need not be samples.
    let times = if times.len() > 4 {
        &times[1..times.len() - 1]
    } else {
        times
    };
    let gaps = || {
        times
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .filter(|&gap| gap > Time::ZERO)
    };
    let exact = Time(gaps().fold(0, |common, gap| gcd(common, gap.0))).max(rounding);
    let mut best = Resolution {
        period: Some(Period::of(exact)),
        slack: Time::ZERO,
        origin: Origin::Grid,
    };
    let Some(shortest) = gaps().min() else {
        return best;
    };

    // Times that are written with many digits were often rounded to nanoseconds by an earlier tool.
    for rounding in [rounding]
        .into_iter()
        .chain(Some(Time::nanos(1)).filter(|&nanosecond| nanosecond > rounding))
    {
        let floor = best.uncertainty().scaled(101, 100);
        let fitting = periods(floor, shortest, rounding + rounding).filter_map(|period| {
            let slack = Resolution::rounding_slack(period.length(), rounding)?;
            fits(times, period, slack).then_some(Resolution {
                period: Some(period),
                slack,
                origin: Origin::Grid,
            })
        });
        best = fitting.max_by_key(Resolution::uncertainty).unwrap_or(best);
    }
    best
}

/// The periods from `above` up that an analyzer might have, and that `gap` is a multiple of give or take `slack`:
/// round periods, divided crystals and round rates.
fn periods(above: Time, gap: Time, slack: Time) -> impl Iterator<Item = Period> {
    // The crystals of common analyzers, and those made for UART rates and audio.
    const CLOCKS: [i128; 7] = [
        48_000_000,
        120_000_000,
        133_000_000,
        11_059_200,
        14_745_600,
        18_432_000,
        24_576_000,
    ];
    let up_to = gap + slack;
    let decades = |from: Time, to: Time| {
        (from.0.max(100).ilog10() - 2..=to.0.max(100).ilog10() - 2).map(|power| 10_i128.pow(power))
    };
    let three_digits = |unit: i128| (100..1000).map(move |digits| digits * unit);
    let hertz = |period: Time| Time(Time::SECOND.0 / period.0.max(1));
    let round_rates = decades(hertz(up_to), hertz(above))
        .flat_map(three_digits)
        .map(|hertz| (Time::SECOND, hertz));
    let round_periods = decades(above, up_to.min(Time::SECOND))
        .flat_map(three_digits)
        .map(|femtos| (Time(femtos), 1));
    let divided = CLOCKS
        .into_iter()
        .flat_map(|hertz| (1..=128).map(move |divider| (Time(Time::SECOND.0 * divider), hertz)));
    // Floats only drop hopeless candidates here. In integers, that would be most of the work on a small file.
    let [above, gap, slack] = [above, gap, slack].map(|time| time.0 as f64);
    let is_near = move |&(span, count): &(Time, i128)| {
        let length = span.0 as i64 as f64 / count as i64 as f64;
        length >= above && (gap - (gap / length).round().max(1.0) * length).abs() <= slack * 1.01
    };
    round_periods
        .chain(divided)
        .chain(round_rates)
        .filter(is_near)
        .map(|(span, count)| Period::new(span, count))
}

/// Whether all times are within a band of width `slack` around whole numbers of periods.
fn fits(times: &[Time], period: Period, slack: Time) -> bool {
    let mut lowest = Time::ZERO;
    let mut highest = Time::ZERO;
    times.iter().all(|&time| {
        let elapsed = time - times[0];
        let error = elapsed - period.times(period.nearest_count(elapsed));
        lowest = lowest.min(error);
        highest = highest.max(error);
        highest - lowest <= slack
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(hertz: i128, rounding: Time) -> Time {
        let (mut random, period) = (
            fastrand::Rng::with_seed(hertz as u64),
            Period::new(Time::SECOND, hertz),
        );
        let samples = (0..200).scan(0, |sample, _| {
            *sample += random.i128(5..3_000);
            Some(*sample)
        });
        let times: Vec<Time> = samples
            .map(|sample| Time(period.times(sample).0 / rounding.0 * rounding.0))
            .collect();
        grid(&times, rounding).uncertainty()
    }

    #[test]
    fn the_rate_is_recovered_from_rounded_times() {
        for hertz in [
            200_000,
            1_000_000,
            3_000_000,
            14_745_600,
            16_000_000,
            24_000_000,
            32_000_000,
            100_000_000,
            240_000_000,
        ] {
            for rounding in [Time::nanos(1), Time::PICOSECOND] {
                assert_eq!(
                    found(hertz, rounding),
                    Period::new(Time::SECOND, hertz).length(),
                    "{hertz} Hz"
                );
            }
        }
    }

    #[test]
    fn with_no_grid_the_rounding_is_the_resolution() {
        assert_eq!(found(1_000_000_000, Time::nanos(1)), Time::nanos(1));
    }
}
