// Decides what becomes of each section that is encrypted in one of the three versions.
import { ConfigSealError, orThrow, unlessError } from "../../errors.js";
import { parseFragment } from "../../xml/parse.js";
import { sameAlgorithms } from "../../xmlenc/encrypted-data.js";
import { prepareEncryption } from "../encryption/write-ciphertext.js";
import { meaningOf } from "./children.js";
import { clashConflict, keyConflict, sectionConflict } from "./conflicts.js";
import { type Clash, mergeElements } from "./elements.js";
import { allOf, mapThree, type Side, type Three, winner } from "./three-way.js";
import { type Encryption, encryptionOf, type Version, type VersionSection, withLineEndsAt } from "./version.js";

/** One section in the three versions. Undefined where a version lacks it. */
export type Match = Three<VersionSection | undefined>;

export interface MergedSection {
  readonly match: Match;
  /** Its element in the result, or undefined if it is gone. */
  readonly xml: string | undefined;
  /** The section whose key it has. */
  readonly keyFrom?: VersionSection | undefined;
  readonly conflicts: readonly ConfigSealError[];
  /** Set if it could not be opened, so that git has to show both sides. */
  readonly isUnresolved?: boolean;
}

/** By address. A section that only moved, because its `<location>` was renamed, keeps the address of the base. */
function byAddress(version: Version | undefined, base: Version | undefined): Map<string, VersionSection> {
  const sections = new Map(version?.sections.map((one) => [one.address, one]));
  const old = new Set(base?.sections.map(({ address }) => address));
  for (const { address, element } of base?.sections ?? []) {
    if (sections.has(address)) continue;
    const moved = [...sections].find(([other, one]) => !old.has(other) && one.element.xml === element.xml);
    if (!moved) continue;
    sections.delete(moved[0]);
    sections.set(address, moved[1]);
  }
  return sections;
}

function matchSections(versions: Three<Version | undefined>): Match[] {
  const sections = mapThree(versions, (version) => byAddress(version, versions.base));
  return [...new Set(allOf(sections).flatMap((one) => [...one.keys()]))]
    .map((address) => mapThree(sections, (one) => one.get(address)))
    .filter((match) => allOf(match).some((one) => one?.isEncrypted));
}

/** If `side` has moved all its sections away from the key of `one`: a section that it moved. */
function rotatedBy(side: Side, one: VersionSection, matches: readonly Match[]): VersionSection | undefined {
  const changed = matches.filter(
    (match) => match.base?.isEncrypted && match.base.element.xml !== match[side]?.element.xml,
  );
  const keyId = changed.length > 0 ? encryptionOf(one)?.keyId : undefined;
  if (keyId === undefined || matches.some((match) => encryptionOf(match[side])?.keyId === keyId)) return undefined;
  return changed.find((match) => encryptionOf(match.base)?.keyId === keyId && encryptionOf(match[side]))?.[side];
}

/** The section whose key the result gets. What one side has newly encrypted follows a rotation on the other. */
function keySourceOf(match: Match, side: Side, matches: readonly Match[]): VersionSection | undefined {
  const own = match[side];
  if (!own?.isEncrypted || match.base?.isEncrypted) return own;
  return rotatedBy(side === "ours" ? "theirs" : "ours", own, matches) ?? own;
}

/** `host` gives the layout, and the comments beside the ciphertext. */
function encryptLike(host: VersionSection, xml: string, encryption: Encryption): string {
  const opened = unlessError(host.open());
  const own = encryptionOf(host);
  const isSame = own?.keyId === encryption.keyId && sameAlgorithms(own.algorithms, encryption.algorithms);
  if (isSame && opened?.xml === xml) return host.element.xml;
  prepareEncryption(host.section, xml, encryption)();
  return host.section.require().xml;
}

function takeSide(match: Match, side: Side, matches: readonly Match[]): MergedSection {
  const own = match[side];
  const keyFrom = keySourceOf(match, side, matches);
  const taken = { match, keyFrom, xml: own?.element.xml, conflicts: [] };
  const encryption = keyFrom === own ? undefined : encryptionOf(keyFrom);
  if (!own || !encryption) return taken;
  const opened = unlessError(own.open());
  return opened ? { ...taken, xml: encryptLike(own, opened.xml, encryption) } : taken;
}

