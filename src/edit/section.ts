import { expectString } from "../arguments.js";
import { ConfigSealError, inContext, withPlace, type Place } from "../errors.js";
import type { Keyring } from "../keys/keyring.js";
import type { Protection } from "../providers/provider.js";
import type { ProtectOptions, Section } from "../types.js";
import { XmlDocument, type Line } from "../xml/document.js";
import type { XmlElement } from "../xml/element.js";
import { fitToEncoding } from "../xml/encoding.js";
import { Source } from "../xml/source.js";
import { emptyElement } from "../xml/text.js";
import type { ConfigFile } from "../site/config-file.js";
import type { Config } from "./config.js";
import { PROVIDER_ATTRIBUTE, refuseStrays, type Envelope } from "../load/envelope.js";
import { resolveConfigSource } from "../site/linked-files.js";
import { addSection } from "./add-section.js";
import { sectionNotFound } from "../load/not-found.js";
import { currentProvider, protectSection } from "./protect.js";
import type { Occurrence } from "../load/layer.js";
import { lastPart } from "../load/schema.js";
import { envelopeOf, openElement, sealElement, type Content, type SealRequest } from "./seal.js";
import { valuesOf } from "./values.js";

/** A section's element and the file it is in: the configuration itself, or its `configSource` target. */
interface Holder {
  readonly file: ConfigFile;
  readonly element: XmlElement;
}

/** The element itself, which saves parsing it again, unless the file's encoding needs it written otherwise. */
function fitted(element: XmlElement, { encoding }: ConfigFile): XmlElement | string {
  const { xml } = element;
  const fit = fitToEncoding(xml, encoding);
  return fit === xml ? element : fit;
}

/** One section of one file: where its content is, and how to read and replace it, protected or not. */
export class ConfigSection implements Section {
  readonly path: string;
  readonly location: string;
  readonly locationElement: XmlElement | undefined;
  private element: XmlElement | undefined;
  private target: ConfigFile | undefined;
  #opened: { readonly from: XmlElement; readonly content: Content } | undefined; // Hidden from console.log.

  constructor(
    readonly config: Config,
    occurrence: Pick<Occurrence, "path" | "location"> & Partial<Occurrence>,
  ) {
    this.path = occurrence.path;
    this.location = occurrence.location;
    this.locationElement = occurrence.locationElement;
    this.element = occurrence.element;
  }

  get exists(): boolean {
    return this.element !== undefined;
  }

  get isProtected(): boolean {
    return this.provider !== undefined;
  }

  get provider(): string | undefined {
    return this.exists ? this.holder().element.attribute(PROVIDER_ATTRIBUTE) : undefined;
  }

  get configSource(): string | undefined {
    return this.config.isFragment ? undefined : this.element?.attribute("configSource");
  }

  /** Whether a `file` attribute on it names a file to merge in. */
  get mergesFile(): boolean {
    return (
      this.path === "appSettings" ||
      /\.(?:AppSettingsSection|NameValueFileSectionHandler)$/.test(this.config.schema.get(this.path)?.handler ?? "")
    );
  }

  /** How messages name it. */
  get label(): string {
    return this.location === "" ? this.path : `${this.path} at location "${this.location}"`;
  }

  get place(): Place {
    return (this.target?.document.root ?? this.element)?.place ?? { file: this.config.file.name };
  }

  getXml(): string {
    return this.doing("decrypt", () => this.content().xml);
  }

  protect(options: ProtectOptions = {}): boolean {
    return protectSection(this, options) !== undefined;
  }

  unprotect(): boolean {
    return this.decrypt() !== undefined;
  }

  get(name: string): string | undefined {
    return this.doing("read", () => valuesOf(this).get(expectString(name, "a name")));
  }

  entries(): [string, string][] {
    return this.doing("read", () => valuesOf(this).entries());
  }

  set(name: string, value: string): boolean {
    return this.doing("change", () => valuesOf(this).set(expectString(name, "a name"), expectString(value, "a value")));
  }

  unset(name: string): boolean {
    return this.doing("change", () => valuesOf(this).unset(expectString(name, "a name")));
  }

  /** Runs `work`, and has its errors say `cannot VERB SECTION` and where. */
  doing<T>(verb: string, work: () => T): T {
    return inContext(() => ({ ...this.place, doing: `cannot ${verb} ${this.label}` }), work);
  }

