//! Broken limits that spoil the glass name their reason. Those that leave it right are no diagnosis.

use tracegen::{Backpack, Firmware, MS, US};

use super::{left_so, on};
use crate::support::*;

mod lost_writes {
    use super::*;

    #[test]
    fn no_wait_after_clear_loses_the_first_letters() {
        let judged = on(
            "16x2",
            ready().command(0x01).after(1_300 * US).text("Ready now"),
        );
        judged.assert_diagnosis(
            "busy",
            &["\"dy now\" instead of \"Ready now\"", "after Clear display"],
        );
    }

    #[test]
    fn a_screen_that_was_wrong_for_a_while_counts_though_the_last_is_right() {
        let script = |pause| {
            let mut lcd = ready();
            lcd.command(0x01).after(MS).text("Booting up");
            on("16x2", lcd.after(pause).command(0x01).text("Ready"))
        };
        script(500 * MS).assert_diagnosis("busy", &["Booting up"]);
        assert_eq!(script(5 * MS).assert_no_diagnosis().errors(), ["busy"]);
    }

    #[test]
    fn the_harmful_one_is_found_behind_many_that_are_not() {
        let mut lcd = ready();
        for _ in 0..50 {
            lcd.command(0x0C)
                .after(10 * US)
                .command(0x0C)
                .after(60_000 * MS);
        }
        on("16x2", &lcd).assert_no_diagnosis();
        on("16x2", lcd.command(0x01).after(MS).text("Alarm raised"))
            .assert_diagnosis("busy", &["Clear display"]);
    }

    #[test]
    fn a_wait_that_is_barely_short_is_an_error_and_no_diagnosis() {
        let judged = on(
            "16x2",
            ready().command(0x01).after(1_500 * US).text("Ready"),
        );
        assert_eq!(judged.assert_no_diagnosis().errors(), ["busy"]);
    }
}

mod phase {
    use super::*;

    fn spike(lcd: &mut Firmware) -> &mut Firmware {
        lcd.set(MS, "E", '1').set(MS + 60, "E", '0').after(5 * MS)
    }

    #[test]
    fn a_lone_short_pulse_is_noise() {
        for wires in [4, 8] {
            let mut lcd = Firmware::new(wires);
            spike(lcd.init().text("Relay on"))
                .command(0xC0)
                .text("Next");
            on("16x2", &lcd).assert_diagnosis("e-pulse-width", &["spike", "relay"]);
        }
    }

    #[test]
    fn a_spike_that_new_wake_ups_mend_is_no_diagnosis() {
        on("16x2", spike(ready().text("Relay on")).init().text("Again")).assert_no_diagnosis();
        on("16x2", spike(ready().text("Relay on"))).assert_no_diagnosis();
    }

    #[test]
    fn a_short_pulse_that_the_firmware_meant_is_not() {
        let mut lcd = ready();
        lcd.text("Hi").once(|shape| shape.pulse = 200).text("!");
        let judged = on("16x2", lcd.command(0xC0).text("Next"));
        assert_eq!(judged.assert_no_diagnosis().errors(), ["e-pulse-width"]);
    }

    #[test]
    fn halves_that_disagree_at_run_time_are_a_second_thread() {
        let mut lcd = ready();
        lcd.text("Speed").strobe(true, false, 0x40).command(0xC0);
        lcd.strobe(true, false, 0x10).text("Temp");
        on("16x2", &lcd).assert_diagnosis("nibble-mismatch", &["thread"]);
    }

    #[test]
    fn a_read_after_a_finished_poll_is_rw_left_high() {
        let mut lcd = ready();
        lcd.text("H")
            .poll(1)
            .strobe(true, true, 0x60)
            .strobe(true, false, 0x90)
            .text("!");
        on("16x2", &lcd).assert_diagnosis("nibble-mismatch", &["R/W is still high"]);
    }

    #[test]
    fn a_poll_of_one_strobe() {
        on("16x2", ready().text("H").strobe(false, true, 0).text("i"))
            .assert_diagnosis("nibble-mismatch", &["two strobes"]);
    }

    #[test]
    fn wake_ups_as_the_bytes_0x30() {
        let mut lcd = Firmware::new(4);
        for byte in [0x30, 0x30, 0x30, 0x20, 0x28, 0x0C] {
            lcd.command(byte).after(5 * MS);
        }
        on("16x2", lcd.text("Hello")).assert_diagnosis("nibble-mismatch", &["whole bytes (0x30"]);
    }

    #[test]
    fn a_slip_that_new_wake_ups_mend_is_no_diagnosis() {
        let mut lcd = ready();
        lcd.text("Hi").strobe(true, false, 0x40).after(100 * MS);
        let judged = on("16x2", lcd.init().text("Again"));
        assert_eq!(judged.assert_no_diagnosis().errors(), ["nibble-mismatch"]);
    }
}

mod width {
    use super::*;

    #[test]
    fn eight_wires_and_0x28() {
        let scripts: [&[u8]; 3] = [
            &[0x28, 0x0C, 0x01, 0x06],
            &[0x28, 0x28, 0x0E, 0x01],
            &[0x38, 0x0C, 0x01, 0x28],
        ];
        for commands in scripts {
            let mut lcd = Firmware::new(8);
            lcd.wake_up().commands(commands).text("Hello, world");
            on("16x2", &lcd).assert_diagnosis("bus-width", &["send 0x38, not 0x28"]);
        }
    }

