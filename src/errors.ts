import { type Hint, wordHint } from "./hints.js";

/** Stable identifiers for failures. Each is described in docs/reference/errors.md. */
export type ErrorCode =
  | "USAGE"
  | "FILE_NOT_FOUND"
  | "FILE_ACCESS_DENIED"
  | "FILE_LOCKED"
  | "FILE_CHANGED"
  | "FILE_IO"
  | "LIMIT_EXCEEDED"
  | "ENCODING_INVALID"
  | "XML_MALFORMED"
  | "XML_DOCTYPE"
  | "CONFIG_INVALID"
  | "CONFIG_SOURCE_INVALID"
  | "SITE_NOT_FOUND"
  | "SITE_FAILED"
  | "SERVICE_NOT_FOUND"
  | "SECTION_NOT_FOUND"
  | "SECTION_NOT_PROTECTABLE"
  | "SECTION_DUPLICATE"
  | "SECTION_LOCKED"
  | "SECTION_MALFORMED"
  | "VALUE_NOT_FOUND"
  | "VALUE_INVALID"
  | "PROVIDER_NOT_FOUND"
  | "PROVIDER_UNSUPPORTED"
  | "PROVIDER_INVALID"
  | "PROVIDER_FAILED"
  | "ALGORITHM_UNSUPPORTED"
  | "DECRYPTION_FAILED"
  | "VERIFICATION_FAILED"
  | "KEY_NOT_FOUND"
  | "KEY_ACCESS_DENIED"
  | "KEY_PUBLIC_ONLY"
  | "KEY_NOT_EXPORTABLE"
  | "KEY_EXISTS"
  | "KEY_IN_USE"
  | "KEY_INVALID"
  | "KEY_MISMATCH"
  | "PASSPHRASE_REQUIRED"
  | "PASSPHRASE_WRONG"
  | "BUNDLE_INVALID"
  | "BUNDLE_UNTRUSTED"
  | "ACCOUNT_NOT_FOUND"
  | "MACHINE_KEY_INVALID"
  | "MACHINE_KEY_EXISTS"
  | "MACHINE_KEY_INHERITED"
  | "MERGE_CONFLICT"
  | "STRICT_WARNING"
  | "COMMAND_FAILED"
  | "PLATFORM_UNSUPPORTED"
  | "WINDOWS_ERROR";

/** A `ConfigSealError` as data. `INTERNAL` stands for a fault in configseal. */
export interface Failure {
  readonly code: ErrorCode | "INTERNAL";
  readonly message: string;
  /** The message without its `file:line:` prefix. */
  readonly reason: string;
  readonly file?: string | undefined;
  readonly line?: number | undefined;
  readonly hint?: string | undefined;
  /** For `INTERNAL`: the position in configseal's code. */
  readonly origin?: string;
}

export interface Place {
  readonly file?: string | undefined;
  readonly line?: number | undefined;
}

type Details = Place & { readonly hint?: Hint | undefined };

/** Kept outside the errors, whose properties are public. */
const hints = new WeakMap<ConfigSealError, Hint | undefined>();

/**
 * The hint as it was given, before it became a sentence.
 * @internal
 */
export function hintOf(error: ConfigSealError): Hint | undefined {
  return hints.get(error);
}

/** The only error that configseal throws on purpose. It names places, never values, so it is safe to log. */
export class ConfigSealError extends Error {
  override readonly name: string = "ConfigSealError";
  readonly code: ErrorCode;
  /** The message without its `file:line:` prefix. */
  readonly reason: string;
  readonly file: string | undefined;
  readonly line: number | undefined;
  /** What to do about it. */
  readonly hint: string | undefined;

  constructor(code: ErrorCode, reason: string, details: Details = {}) {
    super(withPlace(details, reason));
    this.code = code;
    this.reason = reason;
    this.file = details.file;
    this.line = details.line;
    this.hint = details.hint && wordHint(details.hint);
    hints.set(this, details.hint);
  }
}

