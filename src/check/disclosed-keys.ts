// Looks for machine keys on Microsoft's list: in a file, in its ciphertext, and in the files that it inherits from.
import { createHash } from "node:crypto";
import type { Config } from "../edit/config.js";
import { isKeyBackup } from "../edit/machine-key/backup-file.js";
import { isForeignFile } from "../edit/machine-key/elements.js";
import { attempt, ConfigSealError, type Place } from "../errors.js";
import { sameName } from "../files/paths.js";
import { readFile } from "../files/read.js";
import { CONFIG_LIMIT } from "../limits.js";
import { contentOfInput, resolveInput } from "../load/inputs.js";
import { labelOf, type Level, type Occurrence } from "../load/level.js";
import { KEY_ATTRIBUTES } from "../load/rules/machine-key.js";
import { MACHINE_KEY } from "../load/stock-sections.js";
import { type View, viewAt } from "../load/view.js";
import { machinePosition } from "../site/parent-configs.js";
import type { XmlElement } from "../xml/element.js";
import { decodeText } from "../xml/encoding.js";
import { Source } from "../xml/source.js";
import { rotationRemedy } from "./machine-key.js";
import { type Finding, finding } from "./rules.js";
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
  remedy: () => string,
): Finding[] {
  const attribute = KEY_ATTRIBUTES.find((known) => sameName(known, name));
  const hex = /^[\da-f]+/i.exec(value.trim())?.[0].toUpperCase();
  if (!attribute || !hex || !disclosed.has(createHash("sha256").update(hex).digest("hex"))) return [];
  const message = `the ${attribute} is on Microsoft's list of disclosed keys, so anyone can forge requests`;
  return [finding("disclosed-machine-key", place, message, remedy())];
}

function compareElement(element: XmlElement, disclosed: DisclosedKeys, remedy: () => string): Finding[] {
  return element.attributes.flatMap(({ name, value }) => compareKey(name, value, element.place, disclosed, remedy));
}

/** For a key that `rotate` would not replace where it stands. */
const STRAY_REMEDY =
  "remove the key from this file, and wherever it is in use, replace it with: configseal machinekey rotate PATH --backup FOLDER";

/** For a file that cannot be parsed. */
export function disclosedKeysInText(text: string, file: string, disclosed: DisclosedKeys): Finding[] {
  const source = new Source(text, file);
  return [...text.matchAll(KEY_IN_TEXT)].flatMap(({ 1: name = "", 2: value = "", index }) =>
    compareKey(name, value, source.placeAt(index), disclosed, () => STRAY_REMEDY),
  );
}

/** Decrypts with whatever key is at hand. */
function compareSection(
  view: View,
  occurrence: Occurrence,
  disclosed: DisclosedKeys,
  remedyFor: (element: XmlElement) => string,
): Finding[] {
  const input = resolveInput(view, { level: view.level, occurrence, depth: view.path.length });
  const { source, encrypted } = input;
  // A configSource that leads nowhere has a finding of its own.
  if (source instanceof ConfigSealError) return [];
  const content = contentOfInput(view, input);
  const findings =
    content instanceof ConfigSealError
      ? [
          finding(
            "uncompared-machine-key",
            (encrypted ?? source).element.place,
            `${labelOf(occurrence)} could not be decrypted, so it was not compared with the disclosed keys: ${content.reason}`,
          ),
        ]
      : compareElement(content.element, disclosed, () => remedyFor(content.element));
  const { root } = source.file.document;
  return findings.length > 0 ? withoutSuppressed(findings, root, commentsOf(root)) : [];
}

/** The file itself, and those above it for any reader. Which framework will load a site is often not known, so all count. */
function levelsAround(config: Config): Level[] {
  const { environment, readers, position } = config;
  const onMachine = environment.frameworks.all().flatMap((framework) => {
    const top = attempt(() => machinePosition(environment, framework, true));
    return top instanceof ConfigSealError ? [] : (top ?? []);
  });
  const snapshot = config.workspace.snapshot();
  const positions = [position, ...readers.map((reader) => reader.position), ...onMachine];
  const levels = positions.flatMap((one) => snapshot.levelOf(one).chain);
  return [...new Map(levels.toReversed().map((level) => [level.root, level])).values()];
}

/** `isCopy` says that nothing loads the file, and that it has no place in a rotation. */
export function checkDisclosedKeys(config: Config, disclosed: DisclosedKeys, isCopy: boolean): Finding[] {
  const { snapshot, level: own } = config.viewAt("");
  const isStray = isCopy || isKeyBackup(own.root);
  const inSections = (isStray ? [own] : levelsAround(config)).flatMap((level) =>
    level.occurrences
      .filter(({ path }) => path === MACHINE_KEY)
      .flatMap((occurrence) =>
        compareSection(viewAt(snapshot, level, occurrence.location), occurrence, disclosed, (element) =>
          isStray ? STRAY_REMEDY : rotationRemedy(config, level, element, { decrypts: true }),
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
  return [...inSections, ...(elsewhere.length > 0 ? withoutSuppressed(elsewhere, own.root, commentsOf(own.root)) : [])];
}
