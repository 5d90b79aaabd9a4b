//! Chooses which faults are worth trying on some traffic. The filters here only save time: the search decides.

use std::ops::Range;

use super::fault::Fault;
use super::framing::{Breach, Framing};
use super::hypothesis::Hypothesis;
use super::search::{Ranking, climb, rank};
use super::traffic::{Lanes, Latch, Traffic};
use super::weights::*;
use crate::pins::{Pin, Pins};
use crate::plan::Phase;

/// Fewer strobes cannot outweigh what a fault costs.
pub const SHORTEST_PATTERN: usize = 8;
/// The same for a fault that comes and goes, which costs more.
const SHORTEST_PASSING_PATTERN: usize = 20;
/// A hundred bytes on four wires.
pub const LONG_PATTERN: usize = 200;
/// No fault makes up for a framing that is this far behind on its strobes alone.
const HOPELESS_FRAMING: f32 = 40.0;
/// Where a slip is tried first in a long run. A climb then finds the very strobe.
const MOST_SLIPS: usize = 16;

/// What may be wrong with the traffic.
#[derive(Clone, Copy)]
pub struct Suspects {
    /// How many strobes came before these.
    pub earlier_strobes: usize,
    /// Faults that are there from the start: wires do not change places while firmware runs.
    pub permanent: bool,
    /// Where the wiring is a guess, lines in another order are no fault, but another wiring.
    pub crossed: bool,
    /// At a low sample rate, data that came in good time can share a sample with the fall.
    pub late_data: bool,
}

impl Suspects {
    pub const ALL: Self = Self {
        earlier_strobes: 0,
        permanent: true,
        crossed: true,
        late_data: true,
    };
}

/// Ranks working firmware and each fault that may be in the strobes on E1. The lanes are the pins that are `present`.
pub fn rank_faults(traffic: &Traffic, present: Pins, suspects: Suspects) -> Ranking {
    let lanes = Lanes::named(present & !Pin::E2.mask());
    let latches = traffic.on(Pin::E1);
    // With DB0-3 not probed, the strobes may be the high halves of whole bytes.
    let unprobed = Hypothesis::new(lanes, Framing::Firmware(Phase::EightBit)).costing(OTHER_WIDTH);
    let unprobed = Some(unprobed).filter(|_| !present.covers(Pins::DATA));
    // An initialisation may mix single strobes and pairs in ways that only the controller follows.
    let from_reset = Hypothesis::new(lanes, Framing::Controller([Phase::EightBit; 2]));
    let mut ranking = rank(
        traffic,
        Hypothesis::working(lanes)
            .chain(unprobed)
            .chain([from_reset]),
    );

    let framed: Vec<_> = Hypothesis::working(lanes)
        .map(|one| (one, one.frame(traffic, 0).1))
        .collect();
    let best_framing = framed
        .iter()
        .map(|(_, framed)| framed.bits)
        .fold(f32::MIN, f32::max);
    let is_broken = framed.iter().all(|(_, framed)| !framed.breaches.is_empty());
    let candidates = Candidates::new(latches, present, suspects);
    for (working, framed) in &framed {
        let is_hopeless = framed.bits < best_framing - HOPELESS_FRAMING;
        // With RS or R/W elsewhere, the framing says nothing yet.
        let may_mend_framing = |fault: &Fault| {
            is_broken && matches!(fault, Fault::Crossed(_)) && fault.pins().meets(Pins::ADDRESS)
        };
        let faults = Fault::all(working.lines())
            .into_iter()
            .filter(|fault| !is_hopeless || may_mend_framing(fault));
        ranking.extend(rank(
            traffic,
            faults.flat_map(|fault| candidates.with(working, fault)),
        ));
        if working.is_four_bit() && !is_hopeless {
            let mismatch = framed
                .breaches
                .iter()
                .find(|(_, breach)| *breach == Breach::Mismatch);
            let end = mismatch.map_or(latches.len(), |&(time, _)| {
                latches.partition_point(|latch| latch.time < time)
            });
            ranking.extend(rank(traffic, slips(working, latches, end)));
        }
    }

    let mut starts: Vec<Hypothesis> = Vec::new();
    for (one, _) in ranking.iter() {
        let rule = |one: &Hypothesis| one.fault.map(Fault::rule);
        if one.fault.is_some() && starts.iter().all(|start| rule(start) != rule(one)) {
            starts.push(*one);
        }
    }
    for start in starts {
        ranking.extend(climb(traffic, start, |one| candidates.near(one)));
    }
    ranking
}

