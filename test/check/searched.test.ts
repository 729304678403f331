import { describe, expect, test } from "vitest";
import { findSecretsInText } from "../../src/check/secrets/text-search.js";
import { checkFiles, encryptFiles, secureFiles } from "../../src/index.js";
import { farm } from "../support/farm.js";
import { applicationHost, simpleSite } from "../support/iis.js";
import { configuration, CONNECTION, CONNECTIONS, encrypted, providers, SECRET, SITE } from "../support/samples.js";

const recursive = true;
const placesIn = (box, { findings }) =>
  findings.map(({ file, line }) => `${file.slice(box.dir.length + 1).replaceAll("\\", "/")}:${line}`).sort();
const PARAMETERS = `<parameters>\n<setParameter name="Main" value="${CONNECTION}" />\n</parameters>`;
const JSON_SETTINGS = JSON.stringify({ ConnectionStrings: { Main: CONNECTION } }, undefined, 2);

describe("settings in another form", () => {
  const FILES = {
    "site/web.config": configuration(),
    "site/appsettings.Production.json": JSON_SETTINGS,
    "site/package.json": JSON_SETTINGS,
    "site/parameters.xml": PARAMETERS,
    "site/obj/Release/Package/Shop.SetParameters.xml": PARAMETERS,
    "site/Properties/Live.pubxml": `<Project><PropertyGroup><Password>${SECRET}</Password></PropertyGroup></Project>`,
    "site/Properties/Live.pubxml.user": `<Project><EncryptedPassword>AQAAANCMnd8BFdERjHoAwE/Cl+sBAAAAq7Zr4Lm9</EncryptedPassword></Project>`,
    "site/Properties/Test.pubxml": "<Project><Password>$(DeployPassword)</Password><_SavePWD>True</_SavePWD></Project>",
    "site/Live.PublishSettings": `<publishData><publishProfile userName="$shop" userPWD="${SECRET}" /></publishData>`,
  };
  const BESIDE = ["site/Live.PublishSettings:1", "site/appsettings.Production.json:3"];

  test("are searched, without a warning, and never changed", async () => {
    const box = farm(FILES);
    for (const result of [
      await box.call(checkFiles, "site", { recursive }),
      await box.call(secureFiles, "site", { recursive, container: "A" }),
    ]) {
      expect(placesIn(box, result)).toEqual(
        [...BESIDE, "site/Properties/Live.pubxml:1", "site/obj/Release/Package/Shop.SetParameters.xml:2"].sort(),
      );
      expect(result).toMatchObject({ ok: false, changed: false, warnings: [] });
      expect(JSON.stringify(result)).not.toContain(SECRET);
    }
  });

  test("are searched in a folder that is named, by their own name, and in a site of IIS", async () => {
    const box = farm({ ...FILES, "applicationHost.config": applicationHost([simpleSite("One", "site")]) });
    expect(placesIn(box, await box.call(checkFiles, "site"))).toEqual(BESIDE);
    expect(placesIn(box, await box.call(checkFiles, "site/appsettings.Production.json"))).toEqual([BESIDE[1]]);
    const options = { iis: true, applicationHost: box.path("applicationHost.config") };
    expect(placesIn(box, await box.call(checkFiles, [], options))).toEqual(expect.arrayContaining(BESIDE));
  });

  test.each([
    ['"Banner": "<b>Hello</b>", "Smtp": { "Password": "a<b7-Tulip" }', ["Password"]],
    ['"JwtSettings": {\n"Key": "this one signs tokens 4711" }', ["Jwt:Key"]],
    [`"Main Db": "Server=db\\\\sql;Password=\\"${SECRET}\\""`, ["Main Db"]],
    [`// "Password": "${SECRET}"`, ["Password"]],
    ['"License": { "Key": "q7Zr4Lm9Xw2Tb8Kd" }', []],
    ['"LogLevel": { "Shop.Password": "Warning" }', []],
    ['"Password": "", "ApiKey": "#{ApiKey}#", "Secret": "<your secret>", "Token": "$(Token)"', []],
    ['"Password": { "RequiredLength": 8 }, "Main": "Server=.;Trusted_Connection=True"', []],
    [`"Password": "${SECRET}", // configseal-ignore\n"Secret": "${SECRET}"`, ["Secret"]],
    [`// configseal-ignore app-setting-secret: a demo\n"Password": "${SECRET}",\n"Secret": "${SECRET}"`, ["Secret"]],
    [`"Password": "${SECRET}" // configseal-ignore short-key`, ["Password"]],
    [`"Password": "${SECRET}"\n/* configseal-ignore-file */`, []],
  ])("in JSON: %s", (members, names) => {
    const findings = findSecretsInText(`{\n${members}\n}`, "appsettings.json");
    expect(findings.map(({ message }) => /"(.*)"/.exec(message)[1])).toEqual(names);
  });
});

