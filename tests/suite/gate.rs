//! `lcdtrace.toml`, `lcdtrace test` and `lcdtrace init`.

mod accepted;
pub mod hardware;

use std::fs;

use tracegen::catalogue::HEART;
use tracegen::{Firmware, MS, US};

use crate::support::*;

const CONFIG: &str = "module = \"NHD-0220AZ\"\n[[trace]]\npath = \"traces/**/*.vcd\"\n";
const SNAPSHOT: &str = "snapshots/traces/boot.vcd.txt";

fn showing(text: &str) -> String {
    ready().text(text).trace().vcd()
}

fn too_fast() -> String {
    ready()
        .command(0x01)
        .after(100 * US)
        .text("Ready")
        .trace()
        .vcd()
}

fn blessed() -> Folder {
    let folder = Folder::new();
    folder
        .write("lcdtrace.toml", CONFIG)
        .write("traces/boot.vcd", showing("Ready"))
        .run("test --update")
        .expect(0);
    folder
}

#[test]
fn a_missing_snapshot_fails_until_it_is_written() {
    let folder = Folder::new();
    folder
        .write("lcdtrace.toml", CONFIG)
        .write("traces/boot.vcd", showing("Ready"));
    assert_has(
        &folder.run("test").expect(1).out,
        "is missing; run `lcdtrace test --update`",
    );
    assert!(!folder.path("snapshots").exists());
    assert_has(
        &folder.run("test --update").expect(0).out,
        "snapshot written",
    );
    folder.run("test").expect(0);
    assert_eq!(
        fs::read_dir(folder.path("snapshots/traces"))
            .unwrap()
            .count(),
        1
    );
}

/// Users have stored files like this one. It must match for as long as lcdtrace reads version 1.
#[test]
fn a_version_1_snapshot_still_matches() {
    let mut lcd = Firmware::dual(4);
    lcd.probe("VDD")
        .set(MS, "VDD", '1')
        .init()
        .select(&["E1"])
        .commands(&[0x00, 0x02, 0x14, 0x1C, 0x18, 0x05, 0x06, 0x49])
        .data(&HEART[1..]);
    lcd.command(0x80)
        .data(b"\"\x01\\\xDF\x80 ")
        .poll(2)
        .command(0x80)
        .read(b'"')
        .select(&["E2"])
        .commands(&[0xE7, 0x0F])
        .text("ab");
    let folder = Folder::new();
    folder
        .write(
            "lcdtrace.toml",
            "version = 1\nsize = \"24x4\"\n[[trace]]\npath = \"a.vcd\"\n",
        )
        .write("a.vcd", lcd.trace().vcd());
    folder
        .write(
            "snapshots/a.vcd.txt",
            include_str!("snapshot-version-1.txt"),
        )
        .run("test")
        .expect(0);
}

#[test]
fn recording_the_same_firmware_again_gives_the_same_bytes() {
    let record = |polls: usize, floats: bool| {
        let mut lcd = Firmware::new(4);
        lcd.set(0, "E", if floats { '1' } else { '0' })
            .set(MS, "E", '0')
            .init()
            .poll(polls)
            .text("Re")
            .poll(polls)
            .text("ady")
            .trace()
    };
    let folder = Folder::new();
    folder
        .write("lcdtrace.toml", CONFIG.replace("*.vcd", "*"))
        .write("traces/a", record(0, false).vcd());
    folder
        .write(
            "traces/b",
            record(7, true).sampled(8_000_000, 3).saleae_csv(),
        )
        .write("traces/c", record(2, false).fst());
    folder.run("test --update").expect(0);
    let [a, b, c] =
        ["a", "b", "c"].map(|name| folder.read(&format!("snapshots/traces/{name}.txt")));
    assert!(a == b && a == c && a.contains("\"Ready\""), "{a}\n{b}");
    assert_eq!(
        options("module=NHD-0220AZ")
            .open(folder.path("traces/a"))
            .unwrap()
            .snapshot(),
        a
    );
}

