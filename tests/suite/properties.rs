//! Seeded property tests. A failure names its seed.
//!
//! `LCDTRACE_SEEDS=10000` runs each over that many seeds, and `LCDTRACE_SEEDS=70..80` over those.

mod analyzer;
mod corpus;
mod garbled;
mod injected;
mod legal;
mod look_alikes;
mod score;
mod traffic;
mod wiring;
mod wrong_driver;

use std::panic::{AssertUnwindSafe, catch_unwind};

/// The seeds to run: few in CI, and as many as asked for otherwise.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    let asked = std::env::var("LCDTRACE_SEEDS").unwrap_or(usual.to_string());
    let (first, end) = asked.split_once("..").unwrap_or(("0", &asked));
    first.parse().unwrap()..end.parse().unwrap()
}

/// Tries every seed, and then fails with all those for which the property did not hold. Returns how many were tried.
#[track_caller]
fn for_seeds(usual: u64, mut property: impl FnMut(u64)) -> u64 {
    let seeds = seeds(usual);
    let fails = |&seed: &u64| catch_unwind(AssertUnwindSafe(|| property(seed))).is_err();
    let failed: Vec<u64> = seeds.clone().filter(fails).collect();
    assert!(failed.is_empty(), "{} seeds fail: {failed:?}", failed.len());
    seeds.end - seeds.start
}

/// Fails unless a property had something to assert on most of its inputs.
#[track_caller]
fn assert_share(what: &str, count: u64, of: u64, percent: u64) {
    println!("{what}: {count} of {of}");
    assert!(count * 100 >= of * percent, "{what}: only {count} of {of}");
}
