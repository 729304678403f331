// The other files that a change to a file's provider declarations can reach.
import { dirname, join } from "node:path";
import { attempt, ConfigSealError } from "../errors.js";
import { findIgnoringCase, foldCase, sameName, splitPath } from "../files/paths.js";
import { readFile } from "../files/read.js";
import { walk } from "../files/walk.js";
import { CONFIG_LIMIT } from "../limits.js";
import { decodeText } from "../xml/encoding.js";
import { unescapeXml } from "../xml/text.js";
import { ApplicationHost } from "./application-host.js";
import type { Config } from "../edit/config.js";
import { isProgramConfig, isWebConfig } from "./folders.js";

interface Heirs {
  /** By path. They are searched as text, so a broken file, or a name in a comment, errs on the careful side. */
  readonly texts: ReadonlyMap<string, string>;
  /** False if there may be more that cannot be seen or read. */
  readonly isComplete: boolean;
}

/** Matches the attributes that `lead`, itself a pattern, comes before. */
export function attributePattern(lead: string): RegExp {
  return new RegExp(`${lead}\\s*=\\s*(?:"([^"<]*)"|'([^'<]*)')`, "g");
}

const CONFIG_SOURCE = attributePattern("configSource");
const REMOVED_NAME = attributePattern("<remove\\s+name");
const NAME = attributePattern("\\sname");

export function valuesMatching(pattern: RegExp, text: string): string[] {
  return Array.from(text.matchAll(pattern), ([, double, single]) => unescapeXml(double ?? single ?? ""));
}

function looksLikeTransform(text: string): boolean {
  return text.includes("XML-Document-Transform");
}

/** The configuration files beside and below this one, and all that they and it reach through `configSource`. */
export function heirsOf(config: Config): Heirs {
  const { path } = config.file;
  const texts = new Map<string, string>();
  if (path === undefined || config.position.virtualPath.length === 0) return { texts, isComplete: false };
  const folder = dirname(path);
  const isWeb = isWebConfig(path);
  const host = isWeb ? config.environment.applicationHost() : undefined;
  const neighbours = config.neighbours ?? walk(folder, (name) => /^[^.].*\.config$/i.test(name), isWeb);
  if (config.isBeingWritten) config.neighbours = neighbours;
  const { files, errors, links } = neighbours;
  let isComplete =
    errors.length + links.length === 0 && (host instanceof ApplicationHost ? !host.hasHeirsOutside(folder) : !host);

  const own = new Map(config.files().map((file) => [join(file.path ?? ""), file]));
  const pending = new Set([join(path), ...files]);
  for (const file of pending) {
    const text = own.get(file)?.document.toString() ?? attempt(() => decodeText(readFile(file, CONFIG_LIMIT)));
    if (text instanceof ConfigSealError) {
      isComplete = false;
      continue;
    }
    if (!own.has(file)) texts.set(file, text);
    // A transform's targets belong to the site that the build makes.
    if (!text.includes("configSource") || looksLikeTransform(text)) continue;
    for (const source of valuesMatching(CONFIG_SOURCE, text.replace(/<!--[^]*?(?:-->|$)/g, ""))) {
      const target = findIgnoringCase(dirname(file), splitPath(source));
      if (target === undefined) isComplete = false;
      else pending.add(target);
    }
  }
  return { texts, isComplete };
}

/** The case-folded names that `.config` files below add without removing them first. A parent must not add them too. */
export function namesTakenBelow({ texts }: Heirs): Set<string> {
  const taken = new Set<string>();
  for (const [file, text] of texts) {
    if (!text.includes("configProtectedData") || looksLikeTransform(text) || isProgramConfig(file)) {
      continue;
    }
    const removed = new Set(valuesMatching(REMOVED_NAME, text).map(foldCase));
    for (const name of valuesMatching(NAME, text).map(foldCase)) if (!removed.has(name)) taken.add(name);
  }
  return taken;
}

/** The other programs' files in this folder that point to the same `configSource` target. */
export function sharersOf(config: Config, configSource: string): string[] {
  const folder = dirname(join(config.file.path ?? ""));
  return [...heirsOf(config).texts]
    .filter(([file, text]) => dirname(file) === folder && !looksLikeTransform(text))
    .filter(([, text]) => valuesMatching(CONFIG_SOURCE, text).some((other) => sameName(other, configSource)))
    .map(([file]) => file);
}
