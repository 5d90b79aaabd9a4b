//! Chooses the wirings that are tried on an expander's port.
//!
//! A board that is on sale costs little, and is also tried with each fault: nonsense on its lines may be just what the
//! user is looking for. Any other wiring has to earn its place.

use super::port::PortTraffic;
use crate::infer::faults::{Suspects, rank_faults};
use crate::infer::weights::{BUSY_SPARE_BIT, OWN_WIRING, RARER_BOARD};
use crate::infer::{Fault, Hypothesis, Lanes, Latch, Ranking, search};
use crate::pins::{Pin, Pins};
use crate::transport::chip::Chip;
use crate::transport::port::PortWiring;

/// Fewer strobes than the wake-ups take cannot vouch for an enable that no board has.
const FEWEST_STROBES: usize = 4;
/// Four lone nibbles, and five instructions.
const STROBES_OF_AN_INITIALISATION: usize = 14;

/// A wiring, and whether it is a board's or was given.
#[derive(Clone, Copy)]
pub struct PortCandidate {
    pub wiring: PortWiring,
    pub is_expected: bool,
}

pub fn boards(chip: &Chip) -> impl Iterator<Item = PortWiring> {
    let parsed = chip.wirings.iter().map(|text| PortWiring::parse(text));
    parsed.filter_map(Result::ok)
}

fn lanes(wiring: &PortWiring) -> Lanes {
    Lanes::from_fn(|pin| wiring.bit(pin))
}

pub fn strobes(wiring: &PortWiring, port: &PortTraffic) -> usize {
    Pins::ENABLES
        .iter()
        .filter_map(|enable| wiring.bit(enable))
        .map(|bit| port.falls(bit))
        .sum()
}

/// Whether the enables move as a display's do, whatever the bytes mean. A faulty display is still strobed so.
pub fn is_strobed(wiring: &PortWiring, port: &PortTraffic) -> bool {
    let mut enables = Pins::ENABLES.iter().filter_map(|enable| wiring.bit(enable));
    let (data, lines) = (
        wiring.bits_of(Pins::DATA),
        wiring.bits_of(Pins::DATA | Pins::ADDRESS),
    );
    enables.any(|bit| {
        port.may_be_enable(bit) && port.holds(bit, lines) && port.varying(bit, data) != 0
    })
}

/// Whether the first strobes are clearly a display's, whatever nonsense a fault makes of the rest.
pub fn opens_well(wiring: &PortWiring, port: &PortTraffic) -> bool {
    let opening = port.traffic.shortened(STROBES_OF_AN_INITIALISATION);
    search::rank(&opening, Hypothesis::working(lanes(wiring)))
        .best_score()
        .is_convincing()
}

/// Ranks the wiring that is `given`, or else the boards of `chip` and every other wiring that may be there.
pub fn rank(
    chip: &Chip,
    port: &PortTraffic,
    given: Option<PortWiring>,
    cost: f32,
) -> Ranking<PortCandidate> {
    let mut expected: Vec<(PortWiring, f32)> = Vec::new();
    let listed: Vec<PortWiring> =
        given.map_or_else(|| boards(chip).collect(), |wiring| vec![wiring]);
    for (place, wiring) in listed.into_iter().enumerate() {
        // Plain numbers may mean either port.
        let is_fixed = given.is_some() && wiring.uses_port_b();
        let placements = [wiring, wiring.on_other_port()]
            .into_iter()
            .take(if is_fixed { 1 } else { 2 });
        for wiring in placements.filter(|wiring| port.width > 8 || !wiring.uses_port_b()) {
            let cost = cost + RARER_BOARD * place as f32;
            expected.push((wiring, cost));
            let doubled = with_second_enable(wiring, port)
                .into_iter()
                .filter(|_| given.is_none());
            expected.extend(doubled.map(|wiring| (wiring, cost + RARER_BOARD)));
        }
    }
    let may_be_strobed = |wiring: &PortWiring| {
        Pins::ENABLES
            .iter()
            .filter_map(|enable| wiring.bit(enable))
            .any(|bit| port.may_be_enable(bit))
    };
    // A driver may send other bytes between its strobes, so a board's one enable need not be the busiest bit.
    expected.retain(|(wiring, _)| {
        strobes(wiring, port) > 0
            && (given.is_some() || wiring.bit(Pin::E2).is_none() || may_be_strobed(wiring))
    });

    let working = |wiring: PortWiring, cost: f32, is_expected: bool| {
        let candidates = Hypothesis::working(lanes(&wiring)).map(|one| one.costing(cost));
        (
            PortCandidate {
                wiring,
                is_expected,
            },
            search::rank(&port.traffic, candidates).best_score(),
        )
    };
    let mut ranking: Ranking<_> = expected
        .iter()
        .map(|&(wiring, cost)| working(wiring, cost, true))
        .collect();
    let mut others = if given.is_none() {
        other_wirings(port)
    } else {
        Vec::new()
    };
    others.retain(|other| {
        !expected
            .iter()
            .any(|(board, _)| ignores_rs(other, board, port))
    });
    let best_expected = ranking.best_score();
    ranking.extend(
        others
            .into_iter()
            .map(|wiring| working(wiring, cost + own_cost(&wiring, port), false)),
    );
    if best_expected.is_convincing() && ranking.best().is_some_and(|(best, _)| best.is_expected) {
        return ranking;
    }

    for (wiring, cost) in expected
        .into_iter()
        .filter(|(wiring, _)| may_be_strobed(wiring))
    {
        let faults = rank_faults(
            &port.traffic.rewired(&lanes(&wiring)),
            lanes(&wiring).pins(),
            Suspects::ALL,
        );
        match faults.best().map(|&(best, score)| (best.fault, score)) {
            // Lines in another order are no fault while the wiring is open: they are another wiring.
            Some((Some(Fault::Crossed(order)), _)) if given.is_none() => {
                let mut reordered = wiring;
                order
                    .wires()
                    .for_each(|(pin, line)| reordered.set(pin, wiring.bit(line)));
                ranking.extend([working(reordered, cost + OWN_WIRING, false)]);
            }
            Some((Some(_), mut score)) => {
                score.bits -= cost;
                ranking.extend([(
                    PortCandidate {
                        wiring,
                        is_expected: true,
                    },
                    score,
                )]);
            }
            _ => {}
        }
    }
    ranking
}

