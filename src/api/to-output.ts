// Works on one file in memory, and sends the result somewhere else.
import { savesFiles, type FileReport, type Runner } from "../batch/runner.js";
import { linkedFilesOf } from "../edit/linked-files.js";
import { openInput } from "../edit/open.js";
import { ConfigSealError } from "../errors.js";
import { statIfAny } from "../files/paths.js";
import { shownName } from "../files/read.js";
import { guardOutput, writeOutput, type Output } from "./output.js";

export function runToOutput(
  runner: Runner,
  path: string,
  output: string,
  force: boolean | undefined,
): Promise<FileReport> {
  const { task, environment } = runner;
  return runner.attempt(shownName(path), (perform) => {
    const config = openInput(path, environment);
    // A new copy gets its original's mode, or if decrypted a private one. An existing file may be live, and keeps its own.
    const original = statIfAny(config.file.path ?? "")?.mode ?? 0o666;
    const mode = task.job.kind === "decrypt" ? 0o600 : (original & 0o666) | 0o600;
    const guard: Output = {
      holds: "configuration",
      root: config.file.document.root.name,
      force,
      mode,
      linked: output === "-" ? [] : linkedFilesOf(config),
    };
    guardOutput(output, guard);
    const report = perform(config);
    if (report.error) return { error: report.error }; // An output appears only when it is whole.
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
    return savesFiles(task) ? { ...report, changed: writeOutput(output, config.file.toBytes(), guard) } : report;
  });
}
