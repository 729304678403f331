// The files that one plan has open, and the edits that were made to them in memory.
import { Memo } from "../collections.js";
import { ifPossible } from "../errors.js";
import { foldCase } from "../files/paths.js";
import { Keyring } from "../keys/keyring.js";
import type { RsaKey } from "../keys/rsa-key.js";
import { containerId } from "../keys/stored-keys.js";
import type { AllowedValueChanges } from "../load/compare.js";
import { DecryptionCache } from "../load/encrypted/decryption-cache.js";
import { ProviderTables } from "../load/encrypted/provider-table.js";
import type { Environment } from "../load/environment.js";
import { Snapshot } from "../load/snapshot.js";
import type { FileWrite, Grant, NewContainer, UsedContainer } from "../plan.js";
import type { ProviderDeclaration } from "../providers/declaration.js";
import type { ConfigFile } from "../site/config-file.js";
import { filesPointingTo } from "../site/file-references.js";
import type { SitePath } from "../site/iis/application-host.js";
import { OpenFiles } from "../site/open-files.js";
import { homeOf, isSectionFile, type Position } from "../site/position.js";
import { type Reader, type Readers, readersOf } from "../site/readers.js";

/** A key that a section of the file at `position` has been encrypted with. */
export interface UsedKey {
  readonly position: Position;
  readonly declaration: ProviderDeclaration;
  readonly key: RsaKey;
  /** Whether the section was plain before. */
  readonly wasPlain: boolean;
}

/** The edits since the last `verifyEdits`. */
export interface Edits {
  readonly before: Snapshot;
  readonly files: Set<ConfigFile>;
  /** The configurations that the edits were made for. */
  readonly configs: Set<ConfigFile>;
  /** Those who may load a configuration differently now. */
  readonly affected: Set<Reader>;
  /** Undefined if a file was rewritten as a whole. */
  sections: Set<string> | undefined;
  readonly allowed: Map<string, AllowedValueChanges>;
  /** By the identity of the key that the declaration names. */
  readonly usedKeys: Map<string, UsedKey>;
}

export interface WorkspaceOptions {
  /** Where IIS is known to serve the main file. */
  readonly places?: readonly SitePath[] | undefined;
  /** For aspnet_regiis's flags: what that tool would not notice is a warning, and not a refusal. */
  readonly isLikeRegiis?: boolean | undefined;
  /** Whether nobody reads the warnings. */
  readonly isSilent?: boolean | undefined;
  /** Whether a search came by the main file, which the user did not name. */
  readonly wasFound?: boolean | undefined;
  readonly isDryRun?: boolean | undefined;
}

export class Workspace {
  readonly files: OpenFiles;
  readonly keyring: Keyring;
  readonly decryptions: DecryptionCache;
  readonly warnings: string[] = [];
  /** What is worth knowing even if all is well. */
  readonly notes = new Set<string>();
  readonly usedContainers: UsedContainer[] = [];
  readonly openedContainers: UsedContainer[] = [];
  readonly newContainers: NewContainer[] = [];
  readonly grants = new Map<string, Grant>();
  /** Writes that have to come before those of the files as they are now. */
  readonly earlierWrites: FileWrite[] = [];
  /** The containers for which the supplied key has been checked. */
  readonly checkedContainers = new Set<string>();
  /** Counts the edits after which files have to be looked through again. */
  generation = 0;
  private readonly providerTables = new ProviderTables();
  private readonly readers = new Memo<ConfigFile, Readers>();
  private current: Snapshot | undefined;
  private unverified: Edits | undefined;
  private textsToRestore: Map<ConfigFile, [text: string, lines: number[] | undefined]> | undefined;

  constructor(
    main: ConfigFile,
    readonly environment: Environment,
    readonly options: WorkspaceOptions = {},
  ) {
    this.files = new OpenFiles(main, environment.disk);
    this.keyring = new Keyring(environment.storedKeys, environment.suppliedKey, this, environment.planned.containers);
    this.decryptions = new DecryptionCache(this.keyring);
  }

  /** The files as they are now. */
  snapshot(): Snapshot {
    return (this.current ??= new Snapshot(this.files, this.decryptions, this.providerTables, this.environment));
  }

