//! Prints how often lcdtrace misjudges the test half of the corpus: `cargo run --release --example score -- --help`.

#[path = "../tests/suite/properties/score/mod.rs"]
mod score;

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use score::{Part, Sample};
use tracegen::corpus::{self, Half, Style};

const USAGE: &str = "\
Usage: score [PART]... [--seed N] [--size N] [--keep DIR]

Parts, by default all:
  whole    Working firmware from boot. It must not be accused, and the screen must be right
  pieces   20 pieces of each run, cut at both ends. The same, but a cell may be unknown
  unnamed  Whole runs with shuffled, unnamed channels and `--map auto`
  faults   16 faults of the wires in each run, from boot and mid-run. Each must be named

Options:
  --seed N    Chooses the programs, drivers, cuts and faults [default: 1]
  --size N    How many programs to run [default: one of each kind]
  --keep DIR  Saves each capture that is not judged right, with its command in a .txt file

The exit code is 1 if a goal is missed.";

fn main() -> ExitCode {
    match run() {
        Ok(meets_goals) => ExitCode::from(u8::from(!meets_goals)),
        Err(error) => {
            eprintln!("error: {error}\n\n{USAGE}");
            ExitCode::from(2)
        }
    }
}

fn run() -> Result<bool, Box<dyn Error>> {
    let (mut parts, mut seed, mut keep) = (Vec::new(), 1, None);
    let mut programs = corpus::programs(Half::Test, 0).len();
    let mut arguments = std::env::args().skip(1);
    while let Some(argument) = arguments.next() {
        let mut value = || arguments.next().ok_or(format!("{argument} needs a value"));
        let not_a_number = |_| format!("{argument} needs a whole number");
        match argument.as_str() {
            "whole" => parts.push(Part::Whole),
            "pieces" => parts.push(Part::Pieces),
            "unnamed" => parts.push(Part::Unnamed),
            "faults" => parts.push(Part::Faults),
            "--seed" => seed = value()?.parse().map_err(not_a_number)?,
            "--size" => programs = value()?.parse().map_err(not_a_number)?,
            "--keep" => keep = Some(PathBuf::from(value()?)),
            "-h" | "--help" => {
                println!("{USAGE}");
                return Ok(true);
            }
            _ => return Err(format!("unknown argument `{argument}`").into()),
        }
    }
    if parts.is_empty() {
        parts.extend(Part::ALL);
    }
    if let Some(folder) = &keep {
        std::fs::create_dir_all(folder)
            .map_err(|error| format!("cannot create {}: {error}", folder.display()))?;
    }

    let sample = Sample {
        seed,
        programs,
        styles: &Style::MIX,
        keep: keep.as_deref(),
    };
    let (start, mut meets_goals) = (Instant::now(), true);
    for part in parts {
        let tally = sample.score(part);
        print!("{tally}");
        meets_goals &= tally.meets_goals();
    }
    println!("{programs} programs, seed {seed}, {:.1?}", start.elapsed());
    Ok(meets_goals)
}
