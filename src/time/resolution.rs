//! What a capture's sampling can and cannot show.

use std::fmt;

use super::{Period, Time};

/// The answer to "was the limit met?", worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Failed,
    Unresolved,
    Passed,
}

/// Where a resolution came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Origin {
    /// The user gave `--sample-rate`.
    Option,
    File,
    Simulator,
    /// All timestamps are multiples of the period.
    Grid,
    /// The timestamps are written more coarsely than the signals were sampled or simulated.
    Rounding,
    /// The file lists bytes, and knows their times only to about one byte.
    Table,
}

/// The uncertainty of every interval measured in one capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Resolution {
    /// `None` when times are exact.
    pub period: Option<Period>,
    /// How far rounding of the timestamps can move an interval from a whole number of samples.
    pub slack: Time,
    pub origin: Origin,
}

impl Resolution {
    pub fn exact(origin: Origin) -> Self {
        Self {
            period: None,
            slack: Time::ZERO,
            origin,
        }
    }

    /// Samples `period` apart whose times were written as multiples of `rounding`.
    pub fn sampled(period: Period, rounding: Time, origin: Origin) -> Self {
        let length = period.length();
        let (period, slack, origin) = if period.is_multiple_of(rounding) {
            (period, Time::ZERO, origin)
        } else if length <= rounding {
            (Period::of(rounding), Time::ZERO, Origin::Rounding)
        } else if let Some(slack) = Self::rounding_slack(length, rounding) {
            (period, slack, origin)
        } else {
            (Period::of(length + rounding), Time::ZERO, Origin::Rounding)
        };
        Self {
            period: Some(period),
            slack,
            origin,
        }
    }

    /// The rounding error to allow, or `None` if the rounded times are too coarse to give sample numbers.
    ///
    /// The allowance must stay under half a period, or a time could belong to two samples. Kingst's software truncates
    /// some times and rounds others, so twice the rounding is allowed where the period is long enough.
    pub fn rounding_slack(period: Time, rounding: Time) -> Option<Time> {
        match period.0 / rounding.0 {
            16.. => Some(rounding + rounding),
            4.. => Some(rounding),
            2.. => Some(rounding - Time(1)),
            _ => None,
        }
    }

    pub fn uncertainty(&self) -> Time {
        self.period.map_or(Time::ZERO, Period::length)
    }

    /// Judges an interval against a minimum. Negate both to judge against a maximum.
    pub fn at_least(&self, measured: Time, limit: Time) -> Verdict {
        let Some(period) = self.period else {
            return if measured >= limit {
                Verdict::Passed
            } else {
                Verdict::Failed
            };
        };
        // Turn the interval back into whole samples first, so that every file format gives the same verdict.
        let samples = period.nearest_count(measured);
        let on_grid = (measured - period.times(samples)).abs() <= self.slack;
        let scaled = if on_grid {
            samples.saturating_mul(period.femtos)
        } else {
            measured.0.saturating_mul(period.per)
        };
        let limit = limit.0.saturating_mul(period.per);
        if scaled.saturating_sub(period.femtos) >= limit {
            Verdict::Passed
        } else if scaled.saturating_add(period.femtos) <= limit {
            Verdict::Failed
        } else {
            Verdict::Unresolved
        }
    }
}

impl fmt::Display for Resolution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let origin = match self.origin {
            Origin::Option => "from --sample-rate",
            Origin::File => "stated in the file",
            Origin::Simulator => "a simulator's dump",
            Origin::Table => {
                return write!(
                    f,
                    "{} (a table of bytes, timed to about one byte)",
                    self.uncertainty().rounded(2)
                );
            }
            Origin::Grid => "from the timestamps' grid",
            Origin::Rounding => "limited by how the timestamps are rounded",
        };
        match self.period {
            None => write!(f, "exact ({origin})"),
            Some(period) => write!(f, "{} ({period}, {origin})", period.length()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Verdict::*;
    use super::*;

    fn verdicts(resolution: Resolution, limit: i64, measured: &[i64]) -> Vec<Verdict> {
        measured
            .iter()
            .map(|&m| resolution.at_least(Time::nanos(m), Time::nanos(limit)))
            .collect()
    }

    #[test]
    fn exact_times_are_never_unresolved() {
        assert_eq!(
            verdicts(Resolution::exact(Origin::Simulator), 230, &[229, 230]),
            [Failed, Passed]
        );
    }

    #[test]
    fn one_sample_either_side_of_the_limit_is_unresolved() {
        let sampled =
            Resolution::sampled(Period::of(Time::nanos(10)), Time::nanos(1), Origin::File);
        assert_eq!(
            verdicts(sampled, 230, &[220, 221, 239, 240]),
            [Failed, Unresolved, Unresolved, Passed]
        );
    }

    #[test]
    fn rounded_timestamps_do_not_change_a_verdict() {
        // 11, 12 and 13 samples, each rounded both ways. The limit is exactly 12.
        let sampled = Resolution::sampled(
            Period::new(Time::SECOND, 24_000_000),
            Time::nanos(1),
            Origin::File,
        );
        assert_eq!(
            verdicts(sampled, 500, &[458, 459, 500, 541, 542]),
            [Failed, Failed, Unresolved, Passed, Passed]
        );
    }

    #[test]
    fn a_timescale_coarser_than_the_rate_sets_the_resolution() {
        let sampled =
            Resolution::sampled(Period::of(Time::nanos(10)), Time::micros(1), Origin::File);
        assert_eq!(
            (sampled.uncertainty(), sampled.origin),
            (Time::micros(1), Origin::Rounding)
        );
    }
}
