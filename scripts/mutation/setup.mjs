// Runs before each test file of a mutation run.
import childProcess from "node:child_process";
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { tmpdir } from "node:os";
import { basename, resolve, sep } from "node:path";
import { afterAll, beforeEach } from "vitest";

const originals = [];
function intercept(module, name, before) {
  const original = module[name];
  originals.push([module, name, original]);
  module[name] = (...args) => (before(...args), original(...args));
}

// Another process would not have the mutant, so a test that starts Node is skipped.
let test;
beforeEach((context) => void (test = context));
for (const name of ["spawn", "spawnSync", "execFileSync"]) {
  intercept(childProcess, name, (file) => file === process.execPath && test.skip());
}

// Stryker runs the tests in a thread, which cannot change its working directory.
process.chdir = (folder) => folder === process.cwd() || test.skip();

// A mutant may compute any path, such as that of the real key store. It must change nothing outside the run's folder.
function requireOwnPath(path) {
  const full = resolve(String(path));
  const isHardLinkLock = /^\.file-\d+-\d+\.configseal-/.test(basename(full));
  if (full.startsWith(tmpdir() + sep) || isHardLinkLock) return;
  throw Object.assign(new Error(`a mutant tried to change ${full}`), { code: "EACCES" });
}
for (const name of ["chmod", "chown", "mkdir", "rm", "rmdir", "unlink", "writeFile"]) {
  intercept(fs, `${name}Sync`, (path) => typeof path === "number" || requireOwnPath(path));
}
intercept(fs, "renameSync", (from, to) => [from, to].forEach(requireOwnPath));
intercept(fs, "openSync", (path, flags = "r") => flags === "r" || requireOwnPath(path));
syncBuiltinESMExports();

afterAll(() => {
  for (const [module, name, original] of originals) module[name] = original;
  syncBuiltinESMExports();
});
