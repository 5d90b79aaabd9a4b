//! Decimal digits, eight at a time.

/// Every power of ten that fits in an `i64`.
pub const POWERS_OF_TEN: [u64; 19] = {
    let mut powers = [1; 19];
    let mut index = 1;
    while index < powers.len() {
        powers[index] = powers[index - 1] * 10;
        index += 1;
    }
    powers
};

/// The eight bytes at `at`, the first one lowest.
#[inline]
pub fn word(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(*bytes[at..].first_chunk().expect("the window is padded"))
}

/// The positions of the ones in `word`, lowest first.
#[inline]
pub fn set_bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize & 63)?;
        word &= word - 1;
        Some(bit)
    })
}

/// Selects the first `count` bytes of a word.
pub fn first_bytes(count: usize) -> u64 {
    u64::MAX
        .checked_shl(8 * count as u32)
        .map_or(u64::MAX, |rest| !rest)
}

/// The value of the first `count` bytes of `word` (1 to 8), if all of them are digits.
#[inline]
fn in_word(word: u64, count: usize) -> Option<u64> {
    // Shifting the surplus bytes out brings in leading zeros.
    let digits = (word ^ 0x3030_3030_3030_3030).wrapping_shl(64 - 8 * count as u32);
    // Adding 0x76 sets the top bit of any byte above 9.
    if (digits | digits.wrapping_add(0x7676_7676_7676_7676)) & 0x8080_8080_8080_8080 != 0 {
        return None;
    }
    // Each multiplication joins neighbours: digits into pairs, pairs into fours, fours into the whole.
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let quads = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    Some(quads.wrapping_mul(10_000 << 32 | 1) >> 32)
}

/// The value of the `count` bytes at `at` (1 to 16), if all of them are digits.
#[inline]
pub fn value(bytes: &[u8], at: usize, count: usize) -> Option<u64> {
    if count <= 8 {
        in_word(word(bytes, at), count)
    } else {
        let high = in_word(word(bytes, at), count - 8)?;
        let low = in_word(word(bytes, at + count - 8), 8)?;
        Some(high * POWERS_OF_TEN[8] + low)
    }
}

/// The first bytes of a timestamp, which nearly always are those of the next one too.
///
/// With them, only the last eight digits need parsing. The length is known too, so the processor can start on the next
/// line before it has finished this one.
#[derive(Clone, Copy, Debug)]
pub struct KnownPrefix {
    /// The bytes before the final digits, which must stay as they are.
    prefix: [u64; 2],
    prefix_mask: [u64; 2],
    prefix_length: usize,
    digits: usize,
    /// The value with the final digits at zero, and the value of a 1 in the last digit.
    base: i64,
    unit: i64,
}

impl KnownPrefix {
    /// A prefix that matches no text.
    pub const NONE: Self = Self {
        prefix: [1; 2],
        prefix_mask: [0; 2],
        prefix_length: 0,
        digits: 1,
        base: 0,
        unit: 0,
    };

    /// The prefix of the timestamp in the first `length` bytes of `text`. That timestamp means `value`, and a 1 in its
    /// last digit means `unit`.
    pub fn of(text: &[u8], length: usize, value: i64, unit: i64) -> Self {
        let last_word = text[..length].iter().rev().take(8);
        let digits = last_word.take_while(|byte| byte.is_ascii_digit()).count();
        let prefix_length = length - digits;
        // Eight digits are less than 2^27, so within these bounds no final digits can take the value out of range.
        let has_room = value.unsigned_abs() < 1 << 61 && unit.unsigned_abs() < 1 << 33;
        if digits == 0 || prefix_length >= 16 || !has_room {
            return Self::NONE;
        }
        let Some(last_digits) = in_word(word(text, prefix_length), digits) else {
            return Self::NONE;
        };
        let base = value - last_digits as i64 * unit;
        let prefix_mask = [
            first_bytes(prefix_length),
            first_bytes(prefix_length.saturating_sub(8)),
        ];
        Self {
            prefix: [
                word(text, 0) & prefix_mask[0],
                word(text, 8) & prefix_mask[1],
            ],
            prefix_mask,
            prefix_length,
            digits,
            base,
            unit,
        }
    }

    /// The length of a timestamp that matches. Here and in `read`, `& 15` only lets the compiler drop bounds checks.
    #[inline]
    pub fn length(&self) -> usize {
        (self.prefix_length & 15) + (self.digits & 15)
    }

    /// The value of the timestamp that starts `text`, if it has this prefix.
    #[inline]
    pub fn read<const SIZE: usize>(&self, text: &[u8; SIZE]) -> Option<i64> {
        let differs =
            |index: usize| word(text, index * 8) & self.prefix_mask[index] ^ self.prefix[index];
        if differs(0) | differs(1) != 0 {
            return None;
        }
        let last_digits = in_word(word(text, self.prefix_length & 15), self.digits)?;
        Some(self.base + last_digits as i64 * self.unit)
    }
}

#[test]
fn words_agree_with_the_standard_parser() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..100_000 {
        let bytes: Vec<u8> = (0..24)
            .map(|_| {
                if random.u8(..24) == 0 {
                    random.u8(..)
                } else {
                    random.u8(48..58)
                }
            })
            .collect();
        let count = random.usize(1..=16);
        let digits = Some(&bytes[..count]).filter(|digits| digits.iter().all(u8::is_ascii_digit));
        assert_eq!(
            value(&bytes, 0, count),
            digits.map(|digits| str::from_utf8(digits).unwrap().parse().unwrap())
        );
    }
}
