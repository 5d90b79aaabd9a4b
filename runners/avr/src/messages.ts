// Errors for the user, and the formats that messages share.

/** A failure that the user can mend. It is printed without a stack, and the exit code is 2. */
export class UserError extends Error {
  constructor(
    message: string,
    readonly help?: string,
  ) {
    super(message);
  }
}

/** Escapes control characters, so that text from a program or a file cannot command the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, (control) => `\\x${hexByte(control.charCodeAt(0))}`);
}

export function hexByte(byte: number): string {
  return byte.toString(16).toUpperCase().padStart(2, "0");
}

export function seconds(nanos: number): string {
  return `${Number((nanos / 1e9).toFixed(6))} s`;
}

/** The cause in a system error, such as "no such file or directory". */
export function causeOf(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return /^E[A-Z]+: ([^,]+)/.exec(message)?.[1] ?? message;
}
