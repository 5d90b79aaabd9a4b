#!/usr/bin/env node
// The command `lcdtrace-avr`.

import { accessSync, constants, readFileSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";

import { Board } from "./board.js";
import { Device } from "./device.js";
import { readHex } from "./hex.js";
import { causeOf, hexByte, printable, seconds, UserError } from "./messages.js";
import { HELP, type Options, parseOptions } from "./options.js";
import { pinName } from "./uno.js";

/** As for lcdtrace itself, when it cannot do its job. */
const EXIT_ERROR = 2;
/** A program that calls more addresses than this is scanning the bus, and a list of them would not help. */
const MOST_ADDRESSES_LISTED = 8;

async function record(options: Options): Promise<void> {
  const flash = readHex(options.firmware);
  const output = checkedOutput(options);
  const device = new Device([
    `--pins=${["vdd", ...options.wiring.keys()].join(",")}`,
    ...options.i2c.map((chip) => `--i2c=${chip}`),
    ...(options.backpack === undefined ? [] : [`--backpack=${options.backpack}`]),
  ]);
  try {
    const board = new Board(flash, options, device, options.printsSerial ? serialPrinter() : () => undefined);
    await board.run();
    for (const warning of board.warnings.values()) console.error(`warning: ${warning}`);
    const usedDisplay = board.lines.hasStrobed || board.i2c.hasWrittenToDisplay;
    // The device writes the file atomically. Calls that nothing acknowledged are worth keeping too.
    if (usedDisplay || board.i2c.calls.size > 0) await device.ask(board.endedAt, `save? ${output}`);
    if (!usedDisplay) throw displayNotUsed(board, options);
  } finally {
    device.close();
  }
}

/** Finds a bad path before the run, which may be long. */
function checkedOutput({ output, firmware }: Options): string {
  const path = resolve(output);
  try {
    if (path === resolve(firmware)) throw new Error("it is the program");
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) throw new Error("it is a folder");
    // A request to the device is one line, and is trimmed.
    if (/\n|\s$/.test(path)) throw new Error("its name has a line break, or ends in a space");
    accessSync(dirname(path), constants.W_OK);
  } catch (error) {
    throw new UserError(`cannot write ${output}: ${causeOf(error)}`);
  }
  return path;
}

function serialPrinter(): (byte: number) => void {
  const decoder = new TextDecoder();
  // The recording is still wanted if the reader of the text has gone.
  process.stdout.on("error", () => undefined);
  return (byte) => {
    const text = decoder.decode(Uint8Array.of(byte), { stream: true });
    // Arduino ends a line with CR and LF.
    if (text !== "\r") process.stdout.write(printable(text));
  };
}

function displayNotUsed({ i2c, moved }: Board, options: Options): UserError {
  const message = `the program never touched the display in ${seconds(options.nanos)}`;
  const unanswered = [...i2c.calls].filter(([, isAcknowledged]) => !isAcknowledged);
  const addresses = unanswered.map(([address]) => `0x${hexByte(address)}`);
  if (addresses.length > 0 && addresses.length <= MOST_ADDRESSES_LISTED) {
    const called = `it called the I2C address ${addresses.join(", ")}, and nothing acknowledged`;
    return new UserError(message, `${called}. If the display is there, say so, as in --i2c pcf8574@${addresses[0]}`);
  }
  const pins = [...moved].map(pinName).sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
  const seen = pins.length > 0 ? `the pins that it moved are ${pins.join(", ")}` : "it moved no pin";
  const wiring = options.wiring.size > 0 ? "--pins" : "--i2c";
  return new UserError(message, `${seen}. Check ${wiring}, try a longer --for, or add --serial to see what it prints`);
}

function version(): string {
  const manifest = readFileSync(new URL("../../package.json", import.meta.url), "utf8");
  return (JSON.parse(manifest) as { version: string }).version;
}

try {
  const options = parseOptions(process.argv.slice(2));
  if (options === "help") process.stdout.write(HELP);
  else if (options === "version") console.log(`lcdtrace-avr ${version()}`);
  else await record(options);
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  console.error(printable(`error: ${error.message}${error.help ? `\nhelp: ${error.help}` : ""}`));
  process.exitCode = EXIT_ERROR;
}
