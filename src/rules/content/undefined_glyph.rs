//! `undefined-glyph`: a control code is drawn as a glyph that nobody defined.

use super::wrong_cell::{Visibility, WrongCell};
use super::{CELLS, LINE, is_glyph_defined};
use crate::controller::VisibleCells;
use crate::controller::Word;
use crate::controller::script::TIME_TO_SEE;
use crate::rules::prelude::*;

const CR: u8 = b'\r';
const LF: u8 = b'\n';

/// A write of a glyph code, and what it was most likely meant as.
#[derive(Clone, Copy)]
struct GlyphWrite {
    code: u8,
    transfer: Transfer,
    meaning: Meaning,
    /// It lies on the screen whatever the size.
    is_surely_shown: bool,
    /// It is still on the screen when the traffic ends, and has not been there for long. Its glyph may be about to come.
    is_recent: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Meaning {
    LineEnding,
    Terminator,
    Other,
}

/// The writes of one code that stayed to be seen.
#[derive(Clone, Copy)]
struct SeenWrites {
    first: GlyphWrite,
    count: u64,
}

#[derive(Clone)]
pub struct UndefinedGlyph {
    /// Every write to CGRAM since reset is in the capture.
    knows_glyphs: bool,
    /// The supply was seen to come up.
    has_seen_power: bool,
    /// An ST7032 in its second table takes the upload of a glyph for icons. That firmware does not rely on older glyphs.
    has_written_icons: bool,
    /// The firmware uses 0x08-0x0F for its glyphs, so CR and LF may be two of them.
    uses_upper_codes: bool,
    has_text: bool,
    view: VisibleCells,
    /// The writes that have not yet been seen or overwritten, at most one for each cell.
    undecided: Vec<(WrongCell, GlyphWrite)>,
    /// The writes of each code. They are reported at the end, since a glyph may be defined after its first use.
    seen: [Option<SeenWrites>; 16],
    /// The glyphs that have been defined, as bits by code.
    defined: u16,
    /// The codes that the firmware has read back, as bits. They are a test of the memory, and not meant as characters.
    read_back: u16,
}

impl Check for UndefinedGlyph {
    const FACTS: Facts = Facts {
        id: "undefined-glyph",
        level: Level::Warning,
        needs: Needs::Decoding,
        idle: "no text is written",
        finds: "A code below 0x10 is on the screen, and its glyph was never defined. Mid-run, where glyphs may be \
            older than the capture, only CR LF after text counts. CGRAM keeps its glyphs through an \
            initialisation, so other codes are unresolved unless the capture shows the power-on or the MCU's reset.",
        why: "The controller knows no control codes: 0x00 to 0x0F draw whatever CGRAM held at power-on, often bars \
            or dots. It is a line ending from println, the NUL at the end of a string, a number sent as a byte, \
            or an instruction sent with RS high.",
        source: "Character codes and CGRAM: HD44780U datasheet, pp. 17-19.",
        bad: "lcd.println(\"Hello\");",
        good: "lcd.print(\"Hello\");\nlcd.setCursor(0, 1);",
    };

    fn new(plan: &Plan) -> Self {
        Self::starting(plan.start.value.is_reset)
    }

    #[inline]
    fn instruction(&mut self, transfer: &Transfer, state: &State, plan: &Plan, _: &mut Ledger) {
        self.has_written_icons |= transfer.instruction == Instruction::SetIconAddress;
        if !self.undecided.is_empty() {
            self.follow(transfer.last.time, transfer.controller, state, plan);
        }
    }

    #[inline]
    fn run(&mut self, run: &Run, controller: &Controller, plan: &Plan, ledger: &mut Ledger) {
        let state = &controller.state;
        if !self.undecided.is_empty() {
            self.follow(run.first.last.time, run.first.controller, state, plan);
        }
        if !run.is_as_sent(ledger) || run.first.counter == Counter::Unknown {
            // It may have defined any glyph.
            self.knows_glyphs = false;
        }
        if run.is_in_cgram() {
            let defined = (0..16).filter(|&code| is_glyph_defined(code, state));
            self.defined = defined.fold(self.defined, |all, code| all | 1 << code);
        } else if run.is_as_sent(ledger) {
            self.has_text = true;
            if run
                .codes
                .iter()
                .fold(false, |any, &code| any | (code < 0x10))
            {
                self.search(run, state, plan);
            }
        }
    }

