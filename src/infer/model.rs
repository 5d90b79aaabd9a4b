//! How likely a byte is to come from working firmware, given the ones before.
//!
//! A score is in bits: the logarithm of the odds against traffic that repeats itself just as much, but has no liking
//! for any code. So noise scores about 0 at best, a word about 20, and repeating a screen adds nothing.

use std::array::from_fn;
use std::sync::LazyLock;

use super::counts;
use super::symbol::{Class, Sequence, Symbol};
use super::weights::*;

/// Latin, the upper half of the ROM, any printable characters, and any codes. The first two are counted.
type PerScript = [f32; 4];

/// A fault that loses bits leaves several readings of each byte open. More than this many change no ranking.
const MOST_READINGS: usize = 8;

/// A byte as it was captured.
#[derive(Clone, Copy)]
pub struct Observed {
    /// RS and DB7-0, and which of them are known.
    pub bits: u16,
    pub known: u16,
    /// As [`super::symbol::Novelty`] gives it. A byte with `None` is only context for the next.
    pub contexts: Option<u8>,
    /// The index of its first strobe.
    pub strobe: usize,
    pub wait: Wait,
    /// The bytes before it are left out, as repeats.
    pub follows_gap: bool,
}

/// What the time up to the next write says of a byte. Drivers wait far longer after Clear and Home than otherwise.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wait {
    Unknown,
    TooShortForClear,
    AsForClear,
}

impl Wait {
    /// How much likelier this wait is after a byte of `class` than after just any byte.
    fn odds(self, class: Class) -> f32 {
        match (self, class) {
            (Self::TooShortForClear, Class::ClearOrHome) => CLEAR_WITHOUT_WAIT,
            (Self::AsForClear, Class::ClearOrHome) => CLEAR_WITH_WAIT,
            // The wake-ups have such waits too.
            (Self::AsForClear, Class::FunctionSet) => 1.0,
            (Self::AsForClear, _) => OTHER_WITH_WAIT,
            _ => 1.0,
        }
    }
}

/// One reading of the latest byte.
#[derive(Clone, Copy)]
struct Reading {
    symbol: Symbol,
    class: Class,
    sequence: Sequence,
    /// Its share among all readings.
    share: PerScript,
    /// The index of the likeliest reading of the byte before.
    previous: usize,
}

/// What some bytes come to.
#[derive(Clone, Copy, Default)]
pub struct TextScore {
    pub bits: f32,
    /// The first strobe at which the bytes fit no script.
    pub nonsense_from: Option<usize>,
    /// How many different instructions among those bytes set a mode. A memory test sends any address, but none of these.
    pub mode_changes: usize,
}

struct Model {
    /// The chance of each class after each other.
    next_class: [[PerScript; Class::COUNT]; Class::COUNT],
    /// Each symbol's class, and its share of that.
    symbols: Vec<(Class, PerScript)>,
    /// The chance that characters go on counting, in each state of a [`Sequence`].
    counts_on: [f32; Sequence::STATES],
}

static MODEL: LazyLock<Model> = LazyLock::new(Model::new);

/// A symbol's weight in the two scripts that are defined rather than counted.
fn even_weights(symbol: Symbol) -> [f32; 2] {
    let is_printable = matches!(symbol.0 as u8, 0x20..0x7F);
    [if is_printable { 1.0 } else { 0.01 }, 1.0]
}

impl Model {
    fn new() -> Self {
        // For each class, on four wires and on eight: its count, its size, and its two even weights.
        let mut totals = [[[0.0_f32; 4]; 2]; Class::COUNT];
        let parts = |symbol: Symbol| {
            let [printable, any] = even_weights(symbol);
            [
                counts::SYMBOLS[usize::from(symbol.0)] as f32,
                1.0,
                printable,
                any,
            ]
        };
        let place = |symbol: Symbol| {
            (
                symbol.class() as usize,
                usize::from(symbol.is_wide_function_set()),
            )
        };
        for symbol in Symbol::all() {
            let (class, width) = place(symbol);
            totals[class][width] = from_fn(|part| totals[class][width][part] + parts(symbol)[part]);
        }
        let symbols = Symbol::all().map(|symbol| {
            let ((class, width), own) = (place(symbol), parts(symbol));
            let total = totals[class][width];
            let spread = total[0] * UNSEEN_CODES + 1.0;
            let counted = (own[0] + spread / total[1]) / (total[0] + spread);
            let shares = match symbol.class().is_text() {
                true => [counted, counted, own[2] / total[2], own[3] / total[3]],
                false => [counted; 4],
            };
            (symbol.class(), shares)
        });
        Self {
            next_class: from_fn(|class| next_class(class, &totals.map(|[total, _]| total))),
            symbols: symbols.collect(),
            counts_on: counts::SEQUENCES.map(|[hits, tries]| hits as f32 / (tries + 1) as f32),
        }
    }

