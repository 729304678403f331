// What may stop the PKCS#12 provider. What certainly stops it is a problem of its declaration.
import { ConfigSealError } from "../errors.js";
import type { DecryptionCache, EncryptedSection } from "../load/encrypted/decryption-cache.js";
import { pkcs12Warnings } from "../providers/pkcs12.js";
import { type Finding, finding } from "./finding.js";

/** The certificate's key is known only for a section that has been decrypted. */
export function checkPkcs12Provider(
  { declaration, element }: EncryptedSection,
  decryptions: DecryptionCache,
): Finding[] {
  if (declaration instanceof ConfigSealError) return [];
  return pkcs12Warnings(declaration, decryptions.keyUsedFor(element)).map(({ message, remedy, isCertain }) => ({
    ...finding(isCertain ? "cannot-decrypt" : "unloadable-section", declaration.place(), message, remedy),
    severity: isCertain ? "error" : "warning",
  }));
}
