//! `restart-loop`: the firmware never gets past its first screen.

use super::windows::Window;
use crate::controller::restarts::Restarts;
use crate::controller::script::Script;
use crate::rules::prelude::*;

/// Working firmware may initialise the display again before each update, to recover from noise. The screen blinks each
/// time, so it does that once a second at most.
const SHORTEST_MEANT_PERIOD: Time = Time::millis(950);

/// Judged by [`UnreadableText`](super::unreadable_text::UnreadableText), on its last window.
#[derive(Clone)]
pub struct RestartLoop;

impl Check for RestartLoop {
    const FACTS: Facts = Facts {
        id: "restart-loop",
        level: Level::Warning,
        needs: Needs::Decoding,
        idle: "no text is written",
        finds: "The firmware starts again and again, to the end of the capture: four or more whole initialisations \
            at a steady pace, each with a Clear and the same writes after it. They come more than once a second, \
            or no text is written at all.",
        why: "A watchdog, a brown-out or a crash resets the MCU, so the display blinks and never gets past its \
            first screen. Firmware that initialises the display every few seconds, or shows something new each \
            time, is fine.",
        source: "Initialising by instruction: HD44780U datasheet, pp. 45-46.",
        bad: "wdt_enable(WDTO_120MS);\nlcd.print(\"Starting\");\ndelay(1000);",
        good: "lcd.print(\"Starting\");\ndelay(1000);\nwdt_enable(WDTO_120MS);",
    };

    fn new(_: &Plan) -> Self {
        Self
    }
}

pub(super) fn finding(window: &Window, script: &Script) -> Option<Finding> {
    let restarts = Restarts::of(script)
        .filter(|restarts| restarts.period < SHORTEST_MEANT_PERIOD || !restarts.writes_data)?;
    let outcome = if restarts.writes_data {
        "never gets past its first screen"
    } else {
        "never writes any text"
    };
    let message = format!(
        "the firmware restarts every {}, and {outcome}",
        restarts.period.rounded(3)
    );
    let help = "find what resets the MCU: a watchdog that is not fed, a brown-out when the backlight or a load \
                switches on, or a crash. Its reset flags say which. If the MCU is not reset, take the display's \
                initialisation out of the main loop";
    let finding = Finding::new(script.controller, message, help)
        .label(window.fall(restarts.starts[0]), "an initialisation")
        .label(window.fall(restarts.starts[1]), "and the next");
    Some(finding.causing("the firmware restarts again and again"))
}
