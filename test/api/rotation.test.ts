// A rotation leaves nothing on the old key, or says what it left.
import { symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { deleteKey, encryptFiles, rotateFiles } from "../../src/index.js";
import { farm, KEYS } from "../support/farm.js";
import { configuration, CONNECTION, CONNECTIONS, encrypted, providers, SITE } from "../support/samples.js";
import { isPosix } from "../support/sandbox.js";

const UNDER_A = encrypted(SITE, "connectionStrings", { container: "A" });
const CIPHERTEXT = /<connectionStrings[^]*<\/connectionStrings>/.exec(UNDER_A)[0];
const POINTER = configuration("<appSettings />", '<connectionStrings configSource="c.config" />');
const TRANSFORM = configuration(CONNECTIONS.replace(">", ' xdt:Transform="Replace">')).replace(
  "<configuration",
  '$& xmlns:xdt="http://schemas.microsoft.com/XML-Document-Transform"',
);
const rotate = (box, to = "B") => box.call(rotateFiles, "t", { recursive: true, to });
const deleteA = (box) =>
  deleteKey("A", { ...box.options, ifUnused: box.path("t") }).then(
    () => "deleted",
    (error) => error.message.replaceAll(box.dir, ""),
  );

test("files of every name are rotated, and the old key can then go", async () => {
  const box = farm({
    "t/web.config": UNDER_A,
    "t/entlib.config": UNDER_A,
    "t/Web.Release.config": TRANSFORM,
    "t/stage/c.config": CIPHERTEXT,
    "t/notes.config": "not XML",
  });
  await box.call(encryptFiles, "t/Web.Release.config");
  expect(await deleteA(box)).toMatch(/still needed by .*web.config:\d+, .*Release.*entlib.*stage/);
  expect(await rotate(box)).toMatchObject({ ok: true, warnings: [], stillNeedOldKey: [], files: { length: 4 } });
  expect([await deleteA(box), box.read("t/web.config").includes("AProvider")]).toEqual(["deleted", false]);
  for (const name of ["web.config", "entlib.config", "Web.Release.config", "stage/c.config"]) {
    expect((await box.open(`t/${name}`, { key: KEYS.B })).section("connectionStrings").getXml()).toContain(CONNECTION);
  }
});

test("no default provider stays on the old key", async () => {
  const box = farm({
    "t/a.exe.config": POINTER,
    "t/b.exe.config": POINTER,
    "t/c.config": CONNECTIONS,
    "t/idle/web.config": configuration(providers('keyContainerName="A"'), "<appSettings />"),
    "t/stock/web.config": SITE.replace("<appSettings", "<configProtectedData />$&"),
  });
  await box.call(encryptFiles, ["t/a.exe.config", "t/stock"], { container: "A" });
  expect((await rotate(box, "Misspelt")).changed).toBe(false);
  await rotate(box);
  const { files } = await box.call(encryptFiles, "t", { recursive: true, sections: ["appSettings"] });
  expect(files.map(({ sections }) => sections[0].container)).toEqual(["B", "B", "B", "B"]);
  expect(await deleteA(box)).toBe("deleted");
});

test.each(["obj", "node_modules/x"])("a file in %s keeps its declaration, and is named", async (folder) => {
  const name = `t/${folder}/web.config`;
  const box = farm({ "t/web.config": UNDER_A, "t/Global.asax": "", [name]: configuration(CIPHERTEXT) });
  expect((await rotate(box)).stillNeedOldKey).toEqual([box.path(name)]);
  expect((await box.open(name)).connectionStrings.get("Main")).toBe(CONNECTION);
  expect(await deleteA(box)).toContain("still needed");
});

test("a build's copy has its own declaration, and needs only the old key", async () => {
  const box = farm({ "t/web.config": UNDER_A, "t/obj/web.config": UNDER_A });
  expect(await rotate(box)).toMatchObject({ warnings: [], stillNeedOldKey: [box.path("t/obj/web.config")] });
  expect(box.read("t/web.config")).not.toContain("AProvider");
});

test("the command names a transform that was left beside a site", async () => {
  const box = farm({ "t/web.config": UNDER_A, "t/Web.Release.config": TRANSFORM });
  await box.call(encryptFiles, "t/Web.Release.config");
  expect(box.run(["rotate", "t", "--to", "B"]).err).toMatch(
    /Web.Release.config was not rotated, and may still need the old key\n$/,
  );
  expect(box.refused(["key", "delete", "A", "--if-unused", "t"], [])).toContain("Web.Release.config");
});

test.each([
  [
    "a section that only this key opens, whatever its label",
    { "t/web.config": encrypted(SITE, "connectionStrings", { container: "B" }) },
    "still needed",
  ],
  ["a section with no declaration", { "t/c.config": CIPHERTEXT }, "still needed"],
  ["a file that is broken", { "t/web.config": UNDER_A.slice(0, -9) }, "not everything could be read"],
  ["a path that is misspelt", {}, "not everything could be read"],
])("a key is kept for %s", async (_, files, reason) => {
  const box = farm(files);
  expect([await deleteA(box), box.keyStore.list().length]).toEqual([expect.stringContaining(reason), 3]);
});

test.runIf(isPosix)("and for a linked folder that was not searched", async () => {
  const box = farm({ "t/web.config": SITE, "elsewhere/web.config": UNDER_A });
  symlinkSync("../elsewhere", box.path("t/link"));
  expect(await deleteA(box)).toContain("t/link");
});

test.each([".secrets.config", "sub/secrets.xml", "sub/web.config"])(
  "a key is kept for %s, even if only web.config is named",
  async (name) => {
    const box = farm({ "t/web.config": SITE, [`t/${name}`]: UNDER_A });
    await expect(deleteKey("A", { ...box.options, ifUnused: box.path("t/web.config") })).rejects.toMatchObject({
      code: "KEY_IN_USE",
    });
  },
);

test("a rotation of one file names the heirs that it left", async () => {
  const box = farm({ "t/web.config": UNDER_A, "t/sub/web.config": configuration(CIPHERTEXT) });
  expect((await box.call(rotateFiles, "t", { to: "B" })).stillNeedOldKey).toEqual([box.path("t/sub/web.config")]);
});
