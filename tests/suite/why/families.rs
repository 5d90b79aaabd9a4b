//! A seeded property: a random repair of each family is undone on working firmware, and `why` must find it.

use std::collections::BTreeMap;

use fastrand::Rng;
use serde_json::{Value, json};
use tracegen::{Backpack, Carrier, Firmware, MS, Mcp230xx, Trace, US};

use super::causes;
use crate::support::*;

const ROWS: [&str; 12] = [
    "Kiln 840 C hold",
    "Dough is rising",
    "Gate closed 7:45",
    "Wind 12 kn NW",
    "Feed at 18:30",
    "Cell 3 is 4.11 V",
    "Insert a token",
    "Flow 2.4 l/min",
    "Next stop: Quay",
    "Queue number 57",
    "Soil moist 38%",
    "Laser is armed",
];

/// Firmware with one thing that can be changed.
#[derive(Clone)]
struct Program {
    wires: u8,
    instructions: Vec<u8>,
    /// Each with its address.
    rows: Vec<(u8, Vec<u8>)>,
    after_clear: i64,
    /// A nibble too many, in this row before this character.
    extra_strobe: Option<(usize, usize)>,
}

impl Program {
    fn random(random: &mut Rng, wires: u8) -> Self {
        let mut rows = ROWS.to_vec();
        random.shuffle(&mut rows);
        let function_set = if wires == 4 { 0x28 } else { 0x38 };
        Self {
            wires,
            instructions: vec![function_set, 0x0C, 0x06, 0x01],
            rows: [0x80, 0xC0]
                .into_iter()
                .zip(rows.iter().map(|row| row.as_bytes().to_vec()))
                .collect(),
            after_clear: 3 * MS,
            extra_strobe: None,
        }
    }

    fn row(&self, index: usize) -> String {
        String::from_utf8(self.rows[index].1.clone()).unwrap()
    }

    fn trace(&self) -> Trace {
        let mut lcd = Firmware::new(self.wires);
        lcd.waits.after_byte = 120 * US;
        lcd.waits.between_nibbles = 60 * US;
        lcd.waits.after_clear = self.after_clear;
        lcd.wake_up().commands(&self.instructions);
        for pass in 0..3 {
            for (row, (address, codes)) in self.rows.iter().enumerate() {
                let extra = self.extra_strobe.filter(|&(at, _)| (pass, at) == (0, row));
                let (before, after) = codes.split_at(extra.map_or(0, |(_, column)| column));
                lcd.command(*address).data(before);
                if extra.is_some() {
                    lcd.strobe(true, false, 0x50);
                }
                lcd.data(after);
            }
            lcd.after(1_500 * MS);
            if self.after_clear < 3 * MS && pass < 2 {
                lcd.command(0x01);
            }
        }
        lcd.trace()
    }
}

/// A wrong display, what its user says, and what `why` must answer.
struct Case {
    trace: Trace,
    options: &'static str,
    shows: Option<String>,
    sees: Option<String>,
    rules: &'static [&'static str],
    pins: Option<Value>,
}

impl Case {
    fn new(trace: Trace, rules: &'static [&'static str]) -> Self {
        Self {
            trace,
            options: "size=16x2",
            shows: None,
            sees: None,
            rules,
            pins: None,
        }
    }
}

/// A stuck, shorted or swapped line, by name and as it acts on the levels of one strobe.
fn wire_fault(
    random: &mut Rng,
    wires: u8,
) -> (
    &'static [&'static str],
    Vec<u8>,
    impl Fn(u8) -> u8 + use<>,
    u8,
) {
    let (a, kind, is_high) = (random.u8(8 - wires..7), random.u8(..3), random.bool());
    let both = 3 << a;
    let apply = move |levels: u8| match (kind, levels & both) {
        (0, _) => levels & !(1 << a) | u8::from(is_high) << a,
        (_, pair) if pair == 0 || pair == both => levels,
        (1, _) if is_high => levels | both,
        (1, _) => levels & !both,
        _ => levels ^ both,
    };
    let rules: [&[&str]; 3] = [&["stuck-line"], &["shorted-lines"], &["crossed-probes"]];
    (
        rules[usize::from(kind)],
        (a..).take(if kind == 0 { 1 } else { 2 }).collect(),
        apply,
        kind * 2 + u8::from(is_high),
    )
}

