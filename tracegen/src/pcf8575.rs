use crate::carrier::port_writes;
use crate::{Backpack, Carrier, I2c, Trace};

/// A PCF8575, and a driver that sends both ports for each change of the pins.
#[derive(Clone)]
pub struct Pcf8575 {
    pub address: u8,
    /// The lines on P00 to P17. `LED` is held high.
    pub port: Vec<&'static str>,
}

impl Default for Pcf8575 {
    fn default() -> Self {
        Self {
            address: 0x20,
            port: Backpack::default().port.to_vec(),
        }
    }
}

impl Carrier for Pcf8575 {
    fn name(&self) -> &'static str {
        "pcf8575"
    }

    fn carry(&self, parallel: &Trace) -> Trace {
        let mut i2c = I2c::default();
        for write in port_writes(parallel, &self.port) {
            i2c.now += write.gap;
            i2c.write(self.address, &write.bits.to_le_bytes());
        }
        i2c.trace()
    }
}
