//! The contents of `traces/`.

use std::collections::BTreeMap;

use crate::{Backpack, Firmware, I2c, MS, Scope, Trace, US, serial_faults};

pub const HEART: [u8; 8] = [0x00, 0x0A, 0x1F, 0x1F, 0x1F, 0x0E, 0x04, 0x00];

/// Each file's path under `traces/`, with its text.
pub fn files() -> Vec<(String, String)> {
    let examples = examples()
        .into_iter()
        .map(|(path, trace)| (format!("{path}.vcd"), trace.vcd()));
    let faults = exact_faults()
        .into_iter()
        .map(|(rule, trace)| (format!("bad/{rule}.vcd"), trace.vcd()));
    examples
        .chain(faults)
        .chain(
            wrong_content()
                .into_iter()
                .map(|(rule, trace)| (format!("bad/{rule}.vcd"), trace.vcd())),
        )
        .chain(losses().map(|(rule, text)| (format!("bad/{rule}.vcd"), text)))
        .chain(serial_faults::traces().map(|(rule, text)| (format!("bad/{rule}.vcd"), text)))
        .chain(recordings().map(|(path, text)| (path.to_owned(), text)))
        .collect()
}

fn hello() -> Trace {
    let mut lcd = Firmware::new(4);
    lcd.init()
        .command(0x40)
        .data(&HEART)
        .command(0x80)
        .text("Hello, world! \0")
        .command(0xC0)
        .text("NHD-0220AZ")
        .trace()
}

/// Two lines, with waits so long that no garbled instruction comes too early as well.
fn greeting(wires: u8) -> Trace {
    let mut lcd = Firmware::new(wires);
    lcd.waits.after_byte = 3 * MS;
    let function_set = if wires == 4 { 0x28 } else { 0x38 };
    lcd.wake_up()
        .commands(&[function_set, 0x0C, 0x01])
        .text("Hello, world!")
        .command(0xC0)
        .text("Temp 20.5C")
        .trace()
}

fn examples() -> Vec<(&'static str, Trace)> {
    let mut wide = Firmware::dual(8);
    wide.init()
        .select(&["E1"])
        .text("Pump 1    Pump 2    Pump 3    Pump 4")
        .command(0xC0)
        .text("running   running   idle      FAULT");
    wide.select(&["E2"])
        .text("Flow 12.5 l/min")
        .command(0xC0)
        .text("Water 21")
        .data(&[0xDF])
        .text("C")
        .command(0x0E);

    let mut polled = Firmware::new(8);
    polled.init().poll(0).command(0x01).poll(3);
    "Polled"
        .bytes()
        .for_each(|code| _ = polled.data(&[code]).poll(2));
    polled
        .command(0x80)
        .read(b'P')
        .read(b'o')
        .command(0xC0)
        .text("and read back");

    vec![
        ("hello", hello()),
        (
            "backpack",
            Backpack::default().trace(&Firmware::new(4).init().text("I2C").trace()),
        ),
        ("clean/NHD-0440AZ", wide.trace()),
        ("clean/NHD-0240AZ", polled.trace()),
        (
            "clean/NHD-0116GZ",
            Firmware::new(4)
                .init()
                .text("Two halv")
                .command(0xC0)
                .text("es of 8.")
                .trace(),
        ),
        (
            "clean/NHD-0220AZ",
            Firmware::new(8)
                .init()
                .text("This line is longer than 20")
                .after(200 * MS)
                .commands(&[0x18; 7])
                .trace(),
        ),
        (
            "clean/NHD-0108HZ",
            Firmware::new(4)
                .init()
                .command(0x40)
                .data(&[0x14])
                .command(0xC0)
                .data(&[0])
                .command(0x80)
                .text("Floor 3")
                .trace(),
        ),
    ]
}

