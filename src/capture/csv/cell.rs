//! What one cell can hold.

use std::ops::Range;

use crate::capture::sigrok_cli;
use crate::literal::{Decimal, time_unit, volt_unit};
use crate::pins::Level;
use crate::text::{decode, quoted};
use crate::volts::Volts;

/// The power of ten that turns volts into [`Volts`].
pub const MICROVOLTS: i32 = 6;

/// The voltage used for a sample beyond a scope's range. It is far past any logic threshold.
const OFF_SCALE_MILLIVOLTS: i32 = 20_000;

/// Removes padding, no-break spaces included, and quotes that the padding hid from the CSV parser.
pub fn trimmed(mut cell: &[u8]) -> &[u8] {
    loop {
        cell = match cell.trim_ascii() {
            [b'"', inner @ .., b'"']
            | [0xC2, 0xA0, inner @ ..]
            | [inner @ .., 0xC2, 0xA0]
            | [0xA0, inner @ ..] => inner,
            [inner @ .., last, 0xA0] if last.is_ascii() => &cell.trim_ascii()[..inner.len() + 1],
            bare => return bare,
        };
    }
}

/// The cell as a message shows it.
pub fn described(cell: &[u8]) -> String {
    match cell {
        [] => "an empty cell".to_owned(),
        _ => quoted(cell),
    }
}

/// Where the content of cell `index` lies in the row that starts `text`. Past the last cell, that is the row's end.
pub fn place(text: &[u8], delimiter: u8, index: usize) -> Range<usize> {
    let mut start = 0;
    let mut end = text.len();
    let mut passed = 0;
    let mut in_quotes = false;
    for (at, &byte) in text.iter().enumerate() {
        in_quotes ^= byte == b'"';
        let ends_row = matches!(byte, b'\r' | b'\n');
        if in_quotes || !(ends_row || byte == delimiter) {
            continue;
        }
        if passed == index {
            end = at;
            break;
        }
        if ends_row {
            return at..at;
        }
        start = at + 1;
        passed += 1;
    }
    let content = trimmed(&text[start..end]);
    let start = content.as_ptr().addr() - text.as_ptr().addr();
    start..start + content.len()
}

/// Reads a number whose decimal mark is `mark`. The other mark may only set off groups of three digits.
pub fn number(cell: &[u8], mark: u8) -> Option<Decimal> {
    let (sign, unsigned) = match cell {
        // E2 88 92 is the Unicode minus sign.
        [b'-', rest @ ..] | [0xE2, 0x88, 0x92, rest @ ..] => (-1, rest),
        // A spreadsheet's number format may put a negative number in brackets.
        [b'(', rest @ .., b')'] => (-1, rest),
        [b'+', rest @ ..] | rest => (1, rest),
    };
    let mut digits = 0_i128;
    let mut exponent = 0_i32;
    let mut has_digits = false;
    let mut in_fraction = false;
    for (at, &byte) in unsigned.iter().enumerate() {
        match byte {
            // An `i128` has no room for more than 36 digits. Later ones are dropped, but still count in the exponent.
            b'0'..=b'9' if digits >= 10_i128.pow(36) => exponent += i32::from(!in_fraction),
            b'0'..=b'9' => {
                digits = digits * 10 + i128::from(byte - b'0');
                exponent -= i32::from(in_fraction);
                has_digits = true;
            }
            _ if byte == mark && !in_fraction => in_fraction = true,
            b'.' | b',' | b' ' | b'\''
                if !in_fraction && digits > 0 && is_group(&unsigned[at + 1..]) => {}
            // Ikalogic also puts a space after every three decimals.
            b' ' if exponent < 0
                && exponent % 3 == 0
                && unsigned.get(at + 1).is_some_and(u8::is_ascii_digit) => {}
            b'e' | b'E' => {
                let written: i16 = str::from_utf8(&unsigned[at + 1..]).ok()?.parse().ok()?;
                exponent = exponent.checked_add(written.into())?;
                break;
            }
            _ => return None,
        }
    }
    has_digits.then_some(Decimal {
        digits: sign * digits,
        exponent,
    })
}

/// Whether `rest` starts with exactly three digits, as after a thousands separator.
fn is_group(rest: &[u8]) -> bool {
    rest.iter().take_while(|byte| byte.is_ascii_digit()).count() == 3
}

pub fn is_number(cell: &str) -> bool {
    number(cell.as_bytes(), b'.')
        .or_else(|| number(cell.as_bytes(), b','))
        .is_some()
}

/// Splits `4.86 ms` into its number and its lower-case unit.
fn split_unit(cell: &[u8]) -> (&[u8], String) {
    let end = cell
        .iter()
        .rposition(u8::is_ascii_digit)
        .map_or(0, |last| last + 1);
    let unit = decode(trimmed(&cell[end..])).trim().to_lowercase();
    (&cell[..end], unit)
}

/// The number in a cell, without its unit or the brackets of a negative one.
pub fn without_unit(cell: &str) -> &str {
    cell.trim_start_matches('(')
        .trim_end_matches(|letter: char| !letter.is_ascii_digit())
}

