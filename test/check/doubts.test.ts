// Where encrypting may harm a reader, secure leaves the section alone, check says the same, and encrypt warns.
import { expect, test } from "vitest";
import { checkFiles, encryptFiles, secureFiles } from "../../src/index.js";
import { farm } from "../support/farm.js";
import { applicationHost, simpleSite } from "../support/iis.js";
import { configuration, CONNECTION, CONNECTIONS, SECRET, settings, SITE } from "../support/samples.js";

const SETTINGS = settings({ DbPassword: SECRET });
const handler = (attributes) =>
  `<system.webServer><handlers><add name="A" path="*" verb="*" ${attributes} /></handlers></system.webServer>`;
const NODE = handler('modules="iisnode"');
const PYTHON = handler('modules="FastCgiModule" scriptProcessor="C:\\python.exe|C:\\WFastCGI.py"');
const IMPERSONATES = '<system.web><identity impersonate="true" /></system.web>';
const log4net = (type) =>
  configuration(
    `<configSections><section name="log4net" type="${type}" /></configSections>`,
    `<log4net><appender name="Db"><connectionString value="${CONNECTION}" /></appender></log4net>`,
  );
const HOST = applicationHost([simpleSite("Shop", "site")]);

const DOUBTS = [
  [
    "log4net",
    { "site/web.config": log4net("log4net.Config.Log4NetConfigurationSectionHandler, log4net") },
    "logs nothing",
  ],
  ["an ignored log4net", { "site/web.config": log4net("System.Configuration.IgnoreSectionHandler") }, "logs nothing"],
  ["Python", { "site/web.config": configuration(PYTHON, SETTINGS) }, "wfastcgi"],
  [
    "Python's own setting",
    { "site/web.config": configuration(settings({ WSGI_HANDLER: "a.b", DbPassword: SECRET })) },
    "wfastcgi",
  ],
  [
    "iisnode in a location",
    { "site/web.config": configuration(SETTINGS, `<location path="a">${NODE}</location>`) },
    "iisnode",
  ],
  [
    "iisnode below",
    { "site/web.config": configuration(SETTINGS), "site/a/b/web.config": configuration(NODE) },
    "iisnode",
  ],
  [
    "iisnode in a configSource",
    {
      "site/web.config": configuration(
        SETTINGS,
        '<system.webServer><handlers configSource="h.config" /></system.webServer>',
      ),
      "site/h.config": '<handlers><add name="A" modules="iisnode" /></handlers>',
    },
    "iisnode",
  ],
  [
    "iisnode in IIS's file",
    {
      "site/web.config": configuration(SETTINGS),
      "host.xml": HOST.replace("</configuration>", `<location path="Shop">${NODE}</location>$&`),
    },
    "iisnode",
  ],
  ["visitors", { "site/web.config": configuration(CONNECTIONS, IMPERSONATES) }, "impersonates its visitors"],
  [
    "visitors in a location",
    { "site/web.config": configuration(CONNECTIONS, `<location path="admin">${IMPERSONATES}</location>`) },
    "impersonates its visitors",
  ],
  [
    "visitors below",
    { "site/web.config": configuration(CONNECTIONS), "site/a/b/web.config": configuration(IMPERSONATES) },
    "impersonates its visitors",
  ],
  [
    "visitors in IIS",
    { "site/web.config": configuration(CONNECTIONS, IMPERSONATES), "host.xml": HOST },
    "impersonates its visitors",
  ],
  [
    "a program",
    { "site/web.config": configuration(), "site/jobs/Job.exe.config": SITE },
    "Job.exe lies in a site's folder",
  ],
  ["a program in IIS", { "site/jobs/Job.exe.config": SITE, "host.xml": HOST }, "Job.exe lies in a site's folder"],
];

test.each(DOUBTS)("%s", async (_, files, reason) => {
  const box = farm(files);
  const options = { recursive: true, applicationHost: files["host.xml"] && box.path("host.xml") };
  const secured = await box.call(secureFiles, "site", { ...options, container: "B" });
  expect(secured).toMatchObject({ ok: false, changed: false, findings: [{ remedy: expect.stringContaining(reason) }] });
  const [{ section, file }] = secured.files.flatMap(({ left }) => left);
  const { remedy } = secured.findings[0];
  expect(remedy).toMatch(new RegExp(`run: configseal encrypt \\S+ -s ${section} --container B --cipher aes256$`));
  expect((await box.call(checkFiles, "site", options)).findings).toMatchObject([
    { remedy: remedy.replace(/ --container.*/, "") },
  ]);

  const encrypted = await box.call(encryptFiles, "site", { ...options, sections: [section], container: "B" });
  expect(encrypted.files.flatMap(({ warnings }) => warnings)).toEqual([expect.stringContaining(reason)]);
  expect([encrypted.ok, box.read(file)]).toEqual([true, expect.not.stringContaining(SECRET)]);
});

test.each([
  [
    "a handler that the whole server has",
    { "site/web.config": configuration(SETTINGS), "host.xml": HOST.replace("</configuration>", `${NODE}$&`) },
  ],
  [
    "a handler in a folder beside it",
    { "site/web.config": configuration(SETTINGS), "other/web.config": configuration(NODE) },
  ],
  ["connection strings beside iisnode", { "site/web.config": configuration(CONNECTIONS, NODE) }],
  [
    "impersonation in a folder beside it",
    {
      "site/web.config": configuration(`<location path="a">${CONNECTIONS}</location>`),
      "site/b/web.config": configuration(IMPERSONATES),
    },
  ],
  [
    "impersonation that is off",
    { "site/web.config": configuration(CONNECTIONS, IMPERSONATES.replace("true", "false")) },
  ],
])("there is no doubt about %s", async (_, files) => {
  const box = farm(files);
  const applicationHost = files["host.xml"] && box.path("host.xml");
  expect(await box.call(secureFiles, "site", { container: "B", applicationHost })).toMatchObject({
    ok: true,
    changed: true,
  });
});

test.each(["secure", "encrypt"])("%s encrypts a program that is named, and says who needs the key", (command) => {
  const box = farm({ "site/web.config": configuration(), "site/Job.exe.config": SITE });
  const { code, err } = box.run([command, "site/Job.exe.config", "--container", "B", "--cipher", "aes256", "--strict"]);
  expect([code, err]).toEqual([
    0,
    expect.stringContaining("each account and each computer that runs this program needs the key"),
  ]);
});