    #[test]
    fn a_driver_for_four_wires_may_put_anything_on_the_other_four() {
        let mut lcd = Firmware::new(8);
        lcd.wake_up().command(0x20);
        let bytes = [0x28, 0x0C, 0x06].map(|byte| (false, byte)).into_iter();
        for (rs, byte) in bytes.chain(b"2345 6723".map(|byte| (true, byte))) {
            lcd.strobe(rs, false, byte)
                .strobe(rs, false, u8::rotate_left(byte, 4));
        }
        on("16x2", &lcd).assert_quiet("bus-width");
    }

    #[test]
    fn four_wires_and_0x38() {
        on("16x2", ready().command(0x38).text("Hi"))
            .assert_diagnosis("bus-width", &["0x28, not 0x38"]);
    }

    #[test]
    fn eight_wires_of_which_four_are_probed_are_no_diagnosis() {
        let trace = Firmware::new(8).init().text("Hello").trace();
        let judged = judge(
            trace
                .probing(&["RS", "E", "DB4", "DB5", "DB6", "DB7"])
                .vcd(),
            "",
        );
        assert_eq!(judged.assert_no_diagnosis().errors(), ["bus-width"]);
    }
}

#[test]
fn one_line_mode_is_the_cause_only_if_it_hides_text() {
    let mut lcd = Firmware::new(4);
    lcd.wake_up()
        .commands(&[0x20, 0x0C, 0x01])
        .text("First row");
    assert_eq!(
        on("16x2", &lcd).assert_no_diagnosis().warnings(),
        ["line-mode"]
    );
    judge(lcd.trace().vcd(), "module=NHD-0116GZ").assert_diagnosis("line-mode", &[]);
    on("16x2", lcd.command(0xC0).text("Second")).assert_diagnosis("line-mode", &["0x28"]);
    on("16x2", lcd.init().text("Again")).assert_no_diagnosis();
}

#[test]
fn a_display_that_is_never_turned_on() {
    let mut lcd = Firmware::new(4);
    lcd.wake_up().commands(&[0x28, 0x01, 0x06]).text("Hi");
    on("16x2", &lcd).assert_no_diagnosis();
    on("16x2", left_so(&mut lcd)).assert_diagnosis("display-off", &["0x0C"]);
    on("16x2", lcd.command(0x0C)).assert_quiet("display-off");
    // Firmware that repeats its wake-ups now and then has turned the display on long before.
    on(
        "16x2",
        Firmware::new(4)
            .wake_up()
            .commands(&[0x28, 0x80])
            .text("Hi"),
    )
    .assert_no_diagnosis();
}

#[test]
fn errors_that_displays_put_up_with_say_so() {
    let says_so = |judged: Judged, rule: &str| {
        assert_eq!(judged.assert_no_diagnosis().errors(), [rule]);
        judged.trace.report().to_string().contains("usually")
    };
    let mut hasty = Firmware::new(4);
    hasty.waits.after_wake_ups[0] = MS;
    assert!(says_so(on("16x2", hasty.init().text("Hi")), "wake-up-wait"));

    let together = ready()
        .once(|shape| shape.address_setup = 0)
        .text("Hi")
        .trace();
    assert!(says_so(
        judge(Backpack::default().trace(&together).vcd(), ""),
        "address-setup"
    ));
    assert!(!says_so(judge(together.vcd(), ""), "address-setup"));
}

#[test]
fn the_likely_screen_shows_what_slipped_nibbles_make() {
    // The extra nibble 4 pairs with the C of the address, and each later byte is made of the wrong halves.
    let mut lcd = ready();
    lcd.text("Hi")
        .strobe(true, false, 0x40)
        .command(0xC0)
        .text("Tea");
    let judged = on("16x2", &lcd);
    assert_eq!([judged.row(0), judged.row(1)], ["Hi", "Tea"]);
    let likely = judged.json["likely_screen"].as_array().unwrap();
    assert!(
        likely
            .iter()
            .all(|row| !row.as_str().unwrap().contains("Tea"))
    );

    lcd.init().text("Mended");
    assert!(on("16x2", &lcd).json["likely_screen"].is_null());
}

#[test]
fn a_second_writer_before_the_first_text_is_not_blamed_on_the_initialisation() {
    let mut lcd = ready();
    lcd.nibble(8).text("Working").command(0xC0).text("Idle");
    judge(tracegen::Backpack::default().trace(&lcd.trace()).vcd(), "")
        .assert_diagnosis("nibble-mismatch", &["thread"]);
}

#[test]
fn a_slip_on_a_backpack_is_not_taken_for_undersampling() {
    let mut lcd = ready();
    lcd.text("Hi").nibble(8).text("Working");
    let capture = tracegen::Backpack::default()
        .trace(&lcd.trace())
        .sampled(1_000_000, 0);
    judge(capture.sigrok_vcd(), "").assert_diagnosis("nibble-mismatch", &[]);
}
