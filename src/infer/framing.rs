//! Makes bytes of strobes, and scores how well the strobes keep to the protocol if they are read that way.

use super::model::{Observed, Wait};
use super::symbol::Novelty;
use super::traffic::{Conditions, Latch};
use super::weights::*;
use crate::controller::{Fed, Instruction, Interface, Word};
use crate::pins::Pins;
use crate::plan::{Breaches, Phase};
use crate::time::{Instant, Ticks};

/// Where bytes begin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Framing {
    /// As each controller takes them from this start on, changing its width at each function set.
    Controller([Phase; 2]),
    /// As firmware means them, at one width throughout. A fault in the wires often ruins the initialisation, and with
    /// it the controller's own idea of the width.
    Firmware(Phase),
}

impl Framing {
    /// For each controller.
    pub fn phases(self) -> [Phase; 2] {
        match self {
            Self::Controller(phases) => phases,
            Self::Firmware(phase) => [phase; 2],
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Breach {
    EarlyWrite,
    Mismatch,
    WideWrite,
}

/// One controller's strobes as bytes.
#[derive(Clone, Default)]
pub struct Framed {
    /// The writes, and the data reads unless replies are ignored.
    pub bytes: Vec<Observed>,
    /// The last fall of each byte, status reads included.
    pub ends: Vec<Instant>,
    pub breaches: Vec<(Instant, Breach)>,
    pub is_four_bit: bool,
    /// What the timing and the shape of the strobes come to.
    pub bits: f32,
    /// How many different pairs of bytes follow each other.
    pub pairs: usize,
}

impl Framed {
    pub fn mismatches(&self) -> u64 {
        count_breaches(self.breaches.iter()).mismatches
    }
}

pub fn count_breaches<'a>(breaches: impl Iterator<Item = &'a (Instant, Breach)>) -> Breaches {
    let mut counts = Breaches::default();
    for (_, breach) in breaches {
        match breach {
            Breach::EarlyWrite => counts.early_writes += 1,
            Breach::Mismatch => counts.mismatches += 1,
            Breach::WideWrite => counts.wide_writes += 1,
        }
    }
    counts
}

fn breach_cost(count: u64) -> f32 {
    match count {
        0 => 0.0,
        _ => FIRST_BREACH + FURTHER_BREACH * (count - 1) as f32,
    }
}

struct Framer<'a> {
    latches: &'a [Latch],
    conditions: Conditions,
    follows_controller: bool,
    framed: Framed,
    novelty: Novelty,
    ready: Instant,
    /// The last instruction that set a DDRAM address.
    address: u16,
    /// How many bytes have the longer pause before them, and how many have it between their halves.
    pauses: [f32; 2],
    /// The last address that a status read gave, and a bit for each that has been credited.
    status: (Option<u8>, u128),
    /// Data has moved the address counter since that read.
    has_counted: bool,
}

/// `latches` have the pins as their lanes, and `pins` are those that are wired.
pub fn frame(
    latches: &[Latch],
    pins: Pins,
    framing: Framing,
    controller: usize,
    conditions: Conditions,
) -> Framed {
    let mut framer = Framer {
        latches,
        conditions,
        follows_controller: matches!(framing, Framing::Controller(_)),
        framed: Framed::default(),
        novelty: Novelty::default(),
        ready: Instant(i64::MIN),
        address: 0,
        pauses: [0.0; 2],
        status: (None, 0),
        has_counted: false,
    };
    framer.pair_nibbles(
        Interface::starting(framing.phases()[controller]),
        pins & Pins::DATA,
    );

    if let Some(pace) = conditions.pace.filter(|_| !framer.follows_controller) {
        framer.note_waits(pace.of_clear());
    }

    let mut framed = framer.framed;
    framed.pairs = framer.novelty.pairs();
    let [before, within] = framer.pauses.map(|count| count + FEW_PAUSES);
    let rhythm = RHYTHM * (before / within).log2();
    let breaches = count_breaches(framed.breaches.iter());
    framed.bits += rhythm.clamp(-MOST_RHYTHM, MOST_RHYTHM)
        - MISMATCH * breaches.mismatches as f32
        - breach_cost(breaches.early_writes)
        - breach_cost(breaches.wide_writes);
    let unused = if framed.is_four_bit {
        Pins::LOW_DATA
    } else {
        Pins::NONE
    };
    framed.bits += spare_line_score(latches, pins & unused);
    if !conditions.has_whole_bytes {
        framed.bits += pulse_score(latches, pins & (Pins::DATA | Pins::ADDRESS) & !unused);
    }
    framed
}

impl Framer<'_> {
    fn pair_nibbles(&mut self, mut interface: Interface, data_lines: Pins) {
        let is_four_bit = interface.is_four_bit;
        let mut first = 0;
        for (index, latch) in self.latches.iter().enumerate() {
            let word = latch.word(data_lines);
            let is_skipped = !self.follows_controller
                && (latch.is_stray
                    || is_four_bit
                        && interface.is_between_bytes()
                        && self.is_lone_wake_up(index, word));
            if is_skipped {
                continue;
            }
            if interface.clashes_with(word) {
                interface.abandon();
                if !latch.is_stray && !self.latches[first].is_stray {
                    self.framed.breaches.push((latch.time, Breach::Mismatch));
                }
            }
            if interface.is_between_bytes() {
                first = index;
                if !word.rw && latch.time < self.ready {
                    self.framed.breaches.push((latch.time, Breach::EarlyWrite));
                }
            }
            if let Fed::Byte(byte) = interface.feed(word) {
                self.take_byte(byte, first, index);
            }
            if !self.follows_controller || self.conditions.has_whole_bytes {
                interface.is_four_bit = is_four_bit;
            }
        }
        self.framed.is_four_bit = interface.is_four_bit;
    }

