//! What holds across all stages, and needs a knob that users do not have.

use std::sync::atomic::Ordering::Relaxed;

use fastrand::Rng;
use tracegen::{Firmware, MS, Trace, US, catalogue, serial_carriers};

use crate::capture::Source;
use crate::pipeline::Session;
use crate::report::json;
use crate::settings::Settings;
use crate::verdict::Outcome;

/// The JSON of a check, or of its refusal.
fn result(capture: &str, batch_size: usize) -> String {
    let source = Source::copied("capture", capture.as_bytes()).unwrap();
    let mut session = Session::open(source, &Settings::default()).unwrap();
    session.batch_size = batch_size;
    json::document(&[Outcome::new("capture", session.check())], &[])
}

#[test]
fn no_trace_of_a_rule_depends_on_where_a_batch_ends() {
    for (path, capture) in catalogue::files() {
        let whole = result(&capture, usize::MAX);
        for batch_size in [1, 7] {
            assert_eq!(result(&capture, batch_size), whole, "{path}, {batch_size}");
        }
    }
}

#[test]
fn no_sampled_capture_depends_on_where_a_batch_ends() {
    let seeds = std::env::var("LCDTRACE_SEEDS").map_or(40, |count| count.parse().unwrap());
    let carriers = serial_carriers();
    let mut verdicts = 0;
    for seed in 0..seeds {
        let mut random = Rng::with_seed(seed);
        let mut lcd = Firmware::new(4);
        lcd.init().text("Batch");
        lcd.once(|shape| shape.pulse = random.i64(20..600))
            .after(random.i64(5 * US..60 * US))
            .text("es end anywhere");
        let trace = match carriers.get(random.usize(..4 * carriers.len())) {
            Some(carrier) => carrier.carry(&lcd.trace()),
            None => lcd.trace(),
        };
        let capture = trace
            .sampled(random.i64(4..100) * 1_000_000, 0)
            .saleae_csv();
        let whole = result(&capture, usize::MAX);
        assert_eq!(result(&capture, random.usize(1..50)), whole, "seed {seed}");
        verdicts += u64::from(whole.contains("e-pulse-width"));
    }
    println!("captures with a verdict: {verdicts} of {seeds}");
    assert!(verdicts * 10 >= seeds * 9);
}

/// Checks a capture, and says how many times over it was read.
fn readings(capture: &str) -> f64 {
    let source = Source::copied("capture", capture.as_bytes()).unwrap();
    let progress = source.progress.clone();
    let mut session = Session::open(source, &Settings::default()).unwrap();
    assert!(session.check().unwrap().decoded.transfers > 20);
    progress.total.load(Relaxed) as f64 / capture.len() as f64
}

#[test]
fn an_ordinary_file_is_read_once() {
    let mut lcd = Firmware::new(4);
    lcd.init();
    for _ in 0..1_500 {
        lcd.command(0x80).text("Pump 1 running");
    }
    assert!(readings(&lcd.trace().vcd()) < 1.5);
}

#[test]
fn a_long_lead_in_among_spare_signals_is_read_at_most_three_times() {
    let mut noise = Trace::new(&["DB7", "en", "clk"]);
    for step in 0..150_000 {
        let level = if step % 2 == 0 { '1' } else { '0' };
        noise.set(step * US, "DB7", level);
        noise.set(step * US, "clk", level);
    }
    noise.set(0, "en", '0');
    let mut lcd = Firmware::new(8);
    lcd.after(200 * MS).init().text("After a long lead-in");
    let mut trace = lcd.trace().with(&noise.probing(&["en", "clk"]));
    for (time, levels) in noise.rows() {
        trace.set(time, "DB7", levels[0]);
    }
    let readings = readings(&trace.vcd());
    assert!(readings < 3.5, "{readings}");
}
