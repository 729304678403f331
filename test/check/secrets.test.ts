import { posix, win32 } from "node:path";
import { expect, test } from "vitest";
import { relativeUri, toSarif } from "../../src/check/sarif.js";
import { findingsFor } from "../support/model.js";
import { configuration, CONNECTIONS, encrypted, otherKey, SECRET, settings } from "../support/samples.js";
import { sandbox } from "../support/sandbox.js";

const GENERATED = "q7Zk29fLx0Pa83Vd51mNc4";
const GUID = "3f2b8c1e-7a4d-4e9b-a6c5-0d1e2f3a4b5c";
const rulesFor = (...xml: string[]): string[] => findingsFor(configuration(...xml)).map(({ rule }) => rule);
const basic = (login: string): string => `Basic ${Buffer.from(login).toString("base64")}`;
const connection = (name: string, text: string): string =>
  `<connectionStrings><add name="${name}" connectionString="${text}" /></connectionStrings>`;

test.each([
  ...["ENTER HERE", "{ PAYMENT_KEY }", "...your password...", "ClientSecret", "Mail_Password", "YOUR_S3_KEY"],
  ...[
    "[Enter the secret, e.g. abc1]",
    "&lt;api-key&gt;",
    "paste-token-here",
    "set in the portal",
    "xxxx-xxxx",
    "PASTEYOURTOKEN",
    "MAIL",
    "Encrypted password for live",
  ],
  ...["00000000-0000-0000-0000-000000000000", "密码", "${a:b=${c}}", "AQAAANCMnd8BFdERjHoAwE/Cl+sBAAAA"],
  ...["somesmtppassword", "a-valid-password", "mailpassword", "XXXXXXXX==", "zzzzz", "ChangeMeBeforeRelease"],
  ...["tu_contraseña", "SUA_SENHA_AQUI", "see wiki.example.org/mail?a=1", "Your password (8 or more letters)"],
  "The passwords do not match!",
  ...["q7ZkXXXXXXa83Vd5", "tul****", "-", "$", "?!", "#MailSecret#", "$MAIL_LOGIN"],
  ...["Supplied by the pipeline", "ask-the-admin", "InjectedAtRelease", "escribir aquí"],
  ...["kept in the vault", "to be decided", "same as for the database"],
  ...["fake", "Mock", "omitted", "x", "XX", "not-real"],
])("%s is a placeholder", (value) => {
  expect(rulesFor(settings({ MailPassword: value }))).toEqual([]);
});

test.each([
  "password",
  "Enter2024!",
  "correct horse battery staple",
  "yourStrong(!)Password",
  "pässwörd",
  "MailPassword1",
  "ChangeMe2031!",
  "this is my long secret phrase",
  "aaaaaa",
  ...["!@#$%^", "LetMeIn", "the_tulip", "qhzt wkav pmre xbdu", "Tulip7***", "shopPassword", "000000"],
  ...["lord of the tulips", "a-walk-in-the-garden"],
  ...["abcdefghijkl", "1234567890", "test", "sa", "a", "fake7", "xy"],
])("%s is a secret", (value) => expect(rulesFor(settings({ MailPassword: value }))).toEqual(["app-setting-secret"]));

test.each([
  ["MapsKey", 1],
  ["ResetLinkSecret", 1],
  ["encryptionkey", 1],
  ["CaptchaSiteKey", 0],
  ["InstrumentationKey", 0],
  ["PublicKey", 0],
  ["ClientId", 0],
  ["TokenForChat", 1],
  ["KeyValue", 1],
  ["KeyId", 0],
  ["SigningKeyThumbprint", 0],
  ["PasswordSalt", 0],
  ...`Psw Passcode Credentials Pepper Kennwort Wachtwoord MotDePasse Llave Anahtar Sifre Parola Haslo Heslo Lozinka`
    .split(" ")
    .map((name): [string, number] => [name, 1]),
  ["ChartSerialKey", 0],
  ["ActivationKey", 0],
  ["Grid.LicKey", 0],
  ["SerialPortApiKey", 1],
  ["RegistrationSecretKey", 1],
])("a generated value under %s gives %i findings", (name, count) => {
  expect(rulesFor(settings({ [name]: GENERATED }))).toHaveLength(count);
});

