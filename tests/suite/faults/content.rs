//! Traffic that breaks no limit and draws the wrong thing, beside working firmware that looks like it.

use tracegen::catalogue::HEART;
use tracegen::{Backpack, Firmware, MS, US};

use super::{left_so, on};
use crate::support::*;

/// What `script` sends after an initialisation, in each way that it can be captured. The last is mid-run.
fn every_way(script: impl Fn(&mut Firmware)) -> [Judged; 5] {
    let sent = |wires| {
        let mut lcd = Firmware::new(wires);
        let start = lcd.init().after(10 * MS).now + MS;
        script(lcd.command(0x80));
        (lcd.trace(), start)
    };
    let (narrow, start) = sent(4);
    let (wide, _) = sent(8);
    [
        judge(narrow.vcd(), "size=16x2"),
        judge(wide.vcd(), "size=20x4"),
        judge(narrow.vcd(), ""),
        judge(Backpack::default().trace(&narrow).vcd(), "size=16x2"),
        judge(narrow.from(start).vcd(), "size=16x2"),
    ]
}

fn mid_run(script: impl Fn(&mut Firmware)) -> Judged {
    let mut lcd = Firmware::new(4);
    script(lcd.command(0x80).text("Level ").command(0x86));
    judge(lcd.trace().vcd(), "size=16x2 start=4-bit")
}

mod undefined_glyph {
    use super::*;

    #[test]
    fn a_line_ending_is_named_however_it_is_captured() {
        for judged in every_way(|lcd| _ = lcd.text("Hello\r\n")) {
            judged.assert_diagnosis("undefined-glyph", &["println"]);
        }
    }

    #[test]
    fn a_terminator_and_a_number_are_told_apart() {
        on("16x2", left_so(ready().text("Hello\0")))
            .assert_diagnosis("undefined-glyph", &["strlen"]);
        on("16x2", left_so(ready().text("Count ").data(&[7])))
            .assert_diagnosis("undefined-glyph", &["number 7"]);
        on("16x2", left_so(ready().text("Hi").data(&[1])))
            .assert_diagnosis("undefined-glyph", &["Clear display", "RS"]);
    }

    #[test]
    fn it_is_found_long_after_and_once_the_glass_is_clean_again() {
        let mut lcd = ready();
        lcd.text("Fine").after(3_600_000 * MS).text("\n");
        lcd.after(500 * MS).command(0x01).text("Fine");
        on("16x2", &lcd).assert_diagnosis("undefined-glyph", &["line ending"]);
    }

    #[test]
    fn a_shift_can_bring_it_into_sight() {
        let mut lcd = ready();
        lcd.text("Sixteen columns!\r\n");
        on("16x2", &lcd).assert_quiet("undefined-glyph");
        judge(lcd.trace().vcd(), "").assert_no_diagnosis();
        on("16x2", lcd.command(0x18)).assert_diagnosis("undefined-glyph", &[]);
    }

    #[test]
    fn what_is_overwritten_at_once_or_defined_later_is_fine() {
        on("16x2", ready().text("T=\r\n").command(0x82).text("21")).assert_quiet("undefined-glyph");
        let mut lcd = ready();
        lcd.data(&[0, 8]).after(200 * MS).command(0x40).data(&HEART);
        on("16x2", &lcd).assert_quiet("undefined-glyph");
    }

    #[test]
    fn a_recording_must_show_the_boot_to_prove_that_a_glyph_is_missing() {
        let recorded = |lcd: &mut Firmware, options| {
            let trace = left_so(lcd.init().text("Count \x07")).trace();
            judge(trace.sampled(10_000_000, 0).sigrok_vcd(), options)
        };
        assert_eq!(
            recorded(&mut Firmware::new(4), "").counts("undefined-glyph"),
            [0, 0, 1]
        );
        recorded(&mut Firmware::new(4), "power-on=0s").assert_diagnosis("undefined-glyph", &[]);
        let mut floating = Firmware::new(4);
        for line in ["RS", "DB4", "DB5", "DB6", "DB7"] {
            floating.set(0, line, '1');
        }
        recorded(&mut floating, "").assert_diagnosis("undefined-glyph", &[]);
    }

