// The command line.

import { parseArgs } from "node:util";

import { causeOf, UserError } from "./messages.js";
import { MOSI, parsePin, type Pin, pinName, SCK, SUPPLY_VOLTS } from "./uno.js";

export const HELP = `Run an ATmega328P program with a simulated HD44780 display, and record a VCD for lcdtrace

Usage: lcdtrace-avr FIRMWARE.hex (--pins LINE=PIN,... | --i2c CHIP@ADDRESS) --for TIME -o FILE

Options:
      --pins LINE=PIN,...      Where the display is wired. The lines are rs, rw, e, e2, db0 to db7
                               and backlight, or a 74HC595's latch, sck [13] and mosi [11].
                               A pin is 0 to 19, A0 to A5, or a port bit such as PB4
      --i2c CHIP@ADDRESS       A display on I2C: pcf8574, mcp23008, mcp23017 or native-i2c.
                               May be repeated. No other address is acknowledged
      --backpack LINE=BIT,...  The I2C expander's wiring [default: those of the boards on sale]
      --for TIME               How long to run from the first instruction, such as 3s or 500ms
  -o, --output FILE            The VCD to write. Its time 0 is power-on, 65 ms before that
      --serial                 Print what the program sends on its UART
      --input PIN=VOLTS,...    Hold pins at a voltage, as in 7=0,A0=2.5
      --clock FREQUENCY        The processor's clock [default: 16MHz]
  -h, --help                   Print help
  -V, --version                Print version

The command lcdtrace is found by $LCDTRACE, or else on the PATH.

Examples:
  lcdtrace-avr firmware.hex --pins rs=12,e=11,db4=5,db5=4,db6=3,db7=2 --for 3s -o boot.vcd
  lcdtrace-avr firmware.hex --i2c pcf8574@0x27 --for 3s -o boot.vcd
  lcdtrace-avr firmware.hex --pins latch=10 --for 3s -o boot.vcd
`;

/** The pin of each line, by the name that `lcdtrace device` has for the line. */
export type Wiring = ReadonlyMap<string, Pin>;

export interface Options {
  firmware: string;
  wiring: Wiring;
  i2c: string[];
  backpack?: string;
  nanos: number;
  output: string;
  printsSerial: boolean;
  volts: ReadonlyMap<Pin, number>;
  hertz: number;
}

const SEE_HELP = "`lcdtrace-avr --help` lists the options";
const LINE = /^(rs|rw|e2?|db[0-7]|backlight|sck|mosi|latch)$/;
const NANOS = { us: 1e3, ms: 1e6, s: 1e9, min: 60e9 };
const HERTZ = { kHz: 1e3, MHz: 1e6 };
/** A day. Whole nanoseconds are exact in a JavaScript number for about a hundred days. */
const LONGEST_RUN = 86_400e9;
/** The chip's own slowest oscillator, and the fastest clock that it is rated for. */
const [SLOWEST_CLOCK, FASTEST_CLOCK] = [128e3, 20e6];

export function parseOptions(args: string[]): Options | "help" | "version" {
  const { values, positionals } = splitArguments(args);
  if (values.help) return "help";
  if (values.version) return "version";
  if (positionals.length !== 1) throw new UserError(`give one HEX file, not ${positionals.length}`, SEE_HELP);
  if (!values.pins && !values.i2c) {
    const help = "add --pins rs=12,e=11,db4=5,db5=4,db6=3,db7=2 with your own pins, or --i2c pcf8574@0x27";
    throw new UserError("say where the display is wired", help);
  }
  const wiring = parseWiring(values.pins ?? []);
  if (values.for === undefined) throw new UserError("say how long to run", "add --for 3s");
  const nanos = Math.round(quantity(values.for, NANOS));
  if (!(nanos > 0 && nanos <= LONGEST_RUN)) {
    throw new UserError(`--for: \`${values.for}\` is not a time above 0 and within a day`, "write it as 3s or 500ms");
  }
  const hertz = quantity(values.clock ?? "16MHz", HERTZ);
  if (!(hertz >= SLOWEST_CLOCK && hertz <= FASTEST_CLOCK)) {
    throw new UserError("--clock must be from 128kHz to 20MHz", "write it as 8MHz");
  }
  if (!values.output || values.output === "-") throw new UserError("name a file for the VCD", "add -o boot.vcd");
  return {
    firmware: positionals[0],
    wiring,
    i2c: values.i2c ?? [],
    backpack: values.backpack,
    nanos,
    output: values.output,
    printsSerial: values.serial ?? false,
    volts: parseVolts(values.input ?? []),
    hertz,
  };
}

