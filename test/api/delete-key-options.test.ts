// A slip in the options of `deleteKey`, such as a variable that is not set, never turns its check off.
import { expect, test } from "vitest";
import { deleteKey } from "../../src/index.js";
import { farm } from "../support/farm.js";
import { applicationHost } from "../support/iis.js";

test.each([
  { ifUnused: undefined },
  { ifUnused: null },
  { ifUnused: false },
  { ifUnused: true },
  { ifUnused: [] },
  { ifUnused: [undefined] },
  { ifUnused: undefined, iis: true },
  { iis: true },
  { ifunused: "." },
])("%o deletes nothing", async (options) => {
  const box = farm({ "host.config": applicationHost([]) });
  const given = { ...box.options, applicationHost: box.path("host.config"), ...options };
  await expect(deleteKey("A", given)).rejects.toMatchObject({ code: "USAGE" });
  expect(box.keyStore.list()).toHaveLength(3);
});

test.each([
  ["an empty path", () => "", "KEY_IN_USE"],
  ["a missing folder", (box) => box.path("missing"), "KEY_IN_USE"],
  ["a folder without configuration files", (box) => box.path("static"), "FILE_NOT_FOUND"],
])("%s does not prove that the key is unused", async (_, pathIn, code) => {
  const box = farm({ "static/index.html": "" });
  await expect(deleteKey("A", { ...box.options, ifUnused: pathIn(box) })).rejects.toMatchObject({ code });
  expect(box.keyStore.list()).toHaveLength(3);
});
