// Runs a task on the files of a command line, and reports on standard error as it goes.
import { ConfigFile } from "../site/config-file.js";
import { configFrom, configPathOf } from "../edit/open.js";
import { ConfigSealError, withPlace } from "../errors.js";
import { statIfAny } from "../files/paths.js";
import { readStdin, STDIN_NAME } from "../files/read.js";
import type { Walk } from "../files/walk.js";
import { writeFile } from "../files/write.js";
import { runBatch } from "../batch/run.js";
import { writes } from "../batch/jobs.js";
import type { Outcome } from "../edit/outcome.js";
import { failureOf } from "../batch/failure.js";
import { Runner, savesFiles, type FileResult, type Task } from "../batch/runner.js";
import { CONFIG_LIMIT } from "../limits.js";
import { count, ExitCode, formatFailure, formatWarning, printable, status, write } from "../cli/output.js";
import { refuseToOverwriteKey } from "./output.js";
import { Progress } from "../cli/progress.js";

export function readConfigFile(path: string): ConfigFile {
  return path === "-" ? ConfigFile.from(readStdin(CONFIG_LIMIT), STDIN_NAME) : ConfigFile.read(configPathOf(path));
}

export function describeOutcome({ file, section, result, changed, details }: Outcome, dryRun = false): string {
  const text = !changed ? `${section} ${result}` : dryRun ? `${section} would be ${result}` : `${result} ${section}`;
  return printable(withPlace({ file }, details.length > 0 ? `${text} (${details.join(", ")})` : text));
}

function describe({ outcomes = [], notices, failure }: FileResult, { dryRun }: Task): string {
  const lines = outcomes.map((outcome) => `${describeOutcome(outcome, dryRun)}\n`);
  return [...lines, ...notices.map(formatWarning), failure ? formatFailure(failure) : ""].join("");
}

/** Works on one file in memory, and sends the result somewhere else. */
function runToOutput(task: Task, path: string, output: string): Promise<FileResult> {
  const runner = new Runner(task);
  return runner.attempt(path === "-" ? STDIN_NAME : path, (perform) => {
    if (output !== "-") refuseToOverwriteKey(output, undefined, "write to another file");
    const config = configFrom(readConfigFile(path), runner.environment);
    const report = perform(config);
    if (report.failure) return { failure: report.failure }; // An output appears only when it is whole.
    const other = config.files.inUse().find((file) => file !== config.file && file.isChanged);
    if (other) {
      throw new ConfigSealError(
        "CONFIG_SOURCE_INVALID",
        `the change belongs in ${other.name ?? ""}, and -o writes only one file`,
        {
          hint: "name that file instead, or leave out -o",
        },
      );
    }
    if (!savesFiles(task)) return report;
    // A new copy gets its original's mode, or if decrypted a private one. An existing file may be live, and keeps its own.
    const mode =
      task.job.kind === "decrypt" ? 0o600 : ((statIfAny(config.file.path ?? "")?.mode ?? 0o666) & 0o666) | 0o600;
    if (output === "-") write(1, config.file.toBytes());
    else writeFile(output, config.file.toBytes(), { mode });
    return report;
  });
}

/** Returns whether it was interrupted. The first Ctrl-C lets the files in hand finish; a second ends the process. */
async function runOnFiles(
  task: Task,
  files: readonly string[],
  onResult: (result: FileResult) => void,
): Promise<boolean> {
  let stop = (): void => undefined;
  let interrupted = false;
  const interrupt = (): void => {
    interrupted = true;
    stop();
  };
  process.once("SIGINT", interrupt).once("SIGTERM", interrupt);
  try {
    await runBatch(task, files, { script: __filename, onStart: (stopBatch) => (stop = stopBatch), onResult });
  } finally {
    process.off("SIGINT", interrupt).off("SIGTERM", interrupt);
  }
  return interrupted;
}

function summarise(task: Task, results: readonly FileResult[]): void {
  const failed = results.filter(({ failure }) => failure).length;
  const changed = results.filter(
    ({ outcomes, failure }) => !failure && outcomes?.some((outcome) => outcome.changed),
  ).length;
  const done = `${changed} ${task.dryRun ? "would change" : "changed"}, ${results.length - changed - failed} unchanged, `;
  if (writes(task.job) || failed > 0) {
    status(`${count(results.length, "file")}: ${writes(task.job) ? done : ""}${failed} failed`);
  }
}

interface RunOptions {
  readonly output?: string | undefined;
  readonly recursive?: boolean | undefined;
}

/** One file's failure does not stop the rest. It sets the exit code. */
export async function runTask(
  task: Task,
  { files, errors }: Walk,
  { output, recursive }: RunOptions = {},
): Promise<FileResult[]> {
  const [first = ""] = files;
  if (output !== undefined && (files.length !== 1 || recursive)) {
    throw new ConfigSealError("USAGE", "-o takes one input file, and no -r");
  }
  const results: FileResult[] = [];
  const progress = new Progress(files.length + errors.length);
  const onResult = (result: FileResult): void => {
    results.push(result);
    progress.step(describe(result, task));
  };

  for (const error of errors) onResult({ path: error.file ?? "", notices: [], failure: failureOf(error) });
  let interrupted = false;
  if (output !== undefined || first === "-") onResult(await runToOutput(task, first, output ?? "-"));
  else interrupted = await runOnFiles(task, files, onResult);
  progress.flush();

  if (recursive || files.length > 1) summarise(task, results);
  if (results.some(({ failure }) => failure)) process.exitCode = ExitCode.failed;
  if (interrupted) {
    status(
      `interrupted with ${count(files.length + errors.length - results.length, "file")} left; run the command again to finish`,
    );
    process.exitCode = ExitCode.interrupted;
  }
  return results;
}
