// .NET's RSAKeyValue: what RSA.ToXmlString writes and aspnet_regiis -px exports.
import type { KeyObject } from "node:crypto";
import { command } from "../../hints.js";
import { parseXml } from "../../xml/parse.js";
import { Source } from "../../xml/source.js";
import { decodeBase64 } from "../../xml/text.js";
import { invalidKey, keyFromParameters, parametersOf, type Field, type RsaParameters } from "./rsa-parameters.js";

const ELEMENTS: readonly (readonly [Field, string])[] = [
  ["n", "Modulus"],
  ["e", "Exponent"],
  ["p", "P"],
  ["q", "Q"],
  ["dp", "DP"],
  ["dq", "DQ"],
  ["qi", "InverseQ"],
  ["d", "D"],
];

export function writeKeyXml(key: KeyObject): string {
  const parameters = parametersOf(key);
  const elements = ELEMENTS.map(([field, name]) => {
    const number = parameters[field];
    return number ? `<${name}>${number.toString("base64")}</${name}>` : "";
  });
  return `<RSAKeyValue>${elements.join("")}</RSAKeyValue>`;
}

export function readKeyXml(text: string): KeyObject {
  // Consoles and mail programs wrap the one long line anywhere, even inside a tag.
  const unwrapped = text.trim().replace(/<\/?[\w\s/]*>/g, (tag) => tag.replace(/\s/g, ""));
  const root = parseXml(new Source(unwrapped, undefined));
  if (root.localName !== "RSAKeyValue") {
    throw invalidKey("this XML is not an RSAKeyValue", `name a key file, as written by: ${command("key export")}`);
  }
  const parameters: Partial<RsaParameters> = {};
  for (const [field, name] of ELEMENTS) {
    const [element, duplicate] = root.children.filter((child) => child.localName === name);
    if (!element) continue;
    const number = duplicate ? undefined : decodeBase64(element.text);
    if (!number) throw invalidKey(`the key's ${name} is ${duplicate ? "given twice" : "not base64"}`);
    parameters[field] = number;
  }
  const { n, e } = parameters;
  if (!n || !e) throw invalidKey("the key lacks its Modulus or Exponent");
  return keyFromParameters({ ...parameters, n, e });
}
