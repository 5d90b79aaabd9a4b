//! `watch --save`: the probed pins as a VCD, with the stream's own times and resolution.
//!
//! The `vcd` crate cannot be the writer, since a scope's times may be negative.

use std::io::{self, Write};

use crate::pins::{Level, Levels, Pin, Pins};
use crate::pipeline::stream::Clip;
use crate::step::Step;
use crate::time::{Instant, Period, Time};
use crate::transport::{Changes, Event, Loss};

/// A clip from mid-stream starts in the longest pause among so many steps, so as not to start within a byte.
const SEARCHED_STEPS: usize = 2_048;

struct Writer<'a> {
    clip: &'a Clip,
    output: &'a mut dyn Write,
    unit: Period,
    logic_pins: Pins,
    /// `None` at the start and after a gap, when every level must be written.
    levels: Option<Levels>,
    time: Option<Instant>,
}

pub fn write(clip: &Clip, output: &mut dyn Write) -> io::Result<()> {
    let power = unit_power(clip);
    write_header(clip, power, output)?;
    let mut writer = Writer {
        clip,
        output,
        unit: Period::of(Time(10_i128.pow(power))),
        logic_pins: clip.plan.wiring.value.pins() & !clip.analog_pins,
        levels: None,
        time: None,
    };
    let start = start(clip);
    for batch in &clip.batches {
        writer.batch(batch, start)?;
    }
    clip.end.map_or(Ok(()), |end| writer.timestamp(end))
}

/// The timescale as a power of ten femtoseconds: the stream's own, or 1 ps for a rate such as 24 MHz.
fn unit_power(clip: &Clip) -> u32 {
    let tick = clip.plan.tick;
    let grain = if clip.rounding > tick.length() {
        Period::of(clip.rounding)
    } else {
        tick
    };
    (0..18)
        .rev()
        .find(|&power| grain.is_multiple_of(Time(10_i128.pow(power))))
        .unwrap_or(3)
}

fn start(clip: &Clip) -> Option<Instant> {
    // A voltage may be given only when it changes, so none can be left out.
    if !clip.starts_mid_stream || !clip.analog_pins.is_empty() {
        return None;
    }
    let steps = clip.batches.iter().flat_map(|batch| &batch.steps);
    let times: Vec<Instant> = steps.take(SEARCHED_STEPS).map(|step| step.time).collect();
    let longest = times.windows(2).max_by_key(|pair| pair[1] - pair[0])?;
    Some(longest[0])
}

fn id(pin: Pin) -> char {
    char::from(b'A' + pin.0)
}

fn write_header(clip: &Clip, power: u32, output: &mut dyn Write) -> io::Result<()> {
    match clip.plan.resolution.value.period {
        None => writeln!(output, "$version lcdtrace, exact times $end")?,
        Some(period) => {
            writeln!(output, "$version lcdtrace $end")?;
            writeln!(
                output,
                "$comment Sample rate: {:.3} Hz $end",
                period.hertz()
            )?;
        }
    }
    let unit = ["fs", "ps", "ns", "us", "ms", "s"][power as usize / 3];
    writeln!(output, "$timescale {} {unit} $end", 10_u32.pow(power % 3))?;
    writeln!(output, "$scope module lcd $end")?;
    let pins = clip.plan.wiring.value.pins();
    for pin in pins.iter() {
        let is_analog = clip.analog_pins.has(pin);
        let kind = if is_analog { "real 64" } else { "wire 1" };
        let name = pin.key(pins).to_uppercase();
        writeln!(output, "$var {kind} {} {name} $end", id(pin))?;
    }
    writeln!(output, "$upscope $end\n$enddefinitions $end")
}

impl Writer<'_> {
    fn batch(&mut self, batch: &Changes, start: Option<Instant>) -> io::Result<()> {
        let mut voltages = batch.voltages.iter().peekable();
        let mut index = 0;
        for (steps, event) in batch.segments() {
            for step in steps {
                if Some(step.time) >= start {
                    self.step(step)?;
                }
                while let Some(voltage) = voltages.next_if(|voltage| voltage.step == index) {
                    let volts = f64::from(voltage.volts.0) / 1e6;
                    writeln!(self.output, "r{volts} {}", id(voltage.pin))?;
                }
                index += 1;
            }
            event.map_or(Ok(()), |event| self.event(event))?;
        }
        Ok(())
    }

    fn timestamp(&mut self, time: Instant) -> io::Result<()> {
        if self.time.replace(time) == Some(time) {
            return Ok(());
        }
        let count = self.unit.nearest_count(self.clip.plan.tick.at(time));
        writeln!(self.output, "#{count}")
    }

    fn step(&mut self, step: &Step) -> io::Result<()> {
        self.timestamp(step.time)?;
        let before = self.levels.replace(step.levels);
        let changed = before.map_or(self.logic_pins, |before| before.differing(step.levels));
        (changed & self.logic_pins)
            .iter()
            .try_for_each(|pin| self.level(pin, step.levels.get(pin)))
    }

    fn level(&mut self, pin: Pin, level: Level) -> io::Result<()> {
        let digit = match level {
            Level::Low => '0',
            Level::High => '1',
            Level::Undefined => 'x',
        };
        writeln!(self.output, "{digit}{}", id(pin))
    }

    fn event(&mut self, event: &Event) -> io::Result<()> {
        let Some(levels) = self.levels else {
            return Ok(());
        };
        match *event {
            Event::Gap(at) => {
                self.timestamp(at.time)?;
                self.levels = None;
                self.time = None;
                writeln!(self.output, "$dumpoff $end")
            }
            Event::LostStrobe {
                at,
                loss: Loss::NoWidth,
            } => {
                self.timestamp(at.time)?;
                at.pins().iter().try_for_each(|enable| {
                    self.level(enable, Level::from_bit(!levels.high().has(enable)))?;
                    self.level(enable, levels.get(enable))
                })
            }
            _ => Ok(()),
        }
    }
}
