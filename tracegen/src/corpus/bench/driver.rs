use fastrand::Rng;

use crate::US;

/// How a driver reaches the display.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// One pin at a time, with a long wait after every strobe.
    PinByPin,
    /// All data lines at once, with fixed waits.
    WholePort,
    /// Reads the busy flag before each transfer.
    Polling,
    /// One I2C transaction for each change of the pins.
    Pcf8574,
    /// One I2C transaction for each byte.
    Pcf8574Batched,
    Mcp23008,
    Mcp23017,
    Hc595,
    NativeI2c,
}

impl Style {
    pub const ALL: [Self; 9] = [
        Self::PinByPin,
        Self::WholePort,
        Self::Polling,
        Self::Pcf8574,
        Self::Pcf8574Batched,
        Self::Mcp23008,
        Self::Mcp23017,
        Self::Hc595,
        Self::NativeI2c,
    ];

    /// Every style, and the common ones more than once.
    pub const MIX: [Self; 16] = [
        Self::PinByPin,
        Self::Pcf8574,
        Self::WholePort,
        Self::Polling,
        Self::Hc595,
        Self::PinByPin,
        Self::Pcf8574Batched,
        Self::WholePort,
        Self::Mcp23008,
        Self::Polling,
        Self::PinByPin,
        Self::NativeI2c,
        Self::WholePort,
        Self::Mcp23017,
        Self::Polling,
        Self::WholePort,
    ];

    pub fn is_parallel(self) -> bool {
        matches!(self, Self::PinByPin | Self::WholePort | Self::Polling)
    }
}

/// A driver that meets the datasheet, and an analyzer that is fast enough for it. Times are nanoseconds.
#[derive(Clone, Debug)]
pub struct Driver {
    pub style: Style,
    /// 4 or 8.
    pub wires: u8,
    pub megahertz: i64,
    pub(super) has_rw: bool,
    /// From one change of the port to the next, or half a period of the serial clock.
    pub(super) step: i64,
    pub(super) pulse: i64,
    pub(super) between_nibbles: i64,
    pub(super) after_byte: i64,
    pub(super) after_clear: i64,
    pub(super) after_wake_ups: [i64; 3],
    pub(super) between_polls: i64,
    /// The pins float high until the firmware sets them up, so E falls once.
    pub(super) starts_high: bool,
    pub i2c_address: u8,
    /// Decides which other devices share the I2C bus, and what they say.
    pub(super) bus_seed: u64,
}

impl Driver {
    pub fn new(style: Style, random: &mut Rng) -> Self {
        use Style::*;
        let mut pick = |choices: &[i64]| choices[random.usize(..choices.len())];
        let wires = match style {
            PinByPin => pick(&[4, 4, 4, 8]),
            WholePort | Polling => pick(&[4, 8]),
            NativeI2c => 8,
            _ => 4,
        };
        let has_rw = match style {
            PinByPin | WholePort => pick(&[0, 0, 1]) == 1,
            Polling | Pcf8574 | Pcf8574Batched | Mcp23017 => true,
            Mcp23008 | Hc595 | NativeI2c => false,
        };
        let step = match style {
            PinByPin => pick(&[700, 1_800, 3_400, 4_500]),
            WholePort | Polling => pick(&[500, 750, 1_000, 2_000]),
            Hc595 => pick(&[500, 2_000, 6_000]),
            _ => pick(&[5_000, 5_000, 1_300]),
        };
        let after_byte = match style {
            Polling => step,
            PinByPin => pick(&[100, 100, 200, 1_000]) * US,
            _ => pick(&[50, 60, 80, 120, 500, 2_000]) * US,
        };
        let between_nibbles = if style == PinByPin {
            after_byte
        } else {
            pick(&[step, step, after_byte])
        };
        // Three samples in each step show every edge in its order.
        let rates: Vec<i64> = [1, 2, 4, 8, 10, 12, 16, 24, 24, 50]
            .into_iter()
            .filter(|megahertz| megahertz * step >= 3 * US)
            .collect();
        Self {
            style,
            wires: wires as u8,
            megahertz: pick(&rates),
            has_rw,
            step,
            pulse: step + pick(&[0, 500, 1_000, 10_000]),
            between_nibbles,
            after_byte,
            after_clear: if style == Polling {
                step
            } else {
                pick(&[2_000, 2_000, 3_000, 5_000]) * US
            },
            after_wake_ups: [
                pick(&[4_500, 5_000, 10_000]),
                pick(&[150, 1_000, 4_500]),
                pick(&[150, 200, 1_000]),
            ]
            .map(|wait| wait * US),
            between_polls: pick(&[4, 10, 25, 50]) * US,
            starts_high: match style {
                Pcf8574 | Pcf8574Batched => true,
                PinByPin => pick(&[0, 1]) == 1,
                _ => false,
            },
            i2c_address: match style {
                Pcf8574 | Pcf8574Batched => pick(&[0x27, 0x27, 0x27, 0x3F, 0x20]) as u8,
                NativeI2c => 0x3E,
                _ => 0x20,
            },
            bus_seed: random.u64(..),
        }
    }
}
