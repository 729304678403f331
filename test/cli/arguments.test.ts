// Values on standard input, secrets in the wrong place, and what shells do to arguments.
import { describe, expect, test } from "vitest";
import { hideArguments, refuseSecrets } from "../../src/cli/arguments/secrets.js";
import { repairTrailingBackslashes } from "../../src/cli/arguments/trailing-backslash.js";
import { withSeparator } from "../../src/cli/commands/exec.js";
import { shellWord } from "../../src/hints.js";
import { farm, KEYS } from "../support/farm.js";
import { CONNECTION, failure, SECRET, SITE } from "../support/samples.js";

const pem = (name) => KEYS[name].export({ format: "pem", private: true });

describe("inputs", () => {
  const SET = ["set", ".", "connectionStrings", "Main"];

  test.each([
    ["nothing", "", "is empty"],
    ["a lone byte order mark", "\xEF\xBB\xBF", "is empty"],
    ["Latin-1", "caf\xE9", "not UTF-8"],
    ["UTF-16 that is cut short", "\xFF\xFEa\0b", "not UTF-8"],
    ["half a surrogate pair", "\xFF\xFEa\0\0\xD8", "not UTF-8"],
  ])("%s never becomes a value", (_, bytes, reason) => {
    expect(
      farm({ "web.config": SITE }).refused(SET, ["web.config"], { input: Buffer.from(bytes, "latin1") }),
    ).toContain(reason);
  });

  test("a lone line end sets an empty value", () => {
    const box = farm({ "web.config": SITE });
    box.ok(SET, { input: "\n" });
    expect(box.read("web.config")).toContain('connectionString=""');
  });

  test.each([
    pem("A"),
    KEYS.A.export({ private: true }),
    pem("A").replace(/-----.*|\n/g, ""),
    CONNECTION,
    "AB".repeat(32),
    `https://app:${SECRET}@db`,
    `{"Token": "${SECRET}"}`,
  ])("a secret in place of a name is refused", (word) =>
    expect(failure(() => refuseSecrets(["site", [word]])).code).toBe("USAGE"),
  );

  test("ordinary names and paths are not taken for secrets", () => {
    expect(() =>
      refuseSecrets([
        "PaymentApiKey",
        "ida:ClientKey=1",
        "network/password",
        `builds/${"ab".repeat(20)}/web.config`,
        "IIS APPPOOL\\Shop",
        "appender[Mail]/password/value",
      ]),
    ).not.toThrow();
  });

  test.each([`option '--passphrase=${SECRET}'`, `option '-p${SECRET}'`, `option '--${SECRET}'`, `command '${SECRET}'`])(
    "an unknown %s is not repeated",
    (rest) => {
      expect(hideArguments(`error: unknown ${rest}\n`)).toMatch(/^error: unknown \w+( '--passphrase')?\n$/);
    },
  );

  test.each([
    [["key", "import", "X", pem("A")]],
    [["key", "create", "X", "--size", SECRET]],
    [["encrypt", ".", "--container", CONNECTION]],
    [["machinekey", "generate", "--validation", SECRET]],
    [["exec", ".", "--", CONNECTION]],
    [["set", ".", "appSettings", "A", `${SECRET}\uFFFD`]],
    [["-pi", "X", "file", SECRET]],
  ])("the command line echoes no secret", (args) => {
    expect(farm().refused(args, [])).not.toMatch(new RegExp(`${SECRET}|MII`));
  });
});

test.each([
  [['C:\\my site"'], ["C:\\my site\\"]],
  [['site" -s appSettings'], ["site\\", "-s", "appSettings"]],
  [
    ['C:\\a b" --container My', "Farm -r"],
    ["C:\\a b\\", "--container", "My Farm", "-r"],
  ],
  [
    ['C:\\a" C:\\b', 'c"', "-r"],
    ["C:\\a\\", "C:\\b c\\", "-r"],
  ],
])("%j is repaired: Windows misread a trailing backslash", (given, meant) => {
  expect(repairTrailingBackslashes(["encrypt", ...given], true)).toEqual(["encrypt", ...meant]);
});

test("a quote in a value is left alone", () => {
  const args = ["set", ".", "appSettings", "A", 'six" nails'];
  expect(repairTrailingBackslashes(args, true)).toEqual(args);
});

test.each([
  ["C:\\site\\web.config", "C:\\site\\web.config"],
  ["C:\\R&D site", '"C:\\R&D site"'],
  ["D:\\My%20Big%20Site", '"D:\\My%20Big%20Site"'],
])("%s is quoted for both PowerShell and cmd.exe", (word, quoted) => expect(shellWord(word, true)).toBe(quoted));

test("a word that PowerShell would expand gets single quotes", () => {
  expect(["C:\\it's $dir", "a`b", "\\\\host\\c$\\site"].map((word) => shellWord(word, true))).toEqual([
    "'C:\\it''s $dir'",
    "'a`b'",
    '"\\\\host\\c$\\site"',
  ]);
});

test("exec needs no -- before its command", () => {
  expect(withSeparator("exec --key k site node -p --key".split(" ")).join(" ")).toBe(
    "exec --key k site -- node -p --key",
  );
});
