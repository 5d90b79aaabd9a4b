//! Repairs: single changes to what the firmware writes, or to the size of the screen, that may make its text legible.

use std::collections::BTreeSet;

use super::legibility::{Legibility, text_in_cgram};
use super::script::{Script, TIME_TO_SEE, Write};
use super::{Counter, Instruction, Screen};
use crate::datasheet::Layout;

/// The entry mode that nearly all firmware means: move right after each character, and do not shift the display.
pub const USUAL_ENTRY_MODE: u8 = 0x06;
const DISPLAY_ON: u8 = 0x0C;
const SET_DDRAM_ADDRESS: u8 = 0x80;
/// Bit N of a function set.
const TWO_LINES: u8 = 0x08;
/// Bit D of a display control.
const ON: u8 = 0x04;
/// The sizes that are sold most, smallest first.
const COMMON_SIZES: [(u8, u8); 6] = [(16, 1), (16, 2), (20, 2), (16, 4), (20, 4), (40, 2)];
/// The evidence in one character that becomes legible. Working firmware hides about one character in four, mostly at
/// the ends of long lines, which makes two bits. Characters are lost in groups, so each counts half of that.
const BITS_PER_CHARACTER: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repair {
    /// Send the usual entry mode wherever this one is sent.
    EntryMode {
        sent: u8,
    },
    /// Set N in every function set.
    TwoLines,
    /// Set D in every display control.
    KeepDisplayOn,
    /// Add a display control before the first data.
    TurnDisplayOn,
    /// Replace one instruction that sets an address with the instruction for the start of a row.
    Address {
        sent: u8,
        meant: u8,
    },
    /// Move rows 3 and 4, which begin at a column of the DDRAM lines that equals the width of the screen.
    RowOffsets {
        sent: u8,
        meant: u8,
    },
    /// Add a DDRAM address between a glyph and the text that follows it.
    AddressAfterGlyph,
    /// Drop each Clear that follows text at once.
    DropClear,
    /// Drop each shift of the display.
    DropShift,
    Size {
        columns: u8,
        rows: u8,
    },
}

/// A repair, and what it does for a script.
#[derive(Clone, Debug)]
pub struct Ranked {
    pub repair: Repair,
    /// How many more characters can be read.
    pub gain: usize,
    /// The gain less the repair's cost, in bits. Above 0, the mistake is likelier than that the script is as meant.
    pub score: f64,
    /// The fullest screen after the repair.
    pub screen: Screen,
}

/// The repairs that make more of a script legible, best first.
pub fn rank(script: &Script) -> Vec<Ranked> {
    let before = Legibility::of(script);
    if before.illegible.is_empty() {
        return Vec::new();
    }
    let try_out = |repair: Repair| {
        let repaired = repair.apply(script);
        let after = Legibility::of(&repaired);
        let gain = after.legible.saturating_sub(before.legible);
        (gain > 0).then(|| Ranked {
            repair,
            gain,
            score: gain as f64 * BITS_PER_CHARACTER - repair.cost(),
            screen: repaired.fullest_screen(),
        })
    };
    let candidates = Repair::candidates(script).into_iter();
    let mut ranking: Vec<Ranked> = candidates.filter_map(try_out).collect();
    ranking.sort_by(|a, b| b.score.total_cmp(&a.score));
    ranking
}