/// A wiring that no board has costs more for each busy bit that it leaves unexplained, as it does a counter's.
fn own_cost(wiring: &PortWiring, port: &PortTraffic) -> f32 {
    let strobed = wiring.bits_of(Pins::DATA | Pins::ENABLES).to_le_bytes();
    // A port that carries nothing of the display's may serve anything.
    let is_busy =
        |&bit: &u8| strobed[usize::from(bit / 8)] != 0 && port.falls(bit) >= FEWEST_STROBES;
    let busy = spare_bits(wiring, port).into_iter().filter(is_busy);
    OWN_WIRING + BUSY_SPARE_BIT * busy.count() as f32
}

/// Whether `other` puts RS on a bit that stands still, though the RS of a board with the same enable moves. Nibbles
/// that are out of step never disagree under such a wiring, so it would hide that fault.
fn ignores_rs(other: &PortWiring, board: &PortWiring, port: &PortTraffic) -> bool {
    let Some(enable) = board
        .bit(Pin::E1)
        .filter(|&bit| other.bit(Pin::E1) == Some(bit))
    else {
        return false;
    };
    let moves = |wiring: &PortWiring| port.varying(enable, wiring.bits_of(Pin::RS.mask())) != 0;
    moves(board) && !moves(other) && board.bits_of(Pins::DATA) == other.bits_of(Pins::DATA)
}

/// Every wiring that keeps DB4-7 adjacent, in either order, and whose E could be one.
fn other_wirings(port: &PortTraffic) -> Vec<PortWiring> {
    let mut wirings = Vec::new();
    for data in data_wirings(port.width) {
        let free = spare_bits(&data, port);
        let data_bits = data.bits_of(Pins::DATA);
        // Bits that stand still can spell 3 at every strobe, which reads as wake-ups without end.
        let is_enable = |&&bit: &&u8| {
            let still = data_bits & !port.varying(bit, data_bits);
            port.falls(bit) >= FEWEST_STROBES
                && port.may_be_enable(bit)
                && port.falls_alone(bit)
                && still.count_ones() <= 1
        };
        for &enable in free.iter().filter(is_enable) {
            let others = || free.iter().copied().filter(|&bit| bit != enable);
            let varies = |&bit: &u8| port.varying(enable, 1 << bit) != 0;
            // Of the bits that stand still, one that is low and one that is high stand for all.
            let still = [false, true].map(|is_high| {
                others().find(|bit| !varies(bit) && (port.times_high(*bit) > 2) == is_high)
            });
            // RS changes once in a byte at most. A bit that changes in most pulses is a counter's.
            let is_steady = |&bit: &u8| {
                let latches = port.latches(enable).iter();
                let changes = latches.filter(|latch| latch.in_pulse.has(Pin(bit))).count();
                3 * changes <= 2 * port.latches(enable).len()
            };
            for rs in others()
                .filter(varies)
                .chain(still.into_iter().flatten())
                .filter(is_steady)
            {
                let mut wiring = data;
                wiring.set(Pin::E1, Some(enable));
                wiring.set(Pin::RS, Some(rs));
                let variants = [wiring].into_iter().chain(
                    with_second_enable(wiring, port)
                        .into_iter()
                        .map(|wiring| in_order_of_use(wiring, port)),
                );
                wirings.extend(variants.map(|wiring| completed(wiring, port)));
            }
        }
    }
    wirings
}