/// A trace for each rule that an exact capture can break, made for an NHD-0220AZ or, with two enables, an NHD-0440AZ.
pub fn exact_faults() -> Vec<(&'static str, Trace)> {
    let (fresh, ready) = (|| Firmware::new(4), || Firmware::new(4).init().clone());
    let quick = |lcd: &mut Firmware| {
        (
            lcd.shape.pulse,
            lcd.shape.data_setup,
            lcd.waits.between_nibbles,
        ) = (300, 350, 450);
        lcd.shape.address_setup = 50;
        lcd.text("Hi").trace()
    };
    let woken_badly = |lcd: &mut Firmware| {
        lcd.nibble(3)
            .after(300 * US)
            .nibble(3)
            .after(300 * US)
            .nibble(2)
            .commands(&[0x28, 0x01, 0x0C])
            .text("Hi")
            .trace()
    };
    vec![
        ("e-cycle-time", quick(&mut ready())),
        (
            "e-pulse-width",
            ready()
                .once(|shape| shape.pulse = 200)
                .text("H")
                .once(|shape| shape.pulse = 125)
                .text("i")
                .trace(),
        ),
        (
            "address-setup",
            ready()
                .once(|shape| shape.address_setup = 0)
                .text("Hi")
                .trace(),
        ),
        ("address-hold", ready().text("Hi").set(0, "RS", '0').trace()),
        (
            "address-change",
            ready()
                .once(|shape| shape.address_setup = -400)
                .text("Hi")
                .trace(),
        ),
        (
            "data-setup",
            ready()
                .once(|shape| shape.data_setup = 60)
                .text("Hi")
                .trace(),
        ),
        ("data-hold", ready().text("Hi").set(5, "DB7", '0').trace()),
        (
            "read-delay",
            ready()
                .text("Hi")
                .once(|shape| shape.read_delay = 400)
                .poll(1)
                .trace(),
        ),
        (
            "read-hold",
            ready()
                .text("Hi")
                .once(|shape| shape.read_hold = 0)
                .poll(1)
                .trace(),
        ),
        (
            "busy",
            ready()
                .text("Booting")
                .command(0x01)
                .after(70 * US)
                .text("Ready")
                .trace(),
        ),
        (
            "power-up-wait",
            woken_badly(
                fresh()
                    .probe("VDD")
                    .set(49 * MS, "VDD", '1')
                    .nibble(3)
                    .after(6 * MS),
            ),
        ),
        ("wake-up-wait", woken_badly(fresh().nibble(3).after(4 * MS))),
        (
            "nibble-mismatch",
            ready()
                .strobe(false, false, 0x80)
                .after(4 * US)
                .commands(&[0x80, 0x0C])
                .text("Hi")
                .trace(),
        ),
        ("bus-width", ready().command(0x38).text("Hi").trace()),
        (
            "bus-contention",
            Firmware::dual(8).init().poll(0).text("Hi").trace(),
        ),
        (
            "undefined-level",
            ready().text("Hi").set(-1_200, "DB5", 'x').trace(),
        ),
        (
            "no-wake-up",
            Firmware::new(8)
                .commands(&[0x38, 0x0C, 0x01])
                .text("Hi")
                .trace(),
        ),
        (
            "init-incomplete",
            fresh().wake_up().commands(&[0x0C, 0x01]).text("Hi").trace(),
        ),
        (
            "early-status-read",
            woken_badly(fresh().nibble(3).after(6 * MS).strobe(false, true, 0)),
        ),
        (
            "warm-restart",
            fresh()
                .nibble(2)
                .commands(&[0x28, 0x0C, 0x01])
                .text("Hi")
                .trace(),
        ),
        (
            "slow-oscillator",
            ready().command(0x01).after(1_600 * US).text("Hi").trace(),
        ),
        (
            "thin-margin",
            ready().once(|shape| shape.pulse = 250).text("Hi").trace(),
        ),
        (
            "line-mode",
            fresh()
                .wake_up()
                .commands(&[0x20, 0x0C, 0x01])
                .text("Hi")
                .trace(),
        ),
        (
            "late-function-set",
            ready().text("Hi").command(0x24).trace(),
        ),
        (
            "display-off",
            fresh()
                .wake_up()
                .commands(&[0x28, 0x08, 0x01, 0x06])
                .text("Hi")
                .after(1_500 * MS)
                .text("!")
                .trace(),
        ),
        (
            "invalid-address",
            ready().command(0x80 + 40).text("Hi").trace(),
        ),
        ("off-screen", ready().command(0x90).text("Too long").trace()),
        (
            "text-in-cgram",
            ready().command(0x40).data(&HEART).text("Hello").trace(),
        ),
        ("stale-read", ready().text("Hi").read(b' ').trace()),
        (
            "read-mismatch",
            ready().text("A").command(0x80).read(0x40).trace(),
        ),
        (
            "stray-strobe",
            fresh()
                .set(0, "E", '1')
                .set(MS, "E", '0')
                .init()
                .text("Hi")
                .trace(),
        ),
        (
            "truncated",
            ready().text("H").strobe(true, false, 0x60).trace(),
        ),
        ("assumed-start", Firmware::new(8).text("Hi").trace()),
        ("stuck-line", greeting(8).stuck("DB0", '1', 0)),
        ("shorted-lines", greeting(8).shorted("DB1", "DB2", '0')),
        ("crossed-probes", greeting(8).swapped("DB0", "DB3")),
        (
            "nibble-order",
            ready()
                .data(&b"Hello, world!".map(|code| code.rotate_left(4)))
                .trace(),
        ),
        ("late-data", greeting(8).with_late_data()),
        ("garbled-text", slipped()),
    ]
}

/// A strobe too many inside one run of text, so that no byte's halves disagree.
fn slipped() -> Trace {
    let mut lcd = Firmware::new(4);
    lcd.init();
    lcd.waits.between_nibbles = lcd.waits.after_byte;
    lcd.text("Pump 1 ").strobe(true, false, 0x70);
    lcd.text("is running").strobe(true, false, 0x20).trace()
}