describe("a file that a builder names", () => {
  const builders = (attributes) =>
    `<configBuilders><builders><add name="B" type="B, B" ${attributes} /></builders></configBuilders>`;
  const SECRETS = `<root><secrets><secret name="SmtpPassword" value="${SECRET}" /></secrets></root>`;

  test.each([
    ['userSecretsFile=".\\app_data\\secrets.xml"', "App_Data/secrets.xml", SECRETS, 1],
    ['userSecretsFile="secrets.config.txt"', "secrets.config.txt", SECRETS, 1],
    ['jsonFile="~/appsettings.json"', "appsettings.json", JSON_SETTINGS, 3],
    ['directoryPath="~/secrets"', "secrets/SmtpPassword", `${SECRET}\n`, 1],
  ])("is searched once: %s", async (attributes, name, content, line) => {
    const box = farm({ "web.config": configuration(builders(attributes)), [name]: content });
    for (const [path, options] of [["web.config"], ["."], [".", { recursive }]]) {
      const { findings } = await box.call(checkFiles, path, options);
      expect(findings.filter(({ severity }) => severity === "error")).toMatchObject([
        { file: box.path(name), line, message: expect.stringContaining("configuration builder") },
      ]);
    }
    expect((await box.call(checkFiles, ".", { exclude: [name] })).ok).toBe(true);
  });

  test("is found through configSource, but not in a comment", async () => {
    const box = farm({
      "a/web.config": configuration('<configBuilders configSource="builders.config" />'),
      "a/builders.config": builders('userSecretsFile="s.xml"'),
      "a/s.xml": SECRETS,
      "b/web.config": configuration(`<!-- ${builders('userSecretsFile="s.xml"')} -->`),
      "b/s.xml": SECRETS,
    });
    const places = placesIn(box, await box.call(checkFiles, ["a", "b"]));
    expect(places.filter((place) => place.includes("s.xml"))).toEqual(["a/s.xml:1"]);
  });
});

describe("a malformed file", () => {
  test("fails, is reported once, and is searched with its children and its linked files", () => {
    const box = farm({
      "web.config": configuration(CONNECTIONS, '<appSettings file="more.config"><add key="A"/ </appSettings>'),
      "more.config": `<appSettings><add key="SmtpPassword" value="${SECRET}" /></appSettings>`,
      "admin/web.config": SITE,
    });
    const { code, out, err } = box.run(["check", "-r", ".", "--json"]);
    expect([code, err.match(/web\.config:6:/g).length]).toEqual([1, 1]);
    const files = JSON.parse(out).map(({ file }) => file.replaceAll("\\", "/"));
    expect(files).toEqual(["web.config", "more.config", "admin/web.config"]);
  });

  test("is searched if it is a configSource target", async () => {
    const box = farm({
      "web.config": configuration('<connectionStrings configSource="db.config" />'),
      "db.config": CONNECTIONS.replace("</connectionStrings>", ""),
    });
    const { findings } = await box.call(checkFiles, ".", { recursive });
    expect(findings.map(({ rule }) => rule)).toEqual(["unloadable-section", "connection-string-secret"]);
  });
});

test("a Web Deploy package is a site, but the obj folder of a project is not", async () => {
  const inside = "obj/Release/Package/PackageTmp/Web.config";
  const box = farm({
    "package/archive.xml": "<sitemanifest />",
    "package/parameters.xml": `<parameters><parameter name="Main" defaultValue="${CONNECTION}" /></parameters>`,
    [`package/Content/C_C/${inside}`]: SITE,
    [`project/Content/${inside}`]: SITE,
  });
  const planned = await box.call(encryptFiles, "package/Content/C_C", { recursive, container: "A", dryRun: true });
  expect(planned.changed).toBe(true);
  const result = await box.call(secureFiles, ".", { recursive, container: "B" });
  expect(box.read(`package/Content/C_C/${inside}`)).not.toContain(SECRET);
  expect(result.files).toMatchObject([{ warnings: expect.arrayContaining([expect.stringContaining("Web Deploy")]) }]);
  expect(placesIn(box, result)).toEqual(["package/parameters.xml:1", `project/Content/${inside}:7`]);
});

test("a section under a custom provider is suppressed as its hint says, also for the folders below", async () => {
  const xml = encrypted(configuration(providers(), CONNECTIONS)).replace(/type="[^"]*"/, 'type="Shop.Vault, Shop"');
  const box = farm({ "web.config": xml, "admin/web.config": configuration() });
  const errors = async () =>
    (await box.call(checkFiles, ".", { recursive, canDecrypt: true })).findings.filter(
      ({ severity }) => severity === "error",
    );
  const [{ remedy }, ...others] = await errors();
  expect(others).toEqual([]);
  box.write("web.config", xml.replace("<connectionStrings", `${/<!--.*-->/.exec(remedy)[0]}\n$&`));
  expect(await errors()).toEqual([]);
});
