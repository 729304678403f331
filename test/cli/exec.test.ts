import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { configuration, CONNECTION, CONNECTIONS, encrypted, key, settings } from "../support/samples.js";
import { isPosix, ROOT, sandbox, until } from "../support/sandbox.js";

const SHELL_CHARACTERS = "it's $(touch x) `y` \\ \n!";
const withKey = { env: { CONFIGSEAL_KEY: key.export({ private: true }) } };
const site = () =>
  sandbox({ "web.config": encrypted(configuration(settings({ "Mail:From.Name": SHELL_CHARACTERS }), CONNECTIONS)) });
const node = (script, ...rest) => ["exec", ".", "--", process.execPath, "-e", script, "--", ...rest];

test("the command gets the values and its own arguments, but not the key", () => {
  const { env, args } = JSON.parse(
    site().ok(
      node("console.log(JSON.stringify({ env: process.env, args: process.argv.slice(1) }))", "--key", "$HOME"),
      withKey,
    ),
  );
  expect([env["Mail:From.Name"], env.ConnectionStrings__Main, env.CONFIGSEAL_KEY, args]).toEqual([
    SHELL_CHARACTERS,
    CONNECTION,
    undefined,
    ["--key", "$HOME"],
  ]);
});

test("its exit code is passed on, and a missing command is named", () => {
  const box = site();
  expect(box.run(node("process.exit(42)"), withKey).code).toBe(42);
  expect(box.run(["exec", ".", "--", "./no-such-program"], withKey)).toMatchObject({
    code: 1,
    err: expect.stringContaining("cannot run ./no-such-program: not found"),
  });
});

test("a setting that hides the program is named, and so is a batch file", () => {
  const box = sandbox({ "web.config": configuration(settings({ PATH: "uploads" })), "migrate.cmd": "" });
  const env = { PATH: dirname(process.execPath) };
  const errorOf = (program) => box.run(["exec", ".", "--", program], { env }).err;
  expect(errorOf("node")).toMatch(/the app setting "PATH" replaces the variable PATH.*\n.*give its full path/);
  expect(errorOf("no-such-program")).toContain("no-such-program: not found");
  expect(errorOf("./migrate.cmd")).toMatch(/it is a batch file.*\n.*cmd \/c/);
});

test.runIf(isPosix)("signals pass in both directions", async () => {
  const box = site();
  expect(box.run(node("process.kill(process.pid, 'SIGTERM'); setTimeout(() => {}, 9000)"), withKey).signal).toBe(
    "SIGTERM",
  );
  for (const signal of ["SIGTERM", "SIGINT", "SIGUSR2"]) {
    const run = box.start(
      node(`process.on("${signal}", () => process.exit(7)); console.log("ready"); setTimeout(() => {}, 30000)`),
      withKey,
    );
    await until(() => run.seen.out);
    run.child.kill(signal);
    expect((await run.done).code).toBe(7);
  }
});

test.runIf(isPosix)("a shell reads the env lines back unchanged, and runs nothing", () => {
  const box = site();
  box.write("env.sh", box.ok(["values", ".", "--format", "env"], withKey));
  expect(box.must("sh", ["-c", '. ./env.sh; printf %s "$Mail__From_Name"'])).toBe(SHELL_CHARACTERS);
  expect(box.names()).toEqual(["env.sh", "web.config"]);
});

test("the examples run", () => {
  const box = site();
  expect(box.must(process.execPath, [join(ROOT, "examples/read-connection-string.mjs"), ".", "Main"], withKey)).toBe(
    `${CONNECTION}\n`,
  );
  expect(box.must(process.execPath, [join(ROOT, "examples/demo.mjs")])).toMatch(/<EncryptedData[^]*byte for byte/);
});
