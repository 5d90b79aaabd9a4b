use super::controller::Controller;
use super::driver::{Driver, Style};
use super::pins::{DB, E, RS, RW, Strobe};
use super::serial::Serial;
use super::waveform::Waveform;
use super::wires::{Fault, Wires};
use crate::corpus::program::{Op, Program};
use crate::{MS, US};

/// How long the analyzer runs on after the last write.
const TAIL: i64 = 20 * MS;

/// All that happened while a driver played a program.
#[derive(Clone, Debug)]
pub struct Run {
    /// The display's own pins.
    pub pins: Waveform,
    /// The serial bus, if there is one.
    pub serial: Option<Waveform>,
    pub strobes: Vec<Strobe>,
    /// When the driver began each write. The wake-ups do not count.
    pub writes: Vec<i64>,
    /// The number of the first strobe of each initialisation.
    pub initialisations: Vec<usize>,
    pub end: i64,
}

impl Run {
    /// Where a user would put the probes.
    pub fn probed(&self) -> &Waveform {
        self.serial.as_ref().unwrap_or(&self.pins)
    }

    pub fn controller_at(&self, time: i64) -> Controller {
        let mut controller = Controller::default();
        let strobes = self.strobes.iter().take_while(|strobe| strobe.time <= time);
        strobes.for_each(|&strobe| controller.latch(strobe));
        controller
    }
}

impl Driver {
    /// Plays a whole program on sound wires.
    pub fn play(&self, program: &Program) -> Run {
        Player::new(self, None).play(&program.ops, usize::MAX)
    }

    /// Plays the first `writes` of a program on faulty wires.
    pub fn play_with(&self, fault: Fault, program: &Program, writes: usize) -> Run {
        Player::new(self, Some(fault)).play(&program.ops, writes)
    }
}

struct Player<'a> {
    driver: &'a Driver,
    fault: Option<Fault>,
    wires: Wires,
    serial: Option<Serial<'a>>,
    /// The level of RS at the last strobe.
    rs: u16,
    writes: Vec<i64>,
}

impl<'a> Player<'a> {
    fn new(driver: &'a Driver, fault: Option<Fault>) -> Self {
        let data = if driver.wires == 4 { 0xF0 } else { DB };
        let wired = data | RS | E | if driver.has_rw { RW } else { 0 };
        let from_power_on = fault
            .filter(|fault| fault.onset == 0)
            .map(|fault| fault.defect);
        Self {
            driver,
            fault,
            wires: Wires::new(
                wired,
                if driver.starts_high { wired } else { 0 },
                from_power_on,
            ),
            serial: (!driver.style.is_parallel()).then(|| Serial::new(driver)),
            rs: 0,
            writes: Vec::new(),
        }
    }

    fn play(mut self, ops: &[Op], writes: usize) -> Run {
        self.set_up();
        let mut initialisations = Vec::new();
        for &op in ops {
            if self.writes.len() == writes {
                break;
            }
            match op {
                Op::WakeUp => {
                    initialisations.push(self.wires.strobes.len());
                    self.wake_up();
                }
                Op::FunctionSet(bits) => {
                    self.write(0, if self.driver.wires == 4 { 0x20 } else { 0x30 } | bits)
                }
                Op::Command(byte) => self.write(0, byte),
                Op::Data(byte) => self.write(RS, byte),
                Op::Read(cells) if self.driver.style == Style::Polling => {
                    for _ in 0..cells {
                        self.poll();
                        self.read(RS);
                    }
                }
                Op::Read(_) | Op::Extended(_) => {}
                Op::Pause(milliseconds) => {
                    self.wires.now += i64::from(milliseconds) * MS;
                    if let Some(serial) = &mut self.serial {
                        serial.talk_to_neighbours(&mut self.wires);
                    }
                }
            }
        }
        Run {
            end: self.wires.now + TAIL,
            pins: self.wires.waveform,
            serial: self.serial.map(|serial| serial.waveform),
            strobes: self.wires.strobes,
            writes: self.writes,
            initialisations,
        }
    }

