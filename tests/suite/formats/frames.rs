//! The frame lines that sigrok-cli adds to its output from an fx2lafw.

use tracegen::{Firmware, Sampled, US};

use super::{assert_same, program};
use crate::support::*;

const RAW: &str = "watch --sample-rate 4MHz --map rs=D0,rw=D1,e=D2,db4=D3,db5=D4,db6=D5,db7=D6";

fn sampled() -> Sampled {
    program(1).sampled(4_000_000, 0)
}

/// The rows of sigrok's CSV, as `-O binary` writes them.
fn raw_samples(sampled: &Sampled) -> Vec<u8> {
    let table = sampled.sigrok_csv();
    let rows = table.lines().filter(|line| line.starts_with(['0', '1']));
    let sample = |row: &str| {
        row.rsplit(',')
            .fold(0, |bits, cell| bits << 1 | u8::from(cell == "1"))
    };
    rows.map(sample).collect()
}

#[test]
fn frame_lines_change_nothing_in_a_pipe_or_a_stream() {
    let sampled = sampled();
    let without_frames = |text: &str| text.replace("FRAME-BEGIN\n", "").replace("FRAME-END\n", "");
    for framed in [sampled.fx2lafw_vcd(), sampled.fx2lafw_csv()] {
        for command in ["decode - --format jsonl", "watch --format jsonl"] {
            let read = pipe(&framed, command);
            assert_has(&read.out, "\"byte\"");
            let reference = pipe(without_frames(&framed), command);
            assert_eq!(
                (read.code, transfers(&read.out)),
                (reference.code, transfers(&reference.out)),
                "{command}"
            );
        }
    }

    let samples = raw_samples(&sampled);
    let framed = [
        b"META samplerate: 4000000\nFRAME-BEGIN\n",
        &samples[..],
        b"FRAME-END\n",
    ]
    .concat();
    let [read, reference] = [&framed, &samples]
        .map(|bytes| pipe(bytes, &format!("{RAW} --format jsonl")).expect(1).out);
    assert_eq!(transfers(&read), transfers(&reference));
}

/// The transfers among the records, which unlike findings have no place in the file.
fn transfers(records: &str) -> Vec<String> {
    let found = records.lines().filter(|record| record.contains("\"byte\""));
    found.map(str::to_owned).collect()
}

#[test]
fn a_frame_line_may_stand_wherever_sigrok_puts_it() {
    let sampled = sampled();
    let (vcd, csv) = (sampled.fx2lafw_vcd(), sampled.fx2lafw_csv());
    let late_begin = |marker: &str| {
        let dump = vcd.replace("FRAME-BEGIN\n", "");
        let (before, after) = dump.split_at(dump.rfind(marker).unwrap());
        format!("{before}\nFRAME-BEGIN{after}")
    };
    let reference = judge(sampled.sigrok_vcd(), "");
    for (name, text) in [
        ("after samples from before a trigger", late_begin("\n#1")),
        ("inside the header", late_begin("\n$timescale")),
        ("joined to a value", vcd.replace("\nFRAME-END", "FRAME-END")),
        (
            "an empty last frame",
            vcd.replace("END\n", "END\nFRAME-BEGIN\n"),
        ),
        ("CRLF", vcd.replace('\n', "\r\n")),
        ("before a table", format!("FRAME-BEGIN\n{csv}")),
        (
            "among the rows",
            csv.replacen("\n1,", "\nFRAME-BEGIN\n1,", 1),
        ),
        ("no last newline", csv.trim_end().to_owned()),
        (
            "padded by a spreadsheet",
            csv.replace("END\n", "END,,,,,,\n"),
        ),
    ] {
        let judged = judge(text, "");
        assert_same(&judged, &reference, name);
        assert_eq!(judged.json["notices"], reference.json["notices"], "{name}");
    }
}

#[test]
fn no_wait_is_measured_from_one_frame_to_the_next() {
    // The wait after Clear display is all that was lost between the frames.
    let mut lcd = Firmware::new(8);
    lcd.after(20 * US)
        .text("one")
        .command(0x01)
        .after(10 * US)
        .text("two");
    let sampled = lcd.trace().sampled(4_000_000, 0);
    let table = sampled.fx2lafw_csv();
    assert_eq!(judge(&table, "").errors(), ["busy"]);

    // RS is the first column, and rises again for the second word.
    let (first, second) = table.split_at(table.rfind("\n0,").unwrap());
    let judged = judge(format!("{first}\nFRAME-END\n{second}"), "");
    assert_eq!(judged.errors(), [""; 0]);
    assert_has(&judged.trace.report().to_string(), "gap");

    // These formats do not give all levels again after the hole.
    let dump = sampled.fx2lafw_vcd() + "FRAME-BEGIN\n#99999999999 1!\n";
    assert_has(&refusal(dump, ""), "more than one frame");
    let samples = [
        &raw_samples(&self::sampled())[..],
        b"FRAME-END\nFRAME-BEGIN\n\0",
    ]
    .concat();
    assert_has(&pipe(samples, RAW).expect(2).err, "more than one frame");
}
