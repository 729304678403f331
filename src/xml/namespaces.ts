// The rules of .NET's readers for names and prefixes. The parser checks none of it, so that such files still open.
import { once } from "../lazy.js";
import type { XmlAttribute, XmlElement } from "./element.js";

export interface NameFault {
  readonly element: XmlElement;
  readonly reason: string;
  readonly hint: string;
  readonly undeclared?: string;
}

interface Rules {
  /** Whether the reader is the one for decrypted sections. */
  readonly isStrict?: boolean;
  /** Attributes to leave out, because they will stay outside the encrypted part. */
  readonly isIgnored?: ((attribute: string) => boolean) | undefined;
}

type ResolvePrefix = (prefix: string) => string | undefined;

const XML = "http://www.w3.org/XML/1998/namespace";
const XMLNS = "http://www.w3.org/2000/xmlns/";
const builtInPrefixes: ResolvePrefix = (prefix) => (prefix === "xml" ? XML : prefix === "xmlns" ? XMLNS : undefined);

/** Finds every name that has a prefix, is `xmlns` or is not ASCII, and some text that only looks like one. */
export const NAME_TO_CHECK = /[< \t\r\n](?:xmlns|[\w.-]*[:\x80-\uFFFF])/;

// .NET has the names of XML 1.0's fourth edition, a long list of letters from Unicode 2. This accepts all of those and
// some later letters too, so it never rejects a name that .NET reads.
const unicodeNamePattern = once(() => {
  const start = "\\p{L}\\p{Nl}_\\u212E";
  const rest = "\\p{M}\\p{Nd}.\\-\\xB7\\u0387\\u06DD\\u06DE";
  return new RegExp(`^(?!.*[\\uF900-\\u{10FFFF}])[${start}][${start}${rest}]*$`, "u");
});

/** Whether .NET accepts it as a name without a colon. */
export function isSimpleName(name: string): boolean {
  return /^[A-Za-z_][\w.-]*$/.test(name) || (/[^\0-\x7F]/.test(name) && unicodeNamePattern().test(name));
}

function split(name: string): [prefix: string | undefined, local: string] {
  const colon = name.indexOf(":");
  return [colon < 0 ? undefined : name.slice(0, colon), name.slice(colon + 1)];
}

function bindingFault({ name, value }: XmlAttribute, isStrict: boolean): string | undefined {
  if (name !== "xmlns" && !name.startsWith("xmlns:")) return undefined;
  if (name !== "xmlns" && value === "") return `${name} is empty`;
  if (name === "xmlns:xml") return value === XML ? undefined : `${name} rebinds a reserved prefix`;
  if (name === "xmlns:xmlns") return `${name} rebinds a reserved prefix`;
  return value === XMLNS || (isStrict && value === XML) ? `${name} names a reserved namespace` : undefined;
}

function scopeWith(attributes: readonly XmlAttribute[], outer: ResolvePrefix): ResolvePrefix {
  const bindings = attributes.filter(({ name }) => name.startsWith("xmlns:"));
  if (bindings.length === 0) return outer;
  const own = new Map(bindings.map(({ name, value }) => [split(name)[1], value]));
  return (prefix) => own.get(prefix) ?? outer(prefix);
}

function* tagFaults(
  element: XmlElement,
  attributes: readonly XmlAttribute[],
  resolve: ResolvePrefix,
  isStrict: boolean,
): Generator<NameFault> {
  for (const { name } of [element, ...attributes]) {
    const [prefix, local] = split(name);
    if (!isSimpleName(local) || (prefix !== undefined && !isSimpleName(prefix))) {
      const reason = "a name has a misplaced colon, or a character that .NET does not allow in names";
      yield { element, reason, hint: "rename the element or attribute" };
    }
    if (prefix && resolve(prefix) === undefined) {
      const hint = `declare xmlns:${prefix}, or remove what uses it`;
      yield { element, reason: `the prefix ${prefix}: is not declared`, hint, undeclared: prefix };
    }
  }
  const seen = new Set<string>();
  for (const attribute of attributes) {
    const reason = bindingFault(attribute, isStrict);
    if (reason) yield { element, reason, hint: "correct that attribute, or remove it" };
    if (attribute.name === "xml:space" && !/^[ \t\r\n]*(?:default|preserve)[ \t\r\n]*$/.test(attribute.value)) {
      yield {
        element,
        reason: "xml:space is neither default nor preserve",
        hint: "write one of the two, or remove it",
      };
    }
    const [prefix, local] = split(attribute.name);
    const namespace = prefix && resolve(prefix);
    if (!namespace) continue;
    if (seen.has(`${local} ${namespace}`)) {
      const twice = `an attribute appears twice, under ${prefix}: and another prefix of the same namespace`;
      yield { element, reason: twice, hint: "remove one of the two" };
    }
    seen.add(`${local} ${namespace}`);
  }
}

function* faultsInTree(element: XmlElement, outer: ResolvePrefix, rules: Rules): Generator<NameFault> {
  let resolve = outer;
  if (NAME_TO_CHECK.test(element.startTag)) {
    const attributes = element.attributes.filter(({ name }) => !rules.isIgnored?.(name));
    resolve = scopeWith(attributes, outer);
    yield* tagFaults(element, attributes, resolve, rules.isStrict ?? false);
  }
  for (const child of element.children) {
    if (child.children.length > 0 || NAME_TO_CHECK.test(child.startTag)) yield* faultsInTree(child, resolve, rules);
  }
}

/** The faults of `root` and all below it in document order, as if it were parsed alone. */
export function nameFaults(root: XmlElement, rules: Rules = {}): Iterable<NameFault> {
  return NAME_TO_CHECK.test(root.xml) ? faultsInTree(root, builtInPrefixes, rules) : [];
}
