import { inContext, orThrow, type Place } from "../errors.js";
import type { Content, EncryptedSection } from "../load/encrypted/decryption-cache.js";
import { type Envelope, PROVIDER_ATTRIBUTE, readEnvelope, refusePlainSiblings } from "../load/encrypted/envelope.js";
import type { ProviderTable } from "../load/encrypted/provider-table.js";
import { encryptedSectionIn } from "../load/inputs.js";
import { addressOf, labelOf, type Occurrence } from "../load/level.js";
import { sectionNotFound } from "../load/not-found.js";
import { errorFrom } from "../load/problem.js";
import { duplicateProblem } from "../load/rules/placement.js";
import { type LoadedSection, loadSection } from "../load/section.js";
import { configSourceOf, type ElementInFile, followConfigSource } from "../load/section-content.js";
import type { Snapshot } from "../load/snapshot.js";
import type { ProviderDeclaration } from "../providers/declaration.js";
import type { ConfigFile } from "../site/config-file.js";
import { locationKey } from "../site/location.js";
import type { XmlElement } from "../xml/element.js";
import { fitToEncoding } from "../xml/encoding.js";
import type { Config } from "./config.js";

/** One section of one file, at one location: where its content is, and what it is. The file need not hold it yet. */
export class ConfigSection {
  readonly path: string;
  readonly location: string;
  private target: ConfigFile | undefined;
  private merged: { snapshot: Snapshot; loaded: LoadedSection } | undefined;

  /** `nth` tells sections apart that share an address, which .NET rejects. */
  constructor(
    readonly config: Config,
    path: string,
    location = "",
    readonly nth = 0,
  ) {
    const occurrence = config.level.find(path, location)[nth];
    this.path = occurrence?.path ?? path;
    this.location = occurrence?.location ?? (locationKey(location) && location);
  }

  get occurrence(): Occurrence | undefined {
    return this.config.level.find(this.path, this.location)[this.nth];
  }

  get exists(): boolean {
    return this.occurrence !== undefined;
  }

  get isProtected(): boolean {
    return this.provider !== undefined;
  }

  get provider(): string | undefined {
    return this.exists ? this.source().element.attribute(PROVIDER_ATTRIBUTE) : undefined;
  }

  /** Undefined if the section is plain, or its provider is not declared anywhere that can be seen from here. */
  get declaration(): ProviderDeclaration | undefined {
    return this.providers.find(this.provider ?? "");
  }

  /** The providers that are in effect at the section's location. */
  get providers(): ProviderTable {
    return this.config.providersAt(this.location);
  }

  get configSource(): string | undefined {
    return this.exists ? configSourceOf(this.config.level, this.require()) : undefined;
  }

  /** Equal for sections with the same path and location. */
  get address(): string {
    return addressOf(this.path, this.location);
  }

  get label(): string {
    return labelOf(this);
  }

  get place(): Place {
    return this.target?.document.root.place ?? (this.exists ? this.require().place : { file: this.config.file.name });
  }

  /** Runs `work`, and makes its errors say `cannot VERB SECTION`, and where. */
  doing<T>(verb: string, work: () => T): T {
    return inContext(() => ({ ...this.place, doing: `cannot ${verb} ${this.label}` }), work);
  }

  warn(message: string, place = this.place): void {
    this.config.warn(message, place);
  }

  /** The element in the configuration itself, which for `configSource` is only a pointer. */
  require(): XmlElement {
    return this.config.elementOf(this.requireOccurrence());
  }

  /** A name that stands for two elements cannot say which of them is meant. */
  refuseTwin(): void {
    const [first, second] = this.config.level.find(this.path, this.location);
    if (first && second) throw errorFrom(duplicateProblem(first, second));
  }

  source(): ElementInFile {
    const { config } = this;
    const element = this.require();
    const target = this.target?.document.root;
    if (this.target && target?.name === element.name) return { file: this.target, element: target };
    const source = followConfigSource(config, config.level, element);
    if (source.file !== config.file) this.target = source.file;
    return source;
  }

  envelope(): Envelope {
    return readEnvelope(this.source().element, this.config.level.transform);
  }

  /** Undefined if the section is plain. */
  encrypted(): EncryptedSection | undefined {
    return encryptedSectionIn(this.config.outlineAt(this.location), this.source().element);
  }

  requireEncrypted(): EncryptedSection {
    const encrypted = this.encrypted();
    if (!encrypted) throw new Error("the section is not protected");
    return encrypted;
  }

  content(): Content {
    const encrypted = this.encrypted();
    if (!encrypted) return { xml: this.source().element.xml, element: this.source().element };
    refusePlainSiblings(this.envelope());
    return orThrow(this.config.workspace.decryptions.open(encrypted));
  }

  /** The section with all that it inherits. It is merged again only after an edit. */
  load(): LoadedSection {
    const { config, path, location } = this;
    if (this.merged?.snapshot === config.workspace.snapshot()) return this.merged.loaded;
    // A declared section may be absent and still inherit values. Any other absent path is a mistake.
    if (config.level.schema.get(path)?.isGroup !== false) this.require();
    this.refuseTwin();
    if (this.exists) this.content();
    const view = config.viewAt(location);
    this.merged = { snapshot: view.snapshot, loaded: loadSection(view, path) };
    return this.merged.loaded;
  }

  /** Puts XML in place of the section's element as it is. An element is parsed again only if the file's encoding needs it written otherwise. */
  replace(replacement: XmlElement | string, lead = "", fit = fitToEncoding): void {
    const { file, element } = this.source();
    const xml = typeof replacement === "string" ? replacement : replacement.xml;
    const fitted = fit(xml, file.encoding);
    const splice = (): XmlElement => file.document.replace(element, fitted === xml ? replacement : fitted, lead);
    this.config.replace(this.requireOccurrence(), file, splice);
  }

  private requireOccurrence(): Occurrence {
    const { occurrence } = this;
    if (!occurrence) throw sectionNotFound(this.config.level, this.path, this.location);
    return occurrence;
  }
}

/** Every section that the file holds, or only those at one location, in document order. */
export function sectionsOf(config: Config, location?: string): ConfigSection[] {
  const { level } = config;
  return level.occurrences
    .filter(({ path }) => path !== "configSections")
    .filter((one) => location === undefined || locationKey(one.location) === locationKey(location))
    .map((one) => new ConfigSection(config, one.path, one.location, level.find(one.path, one.location).indexOf(one)));
}
