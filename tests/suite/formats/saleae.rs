//! Logic 2's sessions, and the tables of Saleae's I2C analyzer.

use tracegen::{Backpack, I2c, MS, Mcp230xx, SaleaeSession, Sampled, serial_carriers, zipped};

use crate::support::*;

fn hello() -> Sampled {
    ready().text("Hello").trace().sampled(24_000_000, 0)
}

/// "Hello" through a backpack, after a scan of an address that nobody answers and a word with a clock chip.
fn hello_over_i2c() -> Sampled {
    let mut i2c = I2c::default();
    i2c.start().byte(0x50 << 1, false).stop();
    i2c.start().byte(0x68 << 1, true).byte(0x00, true);
    i2c.start()
        .byte(0x68 << 1 | 1, true)
        .byte(0x59, false)
        .stop();
    i2c.now += 50 * MS;
    Backpack::default().send(&ready().text("Hello").trace(), &mut i2c);
    i2c.trace().sampled(4_000_000, 0)
}

#[test]
fn a_sessions_analyzer_gives_the_pins() {
    for (sampled, kind) in [(hello(), "HD44780"), (hello_over_i2c(), "I2C")] {
        let session = SaleaeSession {
            analyzer: Some(kind),
            ..SaleaeSession::default()
        };
        assert_eq!(
            judge(sampled.saleae_session(&session), "").row(0),
            "Hello",
            "{kind}"
        );
    }
}

