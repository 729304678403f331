import { classNameOf } from "../providers/declaration.js";
import type { XmlElement } from "../xml/element.js";
import {
  ALLOW_DEFINITION,
  PROVIDERS_SECTION,
  STOCK_HANDLERS,
  STOCK_SECTIONS,
  UNPROTECTABLE_SECTIONS,
} from "./stock-sections.js";

const NO_LOCATION = 'it is declared with allowLocation="false", and .NET protects no such section';
const IGNORED = "System.Configuration.IgnoreSection";

export interface SectionDeclaration {
  readonly isGroup: boolean;
  /** The handler's class, where it is known. */
  readonly handler?: string | undefined;
  /** Why it can never be protected. */
  readonly refusal?: string | undefined;
  readonly allowDefinition?: string | undefined;
  readonly allowExeDefinition?: string | undefined;
  readonly forbidsLocation?: boolean;
  /** The declaration, if its `overrideModeDefault` locks the section below the file that has it. */
  readonly lockedBy?: XmlElement | undefined;
  /** Undefined for a stock section that no file at hand declares. */
  readonly element?: XmlElement;
}

export function joinPath(group: string, name: string): string {
  return group === "" ? name : `${group}/${name}`;
}

export function lastPart(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** Whether .NET passes over the section's content, and lets it appear twice. */
export function isIgnored(definition: SectionDeclaration | undefined): boolean {
  return definition?.handler?.startsWith(IGNORED) ?? false;
}

/** Which paths are sections and which are groups: a file's `configSections` on top of its parent's. */
export class Schema {
  static readonly stock = Schema.makeStock();
  private readonly own = new Map<string, SectionDeclaration>();

  private constructor(private readonly parent?: Schema) {}

  private static makeStock(): Schema {
    const schema = new Schema();
    const amend = (path: string, facts: Partial<SectionDeclaration>): void =>
      void schema.own.set(path, { isGroup: false, ...schema.own.get(path), ...facts });
    for (const [group, names] of Object.entries(STOCK_SECTIONS)) {
      if (group !== "") amend(group, { isGroup: true });
      for (const name of names.match(/\S+/g) ?? []) amend(joinPath(group, name), { handler: STOCK_HANDLERS[name] });
    }
    for (const [refusal, paths] of Object.entries(UNPROTECTABLE_SECTIONS)) {
      for (const path of paths.split(/\s+/)) {
        const handler = path === PROVIDERS_SECTION || path.includes("/") ? undefined : IGNORED;
        amend(path, { refusal, handler, forbidsLocation: refusal.startsWith("the runtime") });
      }
    }
    for (const [allowDefinition, paths] of Object.entries(ALLOW_DEFINITION)) {
      for (const path of paths) {
        const isForMachineAlone = allowDefinition === "MachineOnly" && !path.startsWith("system.web/");
        amend(path, { allowDefinition, allowExeDefinition: isForMachineAlone ? allowDefinition : undefined });
      }
    }
    return schema;
  }

  extendedBy(configSections: XmlElement | undefined): Schema {
    if (!configSections) return this;
    const schema = new Schema(this);
    schema.declare(configSections, "");
    return schema;
  }

  /** A `user.config` holds settings that its program's file declares, and nothing says where that file is. */
  withUserSettings(group: XmlElement | undefined): Schema {
    if (!group) return this;
    const schema = new Schema(this);
    schema.own.set(group.name, { isGroup: true });
    for (const path of group.children.map(({ name }) => joinPath(group.name, name))) {
      const assumed = {
        handler: "System.Configuration.ClientSettingsSection",
        allowExeDefinition: "MachineToLocalUser",
      };
      schema.own.set(path, this.get(path) ?? { isGroup: false, ...assumed });
    }
    return schema;
  }

  get(path: string): SectionDeclaration | undefined {
    return this.own.get(path) ?? this.parent?.get(path);
  }

  sectionPaths(): string[] {
    const own = [...this.own].filter(([, { isGroup }]) => !isGroup).map(([path]) => path);
    return [...own, ...(this.parent?.sectionPaths() ?? [])];
  }

  /** The section that `path` points into, such as `system.web/authentication` for `system.web/authentication/forms`. */
  enclosingSection(path: string): string | undefined {
    for (let end = path.indexOf("/"); end > 0; end = path.indexOf("/", end + 1)) {
      const definition = this.get(path.slice(0, end));
      if (!definition?.isGroup) return definition && path.slice(0, end);
    }
    return undefined;
  }

  private declare(container: XmlElement, group: string): void {
    for (const element of container.children) {
      const name = element.attribute("name");
      if (!name) continue;
      const path = joinPath(group, name);
      // applicationHost.config declares IIS's own sections as groups; they stay off limits.
      if (Schema.stock.get(path)?.refusal) continue;
      if (element.name === "sectionGroup") {
        this.own.set(path, { isGroup: true, element });
        this.declare(element, path);
      } else if (element.name === "section") this.own.set(path, definitionOf(element, this.parent?.get(path)));
    }
  }
}

/** A section that is declared again keeps the rules of its first declaration. */
function definitionOf(element: XmlElement, inherited: SectionDeclaration | undefined): SectionDeclaration {
  const forbidsLocation = element.attribute("allowLocation") === "false";
  const isLocked = inherited?.element ? inherited.lockedBy : element.attribute("overrideModeDefault") === "Deny";
  return {
    isGroup: false,
    element,
    handler: classNameOf(element.attribute("type") ?? ""),
    refusal: forbidsLocation ? NO_LOCATION : undefined,
    forbidsLocation,
    allowDefinition: element.attribute("allowDefinition") ?? inherited?.allowDefinition,
    allowExeDefinition: element.attribute("allowExeDefinition") ?? inherited?.allowExeDefinition,
    lockedBy: isLocked ? (inherited?.lockedBy ?? element) : undefined,
  };
}