/// Traffic that breaks no limit and draws the wrong thing, made for an NHD-0220AZ or, for `geometry`, a 16x4.
fn wrong_content() -> Vec<(&'static str, Trace)> {
    let ready = || Firmware::new(4).init().clone();
    let mut flickering = ready();
    for _ in 0..12 {
        flickering.command(0x01).text("Hi").after(50 * MS);
    }
    let mut overlapping = ready();
    overlapping
        .command(0x40)
        .data(&HEART)
        .command(0x41)
        .data(&[0x1F; 8]);
    overlapping.command(0x80).data(&[0]);
    let mut overflowing = ready();
    overflowing
        .command(0xC0)
        .text("Menu")
        .command(0xA4)
        .text("Too long");
    let mut restarting = Firmware::new(4);
    let mut erasing = ready();
    for _ in 0..4 {
        restarting.init().text("Starting").after(250 * MS);
        erasing.text("Level 42").command(0x01).after(500 * MS);
    }
    let dark = Backpack {
        port: ["RS", "RW", "E", "unused", "DB4", "DB5", "DB6", "DB7"],
        ..Backpack::default()
    };
    vec![
        ("undefined-glyph", ready().text("Hello\r\n").trace()),
        ("utf8-text", ready().text("21°C").trace()),
        ("glyph-overlap", overlapping.trace()),
        ("line-overflow", overflowing.trace()),
        ("flicker", flickering.trace()),
        ("backlight-off", dark.trace(&ready().text("Hi").trace())),
        (
            "entry-mode",
            ready().command(0x04).text("Hello, world!").trace(),
        ),
        ("restart-loop", restarting.trace()),
        ("unreadable-text", erasing.trace()),
        ("geometry", ready().command(0x94).text("Row 3").trace()),
    ]
}

/// Dumps that leave something in doubt.
fn losses() -> [(&'static str, String); 4] {
    let ready = || Firmware::new(8).init().clone();
    let hasty = ready()
        .command(0x01)
        .after(5 * US)
        .strobe(false, true, 0)
        .text("Hi")
        .trace();
    let fading = ready()
        .text("H")
        .set(100 * US, "E", '1')
        .set(101 * US, "E", 'x')
        .set(102 * US, "E", '0')
        .after(MS)
        .text("i")
        .trace();

    let mut i2c = I2c::default();
    let backpack = Backpack::default();
    backpack.send(&Firmware::new(4).init().text("Hi").trace(), &mut i2c);
    i2c.start().byte(backpack.address << 1, false).stop();

    let mut lcd = ready();
    let start = lcd.text("Hi").now + MS;
    lcd.after(10 * MS).command(0xC0).text("again");
    [
        ("false-ready", hasty.vcd()),
        ("lost-strobe", fading.vcd()),
        ("not-acknowledged", i2c.trace().vcd()),
        ("gap", with_gap(&lcd.trace(), start, start + 5 * MS)),
    ]
}

/// The dump of a simulation that records nothing from `start` to `end`.
pub fn with_gap(trace: &Trace, start: i64, end: i64) -> String {
    let mut dump = String::new();
    // The last value of each signal, by its identifier.
    let mut values = BTreeMap::new();
    let mut time = 0;
    for line in trace.vcd().lines() {
        if let Some(next) = line.strip_prefix('#').and_then(|next| next.parse().ok()) {
            if time < start && next >= start {
                dump += &format!("#{start}\n$dumpoff\n$end\n");
            }
            if time <= end && next > end {
                let levels: String = values.values().map(|value| format!("{value}\n")).collect();
                dump += &format!("#{end}\n$dumpon\n{levels}$end\n");
            }
            time = next;
        } else if line.starts_with(['0', '1', 'x', 'z']) {
            values.insert(line[1..].to_owned(), line.to_owned());
        }
        if !(start..=end).contains(&time) {
            dump += line;
            dump += "\n";
        }
    }
    dump
}

/// One character, with nothing before it: what fits a scope's memory.
pub fn one_character() -> Trace {
    let mut lcd = Firmware::new(4);
    (
        lcd.shape.pulse,
        lcd.shape.address_setup,
        lcd.shape.data_setup,
        lcd.waits.between_nibbles,
    ) = (520, 100, 600, 1_250);
    lcd.probe("VDD")
        .set(0, "VDD", '1')
        .after(700)
        .text("K")
        .trace()
        .probing(&["RS", "E", "DB4", "DB5", "DB6", "DB7", "VDD"])
}

/// What only an analyzer or a scope can show.
fn recordings() -> [(&'static str, String); 5] {
    let scope = Scope {
        period: 5,
        ..Scope::default()
    };
    let unnamed = hello()
        .probing(&["DB6", "E", "DB4", "RS", "DB7", "DB5"])
        .renamed(|line, _| format!("Channel {line}"));
    [
        ("unnamed.csv", unnamed.sampled(24_000_000, 0).saleae_csv()),
        (
            "bad/undersampled.csv",
            Firmware::new(4)
                .init()
                .text("Hi")
                .trace()
                .sampled(1_000_000, 0)
                .dsview_csv(),
        ),
        (
            "bad/e-edge-time.csv",
            Scope {
                slope: 200.0,
                ..scope
            }
            .keysight_csv(&one_character()),
        ),
        (
            "bad/logic-level.csv",
            Scope { high: 3.3, ..scope }.keysight_csv(&one_character()),
        ),
        (
            "bad/supply-voltage.csv",
            Scope {
                supply: 4.4,
                ..scope
            }
            .keysight_csv(&one_character()),
        ),
    ]
}