  /** For a whole configuration, not a linked file. */
  readersOf(file: ConfigFile): Readers {
    const places = file === this.files.main ? this.options.places : undefined;
    return this.readers.get(file, () => readersOf(file, this.environment, places));
  }

  get isSilent(): boolean {
    return this.options.isSilent ?? false;
  }

  /** Only a dry run goes on to report on a text that the disk never holds. */
  linesOnDisk(file: ConfigFile): number[] | undefined {
    return this.options.isDryRun ? file.document.originalLines() : undefined;
  }

  warn(message: string): void {
    this.warnings.push(message);
  }

  addGrant(grant: Grant): void {
    const { container, options, account, site, pool, service } = grant;
    this.grants.set([containerId(container, options), foldCase(account), site, pool, service].join("\n"), grant);
  }

  get edits(): Edits {
    return (this.unverified ??= {
      before: this.snapshot(),
      files: new Set(),
      configs: new Set(),
      affected: new Set(),
      sections: new Set(),
      allowed: new Map(),
      usedKeys: new Map(),
    });
  }

  /** Hands the edits over to be verified. Undefined if there are none. */
  takeEdits(): Edits | undefined {
    const { unverified } = this;
    this.unverified = undefined;
    return unverified;
  }

  /** Says which values of a section are meant to change. */
  allowValueChanges(section: string, more: AllowedValueChanges): void {
    const { allowed } = this.edits;
    const earlier = allowed.get(section);
    allowed.set(
      section,
      earlier === "all" || more === "all" ? "all" : (name): boolean => more(name) || earlier?.(name) === true,
    );
  }

  /**
   * Runs `splice`, which edits `file` for a section of the file at `position`, or with no section rewrites it.
   * `isReplacement` promises that it only puts one element in place of another.
   */
  edit<T>(
    position: Position,
    file: ConfigFile,
    section: string | undefined,
    splice: () => T,
    isReplacement = false,
  ): T {
    const { edits, textsToRestore } = this;
    const { before, files, configs, affected } = edits;
    const home = homeOf(position);
    const affect = (config: Position): void => {
      const readers = isSectionFile(config.file)
        ? [{ position: config, applications: [] }]
        : this.readersOf(config.file);
      for (const reader of readers) {
        affected.add(reader);
        before.levelOf(reader.position);
      }
    };
    before.levelOf(position);
    if (!configs.has(home.file)) affect(home);
    configs.add(home.file);
    if (!files.has(file)) {
      files.add(file);
      before.rootOf(file);
      this.configsLinkingTo(file, home).forEach(affect);
    }
    if (textsToRestore && !textsToRestore.has(file)) {
      textsToRestore.set(file, [file.document.toString(), this.linesOnDisk(file)]);
    }
    if (section === undefined) edits.sections = undefined;
    else edits.sections?.add(section);
    try {
      return splice();
    } finally {
      this.forget(!isReplacement);
    }
  }

  /** For work whose failure is not the end of the workspace: if it throws, everything is as it was before. */
  undoOnError<T>(work: () => T): T {
    const texts = (this.textsToRestore = new Map<ConfigFile, [string, number[] | undefined]>());
    const counts = {
      warnings: this.warnings.length,
      containers: this.newContainers.length,
      used: this.usedContainers.length,
    };
    try {
      return work();
    } catch (error) {
      for (const [file, text] of texts) file.reset(...text);
      if (texts.size > 0) this.forget(true);
      this.warnings.splice(counts.warnings);
      this.newContainers.splice(counts.containers);
      this.usedContainers.splice(counts.used);
      this.checkedContainers.clear();
      this.unverified = undefined;
      throw error;
    } finally {
      this.textsToRestore = undefined;
    }
  }

  /** The other configurations that point to `file`, if it is a linked file. */
  configsLinkingTo(file: ConfigFile, home: Position): Position[] {
    if (file.path === undefined || !isSectionFile(file)) return [];
    return filesPointingTo(file.path, this.environment).flatMap((path) => {
      const other = ifPossible(() => this.files.get(path));
      if (!other || other === home.file || isSectionFile(other)) return [];
      return ifPossible(() => this.readersOf(other)[0].position) ?? [];
    });
  }

  private forget(isStructural: boolean): void {
    this.current = undefined;
    if (isStructural) this.generation++;
  }
}
