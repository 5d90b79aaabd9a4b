use fastrand::Rng;

use super::driver::{Driver, Style};
use super::pins::{DB, E, RS, RW, pin_named};
use super::waveform::Waveform;
use super::wires::Wires;
use crate::{Backpack, Hc595, Mcp230xx};

const CLOCK: u16 = 1;
const DATA: u16 = 2;
const LATCH: u16 = 4;

/// Another device on the I2C bus: its address, what it is sent, and how many bytes it answers.
type Neighbour = (u8, &'static [u8], usize);

const NEIGHBOURS: [Neighbour; 7] = [
    (0x68, &[0x00], 7),             // clock
    (0x38, &[0xAC, 0x33, 0x00], 6), // humidity sensor
    (0x23, &[0x10], 2),             // light sensor
    (0x21, &[0xEF], 1),             // keypad on a PCF8574
    (0x76, &[0xF7], 8),             // barometer
    (0x50, &[0x00, 0x40], 4),       // EEPROM
    (0x3C, &[0x03], 6),             // compass
];

/// A serial bus, and the chip on it that drives the display's wires.
pub struct Serial<'a> {
    driver: &'a Driver,
    pub waveform: Waveform,
    /// The pin on each bit of the chip's port, or 0.
    port: Vec<u16>,
    /// The bit of the backlight, which stays on.
    backlight: u16,
    neighbours: Vec<Neighbour>,
    random: Rng,
}

impl<'a> Serial<'a> {
    pub fn new(driver: &'a Driver) -> Self {
        let port = match driver.style {
            Style::Mcp23008 => Mcp230xx::backpack().port,
            Style::Mcp23017 => Mcp230xx::shield().port,
            Style::Hc595 => Hc595::default().port.to_vec(),
            _ => Backpack::default().port.to_vec(),
        };
        let mut random = Rng::with_seed(driver.bus_seed);
        let (waveform, neighbours) = match driver.style {
            Style::Hc595 => (
                Waveform::new([("SCK", CLOCK), ("MOSI", DATA), ("LATCH", LATCH)], 0),
                0,
            ),
            _ => (
                Waveform::new([("SCL", CLOCK), ("SDA", DATA)], CLOCK | DATA),
                random.usize(..3),
            ),
        };
        Self {
            driver,
            waveform,
            port: port
                .iter()
                .map(|name| pin_named(name).unwrap_or(0))
                .collect(),
            backlight: port
                .iter()
                .position(|&name| name == "LED")
                .map_or(0, |bit| 1 << bit),
            neighbours: random.choose_multiple(NEIGHBOURS, neighbours),
            random,
        }
    }

    /// Makes the chip's pins outputs, and sets them low.
    pub fn set_up(&mut self, wires: &mut Wires) {
        let address = self.driver.i2c_address;
        match self.driver.style {
            Style::Mcp23008 => self
                .start(wires, address << 1)
                .bytes(wires, &[0x00, 0])
                .stop(wires),
            Style::Mcp23017 => self
                .start(wires, address << 1)
                .bytes(wires, &[0x00, 0, 0])
                .stop(wires),
            _ => {}
        }
        self.send(wires, &[0]);
    }

    /// Puts each of these levels on the display's pins in turn.
    pub fn send(&mut self, wires: &mut Wires, levels: &[u16]) {
        let per_transaction = if self.driver.style == Style::Pcf8574Batched {
            levels.len()
        } else {
            1
        };
        for transaction in levels.chunks(per_transaction) {
            let pins = transaction[0];
            let [low, high] = self.port_value(pins).to_le_bytes();
            // What comes before the byte that changes the pins, and that byte.
            let (lead, last): (&[u8], u8) = match self.driver.style {
                Style::Hc595 => {
                    self.shift_out(wires, pins);
                    continue;
                }
                Style::NativeI2c if pins & E == 0 => continue,
                Style::NativeI2c => (&[if pins & RS == 0 { 0x80 } else { 0x40 }], pins as u8),
                Style::Mcp23008 => (&[0x09], low),
                Style::Mcp23017 => (&[0x12, low], high),
                _ => (&[], low),
            };
            self.start(wires, self.driver.i2c_address << 1)
                .bytes(wires, lead)
                .bytes(wires, &[last]);
            wires.drive(0, DB | RS | RW | E, pins);
            if self.driver.style == Style::NativeI2c {
                wires.drive(0, E, 0);
            }
            for &pins in &transaction[1..] {
                self.bytes(wires, &[self.port_value(pins) as u8]);
                wires.drive(0, DB | RS | RW | E, pins);
            }
            self.stop(wires);
        }
    }

    /// The firmware reads the other devices on the bus.
    pub fn talk_to_neighbours(&mut self, wires: &mut Wires) {
        for (address, request, length) in self.neighbours.clone() {
            self.start(wires, address << 1).bytes(wires, request);
            // A command ends with a stop. The number of a register is followed by a repeated start.
            if request.len() > 2 {
                self.stop(wires);
            }
            self.start(wires, address << 1 | 1);
            for count in 1..=length {
                let byte = self.random.u8(..);
                self.byte(wires, byte, count < length);
            }
            self.stop(wires);
        }
    }

    fn port_value(&self, pins: u16) -> u16 {
        let bits = self.port.iter().rev();
        bits.fold(0, |value, pin| value << 1 | u16::from(pins & pin != 0)) | self.backlight
    }

    /// Changes the lines, some thirds of a step after the last change.
    fn set(&mut self, wires: &mut Wires, thirds: i64, levels: u16) -> &mut Self {
        wires.now += self.driver.step * thirds / 3;
        self.waveform.set(wires.now, levels);
        self
    }

    fn bit(&mut self, wires: &mut Wires, is_high: bool) {
        let data = if is_high { DATA } else { 0 };
        self.set(wires, 1, data)
            .set(wires, 2, data | CLOCK)
            .set(wires, 3, data);
    }

    fn shift_out(&mut self, wires: &mut Wires, pins: u16) {
        let value = self.port_value(pins);
        (0..8)
            .rev()
            .for_each(|bit| self.bit(wires, value >> bit & 1 == 1));
        let data = self.waveform.levels();
        self.set(wires, 3, data | LATCH);
        wires.drive(0, DB | RS | RW | E, pins);
        self.set(wires, 3, data);
    }

    /// A start or a repeated start, and the address with its read bit.
    fn start(&mut self, wires: &mut Wires, address: u8) -> &mut Self {
        let clock = self.waveform.levels() & CLOCK;
        self.set(wires, 3, clock | DATA)
            .set(wires, 3, CLOCK | DATA)
            .set(wires, 3, CLOCK)
            .set(wires, 3, 0);
        self.bytes(wires, &[address])
    }

    fn byte(&mut self, wires: &mut Wires, byte: u8, is_acknowledged: bool) {
        (0..8)
            .rev()
            .for_each(|bit| self.bit(wires, byte >> bit & 1 == 1));
        self.bit(wires, !is_acknowledged);
    }

    fn bytes(&mut self, wires: &mut Wires, bytes: &[u8]) -> &mut Self {
        bytes.iter().for_each(|&byte| self.byte(wires, byte, true));
        self
    }

    fn stop(&mut self, wires: &mut Wires) {
        self.set(wires, 1, 0)
            .set(wires, 2, CLOCK)
            .set(wires, 3, CLOCK | DATA);
    }
}
