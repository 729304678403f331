// Decides what a rotation writes. Each old validation or decryption key gets one new one, wherever it stands. So
// applications that share a key keep sharing it, and no others begin to.
import { createHash } from "node:crypto";
import { connectedSets } from "../../collections.js";
import { type Failure, newFailure, placeName } from "../../errors.js";
import { type Loss, lossesOf } from "../../load/machine-key/dependants.js";
import type { KeyAttribute, KeyOrigin } from "../../load/machine-key/in-effect.js";
import {
  type EffectiveMachineKey,
  faultsOf,
  isKnownAlgorithm,
  KEY_ATTRIBUTES,
  literalKey,
  looksLikeKey,
  MACHINE_KEY_ATTRIBUTES,
  machineKeyFingerprint,
} from "../../load/rules/machine-key.js";
import type { KeyAttributes } from "./elements.js";
import { successorOf } from "./generate.js";
import type { ApplicationKey } from "./survey.js";

type KeyName = (typeof KEY_ATTRIBUTES)[number];
const ALGORITHM_ATTRIBUTES = ["validation", "decryption"] as const;

export type KeyAlgorithms = Readonly<Partial<Record<(typeof ALGORITHM_ATTRIBUTES)[number], string | undefined>>>;

export interface GroupOptions {
  /** The ids of the elements in the given files. */
  readonly given: ReadonlySet<string>;
  readonly algorithms: KeyAlgorithms;
  /** From a rotation that did not finish: the digest of each new key, and that of the key that it replaces. */
  readonly replaced: ReadonlyMap<string, string>;
}

/** Applications that have to change together. It holds the new keys. */
export interface KeyGroup {
  readonly uses: readonly ApplicationKey[];
  readonly fingerprint: string;
  /** What the applications lose. */
  readonly losses: readonly Loss[];
  /** By the id of each element. */
  readonly edits: ReadonlyMap<string, KeyAttributes>;
  /** Like `GroupOptions.replaced`, for these edits. */
  readonly replaced: ReadonlyMap<string, string>;
  /** Whether an earlier run has given some of the applications their new key. */
  readonly isBegun: boolean;
  /** The applications that have the same key, but take it from a file that was not given. */
  readonly leftBehind: readonly string[];
  readonly refusal: Failure | undefined;
}

/** A validation or decryption key that an application has. */
interface HeldKey {
  readonly name: KeyName;
  readonly hex: string;
  readonly origin: KeyOrigin;
  readonly digest: string;
  /** The digest from before the rotation. It differs if this key is new already. */
  readonly oldDigest: string;
}

function digestOf(name: KeyName, hex: string): string {
  return createHash("sha256").update(`configseal ${name}\n${hex.toUpperCase()}`).digest("hex");
}

function keysOf({ key, origins, framework }: ApplicationKey, { replaced }: GroupOptions): HeldKey[] {
  return KEY_ATTRIBUTES.flatMap((name) => {
    const [hex, origin] = [literalKey(key[name]), origins[name]];
    if (hex === undefined || !origin) return [];
    // In Framework45 mode, a validation key of a few digits is no placeholder.
    if (!looksLikeKey(hex) && faultsOf(key, framework).some(({ attribute }) => attribute === name)) return [];
    const digest = digestOf(name, hex);
    return [{ name, hex, origin, digest, oldDigest: replaced.get(digest) ?? digest }];
  });
}

/** The given elements whose edits can reach an application: those with its keys, and those it takes an algorithm through. */
function elementsReaching(use: ApplicationKey, withKeys: ReadonlySet<string>, options: GroupOptions): string[] {
  const passOnAlgorithm = ALGORITHM_ATTRIBUTES.flatMap((name) =>
    (options.algorithms[name] ?? use.key[name]) === use.key[name]
      ? []
      : use.elements.slice(Math.max(use.elements.indexOf(use.origins[name]?.id ?? ""), 0)),
  );
  return [...keysOf(use, options).map(({ origin }) => origin.id), ...passOnAlgorithm].filter((id) => withKeys.has(id));
}

function keyAfter({ key, origins, elements }: ApplicationKey, edits: KeyGroup["edits"]): EffectiveMachineKey {
  const valueOf = (name: KeyAttribute): string => {
    const last = elements.findLast((id) => edits.get(id)?.[name] !== undefined || id === origins[name]?.id);
    return edits.get(last ?? "")?.[name] ?? key[name];
  };
  return { ...key, ...Object.fromEntries(MACHINE_KEY_ATTRIBUTES.map((name) => [name, valueOf(name)])) };
}

/** An algorithm goes beside the keys, unless a lower element sets it again. */
function algorithmEdits(uses: readonly ApplicationKey[], options: GroupOptions): Map<string, KeyAttributes> {
  const edits = new Map<string, KeyAttributes>();
  for (const use of uses) {
    const withKeys = keysOf(use, options).map(({ origin }) => origin.id);
    for (const name of withKeys.length > 0 ? ALGORITHM_ATTRIBUTES : []) {
      const wanted = options.algorithms[name] ?? use.key[name];
      const id = use.elements.findLast((one) => withKeys.includes(one) || one === use.origins[name]?.id) ?? "";
      if (wanted !== use.key[name]) edits.set(id, { ...edits.get(id), [name]: wanted });
    }
  }
  return edits;
}