    fn data_read(&mut self, transfer: &Transfer, _: &State, _: &Plan, _: &mut Ledger) {
        if let (Counter::Ddram(_), Some(code @ 0..0x10)) = (transfer.counter, transfer.expected) {
            self.read_back |= 1 << code;
        }
    }

    fn gap(&mut self) {
        self.knows_glyphs = false;
        self.undecided.clear();
    }

    fn power(&mut self, _: &Edge, _: bool, plan: &Plan, ledger: &mut Ledger) {
        self.report(plan, ledger);
        *self = Self::starting(true);
        self.has_seen_power = true;
    }

    fn end(&mut self, _: &[Controller; 2], plan: &Plan, ledger: &mut Ledger) {
        self.report(plan, ledger);
    }
}

impl UndefinedGlyph {
    fn starting(is_reset: bool) -> Self {
        Self {
            knows_glyphs: is_reset,
            has_seen_power: false,
            has_written_icons: false,
            uses_upper_codes: false,
            has_text: false,
            view: VisibleCells::default(),
            undecided: Vec::new(),
            seen: [None; 16],
            defined: 0,
            read_back: 0,
        }
    }

    fn search(&mut self, run: &Run, state: &State, plan: &Plan) {
        if is_font_table(&run.codes) {
            return;
        }
        let first_cell = run.first_cell(state);
        let visible = self.view.of(state, &plan.glass, run.first.controller);
        for (index, &code) in run.codes.iter().enumerate() {
            if code >= 0x10 || self.defined >> code & 1 == 1 {
                continue;
            }
            let before = index.checked_sub(1).map(|index| run.codes[index]);
            let follows_text = before.is_some_and(|code| matches!(code, 0x20..0x7F));
            let is_cr_lf = code == CR && run.codes.get(index + 1) == Some(&LF);
            if code == LF && before == Some(CR) && self.defined >> CR & 1 == 0 {
                continue;
            }
            self.uses_upper_codes |= code >= 8 && !is_cr_lf;
            if !(self.knows_glyphs || is_cr_lf && follows_text) {
                continue;
            }
            let cell = first_cell.map(|first| (first + index) % CELLS);
            let write = GlyphWrite {
                code,
                transfer: run.write(index),
                meaning: match code {
                    CR | LF => Meaning::LineEnding,
                    0 if follows_text => Meaning::Terminator,
                    _ => Meaning::Other,
                },
                is_recent: false,
                // Of unknown sizes, the 16x2 is the smallest that is common.
                is_surely_shown: cell
                    .is_some_and(|cell| plan.glass.size_is_known || cell % LINE < 16),
            };
            match cell {
                None => count(&mut self.seen, write),
                Some(cell)
                    if state.ddram[cell] == Some(code)
                        && self
                            .undecided
                            .iter()
                            .all(|(undecided, _)| undecided.cell != cell) =>
                {
                    self.undecided.push((
                        WrongCell::new(cell, code, write.transfer.last.time, visible),
                        write,
                    ));
                }
                Some(_) => {}
            }
        }
    }

    #[cold]
    fn follow(&mut self, time: Instant, controller: usize, state: &State, plan: &Plan) {
        let visible = self.view.of(state, &plan.glass, controller);
        self.undecided.retain_mut(|(wrong_cell, write)| {
            let visibility = wrong_cell.follow(time, state, visible, plan);
            if visibility == Visibility::Seen {
                count(&mut self.seen, *write);
            }
            visibility == Visibility::Undecided
        });
    }

