// What `secure` does about the provider of a section that is encrypted already, and what a declaration reports.
import { linkSync } from "node:fs";
import { expect, test } from "vitest";
import { checkFiles, encryptFiles, rotateFiles, secureFiles } from "../../src/index.js";
import { farm } from "../support/farm.js";
import { applicationHost, simpleSite } from "../support/iis.js";
import { configuration, CONNECTION, CONNECTIONS, providers, publicKey } from "../support/samples.js";

const LINKING = configuration('<connectionStrings configSource="cs.config" />');
const SITE = { "web.config": LINKING, "cs.config": CONNECTIONS };
const A = { container: "A" };

const warningsOf = ({ files }) => files.flatMap(({ warnings }) => warnings).join("\n");

async function expectToLoad(box, paths, options = {}) {
  const { ok, findings } = await box.call(checkFiles, paths, { canDecrypt: true, ...options });
  expect([ok, findings.filter(({ rule }) => !["sample-key", "legacy-algorithm"].includes(rule))]).toEqual([true, []]);
}

test("secure names both files, and restores the declaration that a deployment removed", () => {
  const box = farm(SITE);
  const first = box.run(["secure", ".", "--container", "A"]);
  expect(first.err).toMatch(/^web\.config: this file was changed$/m);
  expect(first.err).toMatch(/warning: web\.config: cs\.config needs provider "AProvider".*source control/);
  const [declared, ciphertext] = [box.read("web.config"), box.read("cs.config")];

  box.write("web.config", LINKING);
  const dry = box.run(["secure", ".", "--container", "A", "--dry-run"]);
  expect(dry).toMatchObject({ code: 0, err: expect.stringContaining("web.config: this file would be changed") });
  expect(box.read("web.config")).toBe(LINKING);
  expect(JSON.parse(box.ok(["secure", ".", "--container", "A", "--json"]))).toMatchObject({
    changed: true,
    undo: [],
    files: [{ changedFiles: ["web.config"], sections: [{ file: "cs.config", changed: false }] }],
  });
  expect([box.read("web.config"), box.read("cs.config")]).toEqual([declared, ciphertext]);
  expect(JSON.parse(box.ok(["secure", ".", "--container", "A", "--json"]))).toMatchObject({
    changed: false,
    files: [{ changedFiles: [], warnings: [] }],
  });
});

test.each([
  ["encrypt . --container A"],
  ["set . connectionStrings Main new --encrypt --container A"],
  ["machinekey apply . --encrypt --container A", "system.web"],
  ["rotate . --to B"],
])("%s names the file that gets the declaration", (command, group) => {
  const key = {
    "web.config": configuration('<system.web><machineKey configSource="cs.config" /></system.web>'),
    "cs.config": "<machineKey />",
  };
  const box = farm(group ? key : SITE);
  if (command.startsWith("rotate")) box.ok(["encrypt", ".", "--container", "A"]);
  const { files } = JSON.parse(box.ok([...command.split(" "), "--dry-run", "--json"]));
  expect(files[0].changedFiles).toEqual(["web.config", "cs.config"]);
  expect(files[0].sections.map(({ file }) => file)).not.toContain("web.config");
  const { code, err } = box.run(command.split(" "));
  expect([code, err.match(/^.*this file was changed$/gm)]).toEqual([0, ["web.config: this file was changed"]]);
  expect(err).toContain("source control");
});

test("a parent that loses its old provider at the end of a rotation is named", () => {
  const box = farm({ "web.config": configuration(CONNECTIONS), "sub/web.config": configuration("<appSettings />") });
  box.ok(["encrypt", "-r", ".", "-s", "connectionStrings", "-s", "appSettings", "--container", "A"]);
  box.ok(["rotate", ".", "--to", "B"]);
  expect(box.run(["rotate", "-r", ".", "--to", "B"]).err).toMatch(/^web\.config: this file was changed$/m);
  expect(box.read("web.config")).not.toContain("AProvider");
});

test("a declaration beside its section needs no warning, and no line of its own", () => {
  const box = farm({ "web.config": configuration(CONNECTIONS) });
  expect(box.run(["encrypt", ".", "--container", "A"]).err).toMatch(/^web\.config: encrypted [^\n]*\n$/);
});

test.each([
  ["another key", { container: "B" }, false],
  ["only the public key, which cannot test decryption", { ...A, key: publicKey }, true],
])("with %s, nothing is declared and secure says so", async (_, options, ok) => {
  const box = farm(SITE);
  await box.call(secureFiles, ".", A);
  box.write("web.config", LINKING);
  const result = await box.call(secureFiles, ".", options);
  expect([result.ok, box.read("web.config")]).toEqual([ok, LINKING]);
  expect(warningsOf(result)).toContain('provider "AProvider", which was not restored');
});

