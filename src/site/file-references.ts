// Which files point to a configSource or file= target. They are searched as text, once for each folder.
import { dirname, join } from "node:path";
import { findIgnoringCase, realTarget, splitPath } from "../files/paths.js";
import { unescapeXml } from "../xml/text.js";
import type { Disk, Folder } from "./disk.js";
import { isMainConfigName } from "./file-names.js";
import { foldersAround, isForeign } from "./folders.js";
import type { Server } from "./server.js";

/** The values of the attributes whose names match `names`, a pattern, in XML that need not be well-formed. */
export function attributeValuesIn(text: string, names: string): string[] {
  const pattern = new RegExp(`\\s(?:${names})\\s*=\\s*(?:"([^"<]*)"|'([^'<]*)')`, "g");
  return Array.from(text.matchAll(pattern), ([, double, single]) => unescapeXml(double ?? single ?? ""));
}

/** The files that those attributes of `configPath` name. One that is absent is undefined. */
export function targetsIn(configPath: string, text: string, names: string): (string | undefined)[] {
  return attributeValuesIn(text.replace(/<!--[^]*?(?:-->|$)/g, ""), names).map((written) =>
    findIgnoringCase(dirname(configPath), splitPath(written)),
  );
}

function linksIn(folder: Folder, disk: Disk): Map<string, string[]> {
  const byTarget = new Map<string, string[]>();
  for (const path of folder.configs.filter(isMainConfigName).map((name) => join(folder.path, name))) {
    const text = disk.textOf(path);
    for (const target of typeof text === "string" ? targetsIn(path, text, "configSource|file") : []) {
      const real = target && realTarget(target);
      if (real && !byTarget.get(real)?.push(path)) byTarget.set(real, [path]);
    }
  }
  return byTarget;
}

export function filesPointingTo(target: string, server: Server): string[] {
  const real = realTarget(target);
  return [...foldersAround(target, server)]
    .flatMap((folder) => server.linksFromFolder.get(folder.path, () => linksIn(folder, server.disk)).get(real) ?? [])
    .filter((path) => !isForeign(path, target));
}
