import { classNameOf } from "../providers/declaration.js";
import type { XmlElement } from "../xml/element.js";
import { STOCK_SECTIONS, UNPROTECTABLE_SECTIONS } from "./stock-sections.js";

const NO_LOCATION = 'it is declared with allowLocation="false", and .NET protects no such section';

interface Definition {
  readonly isGroup: boolean;
  /** The handler's class, where a file declares one. */
  readonly handler?: string;
  /** Why it can never be protected. */
  readonly refusal?: string | undefined;
}

export function joinPath(group: string, name: string): string {
  return group === "" ? name : `${group}/${name}`;
}

export function lastPart(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** Which paths are sections and which are groups: a file's `configSections` on top of its parent's. */
export class Schema {
  static readonly stock = Schema.makeStock();
  private readonly own = new Map<string, Definition>();

  private constructor(private readonly parent?: Schema) {}

  private static makeStock(): Schema {
    const schema = new Schema();
    for (const [group, names] of Object.entries(STOCK_SECTIONS)) {
      if (group !== "") schema.own.set(group, { isGroup: true });
      for (const name of names.match(/\S+/g) ?? []) schema.own.set(joinPath(group, name), { isGroup: false });
    }
    for (const [refusal, paths] of Object.entries(UNPROTECTABLE_SECTIONS)) {
      for (const path of paths.split(/\s+/)) schema.own.set(path, { isGroup: false, refusal });
    }
    return schema;
  }

  extendedBy(configSections: XmlElement | undefined): Schema {
    if (!configSections) return this;
    const schema = new Schema(this);
    schema.declare(configSections, "");
    return schema;
  }

  get(path: string): Definition | undefined {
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
        this.own.set(path, { isGroup: true });
        this.declare(element, path);
      } else if (element.name === "section") {
        const handler = classNameOf(element.attribute("type") ?? "");
        const refusal = element.attribute("allowLocation") === "false" ? NO_LOCATION : undefined;
        this.own.set(path, { isGroup: false, handler, refusal });
      }
    }
  }
}
