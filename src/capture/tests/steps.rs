//! The steps that a reader makes itself, against those that the sampler makes of each value.

use std::fmt::Write;

use fastrand::Rng;

use super::{damaged, open};
use crate::capture::*;
use crate::pins::Pin;
use crate::transport::Sampler;
use crate::wiring::{Probe, Wiring};

/// A sampler that lends `room` steps at a time, and counts those that the reader makes.
struct Lender {
    sampler: Sampler,
    room: usize,
    written: usize,
}

impl Sink for Lender {
    fn wants(&self, net: Net) -> bool {
        self.sampler.wants(net)
    }

    fn time(&mut self, time: Instant, offset: u64) -> Flow {
        self.sampler.time(time, offset)
    }

    fn bit(&mut self, net: Net, level: Level) {
        self.sampler.bit(net, level);
    }

    fn vector(&mut self, net: Net, digits: &[u8]) {
        self.sampler.vector(net, digits);
    }

    fn volts(&mut self, net: Net, volts: Volts) {
        self.sampler.volts(net, volts);
    }

    fn gap(&mut self) {
        self.sampler.gap();
    }

    fn lend_steps(&mut self, write: &mut dyn FnMut(&mut StepWriter)) {
        let before = self.sampler.changes.steps.len();
        if self.room > 0 {
            self.sampler.lend(before + self.room, write);
        }
        self.written += self.sampler.changes.steps.len() - before;
    }
}

/// Mostly a short step. Now and then it is none, or so long that the first digits change.
fn wait(random: &mut Rng) -> u64 {
    match random.u16(..500) {
        0 => 0,
        1 => random.u64(..1 << 32),
        _ => random.u64(1..1_000),
    }
}

/// An analyzer's dump, with a few of all the things that only a simulator writes.
fn mostly_plain_vcd(random: &mut Rng) -> String {
    let mut ids: Vec<String> = ('!'..='~').map(String::from).collect();
    random.shuffle(&mut ids);
    ids.truncate(random.usize(1..24));
    let mut text = "$timescale 1 ns $end\n".to_owned();
    for id in &ids {
        writeln!(text, "$var wire 1 {id} wire $end").unwrap();
    }
    text += "$var wire 1 ab long $end\n$enddefinitions $end\n#0 0ab\n";
    let levels: String = ids.iter().map(|id| format!("0{id}\n")).collect();
    text += &levels;
    let (space, end) = random
        .choice([(" ", "\n"), ("\n", "\n"), (" ", "\r\n"), ("\r\n", "\r\n")])
        .unwrap();
    let mut time = 0;
    for _ in 0..2_000 {
        time += wait(random);
        write!(text, "#{time}").unwrap();
        random.shuffle(&mut ids);
        let most = if random.u8(..) == 0 { 24 } else { 4 };
        for id in ids.iter().take(random.usize(..most)) {
            write!(text, "{space}{}{id}", random.u8(..2)).unwrap();
        }
        text += end;
        let id = &ids[0];
        text += &match random.u16(..2_000) {
            0 => format!("0{id} 1{id} 0{id}\n"),
            1 => format!("x{id}\n#{}\n1{id}\n", time + 1),
            2 => format!("b1 {id}\n"),
            3 => "1ab\n".to_owned(),
            4 => format!("$comment #{time} 1{id} $end\n"),
            5 => format!("$dumpoff $end\n$dumpon {levels} 0ab $end\n"),
            _ => String::new(),
        };
    }
    text
}

fn mostly_plain_csv(random: &mut Rng) -> String {
    let separator = random.choice([",", ", ", ";", "\t"]).unwrap();
    let end = random.choice(["\n", "\r\n"]).unwrap();
    let mut levels = vec!["0"; random.usize(1..24)];
    let names = vec!["wire"; levels.len()].join(separator);
    let mut text = format!("Time [s]{separator}{names}{end}");
    let mut time = -random.i64(0..1_000_000);
    for _ in 0..2_000 {
        time += wait(random) as i64;
        let column = random.usize(..levels.len());
        levels[column] = random.choice(["0", "1"]).unwrap();
        let mut cells = levels.clone();
        if random.u16(..1_000) == 0 {
            cells[column] = "X";
        }
        let seconds = time as f64 / 1e9;
        write!(
            text,
            "{seconds:.9}{separator}{}{end}",
            cells.join(separator)
        )
        .unwrap();
    }
    text
}

/// Wires most signals, and a few of them to two pins.
fn random_wiring(header: &Header, random: &mut Rng) -> Wiring {
    let mut wiring = Wiring::default();
    for pin in 0..=Pin::LATCH.0 {
        let signal = random.usize(..header.signals.len());
        let probe = random.bool().then(|| Probe::new(header, signal, 0));
        wiring.set(Pin(pin), probe);
    }
    wiring
}

/// Half of the files are damaged. Fails unless the reader itself has made most steps of most files.
fn compare(generate: fn(&mut Rng) -> String) {
    const FILES: u64 = 120;
    let mut mostly_written = 0;
    for seed in 0..FILES {
        let random = &mut Rng::with_seed(seed);
        let bytes = damaged(generate(random).into_bytes(), random);
        let Ok(capture) = open(&bytes, random.usize(8_000..40_000)) else {
            continue;
        };
        let wiring = random_wiring(&capture.header, random);
        let read = |room| {
            let mut lender = Lender {
                sampler: Sampler::new(&wiring, false),
                room,
                written: 0,
            };
            let ending = capture.read(&mut lender).map_err(|error| {
                let place = error.details().bytes.clone();
                (error.to_string(), place)
            });
            let last_time = lender.sampler.finish();
            let changes = lender.sampler.changes;
            let events = format!("{:?}", changes.events);
            ((changes.steps, events, last_time, ending), lender.written)
        };
        let (by_sampler, _) = read(0);
        let (by_reader, written) = read(random.choice([1, 7, 5_000]).unwrap());
        assert_eq!(by_reader, by_sampler, "seed {seed}");
        mostly_written += u64::from(written > by_sampler.0.len() / 2);
    }
    assert!(mostly_written > FILES / 2, "only {mostly_written} files");
}

#[test]
fn steps_from_plain_vcd_lines_agree_with_the_sampler() {
    compare(mostly_plain_vcd);
}

#[test]
fn steps_from_plain_csv_rows_agree_with_the_sampler() {
    compare(mostly_plain_csv);
}
