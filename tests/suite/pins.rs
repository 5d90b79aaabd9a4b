//! Finding which signal is which pin.

use fastrand::Rng;
use tracegen::{Firmware, MS, Trace};

use crate::support::*;

fn greeting(wires: u8, text: &str) -> Trace {
    Firmware::new(wires)
        .init()
        .text(text)
        .command(0xC0)
        .text("Temp 21.5 C, fan on")
        .trace()
}

fn named(names: &str) -> String {
    let names: Vec<&str> = names.split(',').collect();
    greeting(4, "Hello")
        .renamed(|line, _| names[line].to_owned())
        .sampled(24_000_000, 0)
        .saleae_csv()
}

#[test]
fn the_names_that_people_use_are_matched() {
    for names in [
        "D/I,R/W,Enable,D4,D5,D6,D7",
        "LCDRS,LCD_RW,LCDE,LCD Data 0,LCD Data 1,LCD Data 2,LCD Data 3",
        "A0,r_w,en,lcd_d[4],lcd_d[5],lcd_d[6],lcd_d[7]",
    ] {
        let judged = judge(named(names), "");
        assert_eq!(judged.assert_clean().row(0), "Hello");
        assert_has(judged.json["map"].as_str().unwrap(), "rw=");
    }
}

#[test]
fn map_gives_some_pins_and_names_the_rest() {
    assert_eq!(
        judge(named("D0,D1,D2,D4,D5,D6,D7"), "map=rs=D0,e=d2").row(0),
        "Hello"
    );
    assert_has(
        &refusal(named("RS,RW,E,D4,D5,D6,D7"), "map=e=EN"),
        "no such signal",
    );
    assert_has(
        &refusal(named("RS,RW,E,D4,D5,D6,D7"), "map=e=RS,rs=RS"),
        "RS and E on one signal",
    );
    assert_has(
        &refusal(named("RS,RW,E,D4,D5,D6,D7"), "map=db=D4"),
        "`db` takes 8 bits or 4",
    );
    assert_has(
        &refusal(named("foo,RW,E,D4,D5,D6,D7"), ""),
        "no signal is named like RS",
    );
}

#[test]
fn a_port_is_sliced() {
    let port = |levels: &[char]| {
        [6, 5, 4, 3]
            .iter()
            .map(|&line| levels[line])
            .chain(['0', levels[2], '0', levels[0]])
            .collect::<String>()
    };
    let body: String = greeting(4, "Hello")
        .rows()
        .iter()
        .map(|(time, levels)| format!("#{time}\nb{} !\n", port(levels)))
        .collect();
    let dump = format!(
        "$timescale 1ns $end $scope module logic $end $var wire 8 ! PORTB $end $upscope $end $enddefinitions $end\n{body}"
    );
    assert_eq!(
        judge(&dump, "map=rs=PORTB[0],e=logic.PORTB[2],db=PORTB[7:4]")
            .assert_clean()
            .row(0),
        "Hello"
    );
    assert_has(
        &refusal(&dump, ""),
        "--map 'rs=PORTB[0],e=PORTB[2],db=PORTB[7:4]'",
    );
    assert_has(&refusal(&dump, "map=rs=PORTB[8]"), "does not have the bits");
    assert_has(&refusal(&dump, "map=rs=PORTB"), "takes one bit");
}

#[test]
fn in_a_dump_the_nets_with_plausible_traffic_win() {
    let scoped = |trace: Trace, scope: &str| trace.renamed(|_, name| format!("{scope}.{name}"));
    let (live, dead) = (
        scoped(greeting(4, "Hello"), "live"),
        scoped(Firmware::new(4).trace(), "dead"),
    );
    let mut noise = Firmware::new(4);
    (0..60_u8).for_each(|step| _ = noise.strobe(step % 3 == 0, false, step.wrapping_mul(0x50)));
    assert_eq!(
        judge(
            dead.with(&scoped(noise.trace(), "uart")).with(&live).vcd(),
            ""
        )
        .row(0),
        "Hello"
    );
    assert_eq!(
        judge(
            live.with(&scoped(greeting(4, "Hello"), "live.copy")).vcd(),
            ""
        )
        .row(0),
        "Hello"
    );

    let both = live
        .with(&scoped(greeting(4, "Other").from(MS), "second"))
        .vcd();
    let message = refusal(&both, "");
    ["ambiguous", "e=tb.live.E", "e=tb.second.E"]
        .iter()
        .for_each(|part| assert_has(&message, part));
    assert_eq!(judge(&both, "map=e=second.E").row(0), "Other");
    assert_has(&refusal(&both, "map=e=E"), "`E` is ambiguous");
}

