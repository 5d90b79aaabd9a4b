//! `glyph-overlap`: a glyph is written across the rows of another.

use super::glyph_rows;
use crate::controller::script::TIME_TO_SEE;
use crate::rules::prelude::*;
use crate::text::counted;

/// A run that fills one glyph. Many drivers leave out the cursor's row.
#[derive(Clone, Copy)]
struct Glyph {
    address: u8,
    rows: u8,
    /// The rows that have a dot, as bits by address.
    dotted_rows: u64,
    opener: Transfer,
    end: Instant,
}

impl Glyph {
    fn of(run: &Run) -> Option<Self> {
        let Counter::Cgram(address) = run.first.counter else {
            return None;
        };
        let opener = run.opener.filter(|opener| {
            opener.instruction == Instruction::SetCgramAddress && !run.continues
        })?;
        if !matches!(run.codes.len(), 7 | 8) {
            return None;
        }
        let rows = run
            .codes
            .iter()
            .enumerate()
            .filter(|(_, row)| *row & 0x1F != 0);
        let dotted_rows = rows.fold(0_u64, |dotted_rows, (index, _)| dotted_rows | 1 << index);
        Some(Self {
            address,
            rows: run.codes.len() as u8,
            dotted_rows: dotted_rows.rotate_left(address.into()),
            opener,
            end: run.last_fall().time,
        })
    }

    fn addresses(&self) -> u64 {
        ((1_u64 << self.rows) - 1).rotate_left(self.address.into())
    }

    fn is_aligned(&self) -> bool {
        self.address.is_multiple_of(8)
    }
}

#[derive(Clone, Default)]
pub struct GlyphOverlap {
    /// The glyph before, if no text has come since.
    last: Option<Glyph>,
    /// The first pair to overlap: the damaged glyph, and the one that did it.
    overlap: Option<(Glyph, Glyph)>,
    /// For the addresses 1 to 7, a glyph that was written there.
    misplaced: [Option<Glyph>; 8],
    /// The slots that text has used, as bits. It is kept only once there is something to suspect.
    used: u8,
    is_suspicious: bool,
}

impl Check for GlyphOverlap {
    const FACTS: Facts = Facts {
        id: "glyph-overlap",
        level: Level::Warning,
        needs: Needs::Decoding,
        idle: "no glyph is defined",
        finds: "A whole glyph is written over part of another, or at the CGRAM address 1 to 7 and then shown by that \
            number.",
        why: "Each glyph takes eight addresses, so glyph n starts at 8 times n. With the slot's number as the \
            address, each glyph lands one row below the last and wipes most of it.",
        source: "CGRAM addresses and character codes: HD44780U datasheet, p. 19.",
        bad: "command(0x40 + slot);",
        good: "command(0x40 + slot * 8);",
    };

    fn new(_: &Plan) -> Self {
        Self::default()
    }

    #[inline]
    fn run(&mut self, run: &Run, controller: &Controller, plan: &Plan, ledger: &mut Ledger) {
        if run.is_in_cgram() && run.is_as_sent(ledger) {
            return self.define(run, &controller.state, plan, ledger);
        }
        self.last = None;
        if self.is_suspicious && run.is_as_sent(ledger) {
            self.used |= slots(run.codes.iter().copied());
        }
    }

    fn gap(&mut self) {
        self.last = None;
        self.misplaced = [None; 8];
    }

    fn power(&mut self, _: &Edge, _: bool, _: &Plan, _: &mut Ledger) {
        self.gap();
    }

    fn end(&mut self, controllers: &[Controller; 2], _: &Plan, ledger: &mut Ledger) {
        if let Some((damaged, glyph)) = self.overlap {
            if self.used != 0 {
                ledger.accuse(
                    Rule::GlyphOverlap,
                    overlap_finding(&damaged, &glyph).causing("the glyphs overwrite each other"),
                );
            }
            return;
        }
        let is_shown_by_address = |glyph: &&Glyph| {
            let rows = glyph_rows(glyph.address, &controllers[glyph.opener.controller].state);
            self.used >> glyph.address & 1 == 1 && rows.iter().flatten().count() < 7
        };
        if let Some(glyph) = self.misplaced.iter().flatten().find(is_shown_by_address) {
            let address = glyph.address;
            let message = format!(
                "glyph {address} is shown, but was written at CGRAM address {address}, across glyph 0"
            );
            let finding = Finding::about(&glyph.opener, "Set CGRAM address", message, help(glyph));
            ledger.tally(Rule::GlyphOverlap).failed += 1;
            ledger.accuse(
                Rule::GlyphOverlap,
                finding.causing("a glyph is written at the wrong address"),
            );
        }
    }
}

impl GlyphOverlap {
    #[cold]
    fn define(&mut self, run: &Run, state: &State, plan: &Plan, ledger: &mut Ledger) {
        let before = self.last.take();
        let counts_up =
            |glyph: &Glyph| state.counter == Counter::Cgram((glyph.address + glyph.rows) % 64);
        let Some(glyph) = Glyph::of(run).filter(counts_up) else {
            return;
        };
        self.last = Some(glyph);
        if !glyph.is_aligned() {
            self.is_suspicious = true;
            self.used |= slots(state.ddram.iter().flatten().copied());
        }
        if (1..8).contains(&glyph.address) {
            self.misplaced[usize::from(glyph.address)].get_or_insert(glyph);
        }
        // A picture that moves up or down is drawn at any address, but into glyphs that are on the screen already.
        let is_moving =
            state.ddram.iter().flatten().any(|&code| code < 0x10) || state.ddram.contains(&None);
        let was_shown = |before: &Glyph| {
            is_moving
                && (glyph.address >= 8
                    || plan.tick.span(glyph.opener.last.time - before.end) >= TIME_TO_SEE)
        };
        let damaged = before.filter(|before| {
            let is_misaligned = !(before.is_aligned() && glyph.is_aligned());
            before.address != glyph.address
                && is_misaligned
                && before.dotted_rows & glyph.addresses() != 0
                && !was_shown(before)
        });
        match damaged {
            Some(damaged) => {
                self.overlap.get_or_insert((damaged, glyph));
                ledger.fail(Rule::GlyphOverlap, || overlap_finding(&damaged, &glyph));
            }
            None => ledger.pass(Rule::GlyphOverlap),
        }
    }
}

/// The glyph slots among some codes, as bits.
fn slots(codes: impl Iterator<Item = u8>) -> u8 {
    codes
        .filter(|&code| code < 0x10)
        .fold(0, |slots, code| slots | 1 << (code & 7))
}

fn help(glyph: &Glyph) -> String {
    let slot = if glyph.address < 8 { glyph.address } else { 1 };
    format!(
        "glyph n starts at address 8 times n: send 0x40 + 8 * slot, which is 0x{:02X} for slot {slot}",
        0x40 + 8 * slot
    )
}

fn overlap_finding(damaged: &Glyph, glyph: &Glyph) -> Finding {
    let rows = (damaged.addresses() & glyph.addresses()).count_ones();
    let message = format!(
        "the glyph at CGRAM address {} overwrites {} of the one at {}",
        glyph.address,
        counted(rows.into(), "row"),
        damaged.address
    );
    let misaligned = if glyph.is_aligned() { damaged } else { glyph };
    Finding::about(
        &glyph.opener,
        "the next starts inside it",
        message,
        help(misaligned),
    )
    .label(&damaged.opener.last, "one glyph starts here")
}
