import type { Config } from "../edit/config.js";
import { isForeignFile } from "../edit/machine-key/elements.js";
import type { KeyAlgorithms } from "../edit/machine-key/groups.js";
import { placeName } from "../errors.js";
import type { Level } from "../load/level.js";
import { dependantsAt, type Loss, lossesOf, NEW_KEYS_ONLY, SIGN_INS } from "../load/machine-key/dependants.js";
import { viewsBelow } from "../load/machine-key/in-effect.js";
import { effectiveMachineKey, holdsKey, KEY_ATTRIBUTES, modeOf, weaknessesOf } from "../load/rules/machine-key.js";
import { attributeOf, keyFrameworkAt, loadSection, partWith } from "../load/section.js";
import { MACHINE_KEY } from "../load/stock-sections.js";
import type { View } from "../load/view.js";
import { readersOf } from "../site/readers.js";
import type { MachineKey } from "../types.js";
import type { XmlElement } from "../xml/element.js";
import { formatAttributes } from "../xml/text.js";
import { type Finding, finding } from "./finding.js";
import { MOVE_TO_CLR4, type Remedy } from "./remedy.js";

// Weak machine keys, and the remedy for any key that has to be replaced.

interface RemedyOptions {
  /** False leaves protected sections closed. */
  readonly decrypts: boolean;
  readonly algorithms?: KeyAlgorithms;
  readonly needsClr4?: boolean;
}

/** What the applications at and below the checked file lose with the keys of `element`. */
function lossesWith(
  config: Config,
  level: Level,
  element: XmlElement,
  { decrypts, algorithms }: RemedyOptions,
): Loss[] {
  // One framework's file is compared together with those of the others, which have other applications.
  const isOnMachine = config.position.virtualPath.length === 0;
  const readers = isOnMachine ? readersOf(level.position.file, config.environment) : config.readers;
  const views = isForeignFile(config)
    ? []
    : readers.flatMap((reader) => viewsBelow(reader, config.workspace.snapshot()));
  const own = views.flatMap((view) => {
    const loaded = loadSection(view, MACHINE_KEY, { decrypts });
    const origins = KEY_ATTRIBUTES.map((name) => partWith(loaded, name));
    if (!origins.some((part) => part && placeName(part.element.place) === placeName(element.place))) return [];
    const { validation } = effectiveMachineKey((name) => attributeOf(loaded, name), keyFrameworkAt(view, decrypts));
    const change = {
      replacesKeys: true,
      oldValidation: validation,
      newValidation: algorithms?.validation ?? validation,
    };
    return lossesOf(dependantsAt(view, decrypts), change);
  });
  return [...lossesOf([SIGN_INS], NEW_KEYS_ONLY), ...own];
}

/** `level` is the configuration that has `element`, or points to it. It may lie above the checked one. */
export function rotationRemedy(config: Config, level: Level, element: XmlElement, options: RemedyOptions): Remedy {
  const { algorithms = {}, needsClr4 = false } = options;
  const losses = lossesWith(config, level, element, options);
  return { kind: "rotate-machine-key", file: level.position.file.path, algorithms, losses, needsClr4 };
}

/** For an element of the checked file. */
export function checkKeyStrength(config: Config, view: View, element: XmlElement, decrypts: boolean): Finding[] {
  const framework = keyFrameworkAt(view, decrypts);
  const key = effectiveMachineKey((name) => element.attribute(name));
  // A key that is too short for its mode is reported as invalid.
  const judged = modeOf(key, framework) === "Framework45" ? key : { ...key, validationKey: "" };
  const weaknesses = weaknessesOf(judged, framework);
  if (weaknesses.length === 0) return [];
  const improves = (better: KeyAlgorithms): KeyAlgorithms =>
    weaknessesOf({ ...judged, ...(better as Partial<MachineKey>) }).length < weaknesses.length ? better : {};
  const algorithms = { ...improves({ validation: "HMACSHA256" }), ...improves({ decryption: "AES" }) };
  const needsClr4 = Boolean(framework.isClr2 && algorithms.validation);
  const remedy = holdsKey(key)
    ? rotationRemedy(config, view.level, element, { decrypts, algorithms, needsClr4 })
    : `${needsClr4 ? MOVE_TO_CLR4 : ""}set${formatAttributes(algorithms)} in this element, which signs everyone out`;
  return weaknesses.map((weakness) => finding("legacy-algorithm", element.place, weakness, remedy));
}
