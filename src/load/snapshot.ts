// The files of a site as they stood at one moment. Edits replace elements and never change them, so a snapshot taken
// before a change can still be read after it.
import type { ConfigFile } from "../site/config-file.js";
import type { OpenFiles } from "../site/open-files.js";
import type { Position } from "../site/position.js";
import type { XmlElement } from "../xml/element.js";
import type { DecryptionCache } from "./encrypted/decryption-cache.js";
import { Level } from "./level.js";

/** The machine's files are the same for every site of a run, unless they are what is being changed. */
const machineLevels = new WeakMap<Position, Level>();

export class Snapshot {
  private readonly levels = new WeakMap<Position, Level>();
  private readonly roots = new WeakMap<ConfigFile, XmlElement>();

  constructor(
    readonly files: OpenFiles,
    readonly decryptions: DecryptionCache,
  ) {}

  /** A file is taken in when it is first asked for, so ask before changing it. */
  levelOf(position: Position): Level {
    const isShared = position.virtualPath.length === 0 && position.file !== this.files.main;
    const known = isShared ? machineLevels : this.levels;
    let level = known.get(position);
    if (!level) known.set(position, (level = new Level(position, position.parent && this.levelOf(position.parent))));
    return level;
  }

  /** The same for a linked file. */
  rootOf(file: ConfigFile): XmlElement {
    const root = this.roots.get(file) ?? file.document.root;
    this.roots.set(file, root);
    return root;
  }
}
