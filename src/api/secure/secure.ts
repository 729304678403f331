// From plain files to encrypted ones in one call: find, create the key, grant, encrypt and check.
import { expectOnlyOptions, expectString, TEXT } from "../../arguments.js";
import type { FileReport } from "../../batch/plan-file.js";
import { distinct, type Finding, wordFinding } from "../../check/finding.js";
import { advise } from "../../check/remedy.js";
import { withPlace } from "../../errors.js";
import { RsaKey } from "../../keys/rsa-key.js";
import { addressOf } from "../../load/level.js";
import { check } from "../../operations/check.js";
import { secure, type Secured, type SecureInput } from "../../operations/secure.js";
import type { SecuredContainer, SecuredFile, SecureResult } from "../../results.js";
import { servicesLeftOut } from "../../site/find-services.js";
import { namesReaders, refuseAllServices } from "../../site/service-options.js";
import type { Batch, JointPlan, Planner } from "../batch.js";
import { CHANGE, CIPHER, refuseStandardInput } from "../option-checks.js";
import type { Paths, SecureOptions } from "../options.js";
import { accountsToCheck, mentionTextSearches } from "../sections/check.js";
import { withBatch } from "../with-batch.js";
import {
  type AskBackupPassphrase,
  createContainer,
  existingContainer,
  newContainer,
  type Request,
} from "./container.js";
import { type Audited, type Overview, overviewOf } from "./overview.js";
import { siteNamesFor } from "./site-names.js";
import { checkCommand, undoCommands } from "./undo.js";

interface Encrypted {
  /** Undefined if it does not exist, and nothing needs it. */
  readonly container: SecuredContainer | undefined;
  readonly reports: readonly FileReport<Secured>[];
}

function present(
  { sections, left }: Pick<Secured, "sections" | "left"> = { sections: [], left: [] },
): Pick<Secured, "sections" | "left"> {
  return { sections, left };
}

/** Plans every file with a new key. The container is created only if a plan needs it, and then the plans are committed. */
async function encryptWithNewKey(request: Request, input: SecureInput): Promise<Encrypted> {
  const { batch, options } = request;
  const key = RsaKey.generate();
  let container: SecuredContainer | undefined;
  const decide = async (plan: Planner): Promise<JointPlan<Secured>> => {
    if (container) return { files: await plan(secure, input), warnings: [] };
    const planned = await plan(secure, input, [newContainer(input.container, key)]);
    // A repair uses the key that its section has.
    const isNeeded = planned.some(({ report }) => report.output?.sections.some(({ action }) => action === "encrypted"));
    if (isNeeded && !batch.isStopped) {
      container = await createContainer(request, key);
      // The backup of a killed run has another key.
      if ((container.fingerprint ?? key.fingerprint) !== key.fingerprint) return decide(plan);
    }
    // No commit may create it, since that would skip the backup.
    return { files: planned.map((one) => ({ ...one, plan: { ...one.plan, newContainers: [] } })), warnings: [] };
  };
  const { reports } = await batch.runTogether(decide, (output?: Secured) => {
    const { sections, left } = present(output);
    // The key of a dry run is thrown away, so its fingerprint would mislead.
    return { sections: options.dryRun ? sections.map((one) => ({ ...one, fingerprint: undefined })) : sections, left };
  });
  return { container, reports };
}

async function encryptAll(request: Request, input: SecureInput): Promise<Encrypted> {
  const container = await existingContainer(request);
  if (!container) return encryptWithNewKey(request, input);
  return { container, reports: await request.batch.run(secure, input, present) };
}

/** The audit would tell the user to encrypt a section that has just been refused. */
function withRefusals(findings: readonly Finding[], report: FileReport<Secured> | undefined): Finding[] {
  const reasons = new Map(report?.output?.left.map((one) => [addressOf(one.section, one.location), one.reason]));
  const failure =
    !report || report.error
      ? "the file was not changed; correct the failure that was reported, and run secure again"
      : undefined;
  return findings.map((finding) => {
    const { section, remedy } = finding;
    if (!section || remedy.kind !== "encrypt") return finding;
    const reason = failure ?? reasons.get(addressOf(section.path, section.location));
    return reason === undefined ? finding : { ...finding, remedy: advise(reason) };
  });
}

