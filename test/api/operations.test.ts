import { X509Certificate } from "node:crypto";
import { expect, test } from "vitest";
import * as library from "../../src/index.js";
import { farm, KEYS } from "../support/farm.js";
import { configuration, CONNECTION, CONNECTIONS, failure, SECRET, settings, SITE } from "../support/samples.js";

const { applyMachineKey, checkFiles, compareMachineKeys, decryptFiles, encryptFiles, listFiles, rotateFiles } = library;
const sites = (count) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`t/${index}/web.config`, SITE]));

test("an operation resolves with plain data, in which a file's failure is that file's error", async () => {
  const box = farm({ ...sites(1), "t/bad/web.config": "<configuration>", "t/none/web.config": configuration() });
  const result = await box.call(encryptFiles, "t", { recursive: true, container: "A", cipher: "aes256" });
  expect(JSON.parse(JSON.stringify(result))).toEqual(result);
  expect(result).toMatchObject({ ok: false, changed: true, stopped: false, remaining: 0 });
  expect(result.files).toMatchObject([
    {
      file: box.path("t/0/web.config"),
      changed: true,
      sections: [
        {
          section: "connectionStrings",
          action: "encrypted",
          container: "A",
          cipher: "aes256-cbc",
          fingerprint: KEYS.A.fingerprint,
        },
      ],
    },
    { changed: false, error: { code: "XML_MALFORMED", message: expect.stringContaining("web.config:1: malformed") } },
    { changed: false, sections: [] },
  ]);
});

test("a tree goes through encrypt, list, check, rotate and decrypt, and a second run changes nothing", async () => {
  const box = farm(sites(2));
  const twice = async (operation, more) =>
    [
      await box.call(operation, "t", { recursive: true, ...more }),
      await box.call(operation, "t", { recursive: true, ...more }),
    ].map(({ ok, changed }) => [ok, changed]);
  const ONCE = [
    [true, true],
    [true, false],
  ];
  expect((await box.call(checkFiles, "t/0")).findings).toMatchObject([{ rule: "connection-string-secret" }]);
  expect((await box.call(checkFiles, "t/0")).ok).toBe(false);
  expect(await box.call(encryptFiles, "t/0", { container: "A", dryRun: true })).toMatchObject({ changed: true });
  expect(box.read("t/0/web.config")).toBe(SITE);
  expect(await twice(encryptFiles, { container: "A" })).toEqual(ONCE);
  expect(await twice(rotateFiles, { to: "B", cipher: "aes256" })).toEqual(ONCE);
  expect((await box.call(listFiles, "t/1")).files[0].sections.at(-1)).toMatchObject({
    container: "B",
    protected: true,
  });
  const { container, cipher, keyTransport } = (await box.open("t/1")).section("connectionStrings");
  expect([container, cipher, keyTransport]).toEqual(["B", "aes256-cbc", "rsa-oaep-mgf1p"]);
  expect(await box.call(checkFiles, "t", { recursive: true, canDecrypt: true })).toMatchObject({
    ok: true,
    changed: false,
  });
  expect(await twice(decryptFiles)).toEqual(ONCE);
  expect(box.read("t/1/web.config")).toContain(CONNECTIONS);
});

test("machine keys are applied and compared, and no result shows one", async () => {
  const box = farm(sites(2));
  expect(await box.call(compareMachineKeys, ["t/0", "t/1"])).toMatchObject({ ok: false, same: false });
  const results = [await box.call(applyMachineKey, ["t/0", "t/1"]), await box.call(compareMachineKeys, ["t/0", "t/1"])];
  expect(results).toMatchObject([
    { ok: true, changed: true },
    { ok: true, same: true, groups: [{ files: [box.path("t/0"), box.path("t/1")] }] },
  ]);
  expect(JSON.stringify(results)).not.toMatch(/[\dA-F]{32}/);
});

test("onResult follows the run, and the signal stops it", async () => {
  const box = farm(sites(5));
  const controller = new AbortController();
  const seen = [];
  const onResult = ({ changed }, { done, total }) => (
    seen.push([changed, done, total]),
    done === 2 && controller.abort()
  );
  const options = { recursive: true, container: "A", signal: controller.signal, onResult };
  expect(await box.call(encryptFiles, "t", options)).toMatchObject({ ok: false, stopped: true, remaining: 3 });
  expect(seen).toEqual([
    [true, 1, 5],
    [true, 2, 5],
  ]);
  expect(await box.call(encryptFiles, "t", options)).toMatchObject({ changed: false, files: [], remaining: 5 });
  expect(box.read("t/2/web.config")).toBe(SITE);
});

