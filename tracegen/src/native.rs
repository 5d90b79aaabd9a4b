use crate::carrier::port_writes;
use crate::{Carrier, I2c, MS, Trace};

/// A controller with I2C of its own, and a driver that sends each byte in a write of its own.
#[derive(Clone, Copy)]
pub struct Native {
    pub address: u8,
}

impl Default for Native {
    fn default() -> Self {
        Self { address: 0x3E }
    }
}

impl Native {
    /// Sends what a [`Firmware`](crate::Firmware) has written, 2 ms apart and whatever its function sets say.
    pub fn written(&self, written: &[String]) -> Trace {
        let mut i2c = I2c::default();
        for (kind, digits) in written.iter().map(|token| token.split_at(1)) {
            let control = if kind == "D" { 0x40 } else { 0x00 };
            i2c.write(
                self.address,
                &[control, u8::from_str_radix(digits, 16).unwrap()],
            )
            .now += 2 * MS;
        }
        i2c.trace()
    }

    /// Sends the bytes of a parallel trace that starts from reset.
    pub fn send<'a>(&self, parallel: &Trace, i2c: &'a mut I2c) -> &'a mut I2c {
        const RS: u16 = 1 << 8;
        const E: u16 = 1 << 9;
        let lines = [
            "DB0", "DB1", "DB2", "DB3", "DB4", "DB5", "DB6", "DB7", "RS", "E",
        ];
        let mut is_four_bit = false;
        let mut high_nibble = None;
        for pair in port_writes(parallel, &lines).windows(2) {
            i2c.now += pair[1].gap;
            let latched = pair[0].bits;
            if latched & !pair[1].bits & E == 0 {
                continue;
            }
            let byte = match high_nibble.take() {
                Some(high) => high | latched as u8 >> 4,
                None if is_four_bit => {
                    high_nibble = Some(latched as u8 & 0xF0);
                    continue;
                }
                None => latched as u8,
            };
            let is_data = latched & RS != 0;
            if !is_data && byte & 0xE0 == 0x20 {
                is_four_bit = byte & 0x10 == 0;
            }
            i2c.write(self.address, &[if is_data { 0x40 } else { 0x80 }, byte]);
        }
        i2c
    }
}

impl Carrier for Native {
    fn name(&self) -> &'static str {
        "native-i2c"
    }

    fn carry(&self, parallel: &Trace) -> Trace {
        self.send(parallel, &mut I2c::default()).trace()
    }
}