    #[test]
    fn a_test_of_the_memory_is_fine() {
        let mut lcd = ready();
        lcd.data(&[1, 2])
            .after(200 * MS)
            .command(0x80)
            .read(1)
            .read(2);
        on("16x2", lcd.command(0x01).text("Passed")).assert_quiet("undefined-glyph");
    }

    #[test]
    fn a_table_of_the_font_is_fine() {
        let codes: Vec<u8> = (0..16).collect();
        on("16x2", ready().data(&codes)).assert_quiet("undefined-glyph");
    }

    #[test]
    fn mid_run_the_glyphs_may_be_older_than_the_capture() {
        mid_run(|lcd| _ = lcd.data(&[0, 1, 2, 0xFF, 0xFF])).assert_quiet("undefined-glyph");
        mid_run(|lcd| _ = lcd.text("\x08 A\r\n")).assert_quiet("undefined-glyph");
    }
}

mod utf8_text {
    use super::*;

    #[test]
    fn a_degree_sign_is_named_however_it_is_captured() {
        for judged in every_way(|lcd| _ = lcd.text("Temp 21°C")) {
            judged.assert_diagnosis("utf8-text", &["0xC2 0xB0", "0xDF", "\\337"]);
        }
    }

    #[test]
    fn random_codes_that_are_utf8_by_chance_are_not() {
        let mut lcd = ready();
        lcd.data(&[0x41, 0xD0, 0x9E, 0x42]);
        judge(lcd.trace().vcd(), "").assert_diagnosis("utf8-text", &[]);
        lcd.command(0xC0).data(&[0x43, 0x85, 0x44, 0x91, 0xF0]);
        judge(lcd.trace().vcd(), "").assert_no_diagnosis();
    }

    #[test]
    fn the_help_has_the_code_of_this_rom() {
        let help = |text: &str, rom: &str, wanted: &str| {
            let judged = judge(ready().text(text).trace().vcd(), &format!("rom={rom}"));
            judged.assert_diagnosis("utf8-text", &[wanted]);
        };
        help("Menü", "a00", "0xF5");
        help("Menü", "a02", "0xFC");
        help("10 µs", "a00", "0xE4");
        help("Größe", "a00", "0xEF");
        help("Привет", "a00", "custom glyph");
        help("5 €", "a00", "custom glyph");
        help("設定", "a00", "custom glyph");
    }

    #[test]
    fn the_roms_own_scripts_are_fine() {
        let texts: [&[u8]; 6] = [
            b"\xC3\xBD\xC4",             // tesuto, of which two bytes are valid
            b"LED\xC5\xBC",              // nashi
            b"\xD0\xBD3",                // misu
            b"12\xC2\xB7",               // tsuki
            b"21\xDFC \xE1\xF5",         // the ROM's own symbols
            b"O\xBF\xBAp\xC3\xBFo \xB8", // a Cyrillic ROM, which borrows ASCII letters
        ];
        for text in texts {
            on("16x2", ready().data(text)).assert_quiet("utf8-text");
        }
    }

    #[test]
    fn katakana_elsewhere_outweighs_a_likely_character() {
        let mut lcd = ready();
        lcd.data(b"A\xC3\xB2").command(0xC0).data(b"\xB1\xB2\xB3");
        on("16x2", &lcd).assert_quiet("utf8-text");
    }
}

mod glyphs {
    use super::*;

    const BOX: [u8; 8] = [0x1F, 0x11, 0x11, 0x11, 0x11, 0x11, 0x11, 0x1F];

    #[test]
    fn a_slot_used_as_an_address() {
        let script = |lcd: &mut Firmware| {
            lcd.command(0x40).data(&HEART).command(0x41).data(&BOX);
            lcd.command(0x80).text("Icons ").data(&[0, 1]);
        };
        for judged in every_way(script) {
            judged.assert_diagnosis("glyph-overlap", &["0x48"]);
        }
        on(
            "16x2",
            ready().command(0x42).data(&BOX).command(0x80).data(&[2]),
        )
        .assert_diagnosis("glyph-overlap", &["0x50"]);
    }

    #[test]
    fn glyphs_of_seven_rows_and_glyphs_redrawn_in_place_are_fine() {
        let mut lcd = ready();
        lcd.command(0x40)
            .data(&BOX[..7])
            .command(0x48)
            .data(&HEART[..7]);
        lcd.command(0x80).data(&[0, 1]).after(100 * MS);
        lcd.command(0x40).data(&HEART).command(0x40).data(&BOX);
        lcd.command(0x43).data(&[0x04, 0x04]);
        on("16x2", &lcd).assert_quiet("glyph-overlap");
    }

