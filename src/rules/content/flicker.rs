//! `flicker`: the same screen is cleared and drawn again, over and over.

use crate::rules::prelude::*;

/// Nobody keeps pressing a key nine times a second.
const LONGEST_PERIOD: Time = Time::millis(111);
/// Fewer redraws than this are a few screens in a row, not a loop.
const FEWEST_REDRAWS: u64 = 10;
/// A burst that is over sooner than this passes for one change of the screen.
const SHORTEST_BURST: Time = Time::millis(500);

/// Clears that follow each other quickly, with text after each.
#[derive(Clone, Copy)]
struct Burst {
    first: Transfer,
    last: Transfer,
    redraws: u64,
    /// The redraws that began with much the same text as the one before.
    repeats: u64,
}

#[derive(Clone, Default)]
pub struct Flicker {
    burst: Option<Burst>,
    /// No text has followed the last Clear.
    is_blank: bool,
    /// The first run after the last Clear that had one.
    first_run: Vec<u8>,
    /// The start of the last run.
    last_text: Instant,
    has_accused: bool,
}

impl Check for Flicker {
    const FACTS: Facts = Facts {
        id: "flicker",
        level: Level::Warning,
        needs: Needs::Decoding,
        idle: "the display is never cleared",
        finds: "The display is cleared and drawn again with much the same text, more than nine times a second.",
        why: "After each Clear the screen is blank until the text is back, so it looks dim or it flickers, most of \
            all in the cells that are written last. A Clear for each key press is too seldom to count.",
        source: "Clear display: HD44780U datasheet, pp. 24 and 26.",
        bad: "void loop() {\n    lcd.clear();\n    lcd.print(level);\n}",
        good: "void loop() {\n    lcd.setCursor(0, 0);\n    lcd.print(level);\n    lcd.print(\"   \");\n}",
    };

    fn new(_: &Plan) -> Self {
        Self::default()
    }

    #[inline]
    fn instruction(&mut self, transfer: &Transfer, _: &State, plan: &Plan, ledger: &mut Ledger) {
        if transfer.instruction == Instruction::Clear {
            self.clear(transfer, plan, ledger);
        }
    }

    #[inline]
    fn run(&mut self, run: &Run, controller: &Controller, _: &Plan, ledger: &mut Ledger) {
        self.last_text = run.first.last.time;
        if self.is_blank
            && run.is_text_as_sent(ledger)
            && controller.state.display_on != Some(false)
        {
            self.redraw(run);
        }
    }

    fn event(&mut self, event: &Event, plan: &Plan, ledger: &mut Ledger) {
        if let Event::Gap(_) = event {
            self.judge(false, plan, ledger);
        }
    }

    fn end(&mut self, _: &[Controller; 2], plan: &Plan, ledger: &mut Ledger) {
        let goes_on = self.burst.is_some_and(|burst| {
            plan.tick.span(self.last_text - burst.last.last.time) <= LONGEST_PERIOD
        });
        self.judge(goes_on, plan, ledger);
    }
}

impl Flicker {
    fn clear(&mut self, clear: &Transfer, plan: &Plan, ledger: &mut Ledger) {
        match &mut self.burst {
            Some(burst)
                if plan.tick.span(clear.last.time - burst.last.last.time) <= LONGEST_PERIOD =>
            {
                burst.last = *clear
            }
            _ => {
                self.judge(false, plan, ledger);
                self.burst = Some(Burst {
                    first: *clear,
                    last: *clear,
                    redraws: 0,
                    repeats: 0,
                });
            }
        }
        self.is_blank = true;
    }

    fn redraw(&mut self, run: &Run) {
        let Some(burst) = &mut self.burst else { return };
        let pairs = run.codes.iter().zip(&self.first_run);
        let same = pairs.filter(|(new, old)| new == old).count();
        burst.redraws += 1;
        burst.repeats += u64::from(same * 2 >= run.codes.len());
        self.first_run.clone_from(&run.codes);
        self.is_blank = false;
    }

    /// `goes_on`: the burst was cut short by the end of the capture.
    fn judge(&mut self, goes_on: bool, plan: &Plan, ledger: &mut Ledger) {
        let Some(burst) = self.burst.take() else {
            return;
        };
        let length = plan.tick.span(burst.last.last.time - burst.first.last.time);
        let is_loop = burst.redraws >= FEWEST_REDRAWS && burst.repeats * 2 >= burst.redraws;
        let flickers = is_loop && (goes_on || length >= SHORTEST_BURST);
        ledger.require(Rule::Flicker, !flickers, || burst.finding(length));
        if flickers && !self.has_accused {
            self.has_accused = true;
            ledger.accuse(
                Rule::Flicker,
                burst
                    .finding(length)
                    .causing("it is cleared so often that it flickers"),
            );
        }
    }
}

impl Burst {
    fn finding(&self, length: Time) -> Finding {
        let period = length.scaled(1, (self.redraws - 1).into()).rounded(2);
        let message = format!(
            "the display is cleared and drawn again every {period}, {} times in a row",
            self.redraws
        );
        let help = "take Clear out of the loop: set the cursor and write over the old text, padded with spaces, and only \
                    when it changes";
        Finding::about(&self.first, "the first Clear", message, help)
    }
}
