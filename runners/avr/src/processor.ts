// The AVR core from one reset to the next: avr8js's CPU with a clock, sleep, and pauses for the display's replies.

import { AVRClock, avrInstruction, CPU } from "avr8js";

const SRAM_BYTES = 2048;
const SREG = 0x5f;
const INTERRUPTS_ENABLED = 0x80;
const SMCR = 0x53;
const SLEEP_ENABLE = 0x01;
const TIMSK2 = 0x70;
/** The values of SMCR's bits 1 to 3. The other modes stop every clock but the watchdog's. */
const SLEEP_MODE = { idle: 0, adcNoiseReduction: 1, powerSave: 3, extendedStandby: 7 };
const OPCODE = { sleep: 0x9588, erased: 0xffff, cbi: 0x9800 };
/** The time that the chip takes to wake from idle. Interrupts are looked for this often. */
const WAKE_UP_CYCLES = 4;

/** Thrown through avr8js to abandon an instruction. It is made once, because making an error is slow. */
const RETRY = new Error("the instruction waits for a reply");

export class Processor extends CPU {
  /** Called once an instruction that asked for it has ended, which is when a real chip's pins move. */
  afterInstruction?: () => void;
  onAdcSleep?: () => void;
  hasRunErasedFlash = false;

  private readonly clock: AVRClock;
  private state: "running" | "idle" | "stopped" = "running";
  private lastCycle = 0;
  private reply?: Promise<void>;

  /** `nanosAtCycleZero` is counted from power-on. It moves on while the clock is stopped. */
  constructor(
    flash: Uint8Array,
    hertz: number,
    private nanosAtCycleZero: number,
  ) {
    super(new Uint16Array(flash.buffer), SRAM_BYTES);
    this.clock = new AVRClock(this, hertz);
  }

  /** Nanoseconds since power-on. */
  get now(): number {
    return this.nanosAtCycleZero + this.clock.timeNanos;
  }

  get hertz(): number {
    return this.clock.frequency;
  }

  /** Runs to the end of the instruction during which `nanos` comes. */
  async runUntil(nanos: number): Promise<void> {
    while (this.now < nanos) {
      // One more cycle or nanosecond makes progress certain, whatever the rounding.
      this.lastCycle = this.cycles + Math.floor(((nanos - this.now) * this.hertz) / 1e9) + 1;
      if (this.state === "running") this.execute();
      else if (this.state === "idle" || this.nextInterrupt >= 0) this.idle();
      else this.nanosAtCycleZero += nanos - this.now + 1;
      if (this.reply) await this.reply;
      this.reply = undefined;
    }
  }

  /** Runs no further instruction until `reply` has come. No virtual time passes meanwhile. */
  pauseFor(reply: Promise<void>): void {
    this.reply = this.reply ? Promise.all([this.reply, reply]).then(() => undefined) : reply;
    this.lastCycle = 0;
  }

  /** For a read hook: abandons the instruction, and runs it again when `reply` has come. */
  retryAfter(reply: Promise<void>): never {
    this.pauseFor(reply);
    throw RETRY;
  }

  /** Calls `listener` after each write to a register, once any peripheral that owns it has dealt with the write. */
  afterWrite(address: number, listener: (value: number, oldValue: number) => void): void {
    const owner = address in this.writeHooks ? this.writeHooks[address] : undefined;
    this.writeHooks[address] = (value, oldValue, _, mask) => {
      if (!owner?.(value, oldValue, address, mask)) this.data[address] = value;
      listener(value, oldValue);
      return true;
    };
  }

  private execute(): void {
    const { data, progMem } = this;
    try {
      while (this.cycles < this.lastCycle) {
        // The program counter wraps, also after a return from a ruined stack.
        this.pc &= progMem.length - 1;
        const opcode = progMem[this.pc];
        const wereInterruptsEnabled = data[SREG] & INTERRUPTS_ENABLED;
        avrInstruction(this);
        // avr8js counts one cycle for CBI. This chip takes two, and drivers time E by that.
        if ((opcode & 0xff00) === OPCODE.cbi) this.cycles++;
        else if (opcode === OPCODE.erased) this.hasRunErasedFlash = true;
        else if (opcode === OPCODE.sleep && data[SMCR] & SLEEP_ENABLE) {
          this.fallAsleep();
          return;
        }
        this.finishInstruction();
        // After SEI or RETI, one more instruction runs before any interrupt.
        if (wereInterruptsEnabled || !(data[SREG] & INTERRUPTS_ENABLED)) this.tick();
      }
    } catch (error) {
      if (error !== RETRY) throw error;
    }
  }

  private finishInstruction(): void {
    const action = this.afterInstruction;
    if (!action) return;
    this.afterInstruction = undefined;
    action();
  }

  private fallAsleep(): void {
    const mode = (this.data[SMCR] >> 1) & 7;
    if (mode === SLEEP_MODE.adcNoiseReduction) this.onAdcSleep?.();
    const keepsTimer2 = mode === SLEEP_MODE.powerSave || mode === SLEEP_MODE.extendedStandby;
    const hasClock = mode <= SLEEP_MODE.adcNoiseReduction || (keepsTimer2 && this.data[TIMSK2] !== 0);
    this.state = hasClock ? "idle" : "stopped";
  }

  private idle(): void {
    const { pc } = this;
    while (this.cycles < this.lastCycle && this.pc === pc) {
      this.cycles += WAKE_UP_CYCLES;
      this.tick();
      this.finishInstruction();
    }
    if (this.pc !== pc) this.state = "running";
  }
}