function editsFor(uses: readonly ApplicationKey[], options: GroupOptions): Pick<KeyGroup, "edits" | "replaced"> {
  const edits = algorithmEdits(uses, options);
  const replaced = new Map<string, string>();
  const held = uses.flatMap((use) => keysOf(use, options).map((one) => ({ ...one, use })));
  for (const sharers of connectedSets(held, ({ oldDigest }) => [oldDigest])) {
    const [{ name, hex, oldDigest }] = sharers;
    const readers = sharers.flatMap(({ use, origin }) => {
      // An algorithm in another element is not changed together with the key, so the new key must fit the old one too.
      const mayHaveOldAlgorithm = ALGORITHM_ATTRIBUTES.some((one) =>
        use.elements.slice(use.elements.indexOf(origin.id) + 1).some((id) => edits.get(id)?.[one]),
      );
      return [keyAfter(use, edits), ...(mayHaveOldAlgorithm ? [use.key] : [])].map((key) => ({
        key,
        framework: use.framework,
      }));
    });
    const newHex =
      sharers.find(({ digest }) => digest !== oldDigest)?.hex ??
      successorOf(name, hex, readers, options.algorithms.decryption === undefined);
    replaced.set(digestOf(name, newHex), oldDigest);
    for (const { origin, use, hex: own } of sharers) {
      // What follows the digits is IsolateApps or the like.
      edits.set(origin.id, { ...edits.get(origin.id), [name]: newHex + use.key[name].slice(own.length) });
    }
  }
  return { edits, replaced };
}

function definedOutside(
  uses: readonly ApplicationKey[],
  edits: KeyGroup["edits"],
  { given }: GroupOptions,
): Failure | undefined {
  const outside = uses
    .flatMap(({ origins }) => Object.values(origins))
    .find(({ id }) => edits.has(id) && !given.has(id));
  if (!outside) return undefined;
  const reason = `the machineKey was not replaced, as it is defined in ${placeName(outside.place)}, which is not among the given files`;
  const hint = "name that file too, and every other application that has the same key";
  return newFailure("MACHINE_KEY_INHERITED", reason, { hint });
}

/** A fault that was there before counts too if it is in the algorithm, since a flag can mend that. */
function misfit(uses: readonly ApplicationKey[], edits: KeyGroup["edits"]): Failure | undefined {
  for (const use of uses) {
    const { key, framework, name } = use;
    const known = faultsOf(key, framework).filter(
      ({ attribute }) => attribute !== "validation" || !isKnownAlgorithm(key.validation),
    );
    const fault = faultsOf(keyAfter(use, edits), framework).find(
      ({ reason }) => !known.some((old) => old.reason === reason),
    );
    if (!fault) continue;
    const hint = "choose algorithms that suit all the applications with this key, with --validation and --decryption";
    return newFailure("MACHINE_KEY_INVALID", `.NET would reject the new machineKey of ${name}: ${fault.reason}`, {
      hint,
    });
  }
  return undefined;
}

/** A loss that lasts is named with the first application that has it. */
function lossesIn(uses: readonly ApplicationKey[], edits: KeyGroup["edits"]): Loss[] {
  const losses = new Map<string, Loss>();
  for (const use of uses) {
    const after = keyAfter(use, edits);
    const replacesKeys = KEY_ATTRIBUTES.some((name) => after[name] !== use.key[name]);
    const change = { replacesKeys, oldValidation: use.key.validation, newValidation: after.validation };
    for (const { text, isLasting } of lossesOf(use.dependants, change)) {
      if (!losses.has(text)) losses.set(text, { text: isLasting ? `${text} (${use.name})` : text, isLasting });
    }
  }
  return [...losses.values()];
}

/** A group without a key, where all is `AutoGenerate`, is left out. */
export function groupByKey(all: readonly ApplicationKey[], options: GroupOptions): KeyGroup[] {
  const keyed = all.flatMap((use) => keysOf(use, options).map(({ origin }) => origin.id));
  const withKeys = new Set(keyed.filter((id) => options.given.has(id)));
  const isAffected = (use: ApplicationKey): boolean =>
    (use.isOwn && keysOf(use, options).length > 0) || elementsReaching(use, withKeys, options).length > 0;
  const digestsOf = (use: ApplicationKey): string[] => keysOf(use, options).map(({ oldDigest }) => oldDigest);
  const others = all.filter((use) => !isAffected(use) && digestsOf(use).length > 0);
  const sets = connectedSets(all.filter(isAffected), (use) => [
    ...digestsOf(use),
    ...elementsReaching(use, withKeys, options),
  ]);
  return sets.map((uses) => {
    const { edits, replaced } = editsFor(uses, options);
    const losses = lossesIn(uses, edits);
    const isBegun = uses.flatMap((use) => keysOf(use, options)).some(({ digest, oldDigest }) => digest !== oldDigest);
    const digests = new Set(replaced.values());
    return {
      uses,
      fingerprint: machineKeyFingerprint(uses[0].key),
      losses,
      edits,
      replaced,
      isBegun,
      leftBehind: [
        ...new Set(others.filter((use) => digestsOf(use).some((one) => digests.has(one))).map(({ name }) => name)),
      ],
      refusal: definedOutside(uses, edits, options) ?? misfit(uses, edits),
    };
  });
}
