// Which files point to a configSource or file= target. They are searched as text, once for each folder.
import { dirname, join } from "node:path";
import { attempt, type ConfigSealError } from "../errors.js";
import { findIgnoringCase, realTarget, splitPath } from "../files/paths.js";
import { readFile } from "../files/read.js";
import { CONFIG_LIMIT } from "../limits.js";
import { decodeText } from "../xml/encoding.js";
import { unescapeXml } from "../xml/text.js";
import type { Environment } from "./environment.js";
import { isMainConfigName } from "./file-names.js";
import { foldersAround, isForeign, type Folder } from "./folders.js";

/** The values of the attributes whose names match `names`, a pattern, in XML that need not be well-formed. */
export function attributeValuesIn(text: string, names: string): string[] {
  const pattern = new RegExp(`\\s(?:${names})\\s*=\\s*(?:"([^"<]*)"|'([^'<]*)')`, "g");
  return Array.from(text.matchAll(pattern), ([, double, single]) => unescapeXml(double ?? single ?? ""));
}

export function readAsText(path: string): string | ConfigSealError {
  return attempt(() => decodeText(readFile(path, CONFIG_LIMIT)));
}

/** The files that those attributes of `configPath` name. One that is absent is undefined. */
export function targetsIn(configPath: string, text: string, names: string): (string | undefined)[] {
  return attributeValuesIn(text.replace(/<!--[^]*?(?:-->|$)/g, ""), names).map((written) =>
    findIgnoringCase(dirname(configPath), splitPath(written)),
  );
}

function pointersIn(folder: Folder): Map<string, string[]> {
  const byTarget = new Map<string, string[]>();
  for (const path of folder.configs.filter(isMainConfigName).map((name) => join(folder.path, name))) {
    const text = readAsText(path);
    for (const target of typeof text === "string" ? targetsIn(path, text, "configSource|file") : []) {
      const real = target && realTarget(target);
      if (real && !byTarget.get(real)?.push(path)) byTarget.set(real, [path]);
    }
  }
  return byTarget;
}

export function filesPointingTo(target: string, environment: Environment): string[] {
  const real = realTarget(target);
  return [...foldersAround(target, environment)]
    .flatMap((folder) => environment.remember(`pointers ${folder.path}`, () => pointersIn(folder)).get(real) ?? [])
    .filter((path) => !isForeign(path, target));
}
