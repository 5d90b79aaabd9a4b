//! Each kind of fault in the wires or in the strobes: what it costs, what it does, and how it is put in words.
//!
//! To add a kind, add a variant and list it in [`Fault::all`]. The searches, the rules, `why` and `diff` need no change.

use super::traffic::{Lanes, Latch};
use super::weights::*;
use crate::pins::{Levels, Pin, Pins};
use crate::plan::Plan;
use crate::text::{listed, shell_quoted};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Stuck {
        lines: Pins,
        high: Pins,
    },
    Shorted {
        lines: [Pin; 2],
        winner: Winner,
    },
    /// For each pin, the line on which its signal arrives.
    Crossed(Lanes),
    LowNibbleFirst {
        in_instructions: bool,
    },
    /// Each value reaches the lines only as E falls.
    LateData,
    /// The first strobe of the hypothesis's period is one too many, or its partner is missing.
    Slip,
}

/// The level of two shorted lines that are driven apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Winner {
    Low,
    High,
    /// One pin is given twice in the firmware, or both probes are on one pin.
    Line(Pin),
}

/// What the words for a fault depend on.
pub struct Circumstances<'a> {
    pub plan: &'a Plan,
    pub is_four_bit: bool,
    /// The strobes that show it, such as "all 30 strobes".
    pub extent: String,
    /// Some of the text as it was meant, in quotation marks.
    pub sample: Option<String>,
    /// It sets in right after a read.
    pub follows_read: bool,
}

/// The orders in which a whole cable ends up: turned round, one pin off either way, or with its halves exchanged.
fn cable_orders(pins: Pins) -> [Lanes; 4] {
    let moves: [fn(&mut [Option<u8>]); 4] = [
        |lines| lines.reverse(),
        |lines| lines.rotate_left(1),
        |lines| lines.rotate_right(1),
        |lines| lines.rotate_left(lines.len() / 2),
    ];
    moves.map(|apply| {
        let mut lanes = Lanes::named(pins);
        apply(&mut lanes.0[if pins.covers(Pins::DATA) { 0 } else { 4 }..8]);
        lanes
    })
}

fn pairs(pins: Pins) -> impl Iterator<Item = [Pin; 2]> {
    pins.iter()
        .flat_map(move |a| pins.iter().filter(move |&b| a < b).map(move |b| [a, b]))
}

impl Fault {
    /// Every fault of one line, one pair or one cable among `pins`, which are the data lines in use, RS and R/W.
    pub fn all(pins: Pins) -> Vec<Self> {
        let stuck = pins
            .iter()
            .flat_map(|pin| [Pins::NONE, pin.mask()].map(|high| (pin.mask(), high)));
        // Many boards tie R/W low.
        let stuck = stuck.filter(|&(lines, high)| !lines.has(Pin::RW) || !high.is_empty());
        let mut faults: Vec<Self> = stuck
            .map(|(lines, high)| Self::Stuck { lines, high })
            .collect();
        let lines = pins & Pins::DATA;
        faults.extend([Pins::NONE, lines].map(|high| Self::Stuck { lines, high }));
        for lines in pairs(pins & Pins::DATA) {
            let winners = [
                Winner::Low,
                Winner::High,
                Winner::Line(lines[0]),
                Winner::Line(lines[1]),
            ];
            faults.extend(winners.map(|winner| Self::Shorted { lines, winner }));
        }
        faults.extend(Self::Crossed(Lanes::named(pins)).extensions(pins));
        faults.extend(cable_orders(pins).map(Self::Crossed));
        if !pins.covers(Pins::DATA) {
            faults.extend(
                [true, false].map(|in_instructions| Self::LowNibbleFirst { in_instructions }),
            );
        }
        faults.push(Self::LateData);
        faults
    }