fn pins(lines: &[u8]) -> Option<Value> {
    Some(json!(
        lines
            .iter()
            .map(|line| format!("db{line}"))
            .collect::<Vec<_>>()
    ))
}

fn wire_before_the_probes(random: &mut Rng, program: Program) -> Case {
    let (rules, lines, _, variant) = wire_fault(random, program.wires);
    let [a, b] = [lines[0], lines[0] + 1].map(|line| format!("DB{line}"));
    let level = if variant % 2 == 1 { '1' } else { '0' };
    let trace = match variant / 2 {
        0 => program
            .trace()
            .stuck(&a, level, if random.bool() { 0 } else { 62 * MS }),
        1 => program.trace().shorted(&a, &b, level),
        _ => program.trace().swapped(&a, &b),
    };
    Case {
        pins: pins(&lines),
        shows: random.bool().then(|| program.row(1)),
        ..Case::new(trace, rules)
    }
}

fn wire_beyond_the_probes(random: &mut Rng, program: Program) -> Case {
    let (rules, lines, apply, _) = wire_fault(random, program.wires);
    let arrival = |code: u8| {
        if program.wires == 8 {
            apply(code)
        } else {
            apply(code & 0xF0) | apply(code << 4) >> 4
        }
    };
    let typed = |code: u8| {
        if matches!(code, 0x20..0x7E) && code != b'\\' {
            char::from(code)
        } else {
            '?'
        }
    };
    let sees = program.rows[0]
        .1
        .iter()
        .map(|&code| typed(arrival(code)))
        .collect();
    Case {
        pins: pins(&lines),
        sees: Some(sees),
        ..Case::new(program.trace(), rules)
    }
}

fn board(random: &mut Rng, _: Program) -> Case {
    let trace = Program::random(random, 4).trace();
    let rare = Backpack {
        address: 0x27,
        port: ["DB4", "DB5", "DB6", "DB7", "E", "RW", "RS", "LED"],
    };
    let (trace, options) = match random.u8(..3) {
        0 => (rare.trace(&trace), "size=16x2"),
        1 => (
            Backpack::default().trace(&trace),
            "size=16x2 backpack=db=0,e=4,rw=5,rs=6,backlight=!7",
        ),
        _ => (
            Mcp230xx::backpack().carry(&trace),
            "size=16x2 transport=pcf8574",
        ),
    };
    Case {
        options,
        sees: Some("blocks".to_owned()),
        ..Case::new(trace, &["wrong-driver"])
    }
}

fn one_transfer(random: &mut Rng, mut program: Program) -> Case {
    let shows = random.bool().then(|| program.row(1));
    let rules: &[&str] = match random.u8(..6) {
        0 => {
            // After Clear, which would set the direction again.
            program
                .instructions
                .extend(random.choice([0x04, 0x05, 0x07]));
            &["entry-mode"]
        }
        1 => {
            program.instructions[0] &= !0x08;
            &["line-mode"]
        }
        2 => {
            program.instructions[1] = 0x08;
            &["display-off"]
        }
        3 => {
            program.rows[1].0 = random.choice([0xA0, 0x90, 0xD4]).unwrap();
            &["off-screen", "geometry"]
        }
        4 => {
            program.after_clear = random.i64(150 * US..900 * US);
            &["busy"]
        }
        _ => {
            program = Program::random(random, 4);
            program.extra_strobe = Some((0, random.usize(1..8)));
            return Case::new(program.trace(), &["nibble-mismatch", "garbled-text"]);
        }
    };
    Case {
        shows,
        ..Case::new(program.trace(), rules)
    }
}

