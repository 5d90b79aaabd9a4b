//! Finds the first transfer at which two captures differ, holding only a window of each in memory.

use std::collections::{HashSet, VecDeque};
use std::ops::ControlFlow::{Break, Continue};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use similar::{Algorithm, DiffOp, capture_diff_slices};

use crate::capture::Flow;
use crate::controller::{Controller, Instruction, Listener, Transfer, Word};
use crate::engine::Decoded;
use crate::error::Result;
use crate::pipeline::Session;
use crate::step::{Edge, Step};
use crate::time::{Instant, Time};

/// A capture that starts mid-run is looked for in this many transfers of the other. They take 1.3 MB.
const START_WINDOW: usize = 32_768;
/// The transfers that are compared at each possible start: three whole screens of the largest size.
const PROBE: usize = 256;
/// Fewer equal transfers in a row than this may be chance.
const LEAST_MATCH: usize = 6;
/// A capture that starts within a byte may decode this many transfers wrongly.
const BROKEN_AT_START: usize = 2;
/// The transfers after a difference that are aligned, to say how far it goes. The work grows with the square of this.
const CONTEXT: usize = 1_000;

/// One transfer that counts in a comparison.
#[derive(Clone, Copy)]
pub struct Sent {
    pub controller: u8,
    pub instruction: Instruction,
    pub word: Word,
    /// The falls of its first and last strobe.
    pub start: Instant,
    pub edge: Edge,
}

impl Sent {
    /// What must be equal in both captures. What a read returns is up to the display, so it is left out.
    fn key(&self) -> u16 {
        let Word {
            rs,
            rw,
            bits,
            known,
        } = self.word;
        let is_lone = self.instruction == Instruction::LoneNibble;
        let flags = [rs, rw, is_lone, self.controller == 1];
        let flags = flags
            .iter()
            .fold(0, |all, &flag| all << 1 | u16::from(flag));
        flags << 8 | u16::from(if rw { 0 } else { bits & known })
    }
}

/// Sends a capture's transfers to the thread that compares them.
struct Sender {
    batch: Vec<Sent>,
    queue: SyncSender<Vec<Sent>>,
    selects_four_bits: bool,
    has_ended: bool,
}

impl Listener for Sender {
    fn transfer(&mut self, transfer: &Transfer, _: &[Controller; 2]) {
        let mut word = transfer.word;
        let is_noise = transfer.is_stray && !word.is_wake_up();
        // After the end, only a byte that the capture cut in half can come.
        if is_noise || self.has_ended || transfer.instruction == Instruction::ReadStatus {
            return;
        }
        // Before the switch to 4 bits, DB0-3 hold whatever they happen to, and only one capture may show them.
        if self.selects_four_bits && transfer.is_eight_bit {
            word.known &= 0xF0;
        }
        self.batch.push(Sent {
            controller: transfer.controller as u8,
            instruction: transfer.instruction,
            word,
            start: transfer.first.time,
            edge: transfer.last,
        });
    }

    fn pause(&mut self, _: &[Step]) -> Flow {
        let sent = self.queue.send(std::mem::take(&mut self.batch));
        sent.map_or(Break(()), Continue)
    }

    fn end(&mut self, _: &[Controller; 2]) {
        self.has_ended = true;
    }
}

/// The transfers of one capture that have not been compared yet.
struct Side<'a> {
    decoded: &'a Decoded,
    queue: Receiver<Vec<Sent>>,
    ahead: VecDeque<Sent>,
    last: Option<Sent>,
}

impl Side<'_> {
    fn peek(&mut self, count: usize) -> &[Sent] {
        while self.ahead.len() < count
            && let Ok(batch) = self.queue.recv()
        {
            self.ahead.extend(batch);
        }
        let count = count.min(self.ahead.len());
        &self.ahead.make_contiguous()[..count]
    }

    fn keys(&mut self, count: usize) -> Vec<u16> {
        self.peek(count).iter().map(Sent::key).collect()
    }

    fn first(&mut self) -> Option<Sent> {
        self.peek(1).first().copied()
    }

    fn next(&mut self) -> Option<Sent> {
        self.last = Some(self.first()?);
        self.ahead.pop_front()
    }

    /// From the last transfer that was compared to the next, or else to the end of the capture.
    fn wait(&mut self) -> Time {
        let (tick, (start, end)) = (self.decoded.plan.tick, self.decoded.extent);
        let until = self.first().map_or(end, |next| tick.at(next.edge.time));
        until - self.last.map_or(start, |last| tick.at(last.edge.time))
    }
}

/// Each pair is for the good capture and the bad one.
pub struct Alignment {
    /// The transfers that were passed over, because the other capture starts later.
    pub skipped: [usize; 2],
    /// The first strobe after those.
    pub starts: [Option<Instant>; 2],
    pub equal: u64,
    /// The transfers that only repeat earlier ones after the other capture has ended.
    pub surplus: [u64; 2],
    pub difference: Option<Difference>,
}

