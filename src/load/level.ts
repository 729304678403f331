// One file of a hierarchy, as it stood at one moment: which sections it declares, and which it holds.
import { addTo, Memo } from "../collections.js";
import { locationKey, locationOf } from "../site/location.js";
import { isSectionFile, type Position } from "../site/position.js";
import { Transform } from "../site/transform.js";
import type { XmlElement } from "../xml/element.js";
import { PROVIDER_ATTRIBUTE } from "./encrypted/envelope.js";
import type { ProviderTable } from "./encrypted/provider-table.js";
import { joinPath, lastPart, Schema } from "./schema.js";

export interface SectionAddress {
  readonly path: string;
  /** As written, or `""` outside any `<location>`. */
  readonly location: string;
}

/** A section's element in a file. */
export interface Occurrence extends SectionAddress {
  readonly element: XmlElement;
  readonly locationElement: XmlElement | undefined;
}

export function addressOf(path: string, location: string): string {
  return location === "" ? path : `${path}\0${locationKey(location)}`.replace(/\0$/, "");
}

/** How messages name a section. */
export function labelOf({ path, location }: SectionAddress): string {
  return location === "" ? path : `${path} at location "${location}"`;
}

/** An undeclared element is taken for a group only if that is the way to a protected section. */
function hidesProtectedSection(element: XmlElement): boolean {
  if (element.attribute(PROVIDER_ATTRIBUTE) !== undefined || !element.innerXml.includes(PROVIDER_ATTRIBUTE)) {
    return false;
  }
  return [...element.walk()].some((inner) => inner.attribute(PROVIDER_ATTRIBUTE) !== undefined);
}

export class Level {
  readonly root: XmlElement;
  readonly schema: Schema;
  readonly transform: Transform | undefined;
  readonly isSectionFile: boolean;
  readonly hasLocations: boolean;
  /** In document order. */
  readonly occurrences: Occurrence[] = [];
  /** The `<location>` elements and section groups. */
  readonly containers: XmlElement[] = [];
  /** The files from the top of the hierarchy down to this one. */
  readonly chain: readonly Level[];
  /** For `providersAt`, by view. */
  readonly providerTables = new Memo<string, ProviderTable>();
  private readonly byAddress = new Map<string, Occurrence[]>();

  constructor(
    readonly position: Position,
    readonly parent: Level | undefined,
  ) {
    const { root } = position.file.document;
    const inherited = parent?.schema ?? Schema.stock;

    this.root = root;
    this.chain = [...(parent?.chain ?? []), this];
    this.isSectionFile = isSectionFile(position.file);
    this.transform = Transform.of(root);
    this.schema = this.isSectionFile
      ? inherited
      : inherited
          .extendedBy(root.child("configSections"))
          .withUserSettings(position.role === "user" ? root.child("userSettings") : undefined);
    if (this.isSectionFile) {
      this.add({ path: this.rootPath(), location: "", element: root, locationElement: undefined });
    } else this.scan(root, "", undefined);
    this.hasLocations = this.containers.some(({ name }) => name === "location");
  }

  /** Every occurrence at one address. .NET allows only one. */
  find(path: string, location: string): readonly Occurrence[] {
    const [only] = this.occurrences;
    // If nothing points to a linked file, its section group is unknown, so only its name is compared.
    if (this.isSectionFile && only && lastPart(path) === lastPart(only.path) && !this.position.owner) return [only];
    return this.byAddress.get(addressOf(path, location)) ?? [];
  }

  private scan(container: XmlElement, group: string, locationElement: XmlElement | undefined): void {
    const location = locationElement ? locationOf(locationElement) : "";
    for (const element of container.children) {
      const path = joinPath(group, element.name);
      const definition = this.schema.get(path);
      // A group that claims to be protected is listed, so that it can be reported and decrypted.
      const isGroup = definition
        ? definition.isGroup && element.attribute(PROVIDER_ATTRIBUTE) === undefined
        : hidesProtectedSection(element);
      const isLocation = path === "location" && !locationElement;
      if (isLocation || isGroup) {
        this.containers.push(element);
        this.scan(element, isLocation ? "" : path, isLocation ? element : locationElement);
      } else {
        this.add({ path, location, element, locationElement });
      }
    }
  }

  private add(occurrence: Occurrence): void {
    addTo(this.byAddress, addressOf(occurrence.path, occurrence.location), occurrence);
    this.occurrences.push(occurrence);
  }

  private rootPath(): string {
    const { name } = this.root;
    // Other groups have names as common as "settings", which a custom section is as likely to have.
    const guesses = ["system.web", "system.net/mailSettings"].map((group) => `${group}/${name}`);
    return this.position.owner?.path ?? [name, ...guesses].find((guess) => this.schema.get(guess)) ?? name;
  }
}
