import { ConfigSealError } from "./errors.js";

// For callers without a type checker, whose usual mistake is an environment variable that is not set.

export function expectString(value: unknown, what: string): string {
  if (typeof value === "string") return value;
  throw new ConfigSealError("USAGE", `${what} must be a string`);
}

export function expectContent(value: unknown, what: string): string | Uint8Array {
  if (typeof value === "string" || value instanceof Uint8Array) return value;
  throw new ConfigSealError("USAGE", `${what} must be a string or bytes`);
}
