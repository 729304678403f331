// <!-- configseal-ignore RULE... --> silences the element or comment after it, or the line that it ends.
// <!-- configseal-ignore-file RULE... --> silences the whole file. With no rule named, every rule is meant.
import { ifPossible } from "../errors.js";
import type { Disk } from "../site/disk.js";
import type { XmlElement } from "../xml/element.js";
import { type Token, tokensOf } from "../xml/text.js";
import type { Finding } from "./finding.js";
import { RULES } from "./rules.js";

const DIRECTIVE = /^<!--\s*configseal-ignore(-file)?(?![\w-])([^:]*?)(?::|-->)/;
const WHOLE_FILE = 0;

/** The rules that a comment silences, and on which lines. */
interface Scope {
  readonly rules: readonly string[];
  readonly from: number;
  readonly to: number;
}

export function scopeOf(comment: string, from: number, to: number): Scope {
  const [directive, wholeFile, names = ""] = DIRECTIVE.exec(comment) ?? [];
  const named = new Set(names.match(/[^\s,]+/g));
  const rules = Object.keys(RULES).filter((rule) => directive && (named.size === 0 || named.has(rule)));
  return wholeFile ? { rules, from: WHOLE_FILE, to: WHOLE_FILE } : { rules, from, to };
}

export function outsideScopes(findings: readonly Finding[], scopes: readonly Scope[]): Finding[] {
  // Scopes come in the order of their first lines, so no line has to be marked twice, however they nest.
  const suppressed = new Map<string, { lines: Set<number>; last: number }>();
  for (const { rules, from, to } of scopes) {
    for (const rule of rules) {
      const marks = suppressed.get(rule) ?? { lines: new Set<number>(), last: 0 };
      suppressed.set(rule, marks);
      if (from === WHOLE_FILE) marks.lines.add(WHOLE_FILE);
      for (let line = Math.max(from, marks.last + 1); line <= to; line++) marks.lines.add(line);
      marks.last = Math.max(marks.last, to);
    }
  }
  return findings.filter(({ rule, line }) => ![line, WHOLE_FILE].some((one) => suppressed.get(rule)?.lines.has(one)));
}

/** Reading the `comments` takes time, so a caller that has them passes them on. */
export function withoutSuppressed(
  findings: readonly Finding[],
  root: XmlElement,
  comments?: readonly Token[],
): Finding[] {
  if (findings.length === 0) return [];
  comments ??= commentsOf(root);
  const { source } = root;
  const lineAt = (offset: number): number => source.placeAt(offset).line ?? 1;
  const directives = comments.filter(({ text }) => DIRECTIVE.test(text));
  if (directives.length === 0) return [...findings];

  const endOf = new Map(Array.from(root.walk(), ({ start, end }) => [start, end]));
  for (const { offset, text } of comments) endOf.set(offset, offset + text.length);
  const scopes = directives.map(({ text, offset }) => {
    const end = offset + text.length;
    const endsALine =
      offset > 0 && source.indentAt(offset) === undefined && /^[ \t]*[\r\n]/.test(source.text.slice(end, end + 200));
    return scopeOf(text, lineAt(offset), lineAt(endsALine ? end : (endOf.get(source.text.indexOf("<", end)) ?? end)));
  });
  return outsideScopes(findings, scopes);
}

/** A file inherits the faults of its parents, so their comments count for it too. `own` have been dealt with. */
export function withoutSuppressedAbove(findings: readonly Finding[], own: readonly string[], disk: Disk): Finding[] {
  const parents = new Set(findings.map(({ file }) => file).filter((file) => !own.includes(file)));
  let shown = [...findings];
  for (const file of parents) {
    const parent = ifPossible(() => disk.parse(file));
    if (!parent) continue;
    const kept = new Set(withoutSuppressed(shown, parent.document.root));
    shown = shown.filter((one) => one.file !== file || kept.has(one));
  }
  return shown;
}

export function commentsOf(root: XmlElement): Token[] {
  const comments = [];
  for (const token of tokensOf(root.source.text)) if (token.kind === "comment") comments.push(token);
  return comments;
}
