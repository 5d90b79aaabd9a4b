// Every way to wire a display.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { Project } from "./harness.js";

const EIGHT_BITS = "--pins rs=PB0,rw=9,e=D10,db0=0,db1=1,db2=2,db3=3,db4=PD4,db5=5,db6=6,db7=7";
const STRICT = "--deny warnings --deny unresolved --format short";

function assertGreets(project: Project, size: string, text: RegExp): void {
  const check = project.lcdtrace("check", `--size ${size} ${STRICT}`);
  assert.equal(check.status, 0, check.stdout + check.stderr);
  assert.match(project.lcdtrace("screen", `--size ${size}`).stdout, text);
}

for (const [name, defines, wiring] of [
  ["eight lines, with BF polled", "PARALLEL=0xFF", EIGHT_BITS],
  ["a PCF8574", "PCF8574 ADDRESS=0x27", "--i2c pcf8574@0x27"],
  ["an MCP23008", "GPIO_REGISTER=0x09 ADDRESS=0x20", "--i2c mcp23008@0x20"],
  ["an MCP23017", "GPIO_REGISTER=0x12 ADDRESS=0x21", "--i2c mcp23017@0x21"],
  ["native I2C", "NATIVE ADDRESS=0x3E", "--i2c native-i2c@0x3E"],
  ["a 74HC595 on SPI", "SPI_MODE=0", "--pins latch=10"],
  ["a 74HC595 on SPI in mode 3, lowest bit first", "SPI_MODE=0x2C", "--pins latch=10,sck=13,mosi=11"],
  ["a 74HC595 on plain pins", "SHIFT_OUT", "--pins latch=10,sck=9,mosi=8"],
]) {
  test(`the display is reached through ${name}`, () => {
    const project = new Project("greeting.c", defines);
    assert.equal(project.record(wiring).stderr, "");
    assertGreets(project, "16x2", /Hello /);
  });
}

test("a second controller answers a read of its memory", () => {
  const project = new Project("greeting.c", "PARALLEL=0xFF SECOND_CONTROLLER");
  project.record(`${EIGHT_BITS},e2=11`);
  assertGreets(project, "40x4", /Hello .*Helloe /s);
});

test("a driver that starts at once has had 65 ms since power-on, and the dump says so", () => {
  const project = new Project("greeting.c", "PARALLEL=0xFF");
  project.record(EIGHT_BITS);
  assert.deepEqual(project.timesOf("VDD", "1"), [1]);
  assert.equal(Math.round(project.timesOf("E", "1")[0] / 1e5), 650);
  assert.equal(Math.round(project.endOfDump / 1e3), 165_000);
});

test("a data line that is left as an input is undefined", () => {
  const project = new Project("greeting.c", "PARALLEL=0xFE");
  project.record(EIGHT_BITS);
  assert.match(project.lcdtrace("check", STRICT).stdout, /\[undefined-level\]/);
});

test("a data line that is left as an output does not read the display", () => {
  const project = new Project("greeting.c", "PARALLEL=0xFF KEEP_DRIVING");
  assert.match(project.record(EIGHT_BITS).stderr, /^warning: the program drives db0, .*db7 while it reads/);
  assert.match(project.lcdtrace("check", STRICT).stdout, /\[busy\]/);
});

test("another address is not acknowledged", () => {
  const project = new Project("greeting.c", "PCF8574 ADDRESS=0x3F");
  const { status, stderr } = project.run("--i2c pcf8574@0x27");
  assert.equal(status, 2);
  assert.match(stderr, /never touched the display in 0.1 s\nhelp: it called the I2C address 0x3F/);
  assert.ok(project.timesOf("SCL", "1").length > 1000);
});

test("the wrong pins are an error that names the pins in use", () => {
  const project = new Project("greeting.c", "SHIFT_OUT");
  const { status, stderr } = project.run("--pins rs=A0,e=A1,db4=A2,db5=A3,db6=A4,db7=A5");
  assert.equal(status, 2);
  assert.match(stderr, /never touched the display.*\nhelp: the pins that it moved are 8, 9, 10\./);
  assert.ok(!existsSync(join(project.folder, "boot.vcd")));
});
