import { join } from "node:path";
import { expect, test } from "vitest";
import { generateMachineKey } from "../../src/index.js";
import { withKey } from "../support/machine-keys.js";
import { configuration, CONNECTION, CONNECTIONS, decrypted, SECRET, settings } from "../support/samples.js";
import { BIN, PRIVATE_KEY, ROOT, sandbox } from "../support/sandbox.js";
import { useMono } from "./support/mono.js";

const mono = useMono();
const { validationKey, decryptionKey } = generateMachineKey();
const MACHINE_KEY = `<system.web><machineKey validationKey="${validationKey}" decryptionKey="${decryptionKey}" /></system.web>`;
const PEM = "-----BEGIN\r\n\tline é\n-----END";
const SMTP = `<system.net><mailSettings><smtp><network password="${SECRET}" /></smtp></mailSettings></system.net>`;
const CLIENT = `<configSections><sectionGroup name="applicationSettings" type="System.Configuration.ApplicationSettingsGroup, System">
  <section name="S" type="System.Configuration.ClientSettingsSection, System" /></sectionGroup></configSections>
  <applicationSettings><S><setting name="Text" serializeAs="String"><value>a\r\nb</value></setting></S></applicationSettings>`;
// Mono fails on applicationSettings once it has read a section of system.web.
const SECTIONS = [
  "applicationSettings/S",
  "appSettings",
  "connectionStrings",
  "system.web/machineKey",
  "system.net/mailSettings/smtp",
];

function farm(xml, cipher, sections = SECTIONS) {
  const box = sandbox({ "site/web.config": xml });
  box.ok(["key", "create", "Farm", "--exportable"]);
  box.ok(["key", "export", "Farm", "--private", "-o", "farm.xml"]);
  box.ok(["encrypt", "site", "--container", "Farm", "--cipher", cipher, ...sections.flatMap((path) => ["-s", path])]);
  expect(box.read("site/web.config")).not.toContain(SECRET);
  return box;
}

test.each(["3des", "aes256"])("ConfigurationManager reads %s with an exported key", (cipher) => {
  const box = farm(configuration(CLIENT, settings({ Pem: PEM }), CONNECTIONS, MACHINE_KEY, SMTP), cipher);
  expect(mono.read(box, "site", SECTIONS, "farm.xml")).toMatchObject({
    "appSettings/Pem": PEM,
    "connectionStrings/Main": CONNECTION,
    "system.web/machineKey/validationKey": validationKey,
    "system.net/mailSettings/smtp/network/password": SECRET,
    "applicationSettings/S/Text": "a\r\nb",
  });
  expect(mono.read(box, "site", ["connectionStrings"], PRIVATE_KEY)).toEqual({
    connectionStrings: expect.stringMatching(/^ERROR/),
  });
});

test.each(["3des", "aes256"])("an ASP.NET page reads %s", (cipher) => {
  const box = farm(configuration(settings({ Theme: "dark" }), CONNECTIONS, MACHINE_KEY), cipher, SECTIONS.slice(1, 4));
  const values = ['AppSettings["Theme"]', 'ConnectionStrings["Main"]'].map(
    (part) => `<%= System.Configuration.ConfigurationManager.${part} %>`,
  );
  const key =
    '<%= ((System.Web.Configuration.MachineKeySection)Context.GetSection("system.web/machineKey")).ValidationKey %>';
  box.write("site/page.aspx", `<%@ Page Language="C#" %>${[...values, key].join("|")}`);
  expect(mono.run(box, "site/bin", ["page", box.path("site")], "farm.xml")).toBe(`dark|${CONNECTION}|${validationKey}`);
});

test.each(
  ["tripledes-cbc", "aes128-cbc", "aes192-cbc", "aes256-cbc"].flatMap((cipher) => [
    [cipher, "pkcs1"],
    [cipher, "oaep"],
  ]),
)("what EncryptedXml wrote with %s and %s is decrypted", (cipher, padding) => {
  const data = mono.run(sandbox(), ".", ["encrypt", CONNECTIONS, cipher, padding]);
  const section = `<connectionStrings configProtectionProvider="RsaProtectedConfigurationProvider">${data}</connectionStrings>`;
  expect(decrypted(configuration(section))).toBe(configuration(CONNECTIONS));
});