function splitArguments(args: string[]) {
  const options = {
    pins: { type: "string", multiple: true },
    i2c: { type: "string", multiple: true },
    backpack: { type: "string" },
    for: { type: "string" },
    output: { type: "string", short: "o" },
    serial: { type: "boolean" },
    input: { type: "string", multiple: true },
    clock: { type: "string" },
    help: { type: "boolean", short: "h" },
    version: { type: "boolean", short: "V" },
  } as const;
  try {
    return parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    // Node's first sentence names the option. The others are about its parser.
    throw new UserError(causeOf(error).split(/\.\s/)[0], SEE_HELP);
  }
}

function parseWiring(lists: string[]): Wiring {
  const wiring = new Map<string, Pin>();
  const connect = (line: string, pin: Pin) => {
    if (wiring.has(line)) throw new UserError(`--pins gives ${line} twice`);
    const other = [...wiring].find(([, used]) => used === pin);
    if (other) throw new UserError(`--pins puts both ${other[0]} and ${line} on pin ${pinName(pin)}`);
    wiring.set(line, pin);
  };
  for (const [name, pin] of pairs(lists, "--pins", "rs=12")) {
    // Arduino's libraries write en and d4.
    const line = name.toLowerCase().replace(/^(e1|en|enable)$/, "e").replace(/^d(?=\d)/, "db");
    if (!LINE.test(line)) {
      const help = "the lines are rs, rw, e, e2, db0 to db7 and backlight, or a 74HC595's latch, sck and mosi";
      throw new UserError(`--pins: a display has no pin \`${name}\``, help);
    }
    connect(line, parsePin(pin, "--pins"));
  }
  if (wiring.has("latch")) {
    if (!wiring.has("sck")) connect("sck", SCK);
    if (!wiring.has("mosi")) connect("mosi", MOSI);
  } else if (wiring.has("sck") || wiring.has("mosi")) {
    throw new UserError("--pins lacks latch", "add the pin that is wired to the 74HC595's RCLK, as in latch=10");
  }
  return wiring;
}

function parseVolts(lists: string[]): Map<Pin, number> {
  const inputs = new Map<Pin, number>();
  for (const [pin, text] of pairs(lists, "--input", "A0=2.5")) {
    const volts = quantity(text, { "": 1, V: 1 });
    if (!(volts <= SUPPLY_VOLTS)) throw new UserError(`--input: \`${text}\` is not from 0 to ${SUPPLY_VOLTS} volts`);
    inputs.set(parsePin(pin, "--input"), volts);
  }
  return inputs;
}

function pairs(lists: string[], option: string, example: string): string[][] {
  const items = lists.flatMap((list) => list.split(","));
  return items.map((item) => {
    const parts = item.split("=").map((part) => part.trim());
    if (parts.length === 2) return parts;
    throw new UserError(`${option}: expected a pair such as ${example}, and found \`${item}\``);
  });
}

/** A number times its unit, or NaN. */
function quantity(text: string, units: Record<string, number>): number {
  const [, number, unit] = /^([\d.]+) ?(.*)$/.exec(text.toLowerCase()) ?? [];
  const known = Object.entries(units).find(([name]) => name.toLowerCase() === unit);
  return known ? Number(number) * known[1] : NaN;
}
