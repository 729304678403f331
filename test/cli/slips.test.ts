// What a tired administrator types.
import { closeSync, linkSync, openSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { withSeparator } from "../../src/cli/commands/exec.js";
import { refuseSecrets, hideArguments } from "../../src/cli/arguments/secrets.js";
import { repairTrailingBackslashes } from "../../src/cli/arguments/trailing-backslash.js";
import { exportContainer } from "../../src/api/keys/export.js";
import { shellWord } from "../../src/errors.js";
import { createCertificate, decryptFiles, exportKey, listFiles, sealKey } from "../../src/index.js";
import { farm, KEYS } from "../support/farm.js";
import {
  configuration,
  CONNECTION,
  CONNECTIONS,
  encrypted,
  failure,
  SECRET,
  settings,
  SITE,
} from "../support/samples.js";
import { BIN, isPosix } from "../support/sandbox.js";

const SEALED = encrypted(SITE, "connectionStrings", { container: "A" });
const pem = (name) => KEYS[name].export({ format: "pem", private: true });
const bundleOf = (name) => sealKey(KEYS[name], { name, to: [createCertificate(KEYS.C, { name: "C" }).pem] });

describe("outputs", () => {
  async function exportTo(box, output, force) {
    const before = process.env.CONFIGSEAL_KEYSTORE;
    process.env.CONFIGSEAL_KEYSTORE = box.path("store");
    const outcome = await exportContainer("A", { private: true, output: box.path(output), force }).catch(
      (error) => error,
    );
    process.env.CONFIGSEAL_KEYSTORE = before;
    return outcome.code ?? "written";
  }
  const decryptTo = async (box, output, force) =>
    (await box.call(decryptFiles, "s", { output: box.path(output), force })).files[0].error?.code ?? "written";

  test.each([
    ["another private key", () => pem("B")],
    ["two private keys", () => pem("A") + pem("B")],
    ["a key that is cut short", () => pem("B").slice(0, 400)],
    ["a PFX", () => exportKey(KEYS.B, { format: "pfx", private: true, passphrase: "pw" })],
    ["a bundle of another key", () => bundleOf("B")],
  ])("%s is replaced only by force", async (_, content) => {
    for (const write of [exportTo, decryptTo]) {
      const box = farm({ "s/web.config": SEALED, old: await content() });
      expect([await write(box, "old", false), await write(box, "old", true)]).toEqual(["KEY_EXISTS", "written"]);
    }
  });

  test.each([() => pem("A"), () => bundleOf("A"), () => KEYS.B.export(), () => "notes"])(
    "the same key, a public one or other text is replaced",
    async (content) => {
      expect(await exportTo(farm({ old: await content() }), "old", false)).toBe("written");
    },
  );

  test("a key store's file is never replaced", async () => {
    const box = farm({ "s/web.config": SEALED });
    const file = `store/${box.names("store")[1]}`;
    expect([await exportTo(box, file, true), await decryptTo(box, file, true)]).toEqual(["KEY_EXISTS", "KEY_EXISTS"]);
    expect(box.keyStore.get("B").key.fingerprint).toBe(KEYS.B.fingerprint);
  });

  test("nor is a file that the configuration links to, by any name", async () => {
    const main = encrypted(configuration(settings({}, ' file="f.config"')), "appSettings", { container: "A" });
    const box = farm({
      "s/web.config": main.replace("</configuration>", '<connectionStrings configSource="c.config" />$&'),
      "s/c.config": CONNECTIONS,
      "s/f.config": settings({ A: SECRET }),
    });
    linkSync(box.path("s/c.config"), box.path("twin"));
    for (const output of ["s/c.config", "s/f.config", "twin"])
      expect(await decryptTo(box, output, true)).toBe("CONFIG_INVALID");
    expect(await decryptTo(box, "s/copy.config", false)).toBe("written");
  });

  test("nor is the target of some other configuration", async () => {
    const box = farm({ "s/web.config": SEALED, "mk.config": '<!-- <a> --><machineKey validationKey="AB" />' });
    expect([await exportTo(box, "mk.config", true), await decryptTo(box, "mk.config", false)]).toEqual([
      "CONFIG_INVALID",
      "CONFIG_INVALID",
    ]);
  });

  test.runIf(isPosix)("/dev/stdout is appended to", () => {
    const box = farm({ "web.config": SEALED, log: "first\n" });
    const log = openSync(box.path("log"), "a");
    box.ok(["decrypt", ".", "-o", "/dev/stdout"], { stdio: ["ignore", log, "pipe"] });
    closeSync(log);
    expect(box.read("log")).toMatch(new RegExp(`^first\n<\\?xml[^]*${SECRET}`));
  });
});

test.runIf(isPosix)("a pipe or a dangling link under a configuration's name is a named failure", async () => {
  const box = farm({ "t/pipe/Global.asax": "", "t/pipe/sub/web.config": SITE, "t/link/x": "" });
  box.must("mkfifo", ["t/pipe/web.config"]);
  symlinkSync("nowhere", box.path("t/link/web.config"));
  const failures = async (...given) =>
    (await box.call(listFiles, ...given)).files.map(({ error }) => error.message.replace(box.dir, ""));
  const named = (folder) => expect.stringMatching(new RegExp(`^/t/${folder}/web.config: .*not a regular file`));
  expect(await failures("t", { recursive: true })).toEqual([named("link"), named("pipe"), named("pipe")]);
  expect(await failures(["t/link", "t/pipe"])).toEqual([named("link"), named("pipe")]);
});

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
  ])("the command line echoes no secret", (words) => {
    expect(farm().refused(words, [])).not.toMatch(new RegExp(`${SECRET}|MII`));
  });
});

