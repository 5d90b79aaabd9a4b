//! An I2C bus that hangs, is cut off, or is wired or addressed wrongly.

use tracegen::{Backpack, Carrier, I2c, MS, Trace, US};

use super::greeting;
use super::i2c::{LETTER, after_hi};
use crate::support::*;

/// The capture goes on for a second after its last change.
fn left_running(capture: &Trace) -> String {
    let (last, _) = capture.rows().pop().unwrap();
    format!("{}#{}\n", capture.vcd(), last + 1_000 * MS)
}

fn diagnosis(judged: &Judged) -> String {
    let diagnosis = &judged.json["diagnosis"];
    format!(
        "{} {} {}",
        diagnosis["rule"], diagnosis["message"], diagnosis["help"]
    )
}

#[test]
fn a_transaction_that_never_ends_is_a_hang() {
    let stops: [fn(&mut I2c) -> &mut I2c; 4] = [
        |i2c| i2c,
        |i2c| i2c.bits(0x4E, 3),
        |i2c| i2c.byte(0x4E, true),
        |i2c| i2c.byte(0x4E, true).byte(0x08, true),
    ];
    for stop in stops {
        let capture = stop(after_hi().start()).trace();
        let said = diagnosis(&judge(left_running(&capture), ""));
        for words in ["i2c-bus", "hangs", "interrupt"] {
            assert_has(&said, words);
        }
        // A capture that ends there shows nothing of the kind.
        judge(capture.vcd(), "").assert_clean();
    }
}

#[test]
fn a_hang_that_is_given_up_is_no_diagnosis() {
    let mut i2c = after_hi();
    i2c.start().now += 500 * MS;
    let judged = judge(i2c.stop().write(0x27, &LETTER).trace().vcd(), "");
    assert_eq!(judged.warnings(), ["i2c-bus"]);
    assert!(judged.json["diagnosis"].is_null());
}

#[test]
fn a_bus_may_rest_in_other_ways() {
    // A driver that never sends a stop.
    let mut open = I2c::default();
    open.start().byte(0x4E, true);
    for byte in [0x38, 0x3C, 0x38]
        .repeat(3)
        .into_iter()
        .chain([0x28, 0x2C, 0x28])
    {
        open.byte(byte, true).now += 5 * MS;
    }
    // A sensor that holds the clock.
    let mut sensor = after_hi();
    sensor.start().byte(0x40 << 1 | 1, true);
    // The supply goes off.
    let (mut off, now) = (after_hi().trace(), after_hi().now);
    off.set(now, "SDA", '0');
    off.set(now + 700 * US, "SCL", '0');
    for capture in [open.trace(), sensor.trace(), off] {
        assert_eq!(
            judge(left_running(&capture), "").counts("i2c-bus"),
            [1, 0, 0]
        );
    }
}

#[test]
fn a_byte_that_is_cut_off_counts_only_if_it_is_the_displays() {
    for bits in 1..=7 {
        for by_stop in [false, true] {
            let judged = |address: u8| {
                let mut i2c = after_hi();
                i2c.start().byte(address << 1, true).bits(LETTER[0], bits);
                if by_stop {
                    i2c.stop();
                }
                judge(i2c.write(0x27, &LETTER).trace().vcd(), "")
            };
            let own = judged(0x27);
            assert_eq!(
                (own.warnings(), own.row(0)),
                (vec!["i2c-bus"], "Hix".to_owned())
            );
            assert!(own.json["diagnosis"].is_null());
            judged(0x68).assert_clean();
        }
    }
}

#[test]
fn a_cut_that_loses_a_strobe_is_the_diagnosis() {
    let mut i2c = after_hi();
    i2c.write(0x27, &LETTER[..4]);
    i2c.start().byte(0x4E, true).bits(LETTER[4], 4).stop();
    let rest = ready().command(0xC0).text("second line").clone();
    Backpack::default().send(&rest.trace().from(ready().now + US), &mut i2c);
    assert_has(
        &diagnosis(&judge(i2c.trace().vcd(), "")),
        "cut off by a stop after 4 bits",
    );
}

#[test]
fn each_fault_of_the_lines_has_its_own_words() {
    let capture = Backpack::default().carry(&greeting("Hello"));
    let half_way = capture.rows().last().unwrap().0 - 20 * MS;
    for line in ["SCL", "SDA"] {
        for (level, word) in [('0', "low"), ('1', "high")] {
            let words = format!("{line} is stuck {word}");
            assert_has(&refusal(capture.stuck(line, level, 0).vcd(), ""), &words);
            let later = left_running(&capture.stuck(line, level, half_way));
            assert_has(&diagnosis(&judge(later, "")), &words);
        }
    }
    for (faulty, words) in [
        (capture.shorted("SCL", "SDA", '0'), "shorted together"),
        (capture.swapped("SCL", "SDA"), "are swapped"),
        (
            capture.stuck("SCL", '0', 0).stuck("SDA", '0', 0),
            "both stay low",
        ),
    ] {
        assert_has(&refusal(faulty.vcd(), ""), words);
        assert_has(&pipe(faulty.vcd(), "why -").expect(0).out, words);
        assert_has(
            &refusal(faulty.sampled(1_000_000, 0).sigrok_vcd(), ""),
            words,
        );
    }
}

#[test]
fn an_address_that_is_shifted_is_named_with_the_right_one() {
    for (sent, meant, is_scanned) in [
        (0x13, "0x27", false),
        (0x4E, "0x27", true),
        (0x7E, "0x3F", false),
        (0x1F, "0x3F", true),
    ] {
        let mut i2c = I2c::default();
        for address in (0x08..0x78).filter(|_| is_scanned) {
            i2c.start().byte(address << 1, address == 0x68).stop();
        }
        for _ in 0..20 {
            i2c.start().byte(sent << 1, false).stop();
        }
        assert_has(&refusal(i2c.trace().vcd(), ""), &format!("{meant} shifted"));
    }
}

#[test]
fn five_samples_a_level_are_enough_whatever_the_bytes_are() {
    let mut i2c = after_hi();
    // The data lines change many times with no strobe, and then a nibble is lost.
    i2c.write(0x27, &[0x19, 0xE9].repeat(8))
        .write(0x27, &LETTER[..3]);
    i2c.write(0x27, &[0xC8, 0xCC, 0xC8, 0x08, 0x0C, 0x08])
        .write(0x27, &LETTER);
    let judged = judge(i2c.trace().sampled(1_000_000, 0).sigrok_vcd(), "");
    assert_eq!(judged.errors(), ["nibble-mismatch"]);
    assert_eq!(judged.counts("undersampled")[1], 0);
}
