import { ConfigSealError } from "./errors.js";

export interface SizeLimit {
  readonly megabytes: number;
  readonly what: string;
}

export const CONFIG_LIMIT: SizeLimit = { megabytes: 64, what: "a configuration" };
export const KEY_LIMIT: SizeLimit = { megabytes: 1, what: "a key file" };
export const BUNDLE_LIMIT: SizeLimit = { megabytes: 8, what: "a sealed bundle" };
export const MAX_DEPTH = 256;

export function checkSize(bytes: number, limit: SizeLimit, file?: string): void {
  if (bytes <= limit.megabytes * 1024 * 1024) return;
  throw new ConfigSealError("LIMIT_EXCEEDED", `too large: the limit for ${limit.what} is ${limit.megabytes} MB`, {
    file,
    hint: "check that this is the file you meant",
  });
}
