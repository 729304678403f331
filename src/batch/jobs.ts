// What each operation does to one configuration. Jobs and reports are plain data, for worker threads.
import { auditConfig, type CheckOptions } from "../check/check.js";
import type { Finding } from "../check/finding.js";
import type { Circumstances } from "../check/verdict.js";
import { warnOfReadableSecrets } from "../check/secrets/still-readable.js";
import { type AccessOptions, planGrants } from "../edit/access/plan-grants.js";
import type { Config } from "../edit/config.js";
import { type KeyUse, type NamedContainer, usesOf } from "../operations/find-key-uses.js";
import { rotateConfig } from "../edit/encryption/rotate.js";
import { decryptSections, encryptSections } from "../edit/encryption/whole-file.js";
import { looksLikeRoot, reasonToSkip, type SearchedFolders } from "../edit/machine-key/application-root.js";
import { type Application, applyKey } from "../edit/machine-key/apply.js";
import { factsForComparing, type KeyFacts } from "../edit/machine-key/facts.js";
import {
  type KeyReplacement,
  type KeySurvey,
  reasonToSkipRotation,
  replaceKeys,
  surveyKeys,
} from "../edit/machine-key/survey.js";
import { removeRetired } from "../edit/providers/retire.js";
import { listConfig, type SectionResults } from "../edit/section-results.js";
import { ConfigSection } from "../edit/section.js";
import { type Selection, spellingsOf } from "../edit/select-sections.js";
import { applyValueChanges, type ValueChanges } from "../edit/values/set-many.js";
import { type Failure, failureOf, type Place, withPlace } from "../errors.js";
import type { RsaKey } from "../keys/rsa-key.js";
import type { GrantedAccount, Listing, SectionResult, ValueResult } from "../results.js";
import type { Cipher, ProtectOptions } from "../types.js";
import { placeNaming, secureConfig, type Securing, type SecuringReport } from "../operations/secure.js";

type Operation =
  | { kind: "encrypt"; selection: Selection; options: ProtectOptions; warnsOfSecrets?: boolean }
  | { kind: "decrypt"; selection: Selection; /** Leave `configSource` targets alone. */ ownFileOnly?: boolean }
  | { kind: "rotate"; from?: string | undefined; container: string | undefined; cipher: Cipher | undefined }
  | ({ kind: "set" } & ValueChanges)
  | ({ kind: "apply"; searched: SearchedFolders } & Application)
  | { kind: "compare"; searched: SearchedFolders; location?: string | undefined }
  | { kind: "survey-keys"; searched: SearchedFolders }
  | ({ kind: "replace-keys"; searched: SearchedFolders } & KeyReplacement)
  | { kind: "find-uses"; container: NamedContainer }
  | ({ kind: "secure" } & Securing)
  | { kind: "find-name"; container: string }
  | { kind: "list" }
  | ({ kind: "check" } & CheckOptions & Pick<Circumstances, "protection">);

export type Job = Operation & {
  /** For a job that encrypts: also see to it that the sections' readers can open their keys. */
  readonly access?: AccessOptions | undefined;
};

export interface Report extends Partial<SecuringReport> {
  /** Why part of the work was left, though the rest was done. */
  readonly error?: Failure | undefined;
  readonly sections?: readonly SectionResult[];
  /** How the file spells the sections that were asked for. */
  readonly spellings?: readonly string[];
  readonly grants?: readonly GrantedAccount[];
  /** Set where the error forbids the edits that were made in memory. */
  readonly isCancelled?: boolean;
  readonly values?: readonly ValueResult[];
  readonly listings?: readonly Listing[];
  readonly findings?: readonly Finding[];
  readonly machineKey?: KeyFacts;
  /** For a file that nobody loads and that is not XML. */
  readonly searched?: "as text" | "not at all";
  readonly keySurvey?: KeySurvey;
  readonly skipped?: string;
  /** Where a file names the container that was asked for. */
  readonly namedAt?: Place | undefined;
  readonly uses?: readonly KeyUse[];
  /** Providers that a rotation left declared, because something may still use them. */
  readonly retained?: readonly string[];
}

export function writes({ kind }: Job): boolean {
  // A survey has to see the files as the write that follows it will.
  return ["encrypt", "secure", "decrypt", "rotate", "set", "apply", "survey-keys", "replace-keys"].includes(kind);
}

function apply(config: Config, job: Extract<Job, { kind: "apply" }>): Report {
  const skipped = reasonToSkip(config, job.searched);
  if (skipped === undefined) return { sections: applyKey(config, job) };
  if (looksLikeRoot(config)) {
    config.workspace.warn(
      withPlace({ file: config.file.name }, `skipped, as ${skipped}; name it if IIS makes it an application`),
    );
  }
  return { skipped };
}

function reportOf({ sections, error }: SectionResults): Report {
  return { sections, error: error && failureOf(error) };
}

export interface JobContext extends Circumstances {
  /** The key that a rotation was given to move to. */
  readonly newKey: RsaKey | undefined;
}

function perform(job: Operation, config: Config, { newKey, ...circumstances }: JobContext): Report {
  switch (job.kind) {
    case "encrypt": {
      const spellings = spellingsOf(config, job.selection);
      const sections = encryptSections(config, job.selection, job.options);
      if (job.warnsOfSecrets) warnOfReadableSecrets(config);
      return { sections, spellings };
    }
    case "decrypt":
      return {
        spellings: spellingsOf(config, job.selection),
        ...reportOf(decryptSections(config, job.selection, job.ownFileOnly ?? false)),
      };
    case "rotate": {
      const { from, container, cipher } = job;
      const keyring = (newKey ?? container ?? from) === undefined ? config.keyring : config.keyring.withKey(newKey);
      const results = rotateConfig(config, { from, container, cipher, keyring });
      return { retained: removeRetired(config), ...reportOf(results) };
    }
    case "set":
      return applyValueChanges(config, job);
    case "apply":
      return apply(config, job);
    case "compare":
      return reasonToSkip(config, job.searched) === undefined
        ? { machineKey: factsForComparing(config, job.location) }
        : {};
    case "survey-keys":
    case "replace-keys": {
      const skipped = reasonToSkipRotation(config, job.searched);
      if (skipped !== undefined) return { skipped };
      return job.kind === "survey-keys" ? { keySurvey: surveyKeys(config) } : { sections: replaceKeys(config, job) };
    }
    case "find-uses":
      return { uses: usesOf(config, job.container) };
    case "secure":
      return secureConfig(config, job, circumstances);
    case "find-name":
      return { namedAt: placeNaming(config, job.container) };
    case "list":
      return { listings: listConfig(config) };
    case "check":
      return { findings: auditConfig(config, job, { ...circumstances, protection: job.protection }).findings };
  }
}

/** Does a job in memory. */
export function performJob(job: Job, config: Config, context: JobContext): Report {
  const report = perform(job, config, context);
  if (!job.access) return report;
  const sections = (report.sections ?? []).map(({ section, location }) => new ConfigSection(config, section, location));
  const error = planGrants(sections, job.access);
  const grants = Array.from(config.workspace.grants.values(), ({ container, account, site, pool }) => ({
    container,
    account,
    site,
    pool,
  }));
  return { ...(error ? { error: failureOf(error), isCancelled: true } : report), ...(job.access.grant && { grants }) };
}
