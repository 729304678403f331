// For callers without a type checker. No message shows a value, which could be a secret in the wrong place.
import { type ConfigSealError, usageError } from "./errors.js";

/** What an option has to be: a test, and words for it. */
export type OptionType = readonly [isRight: (value: unknown) => boolean, words: string];
/** With `Options`, each of its properties needs an entry. */
export type OptionTypes<Options = Record<string, unknown>> = Readonly<Record<keyof Options, OptionType>>;

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

export const TEXT: OptionType = [(value): boolean => typeof value === "string", "a string"];
export const SWITCH: OptionType = [(value): boolean => typeof value === "boolean", "true or false"];
export const NUMBER: OptionType = [(value): boolean => typeof value === "number", "a number"];
export const FUNCTION: OptionType = [(value): boolean => typeof value === "function", "a function"];
export const OBJECT: OptionType = [isObject, "an object"];
export const TEXTS: OptionType = [
  (value): boolean => Array.isArray(value) && Array.from(value).every(TEXT[0]),
  "an array of strings",
];
export const PATHS: OptionType = [
  (value): boolean => TEXT[0](value) || TEXTS[0](value),
  "a path, or an array of paths",
];
export const CONTENT: OptionType = [
  (value): boolean => TEXT[0](value) || value instanceof Uint8Array,
  "a string or bytes",
];

export function oneOf(...choices: string[]): OptionType {
  return [(value): boolean => choices.includes(value as string), choices.map((choice) => `"${choice}"`).join(" or ")];
}

export function expectType<T>(value: T, [isRight, words]: OptionType, what: string): T {
  if (isRight(value)) return value;
  throw usageError(`${what} must be ${words}`);
}

export function expectString(value: unknown, what: string): string {
  return expectType(value, TEXT, what) as string;
}

/** Returns the options that `kinds` names, checked. Null counts as absent. */
export function expectOptions<T extends object>(options: T | undefined, kinds: OptionTypes): T {
  const checked: Record<string, unknown> = {};
  if (options === undefined) return checked as T;
  const given = expectType(options, OBJECT, "the options") as Record<string, unknown>;
  for (const [name, kind] of Object.entries(kinds)) {
    const value = given[name] ?? undefined;
    if (value !== undefined) checked[name] = expectType(value, kind, `the option ${name}`);
  }
  return checked as T;
}

/** Like `expectOptions`, where a misspelt name such as `dryrun` would do harm if it were passed over. */
export function expectOnlyOptions<T extends object>(options: T | undefined, kinds: OptionTypes): T {
  const checked = expectOptions(options, kinds);
  const unknown = Object.entries(options ?? {}).find(
    ([name, value]) => value !== undefined && !Object.hasOwn(kinds, name),
  );
  if (!unknown) return checked;
  throw usageError(`there is no option ${unknown[0]}`, `use any of: ${Object.keys(kinds).join(", ")}`);
}

/** Whether a callback's result is a promise. If so its rejection is handled, as nobody will wait for it. */
export function isDroppedPromise(
  result: unknown,
  onRejected: (error: unknown) => void = (): void => undefined,
): boolean {
  if (!isObject(result) || typeof result.then !== "function") return false;
  Promise.resolve(result).catch(onRejected);
  return true;
}

/** Calls a function that must not be async. One that is declared so is not even started. */
export function synchronous<A extends unknown[], R>(callback: (...given: A) => R, what: string): (...given: A) => R {
  const refusal = (): ConfigSealError => usageError(`${what} must be synchronous`, "await what it needs beforehand");
  if (Object.prototype.toString.call(expectType(callback, FUNCTION, what)) === "[object AsyncFunction]") {
    throw refusal();
  }
  return (...given) => {
    const result = callback(...given);
    if (isDroppedPromise(result)) throw refusal();
    return result;
  };
}
