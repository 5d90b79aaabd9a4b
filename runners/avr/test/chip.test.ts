// The parts of the chip that programs wait for.

import assert from "node:assert/strict";
import { test } from "node:test";

import { Project } from "./harness.js";

function run(scenario: string, options = "--for 100ms") {
  const project = new Project("chip.c", `SCENARIO=${scenario}`);
  const { stdout, stderr } = project.record(`--pins e=8,rs=9,db4=10,db5=11,db6=12,db7=13 --serial ${options}`);
  return { project, stdout, stderr };
}

function lastPulseNanos(project: Project): number {
  return Math.max(...project.timesOf("E", "0")) - Math.max(...project.timesOf("E", "1"));
}

test("the UART's text is printed, and cannot command the terminal", () => {
  assert.equal(run("text").stdout, "21 °C\n\\x1B[2J");
});

test("a pulse lasts as many cycles as on the chip, at any clock", () => {
  assert.equal(lastPulseNanos(run("text").project), 125);
  assert.equal(lastPulseNanos(run("text", "--clock 8MHz").project), 250);
  assert.equal(lastPulseNanos(run("slow_clock").project), 1000);
});

test("inputs follow their pull-ups and --input", () => {
  assert.equal(run("inputs").stdout, "1023 1023 12 ");
  assert.equal(run("inputs", "--input A1=2.5V,7=0,4=5").stdout, "1023 512 5 ");
});

test("the ADC runs freely", () => {
  assert.equal(run("free_running_adc").stdout, "done");
});

test("the watchdog resets the chip, and the EEPROM keeps its contents", () => {
  const { project, stdout, stderr } = run("watchdog_reset");
  assert.equal(stdout, "0 1 1 8 ");
  assert.match(stderr, /^warning: the watchdog reset the chip at 0\.081/);
  assert.equal(project.timesOf("E", "z").length, 2);
});

test("a timer ends idle, and only the watchdog ends a power-down", () => {
  const { project, stdout } = run("sleeps", "--for 60s");
  assert.equal(stdout, "5 ");
  assert.equal(Math.round(project.timesOf("E", "1")[1] / 1e6), 65 + 5 + 2048);
  assert.equal(Math.round(project.endOfDump / 1e6), 60_065);
});

test("a crash is reported, and the run still ends on time", () => {
  const { project, stderr } = run("crash");
  assert.match(stderr, /warning: the program crashed/);
  assert.match(stderr, /was it built for an ATmega328P/);
  assert.equal(Math.round(project.endOfDump / 1e3), 165_000);
});
