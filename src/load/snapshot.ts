// The files of a site as they stood at one moment. Edits replace elements and never change them, so a snapshot taken
// before a change can still be read after it.
import type { ConfigFile } from "../site/config-file.js";
import type { OpenFiles } from "../site/open-files.js";
import type { Position } from "../site/position.js";
import type { XmlElement } from "../xml/element.js";
import type { DecryptionCache } from "./encrypted/decryption-cache.js";
import type { ProviderTables } from "./encrypted/provider-table.js";
import type { Environment } from "./environment.js";
import { Level } from "./level.js";

export class Snapshot {
  private readonly levels = new WeakMap<Position, Level>();
  private readonly roots = new WeakMap<ConfigFile, XmlElement>();

  constructor(
    readonly files: OpenFiles,
    readonly decryptions: DecryptionCache,
    readonly providerTables: ProviderTables,
    readonly environment: Environment,
  ) {}

  /** A file is taken in when it is first asked for. `Workspace.edit` asks before it changes one. */
  levelOf(position: Position): Level {
    const build = (): Level => new Level(position, position.parent && this.levelOf(position.parent));
    const isMachineFile = position.virtualPath.length === 0 && position.file !== this.files.main;
    if (isMachineFile) return this.environment.machineLevels.get(position, build);
    const level = this.levels.get(position) ?? build();
    this.levels.set(position, level);
    return level;
  }

  /** The same for a linked file. */
  rootOf(file: ConfigFile): XmlElement {
    const root = this.roots.get(file) ?? file.document.root;
    this.roots.set(file, root);
    return root;
  }
}
