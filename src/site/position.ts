import type { ConfigSealError } from "../errors.js";
import { splitPath } from "../files/paths.js";
import type { ConfigFile } from "./config-file.js";
import type { Role } from "./file-names.js";
import type { Framework } from "./frameworks.js";
import { applicationOf, type SitePath } from "./iis/application-host.js";
import type { ModernProgram } from "./programs.js";

/** For a file whose root is a section: the section that points to it. That one is in the parent. */
export interface Owner {
  readonly path: string;
  readonly location: string;
  readonly attribute: "configSource" | "file";
}

/** Where a file stands in .NET's hierarchy. */
export interface Position {
  readonly file: ConfigFile;
  readonly role: Role;
  readonly parent: Position | undefined;
  /** The .NET Framework whose files stand at the top of the hierarchy. */
  readonly framework: Framework;
  /** Set for a program on .NET 5 or later, which inherits from no file. */
  readonly modernProgram?: ModernProgram | undefined;
  /** The site's name, then folders. Empty for the machine's own files. */
  readonly virtualPath: readonly string[];
  /** How many parts of `virtualPath` name the application. */
  readonly applicationDepth: number;
  /** Set where the hierarchy is IIS's own, and not inferred from the disk. */
  readonly served?: SitePath | undefined;
  readonly owner?: Owner | undefined;
  /** For a linked file without an owner: why a file that seems to point to it cannot be read. */
  readonly ownerError?: ConfigSealError | undefined;
}

/** Whether the file's root is one section, as in the target of a `configSource`. */
export function isSectionFile(file: ConfigFile): boolean {
  return file.document.root.name !== "configuration";
}

/** How many parts of `virtualPath`, which is at or below `position`, name its application. */
export function applicationDepthAt({ served, applicationDepth }: Position, virtualPath: readonly string[]): number {
  if (served) return 1 + applicationOf({ site: served.site, path: virtualPath.slice(1) }).length;
  return Math.max(applicationDepth, Math.min(virtualPath.length, 1));
}

export function seesMachineConfig(position: Position): boolean {
  return position.parent ? seesMachineConfig(position.parent) : position.role === "machine";
}

/** Whether no file above can have gone unseen. */
export function seesAllAbove(position: Position): boolean {
  const isInferred = !position.served && ["web", "other", "user"].includes(position.role);
  return !isInferred && seesMachineConfig(position);
}

export function isBelowApplication({ virtualPath, applicationDepth }: Position): boolean {
  return virtualPath.length > applicationDepth;
}

/** For a linked file, the configuration that points to it. For any other file, its own position. */
export function homeOf(position: Position): Position {
  return (position.owner && position.parent) ?? position;
}

/** The position of a linked file, below the configuration that points to it. */
export function linkedPosition(file: ConfigFile, parent: Position, owner: Owner): Position {
  const virtualPath = [...parent.virtualPath, ...splitPath(owner.location)];
  return { ...parent, file, parent, virtualPath, applicationDepth: applicationDepthAt(parent, virtualPath), owner };
}