#[test]
fn a_session_says_that_its_analog_channels_are_left_out() {
    let mut members = hello().saleae_session_members(&SaleaeSession::default());
    let meta = String::from_utf8(members[0].1.clone()).unwrap();
    let analog = r#""binData":[{"type":"Analog","index":0,"file":"./analog-0.bin"},"#;
    members[0].1 = meta.replace(r#""binData":["#, analog).into();
    assert_has(
        &pipe(zipped(members), "signals -").expect(0).out,
        "analog channels are left out",
    );
}

#[test]
fn a_session_that_departs_from_the_known_layout_says_which_export_to_make() {
    // The version follows the signature. The first chunk's end is at 59, and its runs start at 77.
    type Damage = fn(&mut Vec<u8>);
    let damages: [(Damage, &str); 5] = [
        (|bytes| bytes[8] = 4, "version 4"),
        (|bytes| bytes[59] ^= 1, "do not add up"),
        (|bytes| bytes[78] ^= 1, "do not add up"),
        (|bytes| bytes.truncate(80), "breaks off"),
        (|bytes| bytes.push(0), "after its last chunk"),
    ];
    for (damage, cause) in damages {
        let mut members = hello().saleae_session_members(&SaleaeSession::default());
        damage(&mut members[3].1);
        let message = refusal(zipped(members), "");
        assert_has(&message, cause);
        assert_has(&message, "Export Raw Data");
    }
}

#[test]
fn an_i2c_table_gives_the_transcript_of_its_capture() {
    let sampled = hello_over_i2c();
    let reference = judge(sampled.saleae_csv(), "");
    assert_eq!(reference.row(0), "Hello");

    let frames = sampled.saleae_i2c_table();
    let reversed = frames
        .lines()
        .map(|line| line.rsplit(',').collect::<Vec<_>>().join(",") + "\n");
    let with_serial = frames.replacen('\n', "\n\"Serial\",\"data\",0.0001,1e-05,,,,0x41\n", 1);
    for (name, table) in [
        ("Logic 2", frames.clone()),
        ("other order", reversed.collect()),
        ("another analyzer", with_serial),
        (
            "an edited heading",
            frames
                .replacen("start_time", "Start Time", 1)
                .replacen('\n', "\n,,s,s,,,,\n", 1),
        ),
        (
            "a spreadsheet",
            frames.to_uppercase().replace(',', ";").replace('.', ","),
        ),
        ("Logic 1", sampled.saleae_1_i2c_table(7)),
        ("Logic 2's export", sampled.saleae_2_i2c_export()),
        ("durations rounded to zero", with_cell(&frames, 3, "0")),
        ("full-width letters", frames.replace("true", "ｔｒｕｅ")),
        ("8-bit addresses", sampled.saleae_1_i2c_table(8)),
    ] {
        let judged = judge(&table, "");
        assert_eq!(
            judged.trace.snapshot(),
            reference.trace.snapshot(),
            "{name}"
        );
        assert_eq!(judged.errors(), [""; 0], "{name}");
        assert_eq!(
            pipe(table, "signals - --format json").json()["i2c_address"],
            0x27,
            "{name}"
        );
    }
}

#[test]
fn a_finding_in_an_i2c_table_points_at_its_row() {
    let mut lcd = ready();
    lcd.command(0x01).after(100_000).text("A");
    let table = Backpack::default()
        .trace(&lcd.trace())
        .sampled(4_000_000, 0)
        .saleae_i2c_table();
    let judged = judge(&table, "");
    let span = &judged.finding("busy")["spans"][0];
    let row = table
        .lines()
        .nth(span["line"].as_u64().unwrap() as usize - 1)
        .unwrap();
    assert_has(row, "\"data\"");
    assert_eq!(span["length"], row.len());
}

#[test]
fn a_bad_row_of_an_i2c_table_is_refused_in_its_place() {
    let table = |row: &str| {
        format!(
            "Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK\n0.1,0,0x27,0x08,Write,ACK\n{row}\n"
        )
    };
    for (row, expected) in [
        ("0.2,1,0x27,H,Write,ACK", ":3:12: `H` is not a byte"),
        (
            "0.2,1,0x27,0x08,Write,maybe",
            ":3:23: `maybe` is not an acknowledge",
        ),
        (
            "0.2,1,0x27,,Write,ACK",
            ":3:12: an empty cell is not a byte",
        ),
        ("0.05,1,0x27,0x08,Write,ACK", ":3:1: time runs backwards"),
        ("0.1,1,0x27,0x08,Write,ACK", ":3:1: two bytes have one time"),
    ] {
        assert_has(&refusal(table(row), ""), expected);
    }
}

/// The table with `cell` in one column of every row under the heading.
fn with_cell(table: &str, column: usize, cell: &str) -> String {
    let (heading, rows) = table.split_once('\n').unwrap();
    rows.lines().fold(format!("{heading}\n"), |table, row| {
        let mut cells: Vec<&str> = row.split(',').collect();
        cells[column] = cell;
        table + &cells.join(",") + "\n"
    })
}

#[test]
fn an_export_that_does_not_number_its_transactions_is_split_by_time() {
    let lcd = ready().text("Hello").command(0xC0).text("again").trace();
    let reading = Mcp230xx {
        reads_first: true,
        ..Mcp230xx::shield()
    };
    let streaming = Mcp230xx {
        streams: true,
        ..Mcp230xx::backpack()
    };
    let mut traces: Vec<_> = serial_carriers()
        .iter()
        .map(|carrier| carrier.carry(&lcd))
        .collect();
    traces.retain(|trace| trace.vcd().contains("SCL"));
    traces.extend([reading, streaming].map(|chip| chip.send(&lcd, &mut I2c::default()).trace()));
    assert!(traces.len() >= 6);
    for trace in traces {
        let sampled = trace.sampled(4_000_000, 0);
        let reference = judge(sampled.saleae_1_i2c_table(7), "");
        assert_eq!([reference.row(0), reference.row(1)], ["Hello", "again"]);
        let export = sampled.saleae_2_i2c_export();
        for table in [
            with_cell(&export, 1, ""),
            export.replace("Packet ID", "Note"),
            export,
        ] {
            let judged = judge(&table, "");
            assert_eq!(judged.json["transport"], reference.json["transport"]);
            assert_eq!(judged.trace.snapshot(), reference.trace.snapshot());
            assert_eq!(judged.errors(), [""; 0]);
            assert_has(&judged.trace.report().to_string(), "told apart");
        }
    }
}

#[test]
fn a_faster_device_does_not_split_the_displays_transactions() {
    let mut i2c = I2c::default();
    let export = Mcp230xx::backpack()
        .send(&ready().text("Hello").trace(), &mut i2c)
        .trace()
        .sampled(4_000_000, 0)
        .saleae_2_i2c_export();
    let sensor = "\n0.000100,0,0x68,0x00,Write,ACK\n0.000123,0,0x68,0x01,Write,ACK\n";
    assert_eq!(judge(export.replacen('\n', sensor, 1), "").row(0), "Hello");
}

#[test]
fn an_i2c_table_names_the_column_that_it_lacks() {
    let table = "Time [s],Packet ID,Address,Read/Write,ACK/NAK\n0.1,0,0x27,Write,ACK\n";
    assert_has(&refusal(table, ""), "this I2C table has no column `data`");
}
