//! `wrong-driver`: the bytes are meant for another chip or wiring than the one that is there. The survey finds it.

use crate::rules::prelude::*;

pub const FACTS: Facts = Facts {
    id: "wrong-driver",
    level: Level::Warning,
    needs: Needs::Nothing,
    idle: "it does not arise",
    finds: "The traffic is nonsense for the chip or the wiring that was given, and is a display's for another.",
    why: "A driver for another board sends bytes that are sound as it means them, so the capture alone shows no fault. \
          Name the board on the desk with --transport or --backpack. The backlight often flickers, and no text appears.",
    source: "The chips' protocols, and the wirings of the boards on sale.",
    bad: "LiquidCrystal_I2C lcd(0x20, 16, 2);  // on an mjkdz board",
    good: "LiquidCrystal_I2C lcd(0x20, 4, 5, 6, 0, 1, 2, 3, 7, NEGATIVE);",
};