impl Repair {
    /// The repairs that change something in this script.
    pub fn candidates(script: &Script) -> Vec<Self> {
        let instructions = script.writes.iter().filter(|write| !write.rs);
        let sent: BTreeSet<u8> = instructions.map(|write| write.byte).collect();
        let mut repairs: Vec<Self> = sent
            .range(0x04..=0x07)
            .map(|&sent| Self::EntryMode { sent })
            .collect();
        repairs.extend([
            Self::TwoLines,
            Self::KeepDisplayOn,
            Self::AddressAfterGlyph,
            Self::DropClear,
            Self::DropShift,
        ]);
        if script.start.display_on == Some(false) && sent.range(0x08..=0x0F).next().is_none() {
            repairs.push(Self::TurnDisplayOn);
        }
        match script.glass.layout.size() {
            (16, 4) => repairs.push(Self::RowOffsets {
                sent: 20,
                meant: 16,
            }),
            (20, 4) => repairs.push(Self::RowOffsets {
                sent: 16,
                meant: 20,
            }),
            _ => {}
        }
        repairs.extend(address_candidates(script));
        repairs.retain(|repair| repair.apply(script).writes != script.writes);
        if script.glass.size_is_known {
            let is_other = |&(columns, rows): &(u8, u8)| {
                (columns.into(), rows.into()) != script.glass.layout.size()
            };
            let sizes = COMMON_SIZES.into_iter().filter(is_other);
            repairs.extend(sizes.map(|(columns, rows)| Self::Size { columns, rows }));
        }
        repairs
    }

    pub fn apply(self, script: &Script) -> Script {
        let mut repaired = script.with_writes(match self {
            Self::TurnDisplayOn => with_display_on(&script.writes),
            Self::AddressAfterGlyph => with_addresses_after_glyphs(script),
            Self::DropClear => without_early_clears(&script.writes),
            _ => {
                let writes = script.writes.iter();
                writes.filter_map(|&write| self.change(write)).collect()
            }
        });
        if let Self::Size { columns, rows } = self
            && let Ok(layout) = Layout::parse_size(&format!("{columns}x{rows}"))
        {
            repaired.glass.layout = layout;
        }
        repaired
    }

    /// What becomes of one write, for the repairs that need not look at the others.
    fn change(self, write: Write) -> Option<Write> {
        let byte = match (self, write.instruction()) {
            (_, Instruction::WriteData) => write.byte,
            (Self::EntryMode { sent }, _) if write.byte == sent => USUAL_ENTRY_MODE,
            (Self::Address { sent, meant }, _) if write.byte == sent => meant,
            (Self::TwoLines, Instruction::FunctionSet) => write.byte | TWO_LINES,
            (Self::KeepDisplayOn, Instruction::DisplayControl) => write.byte | ON,
            (Self::RowOffsets { sent, meant }, Instruction::SetDdramAddress)
                if (sent..2 * sent).contains(&(write.byte & 0x3F)) =>
            {
                write.byte - sent + meant
            }
            (Self::DropShift, Instruction::Shift) if write.byte & 0x08 != 0 => return None,
            _ => write.byte,
        };
        Some(Write { byte, ..write })
    }

    /// How unlikely the mistake is before the traffic is seen, in bits. These are estimates: 4 for the mistakes that
    /// are reported again and again, 10 for the rare ones.
    pub fn cost(self) -> f64 {
        match self {
            Self::EntryMode { .. }
            | Self::TwoLines
            | Self::TurnDisplayOn
            | Self::RowOffsets { .. }
            | Self::AddressAfterGlyph => 4.0,
            Self::KeepDisplayOn | Self::DropClear => 6.0,
            Self::Address { .. } | Self::DropShift => 8.0,
            // A larger screen shows more of any text, so the larger it is, the less it explains.
            Self::Size { columns, rows } => 8.0 + f64::from(columns * rows) / 40.0,
        }
    }