test.each([
  ...["Contraseña", "SenhaDoBanco", "ClaveCorreo", "MailŞifre", "MatKhau", "backuppass", "FtpPW", "EncKey"].map(
    (name): [string, string, number] => [name, "tulip", 1],
  ),
  ["Senha", "4815", 1],
  ["LockAfterWrongPin.PasswordCheck", "Y", 0],
  ["MailNewPassword", "n", 0],
  ["SavePassword", "Never", 0],
  ["MapsApiKey", "abcdefghijklmnop", 0],
  ["ClientSecret", "1234567890123", 0],
  ["ClientSecret", "0123456789abcdef", 1],
  ["AccessToken", "1111-2222-3333", 0],
  ["MapsApiKey", "abcdefgh7Qz2", 1],
  ["ApiKey", "123456", 1],
  ["EncryptionKey", "abcdefghijklmnop", 1],
  ["MailAccountKey", "shop@example.org", 0],
  ["EncryptionKey", "Tulip@garden.77", 1],
  ["Password", "pAsSwOrD", 1],
  ["apikey", "ApiKey", 0],
  ["CourierAuth", basic("shop:Tulip77"), 1],
  ["CourierAuth", basic(`${GENERATED}:`), 1],
  ["CourierAuth", basic("username:password"), 0],
  ["CourierAuth", basic("shop:****"), 0],
  ["CourierAuth", "Basic Authentication", 0],
  ["Header", `Authorization: Bearer ${GENERATED}`, 1],
  ["Header", "Bearer YOUR_ACCESS_TOKEN_HERE", 0],
  ["Header", `Bearer ${"X".repeat(32)}`, 0],
  ["LongitudClave", "8", 0],
  ["ProxyBypass", "intranet", 0],
  ["PWDMAIL", "tulip", 1],
  ["pwdlength", "twelve", 0],
  ["SenhaEmail", "tulip", 1],
  ["PasswordEmail", "help@example.org", 0],
  ["PasswordEmailBody", "Hello", 0],
  ["EncodingKey", "Tulip", 1],
  ["PartnerKey", "Tulip77$", 1],
  ["PartnerKey", "tulip-2031-garden-gate-north", 1],
  ["ColourKey", "#ff0000", 0],
  ["ApiSignature", GENERATED, 1],
  ["ChaveLoja", GENERATED, 1],
  ["ClientSecret", "GardenShopStaging", 0],
  ["ClientSecret", "qhztwkavPmrexbduLk", 1],
  ["ClientSecret", "00000000", 0],
  ["JwtSecret", "GardenShopStaging", 1],
  ["Secret", "mapsSecret", 0],
  ["Secret", "TopSecret", 1],
  ["WelcomeToken", "50000", 0],
  ["Maps", `AIza${"X".repeat(35)}`, 0],
  ["Bot", `123456789:AA${"b".repeat(33)}`, 1],
  ["Key", "4815162342", 1],
  ["Key", GUID, 1],
  ["Key", "Orders", 0],
  ["SortKey", "20310405", 0],
  ["SmsKey", "k3v9x2mq", 1],
  ["HashKey", "r4T!x9@Lq2#vB7$e", 1],
  ["GatewayKey", "QWJKT-ZPLMN-RRTYB-XCVBD-HH", 1],
  ["HotKey", "Ctrl+F12", 0],
  ["AccessKey", "intranet", 0],
  ["ConsumerSecret", "ConsumerSecret2", 0],
  ["AwsAccessKey", `AKIA${"B".repeat(16)}`, 0],
  ["StripeApiKey", `pk_test_${GENERATED}`, 0],
  ["PasswordStorage", "Hashed", 0],
  ["LostPassword", "/account/lost", 0],
  ["Maps", `AIza${"b".repeat(35)}`, 1],
  ["Session", `eyJ${GENERATED}.eyJ${GENERATED}.${GENERATED}`, 1],
  ["Alerts", `https://hooks.slack.com/services/T1/B1/${GENERATED}`, 1],
  ["Alerts", `https://hooks.slack.com/services/T1/B1/${"X".repeat(24)}`, 0],
  ["Report", `https://a/api/run?code=${GENERATED}`, 1],
  ["Report", `https://a/page?code=en&amp;key=${GUID}`, 0],
])("the setting %s, %s, gives %i findings", (name, value, count) => {
  expect(rulesFor(settings({ [name]: value }))).toHaveLength(count);
});

