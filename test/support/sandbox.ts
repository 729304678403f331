import { spawn, spawnSync } from "node:child_process";
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { expect, onTestFinished } from "vitest";

export const ROOT = resolve(__dirname, "../..");
export const BIN = join(ROOT, "bin/configseal.js");
export const PRIVATE_KEY = join(ROOT, "keys/sample-private.xml");
export const PUBLIC_KEY = join(ROOT, "keys/sample-public.xml");
export const isPosix = process.platform !== "win32";

export function scratchFolder() {
  return realpathSync(mkdtempSync(join(tmpdir(), "configseal-test-")));
}

/** A folder with its own key store, removed after the test. */
export function sandbox(files = {}) {
  const dir = scratchFolder();
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  const path = (name) => resolve(dir, name);
  const optionsFor = ({ env = {}, ...rest } = {}) => ({
    cwd: dir,
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, CONFIGSEAL_KEYSTORE: path("store"), ...env },
    ...rest,
  });
  const box = {
    dir,
    path,
    write(name, content) {
      mkdirSync(dirname(path(name)), { recursive: true });
      writeFileSync(path(name), content);
      return path(name);
    },
    read: (name) => readFileSync(path(name), "utf8"),
    bytes: (name) => readFileSync(path(name)),
    mode: (name) => statSync(path(name)).mode & 0o777,
    names: (name = ".") => readdirSync(path(name)).sort(),
    /** Runs any program. One that is missing is an error, never a skip. */
    exec(file, args, options = {}) {
      const result = spawnSync(file, args, { encoding: "utf8", maxBuffer: 1 << 28, ...optionsFor(options) });
      if (result.error && result.error.code !== "EPIPE") throw result.error;
      return { code: result.status, signal: result.signal, out: result.stdout, err: result.stderr };
    },
    /** Runs any program, which has to succeed, and returns its output. */
    must(file, args, options = {}) {
      const { code, out, err } = box.exec(file, args, options);
      expect(code, `${file} ${args.join(" ")}\n${out}${err}`).toBe(0);
      return out;
    },
    run: (args, options = {}) => box.exec(process.execPath, [BIN, ...args], options),
    ok: (args, options = {}) => box.must(process.execPath, [BIN, ...args], options),
    spawn(file, args, options = {}) {
      const child = spawn(file, args, optionsFor(options));
      onTestFinished(() => void child.kill("SIGKILL"));
      const seen = { out: "", err: "" };
      child.stdout.on("data", (data) => (seen.out += data));
      child.stderr.on("data", (data) => (seen.err += data));
      const done = new Promise((resolve, reject) =>
        child.on("error", reject).on("close", (code, signal) => resolve({ code, signal, ...seen })),
      );
      return { child, seen, done };
    },
    start: (args, options = {}) => box.spawn(process.execPath, [BIN, ...args], options),
  };
  for (const [name, content] of Object.entries(files)) box.write(name, content);
  return box;
}

export async function until(condition) {
  await expect.poll(condition, { timeout: 60_000, interval: 5 }).toBeTruthy();
}