    /// The id of the rule that the mistake belongs to.
    pub fn rule_id(self) -> &'static str {
        match self {
            Self::EntryMode { .. } => "entry-mode",
            Self::TwoLines => "line-mode",
            Self::KeepDisplayOn | Self::TurnDisplayOn => "display-off",
            Self::Address { sent, .. } if sent < SET_DDRAM_ADDRESS => "text-in-cgram",
            Self::AddressAfterGlyph => "text-in-cgram",
            Self::Address { .. } | Self::DropShift => "off-screen",
            Self::RowOffsets { .. } | Self::Size { .. } => "geometry",
            Self::DropClear => "unreadable-text",
        }
    }

    /// The mistake, in a few words.
    pub fn cause(self) -> String {
        match self {
            Self::EntryMode { sent } if sent & 0x02 == 0 => {
                format!("the entry mode 0x{sent:02X} writes the text backwards")
            }
            Self::EntryMode { sent } => {
                format!("the entry mode 0x{sent:02X} shifts the text off the screen")
            }
            Self::TwoLines => "the display is set to 1-line mode".to_owned(),
            Self::KeepDisplayOn => "the display is turned off while text is written".to_owned(),
            Self::TurnDisplayOn => "the display is never turned on".to_owned(),
            Self::Address { sent, .. } if sent < SET_DDRAM_ADDRESS => {
                format!("the instruction 0x{sent:02X} sends the text to CGRAM")
            }
            Self::Address { sent, .. } => {
                format!("the address 0x{:02X} is not on the screen", sent & 0x7F)
            }
            Self::RowOffsets { sent, .. } => format!("the row offsets are those of a {sent}x4"),
            Self::AddressAfterGlyph => "text goes to CGRAM after a glyph".to_owned(),
            Self::DropClear => "Clear erases the text as soon as it is written".to_owned(),
            Self::DropShift => "a shift of the display moves the text off the screen".to_owned(),
            Self::Size { columns, rows } => {
                format!("the firmware writes for a {columns}x{rows} screen")
            }
        }
    }

    /// What to change, in the firmware's terms.
    pub fn help(self) -> String {
        match self {
            Self::EntryMode { sent } => format!(
                "send the entry mode 0x06 in place of 0x{sent:02X}: bit 1 set moves the cursor right, and bit 0 clear \
                 keeps the display still. In a library, call leftToRight() and noAutoscroll()"
            ),
            Self::TwoLines => {
                "set N in the function set (0x28 or 0x38), or give begin() the number of rows".to_owned()
            }
            Self::KeepDisplayOn | Self::TurnDisplayOn => {
                "send 0x0C (display on) after the initialisation, and after each 0x08 (display off)".to_owned()
            }
            Self::Address { sent, meant } => format!(
                "send 0x{meant:02X} in place of 0x{sent:02X}: the instruction is 0x80 plus the address, and the row \
                 starts at 0x{:02X}",
                meant & 0x7F
            ),
            Self::RowOffsets { meant, .. } => format!(
                "correct the row offsets in the driver: rows 3 and 4 start at 0x{meant:02X} and 0x{:02X}",
                meant + 0x40
            ),
            Self::AddressAfterGlyph => {
                "set a DDRAM address (setCursor, Home or Clear) after defining glyphs".to_owned()
            }
            Self::DropClear => "clear the display before the text is written, and wait after it".to_owned(),
            Self::DropShift => {
                "take out the shift (0x18 or 0x1C, scrollDisplayLeft or Right), or undo it with Home".to_owned()
            }
            Self::Size { columns, rows } => format!(
                "if the module is a {columns}x{rows}, give --size {columns}x{rows}; otherwise give the driver the \
                 module's real size"
            ),
        }
    }
}

/// Each address that leads to illegible text, with each row that no text begins in.
fn address_candidates(script: &Script) -> Vec<Repair> {
    /// A wrong table of rows has at most four entries, and the work grows with each address that is tried.
    const MOST_ADDRESSES: usize = 4;

    let illegible = Legibility::of(script).illegible;
    let before_text = illegible
        .iter()
        .filter_map(|&(index, _)| script.writes.get(index.checked_sub(1)?));
    let addresses: BTreeSet<u8> = before_text
        .filter(|write| !write.rs && write.byte >= 0x40)
        .map(|write| write.byte)
        .collect();
    let written: Vec<Counter> = (script.counters().zip(&script.writes))
        .filter_map(|(counter, write)| write.rs.then_some(counter))
        .collect();
    let row_starts = script.glass.layout.rows(true).iter().map(|row| row[0]);
    let unused_rows = row_starts.filter(|cell| {
        cell.controller == script.controller && !written.contains(&Counter::Ddram(cell.address))
    });
    unused_rows
        .flat_map(|cell| {
            let meant = SET_DDRAM_ADDRESS | cell.address;
            let addresses = addresses.iter().take(MOST_ADDRESSES);
            addresses.map(move |&sent| Repair::Address { sent, meant })
        })
        .collect()
}

