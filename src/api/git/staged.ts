// The audit for a commit hook. It judges what the commit will hold, and nothing else that lies in the working tree.
import { basename, join, relative } from "node:path";
import { realTarget, statIfAny } from "../../files/paths.js";
import { emptyPlan } from "../../plan.js";
import type { CheckedFile, CheckResult, Finding } from "../../results.js";
import { Disk, PlannedChanges } from "../../site/disk.js";
import { isConfigName, isMainConfigName } from "../../site/file-names.js";
import type { CheckOptions } from "../options.js";
import { checkAfter } from "../sections/check.js";
import { itemsOf, runGit, topFolder } from "./run-git.js";

/** NuGet's files, which the hook for pre-commit leaves out too. */
const NUGET_FILE = /^(?:packages|nuget)\.config$/i;

/** What git has staged for the files that were changed again since. */
function stagedContent(top: string, changed: readonly string[]): PlannedChanges {
  const writes = changed.map((name) => {
    const path = join(top, name);
    const { bytes } = runGit(["-C", top, "cat-file", "--filters", `:0:${name}`]);
    return { path, name, realPath: realTarget(path), bytes };
  });
  const planned = new PlannedChanges();
  planned.add({ ...emptyPlan(), writes });
  return planned;
}

/** Other programs keep YAML or JSON under the same extension. A file that .NET loads by its name has to be XML. */
function isOtherFormat(path: string, disk: Disk): boolean {
  if (isMainConfigName(basename(path))) return false;
  const text = disk.textOf(path);
  return typeof text === "string" && !/^\s*</.test(text);
}

/** Without `paths`, it takes every staged `*.config` file. */
export async function checkStaged(paths: readonly string[], options: CheckOptions<CheckedFile>): Promise<CheckResult> {
  const top = topFolder();
  const list = (...args: string[]): string[] => itemsOf(runGit(["-C", top, ...args, "-z"]));
  const staged = list("diff", "--cached", "--name-only", "--diff-filter=d");
  // pre-commit has put the staged content into the working tree, unless it was asked to check the working tree.
  const changed = process.env.PRE_COMMIT
    ? []
    : list("diff-files", "--name-only", "--diff-filter=M", "--ignore-submodules");
  const planned = stagedContent(
    top,
    changed.filter((name) => isConfigName(basename(name)) || staged.includes(name)),
  );

  const configs = staged.filter((name) => isConfigName(basename(name)) && !NUGET_FILE.test(basename(name)));
  const named = paths.length > 0 ? paths : configs.map((name) => relative(".", join(top, name)));
  const disk = new Disk(planned, false);
  const files = named.filter((path) => !isOtherFormat(path, disk));
  if (files.length === 0) {
    return { ok: true, changed: false, warnings: [], files: [], findings: [], stopped: false, remaining: 0 };
  }

  // With nothing staged, this is a run over all files, and only those that git does not track are left out.
  const inCommit = (staged.length > 0 ? staged : list("ls-files")).map((name) => join(top, name));
  const judged = new Set([...files, ...inCommit].filter(statIfAny).map(realTarget));
  const isJudged = ({ file }: Finding): boolean => !statIfAny(file) || judged.has(realTarget(file));
  const { result } = await checkAfter(planned, files, options);
  const findings = result.findings.filter(isJudged);
  const hasFailed = [result, ...result.files].some(({ error }) => error) || result.stopped;
  return {
    ...result,
    ok: !hasFailed && !findings.some(({ severity }) => severity === "error"),
    files: result.files.map((file) => ({ ...file, findings: file.findings.filter(isJudged) })),
    findings,
  };
}
