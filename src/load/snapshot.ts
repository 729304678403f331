// The files of a site as they stood at one moment. Edits replace elements and never change them, so a snapshot taken
// before a change can still be read after it.
import type { ConfigFile } from "../site/config-file.js";
import type { OpenFiles } from "../site/open-files.js";
import type { Position } from "../site/position.js";
import type { XmlElement } from "../xml/element.js";
import { Layer } from "./level.js";
import type { Plaintexts } from "./encrypted/decryption-cache.js";

/** The machine's files are the same for every site of a run, unless they are what is being changed. */
const machineLayers = new WeakMap<Position, Layer>();

export class Snapshot {
  private readonly layers = new WeakMap<Position, Layer>();
  private readonly roots = new WeakMap<ConfigFile, XmlElement>();

  constructor(
    readonly files: OpenFiles,
    readonly plaintexts: Plaintexts,
  ) {}

  /** A file is taken in when it is first asked for, so ask before changing it. */
  layerOf(position: Position): Layer {
    const isShared = position.virtualPath.length === 0 && position.file !== this.files.main;
    const known = isShared ? machineLayers : this.layers;
    let layer = known.get(position);
    if (!layer) known.set(position, (layer = new Layer(position, position.parent && this.layerOf(position.parent))));
    return layer;
  }

  /** The same for a linked file. */
  rootOf(file: ConfigFile): XmlElement {
    const root = this.roots.get(file) ?? file.document.root;
    this.roots.set(file, root);
    return root;
  }
}
