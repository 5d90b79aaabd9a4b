//! Accepted findings, `--screens` and `--never` in a stream, and `--save` when the output is blocked.

use super::*;

#[test]
fn accepted_findings_do_not_stop_a_watch() {
    let pulses = |width| {
        let mut lcd = ready();
        lcd.once(|shape| shape.pulse = width).text("Hello");
        lcd.trace().vcd()
    };
    let folder = Folder::new();
    folder
        .write("lcdtrace.toml", "[[trace]]\npath = 'a.vcd'\n")
        .write("a.vcd", pulses(200));
    let watch = |capture: String| {
        finish(
            &mut command_in(&folder.path(""), "watch --until error"),
            capture.as_bytes(),
        )
    };
    watch(pulses(200)).expect(1);
    folder.run("test --accept --update").expect(0);
    let output = watch(pulses(200)).expect(0).out;
    assert_has(&output, "1 accepted");
    assert!(!output.contains("error[e-pulse-width]"), "{output}");
    assert_has(&watch(pulses(100)).expect(1).out, "worse than");
}

#[test]
fn each_new_screen_is_a_line_even_before_more_input() {
    let mut lcd = ready();
    for text in ["One", "One", "Two"] {
        lcd.after(100 * MS).command(0x80).text(text);
    }
    let capture = lcd.trace().vcd();
    let arguments = "watch --screens --format jsonl --size 16x2";
    let output = pipe(&capture, arguments).expect(0).out;
    let lines = output
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap());
    let rows = lines.filter_map(|line| Some(line["rows"][0].as_str()?.trim().to_owned()));
    assert_eq!(
        rows.filter(|row| !row.is_empty()).collect::<Vec<_>>(),
        ["One", "Two"]
    );
    Watcher::start(arguments)
        .send(&capture)
        .wait_for("\"rows\":[\"Two ");
}

#[test]
fn forbidden_text_stops_a_watch() {
    let mut watcher = Watcher::start("watch --until error --never ERR --shows Later");
    watcher.send(ready().text("ERR 5").trace().vcd());
    assert_eq!(watcher.wait_for("must never be").code(), Some(1));
}

#[test]
#[cfg(unix)]
fn the_clip_is_saved_at_ctrl_c_while_nobody_reads_the_output() {
    use std::io::Read;
    let folder = Folder::new();
    // Its lines are several times what a pipe holds.
    folder.write("long.vcd", count(&mut ready(), 400).trace().vcd());
    let mut child = command_in(
        &folder.path(""),
        "watch long.vcd --format jsonl --save clip.vcd",
    )
    .stdout(Stdio::piped())
    .stderr(Stdio::null())
    .spawn()
    .unwrap();
    // The first byte shows that Ctrl-C is being caught.
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    let mut watcher = Watcher {
        child,
        lines: channel().1,
    };
    assert_eq!(watcher.interrupt().code(), Some(0));
    assert_has(&folder.run("screen clip.vcd").expect(0).out, "Count");
}