function commentsOf(one: VersionSection | undefined): string {
  return one?.isEncrypted ? one.section.envelope().comments.join("").replaceAll("\r", "") : "";
}

/** For a section that both sides changed, and that opens in each version. */
function mergeOpened(match: Match, some: VersionSection, all: Match[]): MergedSection {
  const opened = mapThree(match, (one) => orThrow(one?.open()));
  const plain = mapThree(opened, (one) => one && parseFragment(one.xml));
  const { ours, theirs } = match;
  const keepOurs = (what: string): MergedSection => ({
    match,
    xml: ours?.element.xml,
    keyFrom: ours,
    conflicts: [sectionConflict(some.section, what)],
  });
  if (!ours || !theirs || !plain.ours || !plain.theirs) {
    // A rotation is no reason to keep a section that the other side removed.
    const hasOldContent = winner(plain, (element) => element && meaningOf(element)) !== undefined;
    if (hasOldContent && some.isEncrypted && match.base?.isEncrypted) return { match, xml: undefined, conflicts: [] };
    return keepOurs("was removed on one branch, and changed on the other");
  }
  if ([plain.ours, plain.theirs].some((element) => element.attribute("configSource") !== undefined)) {
    return keepOurs("was changed on both branches, and one moved it to another file");
  }
  const keySide = winner(opened, (one) => one?.encryption?.keyId);
  if (!keySide) return keepOurs("has another key on each branch, or one branch decrypted it");
  const keyFrom = keySourceOf(match, keySide, all);
  const encryption = encryptionOf(keyFrom);
  // The result would show a value that was only ever committed encrypted.
  if (!encryption && (ours.isEncrypted || theirs.isEncrypted)) {
    return keepOurs("was decrypted on one branch, and changed on the other");
  }

  const clashes: Clash[] = [];
  const xml = mergeElements({ base: plain.base, ours: plain.ours, theirs: plain.theirs }, clashes);
  const cipherSide = winner(opened, (one) => JSON.stringify(one?.encryption?.algorithms)) ?? keySide;
  const algorithms = keyFrom === match[keySide] ? opened[cipherSide]?.encryption?.algorithms : encryption?.algorithms;
  const commentSide = winner(match, commentsOf);
  if (!commentSide) return keepOurs("has another comment beside its encrypted data on each branch");
  return {
    match,
    keyFrom,
    xml: encryption ? encryptLike(commentSide === "ours" ? ours : theirs, xml, { ...encryption, algorithms }) : xml,
    conflicts: clashes.map((clash) => clashConflict(ours.section, clash)),
  };
}

function mergeSection(match: Match, all: Match[]): MergedSection {
  const side = winner(match, (one) => one?.element.xml) ?? winner(match, (one) => one && meaningOf(one.element));
  const some = match.ours ?? match.theirs;
  if (side || !some) return takeSide(match, side ?? "ours", all);
  for (const one of allOf(match)) {
    const error = one?.open();
    if (one && error instanceof ConfigSealError) {
      return { match, xml: undefined, conflicts: [keyConflict(one.section, error)], isUnresolved: true };
    }
  }
  return mergeOpened(match, some, all);
}

/** One side may have changed the line ends of the whole file. In a plain section they can be part of a value. */
function withMergedLineEnds(merged: MergedSection): MergedSection {
  const { match, xml, keyFrom } = merged;
  if (xml === undefined || !keyFrom?.isEncrypted) return merged;
  const side = winner(match, (one) => one?.element.source.lineEndAt(one.element.start));
  const model = side && match[side];
  return model ? { ...merged, xml: withLineEndsAt(model.element, xml) } : merged;
}

export function mergeSections(versions: Three<Version | undefined>): MergedSection[] {
  const matches = matchSections(versions);
  return matches.map((match) => withMergedLineEnds(mergeSection(match, matches)));
}
