//! Legal traffic decodes to itself and gives no error, however it is captured.

use fastrand::Rng;
use tracegen::{Backpack, Firmware, Scope, US, serial_carriers};

use super::analyzer::{sampled, verdict_unless_too_slow, with_a_hole};
use super::traffic::{add_legal_traffic, legal_program};
use super::{assert_share, for_seeds};
use crate::support::*;

#[test]
fn a_legal_program_decodes_to_itself_with_no_error() {
    for_seeds(54, |seed| {
        let (lcd, module) = legal_program(seed);
        let capture = lcd.trace().vcd();
        let judged = judge(&capture, &format!("module={module} power-on=0s"));
        assert!(
            judged.errors().is_empty() && judged.notice("crossed-probes").is_none(),
            "seed {seed}:\n{}",
            judged.trace.report()
        );
        assert_eq!(
            written(&capture, &format!("--module {module}")),
            lcd.written,
            "seed {seed}"
        );
    });
}

#[test]
fn a_legal_program_survives_a_backpack() {
    for seed in 0..24 {
        let (mut random, mut lcd) = (Rng::with_seed(seed), ready());
        add_legal_traffic(lcd.text("Hello there"), &mut random, 8, 1, false);
        let backpack = Backpack {
            address: [0x20, 0x27, 0x3F][seed as usize % 3],
            ..Backpack::default()
        };
        let capture = backpack
            .trace(&lcd.trace())
            .sampled(random.i64(1..24) * 1_000_000, random.i64(0..40))
            .saleae_csv();
        let judged = judge(&capture, "module=NHD-0220AZ");
        assert!(
            judged.errors().is_empty(),
            "seed {seed}:\n{}",
            judged.trace.report()
        );
        assert_eq!(written(&capture, ""), lcd.written, "seed {seed}");
    }
}

#[test]
fn a_legal_program_survives_noise_and_ringing() {
    for seed in 0..12 {
        let (mut random, wires) = (Rng::with_seed(seed), [4, 8][seed as usize % 2]);
        let mut lcd = Firmware::new(wires);
        add_legal_traffic(lcd.after(3 * US), &mut random, 2, 1, false);
        let scope = Scope {
            period: random.i64(4..30),
            slope: 6.0 + 8.0 * random.f64(),
            ringing: 0.3 * random.f64(),
            noise: 0.3 * random.f64(),
            seed,
            ..Scope::default()
        };
        let capture = scope.keysight_csv(&lcd.trace());
        let judged = judge(&capture, &format!("module=NHD-0220AZ start={wires}-bit"));
        assert!(
            judged.errors().is_empty() && judged.counts("logic-level")[0] > 0,
            "seed {seed}, {scope:?}:\n{}",
            judged.trace.report()
        );
        assert_eq!(
            written(&capture, &format!("--start {wires}-bit")),
            lcd.written,
            "seed {seed}"
        );
    }
}

#[test]
fn sampling_never_turns_a_pass_into_a_failure() {
    let mut verdicts = 0;
    let tried = for_seeds(80, |seed| {
        let (lcd, module) = legal_program(seed);
        let (capture, hertz) = sampled(&lcd.trace(), &mut Rng::with_seed(seed));
        if let Some(judged) = verdict_unless_too_slow(
            &capture.sigrok_vcd(),
            hertz,
            &format!("module={module}"),
            seed,
        ) {
            assert!(
                judged.trace.report().passed(),
                "seed {seed}, {hertz} Hz:\n{}",
                judged.trace.report()
            );
            verdicts += 1;
        }
    });
    assert_share("sampled captures with a verdict", verdicts, tried, 70);
}

/// A line of text in one of the scripts that the ROMs have, or of glyphs.
fn line_in_any_script(random: &mut Rng) -> Vec<u8> {
    let codes = [
        0x20..=0x7E,
        b'0'..=b'9',
        b'A'..=b'Z',
        0xA1..=0xDF,
        0xE0..=0xFF,
        0x80..=0xFF,
        0x00..=0x07,
        0x00..=0xFF,
    ];
    let script = random.choice(codes).unwrap();
    (0..random.usize(1..=16))
        .map(|_| random.u8(script.clone()))
        .collect()
}

#[test]
fn legal_traffic_in_any_script_cut_anywhere_on_any_transport_gives_no_error() {
    let carriers = serial_carriers();
    let mut verdicts = 0;
    let tried = for_seeds(80, |seed| {
        let mut random = Rng::with_seed(seed);
        // Serial captures are twenty times as long, and get a quarter of the seeds.
        let carrier = carriers.get(random.usize(..4 * carriers.len()));
        let wires = if carrier.is_some() || random.bool() {
            4
        } else {
            8
        };
        let mut lcd = Firmware::new(wires);
        // Some drivers wait as long between nibbles as between bytes, and leave no rhythm to go by.
        lcd.waits.between_nibbles = if random.bool() {
            4 * US
        } else {
            lcd.waits.after_byte
        };
        lcd.init();
        for _ in 0..random.usize(3..7) {
            let function_set = if wires == 4 { 0x28 } else { 0x38 };
            let extra = [&[][..], &[], &[0x01], &[0x0C], &[function_set]];
            lcd.commands(random.choice(extra).unwrap())
                .command(0x80 | random.u8(..4) | random.u8(..2) << 6)
                .data(&line_in_any_script(&mut random));
        }
        let whole = carrier.map_or_else(|| lcd.trace(), |carrier| carrier.carry(&lcd.trace()));
        let rows = whole.rows();
        let cut = rows[random.usize(..rows.len() * 2 / 3)].0 + random.i64(0..500);
        let capture = whole.from(cut).sampled(100_000_000, 0).sigrok_vcd();
        let name = carrier.map_or("parallel", |carrier| carrier.name());
        match options("size=20x2").read(capture.as_bytes()) {
            Ok(trace) => {
                let judged = Judged::of(trace);
                assert!(
                    judged.errors().is_empty(),
                    "seed {seed}, {name}:\n{}",
                    judged.trace.report()
                );
                verdicts += 1;
            }
            // A few odd bytes on a serial bus need not look like a display at all.
            Err(refusal) => assert!(carrier.is_some(), "seed {seed}: {refusal}"),
        }
    });
    assert_share("cut captures with a verdict", verdicts, tried, 90);
}

#[test]
fn a_hole_in_legal_traffic_gives_a_warning_and_no_error() {
    for_seeds(45, |seed| {
        let (lcd, module) = legal_program(seed);
        let capture = with_a_hole(
            &lcd.trace().sampled(100_000_000, 0).saleae_csv(),
            &mut Rng::with_seed(seed),
        );
        let judged = judge(capture, &format!("module={module}"));
        assert!(
            judged.errors().is_empty() && judged.warnings().contains(&"gap"),
            "seed {seed}:\n{}",
            judged.trace.report()
        );
    });
}
