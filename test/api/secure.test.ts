import { existsSync, mkdirSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { describe, expect, test } from "vitest";
import { checkFiles, exportKey, openKeyStore, readKey, secureFiles } from "../../src/index.js";
import { farm } from "../support/farm.js";
import { stepsOf, withFault } from "../support/faults.js";
import { application, applicationHost, pool, simpleSite } from "../support/iis.js";
import {
  configuration,
  CONNECTION,
  CONNECTIONS,
  encrypted,
  otherKey,
  providers,
  SECRET,
  settings,
  SITE,
} from "../support/samples.js";
import { isPosix } from "../support/sandbox.js";

const API_KEY = "q7Zr4Lm9Xw2Tb8Kd";
const API = settings({ ApiKey: API_KEY });
const XDT = 'xmlns:xdt="http://schemas.microsoft.com/XML-Document-Transform"';
const passphrase = "example";

/** Every file, the key store among them. */
function contentOf({ dir, read }) {
  const files = readdirSync(dir, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = files.map(({ parentPath, name }) => relative(dir, join(parentPath, name)));
  return Object.fromEntries(paths.map((path) => [path.replaceAll("\\", "/"), read(path)]));
}

function encryptedIn({ files }) {
  return files.flatMap(({ sections }) =>
    sections.filter(({ changed }) => changed).map((one) => `${one.location}:${one.section}`),
  );
}

function creating(box, more = {}) {
  return { container: "New", backup: box.path("new.pfx"), passphrase, ...more };
}

describe("the sections", () => {
  test("are those with a readable secret, at every location and in linked files, and a dry run says the same", async () => {
    const box = farm({
      "site/web.config": configuration(
        settings({ Theme: "dark" }),
        '<connectionStrings configSource="db.config" />',
        `<location path="admin">${API}</location>`,
        '<system.net><mailSettings><smtp><network userName="mail" password="Vt5-nq82Lw" /></smtp></mailSettings></system.net>',
      ),
      "site/db.config": CONNECTIONS,
      "site/child/web.config": configuration(
        `<appSettings><!-- <add key="ApiKey" value="${API_KEY}" /> --></appSettings>`,
      ),
      "tool/tool.exe.config": configuration(settings({ Theme: "dark" }), CONNECTIONS).replace(/\n */g, ""),
    });
    const before = contentOf(box);
    const options = creating(box, { recursive: true });
    const planned = await box.call(secureFiles, ".", { ...options, dryRun: true });
    expect(contentOf(box)).toEqual(before);
    const done = await box.call(secureFiles, ".", options);
    for (const result of [planned, done]) {
      expect(result).toMatchObject({
        ok: true,
        changed: true,
        findings: [],
        testedDecryption: true,
        container: { created: true },
      });
      expect(encryptedIn(result)).toEqual([
        ":connectionStrings",
        "admin:appSettings",
        ":system.net/mailSettings/smtp",
        ":appSettings",
        ":connectionStrings",
      ]);
    }
    expect(JSON.stringify(planned)).not.toContain("fingerprint");
    expect(done.files[0].sections[0].fingerprint).toBe(done.container.fingerprint);
    const after = contentOf(box);
    expect(JSON.stringify([after, done])).not.toMatch(new RegExp(`${SECRET}|${API_KEY}|Vt5-`));
    expect(after["site/db.config"]).toContain("aes256-cbc");
    expect(await box.call(secureFiles, ".", options)).toMatchObject({
      ok: true,
      changed: false,
      warnings: [],
      undo: [],
    });
    expect(contentOf(box)).toEqual(after);
  });

  test("of a dry run are reported at the lines that they have now", async () => {
    const weak = `<system.web>\n<machineKey validationKey="${"AB".repeat(64)}" validation="MD5" />\n</system.web>`;
    const refused = `<location path="a">\n${settings({ ApiKey: API_KEY, Stage: "#{Stage}#" })}\n</location>`;
    const box = farm({ "web.config": configuration(CONNECTIONS, weak, refused, `<!--\n${CONNECTIONS}\n-->`) });
    const places = ({ findings }) => findings.map(({ rule, line }) => `${line} ${rule}`);
    const before = places(await box.call(checkFiles, "."));
    const after = places(await box.call(secureFiles, ".", { container: "B", dryRun: true }));
    expect(after).toEqual(before.filter((place, index) => index > 0 && !place.endsWith("readable-machine-key")));
    expect(after).toHaveLength(3);
  });

  test.each([
    [
      "a deployment token",
      { "web.config": configuration(settings({ ApiKey: API_KEY, Stage: "#{Stage}#" }), CONNECTIONS) },
      "encrypt after that step",
    ],
    [
      "a transform",
      {
        "web.config": configuration(API, CONNECTIONS),
        "web.Release.config": `<configuration ${XDT}><appSettings><add key="Stage" value="live" xdt:Transform="Insert" /></appSettings></configuration>`,
      },
      "web.Release.config",
    ],
    [
      "iisnode",
      { "web.config": configuration(API, CONNECTIONS, "<system.webServer><iisnode /></system.webServer>") },
      "iisnode",
    ],
  ])("exclude one that %s needs plain, and the rest go on", async (_, files, reason) => {
    const box = farm(files);
    const result = await box.call(secureFiles, ".", { container: "B" });
    expect([result.ok, encryptedIn(result)]).toEqual([false, [":connectionStrings"]]);
    expect(result.files[0].left).toMatchObject([{ section: "appSettings", reason: expect.stringContaining(reason) }]);
    expect(result.findings).toMatchObject([{ rule: "app-setting-secret", remedy: expect.stringContaining(reason) }]);
    expect(box.read("web.config")).toContain(files["web.config"].match(/<appSettings[^]*appSettings>/)[0]);
  });

  test("exclude those of a file whose hash is in a ClickOnce manifest", async () => {
    const box = farm({
      "Till.exe.config": SITE,
      "Till.exe.manifest":
        '<assembly><file name="Till.exe.config"><hash><DigestValue>AAAA</DigestValue></hash></file></assembly>',
    });
    const { findings } = await box.call(secureFiles, "Till.exe.config", { container: "B" });
    expect(findings).toContainEqual(
      expect.objectContaining({ severity: "error", remedy: expect.stringContaining("ClickOnce would refuse") }),
    );
    expect(box.read("Till.exe.config")).toBe(SITE);
  });

  test("exclude one that verification refuses, and its finding says why", async () => {
    const box = farm({ "site/web.config": configuration(providers('keyContainerName="A"'), CONNECTIONS, API) });
    // Container A does not hold the key that this section has, so nothing more may be put under it.
    box.write(
      "other/web.config",
      encrypted(configuration(providers('keyContainerName="A"'), CONNECTIONS, API), "appSettings", {}, otherKey),
    );
    const before = box.read("other/web.config");
    const result = await box.call(secureFiles, ["other", "site"], { container: "A" });
    expect(box.read("other/web.config")).toBe(before);
    expect(result.findings.find(({ rule }) => rule === "connection-string-secret").remedy).toContain(
      "need the same key",
    );
    expect(box.read("site/web.config")).not.toContain(API_KEY);
  });

  test("exclude suppressed secrets, copies and other programs' files, of which the check reports the last two", async () => {
    const box = farm({
      "web.config": configuration("<!-- configseal-ignore -->", API, CONNECTIONS),
      "web.config.bak": SITE,
      "web - Copy.config": SITE,
      "unused.config": SITE,
      "obj/web.config": SITE,
      "NLog.config": `<nlog><targets><target name="db" connectionString="${CONNECTION}" /></targets></nlog>`,
    });
    const before = contentOf(box);
    const result = await box.call(secureFiles, ".", { container: "B", recursive: true });
    expect(encryptedIn(result)).toEqual([":connectionStrings"]);
    expect(contentOf(box)).toEqual({ ...before, "web.config": expect.stringContaining(API_KEY) });
    expect(result.findings).toHaveLength(5);
    const { findings } = await box.call(checkFiles, ".", { recursive: true, canDecrypt: true });
    const remedy = expect.stringMatching(
      /may read it as plain XML.* run: configseal secure .*unused.config\S* --container B$/,
    );
    expect(result.findings).toEqual(
      findings.map((one) => (one.file.endsWith("unused.config") ? { ...one, remedy } : one)),
    );
    expect(await box.call(secureFiles, "unused.config", { container: "B" })).toMatchObject({ ok: true, changed: true });
  });

  test("exclude those of an IIS site without .NET Framework, and the finding says why", async () => {
    const box = farm({
      "applicationHost.config": applicationHost(
        [simpleSite("One", "one", "A")],
        ['<add name="A" managedRuntimeVersion="" />'],
      ),
      "one/web.config": SITE,
    });
    const options = { container: "B", iis: true, applicationHost: box.path("applicationHost.config") };
    const { findings } = await box.call(secureFiles, [], options);
    expect(findings).toMatchObject([{ remedy: expect.stringContaining("IIS runs no .NET Framework here") }]);
    expect(box.read("one/web.config")).toBe(SITE);
  });

  test.runIf(isPosix).each([
    ["-r", { "site/web.config": SITE, "site/a/web.config": configuration(`<location path="x y">${API}</location>`) }],
    [
      "sections",
      {
        "site/web.config": encrypted(
          configuration(providers('keyContainerName="A"'), CONNECTIONS, `<location path="x y">${API}</location>`),
        ),
      },
    ],
  ])("are what the undo commands decrypt, by %s", (_, files) => {
    const box = farm(files);
    const listed = () =>
      JSON.parse(box.ok(["list", "-r", "site", "--json"]))
        .filter((one) => one.protected)
        .map((one) => one.section);
    const before = listed();
    const { undo } = JSON.parse(box.ok(["secure", "-r", "site", "--container", "A", "--json"]));
    expect(listed()).not.toEqual(before);
    for (const command of undo)
      box.ok(
        command
          .match(/'[^']*'|"[^"]*"|\S+/g)
          .slice(1)
          .map((word) => word.replace(/^['"]|['"]$/g, "")),
      );
    expect(listed()).toEqual(before);
  });
});

describe("the container", () => {
  test("is created after a private backup, which alone opens the file", async () => {
    const box = farm({ "site/web.config": SITE });
    const { container } = await box.call(secureFiles, "site", creating(box));
    const saved = readKey(box.bytes("new.pfx"), { passphrase });
    expect(container).toMatchObject({ name: "New", fingerprint: saved.fingerprint, backup: box.path("new.pfx") });
    if (isPosix) expect(box.mode("new.pfx")).toBe(0o600);
    const keyStore = openKeyStore({ directory: box.path("empty") });
    expect((await box.call(checkFiles, "site", { keyStore, key: saved, canDecrypt: true })).findings).toEqual([]);
  });

  const pfx = (name, secret = passphrase) =>
    exportKey(otherKey, { format: "pfx", private: true, name, passphrase: secret });
  const DECLARED = configuration(providers('keyContainerName="new"'), CONNECTIONS);
  test.each([
    ["without a backup", {}, { backup: undefined }, "USAGE"],
    ["with standard output as the backup", {}, { backup: "-" }, "USAGE"],
    ["with a folder's name as the backup", {}, { backup: "keys/" }, "USAGE"],
    ["without a passphrase", {}, { passphrase: "" }, "PASSPHRASE_REQUIRED"],
    ["if the backup's folder is missing", {}, { backup: "no/such/folder/new.pfx" }, "FILE_NOT_FOUND"],
    ["over another container's backup", { "new.pfx": pfx("Other") }, {}, "KEY_EXISTS"],
    ["over a backup with another passphrase", { "new.pfx": pfx("New", "other") }, {}, "KEY_EXISTS"],
    ["over any other file", { "new.pfx": "notes" }, {}, "KEY_EXISTS"],
    ["if a file declares it", { "site/web.config": DECLARED }, {}, "KEY_NOT_FOUND"],
    ["if a backup copy uses it", { "site/web.config.bak": encrypted(DECLARED) }, {}, "KEY_NOT_FOUND"],
    [
      "if it is the default one, and in use",
      { "site/web.config": encrypted(configuration(API, CONNECTIONS)) },
      { container: "NetFrameworkConfigurationKey" },
      "KEY_NOT_FOUND",
    ],
  ])("is not created %s", async (_, files, more, code) => {
    const box = farm({ "site/web.config": SITE, ...files });
    const before = contentOf(box);
    await expect(box.call(secureFiles, "site", creating(box, more))).rejects.toMatchObject({ code });
    expect(contentOf(box)).toEqual(before);
  });

  test("is not created if another IIS site names it", async () => {
    const box = farm({
      "applicationHost.config": applicationHost([simpleSite("One", "one"), simpleSite("Two", "two")]),
      "one/web.config": SITE,
      "two/web.config": encrypted(DECLARED),
    });
    const options = creating(box, { sites: ["One"], applicationHost: box.path("applicationHost.config") });
    await expect(box.call(secureFiles, [], options)).rejects.toMatchObject({
      hint: expect.stringContaining("key import New"),
    });
  });

  test("is not created with its backup inside a site", async () => {
    const box = farm({ "site/web.config": SITE });
    mkdirSync(box.path("site/keys"));
    const before = contentOf(box);
    const options = creating(box, { backup: box.path("site/keys/new.pfx") });
    await expect(box.call(secureFiles, "site", options)).rejects.toMatchObject({ code: "USAGE" });
    expect(contentOf(box)).toEqual(before);
  });

  test.runIf(isPosix).each([true, false])(
    "is not created if the backup cannot be written (dry run: %s)",
    async (dryRun) => {
      const box = farm({ "site/web.config": SITE });
      symlinkSync("absent/new.pfx", box.path("link.pfx"));
      mkdirSync(box.path("closed"), { mode: 0o555 });
      // Nothing is closed to root.
      for (const name of ["link.pfx", "x".repeat(300), ...(process.getuid() === 0 ? [] : ["closed/new.pfx"])]) {
        await expect(
          box.call(secureFiles, "site", creating(box, { backup: box.path(name), dryRun })),
        ).rejects.toMatchObject({
          reason: expect.stringContaining("cannot write"),
        });
      }
      expect(box.read("site/web.config")).toBe(SITE);
    },
  );

  test("is not created if there is nothing to encrypt", async () => {
    const box = farm({ "site/web.config": configuration(settings({ Theme: "dark" })) });
    const before = contentOf(box);
    expect(await box.call(secureFiles, "site", creating(box))).toMatchObject({
      ok: true,
      changed: false,
      container: undefined,
    });
    expect(contentOf(box)).toEqual(before);
  });

  test("that exists gets no backup, and a warning says so", async () => {
    const box = farm({ "site/web.config": SITE });
    const { warnings } = await box.call(secureFiles, "site", creating(box, { container: "A" }));
    expect([warnings, existsSync(box.path("new.pfx"))]).toEqual([[expect.stringContaining("was not written")], false]);
  });

  test("that cannot be exported, or is not used, gets no advice to export it", async () => {
    const box = farm({ "site/web.config": configuration() });
    box.keyStore.import("Closed", otherKey);
    for (const [more, advice] of [
      [{ container: "Closed" }, "make sure that it has a backup already"],
      [{ key: otherKey }, "supplies the key"],
    ]) {
      const { warnings } = await box.call(secureFiles, "site", creating(box, more));
      expect(warnings).toEqual([expect.stringMatching(`was not written.*${advice}$`)]);
    }
  });

  test("is not claimed for a supplied key, which the undo command names", () => {
    const box = farm({
      "site/web.config": SITE,
      "key.xml": otherKey.export({ private: true }),
      "public.xml": otherKey.export(),
    });
    const secure = (key) => box.run(["secure", "site/web.config", "--container", "Live", "--key", key]).err;
    const summary = secure("key.xml");
    expect(summary).toContain(`the supplied key ${otherKey.fingerprint}; each server needs`);
    box.ok(/To undo: +configseal (.*)/.exec(summary)[1].split(" "));
    expect(box.read("site/web.config")).toContain(SECRET);
    expect(secure("public.xml")).toMatch(/decrypt site\/web.config\n +on a machine that has the private key/);
  });

  test.each(["supplied", "stored"])("needs only a public key that is %s", async (how) => {
    const box = farm({ "site/web.config": SITE });
    const publicKey = otherKey.export();
    if (how === "stored") box.keyStore.import("Live", publicKey);
    const result = await box.call(secureFiles, "site", {
      container: "Live",
      key: how === "supplied" ? publicKey : undefined,
    });
    expect(result).toMatchObject({ ok: true, testedDecryption: false, container: { created: false, private: false } });
    expect(box.read("site/web.config")).not.toContain(SECRET);
    expect((await box.call(checkFiles, "site", { key: otherKey, canDecrypt: true })).findings).toEqual([]);
  });
});

test("the summary does not call a file that failed free of secrets", () => {
  const { code, err } = farm({ "web.config": configuration().slice(0, -9) }).run(["secure", ".", "--container", "A"]);
  expect([code, err]).toEqual([1, expect.stringContaining("Still readable: not known")]);
});

test.runIf(isPosix)("a file that could not be written gets no advice to encrypt it with another key", () => {
  const args = ["secure", ".", "--container", "A"];
  const step = stepsOf(farm({ "web.config": SITE }), args).findIndex((one) => one.startsWith("renameSync")) + 1;
  const { code, out } = farm({ "web.config": SITE }).run(args, withFault({ FAULT: `${step} ENOSPC` }));
  expect([code, out]).toEqual([
    1,
    expect.stringMatching(/is readable .*\n {2}hint: the file was not changed; .* again\n$/),
  ]);
});

test("with IIS, each account is granted once and before its file is written, and the machine's files stay", async () => {
  const machineConfig = configuration(CONNECTIONS.replace("Main", "Machine"));
  const box = farm({
    "applicationHost.config": applicationHost(
      [
        simpleSite("Shop", "shop", "A", application("/api", { "/": "api" }, 'applicationPool="B"')),
        simpleSite("Blog", "blog", "B"),
      ],
      [
        pool("A", 'identityType="SpecificUser" userName="1001"'),
        pool("B", 'identityType="SpecificUser" userName="1002"'),
      ],
    ),
    "machine/machine.config": machineConfig,
    "shop/web.config": SITE,
    "api/web.config": configuration(),
    "blog/web.config": SITE,
  });
  const granted = new Map();
  const keyStore = {
    get: (name) => box.keyStore.get(name),
    list: () => [],
    access: () => [...granted.keys()].map((account) => ({ account, access: "read" })),
    grant: (_, account) => Boolean(granted.set(account, box.read("shop/web.config") === SITE)),
  };
  const options = {
    container: "A",
    iis: true,
    keyStore,
    applicationHost: box.path("applicationHost.config"),
    machineConfig: box.path("machine/machine.config"),
  };
  const run = async (more) => {
    const { files, changed } = await secureFiles([], { ...options, ...more });
    expect(files[0].left).toMatchObject([{ reason: expect.stringContaining("every .NET Framework program") }]);
    return [changed, ...files.flatMap(({ grants = [] }) => grants.map(({ account }) => account))];
  };
  const accounts = isPosix ? ["1001", "1002"] : [];
  expect(await run({ dryRun: true })).toEqual([true, ...accounts]);
  expect(granted.size).toBe(0);
  expect(await run()).toEqual([true, ...accounts]);
  expect([...granted]).toEqual(accounts.map((account) => [account, true]));
  expect(await run()).toEqual([false]);
  expect(box.read("machine/machine.config")).toBe(machineConfig);
});

test.runIf(isPosix)(
  "killed at any step, it leaves every site loading, and a second run finishes",
  { timeout: 600_000 },
  async () => {
    const files = {
      "sites/shop/web.config": configuration('<connectionStrings configSource="db.config" />', API),
      "sites/shop/db.config": CONNECTIONS,
      "sites/blog/web.config": SITE,
    };
    const args = ["secure", "-r", "sites", "--container", "New", "--backup", "new.pfx"];
    const env = { CONFIGSEAL_PASSPHRASE: passphrase };
    const first = farm(files);
    const steps = stepsOf({ ...first, ok: (words, more) => first.ok(words, { env: { ...more.env, ...env } }) }, args);
    expect(steps.filter((step) => step.startsWith("renameSync")).length).toBeGreaterThanOrEqual(5);

    for (let step = 1; step <= steps.length; step++) {
      const box = farm(files);
      const expectLoading = async (options) => {
        for (const name of ["shop", "blog"]) {
          expect(
            (await box.open(`sites/${name}`, options)).section("connectionStrings").get("Main"),
            `step ${step}`,
          ).toBe(CONNECTION);
        }
        expect((await box.open("sites/shop", options)).section("appSettings").get("ApiKey")).toBe(API_KEY);
      };
      expect(box.run(args, withFault({ ...env, FAULT: `${step} KILL`, FAULT_TEARS: "1" })).signal).toBe("SIGKILL");
      await expectLoading();
      const saved = existsSync(box.path("new.pfx")) ? box.bytes("new.pfx") : undefined;
      if (!saved) expect(box.keyStore.list().map(({ name }) => name)).not.toContain("New");

      expect(await box.call(secureFiles, "sites", creating(box, { recursive: true })), `step ${step}`).toMatchObject({
        ok: true,
        findings: [],
      });
      if (saved) expect(box.bytes("new.pfx")).toEqual(saved);
      rmSync(box.path("store"), { recursive: true });
      expect(Object.keys(contentOf(box)).sort(), `step ${step}`).toEqual([...Object.keys(files), "new.pfx"].sort());
      await expectLoading({ key: readKey(box.bytes("new.pfx"), { passphrase }) });
    }
  },
);
