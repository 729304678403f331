// What a program can rely on while it holds the library's objects.
import { inspect } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import * as library from "../../src/index.js";
import { farm, KEYS } from "../support/farm.js";
import { configuration, CONNECTIONS, encrypted, failure, key, providers, SECRET, SITE } from "../support/samples.js";
import { ROOT } from "../support/sandbox.js";

function chdir(folder) {
  onTestFinished(() => process.chdir(ROOT));
  process.chdir(folder);
}

test("save writes the files that were opened, even after chdir", async () => {
  const site = {
    "web.config": configuration("<appSettings />", '<connectionStrings configSource="c.config" />'),
    "c.config": CONNECTIONS,
  };
  const box = farm(
    Object.fromEntries(
      ["a", "b"].flatMap((top) => Object.entries(site).map(([name, xml]) => [`${top}/s/${name}`, xml])),
    ),
  );
  chdir(box.path("a"));
  const config = await library.openConfig("s");
  chdir(box.path("b"));
  config.appSettings.set("A", "1");
  config.connectionStrings.set("Main", "2");
  await config.save();
  expect([box.read("a/s/web.config"), box.read("a/s/c.config")]).toEqual([
    expect.stringContaining('"1"'),
    expect.stringContaining('"2"'),
  ]);
  expect([box.read("b/s/web.config"), box.read("b/s/c.config")]).toEqual(Object.values(site));
  expect(failure(() => config.section("nothing").getXml()).file).toMatch(/^s.web\.config$/);
});

test("so does a run over many files", async () => {
  const box = farm({ "a/1/web.config": SITE, "a/2/web.config": SITE, "b/2/web.config": SITE });
  chdir(box.path("a"));
  await library.encryptFiles(["1", "2"], { key, onResult: () => process.chdir(box.path("b")) });
  expect(["a/2", "b/2"].map((folder) => box.read(`${folder}/web.config`).includes(SECRET))).toEqual([false, true]);
});

test("inspecting or serialising an object shows no key and no decrypted value", async () => {
  const box = farm({
    "web.config": encrypted(SITE),
    "vault.config": configuration(providers("", "Leaky"), CONNECTIONS),
  });
  library.registerProvider("Leaky", () => ({ encrypt: (xml) => expect.fail(xml), decrypt: (xml) => xml }));
  const privateXml = key.export({ private: true });
  const config = await box.open(".", { key: privateXml });
  config.connectionStrings.set("More", SECRET);
  const vault = await box.open("vault.config");
  const error = failure(() => vault.section("connectionStrings").protect());
  const objects = [config, config.sections(), config.connectionStrings, key, box.keyStore, box.keyStore.list(), error];
  const shown = [
    JSON.stringify(objects),
    ...[true, false].map((customInspect) => inspect(objects, { depth: 20, showHidden: true, customInspect })),
  ].join();
  expect(shown).toContain(key.fingerprint);
  for (const secret of [SECRET, /<D>(.{24})/.exec(privateXml)[1]]) expect(shown).not.toContain(secret);
  expect(error.cause.message).toContain(SECRET);
});

const WRONG = [7, true, "text", ["text"], [7], { a: 1 }, () => undefined, Symbol("x"), Buffer.from("x"), 7n];
const TYPES = {
  string: (value) => typeof value === "string",
  boolean: (value) => typeof value === "boolean",
  number: (value) => typeof value === "number",
  function: (value) => typeof value === "function",
  object: (value) => value.a === 1,
  strings: (value) => Array.isArray(value) && value[0] === "text",
  paths: (value) => TYPES.string(value) || TYPES.strings(value),
  content: (value) => TYPES.string(value) || Buffer.isBuffer(value),
  none: () => false,
};
const OPEN = {
  key: "content",
  keyStore: "none",
  machineConfig: "string",
  applicationHost: "string",
  onNotice: "function",
};
const SEARCH = {
  ...OPEN,
  signal: "none",
  onResult: "function",
  recursive: "boolean",
  iis: "boolean",
  sites: "strings",
};
const WHERE = { user: "boolean", csp: "string" };
const PROTECT = { provider: "string", container: "string", cipher: "none" };

