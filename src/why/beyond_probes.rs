//! The causes that a sound capture leaves: the wires from the probes to the display, the board, and the module.

use super::cause::Cause;
use super::sample::Sample;
use super::sees::{Sees, Symptoms, as_row, lit_rows};
use crate::controller::script::{Script, Write};
use crate::controller::{Fed, Instruction, Interface, Word};
use crate::datasheet::Rom;
use crate::infer::{Fault, Window};
use crate::pins::{Levels, Pin, Pins};
use crate::plan::Plan;
use crate::time::Time;
use crate::transport::Transport;
use crate::transport::port::PortWiring;
use crate::verdict::Report;

/// A fault costs what it does in [`crate::infer`], which counts from a display that works. Here it is known not to.
const KNOWN_TO_BE_WRONG: f32 = 4.0;

pub fn causes(report: &Report, sample: &Sample, sees: &Sees) -> Vec<Cause> {
    let plan = &report.decoded.plan;
    let mut causes = unseen(plan, sees);
    causes.extend(other_board(plan, sees));
    if !sees.rows.is_empty() {
        let as_sent = sees.match_score(&rows_of(sample, |script| Some(script.clone())));
        let mut replays = wires(sample, plan, sees);
        replays.extend(module(sample, plan, sees));
        let is_any_exact = replays.iter().any(|&(_, score)| sees.is_exact(score));
        replays.retain(|&(_, score)| score > as_sent && (sees.is_exact(score) || !is_any_exact));
        let screen = sample.scripts.last().map(Script::fullest_screen);
        for (mut cause, score) in replays {
            let how_well = if sees.is_exact(score) {
                "exactly"
            } else {
                "nearly"
            };
            cause.evidence = format!("that turns what was sent into {how_well} what you see");
            cause.bits += score;
            cause.repaired_screen.clone_from(&screen);
            causes.push(cause);
        }
    }
    causes
        .iter_mut()
        .for_each(|cause| cause.is_beyond_probes = true);
    causes
}

/// What no capture shows, each with how common it is beside the contrast.
fn unseen(plan: &Plan, sees: &Sees) -> Vec<Cause> {
    let is_parallel = plan.transport.value.options().is_none();
    let has_strobes = plan.transport.value.traits().has_strobes;
    let cause = |is_possible: bool, bits: f32, symptoms: [f32; 4], rule, headline, help| {
        is_possible.then(|| Cause {
            bits: bits + sees.fit(Symptoms(symptoms)),
            ..Cause::new(rule, headline, help)
        })
    };
    let contrast_help = match plan.transport.value {
        Transport::Parallel => {
            "turn the potentiometer on V0 (pin 3) from end to end; with none, tie V0 to ground through 1 kΩ"
        }
        Transport::Expander(_) => {
            "turn the potentiometer on the backpack, which sets V0, slowly from end to end"
        }
        Transport::Native(_) => {
            "try the driver's contrast setting from end to end, and check its booster setting against the supply"
        }
    };
    let open_rw = cause(
        is_parallel && !plan.present.has(Pin::RW),
        -1.0,
        [0.15, 0.75, 0.08, 0.02],
        "stuck-line",
        "R/W is left open, so its pull-up makes every write a read",
        "tie pin 5 of the module to ground",
    );
    let causes = [
        cause(
            true,
            0.0,
            [0.62, 0.35, 0.02, 0.01],
            "contrast",
            "the contrast is set too low or too high",
            contrast_help,
        ),
        open_rw.map(|cause| Cause {
            pins: Pin::RW.mask(),
            ..cause
        }),
        cause(
            has_strobes,
            -1.0,
            [0.1, 0.45, 0.3, 0.15],
            "joint",
            "a joint or a wire is bad between the probes and the display",
            "with the power off, test each line from the board to the module's pad, and its neighbours for a short. \
             With --sees and the text of a wrong row, `lcdtrace why` can name the line",
        ),
        cause(
            true,
            -2.0,
            [0.55, 0.2, 0.2, 0.05],
            "supply",
            "the supply is missing, too low or unsteady",
            "measure from pin 1 to pin 2 of the module while it runs: a 5 V module shows nothing on 3.3 V",
        ),
        cause(
            true,
            -2.5,
            Symptoms::DARK.0,
            "backlight",
            "the backlight is not powered, and the text cannot be seen without it",
            "shine a torch at the screen; if the text is there, check pins 15 and 16, and a backpack's jumper",
        ),
        cause(
            plan.power_on.is_none() && !plan.present.has(Pin::VDD),
            -3.0,
            Symptoms::NOT_INITIALISED.0,
            "power-up-wait",
            "the module is still powering up when it is initialised",
            "press the board's reset button; if the display then works, wait 50 ms before the first write",
        ),
        cause(
            has_strobes,
            -2.5,
            [0.04, 0.01, 0.75, 0.2],
            "noise",
            "noise on E, too short for this capture, adds a strobe at the display",
            "shorten the wires and unplug relays and motors; a display that recovers at each initialisation points to this",
        ),
    ];
    causes.into_iter().flatten().collect()
}

