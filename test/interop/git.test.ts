import { cpSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { encryptFiles, openConfig, rotateFiles, updateConfig } from "../../src/index.js";
import { configuration, CONNECTION, encrypted, SECRET, settings } from "../support/samples.js";
import { BIN, PRIVATE_KEY, ROOT } from "../support/sandbox.js";
import { repository } from "./support/git.js";
import { useMono } from "./support/mono.js";

const mono = useMono();
const [WEB, LINKED] = ["my site/web.config", "my site/cs.config"];
const SITE = configuration(
  settings({ First: "s3cret-1", Second: "s3cret-2" }),
  '<connectionStrings configSource="cs.config" />',
  '<system.net><mailSettings><smtp><network host="s3cret-host" /></smtp></mailSettings></system.net>',
  '<location path="my admin">\n    <appSettings><add key="-Odd name" value="s3cret-3" /></appSettings>\n  </location>',
  '<system.web>\n    <compilation debug="false" />\n  </system.web>',
);
const CONNECTIONS = `<connectionStrings>\n  <add name="Main" connectionString="${CONNECTION}" providerName="a" />\n</connectionStrings>\n`;
const NO_KEY = { env: { CONFIGSEAL_KEYSTORE: "absent" } };

/** An encrypted site, committed, in a clone that is set up. */
async function site({ eol = "\n", ...gitSettings } = {}) {
  const repo = repository(
    { [WEB]: SITE.replaceAll("\n", eol), [LINKED]: CONNECTIONS.replaceAll("\n", eol) },
    gitSettings,
  );
  const { options } = repo.box;
  const sections = ["appSettings", "connectionStrings", "system.net/mailSettings/smtp"];
  await encryptFiles(repo.path(WEB), { ...options, sections, container: "A" });
  await encryptFiles(repo.path(WEB), { ...options, sections: ["appSettings"], location: "my admin" });
  repo.ok("git", "setup");
  repo.commit();
  return {
    ...repo,
    set: (section, name, value, location) =>
      updateConfig(repo.path(WEB), (config) => void config.section(section, { location }).set(name, value), options),
    open: () => openConfig(repo.path(WEB), options),
    rotate: () => rotateFiles(repo.path(WEB), { ...options, to: "B" }),
    replace: (from, to) => repo.write(WEB, repo.read(WEB).replace(from, to)),
    /** In git's objects, in any file of the clone, and in the temporary folder. */
    expectNoPlaintext() {
      expect(repo.git("cat-file", "--batch-all-objects", "--batch")).not.toMatch(new RegExp(`s3cret|${SECRET}`));
      expect(repo.box.exec("grep", ["-rlE", `s3cret|${SECRET}`, "my repo", "tmp"])).toMatchObject({ code: 1, out: "" });
    },
  };
}

test.each([
  ["merge", "false", "\n"],
  ["merge", "false", "\r\n"],
  ["merge", "true", "\r\n"],
  ["rebase", "true", "\r\n"],
  ["cherry-pick", "input", "\n"],
])("%s combines different settings, with core.autocrlf=%s and %j", async (command, autocrlf, eol) => {
  const repo = await site({ eol, "core.autocrlf": autocrlf });
  const change = (name) => async () => {
    await repo.set("appSettings", name, `s3cret-${name}`);
    await repo.set("connectionStrings", name, `s3cret-${name}`);
    if (name === "Second") repo.replace('debug="false"', 'debug="true"');
  };
  await repo.branches(change("First"), change("Second"));
  repo.git(command, "other");

  const { appSettings, connectionStrings } = await repo.open();
  const expected = { First: "s3cret-First", Second: "s3cret-Second" };
  expect(Object.fromEntries(appSettings.entries())).toEqual(expected);
  expect(Object.fromEntries(connectionStrings.entries())).toEqual({ Main: CONNECTION, ...expected });
  expect(repo.read(WEB)).toContain('debug="true"');
  expect(new Set((repo.read(WEB) + repo.read(LINKED)).match(/\r?\n/g))).toEqual(new Set([eol]));
  expect(repo.git("status", "--porcelain", "--ignored")).toBe("");
  repo.expectNoPlaintext();
});

test.each(["merge", "rebase"])("%s puts new values under the other branch's new key", async (command) => {
  const repo = await site();
  await repo.branches(async () => {
    await repo.set("appSettings", "First", "s3cret-new");
    await repo.set("connectionStrings", "Main", "s3cret-new");
  }, repo.rotate);
  repo.git(command, "other");
  repo.box.keyStore.delete("A");
  repo.ok("check", "my site", "--can-decrypt");
  const { appSettings, connectionStrings } = await repo.open();
  expect([appSettings.get("First"), connectionStrings.get("Main")]).toEqual(["s3cret-new", "s3cret-new"]);
});

test("Mono reads a file that was merged with CONFIGSEAL_KEY", async () => {
  const file = (values) => encrypted(configuration(settings(values)), "appSettings");
  const repo = repository({ "web.config": file({ A: "1", B: "2" }) });
  repo.ok("git", "setup");
  repo.commit();
  await repo.branches(
    () => repo.write("web.config", file({ A: "é\n", B: "2", C: "3" })),
    () => repo.write("web.config", file({ A: "1", D: "4" })),
  );
  expect(
    repo.tryGit(["merge", "other"], {
      env: { CONFIGSEAL_KEYSTORE: "absent", CONFIGSEAL_KEY: readFileSync(PRIVATE_KEY, "utf8") },
    }).code,
  ).toBe(0);
  expect(mono.read(repo.box, "my repo", ["appSettings"])).toEqual({
    "appSettings/A": "é\n",
    "appSettings/C": "3",
    "appSettings/D": "4",
  });
});

test.each(["merge", "rebase"])("in a conflict, %s keeps HEAD's values, and the set commands work", async (command) => {
  const repo = await site();
  const VALUES = [
    ["appSettings", "First"],
    ["appSettings", "-Odd name", "my admin"],
    ["connectionStrings", "Main"],
    ["system.net/mailSettings/smtp", "network/host"],
  ];
  const change = (branch) => async () => {
    for (const [section, name, location] of VALUES) await repo.set(section, name, `s3cret-${branch}`, location);
    await repo.set("appSettings", branch, "s3cret");
  };
  const values = async () => {
    const config = await repo.open();
    return new Set(VALUES.map(([section, name, location]) => config.section(section, { location }).get(name)));
  };
  await repo.branches(change("main"), change("other"));
  const { code, out, err } = repo.tryGit([command, "other"]);
  expect(code).toBe(1);
  expect(out + err).not.toContain("s3cret");
  expect(err).toContain('my site/web.config: both branches changed "First" in appSettings');
  expect(repo.git("status", "--porcelain")).toBe(`UU "${LINKED}"\nUU "${WEB}"\n`);
  expect(await values()).toEqual(new Set([command === "merge" ? "s3cret-main" : "s3cret-other"]));
  const { appSettings } = await repo.open();
  expect([appSettings.get("main"), appSettings.get("other")]).toEqual(["s3cret", "s3cret"]);
  expect(repo.git("diff", `:1:${WEB}`, `:3:${WEB}`)).toMatch(/^\+ +<add key="First" value="s3cret-/m);
  repo.expectNoPlaintext();

  for (const [, words] of err.matchAll(/run: configseal (set .*)/g)) {
    repo.box.must("sh", ["-c", `node "$0" ${words}`, BIN], repo.options({ input: "chosen" }));
  }
  expect(await values()).toEqual(new Set(["chosen"]));
});

test("without the key the conflict stays, every command names it, and the hint merges it later", async () => {
  const repo = await site();
  await repo.branches(
    () => repo.set("appSettings", "First", "1"),
    () => repo.set("appSettings", "Second", "2"),
  );
  const { code, err } = repo.tryGit(["merge", "other"], NO_KEY);
  expect([code, err]).toEqual([1, expect.stringContaining("cannot be merged without its key")]);
  for (const words of [["check"], ["list"], ["encrypt"], ["decrypt"], ["values"], ["machinekey", "compare"]]) {
    expect(repo.run([...words, WEB])).toMatchObject({ code: 1, err: expect.stringContaining("conflict markers") });
  }
  repo.box.must("sh", ["-c", /git checkout .*/.exec(err)[0]], repo.options());
  expect(Object.fromEntries((await repo.open()).appSettings.entries())).toEqual({ First: "1", Second: "2" });
});

test("a conflict between two common ancestors does not turn into a silent choice", async () => {
  const repo = await site();
  await repo.branches(
    () => repo.set("appSettings", "First", "main"),
    () => repo.set("appSettings", "First", "other"),
  );
  repo.git("tag", "before");
  repo.git("merge", "-s", "ours", "other");
  repo.git("checkout", "-q", "other");
  repo.git("merge", "-s", "ours", "before");
  expect(repo.tryGit(["merge", "main"]).code).toBe(1);
});

test("files without an encrypted section merge as they do in a clone without the drivers", async () => {
  const lines = (first, last) => `<a>\r\n${first}\r\n<b />\n<c />\r\n${last}\r\n</a>`;
  const versions = (first, last, middle) => ({
    "clean.config": Buffer.from(`caf\xE9: 1\n${lines(first, last)}`, "latin1"),
    "conflict.config": lines(first + last, middle),
    "wide.config": Buffer.from(`\uFEFF${lines(first, last)}`, "utf16le"),
  });
  const results = [];
  for (const isSetUp of [true, false]) {
    const repo = repository(versions("1", "2", "3"), { "merge.conflictStyle": "diff3" });
    const write = (files) => () => Object.entries(files).forEach(([name, content]) => repo.write(name, content));
    repo.ok("git", "setup");
    if (!isSetUp) for (const name of ["merge", "diff"]) repo.git("config", "--remove-section", `${name}.configseal`);
    repo.commit();
    await repo.branches(write(versions("x", "2", "3")), write(versions("1", "y", "3")));
    const { code } = repo.tryGit(["merge", "other"]);
    const contents = Object.keys(versions()).map((name) => readFileSync(repo.path(name), "latin1"));
    const withoutLabels = contents.map((text) => text.replace(/^([|>]{7}) .*/gm, "$1"));
    results.push([code, repo.git("status", "--porcelain"), withoutLabels]);
  }
  expect(results[0]).toEqual(results[1]);
  expect(results[0][1]).toBe("M  clean.config\nUU conflict.config\nUU wide.config\n");
});

test("diff, log and blame show decrypted text with the key, and the file itself without it", async () => {
  const repo = await site({ eol: "\r\n", "core.autocrlf": "true" });
  await repo.rotate();
  repo.commit();
  await repo.set("connectionStrings", "Main", "s3cret-new");
  await repo.set("appSettings", "First", "s3cret-new");
  expect(repo.git("-C", "my site", "diff").match(/^[-+] .*/gm)).toEqual([
    `-  <add name="Main" connectionString="${CONNECTION}" providerName="a" />`,
    '+  <add name="Main" connectionString="s3cret-new" providerName="a" />',
    '-    <add key="First" value="s3cret-1" />',
    '+    <add key="First" value="s3cret-new" />',
  ]);
  repo.commit();
  expect(repo.git("log", "-p")).not.toContain("CipherValue");
  expect(repo.git("blame", "-s", LINKED)).toMatch(/^\^\w+ 1\) <connectionStrings>\n\w+ 2\) .*s3cret-new/);
  const changes = (text) => text.match(/^[-+].*/gm);
  const { code, out, err } = repo.tryGit(["show"], NO_KEY);
  expect([code, err, changes(out)]).toEqual([0, "", changes(repo.git("show", "--no-textconv"))]);
  repo.expectNoPlaintext();
});

