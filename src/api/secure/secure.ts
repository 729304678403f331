// From plain files to encrypted ones in one call: find, create the key, grant, encrypt and check.
import { resolve } from "node:path";
import { expectOnlyOptions, expectString, TEXT } from "../../arguments.js";
import type { Job } from "../../batch/jobs.js";
import { pathWord, shellWord } from "../../errors.js";
import type { CheckResult, Finding, SecuredFile, SecureResult } from "../../results.js";
import type { Unloaded } from "../../site/unloaded.js";
import { isWindowsStore } from "../keys/key-store.js";
import { CHANGE, CIPHER, refuseStandardInput } from "../option-checks.js";
import type { Paths, SecureOptions } from "../options.js";
import { accessOptionsOf, Run, sectionsIn } from "../run.js";
import { checkAfter } from "../sections/check.js";
import { type AskBackupPassphrase, prepareContainer } from "./container.js";
import { undoCommands } from "./undo.js";

function jobFor(
  { targets, environment }: Run<SecuredFile>,
  options: SecureOptions<SecuredFile>,
): Extract<Job, { kind: "secure" }> {
  const { container, cipher = "aes256", keyStore } = options;
  const { served, files } = targets;
  const access = accessOptionsOf({ ...options, grant: served !== undefined });
  // With a supplied key, the files are meant for another machine.
  const runsHere = isWindowsStore(keyStore) && !environment.suppliedKey();
  const readers = access ?? (runsHere ? { grant: false, usesWindowsStore: true } : undefined);
  const machineFiles = served ? files.filter((file) => !served.has(file)) : [];
  return { kind: "secure", container, cipher, readers, machineFiles, access };
}

/** Gives no reason for a backup or build copy, because the audit has its own remedy for those. */
function reasonToSkip(file: string, why: Unloaded | undefined, container: string): string | undefined {
  if (why === "not-served") {
    return "IIS runs no .NET Framework here that could decrypt this file; move the secret out of it";
  }
  if (why !== "other") return undefined;
  return (
    "no configuration file points to this one, so a program may read it as plain XML; if it is opened with " +
    `ConfigurationManager, run: configseal secure ${pathWord(file)} --container ${shellWord(container)}`
  );
}

/** The audit would tell the user to encrypt a section that has just turned out to be unsafe to encrypt. */
function withReasons(
  findings: readonly Finding[],
  { reports, targets }: Run<SecuredFile>,
  container: string,
): Finding[] {
  const left = reports.flatMap(({ left = [] }) => left);
  const unloaded = new Map([...targets.unloaded].map(([file, why]) => [resolve(file), why]));
  const keyOf = (file: string, message: string): string => `${resolve(file)}\n${message}`;
  const reasons = new Map(
    left.flatMap(({ file = "", secrets, reason }) => secrets.map((one) => [keyOf(file, one), reason])),
  );
  const failure = reports.some(({ error }) => error)
    ? "the file was not changed; correct the failure that was reported, and run secure again"
    : undefined;
  return findings.map((finding) => {
    const reason =
      reasons.get(keyOf(finding.file, finding.message)) ??
      reasonToSkip(finding.file, unloaded.get(resolve(finding.file)), container) ??
      failure;
    return reason !== undefined && finding.remedy.startsWith("run: configseal encrypt ")
      ? { ...finding, remedy: reason }
      : finding;
  });
}

/** A file that only the check could not read. */
function newFailureOf(check: CheckResult, files: readonly SecuredFile[]): Pick<SecureResult, "error"> {
  const failed = new Set(files.filter(({ error }) => error).map(({ path }) => path));
  const error = check.files.find((file) => file.error && !failed.has(file.path))?.error;
  return error ? { error } : {};
}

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
        left: left.map(({ file, section, location, reason }) => ({ file, section, location, reason })),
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
  const check = await checkAfter(planned, paths, { ...search, canDecrypt, onNotice: run.notify });

  const result = run.result();
  const keyFlag = keyFile !== undefined && canDecrypt ? ` --key ${pathWord(keyFile)}` : "";
  const hasGranted = result.files.some(({ grants = [] }) => grants.length > 0);
  return {
    ...result,
    ...newFailureOf(check, result.files),
    ok: result.ok && check.ok,
    changed: result.changed || hasGranted || container?.created === true,
    container,
    findings: withReasons(check.findings, run, options.container),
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
