//! `geometry`: the addresses are those of another screen.

use super::LINE;
use crate::rules::facts::unknown_size;
use crate::rules::prelude::*;

/// The mistake that can be made on one screen.
#[derive(Clone, Copy)]
enum Mistake {
    /// Running on past the middle of a 16x1.
    OneLine,
    /// Starting rows 3 and 4 at this column of the DDRAM lines, and not at the screen's own.
    RowOffset { wrong: usize, right: usize },
}

#[derive(Clone)]
pub struct Geometry {
    mistake: Option<Mistake>,
    has_text: bool,
    /// The first write that suggests the mistake.
    suspect: Option<Transfer>,
    /// The firmware has shown that it knows this screen, or scrolls.
    is_ruled_out: bool,
}

impl Check for Geometry {
    const FACTS: Facts = Facts {
        id: "geometry",
        level: Level::Note,
        needs: Needs::Decoding,
        idle: "no text is written at a known address",
        finds: "The addresses suit another screen: a 16x1 that is driven as one line past column 8, the row offsets \
            of a 20x4 on a 16x4, or the reverse.",
        why: "Most 16x1 modules are two lines of eight, so the right half stays blank. Rows 3 and 4 go on from \
            rows 1 and 2, at 10 and 50 on a 16x4 but at 14 and 54 on a 20x4, and many libraries know only the \
            second. It is a note, since text may be indented on purpose and some 16x1 modules are one line.",
        source: "Display position and DDRAM address: HD44780U datasheet, pp. 10-12.",
        bad: "command(0x80 + 0x14);  // row 3 of a 16x4",
        good: "command(0x80 + 0x10);",
    };

    fn new(plan: &Plan) -> Self {
        let mistake = match plan.glass.layout.size() {
            (16, 1) => Some(Mistake::OneLine),
            (16, 4) => Some(Mistake::RowOffset {
                wrong: 20,
                right: 16,
            }),
            (20, 4) => Some(Mistake::RowOffset {
                wrong: 16,
                right: 20,
            }),
            _ => None,
        };
        Self {
            mistake,
            has_text: false,
            suspect: None,
            is_ruled_out: false,
        }
    }

    fn obstacle(plan: &Plan) -> Option<&'static str> {
        unknown_size(plan)
    }

    #[inline]
    fn run(&mut self, run: &Run, controller: &Controller, _: &Plan, ledger: &mut Ledger) {
        self.has_text = true;
        if let Some(mistake) = self.mistake
            && !self.is_ruled_out
            && run.is_text_as_sent(ledger)
        {
            self.examine(mistake, run, &controller.state);
        }
    }

    fn end(&mut self, _: &[Controller; 2], plan: &Plan, ledger: &mut Ledger) {
        match self
            .mistake
            .zip(self.suspect)
            .filter(|_| !self.is_ruled_out)
        {
            Some((mistake, write)) => ledger.fail(Rule::Geometry, || finding(mistake, &write)),
            None if self.has_text && plan.glass.size_is_known => ledger.pass(Rule::Geometry),
            None => {}
        }
    }
}

impl Geometry {
    fn examine(&mut self, mistake: Mistake, run: &Run, state: &State) {
        let Some(first_cell) = run.first_cell(state) else {
            return;
        };
        let column = first_cell % LINE;
        let text_in = |mut columns: std::ops::Range<usize>| {
            columns.find_map(|wanted| {
                let index = wanted.checked_sub(column)?;
                (*run.codes.get(index)? != b' ').then_some(index)
            })
        };
        let suspect = match mistake {
            Mistake::OneLine => {
                self.is_ruled_out |= first_cell >= LINE && state.is_two_line();
                text_in(8..16)
            }
            Mistake::RowOffset { wrong, right } => {
                self.is_ruled_out |= column == right;
                // On a 20x4, text may well start in column 17. It is suspect if it does not stop at the edge.
                text_in(20..LINE).filter(|_| column == wrong).map(|_| 0)
            }
        };
        self.is_ruled_out |= state.shift != 0;
        self.suspect = self.suspect.or(suspect.map(|index| run.write(index)));
    }
}

fn finding(mistake: Mistake, write: &Transfer) -> Finding {
    let Mistake::RowOffset { wrong, right } = mistake else {
        let message = "text runs on past column 8, but most 16x1 modules are an 8x2, and continue at address 0x40";
        let help = "if the right half stays blank, drive the display as an 8x2: begin(8, 2), and the second eight \
                    characters at setCursor(0, 1)";
        return Finding::about(write, "the ninth column", message, help)
            .noticing("text runs past column 8, where most 16x1 modules stop");
    };
    let message = format!(
        "rows 3 and 4 are addressed at 0x{wrong:02X} and 0x{:02X}, as on a {wrong}x4, so their text is 4 columns out; \
         a {right}x4 has them at 0x{right:02X} and 0x{:02X}",
        wrong + 0x40,
        right + 0x40
    );
    let help = "unless the text is meant to start there, correct the row offsets in the driver";
    Finding::about(write, "the row starts here", message, help)
        .noticing("rows 3 and 4 are addressed as on a display of another width")
}