/// Traffic from the wrong library is perfectly sound, so the board that the driver believes in is always a question.
fn other_board(plan: &Plan, sees: &Sees) -> Option<Cause> {
    let Transport::Expander(backpack) = plan.transport.value else {
        return None;
    };
    let is_same = |text: &str| {
        let board = PortWiring::parse(text);
        let mut lines = (Pins::HIGH_DATA | Pin::RS.mask() | Pin::E1.mask()).iter();
        board.is_ok_and(|board| lines.all(|pin| board.bit(pin) == backpack.wiring.bit(pin)))
    };
    let is_pcf8574 = backpack.chip.wirings.contains(&PortWiring::COMMON);
    let (bits, headline, evidence) =
        match backpack.chip.wirings.iter().position(|text| is_same(text)) {
            Some(0) if is_pcf8574 => (
                -1.5,
                "the backpack is wired otherwise than the driver believes",
                "an mjkdz board, for one, has the same chip on other pins".to_owned(),
            ),
            Some(0) => (
                -1.0,
                "the backpack is another board than the driver believes",
                "most backpacks have a PCF8574".to_owned(),
            ),
            _ => (
                2.0,
                "the driver is written for another wiring than most backpacks have",
                format!("most are wired {}", backpack.chip.wirings[0]),
            ),
        };
    let help = "read the chip's name on the backpack, and trace its pins to RS, E and DB4 of the module. Give that board \
                with --transport and --backpack to see what it makes of this traffic";
    // A board that the user has named is no longer in question.
    (plan.transport.basis != crate::plan::Basis::Given).then(|| Cause {
        evidence,
        bits: bits + sees.fit(Symptoms([0.3, 0.55, 0.13, 0.02])),
        ..Cause::new("wrong-driver", headline, help)
    })
}

/// The rows of every screen, once each script has been changed.
fn rows_of(sample: &Sample, change: impl Fn(&Script) -> Option<Script>) -> Vec<String> {
    let scripts = sample.scripts.iter().filter_map(change);
    lit_rows(
        &scripts
            .flat_map(|script| script.screens())
            .collect::<Vec<_>>(),
    )
}

/// Each string that is sent, as a row of its own, after a change to its codes.
fn strings(sample: &Sample, rom: Rom, change: impl Fn(&[u8]) -> Vec<u8>) -> Vec<String> {
    let groups = sample
        .scripts
        .iter()
        .flat_map(Script::groups)
        .filter(|group| group[0].rs);
    let mut strings: Vec<Vec<u8>> = groups
        .map(|group| group.iter().map(|write| write.byte).collect())
        .collect();
    strings.sort_unstable();
    strings.dedup();
    strings
        .iter()
        .map(|codes| as_row(change(codes).into_iter(), rom))
        .collect()
}

/// Each fault of the wires, with how well it reproduces what is seen.
fn wires(sample: &Sample, plan: &Plan, sees: &Sees) -> Vec<(Cause, f32)> {
    let is_four_bit = plan.start.value.selects_four_bits;
    let lines = if is_four_bit {
        Pins::HIGH_DATA
    } else {
        Pins::DATA
    } | Pin::RS.mask();
    let replay = |fault: Fault| {
        // The fault may have set in after the initialisation, or have spared it.
        let on_text = |write: &Write| Write {
            byte: if write.rs {
                fault.on_byte(0x100 | u16::from(write.byte), is_four_bit) as u8
            } else {
                write.byte
            },
            ..*write
        };
        let mut rows = rows_of(sample, |script| {
            Some(script.with_writes(script.writes.iter().map(on_text).collect()))
        });
        if fault.pins().has(Pin::RS) {
            rows.clear();
        }
        let from_the_start = sample.windows.first().zip(sample.scripts.first());
        rows.extend(from_the_start.map_or(Vec::new(), |((_, window), script)| {
            lit_rows(&through(fault, window, script, plan).screens())
        }));
        let cause = Cause {
            pins: fault.pins(),
            bits: KNOWN_TO_BE_WRONG - fault.cost(),
            ..Cause::new(
                fault.rule(),
                &format!("{} at the display", fault.cause()),
                &test_of(fault.pins()),
            )
        };
        (cause, sees.match_score(&rows))
    };
    let faults = Fault::all(lines)
        .into_iter()
        .filter(|fault| !fault.pins().is_empty());
    let mut replays: Vec<(Cause, f32)> = faults
        .filter(|_| plan.transport.value.traits().has_strobes)
        .map(replay)
        .collect();
    if is_four_bit {
        let out_of_phase = |codes: &[u8]| {
            codes
                .windows(2)
                .map(|pair| pair[0] << 4 | pair[1] >> 4)
                .collect()
        };
        let help = "put 100 pF from E to ground at the module and shorten the wires, and initialise again after each relay or motor switches";
        let cause = Cause::new(
            "noise",
            "a strobe is lost or added at the display, so the nibbles are out of phase",
            help,
        );
        replays.push((
            cause,
            sees.match_score(&strings(sample, plan.glass.rom, out_of_phase)),
        ));
    }
    replays
}

