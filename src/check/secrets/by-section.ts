// The sections in which the audit sees a readable secret.
import type { Config } from "../../edit/config.js";
import { type ConfigSection, sectionsOf } from "../../edit/section.js";
import { attempt, ConfigSealError } from "../../errors.js";
import { Memo } from "../../memo.js";
import type { XmlElement } from "../../xml/element.js";
import type { Token } from "../../xml/text.js";
import { checkConfig } from "../check.js";
import { foreignRemedyFor } from "../foreign.js";
import type { Finding } from "../rules.js";
import { commentsOf, withoutSuppressed } from "../suppressions.js";
import { findReadableSecrets, SECRET_RULES } from "./find.js";

export interface ReadableSection {
  readonly section: ConfigSection;
  readonly secrets: readonly Finding[];
  /** Another error in the section, which an audit without the key would no longer see in ciphertext. */
  readonly fault: Finding | undefined;
}

/** For a configuration that has not been edited. Another program's file has no sections. */
export function readableSectionsOf(config: Config): ReadableSection[] {
  if (foreignRemedyFor(config.level) !== undefined) return [];
  const commentsByRoot = new Memo<XmlElement, Token[]>();
  const found = sectionsOf(config).flatMap((section) => {
    const source = attempt(() => section.source());
    if (source instanceof ConfigSealError || section.isProtected) return [];
    const { element } = source;
    const { root } = source.file.document;
    const comments = commentsByRoot.get(root, () => commentsOf(root));
    const inside = comments.filter(({ offset }) => offset > element.start && offset < element.end);
    const all = findReadableSecrets(element, inside, () => "");
    const secrets = withoutSuppressed(all, root, comments);
    return secrets.length > 0 ? [{ section, secrets, element }] : [];
  });
  if (found.length === 0) return [];

  const faults = checkConfig(config, { canDecrypt: false, disclosed: undefined }).filter(
    ({ rule, severity }) => severity === "error" && !SECRET_RULES.includes(rule),
  );
  return found.map(({ section, secrets, element: { source, start, end } }) => {
    const { file = "", line: first = 1 } = source.placeAt(start);
    const { line: last = first } = source.placeAt(end);
    return {
      section,
      secrets,
      fault: faults.find((one) => one.file === file && one.line >= first && one.line <= last),
    };
  });
}
