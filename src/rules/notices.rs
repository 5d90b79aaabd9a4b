//! The manual pages of the notices: what is said of a capture as a whole. They have no check of their own.

use super::{Facts, Level, Needs};

/// What the notices have in common. Each gives its own id and page.
const NOTICE: Facts = Facts {
    id: "",
    level: Level::Warning,
    needs: Needs::Nothing,
    idle: "it does not arise",
    finds: "",
    why: "",
    source: "A property of the recording, not of the datasheet.",
    bad: "",
    good: "",
};

pub const MID_RUN: Facts = Facts {
    id: "mid-run",
    level: Level::Note,
    finds: "The capture starts after the initialisation, so the bus width and the nibble phase are inferred from the traffic.",
    why: "Cells not yet written are unknown, and the rules about initialisation are skipped.",
    bad: "start the analyzer while the firmware runs",
    good: "start the analyzer, then reset the board",
    ..NOTICE
};

pub const INFERRED_WIRING: Facts = Facts {
    id: "inferred-wiring",
    level: Level::Note,
    finds: "With `--map auto`, the pins were told apart by their traffic.",
    why: "An inference can change with the traffic. A gate should rest on a wiring that is written down.",
    bad: "--map auto",
    good: "--map rs=D0,e=D1,db4=D2,db5=D3,db6=D4,db7=D5",
    ..NOTICE
};

pub const TWO_ENABLES: Facts = Facts {
    id: "two-enables",
    level: Level::Note,
    finds: "E2 is captured, but the module has one controller.",
    why: "The traffic on E2 is checked, but has no place on the screen. Most likely the size is wrong.",
    source: "The pin description of the NHD-0440AZ datasheet.",
    bad: "--size 20x4  # for a 40x4",
    good: "--size 40x4",
    ..NOTICE
};

pub const ONE_ENABLE: Facts = Facts {
    id: "one-enable",
    finds: "The module has two controllers, and the second enable is not in the capture.",
    why: "Rows 3 and 4 belong to the controller on E2. If it is not probed they go unchecked, and if it is not driven they stay blank.",
    source: "The pin description of the NHD-0440AZ datasheet.",
    bad: "LiquidCrystal lcd(rs, e, d4, d5, d6, d7);  // on a 40x4",
    good: "LiquidCrystalFast lcd(rs, rw, e1, e2, d4, d5, d6, d7);",
    ..NOTICE
};

pub const ONLY_READS: Facts = Facts {
    id: "only-reads",
    finds: "Every strobe at the start of the capture is a read.",
    why: "Nothing is written, so the display is never initialised. R/W has a pull-up, and reads as high when it is left open.",
    source: "The input pull-ups: HD44780U datasheet, p. 54.",
    bad: "R/W not connected",
    good: "R/W tied to ground",
    ..NOTICE
};

pub const ASSUMED_BACKPACK: Facts = Facts {
    id: "assumed-backpack",
    finds: "The traffic does not show how the backpack's port is wired, so the usual wiring is assumed.",
    why: "On a board that is wired differently, all that is decoded is wrong.",
    source: "The PCF8574 datasheet leaves the wiring to the board.",
    bad: "lcdtrace check short.vcd",
    good: "lcdtrace check short.vcd --backpack rs=0,rw=1,e=2,backlight=3,db=4",
    ..NOTICE
};

pub const DOUBTFUL_TIMES: Facts = Facts {
    id: "doubtful-times",
    finds: "The file does not say plainly what its times count.",
    why: "Every timing verdict depends on the unit. Verilog without a timescale ticks in seconds, which meets every minimum.",
    source: "A property of the file, not of the datasheet.",
    bad: "Time,RS,E",
    good: "Time [s],RS,E",
    ..NOTICE
};

pub const UNPOWERED: Facts = Facts {
    id: "unpowered",
    finds: "An enable strobes while VDD is off.",
    why: "No controller sees such a strobe, and the pins feed the module through its protection diodes.",
    source: "Input voltage under Absolute Maximum Ratings: HD44780U datasheet, p. 47.",
    bad: "lcd_init();\npower_on();",
    good: "power_on();\ndelay_ms(50);\nlcd_init();",
    ..NOTICE
};

pub const CUT_FILE: Facts = Facts {
    id: "cut-file",
    finds: "The file breaks off in its last line.",
    why: "It is read up to there. Whatever came after is not judged.",
    source: "A property of the file, not of the datasheet.",
    bad: "stop the export or the simulation early",
    good: "let it finish and close the file",
    ..NOTICE
};