test.each([
  [`<Key>${GUID}</Key>`, 0],
  [`<node Key="${GUID}" parentKey="20310405" />`, 0],
  [`<Key>${GENERATED}</Key>`, 1],
  [`<Licences><Key host="a">${GENERATED}</Key></Licences>`, 0],
  [`<Registration><ApiKey>${GENERATED}</ApiKey></Registration>`, 1],
  [`<service apiKey="${GUID}" />`, 1],
  [`<signature keyName="Send" key="${GENERATED}" />`, 1],
  [`<issuer key="${"3F".repeat(32)}" realm="a" />`, 1],
  [`<add key="${"3F".repeat(20)}" value="trusted" />`, 0],
  ["<!-- On staging the login is admin/tulip. -->", 1],
  ["<!-- The mailbox's password: Tulip77 -->", 1],
  ["<!-- The login page is Account/SignIn -->", 0],
  ["<!-- The password is required, and the login is test/**** -->", 0],
  ['<field name="Pin" password="true" />', 0],
  [`<!--add key="ApiKey" value="${SECRET}"/-->`, 1],
  [`<!--<add key="ApiKey" value="${SECRET}"-->`, 1],
  ['<!--add name="Main" connectionString="Server=a;Password=***" /-->', 0],
])("%s gives %i findings", (xml, count) => {
  expect(rulesFor(`<uri>${xml}</uri>`)).toHaveLength(count);
});

test.each([
  ["user", "pwd", 0],
  ["myLogin", "secret", 0],
  ["ann@example.org", "password", 0],
  ["[account]", "password", 0],
  ["usuario", "contraseña", 0],
  ["username", "mailboxpass", 0],
  ["WindowsUserName", "password", 0],
  ["DOMAIN\\user", "password", 0],
  ["db_user_id", "pwd", 0],
  ["WindowsUserName", SECRET, 1],
  ["dbuser", "password", 1],
  ["SHOP\\user", "password", 1],
  ["sa", "password", 1],
  ["user", SECRET, 1],
])("the user %s with the password %s gives %i findings, however it is written", (user, password, count) => {
  for (const xml of [
    connection("Main", `Server=a;Uid=${user};Pwd=${password}`),
    settings({ MailUser: user, MailPassword: password }),
    `<uri><mail userName="${user}" password="${password}" /></uri>`,
    `<!-- <username value="${user}" /> <password value="${password}" /> -->`,
  ]) {
    expect(rulesFor(xml), xml).toHaveLength(count);
  }
});

test.each([
  ["DbPassword", SECRET, 1],
  ["search.apikey", `${GENERATED}==`, 1],
  ["Vault", `RunAs=App;AppId=1;AppKey=${SECRET}`, 1],
  ["Proxy", `Host=a;ProxyPassword=${SECRET}`, 1],
  ["Ftp", `Host=a;Pass=${SECRET}`, 1],
  ["Passwords", "Server=a;Integrated Security=true", 0],
  ["Secret", "Server=a;UsePassword=true", 0],
  ["Blobs", "AccountName=NAME;AccountKey=KEY", 0],
  ["Main", "Server=a;User Id=username;Password=password", 0],
  ["Main", "Host=database_host;Uid=shop;Pwd=password", 0],
  ["Main", "Data Source=tcp:myServerAddress,1433;Uid=shop;Pwd=password", 0],
  ["Main", "Server=sql.example.com;Uid=shop;Pwd=password", 0],
  ["Main", `Server=myServerAddress;Uid=shop;Pwd=${SECRET}`, 1],
  ["Main", "Server=sqlserver;Uid=sa;Pwd=password", 1],
  ["Main", "Server=localhost;Uid=shop;Pwd=password", 1],
  ["Main", "Server=a;Uid=shop;Pwd=y", 1],
])("connection string %s, %s, gives %i findings", (name, text, count) => {
  expect(rulesFor(connection(name, text))).toEqual(Array(count).fill("connection-string-secret"));
});

test.each([
  [
    "NLog.config",
    `<nlog><targets><target name="m" smtpPassword="${SECRET}" /></targets></nlog>`,
    "${environment:NAME}",
  ],
  ["log.config", `<log4net><appender name="m"><password value="${SECRET}" /></appender></log4net>`, "${NAME}"],
  ...[
    `<setting name="Mail.Password" s:value="${SECRET}" />`,
    `<setting name="Mail.Password"><s:attribute name="value">${SECRET}</s:attribute></setting>`,
    `<param desc="password">${SECRET}</param>`,
  ].map((xml) => [
    "Include/Mail.config",
    `<configuration xmlns:s="urn:s"><sitecore>${xml}</sitecore></configuration>`,
    "$(env:NAME)",
  ]),
  [
    "NuGet.Config",
    `<configuration><config><add key="http_proxy.password" value="${SECRET}" /></config></configuration>`,
    "%NAME%",
  ],
  [
    "rsreportserver.config",
    `<Configuration><MachineKey ValidationKey="${"AB".repeat(32)}" /></Configuration>`,
    "read the file",
  ],
  [
    "applicationHost.config",
    `<configuration><configSections><section name="a" /></configSections><system.applicationHost><processModel password="${SECRET}" /></system.applicationHost></configuration>`,
    "appcmd",
  ],
  ["tool.config", `<configuration><ftp><Password>${SECRET}</Password></ftp></configuration>`, "read the file"],
])("%s is not covered, and gets a remedy of its own", (name, xml, remedy) => {
  const site = configuration('<configSections><section name="sitecore" type="S" /></configSections>');
  const box = sandbox({ "web.config": site, [name]: xml });
  const findings = findingsFor(box.path(name), { canDecrypt: true });
  expect(findings).toMatchObject([
    {
      severity: "error",
      message: expect.stringContaining("protected configuration does not cover this file"),
      remedy: expect.stringContaining(remedy),
    },
  ]);
  expect(JSON.stringify(findings)).not.toMatch(new RegExp(`${SECRET}|configseal encrypt`));
  if (remedy.includes("NAME")) expect(findingsFor(box.write(name, xml.replace(SECRET, remedy)))).toEqual([]);
});