pub struct Difference {
    /// What each sends from the first difference until they agree again. One may be empty.
    pub sent: [Vec<Sent>; 2],
    /// The transfer that each has at this point, or else its last.
    pub places: [Option<Sent>; 2],
    /// How many transfers agree after that.
    pub equal_after: usize,
}

/// `decoded` is from an earlier pass over each capture.
pub fn align(sessions: &[Session; 2], decoded: [&Decoded; 2]) -> Result<Alignment> {
    std::thread::scope(|scope| {
        let [(good, good_reader), (bad, bad_reader)] = [0, 1].map(|index| {
            // One batch in the queue lets the reader work while the last is compared.
            let (queue, receiver) = sync_channel(1);
            let reader = scope.spawn(move || {
                let pass = sessions[index].run(|plan, _| Sender {
                    batch: Vec::new(),
                    queue,
                    selects_four_bits: plan.start.value.selects_four_bits,
                    has_ended: false,
                });
                pass.map(drop)
            });
            let side = Side {
                decoded: decoded[index],
                queue: receiver,
                ahead: VecDeque::new(),
                last: None,
            };
            (side, reader)
        });
        let alignment = compare([good, bad]);
        for reader in [good_reader, bad_reader] {
            reader
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        }
        Ok(alignment)
    })
}

fn compare(mut sides: [Side<'_>; 2]) -> Alignment {
    let skipped = common_start(&mut sides);
    for (side, count) in sides.iter_mut().zip(skipped) {
        side.ahead.drain(..count);
    }
    let mut alignment = Alignment {
        skipped,
        starts: sides.each_mut().map(|side| Some(side.first()?.start)),
        equal: 0,
        surplus: [0; 2],
        difference: None,
    };
    // Each two transfers that have come in a row. Keys are short, so this stays small.
    let mut seen = HashSet::new();
    let pair = |side: &mut Side<'_>| Some((side.last.map(|last| last.key()), side.first()?.key()));
    let firsts = loop {
        let firsts = sides
            .each_mut()
            .map(|side| side.first().map(|sent| sent.key()));
        if firsts[0] != firsts[1] || firsts[0].is_none() {
            break firsts;
        }
        seen.extend(pair(&mut sides[0]));
        sides.iter_mut().for_each(|side| _ = side.next());
        alignment.equal += 1;
    };
    if firsts == [None; 2] {
        return alignment;
    }
    // One recording may just be shorter. Then it ends before the next transfer is due, and the other has nothing new.
    if let Some(short) = firsts.iter().position(Option::is_none) {
        let long = 1 - short;
        // Twice the wait allows for another clock or transport.
        if sides[short].wait() <= sides[long].wait().scaled(2, 1) {
            while pair(&mut sides[long]).is_some_and(|pair| seen.contains(&pair)) {
                sides[long].next();
                alignment.surplus[long] += 1;
            }
            if sides[long].first().is_none() {
                return alignment;
            }
        }
    }
    alignment.difference = Some(difference(&mut sides));
    alignment
}

/// How many transfers to pass over in each capture, so that both are at the same point of the firmware.
fn common_start(sides: &mut [Side<'_>; 2]) -> [usize; 2] {
    let is_mid_run = sides
        .each_ref()
        .map(|side| !side.decoded.plan.start.value.is_reset);
    let keys = sides.each_mut().map(|side| side.keys(START_WINDOW));
    let matching = |[good, bad]: [usize; 2]| {
        let pairs = keys[0].iter().skip(good).zip(keys[1].iter().skip(bad));
        pairs.take(PROBE).take_while(|(a, b)| a == b).count()
    };
    let mut best = (matching([0, 0]).max(LEAST_MATCH - 1), [0, 0]);
    for late in (0..2).filter(|&side| is_mid_run[side]) {
        for broken in 0..=BROKEN_AT_START {
            for offset in 0..keys[1 - late].len() {
                let mut skipped = [offset; 2];
                skipped[late] = broken;
                // What is passed over in the late capture counts against a start, or a difference there would be hidden.
                let score = matching(skipped).saturating_sub(broken);
                if score > best.0 {
                    best = (score, skipped);
                }
            }
        }
    }
    best.1
}

fn difference(sides: &mut [Side<'_>; 2]) -> Difference {
    let keys = sides.each_mut().map(|side| side.keys(CONTEXT));
    let operations = capture_diff_slices(Algorithm::Myers, &keys[0], &keys[1]);
    let agreement = operations.iter().find_map(|operation| match *operation {
        DiffOp::Equal {
            old_index,
            new_index,
            len,
        } => {
            let ends_both = [old_index + len, new_index + len] == [keys[0].len(), keys[1].len()];
            (len >= LEAST_MATCH || ends_both).then_some(([old_index, new_index], len))
        }
        _ => None,
    });
    let (counts, equal_after) = agreement.unwrap_or(([CONTEXT; 2], 0));
    Difference {
        sent: [0, 1].map(|index| sides[index].peek(counts[index]).to_vec()),
        places: sides.each_mut().map(|side| side.first().or(side.last)),
        equal_after,
    }
}
