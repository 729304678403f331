// Changes one attribute of a section, or of an element inside it.
import { ConfigSealError } from "../../errors.js";
import { sameName } from "../../files/paths.js";
import { entryNameOf } from "../../load/rules/attributes.js";
import type { Part } from "../../load/section.js";
import type { XmlElement } from "../../xml/element.js";
import { emptyElement } from "../../xml/text.js";
import { editSection } from "../edit-section.js";
import { childAt, elementsAt, findAttribute, inheritedValue, isOwn, splitName } from "./find-attribute.js";
import type { ConfigSection } from "../section.js";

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
      throw new ConfigSealError(
        "VALUE_INVALID",
        `the entry "${step}" is inherited from here, and can be changed only as a whole further down`,
        {
          ...found.element.place,
          hint: "set it in this file, or remove and add it further down with: configseal edit",
        },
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
        hint: `${names.size > 0 ? `the entries are: ${[...names].slice(0, 8).join(", ")}; ` : ""}add a new one with: configseal edit`,
      },
    );
  });
}

export function setAttribute(section: ConfigSection, parts: readonly Part[], name: string, value: string): void {
  const { way, attribute } = splitName(name);
  if (!NAME.test(attribute) || /^(?:configSource|configProtectionProvider|xmlns)$/i.test(attribute)) {
    throw new ConfigSealError("VALUE_INVALID", `"${name}" is not an attribute that can be set`, {
      hint: "give a name such as timeout or network/password",
    });
  }
  checkWay(section, parts, way);
  const current = findAttribute(parts, name);
  const spelling = current?.attribute.name ?? attribute;
  editSection(section, (document) => {
    let element = document.root;
    way.forEach((step, index) => {
      const inherited = elementsAt(parts, way.slice(0, index + 1)).at(-1)?.element.name;
      element = childAt(element, step) ?? document.insert(element, [[0, emptyElement(inherited ?? step, {})]]);
    });
    document.setAttribute(element, spelling, value);
  });
  if (!current && /^[A-Z]/.test(spelling)) {
    section.warn(`${spelling} is new here, and .NET rejects an attribute in the wrong letter case`);
  }
}

export function unsetAttribute(section: ConfigSection, parts: readonly Part[], name: string): void {
  const current = findAttribute(parts, name);
  if (!current) return;
  if (!isOwn(section, current.part)) throw inheritedValue(current.element, name);
  editSection(section, (document) => {
    const element = splitName(name).way.reduce<XmlElement | undefined>(childAt, document.root);
    if (element) document.setAttribute(element, current.attribute.name, undefined);
  });
}
