// Picks, by what they hold, among the files that .NET does not load by their names.
import { basename, resolve } from "node:path";
import type { ConfigSealError } from "../errors.js";
import { realTarget, sameName, statIfAny } from "../files/paths.js";
import { type Walk, walkSkipped } from "../files/walk.js";
import { PROVIDER_ATTRIBUTE } from "../load/encrypted/envelope.js";
import type { FileKinds } from "../operations/operation.js";
import type { Disk } from "../site/disk.js";
import { isConfigName, isMainConfigName } from "../site/file-names.js";
import { attributeValuesIn, targetsIn } from "../site/file-references.js";
import { builderFilesOf, mayBeOtherSettings, type OtherSettings, otherSettingsAt } from "../site/other-settings.js";
import type { Server } from "../site/server.js";
import { isDoubtfulCopyName, type Unloaded, whyUnloaded } from "../site/unloaded.js";
import type { NoticeHandler } from "../types.js";

const LOOKS_LIKE_DOT_NET = /<(?:configuration|appSettings|connectionStrings|machineKey)[\s>]|configProtectionProvider/;

/** A file that cannot be read may be one, unless it is too large ever to have been encrypted. */
export function holdsCiphertext(text: string | ConfigSealError): boolean {
  return typeof text === "string" ? text.includes(PROVIDER_ATTRIBUTE) : text.code !== "LIMIT_EXCEEDED";
}

/** The same for a file together with its `configSource` targets. */
export function reachesCiphertext(file: string, disk: Disk): boolean {
  const text = disk.textOf(file);
  const targets = typeof text === "string" ? targetsIn(file, text, "configSource") : [];
  return holdsCiphertext(text) || targets.some((target) => target && holdsCiphertext(disk.textOf(target)));
}

/** A name such as `shop.bak` is more often a database's backup than a configuration's. */
function isWorthChecking(file: string, disk: Disk): boolean {
  if (mayBeOtherSettings(basename(file))) return otherSettingsAt(file) !== undefined;
  if (!isDoubtfulCopyName(basename(file))) return true;
  const text = disk.textOf(file);
  return typeof text === "string" && /^\s*</.test(text) && LOOKS_LIKE_DOT_NET.test(text);
}

/** The copies that builds have left in the folders that a search skipped. */
export function buildCopiesIn({ skipped, files }: Walk, notify: NoticeHandler): string[] {
  const built = skipped.filter((folder) => sameName(basename(folder), "obj"));
  const found = walkSkipped(built, (name) => isConfigName(name) || otherSettingsAt(name) !== undefined);
  for (const { message } of found.errors) notify(message);
  const named = new Set(files.map((file) => resolve(file)));
  return found.files.filter((file) => !named.has(resolve(file)));
}

/** Those of the files that hold settings in another form, and the files that the builders of the rest name. */
export function otherSettingsFor(
  { files, unloaded }: { readonly files: readonly string[]; readonly unloaded: ReadonlyMap<string, Unloaded> },
  server: Server,
): Map<string, OtherSettings> {
  const found = new Map<string, OtherSettings>();
  const known = new Map(files.map((file) => [resolve(file), file]));
  for (const file of files.filter((one) => one !== "-")) {
    const isFolder = !isConfigName(basename(file)) && statIfAny(file)?.isDirectory() === true;
    const config = isFolder ? server.disk.folder(file).webConfig : file;
    const kind = isFolder ? undefined : otherSettingsAt(file);
    if (kind && !found.has(file)) found.set(file, kind);
    if (kind || config === undefined || unloaded.has(file)) continue;
    for (const named of builderFilesOf(config, server).filter((one) => !isMainConfigName(basename(one)))) {
      if (!known.has(resolve(named))) known.set(resolve(named), named);
      found.set(known.get(resolve(named)) ?? named, "builder");
    }
  }
  return found;
}

/** Leaves out the files of other names that are of no interest, or are dealt with through a file that points to them. */
export function selectByContent(
  files: readonly string[],
  otherFiles: FileKinds["otherFiles"],
  server: Server,
): string[] {
  const { disk } = server;
  const isOther = (file: string): boolean => !isMainConfigName(basename(file));
  const isWanted = (file: string): boolean =>
    otherFiles === "all" ? isWorthChecking(file, disk) : holdsCiphertext(disk.textOf(file));
  const others = new Set(files.filter((file) => isOther(file) && isWanted(file)));
  if (others.size === 0) return files.filter((file) => !isOther(file));
  const linked = new Set<string>();
  for (const file of files.filter((one) => !isOther(one) || others.has(one))) {
    const text = disk.textOf(file);
    // A transform's targets belong to the site that the build makes, and .NET never decrypts a file= target.
    if (typeof text !== "string" || !text.includes("configSource") || text.includes("XML-Document-Transform")) continue;
    // Nor is a copy's link followed.
    if (![undefined, "other"].includes(whyUnloaded(file, server))) continue;
    for (const target of targetsIn(file, text, "configSource")) if (target) linked.add(realTarget(target));
  }
  const isLinked = (file: string): boolean =>
    linked.size > 0 && statIfAny(file) !== undefined && linked.has(realTarget(file));
  // After the files that .NET loads, whose providers they may need.
  return [...files.filter((file) => !isOther(file)), ...[...others].filter((file) => !isLinked(file))];
}

/** The files with ciphertext in folders that were not searched; with `provider`, only those that use it. */
export function protectedFilesIn(folders: readonly string[], disk: Disk, provider?: string): string[] {
  return walkSkipped(folders, isConfigName).files.filter((file) => {
    const text = disk.textOf(file);
    if (provider === undefined || typeof text !== "string") return holdsCiphertext(text);
    return attributeValuesIn(text, PROVIDER_ATTRIBUTE).some((name) => sameName(name, provider));
  });
}
