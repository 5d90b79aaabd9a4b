//! `decode --format vcd`: the pins again, with the instructions and findings beside them, for GTKWave or Surfer.

use std::io::{self, Write};

use vcd::{IdCode, TimescaleUnit, Value, VarType, Writer};

use crate::capture::Flow;
use crate::controller::{Controller, Instruction, Listener, Transfer};
use crate::datasheet::Rom;
use crate::pins::{Level, Levels, Pin, Pins};
use crate::report::describe;
use crate::rules;
use crate::rules::Finding;
use crate::step::Step;
use crate::time::{Instant, Period, Time};
use crate::verdict::Report;

#[derive(Clone, Copy)]
struct Decoded {
    byte: IdCode,
    instruction: IdCode,
}

pub struct Dump<W: Write> {
    writer: Writer<W>,
    tick: Period,
    unit: Period,
    /// A VCD has no negative times, so a capture with some is moved to start at zero.
    origin: Time,
    rom: Rom,
    pins: Vec<(Pin, IdCode)>,
    /// For each controller.
    decoded: Vec<Decoded>,
    /// The rules that are broken at this step.
    finding: IdCode,
    /// High from an error to the next step.
    error: IdCode,
    /// Latest first.
    findings: Vec<Finding>,
    shows_finding: bool,
    levels: Levels,
    time: Option<Instant>,
    result: io::Result<()>,
}

impl<W: Write> Dump<W> {
    pub fn new(report: &Report, output: W) -> io::Result<Self> {
        let plan = &report.decoded.plan;
        let units = [
            TimescaleUnit::FS,
            TimescaleUnit::PS,
            TimescaleUnit::NS,
            TimescaleUnit::US,
            TimescaleUnit::MS,
            TimescaleUnit::S,
        ];
        let power = (0..18)
            .rev()
            .find(|&power| plan.tick.is_multiple_of(Time(10_i128.pow(power))))
            .unwrap_or(3);
        let origin = report.decoded.extent.0.min(Time::ZERO);

        let mut writer = Writer::new(output);
        // Both lines are worded so that the file can be checked again with the same resolution.
        match plan.resolution.value.period {
            None => writer.version("lcdtrace, exact times")?,
            Some(period) => writer
                .version("lcdtrace")
                .and_then(|()| writer.comment(&format!("Sample rate: {:.3} Hz", period.hertz())))?,
        }
        if origin < Time::ZERO {
            writer.comment(&format!("Time 0 here is {origin} in the capture"))?;
        }
        writer.timescale(10_u32.pow(power % 3), units[power as usize / 3])?;
        writer.add_module("lcd")?;
        let pins = plan.present.iter().map(|pin| {
            Ok((
                pin,
                writer.add_wire(1, &pin.key(plan.present).to_uppercase())?,
            ))
        });
        let pins = pins.collect::<io::Result<_>>()?;
        let suffixes: &[&str] = if plan.present.covers(Pins::ENABLES) {
            &["_1", "_2"]
        } else {
            &[""]
        };
        let decoded = suffixes.iter().map(|suffix| {
            Ok(Decoded {
                byte: writer.add_wire(8, &format!("byte{suffix}"))?,
                instruction: writer.add_var(
                    VarType::String,
                    1,
                    &format!("instruction{suffix}"),
                    None,
                )?,
            })
        });
        let decoded = decoded.collect::<io::Result<_>>()?;
        let finding = writer.add_var(VarType::String, 1, "finding", None)?;
        let error = writer.add_wire(1, "error")?;
        writer.upscope()?;
        writer.enddefinitions()?;

        let mut findings: Vec<Finding> = report
            .findings()
            .iter()
            .chain(&report.judgement.worst_findings)
            .filter(|finding| !finding.labels.is_empty())
            .cloned()
            .collect();
        findings.sort_by_key(|finding| (std::cmp::Reverse(finding.time()), finding.level));
        Ok(Self {
            writer,
            tick: plan.tick,
            unit: Period::of(Time(10_i128.pow(power))),
            origin,
            rom: plan.glass.rom,
            pins,
            decoded,
            finding,
            error,
            findings,
            shows_finding: true,
            levels: Levels::NOTHING_YET,
            time: None,
            result: Ok(()),
        })
    }

    fn write_step(&mut self, step: &Step) -> io::Result<()> {
        if self.time.replace(step.time) != Some(step.time) {
            self.write_time(self.tick.at(step.time))?;
            self.write_findings(step.time)?;
        }
        let changed = self.levels.differing(step.levels);
        self.levels = step.levels;
        for &(pin, id) in self.pins.iter().filter(|(pin, _)| changed.has(*pin)) {
            let value = match step.levels.get(pin) {
                Level::Low => Value::V0,
                Level::High => Value::V1,
                Level::Undefined => Value::X,
            };
            self.writer.change_scalar(id, value)?;
        }
        Ok(())
    }

    fn write_time(&mut self, time: Time) -> io::Result<()> {
        self.writer.timestamp(
            u64::try_from(self.unit.nearest_count(time - self.origin)).unwrap_or(u64::MAX),
        )
    }

    fn write_findings(&mut self, time: Instant) -> io::Result<()> {
        let due: Vec<Finding> =
            std::iter::from_fn(|| self.findings.pop_if(|finding| finding.time() <= time)).collect();
        if due.is_empty() && !self.shows_finding {
            return Ok(());
        }
        self.shows_finding = !due.is_empty();
        let rules: Vec<&str> = due.iter().map(|finding| finding.rule.id()).collect();
        let text = if rules.is_empty() {
            "-".to_owned()
        } else {
            rules.join(",")
        };
        self.writer.change_string(self.finding, &text)?;
        let has_error = due
            .iter()
            .any(|finding| finding.level == rules::Level::Error);
        self.writer.change_scalar(self.error, has_error)
    }

    fn write_transfer(&mut self, transfer: &Transfer) -> io::Result<()> {
        let Some(&Decoded { byte, instruction }) = self.decoded.get(transfer.controller) else {
            return Ok(());
        };
        let bits = (0..8)
            .rev()
            .map(|bit| transfer.word.bit(bit).map_or(Value::X, Value::from));
        self.writer.change_vector(byte, bits)?;
        let text = match (transfer.instruction, transfer.word.field(0xFF)) {
            (Instruction::WriteData, Some(code @ 0x21..0x7E)) if code != b'\\' => {
                format!("'{}'", char::from(code))
            }
            (Instruction::WriteData | Instruction::ReadData, _) => {
                format!("{}:{}", transfer.instruction.id(), transfer.word.hex())
            }
            (other, _) => format!(
                "{}:{}",
                other.id(),
                describe::details(transfer.instruction, transfer.word, self.rom).replace(", ", ",")
            ),
        };
        // A VCD's strings end at the first space.
        self.writer
            .change_string(instruction, &text.trim_end_matches(':').replace(' ', "_"))
    }

    pub fn finish(mut self, end: Time) -> io::Result<()> {
        if self.time.is_some_and(|last| self.tick.at(last) < end) {
            self.write_time(end)?;
        }
        self.result
    }
}

impl<W: Write> Listener for Dump<W> {
    fn step(&mut self, step: &Step) {
        if self.result.is_ok() {
            self.result = self.write_step(step);
        }
    }

    fn transfer(&mut self, transfer: &Transfer, _: &[Controller; 2]) {
        if self.result.is_ok() {
            self.result = self.write_transfer(transfer);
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
