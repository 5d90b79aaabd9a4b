//! Chooses the wirings that are tried on lanes whose names say nothing.

use std::cmp::Reverse;

use super::framing::Framing;
use super::hypothesis::Hypothesis;
use super::search::{Ranking, climb, rank};
use super::traffic::{Lanes, Traffic};
use super::weights::{CONVINCING, UNNAMED_PIN};
use crate::pins::{Pin, Pins};
use crate::plan::Phase;

/// The climbs look at this many strobes, and only their peaks are tried on all.
const STROBES_FOR_CLIMBING: usize = 240;
/// A climb from a random order of the data lines reaches the true one about one time in three.
const MOST_CLIMBS: usize = 10;
/// Besides the display's enables, a clock may be among the lanes that fall most.
const MOST_ENABLES: usize = 3;
/// Fewer strobes than the wake-ups take cannot vouch for a wiring.
const FEWEST_STROBES: usize = 4;
/// A data line changes at least once in this many strobes, and a lamp or a button less often.
const LIVELY_LANE: usize = 16;

/// The lanes that fall, most often first.
pub fn busiest(traffic: &Traffic, lanes: Pins) -> Vec<Pin> {
    let mut busy: Vec<Pin> = lanes
        .iter()
        .filter(|&lane| traffic.on(lane).len() >= FEWEST_STROBES)
        .collect();
    // The count is bounded, so of two lanes that reach the bound, the busier does so first.
    busy.sort_by_key(|&lane| {
        (
            Reverse(traffic.on(lane).len()),
            traffic.on(lane).last().map(|latch| latch.time),
            lane,
        )
    });
    busy
}

/// Ranks parallel wirings of `lanes`, each with one enable.
pub fn rank_wirings(traffic: &Traffic, lanes: Pins) -> Ranking {
    let short = traffic.shortened(STROBES_FOR_CLIMBING);
    let mut random = fastrand::Rng::with_seed(0);
    let mut ranking = Ranking::default();
    for enable in busiest(traffic, lanes).into_iter().take(MOST_ENABLES) {
        let (moving, still) = usable_lanes(traffic, enable, lanes);
        let strobes = traffic.on(enable).len();
        let mut lively = moving.clone();
        lively.retain(|&lane| changes(traffic, enable, Pin(lane)) * LIVELY_LANE >= strobes);
        for (data, phase) in [
            (Pins::HIGH_DATA, Phase::FourBit),
            (Pins::DATA, Phase::EightBit),
        ] {
            // Four wires carry both nibbles, so each of them moves. Of eight, DB7 may stand still, and so may RS.
            let pool = [&moving[..], &still].concat();
            let lines = data.0.count_ones() as usize;
            let is_possible = |lanes: &Lanes| {
                let is_still = |pin: Pin| lanes.get(pin).is_some_and(|lane| still.contains(&lane));
                // Any text looks tidier with one of its bits left out, so a still lane may not replace a lively one.
                let uses_all = lively.iter().all(|&lane| lanes.0.contains(&Some(lane)));
                let most_still = if uses_all { lines / 8 } else { 0 };
                !is_still(Pin::RW) && data.iter().filter(|&pin| is_still(pin)).count() <= most_still
            };
            if pool.len() <= lines || moving.len() + lines / 8 < lines {
                continue;
            }
            let neighbours = |one: &Hypothesis| neighbours(one, &pool, is_possible);
            let mut peaks = Ranking::default();
            for _ in 0..MOST_CLIMBS {
                let lanes = random_wiring(&pool, moving.len(), data, enable, &mut random);
                peaks.extend(
                    climb(&short, unnamed(lanes, Framing::Firmware(phase)), neighbours)
                        .into_iter()
                        .take(1),
                );
                let is_reached_twice = peaks.rivals(1.0).next().is_some();
                if is_reached_twice && peaks.best_score().is_convincing() {
                    break;
                }
            }
            if let Some(&(best, _)) = peaks.best().filter(|_| data == Pins::HIGH_DATA) {
                let orders = every_order(best.lanes).into_iter().filter(is_possible);
                let phases = [Phase::FourBit, Phase::MidByte].map(Framing::Firmware);
                let orders = orders.flat_map(|lanes| phases.map(|phase| unnamed(lanes, phase)));
                peaks.extend(rank(&short, orders).into_iter().take(1));
            }
            let peaks = rank(traffic, peaks.into_iter().map(|(peak, _)| peak));
            let polished = peaks
                .best()
                .map(|&(best, _)| climb(traffic, best, neighbours));
            ranking.extend(peaks.into_iter().chain(polished.into_iter().flatten()));
        }
        // A lane that falls less often is then a data line, or the second enable.
        if ranking.best_score().text.bits > 3.0 * CONVINCING {
            break;
        }
    }
    ranking
}

/// Each order of DB4-7, with RS and R/W either way round. Text that repeats much gives a wrong order a peak of its
/// own, and on four wires there are few enough to try them all.
fn every_order(lanes: Lanes) -> Vec<Lanes> {
    let mut orders = vec![lanes];
    if lanes.get(Pin::RW).is_some() {
        orders.push(lanes.swapped(Pin::RS, Pin::RW));
    }
    for line in 5..8 {
        let swaps =
            |order: Lanes| (4..=line).map(move |other| order.swapped(Pin(line), Pin(other)));
        orders = orders.into_iter().flat_map(swaps).collect();
    }
    orders
}

