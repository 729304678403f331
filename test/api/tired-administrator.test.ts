// Random sequences of the writing operations over a small farm, with wrong keys, wrong outputs and stops among them.
// After each step, every secret that was not changed on purpose has to open with a key that the store holds.
import { basename } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { exportContainer } from "../../src/api/keys/export.js";
import { importKey } from "../../src/api/keys/import.js";
import { changeValues } from "../../src/api/values/set.js";
import * as library from "../../src/index.js";
import { farm, KEYS } from "../support/farm.js";
import { configuration, settings } from "../support/samples.js";

const [FIRST, LAST] = (process.env.SEEDS ?? "1-8").split("-").map(Number);
const STEPS = 30;

const connections = (name) =>
  `<connectionStrings><add name="${name}" connectionString="secret ${name}" /></connectionStrings>`;
const POINTER = '<connectionStrings configSource="shared.config" />';
const FILES = {
  "t/site/Global.asax": "",
  "t/site/web.config": configuration(settings({ site: "secret site" }), connections("root")),
  "t/site/sub/web.config": configuration(connections("sub")),
  "t/site/obj/web.config": configuration(connections("skipped")),
  "t/site/entlib.config": configuration(connections("entlib")),
  "t/shop/web.config": configuration(
    settings({ shop: "secret shop" }),
    '<connectionStrings configSource="c.config" />',
  ),
  "t/shop/c.config": connections("target"),
  "t/bin/a.exe.config": configuration(settings({ a: "secret a" }), POINTER),
  "t/bin/b.exe.config": configuration(POINTER),
  "t/bin/shared.config": connections("shared"),
};
const SECRETS = [
  ["t/site/web.config", "appSettings", "site"],
  ["t/site/web.config", "connectionStrings", "root"],
  ["t/site/sub/web.config", "connectionStrings", "sub"],
  ["t/site/obj/web.config", "connectionStrings", "skipped"],
  ["t/site/entlib.config", "connectionStrings", "entlib"],
  ["t/shop/web.config", "appSettings", "shop"],
  ["t/shop/web.config", "connectionStrings", "target"],
  ["t/bin/a.exe.config", "appSettings", "a"],
  ["t/bin/a.exe.config", "connectionStrings", "shared"],
  ["t/bin/b.exe.config", "connectionStrings", "shared"],
];
const PATHS = ["t", "t", "t/site", "t/bin", ...new Set(SECRETS.map(([file]) => file))];

function actionsFor(box, pick, expected) {
  const name = () => pick(Object.keys(KEYS));
  // Only a key that the store holds can be left in the environment, and still be there to open what it encrypted.
  const strayKey = () => pick([undefined, undefined, undefined, ...box.keyStore.list().map(({ key }) => key)]);
  const onFiles = (operation, options) => {
    const controller = new AbortController();
    const last = pick([1, 2, 0, 0, 0]);
    const onResult = (_, { done }) => done === last && controller.abort();
    return box.call(operation, pick(PATHS), {
      recursive: true,
      key: strayKey(),
      signal: controller.signal,
      onResult,
      ...options,
    });
  };
  const storeFile = () => `store/${pick(box.names("store"))}`;
  const encrypt = () =>
    onFiles(library.encryptFiles, {
      container: pick([name(), name(), undefined]),
      sections: pick([[], ["appSettings"]]),
    });
  const rotate = () => onFiles(library.rotateFiles, { to: name(), cipher: pick([undefined, "aes256"]) });
  return [
    encrypt,
    encrypt,
    encrypt,
    rotate,
    rotate,
    () => onFiles(library.decryptFiles),
    () => onFiles(library.applyMachineKey, pick([{}, { encrypt: true, container: name() }])),
    () =>
      box.call(library.decryptFiles, "t/shop", {
        output: box.path(pick(["t/shop/c.config", storeFile(), "copy"])),
        force: pick([true, false]),
      }),
    () =>
      exportContainer(name(), {
        private: pick([true, false]),
        force: true,
        output: box.path(pick([storeFile(), ...Object.keys(FILES).slice(1)])),
      }),
    () => importKey(name(), box.keyFile(name()), { exportable: true }),
    // Only onto a container that exists: encrypting to a bare public key is for a server elsewhere, and allowed.
    () => importKey(pick(box.keyStore.list()).name, box.keyFile(name(), false), {}),
    () => library.deleteKey(name(), { ...box.options, ifUnused: box.path("t") }),
    async () => {
      const [file, section, entry] = pick(SECRETS);
      const value = `${expected.get(entry)}!`;
      const result = await changeValues(box.path(file), [{ section, name: entry, value }], { key: strayKey() });
      if (result.ok) expected.set(entry, value);
      return result;
    },
  ];
}

async function valueOf(box, [file, section, name], keys) {
  const config = await box.open(file);
  const { isProtected } = config.section(section);
  // The section alone, so that a parent under another key is not in the way.
  const entryIn = (one) => new RegExp(`"${name}" \\w+="([^"]*)"`).exec(one.section(section).getXml())?.[1];
  if (!isProtected) return entryIn(config);
  expect(config.section(section).container, `the provider in ${file}`).toBeDefined();
  for (const key of keys) {
    const value = await box
      .open(file, { key })
      .then(entryIn)
      .catch(() => undefined);
    if (value !== undefined) return value;
  }
  return undefined;
}

test(`no secret is lost on seeds ${FIRST} to ${LAST}`, async () => {
  onTestFinished(() => vi.unstubAllEnvs());
  const totals = { changed: 0, refused: 0, stopped: 0 };
  for (let seed = FIRST; seed <= LAST; seed++) {
    const box = farm(FILES);
    box.keyStore.import("NetFrameworkConfigurationKey", KEYS.C, { exportable: true });
    vi.stubEnv("CONFIGSEAL_KEYSTORE", box.path("store"));
    const numbers = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: STEPS * 20 });
    const pick = (items) => items[numbers.pop() % items.length];
    const expected = new Map(SECRETS.map(([, , name]) => [name, `secret ${name}`]));
    const actions = actionsFor(box, pick, expected);
    for (let step = 0; step < STEPS; step++) {
      const action = pick(actions);
      const result = await action().catch(
        (error) => (expect(error).toBeInstanceOf(library.ConfigSealError), { ok: false }),
      );
      const where = `seed ${seed}, step ${step}: ${action}`;
      expect(JSON.stringify(result), where).not.toContain("INTERNAL");
      totals[result.stopped ? "stopped" : result.ok ? "changed" : "refused"] += result.ok && !result.changed ? 0 : 1;
      const keys = box.keyStore.list().map(({ key }) => key);
      for (const secret of SECRETS) {
        expect(await valueOf(box, secret, keys), `${basename(secret[0])} after ${where}`).toBe(expected.get(secret[2]));
      }
    }
  }
  for (const total of Object.values(totals)) expect(total).toBeGreaterThan(LAST - FIRST);
}, 600_000);
