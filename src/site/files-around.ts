// The text of every file that may name one of a file's providers.
import { dirname, join } from "node:path";
import { ConfigSealError } from "../errors.js";
import { walk } from "../files/walk.js";
import { ApplicationHost } from "./application-host.js";
import type { Environment } from "./environment.js";
import { isConfigName, isWebConfig } from "./file-names.js";
import { walkBelow } from "./files-below.js";
import type { OpenFiles } from "./open-files.js";
import { readAsText, targetsIn } from "./pointers.js";
import type { Position } from "./position.js";

/**
 * The configuration files beside and below this one, itself, and all that they reach through `configSource`. As text,
 * so that a broken file or a name in a comment errs on the careful side. Undefined if they cannot all be seen and read.
 */
export function textsAround(position: Position, files: OpenFiles, environment: Environment): string[] | undefined {
  const { path } = position.file;
  if (path === undefined || position.virtualPath.length === 0) return undefined;
  const folder = dirname(path);
  const isWeb = isWebConfig(path);
  const host = isWeb ? environment.applicationHost() : undefined;
  const found = isWeb ? walkBelow(position) : walk(folder, isConfigName, "none");
  if (found.errors.length + found.links.length > 0) return undefined;
  if (host instanceof ApplicationHost ? host.hasHeirsOutside(folder) : host) return undefined;

  const open = new Map(files.inUse().map((file) => [join(file.path ?? ""), file.document.toString()]));
  const pending = new Set([...open.keys(), ...found.files]);
  const texts: string[] = [];
  for (const file of pending) {
    const text = open.get(file) ?? readAsText(file);
    if (text instanceof ConfigSealError) return undefined;
    texts.push(text);
    // A transform's targets belong to the site that the build makes.
    if (!text.includes("configSource") || text.includes("XML-Document-Transform")) continue;
    for (const target of targetsIn(file, text, "configSource")) {
      if (target === undefined) return undefined;
      pending.add(target);
    }
  }
  return texts;
}