    /// The same kind of fault with one more line, or one more swap.
    pub fn extensions(self, pins: Pins) -> Vec<Self> {
        match self {
            Self::Stuck { lines, high } if Pins::DATA.covers(lines) => {
                let others = (pins & Pins::DATA & !lines).iter();
                let with = |pin: Pin| {
                    [high, high | pin.mask()].map(|high| Self::Stuck {
                        lines: lines | pin.mask(),
                        high,
                    })
                };
                others.flat_map(with).collect()
            }
            Self::Crossed(lanes) => {
                let swaps = pairs(pins).map(|[a, b]| lanes.swapped(a, b));
                swaps
                    .filter(|lanes| !lanes.moved().is_empty())
                    .map(Self::Crossed)
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    /// In bits, against sound wires.
    pub fn cost(self) -> f32 {
        let count = self.pins().0.count_ones() as f32;
        let are_neighbours = self.pins().0 >> self.pins().0.trailing_zeros().min(31) == 3;
        let distance = if are_neighbours { 0.0 } else { NOT_NEIGHBOURS };
        match self {
            Self::Stuck { lines, high } => {
                let is_mixed = !high.is_empty() && high != lines;
                // A port that is left as an input is one fault.
                let count = if !is_mixed && [Pins::HIGH_DATA, Pins::DATA].contains(&lines) {
                    1.0
                } else {
                    count
                };
                STUCK + FURTHER_STUCK_LINE * (count - 1.0) * if is_mixed { 2.0 } else { 1.0 }
            }
            Self::Shorted { .. } => SHORTED + distance,
            Self::Crossed(lanes) if cable_orders(lanes.pins()).contains(&lanes) => CROSSED,
            Self::Crossed(lanes) => {
                let control = (lanes.moved() & !Pins::DATA).0.count_ones().min(1) as f32;
                CROSSED
                    + distance
                    + FURTHER_CROSSED_LINE * (count - 2.0)
                    + CROSSED_CONTROL_LINE * control
            }
            Self::LowNibbleFirst { .. } => LOW_NIBBLE_FIRST,
            Self::LateData => LATE_DATA,
            Self::Slip => SLIP,
        }
    }

    /// The lines at fault.
    pub fn pins(self) -> Pins {
        match self {
            Self::Stuck { lines, .. } => lines,
            Self::Shorted { lines, .. } => lines.into_iter().collect(),
            Self::Crossed(lanes) => lanes.moved(),
            Self::LowNibbleFirst { .. } | Self::LateData | Self::Slip => Pins::NONE,
        }
    }

    /// Whether it destroys bits. Such a fault leaves a pattern in the strobes, and may come and go.
    pub fn loses_bits(self) -> bool {
        matches!(self, Self::Stuck { .. } | Self::Shorted { .. })
    }

    /// Whether a strobe can say anything about it. In a read, it is the display that drives the data lines.
    pub fn can_show_in(self, latch: &Latch) -> bool {
        let is_spared =
            self == Self::LowNibbleFirst {
                in_instructions: false,
            } && !latch.levels.high().has(Pin::RS);
        self.pins().has(Pin::RW) || !latch.is_read() && !is_spared
    }

    /// Whether a strobe could be as it is with this fault.
    pub fn allows(self, latch: &Latch) -> bool {
        let high = latch.levels.high();
        // Firmware drives RS in a read too.
        let is_driven = self.can_show_in(latch) || self.pins().has(Pin::RS);
        !self.loses_bits() || latch.is_stray || !is_driven || self.on_strobe(high) == high
    }

    /// The pins that are high at the display in one strobe, when firmware drives those in `high`.
    pub fn on_strobe(self, high: Pins) -> Pins {
        match self {
            Self::Stuck {
                lines,
                high: stuck_high,
            } => high & !lines | stuck_high,
            Self::Shorted {
                lines: [a, b],
                winner,
            } => {
                let both = a.mask() | b.mask();
                let is_high = match winner {
                    Winner::Low => high.covers(both),
                    Winner::High => high.meets(both),
                    Winner::Line(pin) => high.has(pin),
                };
                if is_high { high | both } else { high & !both }
            }
            Self::Crossed(lanes) => {
                let arrivals = lanes.wires().filter(|&(pin, _)| high.has(pin));
                high & !lanes.pins() | arrivals.map(|(_, line)| line).collect()
            }
            Self::LowNibbleFirst { .. } | Self::LateData | Self::Slip => high,
        }
    }

    /// What arrives of a whole byte. `bits` is RS and DB7-0.
    pub fn on_byte(self, bits: u16, is_four_bit: bool) -> u16 {
        let strobe = |bits: u16| self.on_strobe(Pins(bits.into())).0 as u16;
        match self {
            // The last wake-up and the switch to 4 bits are single nibbles, which have no order.
            Self::LowNibbleFirst { in_instructions }
                if bits > 0xFF || in_instructions && !matches!(bits, 0x32 | 0x23) =>
            {
                bits & 0x100 | u16::from((bits as u8).rotate_left(4))
            }
            _ if is_four_bit => {
                strobe(bits & 0x1F0) & 0x1F0 | (strobe(bits & 0x100 | bits << 4 & 0xF0) & 0xF0) >> 4
            }
            _ => strobe(bits) & 0x1FF,
        }
    }

    /// Whether [`Self::undo`] puts it right. The others are left to the model, byte by byte.
    pub fn can_be_undone(self) -> bool {
        matches!(self, Self::Crossed(_) | Self::LateData | Self::Slip)
            || self.pins() == Pin::RW.mask()
    }

    /// Turns the latches in `range` back into what firmware meant.
    pub fn undo(self, latches: &mut Vec<Latch>, range: std::ops::Range<usize>) {
        let mut toggle = |pins: fn(&mut Latch) -> Pins| {
            for latch in &mut latches[range.clone()] {
                latch.levels = Levels::new(
                    Pins(latch.levels.high().0 ^ pins(latch).0),
                    latch.levels.undefined(),
                );
            }
        };
        match self {
            Self::Stuck { lines, .. } if lines == Pin::RW.mask() => {
                toggle(|latch| latch.levels.high() & Pin::RW.mask())
            }
            Self::LateData => toggle(|latch| std::mem::take(&mut latch.at_fall) & Pins::DATA),
            Self::Crossed(lanes) => {
                let others = Lanes::named(!lanes.pins());
                Lanes::from_fn(|pin| lanes.get(pin).or(others.get(pin)))
                    .rewire(&mut latches[range]);
            }
            Self::Slip if !range.is_empty() => _ = latches.remove(range.start),
            _ => {}
        }
    }

    /// The id of the rule that reports it.
    pub fn rule(self) -> &'static str {
        match self {
            Self::Stuck { .. } => "stuck-line",
            Self::Shorted { .. } => "shorted-lines",
            Self::Crossed(_) => "crossed-probes",
            Self::LowNibbleFirst { .. } => "nibble-order",
            Self::LateData => "late-data",
            // Halves that disagree are `nibble-mismatch`, an error. A slip that only the text shows breaks no rule.
            Self::Slip => "garbled-text",
        }
    }

    /// The fault in a few words, such as "DB0 is stuck high".
    pub fn cause(self) -> String {
        let names = self.pins().label(Pins::NONE);
        match self {
            Self::Stuck { lines, high } => levels_in_words(lines, high, "stuck "),
            Self::Shorted { .. } => format!("{names} are shorted together"),
            Self::Crossed(lanes) => format!("{names} are {}", order_in_words(lanes)),
            Self::LowNibbleFirst { .. } => "the low nibble is sent first".to_owned(),
            Self::LateData => "the data is set only as E falls".to_owned(),
            Self::Slip => "the nibbles fall out of phase".to_owned(),
        }
    }

    /// What the capture shows of it.
    pub fn message(self, circumstances: &Circumstances) -> String {
        let Circumstances {
            extent,
            sample,
            is_four_bit,
            ..
        } = circumstances;
        let names = self.pins().label(Pins::NONE);
        let reading = |lead: &str| {
            sample
                .as_ref()
                .map_or(String::new(), |text| format!("{lead} {text}"))
        };
        match self {
            Self::Stuck { lines, high } => {
                let effect = match (lines, !high.is_empty()) {
                    _ if lines.has(Pin::RW) => {
                        "every write is taken for a read, so nothing reaches the display"
                    }
                    (_, true) if lines.has(Pin::RS) => "instructions are taken for characters",
                    _ if lines.has(Pin::RS) => "characters are taken for instructions",
                    (Pins(1), true) if !is_four_bit => {
                        "bit 0 of every character and instruction is 1"
                    }
                    (Pins(1), false) if !is_four_bit => {
                        "bit 0 of every character and instruction is 0"
                    }
                    _ if lines.covers(if *is_four_bit {
                        Pins::HIGH_DATA
                    } else {
                        Pins::DATA
                    }) =>
                    {
                        "every byte is the same"
                    }
                    _ => "characters and instructions arrive as others",
                };
                format!("{} at {extent}: {effect}", levels_in_words(lines, high, ""))
            }
            Self::Shorted { .. } => format!("{names} agree at {extent}, and the text is garbled"),
            Self::Crossed(lanes) => format!(
                "the traffic is nonsense as named, and makes sense with {names} {}{}",
                order_in_words(lanes),
                reading("; put right, the text reads")
            ),
            Self::LowNibbleFirst { in_instructions } => format!(
                "the low nibble of {} is sent first{}",
                if in_instructions {
                    "every byte"
                } else {
                    "each character"
                },
                reading(": the other way round, the text reads")
            ),
            Self::LateData => format!(
                "the data changes only as E falls, so each strobe latches the value before it{}",
                reading("; in time, the text would read")
            ),
            Self::Slip => format!(
                "a strobe is lost or added, so each later byte is made of the wrong two nibbles{}",
                reading("; in phase, the text reads")
            ),
        }
    }

    /// What to do about it.
    pub fn help(self, circumstances: &Circumstances) -> String {
        let names = self.pins().label(Pins::NONE);
        match self {
            Self::Stuck { lines, high } => format!(
                "{}; if the display does not look like this, the probe has come off",
                stuck_advice(lines, high, circumstances)
            ),
            Self::Shorted { .. } => format!(
                "look for a solder bridge or touching wires between {names}, and for one pin given twice in the \
                 firmware; if the display does not look like this, both probes are on one pin"
            ),
            Self::Crossed(lanes) => crossed_advice(lanes, circumstances.plan),
            Self::LowNibbleFirst { .. } => "put `byte >> 4` on DB7-4 for the first strobe, and `byte & 0x0F` for the second".to_owned(),
            Self::LateData => "put the data on the lines first, then raise and lower E in writes of their own that leave \
                 the other bits alone"
                .to_owned(),
            Self::Slip => "most often a second thread or an interrupt writes to the display too: let one task own it, or \
                 lock around each message. Otherwise look for noise on E"
                .to_owned(),
        }
    }
}

/// "DB4 is high and DB5 and DB6 are low", with `prefix` before each level.
fn levels_in_words(lines: Pins, high: Pins, prefix: &str) -> String {
    let groups = [(high, "high"), (lines & !high, "low")].into_iter();
    let phrases = groups
        .filter(|(pins, _)| !pins.is_empty())
        .map(|(pins, level)| {
            let verb = if pins.0.count_ones() == 1 {
                "is"
            } else {
                "are"
            };
            format!("{} {verb} {prefix}{level}", pins.label(Pins::NONE))
        });
    phrases.collect::<Vec<_>>().join(" and ")
}

fn order_in_words(lanes: Lanes) -> &'static str {
    match cable_orders(lanes.pins())
        .iter()
        .position(|&order| order == lanes)
    {
        Some(0) => "reversed",
        Some(1 | 2) => "shifted by one pin",
        _ if lanes.moved().0.count_ones() == 2 => "swapped",
        _ => "out of order",
    }
}

fn stuck_advice(lines: Pins, high: Pins, circumstances: &Circumstances) -> String {
    let name = lines.label(Pins::NONE);
    if circumstances
        .plan
        .transport
        .value
        .traits()
        .port_write
        .is_some()
    {
        format!(
            "check the driver's pin numbers for this backpack, and the joints of {name} between the backpack and the display"
        )
    } else if lines.has(Pin::RW) {
        "tie R/W to ground, or drive it low for every write: left open, its pull-up holds it high"
            .to_owned()
    } else if lines.has(Pin::RS) && high.is_empty() {
        "check RS's wire and pin, and that putting data on the port does not clear RS again, as `PORT = nibble` does".to_owned()
    } else if circumstances.follows_read && high == lines && !lines.has(Pin::RS) {
        format!("make the pins of {name} outputs again after reading the busy flag")
    } else if lines == Pin(7).mask() && high.is_empty() && !circumstances.is_four_bit {
        "check DB7's joint, wire and pin, and that the firmware adds 0x80 to every DDRAM address"
            .to_owned()
    } else if lines.0.count_ones() == 1 {
        format!(
            "check {name}'s joint and wire, that its pin is an output, and that no UART, SPI or JTAG owns it"
        )
    } else {
        format!(
            "check that the pins of {name} are digital outputs that no UART, SPI or JTAG owns, and then their joints and wires"
        )
    }
}

fn crossed_advice(lanes: Lanes, plan: &Plan) -> String {
    let moves = lanes.wires().filter(|(pin, line)| pin != line);
    let moves = moves.map(|(pin, line)| {
        format!(
            "{} to {}",
            line.label(plan.present),
            pin.label(plan.present)
        )
    });
    let mut help = format!(
        "check the order of the pins in the firmware, or move the wire on {}",
        listed(moves, 12)
    );
    if plan.transport.value.options().is_none() {
        let pair = |&(pin, _): &(Pin, String)| {
            let line = lanes.get(pin).map_or(pin, Pin);
            let (_, signal) = plan.signal_names.iter().find(|(named, _)| *named == line)?;
            Some(format!("{}={signal}", pin.key(plan.present)))
        };
        let pairs: Vec<String> = plan.signal_names.iter().filter_map(pair).collect();
        help += &format!(
            "; if only the probes are crossed, pass:\n--map {}",
            shell_quoted(&pairs.join(","))
        );
    }
    help
}
