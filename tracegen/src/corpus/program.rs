/// What a program's text is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Script {
    Latin,
    /// Most letters are from the upper half of the ROM.
    Upper,
    /// Passwords, base64 and arbitrary codes.
    Random,
}

/// One step of a program, whatever the wiring.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    /// The three wake-ups, and on four wires the switch to 4 bits.
    WakeUp,
    /// A function set with these low four bits. The wiring gives DL.
    FunctionSet(u8),
    /// An ST7032's oscillator, contrast, power and follower instructions. A driver for an HD44780 leaves them out.
    Extended([u8; 4]),
    Command(u8),
    Data(u8),
    /// Reads this many cells. An address is set before and after, so a driver with no R/W line can leave it out.
    Read(usize),
    /// The firmware does something else for this many milliseconds.
    Pause(u32),
}

/// Firmware that works, from boot.
#[derive(Clone, Debug)]
pub struct Program {
    pub name: String,
    /// Columns and rows.
    pub size: (usize, usize),
    pub script: Script,
    pub ops: Vec<Op>,
}

impl Program {
    /// Every write as RS and a byte. On four wires the wake-up nibbles 3, 3, 3, 2 are the bytes 0x33 and 0x32.
    pub fn bytes(&self, wires: u8) -> Vec<(bool, u8)> {
        let function_set = if wires == 4 { 0x20 } else { 0x30 };
        let commands = |bytes: &[u8]| bytes.iter().map(|&byte| (false, byte)).collect();
        self.ops
            .iter()
            .flat_map(|&op| match op {
                Op::WakeUp if wires == 4 => commands(&[0x33, 0x32]),
                Op::WakeUp => commands(&[0x30; 3]),
                Op::FunctionSet(bits) => commands(&[function_set | bits]),
                Op::Extended(bytes) => {
                    commands(&[&[function_set | 0x09], &bytes[..], &[function_set | 0x08]].concat())
                }
                Op::Command(byte) => commands(&[byte]),
                Op::Data(byte) => vec![(true, byte)],
                Op::Read(_) | Op::Pause(_) => Vec::new(),
            })
            .collect()
    }
}
