// Arguments that are probably mistakes, input that is too large, and output that cannot be written.
import { execFileSync } from "node:child_process";
import { closeSync, existsSync, openSync } from "node:fs";
import { open } from "node:fs/promises";
import { describe, expect, test } from "vitest";
import { parseRegiis, warningsOf } from "../../src/cli/regiis/arguments.js";
import { farm } from "../support/farm.js";
import { configuration, CONNECTIONS, settings, SITE } from "../support/samples.js";
import { isPosix } from "../support/sandbox.js";

describe("a name or value that is probably a mistake", () => {
  test("is used, with a warning", () => {
    const box = farm({ "web.config": SITE });
    expect(box.ok(["-pc", "Keys–exp"])).toMatch(/warning: "Keys–exp" is used as one name; if -exp .*\r?\nSucceeded!/);
    expect(box.keyStore.get("Keys–exp").exportable).toBe(false);
    expect(box.run(["key", "create", "Keys--exportable"]).err).toContain("if --exportable was meant as an option");
    expect(box.run(["secure", ".", "--container", "$(Key)"]).err).toContain("a variable that was not replaced");
    expect(JSON.parse(box.ok(["key", "create", "'Farm'", "--json"])).warnings).toEqual([
      `the container name "'Farm'" has a quotation mark in it`,
    ]);
  });

  test.each([
    [["-px", "A", "keys.xml–pri"], "if -pri was meant"],
    [["-pi", "A", "keys.xml-EXP"], "if -exp was meant"],
    [["-pa", "A", "NETWORK SERVICE –full"], "if -full was meant"],
    [["-pz", "A", "-csp", "Strong—pku"], "if -pku was meant"],
    [["-pc", "--version"], "looks like an option"],
    [["-pc", "/exp"], "looks like an option"],
    [["-pc", "Keys "], "ends with a space"],
    [["-pi", "%NAME%", "keys.xml"], "a variable that was not replaced"],
  ])("%j gets a warning", (args, warning) =>
    expect(warningsOf(parseRegiis(args))).toEqual([expect.stringContaining(warning)]),
  );

  test.each([[["-pc", "Farm-export", "-exp"]], [["-pz", "Keys–exp"]], [["-pef", "appSettings", "my-site"]]])(
    "%j gets none",
    (args) => expect(warningsOf(parseRegiis(args))).toEqual([]),
  );

  test.each([
    ["key export A -o a.xml–private", /^configseal: warning: "a.xml–private" is used as one name; if --private was/],
    ["key export A -o “a.xml”", /^configseal: warning: “a.xml” has curly quotation marks/],
    ["set . appSettings “Theme” light", /^configseal: warning: “Theme” has curly quotation marks/],
    ["set . appSettings Theme “hidden”", /^configseal: warning: the value has curly quotation marks(?![^]*hidden)/],
    ["set . appSettings Greeting –hello’", /^web.config: set /],
    ["key export A -o sales-private", /^exported /],
    ["list Shop–iis", /^$/],
  ])("%s prints %s", (command, message) => {
    const box = farm({ "web.config": SITE, "Shop–iis/web.config": SITE });
    expect(box.run(command.split(" "))).toMatchObject({ code: 0, err: expect.stringMatching(message) });
  });

  test.each(["encrypt . help", "secure help ."])("%s changes nothing, unless help is a folder", (command) => {
    const args = [...command.split(" "), "--container", "A"];
    const box = farm({ "web.config": SITE });
    expect(box.run(args)).toMatchObject({ code: 1, err: expect.stringContaining("use --help") });
    expect(box.read("web.config")).toBe(SITE);
    box.write("help/web.config", configuration());
    box.run(args);
    expect(box.read("web.config")).toContain("EncryptedData");
  });

  test("- as a value is stored, with a warning that says how to pipe one", () => {
    const box = farm({ "web.config": SITE });
    const { code, err } = box.run(["set", ".", "connectionStrings", "Main", "-"], { input: "new\n" });
    expect([code, err]).toEqual([0, expect.stringMatching(/warning: .*to pipe a value, leave out the last argument/)]);
    expect(box.ok(["get", ".", "connectionStrings", "Main"])).toBe("-\n");
  });

  test.each([
    "encrypt . –dry-run",
    "encrypt . –Dry-Run",
    "encrypt . –dryrun",
    "encrypt . –– –location=admin",
    "encrypt . —container A",
    "encrypt . –s appSettings",
    "set . appSettings A –dry-run",
  ])("%s is refused before anything is written", (command) =>
    expect(farm({ "web.config": SITE }).refused(command.split(" "), ["web.config"])).toContain("long dash"),
  );
});

