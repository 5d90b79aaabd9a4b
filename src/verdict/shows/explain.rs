//! The smallest fault that accounts for a text never being on the screen.

use std::collections::VecDeque;

use super::Search;
use super::spelling::{Origin, Spelling, code_of, symbol};
use super::wires::Damage;
use crate::controller::{Counter, State, Transfer};
use crate::datasheet::{Glass, Rom};
use crate::pins::Pins;
use crate::rules::{Finding, Rule};
use crate::text::{clipped, printable};

/// The first time that a spelling was written.
pub struct Occurrence {
    origin: Origin,
    /// How the codes read on the screen.
    reads_as: String,
    last: Transfer,
    /// For a text that was sent as meant, where it went astray.
    astray: Option<Explanation>,
}

#[derive(Clone)]
struct Explanation {
    reason: String,
    help: String,
    pins: Pins,
}

impl Explanation {
    fn new(reason: impl Into<String>, help: impl Into<String>) -> Self {
        Self {
            reason: reason.into(),
            help: help.into(),
            pins: Pins::NONE,
        }
    }
}

/// Why the text that these writes have just completed cannot be read. `None` if it can, once the display is on.
fn astray(
    writes: &[Transfer],
    origin: Origin,
    state: &State,
    glass: &Glass,
) -> Option<Explanation> {
    let mut places = Vec::new();
    for write in writes {
        let address = match write.counter {
            Counter::Ddram(address) => address,
            Counter::Cgram(_) => {
                return Some(Explanation::new(
                    "it is written to CGRAM",
                    "set a DDRAM address after defining a glyph",
                ));
            }
            Counter::Unknown => {
                return Some(Explanation::new(
                    "it is sent, but the capture does not show to which address",
                    "start the capture before the firmware sets the cursor",
                ));
            }
        };
        let character = symbol(write.word.bits, glass.rom);
        let held = state.cell_at(address).map(|index| state.ddram[index]);
        if held.is_some_and(|held| held != Some(write.word.bits)) {
            return Some(Explanation::new(
                format!(
                    "it is sent, but its \"{character}\" at DDRAM 0x{address:02X} is overwritten before the rest is there"
                ),
                "check the address that is set between the parts of the text",
            ));
        }
        let Some(place) = state.position(glass, write.controller, address) else {
            if character == ' ' {
                continue;
            }
            return Some(Explanation::new(
                format!(
                    "it is sent, but its \"{character}\" goes to DDRAM 0x{address:02X}, off the screen"
                ),
                format!(
                    "move or shorten the text: the screen shows {}",
                    glass.layout.ranges(write.controller)
                ),
            ));
        };
        places.push(place);
    }
    let is_break = |pair: &&[(usize, usize)]| pair[1] != (pair[0].0, pair[0].1 + 1);
    let (row, column) = places
        .windows(2)
        .find(is_break)
        .filter(|_| origin == Origin::Meant)?[1];
    Some(Explanation::new(
        format!(
            "it is sent, but breaks off and goes on at row {}, column {}",
            row + 1,
            column + 1
        ),
        "check the addresses and the entry mode. A text is looked for within one row",
    ))
}

impl Search {
    /// Notes each spelling that the newest write completes.
    pub(super) fn look_among(&mut self, writes: &VecDeque<Transfer>, state: &State, glass: &Glass) {
        let Some(&last) = writes.back() else { return };
        for Spelling { origin, codes } in self
            .spellings
            .extract_if(.., |spelling| spelling.ends(writes))
        {
            let own: Vec<Transfer> = writes
                .range(writes.len() - codes.len()..)
                .copied()
                .collect();
            self.occurrences.push(Occurrence {
                origin,
                reads_as: codes.iter().map(|&code| symbol(code, glass.rom)).collect(),
                last,
                astray: astray(&own, origin, state, glass),
            });
        }
    }

    fn quoted(&self) -> String {
        format!("\"{}\"", clipped(&printable(&self.text), 80))
    }

    pub(super) fn undecoded(&self) -> Finding {
        let message = format!(
            "{} cannot be looked for, since --timing-only does not decode",
            self.quoted()
        );
        Finding {
            help: "leave out --timing-only or --shows".to_owned(),
            ..Finding::general(Rule::Shows, message)
        }
    }

