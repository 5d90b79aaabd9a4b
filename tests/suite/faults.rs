//! The faults that break displays in the field, and the habits of working drivers that are none.

mod causes;
mod content;
mod legibility;
mod losses;
mod no_wolf;
mod pieces;

use tracegen::catalogue::HEART;
use tracegen::{Firmware, MS, US};

use crate::support::*;

fn check(lcd: &mut Firmware) -> Judged {
    judge(lcd.trace().vcd(), "module=NHD-0220AZ power-on=0s")
}

/// On a common glass, with a bare controller.
fn on(size: &str, lcd: &Firmware) -> Judged {
    judge(lcd.trace().vcd(), &format!("size={size}"))
}

/// Lets the capture go on for long enough to show that the firmware leaves the screen as it is.
fn left_so(lcd: &mut Firmware) -> &mut Firmware {
    lcd.after(3_000 * MS).command(0x00)
}

impl Judged {
    /// Asserts that this rule gives the diagnosis, and that its message or its help has each of the words.
    #[track_caller]
    fn assert_diagnosis(&self, rule: &str, words: &[&str]) {
        let diagnosis = &self.json["diagnosis"];
        assert_eq!(diagnosis["rule"], rule, "{}", self.trace.report());
        let said = ["message", "help"]
            .map(|key| diagnosis[key].as_str().unwrap())
            .join(" ");
        words.iter().for_each(|word| assert_has(&said, word));
    }

    #[track_caller]
    fn assert_no_diagnosis(&self) -> &Self {
        assert!(self.json["diagnosis"].is_null(), "{}", self.trace.report());
        self
    }

    /// Asserts that the rule has found nothing, and that nothing else is blamed.
    #[track_caller]
    fn assert_quiet(&self, rule: &str) {
        assert_eq!(
            self.assert_no_diagnosis().counts(rule)[1],
            0,
            "{}",
            self.trace.report()
        );
    }
}

mod caught {
    use super::*;

    #[test]
    fn a_write_too_soon_after_clear_or_home() {
        for command in [0x01, 0x02] {
            assert_eq!(
                check(ready().command(command).after(MS).text("Hi")).errors(),
                ["busy"]
            );
            let marginal = check(ready().command(command).after(1_600 * US).text("Hi"));
            assert_eq!(
                (marginal.errors(), marginal.warnings()),
                (vec![], vec!["slow-oscillator"])
            );
            assert_eq!(marginal.json["slowest_oscillator"]["khz"], 257);
        }
    }

    #[test]
    fn a_write_too_soon_after_an_instruction_a_glyph_row_or_the_switch_to_4_bits() {
        for (wait, errors, warnings) in [
            (20 * US, vec!["busy"], vec![]),
            (45 * US, vec![], vec!["slow-oscillator"]),
        ] {
            let traces = [
                ready().command(0x80).after(wait).text("Hi").clone(),
                ready()
                    .command(0x40)
                    .data(&[0x1F])
                    .after(wait)
                    .data(&[0x11])
                    .clone(),
                Firmware::new(4)
                    .wake_up()
                    .after(wait)
                    .commands(&[0x28, 0x0C])
                    .text("Hi")
                    .clone(),
            ];
            for judged in traces.map(|mut lcd| check(&mut lcd)) {
                assert_eq!(
                    (judged.errors(), judged.warnings()),
                    (errors.clone(), warnings.clone())
                );
            }
        }
    }

