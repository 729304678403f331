// Every configuration file is read through here, so that a plan can build on earlier plans that are not committed.
import { isAbsolute, join, relative } from "node:path";
import { Memo } from "../collections.js";
import { attempt, type ConfigSealError, unlessError } from "../errors.js";
import { fileIdentity } from "../files/hard-links.js";
import { contentInJournal } from "../files/in-place.js";
import { foldCase, namesIn, realTarget } from "../files/paths.js";
import { asBuffer, readFile } from "../files/read.js";
import { onFile } from "../files/system.js";
import { type Walk, walk } from "../files/walk.js";
import { once } from "../lazy.js";
import { CONFIG_LIMIT } from "../limits.js";
import type { FileRead, FileWrite, Grant, NewContainer, Plan } from "../plan.js";
import { decodeText } from "../xml/encoding.js";
import { ConfigFile } from "./config-file.js";
import { isConfigName, isWebConfig } from "./file-names.js";

const ROOT_MARKER = /^(?:global\.asax|bin|app_code|app_data|precompiledapp\.config|.+\.(?:cs|vb)proj)$/i;
/** How much of the parent and child files is kept parsed. */
const PARSED_BYTES = 2 * 2 ** 20;

export interface Folder {
  readonly path: string;
  readonly names: readonly string[];
  /** The path of the file in it that has this name, in any letter case. */
  find(name: string): string | undefined;
  /** The names in it that end in `.config`. */
  readonly configs: readonly string[];
  readonly webConfig: string | undefined;
  readonly hasRootMarker: boolean;
  /** Whether it has a file that only the root of an application has. */
  readonly hasEntryPoint: boolean;
  readonly isCheckoutRoot: boolean;
}

/** What the plans that are not committed would have done so far. */
export class PlannedChanges {
  /** By the identity of each file. */
  private readonly files = new Map<string, FileWrite>();
  readonly containers: NewContainer[] = [];
  readonly grants: Grant[] = [];

  get isEmpty(): boolean {
    return this.files.size + this.containers.length + this.grants.length === 0;
  }

  writeTo(path: string): FileWrite | undefined {
    return this.files.size > 0 ? this.files.get(fileIdentity(realTarget(path))) : undefined;
  }

  clear(): void {
    this.files.clear();
    this.containers.length = this.grants.length = 0;
  }

  /** It leaves out the grants: a plan has to make its own, since the earlier one may fail. */
  add({ writes, newContainers }: Pick<Plan, "writes" | "newContainers">): void {
    for (const write of writes) this.files.set(fileIdentity(write.realPath), write);
    this.containers.push(...newContainers.filter(({ key }) => !this.containers.some((one) => one.key === key)));
  }
}

function contentOf(planned: FileWrite | undefined, onDisk: Uint8Array): Omit<FileRead, "path" | "name"> {
  return { bytes: planned?.bytes ?? onDisk, isPlanned: planned !== undefined, linesOnDisk: planned?.linesOnDisk };
}

export interface DiskOptions {
  /** Whether a file whose write was interrupted reads as it will once a commit has finished that write. */
  readonly isForWriting?: boolean | undefined;
  /** The folder from which messages name the parent files of a site. By default their paths are absolute. */
  readonly namesFrom?: string | undefined;
}

export class Disk {
  private readonly folders = new Memo<string, Folder>();
  private readonly walks = new Memo<string, Walk>();
  private readonly parsed = new Map<string, ConfigFile>();
  private parsedBytes = 0;

  constructor(
    private readonly planned: PlannedChanges,
    private readonly options: DiskOptions,
  ) {}

  /** For a file that may be changed. `bytes` is what the disk holds. */
  readForChange(path: string, name: string, bytes = readFile(path, CONFIG_LIMIT)): FileRead {
    const realPath = onFile("read", name, () => realTarget(path));
    const planned = this.planned.writeTo(realPath);
    const finished = this.options.isForWriting ? onFile("read", name, () => contentInJournal(realPath)) : undefined;
    return { path, name, realPath, ...contentOf(planned, finished ?? bytes) };
  }

  /** For a parent or a child, which must not be edited: all its readers share one parsed copy. */
  parse(path: string): ConfigFile {
    const read = this.read(path);
    const known = this.parsed.get(path);
    if (known?.original && Buffer.compare(known.original.bytes, read.bytes) === 0) return known;
    if ((this.parsedBytes += read.bytes.length) > PARSED_BYTES) {
      this.parsed.clear();
      this.parsedBytes = read.bytes.length;
    }
    const file = ConfigFile.parse(read);
    this.parsed.set(path, file);
    return file;
  }

  /** It need not be XML. */
  textOf(path: string): string | ConfigSealError {
    return attempt(() => decodeText(asBuffer(this.read(path).bytes)));
  }

  /** The same, for a search in which a file that cannot be read has nothing to find. */
  textOrEmpty(path: string): string {
    return unlessError(this.textOf(path)) ?? "";
  }

  /** Listed once, since thousands of sites may share a parent, or thousands of programs a folder. */
  folder(path: string): Folder {
    return this.folders.get(path, () => {
      const names = namesIn(path);
      const configs = names.filter(isConfigName);
      const webConfig = configs.find(isWebConfig);
      const byName = once(() => new Map(names.map((name) => [foldCase(name), join(path, name)])));
      return {
        path,
        names,
        find: (name) => byName().get(foldCase(name)),
        configs,
        webConfig: webConfig && join(path, webConfig),
        hasRootMarker: names.some((name) => ROOT_MARKER.test(name)),
        hasEntryPoint: names.some((name) => /^(?:global\.asax|precompiledapp\.config)$/i.test(name)),
        isCheckoutRoot: names.includes(".git"),
      };
    });
  }

  /** Every `.config` file at and below a folder. */
  configsBelow(folder: string): Walk {
    return this.walks.get(folder, () => walk(folder, isConfigName));
  }

  private read(path: string): FileRead {
    const bytes = readFile(path, CONFIG_LIMIT);
    const planned = this.planned.writeTo(path);
    const { namesFrom } = this.options;
    const name = namesFrom === undefined || !isAbsolute(path) ? path : relative(namesFrom, path);
    return { path, name, ...contentOf(planned, bytes) };
  }
}
