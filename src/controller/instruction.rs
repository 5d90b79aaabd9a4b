//! The instruction set (HD44780U datasheet, pp. 24-25), and what other controllers add to it.

use super::Word;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instruction {
    Clear,
    Home,
    EntryMode,
    DisplayControl,
    Shift,
    FunctionSet,
    SetCgramAddress,
    SetDdramAddress,
    ReadStatus,
    WriteData,
    ReadData,
    /// 0x00 is in no table, but real drivers send it. It has no effect and takes no time.
    NoOperation,
    /// The bits that would say which instruction it is were not captured.
    Unknown,
    LoneNibble,
    // The second table of the ST7032 and ST7036.
    Bias,
    SetIconAddress,
    WriteIcons,
    PowerControl,
    Follower,
    Contrast,
    // The ST7036 and the US2066.
    DoubleHeight,
    /// The table that is selected gives this code no meaning.
    Reserved,
    // The US2066's extended table.
    ScanDirection,
    ExtendedFunctionSet,
    ShiftEnable,
    ScrollQuantity,
    FunctionSelectionA,
    FunctionSelectionB,
    /// The argument of function selection B.
    RomSelection,
    OledTable,
    // The US2066's OLED table.
    Fade,
    OledContrast,
    ClockDivider,
    PhaseLength,
    SegmentPins,
    DeselectLevel,
    FunctionSelectionC,
    /// The byte that belongs to the instruction before it.
    Argument,
}

impl Instruction {
    #[inline]
    pub fn of(word: Word) -> Self {
        match (word.rs, word.rw) {
            (true, false) => Self::WriteData,
            (true, true) => Self::ReadData,
            (false, true) => Self::ReadStatus,
            // The highest 1 picks the instruction, so no unknown bit may stand above it.
            (false, false) if (!word.known).leading_zeros() < word.bits.leading_zeros() => {
                Self::Unknown
            }
            (false, false) => match word.bits {
                0x00 => Self::NoOperation,
                0x01 => Self::Clear,
                0x02..=0x03 => Self::Home,
                0x04..=0x07 => Self::EntryMode,
                0x08..=0x0F => Self::DisplayControl,
                0x10..=0x1F => Self::Shift,
                0x20..=0x3F => Self::FunctionSet,
                0x40..=0x7F => Self::SetCgramAddress,
                0x80..=0xFF => Self::SetDdramAddress,
            },
        }
    }

    /// The name in JSON and CSV, and the one for people.
    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Clear => ("clear-display", "Clear display"),
            Self::Home => ("return-home", "Return home"),
            Self::EntryMode => ("entry-mode-set", "Entry mode"),
            Self::DisplayControl => ("display-control", "Display control"),
            Self::Shift => ("cursor-display-shift", "Shift"),
            Self::FunctionSet => ("function-set", "Function set"),
            Self::SetCgramAddress => ("set-cgram-address", "Set CGRAM address"),
            Self::SetDdramAddress => ("set-ddram-address", "Set DDRAM address"),
            Self::ReadStatus => ("read-status", "Read status"),
            Self::WriteData => ("write-data", "Write data"),
            Self::ReadData => ("read-data", "Read data"),
            Self::NoOperation => ("no-operation", "No operation"),
            Self::Unknown => ("unknown", "Unknown instruction"),
            Self::LoneNibble => ("lone-nibble", "Lone nibble"),
            Self::Bias => ("bias-oscillator", "Bias, oscillator"),
            Self::SetIconAddress => ("set-icon-address", "Set icon address"),
            Self::WriteIcons => ("write-icons", "Write icons"),
            Self::PowerControl => ("power-control", "Power, contrast"),
            Self::Follower => ("follower-control", "Follower control"),
            Self::Contrast => ("contrast-set", "Contrast"),
            Self::DoubleHeight => ("double-height", "Double height"),
            Self::Reserved => ("reserved", "Reserved"),
            Self::ScanDirection => ("scan-direction", "Scan direction"),
            Self::ExtendedFunctionSet => ("extended-function-set", "Extended function"),
            Self::ShiftEnable => ("shift-enable", "Shift enable"),
            Self::ScrollQuantity => ("scroll-quantity", "Scroll quantity"),
            Self::FunctionSelectionA => ("function-selection-a", "Regulator"),
            Self::FunctionSelectionB => ("function-selection-b", "ROM and CGRAM"),
            Self::RomSelection => ("rom-selection", "Select ROM"),
            Self::OledTable => ("oled-table", "OLED commands"),
            Self::Fade => ("fade", "Fade, blink"),
            Self::OledContrast => ("oled-contrast", "OLED contrast"),
            Self::ClockDivider => ("clock-divider", "Clock divider"),
            Self::PhaseLength => ("phase-length", "Phase length"),
            Self::SegmentPins => ("segment-pins", "Segment pins"),
            Self::DeselectLevel => ("deselect-level", "VCOMH level"),
            Self::FunctionSelectionC => ("function-selection-c", "VSL and GPIO"),
            Self::Argument => ("argument", "Argument"),
        }
    }

    pub fn id(self) -> &'static str {
        self.names().0
    }

    pub fn title(self) -> &'static str {
        self.names().1
    }

    /// The flags of an instruction: name in JSON, bit, and the words for 0 and 1.
    pub fn flags(self) -> &'static [(&'static str, u8, [&'static str; 2])] {
        match self {
            Self::EntryMode => &[
                ("increment", 1, ["decrement", "increment"]),
                ("shift", 0, ["no shift", "shift display"]),
            ],
            Self::DisplayControl => &[
                ("display", 2, ["display off", "display on"]),
                ("cursor", 1, ["cursor off", "cursor on"]),
                ("blink", 0, ["blink off", "blink on"]),
            ],
            Self::Shift => &[
                ("display", 3, ["cursor", "display"]),
                ("right", 2, ["left", "right"]),
            ],
            Self::FunctionSet => &[
                ("eight_bit", 4, ["4-bit", "8-bit"]),
                ("two_line", 3, ["1 line", "2 lines"]),
                ("tall_font", 2, ["5x8 dots", "5x10 dots"]),
            ],
            Self::ReadStatus => &[("busy", 7, ["ready", "busy"])],
            Self::ExtendedFunctionSet => &[
                ("wide_font", 2, ["5 dots wide", "6 dots wide"]),
                ("inverting_cursor", 1, ["plain cursor", "inverting cursor"]),
                ("four_line", 0, ["1 or 2 lines", "3 or 4 lines"]),
            ],
            Self::OledTable => &[("enabled", 0, ["off", "on"])],
            _ => &[],
        }
    }

    /// The choice that the word makes, if that takes more than one bit.
    pub fn choice(self, word: Word) -> Option<&'static str> {
        let rom = word.field(0x0C).filter(|_| self == Self::RomSelection)?;
        Some(["ROM A", "ROM B", "ROM C", "no valid ROM"][usize::from(rom >> 2)])
    }

    /// The address that the word carries, if it has one and that is known.
    pub fn address(self, word: Word) -> Option<u8> {
        match self {
            Self::SetCgramAddress => word.field(0x3F),
            Self::SetIconAddress => word.field(0x0F),
            Self::SetDdramAddress | Self::ReadStatus => word.field(0x7F),
            _ => None,
        }
    }
}
