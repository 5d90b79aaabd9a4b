use crate::{Backpack, Hc595, Mcp230xx, Native, Pca9554, Pcf8575, Trace};

/// A way to a display other than its own pins, with a driver for it.
pub trait Carrier {
    /// As `--transport` spells it.
    fn name(&self) -> &'static str;

    /// Sends a parallel trace of four data lines and no reads, with every gap at least as long as it was.
    fn carry(&self, parallel: &Trace) -> Trace;
}

/// One of each kind, wired as is usual.
pub fn serial_carriers() -> [Box<dyn Carrier>; 7] {
    [
        Box::new(Backpack::default()),
        Box::new(Mcp230xx::backpack()),
        Box::new(Mcp230xx::shield()),
        Box::new(Hc595::default()),
        Box::new(Native::default()),
        Box::new(Pcf8575::default()),
        Box::new(Pca9554::default()),
    ]
}

/// One change of the pins.
pub struct PortWrite {
    /// Since the change before.
    pub gap: i64,
    pub bits: u16,
}

/// The values of a port that has these lines, from bit 0 up. `LED` is held high, and a line that the trace lacks low.
pub fn port_writes(parallel: &Trace, port: &[&str]) -> Vec<PortWrite> {
    let mut writes = Vec::new();
    let mut last = 0;
    for (time, levels) in parallel.rows() {
        let is_high = |name: &str| {
            let line = parallel.names.iter().position(|known| known == name);
            name == "LED" || line.is_some_and(|line| levels[line] == '1')
        };
        let bits = port
            .iter()
            .rev()
            .fold(0, |bits, name| bits << 1 | u16::from(is_high(name)));
        writes.push(PortWrite {
            gap: time - last,
            bits,
        });
        last = time;
    }
    writes
}