describe("@FILE", () => {
  const paths = (length) => Array.from({ length }, () => ".");

  test.each([
    ["200,000 arguments", () => JSON.stringify(["list", ...paths(199_999)]), "more than 100,000 arguments"],
    ["20 MB of brackets", () => "[".repeat(20 << 20), "JSON array of strings"],
    ["a path of 1 MB", () => JSON.stringify(["list", "a/".repeat(1 << 19)]), "more than 32,767 characters"],
  ])("with %s gets one line", (_, content, reason) => {
    const { code, err } = farm({ "args.json": content() }).run(["@args.json"]);
    expect(code).not.toBe(0);
    expect(err).toMatch(new RegExp(`^configseal: .*${reason}.*\n$`));
  });

  test("with thousands of arguments for a flag of aspnet_regiis fails at once", () => {
    const box = farm({ "args.json": JSON.stringify(["-pc", ...Array(99_000).fill("“a")]) });
    expect(box.run(["@args.json"])).toMatchObject({ code: 2, out: expect.stringMatching(/^configseal: too many arg/) });
  });

  test("takes 100,000 arguments, and brackets and commas inside them", () => {
    const value = '[,\\"{'.repeat(110_000);
    const box = farm({
      "web.config": SITE,
      "list.json": JSON.stringify(["list", ...paths(99_999)]),
      "set.json": JSON.stringify(["set", ".", "appSettings", "A", value]),
    });
    expect(box.ok(["@list.json"])).toBe(box.ok(["list", "."]));
    box.ok(["@set.json"]);
    expect(box.ok(["get", ".", "appSettings", "A"])).toBe(`${value}\n`);
  });
});

test("--from with more than 100,000 values is refused, with little memory", () => {
  const values = Object.fromEntries(Array.from({ length: 100_001 }, (_, index) => [`name${index}`, ""]));
  const box = farm({ "web.config": SITE, "values.json": JSON.stringify(values) });
  const env = { NODE_OPTIONS: "--max-old-space-size=50" };
  expect(box.refused(["set", ".", "--from", "values.json"], ["web.config"], { env })).toMatch(
    /^configseal: the JSON has more than 100,000 names\n/,
  );
});

test
  .runIf(existsSync("/dev/zero"))
  .each([
    "set . appSettings A",
    "set . --from -",
    "list -",
    "@-",
    "key import New -",
    "key import New /dev/zero",
    "encrypt . --key /dev/zero",
  ])("%s stops reading an endless input", (command) => {
  const endless = openSync("/dev/zero", "r");
  const { code, err } = farm({ "web.config": SITE }).run(command.split(" "), { stdio: [endless, "pipe", "pipe"] });
  closeSync(endless);
  expect([code, err]).toEqual([1, expect.stringMatching(/^configseal: .*too large: the limit .* MB\n {2}hint: .*\n$/)]);
});

describe("standard output", () => {
  test.runIf(existsSync("/dev/full")).each([
    ["set . appSettings A 1 --json", "the command succeeded, but its result was not printed: "],
    ["key create New --json", "the command succeeded, but its result was not printed: "],
    ["encrypt absent --json", "the command failed \\(absent: .*\\), but its result was not printed: "],
    ["key delete Absent --json", "the command failed \\(.*Absent.*\\), but its result was not printed: "],
    ["list .", ""],
    ["--help", ""],
    ["-pc New", ""],
  ])("that is full ends %s with one message", (command, start) => {
    const full = openSync("/dev/full", "w");
    const { code, err } = farm({ "web.config": SITE }).run(command.split(" "), { stdio: ["ignore", full, "pipe"] });
    closeSync(full);
    expect(code).toBe(1);
    expect(err).toMatch(new RegExp(`^configseal: ${start}<stdout>: cannot write: the disk is full\n(  hint: .*\n)?$`));
  });

  test("that is full does not hide the summary of secure", () => {
    const full = openSync("/dev/full", "w");
    const box = farm({ "web.config": SITE, "web.config.bak": SITE });
    const { code, err } = box.run(["secure", ".", "--container", "A"], { stdio: ["ignore", full, "pipe"] });
    closeSync(full);
    expect([code, err]).toEqual([1, expect.stringMatching(/To undo:[^]*the disk is full/)]);
  });

  test.each(["export", "cert"])("that is closed gives key %s -o /dev/stdout a warning", async (command) => {
    const { child, done } = farm({}).start(["key", command, "A", "-o", "/dev/stdout", "--quiet"]);
    child.stdout.destroy();
    expect(await done).toMatchObject({ code: 0, err: expect.stringContaining("the output was closed") });
  });

  test.each(["values .", "encrypt . --container A -o - --quiet"])(
    "that is closed early gives %s one warning",
    async (command) => {
      // More than a pipe holds, so the write cannot end before the pipe is closed.
      const box = farm({ "web.config": configuration(CONNECTIONS, settings({ A: "x".repeat(4 << 20) })) });
      const { child, done } = box.start(command.split(" "));
      child.stdout.destroy();
      expect(await done).toMatchObject({
        code: 0,
        err: "configseal: warning: the output was closed before all of it was written\n",
      });
    },
  );
});

test.runIf(isPosix)("a named pipe that is closed early gives one clear message", async () => {
  const box = farm({ "web.config": configuration(CONNECTIONS, settings({ A: "x".repeat(4 << 20) })) });
  execFileSync("mkfifo", [box.path("pipe")]);
  const { done } = box.start(["encrypt", ".", "--container", "A", "-o", "pipe", "--force", "--quiet"]);
  await (await open(box.path("pipe"))).close();
  expect(await done).toMatchObject({
    code: 1,
    err: expect.stringContaining("pipe: cannot write: the program that was reading it has closed it\n"),
  });
});
