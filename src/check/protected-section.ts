// Checks a protected section from the outside, and if asked by opening it.
import { refuseStrays } from "../load/envelope.js";
import { currentDeclaration } from "../edit/protect.js";
import { refuseDuplicate, refuseLocked } from "../edit/protectable.js";
import { refuseBrokenProvider } from "../load/provider-table.js";
import type { ConfigSection } from "../edit/section.js";
import { entryProblem } from "../edit/values.js";
import { attempt, ConfigSealError } from "../errors.js";
import { DEFAULT_KEY_BITS } from "../keys/rsa-key.js";
import type { Declaration } from "../providers/declaration.js";
import { PKCS12_KEY_NAME } from "../providers/pkcs12.js";
import { RSA_KEY_NAME } from "../providers/rsa.js";
import { tryParseFragment } from "../xml/parse.js";
import { hasWholeBlocks } from "../xmlenc/ciphers.js";
import { decrypt, readCipherValue, readEncryptedData, XMLENC, type EncryptedData } from "../xmlenc/encrypted-data.js";
import { finding, type Finding, type RuleId } from "./rules.js";
import { sampleKey } from "./sample-key.js";

export function findingFor(rule: RuleId, section: ConfigSection, error: ConfigSealError): Finding {
  return finding(
    rule,
    error.file === undefined ? section.place : error,
    `${section.label}: ${error.reason}`,
    error.hint,
  );
}

function unloadable(reason: string, hint?: string): never {
  throw new ConfigSealError("SECTION_MALFORMED", reason, { hint });
}

/** Throws the first reason why .NET could not load the section. Returns its ciphertext, if that is XML Encryption. */
function inspect(section: ConfigSection, declaration: Declaration | undefined): EncryptedData | undefined {
  const { config, path } = section;
  const definition = config.schema.get(path);
  const refusal = definition?.isGroup ? "it is a section group" : definition?.refusal;
  if (refusal) unloadable(`it must not be protected: ${refusal}`, "decrypt it");
  refuseDuplicate(section);
  refuseLocked(section);
  const envelope = section.envelope();
  refuseStrays(envelope);
  if (declaration) refuseBrokenProvider(declaration);

  const { encryptedData } = envelope;
  const isXmlEncryption = encryptedData.attribute("xmlns") === XMLENC;
  if (declaration?.kind === "dpapi") readCipherValue(encryptedData);
  if (declaration ? !["rsa", "pkcs12"].includes(declaration.kind) : !isXmlEncryption) return undefined;
  const encrypted = readEncryptedData(encryptedData);
  if (!isXmlEncryption) unloadable("EncryptedData is not in the XML Encryption namespace");
  if (!hasWholeBlocks(encrypted.cipher, encrypted.data)) unloadable("the ciphertext is cut short");
  const keyName = declaration?.kind === "pkcs12" ? PKCS12_KEY_NAME : RSA_KEY_NAME;
  if (declaration && encrypted.keyName !== keyName) unloadable(`its provider looks for the KeyName "${keyName}"`);
  return encrypted;
}

function usesSampleKey(encrypted: EncryptedData): boolean {
  return (
    decrypt(encrypted, sampleKey().privateOperations().unwrap, (plaintext) =>
      tryParseFragment(plaintext.toString()),
    ) !== undefined
  );
}

export function checkProtectedSection(section: ConfigSection, canDecrypt: boolean): Finding[] {
  const findings: Finding[] = [];
  const report = (rule: RuleId, message: string, remedy?: string): void =>
    void findings.push(finding(rule, section.place, `${section.label} ${message}`, remedy));
  const declaration = currentDeclaration(section);
  if (!declaration) report("undeclared-provider", `names provider "${section.provider ?? ""}", which is not declared`);

  const encrypted = attempt(() => inspect(section, declaration));
  if (encrypted instanceof ConfigSealError) return [...findings, findingFor("unloadable-section", section, encrypted)];
  if (encrypted) {
    const legacy = [encrypted.cipher, encrypted.transport].filter(
      (name) => name === "tripledes-cbc" || name === "rsa-1_5",
    );
    const bits = encrypted.wrappedKey.length * 8;
    if (legacy.length > 0) report("legacy-algorithm", `uses ${legacy.join(" and ")}`);
    if (bits < DEFAULT_KEY_BITS) report("short-key", `is encrypted with a ${bits}-bit key`);
    if (usesSampleKey(encrypted)) report("sample-key", "is encrypted with configseal's published sample key");
  }
  if (!canDecrypt) return findings;

  const content = attempt(() => section.content());
  if (content instanceof ConfigSealError) findings.push(findingFor("cannot-decrypt", section, content));
  else if (encrypted && content.protection?.algorithms?.transport !== encrypted.transport) {
    report(
      "unloadable-section",
      "has OAEP padding under the rsa-1_5 label",
      "rewrite it with: configseal rotate PATH --cipher aes256",
    );
  }
  const problem = entryProblem(section);
  if (problem) findings.push(findingFor("unloadable-section", section, problem));
  return findings;
}
