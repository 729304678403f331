// Files beside a configuration that often hold its secrets, and that protected configuration does not cover.
import { basename, dirname, isAbsolute, join } from "node:path";
import { findIgnoringCase, sameName, splitPath, statIfAny } from "../files/paths.js";
import { isPackageFolder } from "../files/web-deploy.js";
import { isConfigName } from "./file-names.js";
import { attributeValuesIn, targetsIn, withoutComments } from "./file-references.js";
import { foldersAround } from "./folders.js";
import type { Server } from "./server.js";

const NAMES = {
  "deploy-parameters": /^(?:.+\.)?SetParameters(?:\..+)?\.xml$/i,
  "publish-profile": /\.(?:pubxml(?:\.user)?|publishsettings|publish\.xml)$/i,
  "json-settings": /^appsettings.*\.json$/i,
} as const;

/** `builder` is a file that a configuration builder names. */
export type OtherSettings = keyof typeof NAMES | "builder";

export function isOtherSettings(kind: string | undefined): kind is OtherSettings {
  return kind !== undefined && (kind === "builder" || kind in NAMES);
}

/** Whether a search has to ask `otherSettingsAt` about a file of this name. */
export function mayBeOtherSettings(name: string): boolean {
  return sameName(name, "parameters.xml") || Object.values(NAMES).some((pattern) => pattern.test(name));
}

export function otherSettingsAt(path: string): OtherSettings | undefined {
  const name = basename(path);
  if (sameName(name, "parameters.xml") && isPackageFolder(dirname(path))) return "deploy-parameters";
  return Object.keys(NAMES)
    .filter(isOtherSettings)
    .find((kind) => kind !== "builder" && NAMES[kind].test(name));
}

/** As Microsoft's builders read a path: `~` is the application's root. A network share is not contacted. */
function locate(written: string, config: string, server: Server): string | undefined {
  if (written.trim() === "" || /^[\\/]{2}/.test(written)) return undefined;
  if (isAbsolute(written) && statIfAny(written)) return written;
  const parts = splitPath(written);
  if (parts[0] !== "~") return findIgnoringCase(dirname(config), parts);
  const roots = [dirname(config), ...Array.from(foldersAround(config, server), ({ path }) => path)];
  return roots.map((root) => findIgnoringCase(root, parts.slice(1))).find(Boolean);
}

/** The existing files that the builders of a configuration name. `directoryPath` has one file for each setting. */
export function builderFilesOf(config: string, server: Server): string[] {
  const { disk } = server;
  const textOf = (path: string): string => {
    const text = disk.textOrEmpty(path);
    return text.includes("<configBuilders") ? withoutComments(text) : "";
  };
  const [section = ""] = /<configBuilders\b[^]*?(?:<\/configBuilders|$)/.exec(textOf(config)) ?? [];
  const [linked] = targetsIn(config, section.slice(0, section.indexOf(">") + 1), "configSource");
  const named = (attributes: string): string[] =>
    attributeValuesIn(linked ? textOf(linked) : section, attributes).flatMap(
      (written) => locate(written, config, server) ?? [],
    );
  const inFolders = named("directoryPath").flatMap((folder) =>
    disk.folder(folder).names.flatMap((name) => (isConfigName(name) ? [] : join(folder, name))),
  );
  return [...named("userSecretsFile|jsonFile"), ...inFolders].filter((path) => statIfAny(path)?.isFile());
}
