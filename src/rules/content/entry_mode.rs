//! `entry-mode`: the entry mode hides the text or reverses it.

use super::windows::Window;
use crate::controller::legibility::Legibility;
use crate::controller::repair::{Repair, USUAL_ENTRY_MODE, rank};
use crate::controller::script::{Script, Write};
use crate::rules::prelude::*;

/// Judged by [`UnreadableText`](super::unreadable_text::UnreadableText), on its windows.
#[derive(Clone)]
pub struct EntryMode;

impl Check for EntryMode {
    const FACTS: Facts = Facts {
        id: "entry-mode",
        level: Level::Warning,
        needs: Needs::Decoding,
        idle: "no text is written",
        finds: "The entry mode carries most of the text off the screen or writes it backwards, and the usual mode, \
            0x06, would show it.",
        why: "With 0x04 or 0x05 the cursor moves left, so a row shows one letter, or its text in reverse. With 0x07 \
            the display shifts at each character, and text that starts at the left edge leaves the screen at once. \
            Text that scrolls in from the right, and numbers that are written from their last digit, are fine.",
        source: "Entry mode set: HD44780U datasheet, p. 26.",
        bad: "command(0x04);\nprint(\"Hello\");",
        good: "command(0x06);\nprint(\"Hello\");",
    };

    fn new(_: &Plan) -> Self {
        Self
    }
}

/// Blames the entry mode if changing it is the best repair, and shows most of the text that is written after it.
pub(super) fn finding(window: &Window, script: &Script) -> Option<Finding> {
    let is_unusual = |write: &Write| {
        write.instruction() == Instruction::EntryMode && write.byte != USUAL_ENTRY_MODE
    };
    let index = script.writes.iter().position(is_unusual)?;
    let script = script.since(index);
    if has_constant_mode_bit(&script.writes) {
        return None;
    }
    let mut ranking = rank(&script).into_iter();
    // The user has said what the size is.
    let best = ranking.find(|ranked| !matches!(ranked.repair, Repair::Size { .. }))?;
    let total = Legibility::of(&script).total();
    if best.repair.rule_id() != Rule::EntryMode.id() || best.score <= 0.0 || best.gain * 2 <= total
    {
        return None;
    }
    let rows = best.screen.text();
    let row = rows
        .iter()
        .map(|row| row.trim_matches([' ', '░']))
        .find(|row| !row.is_empty())?;
    let cause = best.repair.cause();
    let message = format!("{cause}; with 0x06, a row would read \"{row}\"");
    let finding = Finding::new(script.controller, message, best.repair.help());
    Some(
        finding
            .label(window.fall(index), "the entry mode is set here")
            .causing(cause),
    )
}

/// Whether bit 0 or bit 1 is the same in every write. Then a stuck line may have made this mode out of 0x06.
fn has_constant_mode_bit(writes: &[Write]) -> bool {
    let differences = writes.iter().map(|write| write.byte ^ writes[0].byte);
    differences.fold(0, |all, bits| all | bits) & 0x03 != 0x03
}