    /// Wake-ups are single nibbles. If they leave a run of instructions one strobe over, the first is that one.
    fn is_lone_wake_up(&self, index: usize, word: Word) -> bool {
        let is_instruction = |latch: &&Latch| !latch.levels.high().meets(Pins::ADDRESS);
        if !word.is_wake_up()
            || self.latches[..index]
                .last()
                .filter(is_instruction)
                .is_some()
        {
            return false;
        }
        let length = self.latches[index..]
            .iter()
            .take_while(is_instruction)
            .count();
        length % 2 == 1 && index + length < self.latches.len()
    }

    fn take_byte(&mut self, mut word: Word, first: usize, last: usize) {
        let [start, end] = [first, last].map(|index| self.latches[index].time);
        if let Some(&before) = self.framed.ends.last().filter(|_| first != last) {
            let (between, within) = ((start - before).0, (end - start).0);
            self.pauses[0] += f32::from(within < between / 2);
            self.pauses[1] += f32::from(between < within / 2);
        }
        self.framed.ends.push(end);
        if self.latches[last].is_stray {
            return;
        }
        let instruction = Instruction::of(word);
        if let Some(pace) = self
            .conditions
            .pace
            .filter(|_| word.rw || start >= self.ready)
        {
            self.ready = match instruction {
                _ if self.follows_controller => {
                    pace.ready_after(instruction, word, end, self.ready)
                }
                // Under a fault, any read may be a poll with BF on any line, and Clear may have been sent as anything.
                _ if word.rw => end,
                _ => pace.ready_after(Instruction::Shift, word, end, self.ready),
            };
        }
        if word.rw && self.conditions.ignores_replies {
            return;
        }
        if instruction == Instruction::ReadStatus {
            return self.take_status(word);
        }
        if first == last && self.follows_controller {
            if instruction == Instruction::WriteData && !self.conditions.is_wide {
                self.framed.breaches.push((end, Breach::WideWrite));
            }
            // In the wake-ups and the switch to 4 bits, DB0-3 may hold anything.
            if instruction == Instruction::FunctionSet && word.bits & 0x18 != 0x18 {
                word.known &= 0xF0;
            }
        }
        self.has_counted = word.rs;
        let bits = u16::from(word.rs) << 8 | u16::from(word.bits & word.known);
        // Firmware that addresses every cell counts through the addresses, and the rare ones among them are no news.
        let is_next_address =
            matches!(bits, 0x80..=0xFF) && std::mem::replace(&mut self.address, bits) + 1 == bits;
        self.framed.bytes.push(Observed {
            bits,
            known: 0x100 | u16::from(word.known),
            contexts: self.novelty.take(bits).filter(|_| !is_next_address),
            strobe: first,
            wait: Wait::Unknown,
            follows_gap: false,
        });
    }