#[test]
fn a_windows_checkout_is_no_difference() {
    let folder = blessed();
    folder.write(SNAPSHOT, folder.read(SNAPSHOT).replace('\n', "\r\n"));
    folder
        .write(
            "lcdtrace.toml",
            utf16("module = \"NHD-0220AZ\"\r\n[[trace]]\r\npath = 'traces\\*.vcd'\r\n"),
        )
        .run("test")
        .expect(0);
}

#[test]
fn one_file_name_in_two_folders_does_not_collide() {
    let folder = blessed();
    folder
        .write("traces/b/boot.vcd", showing("Other"))
        .run("test --update")
        .expect(0);
    assert!(
        folder.read(SNAPSHOT).contains("Ready")
            && folder
                .read("snapshots/traces/b/boot.vcd.txt")
                .contains("Other")
    );
}

#[test]
fn a_difference_shows_a_diff_and_both_screens() {
    let folder = blessed();
    let output = folder
        .write("traces/boot.vcd", showing("Reddy"))
        .run("test")
        .expect(1)
        .out;
    let parts = [
        "-    Write \"Ready\"",
        "+    Write \"Reddy\"",
        "The screen before:",
        "│Ready ",
        "The screen after:",
        "│Reddy ",
    ];
    parts.iter().for_each(|part| assert_has(&output, part));
    folder.run("test --update").expect(0);
    assert_has(&folder.read(SNAPSHOT), "Reddy");
}

#[test]
fn update_never_blesses_a_violation() {
    let folder = blessed();
    let before = folder.read(SNAPSHOT);
    assert_has(
        &folder
            .write("traces/boot.vcd", too_fast())
            .write("traces/new.vcd", too_fast())
            .run("test --update")
            .expect(1)
            .out,
        "cause[busy]",
    );
    assert!(
        folder.read(SNAPSHOT) == before && !folder.path("snapshots/traces/new.vcd.txt").exists()
    );
}

#[test]
fn a_snapshot_of_a_newer_format_is_left_alone() {
    let folder = blessed();
    assert_has(
        &folder
            .write(SNAPSHOT, "lcdtrace snapshot 2\n")
            .run("test --update")
            .expect(2)
            .err,
        "format version 2",
    );
    assert_eq!(folder.read(SNAPSHOT), "lcdtrace snapshot 2\n");
}

#[test]
fn a_snapshot_with_no_trace_is_reported_and_kept() {
    let folder = blessed();
    folder
        .write("snapshots/traces/gone.vcd.txt", folder.read(SNAPSHOT))
        .write("snapshots/notes.txt", "not a snapshot");
    let output = folder.run("test --update").expect(0).out;
    assert!(
        output.contains("gone.vcd.txt has no trace") && !output.contains("notes.txt"),
        "{output}"
    );
    assert_eq!(
        folder.run("test --format json").json()["problems"][0]["id"],
        "orphan-snapshot"
    );
    assert!(folder.path("snapshots/traces/gone.vcd.txt").exists());
}

#[test]
fn expect_means_exactly_these_errors() {
    let with = |expect: &str| {
        let config = format!("{CONFIG}[[trace]]\npath = \"traces/bad.vcd\"\nexpect = [{expect}]\n");
        Folder::new()
            .write("lcdtrace.toml", config)
            .write("traces/bad.vcd", too_fast())
            .run("test --update")
    };
    assert_has(&with("\"busy\"").expect(0).out, "snapshot written");
    assert_has(&with("").expect(1).out, "cause[busy]");
    assert_has(
        &with("\"busy\", \"data-hold\"").expect(1).out,
        "data-hold is expected, but it was not found",
    );
}

#[test]
fn shows_looks_at_the_glass_at_any_time() {
    let mut lcd = ready();
    lcd.text("Booting")
        .commands(&[0x01, 0x08])
        .text("Secret")
        .commands(&[0x01, 0x0C, 0xA0])
        .text("Far")
        .command(0x80)
        .text("Ready");
    for (text, code) in [("Booting", 0), ("Ready", 0), ("Secret", 1), ("Far", 1)] {
        Folder::new()
            .write("lcdtrace.toml", format!("{CONFIG}shows = [\"{text}\"]"))
            .write("traces/a.vcd", lcd.trace().vcd())
            .run("test --update")
            .expect(code);
    }
}

