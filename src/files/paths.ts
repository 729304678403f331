import { lstatSync, readdirSync, readlinkSync, realpathSync, type Stats, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { ignoreErrors } from "../errors.js";
import { errnoOf } from "./system.js";

/** The errors that mean that a path does not exist. Any other error may mean that access is denied. */
const NOT_FOUND_ERRORS = ["ENOENT", "ENOTDIR", "ENAMETOOLONG", "ELOOP", "EINVAL", "ERR_INVALID_ARG_VALUE"];

function tryStat(path: string): Stats | "absent" | "denied" {
  try {
    return statSync(path, { throwIfNoEntry: false }) ?? "absent";
  } catch (error) {
    return NOT_FOUND_ERRORS.includes(errnoOf(error) ?? "") ? "absent" : "denied";
  }
}

/** Unlike `existsSync`, true where access is denied, so that the read which follows reports the real cause. */
export function mayExist(path: string): boolean {
  return tryStat(path) !== "absent";
}

export function mayBeFile(path: string): boolean {
  const found = tryStat(path);
  return typeof found === "string" ? found === "denied" : found.isFile();
}

export function statIfAny(path: string): Stats | undefined {
  return ignoreErrors(() => statSync(path, { throwIfNoEntry: false }));
}

export function namesIn(folder: string): string[] {
  return ignoreErrors(() => readdirSync(folder)) ?? [];
}

/**
 * Finds a path below `folder` as Windows would, ignoring letter case. The exact spelling is preferred if it may exist.
 */
export function findIgnoringCase(folder: string, parts: readonly string[]): string | undefined {
  let path = folder;
  for (const part of parts) {
    const name = mayExist(join(path, part)) ? part : namesIn(path).find((other) => sameName(other, part));
    if (name === undefined) return undefined;
    path = join(path, name);
  }
  return path;
}

export function sameName(a: string, b: string): boolean {
  return a === b || foldCase(a) === foldCase(b);
}

/** Like .NET's OrdinalIgnoreCase, which maps single characters: ß is not SS. */
export function foldCase(name: string): string {
  const upper = name.toUpperCase();
  if (upper.length === name.length) return upper;
  return name.replace(/./gsu, (letter) =>
    letter.toUpperCase().length === letter.length ? letter.toUpperCase() : letter,
  );
}

/** The parts of a Windows or URL path. */
export function splitPath(path: string): string[] {
  return path.split(/[\\/]/).filter((part) => part !== "" && part !== ".");
}

export function startsWithParts(parts: readonly string[], prefix: readonly string[]): boolean {
  return prefix.length <= parts.length && prefix.every((part, index) => sameName(part, parts[index] ?? ""));
}

export function isInside(folder: string, path: string): boolean {
  const relativePath = relative(folder, path);
  return relativePath !== ".." && !relativePath.startsWith(`..${sep}`) && !isAbsolute(relativePath);
}

/** The folders above `path`, nearest first. */
export function ancestorsOf(path: string): string[] {
  const absolute = resolve(path);
  const parent = dirname(absolute);
  return parent === absolute ? [] : [parent, ...ancestorsOf(parent)];
}

/** Whether two paths lead to one file, through links of either kind. */
export function isSameFile(a: string, b: string): boolean {
  const [first, second] = [a, b].map((path) => statSync(path, { bigint: true, throwIfNoEntry: false }));
  if (!first || !second) return false;
  return first.ino === 0n ? realTarget(a) === realTarget(b) : first.dev === second.dev && first.ino === second.ino;
}

/** The file that a write to `path` would reach through symbolic links, whether or not it exists yet. */
export function realTarget(path: string): string {
  try {
    return realpathSync.native(path);
  } catch (error) {
    // If access is denied, opening the file fails too, and gives the better error message.
    if (tryStat(path) === "denied" && dirname(path) !== path) return join(realTarget(dirname(path)), basename(path));
    // The native call also fails on some Windows volumes, such as RAM disks.
    if (errnoOf(error) !== "ENOENT") return realpathSync(path);
  }
  const folder = realpathSync(dirname(path));
  const isLink = lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink ? realTarget(resolve(folder, readlinkSync(path))) : join(folder, basename(path));
}

/** A helper file beside `target`. IIS refuses to serve names that end in `.config`. */
export function helperFilePath(target: string, role: "lock" | "takeover" | "new" | "journal"): string {
  return join(dirname(target), `.${basename(target)}.configseal-${role}.config`);
}