    fn reading(&self, symbol: Symbol, wait: Wait, earlier: &[Reading]) -> Reading {
        let (class, within_class) = self.symbols[usize::from(symbol.0)];
        let within_class = within_class.map(|share| share * wait.odds(class));
        let mut share = [0.0; 4];
        let mut likeliest = (0, 0.0);
        for (index, before) in earlier.iter().enumerate() {
            let next = &self.next_class[before.class as usize][class as usize];
            let (counts_on, is_predicted) = match before.sequence.prediction(before.symbol) {
                Some((predicted, state)) => (self.counts_on[state], predicted == symbol),
                None => (0.0, false),
            };
            let by_counting = if is_predicted { counts_on } else { 0.0 };
            let mut sum = 0.0;
            for script in 0..4 {
                let chance = (1.0 - counts_on) * next[script] * within_class[script] + by_counting;
                share[script] += before.share[script] * chance;
                sum += before.share[script] * chance * SCRIPT_SHARES[script];
            }
            if sum > likeliest.1 {
                likeliest = (index, sum);
            }
        }
        let before = earlier[likeliest.0];
        Reading {
            symbol,
            class,
            sequence: before.sequence.after(before.symbol, symbol),
            share,
            previous: likeliest.0,
        }
    }
}

/// The chance of each class after the one with this index. `totals` is as in [`Model::new`].
fn next_class(before: usize, totals: &[[f32; 4]; Class::COUNT]) -> [PerScript; Class::COUNT] {
    let is_text = |class: usize| class > Class::GlyphRow as usize;
    let [latin, upper] = [0, 1].map(|script| {
        let rows = &counts::CLASSES[script];
        let alike = rows
            .iter()
            .enumerate()
            .filter(|&(other, _)| is_text(other) == is_text(before));
        let pooled: [f32; Class::COUNT] =
            from_fn(|class| alike.clone().map(|(_, row)| row[class] as f32).sum());
        let own = rows[before].map(|count| count as f32);
        let [own_sum, pooled_sum] = [own, pooled].map(|row| row.iter().sum::<f32>());
        // A row with few counts leans more on what follows the other instructions, or the other characters.
        let trust = (1.0 - OTHER_ORDER) * own_sum / (own_sum + FEW_COUNTS);
        from_fn::<f32, { Class::COUNT }, _>(|class| {
            let counted = trust * own[class] / own_sum.max(1.0)
                + (1.0 - trust) * pooled[class] / pooled_sum.max(1.0);
            (1.0 - UNSEEN_CLASSES) * counted
                + UNSEEN_CLASSES * totals[class][1] / Symbol::COUNT as f32
        })
    });
    let over_text = |value: &dyn Fn(usize) -> f32| {
        (0..Class::COUNT)
            .filter(|&class| is_text(class))
            .map(value)
            .sum::<f32>()
    };
    // After a character of these scripts, as after a letter, another is likely whatever its class.
    let text = if is_text(before) {
        DATA_SHARE
    } else {
        over_text(&|class| latin[class])
    };
    let others = (1.0 - text) / (1.0 - over_text(&|class| latin[class]));
    let sums = [2, 3].map(|part| over_text(&|class| totals[class][part]));
    from_fn(|class| {
        let even = |script: usize| match is_text(class) {
            true => text * totals[class][2 + script] / sums[script],
            false => others * latin[class],
        };
        // In DDRAM, small codes are no rows of a glyph, however much they look like them.
        let addresses = [Class::RowAddress, Class::OtherDdramAddress].map(|class| class as usize);
        let is_in_ddram = addresses.contains(&before) || is_text(before);
        match is_in_ddram && class == Class::GlyphRow as usize {
            true => [0.0; 4],
            false => [latin[class], upper[class], even(0), even(1)],
        }
    })
}

