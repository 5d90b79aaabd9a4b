//! A driver for another board is named as that, and the right driver is left alone.

use tracegen::{Backpack, Carrier, Mcp230xx, Trace};

use crate::support::*;

const MJKDZ: [&str; 8] = ["DB4", "DB5", "DB6", "DB7", "E", "RW", "RS", ""];
const SHIELD: &str = "rs=B7,rw=B6,e=B5,db4=B4,db5=B3,db6=B2,db7=B1";

fn capture(board: &dyn Carrier) -> String {
    let parallel: Trace = ready()
        .text("Tank level 64%")
        .command(0xC0)
        .text("Pump is running")
        .trace();
    board.carry(&parallel).vcd()
}

#[track_caller]
fn assert_wrong_driver(capture: &str, pairs: &str, message: &str, help: &str) {
    let judged = judge(capture, pairs);
    let diagnosis = &judged.json["diagnosis"];
    assert_eq!(
        diagnosis["rule"],
        "wrong-driver",
        "{}",
        judged.trace.report()
    );
    assert_has(diagnosis["message"].as_str().unwrap(), message);
    assert_has(diagnosis["help"].as_str().unwrap(), help);
}

#[test]
fn a_driver_for_another_chip() {
    let capture = capture(&Mcp230xx::backpack());
    judge(&capture, "transport=mcp23008").assert_clean();
    assert_wrong_driver(
        &capture,
        "transport=pcf8574",
        "another chip than pcf8574",
        "--transport mcp23008",
    );
}

#[test]
fn a_driver_for_another_wiring() {
    let capture = capture(&Backpack {
        address: 0x20,
        port: MJKDZ,
    });
    judge(&capture, "backpack=db=0,e=4,rw=5,rs=6").assert_clean();
    assert_wrong_driver(
        &capture,
        "backpack=rs=0,rw=1,e=2,db=4",
        "another wiring than rs=0",
        "e=4",
    );
}

#[test]
fn a_driver_for_the_other_port() {
    let on_port_a = Mcp230xx {
        port: [["", "DB7", "DB6", "DB5", "DB4", "E", "RW", "RS"], [""; 8]].concat(),
        ..Mcp230xx::shield()
    };
    let pairs = format!("transport=mcp23017 backpack={SHIELD}");
    judge(capture(&Mcp230xx::shield()), &pairs).assert_clean();
    let refusal = refusal(capture(&on_port_a), &pairs);
    assert_has(&refusal, "no strobe reaches the display");
    assert_has(&refusal, "the driver is written for another wiring");
}
