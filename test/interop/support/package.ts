import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../support/sandbox.js";

function sourceFiles() {
  const files = execFileSync("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], {
    cwd: ROOT,
    encoding: "utf8",
  });
  return files.split("\0").filter(Boolean);
}

/** Copies the files that a commit would have, so that building there leaves this checkout's dist/ alone. */
export function copySource(target) {
  for (const file of sourceFiles()) cpSync(join(ROOT, file), join(target, file));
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

/** The folder that `npm run release` wrote. That takes a while, so test files share it until the source changes. */
export function release() {
  const digest = createHash("sha256");
  for (const file of sourceFiles().sort()) {
    if (/^(src|scripts|dotnet|powershell|package|LICENSE)/.test(file))
      digest.update(`${file}\0`).update(readFileSync(join(ROOT, file)));
  }
  // Each build empties this node_modules, and so removes the one before.
  const folder = join(ROOT, "scripts/release-tools/node_modules/.cache", digest.digest("hex"));
  if (!existsSync(join(folder, "SHA256SUMS"))) {
    execFileSync("npm", ["run", "release", "--", "--out", folder], { cwd: ROOT, stdio: "pipe" });
  }
  return folder;
}

/** Unpacks the release's `zip` or `tar.gz` with the system's own tool. */
export function unpackRelease(extension, target) {
  const folder = release();
  const archive = join(
    folder,
    readdirSync(folder).find((name) => name.endsWith(extension)),
  );
  mkdirSync(target, { recursive: true });
  if (extension === "zip") execFileSync("unzip", ["-q", archive], { cwd: target });
  else execFileSync("tar", ["-xzf", archive], { cwd: target });
}
