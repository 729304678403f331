import { chmodSync, linkSync, lstatSync, statSync, symlinkSync, utimesSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { decryptFiles, openConfig, setValues, updateConfig } from "../../src/index.js";
import { stepsOf, withFault } from "../support/faults.js";
import { configuration, encrypted, key, settings, SITE } from "../support/samples.js";
import { isPosix, PRIVATE_KEY, sandbox } from "../support/sandbox.js";

const SEALED = encrypted(SITE);
const DECRYPT = ["decrypt", "site", "--key", PRIVATE_KEY];
const LONGER = SITE.replace("dark", "a much longer value");
const LOCK = "site/.web.config.configseal-lock.config";

function site(content, hardLinked = false) {
  const box = sandbox({ "site/web.config": content });
  chmodSync(box.path("site/web.config"), 0o600);
  if (hardLinked) linkSync(box.path("site/web.config"), box.path("twin.config"));
  return box;
}

describe.runIf(isPosix).each([
  ["a rename", false, DECRYPT, SEALED, SITE],
  ["a hard-linked file that shrinks", true, DECRYPT, SEALED, SITE],
  ["a hard-linked file that grows", true, ["set", "site", "appSettings", "Theme", "a much longer value"], SITE, LONGER],
])("%s", (_, hardLinked, command, before, after) => {
  function* faults(kind, extra = {}) {
    const steps = stepsOf(site(before, hardLinked), command);
    expect(steps.filter((step) => step.startsWith("fsyncSync")).length).toBeGreaterThanOrEqual(2);
    for (let step = 1; step <= steps.length; step++) {
      const box = site(before, hardLinked);
      yield {
        box,
        step: `${step}: ${steps[step - 1].slice(0, 20)}`,
        result: box.run(command, withFault({ FAULT: `${step} ${kind}`, ...extra })),
      };
    }
  }

  async function expectNextRunToFinish(box, step) {
    if (box.names("site").some((name) => name.includes("lock")))
      utimesSync(box.path(LOCK), new Date(Date.now() - 3000), new Date(Date.now() - 3000));
    const path = box.path("site");
    const again = command === DECRYPT ? decryptFiles(path, { key }) : setValues(path, { Theme: command.at(-1) });
    expect((await again).ok, step).toBe(true);
    expect([box.read(hardLinked ? "twin.config" : "site/web.config"), box.names("site")], step).toEqual([
      after,
      ["web.config"],
    ]);
  }

  test("a full disk at any step leaves the old content with an error, or the new", async () => {
    for (const { box, step, result } of faults("ENOSPC", { FAULT_TEARS: "1" })) {
      expect([result.code, box.read("site/web.config")], step).toEqual(result.code === 0 ? [0, after] : [1, before]);
      if (result.code !== 0)
        expect(result.err, step).toMatch(
          /^configseal: site\/web.config: cannot write: the disk is full\n {2}hint: .*\n$/,
        );
      await expectNextRunToFinish(box, step);
    }
  });

  test("kill -9 at any step leaves the old content or the new, and only private debris", async () => {
    for (const { box, step, result } of faults("KILL")) {
      expect(result.signal, step).toBe("SIGKILL");
      // Overwriting in place may leave blanks after the last tag.
      expect([before, after], step).toContain(
        hardLinked ? box.read("site/web.config").replace(/ +$/, "") : box.read("site/web.config"),
      );
      for (const name of box.names("site"))
        expect([name, box.mode(`site/${name}`)], step).toEqual([expect.stringMatching(/\.config$/), 0o600]);
      await expectNextRunToFinish(box, step);
    }
  });

  test("a write torn in the middle is finished by the next run", async () => {
    for (const { box, step } of faults("KILL", { FAULT_TEARS: "1" })) await expectNextRunToFinish(box, step);
  });
});

test.runIf(isPosix)("a killed run's journal does not undo a later edit", () => {
  const box = site(SEALED, true);
  box.run(DECRYPT, withFault({ FAULT: "1 KILL", FAULT_CALL: "ftruncateSync" }));
  expect(box.names("site")).toContain(".web.config.configseal-journal.config");
  box.write("site/web.config", LONGER);
  box.ok(DECRYPT);
  expect([box.read("site/web.config"), box.names("site")]).toEqual([LONGER, ["web.config"]]);
});

test.runIf(isPosix)("mode and symbolic links are kept", () => {
  const box = sandbox({ "real/a.config": SEALED, "site/keep": "" });
  chmodSync(box.path("real/a.config"), 0o640);
  symlinkSync("../real/a.config", box.path("site/web.config"));
  box.ok(DECRYPT);
  expect([
    lstatSync(box.path("site/web.config")).isSymbolicLink(),
    box.mode("real/a.config"),
    box.read("real/a.config"),
  ]).toEqual([true, 0o640, SITE]);
});

test.runIf(isPosix)("the new file's permissions reach the disk before it takes the old one's place", () => {
  const calls = stepsOf(site(SEALED), DECRYPT).map((step) => step.split(" ")[0]);
  expect(calls.filter((call) => /chmod|fsync|rename/.test(call))).toEqual([
    "fchmodSync",
    "fsyncSync",
    "renameSync",
    "fsyncSync",
  ]);
});

test("a file with nothing to do is not written", () => {
  const box = site(SITE);
  const identity = () => ["ino", "mtimeMs"].map((field) => statSync(box.path("site/web.config"))[field]);
  const before = identity();
  box.ok(DECRYPT);
  expect(identity()).toEqual(before);
});

const NAMES = Array.from({ length: 8 }, (_, index) => `Writer${index}`);

async function expectAllNames(box) {
  const { appSettings } = await openConfig(box.path("site"), { key });
  expect(NAMES.map((name) => appSettings.get(name))).toEqual(NAMES);
  expect(box.names("site").filter((name) => name.startsWith("."))).toEqual([]);
}

test.each([
  ["a file", false],
  ["a hard-linked file", true],
])("eight writers on %s, after a killed one, lose no update", async (_, hardLinked) => {
  const box = site(encrypted(SITE, "appSettings"), hardLinked);
  const set = (name) => ["set", "site", "appSettings", name, name, "--key", PRIVATE_KEY];
  box.run(set("Killed"), withFault({ FAULT: "1 KILL", FAULT_CALL: "fsyncSync" }));
  expect(box.read(LOCK)).toMatch(/^\d+\n/);
  const results = await Promise.all(NAMES.map((name) => box.start(set(name)).done));
  expect(results.map(({ code, err }) => code && err)).toEqual(NAMES.map(() => 0));
  await expectAllNames(box);
});

test("eight writers that reach one configSource target by two ways lose no update", async () => {
  const box = sandbox({
    "site/web.config": configuration('<appSettings configSource="a.config" />'),
    "site/a.config": settings({}),
  });
  await Promise.all(
    NAMES.map(
      (name, index) => box.start(["set", index % 2 ? "site" : "site/a.config", "appSettings", name, name]).done,
    ),
  );
  await expectAllNames(box);
});

test("eight updates in one process lose nothing", async () => {
  const box = site(SITE);
  await Promise.all(
    NAMES.map((name) => updateConfig(box.path("site"), (config) => config.appSettings.set(name, name))),
  );
  await expectAllNames(box);
});
