use crate::carrier::port_writes;
use crate::{Backpack, Carrier, I2c, Trace};

const OUTPUT: u8 = 1;
const CONFIGURATION: u8 = 3;

/// A PCA9554, and a driver that writes its output register for each change of the pins.
#[derive(Clone, Copy)]
pub struct Pca9554 {
    pub address: u8,
    /// The lines on IO0 to IO7. `LED` is held high.
    pub port: [&'static str; 8],
}

impl Default for Pca9554 {
    fn default() -> Self {
        let Backpack { address, port } = Backpack::default();
        Self { address, port }
    }
}

impl Pca9554 {
    /// Sends the trace to a chip that is already set up.
    pub fn send_only<'a>(&self, parallel: &Trace, i2c: &'a mut I2c) -> &'a mut I2c {
        for write in port_writes(parallel, &self.port) {
            i2c.now += write.gap;
            i2c.write(self.address, &[OUTPUT, write.bits as u8]);
        }
        i2c
    }
}

impl Carrier for Pca9554 {
    fn name(&self) -> &'static str {
        "pca9554"
    }

    fn carry(&self, parallel: &Trace) -> Trace {
        let mut i2c = I2c::default();
        // The outputs are all 1 at power-on, so they are cleared before the pins take them.
        i2c.write(self.address, &[OUTPUT, 0]);
        i2c.write(self.address, &[CONFIGURATION, 0]);
        self.send_only(parallel, &mut i2c).trace()
    }
}
