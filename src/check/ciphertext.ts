// What the outside of a protected section says about its strength.
import type { Place } from "../errors.js";
import { DEFAULT_KEY_BITS, type RsaKey } from "../keys/rsa-key.js";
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

export function checkCiphertext(
  ciphertext: EncryptedData,
  label: string,
  place: Place,
  key: RsaKey | undefined,
): Finding[] {
  const findings: Finding[] = [];
  const report = (rule: RuleId, message: string): void =>
    void findings.push(finding(rule, place, `${label} ${message}`));
  const legacy = [ciphertext.cipher, ciphertext.transport].filter(
    (name) => name === "tripledes-cbc" || name === "rsa-1_5",
  );
  const bits = ciphertext.wrappedKey.length * 8;
  if (legacy.length > 0) report("legacy-algorithm", `uses ${legacy.join(" and ")}`);
  if (bits < DEFAULT_KEY_BITS) report("short-key", `is encrypted with a ${bits}-bit key`);
  if (usesSampleKey(ciphertext, key)) report("sample-key", "is encrypted with configseal's published sample key");
  return findings;
}
