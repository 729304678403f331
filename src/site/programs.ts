// What the files beside a program's configuration say about who reads it.
import { createHash } from "node:crypto";
import { basename, dirname, relative } from "node:path";
import { attempt, ConfigSealError } from "../errors.js";
import { sameName, splitPath } from "../files/paths.js";
import { PACKAGE_NAME } from "../providers/declaration.js";
import type { Disk } from "./disk.js";

export interface ModernProgram {
  /** Whether it uses configseal's NuGet package, without which .NET 5 and later have no working RSA provider. */
  readonly hasPackage: boolean;
}

function textBeside(path: string, name: string, disk: Disk): string | undefined {
  const found = disk.folder(dirname(path)).find(name);
  const text = found === undefined ? undefined : disk.textOf(found);
  return text instanceof ConfigSealError ? "" : text;
}

function builtProgram(path: string, name: string, disk: Disk): ModernProgram | undefined {
  if (textBeside(path, `${name}.runtimeconfig.json`, disk) === undefined) return undefined;
  return { hasPackage: textBeside(path, `${name}.deps.json`, disk)?.includes(`"${PACKAGE_NAME}/`) ?? false };
}

/** Only a project that builds for modern .NET alone counts. */
function projectBeside(path: string, disk: Disk): ModernProgram | undefined {
  const [name, other] = disk.folder(dirname(path)).names.filter((one) => /\.(?:cs|vb|fs)proj$/i.test(one));
  const text = name === undefined || other !== undefined ? "" : (textBeside(path, name, disk) ?? "");
  const targets = /<TargetFrameworks?>([^<]+)</.exec(text)?.[1]?.match(/[^;\s]+/g);
  const isModern = targets?.every((target) => /^net(?:coreapp\d|[5-9]|\d\d)\./i.test(target));
  return isModern ? { hasPackage: text.includes(`"${PACKAGE_NAME}"`) } : undefined;
}

/** Undefined for a program on .NET Framework, and for a library. */
export function modernProgramOf(path: string, disk: Disk): ModernProgram | undefined {
  if (sameName(basename(path), "app.config")) return projectBeside(path, disk);
  const name = /^(.+)\.dll\.config$/i.exec(basename(path))?.[1];
  return name === undefined ? undefined : builtProgram(path, name, disk);
}

/** A file's entry in a ClickOnce manifest. */
export interface ManifestEntry {
  readonly manifest: string;
  /** Whether the entry's hash is that of these bytes. */
  matches(bytes: Uint8Array): boolean;
}

export const UPDATE_MANIFEST =
  "update the manifest and sign it again with mage -Update and mage -Sign, or publish again";

/** ClickOnce refuses a file whose hash differs from its manifest's. `program` is the program's own configuration. */
export function manifestEntryOf(path: string, program: string, disk: Disk): ManifestEntry | undefined {
  const published = (name: string): string => name.replace(/\.deploy$/i, "");
  const assembly = /^(.+\.(?:exe|dll))\.config$/i.exec(published(basename(program)))?.[1];
  const manifest = assembly && disk.folder(dirname(program)).find(`${assembly}.manifest`);
  const root = manifest ? attempt(() => disk.parse(manifest).document.root) : undefined;
  if (!manifest || !root || root instanceof ConfigSealError) return undefined;
  const wanted = splitPath(published(relative(dirname(program), path))).join("/");
  const entry = root.children.find(
    (child) => child.localName === "file" && sameName(splitPath(child.attribute("name") ?? "").join("/"), wanted),
  );
  const digest = [...(entry?.walk() ?? [])].find(({ localName }) => localName === "DigestValue");
  if (!digest) return undefined;
  const hash = Buffer.from(digest.innerXml, "base64");
  const algorithm = hash.length === 20 ? "sha1" : "sha256";
  return { manifest, matches: (bytes) => createHash(algorithm).update(bytes).digest().equals(hash) };
}