export function placeName({ file, line }: Place): string {
  if (file === undefined) return line === undefined ? "" : `line ${line}`;
  return line === undefined ? file : `${file}:${line}`;
}

export function withPlace(place: Place, text: string): string {
  return place.file === undefined && place.line === undefined ? text : `${placeName(place)}: ${text}`;
}

type Context = Place & { readonly doing?: string };

/** Tells an error what was being done and, unless it knows better, where. */
export function withContext(error: ConfigSealError, outer: Context): ConfigSealError {
  const { file, line } = error.file === undefined ? { file: outer.file, line: error.line ?? outer.line } : error;
  const reason = outer.doing === undefined ? error.reason : `${outer.doing}: ${error.reason}`;
  const placed = new ConfigSealError(error.code, reason, { file, line, hint: hintOf(error) });
  return error.cause === undefined ? placed : withCause(placed, error.cause);
}

/** Someone else's error may quote a secret, so it is behind a getter, which no logger follows. */
export function withCause(error: ConfigSealError, cause: unknown): ConfigSealError {
  return Object.defineProperty(error, "cause", { get: () => cause, configurable: true });
}

/** Runs `work`, and adds the context to its errors. If `context` is a function, it is called only after an error. */
export function inContext<T>(context: Context | (() => Context), work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof ConfigSealError)) throw error;
    throw withContext(error, typeof context === "function" ? context() : context);
  }
}

/** Runs `work`, returning one of our own errors instead of throwing it. */
export function attempt<T>(work: () => T): T | ConfigSealError {
  try {
    return work();
  } catch (error) {
    if (error instanceof ConfigSealError) return error;
    throw error;
  }
}

/** For a result of `attempt` whose error does not matter here. */
export function unlessError<T>(result: T | ConfigSealError): T | undefined {
  return result instanceof ConfigSealError ? undefined : result;
}

/** The result of `work`, or undefined if it throws one of our own errors. */
export function ifPossible<T>(work: () => T): T | undefined {
  return unlessError(attempt(work));
}

export function orThrow<T>(result: T | ConfigSealError): T {
  if (result instanceof ConfigSealError) throw result;
  return result;
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): boolean {
  return error instanceof ConfigSealError && codes.includes(error.code);
}

/** An error as data. One that is not ours may quote a secret, so only its kind and origin are kept. */
export function failureOf(error: unknown, fallbackFile?: string): Failure {
  if (error instanceof ConfigSealError) {
    const { code, reason, file = fallbackFile, line, hint } = error;
    return { code, message: withPlace({ file, line }, reason), reason, file, line, hint };
  }
  const { name, code, stack } = error as Partial<NodeJS.ErrnoException>;
  const origin = /^\s+at .*[\\/]([\w.]+:\d+:\d+)\)?$/m.exec(stack ?? "")?.[1];
  const reason = `internal error: ${code ?? name ?? "unknown"} at ${origin ?? "an unknown place"}`;
  const file = fallbackFile;
  const hint = "please report this as a bug";
  return { code: "INTERNAL", message: withPlace({ file }, reason), reason, file, hint, ...(origin && { origin }) };
}

/** For an error that is reported, and never thrown. */
export function newFailure(code: ErrorCode, reason: string, details?: Details): Failure {
  return failureOf(new ConfigSealError(code, reason, details));
}

/** @internal */
export function usageError(reason: string, hint?: string): ConfigSealError {
  return new ConfigSealError("USAGE", reason, { hint });
}

/** @internal */
export function strictError(outcome: string): ConfigSealError {
  return new ConfigSealError("STRICT_WARNING", `${outcome}, because --strict turns a warning into a failure`, {
    hint: "correct what the warning says, and run the command again",
  });
}

/** Whether a word that was not understood may be shown: a slip of the keys is short, and a secret is not. */
export function isHarmlessWord(word: string): boolean {
  return /^[\w/-]{0,6}$/.test(word);
}

/** The result of `work`, or undefined if it throws. Unlike `attempt`, it also catches errors that are not our own. */
export function ignoreErrors<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