#[test]
fn a_dead_display_is_not_replaced_by_some_other_enable() {
    let mut dump = Firmware::new(4)
        .trace()
        .renamed(|_, name| format!("lcd_{name}"))
        .with(&Trace::new(&["enable"]));
    (1..20).for_each(|step| dump.set(step * MS, "enable", if step % 2 == 1 { '1' } else { '0' }));
    assert_has(
        &refusal(dump.vcd(), ""),
        "no strobe in the capture: E (`lcd_E`)",
    );
}

#[test]
fn unnamed_channels_are_inferred_but_used_only_on_request() {
    for seed in 0..6 {
        let trace = greeting([4, 8][seed % 2], "Hello, world").with(&Trace::new(&["spare"]));
        let mut order: Vec<&str> = trace.names.iter().map(String::as_str).collect();
        Rng::with_seed(seed as u64).shuffle(&mut order);
        let capture = trace
            .probing(&order)
            .renamed(|line, _| format!("D{line}"))
            .sampled(24_000_000, 0)
            .saleae_csv();
        let inferred = judge(&capture, "map=auto");
        assert_eq!(
            inferred.assert_clean().row(0),
            "Hello, world",
            "seed {seed}"
        );
        let map = inferred.json["map"].as_str().unwrap();
        assert_has(&refusal(&capture, ""), &format!("--map {map}"));
        assert_has(inferred.notice("inferred-wiring").unwrap(), map);
    }
}

#[test]
fn two_unnamed_enables_are_told_apart() {
    let mut lcd = Firmware::dual(4);
    lcd.select(&["E1"])
        .init()
        .text("The upper half")
        .select(&["E2"])
        .init()
        .text("and the lower half");
    let judged = judge(
        lcd.trace()
            .renamed(|line, _| format!("Channel {line}"))
            .vcd(),
        "map=auto",
    );
    assert_eq!(
        [judged.row(0), judged.row(2)],
        ["The upper half", "and the lower half"]
    );
}

#[test]
fn crossed_probes_are_pointed_out() {
    for (names, change) in [
        ("RS,RW,E,DB7,DB6,DB5,DB4", "DB4-7 reversed"),
        ("RS,RW,E,DB4,DB5,DB7,DB6", "DB6 and DB7 swapped"),
        ("E,RW,RS,DB4,DB5,DB6,DB7", "RS and E swapped"),
    ] {
        let output = pipe(named(names), "decode -");
        assert_has(
            &output.err.split_whitespace().collect::<Vec<_>>().join(" "),
            change,
        );
        assert_eq!(judge(named(names), "map=auto").row(0), "Hello");
    }
}

#[test]
fn a_grounded_rw_is_not_inferred_to_be_a_data_line() {
    let mut random = Rng::with_seed(1);
    let mut lcd = Firmware::new(4);
    lcd.init();
    for address in [0x80, 0xC0].repeat(6) {
        let line: Vec<u8> = (0..16).map(|_| random.u8(0x20..0x7E)).collect();
        lcd.command(address).data(&line);
    }
    let unnamed = lcd.trace().renamed(|line, _| format!("Channel {line}"));
    let judged = judge(unnamed.sampled(24_000_000, 0).saleae_csv(), "map=auto");
    assert!(
        judged.errors().is_empty() && judged.json["diagnosis"].is_null(),
        "{}",
        judged.trace.report()
    );
}