test("setup keeps what is there, can be run twice, and works from a program folder with odd characters", async () => {
  const OLD = "* text=auto\r\n*.png binary";
  const repo = repository({ ".gitattributes": OLD, [WEB]: "<a />\n" });
  const folder = repo.box.path("Program Files/it's 100%A");
  for (const name of ["bin", "dist"]) cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  const setUp = () =>
    JSON.parse(
      repo.box.must(
        process.execPath,
        [join(folder, "bin/configseal.js"), "git", "setup", "--json"],
        repo.options({ cwd: repo.path("my site") }),
      ),
    );
  expect([setUp().changed, setUp().changed]).toEqual([true, false]);
  expect(repo.read(".gitattributes")).toBe(`${OLD}\r\n*.config diff=configseal merge=configseal\r\n`);

  repo.write(WEB, "1\n\n2\n");
  repo.commit();
  await repo.branches(
    () => repo.write(WEB, "x\n\n2\n"),
    () => repo.write(WEB, "1\n\ny\n"),
  );
  repo.git("merge", "other");
  expect(repo.git("diff", "HEAD^")).toContain(" x\n \n-2\n+y\n");
});

test("setup leaves other drivers in force, and names the encrypted files that it does not cover", async () => {
  const repo = await site();
  repo.write(".gitattributes", "packages.config merge=union\n");
  repo.write("packages.config", "<packages />");
  repo.write("db.xml", repo.read(LINKED));
  repo.write("notes.md", "About configProtectionProvider");
  repo.commit();
  const { warnings } = JSON.parse(repo.ok("git", "setup", "--json"));
  expect(warnings).toEqual([expect.stringMatching(/^db\.xml: .*git does not use configseal/)]);
  expect(repo.git("check-attr", "merge", "packages.config", WEB)).toMatch(/union\n.*configseal\n/);

  rmSync(repo.path(".git"), { recursive: true });
  expect(repo.run(["git", "setup"])).toMatchObject({ code: 1, err: expect.stringContaining("not a git repository") });
});
