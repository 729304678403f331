import { expectString } from "../arguments.js";
import { ConfigSealError } from "../errors.js";
import { isBusy, withLock } from "../files/lock.js";
import { realTarget } from "../files/paths.js";
import type { Walk } from "../files/walk.js";
import type { Configuration, Values } from "../types.js";
import { ConfigFile } from "../site/config-file.js";
import type { Environment } from "../site/environment.js";
import type { ProviderTable } from "../load/provider-table.js";
import { saveWhenFree } from "./save.js";
import { locationKey, scanSections, type Occurrence } from "../load/layer.js";
import { lastPart, Schema } from "../load/schema.js";
import { ConfigSection } from "./section.js";
import { PROVIDERS_SECTION } from "../load/stock-sections.js";
import { Transform } from "../site/transform.js";

/** Where a file stands in .NET's hierarchy. */
export interface Position {
  readonly parent: Config | undefined;
  /** The site's name, then folders. Empty for the machine's own files. */
  readonly virtualPath: readonly string[];
  /** How many parts of `virtualPath` name the application. */
  readonly applicationDepth: number;
  /** For a file whose root is a section: the element that points to it, if one was found, and by which attribute. */
  readonly owner?: { readonly section: ConfigSection; readonly attribute: "configSource" | "file" } | undefined;
}

function addressOf(path: string, location: string): string {
  const key = locationKey(location);
  return key === "" ? path : `${path}\0${key}`;
}

/** A configuration file in its hierarchy, with the files that it links to. */
export class Config implements Configuration {
  readonly schema: Schema;
  readonly transform: Transform | undefined;
  /** Whether the root is one section, as in the target of a `configSource`. */
  readonly isFragment: boolean;
  /** Counts edits, so that what is derived from the content can be kept until the next. */
  revision = 0;
  /** The cache of `ProviderTable.of`. */
  providers: ProviderTable | undefined;
  /** Set by a writer that reads, changes and saves in one go. It clears up after killed runs before reading linked files. */
  isBeingWritten = false;
  /** The cache of `heirsOf`, whose search covers a whole site. Only for such a writer, as it would grow stale. */
  neighbours: Walk | undefined;
  private readonly all: ConfigSection[] = [];
  private readonly byAddress = new Map<string, ConfigSection[]>();
  private readonly linked = new Map<string, ConfigFile>();

  constructor(
    readonly file: ConfigFile,
    readonly environment: Environment,
    readonly position: Position,
  ) {
    const { root } = file.document;
    this.isFragment = isFragment(file);
    this.transform = Transform.of(root);
    this.schema = (position.parent?.schema ?? Schema.stock).extendedBy(
      this.isFragment ? undefined : root.child("configSections"),
    );
    for (const occurrence of this.isFragment ? [this.rootOccurrence()] : scanSections(root, this.schema)) {
      this.register(new ConfigSection(this, occurrence));
    }
  }

  /** Whether the file is below its application's root. */
  get isSubfolder(): boolean {
    return this.position.virtualPath.length > this.position.applicationDepth;
  }

  get appSettings(): Values {
    return this.section("appSettings");
  }

  get connectionStrings(): Values {
    return this.section("connectionStrings");
  }

  section(path: string, { location = "" }: { location?: string | undefined } = {}): ConfigSection {
    return (
      this.find(expectString(path, "a section's path"), location)[0] ??
      this.register(new ConfigSection(this, { path, location: locationKey(location) && location }))
    );
  }

  sections(): ConfigSection[] {
    return this.all.filter(({ exists, path }) => exists && path !== "configSections");
  }

  /** Every occurrence at one address. .NET allows only one. */
  find(path: string, location: string): readonly ConfigSection[] {
    const [only] = this.all;
    // With nothing pointing to a fragment, its group is unknown, so its name alone has to do.
    if (this.isFragment && only && lastPart(path) === lastPart(only.path) && !this.position.owner) return [only];
    return this.byAddress.get(addressOf(path, location)) ?? [];
  }

  /** A file that this one names, read once however it is reached. */
  linkedFile(path: string): ConfigFile {
    const target = realTarget(path);
    let file = this.linked.get(target);
    if (!file) {
      if (this.isBeingWritten && isBusy(path)) withLock(path, () => undefined);
      this.linked.set(target, (file = ConfigFile.read(path)));
    }
    return file;
  }

  /** In the order for writing: the file that declares the providers comes before those that need them. */
  files(): ConfigFile[] {
    const declaring = [...this.linked.values()].filter(({ document }) => document.root.name === PROVIDERS_SECTION);
    return [...new Set([...declaring, this.file, ...this.linked.values()])];
  }

  async save(): Promise<void> {
    if (this.file.path === undefined) {
      throw new ConfigSealError("USAGE", "this configuration did not come from a file", {
        hint: "take the result with toString or toBytes",
      });
    }
    await saveWhenFree(this.file.path, this.files());
  }

  toString(): string {
    return this.file.document.toString();
  }

  toBytes(): Buffer {
    return this.file.toBytes();
  }

  private register(section: ConfigSection): ConfigSection {
    const address = addressOf(section.path, section.location);
    const twins = this.byAddress.get(address);
    if (twins) twins.push(section);
    else this.byAddress.set(address, [section]);
    this.all.push(section);
    return section;
  }

  private rootOccurrence(): Occurrence {
    const element = this.file.document.root;
    // Other groups have names as common as "settings", which a custom section is as likely to have.
    const guesses = ["system.web", "system.net/mailSettings"].map((group) => `${group}/${element.name}`);
    const path =
      this.position.owner?.section.path ?? [element.name, ...guesses].find((guess) => this.schema.get(guess));
    return { path: path ?? element.name, location: "", element, locationElement: undefined };
  }
}

export function isFragment(file: ConfigFile): boolean {
  return file.document.root.name !== "configuration";
}