/// An instruction that is added just before this write.
fn instruction_before(write: Write, byte: u8) -> Write {
    Write {
        rs: false,
        byte,
        ..write
    }
}

fn with_display_on(writes: &[Write]) -> Vec<Write> {
    let mut writes = writes.to_vec();
    if let Some(index) = writes.iter().position(|write| write.rs) {
        writes.insert(index, instruction_before(writes[index], DISPLAY_ON));
    }
    writes
}

/// The text goes on from where the address counter last pointed in DDRAM.
fn with_addresses_after_glyphs(script: &Script) -> Vec<Write> {
    let mut writes = Vec::new();
    let mut state = script.start.clone();
    let mut address = 0;
    for group in script.groups() {
        let mut group = group.to_vec();
        let codes: Vec<u8> = group.iter().map(|write| write.byte).collect();
        match (state.counter, text_in_cgram(&codes)) {
            (Counter::Ddram(last), _) => address = last,
            (Counter::Cgram(_), Some(index @ 1..)) => {
                let added = instruction_before(group[index], SET_DDRAM_ADDRESS | address);
                group.insert(index, added);
            }
            _ => {}
        }
        group.iter().for_each(|write| write.apply_to(&mut state));
        writes.extend(group);
    }
    writes
}

/// Each such Clear becomes Home, so that the next text still starts where it did.
fn without_early_clears(writes: &[Write]) -> Vec<Write> {
    const HOME: u8 = 0x02;

    let mut writes = writes.to_vec();
    let mut last_data = None;
    for write in &mut writes {
        if write.rs {
            last_data = Some(write.time);
        } else if write.instruction() == Instruction::Clear
            && last_data.is_some_and(|time| write.time - time < TIME_TO_SEE)
        {
            write.byte = HOME;
        }
    }
    writes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_repair_that_undoes_a_mistake_comes_first() {
        let glyph = "40 #00 #0A #1F #1F #0E #04 #00 #00";
        let cases = [
            ("04 'Hello C0 'world", "entry-mode"),
            ("07 'Hello C0 'world", "entry-mode"),
            ("20 'Hello C0 'world", "line-mode"),
            ("08 'Hello C0 'world", "display-off"),
            ("'Hello 40 'World", "text-in-cgram"),
            (&format!("{glyph} 'Hello C0 'world"), "text-in-cgram"),
            ("'Hello A0 'world", "off-screen"),
            ("'Hello C0 'world 18 18 18 18 18", "off-screen"),
            ("'Hello C0 'world 01", "unreadable-text"),
        ];
        for (script, rule) in cases {
            let best = &rank(&Script::parse(script))[0];
            let rows = best.screen.text().join("").replace(' ', "").to_lowercase();
            let found = (best.repair.rule_id(), rows.as_str());
            assert_eq!(found, (rule, "helloworld"), "{script}");
        }
    }

    #[test]
    fn four_rows_on_a_16x2_suggest_a_20x4() {
        let script = Script::parse("'One C0 'Two 94 'Three_is_a_long_row D4 'Four");
        let (columns, rows) = (20, 4);
        assert_eq!(rank(&script)[0].repair, Repair::Size { columns, rows });
    }

    #[test]
    fn legible_text_needs_no_repair() {
        assert!(rank(&Script::parse("'Hello CF 04 '321")).is_empty());
    }
}
