import { ConfigSealError, inContext, withPlace, type Place } from "../errors.js";
import { PROVIDER_ATTRIBUTE, readEnvelope, refuseStrays, type Envelope } from "../load/encrypted/envelope.js";
import { configSourceOf, holderOf, type Holder } from "../load/section-content.js";
import { labelOf, type Occurrence } from "../load/level.js";
import { sectionNotFound } from "../load/not-found.js";
import { duplicateProblem } from "../load/rules/placement.js";
import type { Content, Sealed } from "../load/encrypted/decryption-cache.js";
import { errorFrom } from "../load/problem.js";
import { sealedIn } from "../load/inputs.js";
import type { Declaration } from "../providers/declaration.js";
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

  /** `nth` tells sections apart that share an address, which .NET rejects. */
  constructor(
    readonly config: Config,
    path: string,
    location = "",
    readonly nth = 0,
  ) {
    const occurrence = config.layer.find(path, location)[nth];
    this.path = occurrence?.path ?? path;
    this.location = occurrence?.location ?? (locationKey(location) && location);
  }

  get occurrence(): Occurrence | undefined {
    return this.config.layer.find(this.path, this.location)[this.nth];
  }

  get exists(): boolean {
    return this.occurrence !== undefined;
  }

  get isProtected(): boolean {
    return this.provider !== undefined;
  }

  get provider(): string | undefined {
    return this.exists ? this.holder().element.attribute(PROVIDER_ATTRIBUTE) : undefined;
  }

  /** Undefined if the section is plain, or its provider is not declared anywhere that can be seen from here. */
  get declaration(): Declaration | undefined {
    return this.config.providersAt(this.location).find(this.provider ?? "");
  }

  get configSource(): string | undefined {
    return this.exists ? configSourceOf(this.config.layer, this.require()) : undefined;
  }

  get label(): string {
    return labelOf(this);
  }

  get place(): Place {
    return this.target?.document.root.place ?? (this.exists ? this.require().place : { file: this.config.file.name });
  }

  /** Runs `work`, and has its errors say `cannot VERB SECTION` and where. */
  doing<T>(verb: string, work: () => T): T {
    return inContext(() => ({ ...this.place, doing: `cannot ${verb} ${this.label}` }), work);
  }

  notify(message: string): void {
    this.config.workspace.notify(withPlace(this.place, message));
  }

  /** The element in the configuration itself, which for `configSource` is only a pointer. */
  require(): XmlElement {
    return this.config.elementOf(this.requireOccurrence());
  }

  /** A name that stands for two elements cannot say which of them is meant. */
  refuseTwin(): void {
    const [first, second] = this.config.layer.find(this.path, this.location);
    if (first && second) throw errorFrom(duplicateProblem(first, second));
  }

  holder(): Holder {
    const { config } = this;
    const element = this.require();
    const target = this.target?.document.root;
    if (this.target && target?.name === element.name) return { file: this.target, element: target };
    const holder = holderOf(config, config.layer, element);
    if (holder.file !== config.file) this.target = holder.file;
    return holder;
  }

  envelope(): Envelope {
    return readEnvelope(this.holder().element, this.config.layer.transform);
  }

  /** Undefined if the section is plain. */
  sealed(): Sealed | undefined {
    return sealedIn(this.config.outlineAt(this.location), this.holder().element);
  }

  requireSealed(): Sealed {
    const sealed = this.sealed();
    if (!sealed) throw new Error("the section is not protected");
    return sealed;
  }

  content(): Content {
    const sealed = this.sealed();
    if (!sealed) return { xml: this.holder().element.xml, element: this.holder().element };
    refuseStrays(this.envelope());
    const content = this.config.workspace.plaintexts.open(sealed);
    if (content instanceof ConfigSealError) throw content;
    return content;
  }

  /** Puts XML in place of the section's element as it is. An element is parsed again only if the file's encoding needs it written otherwise. */
  replace(replacement: XmlElement | string, lead = ""): void {
    const { file, element } = this.holder();
    const xml = typeof replacement === "string" ? replacement : replacement.xml;
    const fitted = fitToEncoding(xml, file.encoding);
    const splice = (): XmlElement => file.document.replace(element, fitted === xml ? replacement : fitted, lead);
    this.config.replace(this.requireOccurrence(), file, splice);
  }

  private requireOccurrence(): Occurrence {
    const { occurrence } = this;
    if (!occurrence) throw sectionNotFound(this.config.layer, this.path, this.location);
    return occurrence;
  }
}

/** Every section that the file holds, in document order. */
export function sectionsOf(config: Config): ConfigSection[] {
  const { layer } = config;
  return layer.occurrences
    .filter(({ path }) => path !== "configSections")
    .map((one) => new ConfigSection(config, one.path, one.location, layer.find(one.path, one.location).indexOf(one)));
}
