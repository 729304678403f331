// Makes one clone use configseal for the diffs and merges of its configuration files.
import { join, relative } from "node:path";
import { commitBytes } from "../../commit/commit.js";
import { openVersion } from "../../edit/merge/version.js";
import { ConfigSealError, ifPossible, withPlace } from "../../errors.js";
import { mayExist } from "../../files/paths.js";
import { readFile } from "../../files/read.js";
import { shellQuote } from "../../hints.js";
import { CONFIG_LIMIT } from "../../limits.js";
import { PROVIDER_ATTRIBUTE } from "../../load/encrypted/envelope.js";
import { Environment } from "../../load/environment.js";
import type { Result } from "../../results.js";
import { isWindows } from "../../windows/api.js";
import { itemsOf, runGit, topFolder } from "./run-git.js";

const DRIVER = "configseal";
const ATTRIBUTES = `diff=${DRIVER} merge=${DRIVER}`;
const LINE = `*.config ${ATTRIBUTES}`;

/** Git passes the labels of conflict markers in these. As arguments, a commit's subject could be taken for a secret. */
export const LABEL_VARIABLES = { base: "CONFIGSEAL_BASE", ours: "CONFIGSEAL_OURS", theirs: "CONFIGSEAL_THEIRS" };

/** Git runs these commands with sh, also on Windows. */
function settingsFor(program: readonly string[]): Record<string, string> {
  const command = program.map((path) => shellQuote(isWindows ? path.replaceAll("\\", "/") : path)).join(" ");
  const { base, ours, theirs } = LABEL_VARIABLES;
  const merge = (flags: string): string =>
    `${base}=%S ${ours}=%X ${theirs}=%Y ${command.replaceAll("%", "%%")} git merge ${flags} -- %O %A %B %P`;
  return {
    [`diff.${DRIVER}.textconv`]: `${command} git diff --`,
    // The cache would put decrypted text into git's objects.
    [`diff.${DRIVER}.cachetextconv`]: "false",
    [`merge.${DRIVER}.driver`]: merge("--marker-size %L"),
    [`merge.${DRIVER}.recursive`]: `${DRIVER}-ancestors`,
    [`merge.${DRIVER}-ancestors.driver`]: merge("--marker-size %L --ancestors"),
  };
}

/** Returns whether anything changed. */
function register(settings: Record<string, string>): boolean {
  const stale = Object.entries(settings).filter(
    ([name, value]) =>
      itemsOf(runGit(["config", "--local", "-z", "--get-all", name], (status) => status <= 1)).join() !== value,
  );
  for (const [name, value] of stale) runGit(["config", "--local", "--replace-all", name, value]);
  return stale.length > 0;
}

/** The values of the attributes `diff` and `merge`, for each file. */
function driversOf(top: string, files: readonly string[]): { file: string; driver: string }[] {
  const input = files.map((file) => `${file}\0`).join("");
  const items = itemsOf(runGit(["-C", top, "check-attr", "-z", "--stdin", "diff", "merge"], undefined, input));
  return items.flatMap((file, index) => (index % 3 === 0 ? [{ file, driver: items[index + 2] ?? "" }] : []));
}

/** The last line that matches a file wins. So ours comes first if others already choose a driver for such files. */
function withLine(old: string, top: string): string {
  const eol = old.includes("\r\n") ? "\r\n" : "\n";
  const files = itemsOf(runGit(["-C", top, "ls-files", "-z", "--", "*.config"]));
  const hasOtherDriver = driversOf(top, files).some(({ driver }) => ![DRIVER, "unspecified"].includes(driver));
  if (hasOtherDriver) return old.replace(/^(?:\xEF\xBB\xBF)?/, (mark) => mark + LINE + eol);
  return old + (old === "" || old.endsWith("\n") ? "" : eol) + LINE + eol;
}

/** Returns whether the line was missing. */
async function addAttributes(top: string): Promise<boolean> {
  const path = join(top, ".gitattributes");
  const name = relative(".", path);
  const bytes = mayExist(path) ? readFile(path, CONFIG_LIMIT) : undefined;
  const old = bytes?.toString("latin1") ?? "";
  if (old.includes("\0")) {
    throw new ConfigSealError("ENCODING_INVALID", "git cannot read this file, because it is saved as UTF-16", {
      file: name,
      hint: "save it as UTF-8 (PowerShell's > writes UTF-16)",
    });
  }
  const lines = old.replace(/^\xEF\xBB\xBF/, "").split("\n");
  const isOurs = (line: string): boolean => LINE.split(" ").every((word) => line.trim().split(/\s+/).includes(word));
  if (lines.some((line) => !/^\s*#/.test(line) && isOurs(line))) return false;
  await commitBytes({ path, name, bytes: Buffer.from(withLine(old, top), "latin1"), mode: 0o644 }, bytes);
  return true;
}

/** For encrypted files that have another extension, or that another line gives another driver. */
function warningsOfOtherFiles(top: string): string[] {
  const environment = new Environment();
  const search = ["-C", top, "grep", "-z", "--files-with-matches", "--fixed-strings", PROVIDER_ATTRIBUTE];
  const drivers = driversOf(top, itemsOf(runGit(search, (status) => status <= 1)));
  const files = new Set(drivers.filter(({ driver }) => driver !== DRIVER).map(({ file }) => file));
  return [...files].flatMap((file) => {
    const path = join(top, file);
    const version = ifPossible(() => openVersion(readFile(path, CONFIG_LIMIT), path, environment));
    if (!version?.sections.some(({ isEncrypted }) => isEncrypted)) return [];
    const reason = "this file is encrypted, but git does not use configseal for it";
    return [withPlace({ file }, `${reason}; at the end of .gitattributes, add its name and then: ${ATTRIBUTES}`)];
  });
}

/** `program` is the full path of the executable, followed by that of its script if it has one. */
export async function setUpGit(program: readonly string[]): Promise<Result & { addedAttributes: boolean }> {
  const top = topFolder();
  const addedAttributes = await addAttributes(top);
  const changed = register(settingsFor(program)) || addedAttributes;
  return { ok: true, changed, warnings: warningsOfOtherFiles(top), addedAttributes };
}
