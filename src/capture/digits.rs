//! Decimal digits, eight at a time.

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
#[inline(always)]
pub fn word(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(*bytes[at..].first_chunk().expect("the window is padded"))
}

/// The value of the first `count` bytes of `word` (1 to 8), if all of them are digits.
#[inline(always)]
fn in_word(word: u64, count: usize) -> Option<u64> {
    // Shifting the surplus bytes out brings in leading zeros.
    let digits = (word ^ 0x3030_3030_3030_3030) << (64 - 8 * count);
    if (digits | digits.wrapping_add(0x7676_7676_7676_7676)) & 0x8080_8080_8080_8080 != 0 {
        return None;
    }
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let quads = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    Some(quads.wrapping_mul(10_000 << 32 | 1) >> 32)
}

/// The value of the `count` bytes at `at` (1 to 16), if all of them are digits.
///
/// The caller guesses `count` from the previous number. That way the next token's position does not wait for this
/// one to be scanned, and the processor can overlap them.
#[inline(always)]
pub fn value(bytes: &[u8], at: usize, count: usize) -> Option<u64> {
    if count <= 8 {
        in_word(word(bytes, at), count)
    } else {
        Some(in_word(word(bytes, at), count - 8)? * 100_000_000 + in_word(word(bytes, at + count - 8), 8)?)
    }
}

#[test]
fn words_agree_with_the_standard_parser() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..100_000 {
        let bytes: Vec<u8> =
            (0..24).map(|_| if random.u8(..24) == 0 { random.u8(..) } else { random.u8(48..58) }).collect();
        let count = random.usize(1..=16);
        let digits = Some(&bytes[..count]).filter(|digits| digits.iter().all(u8::is_ascii_digit));
        assert_eq!(value(&bytes, 0, count), digits.map(|digits| str::from_utf8(digits).unwrap().parse().unwrap()));
    }
}