    #[test]
    fn an_init_that_ends_in_the_wrong_mode_or_phase() {
        let mut never_switched = Firmware::new(4);
        never_switched.waits.between_nibbles = 100 * US;
        never_switched
            .nibble(3)
            .after(6 * MS)
            .nibble(3)
            .after(MS)
            .nibble(3)
            .after(MS)
            .commands(&[0x0C, 0x06])
            .text("Hi");
        assert_eq!(check(&mut never_switched).errors(), ["bus-width"]);

        let mut whole_bytes_too_early = Firmware::new(4);
        whole_bytes_too_early.waits.between_nibbles = 100 * US;
        let capture = whole_bytes_too_early
            .commands(&[0x28, 0x0C, 0x06])
            .text("Hi")
            .trace()
            .vcd();
        assert_eq!(judge(capture, "").errors(), ["nibble-mismatch"]);

        let cold_only = check(
            Firmware::new(4)
                .nibble(2)
                .commands(&[0x28, 0x0C, 0x01])
                .text("Hi"),
        );
        assert_eq!(cold_only.warnings(), ["no-wake-up", "warm-restart"]);
        let two_wake_ups = check(
            Firmware::new(4)
                .nibble(3)
                .after(6 * MS)
                .nibble(3)
                .nibble(2)
                .commands(&[0x28, 0x0C])
                .text("Hi"),
        );
        assert_has(
            two_wake_ups.finding("warm-restart")["message"]
                .as_str()
                .unwrap(),
            "halfway through a byte",
        );
    }

    #[test]
    fn a_gap_of_4_ms_where_the_init_needs_4_1() {
        let mut lcd = Firmware::new(4);
        lcd.waits.after_wake_ups[0] = 4 * MS;
        // A cheap analyzer resolves this.
        assert_eq!(
            judge(lcd.init().trace().sampled(2_000_000, 0).sigrok_vcd(), "").errors(),
            ["wake-up-wait"]
        );
    }

    #[test]
    fn an_init_before_the_module_is_ready() {
        assert_eq!(
            check(Firmware::new(4).after(MS).init()).errors(),
            ["power-up-wait"]
        );
        assert!(
            judge(Firmware::new(4).after(MS).init().trace().vcd(), "").is_skipped("power-up-wait")
        );
        judge(
            Firmware::new(4).after(MS).init().trace().vcd(),
            "power-on=-65ms",
        )
        .assert_clean();
    }

    #[test]
    fn dl_1_on_four_wires() {
        let capture = ready().command(0x38).text("Hi").trace().vcd();
        let judged = judge(&capture, "");
        assert_eq!(judged.json["findings"][0]["rule"], "bus-width");
        assert_eq!(judged.finding("busy")["follows_from"], "bus-width");
        assert_eq!(judge(&capture, "bus=8").counts("bus-width")[1], 0);
        assert_eq!(
            judge(
                Firmware::new(8).init().text("Hi").trace().vcd(),
                "module=NHD-0108HZ"
            )
            .errors(),
            ["bus-width"]
        );
    }

    #[test]
    fn rw_left_high_after_a_poll() {
        assert_has(
            &check(ready().poll(0).read(b'H').read(b'i'))
                .warnings()
                .join(" "),
            "stale-read",
        );
        let half_a_byte = check(
            ready()
                .poll(0)
                .strobe(true, true, 0x40)
                .after(4 * US)
                .strobe(true, false, 0x80),
        );
        assert_eq!(half_a_byte.errors(), ["nibble-mismatch"]);
        let lost_function_set = check(
            Firmware::new(4)
                .wake_up()
                .poll(0)
                .poll(0)
                .command(0x0C)
                .text("Hi"),
        );
        assert_eq!(lost_function_set.warnings(), ["init-incomplete"]);
    }

    #[test]
    fn a_phase_slip_at_run_time() {
        let two_threads = check(
            ready()
                .strobe(true, false, 0x40)
                .command(0xC0)
                .strobe(true, false, 0x80)
                .command(0x80),
        );
        assert_eq!(two_threads.errors(), ["nibble-mismatch"]);

        let spike = check(
            ready()
                .text("Temp")
                .set(30 * US, "E", '1')
                .set(30 * US + 40, "E", '0')
                .text(" 21")
                .command(0xC0),
        );
        assert_eq!(spike.errors(), ["e-pulse-width", "busy", "nibble-mismatch"]);
        assert_eq!(spike.json["findings"][0]["rule"], "e-pulse-width");
        assert_eq!(spike.finding("busy")["follows_from"], "e-pulse-width");
    }

