// The watchdog timer. avr8js's own counts the processor's cycles, and so could not end a power-down.

import type { Processor } from "./processor.js";

const WDTCSR = 0x60;
const [WDIF, WDIE, WDP3, WDCE, WDE, WDP2_TO_0] = [0x80, 0x40, 0x20, 0x10, 0x08, 0x07];
const INTERRUPT = { address: 0x0c, flagRegister: WDTCSR, flagMask: WDIF, enableRegister: WDTCSR, enableMask: WDIE };
/** 2048 cycles of its own 128 kHz oscillator. */
const SHORTEST_TIMEOUT_NANOS = 16e6;

export class Watchdog {
  private startedAt = 0;

  constructor(private readonly cpu: Processor) {
    cpu.onWatchdogReset = () => (this.startedAt = cpu.now);
    cpu.writeHooks[WDTCSR] = (value, oldValue) => {
      if (!(oldValue & (WDE | WDIE))) this.startedAt = cpu.now;
      // The write with WDCE only unlocks the register for the next one.
      if (value & WDCE && value & WDE) return true;
      cpu.data[WDTCSR] = (value & ~(WDIF | WDCE)) | (oldValue & WDIF);
      cpu.clearInterruptByFlag(INTERRUPT, value);
      cpu.updateInterruptEnable(INTERRUPT, value);
      return true;
    };
  }

  /** When it times out, in nanoseconds since power-on. */
  get dueAt(): number {
    const control = this.cpu.data[WDTCSR];
    if (!(control & (WDE | WDIE))) return Infinity;
    const doublings = (control & WDP2_TO_0) + (control & WDP3 ? 8 : 0);
    return this.startedAt + SHORTEST_TIMEOUT_NANOS * 2 ** doublings;
  }

  /** Acts on a timeout that has come. Returns true if the chip must be reset. */
  poll(): boolean {
    const { cpu } = this;
    if (cpu.now < this.dueAt) return false;
    this.startedAt = cpu.now;
    if (!(cpu.data[WDTCSR] & WDIE)) return true;
    cpu.setInterruptFlag(INTERRUPT);
    // With both enabled, the first timeout interrupts and the second resets.
    if (cpu.data[WDTCSR] & WDE) cpu.data[WDTCSR] &= ~WDIE;
    return false;
  }
}
