//! `--map`: which signal the user says each pin is.

use std::collections::BTreeMap;

use super::{Probe, Wiring};
use crate::capture::{Header, Kind, Signal};
use crate::error::{Error, Result};
use crate::literal;
use crate::pins::{Pin, Pins};
use crate::text::{listed, nearest, suggestion, to_ascii};

/// Signals compared with a mistyped name. A dump may have a million, and comparing all would take seconds.
const MOST_COMPARED: usize = 100_000;

/// Two meanings make a name ambiguous. More are collected only to be listed in the error.
const MOST_MEANINGS: usize = 20;

/// Bits taken from a slice. No pin needs more than 8, and a mistyped index must not allocate gigabytes.
const WIDEST_SLICE: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Target {
    /// All data lines at once. It sorts first, so that a single line can override it.
    Bus,
    Pin(Pin),
}

/// What the user said about the wiring.
#[derive(Clone, Debug, Default)]
pub struct PinMap {
    /// A wiring inferred from the traffic may be used.
    pub auto: bool,
    /// `None` keeps a pin from being matched by name.
    signals: BTreeMap<Target, Option<String>>,
}

impl PinMap {
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut map = Self {
            auto: text.trim() == "auto",
            ..Self::default()
        };
        if !map.auto {
            literal::assignments(text)?
                .into_iter()
                .try_for_each(|(key, signal)| map.assign(key, signal))?;
        }
        Ok(map)
    }

    pub fn assign(&mut self, key: &str, signal: &str) -> Result<(), String> {
        const KEYS: [&str; 20] = [
            "rs", "rw", "e", "e1", "e2", "db", "db0", "db1", "db2", "db3", "db4", "db5", "db6",
            "db7", "vdd", "scl", "sda", "sck", "mosi", "latch",
        ];
        let target = match Pin::parse(key) {
            Some(pin) if pin != Pin::BACKLIGHT => Target::Pin(pin),
            _ if key.eq_ignore_ascii_case("db") => Target::Bus,
            _ => return Err(format!("`{key}` is not a pin; {}", suggestion(key, &KEYS))),
        };
        self.signals
            .insert(target, (signal != "none").then(|| signal.to_owned()));
        Ok(())
    }

    /// Lets `newer` override this map pin by pin. If `newer` is `auto`, all pins given here are dropped.
    pub fn overlay(&mut self, newer: &Self) {
        if newer.auto {
            self.signals.clear();
        } else if newer.names_the_bus() {
            self.signals
                .retain(|target, _| !matches!(target, Target::Pin(pin) if Pins::DATA.has(*pin)));
        }
        self.extend(newer);
    }

    pub fn extend(&mut self, more: &Self) {
        self.auto |= more.auto;
        self.signals.extend(more.signals.clone());
    }

    pub fn names_the_bus(&self) -> bool {
        self.signals.contains_key(&Target::Bus)
    }

    pub fn mentioned(&self) -> Pins {
        self.signals
            .keys()
            .fold(Pins::NONE, |pins, target| match target {
                Target::Bus => pins | Pins::DATA,
                Target::Pin(pin) => pins | pin.mask(),
            })
    }

    /// The pins that were given. There are two readings when `db` names a bus declared `[0:7]`.
    pub fn resolve(&self, header: &Header) -> Result<Vec<Wiring>> {
        let mut wirings = vec![Wiring::default()];
        for (&target, name) in &self.signals {
            let bits = name
                .as_ref()
                .map(|name| bits_named(header, name))
                .transpose()?
                .unwrap_or_default();
            let name = name.as_deref().unwrap_or_default();
            match (target, bits.len()) {
                (Target::Pin(pin), 0 | 1) => wirings
                    .iter_mut()
                    .for_each(|wiring| wiring.set(pin, bits.first().copied())),
                (Target::Bus, 0) => {}
                (Target::Bus, 4 | 8) if literal::bit_range(name).1.is_some() => {
                    wirings = vec![data_wiring(&bits)]
                }
                (Target::Bus, 4 | 8) => wirings = bus_readings(header, &bits),
                (Target::Bus, width) => {
                    return Err(Error::new(format!(
                        "`db` takes 8 bits or 4, and `{name}` has {width}"
                    ))
                    .help(format!(
                        "choose its bits, as in --map 'db={}[7:4]'",
                        literal::bit_range(name).0
                    )));
                }
                (Target::Pin(pin), width) => {
                    let key = pin.key(Pins::NONE);
                    return Err(Error::new(format!(
                        "`{key}` takes one bit, and `{name}` has {width}"
                    ))
                    .help(format!(
                        "choose the bit, as in --map '{key}={}[0]'",
                        literal::bit_range(name).0
                    )));
                }
            }
        }
        let (wiring, present) = (&wirings[0], wirings[0].pins());
        for (pin, probe) in wiring.probes() {
            if let Some((other, _)) = wiring
                .probes()
                .find(|&(other, used)| other > pin && used.wire() == probe.wire())
            {
                let (both, signal) = (
                    (pin.mask() | other.mask()).label(present),
                    probe.label(header),
                );
                return Err(
                    Error::new(format!("--map puts {both} on one signal, `{signal}`"))
                        .help("give each pin its own"),
                );
            }
        }
        Ok(wirings)
    }
}

/// Wires 8 or 4 bits to the data pins, from DB7 down.
fn data_wiring(bits: &[Probe]) -> Wiring {
    let mut wiring = Wiring::default();
    (0..8)
        .rev()
        .zip(bits)
        .for_each(|(lane, &probe)| wiring.set(Pin(lane), Some(probe)));
    wiring
}

