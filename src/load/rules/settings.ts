// The extra rules for the entries of applicationSettings and userSettings.
import type { XmlElement } from "../../xml/element.js";
import { unknownElement } from "./elements.js";
import { invalid, type Problem } from "../problem.js";

/** After `</value>`, .NET skips one node. If that is `</setting>`, it reads the next setting as part of this one. */
export function swallowsItsEndTag(setting: XmlElement): boolean {
  return setting.children.at(-1)?.end === setting.contentEnd;
}

export function settingProblems(setting: XmlElement): Problem[] {
  const name = `"${setting.attribute("name") ?? ""}"`;
  const value = setting.child("value");
  const problems = setting.children.filter((child) => child !== value).map(unknownElement);
  if (!value) problems.push(invalid(setting, `the setting ${name} has no <value>`, "add one"));
  if (swallowsItsEndTag(setting) && setting.parent?.children.at(-1) !== setting) {
    problems.push(
      invalid(
        setting,
        `.NET needs white space after the </value> of ${name}, as another setting follows`,
        "add a space or a line break",
      ),
    );
  }
  return problems;
}

/** .NET checks `serializeAs` only if no later setting at the same level replaces this one. */
export function serializationProblems(setting: XmlElement): Problem[] {
  if (/^(?:String|Xml|Binary|ProviderSpecific)$/.test(setting.attribute("serializeAs") ?? "String")) return [];
  const reason = `the serializeAs of "${setting.attribute("name") ?? ""}" is not one that .NET knows`;
  return [invalid(setting, reason, "use String, Xml, Binary or ProviderSpecific")];
}
