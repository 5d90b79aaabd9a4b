//! Text that is sent and cannot be read, beside working firmware that looks like it.

use tracegen::{Backpack, Firmware, MS};

use super::on;
use crate::support::*;

const RULES: [&str; 3] = ["entry-mode", "restart-loop", "unreadable-text"];

#[track_caller]
fn assert_fine(lcd: &Firmware) {
    let judged = on("16x2", lcd);
    for rule in RULES {
        judged.assert_quiet(rule);
    }
}

mod entry_mode {
    use super::*;

    #[test]
    fn each_wrong_mode_is_named_with_the_text_that_was_meant() {
        for mode in [0x04, 0x05, 0x07] {
            let mut lcd = ready();
            lcd.command(mode)
                .text("Tank full")
                .command(0xC0)
                .text("PUMP 2");
            let words = [&format!("0x{mode:02X}"), "0x06", "\"Tank full\""];
            on("16x2", &lcd).assert_diagnosis("entry-mode", &words);
            judge(Backpack::default().trace(&lcd.trace()).vcd(), "size=16x2")
                .assert_diagnosis("entry-mode", &words);
        }
    }

    #[test]
    fn backwards_text_is_found_in_mid_row_and_with_no_size() {
        let mut lcd = ready();
        lcd.commands(&[0x87, 0x04]).text("Tank full");
        on("16x2", &lcd).assert_diagnosis("entry-mode", &["backwards"]);
        judge(ready().command(0x04).text("TANK FULL").trace().vcd(), "")
            .assert_diagnosis("entry-mode", &["backwards"]);
    }

    #[test]
    fn it_is_found_at_the_end_of_a_long_capture() {
        let mut lcd = Firmware::new(8);
        lcd.init();
        for count in 0..300 {
            lcd.command(0x80).text(&format!("Count {count}"));
        }
        lcd.commands(&[0x01, 0x07]).text("Finished");
        on("16x2", &lcd).assert_diagnosis("entry-mode", &["0x07"]);
    }

    #[test]
    fn scrolling_in_and_writing_from_the_right_are_fine() {
        assert_fine(
            ready()
                .commands(&[0x90, 0x07])
                .text("News of the day, as it comes"),
        );
        assert_fine(ready().commands(&[0x8F, 0x04]).text("005321"));
        assert_fine(ready().commands(&[0x8F, 0x04]).text("mpr 0051 rotoM"));
        assert_fine(ready().commands(&[0x8F, 0x05]).text("1234567"));
    }

    #[test]
    fn mid_run_the_display_may_stand_at_any_shift() {
        let mut lcd = Firmware::new(4);
        lcd.commands(&[0x80, 0x07]).text("News of the day");
        judge(lcd.trace().vcd(), "size=16x2 start=4-bit").assert_quiet("entry-mode");
    }
}

mod restart_loop {
    use super::*;

    fn starts(wires: u8, pause: i64, texts: &[&str]) -> Firmware {
        let mut lcd = Firmware::new(wires);
        for text in texts {
            lcd.init().text(text).after(pause * MS);
        }
        lcd
    }

    #[test]
    fn the_greeting_over_and_over() {
        for wires in [4, 8] {
            on("16x2", &starts(wires, 250, &["Boot"; 5]))
                .assert_diagnosis("restart-loop", &["watchdog", "every 26"]);
        }
        on("16x2", &starts(4, 40, &["Boot"; 20])).assert_diagnosis("restart-loop", &[]);
    }

    #[test]
    fn a_reset_may_come_within_the_text_or_before_it() {
        on("16x2", &starts(4, 250, &["Boo", "Booting", "Boot", "B"]))
            .assert_diagnosis("restart-loop", &[]);
        on("16x2", &starts(4, 4_000, &[""; 4])).assert_diagnosis("restart-loop", &["any text"]);
    }

    #[test]
    fn initialising_again_on_purpose_is_fine() {
        assert_fine(&starts(4, 3_000, &["Ready"; 6]));
        assert_fine(&starts(4, 500, &["T 20", "T 20", "T 21", "T 21", "T 20"]));
        assert_fine(&starts(4, 200, &["", "", "", "", "Found it"]));
        assert_fine(&starts(4, 200, &["Ready"; 3]));
    }
}

mod unreadable_text {
    use super::*;

    fn counting(lcd: &mut Firmware, address: u8) -> &mut Firmware {
        for count in 0..8 {
            lcd.command(address)
                .text(&format!("Count {count}"))
                .after(500 * MS);
        }
        lcd
    }

    #[test]
    fn nothing_ever_reaches_the_screen() {
        on("16x2", counting(&mut ready(), 0x94))
            .assert_diagnosis("unreadable-text", &["off the screen", "lcdtrace why"]);
        on("16x2", counting(ready().command(0x08), 0x80))
            .assert_diagnosis("unreadable-text", &["display is off"]);
    }

    #[test]
    fn text_is_erased_at_once_after_a_good_start() {
        let mut lcd = ready();
        lcd.text("Welcome").after(1_000 * MS).command(0x01);
        for count in 0..30 {
            lcd.text(&format!("Level {count}"))
                .command(0x01)
                .after(500 * MS);
        }
        on("16x2", &lcd).assert_diagnosis("unreadable-text", &["erased"]);
    }

    #[test]
    fn it_gives_way_to_a_rule_that_says_why() {
        let mut lcd = Firmware::new(4);
        lcd.wake_up().commands(&[0x28, 0x08, 0x01]);
        let judged = on("16x2", counting(&mut lcd, 0x80));
        judged.assert_diagnosis("display-off", &[]);
        assert!(judged.is_skipped("unreadable-text"));
    }

    #[test]
    fn a_capture_that_ends_first_leaves_it_unresolved() {
        let judged = on("16x2", ready().command(0x90).text("Scrolls in soon"));
        assert_eq!(
            judged.assert_no_diagnosis().counts("unreadable-text"),
            [0, 0, 1]
        );
    }

    #[test]
    fn hidden_pages_and_sleeping_displays_are_fine() {
        assert_fine(counting(ready().text("Page 1"), 0x94));
        assert_fine(counting(&mut ready(), 0x90).commands(&[0x18; 16]));
        assert_fine(counting(
            ready().text("Bye").after(900 * MS).command(0x08),
            0x80,
        ));
        assert_fine(counting(ready().command(0x08), 0x80).command(0x0C));
        assert_fine(
            ready()
                .text("Loading the settings")
                .command(0x01)
                .text("OK"),
        );
    }
}