/// The ways to wire a bus. In `d[0:7]`, DB7 may be the leftmost bit or the one numbered 7, and only the traffic can
/// tell.
pub fn bus_readings(header: &Header, bits: &[Probe]) -> Vec<Wiring> {
    let ascends = header.signals[bits[0].signal]
        .range
        .is_some_and(|(left, right)| left < right);
    let reversed: Vec<Probe> = bits.iter().rev().copied().collect();
    std::iter::once(data_wiring(bits))
        .chain(ascends.then(|| data_wiring(&reversed)))
        .collect()
}

pub fn all_bits(header: &Header, signal: usize) -> Vec<Probe> {
    (0..header.signals[signal].width)
        .rev()
        .map(|bit| Probe::new(header, signal, bit))
        .collect()
}

/// The bits that a name in `--map` stands for, most significant first.
fn bits_named(header: &Header, name: &str) -> Result<Vec<Probe>> {
    let (base, range) = literal::bit_range(name);
    let whole = Some(groups_named(header, name)).filter(|groups| !groups.is_empty());
    let (groups, range) = whole.map_or_else(
        || (groups_named(header, base), range),
        |groups| (groups, None),
    );
    if groups.is_empty() {
        let labels = || {
            header
                .signals
                .iter()
                .take(MOST_COMPARED)
                .map(|signal| header.label(signal))
        };
        let guess = nearest(name, labels())
            .map(|label| format!("did you mean `{label}`? "))
            .unwrap_or_default();
        return Err(Error::new(format!(
            "--map names `{name}`, and the file has no such signal"
        ))
        .help(format!(
            "{guess}it has {}; `lcdtrace signals` lists them",
            listed(labels(), 12)
        )));
    }

    let mut meanings: Vec<Vec<Probe>> = Vec::new();
    for group in &groups {
        let bits = bits_in_group(header, group, range).ok_or_else(|| {
            Error::new(format!(
                "`{base}` does not have the bits that `{name}` names"
            ))
        })?;
        if meanings.len() < MOST_MEANINGS
            && !meanings.iter().any(|known| {
                known
                    .iter()
                    .map(|probe| probe.wire())
                    .eq(bits.iter().map(|probe| probe.wire()))
            })
        {
            meanings.push(bits);
        }
    }
    if meanings.len() > 1 {
        let paths = meanings
            .iter()
            .map(|bits| header.path(&header.signals[bits[0].signal]));
        return Err(Error::new(format!(
            "`{name}` is ambiguous: it could be {}",
            listed(paths, 8)
        ))
        .help("give --map more of the path, or rename one of them"));
    }
    let bits = meanings.swap_remove(0);
    if header.signals[bits[0].signal].kind == Kind::Other {
        return Err(
            Error::new(format!("`{name}` holds neither logic levels nor voltages"))
                .help("give --map another signal"),
        );
    }
    Ok(bits)
}

/// The signals whose path is or ends in `name`. The pieces of one bus form a group.
fn groups_named(header: &Header, name: &str) -> Vec<Vec<usize>> {
    let lower = name.to_lowercase();
    let could_match = |signal: &Signal| {
        let leaf = signal.name.to_lowercase();
        leaf.ends_with(&lower) || lower.ends_with(&leaf)
    };
    let possible: Vec<(usize, String)> = (0..)
        .zip(&header.signals)
        .filter(|(_, signal)| could_match(signal))
        .map(|(index, signal)| (index, header.path(signal)))
        .collect();
    let is_suffix = |path: &str, name: &str| {
        path.strip_suffix(name)
            .is_some_and(|rest| rest.is_empty() || rest.ends_with(['.', '/', '|']))
    };
    let tests: [&dyn Fn(&str) -> bool; 3] = [
        &|path| path == name,
        &|path| is_suffix(path, name),
        &|path| is_suffix(&path.to_lowercase(), &lower),
    ];
    let Some(test) = tests
        .iter()
        .find(|test| possible.iter().any(|(_, path)| test(path)))
    else {
        // A table's full-width names are read as ASCII.
        return to_ascii(name).map_or_else(Vec::new, |ascii| groups_named(header, &ascii));
    };

    let mut groups: BTreeMap<(&str, Option<usize>), Vec<usize>> = BTreeMap::new();
    for (index, path) in possible.iter().filter(|(_, path)| test(path)) {
        groups
            .entry((
                path,
                header.signals[*index].range.is_none().then_some(*index),
            ))
            .or_default()
            .push(*index);
    }
    groups.into_values().collect()
}

fn bits_in_group(
    header: &Header,
    group: &[usize],
    range: Option<(i32, i32)>,
) -> Option<Vec<Probe>> {
    let indices = group
        .iter()
        .filter_map(|&signal| header.signals[signal].range)
        .flat_map(|(left, right)| [left, right]);
    let (left, right) = match (range, group) {
        (Some(range), _) => range,
        (None, &[only]) => return Some(all_bits(header, only)),
        (None, _) => (indices.clone().max()?, indices.min()?),
    };
    let bit = |index: i32| {
        group.iter().find_map(|&signal| {
            Some(Probe::new(
                header,
                signal,
                header.signals[signal].bit_at(index)?,
            ))
        })
    };
    let mut bits: Vec<Probe> = (left.min(right)..=left.max(right))
        .take(WIDEST_SLICE)
        .map(bit)
        .collect::<Option<_>>()?;
    if left >= right {
        bits.reverse();
    }
    Some(bits)
}