/// Goes through `bytes`, and gives `visit` each one's readings and its chance in each script.
///
/// `sent_as` lists what firmware may have sent for a byte to be captured as it was.
fn follow(
    bytes: &[Observed],
    is_four_bit: bool,
    sent_as: impl Fn(&Observed, &mut Vec<u16>),
    mut visit: impl FnMut(&Observed, &[Reading], PerScript),
) {
    let model = &*MODEL;
    let start = Reading {
        symbol: Symbol(0),
        class: Class::Start,
        sequence: Sequence::default(),
        share: [1.0; 4],
        previous: 0,
    };
    let (mut earlier, mut readings, mut sent) = (vec![start], Vec::new(), Vec::new());
    for byte in bytes {
        if byte.follows_gap {
            earlier.clear();
            earlier.push(start);
        }
        sent.clear();
        sent_as(byte, &mut sent);
        // A byte that the fault cannot have made is as good as impossible, and is context as it stands.
        let possibility = if sent.is_empty() { 1e-6 } else { 1.0 };
        sent.extend(sent.is_empty().then_some(byte.bits));
        readings.clear();
        for &bits in &sent {
            let symbol = Symbol::of(bits, is_four_bit);
            readings.push(model.reading(symbol, byte.wait, &earlier));
            readings.extend(
                symbol
                    .as_glyph_row()
                    .map(|row| model.reading(row, byte.wait, &earlier)),
            );
        }
        let total: PerScript = from_fn(|script| readings.iter().map(|one| one.share[script]).sum());
        if readings.len() > MOST_READINGS {
            readings.sort_by(|a, b| b.weight().total_cmp(&a.weight()));
            readings.truncate(MOST_READINGS);
        }
        let kept: PerScript = from_fn(|script| readings.iter().map(|one| one.share[script]).sum());
        for reading in &mut readings {
            reading.share = from_fn(|script| reading.share[script] / kept[script]);
        }
        visit(byte, &readings, total.map(|chance| chance * possibility));
        std::mem::swap(&mut earlier, &mut readings);
    }
}

impl Reading {
    fn weight(&self) -> f32 {
        (0..4)
            .map(|script| self.share[script] * SCRIPT_SHARES[script])
            .sum()
    }
}

pub fn score(
    bytes: &[Observed],
    is_four_bit: bool,
    sent_as: impl Fn(&Observed, &mut Vec<u16>),
) -> TextScore {
    let mut score = TextScore::default();
    let mut scripts = SCRIPT_SHARES;
    // The noise learns its share of instructions and data, so that a wrong line taken for RS gains nothing by standing still.
    let mut kinds = [1.0 - DATA_SHARE, DATA_SHARE].map(|share| share * TRUST_IN_COUNTS);
    follow(bytes, is_four_bit, sent_as, |byte, _, chances| {
        let Some(contexts) = byte.contexts else {
            return;
        };
        let completions = 1_u32 << (!byte.known & 0xFF).count_ones();
        let with_habit = |chance: f32| f32::from(contexts) + TRUST_IN_COUNTS * chance;
        let kind = usize::from(byte.bits >> 8);
        let in_noise = with_habit(kinds[kind] / (kinds[0] + kinds[1]) * completions as f32 / 256.0);
        kinds[kind] += 1.0;
        for (share, chance) in scripts.iter_mut().zip(chances) {
            *share *= with_habit(chance) / in_noise;
        }
        let odds: f32 = scripts.iter().sum();
        score.bits += odds.log2();
        scripts = from_fn(|script| {
            (1.0 - SCRIPT_CHANGE) * scripts[script] / odds + SCRIPT_CHANGE * SCRIPT_SHARES[script]
        });
        if scripts[4] > 0.5 {
            score.nonsense_from.get_or_insert(byte.strobe);
            score.mode_changes += usize::from(contexts == 0 && byte.bits < 0x40);
        }
    });
    score
}

