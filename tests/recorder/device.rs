//! `lcdtrace device`, driven through its pipes as an emulator would.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Output, Stdio};

use lcdtrace::{Options, Trace};
use tempfile::TempDir;

use crate::{assert_greets, errors, options};

const FOUR_BITS: &str = "--pins rs,rw,e,db4,db5,db6,db7";
/// Nanoseconds in an I2C bit at 400 kHz.
const BIT: u64 = 2_500;
const MILLISECOND: u64 = 1_000_000;

fn spawn(arguments: &str, folder: &TempDir) -> Child {
    Command::new(env!("CARGO_BIN_EXE_lcdtrace"))
        .args(["device", "-o", "run.vcd"])
        .args(arguments.split_whitespace())
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

/// Gives the whole input at once. Also returns whether the VCD was written.
fn run(arguments: &str, input: &[u8]) -> (Output, bool) {
    let folder = TempDir::new().unwrap();
    let mut child = spawn(arguments, &folder);
    // The device may refuse its arguments before it reads.
    let _ = child.stdin.as_mut().unwrap().write_all(input);
    let output = child.wait_with_output().unwrap();
    (output, folder.path().join("run.vcd").exists())
}

struct Client {
    child: Child,
    replies: BufReader<ChildStdout>,
    folder: TempDir,
    now: u64,
}

impl Client {
    fn new(arguments: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let mut child = spawn(arguments, &folder);
        let replies = BufReader::new(child.stdout.take().unwrap());
        let mut client = Self {
            child,
            replies,
            folder,
            now: 1,
        };
        client.send("i2c-rate 400000", 0);
        client
    }

    fn send(&mut self, request: &str, length: u64) {
        let line = format!("{} {request}\n", self.now);
        let input = self.child.stdin.as_mut().unwrap();
        input.write_all(line.as_bytes()).unwrap();
        self.now += length;
    }

    fn ask(&mut self, query: &str, length: u64) -> String {
        self.send(query, length);
        let mut reply = String::new();
        self.replies.read_line(&mut reply).unwrap();
        reply.strip_suffix('\n').expect("a reply").to_owned()
    }

    fn pins(&mut self, levels: &str) {
        self.send(&format!("pin {levels}"), 1_000);
    }

    /// Returns whether the bytes were acknowledged.
    fn write(&mut self, address: u8, bytes: &[u8]) -> bool {
        self.send("start", BIT);
        for byte in [address << 1].iter().chain(bytes) {
            self.send(&format!("write {byte:02X}"), 9 * BIT);
        }
        self.send("stop", BIT);
        self.ask("ack?", 0) == "1"
    }

    fn read(&mut self, address: u8) -> u8 {
        self.send("start", BIT);
        self.send(&format!("write {:02X}", address << 1 | 1), 9 * BIT);
        let byte = self.ask("read? nack", 9 * BIT);
        self.send("stop", BIT);
        u8::from_str_radix(&byte, 16).unwrap()
    }

    fn register(&mut self, register: u8) -> u8 {
        self.write(0x20, &[register]);
        self.read(0x20)
    }

    /// Initialises a 4-bit display and writes "Hello". Returns how often it was found busy.
    fn greet(
        &mut self,
        nibble: impl Fn(&mut Self, u8, u8),
        is_busy: impl Fn(&mut Self) -> bool,
    ) -> usize {
        for bits in [3, 3, 3, 2] {
            nibble(self, 0, bits);
            self.now += 6 * MILLISECOND;
        }
        let instructions = [0x28, 0x0C, 0x06, 0x01].map(|byte| (0, byte));
        let mut busy_polls = 0;
        for (rs, byte) in instructions
            .into_iter()
            .chain(b"Hello".map(|byte| (1, byte)))
        {
            nibble(self, rs, byte >> 4);
            nibble(self, rs, byte & 0xF);
            while is_busy(self) {
                busy_polls += 1;
                assert!(busy_polls < 1_000, "BF never clears");
            }
        }
        busy_polls
    }

    fn write_nibble(&mut self, enable: &str, rs: u8, bits: u8) {
        let [a, b, c, d] = [0, 1, 2, 3].map(|bit| bits >> bit & 1);
        self.pins(&format!("rs={rs} rw=0 db4={a} db5={b} db6={c} db7={d}"));
        self.pins(&format!("{enable}=1"));
        self.pins(&format!("{enable}=0"));
    }

    fn read_byte(&mut self, enable: &str, rs: u8) -> u8 {
        self.pins(&format!("rs={rs} rw=1"));
        let nibbles = [(); 2].map(|()| {
            self.pins(&format!("{enable}=1"));
            let levels = self.ask("pin? db7 db6 db5 db4", 100);
            self.pins(&format!("{enable}=0"));
            levels.replace(' ', "")
        });
        u8::from_str_radix(&nibbles.concat(), 2).unwrap()
    }

    fn greet_on_pins(&mut self, enable: &str) {
        let busy_polls = self.greet(
            |client, rs, bits| client.write_nibble(enable, rs, bits),
            |client| client.read_byte(enable, 0) >= 0x80,
        );
        assert!(busy_polls > 100, "{busy_polls}");
    }

    /// Ends the input, and returns the folder that holds the VCD.
    fn close(mut self) -> TempDir {
        self.send("", 0);
        let output = self.child.wait_with_output().unwrap();
        assert!(output.status.success(), "{output:?}");
        assert_eq!(self.replies.lines().count(), 0);
        self.folder
    }

    fn finish(self, options: Options) -> Trace {
        let folder = self.close();
        options.open(folder.path().join("run.vcd")).unwrap()
    }
}

/// For a driver that cannot read.
fn waits(client: &mut Client) -> bool {
    client.now += 3 * MILLISECOND;
    false
}

#[test]
fn pins_answer_bf_the_address_and_data() {
    let mut client = Client::new(FOUR_BITS);
    // Traffic to another chip is no obstacle.
    assert!(!client.write(0x68, &[]));
    client.send("spi FF", 8_000);
    client.greet_on_pins("e");
    assert_eq!(client.ask("pin? db7 rs", 0), "z z");
    assert_eq!(client.read_byte("e", 0), 5);
    client.write_nibble("e", 0, 0x8);
    client.write_nibble("e", 0, 0x1);
    waits(&mut client);
    assert_eq!(client.read_byte("e", 1), b'e');
    assert_greets(&client.finish(options()));
}

#[test]
fn a_released_pin_is_undefined_in_a_write() {
    let mut client = Client::new(FOUR_BITS);
    client.greet_on_pins("e");
    client.write_nibble("e", 1, 0x2);
    for levels in ["db4=z", "e=1", "e=0"] {
        client.pins(levels);
    }
    assert_eq!(errors(&client.finish(options())), ["undefined-level"]);
}

#[test]
fn each_enable_has_its_own_controller() {
    let mut client = Client::new(&format!("{FOUR_BITS},e2"));
    client.greet_on_pins("e1");
    client.greet_on_pins("e2");
    client.write_nibble("e2", 1, 0x2);
    client.write_nibble("e2", 1, 0x1);
    assert_eq!(client.read_byte("e1", 0), 5);
    assert!(client.read_byte("e2", 0) >= 0x80);
    let trace = client.finish(Options::new().set("size", "40x4"));
    assert_greets(&trace);
    assert_eq!(trace.screen().rows()[2].trim_end(), "Hello!");
}

#[test]
fn vdd_marks_power_on() {
    for (wait, wanted) in [(65, vec![]), (5, vec!["power-up-wait"])] {
        let mut client = Client::new(&format!("{FOUR_BITS},vdd"));
        client.send("pin vdd=1", wait * MILLISECOND);
        client.greet_on_pins("e");
        assert_eq!(errors(&client.finish(options())), wanted);
    }
}

#[test]
fn bf_is_read_through_a_pcf8574_of_any_wiring() {
    // The options, and the masks of RS, R/W and E.
    let boards = [("", 1, 2, 4), ("--backpack rs=2,rw=0,e=1,db=4", 4, 1, 2)];
    for (backpack, rs_mask, rw, e) in boards {
        let mut client = Client::new(&format!("--i2c pcf8574@0x27 {backpack}"));
        assert!(client.write(0x27, &[0]));
        let nibble = |client: &mut Client, rs: u8, bits: u8| {
            let port = (rs * rs_mask) | bits << 4;
            client.write(0x27, &[port, port | e, port]);
        };
        let busy_polls = client.greet(nibble, |client| {
            let port = 0xF0 | rw;
            client.write(0x27, &[port, port | e]);
            let status = client.read(0x27);
            client.write(0x27, &[port, port | e, port]);
            status >= 0x80
        });
        assert!(busy_polls > 0);
        assert_greets(&client.finish(options()));
    }
}

#[test]
fn only_attached_addresses_answer_and_each_as_its_own_chip() {
    let mut client = Client::new("--i2c pcf8574@0x3F --i2c MCP23008@32");
    let found = Vec::from_iter((0..0x80).filter(|&address| client.write(address, &[])));
    assert_eq!(found, [0x20, 0x3F]);
    assert_eq!(client.read(0x27), 0xFF);
    // Drivers tell the two apart like this: the MCP23008 gives IODIR, and the PCF8574 its port.
    for (address, wanted) in [(0x20, 0xFF), (0x3F, 0x00)] {
        client.write(address, &[0, 0xFF]);
        client.write(address, &[0]);
        assert_eq!(client.read(address), wanted);
    }
    // The backlight's transistor pulls P3 low.
    client.write(0x3F, &[0xFB]);
    assert_eq!(client.read(0x3F), 0xF3);
    client.close();
}

#[test]
fn an_mcp23008_is_changed_by_reading_its_port() {
    let mut client = Client::new("--i2c mcp23008@0x20");
    client.write(0x20, &[0x00, 0x00]);
    let nibble = |client: &mut Client, rs: u8, bits: u8| {
        client.write(0x20, &[0x09, rs << 1 | bits << 3]);
        for _ in 0..2 {
            let port = client.register(0x09);
            client.write(0x20, &[0x09, port ^ 4]);
        }
    };
    client.greet(nibble, waits);
    assert_greets(&client.finish(options()));
}

#[test]
fn an_mcp23017_reads_back_in_either_layout() {
    let mut client = Client::new("--i2c mcp23017@0x20");
    // OLAT of port B, through GPIO while its pins are inputs. Then IPOL of port A, and IOCON.
    client.write(0x20, &[0x13, 0x12]);
    client.write(0x20, &[0x02, 0x0F]);
    assert_eq!([0x15, 0x12].map(|at| client.register(at)), [0x12, 0xF0]);
    client.write(0x20, &[0x0B, 0x80]);
    let banked = [0x1A, 0x01, 0x05, 0x15].map(|at| client.register(at));
    assert_eq!(banked, [0x12, 0x0F, 0x80, 0x80]);
    client.close();
}

#[test]
fn a_native_display_is_recorded() {
    let mut client = Client::new("--i2c native-i2c@0x3E");
    for instruction in [0x38, 0x38, 0x38, 0x38, 0x0C, 0x01, 0x06] {
        assert!(client.write(0x3E, &[0x80, instruction]));
        client.now += 6 * MILLISECOND;
    }
    for &byte in b"Hello" {
        client.write(0x3E, &[0x40, byte]);
    }
    assert_greets(&client.finish(options()));
}

#[test]
fn a_74hc595_is_recorded_and_can_be_saved_at_any_time() {
    let mut client = Client::new("--pins latch,backlight");
    let nibble = |client: &mut Client, rs: u8, bits: u8| {
        for e in [0, 4, 0] {
            // The latch falls while the byte is still being shifted.
            client.send(&format!("spi {:X}", rs << 1 | e | bits << 3), 2_200);
            client.send("pin latch=0", 7_000);
            client.pins("latch=1");
        }
    };
    client.greet(nibble, waits);
    assert_eq!(client.ask("save? so far.vcd", 0), "ok");
    let saved = client.folder.path().join("so far.vcd");
    assert_greets(&options().open(saved).unwrap());
    assert_greets(&client.finish(options()));
}

#[test]
fn the_example_in_the_manual_gets_its_replies() {
    let page = include_str!("../../docs/device.md").replace('\r', "");
    let example = page.split("```text\n").nth(1).unwrap();
    let example = example.split("```").next().unwrap();
    let (output, is_saved) = run("--i2c mcp23008@0x20", example.as_bytes());
    assert_eq!(output.stdout, b"1\nFF\n");
    assert!(output.status.success() && is_saved);
}

#[track_caller]
fn assert_refuses(arguments: &str, input: &[u8], wanted: &str) {
    let (output, is_saved) = run(arguments, input);
    let error = String::from_utf8(output.stderr).unwrap();
    let words = error.split_whitespace().filter(|&word| word != "│");
    let error = Vec::from_iter(words).join(" ");
    assert!(error.contains(wanted), "{wanted:?} is not in: {error}");
    assert_eq!((output.status.code(), is_saved), (Some(2), false));
}

#[test]
fn a_bad_line_is_refused_with_its_number() {
    let long = "9".repeat(9_000);
    let cases: [(&[u8], _, _); 14] = [
        (b"# note\r\n\r\n1.5 stop", 3, "expected a time"),
        (b"9223372036854775807 start", 1, "expected a time"),
        (b"5\n4", 2, "time goes back"),
        (b"0 jump", 1, "expected a request"),
        (b"0 pin e=2", 1, "expected a pin and its level"),
        (b"0 pin? db0", 1, "`db0` was not given in --pins"),
        (b"0 write 4E", 1, "`write` needs a `start`"),
        (b"0 start\n10000 write 4F 00", 2, "cannot write after"),
        (b"0 start\n10000 read? ack", 2, "`read?` needs"),
        (b"0 spi 100", 1, "expected a byte"),
        (b"0 spi 1\n10 spi 2", 2, "the bus is in use until 8000 ns"),
        (b"0 i2c-rate 0", 1, "expected a rate"),
        (b"\xFF", 1, "the line is not UTF-8"),
        (long.as_bytes(), 1, "the line is longer"),
    ];
    for (input, line, cause) in cases {
        let wanted = format!("line {line} of standard input: {cause}");
        assert_refuses(FOUR_BITS, input, &wanted);
    }
}

#[test]
fn a_circuit_that_cannot_exist_is_refused() {
    for (arguments, wanted) in [
        ("", "--pins"),
        ("--pins rs,e,db4", "--pins lacks DB5-7"),
        ("--pins scl", "--i2c"),
        ("--i2c 74hc595@0x27", "the chip must be pcf8574"),
        ("--i2c pcf8574@0x4E", "0x20 to 0x27, or 0x38 to 0x3F"),
        ("--i2c pcf8574@0x20 --i2c mcp23008@0x20", "two chips"),
        ("--i2c pcf8574@0x20 --backpack rs=0,e=1,db=B4", "port B"),
    ] {
        assert_refuses(arguments, b"", wanted);
    }
}
