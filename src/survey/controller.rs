//! The controller that the traffic shows, where no module is named.

use std::path::Path;

use crate::controller::{Fed, Instruction, Interface, Word, tables};
use crate::datasheet::{InstructionSet, Layout, Module};
use crate::error::Result;
use crate::infer::{Hypothesis, Opening, search};
use crate::plan::{Phase, StartState};
use crate::settings::Settings;
use crate::transport::Transport;

/// The bytes that are written at one width throughout, as a US2066 takes them.
fn bytes(opening: &Opening, phase: Phase) -> Vec<Word> {
    let mut interface = Interface::starting(phase);
    let is_four_bit = interface.is_four_bit;
    let fed = opening.words(0).into_iter().filter_map(|word| {
        let fed = interface.feed(word);
        interface.is_four_bit = is_four_bit;
        match fed {
            Fed::Byte(byte) if !byte.rw => Some(byte),
            _ => None,
        }
    });
    fed.collect()
}

/// The width and the nibble phase at which the opening holds a US2066's instructions.
fn us2066_phase(opening: &Opening) -> Option<Phase> {
    let mut phases = [Phase::EightBit, Phase::FourBit, Phase::MidByte].into_iter();
    phases.find(|&phase| tables::shows_us2066(&bytes(opening, phase)))
}

fn as_us2066(opening: &Opening, phase: Phase) -> Vec<(Instruction, Word)> {
    tables::read_all(InstructionSet::Us2066, &bytes(opening, phase)).collect()
}

/// The module to judge by. Unless one is named, a controller that the traffic shows brings its own limits.
pub fn module(
    transport: &Transport,
    opening: &Opening,
    default: &Module,
    settings: &Settings,
) -> Result<Module> {
    let phase = us2066_phase(opening);
    let recognised = phase.filter(|_| !settings.names_module()).map(|_| "us2066");
    let mut module = default.clone();
    if let Some(profile) = transport.profile().or(recognised) {
        let vdd = settings.names_vdd().then_some(default.vdd);
        let own = Module::load(profile, Path::new(""), vdd)?;
        if !settings.names_module() {
            module = own;
            module.rom = default.rom;
            default
                .layout
                .iter()
                .for_each(|layout| module.fit(layout.clone()));
        } else if module.instruction_set == InstructionSet::Hd44780 {
            // The limits are the user's, but a contrast setting is no CGRAM address under any of them.
            module.use_instructions(own.instruction_set);
        }
    }
    // A screen of unknown size is drawn as all of DDRAM, which here is four lines of twenty.
    let instructions = phase
        .map(|phase| as_us2066(opening, phase))
        .unwrap_or_default();
    let mut choices = instructions.into_iter().filter_map(|(instruction, word)| {
        tables::selects_short_lines(InstructionSet::Us2066, instruction, word)
    });
    let is_us2066 = module.instruction_set == InstructionSet::Us2066;
    if is_us2066 && module.layout.is_none() && choices.next_back() == Some(true) {
        Layout::named("20x4")
            .into_iter()
            .for_each(|layout| module.fit(layout));
    }
    Ok(module)
}

/// The start state of a controller whose pins choose the width of its bus.
pub fn start_at_fixed_width(opening: &Opening) -> StartState {
    let likeliest = || {
        let ranking = search::rank(&opening.traffic, Hypothesis::working(opening.lanes()));
        ranking.best().map(|(best, _)| best.framing.phases()[0])
    };
    let whole_bytes = opening
        .traffic
        .conditions
        .has_whole_bytes
        .then_some(Phase::EightBit);
    let phase = whole_bytes
        .or_else(|| us2066_phase(opening))
        .or_else(likeliest)
        .unwrap_or(Phase::FourBit);
    // Firmware sends function set at any time to change tables, so an initialisation needs more than that.
    let instructions = as_us2066(opening, phase)
        .into_iter()
        .map(|(instruction, _)| instruction);
    let preamble: Vec<Instruction> = instructions
        .take_while(|&one| one != Instruction::WriteData)
        .collect();
    let initialises = [
        Instruction::FunctionSet,
        Instruction::DisplayControl,
        Instruction::Clear,
    ]
    .iter()
    .all(|one| preamble.contains(one));
    StartState {
        is_reset: opening.starts_unpowered || initialises,
        phases: [phase; 2],
        selects_four_bits: phase != Phase::EightBit,
    }
}