    /// Sets the pins low, and waits for the supply.
    fn set_up(&mut self) {
        match &mut self.serial {
            Some(serial) => serial.set_up(&mut self.wires),
            None => [RS, RW, E, DB]
                .into_iter()
                .for_each(|pins| _ = self.wires.drive(self.driver.step, pins, 0)),
        }
        self.wires.now += 50 * MS;
    }

    fn wake_up(&mut self) {
        for wait in self.driver.after_wake_ups {
            self.strobes(0, &[0x30]);
            self.wires.now += wait;
        }
        if self.driver.wires == 4 {
            self.strobes(0, &[0x20]);
            self.wires.now += self.driver.after_wake_ups[2];
        }
    }

    fn write(&mut self, rs: u16, byte: u8) {
        let number = self.writes.len();
        self.writes.push(self.wires.now);
        if let Some(fault) = self
            .fault
            .filter(|fault| fault.onset == number && number > 0)
        {
            self.wires.spoil(fault.defect);
        }
        if self.driver.style == Style::Polling {
            self.poll();
        }
        match self.driver.wires {
            4 => self.strobes(rs, &[byte & 0xF0, byte << 4]),
            _ => self.strobes(rs, &[byte]),
        }
        let is_slow = rs == 0 && (1..=3).contains(&byte);
        self.wires.now += if is_slow {
            self.driver.after_clear
        } else {
            self.driver.after_byte
        };
    }

    /// One pulse for each of these values of DB7-0.
    fn strobes(&mut self, rs: u16, values: &[u8]) {
        let Driver {
            style,
            step,
            pulse,
            between_nibbles,
            wires: width,
            ..
        } = *self.driver;
        let has_rs_changed = std::mem::replace(&mut self.rs, rs) != rs;
        let levels = values.iter().map(|&value| rs | u16::from(value));
        if let (Style::Pcf8574Batched, Some(serial)) = (style, &mut self.serial) {
            // RS must be steady before E rises. The data need not be.
            let lead = levels.clone().take(has_rs_changed.into());
            let batch: Vec<u16> = lead
                .chain(levels.flat_map(|pins| [pins | E, pins]))
                .collect();
            return serial.send(&mut self.wires, &batch);
        }
        for (index, pins) in levels.enumerate() {
            if index > 0 {
                self.wires.now += between_nibbles;
            }
            if let Some(serial) = &mut self.serial {
                serial.send(&mut self.wires, &[pins, pins | E, pins]);
                continue;
            }
            self.wires.drive(step, RS | RW, pins);
            if style == Style::PinByPin {
                (8 - width..8).for_each(|bit| _ = self.wires.drive(step, 1 << bit, pins));
            } else {
                self.wires.drive(step, DB, pins);
            }
            self.wires.drive(step, E, E).drive(pulse, E, 0);
        }
    }

    /// Returns DB7-0 at the first strobe, which has the busy flag.
    fn read(&mut self, rs: u16) -> u8 {
        let Driver {
            step,
            pulse,
            wires: width,
            ..
        } = *self.driver;
        self.wires.drive(step, DB, DB).drive(step, RS | RW, rs | RW);
        let first = self.wires.drive(step, E, E).read();
        self.wires.drive(pulse, E, 0);
        if width == 4 {
            self.wires.drive(step, E, E).drive(pulse, E, 0);
        }
        first
    }

    /// Waits for the busy flag to clear. The driver slows down after a few reads, and gives up after some 4 ms.
    fn poll(&mut self) {
        for attempt in 0..18 {
            if self.read(0) & 0x80 == 0 {
                return;
            }
            self.wires.now += if attempt < 4 {
                self.driver.between_polls
            } else {
                300 * US
            };
        }
    }
}