    #[test]
    fn a_picture_that_moves_down_through_two_glyphs_is_fine() {
        let mut lcd = ready();
        lcd.data(&[0]).command(0xC0).data(&[1]);
        for row in 0..8 {
            lcd.command(0x40)
                .data(&[0; 16])
                .command(0x40 + row)
                .data(&BOX)
                .after(100 * MS);
        }
        on("16x2", &lcd).assert_quiet("glyph-overlap");
    }

    #[test]
    fn text_after_a_glyph() {
        for judged in every_way(|lcd| _ = lcd.text("Hi").command(0x40).data(&HEART).text("Hello")) {
            judged.assert_diagnosis("text-in-cgram", &["setCursor"]);
        }
        on("16x2", ready().command(0x40).data(&HEART).text("A"))
            .assert_diagnosis("text-in-cgram", &[]);
    }

    #[test]
    fn a_row_address_without_its_top_bit() {
        let judged = on("16x2", ready().text("Hello").command(0x40).text("World"));
        assert_has(
            judged.finding("text-in-cgram")["help"].as_str().unwrap(),
            "0xC0",
        );
    }

    #[test]
    fn a_code_after_a_glyph() {
        on(
            "16x2",
            left_so(ready().command(0x48).data(&HEART).data(&[1])),
        )
        .assert_diagnosis("text-in-cgram", &["glyph 1"]);
        let mut lcd = ready();
        lcd.command(0x40).data(&HEART).command(0x48).data(&BOX);
        lcd.data(&[0, 1]).command(0xC0).text("Hi");
        on("16x2", &lcd).assert_diagnosis("text-in-cgram", &["glyph 0"]);
    }

    #[test]
    fn a_ninth_row_is_fine_if_the_glyph_is_shown() {
        let mut lcd = ready();
        lcd.command(0x40)
            .data(&HEART)
            .data(&[0])
            .command(0x80)
            .data(&[0]);
        on("16x2", &lcd).assert_quiet("text-in-cgram");
    }
}

mod line_overflow {
    use super::*;

    const LONG: &str = "This message is much too long for one line of DDRAM";

    #[test]
    fn a_long_message_wipes_the_other_row() {
        let script =
            |lcd: &mut Firmware| _ = lcd.command(0xC0).text("Menu").command(0x80).text(LONG);
        for judged in every_way(script) {
            judged.assert_diagnosis("line-overflow", &["\"Menu\" on line 2"]);
        }
    }

    #[test]
    fn printing_on_with_no_address_wipes_an_old_label() {
        let mut lcd = ready();
        lcd.command(0xC0).text("Menu").command(0x80);
        for _ in 0..9 {
            lcd.after(500 * MS).text("hello");
        }
        on("20x4", &lcd).assert_diagnosis("line-overflow", &[]);
    }

    #[test]
    fn a_frame_in_one_run_is_fine_over_an_older_screen() {
        let frames = [
            ("20x4", "0123456789".repeat(8)),
            ("20x4", "0123456789".repeat(7)),
            ("16x2", format!("{:40}Second row", "First row")),
            ("16x2", " ".repeat(56)),
        ];
        for (size, frame) in frames {
            let mut lcd = ready();
            lcd.command(0xC0).text("Splash").after(1_000 * MS);
            on(size, lcd.command(0x80).text(&frame)).assert_quiet("line-overflow");
        }
    }

    #[test]
    fn a_row_that_is_drawn_again_at_once_is_fine() {
        let mut lcd = ready();
        for _ in 0..3 {
            lcd.command(0x80)
                .text(LONG)
                .command(0xC0)
                .text("Press any key   ")
                .after(300 * MS);
        }
        on("16x2", &lcd).assert_quiet("line-overflow");
    }
}

mod flicker {
    use super::*;

    fn redraw(lcd: &mut Firmware, times: usize, pause: i64) {
        for count in 0..times {
            lcd.command(0x01)
                .text(&format!("Level {count}"))
                .after(pause);
        }
    }

    #[test]
    fn clear_in_the_main_loop() {
        for judged in every_way(|lcd| redraw(lcd, 12, 20 * MS)) {
            judged.assert_diagnosis("flicker", &["12 times"]);
        }
    }

