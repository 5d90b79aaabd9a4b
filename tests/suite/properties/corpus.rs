//! The corpus is working firmware, and a sample of it meets the goals that `examples/score.rs` prints.

use fastrand::Rng;
use tracegen::corpus::{Driver, Half, Style, programs};

use super::for_seeds;
use super::score::{Part, Sample};
use crate::support::*;

#[test]
fn every_program_works_with_every_driver() {
    for_seeds(Style::ALL.len() as u64, |seed| {
        let mut random = Rng::with_seed(seed);
        let half = [Half::Fit, Half::Test][seed as usize % 2];
        let styles = Style::ALL.into_iter().cycle().skip(seed as usize);
        for (program, style) in programs(half, seed).into_iter().zip(styles) {
            let driver = Driver::new(style, &mut random);
            let run = driver.play(&program);
            let controller = run.controller_at(run.end);
            let place = format!("seed {seed}, {}, {driver:?}", program.name);
            assert!(
                controller.mistakes.is_empty(),
                "{place}: {:?}",
                controller.mistakes
            );
            let has_text = controller
                .codes(program.size)
                .concat()
                .iter()
                .any(|&code| code != b' ');
            assert!(controller.is_on && has_text, "{place}: the screen is blank");
            assert!(
                (200..800).contains(&run.writes.len()),
                "{place}: {} writes",
                run.writes.len()
            );
        }
    });
}

#[test]
fn every_style_of_driver_sends_the_programs_data() {
    let mut random = Rng::with_seed(0);
    for (program, style) in programs(Half::Fit, 0).into_iter().zip(Style::ALL) {
        let driver = Driver::new(style, &mut random);
        let run = driver.play(&program);
        let address = match style.is_parallel() || style == Style::Hc595 {
            true => String::new(),
            false => format!("--i2c-address {:#x}", driver.i2c_address),
        };
        let [decoded, _] = written(
            run.probed().sigrok_vcd(driver.megahertz, 0..run.end),
            &address,
        );
        let decoded: Vec<_> = decoded
            .into_iter()
            .filter(|write| write.starts_with('D'))
            .collect();
        let data = program
            .bytes(driver.wires)
            .into_iter()
            .filter(|&(rs, _)| rs);
        let meant: Vec<_> = data.map(|(_, byte)| format!("D{byte:02X}")).collect();
        assert_eq!(decoded, meant, "{}, {driver:?}", program.name);
    }
}

#[test]
fn a_sample_of_the_corpus_meets_every_goal() {
    for_seeds(1, |seed| {
        let sample = Sample {
            seed,
            programs: Style::MIX.len(),
            styles: &Style::MIX,
            keep: None,
        };
        let tallies = Part::ALL.map(|part| sample.score(part));
        let printed: String = tallies.iter().map(ToString::to_string).collect();
        assert!(
            tallies.iter().all(|tally| tally.meets_goals()),
            "seed {seed}:\n{printed}"
        );
    });
}

/// There are too few pieces here for the goal to allow even one that is misjudged.
#[test]
fn pieces_of_working_traffic_are_never_accused_on_any_transport() {
    for_seeds(1, |seed| {
        let sample = Sample {
            seed: !seed,
            programs: Style::ALL.len(),
            styles: &Style::ALL,
            keep: None,
        };
        let tally = sample.score(Part::Pieces);
        assert!(tally.meets_goals(), "seed {seed}:\n{tally}");
    });
}
