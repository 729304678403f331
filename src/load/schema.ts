// The section declarations in effect for a file: its own <configSections>, and those of its parent files.
import { classNameOf } from "../providers/declaration.js";
import type { XmlElement } from "../xml/element.js";
import {
  ALLOW_DEFINITION,
  PROVIDERS_SECTION,
  READ_BY_RUNTIME,
  STOCK_HANDLERS,
  STOCK_SECTIONS,
  UNPROTECTABLE_SECTIONS,
} from "./stock-sections.js";

const LOCATION_NOT_ALLOWED = 'it is declared with allowLocation="false", and .NET cannot encrypt such a section';
const IGNORE_SECTION = "System.Configuration.IgnoreSection";

export interface SectionDeclaration {
  readonly isGroup: boolean;
  /** The handler's class, where it is known. */
  readonly handler?: string | undefined;
  /** Why the section can never be encrypted. */
  readonly refusal?: string | undefined;
  readonly allowDefinition?: string | undefined;
  readonly allowExeDefinition?: string | undefined;
  readonly forbidsLocation?: boolean;
  /** The declaration, if its `overrideModeDefault` locks the section in child files. */
  readonly lockedBy?: XmlElement | undefined;
  /** Undefined for a built-in section whose declaration in `machine.config` was not read. */
  readonly element?: XmlElement;
}

const USER_SETTINGS: SectionDeclaration = {
  isGroup: false,
  handler: "System.Configuration.ClientSettingsSection",
  allowExeDefinition: "MachineToLocalUser",
};

export function joinPath(group: string, name: string): string {
  return group === "" ? name : `${group}/${name}`;
}

export function lastPart(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** Whether .NET ignores the section's content, and allows the section to appear twice. */
export function isIgnored(declaration: SectionDeclaration | undefined): boolean {
  return declaration?.handler?.startsWith(IGNORE_SECTION) ?? false;
}

type Declarations = Map<string, SectionDeclaration>;

function stockDeclarations(): Declarations {
  const declarations: Declarations = new Map();
  const update = (path: string, properties: Partial<SectionDeclaration>): void =>
    void declarations.set(path, { isGroup: false, ...declarations.get(path), ...properties });
  for (const [group, names] of Object.entries(STOCK_SECTIONS)) {
    if (group !== "") update(group, { isGroup: true });
    for (const name of names.match(/\S+/g) ?? []) update(joinPath(group, name), { handler: STOCK_HANDLERS[name] });
  }
  for (const [refusal, paths] of Object.entries(UNPROTECTABLE_SECTIONS)) {
    for (const path of paths.split(/\s+/)) {
      const handler = path === PROVIDERS_SECTION || path.includes("/") ? undefined : IGNORE_SECTION;
      update(path, { refusal, handler, forbidsLocation: refusal === READ_BY_RUNTIME });
    }
  }
  for (const [allowDefinition, paths] of Object.entries(ALLOW_DEFINITION)) {
    for (const path of paths) {
      const appliesToPrograms = allowDefinition === "MachineOnly" && !path.startsWith("system.web/");
      update(path, { allowDefinition, allowExeDefinition: appliesToPrograms ? allowDefinition : undefined });
    }
  }
  return declarations;
}

/** Which paths are sections and which are section groups. A schema never changes after it is made. */
export class Schema {
  /** What the default `machine.config` declares. */
  static readonly stock = new Schema(stockDeclarations());

  private constructor(
    private readonly own: ReadonlyMap<string, SectionDeclaration>,
    private readonly parent?: Schema,
  ) {}

  extendedBy(configSections: XmlElement | undefined): Schema {
    return configSections ? new Schema(new Map(this.declarationsIn(configSections, "")), this) : this;
  }

  /** The sections of a `user.config` are declared in the program's file, which cannot be found from there. */
  withUserSettings(group: XmlElement | undefined): Schema {
    if (!group) return this;
    const declarations: Declarations = new Map([[group.name, { isGroup: true }]]);
    for (const path of group.children.map(({ name }) => joinPath(group.name, name))) {
      declarations.set(path, this.get(path) ?? USER_SETTINGS);
    }
    return new Schema(declarations, this);
  }

  get(path: string): SectionDeclaration | undefined {
    return this.own.get(path) ?? this.parent?.get(path);
  }

  sectionPaths(): string[] {
    const own = [...this.own].filter(([, { isGroup }]) => !isGroup).map(([path]) => path);
    return [...own, ...(this.parent?.sectionPaths() ?? [])];
  }

  /** The section that contains `path`, such as `system.web/authentication` for `system.web/authentication/forms`. */
  enclosingSection(path: string): string | undefined {
    for (let end = path.indexOf("/"); end > 0; end = path.indexOf("/", end + 1)) {
      const declaration = this.get(path.slice(0, end));
      if (!declaration?.isGroup) return declaration && path.slice(0, end);
    }
    return undefined;
  }

  private declarationsIn(container: XmlElement, group: string): [path: string, SectionDeclaration][] {
    return container.children.flatMap((element): [string, SectionDeclaration][] => {
      const name = element.attribute("name");
      if (!name) return [];
      const path = joinPath(group, name);
      // applicationHost.config declares IIS's own sections as groups, but they still cannot be encrypted.
      if (Schema.stock.get(path)?.refusal) return [];
      if (element.name === "section") return [[path, declarationOf(element, this.get(path))]];
      if (element.name !== "sectionGroup") return [];
      return [[path, { isGroup: true, element }], ...this.declarationsIn(element, path)];
    });
  }
}

/** A section that is declared again keeps the rules of its first declaration. */
function declarationOf(element: XmlElement, inherited: SectionDeclaration | undefined): SectionDeclaration {
  const forbidsLocation = element.attribute("allowLocation") === "false";
  const isLocked = inherited?.element ? inherited.lockedBy : element.attribute("overrideModeDefault") === "Deny";
  return {
    isGroup: false,
    element,
    handler: classNameOf(element.attribute("type") ?? ""),
    refusal: forbidsLocation ? LOCATION_NOT_ALLOWED : undefined,
    forbidsLocation,
    allowDefinition: element.attribute("allowDefinition") ?? inherited?.allowDefinition,
    allowExeDefinition: element.attribute("allowExeDefinition") ?? inherited?.allowExeDefinition,
    lockedBy: isLocked ? (inherited?.lockedBy ?? element) : undefined,
  };
}
