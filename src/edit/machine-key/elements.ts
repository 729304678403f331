import { ConfigSealError } from "../../errors.js";
import { sameName } from "../../files/paths.js";
import { SIGN_INS } from "../../load/machine-key/dependants.js";
import {
  type KeyAttribute,
  type KeyInEffect,
  keyInEffectAt,
  type KeyOrigin,
  originId,
} from "../../load/machine-key/in-effect.js";
import { effectiveMachineKey, MACHINE_KEY_ATTRIBUTES } from "../../load/rules/machine-key.js";
import { MACHINE_KEY } from "../../load/stock-sections.js";
import type { ProtectOptions, SectionResult } from "../../types.js";
import type { XmlAttribute, XmlElement } from "../../xml/element.js";
import type { Config } from "../config.js";
import { editSection } from "../edit-section.js";
import { ConfigSection, sectionsOf } from "../section.js";
import { changed, encryptAndReport, unchanged } from "../section-results.js";

// The machineKey elements of one file, whether it is a .NET configuration or another program's file.

/** The attributes as they are written. In a change, `undefined` removes one. */
export type KeyAttributes = Partial<Record<KeyAttribute, string | undefined>>;

export interface KeyElement extends KeyOrigin {
  readonly location: string;
  /** Undefined in another program's file. */
  readonly section: ConfigSection | undefined;
  read(): KeyAttributes;
  /** Returns whether anything changed. */
  write(attributes: KeyAttributes): boolean;
}

const NOT_DOT_NET = "this is not a .NET configuration, so .NET's protected configuration does not cover this file";

function attributesOf(read: (name: string) => string | undefined): KeyAttributes {
  return Object.fromEntries(
    MACHINE_KEY_ATTRIBUTES.flatMap((name) => (read(name) === undefined ? [] : [[name, read(name)]])),
  );
}

function differences(old: KeyAttributes, wanted: KeyAttributes): KeyAttribute[] {
  return MACHINE_KEY_ATTRIBUTES.filter((name) => name in wanted && wanted[name] !== old[name]);
}

/** The file need not hold the section yet. */
function keyElementOf(section: ConfigSection): KeyElement {
  const { config, location } = section;
  const read = (): KeyAttributes => {
    if (!section.exists) return {};
    const { element } = section.doing("read", () => (section.refuseTwin(), section.content()));
    return attributesOf((name) => element.attribute(name));
  };
  const write = (attributes: KeyAttributes): boolean => {
    const names = differences(read(), attributes);
    if (names.length === 0) return false;
    config.workspace.allowValueChanges(MACHINE_KEY, "all");
    return section.doing("change", () =>
      editSection(section, (document) =>
        names.forEach((name) => document.setAttribute(document.root, name, attributes[name])),
      ),
    );
  };
  const id = originId(section.exists ? section.source().file : config.file, config.level, location);
  return { id, place: section.place, location, section, read, write };
}

export function isForeignFile({ file, level }: Config): boolean {
  return level.isSectionFile && file.document.root.name !== "machineKey";
}

/** Reporting Services, for one, keeps a key in a file of its own kind, with capitals in the names. */
function foreignKeyElementOf(config: Config): KeyElement {
  const { file, level, position, workspace } = config;
  const find = (): XmlElement => {
    const element = [...file.document.root.walk()].find(({ name }) => sameName(name, "machineKey"));
    if (element) return element;
    throw new ConfigSealError("CONFIG_INVALID", NOT_DOT_NET, {
      file: file.name,
      hint: "name the application's web.config",
    });
  };
  const attributeNamed = (name: string): XmlAttribute | undefined =>
    find().attributes.find((one) => sameName(one.name, name));
  const spelling = (name: string): string =>
    attributeNamed(name)?.name ?? (find().name.startsWith("M") ? name.charAt(0).toUpperCase() + name.slice(1) : name);
  const read = (): KeyAttributes => attributesOf((name) => attributeNamed(name)?.value);
  const write = (attributes: KeyAttributes): boolean => {
    const names = differences(read(), attributes);
    for (const name of names) {
      workspace.edit(position, file, MACHINE_KEY, () =>
        file.document.setAttribute(find(), spelling(name), attributes[name]),
      );
    }
    return names.length > 0;
  };
  return { id: originId(file, level, ""), place: find().place, location: "", section: undefined, read, write };
}

/** Those that the file holds. */
export function keyElementsOf(config: Config): KeyElement[] {
  if (isForeignFile(config)) return [foreignKeyElementOf(config)];
  return sectionsOf(config)
    .filter(({ path }) => path === MACHINE_KEY)
    .map(keyElementOf);
}

/** The element for one location, which the file need not hold yet. */
export function keyElementAt(config: Config, location = ""): KeyElement {
  return isForeignFile(config)
    ? foreignKeyElementOf(config)
    : keyElementOf(new ConfigSection(config, MACHINE_KEY, location));
}

/** The key that an element results in. Another program's file inherits nothing. */
export function keyInEffectFor(config: Config, element: KeyElement): KeyInEffect {
  if (element.section) return keyInEffectAt(config.viewAt(element.location));
  const attributes = element.read();
  const origin = { id: element.id, place: element.place };
  return {
    key: effectiveMachineKey((name) => attributes[name as KeyAttribute]),
    framework: {},
    origins: Object.fromEntries(Object.keys(attributes).map((name) => [name, origin])),
    elements: [element.id],
    dataProtectorType: undefined,
    dependants: [SIGN_INS],
  };
}

/** `note` says why an element that did not change was left. */
export function resultFor(
  config: Config,
  { section }: KeyElement,
  action: SectionResult["action"],
  note = "",
): SectionResult {
  if (section) return action === "none" ? unchanged(section, note) : changed(section, action);
  const address = { file: config.file.name, section: "MachineKey", location: "" };
  return action === "none" ? { ...address, changed: false, action, note } : { ...address, changed: true, action };
}

/** Encrypts the element if asked to and possible. Otherwise it warns if a key that was just written is readable. */
export function protectKey(
  config: Config,
  { section, place }: KeyElement,
  encrypt: ProtectOptions | undefined,
  wasWritten: boolean,
): SectionResult[] {
  if (section && encrypt) return [encryptAndReport(section, encrypt)];
  if (!section) {
    config.warn(`${NOT_DOT_NET}; its machineKey is readable, so restrict who can read the file`, place);
  } else if (wasWritten && !section.isProtected) {
    section.warn("the machineKey is readable by anyone who can read this file; to protect it, add --encrypt");
  }
  return [];
}
