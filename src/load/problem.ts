import { ConfigSealError, type ErrorCode, hintOf, type Place } from "../errors.js";
import { type Hint, wordHint } from "../hints.js";

/**
 * Why a problem may not be one. `stock`: it rests on what a stock `machine.config` holds, and the real one was not
 * seen. `unseen`: a file or IIS's map that was not seen may put it right. `builder`: a configuration builder may.
 * `reader`: it depends on something about the server or the program that cannot be seen.
 */
export type Uncertainty = "stock" | "unseen" | "builder" | "reader";

/** Something that .NET would reject. */
export interface Problem {
  readonly code: ErrorCode;
  readonly reason: string;
  /** For a fault of the provider list that is reported for another section: the reason that the list itself gets. */
  readonly reasonInList?: string;
  readonly hint: Hint | undefined;
  readonly place: Place;
  /** Where the lock or the earlier entry is that it runs into. */
  readonly cause?: Place | undefined;
  readonly uncertainty?: Uncertainty | undefined;
  /** Whether it is uncertain only in rare cases. A write warns of it, but `check --can-decrypt` fails. */
  readonly isLikely?: boolean;
  /** Tells it from others when lines have moved. By default its reason does. It may hold a value, so it is never shown. */
  readonly identity?: string | undefined;
  /** Whether there is no telling which value was meant. */
  readonly isAmbiguous?: boolean | undefined;
  /** Whether IIS or the runtime is what fails, and not .NET's configuration system. aspnet_regiis does not notice that. */
  readonly isOfHost?: boolean;
  /** Whether a linked file does not even hold the section. */
  readonly isInLinkedRoot?: boolean;
}

export function invalid(at: { readonly place: Place }, reason: string, hint: Hint, more?: Partial<Problem>): Problem {
  return { code: "CONFIG_INVALID", reason, hint, place: at.place, ...more };
}

/** `fallback` is the place of an error that names none. */
export function problemFrom(error: ConfigSealError, fallback: Place): Problem {
  const { code, reason, file, line } = error;
  const place = file === undefined && line === undefined ? fallback : { file, line };
  return { code, reason, hint: hintOf(error), place };
}

/** The reason and its hint, for a warning. */
export function describeProblem({ reason, hint }: Problem): string {
  return hint === undefined ? reason : `${reason}; ${wordHint(hint)}`;
}

export function errorFrom({ code, reason, hint, place, cause }: Problem): ConfigSealError {
  return new ConfigSealError(code, reason, { ...(cause ?? place), hint });
}
