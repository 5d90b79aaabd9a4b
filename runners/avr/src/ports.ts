// The three I/O ports: what the chip puts on each pin, and what it reads there.

import { AVRIOPort, PinState, portBConfig, portCConfig, portDConfig } from "avr8js";

import type { Level, Lines } from "./lines.js";
import type { Processor } from "./processor.js";
import { type Pin, SUPPLY_VOLTS } from "./uno.js";

export class Ports {
  private readonly ports: AVRIOPort[];
  private readonly overridden = new Map<Pin, Level | undefined>();
  /** In time order. */
  private readonly scheduled: { nanos: number; pin: Pin; level?: Level }[] = [];
  /** What the ports alone put on each pin, as of the last instruction that ended. */
  private readonly portLevels: Level[] = [];

  /** `volts` is what the circuit holds pins at. `moved` collects the pins that the program drives high. */
  constructor(
    private readonly cpu: Processor,
    private readonly lines: Lines,
    private readonly volts: ReadonlyMap<Pin, number>,
    private readonly moved: Set<Pin>,
  ) {
    this.ports = [portBConfig, portCConfig, portDConfig].map((config) => new AVRIOPort(cpu, config));
    const update = () => this.update();
    for (const [index, port] of this.ports.entries()) {
      port.addListener(() => (cpu.afterInstruction = update));
      cpu.readHooks[port.portConfig.PIN] = () => this.read(index);
    }
    this.update();
  }

  /** Lets a peripheral set a pin's level, now or at a later time. `undefined` gives the pin back to its port. */
  override(nanos: number, pin: Pin, level: Level | undefined): void {
    const earlier = this.scheduled.filter((change) => change.nanos <= nanos);
    this.scheduled.splice(earlier.length, 0, { nanos, pin, level });
    this.catchUp();
  }

  /** Makes the scheduled changes whose time has come. It must precede every other request to the display. */
  catchUp(): void {
    while (this.scheduled.length > 0 && this.scheduled[0].nanos <= this.cpu.now) {
      const [{ nanos, pin, level }] = this.scheduled.splice(0, 1);
      this.overridden.set(pin, level);
      this.tellDisplay(nanos);
    }
  }

  private update(): void {
    this.catchUp();
    for (let pin = 0; pin < 8 * this.ports.length; pin++) {
      const level = this.portLevel(pin);
      if (level === this.portLevels[pin]) continue;
      if (level === "1" && this.isOutput(pin)) this.moved.add(pin);
      this.portLevels[pin] = level;
      this.ports[pin >> 3].setPin(pin & 7, level === "1");
    }
    this.tellDisplay(this.cpu.now);
  }

  private tellDisplay(nanos: number): void {
    // A peripheral can drive only a pin that its port has made an output.
    const levelOf = (pin: Pin) => (this.isOutput(pin) ? this.overridden.get(pin) : undefined) ?? this.portLevels[pin];
    this.lines.update(nanos, levelOf);
  }

  private stateOf(pin: Pin): PinState {
    return this.ports[pin >> 3].pinState(pin & 7);
  }

  private isOutput(pin: Pin): boolean {
    return this.stateOf(pin) <= PinState.High;
  }

  private portLevel(pin: Pin): Level {
    const state = this.stateOf(pin);
    if (this.isOutput(pin)) return state === PinState.High ? "1" : "0";
    const volts = this.volts.get(pin);
    if (volts !== undefined) return volts > SUPPLY_VOLTS / 2 ? "1" : "0";
    return state === PinState.InputPullUp ? "1" : "z";
  }

  /** The value of a PIN register, with the display's answer on those data lines that are inputs. */
  private read(index: number): number {
    const { cpu, lines } = this;
    let value = cpu.data[this.ports[index].portConfig.PIN];
    if (!lines.isRead) return value;
    this.catchUp();
    const answer = lines.answerAt(cpu.now) ?? cpu.retryAfter(lines.ask(cpu.now));
    for (const [line, pin] of lines.dataLines) {
      const level = answer.get(pin);
      if (level === "z") continue;
      const mask = 1 << (pin & 7);
      if (this.isOutput(pin)) lines.contended.add(line);
      else if (pin >> 3 === index) value = level === "1" ? value | mask : value & ~mask;
    }
    return value;
  }
}
