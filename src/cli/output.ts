// Writes straight to the descriptors: setting up process.stdout costs a tenth of a whole run.
import { fstatSync, writeSync } from "node:fs";
import type * as Tty from "node:tty";
import { ConfigSealError, withPlace } from "../errors.js";
import { errnoOf, fileError, sleep } from "../files/system.js";
import type { Failure } from "../batch/failure.js";
import { isWindows } from "../windows/api.js";

export const ExitCode = { failed: 1, usage: 2, found: 3, interrupted: 130 } as const;

const COLOURS = { red: 31, yellow: 33, green: 32 } as const;
const terminals = new Map<number, boolean>();

export function isTerminal(descriptor: 0 | 1 | 2): boolean {
  let known = terminals.get(descriptor);
  if (known === undefined) {
    try {
      known = fstatSync(descriptor).isCharacterDevice() && (require("node:tty") as typeof Tty).isatty(descriptor);
    } catch {
      known = false;
    }
    terminals.set(descriptor, known);
  }
  return known;
}

export function write(descriptor: 1 | 2, data: string | Uint8Array): void {
  // The Windows console shows non-ASCII text properly only through Node's own stream.
  if (isWindows && isTerminal(descriptor)) return void (descriptor === 1 ? process.stdout : process.stderr).write(data);
  const bytes = typeof data === "string" ? Buffer.from(data) : data;
  for (let done = 0; done < bytes.length;) {
    try {
      done += writeSync(descriptor, bytes, done);
    } catch (error) {
      if (errnoOf(error) === "EAGAIN") sleep(2);
      // The reader has seen enough, or there is nowhere left to report to.
      else if (descriptor === 2 || errnoOf(error) === "EPIPE") return;
      else throw fileError(error, "write", "<stdout>");
    }
  }
}

export function paint(descriptor: 1 | 2, colour: keyof typeof COLOURS, text: string): string {
  const wanted = !process.env.NO_COLOR && process.env.TERM !== "dumb" && isTerminal(descriptor);
  return wanted ? `\x1b[${COLOURS[colour]}m${text}\x1b[0m` : text;
}

/** Names come from files and arguments, and must not steer the terminal or forge a line of a log. */
export function printable(text: string): string {
  return text.replace(/[^ -~\xA0-\u{10FFFF}]|\p{Surrogate}/gu, "\uFFFD");
}

export function printLines(lines: readonly string[]): void {
  // UTF-8 would turn it into U+FFFD in silence.
  if (lines.some((line) => /\p{Surrogate}/u.test(line))) {
    throw new ConfigSealError("VALUE_INVALID", "the value holds half of a surrogate pair, which cannot be printed", {
      hint: "ask for JSON",
    });
  }
  if (lines.length > 0) write(1, `${lines.join("\n")}\n`);
}

export function printJson(value: unknown): void {
  printLines([JSON.stringify(value, undefined, 2)]);
}

export function table(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)));
  return rows.map((row) =>
    row
      .map((cell, column) => printable(cell).padEnd(widths[column] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

export function status(message: string): void {
  write(2, `${printable(message)}\n`);
}

export function formatWarning(message: string): string {
  return `configseal: ${paint(2, "yellow", "warning")}: ${printable(message)}\n`;
}

export function warn(message: string): void {
  write(2, formatWarning(message));
}

export function formatFailure(failure: Failure, descriptor: 1 | 2 = 2): string {
  const hint = failure.hint === undefined ? "" : `  hint: ${printable(failure.hint)}\n`;
  return `${paint(descriptor, "red", "configseal")}: ${printable(withPlace(failure, failure.reason))}\n${hint}`;
}
