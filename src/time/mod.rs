//! Instants, durations and sample periods, all as integers.
//!
//! A capture counts in its own ticks ([`Instant`], [`Ticks`]), which keeps the hot path in 64 bits. Datasheets,
//! options and reports use physical [`Time`]. A [`Period`] converts between the two.

mod resolution;

use std::fmt;
use std::ops::{Add, Neg, Sub};

pub use resolution::{Origin, Resolution, Verdict};

/// A point on a capture's clock, in its ticks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Instant(pub i64);

/// The distance between two [`Instant`]s.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ticks(pub i64);

impl Instant {
    /// Readers refuse a timestamp this far from zero, so that the difference of two never overflows.
    pub const LIMIT: i64 = 1 << 62;
}

impl Sub for Instant {
    type Output = Ticks;

    #[inline]
    fn sub(self, earlier: Self) -> Ticks {
        Ticks(self.0.wrapping_sub(earlier.0))
    }
}

/// Physical time in femtoseconds: a duration, or an offset from zero on the capture's clock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(pub i128);

impl Time {
    pub const ZERO: Self = Self(0);
    pub const PICOSECOND: Self = Self(1_000);
    pub const SECOND: Self = Self(1_000_000_000_000_000);

    pub const fn nanos(count: i64) -> Self {
        Self(count as i128 * 1_000_000)
    }

    pub const fn micros(count: i64) -> Self {
        Self::nanos(count * 1_000)
    }

    pub const fn millis(count: i64) -> Self {
        Self::micros(count * 1_000)
    }

    /// For output only; no verdict depends on it.
    pub fn as_nanos(self) -> f64 {
        self.0 as f64 / 1e6
    }

    pub fn abs(self) -> Self {
        Self(self.0.saturating_abs())
    }

    /// Multiplies by a fraction, rounding to the nearest femtosecond.
    pub fn scaled(self, numerator: i128, denominator: i128) -> Self {
        Self(divide_rounding(
            self.0.saturating_mul(numerator),
            denominator,
        ))
    }

    /// Rounds to `digits` significant digits, for text that should be quick to read.
    pub fn rounded(self, digits: u32) -> Self {
        let unit = 10_i128.pow(
            self.0
                .unsigned_abs()
                .checked_ilog10()
                .unwrap_or(0)
                .saturating_sub(digits - 1),
        );
        Self(divide_rounding(self.0, unit).saturating_mul(unit))
    }
}

impl Add for Time {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sub for Time {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Neg for Time {
    type Output = Self;

    fn neg(self) -> Self {
        Self(self.0.saturating_neg())
    }
}

/// Prints at least to the nanosecond, so that a time just short of a limit never looks equal to it.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (exponent, decimals, unit) = match self.0.unsigned_abs() {
            1..1_000 => (0, 0, "fs"),
            0 | 1_000..1_000_000_000 => (6, 3, "ns"),
            1_000_000_000..1_000_000_000_000 => (9, 3, "µs"),
            1_000_000_000_000..1_000_000_000_000_000 => (12, 6, "ms"),
            _ => (15, 9, "s"),
        };
        let shown = divide_rounding(self.0, 10_i128.pow(exponent - decimals));
        f.pad(&format!("{} {unit}", trimmed_decimal(shown, decimals)))
    }
}

/// Nanoseconds, as an integer where that is exact.
impl serde::Serialize for Time {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match i64::try_from(self.0 / 1_000_000) {
            Ok(whole) if Self::nanos(whole) == *self => serializer.serialize_i64(whole),
            _ => serializer.serialize_f64(self.as_nanos()),
        }
    }
}

/// The length of a tick or sample as an exact fraction: 24 MHz is no whole number of femtoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Period {
    femtos: i128,
    per: i128,
}

impl Period {
    pub const PICOSECOND: Self = Self {
        femtos: Time::PICOSECOND.0,
        per: 1,
    };

    /// `count` periods take `span`. Both must be positive.
    pub fn new(span: Time, count: i128) -> Self {
        let common = gcd(span.0, count);
        Self {
            femtos: span.0 / common,
            per: count / common,
        }
    }

    pub fn of(length: Time) -> Self {
        Self::new(length, 1)
    }

    pub fn times(self, count: i128) -> Time {
        let total = self.femtos.saturating_mul(count);
        Time(if self.per == 1 {
            total
        } else {
            divide_rounding(total, self.per)
        })
    }

    pub fn length(self) -> Time {
        self.times(1)
    }

    pub fn at(self, instant: Instant) -> Time {
        self.times(instant.0.into())
    }

    pub fn span(self, ticks: Ticks) -> Time {
        self.times(ticks.0.into())
    }

    /// The whole number of periods nearest to `time`.
    pub fn nearest_count(self, time: Time) -> i128 {
        divide_rounding(time.0.saturating_mul(self.per), self.femtos)
    }

    /// The nearest number of ticks, kept within what two instants can differ by.
    pub fn ticks(self, time: Time) -> Ticks {
        let limit = i128::from(Instant::LIMIT);
        Ticks(self.nearest_count(time).clamp(-limit, limit) as i64)
    }

    /// Whether a whole number of `unit` makes one period.
    pub fn is_multiple_of(self, unit: Time) -> bool {
        self.per == 1 && self.femtos % unit.0 == 0
    }

    pub fn hertz(self) -> f64 {
        self.per as f64 * 1e15 / self.femtos as f64
    }
}

/// Prints the period as a rate.
impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hertz = self.hertz();
        let units = [(1e12, "THz"), (1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz")];
        let (scale, unit) = units
            .into_iter()
            .find(|&(scale, _)| hertz >= scale)
            .unwrap_or((1.0, "Hz"));
        f.pad(&format!(
            "{} {unit}",
            trimmed_decimal((hertz / scale * 1e6).round() as i128, 6)
        ))
    }
}

/// Prints `value / 10^decimals` without trailing zeros.
pub fn trimmed_decimal(value: i128, decimals: u32) -> String {
    let (sign, size, unit) = (
        if value < 0 { "-" } else { "" },
        value.unsigned_abs(),
        10_u128.pow(decimals),
    );
    if size % unit == 0 {
        return format!("{sign}{}", size / unit);
    }
    let text = format!(
        "{sign}{}.{:0width$}",
        size / unit,
        size % unit,
        width = decimals as usize
    );
    text.trim_end_matches('0').to_owned()
}

/// Rounds halves away from zero. `divisor` is positive.
pub fn divide_rounding(value: i128, divisor: i128) -> i128 {
    value.saturating_add(divisor / 2 * value.signum()) / divisor
}

pub fn gcd(mut a: i128, mut b: i128) -> i128 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a.abs()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_near_miss_prints_differently_from_its_limit() {
        assert_eq!(Time::micros(1520).to_string(), "1.52 ms");
        assert_eq!(Time::nanos(1_519_999).to_string(), "1.519999 ms");
        assert_eq!(Time::nanos(-37_999).to_string(), "-37.999 µs");
        assert_eq!(Time::ZERO.to_string(), "0 ns");
        assert_eq!(Time(1).to_string(), "1 fs");
    }

    #[test]
    fn a_period_does_not_drift() {
        let period = Period::new(Time::SECOND, 24_000_000);
        assert_eq!(period.length().to_string(), "41.667 ns");
        assert_eq!(period.times(24_000_000 * 3600), Time(Time::SECOND.0 * 3600));
        assert_eq!(period.to_string(), "24 MHz");
    }
}
