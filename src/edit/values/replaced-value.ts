import type { ValueResult } from "../../results.js";

/** A place that had the old value. */
export interface ReplacedValue extends ValueResult {
  /** Inside ciphertext, that of the section. */
  readonly line: number | undefined;
  /** What the password is for, where the file says so. */
  readonly server: string | undefined;
  readonly login: string | undefined;
}
