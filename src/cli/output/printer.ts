// Writes straight to the descriptors: setting up process.stdout costs a tenth of a whole run.
import { fstatSync } from "node:fs";
import { writeDescriptor } from "../../api/output.js";
import { ConfigSealError, type Failure } from "../../errors.js";
import type * as Tty from "node:tty";

export const isWindows = process.platform === "win32";

function isSet(variable: string | undefined): boolean {
  return !/^(?:|0|false|no)$/i.test(variable ?? "");
}

/** How the command in hand was asked to speak. */
export const mode = {
  isQuiet: isSet(process.env.CONFIGSEAL_QUIET),
  /** `--json` on a command that changes something. Standard error then stays empty, and warnings wait for the result. */
  printsResult: false,
  heldWarnings: [] as string[],
  /** Warnings and errors are lines of JSON, for programs that run the commands that only read. */
  logsJson: isSet(process.env.CONFIGSEAL_JSON_ERRORS),
};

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
  writeDescriptor(descriptor, typeof data === "string" ? Buffer.from(data) : data);
}

export function paint(descriptor: 1 | 2, colour: keyof typeof COLOURS, text: string): string {
  const wanted = !process.env.NO_COLOR && process.env.TERM !== "dumb" && isTerminal(descriptor);
  return wanted ? `\x1b[${COLOURS[colour]}m${text}\x1b[0m` : text;
}

/** Names come from files and arguments, and must not steer the terminal or forge a line of a log. */
export function printable(text: string): string {
  return text.toWellFormed().replace(/[^ -~\xA0-\uFFFF]/g, "\uFFFD");
}

export function printLines(lines: readonly string[]): void {
  // UTF-8 would turn it into U+FFFD in silence.
  if (!lines.every((line) => line.isWellFormed())) {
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

export function formatStatus(message: string): string {
  return mode.isQuiet || mode.printsResult || mode.logsJson ? "" : `${printable(message)}\n`;
}

export function status(message: string): void {
  write(2, formatStatus(message));
}

export function formatWarning(warning: string): string {
  return mode.logsJson
    ? `${JSON.stringify({ warning })}\n`
    : `configseal: ${paint(2, "yellow", "warning")}: ${printable(warning)}\n`;
}

export function warn(message: string): void {
  if (mode.printsResult) mode.heldWarnings.push(message);
  else write(2, formatWarning(message));
}

export function formatFailure(error: Failure, descriptor: 1 | 2 = 2): string {
  if (mode.logsJson && descriptor === 2) return `${JSON.stringify({ error })}\n`;
  const hint = error.hint === undefined ? "" : `  hint: ${printable(error.hint)}\n`;
  return `${paint(descriptor, "red", "configseal")}: ${printable(error.message)}\n${hint}`;
}
