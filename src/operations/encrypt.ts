import { warnOfReadableSecrets } from "../check/secrets/still-readable.js";
import { encryptAndReport, type SectionResults } from "../edit/section-results.js";
import { sectionsToEncrypt, type Selection, type Spellings, spellingsOf } from "../edit/select-sections.js";
import { verifyEdits } from "../edit/verify.js";
import type { ProtectOptions } from "../types.js";
import type { Operation } from "./operation.js";

export const encrypt: Operation<Selection & ProtectOptions, SectionResults & Spellings> = {
  files: {},
  writes: true,
  run(config, input) {
    const spellings = spellingsOf(config, input);
    const sections = sectionsToEncrypt(config, input).map((section) => encryptAndReport(section, input));
    verifyEdits(config.workspace, { verb: "encrypt" });
    if (!config.workspace.options.isLikeRegiis) warnOfReadableSecrets(config);
    return { sections, spellings };
  },
};
