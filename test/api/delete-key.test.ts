// `key delete --if-unused` never deletes a key that a reader needs.
import { symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { deleteKey, openKeyStore } from "../../src/index.js";
import { farm, KEYS } from "../support/farm.js";
import { application, applicationHost, redirection, site } from "../support/iis.js";
import { configuration, encrypted, providers, SITE } from "../support/samples.js";
import { isPosix } from "../support/sandbox.js";

const UNDER_A = encrypted(SITE, "connectionStrings", { container: "A" });
const CIPHERTEXT = /<connectionStrings[^]*<\/connectionStrings>/.exec(UNDER_A)[0].replace("AProvider", "P");
const declaring = (container, ...sections) => configuration(providers(`keyContainerName="${container}"`), ...sections);
const SITES = [
  site("Shop", application("/", { "/": "www/shop", "/files": "far/files" }), application("/api", { "/": "far/api" })),
  site("Inner", application("/", { "/": "far/api/inner", "/more": "far/more" })),
  site("Blog", application("/", { "/": "blog" })),
  site("Redirect", application("/", { "/": "" })),
];
const FOLDERS = ["www/shop", "far/files", "far/api", "far/api/inner", "far/more", "blog"];
const IIS_PROVIDERS = `<configProtectedData><providers>
    <add name="IISWASOnlyRsaProvider" type="" keyContainerName="iisWasKey" useMachineContainer="true" />
    <add name="OwnAesProvider" type="Microsoft.ApplicationHost.AesProtectedConfigurationProvider" keyContainerName="c" />
  </providers></configProtectedData>`;

function server(files = {}, sites = SITES) {
  const box = farm({
    ...Object.fromEntries(FOLDERS.map((folder) => [`${folder}/web.config`, "<configuration />"])),
    "iis/host.config": applicationHost(sites)
      .replaceAll(/physicalPath="(?=\w)/g, "$&../")
      .replace("<system.applicationHost>", `${IIS_PROVIDERS}$&`),
    ...files,
  });
  const options = { ...box.options, applicationHost: box.path("iis/host.config") };
  return {
    ...box,
    env: { env: { CONFIGSEAL_APPHOST: options.applicationHost } },
    has: (name) => box.keyStore.list().some((container) => container.name === name),
    /** "deleted", or the error's code and message. */
    delete: (name, more) =>
      deleteKey(name, { ...options, ...more }).then(
        ({ warnings }) => ["deleted", ...warnings].join(": "),
        ({ code, message }) => `${code}: ${message.replaceAll(box.dir, "").replaceAll("\\", "/")}`,
      ),
  };
}

describe.each(["www/shop", "www/shop/web.config", "www"])("from %s", (path) => {
  test.each(["far/files", "far/api", "far/api/obj", "far/more"])("the search reaches %s", async (folder) => {
    const box = server({ [`${folder}/web.config`]: UNDER_A });
    expect(await box.delete("A", { ifUnused: box.path(path) })).toMatch(
      new RegExp(`^KEY_IN_USE: .* still needed by /${folder}/web.config:\\d+$`),
    );
    expect(box.has("A")).toBe(true);
  });
});

test.runIf(isPosix)("a site is recognised through a link", async () => {
  const box = server({ "far/api/web.config": UNDER_A });
  symlinkSync("www/shop", box.path("current"));
  expect(await box.delete("A", { ifUnused: box.path("current") })).toContain("still needed by /far/api/web.config");
});

test("another site counts, also without iis", async () => {
  const box = server({ "blog/web.config": UNDER_A });
  for (const ifUnused of [true, [], box.path("www")]) {
    expect(await box.delete("A", { ifUnused, iis: true })).toContain("still needed by /blog/web.config");
  }
  expect([await box.delete("B", { ifUnused: true, iis: true }), box.has("B")]).toEqual(["deleted", false]);
  expect(await box.delete("A", { ifUnused: box.path("www") })).toContain('kept for site "Blog"');
});

test("paths are searched in addition to IIS, even if the option is repeated without one", () => {
  const box = server({ "service/app.exe.config": UNDER_A });
  const args = ["key", "delete", "A", "--if-unused", "service", "--if-unused", "--iis"];
  expect(box.refused(args, [], box.env)).toContain("app.exe.config");
});

test.each([
  ["a folder that is missing", "offline", "/offline"],
  ["a variable that is not set", "%CONFIGSEAL_NOT_SET%", "%CONFIGSEAL_NOT_SET%"],
])("a key is kept for a virtual directory with %s", async (_, folder, reason) => {
  const box = server({}, [site("Shop", application("/", { "/": "www/shop", "/gone": folder }))]);
  for (const options of [{ ifUnused: box.path("www") }, { ifUnused: true, iis: true }]) {
    expect(await box.delete("A", options)).toMatch(
      new RegExp(`^KEY_IN_USE: .*not everything could be read.*${reason}`),
    );
  }
});

test("where IIS's configuration cannot be read, a machine key is kept, and a user's key gets a warning", async () => {
  const box = server({ "iis/redirection.config": redirection('enabled="true" path="../offline"') });
  box.keyStore.import("Own", KEYS.A, { user: true });
  const ifUnused = box.path("www");
  expect(await box.delete("A", { ifUnused })).toMatch(/^KEY_IN_USE: .*Shared Configuration/);
  expect(await box.delete("Own", { ifUnused, user: true })).toMatch(/^deleted: .* were not checked/);
});

test.each([[[]], [[site("Static", application("/", { "/": "static" }))]]])(
  "a server without configuration files needs no key",
  async (sites) => {
    const box = server({ "static/index.html": "" }, sites);
    expect(await box.delete("A", { ifUnused: true, iis: true })).toBe("deleted");
  },
);

test.each(["--if-unused", "--iis", "--if-unused=", "--if-unused --iis"])(
  "without IIS, %s alone deletes nothing",
  (flags) => {
    const box = farm();
    expect(box.run(["key", "delete", "A", ...flags.split(" ")]).code).not.toBe(0);
    expect(box.keyStore.list()).toHaveLength(3);
  },
);

test("a dry run gives the same answers, and deletes nothing", () => {
  const box = server({ "blog/web.config": UNDER_A });
  const dryRun = (...args) => box.run(["key", "delete", ...args, "--dry-run"], box.env);
  expect(dryRun("A", "--if-unused", "--iis")).toMatchObject({ code: 1, err: expect.stringContaining("still needed") });
  expect(dryRun("B", "--if-unused", "--iis")).toMatchObject({
    code: 0,
    err: expect.stringMatching(/^searched 4 IIS.*\ncontainer "B" would be deleted\n$/),
  });
  expect(dryRun("B", "--user")).toMatchObject({ code: 1, err: expect.stringContaining("was not found") });
  expect(JSON.parse(dryRun("C", "--json").out)).toMatchObject({
    changed: true,
    warnings: [expect.stringContaining("belongs to IIS")],
  });
  expect(box.keyStore.list()).toHaveLength(3);
});

describe("every reader is asked", () => {
  /** Container Copy holds the same key as A. */
  function withCopy(...parameters) {
    const box = server(...parameters);
    box.keyStore.import("Copy", KEYS.A);
    return box;
  }

  test("a shared folder needs the container of each of its parents", async () => {
    const box = withCopy(
      {
        "www/shop/web.config": declaring("A"),
        "blog/web.config": declaring("Copy"),
        "far/api/web.config": configuration(CIPHERTEXT),
      },
      [
        site("Shop", application("/", { "/": "www/shop" }), application("/api", { "/": "far/api" })),
        site("Blog", application("/", { "/": "blog" }), application("/api", { "/": "far/api" })),
      ],
    );
    for (const name of ["A", "Copy"]) {
      expect(await box.delete(name, { ifUnused: box.path("far/api") })).toMatch(/needed by \/far\/api\/web.config:3$/);
    }
    expect(await box.delete("B", { ifUnused: true, iis: true })).toBe("deleted");
  });

  test("an application needs the key of the file that it inherits, and the hint names that file", () => {
    const box = server({ "www/shop/web.config": UNDER_A });
    expect(box.refused(["key", "delete", "A", "--if-unused", "far/api"], [], box.env)).toMatch(
      /needed by \S*shop.web.config:\d+\n.*rotate \S*shop.web.config"? --to/,
    );
  });

  const FRAMEWORKS = [
    "Framework64/v4.0.30319",
    "Framework/v4.0.30319",
    "Framework64/v2.0.50727",
    "Framework/v2.0.50727",
  ];
  const machineFiles = Object.fromEntries(FRAMEWORKS.map((one) => [`${one}/Config/machine.config`, declaring("A")]));
  const machineConfig = `${FRAMEWORKS[0]}/Config/machine.config`;

  test("a 32-bit process may use another container, or lack the provider", async () => {
    const box = withCopy({ ...machineFiles, "service/app.exe.config": configuration(CIPHERTEXT) });
    const options = { ifUnused: box.path("service"), machineConfig: box.path(machineConfig), dryRun: true };
    const narrow = `${FRAMEWORKS[1]}/Config/machine.config`;
    box.write(narrow, declaring("Copy"));
    expect(await box.delete("Copy", options)).toContain("still needed by /service/app.exe.config");
    box.write(narrow, configuration());
    expect(await box.delete("Copy", options)).toBe("deleted");
  });

  describe.each(FRAMEWORKS)("%s", (framework) => {
    test.each([
      ["machine.config", { "machine.config": declaring("A", CIPHERTEXT) }],
      ["web.config", { "web.config": configuration(CIPHERTEXT) }],
      [
        "c.config",
        { "web.config": configuration('<connectionStrings configSource="c.config" />'), "c.config": CIPHERTEXT },
      ],
    ])("its %s keeps a key, even on a server without sites", async (name, files) => {
      const box = server(machineFiles, []);
      for (const [file, content] of Object.entries(files)) box.write(`${framework}/Config/${file}`, content);
      for (const options of [{ ifUnused: box.path("blog") }, { ifUnused: true, iis: true }]) {
        expect(await box.delete("A", { ...options, machineConfig: box.path(machineConfig) })).toContain(
          `still needed by /${framework}/Config/${name}`,
        );
      }
    });
  });
});

test("a copy that nothing loads keeps its key, since it may be put back", async () => {
  const box = server({ "blog/bin/Blog.dll.config": UNDER_A });
  expect(await box.delete("A", { ifUnused: true, iis: true })).toContain("needed by /blog/bin/Blog.dll.config");
});

test.each(["web.config.bak", "web.config.2025-07-21", "web.old", "App.exe.config.deploy"])(
  "%s does not keep its key, but is named in a warning",
  async (name) => {
    const box = server({ [`blog/${name}`]: UNDER_A, "blog/broken.config.bak": UNDER_A.slice(0, -30) });
    expect(await box.delete("B", { ifUnused: true, iis: true })).toBe("deleted");
    expect(await box.delete("A", { ifUnused: box.path(`blog/${name}`) })).toMatch(/^KEY_IN_USE/);
    expect(await box.delete("A", { ifUnused: box.path("blog") })).toBe(
      `deleted: without container "A", these copies will no longer open: ${box.path(`blog/${name}`)}`,
    );
  },
);

test("a configSource target keeps its key, even if it is named like a copy", async () => {
  const linking = declaring("A", '<connectionStrings configSource="db.old" />');
  const box = server({ "blog/web.config": linking, "blog/web.config.bak": linking, "blog/db.old": CIPHERTEXT });
  expect(await box.delete("A", { ifUnused: box.path("blog") })).toContain("still needed by /blog/db.old");
});

test("a build's copy that cannot be loaded keeps a key only if it leads to ciphertext", async () => {
  const copy = declaring(
    "A",
    '<appSettings configSource="app.secret" /><connectionStrings configSource="db.secret" />',
  );
  const box = server({ "blog/bin/Blog.dll.config": copy, "blog/bin/Cut.dll.config": "<conf" });
  expect(await box.delete("B", { ifUnused: box.path("blog") })).toBe("deleted");
  box.write("blog/bin/db.secret", CIPHERTEXT);
  expect(await box.delete("A", { ifUnused: box.path("blog") })).toMatch(/^KEY_IN_USE/);
});

describe("IIS's own containers", () => {
  test.each([
    ["iisWasKey", "(see /iis/host.config:4)"],
    ["C", "(see /iis/host.config:5)"],
    ["IISConfigurationKey", "virtual directories"],
  ])("%s is kept, and is deleted only with a warning", async (name, ending) => {
    const box = server();
    box.keyStore.import(name, KEYS.C);
    const refusal = await box.delete(name, { ifUnused: box.path("blog") });
    expect([refusal.slice(0, 10), refusal.slice(-ending.length), box.has(name)]).toEqual(["KEY_IN_USE", ending, true]);
    expect([await box.delete(name), box.has(name)]).toEqual([expect.stringMatching(/^deleted: .*to IIS/), false]);
  });

  test("a user's container of the same name is not one of them", async () => {
    const box = server();
    box.keyStore.import("iisWasKey", KEYS.A, { user: true });
    expect(await box.delete("iisWasKey", { user: true, ifUnused: box.path("blog") })).toBe("deleted");
  });

  test("every way to delete or replace one warns, also where IIS cannot be asked", () => {
    const box = farm();
    const warns = (...args) => {
      const { code, out, err } = box.run(args, { env: { CONFIGSEAL_APPHOST: box.path("missing.config") } });
      expect(code, out + err).toBe(0);
      return (out + err).includes('warning: container "iisWasKey" belongs to IIS');
    };
    expect([
      warns("-pi", "iisWasKey", box.keyFile("A")),
      warns("-pi", "iisWasKey", box.keyFile("A")),
      warns("-pi", "iisWasKey", box.keyFile("B")),
      warns("key", "import", "iisWasKey", box.keyFile("C"), "--force"),
      warns("-pz", "iisWasKey"),
    ]).toEqual([false, false, true, true, true]);

    const notices = [];
    const store = openKeyStore({ directory: box.path("store"), onNotice: (notice) => notices.push(notice) });
    store.import("iisWasKey", KEYS.A, { force: true });
    store.import("iisWasKey", KEYS.B, { force: true });
    store.delete("iisWasKey");
    expect(notices.filter((notice) => notice.includes("belongs to IIS"))).toEqual([
      expect.stringContaining("being replaced"),
      expect.stringContaining("should not be deleted"),
    ]);
  });
});
