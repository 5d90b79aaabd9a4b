//! `shows`.

use crate::rules::{Facts, Level, Needs};

pub const FACTS: Facts = Facts {
    id: "shows",
    level: Level::Error,
    needs: Needs::Nothing,
    idle: "it does not arise",
    finds: "Text of `shows` or `matches` can never be read on the screen, or text of `never` is there.",
    why: "The traffic may meet every limit and still draw the wrong thing.",
    source: "What the user says was meant.",
    bad: "print(\"Redy\");",
    good: "print(\"Ready\");",
};