    /// Compares the wait after each byte with the time that Clear takes, and with the driver's usual wait.
    fn note_waits(&mut self, clear: Ticks) {
        let length = 1 + usize::from(self.framed.is_four_bit);
        // A wait that ends in a poll is the display's, and says what arrived rather than what was meant.
        let wait = |byte: &Observed| match self.latches.get(byte.strobe + length - 1..)? {
            [last, next, ..] if !next.is_read() => Some((next.time - last.time).0),
            _ => None,
        };
        // Many drivers wait longer after every instruction than after data.
        let usual = [0, 1].map(|rs| {
            let alike = self.framed.bytes.iter().filter(|byte| byte.bits >> 8 == rs);
            alike.filter_map(wait).min().unwrap_or(0)
        });
        for byte in &mut self.framed.bytes {
            let usual = usual[usize::from(byte.bits >> 8)];
            byte.wait = match wait(byte) {
                Some(wait) if wait < clear.0 / 2 => Wait::TooShortForClear,
                Some(wait)
                    if wait - usual >= clear.0 / 2 && wait / LONGEST_CLEAR_WAIT <= clear.0 =>
                {
                    Wait::AsForClear
                }
                _ => Wait::Unknown,
            };
        }
    }

    fn take_status(&mut self, word: Word) {
        let (last, credited) = &mut self.status;
        let address = word.field(0x7F);
        let has_counted = std::mem::take(&mut self.has_counted);
        if let Some((last, address)) = std::mem::replace(last, address).zip(address)
            && has_counted
            && last.abs_diff(address) == 1
            && *credited >> address & 1 == 0
        {
            *credited |= 1 << address;
            self.framed.bits += STEADY_STATUS;
        }
    }
}

/// What it says for 4-bit mode that the probed lines of DB0-3 stand still, or against it that they move.
fn spare_line_score(latches: &[Latch], spare: Pins) -> f32 {
    if spare.is_empty() {
        return 0.0;
    }
    let writes = latches
        .windows(2)
        .filter(|pair| !pair[0].is_read() && !pair[1].is_read());
    let each = writes.map(|pair| match pair[0].levels.differing(pair[1].levels) {
        changed if changed.meets(spare) => -MOVING_SPARE_LINES,
        changed if changed.meets(Pins::HIGH_DATA) => STILL_SPARE_LINE * spare.0.count_ones() as f32,
        _ => 0.0,
    });
    each.sum::<f32>().max(-MOST_MOVING_SPARE_LINES)
}

/// Whether the enable behaves as one: values are held past its fall, and RS and R/W stand still while it is high.
fn pulse_score(latches: &[Latch], lines: Pins) -> f32 {
    let mut is_counted = [false; 0x400];
    let (mut held, mut address_changes) = (0.0, 0);
    for latch in latches.iter().filter(|latch| !latch.is_stray) {
        let value = (latch.levels.high() & lines).0 as usize;
        // After a read, it is the display that lets go of the lines.
        if !latch.is_read() && !std::mem::replace(&mut is_counted[value], true) {
            held += if latch.at_fall.meets(lines) {
                -HELD_VALUE
            } else {
                HELD_VALUE
            };
        }
        address_changes += u32::from(latch.in_pulse.meets(Pins::ADDRESS));
    }
    // Many backpack drivers change RS with the rise, so however often that happens, it costs less than one breach.
    held.clamp(-MOST_NOT_HELD, MOST_HELD) - (address_changes as f32).min(FIRST_BREACH / 2.0)
}
