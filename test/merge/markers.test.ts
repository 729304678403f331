import { expect, test } from "vitest";
import { encryptFiles, parseConfig } from "../../src/index.js";
import { farm } from "../support/farm.js";
import { configuration, CONNECTIONS, encrypted, failure, SITE } from "../support/samples.js";

test.each([
  ["inside a section", encrypted(SITE).replace(/.*<CipherValue>.*\n/, "<<<<<<< HEAD\n$&=======\n$&>>>>>>> other\n")],
  ["in the first line", "\uFEFF<<<<<<< HEAD\r\n<a />\r\n=======\r\n<b />\r\n>>>>>>> other\r\n"],
  ["that are longer", "<configuration>\n<<<<<<<<<\n=========\n>>>>>>>>>\n</configuration>"],
])("conflict markers %s are named, with their line", (_, text) => {
  expect(failure(() => parseConfig(text))).toMatchObject({
    code: "XML_MALFORMED",
    reason: expect.stringContaining("conflict markers"),
    line: text.split("\n").findIndex((line) => line.includes("<<<<<<<")) + 1,
  });
});

test("a configSource file names the conflict markers of the file that declares its provider", async () => {
  const box = farm({
    "web.config": configuration('<connectionStrings configSource="cs.config" />'),
    "cs.config": CONNECTIONS,
  });
  await box.call(encryptFiles, "web.config", { container: "A" });
  box.write("web.config", `<<<<<<< HEAD\n${box.read("web.config")}=======\n>>>>>>> other\n`);
  const { connectionStrings } = await box.open("cs.config");
  expect(failure(() => connectionStrings.get("Main")).reason).toMatch(/web\.config:1: .*conflict markers/);
});
