//! One broken limit amid legal traffic is found, however it is captured.

use fastrand::Rng;
use tracegen::{Firmware, US};

use super::analyzer::{sampled, verdict_unless_too_slow, with_a_hole};
use super::traffic::add_legal_traffic;
use super::{assert_share, for_seeds};
use crate::support::*;

type Fault = fn(&mut Firmware, &mut Rng);

const FAULTS: [(&str, Fault); 11] = [
    ("e-pulse-width", |lcd, random| {
        _ = lcd.once(|shape| shape.pulse = random.i64(1..230)).text("A")
    }),
    ("address-setup", |lcd, random| {
        _ = lcd
            .once(|shape| shape.address_setup = random.i64(0..40))
            .text("A")
    }),
    ("address-hold", |lcd, random| {
        _ = lcd.text("A").set(random.i64(0..10), "RS", '0')
    }),
    ("address-change", |lcd, random| {
        _ = lcd
            .once(|shape| shape.address_setup = -random.i64(1..400))
            .text("A")
    }),
    ("data-setup", |lcd, random| {
        _ = lcd
            .once(|shape| shape.data_setup = random.i64(1..80))
            .text("A")
    }),
    ("data-hold", |lcd, random| {
        _ = lcd.text("A").set(random.i64(0..10), "DB7", '1')
    }),
    ("read-delay", |lcd, random| {
        _ = lcd
            .once(|shape| shape.read_delay = random.i64(121..400))
            .read(0x41)
    }),
    ("read-hold", |lcd, random| {
        _ = lcd
            .once(|shape| shape.read_hold = random.i64(0..5))
            .read(0x41)
    }),
    ("busy", |lcd, random| {
        _ = lcd.text("A").after(random.i64(3 * US..38 * US)).text("B")
    }),
    ("undefined-level", |lcd, _| {
        _ = lcd.text("A").set(-200, "DB6", 'x')
    }),
    ("nibble-mismatch", |lcd, _| {
        _ = lcd.strobe(true, false, 0x40).command(0x80)
    }),
];

/// Legal traffic with one fault in the middle, and the rule that it breaks.
fn faulty_program(
    faults: &[(&'static str, Fault)],
    seed: u64,
    random: &mut Rng,
) -> (Firmware, &'static str) {
    let (rule, inject) = faults[seed as usize % faults.len()];
    let mut lcd = Firmware::new(if rule == "nibble-mismatch" || random.bool() {
        4
    } else {
        8
    });
    add_legal_traffic(lcd.init(), random, 10, 1, true);
    inject(lcd.command(0x80), random);
    add_legal_traffic(&mut lcd, random, 10, 1, true);
    (lcd, rule)
}

#[test]
fn one_injected_fault_is_found_by_its_own_rule() {
    for_seeds(110, |seed| {
        let (lcd, rule) = faulty_program(&FAULTS, seed, &mut Rng::with_seed(seed));
        let judged = judge(lcd.trace().vcd(), "module=NHD-0220AZ");
        assert_eq!(
            (judged.errors(), judged.counts(rule)[1]),
            (vec![rule], 1),
            "seed {seed}:\n{}",
            judged.trace.report()
        );
    });
}

/// How many times E rises.
fn pulses(vcd: &str) -> usize {
    let declaration = vcd.lines().find(|line| line.ends_with(" E $end")).unwrap();
    let rise = format!("1{}", declaration.split_whitespace().nth(3).unwrap());
    vcd.split_whitespace().filter(|&word| word == rise).count()
}

#[test]
fn an_injected_fault_is_never_a_clean_pass_at_any_rate_or_with_any_hole() {
    // An analyzer has no undefined level.
    let faults: Vec<_> = FAULTS
        .into_iter()
        .filter(|&(rule, _)| rule != "undefined-level")
        .collect();
    let (mut verdicts, mut named) = (0, 0);
    let tried = for_seeds(110, |seed| {
        let mut random = Rng::with_seed(seed);
        let (lcd, rule) = faulty_program(&faults, seed, &mut random);
        let (trace, sent) = (lcd.trace(), pulses(&lcd.trace().vcd()));
        let (capture, hertz, has_every_pulse) = loop {
            let (capture, hertz) = sampled(&trace, &mut random);
            let has_every_pulse = pulses(&capture.sigrok_vcd()) == sent;
            // On eight wires, a short pulse between two samples leaves a capture of legal traffic. So it must be sampled.
            if has_every_pulse
                || rule != "e-pulse-width"
                || !trace.names.iter().any(|name| name == "DB0")
            {
                break (capture, hertz, has_every_pulse);
            }
        };
        let has_hole = random.u8(..4) == 0;
        let capture = if has_hole {
            with_a_hole(&capture.saleae_csv(), &mut random)
        } else {
            capture.sigrok_vcd()
        };
        let Some(judged) = verdict_unless_too_slow(&capture, hertz, "module=NHD-0220AZ", seed)
        else {
            return;
        };
        let in_doubt = |rule: &str| judged.counts(rule)[1..] != [0, 0];
        // Where the faulty strobe may have fallen between samples or into the hole, the loss must be reported.
        let losses = ["gap", "undersampled", "nibble-mismatch", "e-pulse-width"];
        let reports_a_loss = (has_hole || !has_every_pulse) && losses.into_iter().any(in_doubt);
        let doubts: Vec<_> = judged
            .all_counts()
            .into_iter()
            .filter(|(rule, _)| in_doubt(rule))
            .collect();
        assert!(
            in_doubt(rule) || reports_a_loss,
            "seed {seed}, {rule} at {hertz} Hz: {doubts:?}"
        );
        verdicts += 1;
        named += u64::from(in_doubt(rule));
    });
    assert_share("faulty captures with a verdict", verdicts, tried, 70);
    assert_share(
        "of those, doubted by the fault's own rule",
        named,
        verdicts,
        85,
    );
}

#[test]
fn the_result_does_not_depend_on_the_format() {
    for_seeds(22, |seed| {
        let mut random = Rng::with_seed(seed);
        let (lcd, _) = faulty_program(&FAULTS, seed, &mut random);
        let hertz = random.choice([8, 10, 24, 25, 50, 100]).unwrap() * 1_000_000;
        let capture = lcd.trace().sampled(hertz, 0);
        let result = |capture: &[u8]| {
            let trace = options(&format!("module=NHD-0220AZ sample-rate={hertz}"))
                .read(capture)
                .map_err(|error| error.to_string())?;
            Ok::<_, String>((trace.snapshot(), Judged::of(trace).all_counts()))
        };
        let reference = result(capture.sigrok_vcd().as_bytes());
        assert!(reference.is_ok(), "seed {seed}: {reference:?}");
        for other in [
            capture.saleae_csv().into_bytes(),
            capture.dsview_csv().into_bytes(),
            gzipped(capture.sigrok_vcd().as_bytes()),
        ] {
            assert_eq!(result(&other), reference, "seed {seed}");
        }
    });
}
