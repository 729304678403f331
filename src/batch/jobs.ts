// What each operation does to one configuration. Jobs and reports are plain data, for worker threads.
import { checkConfig, type CheckOptions } from "../check/check.js";
import { checkPools } from "../check/pools.js";
import type { Finding } from "../check/rules.js";
import type { Config } from "../edit/config.js";
import { unprotectSection } from "../edit/encryption/encrypt.js";
import { usesOf, type NamedContainer } from "../edit/encryption/key-uses.js";
import { rotateConfig } from "../edit/encryption/rotate.js";
import { looksLikeRoot, reasonToSkip, type SearchedFolders } from "../edit/machine-key/application-root.js";
import { applyKey, keyFactsOf, warnOfOverrides, type Application, type KeyFacts } from "../edit/machine-key/apply.js";
import { removeRetired } from "../edit/providers/retire.js";
import {
  changed,
  listConfig,
  onEach,
  protectAndReport,
  unchanged,
  type SectionResults,
} from "../edit/section-results.js";
import { sectionsToDecrypt, sectionsToEncrypt, type Selection } from "../edit/select-sections.js";
import { applyValueChanges, type ValueChanges } from "../edit/values/set-many.js";
import { failureOf, withPlace, type Place } from "../errors.js";
import type { Keyring } from "../keys/keyring.js";
import type { Cipher, Failure, Listing, ProtectOptions, SectionResult, ValueResult } from "../types.js";

export type Job =
  | { kind: "encrypt"; selection: Selection; options: ProtectOptions }
  | { kind: "decrypt"; selection: Selection; /** Leave `configSource` targets alone. */ ownFileOnly?: boolean }
  | { kind: "rotate"; container: string | undefined; cipher: Cipher | undefined }
  | ({ kind: "set" } & ValueChanges)
  | ({ kind: "apply"; searched: SearchedFolders } & Application)
  | { kind: "compare"; searched: SearchedFolders }
  | { kind: "find-uses"; container: NamedContainer }
  | { kind: "list" }
  | ({ kind: "check"; /** The sites whose pools are looked at. */ sites: readonly string[] } & CheckOptions);

export interface Report {
  /** Unless it is set, whether any of the open files was changed. */
  readonly changed?: boolean;
  /** Why part of the work was left, though the rest was done. */
  readonly error?: Failure | undefined;
  readonly sections?: readonly SectionResult[];
  readonly values?: readonly ValueResult[];
  readonly listings?: readonly Listing[];
  readonly findings?: readonly Finding[];
  readonly machineKey?: KeyFacts;
  readonly skipped?: string;
  readonly uses?: readonly Place[];
  /** Providers that a rotation left declared, because something may still use them. */
  readonly retained?: readonly string[];
}

interface JobContext {
  readonly dryRun: boolean;
  /** For a rotation's new key. */
  readonly newKeyring: Keyring;
}

export function writes({ kind }: Job): boolean {
  return ["encrypt", "decrypt", "rotate", "set", "apply"].includes(kind);
}

function decrypt(config: Config, selection: Selection, ownFileOnly: boolean): SectionResults {
  return onEach(sectionsToDecrypt(config, selection), (section) => {
    if (ownFileOnly && section.configSource !== undefined) {
      return unchanged(section, "is in this other file, which stays as it is");
    }
    const protection = section.exists ? unprotectSection(section) : undefined;
    return protection ? changed(section, "decrypted", protection) : unchanged(section, "is not encrypted");
  });
}

function apply(config: Config, job: Extract<Job, { kind: "apply" }>): Report {
  const skipped = reasonToSkip(config, job.searched);
  if (skipped === undefined) return { sections: applyKey(config, job) };
  if (looksLikeRoot(config)) {
    config.workspace.notify(
      withPlace({ file: config.file.name }, `skipped, as ${skipped}; name it if IIS makes it an application`),
    );
  }
  return { skipped };
}

function reportOf({ sections, error }: SectionResults): Report {
  return { sections, error: error && failureOf(error) };
}

export function performJob(job: Job, config: Config, { dryRun, newKeyring }: JobContext): Report {
  const { workspace } = config;
  switch (job.kind) {
    case "encrypt": {
      const encrypt = (): SectionResult[] =>
        sectionsToEncrypt(config, job.selection).map((section) => protectAndReport(section, job.options));
      return { sections: workspace.change(encrypt, { verb: "encrypt" }) };
    }
    case "decrypt":
      return reportOf(
        workspace.change(() => decrypt(config, job.selection, job.ownFileOnly ?? false), {
          isDecryption: true,
          verb: "decrypt",
        }),
      );
    case "rotate": {
      const progress = rotateConfig(config, { container: job.container, cipher: job.cipher, keyring: newKeyring });
      return { retained: dryRun ? [] : removeRetired(config), ...reportOf(progress) };
    }
    case "set":
      return applyValueChanges(config, job);
    case "apply":
      return apply(config, job);
    case "compare": {
      if (reasonToSkip(config, job.searched) !== undefined) return {};
      const machineKey = keyFactsOf(config);
      warnOfOverrides(config);
      return { machineKey };
    }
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
