//! Chooses the wiring: by `--map` and names where they decide, and by the traffic where they do not.

use std::collections::BTreeSet;

use super::candidate::{BusOpening, CandidateWiring};
use super::unnamed::Inferred;
use super::{Survey, serial, unnamed};
use crate::capture::{Header, Net};
use crate::controller::Word;
use crate::error::{Error, Result};
use crate::infer::weights::{CLEAR_LEAD, SURE};
use crate::infer::{Opening, Score};
use crate::pins::{Pin, Pins};
use crate::plan::{Basis, Settled};
use crate::rules::{Finding, Rule};
use crate::time::Instant;
use crate::wiring::{Candidate, Probe, Wiring};

impl Survey<'_> {
    pub(super) fn choose_wiring(
        &mut self,
        notices: &mut Vec<Finding>,
    ) -> Result<(Settled<Wiring>, BusOpening)> {
        let header = self.header;
        let map = &self.settings.map;
        let named = self.named.as_ref().map_err(Error::clone)?;
        let mut inferred = |wiring: Wiring| {
            let message = format!(
                "the wiring was inferred from the traffic:\n{}",
                wiring.as_option(header)
            );
            notices.push(Finding::general(Rule::InferredWiring, message));
            (
                Settled::new(wiring, Basis::Guessed),
                BusOpening::in_backlog(&self.backlog, &wiring),
            )
        };

        if !self.candidates.is_empty() {
            let chosen = &self.candidates[pick(header, &self.candidates)?];
            if let Some(better) = self
                .better_data_bus(chosen)
                .filter(|_| !map.mentioned().meets(Pins::DATA))
            {
                return Ok(inferred(better));
            }
            if map.auto
                && let Some(better) = self.better_than_named(chosen)
            {
                return Ok(inferred(better));
            }
            let basis = if self.candidates.len() > 1 {
                Basis::Guessed
            } else {
                named.basis
            };
            return Ok((
                Settled::new(chosen.named.wiring, basis),
                chosen.opening.clone(),
            ));
        }

        let given = map.resolve(header)?[0];
        let agrees = |found: &Inferred| {
            given.probes().all(|(pin, probe)| {
                found
                    .wiring
                    .get(pin)
                    .is_none_or(|own| own.wire() == probe.wire())
            })
        };
        match unnamed::infer(header, &self.backlog).filter(agrees) {
            Some(Inferred {
                mut wiring,
                is_clear: true,
            }) if map.auto => {
                given
                    .probes()
                    .for_each(|(pin, probe)| wiring.set(pin, Some(probe)));
                Ok(inferred(wiring))
            }
            found => Err(named.missing_pins(header, found)),
        }
    }

    /// The wiring that the traffic suggests, where the named one gives nonsense or clearly less sense.
    fn better_than_named(&self, chosen: &CandidateWiring) -> Option<Wiring> {
        let BusOpening::Parallel(named) = &chosen.opening else {
            return None;
        };
        let found = unnamed::infer(self.header, &self.backlog).filter(|found| found.is_clear)?;
        let is_better = match BusOpening::in_backlog(&self.backlog, &found.wiring) {
            BusOpening::Parallel(other) => other.score().rules_out(&named.score()),
            BusOpening::Serial(_) => false,
        };
        (is_better || !named.score().is_convincing()).then_some(found.wiring)
    }

    /// Another vector that carries a display's traffic under the same strobes, where the one that is named like a data
    /// bus carries none. In a design, `data` is as often a register as the pins.
    fn better_data_bus(&self, chosen: &CandidateWiring) -> Option<Wiring> {
        let header = self.header;
        let named = chosen.named.wiring;
        let BusOpening::Parallel(opening) = &chosen.opening else {
            return None;
        };
        let bus = named.get(Pin(7)).filter(|probe| {
            header.signals[probe.signal].width > 1 && !opening.score().is_plausible()
        })?;
        let whole_bytes = unnamed::usable_probes(header).into_iter().filter(|probe| {
            probe.bit == 7 && probe.net != bus.net && header.signals[probe.signal].width == 8
        });
        let mut others = whole_bytes.map(|top| {
            let mut other = named;
            (0..8).for_each(|line| {
                other.set(
                    Pin(line),
                    Some(Probe {
                        bit: line.into(),
                        ..top
                    }),
                )
            });
            other
        });
        others.find(|other| match BusOpening::in_backlog(&self.backlog, other) {
            BusOpening::Parallel(traffic) => traffic.score().rules_out(&opening.score()),
            BusOpening::Serial(_) => false,
        })
    }
}

/// The index of the candidate that is the display's. They come best names first.
fn pick(header: &Header, candidates: &[CandidateWiring]) -> Result<usize> {
    if candidates.len() == 1 {
        return Ok(0);
    }
    let mut parallel = Vec::new();
    let mut serial = Vec::new();
    for (index, CandidateWiring { named, opening, .. }) in candidates.iter().enumerate() {
        match opening {
            BusOpening::Parallel(opening) => {
                parallel.push(NamedBus::new(index, named, opening, header))
            }
            BusOpening::Serial(traffic) => serial.push(&**traffic),
        }
    }
    let left = if parallel.is_empty() {
        serial::live_buses(&serial)
    } else {
        narrow(parallel)
    };
    match left[..] {
        [] => Ok(0),
        [only] => Ok(only),
        _ => Err(ambiguous(
            header,
            left.iter().map(|&index| candidates[index].named.wiring),
        )),
    }
}

