// Encrypts or decrypts the selected sections of one file.
import type { SectionResult } from "../../results.js";
import type { ProtectOptions } from "../../types.js";
import type { Config } from "../config.js";
import { changed, encryptAndReport, onEach, type SectionResults, unchanged } from "../section-results.js";
import { sectionsToDecrypt, sectionsToEncrypt, type Selection } from "../select-sections.js";
import { verifyEdits } from "../verify.js";
import { decryptSection } from "./encrypt.js";

export function encryptSections(config: Config, selection: Selection, options: ProtectOptions): SectionResult[] {
  const results: SectionResult[] = [];
  for (const section of sectionsToEncrypt(config, selection)) results.push(encryptAndReport(section, options));
  verifyEdits(config.workspace, { verb: "encrypt" });
  return results;
}

/** With `ownFileOnly`, `configSource` targets are left alone. */
export function decryptSections(config: Config, selection: Selection, ownFileOnly: boolean): SectionResults {
  const results = onEach(sectionsToDecrypt(config, selection), (section) => {
    if (ownFileOnly && section.configSource !== undefined) {
      return unchanged(section, "is in this other file, which stays as it is");
    }
    const protection = section.exists ? section.doing("decrypt", () => decryptSection(section)) : undefined;
    return protection ? changed(section, "decrypted", protection) : unchanged(section, "is not encrypted");
  });
  verifyEdits(config.workspace, { verb: "decrypt", isDecryption: true });
  return results;
}
