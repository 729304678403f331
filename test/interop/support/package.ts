import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { ROOT } from "../../support/sandbox.js";

/** Other people's files, which are not part of the repository (docs/architecture.md). */
export const SHARED = resolve(ROOT, process.env.SHARED_DIR ?? "../shared");

/** Copies the files that a commit would have, so that building there leaves this checkout's dist/ alone. */
export function copySource(target) {
  const files = execFileSync("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], {
    cwd: ROOT,
    encoding: "utf8",
  });
  for (const file of files.split("\0").filter(Boolean)) cpSync(join(ROOT, file), join(target, file));
}

/** Runs `npm pack`, and returns the tarball's path. */
export function pack(folder) {
  const source = join(folder, "source");
  copySource(source);
  symlinkSync(join(ROOT, "node_modules"), join(source, "node_modules"));
  execFileSync("npm", ["pack", "--silent", "--pack-destination", folder], { cwd: source });
  return join(
    folder,
    readdirSync(folder).find((name) => name.endsWith(".tgz")),
  );
}
