//! Which signal of a capture each pin is, as `--map` gives it or the names suggest.

mod candidates;
mod map;
mod names;

pub use candidates::{Candidate, candidates};
pub use map::PinMap;

use crate::capture::{Header, Kind, Net};
use crate::pins::{Pin, Pins};
use crate::text::shell_quoted;

/// One bit of one signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Probe {
    /// Index into the header's signals.
    pub signal: usize,
    pub net: Net,
    /// The bit of the signal. The rightmost is 0.
    pub bit: u32,
}

impl Probe {
    pub fn new(header: &Header, signal: usize, bit: u32) -> Self {
        Self {
            signal,
            net: header.signals[signal].net,
            bit,
        }
    }

    /// Identifies the wire. Two signals that are names for one wire give the same value.
    pub fn wire(self) -> (Net, u32) {
        (self.net, self.bit)
    }

    pub fn label(self, header: &Header) -> String {
        let signal = &header.signals[self.signal];
        match signal.width {
            1 => header.label(signal),
            _ => format!("{}[{}]", header.label(signal), signal.index_of(self.bit)),
        }
    }
}

/// Which signal carries each pin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Wiring(pub [Option<Probe>; Pin::LANES]);

impl Wiring {
    pub fn get(&self, pin: Pin) -> Option<Probe> {
        self.0[pin.index()]
    }

    pub fn set(&mut self, pin: Pin, probe: Option<Probe>) {
        self.0[pin.index()] = probe;
    }

    pub fn probes(&self) -> impl Iterator<Item = (Pin, Probe)> {
        (!Pins::NONE)
            .iter()
            .filter_map(|pin| Some((pin, self.get(pin)?)))
    }

    pub fn pins(&self) -> Pins {
        self.probes().map(|(pin, _)| pin).collect()
    }

    pub fn uses(&self, probe: Probe) -> bool {
        self.probes().any(|(_, used)| used.wire() == probe.wire())
    }

    pub fn analog_pins(&self, header: &Header) -> Pins {
        self.probes()
            .filter(|(_, probe)| header.signals[probe.signal].kind == Kind::Analog)
            .map(|(pin, _)| pin)
            .collect()
    }

    /// The option that gives this wiring, ready to paste into a shell.
    pub fn as_option(&self, header: &Header) -> String {
        format!("--map {}", shell_quoted(&self.as_map(header)))
    }

    /// The value for `--map` that gives this wiring, with a whole bus as one `db`.
    pub fn as_map(&self, header: &Header) -> String {
        let data: Vec<Probe> = self
            .probes()
            .filter(|(pin, _)| Pins::DATA.has(*pin))
            .map(|(_, probe)| probe)
            .collect();
        let is_slice = [Pins::DATA, Pins::HIGH_DATA].contains(&(self.pins() & Pins::DATA))
            && data.windows(2).all(|pair| {
                pair[1]
                    == Probe {
                        bit: pair[0].bit + 1,
                        ..pair[0]
                    }
            });
        let singles = self
            .probes()
            .filter(|(pin, _)| !(is_slice && Pins::DATA.has(*pin)));
        let mut pairs: Vec<String> = singles
            .map(|(pin, probe)| format!("{}={}", pin.key(self.pins()), probe.label(header)))
            .collect();
        if is_slice {
            let signal = &header.signals[data[0].signal];
            let (left, right) = (
                signal.index_of(data[data.len() - 1].bit),
                signal.index_of(data[0].bit),
            );
            pairs.push(format!("db={}[{left}:{right}]", header.label(signal)));
        }
        pairs.join(",")
    }
}
