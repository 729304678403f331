import { ConfigSealError, type ErrorCode, type Place } from "../errors.js";

export interface Failure extends Place {
  readonly code: ErrorCode | "INTERNAL";
  readonly reason: string;
  readonly hint: string | undefined;
}

/** An error that is not ours may quote a secret, so only its kind and origin are kept. */
export function failureOf(error: unknown, file?: string): Failure {
  if (error instanceof ConfigSealError) {
    return { code: error.code, reason: error.reason, file: error.file ?? file, line: error.line, hint: error.hint };
  }
  const { name, code, stack } = error as Partial<NodeJS.ErrnoException>;
  const origin = /^\s+at .*[\\/]([\w.]+:\d+:\d+)\)?$/m.exec(stack ?? "")?.[1] ?? "an unknown place";
  return {
    code: "INTERNAL",
    reason: `internal error: ${code ?? name ?? "unknown"} at ${origin}`,
    file,
    hint: "please report this as a bug",
  };
}