/** What only the command line has. */
interface CommandLine {
  readonly ask?: AskBackupPassphrase;
  /** The file that the option `key` was read from. */
  readonly keyFile?: string | undefined;
  /** With `strict`, the dry run that comes first calls it too. */
  readonly onOverview?: ((overview: Overview) => void) | undefined;
}

async function secureAndCheck(
  request: Request,
  paths: readonly string[],
  { keyFile, onOverview }: CommandLine,
): Promise<SecureResult> {
  const { batch, options } = request;
  const protection = { container: options.container, cipher: options.cipher ?? "aes256" };
  const { container, reports } = await encryptAll(request, protection);

  const canDecrypt = container?.private ?? true;
  const accounts = accountsToCheck(batch, { ...options, canDecrypt });
  const checked = await batch.runSilently(check, { canDecrypt, accounts, protection });
  mentionTextSearches(batch, checked);
  checked.flatMap(({ warnings }) => warnings).forEach(batch.notify);
  const byPath = new Map(reports.map((report) => [report.path, report]));
  const { targets, environment } = batch;
  const checkedByPath = new Map(checked.map((report) => [report.path, report]));
  const audited = Array.from(new Set([...checkedByPath.keys(), ...byPath.keys()]), (path): Audited => {
    const [report, audit] = [byPath.get(path), checkedByPath.get(path)];
    const hasFailed = Boolean(report?.error ?? audit?.error) && !targets.unloaded.has(path);
    const findings = withRefusals(audit?.output?.findings ?? [], report);
    return { path, report, findings, hasFailed, wasSearched: audit?.output !== undefined };
  });
  const findings = distinct(audited.flatMap((one) => one.findings));
  for (const one of request.countsWarnings ? findings : []) {
    if (one.severity === "warning") batch.notify(withPlace(one, one.message));
  }
  // A file that only the check could not read.
  const error = checked.find(
    (one) => one.error && !byPath.get(one.path)?.error && !targets.unloaded.has(one.path),
  )?.error;

  const result = batch.result();
  const sawEveryFile = !batch.isStopped && audited.every(({ report, hasFailed }) => report && !hasFailed);
  const asked = { ...options, keyFile: canDecrypt ? keyFile : undefined };
  if (onOverview) {
    const names = siteNamesFor(targets, environment, options);
    const overview = overviewOf(audited, targets, names, checkCommand(paths, asked, canDecrypt));
    onOverview({ ...overview, servicesLeftOut: servicesLeftOut(options, environment) });
  }
  const hasGranted = result.files.some(({ grants = [] }) => grants.length > 0);
  return {
    ...result,
    ...(error && { error }),
    ok: result.ok && !error && !findings.some(({ severity }) => severity === "error"),
    changed: result.changed || hasGranted || container?.created === true,
    container,
    findings: findings.map(wordFinding),
    testedDecryption: canDecrypt && !result.stopped,
    undo: undoCommands(paths, asked, reports, sawEveryFile),
  };
}

/** @internal */
export async function secureAsking(
  paths: Paths,
  given: SecureOptions<SecuredFile>,
  commandLine: CommandLine = {},
): Promise<SecureResult> {
  const checked = expectOnlyOptions(given, {
    ...CHANGE,
    container: TEXT,
    backup: TEXT,
    passphrase: TEXT,
    cipher: CIPHER,
  });
  expectString(checked.container, "the option container");
  const named = [paths].flat();
  named.forEach(refuseStandardInput);
  refuseAllServices(checked);
  const grant = checked.grant === true || namesReaders(checked);
  return withBatch(paths, { ...checked, grant }, secure.files, (batch: Batch<SecuredFile>, options) =>
    secureAndCheck(
      { batch, options, ask: commandLine.ask, countsWarnings: checked.strict === true },
      named,
      commandLine,
    ),
  );
}

/**
 * Encrypts every section in which the audit finds a readable secret, except where that would break something, and then
 * audits the files again. It creates the container and its backup if needed. With `iis` or `sites`, it grants the
 * accounts first. `ok` is false if an error is left. If it is stopped, the same call finishes the job.
 */
export function secureFiles(paths: Paths, options: SecureOptions<SecuredFile>): Promise<SecureResult> {
  return secureAsking(paths, options);
}
