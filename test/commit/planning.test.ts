// What follows from planning first, as a user sees it.
import { statSync } from "node:fs";
import { expect, test } from "vitest";
import { encryptFiles, generateMachineKey } from "../../src/index.js";
import { intercept, throwErrno } from "../support/intercept.js";
import { configuration, CONNECTIONS, key, settings, SITE } from "../support/samples.js";
import { PRIVATE_KEY, sandbox } from "../support/sandbox.js";

const { validationKey, decryptionKey } = generateMachineKey();
const MACHINE_KEY = `<system.web><machineKey validationKey="${validationKey}" decryptionKey="${decryptionKey}" validation="HMACSHA256" decryption="AES" /></system.web>`;

test.each([
  "encrypt -r site --container K",
  "rotate -r site --to K",
  "decrypt -r site -s appSettings",
  "set site/bin/tool.exe.config appSettings Theme dark",
  "machinekey apply site --from site",
  "decrypt -r site --dry-run",
])("%s has nothing to write, and creates no file even for a moment", (line) => {
  const box = sandbox({ "site/web.config": configuration(CONNECTIONS, MACHINE_KEY), "site/bin/tool.exe.config": SITE });
  box.ok(["key", "import", "K", PRIVATE_KEY]);
  box.ok(["encrypt", "-r", "site", "--container", "K"]);
  // Creating or deleting a file changes its folder's time.
  const times = () => ["site", "site/bin"].map((folder) => statSync(box.path(folder), { bigint: true }).mtimeNs);
  const before = times();
  box.ok(line.split(" "));
  expect(times()).toEqual(before);
});

test.each([
  "encrypt -r site -s appSettings",
  "set site appSettings Url $(Url) --encrypt",
  "machinekey apply site --force",
])("%s gives the same warnings in a dry run", (line) => {
  const xml = configuration(settings({ Url: "#{Url}" }, ' file="more.config"'), CONNECTIONS, MACHINE_KEY);
  const box = sandbox({ "site/web.config": xml, "site/sub/web.config": configuration(settings({ A: "1" })) });
  const warningsOf = (...more) => box.run([...line.split(" "), ...more]).err.match(/^configseal: warning: .*/gm);
  const planned = warningsOf("--dry-run");
  expect([planned.length > 0, box.read("site/web.config")]).toEqual([true, xml]);
  expect(warningsOf()).toEqual(planned);
});

test("a dry run warns of a file that this account cannot write", async () => {
  const box = sandbox({ "a/web.config": SITE, "b/web.config": SITE });
  const readOnly = box.path("b/web.config");
  intercept("accessSync", (real, path, mode) => (path === readOnly ? throwErrno("EACCES") : real(path, mode)));
  const options = { recursive: true, key };
  const planned = await encryptFiles(box.dir, { ...options, dryRun: true });
  expect(planned).toMatchObject({ ok: true, files: [{ changed: true }, { changed: true }] });
  expect(planned.files.map(({ warnings }) => warnings)).toEqual([
    [],
    [`${readOnly}: cannot write: permission denied; a real run by this account would fail for this file`],
  ]);
  const { files } = await encryptFiles(box.dir, options);
  expect(files.map(({ error }) => error?.code)).toEqual([undefined, "FILE_ACCESS_DENIED"]);
});
