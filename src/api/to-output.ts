// Works on one file in memory, and sends the result somewhere else.
import {
  changesOf,
  commitsEachFile,
  failedFile,
  type FileReport,
  type Pass,
  planConfig,
  type PlannedFile,
  reportAfter,
} from "../batch/plan-file.js";
import { commitOne } from "../commit/commit.js";
import { linkedFilesOf } from "../edit/linked-files.js";
import { openInput } from "../edit/open.js";
import { ConfigSealError } from "../errors.js";
import { realTarget, statIfAny } from "../files/paths.js";
import { shownName } from "../files/read.js";
import { onFile } from "../files/system.js";
import { emptyPlan } from "../plan.js";
import { CLOSED_OUTPUT_WARNING, guardOutput, hasContent, isStream, writeToStream } from "./output.js";

interface PlannedOutput<Output> extends PlannedFile<Output> {
  /** What goes to standard output or a device, which no plan writes. */
  readonly stream?: Uint8Array;
}

function planOutput<Input, Output>(
  pass: Pass<Input, Output>,
  path: string,
  output: string,
  force: boolean | undefined,
): PlannedOutput<Output> {
  const config = openInput(path, pass.environment);
  // A new copy gets its original's mode, or if decrypted a private one. An existing file may be live, and keeps its own.
  const original = statIfAny(config.file.path ?? "")?.mode ?? 0o666;
  const mode = pass.operation.revealsSecrets ? 0o600 : (original & 0o666) | 0o600;
  const linked = output === "-" ? [] : linkedFilesOf(config);
  guardOutput(output, { holds: "configuration", root: config.file.document.root.name, force, linked });

  const { plan, report } = planConfig(pass, shownName(path), config);
  // An output appears only when it is whole.
  if (report.error) return { plan: emptyPlan(), report: { ...report, output: undefined, ...changesOf([]) } };
  const other = plan.writes.find(({ realPath }) => realPath !== config.file.original?.realPath);
  if (other) {
    const reason = `the change belongs in ${other.name}, and -o writes only one file`;
    throw new ConfigSealError("CONFIG_SOURCE_INVALID", reason, { hint: "name that file instead, or leave out -o" });
  }
  const bytes = config.file.toBytes();
  const inMemory = { ...report, changed: config.file.isChanged, restartServices: [], changedFiles: [] };
  if (isStream(output)) return { plan: { ...plan, reads: [], writes: [] }, report: inMemory, stream: bytes };
  const realPath = onFile("write", output, () => realTarget(output));
  const writes = hasContent(output, bytes) ? [] : [{ path: output, name: output, realPath, bytes, mode }];
  // Only an input that is also the output has to stay as it was.
  return {
    plan: { ...plan, reads: plan.reads.filter((read) => read.realPath === realPath), writes },
    report: { ...inMemory, changedFiles: writes.map(({ name }) => name) },
  };
}

export async function runToOutput<Input, Output>(
  pass: Pass<Input, Output>,
  path: string,
  output: string,
  force: boolean | undefined,
): Promise<FileReport<Output>> {
  try {
    const plan = (): PlannedOutput<Output> => planOutput(pass, path, output, force);
    if (!commitsEachFile(pass)) return plan().report;
    // Standard input can be read only once.
    const planAgain = path === "-" ? undefined : (): PlannedOutput<Output>[] => [plan()];
    const outcome = await commitOne(plan(), { keyStore: pass.environment.storedKeys.store, planAgain });
    const { stream, report } = outcome.planned;
    if (!stream || outcome.error !== undefined) return reportAfter(outcome);
    const warnings = writeToStream(output, stream) ? report.warnings : [...report.warnings, CLOSED_OUTPUT_WARNING];
    return { ...report, warnings, changed: true };
  } catch (error) {
    return failedFile(shownName(path), error);
  }
}
