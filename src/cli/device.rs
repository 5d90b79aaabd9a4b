//! `lcdtrace device`. docs/device.md describes its protocol.

mod circuit;
mod clock;
mod i2c;
mod request;

use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};

use clap::Args;

use super::output;
use crate::error::{Error, Result};
use crate::pins::{Pin, Pins};
use crate::simulator::recording::MOST_EDGES;
use crate::transport::port::PortWiring;
use circuit::Circuit;
use i2c::{Attachment, I2cBus};

/// Bytes in a line. This fits any path, and bounds the memory if the input is not text.
const LONGEST_LINE: usize = 8_192;
/// More edges than one line can draw: a byte takes two characters or more, and 27 edges at most.
const EDGES_IN_A_LINE: usize = 14 * LONGEST_LINE;

/// Act as a display for an emulator or a mock board: take pin changes and bus bytes on standard input, and answer reads
#[derive(Args)]
#[command(after_help = "\
Each line is a time in nanoseconds and a request. Only one that ends in ? gets a reply.
  pin rs=1 e=0      Set pins, at one instant. z releases a pin
  pin? db7 db6      What the display drives on each: 0, 1 or z
  start, stop       An I2C start or stop
  write 4E 0C       Write I2C bytes, the address and its read bit first
  ack?              Whether the last byte written was acknowledged: 1 or 0
  read? ack|nack    Read one I2C byte
  spi 82            Shift bytes out on SPI
  i2c-rate HERTZ    Set the I2C clock, which starts at 100 kHz
  spi-rate HERTZ    Set the SPI clock, which starts at 1 MHz
  save? FILE        Write the VCD so far: ok

Examples:
  lcdtrace device --pins rs,rw,e,db4,db5,db6,db7 -o boot.vcd
  lcdtrace device --i2c pcf8574@0x27 -o boot.vcd
  lcdtrace device --pins latch -o boot.vcd        A 74HC595 on SPI")]
pub struct Device {
    /// The pins that the firmware drives: rs rw e e1 e2 db0..db7 backlight vdd, or a 74HC595's sck mosi latch
    #[arg(long, value_name = "PIN,...", value_delimiter = ',', value_parser = wired_pin)]
    #[arg(required_unless_present = "i2c")]
    pins: Vec<Pin>,
    /// A display on I2C, such as pcf8574@0x27, mcp23008@0x20 or native-i2c@0x3E. May be repeated
    #[arg(long, value_name = "CHIP@ADDRESS", value_parser = Attachment::parse)]
    i2c: Vec<Attachment>,
    /// The I2C expander's port bits, as in rs=0,rw=1,e=2,backlight=3,db=4 [default: those of the boards on sale]
    #[arg(long, value_name = "PIN=BIT,...", value_parser = PortWiring::parse, requires = "i2c")]
    backpack: Option<PortWiring>,
    /// Write an exact VCD of the lines when the input ends
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

fn wired_pin(name: &str) -> Result<Pin, String> {
    match request::pin(name)? {
        Pin::SCL | Pin::SDA => {
            Err("I2C is sent as bytes: attach its display with --i2c".to_owned())
        }
        pin => Ok(pin),
    }
}

impl Device {
    pub fn run(self) -> Result<()> {
        let pins: Pins = self.pins.iter().copied().collect();
        let missing = (Pins::HIGH_DATA | Pin::RS.mask() | Pin::E1.mask()) & !pins;
        if pins.meets(Pins::DATA | Pins::ADDRESS | Pins::ENABLES) && !missing.is_empty() {
            let error = Error::new(format!("--pins lacks {}", missing.label(pins)));
            return Err(error.help("a display needs at least rs,e,db4,db5,db6,db7"));
        }
        let i2c = I2cBus::new(&self.i2c, self.backpack).map_err(Error::new)?;
        let mut circuit = Circuit::new(pins, i2c);

        let mut input = io::stdin().lock();
        let mut line = Vec::new();
        for number in 1_u64.. {
            line.clear();
            let mut bounded = input.by_ref().take(LONGEST_LINE as u64);
            let length = bounded.read_until(b'\n', &mut line);
            if length.map_err(Error::unreadable)? == 0 {
                break;
            }
            let reply = obey(&mut circuit, &line).map_err(|cause| {
                Error::new(format!("line {number} of standard input: {cause}"))
                    .help("`lcdtrace device --help` lists the requests")
            })?;
            if let Some(reply) = reply {
                output::print(&(reply + "\n"))?;
            }
        }
        let save = |path: &Path| circuit.save(path);
        self.output.as_deref().map_or(Ok(()), save)
    }
}

/// Carries out one line, and returns the reply if it is a query.
fn obey(circuit: &mut Circuit, line: &[u8]) -> Result<Option<String>, String> {
    if line.len() == LONGEST_LINE && !line.ends_with(b"\n") {
        return Err(format!("the line is longer than {LONGEST_LINE} bytes"));
    }
    if circuit.edge_count() + EDGES_IN_A_LINE > MOST_EDGES {
        return Err(format!(
            "the recording is full, at about {MOST_EDGES} edges: run the firmware for a shorter time"
        ));
    }
    let line = str::from_utf8(line).map_err(|_| "the line is not UTF-8 text")?;
    match request::parse(line)? {
        Some((time, request)) => circuit.apply(time, request),
        None => Ok(None),
    }
}