    #[test]
    fn clear_on_each_key_press_is_fine() {
        let mut lcd = ready();
        redraw(&mut lcd, 30, 150 * MS);
        on("16x2", &lcd).assert_quiet("flicker");
    }

    #[test]
    fn one_short_burst_is_fine() {
        let mut lcd = ready();
        redraw(&mut lcd, 12, MS);
        on("16x2", lcd.after(1_000 * MS).command(0xC0).text("Done")).assert_quiet("flicker");
    }
}

#[test]
fn a_backlight_that_is_never_on_is_a_warning_and_no_diagnosis() {
    let text = ready().text("Hi").trace();
    let mut dark = Backpack::default();
    assert_eq!(
        judge(dark.trace(&text).vcd(), "").counts("backlight-off"),
        [1, 0, 0]
    );
    dark.port[3] = "unused";
    let judged = judge(dark.trace(&text).vcd(), "");
    assert_eq!(judged.assert_no_diagnosis().warnings(), ["backlight-off"]);
    assert!(on("16x2", ready().text("Hi")).is_skipped("backlight-off"));
}

/// A backpack whose driver sets the backlight's bit as `script` says, with the line `LAMP`.
fn with_backlight(script: impl Fn(&mut Firmware), options: &str) -> Judged {
    let mut backpack = Backpack::default();
    backpack.port[3] = "LAMP";
    let mut lcd = Firmware::new(4);
    script(lcd.probe("LAMP"));
    judge(backpack.trace(&lcd.trace()).vcd(), options)
}

#[test]
fn a_backlight_that_is_on_only_during_each_write() {
    let script = |lcd: &mut Firmware| {
        lcd.init();
        for code in *b"Hello" {
            lcd.set(10 * US, "LAMP", '1')
                .data(&[code])
                .set(5 * US, "LAMP", '0');
        }
    };
    let judged = with_backlight(script, "");
    assert_has(
        judged.finding("backlight-off")["help"].as_str().unwrap(),
        "zero byte",
    );
}

#[test]
fn a_backlight_that_times_out_or_blinks_is_fine() {
    let blinking = |lcd: &mut Firmware| {
        lcd.init();
        for _ in 0..5 {
            lcd.set(10 * US, "LAMP", '1')
                .text("on")
                .set(200 * MS, "LAMP", '0');
            lcd.after(900 * MS).text("off");
        }
    };
    assert_eq!(
        with_backlight(blinking, "").counts("backlight-off"),
        [1, 0, 0]
    );
    let timed_out =
        |lcd: &mut Firmware| _ = lcd.command(0xC0).text("12:00").command(0xC0).text("12:01");
    let options = "transport=pcf8574 backpack=rs=0,rw=1,e=2,backlight=3,db=4 start=4-bit";
    assert_eq!(
        with_backlight(timed_out, options).counts("backlight-off"),
        [0, 0, 1]
    );
}

#[test]
fn the_addresses_of_another_glass_get_a_note() {
    let notes = |size, lcd: &Firmware| on(size, lcd).assert_no_diagnosis().counts("geometry")[1];
    assert_eq!(notes("16x4", ready().command(0x94).text("Row 3")), 1);
    assert_eq!(notes("20x4", ready().command(0x90).text("Row three")), 1);
    assert_eq!(notes("16x1", ready().text("Hello, world!")), 1);

    assert_eq!(
        notes(
            "16x4",
            ready()
                .command(0x90)
                .text("Menu")
                .command(0xD4)
                .text("Item")
        ),
        0
    );
    assert_eq!(notes("20x4", ready().command(0x90).text("100%")), 0);
    assert_eq!(
        notes("16x1", ready().text("Hello, w").command(0xC0).text("orld!")),
        0
    );
}

#[test]
fn nothing_is_read_into_text_that_is_out_of_phase() {
    let mut lcd = ready();
    lcd.text("Hi")
        .strobe(true, false, 0)
        .command(0x80)
        .text("21°C\r\n");
    let judged = on("16x2", &lcd);
    judged.assert_diagnosis("nibble-mismatch", &[]);
    assert_eq!(
        judged.counts("utf8-text")[1] + judged.counts("undefined-glyph")[1],
        0
    );
}