test("a private key in XML is found, and a public one is not", () => {
  const holding = (isPrivate: boolean): string[] => rulesFor(`<uri>${otherKey.export({ private: isPrivate })}</uri>`);
  expect([holding(true), holding(false)]).toEqual([["readable-credential"], []]);
});

test("a malformed tag in a comment is judged by its password alone", () => {
  const comment = (password: string): string =>
    `<!-- <add connectionString="Server=<host>;Password=${password}" a="b" /> -->`;
  expect([rulesFor(comment("***")), rulesFor(comment(SECRET))]).toEqual([[], ["connection-string-secret"]]);
});

test("a key in the place of a name is not shown", () => {
  const key = "3F".repeat(32);
  const findings = findingsFor(configuration(`<uri><issuer key="${key}">Server=a;Pwd=${SECRET}</issuer></uri>`));
  expect(findings).toHaveLength(1);
  expect(JSON.stringify(findings)).not.toContain(key);
});

test("a public client ID is no secret, whatever it is called", () => {
  expect(rulesFor(settings({ ConsumerKey: "1234.apps.googleusercontent.com" }))).toEqual([]);
});

test("a session key that IIS has encrypted is not readable", () => {
  const xml = (more: string): string => `<uri><add name="Aes" sessionKey="${GENERATED}" ${more}/></uri>`;
  expect([rulesFor(xml('keyContainerName="iis"')), rulesFor(xml(""))]).toEqual([[], ["readable-credential"]]);
});

test("a configuration under another name is covered", () => {
  const box = sandbox({ "entlib.config": configuration(CONNECTIONS) });
  expect(findingsFor(box.path("entlib.config"))).toMatchObject([
    { remedy: expect.stringMatching(/^run: configseal encrypt/) },
  ]);
});

test.each([
  ["secrets.config", {}],
  ["App_Data/secrets.config", {}],
  ["a/b/secrets.xml", { key: otherKey }],
  ["a/b/secrets.xml", { key: otherKey, canDecrypt: true }],
])("the file= target %s is still checked once its section is encrypted (%#)", (name, options) => {
  const plain = configuration(settings({}, ` file="${name}"`));
  const box = sandbox({
    "web.config": encrypted(plain, "appSettings", { cipher: "aes256" }, otherKey),
    [name]: settings({ ApiKey: SECRET }),
  });
  expect(findingsFor(box.dir, options)).toMatchObject([
    { file: box.path(name), severity: "error", remedy: expect.stringContaining("configSource") },
  ]);
});

test("a directive with very many names, over very many lines, silences only the rules that it names", () => {
  const names = Array.from({ length: 20_000 }, (_, index) => `rule-${index}`).join(" ");
  const section = settings({ ApiKey: SECRET }).replace("\n", "\n".repeat(20_000));
  expect(rulesFor(`<!-- configseal-ignore ${names} -->`, section)).toEqual(["app-setting-secret"]);
  expect(rulesFor(`<!-- configseal-ignore ${names} app-setting-secret -->`, section)).toEqual([]);
});

test("SARIF has one URI for a file, however it was named", () => {
  for (const name of ["a b/web.config", ".\\a b\\web.config", "c:\\Repo\\a b/web.config", "x\\..\\a b\\web.config"]) {
    expect(relativeUri(name, "C:\\repo", win32)).toBe("a%20b/web.config");
  }
  for (const name of ["./a/web.config", "a//web.config", "/repo/a/web.config", "../repo/a/web.config"]) {
    expect(relativeUri(name, "/repo", posix)).toBe("a/web.config");
  }
  expect(relativeUri("D:\\web.config", "C:\\repo", win32)).toBeUndefined();
  const outside = findingsFor(sandbox({ "web.config": configuration(CONNECTIONS) }).dir);
  expect(JSON.stringify(toSarif(outside, [], "1"))).toContain('"uri":"file:///');
});
