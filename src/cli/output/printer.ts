// Everything that one run prints: data on standard output; status lines, warnings and errors on standard error.
import { CLOSED_OUTPUT_WARNING } from "../../api/output.js";
import { attempt, ConfigSealError } from "../../errors.js";
import type { Failure, FileResult, Result } from "../../types.js";
import { printable } from "./format.js";
import { StackTraces } from "./stack-traces.js";
import { colour, writeStderr, writeStdout } from "./terminal.js";

export const ExitCode = { failed: 1, usage: 2, found: 3, interrupted: 130 } as const;

type AnyResult = Result & { readonly files?: readonly FileResult[] };

function isSet(variable: string | undefined): boolean {
  return !/^(?:|0|false|no)$/i.test(variable ?? "");
}

export function exitCodeOf({ code }: Failure): number {
  return code === "USAGE" ? ExitCode.usage : ExitCode.failed;
}

export class Printer {
  /** Status lines are left out. */
  isQuiet = isSet(process.env.CONFIGSEAL_QUIET);
  /** `--json` on a command that changes something. Standard error stays empty, and the result holds the warnings. */
  printsJsonResult = false;
  /** Each warning and error is a line of JSON, for programs that call the commands that only read. */
  readonly logsJson = isSet(process.env.CONFIGSEAL_JSON_ERRORS);
  hasWarned = false;
  private readonly stackTraces = isSet(process.env.CONFIGSEAL_DEBUG) ? new StackTraces() : undefined;
  private readonly warningsForResult: string[] = [];
  private isStdoutClosed = false;

  write(data: string | Uint8Array): void {
    if (this.isStdoutClosed || writeStdout(data)) return;
    this.isStdoutClosed = true;
    writeStderr(this.formatWarning(CLOSED_OUTPUT_WARNING));
  }

  lines(lines: readonly string[]): void {
    // UTF-8 would silently turn it into U+FFFD.
    if (!lines.every((line) => line.isWellFormed())) {
      throw new ConfigSealError("VALUE_INVALID", "the value holds half of a surrogate pair, which cannot be printed", {
        hint: "add --json, which prints it as an escape sequence",
      });
    }
    if (lines.length > 0) this.write(`${lines.join("\n")}\n`);
  }

  json(value: unknown): void {
    this.lines([JSON.stringify(value, undefined, 2)]);
  }

  status(message: string): void {
    writeStderr(this.formatStatus(message));
  }

  /** An arrow function, so that it can be passed as `onNotice`. */
  readonly warn = (message: string): void => {
    this.hasWarned = true;
    if (this.printsJsonResult) this.warningsForResult.push(message);
    else writeStderr(this.formatWarning(message));
  };

  /** A status line that is too important for `--quiet` to hide. */
  notice(message: string): void {
    if (this.isQuiet) this.warn(message);
    else this.status(message);
  }

  /** Ends a command that changes something: with its result as JSON, or with these status lines. */
  result(result: AnyResult, ...statusLines: string[]): void {
    if (!this.printsJsonResult) return statusLines.forEach((line) => this.status(line));
    const { files = [], warnings } = result;
    const known = new Set([...warnings, ...files.flatMap((file) => file.warnings)]);
    const failures = [...files, result].flatMap(({ error }) => error ?? []);
    writeStderr(failures.map((failure) => this.formatStack(failure)).join(""));
    const others = this.warningsForResult.filter((warning) => !known.has(warning));
    const error = attempt(() => this.json({ ...result, warnings: [...others, ...warnings] }));
    if (!(error instanceof ConfigSealError)) return;
    this.failToPrint(
      failures[0] ? `failed (${failures[0].message})` : result.ok ? "succeeded" : "did not succeed",
      error,
    );
  }

  /** For when standard output fails after the work is over. The user still has to learn how the work ended. */
  failToPrint(outcome: string, error: ConfigSealError): void {
    const reason = `the command ${outcome}, but its result was not printed: ${error.message}`;
    writeStderr(this.formatFailure({ code: error.code, message: reason, reason }));
    process.exitCode ??= ExitCode.failed;
  }

  /** Ends a command that failed before it had a result. */
  fail(error: Failure, warnings: readonly string[] = []): void {
    process.exitCode = exitCodeOf(error);
    if (this.printsJsonResult) this.result({ ok: false, changed: false, files: [], warnings, error });
    else writeStderr(this.formatFailure(error));
  }

  formatStatus(message: string): string {
    return this.isQuiet || this.printsJsonResult || this.logsJson ? "" : `${printable(message)}\n`;
  }

  formatWarning(warning: string): string {
    return this.logsJson
      ? `${JSON.stringify({ warning })}\n`
      : `configseal: ${colour(2, "yellow", "warning")}: ${printable(warning)}\n`;
  }

  formatFailure(error: Failure, descriptor: 1 | 2 = 2): string {
    if (this.logsJson && descriptor === 2) return `${JSON.stringify({ error })}\n${this.formatStack(error)}`;
    const debugHint = error.code === "INTERNAL" && !this.stackTraces ? "; set CONFIGSEAL_DEBUG=1 to see the stack" : "";
    const hint = error.hint === undefined ? "" : `  hint: ${printable(error.hint)}${debugHint}\n`;
    return `${colour(descriptor, "red", "configseal")}: ${printable(error.message)}\n${hint}${this.formatStack(error)}`;
  }

  private formatStack(error: Failure): string {
    return error.code === "INTERNAL" ? (this.stackTraces?.format(error) ?? "") : "";
  }
}
