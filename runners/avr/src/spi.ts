// The SPI master. avr8js keeps its registers, and this puts its bits on SCK and MOSI.

import { AVRSPI, spiConfig } from "avr8js";

import type { Level } from "./lines.js";
import type { Ports } from "./ports.js";
import type { Processor } from "./processor.js";
import { MOSI, type Pin, SCK } from "./uno.js";

const [SPE, MSTR, CPOL, CPHA] = [0x40, 0x10, 0x08, 0x04];
/** Nothing is attached to MISO, and drivers take all ones to mean that. */
const NO_REPLY = 0xff;

export function attachSpi(cpu: Processor, ports: Ports): void {
  const spi = new AVRSPI(cpu, spiConfig, cpu.hertz);
  const isSet = (bits: number) => (cpu.data[spiConfig.SPCR] & bits) === bits;
  const clockLevel = (isActive: boolean) => (isActive === isSet(CPOL) ? "0" : "1");
  const drive = (nanos: number, pin: Pin, level: Level) => {
    ports.override(nanos, pin, isSet(SPE | MSTR) ? level : undefined);
  };

  cpu.afterWrite(spiConfig.SPCR, (value, oldValue) => {
    if (!((value ^ oldValue) & (SPE | MSTR | CPOL))) return;
    drive(cpu.now, SCK, clockLevel(false));
    drive(cpu.now, MOSI, "0");
  });

  spi.onByte = (byte) => {
    // The byte starts when the instruction ends, which is one cycle from now.
    const cycle = 1e9 / cpu.hertz;
    const halfBit = (spi.clockDivider * cycle) / 2;
    for (let index = 0; index < 8; index++) {
      const begin = cpu.now + cycle + 2 * index * halfBit;
      const bit = (byte >> (spi.dataOrder === "lsbFirst" ? index : 7 - index)) & 1;
      drive(isSet(CPHA) ? begin + halfBit : begin, MOSI, bit ? "1" : "0");
      drive(begin + halfBit, SCK, clockLevel(true));
      drive(begin + 2 * halfBit, SCK, clockLevel(false));
    }
    cpu.addClockEvent(() => spi.completeTransfer(NO_REPLY), spi.transferCycles + 1);
  };
}
