// Which files a command may overwrite, and files that are unusual or in use.
import { closeSync, linkSync, openSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { exportContainer } from "../../src/api/keys/export.js";
import { createCertificate, decryptFiles, exportKey, listFiles, sealKey } from "../../src/index.js";
import { farm, KEYS } from "../support/farm.js";
import { configuration, CONNECTIONS, encrypted, SECRET, settings, SITE } from "../support/samples.js";
import { BIN, isPosix } from "../support/sandbox.js";

const ENCRYPTED = encrypted(SITE, "connectionStrings", { container: "A" });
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
  ])("%s is replaced only with --force", async (_, content) => {
    for (const write of [exportTo, decryptTo]) {
      const box = farm({ "s/web.config": ENCRYPTED, old: await content() });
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
    const box = farm({ "s/web.config": ENCRYPTED });
    const file = `store/${box.names("store")[1]}`;
    expect([await exportTo(box, file, true), await decryptTo(box, file, true)]).toEqual(["KEY_EXISTS", "KEY_EXISTS"]);
    expect(box.keyStore.get("B").key.fingerprint).toBe(KEYS.B.fingerprint);
  });

  test("a file that the configuration links to is never replaced, under any of its names", async () => {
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

  test("the configSource file of another configuration is never replaced", async () => {
    const box = farm({ "s/web.config": ENCRYPTED, "mk.config": '<!-- <a> --><machineKey validationKey="AB" />' });
    expect([await exportTo(box, "mk.config", true), await decryptTo(box, "mk.config", false)]).toEqual([
      "CONFIG_INVALID",
      "CONFIG_INVALID",
    ]);
  });

  test.runIf(isPosix)("/dev/stdout is appended to", () => {
    const box = farm({ "web.config": ENCRYPTED, log: "first\n" });
    const log = openSync(box.path("log"), "a");
    box.ok(["decrypt", ".", "-o", "/dev/stdout"], { stdio: ["ignore", log, "pipe"] });
    closeSync(log);
    expect(box.read("log")).toMatch(new RegExp(`^first\n<\\?xml[^]*${SECRET}`));
  });
});

test.runIf(isPosix)("a pipe or a dangling link under a configuration's name gives an error that names it", async () => {
  const box = farm({ "t/pipe/Global.asax": "", "t/pipe/sub/web.config": SITE, "t/link/x": "" });
  box.must("mkfifo", ["t/pipe/web.config"]);
  symlinkSync("nowhere", box.path("t/link/web.config"));
  const failures = async (...given) =>
    (await box.call(listFiles, ...given)).files.map(({ error }) => error.message.replace(box.dir, ""));
  const named = (folder) => expect.stringMatching(new RegExp(`^/t/${folder}/web.config: .*not a regular file`));
  expect(await failures("t", { recursive: true })).toEqual([named("link"), named("pipe"), named("pipe")]);
  expect(await failures(["t/link", "t/pipe"])).toEqual([named("link"), named("pipe")]);
});

test("the hint for a missing key says to import it, and suggests a new key only for encrypting", () => {
  const box = farm({ "web.config": ENCRYPTED });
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

test.runIf(isPosix)("with few file descriptors, a large run still finishes and counts its files correctly", () => {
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
