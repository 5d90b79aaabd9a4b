//! The MCP23008 and MCP23017 port expanders, which have registers. The facts are second-hand.

use super::Traits;
use super::chip::{Activity, Chip, Expander, Outputs, Start, Writes};
use super::fault::ChipFault;
use super::register::Register;
use super::serial::Payload;

const ADAFRUIT_BACKPACK: &str = "rs=1,e=2,db=3,backlight=7";

pub const MCP23008: Chip = Chip {
    title: "MCP23008",
    traits: Traits {
        name: "mcp23008",
        port_write: Some("I2C byte"),
        has_strobes: true,
    },
    addresses: &[0x20..=0x27],
    width: 8,
    wirings: &[ADAFRUIT_BACKPACK],
    writes: Writes::Registers(|pointer| pointer <= OLAT),
    model: |start| Box::new(Mcp230xx::new(Layout::Single, start)),
};

pub const MCP23017: Chip = Chip {
    title: "MCP23017",
    traits: Traits {
        name: "mcp23017",
        port_write: Some("I2C byte"),
        has_strobes: true,
    },
    addresses: &[0x20..=0x27],
    width: 16,
    // The first is Adafruit's RGB shield.
    wirings: &[
        "rs=B7,rw=B6,e=B5,db4=B4,db5=B3,db6=B2,db7=B1",
        ADAFRUIT_BACKPACK,
    ],
    writes: Writes::Registers(|pointer| pointer <= BANK_B + OLAT),
    model: |start| Box::new(Mcp230xx::new(Layout::Paired, start)),
};

// The registers of one port, as an MCP23008 numbers them.
const IODIR: u8 = 0x00;
const IPOL: u8 = 0x01;
const IOCON: u8 = 0x05;
const INTF: u8 = 0x07;
const INTCAP: u8 = 0x08;
const GPIO: u8 = 0x09;
const OLAT: u8 = 0x0A;

/// Where port B's registers start when they are banked.
const BANK_B: u8 = 0x10;
/// The highest register number when they are paired.
const LAST_PAIRED: u8 = 2 * OLAT + 1;

// The bits of IOCON.
const BANK: u8 = 0x80;
const SEQOP: u8 = 0x20;
/// Those that both chips have. The others may read as 0.
const COMMON_IOCON_BITS: u8 = 0x3E;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    /// The MCP23008's.
    Single,
    /// Each register of port A is followed by that of port B.
    Paired,
    /// All the registers of port A come first, and then those of port B.
    Banked,
}

impl Layout {
    /// The port and the register that have this number.
    fn locate(self, pointer: u8) -> (u8, u8) {
        match self {
            Self::Single => (0, pointer),
            Self::Paired => (pointer % 2, pointer / 2),
            Self::Banked => (pointer / BANK_B, pointer % BANK_B),
        }
    }
}

/// The registers of one port.
#[derive(Clone, Copy, Default)]
struct Registers {
    /// By register number. In IODIR a 1 is an input, and in IPOL a 1 is read inverted.
    values: [Register; OLAT as usize + 1],
    /// False until OLAT is written, if the capture starts after power-on.
    is_latch_known: bool,
}

impl Registers {
    /// A register that does not exist reads as 0.
    fn get(self, register: u8) -> u8 {
        self.register(register).value
    }

    fn register(self, register: u8) -> Register {
        self.values
            .get(usize::from(register))
            .copied()
            .unwrap_or_default()
    }

    fn set(&mut self, register: u8, byte: u8) {
        self.values[usize::from(register)].write(byte);
    }
}

struct Mcp230xx {
    start: Start,
    layout: Layout,
    ports: [Registers; 2],
    /// Whether the pointer moves on after each byte. `None` if the capture starts after IOCON was set.
    is_sequential: Option<bool>,
    pointer: Option<u8>,
    /// The next byte written is the first of its write.
    awaits_pointer: bool,
    /// How many more bytes of a write that began at GPIO or OLAT reach those two, if the pointer moves on.
    burst_room: Option<u8>,
    fault: Option<ChipFault>,
}