fn module(random: &mut Rng, mut program: Program) -> Case {
    match random.u8(..3) {
        0 => {
            program.rows.extend([
                (0x94, b"Third row".to_vec()),
                (0xD4, b"Fourth row".to_vec()),
            ]);
            Case {
                options: "size=16x4",
                ..Case::new(program.trace(), &["geometry"])
            }
        }
        1 => {
            program.rows[0].1 = format!("Oven {}?C", random.u8(20..))
                .bytes()
                .map(|code| if code == b'?' { 0xDF } else { code })
                .collect();
            let sees = program.rows[0]
                .1
                .iter()
                .map(|&code| char::from(code))
                .collect();
            Case {
                sees: Some(sees),
                ..Case::new(program.trace(), &["rom"])
            }
        }
        _ => {
            program.after_clear = random.i64(1_560 * US..1_700 * US);
            let trace = program.trace();
            let screen = pipe(
                trace.vcd(),
                "screen - --size 16x2 --oscillator 190kHz --format json",
            )
            .json();
            Case {
                sees: screen["rows"][0].as_str().map(String::from),
                ..Case::new(trace, &["slow-oscillator"])
            }
        }
    }
}

fn text(random: &mut Rng, mut program: Program) -> Case {
    let (ending, rules): (&[u8], &[&str]) = match random.u8(..4) {
        0 => ("9°C".as_bytes(), &["utf8-text"]),
        1 => (b"9\xB0C", &["rom"]),
        2 => (b"\r\n", &["undefined-glyph"]),
        _ => (&[random.u8(1..0x20)], &["undefined-glyph"]),
    };
    program.rows[1].1.splice(8.., ending.iter().copied());
    Case::new(program.trace(), rules)
}

#[test]
fn an_undone_repair_of_each_family_is_found() {
    type Family = fn(&mut Rng, Program) -> Case;
    let families: [(&str, Family); 6] = [
        ("wire before the probes", wire_before_the_probes),
        ("wire beyond the probes", wire_beyond_the_probes),
        ("board", board),
        ("one transfer", one_transfer),
        ("module", module),
        ("text", text),
    ];
    let seeds = std::env::var("LCDTRACE_SEEDS").map_or(120, |count| count.parse().unwrap());
    // For each family: tried, first, among three.
    let mut scores: BTreeMap<&str, [u64; 3]> = BTreeMap::new();
    let (mut proved, mut wrongly_proved) = (0, 0);
    for seed in 0..seeds {
        let mut random = Rng::with_seed(seed);
        let (name, family) = families[seed as usize % families.len()];
        let wires = if random.bool() { 4 } else { 8 };
        let program = Program::random(&mut random, wires);
        let case = family(&mut random, program);
        let sees = Vec::from_iter(case.sees.as_deref());
        let causes = causes(&case.trace, case.options, case.shows.as_deref(), &sees);
        let is_right = |cause: &Value| {
            case.rules.iter().any(|rule| cause["rule"] == *rule)
                && case.pins.as_ref().is_none_or(|pins| cause["pins"] == *pins)
        };
        let place = causes.iter().position(is_right);
        if place != Some(0) {
            println!(
                "seed {seed}, {name}: {:?} {:?}, {sees:?}, gave {}",
                case.rules, case.pins, causes[0]["message"]
            );
        }
        let score = scores.entry(name).or_default();
        *score = [
            score[0] + 1,
            score[1] + u64::from(place == Some(0)),
            score[2] + u64::from(place.is_some()),
        ];
        proved += u64::from(causes[0]["certainty"] == "proved");
        wrongly_proved += u64::from(causes[0]["certainty"] == "proved" && place != Some(0));
    }
    println!("{scores:?}; proved: {proved}, of them wrongly: {wrongly_proved}");
    for (name, [tried, first, among_three]) in scores {
        assert!(
            4 * first >= 3 * tried && 10 * among_three >= 9 * tried,
            "{name}"
        );
    }
    assert!(proved > seeds / 4 && 100 * wrongly_proved < proved);
}
