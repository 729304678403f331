import { expect, test } from "vitest";
import { checkFiles, decryptFiles, encryptFiles, rotateFiles } from "../../src/index.js";
import { isCopyName } from "../../src/site/unloaded.js";
import { configuration, CONNECTIONS, encrypted, key, otherKey, SECRET, settings, SITE } from "../support/samples.js";
import { sandbox } from "../support/sandbox.js";

const recursive = true;
const summaryOf = ({ findings }) => findings.map(({ rule, file }) => `${rule} ${file.replace(/.*[\\/]/, "")}`);

test("a build's copy in bin fails nothing and is not encrypted, but is judged if it is named", async () => {
  const linking = configuration('<appSettings configSource="a.config" />');
  const box = sandbox({ "web.config": linking, "a.config": settings({ A: "1" }), "bin/Site.dll.config": linking });
  expect(await checkFiles(box.dir, { recursive, canDecrypt: true })).toMatchObject({
    ok: true,
    findings: [],
    warnings: [],
  });
  const result = await encryptFiles(box.dir, { recursive, key, sections: ["appSettings"] });
  expect(result).toMatchObject({ ok: true, remaining: 0, files: [{ file: box.path("web.config") }] });
  expect((await checkFiles(box.path("bin/Site.dll.config"), { canDecrypt: true })).ok).toBe(false);
});

test("a program in bin is still loaded", async () => {
  const box = sandbox({
    "web.config": SITE,
    "bin/roslyn/csc.exe.config": SITE,
    "bin/Job.dll.config": SITE,
    "bin/Job.runtimeconfig.json": "{}",
  });
  expect((await encryptFiles(box.dir, { recursive, key })).files).toHaveLength(3);
});

test("an encrypted copy is still decrypted and rotated, and one that does not open is no failure", async () => {
  const box = sandbox({
    "web.config": encrypted(SITE),
    "bin/A.dll.config": encrypted(SITE),
    "bin/B.dll.config": encrypted(SITE, "connectionStrings", {}, otherKey),
  });
  const rotated = await rotateFiles(box.dir, { recursive, key, toKey: key, cipher: "aes256" });
  expect(rotated).toMatchObject({ ok: true, remaining: 0, stillNeedOldKey: [box.path("bin/B.dll.config")] });
  const { ok, files } = await decryptFiles(box.dir, { recursive, key });
  expect([ok, files.length, box.read("bin/A.dll.config")]).toEqual([true, 2, SITE]);
});

test("other programs' files are searched as text, and share one line", async () => {
  const box = sandbox({
    "web.config": configuration(),
    "Queue.config": `<?xml version="1.0" encoding="utf-16"?><Queue><add key="ApiKey" value="${SECRET}" /></Queue>`,
    "help/a.config": "<p>Sort by name<br>or date",
    "help/b.config": "Sort by name",
    "machine.other.config": configuration(settings({}), settings({})),
  });
  const result = await checkFiles(box.dir, { recursive, canDecrypt: true });
  expect(result.findings).toMatchObject([{ severity: "error", file: box.path("Queue.config") }]);
  expect(result.files.filter(({ error }) => error)).toEqual([]);
  expect(result.warnings).toEqual([expect.stringMatching(/and 2 more, .* as text$/)]);
});

const COPIES = [
  "web.config.bak",
  "Web.config.old",
  "web.config.orig",
  "web.config~",
  "web.config.2025-07-21",
  "web_2025_07_21.bak",
  "web - Copy.config",
  "web - Copy (2).config",
  "web.old.config",
  "original.machine.config",
  "db.config.bak2",
  "web.config.bkp",
  "web.config.prod",
  "web.config_before upgrade",
];

test.each([true, false])(
  "backup copies are searched, and their remedy is to delete them (recursive: %s)",
  async (isRecursive) => {
    const box = sandbox({
      "web.config": configuration(),
      ...Object.fromEntries(
        COPIES.map((name) => [name, configuration(CONNECTIONS, '<appSettings configSource="gone.config" />')]),
      ),
      "database.bak": `Password=${SECRET};Server=db`,
      "web.config.example": SITE,
      "jest.config.js": `module.exports = { Password: "${SECRET}" };`,
    });
    const result = await checkFiles(box.dir, { recursive: isRecursive, canDecrypt: true });
    expect(summaryOf(result).sort()).toEqual(COPIES.map((name) => `connection-string-secret ${name}`).sort());
    expect(result.findings.filter(({ remedy }) => !remedy.startsWith("delete this copy"))).toEqual([]);
  },
);

test("a published ClickOnce copy is searched too", async () => {
  const { findings } = await checkFiles(sandbox({ "Till.exe.config.deploy": SITE }).dir, { recursive });
  expect(findings).toMatchObject([{ remedy: expect.stringContaining("publish again") }]);
});

test("ordinary names are not taken for copies", () => {
  expect(
    ["Site.dll.deploy", "page.aspx.bak", "web.config.xml", "web.config.xdt", ".web.config.swp"].filter(isCopyName),
  ).toEqual([]);
});

test("another JSON file that is named is said not to be covered", async () => {
  const box = sandbox({ "secrets.json": `{ "ApiKey": "${SECRET}" }` });
  const { files } = await checkFiles(box.path("secrets.json"));
  expect(files[0].error.reason).toContain("does not cover JSON files");
});

test.each([true, false])(
  "a file that web.config points to is no copy, whatever its name (recursive: %s)",
  async (isRecursive) => {
    const box = sandbox({
      "web.config": configuration('<appSettings file="keys.config.txt" />'),
      "keys.config.txt": settings({ ApiKey: SECRET }),
    });
    const { findings } = await checkFiles(box.dir, { recursive: isRecursive });
    expect(findings).toMatchObject([{ remedy: expect.stringContaining("a file= target cannot be protected") }]);
  },
);

test("the next file of a numbered series is no copy, but a dated one is", async () => {
  const names = ["db.config", "db2.config", "db-3.config", "db (2).config", "db_20250721.config", "web2.config"];
  const { findings } = await checkFiles(sandbox(Object.fromEntries(names.map((name) => [name, SITE]))).dir, {
    recursive,
  });
  const copies = findings.filter(({ remedy }) => remedy.startsWith("delete this copy"));
  expect([findings.length, summaryOf({ findings: copies }).sort()]).toEqual([
    names.length,
    names.slice(3).map((name) => `connection-string-secret ${name}`),
  ]);
});