    #[test]
    fn no_delays_around_e() {
        let mut lcd = ready();
        (
            lcd.shape.pulse,
            lcd.shape.address_setup,
            lcd.shape.data_setup,
            lcd.waits.between_nibbles,
        ) = (30, 15, 45, 50);
        let judged = check(lcd.text("Hello, world"));
        assert_eq!(
            judged.errors(),
            [
                "e-cycle-time",
                "e-pulse-width",
                "address-setup",
                "data-setup",
                "data-hold"
            ]
        );
        assert_eq!(judged.counts("e-pulse-width")[1], 24);
        assert_eq!(
            judged
                .trace
                .report()
                .findings()
                .filter(|finding| finding.rule() == "e-pulse-width")
                .count(),
            5
        );
    }

    #[test]
    fn text_straight_after_a_glyph_or_a_glyph_out_of_line() {
        assert_eq!(
            check(ready().command(0x40).data(&HEART).text("Hi")).warnings(),
            ["text-in-cgram"]
        );
        let [aligned, unaligned] = [0x40, 0x41].map(|address| {
            check(
                ready()
                    .command(address)
                    .data(&HEART)
                    .command(0x80)
                    .data(&[0]),
            )
            .trace
            .snapshot()
        });
        assert_ne!(aligned, unaligned);
        assert_has(&unaligned, "glyph 0 from row 2");
    }

    #[test]
    fn the_row_offsets_of_another_size() {
        let capture = ready()
            .command(0x80 + 0x14)
            .text("Sixteen columns!")
            .trace()
            .vcd();
        judge(&capture, "size=20x4").assert_clean();
        let narrow = judge(&capture, "size=16x4");
        assert_eq!(
            (narrow.warnings(), narrow.row(2).as_str()),
            (vec!["off-screen"], "    Sixteen colu")
        );
        assert!(judge(&capture, "").is_skipped("off-screen"));
    }

    #[test]
    fn a_controllers_own_quirk_or_a_lost_bit() {
        let folder = Folder::new();
        folder.write(
            "oled.toml",
            "version = 1\nextends = \"hd44780\"\n[limits]\nclear-time = \"6.2 ms\"\n",
        );
        folder
            .write("boot.vcd", ready().text("Hi").trace().vcd())
            .run("check boot.vcd")
            .expect(0);
        assert_has(
            &folder
                .run("check boot.vcd --module oled.toml")
                .expect(1)
                .out,
            "cause[busy]",
        );
        assert_ne!(
            check(ready().text("Hi")).trace.snapshot(),
            check(ready().text("Hh")).trace.snapshot()
        );
    }

    #[test]
    fn each_controller_is_initialised_and_timed_on_its_own() {
        let mut lcd = Firmware::dual(8);
        lcd.select(&["E1"])
            .init()
            .command(0x01)
            .after(5 * US)
            .select(&["E2"])
            .text("x");
        let judged = judge(lcd.trace().vcd(), "module=NHD-0440AZ");
        assert_eq!(
            (
                judged.errors(),
                &judged.finding("init-incomplete")["controller"]
            ),
            (vec![], &2.into())
        );
        assert_eq!(
            judged.finding("display-off")["follows_from"],
            "init-incomplete"
        );
    }

    #[test]
    fn a_poll_that_is_ignored_does_not_end_the_wait() {
        assert_eq!(
            check(
                ready()
                    .command(0x01)
                    .after(5 * US)
                    .strobe(false, true, 0x80)
                    .after(4 * US)
                    .strobe(false, true, 0)
                    .text("A")
            )
            .errors(),
            ["busy"]
        );
        check(ready().command(0x01).poll(2).text("A")).assert_clean();
    }
}
