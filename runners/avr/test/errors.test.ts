// Bad files and bad options.

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { test } from "node:test";

import { parseHex } from "../src/hex.js";
import { parseOptions } from "../src/options.js";
import { parsePin, pinName } from "../src/uno.js";
import { Project } from "./harness.js";

const LOOP = ":02000000FFCF30";
const END = ":00000001FF";

test("a HEX file may have a byte order mark, any line ends, segments and an EEPROM section", () => {
  const lines = [LOOP, "", ":020000020100FB", ":01000000aa55", ":02000004008179", ":0100000011EE", END];
  for (const lineEnd of ["\n", "\r\n", "\r"]) {
    const flash = parseHex(`\uFEFF${lines.join(lineEnd)}`, "a.hex");
    assert.deepEqual([flash[0], flash[1], flash[2], flash[0x1000]], [0xff, 0xcf, 0xff, 0xaa]);
  }
});

test("a bootloader may end just past the flash", () => {
  assert.equal(parseHex([LOOP, ":01801000006F", END].join("\n"), "a.hex").length, 32 * 1024);
});

test("a bad HEX file is refused with the cause and the line", () => {
  for (const [text, message] of [
    ["", /not an Intel HEX file/],
    ["void setup() {}", /not an Intel HEX file/],
    ["\x7FELF\x01", /is an ELF file/],
    [END, /no program at address 0/],
    [LOOP, /cut short/],
    [`${LOOP}\n:02000000FFCF31`, /line 2: .*checksum/],
    [`${LOOP}\n:02000000FF`, /line 2: .*wrong length/],
    [":0", /line 1: .*wrong length/],
    [":02000000FFXX30", /line 1: .*hexadecimal/],
    [":00000004FC", /line 1: .*no known type/],
    [`:020000040001F9\n${LOOP}`, /line 2: .*does not fit/],
  ] as const) {
    assert.throws(() => parseHex(text, "a.hex"), message);
  }
});

test("a pin has several names", () => {
  const names = ["0", "pd7", "PB0", "D13", "14", "a5", "PC4", "PB6"].map((name) => pinName(parsePin(name, "--pins")));
  assert.deepEqual(names, ["0", "7", "8", "13", "A0", "A5", "A4", "PB6"]);
});

test("a bad option is refused by name", () => {
  for (const [options, message] of [
    ["--pins rs=20", /unknown pin `20`/],
    ["--pins rs=A6", /unknown pin `A6`/],
    ["--pins rs=PE0", /unknown pin `PE0`/],
    ["--pins cs=1", /no pin `cs`/],
    ["--pins rs", /expected a pair/],
    ["--pins rs=12,e=PB4", /both rs and e on pin 12/],
    ["--pins e=1,en=2", /gives e twice/],
    ["--pins sck=13", /lacks latch/],
    ["--serial", /where the display is wired/],
    ["--pins latch=10 --for 3", /--for: `3`/],
    ["--pins latch=10 --for 0s", /--for: `0s`/],
    ["--pins latch=10 --clock 16", /--clock/],
    ["--pins latch=10 --input A0=1023", /from 0 to 5 volts/],
    ["--pins latch=10 --speed", /--speed/],
    ["--pins latch=10 b.hex", /one HEX file/],
  ] as const) {
    assert.throws(() => parseOptions(`a.hex --for 1s -o a.vcd ${options}`.split(" ")), message);
  }
});

test("a failure exits with 2, says why, and leaves the last recording alone", () => {
  const project = new Project("greeting.c", "SPI_MODE=0");
  project.record("--pins latch=10");
  const { vcd } = project;
  for (const [options, environment, message] of [
    ["--pins latch=10", { LCDTRACE: "", PATH: project.folder }, /^error: cannot find lcdtrace on the PATH\nhelp: /],
    ["--pins latch=10", { LCDTRACE: "./missing" }, /^error: cannot find lcdtrace at \.\/missing/],
    ["--pins latch=10", { LCDTRACE: "false" }, /^error: `false device` ended without an answer/],
    ["--pins rs=1,e=2", {}, /--pins lacks DB4/],
    ["--i2c pcf8574@0x99", {}, /0x20 to 0x27/],
    ["--pins latch=10 -o missing/a.vcd", {}, /^error: cannot write missing\/a.vcd: no such file/],
    ["--pins latch=10 -o firmware.hex", {}, /it is the program/],
    ["--pins latch=10 -o .", {}, /it is a folder/],
    ["--pins latch=7", {}, /never touched the display/],
  ] as const) {
    const { status, stderr } = project.run(options, environment);
    assert.match(stderr, message);
    assert.equal(status, 2);
  }
  assert.equal(project.vcd, vcd);
  assert.deepEqual(readdirSync(project.folder).sort(), ["boot.vcd", "firmware.elf", "firmware.hex"]);
});