/// RS and DB7-0 of what firmware most likely sent for each byte.
pub fn likeliest(
    bytes: &[Observed],
    is_four_bit: bool,
    sent_as: impl Fn(&Observed, &mut Vec<u16>),
) -> Vec<u16> {
    let mut history: Vec<Vec<Reading>> = Vec::new();
    follow(bytes, is_four_bit, sent_as, |_, readings, _| {
        history.push(readings.to_vec())
    });
    let last = history.last().into_iter().flatten().enumerate();
    let best = last.max_by(|a, b| a.1.weight().total_cmp(&b.1.weight()));
    let mut index = best.map_or(0, |(index, _)| index);
    let backwards = history.iter().rev().map(|readings| {
        let reading = readings[index];
        index = reading.previous;
        reading.symbol.bits()
    });
    let mut sent: Vec<u16> = backwards.collect();
    sent.reverse();
    sent
}

/// How well `wanted` is found among `codes`, at its best place. `None` in `wanted` stands for any code.
pub fn match_score(wanted: &[Option<u8>], codes: &[u8]) -> f32 {
    let at = |codes: &[u8]| {
        let pairs = wanted.iter().zip(codes);
        let each = pairs.map(|(wanted, code)| match wanted {
            None => 0.0,
            Some(wanted) if wanted == code => CHARACTER_FOUND,
            Some(_) => -CHARACTER_DIFFERS,
        });
        each.sum::<f32>()
    };
    codes
        .windows(wanted.len().max(1))
        .map(at)
        .fold(0.0, f32::max)
}

#[cfg(test)]
mod tests {
    use super::super::symbol::Novelty;
    use super::*;

    fn text(codes: &[u8]) -> Vec<Observed> {
        let mut novelty = Novelty::default();
        let observed = codes.iter().map(|&code| Observed {
            bits: 0x100 | u16::from(code),
            known: 0x1FF,
            contexts: novelty.take(0x100 | u16::from(code)),
            strobe: 0,
            wait: Wait::Unknown,
            follows_gap: false,
        });
        observed.collect()
    }

    fn as_captured(codes: &[u8]) -> f32 {
        score(&text(codes), false, |byte, sent| sent.push(byte.bits)).bits
    }

    fn with_db0_stuck_high(byte: &Observed, sent: &mut Vec<u16>) {
        sent.extend([byte.bits, byte.bits & !1]);
    }

    #[test]
    fn text_in_any_script_beats_noise_and_noise_costs_little() {
        for script in [
            &b"Temp 21.5 C"[..],
            b"PUMP STOPPED",
            b"\xB5\xDD\xC4\xDE \xBE\xAF\xC3\xB2\xC1\xAD\xB3",
            b"\xF0\xF1\xF2\xF3\xF4\xF5\xF6\xF7",
        ] {
            assert!(as_captured(script) > 12.0, "{script:?}");
        }
        let mut random = fastrand::Rng::with_seed(0);
        let noise: Vec<u8> = (0..60).map(|_| random.u8(..)).collect();
        assert!((-12.0..0.0).contains(&as_captured(&noise)));
    }

    #[test]
    fn a_repeated_screen_is_no_more_evidence() {
        assert_eq!(
            as_captured(&b"Pump 1 ".repeat(2)),
            as_captured(&b"Pump 1 ".repeat(50))
        );
    }

    #[test]
    fn a_stuck_line_explains_what_it_garbled_and_no_alphabet() {
        let gain = |codes: &[u8]| {
            score(&text(codes), false, with_db0_stuck_high).bits - as_captured(codes)
        };
        assert!(gain(b"Iemmo-!wosme!") > 12.0);
        assert!(gain(b"ACEGIKMOQSUWY") < 3.0);
    }

    #[test]
    fn a_lost_bit_is_restored_where_the_text_demands_it() {
        let sent = likeliest(&text(b"Iemmo-!wosme!"), false, with_db0_stuck_high);
        assert_eq!(sent[6], 0x120);
    }
}