/// A parallel wiring with its traffic.
#[derive(Clone)]
struct NamedBus {
    index: usize,
    rank: i32,
    /// Of its enable, among the scopes.
    depth: usize,
    is_live: bool,
    /// More strobes followed than were kept.
    is_cut_short: bool,
    score: Score,
    /// Its wires, in whatever order the pins have them.
    wires: BTreeSet<(Net, u32)>,
    times: Vec<Instant>,
    words: [Vec<Word>; 2],
}

impl NamedBus {
    fn new(index: usize, candidate: &Candidate, opening: &Opening, header: &Header) -> Self {
        let latches = || opening.latches();
        let enable = candidate.wiring.get(Pin::E1);
        Self {
            index,
            rank: candidate.rank,
            depth: enable.map_or(0, |probe| header.depth(&header.signals[probe.signal])),
            is_live: latches().any(|latch| !latch.is_stray),
            is_cut_short: opening.is_full(),
            score: opening.score(),
            wires: candidate
                .wiring
                .probes()
                .map(|(_, probe)| probe.wire())
                .collect(),
            times: latches().map(|latch| latch.time).collect(),
            words: [opening.words(0), opening.words(1)],
        }
    }

    /// Whether all its strobes are among those of `outer`, in order: a submodule may send only the initialisation.
    fn is_part_of(&self, outer: &Self) -> bool {
        // What comes after the last strobe that was kept of `outer` cannot be compared.
        let last = outer.times.iter().max().filter(|_| outer.is_cut_short);
        let compared = self
            .times
            .iter()
            .filter(|&time| last.is_none_or(|last| time <= last))
            .count();
        self.words
            .iter()
            .zip(&outer.words)
            .all(|(own, outer_words)| {
                let mut remaining = outer_words.iter();
                own.iter()
                    .take(compared)
                    .all(|word| remaining.any(|other| other == word))
            })
    }

    /// Whether its names are not clearly worse than the first's. One name that mentions the display adds six.
    fn is_best_named(&self, field: &[Self]) -> bool {
        self.rank > field[0].rank - 5
    }
}

/// Keeps the buses that pass `test`, unless none does.
fn prefer(field: &mut Vec<NamedBus>, test: impl Fn(&NamedBus, &[NamedBus]) -> bool) {
    let kept: Vec<NamedBus> = field
        .iter()
        .filter(|one| test(one, field))
        .cloned()
        .collect();
    if !kept.is_empty() {
        *field = kept;
    }
}

/// The indices of the buses that nothing tells apart.
fn narrow(mut field: Vec<NamedBus>) -> Vec<usize> {
    // A dead `lcd_e` is a finding in itself, so a mere `enable` replaces it only with sensible traffic.
    prefer(&mut field, |one, field| {
        one.is_best_named(field) || one.score.is_plausible()
    });
    prefer(&mut field, |one, _| one.is_live);
    // However well it is named, a bus whose strobes carry nonsense gives way to one that carries a display's traffic.
    prefer(&mut field, |one, field| {
        one.score.is_convincing() || !field.iter().any(|other| other.score.rules_out(&one.score))
    });
    prefer(&mut field, NamedBus::is_best_named);
    prefer(&mut field, |one, _| one.score.is_plausible());
    // Of readings of the same strobes, the one that makes most sense stands, and then the best named.
    prefer(&mut field, |one, field| {
        !field.iter().any(|other| {
            // Of two orders of the same wires one must be right, so a small lead in the text will do.
            let is_other_order = other.wires == one.wires;
            let leads = other.score.bits - one.score.bits >= SURE
                || is_other_order
                    && other.score.bits > one.score.bits
                    && other.score.text.bits - one.score.text.bits >= CLEAR_LEAD;
            other.times == one.times && leads
        })
    });
    prefer(&mut field, |one, field| {
        !field
            .iter()
            .any(|other| other.times == one.times && other.rank > one.rank)
    });

    // The same traffic seen again inside the design, perhaps a clock earlier, is no second display.
    field.sort_by_key(|one| one.depth);
    let outermost = &field[0];
    let is_copy = |other: &&NamedBus| {
        let is_same = other.words == outermost.words && other.times == outermost.times;
        is_same || other.depth > outermost.depth && other.is_part_of(outermost)
    };
    let others = field[1..].iter().filter(|other| !is_copy(other));
    [outermost]
        .into_iter()
        .chain(others)
        .map(|one| one.index)
        .collect()
}

fn ambiguous(header: &Header, wirings: impl Iterator<Item = Wiring>) -> Error {
    let maps: Vec<String> = wirings
        .take(6)
        .map(|wiring| wiring.as_option(header))
        .collect();
    Error::new("the pins are ambiguous: more than one set of signals could be the display's")
        .help(format!("choose one:\n{}", maps.join("\n")))
}
