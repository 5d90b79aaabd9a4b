//! `text-in-cgram`: characters land among the glyphs.

use super::is_glyph_defined;
use crate::controller::legibility::text_in_cgram;
use crate::controller::script::TIME_TO_SEE;
use crate::rules::prelude::*;

/// The writes since the last Set CGRAM address.
#[derive(Clone)]
struct Definition {
    start: Edge,
    is_aligned: bool,
    rows: usize,
    /// Rows that use only the five bits of a glyph.
    plain_rows: usize,
    /// The printable bytes at the end: how many, whether one is a letter or a digit, and the first.
    printable: usize,
    has_word: bool,
    first_printable: Option<Transfer>,
    /// The bytes since the last whole glyph, for as long as each is the code of a glyph.
    trailing_codes: Option<TrailingCodes>,
}

/// Glyph codes that follow a whole glyph.
#[derive(Clone, Copy)]
struct TrailingCodes {
    start: Edge,
    first: Transfer,
    is_all_zero: bool,
}

#[derive(Clone)]
pub struct TextInCgram {
    definition: Option<Definition>,
    /// These bytes may also be rows of a glyph. They count as codes only if no glyph ever reaches DDRAM.
    trailing_codes: Option<TrailingCodes>,
    may_show_glyphs: bool,
    has_accused: bool,
}

impl Check for TextInCgram {
    const FACTS: Facts = Facts {
        id: "text-in-cgram",
        level: Level::Warning,
        needs: Needs::Decoding,
        idle: "no glyph is defined",
        finds: "Printable text runs on into CGRAM after a glyph, or is sent there in place of one; or a glyph's code \
            runs on, and no glyph ever reaches DDRAM.",
        why: "Defining a glyph leaves the address counter in CGRAM. The text does not appear, and it overwrites the next \
              glyphs.",
        source: "Write data to CG or DDRAM: HD44780U datasheet, p. 31.",
        bad: "define_glyph(0, heart);\nprint(\"Hello\");",
        good: "define_glyph(0, heart);\nset_cursor(0, 0);\nprint(\"Hello\");",
    };

    fn new(plan: &Plan) -> Self {
        Self {
            definition: None,
            trailing_codes: None,
            may_show_glyphs: !plan.start.value.is_reset,
            has_accused: false,
        }
    }

    #[inline]
    fn instruction(&mut self, transfer: &Transfer, state: &State, _: &Plan, ledger: &mut Ledger) {
        if transfer.instruction == Instruction::SetCgramAddress {
            self.end_definition(ledger);
            self.may_show_glyphs |= state.ddram.iter().flatten().any(|&code| code < 0x10);
            self.definition = Some(Definition::new(transfer));
        }
    }

    #[inline]
    fn run(&mut self, run: &Run, controller: &Controller, _: &Plan, ledger: &mut Ledger) {
        if run.is_in_cgram() {
            return self.define(run, &controller.state, ledger);
        }
        if self.definition.is_some() {
            self.end_definition(ledger);
        }
        if self.trailing_codes.is_some() && !self.may_show_glyphs {
            self.may_show_glyphs = !run.is_known || run.codes.iter().any(|&code| code < 0x10);
        }
    }

    fn gap(&mut self) {
        self.definition = None;
        self.may_show_glyphs = true;
    }

    fn power(&mut self, _: &Edge, _: bool, _: &Plan, _: &mut Ledger) {
        self.definition = None;
    }

    fn end(&mut self, _: &[Controller; 2], plan: &Plan, ledger: &mut Ledger) {
        // If the capture stops here, the codes may be the first rows of the next glyph.
        let may_go_on = self.trailing_codes.is_none();
        self.end_definition(ledger);
        if let Some(TrailingCodes { start, first, .. }) =
            self.trailing_codes.filter(|_| !self.may_show_glyphs)
        {
            let message = format!(
                "the code of glyph {} follows a whole glyph into CGRAM, and never reaches the screen",
                first.word.bits & 7
            );
            let finding = Finding {
                proved_at: may_go_on.then(|| plan.tick.at(first.last.time) + TIME_TO_SEE),
                ..finding(&start, &first, message)
            };
            self.report(finding, ledger);
        }
    }
}

