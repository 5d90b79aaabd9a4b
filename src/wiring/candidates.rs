//! The wirings that the signals' names allow. A simulator dump can allow several.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::map::{all_bits, bus_readings};
use super::names::{DISPLAY_RANK, Role};
use super::{PinMap, Probe, Wiring, names};
use crate::capture::Header;
use crate::error::Result;
use crate::pins::{Pin, Pins};

/// Each candidate is decoded to test it against the traffic, so their number bounds the time that takes.
const MOST_CANDIDATES: usize = 48;

/// The best this many are kept at each step. A design can have a hundred thousand signals called `enable`.
const MOST_KEPT: usize = 1_000;

/// The choices tried for each further pin of a wiring. They multiply, so the number is small.
const MOST_CHOICES: usize = 6;

/// The same for signals outside the wiring's scope, which are less likely to be right.
const MOST_CHOICES_ELSEWHERE: usize = 3;

/// Added to the rank for a pin in the wiring's own scope. It makes up for the penalty of the vaguest name.
const SAME_SCOPE_RANK: i32 = 3;

/// A wiring, or a part of one. `rank` is higher the better the names fit their pins.
#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub wiring: Wiring,
    pub rank: i32,
    scope: usize,
}

impl Candidate {
    /// A wiring that is known, so that names do not matter.
    pub fn certain(wiring: Wiring) -> Self {
        Self {
            wiring,
            rank: 0,
            scope: 0,
        }
    }

    /// This wiring with `part` added, unless they disagree about a pin or use one wire for two pins.
    fn joined(mut self, part: &Self) -> Option<Self> {
        for (pin, probe) in part.wiring.probes() {
            match self.wiring.get(pin) {
                Some(given) if given.wire() == probe.wire() => {}
                None if !self.wiring.uses(probe) => self.wiring.set(pin, Some(probe)),
                _ => return None,
            }
        }
        self.rank += part.rank
            + if part.scope == self.scope {
                SAME_SCOPE_RANK
            } else {
                0
            };
        Some(self)
    }

    fn includes(&self, other: &Self) -> bool {
        other.wiring.probes().all(|(pin, probe)| {
            self.wiring
                .get(pin)
                .is_some_and(|own| own.wire() == probe.wire())
        })
    }
}

/// The signals that are named like each pin, and the sets named like a data bus.
struct NameMatches {
    controls: BTreeMap<Pin, Vec<Candidate>>,
    buses: Vec<Candidate>,
}

impl NameMatches {
    fn collect(header: &Header, given: &Wiring, takes_some_low_lines: bool) -> Self {
        let mut named = Self {
            controls: BTreeMap::new(),
            buses: Vec::new(),
        };
        let mut families: BTreeMap<(usize, String), (i32, BTreeMap<i32, Probe>)> = BTreeMap::new();
        for (index, signal) in header.signals.iter().enumerate() {
            let Some(guess) = names::guess(signal) else {
                continue;
            };
            let (probe, candidate) = (Probe::new(header, index, 0), |wiring| Candidate {
                wiring,
                rank: guess.rank,
                scope: signal.scope,
            });
            match &guess.role {
                Role::Control(pin) => {
                    let mut wiring = Wiring::default();
                    wiring.set(*pin, Some(probe));
                    named
                        .controls
                        .entry(*pin)
                        .or_default()
                        .push(candidate(wiring));
                }
                // A half of a bus that is declared in two, as `d [7:4]` and `d [3:0]`.
                Role::DataBus if signal.width == 4 && has_other_half(header, index) => {
                    let family = families
                        .entry((signal.scope, signal.name.clone()))
                        .or_insert((guess.rank, BTreeMap::new()));
                    family.1.extend(
                        (0..4).map(|bit| {
                            (signal.index_of(bit) as i32, Probe::new(header, index, bit))
                        }),
                    );
                }
                Role::DataBus => named.buses.extend(
                    bus_readings(header, &all_bits(header, index))
                        .into_iter()
                        .map(candidate),
                ),
                Role::DataBit { .. }
                    if given
                        .probes()
                        .any(|(pin, used)| used == probe && !Pins::DATA.has(pin)) => {}
                Role::DataBit { family, number } => {
                    let lines = &mut families
                        .entry((signal.scope, family.clone()))
                        .or_insert((guess.rank, BTreeMap::new()))
                        .1;
                    lines.entry(*number).or_insert(probe);
                }
            }
            // Trim the lists now and then, to bound the memory without sorting them for each signal.
            if index.is_multiple_of(10 * MOST_KEPT) {
                named.keep_the_best();
            }
        }
        for ((scope, family), (rank, lines)) in families {
            // A lone `D2` is probably an analyzer's default label. A lone `DB2` was named on purpose, so it is used.
            let wiring = family_wiring(&lines, takes_some_low_lines || family != "d");
            named.buses.extend(wiring.map(|wiring| Candidate {
                wiring,
                rank,
                scope,
            }));
        }
        named.keep_the_best();
        named
    }

    fn keep_the_best(&mut self) {
        for choices in self.controls.values_mut().chain([&mut self.buses]) {
            choices.sort_by_key(|part| Reverse(part.rank));
            choices.truncate(MOST_KEPT);
        }
    }

    fn choices(&self, pin: Pin) -> &[Candidate] {
        if Pins::DATA.has(pin) {
            &self.buses
        } else {
            self.controls.get(&pin).map_or(&[], Vec::as_slice)
        }
    }
}

