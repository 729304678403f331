import { dirname, join, relative } from "node:path";
import { fileIdentity } from "../files/hard-links.js";
import { realTarget } from "../files/paths.js";
import type { FileRead } from "../plan.js";
import { ConfigFile } from "./config-file.js";
import type { Disk } from "./disk.js";
import { isSectionFile } from "./position.js";

/** The files that one plan may change. Each is read once, however it is reached. */
export class OpenFiles {
  private readonly byRealPath = new Map<string, ConfigFile>();
  private readonly linked = new Set<ConfigFile>();
  private readonly unparsed: FileRead[] = [];

  constructor(
    readonly main: ConfigFile,
    private readonly disk: Disk,
  ) {
    if (main.original?.realPath !== undefined) this.byRealPath.set(main.original.realPath, main);
  }

  /** `from` is the file that names it. */
  get(path: string, from?: ConfigFile): ConfigFile {
    const target = realTarget(path);
    let file = this.byRealPath.get(target) ?? this.openAsHardLink(target);
    if (!file) {
      const read = this.disk.readForChange(path, this.nameOf(path));
      // If it cannot be parsed, the reason may be a write that is still going on.
      this.unparsed.push(read);
      this.byRealPath.set(target, (file = ConfigFile.parse(read)));
      this.unparsed.pop();
    }
    if (from === this.main) this.linked.add(file);
    return file;
  }

  /** The main file, and those that it links to as far as they have been needed. */
  own(): ConfigFile[] {
    return [...new Set([this.main, ...this.linked])];
  }

  /** Those, and any others that have been changed. */
  inUse(): ConfigFile[] {
    return [...new Set([...this.own(), ...[...this.byRealPath.values()].filter(({ isChanged }) => isChanged)])];
  }

  /** What those held when they were read. */
  reads(): FileRead[] {
    return [...this.inUse().flatMap(({ original }) => original ?? []), ...this.unparsed];
  }

  /** Sites that share a `configSource` target through hard links all see an edit to it. */
  private openAsHardLink(target: string): ConfigFile | undefined {
    const identity = fileIdentity(target);
    if (identity === target) return undefined;
    return [...this.byRealPath].find(([path, file]) => isSectionFile(file) && fileIdentity(path) === identity)?.[1];
  }

  /** In messages, a file is named from where the main one was. */
  private nameOf(path: string): string {
    const { path: main = "", name = main } = this.main;
    return name === main ? path : join(dirname(name), relative(dirname(main), path));
  }
}
