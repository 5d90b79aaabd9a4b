//! `backlight-off`: an expander's backlight pin is low for most of the time.

use crate::pins::Levels;
use crate::rules::prelude::*;

/// A backlight that is on for this long at a time is meant to be. Writing a whole 20x4 at 100 kHz takes about as long.
const LONGEST_FLASH: Time = Time::millis(150);
/// Fewer flashes may be a signal to the user.
const FEWEST_FLASHES: u64 = 4;

#[derive(Clone)]
pub struct BacklightOff {
    levels: Levels,
    /// All below is counted from this on.
    first_text: Option<Transfer>,
    on_since: Option<Instant>,
    /// The times that the backlight was on and went off again: how many, the longest, and their sum.
    flashes: u64,
    longest_flash: Ticks,
    time_on: Ticks,
}

impl Check for BacklightOff {
    const FACTS: Facts = Facts {
        id: "backlight-off",
        level: Level::Warning,
        needs: Needs::Decoding,
        idle: "no text is written",
        finds: "Text is written through a backpack whose backlight bit is never on, or is on only during each \
            write. A backlight that times out is fine, so mid-run one that is never on is unresolved.",
        why: "The bit is part of every write to the expander, and a driver that leaves it out switches the light \
            off. White text on blue cannot be read without it. It is never the diagnosis: some boards light up \
            on a 0, and some displays need no light.",
        source: "The wiring of the common boards, which is in no datasheet.",
        bad: "lcd.init();",
        good: "lcd.init();\nlcd.backlight();",
    };
    const SCOPE: Scope = Scope::Bus;

    fn new(_: &Plan) -> Self {
        Self {
            levels: Levels::NOTHING_YET,
            first_text: None,
            on_since: None,
            flashes: 0,
            longest_flash: Ticks(0),
            time_on: Ticks(0),
        }
    }

    fn obstacle(plan: &Plan) -> Option<&'static str> {
        (!plan.present.has(Pin::BACKLIGHT)).then_some("no backpack drives the backlight")
    }

    #[inline]
    fn change(&mut self, change: &Edge, levels: Levels) {
        self.levels = levels;
        if change.pins().has(Pin::BACKLIGHT) && self.first_text.is_some() {
            self.switch(change.time);
        }
    }

    #[inline]
    fn data_write(&mut self, transfer: &Transfer, _: &State, _: &Plan, ledger: &mut Ledger) {
        if self.first_text.is_none()
            && ledger.trusts(transfer.controller)
            && !matches!(transfer.counter, Counter::Cgram(_))
        {
            self.first_text = Some(*transfer);
            self.switch(transfer.last.time);
        }
    }

    fn end(&mut self, _: &[Controller; 2], plan: &Plan, ledger: &mut Ledger) {
        let Some(text) = self.first_text.filter(|_| plan.present.has(Pin::BACKLIGHT)) else {
            return;
        };
        let finding = |message: &str, help: &str| {
            Finding::about(&text, "the first text", message, help)
                .on(Pin::BACKLIGHT.mask())
                .noticing("the backlight is off")
        };
        let never_on = || {
            finding(
                "text is written, but the backlight is never switched on",
                "call backlight() after the initialisation, or set the backlight's bit (0x08 on most boards) in \
                 every write to the expander",
            )
        };
        if self.flashes > 0 || self.on_since.is_some() {
            ledger.require(Rule::BacklightOff, !self.only_flashes(&text, plan), || {
                finding(
                    "the backlight is on only during each write, and off for most of the time",
                    "keep the backlight's bit (0x08 on most boards) in every write to the expander, above all in the \
                     last: a zero byte after each write switches the light off",
                )
            });
        } else if plan.start.value.is_reset {
            ledger.fail(Rule::BacklightOff, never_on);
        } else {
            let reason = "the backlight may have timed out before the capture began";
            ledger.doubt(Rule::BacklightOff, reason, &never_on);
        }
    }
}

impl BacklightOff {
    #[cold]
    fn switch(&mut self, time: Instant) {
        if self.levels.high().has(Pin::BACKLIGHT) {
            self.on_since.get_or_insert(time);
        } else if let Some(since) = self.on_since.take() {
            self.flashes += 1;
            self.longest_flash = self.longest_flash.max(time - since);
            self.time_on = Ticks(self.time_on.0 + (time - since).0);
        }
    }

    fn only_flashes(&self, first_text: &Transfer, plan: &Plan) -> bool {
        let are_short = plan.tick.span(self.longest_flash) < LONGEST_FLASH;
        // A backlight that is off at the end stays off. One that is on may have been caught during a write.
        let is_mostly_off = self
            .on_since
            .is_none_or(|since| self.time_on.0 < (since - first_text.last.time).0 / 2);
        self.flashes >= FEWEST_FLASHES && are_short && is_mostly_off
    }
}
