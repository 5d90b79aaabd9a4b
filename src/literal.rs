//! Parses the values in options and profiles: times, rates, voltages, sizes and pin maps.

use nom::bytes::complete::{is_not, tag};
use nom::character::complete::{char, digit0, i32 as integer, one_of, space0, u8 as byte};
use nom::combinator::{all_consuming, map_opt, opt};
use nom::multi::separated_list1;
use nom::sequence::{delimited, preceded, separated_pair};
use nom::{IResult, Parser, branch::alt};

use crate::time::{Period, Time, divide_rounding};
use crate::volts::Volts;

/// 300,000 years in femtoseconds: longer than any capture, and far from overflowing when scaled.
const LONGEST_TIME: u128 = 10_u128.pow(28);

/// 10 THz in millihertz, at which a period is still 100 fs.
const HIGHEST_RATE: i128 = 10_i128.pow(16);

/// 100 V in microvolts. More than that is a typing mistake.
const HIGHEST_VOLTAGE: i128 = 100_000_000;

/// A number as it was written: `digits` times ten to the `exponent`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Decimal {
    pub digits: i128,
    pub exponent: i32,
}

impl Decimal {
    /// The value times ten to the `power`, rounded. `None` when that does not fit.
    pub fn shifted(self, power: i32) -> Option<i128> {
        let shift = self.exponent.checked_add(power)?;
        match 10_i128.checked_pow(shift.unsigned_abs()) {
            _ if self.digits == 0 => Some(0),
            Some(factor) if shift >= 0 => self.digits.checked_mul(factor),
            Some(divisor) => Some(divide_rounding(self.digits, divisor)),
            None => (shift < 0).then_some(0),
        }
    }
}

fn decimal(input: &str) -> IResult<&str, Decimal> {
    let parts = (
        opt(one_of("+-")),
        digit0,
        opt(preceded(char('.'), digit0)),
        opt(preceded(one_of("eE"), integer)),
    );
    map_opt(
        parts,
        |(sign, whole, fraction, exponent): (_, &str, Option<&str>, _)| {
            let fraction = fraction.unwrap_or("");
            let digits: i128 = format!("{whole}{fraction}").parse().ok()?;
            let exponent = exponent
                .unwrap_or(0)
                .checked_sub(i32::try_from(fraction.len()).ok()?)?;
            Some(Decimal {
                digits: if sign == Some('-') { -digits } else { digits },
                exponent,
            })
        },
    )
    .parse(input)
}

/// Splits `24 MHz` into its number and its lower-case unit.
fn quantity(text: &str) -> Option<(Decimal, String)> {
    let (unit, number) = decimal(text.trim()).ok()?;
    // Unlike nom's `space0`, this takes a no-break space too.
    Some((number, unit.trim_start().to_lowercase()))
}

/// The power of ten that turns a lower-case time unit into seconds.
pub fn time_unit(unit: &str) -> Option<i32> {
    let spelled = ["seconds", "second", "secs", "sec", "s"]
        .iter()
        .find_map(|suffix| unit.strip_suffix(suffix))?;
    Some(match spelled {
        "" => 0,
        "m" | "milli" => -3,
        "u" | "µ" | "μ" | "micro" => -6,
        "n" | "nano" => -9,
        "p" | "pico" => -12,
        "f" | "femto" => -15,
        _ => return None,
    })
}

/// The power of ten that turns a lower-case unit into volts.
pub fn volt_unit(unit: &str) -> Option<i32> {
    match unit {
        // Some scopes head a column of volts with `Value`.
        "v" | "volt" | "volts" | "voltage" | "value" => Some(0),
        "mv" | "millivolt" | "millivolts" => Some(-3),
        "uv" | "µv" | "μv" | "microvolt" | "microvolts" => Some(-6),
        _ => None,
    }
}

pub fn time(text: &str) -> Result<Time, String> {
    let parsed = quantity(text).and_then(|(number, unit)| match time_unit(&unit) {
        Some(power) => number.shifted(15 + power),
        None => (unit.is_empty() && number.digits == 0).then_some(0),
    });
    parsed
        .filter(|femtos| femtos.unsigned_abs() < LONGEST_TIME)
        .map(Time)
        .ok_or_else(|| {
            format!(
                "`{text}` is not a time: write a number and a unit, such as 230ns, 37us or -65ms"
            )
        })
}