impl Mcp230xx {
    fn new(layout: Layout, start: Start) -> Self {
        let is_reset = start == Start::PowerOn;
        let mut port = Registers::default();
        // If the capture missed the set-up, assume that it made the display's pins outputs.
        port.values[usize::from(IODIR)] = Register::holding(if is_reset { 0xFF } else { 0 });
        port.is_latch_known = is_reset;
        Self {
            start,
            layout,
            ports: [port; 2],
            is_sequential: is_reset.then_some(true),
            pointer: is_reset.then_some(0),
            awaits_pointer: false,
            burst_room: None,
            fault: None,
        }
    }

    fn point_at(&mut self, pointer: u8) {
        // Only banked registers have such high numbers, so BANK was set before the capture began.
        if self.layout == Layout::Paired && pointer > LAST_PAIRED && self.is_sequential.is_none() {
            self.layout = Layout::Banked;
        }
        self.pointer = Some(pointer);
        let (_, register) = self.layout.locate(pointer);
        self.burst_room = matches!(register, GPIO | OLAT).then(|| match self.layout {
            Layout::Paired => LAST_PAIRED + 1 - pointer,
            Layout::Single | Layout::Banked => OLAT + 1 - register,
        });
    }

    /// The port and the register that the pointer selects.
    fn selected(&self) -> Option<(usize, u8)> {
        let (port, register) = self.layout.locate(self.pointer?);
        (port < 2).then_some((port.into(), register))
    }

    /// Moves the pointer on, as the chip does after each byte.
    fn advance(&mut self, is_burst: bool) {
        let Some(pointer) = self.pointer else { return };
        let (port, register) = self.layout.locate(pointer);
        // No driver means a burst to run on into IODIR. That is reported, and the bytes are decoded as they were meant.
        let is_sequential = !is_burst && self.is_sequential.unwrap_or(register < GPIO);
        self.pointer = Some(match self.layout {
            Layout::Paired if !is_sequential => pointer ^ 1,
            _ if !is_sequential => pointer,
            Layout::Banked if pointer == OLAT => BANK_B,
            _ if register >= OLAT && (port > 0 || self.layout == Layout::Single) => 0,
            _ => pointer + 1,
        });
    }

    /// Counts one byte of a burst, and reports the first that misses the port.
    fn follow_burst(&mut self) {
        let Some(room) = self.burst_room else { return };
        self.burst_room = room.checked_sub(1);
        // A driver that needs SEQOP sets it along with the directions.
        let is_set_up = |port: &Registers| port.register(IODIR).is_written;
        let holds_set_up =
            self.start == Start::BeforeInitialisation && self.ports.iter().any(is_set_up);
        if room == 0 && self.is_sequential.unwrap_or(holds_set_up) {
            let is_sure = self.is_sequential.is_some();
            self.fault = Some(ChipFault::RunsOn { is_sure });
        }
    }

    fn write(&mut self, byte: u8) -> Option<Activity> {
        let selected = self.selected();
        self.follow_burst();
        self.advance(matches!(selected, Some((_, GPIO | OLAT))));
        let (index, register) = selected?;
        let port = &mut self.ports[index];
        match register {
            IODIR => {
                port.set(IODIR, byte);
                // This is the chip's first set-up if the display is not initialised yet, so OLAT is still 0.
                port.is_latch_known |= self.start == Start::BeforeInitialisation;
            }
            GPIO | OLAT => {
                port.set(OLAT, byte);
                port.is_latch_known = true;
            }
            IOCON => self.configure(byte),
            // These two can only be read.
            INTF | INTCAP => {}
            _ if register < GPIO => port.set(register, byte),
            _ => {}
        }
        matches!(register, IODIR | GPIO | OLAT).then(|| Activity::Drives(self.outputs()))
    }

