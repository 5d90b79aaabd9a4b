// The client of `lcdtrace device`, which is the display and makes the recording.

import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { createInterface } from "node:readline";

import { UserError } from "./messages.js";

const HOW_TO_INSTALL = "install lcdtrace and put it on the PATH, or set LCDTRACE to where it is";

export class Device {
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly replies: AsyncIterator<string>;
  /** Resolves when the process has ended, with the error to report if a reply was still due. */
  private readonly ended: Promise<UserError>;
  private unsent = "";

  constructor(options: string[]) {
    const fromEnvironment = process.env.LCDTRACE ?? "";
    const command = fromEnvironment || "lcdtrace";
    this.child = spawn(command, ["device", ...options]);
    this.replies = createInterface(this.child.stdout)[Symbol.asyncIterator]();
    // A closed pipe is reported by the next query, with the cause that the device gave.
    this.child.stdin.on("error", () => undefined);
    let complaint = "";
    this.child.stderr.setEncoding("utf8").on("data", (text: string) => (complaint += text));
    this.ended = new Promise((resolve) => {
      this.child.on("error", ({ code }: NodeJS.ErrnoException) => {
        const where = fromEnvironment ? `at ${command}, which LCDTRACE names` : "on the PATH";
        resolve(new UserError(`cannot ${code === "ENOENT" ? "find" : "run"} lcdtrace ${where}`, HOW_TO_INSTALL));
      });
      this.child.on("close", () => resolve(errorFrom(command, complaint)));
    });
  }

  /** Queues a request. It is sent with the next query. */
  tell(nanos: number, request: string): void {
    this.unsent += `${Math.round(nanos)} ${request}\n`;
  }

  async ask(nanos: number, query: string): Promise<string> {
    this.tell(nanos, query);
    this.child.stdin.write(this.unsent);
    this.unsent = "";
    const reply = await this.replies.next();
    if (reply.done) throw await this.ended;
    return reply.value;
  }

  /** Waits until the device has taken every request, and throws if it refused one. Any query would do for that. */
  async flush(nanos: number): Promise<void> {
    if (this.unsent) await this.ask(nanos, "ack?");
  }

  close(): void {
    this.child.stdin.end();
  }
}

function errorFrom(command: string, complaint: string): UserError {
  if (complaint) return new UserError(`\`lcdtrace device\` (the display) stopped:\n${complaint.trimEnd()}`);
  return new UserError(`\`${command} device\` ended without an answer`, HOW_TO_INSTALL);
}
