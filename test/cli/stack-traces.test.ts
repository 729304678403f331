import { join } from "node:path";
import { expect, test } from "vitest";
import { farm } from "../support/farm.js";
import { SECRET, SITE } from "../support/samples.js";
import { BIN, ROOT } from "../support/sandbox.js";

// The second line of the message looks like a line of a stack.
const ERROR = `new TypeError("${SECRET}\\n    at ${SECRET} (/${SECRET}:1:2)")`;
const FAULTS = {
  "in a file's work": `require("node:crypto").createCipheriv = function brokenCall() { throw ${ERROR}; };`,
  "before any file": `process.cwd = function brokenCall() { throw ${ERROR}; };`,
  "outside the command": `setImmediate(function brokenCall() { throw ${ERROR}; });`,
};

function run(fault, { program = BIN, flags = [], debug = "1" } = {}) {
  const box = farm({ "web.config": SITE, "fault.cjs": fault });
  const args = ["-r", box.path("fault.cjs"), program, "encrypt", ".", "--container", "A", ...flags];
  return box.exec(process.execPath, args, { env: { CONFIGSEAL_DEBUG: debug } });
}

test.each(Object.entries(FAULTS))("an internal error %s gives its stack, and not its message", (_, fault) => {
  const { code, out, err } = run(fault);
  expect(code).toBe(1);
  expect(err).toMatch(/internal error: TypeError.*\n.*\n {2}configseal [\d.]+, Node v.*\n {4}at .*brokenCall /);
  expect(out + err).not.toContain(SECRET);
});

test.each([BIN, join(ROOT, "dist/standalone/configseal.cjs")])("the stack of %s has the source's names", (program) => {
  expect(run(FAULTS["before any file"], { program }).err).toMatch(/\n {4}at encryptFiles \(/);
});

test("with --json, the stack goes to standard error", () => {
  const { out, err } = run(FAULTS["in a file's work"], { flags: ["--json"] });
  expect(JSON.parse(out)).toMatchObject({ ok: false, files: [{ error: { code: "INTERNAL" } }] });
  expect(err).toContain("brokenCall");
});

test("without CONFIGSEAL_DEBUG, the hint says how to get the stack", () => {
  const { err } = run(`setImmediate(() => { throw new TypeError("${SECRET}"); });`, { debug: "" });
  expect(err).toMatch(/configseal: internal error: TypeError at .*\n {2}hint: .*set CONFIGSEAL_DEBUG=1.*\n$/);
  expect(err).not.toContain(SECRET);
});
