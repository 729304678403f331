// Looks for machine keys on Microsoft's list: in a file, in its ciphertext, and in the files that it inherits from.
import { createHash } from "node:crypto";
import type { Config } from "../edit/config.js";
import { isKeyBackup } from "../edit/machine-key/backup-file.js";
import { isForeignFile } from "../edit/machine-key/elements.js";
import { attempt, ConfigSealError, type Place, unlessError } from "../errors.js";
import { sameName } from "../files/paths.js";
import { readFile } from "../files/read.js";
import { CONFIG_LIMIT } from "../limits.js";
import { contentOfInput, resolveInput } from "../load/inputs.js";
import { labelOf, type Level, type Occurrence } from "../load/level.js";
import { KEY_ATTRIBUTES } from "../load/rules/machine-key.js";
import { MACHINE_KEY } from "../load/stock-sections.js";
import { type View, viewAt } from "../load/view.js";
import { machinePosition } from "../site/parent-configs.js";
import type { Position } from "../site/position.js";
import type { XmlElement } from "../xml/element.js";
import { decodeText } from "../xml/encoding.js";
import { Source } from "../xml/source.js";
import { type Finding, finding, inSection } from "./finding.js";
import { rotationRemedy } from "./machine-key.js";
import { advise, type Remedy } from "./remedy.js";
import { commentsOf, withoutSuppressed } from "./suppressions.js";

/** The SHA-256 digests of keys' upper-cased hex text. */
export type DisclosedKeys = ReadonlySet<string>;

