// The pins of an Uno, and how long it takes to start.

import { UserError } from "./messages.js";

/** A pin of the ATmega328P: 0 to 7 are port B, 8 to 15 port C, and 16 to 23 port D. */
export type Pin = number;

export const PORT_LETTERS = "BCD";
export const SUPPLY_VOLTS = 5;
/** An Uno's fuses hold the chip in reset for this long, so that the supply and the crystal can settle. */
export const START_UP_NANOS = 65e6;

export function portBit(letter: string, bit: number): Pin {
  return 8 * PORT_LETTERS.indexOf(letter) + bit;
}

export const RX = portBit("D", 0);
export const TX = portBit("D", 1);
export const MOSI = portBit("B", 3);
export const MISO = portBit("B", 4);
export const SCK = portBit("B", 5);
export const A0 = portBit("C", 0);
export const SDA = portBit("C", 4);
export const SCL = portBit("C", 5);

/** By Arduino's number. 14 to 19 are A0 to A5. */
const NUMBERED = Object.entries({ D: 8, B: 6, C: 6 }).flatMap(([letter, count]) =>
  Array.from({ length: count }, (_, bit) => portBit(letter, bit)),
);

const BY_NAME = new Map<string, Pin>();
for (const [number, pin] of NUMBERED.entries()) BY_NAME.set(`${number}`, pin).set(`D${number}`, pin);
for (let bit = 0; bit < 6; bit++) BY_NAME.set(`A${bit}`, A0 + bit);
for (let pin = 0; pin < 8 * PORT_LETTERS.length; pin++) BY_NAME.set(portName(pin), pin);
// Port C has only seven pins.
BY_NAME.delete("PC7");

export function parsePin(name: string, option: string): Pin {
  const pin = BY_NAME.get(name.toUpperCase());
  if (pin !== undefined) return pin;
  const help = "a pin is 0 to 19, A0 to A5, or a port bit such as PB4";
  throw new UserError(`${option}: unknown pin \`${name}\` on an Uno`, help);
}

/** The name that is printed on the board. */
export function pinName(pin: Pin): string {
  const number = NUMBERED.indexOf(pin);
  if (number < 0) return portName(pin);
  return number < NUMBERED.indexOf(A0) ? `${number}` : `A${pin - A0}`;
}

function portName(pin: Pin): string {
  return `P${PORT_LETTERS[pin >> 3]}${pin & 7}`;
}