test("a missing key is to be imported; only for encrypting can it be made", () => {
  const box = farm({ "web.config": SEALED });
  const env = { CONFIGSEAL_KEYSTORE: "none" };
  expect(box.run(["decrypt", "."], { env }).err).toMatch(/hint: import it with(?!.*create)/);
  expect(box.run(["encrypt", ".", "-s", "appSettings", "--container", "New"], { env }).err).toContain("key create New");
});

test.runIf(isPosix)("writers through two hard links wait for each other", async () => {
  const box = farm({ "a/web.config": SITE, "b/x": "" });
  linkSync(box.path("a/web.config"), box.path("b/web.config"));
  const script = `const { updateConfig } = require(${JSON.stringify(BIN.replace("bin/configseal.js", ""))});
    (async () => { for (let n = 0; n < 25; n++) await updateConfig(process.argv[1], (c) => c.appSettings.set(process.argv[1] + n, "1")); })()`;
  const ends = await Promise.all(["a", "b"].map((folder) => box.spawn(process.execPath, ["-e", script, folder]).done));
  expect([ends.map(({ code }) => code), (await box.open("a")).appSettings.entries().length]).toEqual([[0, 0], 51]);
});

test.runIf(isPosix)("with few descriptors, a large run goes on with less, and counts right", () => {
  const box = farm(Object.fromEntries(Array.from({ length: 160 }, (_, index) => [`t/${index}/web.config`, SITE])));
  const { code, err } = box.exec("sh", [
    "-c",
    'ulimit -n 24; exec "$@"',
    "sh",
    process.execPath,
    BIN,
    "encrypt",
    "-r",
    "t",
    "--container",
    "A",
  ]);
  expect([code, err.split("\n").at(-2)]).toEqual([0, "160 files: 160 changed, 0 unchanged, 0 failed"]);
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
])("%j is what Windows made of a trailing backslash", (given, meant) => {
  expect(repairTrailingBackslashes(["encrypt", ...given], true)).toEqual(["encrypt", ...meant]);
});

test("a quote in a value is left alone", () => {
  const words = ["set", ".", "appSettings", "A", 'six" nails'];
  expect(repairTrailingBackslashes(words, true)).toEqual(words);
});

test.each([
  ["C:\\site\\web.config", "C:\\site\\web.config"],
  ["C:\\R&D site\\", '"C:\\R&D site\\\\"'],
  ["a %TEMP%", '"a "%"TEMP"%'],
])("%s is quoted for cmd.exe", (word, quoted) => expect(shellWord(word, true)).toBe(quoted));

test("exec needs no -- before its command", () => {
  expect(withSeparator("exec --key k site node -p --key".split(" ")).join(" ")).toBe(
    "exec --key k site -- node -p --key",
  );
});
