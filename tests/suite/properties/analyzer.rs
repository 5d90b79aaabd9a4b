//! What an analyzer does to a trace: it samples it, and may lose a part.

use fastrand::Rng;
use tracegen::Trace;

use crate::support::*;

/// Any rate from 100 kHz to 1 GHz, and any phase.
pub fn sampled(trace: &Trace, random: &mut Rng) -> (tracegen::Sampled, i64) {
    let hertz = random.i64(100..1_000) * 10_i64.pow(random.u32(3..=6));
    (
        trace.sampled(hertz, random.i64(0..1_000_000_000 / hertz)),
        hertz,
    )
}

/// A verdict, unless the capture is refused for a rate at which pulses of a microsecond can go unseen.
#[track_caller]
pub fn verdict_unless_too_slow(
    capture: &str,
    hertz: i64,
    pairs: &str,
    seed: u64,
) -> Option<Judged> {
    let refusal = match options(pairs).read(capture.as_bytes()) {
        Ok(trace) => return Some(Judged::of(trace)),
        Err(refusal) => refusal.to_string(),
    };
    let blames_the_rate = refusal.contains("undersampled") || refusal.contains("no strobe");
    assert!(
        blames_the_rate && hertz < 12_500_000,
        "seed {seed}, {hertz} Hz: {refusal}"
    );
    None
}

/// Replaces some rows of a Saleae CSV with one of `X`, as Logic writes where it has no data.
pub fn with_a_hole(csv: &str, random: &mut Rng) -> String {
    let mut lines: Vec<String> = csv.lines().map(String::from).collect();
    let start = random.usize(2..lines.len() - 2);
    let end = random.usize(start + 1..lines.len() - 1).min(start + 200);
    let (time, levels) = lines[start].split_once(',').unwrap();
    let hole = format!("{time},{}", levels.replace(['0', '1'], "X"));
    lines.splice(start..end, [hole]);
    lines.join("\n") + "\n"
}