#[test]
fn a_mistake_in_the_file_is_exit_2_with_a_span_and_a_suggestion() {
    for (config, place, advice) in [
        (
            "[[trace]]\npath = \"traces/bot.vcd\"",
            "2:8",
            "the nearest file is `traces/boot.vcd`",
        ),
        ("modul = \"hd44780\"", "1:1", "did you mean `module`"),
        (
            "[[trace]]\npath = \"traces/*\"\nsample_rate = \"1MHz\"",
            "3:1",
            "did you mean `sample-rate`",
        ),
        (
            "deny = [\"busy\", \"slow-osc\"]",
            "1:17",
            "did you mean `slow-oscillator`",
        ),
        (
            "[[trace]]\npath = \"traces/*\"\nexpect = [\"bussy\"]",
            "3:11",
            "did you mean `busy`",
        ),
        (
            "module = \"NHD-0221AZ\"",
            "1:10",
            "did you mean `NHD-0220AZ`",
        ),
        ("map = { rz = \"D0\" }", "1:14", "is not a pin"),
    ] {
        let message = blessed()
            .write("lcdtrace.toml", config)
            .run("test")
            .expect(2)
            .err;
        [&format!("lcdtrace.toml:{place}"), advice]
            .iter()
            .for_each(|part| assert_has(&message, part));
    }
    assert_has(
        &blessed()
            .write("lcdtrace.toml", "module = \"hd44780\"")
            .run("test")
            .expect(2)
            .err,
        "nothing to test",
    );
    assert_has(&Folder::new().run("test").expect(2).err, "lcdtrace init");
}

#[test]
fn the_file_gives_defaults_to_every_command_from_any_folder_below() {
    let folder = blessed();
    folder
        .write("lcd/mine.toml", "version = 1\nextends = \"NHD-0116GZ\"\n")
        .write("traces/boot.vcd", too_fast().replace(" RS ", " probe "));
    folder.write("lcdtrace.toml", "module = \"lcd/mine.toml\"\nallow = [\"busy\"]\nmap = { rs = \"probe\" }\nsnapshots = \"golden\"\n[[trace]]\npath = \"traces/*\"\n");
    let below = |arguments: &str| finish(&mut command_in(&folder.path("traces"), arguments), b"");
    assert_has(
        &below("screen boot.vcd").expect(0).out,
        "│Ready           │",
    );
    assert_has(
        &below("screen boot.vcd --module NHD-0108HZ").expect(0).out,
        "│Ready   │",
    );
    below("check boot.vcd").expect(0);
    below("check boot.vcd --deny busy").expect(1);
    below("test --update").expect(0);
    assert!(folder.path("golden/traces/boot.vcd.txt").exists());
    assert_eq!(folder.run("test").expect(0).out.lines().count(), 1);
}

#[test]
fn init_writes_a_working_file_and_overwrites_nothing() {
    let folder = Folder::new();
    let unnamed = ready()
        .text("Hello, world")
        .trace()
        .renamed(|line, _| format!("Channel {line}"));
    folder
        .write("a[1].vcd", showing("Ready"))
        .write("b.vcd", unnamed.vcd());
    folder
        .run("init a[1].vcd b.vcd --module NHD-0220AZ --deny warnings --map auto")
        .expect(0);
    let config = folder.read("lcdtrace.toml");
    assert!(
        config.contains("map = \"rs=Channel 0") && !config.contains("auto"),
        "{config}"
    );
    assert_has(&folder.run("test --update").expect(0).out, "2 passed");
    assert_has(&folder.run("init").expect(2).err, "already exists");
    assert_eq!(folder.read("lcdtrace.toml"), config);

    let empty = Folder::new();
    empty.run("init missing.vcd").expect(2);
    empty.run("init").expect(0);
    empty
        .write("traces/boot.vcd", showing("Ready"))
        .run("test --update")
        .expect(0);
}
