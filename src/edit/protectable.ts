// What has to hold before a section is written, so that .NET and IIS can load it afterwards.
import { attempt, ConfigSealError, withPlace } from "../errors.js";
import type { ProtectOptions } from "../types.js";
import type { XmlElement } from "../xml/element.js";
import type { Config } from "./config.js";
import { inputsOf } from "../load/inheritance.js";
import { hasCarriageReturnInCdata } from "../load/plaintext.js";
import type { ConfigSection } from "./section.js";

const BUILT_IN_PREFIXES = new Set(["xml", "xmlns"]);

function refuse(reason: string, hint: string): never {
  throw new ConfigSealError("SECTION_NOT_PROTECTABLE", reason, { hint });
}

export function refuseDuplicate({ config, path, location }: ConfigSection): void {
  const [first, second] = config.find(path, location);
  if (!first || !second) return;
  throw new ConfigSealError("SECTION_DUPLICATE", `${path} appears twice at one level, which .NET rejects`, {
    ...second.require().place,
    hint: `merge it with the one on line ${first.require().place.line ?? 1}`,
  });
}

export function refuseLocked(section: ConfigSection): void {
  const inputs = inputsOf(section.config, section.path, section.location);
  for (const { section: parent } of inputs) {
    // A transform replaces its base file's section and does not override it.
    if (parent === section || (section.config.transform && parent.config === section.config.position.parent)) continue;
    const { locationElement } = parent;
    const byLocation =
      locationElement?.attribute("allowOverride") === "false" || locationElement?.attribute("overrideMode") === "Deny";
    // A lock inside ciphertext counts if the key is at hand.
    const content = attempt(() => parent.content().element);
    const byItem = !(content instanceof ConfigSealError) && content.attribute("lockItem") === "true";
    if (!byLocation && !byItem) continue;
    const lock = withPlace(parent.require().place, byItem ? 'lockItem="true"' : 'allowOverride="false"');
    throw new ConfigSealError("SECTION_LOCKED", `it is locked by ${lock}, so .NET cannot load it here`, {
      hint: "remove the lock, or work on the section in that file",
    });
  }
}

/** A prefix that `root` uses but only an element above it declares. */
function inheritedPrefix(
  element: XmlElement,
  declared: ReadonlySet<string>,
  isOuter: (name: string) => boolean,
): string | undefined {
  if (!element.xml.includes(":")) return undefined;
  const names = [element.name, ...element.attributes.map(({ name }) => name)].filter(
    (name) => name.includes(":") && !isOuter(name),
  );
  const own = names.filter((name) => name.startsWith("xmlns:")).map((name) => name.slice("xmlns:".length));
  const known = own.length > 0 ? new Set([...declared, ...own]) : declared;
  let missing = names.map((name) => name.slice(0, name.indexOf(":"))).find((prefix) => !known.has(prefix));
  for (const child of element.children) missing ??= inheritedPrefix(child, known, isOuter);
  return missing;
}

function checkDeclared({ config, path, mergesFile }: ConfigSection, options: ProtectOptions): void {
  const { owner } = config.position;
  const definition = config.schema.get(path);
  if (definition?.refusal) refuse(definition.refusal, "keep secrets out of it");
  if (owner?.attribute === "file") {
    refuse(
      "this file is merged in by file=, and .NET cannot decrypt such a file",
      `in ${owner.section.config.file.name ?? ""}, use configSource in place of file=`,
    );
  }
  if (config.isFragment && !owner) {
    // An appSettings root could as well be a file= target.
    if (options.provider !== undefined || (definition && !mergesFile && config.environment.keyring.supplied())) return;
    refuse(
      `the file's root is <${config.file.document.root.name}>, and no web.config or app.config nearby points to it with configSource`,
      ".NET decrypts such a file only as a configSource target: name the web.config that points to it instead, or give --provider",
    );
  }
  if (!definition) {
    refuse(
      "it is not declared in configSections, so it may be a group, and .NET would not load it",
      "declare it, or set CONFIGSEAL_APPHOST or CONFIGSEAL_MACHINE_CONFIG if a parent file does",
    );
  }
}

export function checkProtectable(section: ConfigSection, options: ProtectOptions): void {
  const { transform } = section.config;
  checkDeclared(section, options);
  refuseDuplicate(section);
  refuseLocked(section);
  const { element } = section.holder();
  if (element.attribute("configSource") !== undefined) {
    refuse(
      "it only points to another file, and .NET would not follow an encrypted configSource",
      "name that file instead, with --provider",
    );
  }
  const transformRefusal = transform?.refusalFor(element);
  if (transformRefusal) {
    refuse(transformRefusal, 'write the whole section with xdt:Transform="Replace", or encrypt after the build');
  }
  if (element.child("EncryptedData")) {
    refuse("it holds EncryptedData but has no configProtectionProvider", "put that attribute back");
  }
  const prefix = inheritedPrefix(element, BUILT_IN_PREFIXES, (name) => transform?.owns(name) ?? false);
  if (prefix !== undefined) {
    refuse(
      `it uses the prefix ${prefix}:, which is declared outside it, and .NET parses a decrypted section by itself`,
      `declare xmlns:${prefix} inside the section`,
    );
  }
}

function usesIisnode(config: Config | undefined): boolean {
  if (!config) return false;
  const mentions = config
    .sections()
    .some(
      (section) => section.path === "system.webServer" && /<iisnode\b|=\s*["']iisnode["']/.test(section.require().xml),
    );
  return mentions || usesIisnode(config.position.parent);
}

/** What the user should know after protecting `plain`, the section's former element. */
export function warningsFor(section: ConfigSection, plain: XmlElement): string[] {
  const { config, path } = section;
  const warnings: string[] = [];
  const file = section.mergesFile ? plain.attribute("file") : undefined;
  if (file) {
    warnings.push(
      `${path} merges in "${file}", which stays readable, as .NET cannot decrypt a file= target; to protect those settings, move the whole section there and use configSource`,
    );
  }
  if (path === "appSettings" && usesIisnode(config)) {
    warnings.push(
      "this site uses iisnode, which fails on protected appSettings; if it does, decrypt that section again",
    );
  }
  if (config.schema.get(path)?.handler?.startsWith("System.Configuration.IgnoreSection")) {
    warnings.push(
      `.NET ignores ${path}, so whatever uses it reads the file by itself, and will probably not decrypt it`,
    );
  }
  if (hasCarriageReturnInCdata(plain.xml)) {
    warnings.push(
      `.NET will read the CRLF line ends in the CDATA of ${path} as LF; if that matters, write the value as plain text`,
    );
  }
  if (section.configSource?.includes("/")) {
    warnings.push(".NET Framework rejects / in configSource; write it with backslashes");
  }
  if (config.isFragment && !config.position.owner) {
    warnings.push(
      `no file nearby points to this one, so make sure that provider "${section.provider ?? ""}" is in effect there and uses this key`,
    );
  }
  return warnings;
}
