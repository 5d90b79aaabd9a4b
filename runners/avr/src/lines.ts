// The wires between the chip's pins and the display.

import type { Device } from "./device.js";
import type { Wiring } from "./options.js";
import type { Pin } from "./uno.js";

/** `z` is a pin that nothing drives. */
export type Level = "0" | "1" | "z";

/**
 * An answer is reused for this share of the time since a line last moved. BF is then seen to clear under 2% late, and
 * a program that hangs in the middle of a read does not ask the display millions of times.
 */
const ANSWER_LIFE = 1 / 64;

export class Lines {
  /** Whether an enable or the latch has made a pulse. */
  hasStrobed = false;
  /** The data lines that the program drove while it read the display. */
  readonly contended = new Set<string>();
  readonly dataLines: [string, Pin][];

  private readonly levels = new Map<string, Level>();
  private lastChangeAt = 0;
  private answer = new Map<Pin, Level>();
  private answerExpiresAt = -1;

  constructor(
    private readonly device: Device,
    private readonly wiring: Wiring,
  ) {
    this.dataLines = [...wiring].filter(([line]) => line.startsWith("db"));
  }

  /** Tells the display of every line that has changed. */
  update(nanos: number, levelOf: (pin: Pin) => Level): void {
    let changes = "";
    for (const [line, pin] of this.wiring) {
      const [before, level] = [this.levels.get(line), levelOf(pin)];
      if (level === before) continue;
      this.levels.set(line, level);
      changes += ` ${line}=${level}`;
      this.hasStrobed ||= before === "1" && level === "0" && ["e", "e2", "latch"].includes(line);
    }
    if (!changes) return;
    this.device.tell(nanos, `pin${changes}`);
    this.lastChangeAt = nanos;
    this.answerExpiresAt = -1;
  }

  /** Whether the program is reading the display. At any other time, there is no need to ask what it drives. */
  get isRead(): boolean {
    const isHigh = (line: string) => this.levels.get(line) === "1";
    return isHigh("rw") && (isHigh("e") || isHigh("e2"));
  }

  /** What the display drives on each data pin, or `undefined` if it must be asked first. */
  answerAt(nanos: number): ReadonlyMap<Pin, Level> | undefined {
    return nanos <= this.answerExpiresAt ? this.answer : undefined;
  }

  async ask(nanos: number): Promise<void> {
    const reply = await this.device.ask(nanos, `pin? ${this.dataLines.map(([line]) => line).join(" ")}`);
    const levels = reply.split(" ") as Level[];
    this.answer = new Map(this.dataLines.map(([, pin], index) => [pin, levels[index]]));
    this.answerExpiresAt = nanos + Math.max(0, nanos - this.lastChangeAt) * ANSWER_LIFE;
  }
}