test("an error in onResult stops the run, and leaves no lock", async () => {
  const box = farm(sites(3));
  const onResult = () => expect.fail("mine");
  await expect(box.call(encryptFiles, "t", { recursive: true, container: "A", onResult })).rejects.toThrow("mine");
  expect([box.names("t/0"), box.read("t/1/web.config")]).toEqual([["web.config"], SITE]);
});

test("a key travels in a bundle that only its recipient opens, and only from the trusted sender", async () => {
  const [host, admin] = [KEYS.B, KEYS.C].map((one) => library.createCertificate(one, { name: "x" }).pem);
  const bundle = await library.sealKey(KEYS.A, { name: "Farm", to: [host], signWith: KEYS.C });
  expect(library.openBundle(bundle, { openWith: KEYS.B, trust: admin }).export({ private: true })).toBe(
    KEYS.A.export({ private: true }),
  );
  expect(failure(() => library.openBundle(bundle, { openWith: KEYS.B, trust: host })).code).toBe("BUNDLE_UNTRUSTED");
  expect(failure(() => library.openBundle(bundle, { openWith: KEYS.C })).code).toBe("KEY_MISMATCH");
  expect(failure(() => library.openBundle(bundle, { openWith: KEYS.B, trust: null })).code).toBe("USAGE");
});

test.each(["pem", "pfx"])("a %s is written under a passphrase", (format) => {
  const content = library.exportKey(KEYS.A, { format, private: true, passphrase: "pw" });
  expect(failure(() => library.readKey(content)).code).toBe("PASSPHRASE_REQUIRED");
  expect(library.readKey(content, { passphrase: "pw" })).toMatchObject({
    isPrivate: true,
    fingerprint: KEYS.A.fingerprint,
  });
});

test("a certificate has its key and its thumbprint", () => {
  const { pem, thumbprint } = library.createCertificate(KEYS.A, { name: "Farm" });
  const { subject, fingerprint } = new X509Certificate(pem);
  expect([subject, fingerprint.replaceAll(":", ""), library.readKey(pem).fingerprint]).toEqual([
    "CN=Farm",
    thumbprint,
    KEYS.A.fingerprint,
  ]);
});

const TEMPLATE = configuration(
  settings({ Token: "#{Token}", Theme: "dark" }),
  '<connectionStrings><add name="Main" connectionString="#{Main}" providerName="Npgsql" /></connectionStrings>',
);

test("a public key fills and seals a template in one write", async () => {
  const box = farm({ "web.config": TEMPLATE });
  const json = `{"Token": "${SECRET}", "Rate": 1.10, "Account": 12345678901234567890, "On": true, "ConnectionStrings": {"Main": "${CONNECTION}"}}`;
  const result = await library.setValues(box.dir, json, { encrypt: true, container: "A", key: KEYS.A.export() });
  expect(result).toMatchObject({
    ok: true,
    changed: true,
    files: [{ sections: [{ action: "encrypted" }, { action: "encrypted" }] }],
  });
  expect(JSON.stringify(result) + box.read("web.config")).not.toContain(SECRET);
  const config = await box.open(".");
  expect(Object.fromEntries(config.appSettings.entries())).toEqual({
    Token: SECRET,
    Theme: "dark",
    Rate: "1.10",
    Account: "12345678901234567890",
    On: "true",
  });
  expect(config.section("connectionStrings").getXml()).toContain(`"${CONNECTION}" providerName="Npgsql"`);
});

test.each([
  `{"A": "${SECRET}"`,
  `{"A": ${SECRET}}`,
  `["${SECRET}"]`,
  `{"A": null}`,
  `{"ConnectionStrings": {"A": "${SECRET}"}, "ConnectionStrings": {}}`,
  `{"A": ["${SECRET}"]}`,
  `{"A": {"B": "${SECRET}"}}`,
  `{"ConnectionStrings": "${SECRET}"}`,
  `{"A": "${SECRET}", "a": "2"}`,
])("%s is refused without being shown", async (json) => {
  const box = farm({ "web.config": TEMPLATE });
  const error = await library.setValues(box.dir, json).catch((thrown) => thrown);
  expect([error.code, error.stack.includes(SECRET), box.read("web.config")]).toEqual([
    "VALUE_INVALID",
    false,
    TEMPLATE,
  ]);
});