  notify(message: string): void {
    this.config.environment.notify(withPlace(this.place, message));
  }

  /** The element in the configuration itself, which for `configSource` is only a pointer. */
  require(): XmlElement {
    if (!this.element) throw sectionNotFound(this.config, this.path, this.location);
    return this.element;
  }

  holder(): Holder {
    const { config } = this;
    const element = this.require();
    // In a transform, configSource is only text to be copied.
    if (this.configSource === undefined || config.transform) return { file: config.file, element };
    const file = (this.target ??= config.linkedFile(resolveConfigSource(config.file.path, element)));
    const { root } = file.document;
    if (root.name === element.name) return { file, element: root };
    throw new ConfigSealError("CONFIG_SOURCE_INVALID", `the root of a configSource target must be <${element.name}>`, {
      ...root.place,
      hint: "the file has to hold the section and nothing around it",
    });
  }

  envelope(): Envelope {
    return envelopeOf(this.holder().element, this.config.transform);
  }

  content(): Content {
    const { element } = this.holder();
    if (!this.isProtected) return { xml: element.xml, element };
    if (this.#opened?.from !== element) {
      refuseStrays(this.envelope());
      this.#opened = { from: element, content: this.openWith(this.config.environment.keyring) };
    }
    return this.#opened.content;
  }

  /** Decrypts the ciphertext alone, whatever stands beside it. */
  openWith(keyring: Keyring): Required<Content> {
    const { encryptedData } = this.envelope();
    return openElement(this.holder().element, encryptedData, currentProvider(this, keyring), this.config.transform);
  }

  /** Returns how it was protected, or undefined if it was not. */
  decrypt(): Protection | undefined {
    this.require();
    return this.doing("decrypt", () => {
      const { xml, element: parsed, protection } = this.content();
      if (!protection) return undefined;
      const { file, element } = this.holder();
      const { eol, indent } = file.document.layoutOf(element);
      const comments = this.envelope().comments.map((comment) => comment + eol + indent);
      this.replace(xml === parsed.xml ? fitted(parsed, file) : fitToEncoding(xml, file.encoding), comments.join(""));
      return protection;
    });
  }

  /** Encrypts `xml` without changing anything yet. Calling the result puts it in place. */
  prepareSeal(xml: string, request: SealRequest): () => Protection {
    const { file, element: old } = this.holder();
    const plain = xml === old.xml ? old : file.document.prepare(old, xml);
    const { element, protection } = sealElement(file.document, old, plain, this.config.transform, request);
    return () => {
      // Only a provider's name can hold what a code page lacks.
      this.replace(fitted(element, file));
      return protection;
    };
  }

  /** Replaces the content. A protected section keeps its provider and algorithms. */
  setXml(xml: string): void {
    const { keyring } = this.config.environment;
    const providerName = this.provider;
    if (providerName === undefined) return this.replace(fitToEncoding(xml, this.holder().file.encoding));
    const algorithms = this.content().protection?.algorithms;
    this.prepareSeal(xml, { providerName, provider: currentProvider(this, keyring), algorithms })();
  }

  /** Edits the content as a document of its own. The section is added to the file if need be. */
  edit(change: (document: XmlDocument) => void): void {
    if (!this.exists && this.config.isFragment) this.require();
    const apply = (xml: string, holder?: Holder): string => {
      const document = new XmlDocument(
        new Source(xml, undefined, () => this.place),
        holder?.file.document.layoutOf(holder.element),
      );
      change(document);
      return document.toString();
    };
    if (!this.element) {
      const empty = emptyElement(lastPart(this.path), {});
      apply(empty); // A rehearsal, so that a change that fails leaves no empty section behind.
      this.create([[0, empty]]);
    }
    const { xml } = this.content();
    const changed = apply(xml, this.holder());
    if (changed !== xml) this.setXml(changed);
  }

  /** Adds the section, which the file lacks so far, as these lines. */
  create(lines: readonly Line[]): void {
    this.element = addSection(this.config, this.path, this.location, lines);
    this.config.revision++;
  }

  /** Puts XML in place of the section's element as it is, with no encryption and no checks. */
  replace(replacement: XmlElement | string, lead = ""): void {
    const { file, element } = this.holder();
    const replaced = file.document.replace(element, replacement, lead);
    if (file === this.config.file) this.element = replaced;
    this.config.revision++;
  }
}
