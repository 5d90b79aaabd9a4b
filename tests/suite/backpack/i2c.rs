//! What is not to be believed of an I2C bus.

use tracegen::{Backpack, I2c, MS, Trace, US};

use super::greeting;
use crate::support::*;

/// An initialised display that shows "Hi", and the bus ready for more.
pub fn after_hi() -> I2c {
    let mut i2c = I2c::default();
    Backpack::default()
        .send(&ready().text("Hi").trace(), &mut i2c)
        .now += MS;
    i2c
}

/// The bytes that write "x".
pub const LETTER: [u8; 6] = [0x79, 0x7D, 0x79, 0x89, 0x8D, 0x89];

/// Turns `line` over for `width`, 2 µs after every `nth` rise of SCL from `start` on.
fn spiked(capture: &Trace, line: usize, width: i64, start: i64, nth: usize) -> Trace {
    let mut spiked = capture.clone();
    let rows = capture.rows();
    let rises = rows
        .windows(2)
        .filter(|pair| pair[0].1[0] < pair[1].1[0] && pair[1].0 > start);
    for (time, levels) in rises.map(|pair| &pair[1]).step_by(nth) {
        let name = &capture.names[line];
        spiked.set(
            time + 2 * US,
            name,
            if levels[line] == '1' { '0' } else { '1' },
        );
        spiked.set(time + 2 * US + width, name, levels[line]);
    }
    spiked
}

#[test]
fn a_spike_is_ignored_only_if_it_is_under_50_ns() {
    let mut i2c = after_hi();
    let start = i2c.now;
    let capture = i2c.write(0x27, &LETTER).trace();
    for line in [0, 1] {
        let row = |width| judge(spiked(&capture, line, width, start, 5).vcd(), "").row(0);
        assert_eq!(row(49), "Hix");
        assert_eq!(row(50), "Hi");
    }
}

#[test]
fn spikes_are_ignored_wherever_a_batch_ends() {
    let mut i2c = after_hi();
    let start = i2c.now;
    for _ in 0..300 {
        i2c.write(0x27, &LETTER);
    }
    let capture = i2c.trace();
    let spiked = spiked(&capture, 0, 30, start, 1);
    assert_eq!(written(spiked.vcd(), ""), written(capture.vcd(), ""));
}

#[test]
fn bytes_after_a_nack_are_not_applied() {
    let mut i2c = after_hi();
    i2c.start().byte(0x27 << 1, true).byte(LETTER[0], false);
    for byte in LETTER {
        i2c.byte(byte, true);
    }
    let judged = judge(i2c.stop().trace().vcd(), "");
    assert_eq!(judged.row(0), "Hi");
    assert_eq!(judged.counts("not-acknowledged")[1], 1);
}

#[test]
fn only_the_displays_own_nack_is_a_fault() {
    let mut i2c = after_hi();
    i2c.start()
        .byte(0x26 << 1, false)
        .stop()
        .read(0x27, &[0x09]);
    judge(i2c.trace().vcd(), "").assert_clean();
    i2c.start().byte(0x27 << 1, false).stop();
    assert_eq!(judge(i2c.trace().vcd(), "").errors(), ["not-acknowledged"]);
}

#[test]
fn a_busy_flag_that_is_held_low_ends_no_wait() {
    let judged = |data_lines: u8| {
        let mut i2c = after_hi();
        i2c.write(0x27, &[0x08, 0x0C, 0x08, 0x18, 0x1C, 0x18]);
        let [low, high] = [data_lines | 0x0A, data_lines | 0x0E];
        i2c.write(0x27, &[low, high]).read(0x27, &[0x0E]);
        i2c.write(0x27, &[low, high, low]).write(0x27, &LETTER);
        judge(i2c.trace().vcd(), "")
    };
    assert_eq!(judged(0x00).errors(), ["busy"]);
    assert!(judged(0x00).warnings().contains(&"false-ready"));
    judged(0xF0).assert_clean();
}

#[test]
fn a_clock_that_is_too_fast_for_the_analyzer_is_named() {
    let capture = Backpack::default().trace(&greeting("Hello"));
    let sampled = |hertz| capture.sampled(hertz, 0).sigrok_session();
    judge(sampled(500_000), "").assert_clean();
    assert!(
        judge(sampled(300_000), "")
            .warnings()
            .contains(&"undersampled")
    );
    assert_has(&refusal(sampled(150_000), ""), "single sample");
}

#[test]
fn the_display_is_found_with_a_spike_in_every_bit() {
    let capture = Backpack::default().trace(&greeting("Hello"));
    assert_eq!(
        judge(spiked(&capture, 0, 30, 0, 1).vcd(), "")
            .assert_clean()
            .row(0),
        "Hello"
    );
}