/// Parses a rate such as `24MHz`, `500 MS/s` or `24m`, and gives its period.
pub fn rate(text: &str) -> Result<Period, String> {
    let millihertz = quantity(text).and_then(|(number, unit)| {
        let prefix = ["hz", "sa/s", "s/s", "sps"]
            .iter()
            .find_map(|suffix| unit.strip_suffix(suffix))
            .unwrap_or(&unit);
        let thousands = ["", "k", "m", "g", "t"]
            .iter()
            .position(|&known| known == prefix.trim())?;
        number.shifted(3 + 3 * thousands as i32)
    });
    millihertz
        .filter(|count| (1..=HIGHEST_RATE).contains(count))
        .map(|count| Period::new(Time(Time::SECOND.0 * 1000), count))
        .ok_or_else(|| {
            format!(
                "`{text}` is not a sample rate: write a number and a unit, such as 24MHz or 500kHz"
            )
        })
}

pub fn volts(text: &str) -> Result<Volts, String> {
    let micros = quantity(text).and_then(|(number, unit)| match unit.as_str() {
        "" | "v" => number.shifted(6),
        "mv" => number.shifted(3),
        _ => None,
    });
    micros
        .filter(|micros| (0..=HIGHEST_VOLTAGE).contains(micros))
        .map(Volts::from_micros)
        .ok_or_else(|| format!("`{text}` is not a voltage: write it as 3.3 or 5V"))
}

/// Parses `20x4` into columns and rows.
pub fn size(text: &str) -> Result<(u8, u8), String> {
    let cross = delimited(space0, one_of("xX×"), space0);
    let parsed: IResult<&str, _> =
        all_consuming(separated_pair(byte, cross, byte)).parse(text.trim());
    parsed
        .map(|(_, size)| size)
        .map_err(|_| format!("`{text}` is not a size: write columns x rows, such as 20x4"))
}

/// Parses `rs=Channel 0,db=PORTB[7:4]` into its trimmed pairs.
pub fn assignments(text: &str) -> Result<Vec<(&str, &str)>, String> {
    let pair = separated_pair(is_not("=,"), char('='), is_not(","))
        .map(|(a, b): (&str, &str)| (a.trim(), b.trim()));
    let parsed: IResult<&str, _> =
        all_consuming(separated_list1(char(','), pair)).parse(text.trim_end_matches(','));
    parsed
        .map(|(_, pairs)| pairs)
        .map_err(|_| format!("`{text}` is not a list of PIN=SIGNAL pairs, such as rs=D0,e=D1"))
}

/// Splits a trailing `[7:4]`, `[7..4]` or `[3]` off a signal name. The left index is the most significant.
pub fn bit_range(name: &str) -> (&str, Option<(i32, i32)>) {
    let Some(open @ 1..) = name.rfind('[') else {
        return (name, None);
    };
    let index = || delimited(space0, integer, space0);
    let range = (index(), opt(preceded(alt((tag(":"), tag(".."))), index())));
    let parsed: IResult<&str, _> =
        all_consuming(delimited(char('['), range, char(']'))).parse(&name[open..]);
    match parsed {
        Ok((_, (left, right))) => (name[..open].trim_end(), Some((left, right.unwrap_or(left)))),
        Err(_) => (name, None),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_exact() {
        assert_eq!(time("1.52ms"), Ok(Time::micros(1520)));
        assert_eq!(time(" -65 ms"), Ok(Time::millis(-65)));
        assert_eq!(time("37µs"), Ok(Time::micros(37)));
        assert_eq!(time("1e-6s"), Ok(Time::micros(1)));
        assert_eq!(time("0"), Ok(Time::ZERO));
        for bad in ["5", "ms", "5 miles", "1e99s", "1e-2147483648.5s", ""] {
            assert!(time(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn rates_take_the_spellings_of_instruments() {
        for text in [
            "24MHz",
            "24 mhz",
            "24m",
            "24000000",
            "2.4e+07Hz",
            "24 MS/s",
            "24\u{a0}MHz",
        ] {
            assert_eq!(
                rate(text),
                Ok(Period::new(Time::SECOND, 24_000_000)),
                "{text}"
            );
        }
        for bad in ["0Hz", "-1MHz", "fast", "24 MB"] {
            assert!(rate(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn maps_keep_spaces_and_slices() {
        assert_eq!(
            assignments("rs=Channel 0, db = PORTB[7:4]"),
            Ok(vec![("rs", "Channel 0"), ("db", "PORTB[7:4]")])
        );
        assert!(assignments("rs").is_err());
        assert_eq!(bit_range("d [0:7]"), ("d", Some((0, 7))));
        assert_eq!(bit_range("q[7..0]"), ("q", Some((7, 0))));
        assert_eq!(bit_range("PORTB[3]"), ("PORTB", Some((3, 3))));
        assert_eq!(bit_range("Time [s]"), ("Time [s]", None));
    }
}
