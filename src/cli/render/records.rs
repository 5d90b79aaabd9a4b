//! One record for each transfer: `decode --format jsonl` and `--format csv`.

use std::collections::VecDeque;
use std::io::{self, Write};

use crate::capture::Flow;
use crate::controller::{Controller, Counter, Instruction, Listener, Transfer};
use crate::datasheet::Rom;
use crate::plan::Plan;
use crate::report::describe;
use crate::step::Step;
use crate::time::Period;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    Jsonl,
    Csv,
}

pub struct Records<W> {
    syntax: Syntax,
    tick: Option<Period>,
    rom: Rom,
    /// A nibble is known to be lone only later, so the other controller's transfers wait here for it.
    held: VecDeque<Transfer>,
    line: Vec<u8>,
    output: W,
    result: io::Result<()>,
}

impl<W: Write> Records<W> {
    /// After this many transfers, the others no longer wait for the nibble, so that memory stays flat.
    const MOST_HELD: usize = 50_000;
    const COLUMNS: [&str; 9] = [
        "time_ns",
        "controller",
        "rs",
        "rw",
        "byte",
        "mask",
        "instruction",
        "address",
        "details",
    ];

    pub fn new(plan: &Plan, syntax: Syntax, has_times: bool, mut output: W) -> Self {
        let result = match syntax {
            Syntax::Csv => writeln!(
                output,
                "{}",
                Self::COLUMNS[usize::from(!has_times)..].join(",")
            ),
            Syntax::Jsonl => Ok(()),
        };
        let tick = has_times.then_some(plan.tick);
        let rom = plan.glass.rom;
        Self {
            syntax,
            tick,
            rom,
            held: VecDeque::new(),
            line: Vec::new(),
            output,
            result,
        }
    }

    fn write(&mut self, transfer: &Transfer) {
        self.line.clear();
        let built = if self.syntax == Syntax::Jsonl {
            self.json(transfer)
        } else {
            self.csv(transfer)
        };
        if self.result.is_ok() {
            self.result = built.and_then(|()| self.output.write_all(&self.line));
        }
    }

    /// Written field by field, since there may be many millions.
    fn json(&mut self, transfer: &Transfer) -> io::Result<()> {
        fn field(line: &mut Vec<u8>, name: &str, value: impl serde::Serialize) -> io::Result<()> {
            line.extend_from_slice(if line.is_empty() { b"{\"" } else { b",\"" });
            line.extend_from_slice(name.as_bytes());
            line.extend_from_slice(b"\":");
            Ok(serde_json::to_writer(line, &value)?)
        }
        let line = &mut self.line;
        let Transfer {
            word, instruction, ..
        } = *transfer;
        let is_lone = instruction == Instruction::LoneNibble;
        if let Some(tick) = self.tick {
            field(line, "time_ns", tick.at(transfer.last.time))?;
        }
        field(line, "controller", transfer.controller + 1)?;
        field(line, "rs", u8::from(word.rs))?;
        field(line, "rw", u8::from(word.rw))?;
        field(line, "byte", (!is_lone).then_some(word.bits))?;
        field(line, "mask", if is_lone { 0 } else { word.known })?;
        field(line, "instruction", instruction.id())?;
        for &(name, bit, _) in instruction.flags() {
            field(line, name, word.bit(bit))?;
        }
        if let Some((memory, address)) = place(transfer) {
            memory.map_or(Ok(()), |memory| field(line, "memory", memory))?;
            field(line, "address", address)?;
        }
        if let (Some((Some("ddram"), _)), Some(character)) = (
            place(transfer),
            word.field(0xFF).and_then(|code| self.rom.character(code)),
        ) {
            field(line, "character", character)?;
        }
        if is_lone {
            field(line, "nibble", word.bits >> 4)?;
        }
        if transfer.is_stray {
            field(line, "stray", true)?;
        }
        line.write_all(b"}\n")
    }

    /// No cell can start a formula: each is a number, a fixed word, or a character between quotation marks.
    fn csv(&mut self, transfer: &Transfer) -> io::Result<()> {
        let Transfer {
            word, instruction, ..
        } = *transfer;
        if let Some(tick) = self.tick {
            serde_json::to_writer(&mut self.line, &tick.at(transfer.last.time))?;
            self.line.push(b',');
        }
        write!(
            self.line,
            "{},{},{},",
            transfer.controller + 1,
            u8::from(word.rs),
            u8::from(word.rw)
        )?;
        match instruction {
            Instruction::LoneNibble => write!(self.line, ",0x00,")?,
            _ => write!(self.line, "0x{:02X},0x{:02X},", word.bits, word.known)?,
        }
        write!(self.line, "{},", instruction.id())?;
        place(transfer).map_or(Ok(()), |(_, address)| write!(self.line, "0x{address:02X}"))?;
        self.line.push(b',');

        let details = describe::details(transfer.instruction, transfer.word, self.rom);
        let mut quoted = [0; 256];
        let mut writer = csv_core::Writer::new();
        let (_, _, mut length) = writer.field(details.as_bytes(), &mut quoted);
        length += writer.terminator(&mut quoted[length..]).1;
        self.line.write_all(&quoted[..length])
    }

    pub fn finish(mut self) -> io::Result<W> {
        while let Some(transfer) = self.held.pop_front() {
            self.write(&transfer);
        }
        self.result.map(|()| self.output)
    }
}

/// The address that a transfer carries, or for data the memory and address it goes to.
fn place(transfer: &Transfer) -> Option<(Option<&'static str>, u8)> {
    match (transfer.instruction, transfer.counter) {
        (Instruction::WriteData | Instruction::ReadData, Counter::Ddram(address)) => {
            Some((Some("ddram"), address))
        }
        (Instruction::WriteData | Instruction::ReadData, Counter::Cgram(address)) => {
            Some((Some("cgram"), address))
        }
        (instruction, _) => instruction
            .address(transfer.word)
            .map(|address| (None, address)),
    }
}

impl<W: Write> Listener for Records<W> {
    fn transfer(&mut self, transfer: &Transfer, controllers: &[Controller; 2]) {
        let waiting = controllers
            .iter()
            .filter(|controller| controller.interface.holds_high_nibble());
        let horizon = waiting
            .map(|controller| controller.high_nibble.0.time)
            .min();
        if horizon.is_none() && self.held.is_empty() {
            return self.write(transfer);
        }
        self.held.insert(
            self.held
                .partition_point(|held| held.last.time <= transfer.last.time),
            *transfer,
        );
        while let Some(&first) = self.held.front() {
            if self.held.len() <= Self::MOST_HELD
                && horizon.is_some_and(|time| first.last.time > time)
            {
                break;
            }
            self.held.pop_front();
            self.write(&first);
        }
    }

    fn pause(&mut self, _: &[Step]) -> Flow {
        if self.result.is_ok() {
            Flow::Continue(())
        } else {
            Flow::Break(())
        }
    }
}
