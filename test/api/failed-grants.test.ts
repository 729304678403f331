// A file is written only when every account that reads it has been granted its key.
import { describe, expect, test } from "vitest";
import { ConfigSealError, encryptFiles, rotateFiles, secureFiles } from "../../src/index.js";
import { farm } from "../support/farm.js";
import { application, applicationHost, pool, simpleSite } from "../support/iis.js";
import { configuration, encrypted, SITE } from "../support/samples.js";
import { isPosix } from "../support/sandbox.js";

// Accounts 1, 2 and 4 read Shop, 2 reads Blog, and 3 reads Wiki. Every Linux system knows an account that is a number.
const HOST = applicationHost(
  [
    simpleSite(
      "Shop",
      "shop",
      "P1",
      ...[2, 4].map((id) => application(`/api${id}`, { "/": "api" }, `applicationPool="P${id}"`)),
    ),
    simpleSite("Blog", "blog", "P2"),
    simpleSite("Wiki", "wiki", "P3"),
  ],
  [1, 2, 3, 4].map((id) => pool(`P${id}`, `identityType="SpecificUser" userName="${id}"`)),
);
const SITES = ["blog", "shop", "wiki"];

describe.runIf(isPosix).each([
  ["encrypt", encryptFiles, { container: "B", grant: true }, SITE],
  ["rotate", rotateFiles, { to: "B", grant: true }, encrypted(SITE, "connectionStrings", { container: "A" })],
  ["secure", secureFiles, { container: "B" }, SITE],
])("%s", (_, operation, options, xml) => {
  /** The store throws `error` when it is asked to grant `account`. */
  function refusing(account, error) {
    const box = farm({ "host.config": HOST, "api/web.config": configuration() });
    for (const name of SITES) box.write(`${name}/web.config`, xml);
    const granted = new Set();
    const keyStore = {
      get: (name) => box.keyStore.get(name),
      list: () => [],
      access: () => [...granted].map((one) => ({ account: one, access: "read" })),
      grant(_, one) {
        if (one === account) throw error;
        return Boolean(granted.add(one));
      },
    };
    return {
      granted,
      run: () => operation([], { ...options, iis: true, keyStore, applicationHost: box.path("host.config") }),
      untouched: () => SITES.filter((name) => box.read(`${name}/web.config`) === xml),
    };
  }

  test.each([
    ["1", ["shop"], ["2", "3", "4"]],
    ["2", ["blog", "shop"], ["1", "3", "4"]],
  ])("leaves each file that account %s reads if its grant fails, and does the rest", async (account, left, others) => {
    const { run, untouched, granted } = refusing(account, new ConfigSealError("KEY_ACCESS_DENIED", "denied"));
    const { ok, files } = await run();
    expect([ok, untouched(), [...granted].sort()]).toEqual([false, left, others]);
    expect(files.filter(({ error }) => error)).toMatchObject(
      left.map(() => ({ changed: false, error: { code: "KEY_ACCESS_DENIED" } })),
    );
  });

  test("leaves them too if a program's own store throws an error of its own", async () => {
    const { run, untouched } = refusing("2", new Error("the vault is closed"));
    expect((await run()).ok).toBe(false);
    expect(untouched()).toEqual(expect.arrayContaining(["blog", "shop"]));
  });
});
