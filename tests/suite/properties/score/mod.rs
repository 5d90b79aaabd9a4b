//! Measures how often lcdtrace misjudges the test half of the corpus. `examples/score.rs` uses this module too.

mod capture;
mod faults;
mod outcome;
mod tally;
mod working;

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use fastrand::Rng;
use tracegen::corpus::{self, Driver, Half, Style};

use capture::Subject;
pub use tally::Tally;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// Whole runs with named pins.
    Whole,
    /// Pieces of runs, cut at both ends.
    Pieces,
    /// Whole runs with shuffled, unnamed channels.
    Unnamed,
    /// One fault of the wires that changes the screen.
    Faults,
}

impl Part {
    pub const ALL: [Self; 4] = [Self::Whole, Self::Pieces, Self::Unnamed, Self::Faults];
}

/// Which programs to score. The same sample always gives the same captures.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub seed: u64,
    pub programs: usize,
    /// The programs take turns with these styles of driver.
    pub styles: &'a [Style],
    /// The folder for captures that are not judged right.
    pub keep: Option<&'a Path>,
}

impl Sample<'_> {
    pub fn score(&self, part: Part) -> Tally {
        let (subjects, next) = (self.subjects(), AtomicUsize::new(0));
        let work = || {
            let mut cases = Vec::new();
            while let Some(subject) = subjects.get(next.fetch_add(1, Ordering::Relaxed)) {
                cases.extend(match part {
                    Part::Whole => vec![working::whole(subject)],
                    Part::Pieces => working::pieces(subject),
                    Part::Unnamed => vec![working::unnamed(subject)],
                    Part::Faults => faults::faults(subject),
                });
            }
            cases
        };
        let cores = thread::available_parallelism().map_or(1, usize::from);
        Tally::new(thread::scope(|scope| {
            let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
            workers
                .into_iter()
                .flat_map(|worker| worker.join().unwrap())
                .collect()
        }))
    }

    /// Every kind of program comes once, in a random order, before any comes again.
    fn subjects(&self) -> Vec<Subject<'_>> {
        let mut random = Rng::with_seed(self.seed);
        let mut programs = Vec::new();
        while programs.len() < self.programs {
            let mut set = corpus::programs(Half::Test, random.u64(..));
            random.shuffle(&mut set);
            programs.extend(set);
        }
        let mut random = Rng::with_seed(!self.seed);
        let numbered = (0..self.programs)
            .zip(programs)
            .zip(self.styles.iter().cycle());
        numbered
            .map(|((number, program), &style)| Subject {
                name: format!("{number}-{}-{style:?}", program.name).to_lowercase(),
                program,
                driver: Driver::new(style, &mut random),
                seed: random.u64(..),
                keep: self.keep,
            })
            .collect()
    }
}