/// The ranges of at least `shortest` strobes that allow the fault. Looking at every `shortest`th finds them all.
pub fn patterns(
    fault: Fault,
    latches: &[Latch],
    shortest: usize,
) -> impl Iterator<Item = Range<usize>> {
    let mut probe = shortest - 1;
    std::iter::from_fn(move || {
        while probe < latches.len() {
            let is_allowed = |latch: &&Latch| fault.allows(latch);
            let start = probe - latches[..probe].iter().rev().take_while(is_allowed).count();
            let end = probe + latches[probe..].iter().take_while(is_allowed).count();
            probe = end + shortest;
            if end - start >= shortest {
                return Some(start..end);
            }
        }
        None
    })
}

/// Makes the hypotheses in which a fault may be there, each with its period and what that costs.
struct Candidates<'a> {
    latches: &'a [Latch],
    suspects: Suspects,
    /// The lines of four, and RS, that stand still or follow another throughout.
    still: Pins,
    is_polled: bool,
}

impl<'a> Candidates<'a> {
    fn new(latches: &'a [Latch], present: Pins, suspects: Suspects) -> Self {
        let holds =
            |&fault: &Fault| fault.loses_bits() && latches.iter().all(|latch| fault.allows(latch));
        let faults = Fault::all(present & (Pins::HIGH_DATA | Pin::RS.mask())).into_iter();
        let still = faults
            .filter(holds)
            .flat_map(|fault| fault.pins().iter())
            .collect();
        Self {
            latches,
            suspects,
            still,
            is_polled: is_polled(latches),
        }
    }

    fn with(&self, working: &Hypothesis, fault: Fault) -> Vec<Hypothesis> {
        let hypothesis = working.with(fault);
        let reads = |rw: Pin| {
            self.latches
                .iter()
                .filter(|latch| latch.levels.high().has(rw))
                .count()
        };
        match fault {
            _ if fault.loses_bits() => self.in_periods(hypothesis, fault),
            _ if !self.suspects.permanent => Vec::new(),
            Fault::LateData if !self.suspects.late_data || !is_often_late(self.latches) => {
                Vec::new()
            }
            Fault::Crossed(_) if !self.suspects.crossed => Vec::new(),
            // The addresses in the replies count up, and would pass for a font table.
            Fault::Crossed(_) if self.is_polled && fault.pins().has(Pin::RW) => Vec::new(),
            // Any nonsense goes away if it is taken for reads.
            Fault::Crossed(lanes)
                if lanes.get(Pin::RW).is_some_and(|line| {
                    line != Pin::RW.0 && reads(Pin(line)) >= reads(Pin::RW)
                }) =>
            {
                Vec::new()
            }
            Fault::Crossed(_) if working.is_four_bit() && fault.pins().meets(self.still) => {
                vec![hypothesis.costing(STILL_CROSSED_LINE)]
            }
            _ => vec![hypothesis],
        }
    }

