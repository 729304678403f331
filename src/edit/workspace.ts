// The files that one piece of work has open, and the one way to change them: in a transaction that the model judges.
import { attempt, ConfigSealError } from "../errors.js";
import type { AllowedValueChanges } from "../load/compare.js";
import { DecryptionCache } from "../load/encrypted/decryption-cache.js";
import { Snapshot } from "../load/snapshot.js";
import type { ConfigFile } from "../site/config-file.js";
import type { Environment } from "../site/environment.js";
import { filesPointingTo } from "../site/file-references.js";
import { OpenFiles } from "../site/open-files.js";
import { positionOf } from "../site/parent-configs.js";
import { isSectionFile, type Position } from "../site/position.js";
import { verifyChange, type Intent } from "./verify.js";

interface Transaction {
  readonly before: Snapshot;
  /** What each touched file held, to put it back. */
  readonly texts: Map<ConfigFile, string>;
  /** The files whose loading may have changed. */
  readonly roots: Set<Position>;
  sections: Set<string> | undefined;
  readonly allowed: Map<string, AllowedValueChanges>;
  readonly notices: string[];
  /** By a name, so that each runs once. */
  readonly checks: Map<string, () => void>;
}

export class Workspace {
  readonly files: OpenFiles;
  readonly decryptions: DecryptionCache;
  /** Counts the edits after which files have to be looked through again. */
  generation = 0;
  private current: Snapshot | undefined;
  private transaction: Transaction | undefined;
  private readonly positions = new Map<ConfigFile, Position>();

  constructor(
    main: ConfigFile,
    readonly environment: Environment,
  ) {
    this.files = new OpenFiles(main);
    this.decryptions = new DecryptionCache(environment.keyring);
  }

  /** The files as they are now. */
  snapshot(): Snapshot {
    return (this.current ??= new Snapshot(this.files, this.decryptions));
  }

  /** Holds a notice back until the change that it is about has been accepted. */
  notify(message: string): void {
    if (this.transaction) this.transaction.notices.push(message);
    else this.environment.notify(message);
  }

  /** Runs `work`, and undoes it if it fails or the model refuses the result. Inside another, it is judged with that one. */
  change<T>(work: () => T, intent: Intent = {}): T {
    if (this.transaction) return work();
    const before = this.snapshot();
    const transaction: Transaction = {
      before,
      texts: new Map(),
      roots: new Set(),
      sections: new Set(),
      allowed: new Map(),
      notices: [],
      checks: new Map(),
    };
    this.transaction = transaction;
    let result: T;
    try {
      result = work();
      const { roots, sections, allowed, notices, checks } = transaction;
      for (const check of checks.values()) check();
      notices.push(
        ...verifyChange([...roots], { before, after: this.snapshot(), sections, allowed }, intent, this.environment),
      );
    } catch (error) {
      for (const [file, text] of transaction.texts) file.reset(text);
      if (transaction.texts.size > 0) this.forget(true);
      throw error;
    } finally {
      this.transaction = undefined;
    }
    for (const notice of transaction.notices) this.environment.notify(notice);
    return result;
  }

  /** Has `check` run when the work of the change is done. It throws to refuse it. */
  beforeAccepting(name: string, check: () => void): void {
    this.open().checks.set(name, check);
  }

  /** Whether this is the first time in the change that `name` is asked for. */
  isFirst(name: string): boolean {
    const isFirst = !this.open().checks.has(name);
    if (isFirst) this.beforeAccepting(name, () => undefined);
    return isFirst;
  }

  /** Says which values of a section are meant to change. */
  allowValueChanges(section: string, more: AllowedValueChanges): void {
    const { allowed } = this.open();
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
    const transaction = this.open();
    const { before, texts, roots } = transaction;
    const home = position.owner && position.parent ? position.parent : position;
    roots.add(home);
    before.levelOf(position);
    if (!texts.has(file)) {
      texts.set(file, file.document.toString());
      before.rootOf(file);
      for (const sharer of this.configsLinkingTo(file, home)) roots.add(before.levelOf(sharer).position);
    }
    if (section === undefined) transaction.sections = undefined;
    else transaction.sections?.add(section);
    try {
      return splice();
    } finally {
      this.forget(!isReplacement);
    }
  }

  /** The other files that point to `file`, if it is a target. */
  configsLinkingTo(file: ConfigFile, home: Position): Position[] {
    if (file.path === undefined || !isSectionFile(file)) return [];
    return filesPointingTo(file.path, this.environment).flatMap((path) => {
      const position = attempt(() => {
        const sharer = this.files.get(path);
        if (sharer === home.file || isSectionFile(sharer)) return undefined;
        const known = this.positions.get(sharer) ?? positionOf(sharer, this.environment);
        this.positions.set(sharer, known);
        return known;
      });
      return position instanceof ConfigSealError ? [] : (position ?? []);
    });
  }

  private forget(isStructural: boolean): void {
    this.current = undefined;
    if (isStructural) this.generation++;
  }

  private open(): Transaction {
    if (!this.transaction) throw new Error("an edit was made outside a change");
    return this.transaction;
  }
}