impl TextInCgram {
    #[cold]
    fn define(&mut self, run: &Run, state: &State, ledger: &mut Ledger) {
        if !run.is_as_sent(ledger) {
            self.definition = None;
        }
        // This is no diagnosis, since DB7 that is stuck low turns 0xC0 into 0x40 as well.
        if let Some(definition) = self
            .definition
            .take_if(|definition| definition.rows == 0 && text_in_cgram(&run.codes) == Some(0))
        {
            return ledger.fail(Rule::TextInCgram, || {
                address_finding(&definition.start, &run.first)
            });
        }
        for (index, &byte) in run.codes.iter().enumerate() {
            let Some(definition) = &mut self.definition else {
                return;
            };
            definition.take(run.write(index), state);
            if !is_printable(byte) {
                ledger.pass(Rule::TextInCgram);
            } else if definition.printable >= 2
                && let Some(finding) = definition.text_finding()
            {
                self.definition = None;
                self.report(finding, ledger);
            }
        }
    }

    fn end_definition(&mut self, ledger: &mut Ledger) {
        let Some(definition) = self.definition.take() else {
            return;
        };
        let left_over = definition.rows % 8;
        let is_one_character =
            definition.is_aligned && left_over == 1 && definition.plain_rows == definition.rows - 1;
        if is_one_character && let Some(finding) = definition.text_finding() {
            self.report(finding, ledger);
        }
        // Seven rows are a glyph, and several blank ones are the top of a glyph.
        let is_codes = |trailing_codes: &TrailingCodes| {
            left_over == 1 || matches!(left_over, 2..7) && !trailing_codes.is_all_zero
        };
        if let Some(trailing_codes) = definition.trailing_codes.filter(is_codes) {
            self.trailing_codes.get_or_insert(trailing_codes);
        }
    }

    fn report(&mut self, finding: Finding, ledger: &mut Ledger) {
        ledger.fail(Rule::TextInCgram, || finding.clone());
        if !self.has_accused {
            self.has_accused = true;
            ledger.accuse(
                Rule::TextInCgram,
                finding.causing("text goes to CGRAM after a glyph"),
            );
        }
    }
}

impl Definition {
    fn new(set_address: &Transfer) -> Self {
        Self {
            start: set_address.last,
            is_aligned: set_address.word.field(0x07) == Some(0),
            rows: 0,
            plain_rows: 0,
            printable: 0,
            has_word: false,
            first_printable: None,
            trailing_codes: None,
        }
    }

    fn take(&mut self, write: Transfer, state: &State) {
        let byte = write.word.bits;
        if self.is_aligned
            && self.rows >= 8
            && self.rows.is_multiple_of(8)
            && !state.has_tall_font()
        {
            self.trailing_codes = Some(TrailingCodes {
                start: self.start,
                first: write,
                is_all_zero: true,
            });
        }
        self.trailing_codes = self
            .trailing_codes
            .filter(|_| byte < 8 && is_glyph_defined(byte, state));
        if let Some(trailing_codes) = &mut self.trailing_codes {
            trailing_codes.is_all_zero &= byte == 0;
        }
        self.rows += 1;
        self.plain_rows += usize::from(byte < 0x20);
        if is_printable(byte) {
            self.printable += 1;
            self.has_word |= byte.is_ascii_alphanumeric();
            self.first_printable.get_or_insert(write);
        } else {
            self.printable = 0;
            self.has_word = false;
            self.first_printable = None;
        }
    }

    /// Some fonts fill the three spare bits of each row, so printable bytes prove something only after plain rows.
    fn text_finding(&self) -> Option<Finding> {
        let first = self
            .first_printable
            .filter(|_| self.plain_rows >= 7 && self.has_word)?;
        Some(finding(
            &self.start,
            &first,
            "text runs on into CGRAM after a glyph".to_owned(),
        ))
    }
}

fn is_printable(byte: u8) -> bool {
    matches!(byte, 0x20..0x7F)
}

fn address_finding(start: &Edge, first: &Transfer) -> Finding {
    let message = "text is written to CGRAM, where it does not show";
    let help = "if a DDRAM address was meant, add 0x80 to it: the second row is 0xC0, not 0x40";
    Finding::about(first, "text starts here", message, help).label(start, "Set CGRAM address")
}

fn finding(start: &Edge, first: &Transfer, message: String) -> Finding {
    let help = "set a DDRAM address (setCursor, Home or Clear) after defining glyphs, before anything is printed";
    Finding::about(first, "text starts here", message, help).label(start, "Set CGRAM address")
}
