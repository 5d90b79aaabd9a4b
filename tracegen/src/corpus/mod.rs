//! Firmware that works: many kinds of screen, in many scripts, after many initialisations.
//!
//! The model of what firmware sends is counted from one [`Half`], and its errors are measured on the other.
//! A [`Driver`] plays a [`Program`] to a [`Controller`], through wires that may have a [`Fault`].

mod author;
mod bench;
mod kinds;
mod program;
mod start;
mod vocabulary;

pub use bench::{Controller, Defect, Driver, Fault, Run, Strobe, Style, Waveform, pin_named};
pub use program::{Op, Program, Script};
pub use vocabulary::Half;

use author::Author;

/// One program of each kind. The seed varies their sizes, initialisations, words and values.
pub fn programs(half: Half, seed: u64) -> Vec<Program> {
    let mut random = fastrand::Rng::with_seed(seed.wrapping_mul(2) + half as u64);
    kinds::ALL
        .iter()
        .map(|kind| {
            let size = kind.sizes[random.usize(..kind.sizes.len())];
            let mut author = Author::new(half, size, random.fork());
            start::initialise(&mut author);
            (kind.write)(&mut author);
            Program {
                name: kind.name.to_owned(),
                size,
                script: kind.script,
                ops: author.ops,
            }
        })
        .collect()
}
