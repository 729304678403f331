// What configseal will not encrypt although .NET might load it, and what it warns of.
import { ConfigSealError, withPlace } from "../../errors.js";
import { hasCarriageReturnInCdata } from "../../load/encrypted/whitespace.js";
import { plaintextProblems } from "../../load/inputs.js";
import type { Level } from "../../load/level.js";
import { errorFrom } from "../../load/problem.js";
import { mergesFile } from "../../load/rules/collection-rules.js";
import { partialTransformsOf } from "../../load/rules/transforms.js";
import { isIgnored } from "../../load/schema.js";
import type { ProtectOptions } from "../../types.js";
import type { XmlElement } from "../../xml/element.js";
import type { ConfigSection } from "../section.js";

function refuse(reason: string, hint: string): never {
  throw new ConfigSealError("SECTION_NOT_PROTECTABLE", reason, { hint });
}

function checkDeclared({ config, path }: ConfigSection, options: ProtectOptions): void {
  const { owner, parent } = config.position;
  const { schema, isSectionFile, root } = config.level;
  const definition = schema.get(path);
  if (definition?.refusal) refuse(definition.refusal, "keep secrets out of it");
  if (owner?.attribute === "file") {
    refuse(
      "this file is merged in by file=, and .NET cannot decrypt such a file",
      `in ${parent?.file.name ?? ""}, use configSource in place of file=`,
    );
  }
  if (isSectionFile && !owner) {
    // An appSettings root could as well be a file= target.
    if (options.provider !== undefined || (definition && !mergesFile(schema, path) && config.keyring.supplied())) {
      return;
    }
    refuse(
      `the file's root is <${root.name}>, and no web.config or app.config nearby points to it with configSource`,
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

/** For a plain section. */
export function checkProtectable(section: ConfigSection, options: ProtectOptions): void {
  const { transform } = section.config.level;
  checkDeclared(section, options);
  const { element } = section.source();
  const transformRefusal = transform?.refusalFor(element);
  if (transformRefusal) {
    refuse(transformRefusal, 'write the whole section with xdt:Transform="Replace", or encrypt after the build');
  }
  const [problem] = plaintextProblems(element, transform);
  if (problem) throw errorFrom(problem);
}

function usesIisnode({ chain }: Level): boolean {
  return chain
    .flatMap(({ occurrences }) => occurrences)
    .some(({ path, element }) => path === "system.webServer" && /<iisnode\b|=\s*["']iisnode["']/.test(element.xml));
}

/** Tells the user what to know after protecting `plain`, the section's former element. */
export function warnAfterProtecting(section: ConfigSection, plain: XmlElement): void {
  const { config, path } = section;
  const { level } = config;
  const file = mergesFile(level.schema, path) ? plain.attribute("file") : undefined;
  if (file) {
    section.warn(
      `${path} merges in "${file}", which stays readable, as .NET cannot decrypt a file= target; to protect those settings, move the whole section there and use configSource`,
    );
  }
  if (path === "appSettings" && usesIisnode(level)) {
    section.warn(
      "this site uses iisnode, which fails on protected appSettings; if it does, decrypt that section again",
    );
  }
  if (isIgnored(level.schema.get(path))) {
    section.warn(
      `.NET ignores ${path}, so whatever uses it reads the file by itself, and will probably not decrypt it`,
    );
  }
  if (hasCarriageReturnInCdata(plain.xml)) {
    section.warn(
      `.NET will read the CRLF line ends in the CDATA of ${path} as LF; if that matters, write the value as plain text`,
    );
  }
  if (level.isSectionFile && !config.position.owner) {
    section.warn(
      `no file nearby points to this one, so make sure that provider "${section.provider ?? ""}" is in effect there and uses this key`,
    );
  }
  if (section.configSource !== undefined) return;
  for (const { place, reason, hint } of partialTransformsOf(level, section, config.environment)) {
    config.workspace.warn(withPlace(place, `${reason}; ${hint ?? ""}`));
  }
}
