// Someone who can write only to a folder above a site must not be able to choose the key for the site's secrets.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { encryptFiles } from "../../src/index.js";
import { configuration, CONNECTIONS, key, providers, SITE } from "../support/samples.js";
import { isPosix, sandbox } from "../support/sandbox.js";

const [OWNER, STRANGER] = [54321, 54322];
const STOCK = "RsaProtectedConfigurationProvider";

/** Only root can give a file away, so for other accounts `stat` is made to report the owners. */
function setOwners(owners) {
  if (process.getuid() === 0) return owners.forEach((uid, path) => fs.chownSync(path, uid, 0));
  const real = fs.statSync;
  const spy = vi.spyOn(fs, "statSync").mockImplementation((path, options) => {
    const stats = real(path, options);
    return owners.has(path) && !options?.bigint ? Object.assign(stats, { uid: owners.get(path) }) : stats;
  });
  syncBuiltinESMExports();
  onTestFinished(() => {
    spy.mockRestore();
    syncBuiltinESMExports();
  });
}

describe.runIf(isPosix).each([
  ["a web.config", "site/web.config", SITE, configuration(providers())],
  [
    "a configSource file",
    "site/secrets.config",
    CONNECTIONS,
    configuration(providers(), '<connectionStrings configSource="site\\secrets.config" />'),
  ],
])("%s", (_, name, content, parent) => {
  test.each([
    ["uses the provider of a parent with the same owner", OWNER, "P"],
    ["uses the provider of a parent that root owns", 0, "P"],
    ["uses the provider of a parent that this account owns", process.getuid?.(), "P"],
    ["ignores a parent that another account owns", STRANGER, STOCK],
  ])("%s", async (_, parentOwner, provider) => {
    const box = sandbox({ "web.config": parent, [name]: content });
    setOwners(
      new Map([
        [box.path("web.config"), parentOwner],
        [box.path(name), OWNER],
      ]),
    );
    expect(await encryptFiles(box.path(name), { key, sections: ["connectionStrings"] })).toMatchObject({ ok: true });
    expect(/configProtectionProvider="(\w+)"/.exec(box.read(name))[1]).toBe(provider);
    expect(box.read("web.config")).toBe(parent);
  });
});
