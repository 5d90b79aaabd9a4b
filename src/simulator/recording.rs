//! The recording itself: named lines, their edges, and the virtual clock.

use std::io::{self, BufWriter, Write};

use vcd::{SimulationCommand, TimescaleUnit, Value, Writer};

use crate::capture::{Clock, Flow, Header, Kind, Net, Sampling, Sink};
use crate::error::Result;
use crate::pins::Level;
use crate::text::printable;
use crate::time::{Instant, Time};

/// Bounds the memory at 320 MB. That is over 100,000 characters through a backpack, so only an endless loop reaches it.
pub const MOST_EDGES: usize = 20_000_000;

struct Line {
    name: String,
    first_level: Level,
    level: Level,
    last_edge: Instant,
}

#[derive(Clone, Copy)]
struct Edge {
    time: Instant,
    net: Net,
    level: Level,
}

/// The recorded lines. Times are in nanoseconds.
#[derive(Default)]
pub struct Recording {
    pub now: Instant,
    /// By net.
    lines: Vec<Line>,
    /// In time order.
    edges: Vec<Edge>,
}

impl Recording {
    /// Finds or adds the line of this name. A new line has had its first level since time 0.
    pub fn line(&mut self, name: &str, starts_high: bool) -> Net {
        let known = self.lines.iter().position(|line| line.name == name);
        let index = known.unwrap_or(self.lines.len());
        if known.is_none() {
            let level = Level::from_bit(starts_high);
            self.lines.push(Line {
                name: name.to_owned(),
                first_level: level,
                level,
                last_edge: Instant(0),
            });
        }
        index as Net
    }

    pub fn is_empty(&self) -> bool {
        self.edges.is_empty()
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub fn is_high(&self, net: Net) -> bool {
        self.lines[net as usize].level == Level::High
    }

    pub fn set(&mut self, net: Net, high: bool) {
        self.set_at(self.now, net, high);
    }

    /// A serial byte is drawn ahead of the clock, so other lines may later get edges that come before its end.
    pub fn set_at(&mut self, time: Instant, net: Net, high: bool) {
        self.set_level_at(time, net, Level::from_bit(high));
    }

    /// `Undefined` is a line that nothing drives.
    pub fn set_level_at(&mut self, time: Instant, net: Net, level: Level) {
        if self.lines[net as usize].level == level {
            return;
        }
        assert!(
            self.edges.len() < MOST_EDGES,
            "lcdtrace: the driver has made {MOST_EDGES} edges, and seems to be in a loop that never ends\n\
             help: in a test, run the firmware's main loop a fixed number of times"
        );
        let line = &mut self.lines[net as usize];
        let time = time.max(line.last_edge);
        line.level = level;
        line.last_edge = time;
        let earlier = self.edges.iter().rposition(|edge| edge.time <= time);
        let index = earlier.map_or(0, |index| index + 1);
        self.edges.insert(index, Edge { time, net, level });
    }

    pub fn header(&self, format: &str) -> Result<Header> {
        let clock = Clock::timed(Time::nanos(1), Sampling::Simulated);
        let mut header = Header::new(format, clock);
        for (net, line) in (0..).zip(&self.lines) {
            header.declare(&line.name, net, 1, Kind::Logic)?;
        }
        Ok(header)
    }

    /// Sends the edges to `sink` as a file reader would, until it stops.
    pub fn play(&self, sink: &mut impl Sink) -> Flow {
        sink.time(Instant(0), 0)?;
        for (net, line) in (0..).zip(&self.lines) {
            sink.bit(net, line.first_level);
        }
        for edge in &self.edges {
            sink.time(edge.time, 0)?;
            sink.bit(edge.net, edge.level);
        }
        sink.time(self.now, 0)
    }

    pub fn write_vcd(&self, comment: &str, output: impl Write) -> io::Result<()> {
        let mut writer = Writer::new(BufWriter::new(output));
        // The VCD reader knows the words "exact times", and then assumes no sampling error.
        writer.version("lcdtrace, exact times")?;
        writer.comment(comment)?;
        writer.timescale(1, TimescaleUnit::NS)?;
        writer.add_module("driver")?;
        let declare = |line: &Line| writer.add_wire(1, &identifier(&line.name));
        let ids = self
            .lines
            .iter()
            .map(declare)
            .collect::<io::Result<Vec<_>>>()?;
        writer.upscope()?;
        writer.enddefinitions()?;

        writer.timestamp(0)?;
        writer.begin(SimulationCommand::Dumpvars)?;
        for (line, &id) in self.lines.iter().zip(&ids) {
            writer.change_scalar(id, value(line.first_level))?;
        }
        writer.end()?;
        let mut written = Instant(0);
        for edge in &self.edges {
            if edge.time > written {
                written = edge.time;
                writer.timestamp(written.0.unsigned_abs())?;
            }
            writer.change_scalar(ids[edge.net as usize], value(edge.level))?;
        }
        if self.now > written {
            writer.timestamp(self.now.0.unsigned_abs())?;
        }
        writer.flush()
    }
}

fn value(level: Level) -> Value {
    match level {
        Level::Low => Value::V0,
        Level::High => Value::V1,
        Level::Undefined => Value::Z,
    }
}

/// A name as one word that no VCD reader takes for a keyword.
fn identifier(name: &str) -> String {
    if name.is_empty() {
        return "_".to_owned();
    }
    printable(name).replace(|c: char| c.is_whitespace() || c == '$', "_")
}