pub fn has_time_unit(cell: &str) -> bool {
    let (_, unit) = split_unit(cell.as_bytes());
    time_unit(&unit).is_some() && is_number(without_unit(cell))
}

pub fn has_volt_unit(cell: &str) -> bool {
    let (_, unit) = split_unit(cell.as_bytes());
    volt_unit(&unit).is_some() && is_number(without_unit(cell))
}

/// Reads a time that names its unit. Only zero needs none.
pub fn seconds(cell: &[u8], mark: u8) -> Option<Decimal> {
    let (digits, unit) = split_unit(cell);
    let mut number = number(digits, mark)?;
    if number.digits != 0 || !unit.is_empty() {
        number.exponent += time_unit(&unit)?;
    }
    Some(number)
}

/// Ten to the `power` turns a bare number into microvolts. A unit in the cell overrides that.
pub fn volts(cell: &[u8], mark: u8, power: i32) -> Option<Volts> {
    let scaled = |number: Decimal, power| {
        let saturated = number.digits.signum() * i128::MAX;
        Volts::from_micros(number.shifted(power).unwrap_or(saturated))
    };
    if let Some(number) = number(cell, mark) {
        return Some(scaled(number, power));
    }
    let (digits, unit) = split_unit(cell);
    match unit.as_str() {
        // PicoScope's way to write a sample beyond its range.
        "∞" | "inf" | "infinity" if digits.is_empty() => {
            Some(Volts::millis(OFF_SCALE_MILLIVOLTS))
        }
        "-∞" | "-inf" | "-infinity" if digits.is_empty() => {
            Some(Volts::millis(-OFF_SCALE_MILLIVOLTS))
        }
        _ => Some(scaled(
            number(digits, mark)?,
            volt_unit(&unit)? + MICROVOLTS,
        )),
    }
}

/// The decimal mark of a column. `None` if, as with `1,234` throughout, either mark could be meant.
pub fn decimal_mark<'a>(cells: impl Iterator<Item = &'a str>, delimiter: u8) -> Option<u8> {
    let mut unclear = None;
    for cell in cells.filter(|cell| is_number(cell)) {
        let Some(at) = cell.rfind(['.', ',']) else {
            continue;
        };
        let mark = cell.as_bytes()[at];
        let whole = cell[..at].trim_start_matches(['-', '+']);
        // A mark that comes twice groups digits.
        if whole.as_bytes().contains(&mark) {
            return Some(if mark == b'.' { b',' } else { b'.' });
        }
        let could_group = whole.len() <= 3 && !whole.starts_with('0') && cell[at + 1..].len() == 3;
        if !could_group {
            return Some(mark);
        }
        unclear = Some(mark);
    }
    // A spreadsheet that divides cells with semicolons does so because its decimal mark is the comma.
    match (unclear, delimiter) {
        (Some(b','), b';') => Some(b','),
        (Some(b','), _) | (Some(_), b';') => None,
        _ => Some(b'.'),
    }
}

/// Whether a row that starts with this cell is a comment. A spreadsheet's `#N/A` or `#####` stands for a lost value.
pub fn starts_comment(cell: &[u8], is_alone: bool) -> bool {
    match cell {
        [b'#', rest @ ..]
            if !is_alone && rest.first().is_some_and(|first| !first.is_ascii_digit()) =>
        {
            rest.iter()
                .any(|&byte| byte.is_ascii_lowercase() || byte == b' ')
        }
        // Three backticks surround a table that was copied from Markdown.
        [b'#' | b';', ..] | [b'`', b'`', b'`', ..] => true,
        // A spreadsheet may add a row of totals to a table.
        _ => cell.eq_ignore_ascii_case(b"total") || sigrok_cli::is_added_line(cell),
    }
}

/// Reads a logic level: a digit as in a VCD, a number that a spreadsheet made of one, or a word.
pub fn level(cell: &[u8]) -> Option<Level> {
    let is = |words: [&str; 2]| {
        words
            .iter()
            .any(|word| cell.eq_ignore_ascii_case(word.as_bytes()))
    };
    match cell {
        &[digit] if digit != b'-' => Level::from_digit(digit),
        // A spreadsheet's `1E+00`, `1.00` or `1.0E+00`.
        [digit @ (b'0' | b'1'), b'e' | b'E', b'+', b'0', rest @ ..]
            if rest.iter().all(|&byte| byte == b'0') =>
        {
            Level::from_digit(*digit)
        }
        [digit @ (b'0' | b'1'), mark @ (b'.' | b','), rest @ ..]
            if rest.iter().all(|byte| b"0eE+".contains(byte)) =>
        {
            number(cell, *mark).and(Level::from_digit(*digit))
        }
        _ if is(["true", "high"]) => Some(Level::High),
        _ if is(["false", "low"]) => Some(Level::Low),
        _ => None,
    }
}

