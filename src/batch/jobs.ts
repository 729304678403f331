// What each operation does to one configuration. Jobs and reports are plain data, for worker threads.
import { checkConfig, type CheckOptions } from "../check/check.js";
import { checkPools } from "../check/pools.js";
import type { Finding } from "../check/rules.js";
import { warnOfReadableSecrets } from "../check/secrets/still-readable.js";
import type { Config } from "../edit/config.js";
import { type KeyUse, type NamedContainer, usesOf } from "../edit/encryption/key-uses.js";
import { rotateConfig } from "../edit/encryption/rotate.js";
import { decryptSections, encryptSections } from "../edit/encryption/whole-file.js";
import { looksLikeRoot, reasonToSkip, type SearchedFolders } from "../edit/machine-key/application-root.js";
import { type Application, applyKey } from "../edit/machine-key/apply.js";
import { factsForComparing, type KeyFacts } from "../edit/machine-key/facts.js";
import { removeRetired } from "../edit/providers/retire.js";
import { listConfig, type SectionResults } from "../edit/section-results.js";
import { type Selection, spellingsOf } from "../edit/select-sections.js";
import { applyValueChanges, type ValueChanges } from "../edit/values/set-many.js";
import { type Failure, failureOf, withPlace } from "../errors.js";
import type { RsaKey } from "../keys/rsa-key.js";
import type { Listing, SectionResult, ValueResult } from "../results.js";
import type { Cipher, ProtectOptions } from "../types.js";

export type Job =
  | { kind: "encrypt"; selection: Selection; options: ProtectOptions; warnsOfSecrets?: boolean }
  | { kind: "decrypt"; selection: Selection; /** Leave `configSource` targets alone. */ ownFileOnly?: boolean }
  | { kind: "rotate"; from?: string | undefined; container: string | undefined; cipher: Cipher | undefined }
  | ({ kind: "set" } & ValueChanges)
  | ({ kind: "apply"; searched: SearchedFolders } & Application)
  | { kind: "compare"; searched: SearchedFolders; location?: string | undefined }
  | { kind: "find-uses"; container: NamedContainer }
  | { kind: "list" }
  | ({ kind: "check"; /** The sites whose pools are looked at. */ sites: readonly string[] } & CheckOptions);

export interface Report {
  /** Why part of the work was left, though the rest was done. */
  readonly error?: Failure | undefined;
  readonly sections?: readonly SectionResult[];
  /** How the file spells the sections that were asked for. */
  readonly spellings?: readonly string[];
  readonly values?: readonly ValueResult[];
  readonly listings?: readonly Listing[];
  readonly findings?: readonly Finding[];
  readonly machineKey?: KeyFacts;
  readonly skipped?: string;
  readonly uses?: readonly KeyUse[];
  /** Providers that a rotation left declared, because something may still use them. */
  readonly retained?: readonly string[];
}

export function writes({ kind }: Job): boolean {
  return ["encrypt", "decrypt", "rotate", "set", "apply"].includes(kind);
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

/** Does a job in memory. `newKey` is the key that a rotation was given to move to. */
export function performJob(job: Job, config: Config, newKey: RsaKey | undefined): Report {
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
    case "find-uses":
      return { uses: usesOf(config, job.container) };
    case "list":
      return { listings: listConfig(config) };
    case "check": {
      const [view, { environment }] = [config.viewAt(""), config];
      const pools = job.sites.length > 0 ? checkPools(view, environment, environment.requireHost(), job.sites) : [];
      return { findings: [...checkConfig(view, environment, job), ...pools] };
    }
  }
}
