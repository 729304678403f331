// Changes one value of a section that is not a list of entries, or removes one of its elements.
import { ConfigSealError } from "../../errors.js";
import { sameName } from "../../files/paths.js";
import { command } from "../../hints.js";
import { isMisspelling } from "../../load/not-found.js";
import { entryNameOf } from "../../load/rules/attributes.js";
import type { Part } from "../../load/section.js";
import { textOf, withValues } from "../../load/values.js";
import type { XmlDocument } from "../../xml/document.js";
import type { XmlElement } from "../../xml/element.js";
import { emptyElement } from "../../xml/text.js";
import { editSection } from "../edit-section.js";
import type { ConfigSection } from "../section.js";
import { inheritedValue, invalidValue } from "./errors.js";
import { findValue, type Found, missIn } from "./find-value.js";
import { withKeyword } from "./keyword-values.js";
import { childAt, elementsAt, isOwn, refuseReadableCopy, stepsOf } from "./paths.js";
import type { NewValue } from "./set-entries.js";

const NAME = /^[A-Za-z_][\w.-]*$/;

/** Whether a step that picks nothing was more likely meant for an entry than for an element that has yet to be added. */
function isMeantForEntry(step: string, parentName: string, siblings: readonly XmlElement[]): boolean {
  if (step === "add") return siblings.some(({ name }) => name === "add");
  const named = siblings.filter((sibling) => entryNameOf(sibling) !== undefined);
  const isCollection = parentName === "providers" || siblings.some(({ name }) => /^(?:add|remove|clear)$/.test(name));
  // .NET's elements start with a small letter.
  return (
    isCollection ||
    new Set(named.map(({ name }) => name)).size < named.length ||
    (named.length > 0 && !/^[a-z]/.test(step))
  );
}

/** Throws unless every element on the way is there, or can be added without being taken for an entry. */
function checkWay(section: ConfigSection, parts: readonly Part[], way: readonly string[]): void {
  way.forEach((step, index) => {
    const found = elementsAt(parts, way.slice(0, index + 1)).at(-1);
    if (found && isOwn(section, found.part)) return;
    if (found && (found.element.name === "add" || !sameName(found.element.name, step))) {
      throw invalidValue(
        `the entry "${step}" is inherited from here, and can be changed only as a whole further down`,
        `set it in this file, or remove and add it further down with: ${command("edit")}`,
        found.element.place,
      );
    }
    const siblings = elementsAt(parts, way.slice(0, index)).flatMap(({ element }) => element.children);
    if (found || (NAME.test(step) && !isMeantForEntry(step, way[index - 1] ?? "", siblings))) return;
    const names = new Set(
      siblings.filter(({ name }) => name !== "remove").flatMap((sibling) => entryNameOf(sibling) ?? []),
    );
    throw new ConfigSealError(
      NAME.test(step) || step.includes("[") ? "VALUE_NOT_FOUND" : "VALUE_INVALID",
      `there is no entry or element "${step}"`,
      {
        hint: `${names.size > 0 ? `the entries are: ${[...names].slice(0, 8).join(", ")}; ` : ""}add a new one with: ${command("edit")}`,
      },
    );
  });
}

/** Edits the element at the end of the way, and adds those that this file lacks. */
function editAt(
  section: ConfigSection,
  parts: readonly Part[],
  way: readonly string[],
  change: (document: XmlDocument, element: XmlElement) => void,
): void {
  checkWay(section, parts, way);
  editSection(section, (document) => {
    let element = document.root;
    way.forEach((step, index) => {
      const inherited = elementsAt(parts, way.slice(0, index + 1)).at(-1)?.element.name;
      element = childAt(element, step) ?? document.insert(element, [[0, emptyElement(inherited ?? step, {})]]);
    });
    change(document, element);
  });
}

function setAttribute(section: ConfigSection, parts: readonly Part[], name: string, value: string): void {
  const way = stepsOf(name);
  const attribute = (way.pop() ?? "").replace(/^@/, "");
  if (!NAME.test(attribute) || /^(?:configSource|configProtectionProvider|xmlns)$/i.test(attribute)) {
    throw invalidValue(
      `"${name}" is not an attribute that can be set`,
      "give a name such as timeout or network/password",
    );
  }
  editAt(section, parts, way, (document, element) => document.setAttribute(element, attribute, value));
}

function setFound(section: ConfigSection, parts: readonly Part[], { way, value }: Found, text: string): void {
  if (value.attribute) return setAttribute(section, parts, [...way, value.attribute.name].join("/"), text);
  editAt(section, parts, way, (document, element) =>
    document.replace(element, withValues(element, [[textOf(element), text]])),
  );
}

/** For a name that has no value. A step with `@` before it is meant as it is. */
function warnIfMisspelt(section: ConfigSection, parts: readonly Part[], name: string): void {
  const steps = stepsOf(name);
  const index = steps.findIndex((_, at) => elementsAt(parts, steps.slice(0, at + 1)).length === 0);
  const step = steps[index] ?? "@";
  const meant = elementsAt(parts, steps.slice(0, index))
    .flatMap(({ element }) => [...element.attributes, ...element.children])
    .find((known) => !step.startsWith("@") && isMisspelling(step, known.name));
  if (meant) section.warn(`"${step}" may be a misspelling of "${meant.name}", which stays as it is`);
}

function add(section: ConfigSection, parts: readonly Part[], name: string, value: string): void {
  const miss = missIn(parts, name);
  if (miss) throw miss;
  warnIfMisspelt(section, parts, name);
  setAttribute(section, parts, name, value);
  const attribute = /(?:^|\/)@?([A-Z][^/]*)$/.exec(name)?.[1];
  if (attribute) section.warn(`${attribute} is new here, and .NET rejects an attribute in the wrong letter case`);
}

/** The name is that of an attribute, or else of an element. */
function remove(section: ConfigSection, parts: readonly Part[], name: string, found: Found | undefined): void {
  const way = found?.way ?? stepsOf(name);
  const target = found ? { part: found.part, element: found.value.element } : elementsAt(parts, way).at(-1);
  if (!target) {
    const miss = missIn(parts, name, true);
    if (miss) throw miss;
    return warnIfMisspelt(section, parts, name);
  }
  if (!isOwn(section, target.part)) throw inheritedValue(target.element, name);
  const attribute = found?.value.attribute;
  editAt(section, parts, way, (document, element) =>
    attribute ? document.setAttribute(element, attribute.name, undefined) : document.remove(element),
  );
}

/** Without a value, it removes what the name means. */
export function changeElement(section: ConfigSection, parts: readonly Part[], { name, value }: NewValue): void {
  const found = findValue(parts, name);
  if (found && found.keywordPath.length > 0) {
    const text = withKeyword(found.value.text, found.keywordPath, value);
    refuseReadableCopy(section, found.part, name);
    setFound(section, parts, found, text);
  } else if (value === undefined) remove(section, parts, name, found);
  else if (found) setFound(section, parts, found, value);
  else add(section, parts, name, value);
}