/// Whether every digit of a level or a bus is `X`.
pub fn is_unknown(cell: &[u8]) -> bool {
    !cell.is_empty() && cell.iter().all(|digit| matches!(digit, b'X' | b'x'))
}

/// Splits off a prefix or suffix that gives the radix, such as Digilent's `h` or C's `0x`.
pub fn radix_prefix(cell: &[u8]) -> Option<(u32, &[u8])> {
    match cell {
        [b'0', b'x' | b'X', digits @ ..]
        | [b'h' | b'H', digits @ ..]
        | [digits @ .., b'h' | b'H']
            if !digits.is_empty() =>
        {
            Some((16, digits))
        }
        _ => None,
    }
}

/// Appends a bus value to `digits` in binary. Returns `None` if it is no number or does not fit.
pub fn bus(cell: &[u8], radix: u32, width: u32, digits: &mut Vec<u8>) -> Option<()> {
    let start = digits.len();
    // Digilent marks a word that was cut short with a question mark.
    if cell.starts_with(b"?") || matches!(cell, [b'x' | b'X' | b'z' | b'Z' | b'u' | b'U']) {
        digits.push(b'x');
        return Some(());
    }
    let (radix, text) = match (radix, cell) {
        (2, [b'0', b'b', text @ ..] | [b'b', text @ ..]) => (2, text),
        _ => radix_prefix(cell).unwrap_or((radix, cell)),
    };
    if radix == 10 {
        let value: i128 = str::from_utf8(text).ok()?.parse().ok()?;
        let bits = width.min(64);
        // The column may be signed or unsigned, so both ranges are accepted.
        let fits = (-(1 << bits >> 1)..1 << bits).contains(&value);
        return fits.then(|| digits.extend(binary(value as u64, bits)));
    }
    let bits = radix.ilog2();
    for &digit in text {
        match char::from(digit).to_digit(radix) {
            Some(value) => digits.extend(binary(value.into(), bits)),
            None if b"xXzZU".contains(&digit) => digits.extend((0..bits).map(|_| b'x')),
            None => return None,
        }
    }
    let value = &digits[start..];
    let surplus = &value[..value.len().saturating_sub(width as usize)];
    (!value.is_empty() && !surplus.contains(&b'1')).then_some(())
}

/// The lowest `bits` of `value` as digits, most significant first.
fn binary(value: u64, bits: u32) -> impl Iterator<Item = u8> {
    (0..bits)
        .rev()
        .map(move |bit| b'0' + (value >> bit & 1) as u8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_without_floating_point() {
        let micros =
            |cell: &str, mark| number(cell.as_bytes(), mark).and_then(|number| number.shifted(6));
        assert_eq!(micros("+998.00E-03", b'.'), Some(998_000));
        assert_eq!(micros("59.907295999999995", b'.'), Some(59_907_296));
        assert_eq!(micros("-49.998,5", b','), Some(-49_998_500_000));
        for bad in ["0,049", "1,23", "1.2.3", "e5", "", "1e", "12 ms"] {
            assert_eq!(micros(bad, b'.'), None, "{bad}");
        }
    }

    #[test]
    fn a_cell_may_name_its_unit() {
        let nanos =
            |cell: &str| seconds(cell.as_bytes(), b'.').and_then(|seconds| seconds.shifted(9));
        assert_eq!(nanos("4.860 530 ms"), Some(4_860_530));
        assert_eq!(nanos("1.000 000 02 s"), Some(1_000_000_020));
        assert_eq!(nanos("-12µs"), Some(-12_000));
        assert_eq!(nanos("0"), Some(0));
        for bad in ["5", "4.86 0 ms", "5 V", "ms"] {
            assert_eq!(nanos(bad), None, "{bad}");
        }
        assert_eq!(volts(b"3300 mV", b'.', 6), Some(Volts::millis(3_300)));
        assert_eq!(volts(b"3,3V", b',', 3), Some(Volts::millis(3_300)));
        assert_eq!(volts(b"3.3 A", b'.', 6), None);
    }

    #[test]
    fn a_mark_that_could_group_thousands_is_not_guessed() {
        assert_eq!(
            decimal_mark(["1,234", "0,500"].into_iter(), b','),
            Some(b',')
        );
        assert_eq!(
            decimal_mark(["1,234", "1,234,567"].into_iter(), b','),
            Some(b'.')
        );
        assert_eq!(decimal_mark(["1,234", "5,678"].into_iter(), b','), None);
    }

    #[test]
    fn bus_values_must_fit_their_width() {
        let bits = |cell: &str, radix, width| {
            let mut digits = Vec::new();
            bus(cell.as_bytes(), radix, width, &mut digits)
                .map(|()| String::from_utf8(digits).unwrap())
        };
        assert_eq!(bits("h4X", 16, 8).as_deref(), Some("0100xxxx"));
        assert_eq!(bits("-2", 10, 4).as_deref(), Some("1110"));
        assert_eq!((bits("10", 16, 4), bits("16", 10, 4)), (None, None));
    }
}
