//! Scope captures, and the supply.

use tracegen::catalogue::one_character;
use tracegen::{Firmware, MS, Scope, US};

use crate::support::*;

const MODULE: &str = "module=NHD-0220AZ";

#[test]
fn each_scopes_export_is_read_with_its_units() {
    let (scope, trace) = (
        Scope {
            period: 2,
            ..Scope::default()
        },
        one_character().probing(&["E"]),
    );
    let seconds = |_, seconds: f64| format!("{seconds:.9},");
    let millivolts: String = scope
        .record(&trace)
        .iter()
        .map(|(time, volts)| format!("{:.3};{:.1}\r\n", *time as f64 / 1e3, volts[0] * 1e3))
        .collect();
    let settings = ["Record Length,1000", "Sample Interval,2e-9", "Source,CH1"];
    for (name, capture) in [
        ("Keysight", scope.table(&trace, "x-axis,CH1\nsecond,Volt\n", seconds)),
        (
            "Rigol",
            scope.table(&trace, "X,CH1,Start,Increment,\nSequence,Volt,-1.0e-06,2.0e-09\n", |row, _| format!("{row},")),
        ),
        (
            "Rigol with no index",
            scope.table(&trace, "CH1,Start,Increment,\nVolt,-1.0e-06,2.0e-09\n", |_, _| String::new()),
        ),
        (
            "Siglent",
            scope.table(
                &trace,
                "Record Length,Analog:1000\nVertical Scale,CH1:0.50,,,\nSource,CH1\nSecond,Volt\n",
                seconds,
            ),
        ),
        (
            "Tektronix MSO",
            scope.table(
                &trace,
                "Model,MSO\nFirmware Version,2.40\n\nHorizontal Scale,4e-05,\n,,\nLabel,,\nTIME,CH1\n",
                seconds,
            ),
        ),
        (
            "Tektronix TBS",
            scope.table(&trace, "", |row, seconds| format!("{},,{seconds:.9},", settings.get(row).unwrap_or(&","))),
        ),
        ("Digilent", scope.table(&trace, "#Digilent WaveForms\n#Sample rate: 5e+08Hz\n\nTime (s),CH1 (V)\n", seconds)),
        ("PicoScope", format!("Time;CH1\r\n(us);(mV)\r\n\r\n{}", millivolts.replace('.', ","))),
    ] {
        let judged = judge(capture, &format!("{MODULE} timing-only=true map=e=CH1"));
        // At VIH, 2.2 V up a 12 ns slope to 5 V, the pulse is 1.44 ns wider than at the corners.
        let pulse = judged.json["rules"]["e-pulse-width"]["worst_ns"].as_f64().unwrap();
        assert!((pulse - 521.44).abs() < 0.1, "{name}: {pulse}");
        assert_eq!((judged.counts("e-edge-time"), &judged.json["resolution_ns"]), ([4, 0, 0], &2.into()), "{name}");
        assert!(["data-setup", "address-hold", "busy"].iter().all(|rule| judged.is_skipped(rule)));
    }
}

#[test]
fn real_values_in_a_vcd_are_voltages() {
    let dump = |slope| {
        judge(
            Scope {
                period: 1,
                slope,
                ..Scope::default()
            }
            .vcd(&one_character()),
            &format!("{MODULE} start=4-bit"),
        )
    };
    assert_has(dump(12.0).assert_clean().trace.transcript(), "\"K\"");
    assert_eq!(
        (
            dump(100.0).errors(),
            &dump(100.0).finding("e-edge-time")["measured_ns"]
        ),
        (vec!["e-edge-time"], &31.into())
    );
}

#[test]
fn edge_time_is_judged_at_each_modules_limit() {
    for (module, limit, share_of_swing) in [
        ("NHD-0220AZ", 20.0, 0.32),
        ("NHD-0240AZ", 25.0, 0.58),
        ("splc780d", 20.0, 0.38),
    ] {
        let errors = |time: f64| {
            let capture = Scope {
                period: 1,
                slope: time / share_of_swing,
                ..Scope::default()
            }
            .keysight_csv(&one_character());
            judge(capture, &format!("module={module}")).counts("e-edge-time")
        };
        assert_eq!(
            [errors(limit - 2.0), errors(limit + 2.0)],
            [[4, 0, 0], [0, 4, 0]],
            "{module}"
        );
    }
}

#[test]
fn a_slow_scope_cannot_judge_an_edge() {
    for period in 40..90 {
        let capture = Scope {
            period,
            slope: 30.0,
            ..Scope::default()
        }
        .keysight_csv(&one_character());
        assert_eq!(
            judge(capture, "module=NHD-0240AZ").counts("e-edge-time"),
            [0, 0, 4],
            "at {period} ns"
        );
    }
}

