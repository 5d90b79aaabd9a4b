//! `backlight-off`: an expander's backlight pin stays low.

use crate::pins::Levels;
use crate::rules::prelude::*;

#[derive(Clone)]
pub struct BacklightOff {
    /// The pins that have been high.
    high: Pins,
    first_text: Option<Transfer>,
}

impl Check for BacklightOff {
    const FACTS: Facts = Facts {
        id: "backlight-off",
        level: Level::Warning,
        needs: Needs::Decoding,
        idle: "no text is written",
        finds: "Text is written through a backpack whose backlight bit is never on.",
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
            high: Pins::NONE,
            first_text: None,
        }
    }

    fn obstacle(plan: &Plan) -> Option<&'static str> {
        (!plan.present.has(Pin::BACKLIGHT)).then_some("no backpack drives the backlight")
    }

    #[inline(always)]
    fn change(&mut self, _: &Edge, levels: Levels) {
        self.high = self.high | levels.high();
    }

    #[inline]
    fn run(&mut self, run: &Run, _: &Controller, _: &Plan, ledger: &mut Ledger) {
        if self.first_text.is_none() && run.is_text_as_sent(ledger) {
            self.first_text = Some(run.first);
        }
    }

    fn end(&mut self, _: &[Controller; 2], plan: &Plan, ledger: &mut Ledger) {
        let Some(text) = self.first_text.filter(|_| plan.present.has(Pin::BACKLIGHT)) else {
            return;
        };
        ledger.require(Rule::BacklightOff, self.high.has(Pin::BACKLIGHT), || {
            let message = "text is written, but the backlight is never switched on";
            let help = "call backlight() after the initialisation, or set the backlight's bit (0x08 on most boards) in \
                        every write to the expander";
            Finding::about(&text, "the first text", message, help).on(Pin::BACKLIGHT.mask())
        });
    }
}