test("Mono agrees with get, through configSource and file=", () => {
  const entries = `<add key="Gone" value="1"/><clear/><add key="A" value="1"/><add key="B" value="1"/><remove key="B"/><add key="A" value="${PEM}"/>`;
  const box = sandbox({
    "site/web.config": configuration(
      `<appSettings file="local.config">${entries}<add key="C" value="own"/></appSettings>`,
      '<connectionStrings configSource="db.config" />',
    ),
    "site/local.config": settings({ C: "merged" }),
    "site/db.config": CONNECTIONS.replace("<add", "<clear /><add"),
  });
  // Unlike .NET Framework, Mono cannot decrypt a configSource target.
  box.ok(["encrypt", "site", "-s", "appSettings", "--key", PRIVATE_KEY]);
  const theirs = mono.read(box, "site", ["appSettings", "connectionStrings"]);
  expect(theirs).toEqual({ "appSettings/A": PEM, "appSettings/C": "merged", "connectionStrings/Main": CONNECTION });
  for (const [name, value] of Object.entries(theirs))
    expect(box.ok(["get", "site", ...name.split("/"), "--key", PRIVATE_KEY])).toBe(`${value}\n`);
});

test.each([false, true])(
  "Mono reads what set and edit wrote into a Windows-1252 file (protected: %s)",
  (isProtected) => {
    // Mono reads every file as UTF-8 first, so it can confirm only what lies outside the code page.
    const text = `"q" 'a' & <b>\r\n\t日本 😀`;
    const box = sandbox({
      "site/web.config": configuration(CLIENT, settings({ Theme: "dark" }), CONNECTIONS).replace(
        "utf-8",
        "windows-1252",
      ),
      "plan.json": JSON.stringify([[{ from: "dark", to: "light" }]]),
    });
    const targets = ["appSettings", "connectionStrings", "applicationSettings/S"];
    if (isProtected) box.ok(["encrypt", "site", ...targets.flatMap((path) => ["-s", path]), "--key", PRIVATE_KEY]);
    for (const path of targets) box.ok(["set", "site", path, "New", "--key", PRIVATE_KEY], { input: `${text}\n` });
    box.ok(["edit", "site", "--key", PRIVATE_KEY], {
      env: { EDITOR: `node ${join(ROOT, "test/support/editor.cjs")} plan.json` },
    });
    expect(mono.read(box, "site", targets)).toMatchObject({
      "appSettings/Theme": "light",
      ...Object.fromEntries(targets.map((path) => [`${path}/New`, text])),
    });
  },
);

test("two ASP.NET applications accept each other's forms ticket, until a rotation, and again once it is undone", () => {
  const web = (key) => withKey(key, '<authentication mode="Forms" />');
  const shared = generateMachineKey();
  const box = sandbox({
    "sites/shop/web.config": web(shared),
    "sites/pay/web.config": web(shared),
    "sites/hr/web.config": web(generateMachineKey()),
  });
  box.ok(["key", "import", "Farm", PRIVATE_KEY]);
  box.ok(["encrypt", "sites/pay", "--container", "Farm"]);
  const request = (site, code) => {
    box.write(`sites/${site}/page.aspx`, `<%@ Page Language="C#" %><% ${code} %>`);
    return mono.run(box, `sites/${site}/bin`, ["page", box.path(`sites/${site}`)]);
  };
  const signIn = (site) =>
    request(site, 'Response.Write(FormsAuthentication.Encrypt(new FormsAuthenticationTicket("user1", false, 60)));');
  const usersAt = (site, ...tickets) =>
    request(
      site,
      tickets
        .map(
          (ticket) =>
            `try { Response.Write(FormsAuthentication.Decrypt("${ticket}").Name + " "); } catch (Exception) { Response.Write("rejected "); }`,
        )
        .join(""),
    )
      .trim()
      .split(" ");

  const [oldShop, oldPay] = [signIn("shop"), signIn("pay")];
  expect([usersAt("pay", oldShop), usersAt("shop", oldPay), usersAt("hr", oldShop)]).toEqual([
    ["user1"],
    ["user1"],
    ["rejected"],
  ]);

  const { groups } = JSON.parse(box.ok(["machinekey", "rotate", "-r", "sites", "--backup", "backup", "--json"]));
  const [newShop, newPay] = [signIn("shop"), signIn("pay")];
  expect(usersAt("pay", newShop, oldShop, oldPay)).toEqual(["user1", "rejected", "rejected"]);
  expect(usersAt("shop", newPay, oldShop, oldPay)).toEqual(["user1", "rejected", "rejected"]);
  expect(usersAt("hr", newShop)).toEqual(["rejected"]);

  const commands = groups.flatMap(({ backups }) => backups.map(({ command }) => command));
  box.must("sh", ["-ec", [`configseal() { node '${BIN}' "$@"; }`, ...commands].join("\n")]);
  expect(usersAt("pay", oldShop, newShop)).toEqual(["user1", "rejected"]);
  expect(usersAt("shop", oldPay, newPay)).toEqual(["user1", "rejected"]);
});
