import { expect, test } from "vitest";
import { encryptFiles, listFiles } from "../../src/index.js";
import { farm } from "../support/farm.js";
import { CONNECTION, key, otherKey, publicKey, SITE } from "../support/samples.js";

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
