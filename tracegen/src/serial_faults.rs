//! The faulty traces of the rules about serial buses.

use crate::{Backpack, Firmware, I2c, MS, Native, Trace};

fn greeting() -> Trace {
    Firmware::new(4).init().text("Hi").trace()
}

/// Each rule's id, with the text of its trace.
pub fn traces() -> [(&'static str, String); 2] {
    // An interrupt starts a write, and waits for ever for another interrupt.
    let mut hung = I2c::default();
    Backpack::default().send(&greeting(), &mut hung).start();
    let hung = format!("{}#{}\n", hung.trace().vcd(), hung.now + 1_000 * MS);

    // 0x64 is the follower's instruction without its bit for "on".
    let mut dark = Firmware::new(8);
    dark.commands(&[0x39, 0x14, 0x70, 0x56, 0x64, 0x38, 0x0C, 0x01])
        .text("Hi");
    let dark = Native::default().written(&dark.written[0]);
    [("i2c-bus", hung), ("chip-protocol", dark.vcd())]
}