/// What a controller behind the fault makes of the window's strobes. `first` gives the state that it starts in.
fn through(fault: Fault, window: &Window, first: &Script, plan: &Plan) -> Script {
    let mut interface = Interface::starting(plan.start.value.phases[first.controller]);
    let write = |latch: &crate::infer::Latch| {
        // Lines that are not wired are pulled up.
        let high = fault.on_strobe(latch.levels.high()) | Pins::LOW_DATA & !plan.present;
        match interface.feed(Word::latched(Levels::new(high, Pins::NONE), Pins::DATA)) {
            Fed::Byte(word) if !word.rw => Some(Write {
                time: plan.tick.at(latch.time),
                rs: word.rs,
                byte: word.bits,
            }),
            _ => None,
        }
    };
    first.with_writes(window.latches().iter().filter_map(write).collect())
}

fn test_of(pins: Pins) -> String {
    // The usual 14 or 16 pins in a row: RS is pin 4, and DB0 is pin 7.
    let numbers = pins
        .iter()
        .map(|pin| if pin == Pin::RS { 4 } else { 7 + pin.0 }.to_string());
    let noun = if pins.0.count_ones() == 1 {
        "pin"
    } else {
        "pins"
    };
    format!(
        "with the power off, test {} from the board to {noun} {} of the module, and for a short to the neighbours",
        pins.label(Pins::NONE),
        numbers.collect::<Vec<_>>().join(" and ")
    )
}

/// Another ROM, and a slower oscillator, with how well each reproduces what is seen.
fn module(sample: &Sample, plan: &Plan, sees: &Sees) -> Vec<(Cause, f32)> {
    let rom = if plan.glass.rom == Rom::A02 {
        Rom::A00
    } else {
        Rom::A02
    };
    let name = rom.name().to_uppercase();
    let other_rom = Cause::new(
        "rom",
        &format!("the module has the {name} character ROM, and the firmware sends another's codes"),
        &format!(
            "send the codes of ROM {name}, or define the character as a glyph; `lcdtrace screen --rom {}` shows the result",
            rom.name()
        ),
    );
    let with_rom = |script: &Script| {
        let mut script = script.clone();
        script.glass.rom = rom;
        Some(script)
    };
    let mut replays = vec![(other_rom, sees.match_score(&rows_of(sample, with_rom)))];
    // Down to the datasheet's 190 kHz, and clones that are slower still.
    for kilohertz in (100..=250).step_by(10) {
        let bits = if kilohertz < 190 { -2.0 } else { 0.0 };
        let help = "double the waits after Clear and after each byte, or read the busy flag";
        let cause = Cause::new(
            "slow-oscillator",
            "the module is slower than the driver allows for, and misses writes",
            help,
        );
        let rows = rows_of(sample, |script| {
            Some(without_early_writes(script, kilohertz))
        });
        replays.push((Cause { bits, ..cause }, sees.match_score(&rows)));
    }
    replays
}

fn without_early_writes(script: &Script, kilohertz: i128) -> Script {
    let mut ready = None;
    let is_taken = |write: &&Write| {
        let is_slow = matches!(write.instruction(), Instruction::Clear | Instruction::Home);
        // The HD44780U's execution times at 270 kHz.
        let time = Time::nanos(if is_slow { 1_520_000 } else { 37_000 }).scaled(270, kilohertz);
        let is_taken = ready.is_none_or(|ready| write.time >= ready);
        ready = if is_taken {
            Some(write.time + time)
        } else {
            ready
        };
        is_taken
    };
    script.with_writes(script.writes.iter().filter(is_taken).copied().collect())
}
