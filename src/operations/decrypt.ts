import { decryptSection } from "../edit/encryption/encrypt.js";
import { warnOfForgottenAes } from "../edit/providers/remember-cipher.js";
import { changed, onEach, type SectionResults, unchanged } from "../edit/section-results.js";
import { sectionsToDecrypt, type Selection, type Spellings, spellingsOf } from "../edit/select-sections.js";
import { verifyEdits } from "../edit/verify.js";
import type { Operation } from "./operation.js";

interface Input extends Selection {
  /** Whether the result is a copy. `configSource` targets are then left alone, unless their sections are named. */
  readonly makesCopy?: boolean;
}

export const decrypt: Operation<Input, SectionResults & Spellings> = {
  files: { opensCiphertext: true },
  writes: true,
  revealsSecrets: true,
  run(config, input) {
    const spellings = spellingsOf(config, input);
    const results = onEach(sectionsToDecrypt(config, input), (section) => {
      if (input.makesCopy && input.sections.length === 0 && section.configSource !== undefined) {
        return unchanged(section, "is in this other file, which stays as it is");
      }
      const protection = section.exists ? section.doing("decrypt", () => decryptSection(section)) : undefined;
      return protection ? changed(section, "decrypted", protection) : unchanged(section, "is not encrypted");
    });
    verifyEdits(config.workspace, { verb: "decrypt", isDecryption: true });
    if (!input.makesCopy && config.file.path !== undefined) warnOfForgottenAes(config);
    return { spellings, ...results };
  },
};
