// From plain files to encrypted ones in one call: find, create the key, grant, encrypt and check.
import { expectOnlyOptions, expectString, TEXT } from "../../arguments.js";
import type { Job } from "../../batch/jobs.js";
import type { FileReport } from "../../batch/plan-file.js";
import { distinct, type Finding, wordFinding } from "../../check/finding.js";
import { advise } from "../../check/remedy.js";
import { addressOf } from "../../load/level.js";
import { pathWord } from "../../errors.js";
import type { CheckResult, SecuredFile, SecureResult } from "../../results.js";
import { isWindowsStore } from "../keys/key-store.js";
import { CHANGE, CIPHER, refuseStandardInput } from "../option-checks.js";
import type { Paths, SecureOptions } from "../options.js";
import { accessOptionsOf, Run, sectionsIn } from "../batch.js";
import { checkAfter } from "../sections/check.js";
import { type AskBackupPassphrase, prepareContainer } from "./container.js";
import { undoCommands } from "./undo.js";

function jobFor(
  { targets, environment }: Run<SecuredFile>,
  options: SecureOptions<SecuredFile>,
): Extract<Job, { kind: "secure" }> {
  const { container, cipher = "aes256", keyStore } = options;
  const { served } = targets;
  const access = accessOptionsOf({ ...options, grant: served !== undefined });
  // With a supplied key, the files are meant for another machine.
  const runsHere = isWindowsStore(keyStore) && !environment.suppliedKey();
  const readers = access ?? (runsHere ? { grant: false, usesWindowsStore: true } : undefined);
  return { kind: "secure", container, cipher, readers, access };
}

/** The audit would tell the user to encrypt a section that has just been refused. */
function withRefusals(findings: readonly Finding[], { left = [], error }: Partial<FileReport> = {}): Finding[] {
  const reasons = new Map(left.map(({ section, location, reason }) => [addressOf(section, location), reason]));
  const failure = error && "the file was not changed; correct the failure that was reported, and run secure again";
  return findings.map((finding) => {
    const { section, remedy } = finding;
    if (!section || remedy.kind !== "encrypt") return finding;
    const reason = failure ?? reasons.get(addressOf(section.path, section.location));
    return reason === undefined ? finding : { ...finding, remedy: advise(reason) };
  });
}

/** A file that only the check could not read. */
function newFailureOf(check: CheckResult, files: readonly SecuredFile[]): Pick<SecureResult, "error"> {
  const failed = new Set(files.filter(({ error }) => error).map(({ path }) => path));
  const error = check.files.find((file) => file.error && !failed.has(file.path))?.error;
  return error ? { error } : {};
}

/** @internal */
export { isSecret } from "../../check/rules.js";

/** What only the command line has. */
interface CommandLine {
  readonly ask?: AskBackupPassphrase;
  /** The file that the option `key` was read from. */
  readonly keyFile?: string | undefined;
}

/** @internal */
export async function secureAsking(
  paths: Paths,
  given: SecureOptions<SecuredFile>,
  { ask, keyFile }: CommandLine = {},
): Promise<SecureResult> {
  const types = { ...CHANGE, container: TEXT, backup: TEXT, passphrase: TEXT, cipher: CIPHER };
  const options = expectOnlyOptions(given, types);
  expectString(options.container, "the option container");
  const named = [paths].flat();
  named.forEach(refuseStandardInput);
  const run: Run<SecuredFile> = new Run(
    paths,
    options,
    ({ left = [], ...report }) => {
      const { sections, ...grants } = sectionsIn(report);
      // The key of a dry run is thrown away, so its fingerprint would mislead.
      const hasRealKey = container?.fingerprint !== undefined;
      return {
        sections: hasRealKey ? sections : sections.map((one) => ({ ...one, fingerprint: undefined })),
        ...grants,
        left,
      };
    },
    { otherFiles: "all" },
  );

  const job = jobFor(run, options);
  const container = await prepareContainer({ paths, options, run, job, ask });
  await run.perform({ ...job, mustNotEncrypt: !container });

  // Without a container, there is nothing for the check to build on.
  const planned = options.dryRun && container ? run.planned : undefined;
  const canDecrypt = container?.private ?? true;
  const { iis, sites, recursive, key, keyStore, machineConfig, applicationHost, signal } = options;
  const search = { iis, sites, recursive, key, keyStore, machineConfig, applicationHost, signal };
  const protection = { container: job.container, cipher: job.cipher };
  const { result: check, byPath } = await checkAfter(
    planned,
    paths,
    { ...search, canDecrypt, onNotice: run.notify },
    protection,
  );
  const reports = new Map(run.reports.map((report) => [report.path, report]));
  const findings = distinct([...byPath].flatMap(([path, found]) => withRefusals(found, reports.get(path))));

  const result = run.result();
  const keyFlag = keyFile !== undefined && canDecrypt ? ` --key ${pathWord(keyFile)}` : "";
  const hasGranted = result.files.some(({ grants = [] }) => grants.length > 0);
  return {
    ...result,
    ...newFailureOf(check, result.files),
    ok: result.ok && check.ok,
    changed: result.changed || hasGranted || container?.created === true,
    container,
    findings: findings.map(wordFinding),
    testedDecryption: canDecrypt && !result.stopped,
    undo: undoCommands(named, options, run.reports).map((command) => command + keyFlag),
  };
}

/**
 * Encrypts every section in which the audit finds a readable secret, except where that would break something, and then
 * audits the files again. It creates the container and its backup if needed. With `iis` or `sites`, it grants the
 * accounts first. `ok` is false if an error is left. If it is stopped, the same call finishes the job.
 */
export function secureFiles(paths: Paths, options: SecureOptions<SecuredFile>): Promise<SecureResult> {
  return secureAsking(paths, options);
}
