// The merge driver. Git gives it three temporary files, and takes the result from the one that held our version.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { commitBytes } from "../../commit/commit.js";
import { mergeFile, type TextMerge } from "../../edit/merge/file.js";
import { allOf, mapThree, type Three } from "../../edit/merge/three-way.js";
import { type Failure, failureOf } from "../../errors.js";
import { readNamed } from "../../files/read.js";
import { onFile } from "../../files/system.js";
import { CONFIG_LIMIT } from "../../limits.js";
import { Environment } from "../../load/environment.js";
import type { OpenOptions } from "../../types.js";
import { runGit } from "./run-git.js";

export interface MergeOptions extends OpenOptions {
  readonly markerSize: string;
  /** What the conflict markers call the versions. Git tells them from version 2.44 on. */
  readonly labels: Three<string> | undefined;
  readonly isOfAncestors: boolean;
}

/** Git calls a file binary if it has a NUL among its first bytes, as every UTF-16 file has. */
function isBinary(bytes: Buffer): boolean {
  return bytes.subarray(0, 8000).includes(0);
}

function textMerge({ markerSize, labels }: MergeOptions): TextMerge {
  const { ours, base, theirs } = labels ?? { ours: "HEAD", base: "base", theirs: "theirs" };
  // This is the algorithm of git merge. The version of git that tells the labels is the first to offer it here.
  const algorithm = labels ? ["--diff-algorithm=histogram"] : [];
  const options = ["--stdout", `--marker-size=${markerSize}`, ...algorithm, "-L", ours, "-L", base, "-L", theirs];
  return (versions) => {
    if (allOf(versions).some(isBinary)) return { bytes: versions.ours, isClean: false };
    const folder = onFile("write", tmpdir(), () => mkdtempSync(join(tmpdir(), "configseal-")));
    try {
      const paths = (["ours", "base", "theirs"] as const).map((role) => {
        onFile("write", folder, () => writeFileSync(join(folder, role), versions[role]));
        return join(folder, role);
      });
      // The exit code is the number of conflicts, up to 127.
      const { status, bytes } = runGit(["merge-file", ...options, ...paths], (code) => code <= 127);
      return { bytes, isClean: status === 0 };
    } finally {
      rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    }
  };
}

/** `name` is the path of the file in the working tree. */
export async function mergeForGit(
  paths: Three<string>,
  name: string,
  options: MergeOptions,
): Promise<{ isClean: boolean; conflicts: Failure[] }> {
  const environment = new Environment(options);
  const versions = mapThree(paths, (path) => readNamed(path, CONFIG_LIMIT));
  const request = { versions, name, mergeText: textMerge(options), isOfAncestors: options.isOfAncestors };
  const { bytes, isClean, conflicts } = mergeFile(request, environment);
  await commitBytes({ path: paths.ours, name, bytes }, versions.ours);
  return { isClean, conflicts: conflicts.map((one) => failureOf(one)) };
}
