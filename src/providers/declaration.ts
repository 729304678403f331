import type { Place } from "../errors.js";
import { sameName } from "../files/paths.js";
import { containerId } from "../keys/stored-keys.js";
import { DEFAULT_CONTAINER } from "../keys/stores/store.js";
import type { ContainerOptions } from "../types.js";
import { pkcs12SettingsOf } from "./pkcs12-settings.js";

type ProviderKind = "rsa" | "dpapi" | "pkcs12" | "custom";

/** One `<add>` of `configProtectedData/providers`. */
export interface ProviderDeclaration {
  readonly name: string;
  readonly kind: ProviderKind;
  /** The .NET class, without its assembly. */
  readonly className: string;
  readonly attributes: Readonly<Record<string, string>>;
  /** Why .NET would refuse to load it. */
  readonly problem: string | undefined;
  readonly place: () => Place;
}

export const RSA_PROVIDER = "RsaProtectedConfigurationProvider";
const ASSEMBLY = "System.Configuration, Version=2.0.0.0, Culture=neutral, PublicKeyToken=b03f5f7f11d50a3a";
/** Version 2.0 loads on .NET 2.0 to 4.8 alike. */
export const RSA_TYPE = `System.Configuration.${RSA_PROVIDER}, ${ASSEMBLY}`;

const PACKAGE_CLASS = "ConfigSeal.RsaProvider";
/** The NuGet package in `dotnet/`, and its assembly. */
export const PACKAGE_NAME = "ConfigSeal.Configuration";
/** The RSA provider for .NET 8 and later. It takes the same attributes. .NET Framework cannot load it. */
export const PACKAGE_RSA_TYPE = `${PACKAGE_CLASS}, ${PACKAGE_NAME}`;

const KINDS = new Map<string, ProviderKind>([
  [`System.Configuration.${RSA_PROVIDER}`, "rsa"],
  [RSA_PROVIDER, "rsa"],
  [PACKAGE_CLASS, "rsa"],
  ["System.Configuration.DpapiProtectedConfigurationProvider", "dpapi"],
  ["DpapiProtectedConfigurationProvider", "dpapi"],
  ["Pkcs12ProtectedConfigurationProvider.Pkcs12ProtectedConfigurationProvider", "pkcs12"],
]);

const ATTRIBUTES: Partial<Record<ProviderKind, readonly string[]>> = {
  rsa: ["keyContainerName", "cspProviderName", "useMachineContainer", "useOAEP", "useFIPS"],
  dpapi: ["useMachineProtection", "keyEntropy"],
};

export function classNameOf(type: string): string {
  return (type.split(",")[0] ?? "").trim();
}

/** Why .NET would not find the class of a provider that configseal supports. */
function problemWithType(kind: ProviderKind, type: string): string | undefined {
  const [className = "", assembly, ...details] = type.split(",").map((part) => part.trim());
  const intended = [...KINDS.keys()].find((known) => sameName(known, className));
  if (intended !== undefined && intended !== className) return `its type has to be spelt ${intended}`;
  if (kind === "custom") return undefined;
  if (kind === "pkcs12") return assembly ? undefined : "its type names no assembly";
  if (className === PACKAGE_CLASS) {
    return sameName(assembly ?? "", PACKAGE_NAME) ? undefined : `its type has to be ${PACKAGE_RSA_TYPE}`;
  }
  if (!className.includes(".")) return `its type has to be System.Configuration.${className}`;
  const hasOtherToken = details.some(
    (detail) => /^PublicKeyToken\s*=/i.test(detail) && !/b03f5f7f11d50a3a$/i.test(detail),
  );
  const hasOtherAssembly = assembly !== undefined && !sameName(assembly, "System.Configuration");
  return hasOtherToken || hasOtherAssembly ? "its type names another assembly than System.Configuration" : undefined;
}

function problemWith(kind: ProviderKind, attributes: Readonly<Record<string, string>>): string | undefined {
  if (!attributes.type) return "it has no type";
  const typeProblem = problemWithType(kind, attributes.type);
  if (typeProblem !== undefined) return typeProblem;
  if (kind === "pkcs12") return pkcs12SettingsOf(attributes).problem;
  const known = ATTRIBUTES[kind];
  if (!known) return undefined;
  for (const [name, value] of Object.entries(attributes)) {
    if (/^(?:name|type|lock[A-Z]\w+)$/.test(name) || sameName(name, "description")) continue;
    if (!known.includes(name)) return `.NET does not know its attribute ${name}`;
    if (name.startsWith("use") && value !== "true" && value !== "false") {
      return `its ${name} must be exactly "true" or "false"`;
    }
  }
  return undefined;
}

export function declarationOf(
  written: Readonly<Record<string, string>>,
  place = (): Place => ({}),
): ProviderDeclaration {
  const className = classNameOf(written.type ?? "");
  const kind = KINDS.get(className) ?? "custom";
  // .NET gives a provider its own attributes in a collection that ignores letter case.
  const spelling = (name: string): string =>
    ATTRIBUTES[kind]?.find((known) => known.toLowerCase() === name.toLowerCase()) ?? name;
  const attributes = Object.fromEntries(Object.entries(written).map(([name, value]) => [spelling(name), value]));
  return { name: attributes.name ?? "", kind, className, attributes, problem: problemWith(kind, attributes), place };
}

/** What `machine.config` declares. */
export const STOCK_DECLARATIONS: readonly ProviderDeclaration[] = [
  declarationOf({ name: RSA_PROVIDER, type: RSA_TYPE }),
  declarationOf({
    name: "DataProtectionConfigurationProvider",
    type: `System.Configuration.DpapiProtectedConfigurationProvider, ${ASSEMBLY}`,
  }),
];

/** Whether it names the RSA provider of the NuGet package, and not that of .NET Framework. */
export function isPackageProvider({ className }: ProviderDeclaration): boolean {
  return className === PACKAGE_CLASS;
}

/** Undefined for providers that use no container. */
export function containerOf({ kind, attributes }: ProviderDeclaration): string | undefined {
  return kind === "rsa" ? attributes.keyContainerName || DEFAULT_CONTAINER : undefined;
}

/** Where an RSA provider looks for its container. */
export function storeOf({ attributes }: ProviderDeclaration): ContainerOptions {
  return { user: attributes.useMachineContainer === "false", csp: attributes.cspProviderName || undefined };
}

/** The same text for all declarations that use the same key. */
export function keyIdentityOf(declaration: ProviderDeclaration): string {
  const { kind, className, attributes } = declaration;
  const { useMachineProtection, keyEntropy = "" } = attributes;
  if (kind === "rsa") return [kind, containerId(containerOf(declaration) ?? "", storeOf(declaration))].join("\n");
  if (kind === "dpapi") return [kind, useMachineProtection !== "false", keyEntropy].join("\n");
  if (kind === "pkcs12") return pkcs12SettingsOf(attributes).thumbprint;
  return JSON.stringify({ ...attributes, name: undefined, description: undefined, type: className });
}
