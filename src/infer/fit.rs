//! Counts what the firmware in one half of the corpus sends, and holds `counts.rs` to that.

use std::fmt::Write;

use tracegen::corpus::{Half, Script, programs};

use super::symbol::{Class, Novelty, Sequence, Symbol};

/// Enough variants of each program that no count moves much with one more.
const SEEDS: u64 = 8;
/// About what one window holds. Each piece starts afresh, as a capture would.
const PIECE: usize = 120;
/// The counts are written in tenths.
const UNIT: f32 = 10.0;

struct Counts {
    classes: [[[f32; Class::COUNT]; Class::COUNT]; 2],
    symbols: Vec<f32>,
    sequences: [[f32; 2]; Sequence::STATES],
}

fn symbols(bytes: &[(bool, u8)], is_four_bit: bool) -> Vec<Symbol> {
    let mut is_in_cgram = false;
    let symbol = |&(is_data, code): &(bool, u8)| {
        let symbol = Symbol::of(u16::from(is_data) << 8 | u16::from(code), is_four_bit);
        if !is_data && matches!(code, 1..=3 | 0x40..) {
            is_in_cgram = matches!(code, 0x40..0x80);
        }
        symbol
            .as_glyph_row()
            .filter(|_| is_in_cgram)
            .unwrap_or(symbol)
    };
    bytes.iter().map(symbol).collect()
}

impl Counts {
    /// Counts each byte as much as the model leans on it: a repeat not at all, and a known code in a new place less.
    fn add(&mut self, piece: &[Symbol], script: Script) {
        let (mut novelty, mut sequence, mut last) = (Novelty::default(), Sequence::default(), None);
        for &symbol in piece {
            let weight = novelty
                .take(symbol.bits())
                .map_or(0.0, |contexts| 1.0 / f32::from(contexts + 1));
            let prediction = last.and_then(|last| sequence.prediction(last));
            let is_predicted = prediction.is_some_and(|(predicted, _)| predicted == symbol);
            if let Some((_, state)) = prediction {
                self.sequences[state][0] += if is_predicted { weight } else { 0.0 };
                self.sequences[state][1] += weight;
            }
            if !is_predicted && script != Script::Random {
                let before = last.map_or(Class::Start, Symbol::class);
                self.classes[usize::from(script == Script::Upper)][before as usize]
                    [symbol.class() as usize] += weight;
                self.symbols[usize::from(symbol.0)] += weight;
            }
            sequence = last.map_or(sequence, |last| sequence.after(last, symbol));
            last = Some(symbol);
        }
    }

    fn source(&self) -> String {
        let row = |counts: &[f32]| {
            counts
                .iter()
                .map(|count| format!("{},", (count * UNIT).round()))
                .collect::<Vec<_>>()
                .join(" ")
        };
        let mut text = "//! What the corpus's firmware sends, in tenths of a byte. `tracegen/fit` writes this file.\n\n\
            use super::symbol::{Class, Sequence, Symbol};\n\n\
            /// For Latin letters and for the upper half of the ROM: how often each class (column) follows each (row).\n\
            #[rustfmt::skip]\npub const CLASSES: [[[u32; Class::COUNT]; Class::COUNT]; 2] = [[\n"
            .to_owned();
        let tables = self.classes.map(|rows| {
            rows.map(|counts| format!("    [{}],\n", row(&counts)))
                .concat()
        });
        text += &tables.join("], [\n");
        text += "]];\n\n#[rustfmt::skip]\npub const SYMBOLS: [u32; Symbol::COUNT] = [\n";
        self.symbols
            .chunks(16)
            .for_each(|counts| writeln!(text, "    {}", row(counts)).unwrap());
        text += "];\n\n/// In each state, how often characters go on counting, and out of how many.\n\
            #[rustfmt::skip]\npub const SEQUENCES: [[u32; 2]; Sequence::STATES] = [\n";
        self.sequences
            .iter()
            .for_each(|counts| writeln!(text, "    [{}],", row(counts)).unwrap());
        text + "];\n"
    }
}

#[test]
fn the_counts_are_those_of_the_corpus() {
    let mut counts = Counts {
        classes: [[[0.0; Class::COUNT]; Class::COUNT]; 2],
        symbols: vec![0.0; Symbol::COUNT],
        sequences: [[0.0; 2]; Sequence::STATES],
    };
    for seed in 0..SEEDS {
        let wires = if seed % 2 == 0 { 4 } else { 8 };
        for program in programs(Half::Fit, seed) {
            let symbols = symbols(&program.bytes(wires), wires == 4);
            symbols
                .chunks(PIECE)
                .for_each(|piece| counts.add(piece, program.script));
        }
    }
    let path = "src/infer/counts.rs";
    if std::env::var_os("LCDTRACE_FIT").is_some() {
        std::fs::write(path, counts.source()).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).unwrap() == counts.source(),
        "the corpus has changed: run tracegen/fit"
    );
}
