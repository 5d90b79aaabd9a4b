//! Random traffic that meets every datasheet.

use fastrand::Rng;
use tracegen::{Firmware, US};

/// Each module with its controllers, and whether it has DB0-3.
const MODULES: [(&str, usize, bool); 9] = [
    ("NHD-0440AZ", 2, true),
    ("NHD-0240AZ", 1, true),
    ("NHD-0116GZ", 1, true),
    ("NHD-0220AZ", 1, true),
    ("NHD-0108HZ", 1, false),
    ("hd44780", 1, true),
    ("splc780d", 1, true),
    ("st7066u", 1, true),
    ("ks0066u", 1, true),
];

/// Anything that the datasheets allow, at timing that all of them allow.
pub fn add_legal_traffic(
    lcd: &mut Firmware,
    random: &mut Rng,
    steps: usize,
    controllers: usize,
    may_read: bool,
) {
    let (pulse, mut last_enables) = (lcd.shape.pulse, &["E"][..]);
    for _ in 0..steps {
        lcd.shape.pulse = pulse + random.i64(0..40);
        lcd.shape.address_setup = random.i64(80..600);
        lcd.shape.data_setup = random.i64(220..lcd.shape.pulse + 600);
        lcd.shape.read_delay = random.i64(0..=100);
        lcd.waits.after_byte = random.i64(44 * US..60 * US);
        let enables: &[&str] = if controllers == 1 {
            &["E"]
        } else {
            [&["E1"][..], &["E2"], &["E1", "E2"]][random.usize(..3)]
        };
        lcd.select(enables);
        // A poll ends the wait only of the controller that it asks.
        let may_poll =
            std::mem::replace(&mut last_enables, enables) == enables && enables.len() == 1;
        match random.u8(..10) {
            0 if may_read && may_poll => lcd.poll(random.usize(..3)).data(&[random.u8(..)]),
            1 if may_read && enables.len() == 1 => lcd.command(0x80).read(random.u8(..)),
            2 => lcd.command(random.u8(if may_read { 0x01 } else { 0x04 }..0x20)),
            3 => lcd
                .command(0x40 | random.u8(..0x40))
                .data(&[random.u8(..0x20), random.u8(..0x20)])
                .command(0x80),
            4 => lcd.command(0x80 | random.u8(..0x28) | random.u8(..2) << 6),
            _ => lcd.data(&[random.u8(..), random.u8(0x20..0x7F)]),
        };
    }
}

pub fn legal_program(seed: u64) -> (Firmware, &'static str) {
    let mut random = Rng::with_seed(seed);
    let (module, controllers, has_low_lines) = MODULES[seed as usize % MODULES.len()];
    let wires = if has_low_lines && random.bool() { 8 } else { 4 };
    let mut lcd = if controllers == 2 {
        Firmware::dual(wires)
    } else {
        Firmware::new(wires)
    };
    lcd.shape.pulse = random.i64(480..1_400);
    add_legal_traffic(lcd.init(), &mut random, 30, controllers, true);
    (lcd, module)
}
