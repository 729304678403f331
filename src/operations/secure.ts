// What `secure` does to one configuration: it encrypts each section that has a readable secret, if that harms nobody.
import { auditConfig } from "../check/check.js";
import { describeHidden, wordRemedy } from "../check/remedy.js";
import { type AccessOptions, lockoutOf } from "../edit/access/plan-grants.js";
import type { Config } from "../edit/config.js";
import { repairProvider } from "../edit/providers/repair.js";
import { type ConfigSection, sectionsOf } from "../edit/section.js";
import { encryptAndReport, unchanged } from "../edit/section-results.js";
import { verifyEdits } from "../edit/verify.js";
import { attempt, ConfigSealError } from "../errors.js";
import type { Cipher, SectionResult, SecuredFile } from "../types.js";
import type { FileContext, Operation } from "./operation.js";

export interface SecureInput {
  readonly container: string;
  readonly cipher: Cipher;
}

export interface Secured extends Pick<SecuredFile, "sections" | "left"> {
  /** Whether a section was encrypted before, with any key. */
  readonly hadCiphertext: boolean;
}

/** A section that is refused stays as it was. One verification serves all sections, unless one of them is refused. */
function encryptEach(
  config: Config,
  sections: readonly ConfigSection[],
  input: SecureInput,
  access: AccessOptions | undefined,
): (SectionResult | ConfigSealError)[] {
  const { container, cipher } = input;
  const results = attempt(() =>
    config.workspace.undoOnError(() => {
      const encrypted = sections.map((section) => encryptAndReport(section, { container, cipher }));
      verifyEdits(config.workspace, { verb: "encrypt" });
      const lockout = access && sections.map((section) => lockoutOf(section, access)).find(Boolean);
      if (lockout) throw lockout;
      return encrypted;
    }),
  );
  if (!(results instanceof ConfigSealError)) return results;
  if (sections.length === 1) return [results];
  const half = sections.length >> 1;
  return [sections.slice(0, half), sections.slice(half)].flatMap((part) => encryptEach(config, part, input, access));
}

function secureConfig(config: Config, input: SecureInput, { access, ...circumstances }: FileContext): Secured {
  const { container, cipher } = input;
  const encrypted = sectionsOf(config).filter((section) => attempt(() => section.isProtected) === true);
  const hadCiphertext = encrypted.length > 0;
  if (circumstances.unloaded) return { sections: [], left: [], hadCiphertext };
  // Those under the container are reported even if they need no repair, so that their readers are granted.
  const sections = encrypted.flatMap((section) => repairProvider(section, container) ?? []);

  const audit = auditConfig(config, { canDecrypt: false }, { ...circumstances, protection: { container, cipher } });
  const readable = audit.readableSections();
  const chosen = readable.flatMap(({ section, verdict }) => (verdict.kind === "encrypt" ? [section] : []));
  const outcomes = new Map(
    encryptEach(config, chosen, input, access).map((outcome, index) => [chosen[index], outcome]),
  );
  const left = readable.flatMap(({ section: one, verdict }) => {
    const outcome = outcomes.get(one);
    if (outcome && !(outcome instanceof ConfigSealError)) {
      sections.push(outcome);
      // With the private key, the audit that follows shows the finding itself.
      const hidden = verdict.kind === "encrypt" ? verdict.hides : undefined;
      if (hidden && !one.content().protection?.key?.isPrivate) one.warn(`${one.label}: ${describeHidden(hidden)}`);
      return [];
    }
    const refusal = outcome && [outcome.reason, outcome.hint].filter(Boolean).join("; ");
    const reason = refusal ?? (verdict.kind === "blocked" ? verdict.reason : wordRemedy(verdict));
    const { file, section, location } = unchanged(one, reason);
    return [{ file, section, location, reason }];
  });
  return { sections, left, hadCiphertext };
}

export const secure: Operation<SecureInput, Secured> = {
  files: { otherFiles: "all" },
  writes: true,
  run: secureConfig,
};