/// `pool` starts with the `moving` lanes, those most like control lines first.
fn random_wiring(
    pool: &[u8],
    moving: usize,
    data: Pins,
    enable: Pin,
    random: &mut fastrand::Rng,
) -> Lanes {
    let mut pool = pool.to_vec();
    let spare = moving.saturating_sub(data.0.count_ones() as usize);
    let controls = &[Pin::RS, Pin::RW][..spare.min(random.usize(1..=2))];
    random.shuffle(&mut pool[..2]);
    random.shuffle(&mut pool[controls.len()..moving]);
    let mut lanes = Lanes::default();
    lanes.0[Pin::E1.index()] = Some(enable.0);
    // With no lane to spare, RS is one that stands still.
    let last = controls.is_empty().then_some(Pin::RS);
    for (pin, lane) in controls
        .iter()
        .copied()
        .chain(data.iter())
        .chain(last)
        .zip(pool)
    {
        lanes.0[pin.index()] = Some(lane);
    }
    lanes
}

fn unnamed(lanes: Lanes, framing: Framing) -> Hypothesis {
    Hypothesis::new(lanes, framing).costing(UNNAMED_PIN * lanes.wires().count() as f32)
}

/// How often a lane differs from one strobe of `enable` to the next.
fn changes(traffic: &Traffic, enable: Pin, lane: Pin) -> usize {
    let pairs = traffic.on(enable).windows(2);
    pairs
        .filter(|pair| pair[0].levels.differing(pair[1].levels).has(lane))
        .count()
}

/// The lanes that differ between the strobes of `enable`, and of those that do not, one that is low and one high.
fn usable_lanes(traffic: &Traffic, enable: Pin, lanes: Pins) -> (Vec<u8>, Vec<u8>) {
    let others = || lanes.iter().filter(move |&lane| lane != enable);
    let is_always = |lane: Pin, is_high: bool| {
        let mut latches = traffic.on(enable).iter();
        latches.all(|latch| latch.levels.high().has(lane) == is_high)
    };
    let mut moving: Vec<Pin> = others()
        .filter(|&lane| !is_always(lane, false) && !is_always(lane, true))
        .collect();
    // RS and R/W seldom change, and never in a pulse as the data lines of a read do.
    let changes_in_pulse = |lane: Pin| {
        traffic
            .on(enable)
            .iter()
            .any(|latch| !latch.is_stray && latch.in_pulse.has(lane))
    };
    moving.sort_by_cached_key(|&lane| (changes_in_pulse(lane), changes(traffic, enable, lane)));
    // A second enable is low at every strobe too, but it is busy in between.
    let is_idle = |lane: Pin| traffic.on(lane).len() < FEWEST_STROBES;
    let still = [false, true]
        .map(|is_high| others().find(|&lane| is_always(lane, is_high) && is_idle(lane)));
    (
        moving.iter().map(|lane| lane.0).collect(),
        still.into_iter().flatten().map(|lane| lane.0).collect(),
    )
}

/// The wirings in which one pin takes another lane, or none if it is R/W. A pin that had that lane gets this one's.
fn neighbours(
    hypothesis: &Hypothesis,
    pool: &[u8],
    is_possible: impl Fn(&Lanes) -> bool,
) -> Vec<Hypothesis> {
    let own = hypothesis.lanes;
    let pins = hypothesis.lines() | Pin::RW.mask();
    let mut wirings = Vec::new();
    for pin in pins.iter() {
        for lane in pool.iter().copied().map(Some).chain([None]) {
            let mut lanes = own;
            match pins
                .iter()
                .find(|&other| lane.is_some() && own.get(other) == lane)
            {
                Some(other) if other <= pin => continue,
                Some(other) => lanes = lanes.swapped(pin, other),
                None => lanes.0[pin.index()] = lane,
            }
            let is_whole = lanes.pins().covers(pins & !Pin::RW.mask());
            wirings.extend(
                Some(lanes).filter(|lanes| is_whole && *lanes != own && is_possible(lanes)),
            );
        }
    }
    let same_phase = wirings
        .iter()
        .map(|&lanes| unnamed(lanes, hypothesis.framing));
    // Whether strobes pair up depends on RS and R/W, so a wiring that moves one of them is tried in both phases.
    let other_phase = match hypothesis.framing.phases()[0] {
        Phase::FourBit => Phase::MidByte,
        Phase::MidByte => Phase::FourBit,
        Phase::EightBit => return same_phase.collect(),
    };
    let moves_control = |lanes: &&Lanes| {
        Pins::ADDRESS
            .iter()
            .any(|pin| lanes.get(pin) != own.get(pin))
    };
    let rephased = wirings.iter().filter(moves_control).chain([&own]);
    same_phase
        .chain(rephased.map(|&lanes| unnamed(lanes, Framing::Firmware(other_phase))))
        .collect()
}
