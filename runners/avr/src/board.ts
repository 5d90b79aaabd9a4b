// An Uno with a display attached, from power-on to the end of the run.

import { AVREEPROM, AVRTimer, EEPROMMemoryBackend, timer0Config, timer1Config, timer2Config } from "avr8js";

import { Adc } from "./adc.js";
import type { Device } from "./device.js";
import { Lines } from "./lines.js";
import { seconds } from "./messages.js";
import type { Options } from "./options.js";
import { Ports } from "./ports.js";
import { Processor } from "./processor.js";
import { attachSpi } from "./spi.js";
import { I2cBus, Twi } from "./twi.js";
import { attachUart, isTransmitterOn } from "./uart.js";
import { type Pin, RX, SCL, SDA, START_UP_NANOS, SUPPLY_VOLTS, TX } from "./uno.js";
import { Watchdog } from "./watchdog.js";

const EEPROM_BYTES = 1024;
const SRAM_START = 0x100;
const SPH = 0x5e;
const MCUSR = 0x54;
const RESET_CAUSE = { powerOn: 0x01, watchdog: 0x08 };
/** How often the watchdog is looked at and the requests are sent. It must be below the watchdog's shortest timeout. */
const SLICE_NANOS = 10e6;

export class Board {
  readonly lines: Lines;
  readonly i2c = new I2cBus();
  /** The pins that the program has driven high. */
  readonly moved = new Set<Pin>();
  /** The first of each kind of trouble that the program ran into. */
  readonly warnings = new Map<string, string>();
  /** Nanoseconds since power-on, once the run has ended. */
  endedAt = 0;

  private readonly eeprom = new EEPROMMemoryBackend(EEPROM_BYTES);
  private readonly volts: Map<Pin, number>;
  private lastProcessor?: Processor;

  constructor(
    private readonly flash: Uint8Array,
    private readonly options: Options,
    private readonly device: Device,
    private readonly onSerialByte: (byte: number) => void,
  ) {
    this.lines = new Lines(device, options.wiring);
    // The board's USB chip holds RX high, and an I2C module has pull-ups.
    const pulledUp = options.i2c.length > 0 ? [RX, SDA, SCL] : [RX];
    const wired = [...options.wiring.values()];
    const free = pulledUp.filter((pin) => !wired.includes(pin));
    this.volts = new Map([...free.map((pin) => [pin, SUPPLY_VOLTS] as const), ...options.volts]);
  }

  async run(): Promise<void> {
    const end = START_UP_NANOS + this.options.nanos;
    this.lines.update(0, () => "z");
    // A supply that is high from time 0 would not show when it came on.
    this.device.tell(1, "pin vdd=1");
    await this.device.flush(1);

    let resetAt = await this.runFromReset(START_UP_NANOS, end);
    while (resetAt < end) {
      this.warn("watchdog", `the watchdog reset the chip at ${seconds(resetAt)}`);
      this.lines.update(resetAt, () => "z");
      resetAt = resetAt + START_UP_NANOS < end ? await this.runFromReset(resetAt + START_UP_NANOS, end) : end;
    }
    this.endedAt = resetAt;
  }

  /** Returns when the run ended: at `end`, or earlier if the watchdog reset the chip. */
  private async runFromReset(start: number, end: number): Promise<number> {
    const cpu = this.newProcessor(start);
    const ports = new Ports(cpu, this.lines, this.volts, this.moved);
    const watchdog = new Watchdog(cpu);
    for (const config of [timer0Config, timer1Config, timer2Config]) new AVRTimer(cpu, config);
    new AVREEPROM(cpu, this.eeprom);
    new Adc(cpu, this.volts);
    new Twi(cpu, ports, this.device, this.i2c);
    attachSpi(cpu, ports);
    attachUart(cpu, this.onSerialByte);

    while (cpu.now < end && !watchdog.poll()) {
      await cpu.runUntil(Math.min(end, watchdog.dueAt, cpu.now + SLICE_NANOS));
      ports.catchUp();
      await this.device.flush(cpu.now);
      this.lookForTrouble(cpu);
    }
    return cpu.now;
  }

  private newProcessor(start: number): Processor {
    const cpu = new Processor(this.flash, this.options.hertz, start);
    cpu.data[MCUSR] = this.lastProcessor ? RESET_CAUSE.watchdog : RESET_CAUSE.powerOn;
    // A reset leaves the memory as it was.
    if (this.lastProcessor) cpu.data.set(this.lastProcessor.data.subarray(SRAM_START), SRAM_START);
    this.lastProcessor = cpu;
    cpu.afterWrite(SPH, (high) => {
      if (high << 8 < cpu.data.length) return;
      this.warn("stack", "the program put its stack outside the memory: was it built for an ATmega328P?");
    });
    return cpu;
  }

  private lookForTrouble(cpu: Processor): void {
    if (cpu.hasRunErasedFlash) {
      this.warn("crash", `the program crashed: it jumped into empty flash, shortly before ${seconds(cpu.now)}`);
    }
    const onTx = [...this.options.wiring].find(([, pin]) => pin === TX);
    if (onTx && isTransmitterOn(cpu)) {
      this.warn("uart", `${onTx[0]} is on pin 1, which Serial takes over on a real board. The VCD does not show that`);
    }
    if (this.lines.contended.size > 0) {
      const lines = [...this.lines.contended].join(", ");
      this.warn("contention", `the program drives ${lines} while it reads the display: make them inputs first`);
    }
  }

  private warn(kind: string, message: string): void {
    if (!this.warnings.has(kind)) this.warnings.set(kind, message);
  }
}
