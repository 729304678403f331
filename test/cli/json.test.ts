import { expect, test } from "vitest";
import { encryptFiles } from "../../src/index.js";
import { farm } from "../support/farm.js";
import { SECRET, SITE } from "../support/samples.js";

test("every command that changes something prints its result, and nothing on standard error", () => {
  const box = farm({ "web.config": SITE });
  const steps = [
    ["encrypt . --container A", true],
    ["encrypt . --container A", false],
    [`set . connectionStrings Main ${SECRET}`, true],
    ["unset . appSettings Absent", false],
    ["edit .", false],
    ["rotate . --to B", true],
    ["machinekey apply . --validation SHA1", true],
    ["decrypt .", true],
    ["key create Weak --size 1024", true],
    ["key export A -o a.xml", true],
    ["key export A -o a.xml", false],
    ["key cert A", false],
    ["key import A a.xml", false],
    ["key delete Weak", true],
  ];
  for (const [command, changed] of steps) {
    const { code, out, err } = box.run([...command.split(" "), "--json"], { env: { EDITOR: "node -e 0" } });
    expect([code, err, JSON.parse(out), out.includes(SECRET)], command).toMatchObject([
      0,
      "",
      { ok: true, changed },
      false,
    ]);
    if (/SHA1|1024/.test(command)) expect(JSON.parse(out).warnings).toEqual([expect.stringContaining("weak")]);
  }
});

test("the printed result is the library's result", async () => {
  const box = farm({ "web.config": SITE });
  const printed = box.ok(["encrypt", box.dir, "--container", "A", "--dry-run", "--json"]);
  expect(JSON.parse(printed)).toEqual(await box.call(encryptFiles, ".", { container: "A", dryRun: true }));
});

test.each([
  ["encrypt absent", 1, { files: [{ error: { code: "FILE_NOT_FOUND" } }] }],
  ["key delete Absent", 1, { error: { code: "KEY_NOT_FOUND" } }],
  ["key revoke A", 2, { error: { code: "USAGE", message: "missing required argument 'account'" } }],
  ["decrypt . -o -", 2, { error: { code: "USAGE" } }],
])("%s fails in JSON too", (command, exit, shape) => {
  const { code, out, err } = farm({ "web.config": SITE }).run([...command.split(" "), "--json"]);
  expect([code, err, JSON.parse(out)]).toMatchObject([exit, "", { ok: false, changed: false, ...shape }]);
});

test("--quiet drops the status lines, and keeps warnings and errors", () => {
  const box = farm({ "a/web.config": SITE, "b/web.config": "<" });
  expect(box.run(["encrypt", "-r", ".", "--quiet"]).err).toMatch(
    /^configseal: warning: .* newly created .*\nconfigseal: b.web.config.*\n {2}hint.*\n$/,
  );
  expect(box.run(["decrypt", "a"], { env: { CONFIGSEAL_QUIET: "1" } })).toMatchObject({ code: 0, err: "" });
});

test("a command that only reads can give its error as JSON", () => {
  const { err } = farm({ "web.config": SITE }).run(["get", ".", "appSettings", "Absent"], {
    env: { CONFIGSEAL_JSON_ERRORS: "1" },
  });
  expect(JSON.parse(err)).toMatchObject({ error: { code: "VALUE_NOT_FOUND" } });
});
