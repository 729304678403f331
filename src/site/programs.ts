// What the files beside a program's configuration say about who reads it.
import { createHash } from "node:crypto";
import { basename, dirname, relative } from "node:path";
import { ifPossible } from "../errors.js";
import { sameName, splitPath, statIfAny } from "../files/paths.js";
import { readEnd } from "../files/read.js";
import { PACKAGE_NAME, PACKAGE_RSA_TYPE } from "../providers/declaration.js";
import type { Disk } from "./disk.js";
import { projectsIn } from "./projects.js";

export interface ModernProgram {
  /** Whether it uses configseal's NuGet package, without which .NET 5 and later have no working RSA provider. */
  readonly hasPackage: boolean;
}

/** Why the files do not show whether a program runs on .NET Framework or on modern .NET. */
export interface RuntimeDoubt {
  /** The reason, and what to do. */
  readonly message: string;
  /** Whether there is a sign of modern .NET, and not only no sign of .NET Framework. */
  readonly isLikely: boolean;
}

/** Undefined for a program on .NET Framework, and for a library. */
type Runtime = ModernProgram | RuntimeDoubt | undefined;

const MODERN_TARGET = /^net(?:coreapp\d|[5-9]|\d\d)\./i;
const OTHER_TARGET = /^net(?:\d{2,3}|[1-4]\.[\d.]+|standard[\d.]+)(?:-|$)/i;
/**
 * A single-file program ends in a list of its files, which only a signature may follow. Each entry ends in a 64-bit
 * size, a type, and a name with its length (Microsoft.NET.HostModel's Manifest and FileEntry).
 */
const BUNDLE = {
  endLength: 2 * 2 ** 20,
  // eslint-disable-next-line no-control-regex -- The list is binary.
  runtimeConfig: /\0{4}\x04[^\0]{2,300}\.runtimeconfig\.json/,
  package: `\x01${String.fromCharCode(`${PACKAGE_NAME}.dll`.length)}${PACKAGE_NAME}.dll`,
};

function doubt(reason: string, advice: string, isLikely = true): RuntimeDoubt {
  const question = "it is not clear whether the program needs the provider for .NET Framework or for modern .NET";
  return { message: `${question}, as ${reason}; ${advice}`, isLikely };
}

/** For `NAME.dll.config`. */
function builtProgram(path: string, name: string, disk: Disk): Runtime {
  const folder = disk.folder(dirname(path));
  if (folder.find(`${name}.runtimeconfig.json`)) {
    const dependencies = folder.find(`${name}.deps.json`);
    return { hasPackage: dependencies !== undefined && disk.textOrEmpty(dependencies).includes(`"${PACKAGE_NAME}/`) };
  }
  const programs = [`${name}.exe`, name]
    .flatMap((one) => folder.find(one) ?? [])
    .filter((one) => statIfAny(one)?.isFile());
  for (const program of programs) {
    const end = ifPossible(() => readEnd(program, BUNDLE.endLength))?.toString("latin1") ?? "";
    if (BUNDLE.runtimeConfig.test(end)) return { hasPackage: end.includes(BUNDLE.package) };
  }
  if (folder.find(`${name}.dll`)) return undefined;
  return doubt(
    `neither ${name}.dll nor a single-file program is beside this file`,
    `for modern .NET, declare a provider with the type ${PACKAGE_RSA_TYPE}`,
    programs.length > 0,
  );
}

/** For `App.config`. */
function projectBeside(path: string, disk: Disk): Runtime {
  const projects = projectsIn(dirname(path), disk);
  const targets = projects.flatMap((project) => project.targets);
  if (targets.every((target) => OTHER_TARGET.test(target))) return undefined;
  if (targets.every((target) => MODERN_TARGET.test(target))) {
    return { hasPackage: projects.every(({ packages }) => packages.some((name) => sameName(name, PACKAGE_NAME))) };
  }
  const isKnown = targets.every((target) => MODERN_TARGET.test(target) || OTHER_TARGET.test(target));
  return doubt(
    isKnown ? "it is built for both" : "its TargetFramework is not known without a build",
    "encrypt the file that the build writes",
  );
}

function runtimeOf(path: string, disk: Disk): Runtime {
  if (sameName(basename(path), "app.config")) return projectBeside(path, disk);
  const name = /^(.+)\.dll\.config$/i.exec(basename(path))?.[1];
  return name === undefined ? undefined : builtProgram(path, name, disk);
}

/** Undefined for a program on .NET Framework, for a library, and in doubt. */
export function modernProgramOf(path: string, disk: Disk): ModernProgram | undefined {
  const runtime = runtimeOf(path, disk);
  return runtime && "hasPackage" in runtime ? runtime : undefined;
}

export function runtimeDoubtOf(path: string, disk: Disk): RuntimeDoubt | undefined {
  const runtime = runtimeOf(path, disk);
  return runtime && "message" in runtime ? runtime : undefined;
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
  if (!manifest) return undefined;
  const wanted = splitPath(published(relative(dirname(program), path))).join("/");
  const entry = ifPossible(() => disk.parse(manifest))?.document.root.children.find(
    (child) => child.localName === "file" && sameName(splitPath(child.attribute("name") ?? "").join("/"), wanted),
  );
  const digest = [...(entry?.walk() ?? [])].find(({ localName }) => localName === "DigestValue");
  if (!digest) return undefined;
  const hash = Buffer.from(digest.innerXml, "base64");
  const algorithm = hash.length === 20 ? "sha1" : "sha256";
  return { manifest, matches: (bytes) => createHash(algorithm).update(bytes).digest().equals(hash) };
}