#[test]
fn three_volts_into_a_5_volt_st7066u_is_reported_and_still_decoded() {
    let capture = Scope {
        high: 3.3,
        ringing: 0.25,
        noise: 0.1,
        ..Scope::default()
    }
    .keysight_csv(&one_character());
    let weak = judge(&capture, "module=NHD-0240AZ");
    assert_eq!(weak.errors(), ["logic-level"]);
    assert_has(weak.trace.transcript(), "\"K\"");
    assert_eq!(
        weak.finding("logic-level")["spans"]
            .as_array()
            .unwrap()
            .len(),
        1
    );
    judge(&capture, MODULE).assert_clean();
}

#[test]
fn a_runt_on_e_is_a_bad_level_and_no_strobe() {
    let rows = Scope {
        period: 1,
        ..Scope::default()
    }
    .keysight_csv(&one_character());
    let bumped: String = (0..).zip(rows.lines()).map(|(row, line)| if (1_100..1_120).contains(&row) { line.replacen(",5,0,", ",5,1.8,", 1) } else { line.to_owned() } + "\n").collect();
    let judged = judge(bumped, MODULE);
    assert_eq!(
        (judged.errors(), &judged.json["strobes"]),
        (vec!["logic-level"], &2.into())
    );
    assert_has(
        judged.finding("logic-level")["message"].as_str().unwrap(),
        "E peaks at 1.8 V",
    );
}

#[test]
fn the_supply_is_judged_against_each_modules_range() {
    for (module, lowest, highest) in [
        ("NHD-0440AZ", 2.7, 5.5),
        ("NHD-0240AZ", 4.7, 5.3),
        ("NHD-0116GZ", 4.7, 5.5),
        ("NHD-0220AZ", 4.7, 5.5),
        ("NHD-0108HZ", 3.1, 3.5),
    ] {
        let failed = |supply| {
            judge(
                Scope {
                    supply,
                    ..Scope::default()
                }
                .keysight_csv(&one_character()),
                &format!("module={module}"),
            )
            .counts("supply-voltage")[1]
        };
        assert_eq!(
            [lowest - 0.01, lowest, highest, highest + 0.01].map(failed),
            [2, 0, 0, 2],
            "{module}"
        );
    }
}

#[test]
fn a_digital_capture_skips_the_analog_rules_in_one_line() {
    assert_has(
        &run("check traces/hello.vcd --verbose").out,
        "e-edge-time, logic-level, supply-voltage: the capture is digital\n",
    );
}

#[test]
fn vdd_gives_the_power_on_time_and_a_power_cycle_resets_the_controller() {
    let mut lcd = Firmware::new(4);
    lcd.probe("VDD")
        .set(MS, "VDD", '1')
        .init()
        .text("old")
        .strobe(true, false, 0x40);
    lcd.set(MS, "VDD", '0')
        .after(2 * MS)
        .strobe(true, false, 0)
        .set(MS, "VDD", '1')
        .after(11 * MS)
        .wake_up()
        .commands(&[0x28, 0x0C])
        .text("A")
        .set(MS, "RS", '0');
    for capture in [
        lcd.trace().vcd(),
        Scope {
            period: 250,
            ..Scope::default()
        }
        .vcd(&lcd.trace()),
    ] {
        let judged = judge(capture, MODULE);
        assert_eq!(
            (
                judged.errors(),
                judged.counts("power-up-wait"),
                judged.row(0).as_str()
            ),
            (vec!["power-up-wait"], [1, 1, 0], "A")
        );
        assert_eq!(judged.finding("power-up-wait")["measured_ns"], 10 * MS);
        assert_has(judged.notice("unpowered").unwrap(), "1 strobe");
    }
}

#[test]
fn timing_only_judges_what_four_channels_allow() {
    let mut lcd = Firmware::new(4);
    let trace = lcd
        .after(2 * US)
        .once(|shape| shape.data_setup = 40)
        .text("K")
        .trace()
        .probing(&["RS", "E", "DB6", "DB7"]);
    let capture = Scope::default().keysight_csv(&trace);
    assert_has(&refusal(&capture, MODULE), "--timing-only");
    let judged = judge(&capture, &format!("{MODULE} timing-only=true"));
    assert!(
        judged.errors() == ["data-setup"]
            && judged.counts("address-setup")[0] == 2
            && judged.is_skipped("nibble-mismatch")
    );
    assert_has(
        &pipe(&capture, "decode - --timing-only").expect(2).err,
        "does not decode",
    );
}
