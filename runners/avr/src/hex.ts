// Reads an Intel HEX file into the flash of an ATmega328P.

import { readFileSync, statSync } from "node:fs";

import { causeOf, UserError } from "./messages.js";

const FLASH_BYTES = 32 * 1024;
/** In a .with_bootloader.hex, Debian's bootloader ends a few bytes past the flash. It is never run. */
const BOOTLOADER_OVERRUN = 64;
/** A full flash takes about 90 KB as text. This allows for the largest AVR, so that its file gets the better error. */
const LARGEST_FILE = 4 << 20;
/** avr-gcc puts the EEPROM here, and the fuses and lock bits above it. A program's upload leaves all of them out. */
const EEPROM_SECTION = 0x810000;
/** The length, two bytes of address, the type and the checksum. */
const RECORD_OVERHEAD = 5;
const RECORD = { data: 0, end: 1, segmentBase: 2, segmentStart: 3, linearBase: 4, linearStart: 5 };

const WHERE_TO_FIND =
  "give the .hex file from Sketch > Export Compiled Binary, or PlatformIO's .pio/build/uno/firmware.hex";

export function readHex(path: string): Uint8Array {
  let text;
  try {
    if (statSync(path).size > LARGEST_FILE) throw new Error("it is too large to be an AVR program");
    text = readFileSync(path, "utf8");
  } catch (error) {
    throw new UserError(`cannot read ${path}: ${causeOf(error)}`, WHERE_TO_FIND);
  }
  return parseHex(text, path);
}

export function parseHex(text: string, path: string): Uint8Array {
  if (text.startsWith("\x7FELF")) {
    const help = `convert it: avr-objcopy -O ihex -R .eeprom ${path} firmware.hex`;
    throw new UserError(`${path} is an ELF file, not a HEX file`, help);
  }
  if (!text.trimStart().startsWith(":")) throw new UserError(`${path} is not an Intel HEX file`, WHERE_TO_FIND);

  const flash = new Uint8Array(FLASH_BYTES + BOOTLOADER_OVERRUN).fill(0xff);
  let base = 0;
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    if (line.trim() === "") continue;
    const place = `${path}, line ${index + 1}`;
    const { type, offset, data } = parseRecord(line.trim(), place);
    if (type === RECORD.end) {
      if (flash[0] !== 0xff || flash[1] !== 0xff) return flash.slice(0, FLASH_BYTES);
      throw new UserError(`${path} has no program at address 0`, WHERE_TO_FIND);
    } else if (type === RECORD.segmentBase || type === RECORD.linearBase) {
      base = data.readUInt16BE() * (type === RECORD.segmentBase ? 0x10 : 0x10000);
    } else if (type === RECORD.data && base < EEPROM_SECTION) {
      if (base + offset + data.length > flash.length) {
        const help = "build it for an Uno, a Nano or another board with that chip";
        throw new UserError(`${place}: the program does not fit in the 32 KB of an ATmega328P`, help);
      }
      flash.set(data, base + offset);
    }
  }
  throw damaged(path, "the HEX file is cut short: it has no end record");
}

function parseRecord(line: string, place: string): { type: number; offset: number; data: Buffer } {
  if (!/^:[0-9a-f]+$/i.test(line)) throw damaged(place, "a HEX record must be a colon and hexadecimal digits");
  const bytes = Buffer.from(line.slice(1), "hex");
  const [length, , , type] = bytes;
  if (line.length - 1 !== 2 * (length + RECORD_OVERHEAD)) throw damaged(place, "the HEX record has the wrong length");
  if (bytes.reduce((sum, byte) => sum + byte) % 256 !== 0) throw damaged(place, "the HEX record's checksum is wrong");
  const isBase = type === RECORD.segmentBase || type === RECORD.linearBase;
  if (type > RECORD.linearStart || (isBase && length !== 2)) throw damaged(place, "the HEX record is of no known type");
  return { type, offset: bytes.readUInt16BE(1), data: bytes.subarray(4, -1) };
}

function damaged(place: string, cause: string): UserError {
  return new UserError(`${place}: ${cause}`, "the file is damaged: build the program again");
}