const KEY_IN_TEXT = /\b(validationKey|decryptionKey)\s{0,20}=\s{0,20}["']\s{0,20}([\da-f]+)/gi;

export function readDisclosedKeys(path: string): Set<string> {
  const digests = decodeText(readFile(path, { ...CONFIG_LIMIT, what: "a list of keys" }))
    .toLowerCase()
    .match(/\b[\da-f]{64}\b/g);
  if (digests) return new Set(digests);
  // An empty list would pass every key.
  throw new ConfigSealError("USAGE", "the list holds no SHA-256 digests", {
    file: path,
    hint: "give MachineKeys.csv from github.com/microsoft/mstic",
  });
}

function compareKey(
  name: string,
  value: string,
  place: Place,
  disclosed: DisclosedKeys,
  remedy: () => Remedy,
): Finding[] {
  const attribute = KEY_ATTRIBUTES.find((known) => sameName(known, name));
  const hex = /^[\da-f]+/i.exec(value.trim())?.[0].toUpperCase();
  if (!attribute || !hex || !disclosed.has(createHash("sha256").update(hex).digest("hex"))) return [];
  const message = `the ${attribute} is on Microsoft's list of disclosed keys, so anyone can forge requests`;
  return [finding("disclosed-machine-key", place, message, remedy())];
}

function compareElement(element: XmlElement, disclosed: DisclosedKeys, remedy: () => Remedy): Finding[] {
  return element.attributes.flatMap(({ name, value }) => compareKey(name, value, element.place, disclosed, remedy));
}

/** For a key that `rotate` would not replace where it stands. */
const STRAY_REMEDY = advise({
  text: "remove the key from this file, and wherever it is in use, replace it with",
  command: { name: "machinekey rotate", options: { "--backup": "FOLDER" } },
});

/** `text` starts at `offset` in its source. */
function compareText(source: Source, text: string, offset: number, disclosed: DisclosedKeys): Finding[] {
  return [...text.matchAll(KEY_IN_TEXT)].flatMap(({ 1: name = "", 2: value = "", index }) =>
    compareKey(name, value, source.placeAt(offset + index), disclosed, () => STRAY_REMEDY),
  );
}

/** For a file that cannot be parsed. */
export function disclosedKeysInText(text: string, file: string, disclosed: DisclosedKeys): Finding[] {
  return compareText(new Source(text, file), text, 0, disclosed);
}

function unreadFile(error: ConfigSealError): Finding {
  const message = `this file could not be read, so a machineKey in it was not compared with the disclosed keys: ${error.reason}`;
  return finding("uncompared-machine-key", error, message, error.hint ?? "repair the file, and check again");
}

/** Decrypts with whatever key is at hand. */
function compareSection(
  view: View,
  occurrence: Occurrence,
  isOwn: boolean,
  disclosed: DisclosedKeys,
  remedyFor: (element: XmlElement) => Remedy,
): Finding[] {
  const input = resolveInput(view, { level: view.level, occurrence, depth: view.path.length });
  const { source, encrypted } = input;
  // A configSource that leads nowhere has a finding of its own, but only in the checked file.
  if (source instanceof ConfigSealError) return isOwn ? [] : [unreadFile(source)];
  const content = contentOfInput(view, input);
  const shown = (findings: Finding[]): Finding[] =>
    inSection(occurrence, withoutSuppressed(findings, source.file.document.root));
  if (!(content instanceof ConfigSealError)) {
    return shown(compareElement(content.element, disclosed, () => remedyFor(content.element)));
  }
  const message = `${labelOf(occurrence)} could not be decrypted, so it was not compared with the disclosed keys: ${content.reason}`;
  return shown([finding("uncompared-machine-key", (encrypted ?? source).element.place, message)]);
}

/** Which framework will load a site is often not known, so the files of every framework are compared. */
function filesOnMachine({ environment }: Config): (Position | ConfigSealError)[] {
  return environment.frameworks
    .all()
    .flatMap((framework) =>
      [true, false].flatMap((web) => attempt(() => machinePosition(environment, framework, web)) ?? []),
    );
}

/** The file itself, and those above it for any reader. */
function levelsAround(config: Config, onMachine: readonly Position[]): Level[] {
  const { readers, position } = config;
  const snapshot = config.workspace.snapshot();
  const positions = [position, ...readers.map((reader) => reader.position), ...onMachine];
  const levels = positions.flatMap((one) => snapshot.levelOf(one).chain);
  return [...new Map(levels.toReversed().map((level) => [level.root, level])).values()];
}

/** `isCopy` says that nothing loads the file, and that it has no place in a rotation. */
export function checkDisclosedKeys(config: Config, disclosed: DisclosedKeys, isCopy: boolean): Finding[] {
  const { snapshot, level: own } = config.viewAt("");
  const isStray = isCopy || isKeyBackup(own.root);
  const onMachine = isStray ? [] : filesOnMachine(config);
  const unread = onMachine.filter((one) => one instanceof ConfigSealError).map(unreadFile);
  const readable = onMachine.flatMap((one) => unlessError(one) ?? []);
  const inSections = (isStray ? [own] : levelsAround(config, readable)).flatMap((level) =>
    level.occurrences
      .filter(({ path }) => path === MACHINE_KEY)
      .flatMap((occurrence) =>
        compareSection(
          viewAt(snapshot, level, occurrence.location),
          occurrence,
          level.root === own.root,
          disclosed,
          (element) => (isStray ? STRAY_REMEDY : rotationRemedy(config, level, element, { decrypts: true })),
        ),
      ),
  );
  const sections = new Set(own.occurrences.flatMap(({ path, element }) => (path === MACHINE_KEY ? [element] : [])));
  const elsewhere = [...own.root.walk()]
    .filter((element) => !sections.has(element))
    .flatMap((element) =>
      compareElement(element, disclosed, () =>
        !isStray && isForeignFile(config) && sameName(element.name, "machineKey")
          ? rotationRemedy(config, own, element, { decrypts: false })
          : STRAY_REMEDY,
      ),
    );
  const comments = commentsOf(own.root);
  const inComments = comments.flatMap(({ text, offset }) => compareText(own.root.source, text, offset, disclosed));
  return [...unread, ...inSections, ...withoutSuppressed([...elsewhere, ...inComments], own.root, comments)];
}
