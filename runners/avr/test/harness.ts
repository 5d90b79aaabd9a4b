// Builds the programs in test/programs with avr-gcc, and runs the two commands on them.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const MAIN = fileURLToPath(new URL("../src/main.js", import.meta.url));
const PROGRAMS = fileURLToPath(new URL("../../test/programs", import.meta.url));
const LCDTRACE = process.env.LCDTRACE ?? "lcdtrace";

const scratch = mkdtempSync(join(tmpdir(), "lcdtrace-avr-"));
process.on("exit", () => rmSync(scratch, { recursive: true }));

/** A folder that holds firmware.hex, and boot.vcd after a run. */
export class Project {
  readonly folder = mkdtempSync(join(scratch, "project "));

  constructor(program: string, defines: string) {
    const macros = `F_CPU=16000000UL ${defines}`.split(" ").map((define) => `-D${define}`);
    const flags = ["-mmcu=atmega328p", "-std=gnu11", "-Os", "-Wall", "-Werror", ...macros];
    execFileSync("avr-gcc", [...flags, join(PROGRAMS, program), "-o", "firmware.elf"], { cwd: this.folder });
    execFileSync("avr-objcopy", ["-O", "ihex", "firmware.elf", "firmware.hex"], { cwd: this.folder });
  }

  run(options: string, environment: Record<string, string> = {}) {
    const args = [MAIN, "firmware.hex", "--for", "100ms", "-o", "boot.vcd", ...options.split(" ")];
    const env = { ...process.env, ...environment };
    return spawnSync(process.execPath, args, { cwd: this.folder, env, encoding: "utf8" });
  }

  /** Runs the program, which must succeed. */
  record(options: string) {
    const result = this.run(options);
    assert.equal(result.status, 0, result.stderr);
    return result;
  }

  lcdtrace(command: string, options: string) {
    return spawnSync(LCDTRACE, [command, "boot.vcd", ...options.split(" ")], { cwd: this.folder, encoding: "utf8" });
  }

  get vcd(): string {
    return readFileSync(join(this.folder, "boot.vcd"), "utf8");
  }

  /** The times, in nanoseconds, at which a signal takes a level. */
  timesOf(signal: string, level: string): number[] {
    const id = new RegExp(`\\$var wire 1 (\\S+) ${signal} `).exec(this.vcd)?.[1];
    assert.ok(id, `no signal ${signal}`);
    const instants = this.vcd.split("\n#").slice(1).map((instant) => instant.split("\n"));
    return instants.filter((lines) => lines.includes(level + id)).map(([time]) => Number(time));
  }

  get endOfDump(): number {
    return Number(this.vcd.split("\n#").at(-1)?.split("\n")[0]);
  }
}
