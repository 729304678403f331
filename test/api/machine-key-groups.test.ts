// Applications that share a machineKey keep sharing it, and one site's refusal is never a reason to force another.
import { expect, test } from "vitest";
import { applyMachineKey, compareMachineKeys, generateMachineKey, rotateMachineKeys } from "../../src/index.js";
import { farm } from "../support/farm.js";
import { applicationHost, pool, simpleSite } from "../support/iis.js";
import { intercept, throwErrno } from "../support/intercept.js";
import { membership, withKey } from "../support/machine-keys.js";
import { configuration } from "../support/samples.js";
import { isPosix } from "../support/sandbox.js";

const SHARED = withKey(generateMachineKey());
const CLUB = withKey(generateMachineKey(), membership('passwordFormat="Encrypted"'));
const GALLERY = configuration(
  '<configProtectedData><providers><add name="Own" type="Gallery.Provider" /></providers></configProtectedData>',
  '<system.web><machineKey configProtectionProvider="Own"><EncryptedData /></machineKey></system.web>',
);
const sites = (files) =>
  farm(Object.fromEntries(Object.entries(files).map(([name, xml]) => [`s/${name}/web.config`, xml])));
const rotate = (box, more) => box.call(rotateMachineKeys, "s", { recursive: true, backup: box.path("keys"), ...more });
const apply = (box, more) => box.call(applyMachineKey, "s", { recursive: true, ...more });
const areSame = async (box) => (await box.call(compareMachineKeys, "s", { recursive: true })).same;

test("a site that blocks the others is left out by the hint, and --force is offered only for the site that needs it", async () => {
  const box = sites({ club: CLUB, gallery: GALLERY, shop: SHARED });
  const host = box.write(
    "host.xml",
    applicationHost(["Club", "Gallery", "Shop"].map((name) => simpleSite(name, `s/${name.toLowerCase()}`))),
  );
  const run = (more) =>
    rotateMachineKeys([], { ...box.options, iis: true, applicationHost: host, backup: box.path("keys"), ...more });
  const [club, , shop] = (await run()).files.map(({ error }) => error.hint);
  expect(shop).toMatch(/leave it out with --exclude Gallery$/);
  expect(club).toMatch(/run: configseal machinekey rotate --site Club --backup \S+ --force$/);
  const { files } = await run({ exclude: ["Gallery"] });
  expect(files.map(({ changed, error }) => [changed, error?.code])).toEqual([
    [false, "MACHINE_KEY_EXISTS"],
    [true, undefined],
  ]);
});

test("apply does not offer --force while it would ruin another site's passwords", async () => {
  const { files } = await apply(sites({ club: CLUB, shop: SHARED }));
  expect(files.map(({ error }) => error.hint)).toEqual([
    expect.stringContaining("become unreadable"),
    expect.stringMatching(/^(?!.*--force).*--exclude \S*club/),
  ]);
});

test.each([
  ['attributeMapPasswordAnswer="answer"', false],
  ["", true],
])("with Active Directory and %j, a rotation succeeds: %s", async (attributes, ok) => {
  const box = sites({
    a: withKey(generateMachineKey(), membership(attributes, "System.Web.Security.ActiveDirectoryMembershipProvider")),
  });
  expect(await rotate(box)).toMatchObject({ ok, changed: ok });
  expect(await rotate(box, { force: true })).toMatchObject({ ok: true, changed: true });
});

const REPLACING = [
  ["rotate", rotate],
  ["apply --force", (box, more) => apply(box, { force: true, ...more })],
];

test.each(REPLACING)("%s changes no file of a group if one folder is read-only", async (_, replace) => {
  const box = sites({ a: SHARED, b: SHARED });
  intercept("openSync", (real, path, ...rest) =>
    /b.\.web\.config\.configseal/.test(path) ? throwErrno("EACCES") : real(path, ...rest),
  );
  expect(await replace(box)).toMatchObject({ ok: false, changed: false });
  expect(await areSame(box)).toBe(true);
});

test.each(REPLACING)(
  "%s fails if a deployment puts a file back meanwhile, and the next run finishes",
  async (_, replace) => {
    const box = sites({ a: SHARED, b: SHARED });
    const onResult = (_file, { done }) => done === 1 && box.write("s/a/web.config", SHARED);
    expect(await replace(box, { onResult })).toMatchObject({ ok: false, error: { code: "FILE_CHANGED" } });
    expect([(await replace(box)).ok, await areSame(box)]).toEqual([true, true]);
    expect(box.read("s/a/web.config")).not.toBe(SHARED);
  },
);

test.each(REPLACING)("%s names an excluded application that keeps the old key", async (_, replace) => {
  const { warnings } = await replace(sites({ a: SHARED, b: SHARED }), { exclude: ["b"] });
  expect(warnings).toContainEqual(expect.stringMatching(/b.web.config has the machineKey \w+ too, and keeps it/));
});

test("a second apply says that the files have one key, and keeps it", async () => {
  const box = sites({ a: configuration("<system.web><authentication /></system.web>"), b: configuration() });
  await apply(box);
  const first = box.read("s/a/web.config");
  const { changed, files, warnings } = await apply(box);
  expect([changed, warnings, files[1].error.reason]).toEqual([
    false,
    [],
    expect.stringContaining("the same machineKey"),
  ]);
  expect(box.read("s/a/web.config")).toBe(first);
});

test.runIf(isPosix).each([
  ["rotate", rotateMachineKeys, { backup: "keys" }],
  ["apply", applyMachineKey, { force: true }],
])("%s --encrypt --grant grants the pool", async (_, operation, { backup, ...more }) => {
  const box = sites({ shop: SHARED });
  const host = applicationHost(
    [simpleSite("Shop", "s/shop", "P")],
    [pool("P", 'identityType="SpecificUser" userName="1001"')],
  );
  const granted = [];
  const keyStore = {
    get: (name) => box.keyStore.get(name),
    list: () => [],
    access: () => [],
    grant: (...words) => granted.push(words.slice(0, 2)),
  };
  const options = {
    keyStore,
    iis: true,
    applicationHost: box.write("host.xml", host),
    encrypt: true,
    container: "A",
    grant: true,
  };
  const { files } = await operation([], { ...options, ...more, backup: backup && box.path(backup) });
  expect([files[0].grants, granted]).toMatchObject([[{ account: "1001", site: "Shop" }], [["A", "1001"]]]);
});