/// Four lines anywhere in a port, and on two ports also eight that fill one of them.
fn data_wirings(width: u8) -> Vec<PortWiring> {
    let firsts = (0..width).filter(|first| first % 8 <= 4);
    let nibbles = firsts.map(|first| first..first + 4);
    let bytes = [0..8, 8..16].into_iter().filter(|_| width > 8);
    let mut wirings = Vec::new();
    for bits in nibbles.chain(bytes) {
        let rising: Vec<u8> = bits.clone().collect();
        let falling: Vec<u8> = bits.rev().collect();
        for from_db7 in [falling, rising] {
            let mut wiring = PortWiring::default();
            for (line, bit) in (0..8).rev().zip(from_db7) {
                wiring.set(Pin(line), Some(bit));
            }
            wirings.push(wiring);
        }
    }
    wirings
}

fn spare_bits(wiring: &PortWiring, port: &PortTraffic) -> Vec<u8> {
    (0..port.width)
        .filter(|bit| wiring.reached(1 << bit).is_empty())
        .collect()
}

/// Whether the port leaves the data lines to the display, as it must for a read.
fn is_released(latch: &Latch, wiring: &PortWiring) -> bool {
    !latch
        .levels
        .low()
        .meets(Pins(wiring.bits_of(Pins::DATA).into()))
}

/// A 40x4 takes the bit that R/W has on other displays, or a spare one, for its second enable.
fn with_second_enable(wiring: PortWiring, port: &PortTraffic) -> Vec<PortWiring> {
    // With E silent, but for a stray pulse, the other bit is simply the E of another wiring.
    if strobes(&wiring, port) < 2 {
        return Vec::new();
    }
    // R/W falls with the data lines released, and a blinking backlight finds the same data each time.
    let is_enable = |&bit: &u8| {
        let writes = port
            .latches(bit)
            .iter()
            .filter(|latch| !is_released(latch, &wiring));
        // RS and R/W stay high across the pulses of E.
        let first = Pins(wiring.bits_of(Pin::E1.mask()).into());
        let pulses =
            writes.filter(|latch| !latch.in_pulse.meets(first) || latch.at_fall.meets(first));
        pulses.count() >= FEWEST_STROBES.max(port.latches(bit).len() / 2)
            && port.varying(bit, wiring.bits_of(Pins::DATA)) != 0
    };
    let bits = wiring
        .bit(Pin::RW)
        .into_iter()
        .chain(spare_bits(&wiring, port));
    let doubled = bits.filter(is_enable).map(|bit| {
        let mut doubled = wiring;
        doubled.set(Pin::RW, wiring.bit(Pin::RW).filter(|&rw| rw != bit));
        doubled.set(Pin::E2, Some(bit));
        doubled
    });
    doubled.collect()
}

/// Drivers begin with the upper half of a 40x4, so the enable that falls first is E1.
fn in_order_of_use(mut wiring: PortWiring, port: &PortTraffic) -> PortWiring {
    let mut enables = [Pin::E1, Pin::E2].map(|enable| wiring.bit(enable));
    enables
        .sort_by_key(|bit| bit.map(|bit| (port.latches(bit).first().map(|latch| latch.time), bit)));
    wiring.set(Pin::E1, enables[0]);
    wiring.set(Pin::E2, enables[1]);
    wiring
}

/// A board's wiring for a 40x4, if `found` is what its lower half alone looks like.
pub fn with_silent_upper_half(chip: &Chip, found: &PortWiring) -> Option<PortWiring> {
    let shared = Pins::DATA | Pin::RS.mask();
    let mut board = boards(chip).find(|board| {
        board.bit(Pin::RW) == found.bit(Pin::E1)
            && shared.iter().all(|pin| board.bit(pin) == found.bit(pin))
    })?;
    board.set(Pin::E2, board.bit(Pin::RW));
    board.set(Pin::RW, None);
    Some(board)
}

/// Gives the bits that are left over to R/W and the backlight, as far as they behave like them.
fn completed(mut wiring: PortWiring, port: &PortTraffic) -> PortWiring {
    let marks_reads = |&bit: &u8| {
        let enables = Pins::ENABLES.iter().filter_map(|enable| wiring.bit(enable));
        let marked: Vec<&Latch> = enables
            .flat_map(|enable| port.latches(enable))
            .filter(|latch| latch.levels.high().has(Pin(bit)))
            .collect();
        marked.len() >= 2 && marked.iter().all(|latch| is_released(latch, &wiring))
    };
    let rw = spare_bits(&wiring, port).into_iter().find(marks_reads);
    wiring.set(Pin::RW, rw);

    // A driver that probes the port may set every bit once or twice.
    let is_lit = |&bit: &u8| port.times_high(bit) > 2;
    let (lit, dark): (Vec<u8>, Vec<u8>) = spare_bits(&wiring, port).into_iter().partition(is_lit);
    if let [backlight] = lit[..] {
        wiring.set(Pin::BACKLIGHT, Some(backlight));
        if let ([only], None) = (&dark[..], rw) {
            wiring.set(Pin::RW, Some(*only));
        }
    }
    wiring
}
