// The TWI (I2C) master. avr8js's own hangs a driver that ignores a missing acknowledge, or that writes TWSR.

import type { Device } from "./device.js";
import { hexByte } from "./messages.js";
import type { Ports } from "./ports.js";
import type { Processor } from "./processor.js";

const [TWBR, TWSR, TWDR, TWCR] = [0xb8, 0xb9, 0xbb, 0xbc];
const [TWINT, TWEA, TWSTA, TWSTO, TWEN, TWIE] = [0x80, 0x40, 0x20, 0x10, 0x04, 0x01];
const PRESCALER_BITS = 0x03;
/** The chip does not clear this flag when it enters the handler, which is what `constant` means. */
const INTERRUPT = {
  address: 0x30,
  flagRegister: TWCR,
  flagMask: TWINT,
  enableRegister: TWCR,
  enableMask: TWIE,
  constant: true,
};
/** From the datasheet's tables of the master modes. The last four are for an acknowledged byte. */
const STATUS = { idle: 0xf8, start: 0x08, restart: 0x10, toWrite: 0x18, written: 0x28, toRead: 0x40, read: 0x50 };
/** Added to a status if the byte was not acknowledged. */
const NOT_ACKNOWLEDGED = 0x08;
/** How many bits each request lasts on the bus. */
const BITS = { start: 1, restart: 1.5, stop: 1, byte: 9 };

/** What is known of the bus. It outlasts a reset of the chip. */
export class I2cBus {
  isOpen = false;
  hertz = 0;
  hasWrittenToDisplay = false;
  /** Whether each address that the program called was acknowledged. */
  readonly calls = new Map<number, boolean>();
}

export class Twi {
  private next: "nothing" | "address" | "write" | "read" = "nothing";
  private isBusy = false;
  /** The program has cleared TWINT to ask for the next step, and that step has not begun. */
  private isRequested = false;

  constructor(
    private readonly cpu: Processor,
    private readonly ports: Ports,
    private readonly device: Device,
    private readonly bus: I2cBus,
  ) {
    cpu.data[TWSR] = STATUS.idle;
    cpu.writeHooks[TWSR] = (value, oldValue) => {
      cpu.data[TWSR] = (oldValue & ~PRESCALER_BITS) | (value & PRESCALER_BITS);
      return true;
    };
    cpu.writeHooks[TWCR] = (value, oldValue) => {
      cpu.data[TWCR] = (value & ~TWINT) | (oldValue & TWINT);
      cpu.clearInterruptByFlag(INTERRUPT, value);
      cpu.updateInterruptEnable(INTERRUPT, value);
      if (value & TWEN) this.isRequested ||= (value & TWINT) !== 0;
      else [this.next, this.isRequested] = ["nothing", false];
      this.proceed();
      return true;
    };
  }

  /** Begins the step that the program has asked for, if the bus is free. */
  private proceed(): void {
    const { cpu, bus } = this;
    if (this.isBusy || !this.isRequested) return;
    this.isRequested = false;
    this.ports.catchUp();
    const hertz = Math.ceil(cpu.hertz / this.cyclesPerBit);
    if (hertz !== bus.hertz) this.device.tell(cpu.now, `i2c-rate ${hertz}`);
    bus.hertz = hertz;
    this.setStatus(STATUS.idle);

    const control = cpu.data[TWCR];
    if (control & TWSTO) this.stop();
    else if (control & TWSTA) this.start();
    else if (this.next === "read") cpu.pauseFor(this.read((control & TWEA) !== 0));
    else if (this.next !== "nothing") cpu.pauseFor(this.write(cpu.data[TWDR]));
  }

  private start(): void {
    const status = this.next === "nothing" ? STATUS.start : STATUS.restart;
    this.device.tell(this.cpu.now, "start");
    this.occupyBus(this.bus.isOpen ? BITS.restart : BITS.start, () => this.report(status));
    this.bus.isOpen = true;
    this.next = "address";
  }

  private stop(): void {
    const { data } = this.cpu;
    if (this.bus.isOpen) this.device.tell(this.cpu.now, "stop");
    this.bus.isOpen = false;
    this.next = "nothing";
    // A stop does not set TWINT. A start that was asked for with it follows at once.
    this.occupyBus(BITS.stop, () => {
      data[TWCR] &= ~TWSTO;
      this.isRequested = (data[TWCR] & TWSTA) !== 0;
    });
  }

  private async write(byte: number): Promise<void> {
    const { cpu, bus, device } = this;
    const isAddress = this.next === "address";
    if (isAddress) this.next = byte & 1 ? "read" : "write";
    const status = !isAddress ? STATUS.written : byte & 1 ? STATUS.toRead : STATUS.toWrite;
    let isAcknowledged = false;
    this.occupyBus(BITS.byte, () => this.report(status, isAcknowledged));
    device.tell(cpu.now, `write ${hexByte(byte)}`);
    isAcknowledged = (await device.ask(cpu.now, "ack?")) === "1";
    if (isAddress) bus.calls.set(byte >> 1, isAcknowledged);
    else bus.hasWrittenToDisplay ||= isAcknowledged;
  }

  private async read(acknowledges: boolean): Promise<void> {
    let byte = 0;
    this.occupyBus(BITS.byte, () => {
      this.cpu.data[TWDR] = byte;
      this.report(STATUS.read, acknowledges);
    });
    byte = parseInt(await this.device.ask(this.cpu.now, acknowledges ? "read? ack" : "read? nack"), 16);
  }

  private occupyBus(bits: number, finish: () => void): void {
    this.isBusy = true;
    const end = () => {
      this.isBusy = false;
      finish();
      this.proceed();
    };
    this.cpu.addClockEvent(end, bits * this.cyclesPerBit);
  }

  private report(status: number, isAcknowledged = true): void {
    // The program may have switched the TWI off in the middle of the step.
    if (this.next === "nothing") return;
    // Clearing TWINT during a step asks for nothing, but a stop is sent when the step ends.
    this.isRequested &&= (this.cpu.data[TWCR] & TWSTO) !== 0;
    if (this.isRequested) return;
    this.setStatus(isAcknowledged ? status : status + NOT_ACKNOWLEDGED);
    this.cpu.setInterruptFlag(INTERRUPT);
  }

  private setStatus(status: number): void {
    this.cpu.data[TWSR] = status | (this.cpu.data[TWSR] & PRESCALER_BITS);
  }

  /** The datasheet's formula for the period of SCL. */
  private get cyclesPerBit(): number {
    const { data } = this.cpu;
    return 16 + 2 * data[TWBR] * 4 ** (data[TWSR] & PRESCALER_BITS);
  }
}
