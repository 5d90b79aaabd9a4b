//! The wiring that the traffic suggests, whatever the signals are called.

use std::cmp::Reverse;

use super::{Backlog, serial};
use crate::capture::{Header, Kind};
use crate::infer::weights::RIVAL_WIRING;
use crate::infer::wirings::{busiest, rank_wirings};
use crate::infer::{Hypothesis, LANES, Score, Traffic, search};
use crate::pins::{Pin, Pins};
use crate::step::Step;
use crate::wiring::{Probe, Wiring};

/// An analyzer has fewer channels. A file with more is a simulator's, and has names to go by.
const MOST_BITS: usize = 64;
/// A few screens, even between the polls of a driver that reads the busy flag.
const STROBES: usize = 2_000;
/// Thousands of strobes, or hundreds of I2C bytes.
const STEPS: usize = 30_000;

#[derive(Clone, Copy)]
pub struct Inferred {
    pub wiring: Wiring,
    /// No wiring that decodes differently comes close.
    pub is_clear: bool,
}

/// Every bit that could be a pin. None, if there are too many to try.
pub fn usable_probes(header: &Header) -> Vec<Probe> {
    let usable = header
        .signals
        .iter()
        .enumerate()
        .filter(|(_, signal)| signal.kind != Kind::Other && signal.width <= 32);
    let bits = usable.flat_map(|(index, signal)| {
        (0..signal.width).map(move |bit| Probe::new(header, index, bit))
    });
    let probes: Vec<Probe> = bits.take(MOST_BITS + 1).collect();
    if probes.len() > MOST_BITS {
        Vec::new()
    } else {
        probes
    }
}

pub fn infer(header: &Header, backlog: &Backlog) -> Option<Inferred> {
    let by_lane = as_lanes(&busiest_probes(usable_probes(header), backlog));
    let steps = backlog.sampled(&by_lane, false).steps;
    let attempts = starts(&steps).into_iter().filter_map(|start| {
        let steps = &steps[start..steps.len().min(start + STEPS)];
        let traffic = Traffic::of(steps.iter().copied(), by_lane.pins(), STROBES);
        let serial = serial::find_lanes(steps, &busiest(&traffic, by_lane.pins()));
        // An I2C bus is known by its acknowledges. A shift register has none, so any three lines can pass for one.
        let is_i2c = serial
            .as_ref()
            .is_some_and(|(wires, _)| wires[0].0 == Pin::SCL);
        let parallel = (!is_i2c)
            .then(|| parallel_wires(&traffic, by_lane.pins()))
            .flatten();
        let serial = serial.map(|(wires, score)| (wires, score, true));
        let (wires, _, is_clear) = parallel
            .into_iter()
            .chain(serial)
            .max_by(|a, b| a.1.bits.total_cmp(&b.1.bits))?;
        let mut wiring = Wiring::default();
        wires
            .into_iter()
            .for_each(|(pin, lane)| wiring.set(pin, by_lane.get(lane)));
        Some(Inferred { wiring, is_clear })
    });
    let mut unclear = None;
    for inferred in attempts {
        if inferred.is_clear {
            return Some(inferred);
        }
        unclear = unclear.or(Some(inferred));
    }
    unclear
}

/// Each pin with its lane.
type Wires = Vec<(Pin, Pin)>;

/// The best parallel wiring, its score, and whether it has no rival.
fn parallel_wires(traffic: &Traffic, lanes: Pins) -> Option<(Wires, Score, bool)> {
    let ranking = rank_wirings(traffic, lanes);
    let &(best, score) = ranking.best().filter(|(_, score)| score.is_convincing())?;
    let mut found = best.lanes;
    let enable = found.get(Pin::E1);
    let is_rival = |other: &Hypothesis, other_score: &Score| {
        other.lanes != found
            && other.lanes.get(Pin::E1) == enable
            && other_score.bytes_hash != score.bytes_hash
    };
    let is_clear = ranking.margin(is_rival) >= RIVAL_WIRING;

    let is_second_enable = |lane: &Pin| {
        let mut lanes = found;
        lanes.0[Pin::E1.index()] = Some(lane.0);
        !found.0.contains(&Some(lane.0))
            && search::rank(traffic, Hypothesis::working(lanes))
                .best_score()
                .is_convincing()
    };
    if let Some(second) = busiest(traffic, lanes).into_iter().find(is_second_enable) {
        found.0[Pin::E1.index()] = enable.min(Some(second.0));
        found.0[Pin::E2.index()] = enable.max(Some(second.0));
    }
    Some((found.wires().collect(), score, is_clear))
}

/// Where the traffic may begin: at the first step, or in one of the longest pauses. Lines flap while a board powers
/// up, and then firmware waits for the display.
fn starts(steps: &[Step]) -> Vec<usize> {
    const PAUSES: usize = 3;
    let mut pauses: Vec<usize> = (2..steps.len().saturating_sub(1)).collect();
    pauses.sort_by_key(|&index| Reverse(steps[index + 1].time - steps[index].time));
    pauses.truncate(PAUSES);
    pauses.sort();
    [0].into_iter().chain(pauses).collect()
}

fn first_steps(backlog: &Backlog, wiring: &Wiring) -> Vec<Step> {
    let mut steps = backlog.sampled(wiring, false).steps;
    steps.truncate(STEPS);
    steps
}

/// As many probes as there are lanes, in their order in the file.
fn busiest_probes(probes: Vec<Probe>, backlog: &Backlog) -> Vec<Probe> {
    if probes.len() <= LANES {
        return probes;
    }
    let mut changes = Vec::new();
    for group in probes.chunks(LANES) {
        let steps = first_steps(backlog, &as_lanes(group));
        let changed = || {
            steps
                .windows(2)
                .map(|pair| Pins(pair[0].levels.high().0 ^ pair[1].levels.high().0))
        };
        changes.extend(
            (0..group.len() as u8).map(|lane| changed().filter(|pins| pins.has(Pin(lane))).count()),
        );
    }
    let mut order: Vec<usize> = (0..probes.len()).collect();
    order.sort_by_key(|&index| Reverse(changes[index]));
    order.truncate(LANES);
    order.sort();
    order.into_iter().map(|index| probes[index]).collect()
}

fn as_lanes(probes: &[Probe]) -> Wiring {
    Wiring(std::array::from_fn(|lane| probes.get(lane).copied()))
}
