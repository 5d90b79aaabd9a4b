//! Times written as ISO 8601 dates.

use chrono::{FixedOffset, NaiveDateTime};

use crate::time::Time;

/// The length of `2024-02-29T23:59:59`.
const LENGTH_TO_SECONDS: usize = 19;

/// A femtosecond is the fifteenth decimal of a second.
const DECIMALS: usize = 15;

pub fn is_date_time(text: &str) -> bool {
    since_1970(text.as_bytes()).is_some()
}

/// The digits after the decimal mark of the seconds.
pub fn fraction(text: &str) -> Option<&str> {
    let rest = text.get(LENGTH_TO_SECONDS..)?.strip_prefix(['.', ','])?;
    Some(&rest[..rest.bytes().take_while(u8::is_ascii_digit).count()])
}

/// The time since 1970. The fraction is read separately, since it may be finer than chrono's nanoseconds.
pub fn since_1970(text: &[u8]) -> Option<Time> {
    if text.len() < LENGTH_TO_SECONDS || !text.is_ascii() || text[LENGTH_TO_SECONDS - 3] != b':' {
        return None;
    }
    let text = str::from_utf8(text).ok()?;
    let fraction = fraction(text);
    let local = &text[..LENGTH_TO_SECONDS];
    let zone = &text[LENGTH_TO_SECONDS + fraction.map_or(0, |digits| digits.len() + 1)..];
    let seconds = i128::from(local_seconds(local)? - i64::from(offset_seconds(zone)?));
    let decimals = fraction
        .unwrap_or("")
        .bytes()
        .chain([b'0'; DECIMALS])
        .take(DECIMALS);
    let femtos = decimals.fold(0, |sum, digit| sum * 10 + i128::from(digit - b'0'));
    Some(Time(seconds * Time::SECOND.0 + femtos))
}

fn local_seconds(local: &str) -> Option<i64> {
    let spaced = local.replacen(['T', 't'], " ", 1);
    let parsed = NaiveDateTime::parse_from_str(&spaced, "%F %T").ok()?;
    Some(parsed.and_utc().timestamp())
}

fn offset_seconds(zone: &str) -> Option<i32> {
    let offset: FixedOffset = match zone.len() {
        _ if matches!(zone, "" | "Z" | "z" | "+00:00") => return Some(0),
        // The offset has only hours, as in `+02`.
        3 => format!("{zone}:00").parse().ok()?,
        5 | 6 => zone.parse().ok()?,
        _ => return None,
    };
    Some(offset.local_minus_utc())
}

#[test]
fn each_spelling_of_an_instant_gives_the_same_time() {
    let noon = Time(1_709_208_000 * Time::SECOND.0 + Time::SECOND.0 / 4);
    for text in [
        "2024-02-29T12:00:00.25",
        "2024-02-29 12:00:00,250Z",
        "2024-02-29T13:30:00.25+01:30",
        "2024-02-29T07:00:00.25-0500",
        "2024-02-29T14:00:00.25+02",
    ] {
        assert_eq!(since_1970(text.as_bytes()), Some(noon), "{text}");
    }
    assert_eq!(since_1970(b"2023-02-29T12:00:00"), None);
    assert_eq!(since_1970(b"2024-02-29T12:00:00+01:00x"), None);
}
