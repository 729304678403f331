// The message of an error from Node or a library may quote a secret, so it must never be shown.
import { expect, test } from "vitest";
import { encrypted, SECRET, SITE } from "../support/samples.js";
import { PRIVATE_KEY, sandbox } from "../support/sandbox.js";

const FAULT = `const crypto = require("node:crypto");
crypto.createCipheriv = crypto.createDecipheriv = crypto.generateKeyPairSync = () => {
  throw Object.assign(new TypeError("cannot use ${SECRET}", { cause: "${SECRET}" }), { input: "${SECRET}" });
};`;

test.each([
  "encrypt plain --key KEY",
  "encrypt plain --key KEY --json",
  "decrypt plain encrypted --key KEY",
  "get encrypted connectionStrings Main --key KEY",
  "set encrypted connectionStrings Main x --key KEY",
  "check encrypted --can-decrypt --key KEY",
  "key create Farm",
  "key create Farm --json",
  "-pc Farm",
])("%s reports an internal error without its message", (line) => {
  const files = { "plain/web.config": SITE, "encrypted/web.config": encrypted(SITE) };
  const box = sandbox({ ...files, "fault.cjs": FAULT });
  const args = line.split(" ").map((word) => (word === "KEY" ? PRIVATE_KEY : word));
  const { code, out, err } = box.run(args, { env: { NODE_OPTIONS: "--require ./fault.cjs" } });
  expect(out + err).toMatch(/internal error: TypeError at fault\.cjs:3:\d+/);
  expect(out + err).not.toContain(SECRET);
  expect(code).not.toBe(0);
  for (const [name, content] of Object.entries(files)) expect(box.read(name)).toBe(content);
});