    pub(super) fn finding(&self, glass: &Glass, damage: Option<Damage>) -> Finding {
        let occurrence = self
            .occurrences
            .iter()
            .min_by_key(|occurrence| occurrence.origin as u8);
        // A text that was sent whole clears the wires.
        let damage = damage.filter(|_| occurrence.is_none());
        let arrival = damage.as_ref().map(|damage| {
            damage
                .codes
                .iter()
                .map(|&code| symbol(code, glass.rom))
                .collect::<String>()
        });
        let explanation = self.explanation(occurrence, damage, glass);
        let mut message = format!("{} is never on the screen", self.quoted());
        let unconverted = occurrence.filter(|occurrence| !occurrence.origin.is_as_meant());
        message += &match (
            arrival
                .as_ref()
                .or(unconverted.map(|occurrence| &occurrence.reads_as)),
            &self.nearest,
        ) {
            (Some(arrival), _) => format!("; it arrives as \"{arrival}\""),
            (_, Some(nearest)) if !glass.size_is_known => {
                format!("; the nearest is \"{}\"", nearest.text)
            }
            (_, Some(nearest)) => format!(
                "; the nearest is \"{}\" in row {}",
                nearest.text,
                nearest.row + 1
            ),
            (_, None) => "; no text ever is".to_owned(),
        };
        let mut cause = format!("{} is never on the screen", self.quoted());
        if !explanation.reason.is_empty() {
            message += &format!(". Likely reason: {}", explanation.reason);
        }
        if !explanation.pins.is_empty() {
            cause = explanation.reason;
        }
        let place = occurrence
            .map(|occurrence| occurrence.last)
            .or(self.in_the_dark);
        let finding = match place.or(self.nearest.as_ref().map(|nearest| nearest.transfer)) {
            Some(transfer) => Finding::about(
                &transfer,
                "the nearest thing is complete",
                message,
                explanation.help,
            ),
            None => Finding::new(0, message, explanation.help),
        };
        // Text that is sent to an address from before the capture may well be on the screen.
        let is_unplaced = occurrence.is_some_and(|occurrence| {
            occurrence.origin.is_as_meant() && occurrence.last.counter == Counter::Unknown
        });
        Finding {
            rule: Rule::Shows,
            pins: explanation.pins,
            cause: (!is_unplaced).then_some(cause),
            ..finding
        }
    }

    fn explanation(
        &self,
        occurrence: Option<&Occurrence>,
        damage: Option<Damage>,
        glass: &Glass,
    ) -> Explanation {
        if let Some(Damage { fault, help, .. }) = damage {
            return Explanation {
                reason: fault.cause(),
                help,
                pins: fault.pins(),
            };
        }
        if self.in_the_dark.is_some() {
            return Explanation::new(
                "it is in place only while the display is off",
                "turn the display on with 0x0C",
            );
        }
        let (columns, _) = glass.layout.size();
        let found = match occurrence.map(|occurrence| (occurrence.origin, &occurrence.astray)) {
            Some((Origin::Meant | Origin::Words, astray)) => {
                astray.clone().or_else(|| self.lost_characters())
            }
            Some((Origin::Unconverted, _)) => self.foreign_character(glass.rom),
            None if self.text.chars().count() > columns => Some(Explanation::new(
                format!("it is longer than a row of {columns}"),
                "give each row's text with a --shows of its own",
            )),
            None => self
                .foreign_character(glass.rom)
                .filter(|_| !self.is_in(glass.rom))
                .or_else(|| self.lost_characters()),
        };
        let help = "compare it with what `lcdtrace decode` shows, and check that the capture covers the moment";
        found.unwrap_or_else(|| Explanation::new("", help))
    }

    fn is_in(&self, rom: Rom) -> bool {
        self.text
            .chars()
            .all(|character| code_of(character, rom).is_some())
    }

    /// The character that the ROM lacks, or else the first that it keeps under a code of its own.
    fn foreign_character(&self, rom: Rom) -> Option<Explanation> {
        let name = rom.name().to_uppercase();
        if let Some(lacking) = self
            .text
            .chars()
            .find(|&character| code_of(character, rom).is_none())
        {
            let instead = u8::try_from(lacking).ok().filter(u8::is_ascii_graphic);
            let instead = instead
                .map(|code| format!(", and draws 0x{code:02X} as \"{}\"", symbol(code, rom)));
            return Some(Explanation::new(
                format!(
                    "the {name} ROM has no \"{}\"{}",
                    printable(&lacking.to_string()),
                    instead.unwrap_or_default()
                ),
                "define it as a custom glyph. If the module has another ROM, name that with --rom",
            ));
        }
        let moved = self.text.chars().find(|character| !character.is_ascii())?;
        let code = code_of(moved, rom)?;
        Some(Explanation::new(
            format!("\"{moved}\" is not sent in the {name} ROM's code"),
            format!("send 0x{code:02X} for \"{moved}\""),
        ))
    }

    fn lost_characters(&self) -> Option<Explanation> {
        let nearest = self
            .nearest
            .as_ref()
            .filter(|nearest| nearest.resembles(&self.text))?;
        Some(Explanation::new(
            format!(
                "the writes of \"{}\" are lost, overwritten or never made",
                printable(&nearest.left_out(&self.text)?)
            ),
            "check the length that is printed, and that the sample rate catches every pulse of E",
        ))
    }
}
