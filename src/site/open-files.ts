import { dirname, join, relative } from "node:path";
import { isBusy, withLock } from "../files/lock.js";
import { realTarget } from "../files/paths.js";
import { ConfigFile } from "./config-file.js";

/** The files that one piece of work may change, each read once however it is reached. */
export class OpenFiles {
  /** Set by a writer that reads, changes and saves in one go. It clears up after killed runs before reading. */
  isBeingWritten = false;
  private readonly byRealPath = new Map<string, ConfigFile>();
  private readonly linked = new Set<ConfigFile>();

  constructor(readonly main: ConfigFile) {}

  /** `from` is the file that names it. */
  get(path: string, from?: ConfigFile): ConfigFile {
    const { main, byRealPath } = this;
    if (byRealPath.size === 0 && main.path !== undefined) byRealPath.set(realTarget(main.path), main);
    const target = realTarget(path);
    let file = byRealPath.get(target);
    if (!file) {
      if (this.isBeingWritten && from === main && isBusy(path)) withLock(path, () => undefined);
      byRealPath.set(target, (file = ConfigFile.read(path, this.nameOf(path))));
    }
    if (from === main) this.linked.add(file);
    return file;
  }

  /** The main file, and those that it links to as far as they have been needed. */
  own(): ConfigFile[] {
    return [...new Set([this.main, ...this.linked])];
  }

  /** Those, and any others that have been changed. */
  inUse(): ConfigFile[] {
    const isTouched = (file: ConfigFile): boolean => file.isChanged || file.wasSaved;
    return [...new Set([...this.own(), ...[...this.byRealPath.values()].filter(isTouched)])];
  }

  /** In messages, a file is named from where the main one was. */
  private nameOf(path: string): string {
    const { path: main = "", name = main } = this.main;
    return name === main ? path : join(dirname(name), relative(dirname(main), path));
  }
}
