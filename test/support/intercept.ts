// Watches and disturbs the file system calls of this process, until the test ends. faults.cjs does so for another process.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { basename } from "node:path";
import { onTestFinished } from "vitest";

/** `replacement` gets the real function, and then the arguments. */
export function intercept(name, replacement, module = fs) {
  const real = module[name];
  module[name] = (...args) => replacement(real, ...args);
  syncBuiltinESMExports();
  onTestFinished(() => {
    module[name] = real;
    syncBuiltinESMExports();
  });
}

export function throwErrno(code) {
  throw Object.assign(new Error(code), { code });
}

/** Collects calls as "fsync new": a helper file is named by its role, `folder` as ".", and any other by its name. */
export function recordCalls(folder, ...names) {
  const [calls, open] = [[], new Map()];
  const label = (path) => (path === folder ? "." : (/\.configseal-(\w+)/.exec(path)?.[1] ?? basename(path)));
  intercept("openSync", (real, path, ...rest) => {
    const descriptor = real(path, ...rest);
    open.set(descriptor, label(path));
    return descriptor;
  });
  intercept("closeSync", (real, descriptor) => (open.delete(descriptor), real(descriptor)));
  for (const name of names) {
    intercept(name, (real, file, ...rest) => {
      calls.push(`${name.replace("Sync", "")} ${open.get(file) ?? label(String(file))}`);
      return real(file, ...rest);
    });
  }
  return { calls, open };
}