/// Whether a vector declared near this one has the same name and other bits.
fn has_other_half(header: &Header, index: usize) -> bool {
    // Simulators declare the parts of a port together. Searching all of a million signals would be too slow.
    const NEAR: usize = 16;
    let own = &header.signals[index];
    let mut near = header
        .signals
        .iter()
        .skip(index.saturating_sub(NEAR))
        .take(2 * NEAR);
    near.any(|other| {
        other.name == own.name
            && other.scope == own.scope
            && other.range != own.range
            && other.width == 4
    })
}

/// Wires numbered lines to the data pins. Four lines numbered from 0, 1 or 8 are DB4-7, and eight from 1 are DB0-7.
/// Otherwise line N is DBN.
fn family_wiring(lines: &BTreeMap<i32, Probe>, takes_some_low_lines: bool) -> Option<Wiring> {
    let has = |numbers: std::ops::Range<i32>| {
        numbers
            .into_iter()
            .all(|number| lines.contains_key(&number))
    };
    let (shift, lanes) = match lines.len() {
        8 if has(1..9) => (-1, 0..8),
        _ if has(4..8) => (
            0,
            if has(0..4) || takes_some_low_lines {
                0..8
            } else {
                4..8
            },
        ),
        _ if has(0..4) => (4, 4..8),
        4 if has(1..5) => (3, 4..8),
        4 if has(8..12) => (-4, 4..8),
        _ => (0, 0..8),
    };
    let mut wiring = Wiring::default();
    lanes.for_each(|lane| wiring.set(Pin(lane as u8), lines.get(&(lane - shift)).copied()));
    (!wiring.pins().is_empty()).then_some(wiring)
}

/// Completes the given pins by name, best names first. The other pins should be in the scope of `main_pin`.
pub fn candidates(
    header: &Header,
    map: &PinMap,
    main_pin: Pin,
    others: &[Pin],
    bus_is_wide: bool,
) -> Result<Vec<Candidate>> {
    let given = map.resolve(header)?;
    let named = NameMatches::collect(header, &given[0], bus_is_wide);
    let scope = given[0]
        .get(main_pin)
        .map_or(0, |probe| header.signals[probe.signal].scope);
    let mut found: Vec<Candidate> = given
        .into_iter()
        .map(|wiring| Candidate {
            wiring,
            rank: 0,
            scope,
        })
        .collect();

    let mentioned = map.mentioned();
    let unwanted = mentioned & !found[0].wiring.pins();
    // If `--map` gives E, a signal called E2 probably belongs to another display. It is used only if the name of E ends
    // in 1.
    let is_settled = |pin: Pin| match pin {
        Pin(7) => map.names_the_bus(),
        Pin::E2 => {
            mentioned.has(pin)
                || found[0]
                    .wiring
                    .get(Pin::E1)
                    .is_some_and(|probe| !probe.label(header).ends_with('1'))
        }
        _ => mentioned.has(pin),
    };
    let open: Vec<Pin> = std::iter::once(main_pin)
        .chain(others.iter().copied())
        .filter(|&pin| !is_settled(pin))
        .collect();
    for pin in open {
        found = found
            .iter()
            .flat_map(|partial| extensions(partial, pin, pin == main_pin, named.choices(pin)))
            .collect();
        found.sort_by_key(|candidate| Reverse(candidate.rank));
        found.truncate(MOST_KEPT);
    }

    let depth = |candidate: &Candidate| {
        candidate
            .wiring
            .get(main_pin)
            .map(|probe| header.depth(&header.signals[probe.signal]))
    };
    found.sort_by_key(|candidate| {
        (
            Reverse(candidate.wiring.pins().0.count_ones()),
            Reverse(candidate.rank),
            depth(candidate),
        )
    });
    let mut distinct: Vec<Candidate> = Vec::new();
    for mut candidate in found {
        unwanted
            .iter()
            .for_each(|pin| candidate.wiring.set(pin, None));
        if !distinct.iter().any(|known| known.includes(&candidate)) {
            distinct.push(candidate);
        }
    }
    distinct.sort_by_key(|candidate| Reverse(candidate.rank));
    distinct.truncate(MOST_CANDIDATES);
    Ok(distinct)
}

/// The ways to add `pin` to a partial wiring, or just the wiring if there are none.
fn extensions(
    partial: &Candidate,
    pin: Pin,
    is_main_pin: bool,
    choices: &[Candidate],
) -> Vec<Candidate> {
    let is_optional = [Pin::RW, Pin::E2, Pin::VDD].contains(&pin);
    let is_near = |part: &&Candidate| is_main_pin || part.scope == partial.scope;
    let mut parts: Vec<&Candidate> = choices.iter().filter(is_near).collect();
    if parts.is_empty() {
        parts = choices
            .iter()
            .filter(|part| !is_optional || part.rank >= DISPLAY_RANK)
            .take(MOST_CHOICES_ELSEWHERE)
            .collect();
    }
    if parts.iter().any(|part| part.rank >= 0) {
        parts.retain(|part| part.rank >= 0);
    }
    let joined = parts
        .iter()
        .take(if is_main_pin {
            usize::MAX
        } else {
            MOST_CHOICES
        })
        .filter_map(|part| {
            Candidate {
                scope: if is_main_pin {
                    part.scope
                } else {
                    partial.scope
                },
                ..*partial
            }
            .joined(part)
        });
    let joined: Vec<Candidate> = joined.collect();
    if joined.is_empty() {
        vec![*partial]
    } else {
        joined
    }
}
