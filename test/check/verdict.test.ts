import { expect, test } from "vitest";
import { checkFiles, generateMachineKey, secureFiles } from "../../src/index.js";
import { farm } from "../support/farm.js";
import { configuration, CONNECTIONS, otherKey, SECRET, settings, SITE } from "../support/samples.js";

const { validationKey, decryptionKey } = generateMachineKey();
const machineKey = (more = "", key = validationKey) =>
  `<system.web><machineKey validationKey="${key}" decryptionKey="${decryptionKey}" ${more}/></system.web>`;
const INVALID = machineKey("", "AB".repeat(10));
const SETTINGS = settings({ ApiKey: SECRET });
const web = (...xml) => ({ "web.config": configuration(...xml) });

test.each([
  [
    "an invalid key on the same line",
    { "web.config": configuration(CONNECTIONS, INVALID).replace(/\s*\n\s*/g, " ") },
    ["connectionStrings"],
  ],
  ["a weak key", web(machineKey('validation="MD5"')), ["system.web/machineKey"]],
  ["an attribute that .NET rejects", web(CONNECTIONS.replace("<add ", '<add server="a" '), SETTINGS), ["appSettings"]],
  [
    "a fault at another location",
    web(machineKey(), `<location path="a">${INVALID}</location>`),
    ["system.web/machineKey"],
  ],
  [
    "a file= target",
    { ...web(settings({ ApiKey: SECRET }, ' file="a.config"')), "a.config": settings({}) },
    ["appSettings"],
  ],
  ["a token", web(CONNECTIONS, settings({ ApiKey: SECRET, Url: "#{Url}" })), ["connectionStrings"]],
  [
    "a broken provider list",
    web("<configProtectedData><providers><add /></providers></configProtectedData>", SETTINGS),
    [],
  ],
  ["a file that nothing points to", { ...web(), "other.config": SITE }, []],
])("with %s, secure encrypts the sections that check offers to encrypt", async (_, files, expected) => {
  const box = farm(files);
  const { findings } = await box.call(checkFiles, ".", { recursive: true });
  const offered = findings.flatMap(({ remedy }) => /^run: configseal encrypt \S+ -s ([^\s;]+)/.exec(remedy)?.[1] ?? []);
  const secured = await box.call(secureFiles, ".", { recursive: true, container: "B" });
  const encrypted = secured.files.flatMap(({ sections }) => sections.map(({ section }) => section));
  expect([offered, encrypted]).toEqual([expected, expected]);
});

test("a warning that encryption hides is named by check, and by secure with either kind of key", async () => {
  const files = web(machineKey('validation="MD5"'));
  const { findings } = await farm(files).call(checkFiles, ".");
  expect(findings[0].remedy).toContain("only check --can-decrypt shows the legacy-algorithm finding");
  const withPrivate = await farm(files).call(secureFiles, ".", { container: "B" });
  expect([withPrivate.findings, withPrivate.files[0].warnings]).toMatchObject([[{ rule: "legacy-algorithm" }], []]);
  const withPublic = await farm(files).call(secureFiles, ".", { container: "Live", key: otherKey.export() });
  expect(withPublic.files[0].warnings).toEqual([expect.stringContaining("shows the legacy-algorithm finding")]);
});
