// What the outside of a protected section says about its strength, and about its provider.
import { ConfigSealError } from "../errors.js";
import { DEFAULT_KEY_BITS, type RsaKey } from "../keys/rsa-key.js";
import type { DecryptionCache } from "../load/encrypted/decryption-cache.js";
import type { ResolvedInput } from "../load/inputs.js";
import { labelOf } from "../load/level.js";
import { pkcs12Warnings } from "../providers/pkcs12.js";
import { tryParseFragment } from "../xml/parse.js";
import { decryptXml, type EncryptedData } from "../xmlenc/encrypted-data.js";
import { finding, type Finding } from "./finding.js";
import type { RuleId } from "./rules.js";
import { sampleKey } from "./sample-key.js";

/** `known` is the key that has opened it, if any has. */
function usesSampleKey(ciphertext: EncryptedData, known: RsaKey | undefined): boolean {
  if (known) return known.matches(sampleKey());
  return (
    decryptXml(ciphertext, sampleKey().privateOperations().unwrap, (plaintext) =>
      tryParseFragment(plaintext.toString()),
    ) !== undefined
  );
}

export function checkCiphertext(input: ResolvedInput, decryptions: DecryptionCache): Finding[] {
  const { occurrence, encrypted, ciphertext } = input;
  if (!encrypted || !ciphertext) return [];
  const { element, declaration } = encrypted;
  // The key is known only for a section that has been decrypted.
  const key = decryptions.keyUsedFor(element);
  const findings: Finding[] = [];
  const report = (rule: RuleId, message: string): void =>
    void findings.push(finding(rule, element.place, `${labelOf(occurrence)} ${message}`));
  const legacy = [ciphertext.cipher, ciphertext.transport].filter(
    (name) => name === "tripledes-cbc" || name === "rsa-1_5",
  );
  const bits = ciphertext.wrappedKey.length * 8;
  if (legacy.length > 0) report("legacy-algorithm", `uses ${legacy.join(" and ")}`);
  if (bits < DEFAULT_KEY_BITS) report("short-key", `is encrypted with a ${bits}-bit key`);
  if (usesSampleKey(ciphertext, key)) report("sample-key", "is encrypted with configseal's published sample key");
  if (declaration instanceof ConfigSealError) return findings;
  // What certainly stops the PKCS#12 provider is a problem of its declaration. These are what may stop it.
  for (const { message, remedy, isCertain } of pkcs12Warnings(declaration, key)) {
    const one = finding(isCertain ? "cannot-decrypt" : "unloadable-section", declaration.place(), message, remedy);
    findings.push({ ...one, severity: isCertain ? "error" : "warning" });
  }
  return findings;
}