test.each([
  ["a value that cannot be set", { "web.config": TEMPLATE }, { Theme: "light", Token: "\0" }, {}, "VALUE_INVALID"],
  [
    "a key that is missing",
    { "web.config": TEMPLATE },
    { Token: SECRET },
    { encrypt: true, container: "None" },
    "KEY_NOT_FOUND",
  ],
  [
    "a value that would stay readable",
    { "web.config": configuration(settings({}, ' file="f.config"')), "f.config": settings({ Token: "" }) },
    { Token: SECRET },
    { encrypt: true, container: "A" },
    "SECTION_NOT_PROTECTABLE",
  ],
])("with %s, none is set", async (_, files, values, options, code) => {
  const box = farm(files);
  expect(await library.setValues(box.dir, values, { ...box.options, ...options })).toMatchObject({
    ok: false,
    changed: false,
    files: [{ error: { code } }],
  });
  for (const [name, content] of Object.entries(files)) expect(box.read(name)).toBe(content);
});

test("a search for the audit reads every *.config, as text if it is not XML", async () => {
  const box = farm({
    "t/entlib.config": SITE,
    "t/NLog.config": `<nlog><target smtpPassword="${SECRET}" /></nlog>`,
    "t/page.config": "<p>one<br></p><p>two</p>",
    "t/query.config": "select 1",
    "t/torn.config": SITE.slice(0, -9),
  });
  const { files } = await box.call(checkFiles, "t", { recursive: true });
  expect(
    files.map(({ file, findings, error }) => [file.split(/[\\/]/).at(-1), error?.code ?? findings.length]),
  ).toEqual([
    ["NLog.config", 1],
    ["entlib.config", 1],
    ["page.config", 0],
    ["query.config", 0],
    ["torn.config", 1],
  ]);
});

test("a zip is named as one", async () => {
  const box = farm({ "site.zip": Buffer.from("PK\x03\x04\x14\0\0\0\x08\0\xff", "latin1") });
  expect((await box.call(encryptFiles, "site.zip")).files[0].error.message).toContain("this is a zip archive");
});

test("a search finds secrets in XML that it cannot parse, and has one line for all such files", async () => {
  const box = farm({
    "site/web.config": configuration(settings({})),
    "site/doctype.config": '<!DOCTYPE maps SYSTEM "maps.dtd"><maps password="example-Zq7" />',
    "site/broken.config": '<nlog><target password="example-Zq7"></nlog>',
    "site/page.config": "<!DOCTYPE html><html><br></html>",
    "site/query.config": "SELECT 1",
  });
  const result = await box.call(checkFiles, "site", { recursive: true });
  expect(result.findings.map(({ file }) => file.split(/[\\/]/).at(-1))).toEqual(["broken.config", "doctype.config"]);
  expect(result.warnings).toEqual([expect.stringMatching(/broken\.config and 3 more, .* as text$/)]);
  expect(JSON.stringify(result)).not.toContain("Zq7");
});

test("a search finds the secrets in a build's copies, and no other fault there", async () => {
  const box = farm({
    "site/web.config": configuration(settings({})),
    "site/obj/Release/web.config": configuration('<appSettings configProtectionProvider="Gone" />', CONNECTIONS),
    "site/obj/Release/obj/db.config": CONNECTIONS,
    "site/obj/Debug/web.config": "<configuration>",
    "site/node_modules/x/web.config": SITE,
  });
  const options = { recursive: true, canDecrypt: true };
  const { files, findings, warnings } = await box.call(checkFiles, "site", options);
  expect(files.filter(({ error }) => error)).toEqual([]);
  expect(findings).toMatchObject(
    ["web.config", "obj/db.config"].map((name) => ({
      file: box.path(`site/obj/Release/${name}`),
      rule: "connection-string-secret",
      message: expect.stringContaining("in a build's copy"),
    })),
  );
  expect(warnings).toEqual([expect.stringMatching(/Debug.web\.config, .* as text$/)]);

  const named = await box.call(checkFiles, ["site", "site/obj/Release/web.config"], options);
  expect(named.findings.map(({ rule }) => rule)).toContain("unloadable-section");
});