test("every argument and option of the wrong type is a USAGE error", async () => {
  const box = farm({ "web.config": SITE });
  const config = await box.open(".");
  const section = config.section("connectionStrings");
  const [path, name, anyKey] = [
    [box.dir, "string"],
    ["A", "string"],
    [key, "content"],
  ];
  const paths = [box.dir, "paths"];
  const calls = [
    [library, "openConfig", [path], OPEN],
    [library, "updateConfig", [path, [() => 0, "function"]], OPEN],
    [library, "parseConfig", [[SITE, "content"]], OPEN],
    [library, "openKeyStore", [], { directory: "string", onNotice: "function" }],
    [library, "readKey", [[key.export(), "content"]], { passphrase: "string" }],
    [library, "generateKey", [], { bits: "number" }],
    [library, "generateMachineKey", [], { validation: "none", decryption: "none" }],
    [library, "registerProvider", [name, [() => 0, "function"]]],
    [
      library,
      "encryptFiles",
      [paths],
      { ...SEARCH, ...PROTECT, sections: "strings", dryRun: "boolean", output: "string", dryrun: "none" },
    ],
    [library, "decryptFiles", [paths], { ...SEARCH, sections: "strings", location: "string" }],
    [library, "rotateFiles", [paths], { ...SEARCH, to: "string", toKey: "content" }, { to: "B" }],
    [library, "secureFiles", [paths], { ...SEARCH, backup: "string", passphrase: "string" }, { container: "B" }],
    [library, "listFiles", [paths], SEARCH],
    [library, "checkFiles", [paths], { ...SEARCH, canDecrypt: "boolean", disclosedKeys: "string" }],
    [library, "applyMachineKey", [paths], { ...SEARCH, from: "string", force: "boolean", validation: "none" }],
    [library, "rotateMachineKeys", [paths], { ...SEARCH, backup: "string", force: "boolean", validation: "none" }],
    [library, "compareMachineKeys", [paths], SEARCH],
    [library, "setValues", [path, [{}, "either"]], { ...OPEN, encrypt: "boolean" }],
    [library, "deleteKey", [name], { ...WHERE, ifUnused: "paths" }],
    [library, "grantKey", [name], { ...WHERE, account: "string", sites: "strings" }, { account: "nobody" }],
    [library, "exportKey", [anyKey], { format: "none", private: "boolean", passphrase: "string" }],
    [library, "createCertificate", [anyKey], { name: "string" }, { name: "A" }],
    [library, "sealKey", [anyKey], { name: "string", to: "strings", signWith: "content" }, { name: "A", to: [key] }],
    [library, "openBundle", [["x", "content"]], { openWith: "content", trust: "content" }, { openWith: key }],
    [config, "section", [name], { location: "string" }],
    [section, "protect", [], PROTECT],
    [section, "get", [name]],
    [section, "set", [name, name]],
    [section, "unset", [name]],
    [key, "export", [], { format: "none", private: "boolean" }],
    [box.keyStore, "create", [name], { ...WHERE, bits: "number", exportable: "boolean" }],
    [box.keyStore, "import", [name, anyKey], { ...WHERE, force: "boolean" }],
    ...["get", "delete", "access"].map((method) => [box.keyStore, method, [name], WHERE]),
    ...["grant", "revoke"].map((method) => [box.keyStore, method, [name, name], WHERE]),
    [box.keyStore, "list", [], WHERE],
  ];
  const isRight = (type, value) =>
    type === "either" ? TYPES.string(value) || TYPES.object(value) : TYPES[type](value);
  const others = [];
  let made = 0;
  for (const [target, method, positional, options, base] of calls) {
    const right = positional.map(([value]) => value);
    for (const wrong of WRONG) {
      const attempts = [
        ...positional.flatMap(([, type], index) => (isRight(type, wrong) ? [] : [[...right.with(index, wrong), base]])),
        ...(options && !TYPES.object(wrong) ? [[...right, wrong]] : []),
        ...Object.entries(options ?? {}).flatMap(([option, type]) =>
          isRight(type, wrong) ? [] : [[...right, { ...base, [option]: wrong }]],
        ),
      ];
      for (const given of attempts) {
        made++;
        const outcome = await (async () => target[method](...given))().catch((error) => error);
        if (outcome?.code !== "USAGE")
          others.push(
            `${method} ${inspect(given, { depth: 1, maxStringLength: 9, breakLength: 999 })}: ${outcome?.message}`,
          );
      }
    }
  }
  expect(others).toEqual([]);
  expect([made > 1500, box.read("web.config"), box.keyStore.list().length]).toEqual([true, SITE, 3]);
});

test("a key is never exported in another format than the one asked for", () => {
  expect(failure(() => KEYS.A.export({ format: "pfx", private: true })).code).toBe("USAGE");
  expect(failure(() => library.exportKey(KEYS.A, { private: true, passphrase: "pw" })).code).toBe("USAGE");
});

// An unhandled rejection would fail the whole run.
test("an async callback or provider gets a clear error", async () => {
  const box = farm({ "web.config": SITE });
  const refusal = { code: "USAGE", message: expect.stringContaining("must be synchronous") };
  for (const callback of [async () => expect.fail(), () => Promise.reject(new Error("late"))]) {
    await expect(library.updateConfig(box.dir, callback)).rejects.toMatchObject(refusal);
    await expect(box.call(library.listFiles, ".", { onResult: callback })).rejects.toMatchObject(refusal);
    for (const factory of [callback, () => ({ encrypt: callback, decrypt: callback })]) {
      library.registerProvider("Slow", factory);
      const section = library
        .parseConfig(configuration(providers("", "Slow"), CONNECTIONS))
        .section("connectionStrings");
      expect(failure(() => section.protect())).toMatchObject({
        code: "PROVIDER_FAILED",
        message: expect.stringContaining("synchronous"),
      });
    }
  }
});

test("an async onNotice is called, and its failure is only a warning of the process", async () => {
  const warned = new Promise((resolve) => process.once("warning", resolve));
  library.generateMachineKey({ validation: "MD5", onNotice: () => Promise.reject(new Error("late")) });
  expect((await warned).name).toBe("ConfigSealWarning");
});
