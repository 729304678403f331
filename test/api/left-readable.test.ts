// encrypt must not succeed in silence beside something that is still readable.
import { expect, test } from "vitest";
import { checkFiles, decryptFiles, encryptFiles } from "../../src/index.js";
import { application, applicationHost, site } from "../support/iis.js";
import { configuration, CONNECTION, CONNECTIONS, otherKey as key, SECRET, settings, SITE } from "../support/samples.js";
import { sandbox } from "../support/sandbox.js";

const API_KEY = settings({ SmtpPassword: SECRET });
const at = (path, xml) => `<location path="${path}">${xml}</location>`;

async function warningsOf(files, options = {}) {
  const box = sandbox(files);
  const [dry, real] = [
    await encryptFiles(box.dir, { key, ...options, dryRun: true }),
    await encryptFiles(box.dir, { key, ...options }),
  ];
  expect(real.ok).toBe(true);
  expect(dry.files[0].warnings).toEqual(real.files[0].warnings);
  return { box, warnings: real.files[0].warnings };
}

test.each([
  ["another section", { "web.config": configuration(CONNECTIONS, API_KEY) }],
  [
    "a token under any name",
    { "web.config": configuration(CONNECTIONS, settings({ Build: `ghp_${"a1B2".repeat(9)}` })) },
  ],
  ["a setting's connection string", { "web.config": configuration(CONNECTIONS, settings({ Db: CONNECTION })) }],
  ["a URL", { "web.config": configuration(CONNECTIONS, settings({ Queue: `amqp://shop:${SECRET}@mq` })) }],
  ["a comment", { "web.config": configuration(CONNECTIONS, `<!-- ${CONNECTION} -->`) }],
  ["a location", { "web.config": configuration(CONNECTIONS, at("admin", API_KEY)) }],
  [
    "an attribute",
    {
      "web.config": configuration(
        CONNECTIONS,
        `<system.web><identity userName="shop" password="${SECRET}" /></system.web>`,
      ),
    },
  ],
  ...["configSource", "file"].map((link) => [
    `a ${link} target`,
    { "web.config": configuration(CONNECTIONS, `<appSettings ${link}="a.config" />`), "a.config": API_KEY },
  ]),
])("a secret in %s gets one line, with the place that check gives", async (_, files) => {
  const { box, warnings } = await warningsOf(files);
  const [{ findings }] = (await checkFiles(box.dir)).files;
  const [{ file, line, message }] = findings.filter(({ severity }) => severity === "error");
  expect(warnings).toEqual([
    expect.stringContaining(`${file}:${line}: ${message}; to see what to do, run: configseal check `),
  ]);
  expect(warnings[0]).not.toContain(SECRET);
});

test("several secrets are still one line, also when nothing changes", async () => {
  const three = settings({ APassword: SECRET, BPassword: SECRET, CPassword: SECRET });
  const { box, warnings } = await warningsOf({ "web.config": configuration(CONNECTIONS, three) });
  expect(warnings).toEqual([expect.stringContaining('"APassword" is readable, and so are 2 more secrets')]);
  expect((await encryptFiles(box.dir, { key })).files[0]).toMatchObject({ changed: false, warnings });
});

test.each([
  ["encrypted", configuration(CONNECTIONS, API_KEY), { sections: ["appSettings", "connectionStrings"] }],
  ["in a comment that is encrypted", configuration(CONNECTIONS.replace("<add", `<!-- ${CONNECTION} --><add`))],
  ["suppressed", configuration(CONNECTIONS, "<!-- configseal-ignore app-setting-secret -->", API_KEY)],
  ["suppressed for the file", configuration("<!-- configseal-ignore-file -->", CONNECTIONS, API_KEY)],
  ["a placeholder", configuration(CONNECTIONS, settings({ SmtpPassword: "changeme" }))],
  ["in a target that is missing", configuration(CONNECTIONS, '<appSettings file="absent.config" />')],
])("a secret that is %s gets none", async (_, xml, options = {}) => {
  expect((await warningsOf({ "web.config": xml }, options)).warnings).toEqual([]);
});

test("a named section that a location has too gets a warning, until it is encrypted there", async () => {
  const xml = configuration(settings({ A: "1" }), at("admin", settings({ B: "2" })), at("shop", settings({ C: "3" })));
  const sections = ["appSettings"];
  const { box, warnings } = await warningsOf({ "web.config": xml }, { sections });
  expect(warnings).toEqual([
    expect.stringMatching(/stays readable at location "admin" and 1 more;.* --location admin$/),
  ]);
  for (const location of ["admin", "shop", undefined]) {
    expect((await encryptFiles(box.dir, { key, sections, location })).files[0].warnings).toEqual([]);
  }
});

function tree() {
  return sandbox({ "a/web.config": SITE, "b/web.config": configuration(CONNECTIONS) });
}

test("in a search, each name that no file has gets a warning", async () => {
  const sections = ["connectionStrings", "appSettings", "appSetings", "system.web/identity"];
  const box = tree();
  const warnings = ["appSetings", "system.web/identity"].map((name) => `no file has ${name}; check the spelling`);
  for (const operation of [encryptFiles, decryptFiles]) {
    expect(await operation(box.dir, { key, recursive: true, sections })).toMatchObject({
      ok: true,
      changed: true,
      warnings,
    });
  }
});

test("a name whose letter case alone is wrong is a failure, even if another file fails too", async () => {
  const box = tree();
  const { code, err } = box.run(["encrypt", "-r", ".", "-s", "connectionStrings", "-s", "appsettings"]);
  expect([code, err]).toEqual([
    1,
    expect.stringMatching(/no file has appsettings\n +hint: did you mean appSettings\?/),
  ]);

  box.write("c/web.config", "<configuration>");
  const result = await encryptFiles(box.dir, {
    key,
    recursive: true,
    sections: ["APPSETTINGS", "system.web/identity"],
  });
  expect(result).toMatchObject({
    warnings: [],
    error: { code: "SECTION_NOT_FOUND", reason: "no file has APPSETTINGS" },
  });
});

test("the same holds for the files of IIS", async () => {
  const box = tree();
  const host = box.write("host.xml", applicationHost([site("Shop", application("/", { "/": box.path("a") }))]));
  const sections = ["connectionStrings", "appsettings", "system.web/identity"];
  expect(await encryptFiles([], { key, iis: true, applicationHost: host, sections })).toMatchObject({
    ok: false,
    error: { reason: "no file has appsettings" },
    warnings: ["no file has system.web/identity; check the spelling"],
  });
});

test("standard input has no path to put into a command", () => {
  const box = sandbox({ "key.xml": key.export() });
  const { out, err } = box.run(["encrypt", "-", "--key", "key.xml"], { input: configuration(CONNECTIONS, API_KEY) });
  expect(err).toContain("run: configseal check PATH\n");
  expect(box.run(["decrypt", "-"], { input: out }).err).toContain("configseal set PATH SECTION NAME");
});