    fn report(&mut self, plan: &Plan, ledger: &mut Ledger) {
        for (_, write) in self
            .undecided
            .drain(..)
            .filter(|(wrong_cell, _)| wrong_cell.is_visible())
        {
            let is_recent = write.meaning != Meaning::LineEnding && !self.has_written_icons;
            count(&mut self.seen, GlyphWrite { is_recent, ..write });
        }
        // Glyphs that landed on each other are missing from their own slots, which needs no second finding.
        if ledger.tally(Rule::GlyphOverlap).failed > 0 {
            return;
        }
        let is_undefined = |seen: &SeenWrites| {
            let is_line_ending = seen.first.code == CR && !self.uses_upper_codes;
            (self.defined | self.read_back) >> seen.first.code & 1 == 0
                && (self.knows_glyphs || is_line_ending)
        };
        let mut undefined: Vec<SeenWrites> = self
            .seen
            .into_iter()
            .flatten()
            .filter(is_undefined)
            .collect();
        undefined.sort_by_key(|seen| seen.first.transfer.last.time);
        if self.has_text && undefined.is_empty() {
            ledger.pass(Rule::UndefinedGlyph);
        }
        if !self.has_seen_power && !self.has_written_icons && !ledger.holds_boot(plan) {
            let may_be_glyph = |seen: &mut SeenWrites| seen.first.meaning != Meaning::LineEnding;
            for seen in undefined.extract_if(.., may_be_glyph) {
                let reason = "the glyph may be older than this initialisation: give --power-on";
                ledger.doubt(Rule::UndefinedGlyph, reason, &|| seen.first.finding(plan));
            }
        }
        for seen in &undefined {
            ledger.tally(Rule::UndefinedGlyph).failed += seen.count - 1;
            ledger.fail(Rule::UndefinedGlyph, || seen.first.finding(plan));
        }
        if let Some(SeenWrites { first, .. }) =
            undefined.iter().find(|seen| seen.first.is_surely_shown)
        {
            ledger.accuse(
                Rule::UndefinedGlyph,
                first.finding(plan).causing(first.cause()),
            );
        }
    }
}

/// A demonstration of the font shows every code in order, and means to. Numbers sent as bytes stop at ten.
fn is_font_table(codes: &[u8]) -> bool {
    let mut stretches = codes.chunk_by(|&code, &next| next == code.wrapping_add(1));
    stretches.any(|stretch| stretch.len() > 10 && stretch[0] < 0x10)
}

fn count(seen: &mut [Option<SeenWrites>; 16], write: GlyphWrite) {
    let seen = seen[usize::from(write.code)].get_or_insert(SeenWrites {
        first: write,
        count: 0,
    });
    if write.is_surely_shown && !seen.first.is_surely_shown {
        seen.first = write;
    }
    seen.count += 1;
}

impl GlyphWrite {
    fn cause(&self) -> String {
        match self.meaning {
            Meaning::LineEnding => "a line ending is sent as text".to_owned(),
            Meaning::Terminator => "a NUL is sent as text".to_owned(),
            Meaning::Other => format!("code 0x{:02X} is shown, and has no glyph", self.code),
        }
    }

    fn finding(&self, plan: &Plan) -> Finding {
        let code = self.code;
        let what = match self.meaning {
            Meaning::LineEnding => format!("a line ending (0x{code:02X})"),
            Meaning::Terminator => "a NUL (0x00)".to_owned(),
            Meaning::Other => format!("code 0x{code:02X}"),
        };
        let message =
            format!("{what} is written as a character, and draws a glyph that was never defined");
        let mut help = match self.meaning {
            Meaning::LineEnding => "the display has no newline: use print, not println, strip CR and LF from received \
                 text, and set the cursor to start a row"
                .to_owned(),
            Meaning::Terminator => "stop before the end of the string (strlen, not sizeof); if glyph 0 was meant, define it \
                 after the initialisation"
                .to_owned(),
            Meaning::Other => format!(
                "if the number {code} was meant, send it as text (print, not write); if a glyph, define it after the \
                 initialisation"
            ),
        };
        if self.meaning == Meaning::Other && code != 0 {
            let instruction = Instruction::of(Word {
                bits: code,
                known: 0xFF,
                ..Word::default()
            });
            help += &format!(
                ". If the instruction {} was meant, RS is high where it must be low: check its wire, and that no \
                 UART owns its pin",
                instruction.title()
            );
        }
        let seen_at = plan.tick.at(self.transfer.last.time) + TIME_TO_SEE;
        Finding {
            proved_at: self.is_recent.then_some(seen_at),
            ..Finding::about(&self.transfer, "written here", message, help)
        }
    }
}
