// What the outside of a protected section says about its strength.
import { DEFAULT_KEY_BITS } from "../keys/rsa-key.js";
import type { Place } from "../errors.js";
import { tryParseFragment } from "../xml/parse.js";
import { decrypt, type EncryptedData } from "../xmlenc/encrypted-data.js";
import { finding, type Finding, type RuleId } from "./rules.js";
import { sampleKey } from "./sample-key.js";

function usesSampleKey(encrypted: EncryptedData): boolean {
  return (
    decrypt(encrypted, sampleKey().privateOperations().unwrap, (plaintext) =>
      tryParseFragment(plaintext.toString()),
    ) !== undefined
  );
}

export function checkCiphertext(encrypted: EncryptedData, label: string, place: Place): Finding[] {
  const findings: Finding[] = [];
  const report = (rule: RuleId, message: string): void =>
    void findings.push(finding(rule, place, `${label} ${message}`));
  const legacy = [encrypted.cipher, encrypted.transport].filter(
    (name) => name === "tripledes-cbc" || name === "rsa-1_5",
  );
  const bits = encrypted.wrappedKey.length * 8;
  if (legacy.length > 0) report("legacy-algorithm", `uses ${legacy.join(" and ")}`);
  if (bits < DEFAULT_KEY_BITS) report("short-key", `is encrypted with a ${bits}-bit key`);
  if (usesSampleKey(encrypted)) report("sample-key", "is encrypted with configseal's published sample key");
  return findings;
}