    /// The longest period whose strobes allow the fault, and one that lasts to the end.
    fn in_periods(&self, hypothesis: Hypothesis, fault: Fault) -> Vec<Hypothesis> {
        let latches = self.latches;
        let length = |range: &Range<usize>| {
            latches[range.clone()]
                .iter()
                .filter(|latch| fault.can_show_in(latch))
                .count()
        };
        let last = latches.len()
            - latches
                .iter()
                .rev()
                .take_while(|latch| fault.allows(latch))
                .count()..latches.len();
        let passing =
            patterns(fault, latches, SHORTEST_PASSING_PATTERN).filter(|range| *range != last);
        let longest = passing
            .max_by_key(length)
            .filter(|range| length(range) >= SHORTEST_PASSING_PATTERN);
        let periods = longest
            .into_iter()
            .chain(Some(last).filter(|last| length(last) >= SHORTEST_PATTERN));
        let each = periods.map(|period| {
            let strobes_before = self.suspects.earlier_strobes + period.start;
            let costs = [
                (
                    strobes_before > 0,
                    MOST_ONSET.min(ONSET + (strobes_before as f32).log2()),
                ),
                (period.end < latches.len(), RECOVERY),
                (
                    is_moving_pair(fault, &latches[period.clone()]),
                    MOVING_STUCK_LINES,
                ),
                (
                    fault.pins().meets(Pins::ADDRESS) && length(&period) >= LONG_PATTERN / 2,
                    -ONE_KIND_ONLY,
                ),
            ];
            let time = |index: usize| {
                latches
                    .get(index)
                    .filter(|_| index > 0)
                    .map(|latch| latch.time)
            };
            Hypothesis {
                onset: time(period.start),
                recovery: time(period.end),
                ..hypothesis.costing(
                    costs
                        .iter()
                        .filter(|(applies, _)| *applies)
                        .map(|(_, bits)| bits)
                        .sum(),
                )
            }
        });
        each.collect()
    }

    /// The hypotheses that are one step from this one: a line more, or a slip nearby.
    fn near(&self, hypothesis: &Hypothesis) -> Vec<Hypothesis> {
        let period = hypothesis.period(self.latches);
        if hypothesis.fault == Some(Fault::Slip) {
            let nearby = self
                .latches
                .iter()
                .take(period.start + 5)
                .skip(period.start.saturating_sub(4));
            return nearby
                .map(|latch| Hypothesis {
                    onset: Some(latch.time),
                    ..*hypothesis
                })
                .collect();
        }
        let overlaps = |other: &Hypothesis| {
            let range = other.period(self.latches);
            range.start < period.end && period.start < range.end
        };
        let working = Hypothesis::new(hypothesis.lanes, hypothesis.framing);
        let wider = hypothesis
            .fault
            .into_iter()
            .flat_map(|fault| fault.extensions(hypothesis.lines()));
        wider
            .flat_map(|fault| self.with(&working, fault))
            .filter(overlaps)
            .collect()
    }
}

/// Whether a fault's pattern lasts long enough to be looked at, even among bytes that have all been seen before.
pub fn has_long_pattern(fault: Fault, latches: &[Latch]) -> bool {
    fault.loses_bits() && patterns(fault, latches, LONG_PATTERN).next().is_some()
}

/// Whether two lines that are taken to be stuck low do move, in a reply or a stray strobe. A short would let them.
fn is_moving_pair(fault: Fault, latches: &[Latch]) -> bool {
    let mut levels = latches.iter().map(|latch| latch.levels.high());
    matches!(fault, Fault::Stuck { lines, high } if lines.0.count_ones() == 2 && high.is_empty())
        && levels.any(|high| fault.on_strobe(high) != high)
}

/// Whether data is written, and each byte of it alone between reads. That is a driver that polls, with R/W in place.
fn is_polled(latches: &[Latch]) -> bool {
    let is_data = |latch: &Latch| latch.levels.high().has(Pin::RS);
    let mut writes = latches
        .split(Latch::is_read)
        .filter(|run| run.iter().any(is_data))
        .peekable();
    writes.peek().is_some() && writes.all(|run| run.len() <= 2 && run.iter().all(is_data))
}

fn is_often_late(latches: &[Latch]) -> bool {
    let writes = latches.iter().filter(|latch| !latch.is_read());
    2 * writes
        .clone()
        .filter(|latch| latch.at_fall.meets(Pins::DATA))
        .count()
        >= writes.count()
}

/// A slip in the run of one kind of strobe that stops before `end`.
fn slips(working: &Hypothesis, latches: &[Latch], end: usize) -> Vec<Hypothesis> {
    let kind = |latch: &Latch| latch.levels.high() & Pins::ADDRESS;
    let run = latches[..end]
        .chunk_by(|a, b| kind(a) == kind(b))
        .next_back()
        .unwrap_or_default();
    let tried = run.iter().step_by(run.len().div_ceil(MOST_SLIPS).max(1));
    tried
        .map(|latch| Hypothesis {
            onset: Some(latch.time),
            ..working.with(Fault::Slip)
        })
        .collect()
}
