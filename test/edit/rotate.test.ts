import { cpSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { ConfigSealError, encryptFiles, openConfig, openKeyStore, rotateFiles } from "../../src/index.js";
import { selfSignedCertificate, thumbprintOf } from "../../src/keys/certificate.js";
import { stepsOf, withFault } from "../support/faults.js";
import {
  configuration,
  CONNECTION,
  CONNECTIONS,
  decrypted,
  encrypted,
  key,
  otherKey,
  providers,
  RSA_TYPE,
  SECRET,
  settings,
  SITE,
} from "../support/samples.js";
import { isPosix, sandbox } from "../support/sandbox.js";

const ROTATE = ["rotate", "-r", "site", "--to", "New"];
const FILES = ["site/web.config", "site/db.config", "site/sub/web.config"];

/** A site whose provider is also used by a configSource target and by a subfolder. */
async function farm() {
  const box = sandbox({
    "site/web.config": configuration(
      providers(),
      settings({ Root: SECRET }),
      '<connectionStrings configSource="db.config" />',
    ),
    "site/db.config": CONNECTIONS,
    "site/sub/web.config": configuration(settings({ Sub: SECRET })),
  });
  const store = openKeyStore({ directory: box.path("store") });
  store.import("Farm", key);
  store.import("New", otherKey);
  const call = (operation, path, options) => operation(box.path(path), { keyStore: store, ...options });
  await call(encryptFiles, "site", {
    recursive: true,
    sections: ["appSettings", "connectionStrings"],
    cipher: "aes256",
  });
  return { ...box, call, rotate: (options) => call(rotateFiles, "site", { to: "New", recursive: true, ...options }) };
}

async function expectToOpen(box, options = { keyStore: openKeyStore({ directory: box.path("store") }) }) {
  const config = await openConfig(box.path("site/sub"), options);
  expect([config.appSettings.get("Root"), config.appSettings.get("Sub"), config.connectionStrings.get("Main")]).toEqual(
    [SECRET, SECRET, CONNECTION],
  );
}

async function expectFinished(box) {
  await expectToOpen(box, { key: otherKey });
  expect(box.read("site/web.config")).toContain('defaultProvider="NewProvider"');
  expect(FILES.map(box.read).join()).not.toMatch(/"P"|"Farm"|retired|tripledes/);
  expect([box.names("site"), box.names("site/sub")]).toEqual([["db.config", "sub", "web.config"], ["web.config"]]);
}

test("everything moves with its algorithms, no plaintext is written, and a second run changes nothing", async () => {
  const box = await farm();
  const writes = stepsOf(box, ROTATE).join("\n");
  expect(writes).toContain("CipherValue");
  expect(writes).not.toContain(SECRET);
  await expectFinished(box);
  const after = FILES.map(box.read);
  expect(await box.rotate()).toMatchObject({ ok: true, changed: false });
  expect(FILES.map(box.read)).toEqual(after);
});

test.runIf(isPosix).each(["renameSync", "unlinkSync"])(
  "killed before any %s, every site opens, and the next run finishes",
  async (call) => {
    const box = await farm();
    cpSync(box.path("site"), box.path("backup"), { recursive: true });
    let kills = 0;
    while (box.run(ROTATE, withFault({ FAULT: `${kills + 1} KILL`, FAULT_CALL: call })).signal) {
      kills++;
      await expectToOpen(box);
      expect((await box.rotate()).ok).toBe(true);
      await expectFinished(box);
      rmSync(box.path("site"), { recursive: true });
      cpSync(box.path("backup"), box.path("site"), { recursive: true });
    }
    expect(kills).toBeGreaterThanOrEqual(4);
  },
);

test("a provider stays while a file that was not named still needs it, and an unrelated one stays for good", async () => {
  const box = await farm();
  box.write(
    "site/web.config",
    box
      .read("site/web.config")
      .replace("</providers>", '<add name="Spare" type="RsaProtectedConfigurationProvider" />$&'),
  );
  expect((await box.rotate({ recursive: false })).warnings.join()).toContain('provider "P" stays declared');
  await expectToOpen(box);
  await box.rotate();
  await expectFinished(box);
  expect(box.read("site/web.config")).toContain('name="Spare"');
});

test.runIf(isPosix).each([
  [
    "a linked folder",
    (box) => (renameSync(box.path("site/sub"), box.path("away")), symlinkSync("../away", box.path("site/sub"))),
  ],
  ["an absent target", (box) => rmSync(box.path("site/db.config"))],
  [
    "a target of any name",
    (box) => (
      box.write("site/sub/s.xml", box.read("site/db.config")),
      box.write("site/sub/web.config", configuration('<connectionStrings configSource="s.xml" />'))
    ),
  ],
])("a provider stays while %s may need it", async (_, arrange) => {
  const box = await farm();
  arrange(box);
  expect((await box.rotate({ recursive: false })).warnings.join()).toContain('provider "P" stays declared');
  expect(box.read("site/web.config")).toContain('keyContainerName="Farm"');
});

test("two programs that share a target both get the new provider", async () => {
  const program = configuration('<connectionStrings configSource="db.config" />');
  const box = await farm();
  for (const [name, content] of [
    ["a.exe", program],
    ["b.exe", program],
    ["db", CONNECTIONS],
  ])
    box.write(`tools/${name}.config`, content);
  for (const [operation, options] of [
    [encryptFiles, { container: "Farm" }],
    [rotateFiles, { to: "New" }],
  ]) {
    expect((await box.call(operation, "tools", { recursive: true, ...options })).ok).toBe(true);
    for (const name of ["a", "b"]) {
      expect((await box.call(openConfig, `tools/${name}.exe.config`)).connectionStrings.get("Main")).toBe(CONNECTION);
    }
  }
});

test("with keys and no store, the new public key is enough, also for a second run", async () => {
  const box = await farm();
  for (const changed of [true, false]) {
    expect(await box.rotate({ keyStore: undefined, key, toKey: otherKey.export() })).toMatchObject({
      ok: true,
      changed,
    });
  }
  await expectFinished(box);
});

test("a new key under the same provider, and a wrong old key", async () => {
  const box = sandbox({ "web.config": encrypted(SITE) });
  const rotate = async (options) => (await rotateFiles(box.dir, options)).files[0];
  expect((await rotate({ key: otherKey, toKey: otherKey.export() })).error.message).toContain("wrong key");
  for (const section of [{ action: "rotated" }, { note: "is already rotated" }]) {
    expect((await rotate({ key, toKey: otherKey })).sections).toMatchObject([section]);
  }
  expect(decrypted(box.read("web.config"), otherKey)).toBe(SITE);
});

test("a custom provider's section is named and left, and does not hold up the others", async () => {
  const custom = '<appSettings configProtectionProvider="P"><EncryptedData /></appSettings>';
  const xml = encrypted(configuration(providers("", "Acme.Vault"), custom, CONNECTIONS), "connectionStrings", {
    container: "Farm",
  });
  const box = sandbox({ "web.config": xml });
  expect(await rotateFiles(box.dir, { cipher: "aes256", key })).toMatchObject({
    ok: true,
    files: [{ changed: true, warnings: [expect.stringContaining("appSettings was not rotated")] }],
  });
  expect(box.read("web.config")).toContain(custom);
});

test("a PKCS#12 provider moves to another certificate", async () => {
  const [old, next] = [key, otherKey].map((one) => {
    const certificate = selfSignedCertificate("Azure", one);
    return {
      thumbprint: thumbprintOf(certificate),
      pem: one.export({ format: "pem", private: true }) + certificate.toString(),
    };
  });
  const xml = configuration(
    providers(
      `thumbprint="${old.thumbprint}"`,
      "Pkcs12ProtectedConfigurationProvider.Pkcs12ProtectedConfigurationProvider, PKCS12ProtectedConfigurationProvider",
    ),
    CONNECTIONS,
  );
  const box = sandbox({ "web.config": encrypted(xml, "connectionStrings", {}, old.pem) });
  await rotateFiles(box.dir, { key: old.pem, toKey: next.pem });
  expect(box.read("web.config").match(/(?<=thumbprint=")\w+/g)).toEqual([next.thumbprint]);
  expect(decrypted(box.read("web.config"), next.pem)).toContain(CONNECTIONS);
});

test("a default moves to a container that only the declared CryptoAPI provider has", async () => {
  const second = `<add name="Card" type="${RSA_TYPE}" keyContainerName="New" cspProviderName="Acme CSP" />`;
  const box = sandbox({ "web.config": configuration(providers().replace("</providers>", `${second}</providers>`)) });
  const keyStore = {
    get(name, { csp }) {
      if (csp !== "Acme CSP") throw new ConfigSealError("KEY_NOT_FOUND", `${name} was not found`);
      return { key: otherKey };
    },
  };
  expect(await rotateFiles(box.dir, { to: "New", keyStore })).toMatchObject({ ok: true, changed: true });
  expect(box.read("web.config")).toContain('defaultProvider="Card"');
});
