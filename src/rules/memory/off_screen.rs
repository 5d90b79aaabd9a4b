//! `off-screen`: text that no shift during the capture brings onto the screen.

use crate::rules::facts::unknown_size;
use crate::rules::prelude::*;

#[derive(Clone)]
pub struct OffScreen {
    /// For each DDRAM cell, how often a character went there, and the first that did.
    writes: [u64; 80],
    first_writes: Box<[Option<Transfer>; 80]>,
    /// The cells that have been on the screen, as bits.
    shown: u128,
    /// The shifts that `shown` takes in, with N=0 and with N=1, as bits.
    views: [u128; 2],
    /// The shift and N at the last look.
    last_view: Option<(u8, bool)>,
    /// How many controllers have a known place on the screen.
    controllers: usize,
    /// The cells that were written while the shift was not known, as bits.
    doubtful: u128,
}

impl Check for OffScreen {
    const FACTS: Facts = Facts {
        id: "off-screen",
        level: Level::Warning,
        needs: Needs::Decoding,
        idle: "no text is written at a known address",
        finds: "Text is written to cells that no shift during the capture brings onto the screen. Spaces do not \
              count. Mid-run the shift is not known until a Clear or Home, so such text is unresolved.",
        why: "The line is too long, or the row offsets are those of another size: a 16x4 has its last rows at 10 and 50, \
              a 20x4 at 14 and 54, and most 16x1 modules continue at 40 after eight characters.",
        source: "Display position and DDRAM address: HD44780U datasheet, pp. 10-12.",
        bad: "print(\"0123456789ABCDEF\");  // on a 16x1 wired as 8x2",
        good: "print(\"01234567\");\ncommand(0xC0);\nprint(\"89ABCDEF\");",
    };

    fn new(plan: &Plan) -> Self {
        Self {
            writes: [0; 80],
            first_writes: Box::new([None; 80]),
            shown: 0,
            doubtful: 0,
            views: [0; 2],
            last_view: None,
            controllers: if plan.glass.size_is_known {
                plan.glass.layout.controllers()
            } else {
                0
            },
        }
    }

    fn obstacle(plan: &Plan) -> Option<&'static str> {
        unknown_size(plan)
    }

    /// The mode that the wake-ups pass through shows nothing.
    fn instruction(&mut self, transfer: &Transfer, state: &State, plan: &Plan, _: &mut Ledger) {
        if self.shown != 0 && transfer.instruction != Instruction::FunctionSet {
            self.look(transfer.controller, state, plan);
        }
    }

    #[inline(always)]
    fn data_write(&mut self, transfer: &Transfer, state: &State, plan: &Plan, _: &mut Ledger) {
        if transfer.controller >= self.controllers {
            return;
        }
        self.look(transfer.controller, state, plan);
        if let Counter::Ddram(address) = transfer.counter
            && let Some(index) = state.cell_at(address)
            && transfer.word.bits != b' '
        {
            if self.writes[index] == 0 {
                self.first_writes[index] = Some(*transfer);
                self.doubtful |= u128::from(!state.is_shift_known) << index;
            }
            self.writes[index] += 1;
        }
    }

    /// A shift in the gap may have shown any cell.
    fn gap(&mut self) {
        let written = (0..80).filter(|&index| self.writes[index] > 0);
        self.shown = written.fold(self.shown, |shown, index| shown | 1 << index);
    }

    /// Makes one finding of each stretch of neighbouring cells.
    fn end(&mut self, _: &[Controller; 2], plan: &Plan, ledger: &mut Ledger) {
        let is_shown = |index: usize| self.shown >> index & 1 == 1;
        let written: Vec<usize> = (0..80).filter(|&index| self.writes[index] > 0).collect();
        // Two spaces between words do not start a new stretch.
        let are_neighbours =
            |&a: &usize, &b: &usize| is_shown(a) == is_shown(b) && b - a <= 3 && a / 40 == b / 40;
        for stretch in written.chunk_by(are_neighbours) {
            let count: u64 = stretch.iter().map(|&index| self.writes[index]).sum();
            if is_shown(stretch[0]) {
                ledger.tally(Rule::OffScreen).passed += count;
                continue;
            }
            let writes: Vec<Transfer> = stretch
                .iter()
                .filter_map(|&index| self.first_writes[index])
                .collect();
            if self.doubtful >> stretch[0] & 1 == 1 {
                let reason = "the display may have been shifted before the capture began";
                ledger.doubt(Rule::OffScreen, reason, &|| finding(&writes, plan));
                continue;
            }
            ledger.tally(Rule::OffScreen).failed += count - 1;
            ledger.fail(Rule::OffScreen, || finding(&writes, plan));
        }
    }
}

impl OffScreen {
    /// Takes in the cells that are on the screen now.
    #[inline]
    fn look(&mut self, controller: usize, state: &State, plan: &Plan) {
        if self.last_view != Some((state.shift, state.is_two_line())) {
            self.look_afresh(controller, state, plan);
        }
    }

    #[inline(never)]
    fn look_afresh(&mut self, controller: usize, state: &State, plan: &Plan) {
        self.last_view = Some((state.shift, state.is_two_line()));
        let views = &mut self.views[usize::from(state.is_two_line())];
        if *views >> state.shift & 1 == 0 {
            *views |= 1 << state.shift;
            self.shown |= state.visible_cells(&plan.glass, controller, state.shift);
        }
    }
}

fn finding(writes: &[Transfer], plan: &Plan) -> Finding {
    let address = |transfer: &Transfer| match transfer.counter {
        Counter::Ddram(address) => format!("0x{address:02X}"),
        _ => String::new(),
    };
    let first = &writes[0];
    let place = match writes {
        [_, .., last] => format!("{}-{}", address(first), address(last)),
        _ => address(first),
    };
    let layout = &plan.glass.layout;
    let ranges = layout.ranges(first.controller);
    let message = format!("text at DDRAM {place} never reaches the {layout} screen");
    let help = format!("shorten the line, or correct the row offsets: the screen shows {ranges}");
    Finding::about(first, "the first character out of sight", message, help)
}