    fn configure(&mut self, iocon: u8) {
        // The two ports share one IOCON.
        self.ports
            .iter_mut()
            .for_each(|port| port.set(IOCON, iocon));
        self.is_sequential = Some(iocon & SEQOP == 0);
        self.layout = match self.layout {
            Layout::Single => Layout::Single,
            _ if iocon & BANK != 0 => Layout::Banked,
            _ => Layout::Paired,
        };
    }

    fn read(&mut self, byte: u8) -> Option<Activity> {
        let (pointer, selected) = (self.pointer?, self.selected());
        self.advance(false);
        let (port, register) = selected?;
        let registers = self.ports[port];
        let (source, mask) = match register {
            GPIO => (
                OLAT,
                registers.register(IODIR).known_outputs() & !registers.get(IPOL),
            ),
            IOCON => (IOCON, COMMON_IOCON_BITS),
            _ => (register, 0xFF),
        };
        self.fault = registers.register(source).read_back(pointer, byte, mask);
        let byte = byte ^ registers.get(IPOL);
        (register == GPIO).then_some(Activity::Senses { port, byte })
    }

    fn outputs(&self) -> Outputs {
        let latch = |port: Registers| port.is_latch_known.then_some(port.get(OLAT));
        Outputs::of_ports(self.ports.map(|port| (latch(port), port.get(IODIR))))
    }
}

impl Expander for Mcp230xx {
    fn take(&mut self, payload: Payload) -> Option<Activity> {
        let awaits_pointer = self.awaits_pointer;
        self.awaits_pointer = payload == Payload::Address;
        match payload {
            Payload::Written(pointer) if awaits_pointer => {
                self.point_at(pointer);
                None
            }
            Payload::Written(byte) => self.write(byte),
            Payload::Read(byte) => self.read(byte),
            Payload::Address | Payload::Latched { .. } => None,
        }
    }

    fn take_fault(&mut self) -> Option<ChipFault> {
        self.fault.take()
    }

    fn reply(&self, pins: u16) -> u8 {
        match self.selected() {
            Some((port, GPIO)) => pins.to_le_bytes()[port] ^ self.ports[port].get(IPOL),
            Some((port, register)) => self.ports[port].get(register),
            None => 0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The chip after writes such as `00 00|09 80`, from power-on.
    fn after(layout: Layout, writes: &str) -> Mcp230xx {
        let mut chip = Mcp230xx::new(layout, Start::PowerOn);
        for write in writes.split('|') {
            chip.take(Payload::Address);
            for byte in write.split(' ') {
                chip.take(Payload::Written(u8::from_str_radix(byte, 16).unwrap()));
            }
        }
        chip
    }

    #[test]
    fn an_input_is_not_driven() {
        let outputs = after(Layout::Single, "09 FF|00 0F").outputs();
        assert_eq!(outputs.high, 0xF0);
        assert_eq!(outputs.undefined & 0xFF, 0x0F);
    }

    #[test]
    fn a_long_write_runs_on_into_iodir_unless_seqop_is_set() {
        let runs_on = |layout, writes| after(layout, writes).take_fault().is_some();
        assert!(runs_on(Layout::Single, "00 00|09 01 FF 0F"));
        assert!(runs_on(Layout::Single, "00 00|0A 01 FF"));
        assert!(runs_on(Layout::Paired, "13 01 02 03 04"));
        assert!(!runs_on(Layout::Paired, "12 01 02 03 04"));
        assert!(!runs_on(Layout::Single, "00 00|09 01 FF"));
        assert!(!runs_on(Layout::Single, "05 20|00 00|09 01 FF 0F"));
    }

    #[test]
    fn pairs_alternate_and_banks_do_not() {
        let high = |writes| after(Layout::Paired, writes).outputs().high;
        assert_eq!(high("00 00 00|14 01 02"), 0x0201);
        assert_eq!(high("0A 20|00 00 00|13 01 02 03"), 0x0302);
        assert_eq!(high("0B A0|00 00|10 00|19 01 02|09 03"), 0x0203);
        assert_eq!(high("0A 80|00 00|0A 01|10 00|1A 02"), 0x0201);
    }
}
