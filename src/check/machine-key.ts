import { createHash } from "node:crypto";
import { ConfigSealError } from "../errors.js";
import { readFile } from "../files/read.js";
import { CONFIG_LIMIT } from "../limits.js";
import {
  effectiveMachineKey,
  KEY_ATTRIBUTES,
  type KeyFramework,
  literalKey,
  modeOf,
  weaknessesOf,
} from "../load/rules/machine-key.js";
import type { XmlElement } from "../xml/element.js";
import { decodeText } from "../xml/encoding.js";
import { type Finding, finding } from "./rules.js";

/** Microsoft's list: the SHA-256 digests of keys' upper-cased hex text. */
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

export function checkMachineKey(
  element: XmlElement,
  framework: KeyFramework,
  disclosed: ReadonlySet<string> | undefined,
): Finding[] {
  const key = effectiveMachineKey((name) => element.attribute(name));
  // A key that is too short for its mode is reported as invalid.
  const weaknesses = weaknessesOf(modeOf(key, framework) === "Framework45" ? key : { ...key, validationKey: "" });
  const { place } = element;
  const known = KEY_ATTRIBUTES.filter((attribute) => {
    const hex = literalKey(key[attribute]);
    return hex && disclosed?.has(createHash("sha256").update(hex.toUpperCase()).digest("hex"));
  });
  return [
    ...known.map((attribute) =>
      finding(
        "disclosed-machine-key",
        place,
        `the ${attribute} is on Microsoft's list of disclosed keys, so anyone can forge requests`,
      ),
    ),
    ...weaknesses.map((weakness) =>
      finding("legacy-algorithm", place, weakness, "put a new key in with: configseal machinekey apply --force"),
    ),
  ];
}
