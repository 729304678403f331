import { expect, test } from "vitest";
import { encryptFiles, listFiles } from "../../src/index.js";
import { farm } from "../support/farm.js";
import { applicationHost, application, site } from "../support/iis.js";
import { CONNECTION, CONNECTIONS, key, otherKey, publicKey, SITE } from "../support/samples.js";

test("list names a key only if it opens the section, and needs none", async () => {
  const box = farm({ "web.config": SITE });
  await box.call(encryptFiles, ".", { container: "A" });
  const fingerprint = async (options = {}) => {
    const { ok, files } = await box.call(listFiles, ".", options);
    const listing = files[0].sections.find((one) => one.protected);
    expect([ok, listing.container, JSON.stringify(files).includes(CONNECTION)]).toEqual([true, "A", false]);
    return listing.fingerprint;
  };
  expect(await fingerprint()).toBe(key.fingerprint);
  expect(await fingerprint({ key: publicKey })).toBe(key.fingerprint);
  box.keyStore.import("A", otherKey, { force: true });
  expect(await fingerprint()).toBeUndefined();
  expect(await fingerprint({ key })).toBe(key.fingerprint);
  box.keyStore.delete("A");
  expect(await fingerprint()).toBeUndefined();
  box.keyStore.import("A", publicKey);
  expect(await fingerprint()).toBeUndefined();
});

test.each([["-r", "site"], ["--iis"]])("list sees every file that a rotation changes: %s", async (...search) => {
  const box = farm({ "site/web.config": SITE, "site/db.config": CONNECTIONS, "other/page.aspx": "" });
  await box.call(encryptFiles, "site", { container: "A" });
  await box.call(encryptFiles, "site/db.config", { provider: "RsaProtectedConfigurationProvider" });
  const copies = [
    "Web.Release.config",
    "entlib.config",
    "bin/Site.dll.config",
    "web - Copy.config",
    "hidden/web.config",
  ];
  for (const name of copies) box.write(`site/${name}`, box.read("site/web.config"));
  const root = application("/", { "/": box.path("site"), "/hidden": box.path("other") });
  const env = { CONFIGSEAL_APPHOST: box.write("applicationHost.config", applicationHost([site("Shop", root)])) };
  const run = (...words) => JSON.parse(box.run([...words, ...search, "--json"], { env }).out);
  const listed = run("list").filter((one) => one.protected);
  const rotated = run("rotate", "--cipher", "aes256").files.flatMap(({ changedFiles = [] }) => changedFiles);
  expect(rotated).toHaveLength(copies.length + 2);
  expect(listed.map(({ file }) => file).sort()).toEqual(rotated.sort());
});
