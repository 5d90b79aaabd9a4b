//! The further instruction tables of the ST7032, ST7036 and US2066. They are second-hand, from drivers.

use super::{Instruction, Word};
use crate::datasheet::InstructionSet;

/// Which table a controller reads its instructions by. One that is met mid-run is taken to use the HD44780's.
#[derive(Clone, Copy, Default)]
pub struct Tables {
    /// Bit 0 of function set: IS, or the ST7036's IS1.
    is_special: bool,
    /// Bit 1 of function set: the US2066's RE, or the ST7036's IS2.
    is_extended: bool,
    /// The US2066's SD.
    is_oled: bool,
    /// The last instruction, since the next byte may belong to it.
    last: Option<Instruction>,
}

impl Tables {
    /// What a word is to this controller, given what it is to an HD44780.
    #[cold]
    pub fn read(&mut self, set: InstructionSet, usual: Instruction, word: Word) -> Instruction {
        let instruction = match (usual, set) {
            (Instruction::ReadStatus | Instruction::LoneNibble, _)
            | (_, InstructionSet::Hd44780) => return usual,
            (_, InstructionSet::St7032 | InstructionSet::St7036) => self.read_sitronix(usual, word),
            (_, InstructionSet::Us2066) => self.read_us2066(usual, word),
        };
        match instruction {
            Instruction::FunctionSet => {
                self.is_extended = set != InstructionSet::St7032 && word.bit(1) == Some(true);
                // With RE set, the US2066 has another use for bit 0.
                if !(self.is_extended && set == InstructionSet::Us2066) {
                    self.is_special = word.bit(0) == Some(true);
                }
            }
            Instruction::OledTable => self.is_oled = word.bit(0) == Some(true),
            _ => {}
        }
        self.last = Some(instruction);
        instruction
    }

    fn read_sitronix(&self, usual: Instruction, word: Word) -> Instruction {
        use Instruction::*;
        let writes_icons = matches!(self.last, Some(SetIconAddress | WriteIcons));
        match (usual, word.bits >> 4) {
            // An icon address has five dots.
            (WriteData, 0 | 1) if writes_icons => WriteIcons,
            (Shift, _) if self.is_extended && !self.is_special => DoubleHeight,
            (Shift | SetCgramAddress, _) if self.is_extended => Reserved,
            _ if !self.is_special => usual,
            (Shift, _) => Bias,
            (SetCgramAddress, 4) => SetIconAddress,
            (SetCgramAddress, 5) => PowerControl,
            (SetCgramAddress, 6) => Follower,
            (SetCgramAddress, _) => Contrast,
            _ => usual,
        }
    }

    fn read_us2066(&self, usual: Instruction, word: Word) -> Instruction {
        use Instruction::*;
        match (self.last, usual) {
            (Some(FunctionSelectionA), WriteData) => return Argument,
            (Some(FunctionSelectionB), WriteData) => return RomSelection,
            (_, WriteData | ReadData | Unknown) => return usual,
            // The OLED table's arguments are sent as instructions.
            (Some(last), _) if OLED_COMMANDS.iter().any(|&(_, known)| known == last) => {
                return Argument;
            }
            _ => {}
        }
        if !self.is_extended {
            let is_unassigned = self.is_special && matches!(usual, Shift | SetCgramAddress);
            return if is_unassigned { Reserved } else { usual };
        }
        let oled_command = OLED_COMMANDS
            .iter()
            .find(|&&(code, _)| self.is_oled && code == word.bits);
        if let Some(&(_, command)) = oled_command {
            return command;
        }
        match (usual, word.bits) {
            (_, 0x78 | 0x79) => OledTable,
            (FunctionSet | NoOperation, _) => usual,
            _ if self.is_oled => Reserved,
            (Clear, _) => usual,
            (EntryMode, _) => ScanDirection,
            (DisplayControl, _) => ExtendedFunctionSet,
            (Shift, _) if self.is_special => ShiftEnable,
            (Shift, _) => DoubleHeight,
            (_, 0x71) => FunctionSelectionA,
            (_, 0x72) => FunctionSelectionB,
            (SetDdramAddress, _) => ScrollQuantity,
            _ => Reserved,
        }
    }
}

/// The US2066's OLED table. Each takes one argument.
const OLED_COMMANDS: [(u8, Instruction); 7] = [
    (0x23, Instruction::Fade),
    (0x81, Instruction::OledContrast),
    (0xD5, Instruction::ClockDivider),
    (0xD9, Instruction::PhaseLength),
    (0xDA, Instruction::SegmentPins),
    (0xDB, Instruction::DeselectLevel),
    (0xDC, Instruction::FunctionSelectionC),
];

/// Whether a word turns the short lines on or off, if it sets that.
pub fn selects_short_lines(
    set: InstructionSet,
    instruction: Instruction,
    word: Word,
) -> Option<bool> {
    match (set, instruction) {
        // FX of the one, and NW of the other.
        (InstructionSet::St7036, Instruction::Bias) | (_, Instruction::ExtendedFunctionSet) => {
            word.bit(0)
        }
        _ => None,
    }
}

/// What each of some whole bytes is to a controller that starts in the HD44780's table.
pub fn read_all(set: InstructionSet, words: &[Word]) -> impl Iterator<Item = (Instruction, Word)> {
    let mut tables = Tables::default();
    words
        .iter()
        .map(move |&word| (tables.read(set, Instruction::of(word), word), word))
}

/// Whether these bytes set RE and at once choose the regulator or the ROM, or enter the OLED table and leave it again.
///
/// To an HD44780 that would be a spare bit of function set, and then an address in the middle of a glyph.
pub fn shows_us2066(words: &[Word]) -> bool {
    let code = |word: &Word| word.field(0xFF).filter(|_| !word.rs);
    words.windows(3).enumerate().any(|(index, three)| {
        let sets_re = code(&three[0]).is_some_and(|code| code & 0xE3 == 0x22);
        let leaves = || {
            words[index..]
                .iter()
                .map_while(code)
                .any(|code| code == 0x78)
        };
        match code(&three[1]) {
            Some(0x71 | 0x72) => sets_re && three[2].rs,
            Some(0x79) => sets_re && leaves(),
            _ => false,
        }
    })
}
