// The providers in effect for a file: its own `configProtectedData` on top of what it inherits.
import { ConfigSealError } from "../errors.js";
import { foldCase } from "../files/paths.js";
import { declarationOf, RSA_PROVIDER, STOCK_DECLARATIONS, type Declaration } from "../providers/declaration.js";
import type { XmlElement } from "../xml/element.js";
import type { Config } from "../edit/config.js";
import { inputsOf } from "./inheritance.js";
import { PROVIDERS_SECTION } from "./stock-sections.js";

const STOCK = new Map(STOCK_DECLARATIONS.map((declaration) => [foldCase(declaration.name), declaration]));

export class ProviderTable {
  defaultName = RSA_PROVIDER;
  private readonly byName = new Map(STOCK);

  /** Kept until the file's own declarations are edited, since every protected section asks. */
  static of(config: Config): ProviderTable {
    const [own] = config.find(PROVIDERS_SECTION, "");
    const element = own?.exists ? own.holder().element : undefined;
    if (!config.providers || config.providers.element !== element) {
      config.providers = new ProviderTable(config, element);
    }
    return config.providers;
  }

  private constructor(
    config: Config,
    private readonly element: XmlElement | undefined,
  ) {
    for (const { section } of inputsOf(config, PROVIDERS_SECTION, "")) {
      const { element } = section.holder();
      this.defaultName = element.attribute("defaultProvider") ?? this.defaultName;
      for (const entry of element.child("providers")?.children ?? []) this.apply(entry, section.config);
    }
  }

  get declarations(): Declaration[] {
    return [...this.byName.values()];
  }

  find(name: string): Declaration | undefined {
    return this.byName.get(foldCase(name));
  }

  get(name: string): Declaration {
    const declaration = this.find(name);
    if (declaration) return declaration;
    const known = this.declarations.map((other) => other.name).join(", ") || "none";
    throw new ConfigSealError("PROVIDER_NOT_FOUND", `provider "${name}" is not declared`, {
      hint: `declare it in configProtectedData, or set CONFIGSEAL_APPHOST or CONFIGSEAL_MACHINE_CONFIG if a parent does; in effect: ${known}`,
    });
  }

  private apply(entry: XmlElement, { transform, position }: Config): void {
    const key = foldCase(entry.attribute("name") ?? "");
    const verb = transform?.verbOf(entry);
    const earlier = this.byName.get(key);
    if (entry.name === "clear" || verb === "RemoveAll") this.byName.clear();
    else if (entry.name === "remove" || verb === "Remove") this.byName.delete(key);
    else if (entry.name === "add" && !(verb === "InsertIfMissing" && earlier)) {
      const own = Object.fromEntries(
        entry.attributes.filter(({ name }) => !transform?.owns(name)).map(({ name, value }) => [name, value]),
      );
      const declaration = declarationOf(
        verb === "SetAttributes" ? { ...earlier?.attributes, ...own } : own,
        () => entry.place,
      );
      // The real machine.config takes the place of our stand-ins for it.
      const clashes = earlier && !transform && position.virtualPath.length > 0 && !sameAttributes(earlier, declaration);
      const problem = `it is already declared, and .NET needs <remove name="${declaration.name}" /> before a second declaration`;
      this.byName.set(key, clashes ? { ...declaration, problem } : declaration);
    }
  }
}

function sameAttributes(a: Declaration, b: Declaration): boolean {
  const names = Object.keys({ ...a.attributes, ...b.attributes });
  return names.every((name) => a.attributes[name] === b.attributes[name]);
}

/** Nothing may be encrypted for a provider that .NET cannot load. Decrypting with one is allowed, as a way out. */
export function refuseBrokenProvider({ name, problem, place }: Declaration): void {
  if (problem === undefined) return;
  throw new ConfigSealError("PROVIDER_INVALID", `.NET cannot load provider "${name}": ${problem}`, {
    ...place(),
    hint: "correct the declaration",
  });
}
