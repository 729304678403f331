// What a commit hook judges: what the commit will hold, and nothing else that lies in the working tree.
import { basename, join, relative } from "node:path";
import { realTarget, statIfAny } from "../../files/paths.js";
import { once } from "../../lazy.js";
import type { FileWrite } from "../../plan.js";
import { Disk, PlannedChanges } from "../../site/disk.js";
import { isConfigName, isMainConfigName } from "../../site/file-names.js";
import { itemsOf, runGit, topFolder } from "./run-git.js";

/** NuGet's files, which the hook for pre-commit leaves out too. */
const NUGET_FILE = /^(?:packages|nuget)\.config$/i;

export interface Staged {
  /** The files to check. */
  readonly paths: readonly string[];
  /** What git has staged for the files that were changed again since. */
  readonly contents: readonly FileWrite[];
  /** Whether a finding in this file counts. A staged file may link to one that is not staged. */
  readonly includes: (file: string) => boolean;
}

function stagedContent(top: string, name: string): FileWrite {
  const path = join(top, name);
  const { bytes } = runGit(["-C", top, "cat-file", "--filters", `:0:${name}`]);
  return { path, name, realPath: realTarget(path), bytes };
}

/** Other programs keep YAML or JSON under the same extension. A file that .NET loads by its name has to be XML. */
function withoutOtherFormats(paths: readonly string[], writes: readonly FileWrite[]): string[] {
  const planned = new PlannedChanges();
  planned.add({ writes, newContainers: [] });
  const disk = new Disk(planned, {});
  return paths.filter((path) => {
    const text = disk.textOf(path);
    return isMainConfigName(basename(path)) || typeof text !== "string" || /^\s*</.test(text);
  });
}

/** Without `given` paths, it takes every staged `*.config` file. */
export function findStaged(given: readonly string[]): Staged {
  const top = topFolder();
  const list = (...args: string[]): string[] => itemsOf(runGit(["-C", top, ...args, "-z"]));
  const staged = list("diff", "--cached", "--name-only", "--diff-filter=d");
  // pre-commit has put the staged content into the working tree, unless it was asked to check the working tree.
  const changed = process.env.PRE_COMMIT
    ? []
    : list("diff-files", "--name-only", "--diff-filter=M", "--ignore-submodules");
  const contents = changed
    .filter((name) => isConfigName(basename(name)) || staged.includes(name))
    .map((name) => stagedContent(top, name));

  const configs = staged.filter((name) => isConfigName(basename(name)) && !NUGET_FILE.test(basename(name)));
  const named = given.length > 0 ? given : configs.map((name) => relative(".", join(top, name)));
  const paths = withoutOtherFormats(named, contents);
  // With nothing staged, this is a run over all files, and only those that git does not track are left out.
  const inCommit = (staged.length > 0 ? staged : list("ls-files")).map((name) => join(top, name));
  const judged = once(() => new Set([...paths, ...inCommit].filter(statIfAny).map(realTarget)));
  return { paths, contents, includes: (file) => !statIfAny(file) || judged().has(realTarget(file)) };
}
