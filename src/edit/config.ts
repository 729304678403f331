import { type Place, withPlace } from "../errors.js";
import type { Keyring } from "../keys/keyring.js";
import type { ProviderTable } from "../load/encrypted/provider-table.js";
import { providersAt } from "../load/encrypted/providers-in-effect.js";
import type { Environment } from "../load/environment.js";
import type { Level, Occurrence } from "../load/level.js";
import type { Snapshot } from "../load/snapshot.js";
import { PROVIDERS_SECTION } from "../load/stock-sections.js";
import { type View, viewAt } from "../load/view.js";
import type { ConfigFile } from "../site/config-file.js";
import type { OpenFiles } from "../site/open-files.js";
import { isSectionFile, linkedPosition, type Position } from "../site/position.js";
import type { Reader } from "../site/readers.js";
import type { XmlElement } from "../xml/element.js";
import type { Workspace } from "./workspace.js";

/** A configuration file that is open for changes, at its place in the hierarchy. */
export class Config {
  readonly file: ConfigFile;
  readonly files: OpenFiles;
  readonly environment: Environment;
  readonly keyring: Keyring;
  private outline: { generation: number; snapshot: Snapshot; replaced: Map<Occurrence, XmlElement> } | undefined;

  constructor(
    readonly workspace: Workspace,
    readonly position: Position,
  ) {
    this.file = position.file;
    this.files = workspace.files;
    this.environment = workspace.environment;
    this.keyring = workspace.keyring;
  }

  /** Everyone who loads the file. `position` is that of one of them. */
  get readers(): readonly Reader[] {
    const { file, position, workspace } = this;
    const { owner, parent } = position;
    if (!isSectionFile(file)) return workspace.readersOf(file);
    if (!owner || !parent) return [{ position, applications: [] }];
    return workspace
      .readersOf(parent.file)
      .map((reader) => ({ ...reader, position: linkedPosition(file, reader.position, owner) }));
  }

  /** The same file, as another of its readers sees it. */
  at(position: Position): Config {
    return position === this.position ? this : new Config(this.workspace, position);
  }

  /**
   * Which sections there are. It outlives the replacement of a section, so that working on each of thousands takes
   * linear time; `elementOf` has the current element.
   */
  get level(): Level {
    return this.outlined().snapshot.levelOf(this.position);
  }

  elementOf(occurrence: Occurrence): XmlElement {
    return this.outlined().replaced.get(occurrence) ?? occurrence.element;
  }

  /** Use it for declarations and providers. Like `level`, it does not have the current content of sections. */
  outlineAt(location: string): View {
    return viewAt(this.outlined().snapshot, this.level, location);
  }

  providersAt(location: string): ProviderTable {
    return providersAt(this.outlineAt(location));
  }

  /** The site as it is now. */
  viewAt(location: string): View {
    const snapshot = this.workspace.snapshot();
    return viewAt(snapshot, snapshot.levelOf(this.position), location);
  }

  warn(message: string, place: Place = { file: this.file.name }): void {
    this.workspace.warn(withPlace(place, message));
  }

  /** For `followConfigSource`: linked files as they are now. */
  rootOf(file: ConfigFile): XmlElement {
    return file.document.root;
  }

  /** Puts an element in place of a section's, in `file`, which is this one or its `configSource` target. */
  replace(occurrence: Occurrence, file: ConfigFile, splice: () => XmlElement): void {
    const { replaced } = this.outlined();
    const { path } = occurrence;
    const element = this.workspace.edit(this.position, file, path, splice, path !== PROVIDERS_SECTION);
    if (file === this.file) replaced.set(occurrence, element);
  }

  private outlined(): NonNullable<Config["outline"]> {
    const { workspace } = this;
    if (this.outline?.generation !== workspace.generation) {
      const snapshot = workspace.snapshot();
      snapshot.levelOf(this.position);
      this.outline = { generation: workspace.generation, snapshot, replaced: new Map() };
    }
    return this.outline;
  }
}
