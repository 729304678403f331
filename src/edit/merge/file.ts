// Merges a file. Its encrypted sections are merged first, and put into all three versions. Git then merges the text.
import { randomUUID } from "node:crypto";
import { attempt, ConfigSealError } from "../../errors.js";
import type { Environment } from "../../load/environment.js";
import type { Encoding } from "../../xml/encoding.js";
import { conflict } from "./conflicts.js";
import { type MergedSection, mergeSections } from "./sections.js";
import { allOf, mapThree, type Three, winner } from "./three-way.js";
import { faultsOfMerge } from "./verify.js";
import { mayHoldCiphertext, openVersion, type Version, withSections } from "./version.js";

/** Git's merge of text. It is never given anything that was decrypted. */
export type TextMerge = (versions: Three<Buffer>) => { readonly bytes: Buffer; readonly isClean: boolean };

export interface MergeRequest {
  readonly versions: Three<Buffer>;
  /** The path of the file in the working tree. */
  readonly name: string;
  readonly mergeText: TextMerge;
  /**
   * Set when git merges several common ancestors into one. Nobody resolves a conflict there, so it has to stay visible:
   * if our value stayed, the real merge would take the other value for a change.
   */
  readonly isOfAncestors: boolean;
}

export interface MergedFile {
  readonly bytes: Buffer;
  readonly isClean: boolean;
  /** Without those that git has marked in the text. */
  readonly conflicts: readonly ConfigSealError[];
}

/** All ciphertexts have many lines in common. With one line in their place, git cannot mix two sections up. */
class Placeholders {
  private readonly prefix = randomUUID();
  private readonly texts: string[] = [];

  /** The first and the last line stay, since other XML may stand on them. */
  shorten(xml: string): string {
    return xml.replace(/(?<=\n)[^]*[^\r](?=\r?\n)/, (inner) => {
      if (!this.texts.includes(inner)) this.texts.push(inner);
      return `${this.prefix}:${this.texts.indexOf(inner)};`;
    });
  }

  restore(text: string): string {
    return text.replace(new RegExp(`${this.prefix}:(\\d+);`, "g"), (_, index: string) => this.texts[+index] ?? "");
  }
}

/** What git gets to see of a section in one version, so that its merge of the text gives the merged section. */
function textFor({ match, xml, isUnresolved }: MergedSection, role: keyof Three<unknown>): string | undefined {
  if (isUnresolved) return match[role]?.element.xml;
  if (xml === undefined) return match.base?.element.xml;
  // Theirs removed it, but ours stays.
  return role === "base" && !match.theirs ? "" : xml;
}

function encodingOf(versions: Three<Version | undefined>, ours: Version): Encoding {
  const identify = (encoding: Encoding): string => encoding.name + encoding.encode("<").toString("hex");
  const side = winner(versions, (version) => version && identify(version.config.file.encoding));
  return (versions[side ?? "ours"] ?? ours).config.file.encoding;
}

function mergeWithSections(request: MergeRequest, environment: Environment): MergedFile {
  const { name, mergeText, isOfAncestors } = request;
  const open = (bytes: Buffer): Version => openVersion(bytes, name, environment);
  const bytesOf = request.versions;
  // The base is empty if both sides added the file.
  const base = bytesOf.base.length > 0 ? open(bytesOf.base) : undefined;
  const versions = { base, ours: open(bytesOf.ours), theirs: open(bytesOf.theirs) };
  const merged = mergeSections(versions).map((one) =>
    isOfAncestors && one.conflicts.length > 0 ? { ...one, isUnresolved: true } : one,
  );
  if (merged.length === 0) return { ...mergeText(bytesOf), conflicts: [] };

  const placeholders = new Placeholders();
  const textOf = (role: keyof Three<unknown>): Buffer => {
    const version = versions[role];
    const texts = new Map(merged.map((one) => [one.match[role], placeholders.shorten(textFor(one, role) ?? "")]));
    return Buffer.from(version ? withSections(version, (one) => texts.get(one)) : "");
  };
  const outcome = mergeText({ base: textOf("base"), ours: textOf("ours"), theirs: textOf("theirs") });
  const text = placeholders.restore(outcome.bytes.toString());
  const encoding = encodingOf(versions, versions.ours);
  const bytes = encoding.encode(text);
  if (encoding.decode(bytes) !== text) {
    const reason = `one branch saved the file as ${encoding.name}, which cannot store the other's text; it stays as in HEAD`;
    const hint = "save the file as UTF-8 on both branches, and merge again";
    return { bytes: bytesOf.ours, isClean: false, conflicts: [conflict(name, reason, hint)] };
  }

  const conflicts = merged.flatMap((one) => one.conflicts);
  if (outcome.isClean && !merged.some(({ isUnresolved }) => isUnresolved)) {
    const faults = attempt(() => faultsOfMerge(open(bytes), merged, () => [bytesOf.ours, bytesOf.theirs].map(open)));
    if (faults instanceof ConfigSealError) {
      conflicts.push(
        conflict(name, `after the merge, .NET would reject the file: ${faults.reason}`, faults.hint ?? ""),
      );
    } else conflicts.push(...faults);
  }
  return { bytes, isClean: outcome.isClean && conflicts.length === 0, conflicts };
}

/** Only reads. Whatever is wrong with a version, the result is at least what git would have made of it. */
export function mergeFile(request: MergeRequest, environment: Environment): MergedFile {
  const { versions, name, mergeText } = request;
  if (!allOf(mapThree(versions, mayHoldCiphertext)).includes(true)) return { ...mergeText(versions), conflicts: [] };
  const merged = attempt(() => mergeWithSections(request, environment));
  if (!(merged instanceof ConfigSealError)) return merged;
  const asText = mergeText(versions);
  const reason = `the encrypted sections were merged only as text: ${merged.reason}`;
  const hint = "take each encrypted section as a whole from one branch, and make the other branch's change again";
  return { ...asText, conflicts: asText.isClean ? [] : [conflict(name, reason, hint)] };
}