test("a program that starts to share the target gets the declaration, whatever its container", async () => {
  const box = farm({ "a.exe.config": LINKING, "cs.config": CONNECTIONS });
  await box.call(encryptFiles, "a.exe.config", { container: "B" });
  box.write("b.exe.config", LINKING);
  await box.call(secureFiles, "a.exe.config", A);
  await expectToLoad(box, ["a.exe.config", "b.exe.config"]);
});

test("a declaration that does not open the section is not copied", async () => {
  const box = farm({ "a.exe.config": LINKING, "cs.config": CONNECTIONS });
  await box.call(encryptFiles, "a.exe.config", A);
  box.write("a.exe.config", box.read("a.exe.config").replace('keyContainerName="A"', 'keyContainerName="B"'));
  box.write("b.exe.config", LINKING);
  expect((await box.call(secureFiles, "a.exe.config", A)).ok).toBe(false);
  expect(box.read("b.exe.config")).toBe(LINKING);
});

function linkedSites() {
  const box = farm({ "a/web.config": LINKING, "b/web.config": LINKING, "a/cs.config": CONNECTIONS });
  linkSync(box.path("a/cs.config"), box.path("b/cs.config"));
  const host = applicationHost(["a", "b"].map((name) => simpleSite(name, box.path(name))));
  return { ...box, iis: { applicationHost: box.write("iis/applicationHost.config", host) } };
}

test("IIS leads to the site behind a hard link, also in a rotation", async () => {
  const box = linkedSites();
  for (const [operation, options] of [
    [secureFiles, A],
    [rotateFiles, { to: "B" }],
  ]) {
    const result = await box.call(operation, "a", { ...options, ...box.iis });
    expect(result.files[0].changedFiles).toContain(box.path("b/web.config"));
    expect(warningsOf(result)).not.toContain("not found");
    await expectToLoad(box, ["a", "b"]);
  }
});

test("without IIS, the other files of the run do, and a public key is enough", async () => {
  const box = linkedSites();
  const result = await box.call(secureFiles, ["a", "b"], { ...A, key: publicKey });
  expect([result.ok, warningsOf(result).includes("not found")]).toEqual([true, false]);
  await expectToLoad(box, ["a", "b"]);
});

test("a site that cannot be found gets a warning, whose advice works", async () => {
  const box = linkedSites();
  expect(warningsOf(await box.call(secureFiles, "a", A))).toContain("a hard link whose site was not found");
  expect(box.read("b/web.config")).toBe(LINKING);
  await box.call(secureFiles, "b", A);
  await expectToLoad(box, ["a", "b"]);
});

test("a web.config with a hard link does not rely on its parent's provider", async () => {
  const box = farm({
    "a/web.config": configuration(providers('keyContainerName="A"')),
    "a/sub/web.config": configuration(CONNECTIONS),
    "b/page.aspx": "",
  });
  linkSync(box.path("a/sub/web.config"), box.path("b/web.config"));
  await box.call(secureFiles, "a/sub", A);
  expect(box.read("b/web.config")).toContain('configProtectionProvider="P"');
  await expectToLoad(box, ["a/sub", "b"]);
});

test.each([{}, { container: "B" }])(
  "a ported program moves to the package's provider, with its key: %j",
  async (old) => {
    const box = farm({ "Shop.dll.config": configuration(CONNECTIONS) });
    const before = await box.call(encryptFiles, "Shop.dll.config", { ...old, cipher: "aes256" });
    const { container, fingerprint } = before.files[0].sections[0];
    box.write("Shop.runtimeconfig.json", "{}");
    box.write("Shop.deps.json", '{"libraries":{"ConfigSeal.Configuration/0.1.0":{}}}');
    const { ok, undo, files } = await box.call(secureFiles, "Shop.dll.config", { container: "Absent" });
    expect({ ok, undo }).toEqual({ ok: true, undo: [] });
    const [{ provider, ...after }] = files[0].sections;
    expect(after).toMatchObject({ changed: true, container, fingerprint, cipher: "aes256-cbc" });
    expect(box.read("Shop.dll.config")).toContain(`<add name="${provider}" type="ConfigSeal.RsaProvider, `);
    expect((await box.open("Shop.dll.config")).connectionStrings.get("Main")).toBe(CONNECTION);
    expect((await box.call(secureFiles, "Shop.dll.config", A)).changed).toBe(false);
  },
);
