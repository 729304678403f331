// Seeded sites for the differential test: mostly sound, with every kind of lock and fault now and then.
import { foreignSection } from "../../support/foreign.js";
import { RSA_TYPE } from "../../support/samples.js";

export const SETTINGS = "applicationSettings/My";
export const SMTP = "system.net/mailSettings/smtp";
export const PROVIDERS = "configProtectedData";
/** Those whose values both sides name alike. */
export const LISTS = ["appSettings", "connectionStrings", SETTINGS, "pairs", "guarded"];
export const SECTIONS = [...LISTS, SMTP, PROVIDERS, "system.web/authentication", "system.web/deployment"];
export const PATHS = ["", "a", "a/b", "a/b/c", "d"];
export const NAMES = ["x", "X", "y", "z", "LocalSqlServer"];

export function randomFrom(seed) {
  let state = seed * 0x9e3779b9;
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
  const pick = (...choices) => choices[Math.floor(next() * choices.length)];
  return {
    pick,
    chance: (share) => next() < share,
    sometimes: (share, ...choices) => (next() < share ? pick(...choices) : ""),
    some: (most, make) => Array.from({ length: Math.floor(next() * (most + 1)) }, make),
  };
}

/** With `hasOneElementPerLine`, the line of a fault tells exactly which element has it. */
export function randomSite({ pick, chance, sometimes, some }, hasOneElementPerLine) {
  // Most sites have few faults, or there would be nothing left to break.
  const fault = pick(0, 0, 0.005, 0.02);
  const locking = pick(0, 0.05, 0.15);
  const files = {};
  const value = () => pick("1", "1", "2", "", "a\tb", "p\r\nq", "é&amp;&#x1F600;", " s ");
  const name = () => sometimes(fault * 4, "LocalSqlServer") || pick("x", "X", "y", "z");
  const lockItem = () => `lockItem="${sometimes(fault * 10, "yes") || pick("true", "True", "false")}"`;
  const listLock = (...elements) =>
    sometimes(
      locking,
      lockItem(),
      `lockElements="${pick("*", ...elements)}"`,
      `lockAllElementsExcept="${pick(...elements, elements.join())}"`,
      'lockAttributes="*"',
    ) + sometimes(fault, ' bogus="1"', ' lockAllAttributesExcept="nothing"');

  function entries(key, attributes, lockable, pickName = name) {
    const add = (entry) =>
      `<add ${key}="${entry}" ${attributes()} ${sometimes(locking, lockItem(), `lockAttributes="${pick("*", lockable)}"`, `lockAllAttributesExcept="${lockable}"`)} />`;
    const odd = () =>
      sometimes(
        fault * 3,
        "<other />",
        "text",
        "<add />",
        `<add ${key}="" ${attributes()} />`,
        `<remove ${key}="" />`,
        "<clear></clear>",
        '<clear a="1" />',
        `<remove ${key}="x" value="1" />`,
      );
    const remove = (entry) => `<remove ${key}="${entry}" />`;
    const one = (entry) =>
      pick(
        add(entry),
        remove(entry) + add(entry),
        remove(entry) + add(entry),
        remove(entry),
        sometimes(0.4, "<clear />", "<!-- c -->"),
      );
    return some(3, () => odd() || one(pickName())).join("\r\n");
  }
  const pairs = () => entries("key", () => sometimes(1 - fault * 4, `value="${value()}"`), "value");
  const setting = () =>
    `<setting name="${name()}" ${sometimes(1 - fault, `serializeAs="${sometimes(fault, "string") || "String"}"`)} ${sometimes(locking, lockItem(), 'lockAttributes="*"')}>` +
    `${pick(`<value>${value()}</value>`, `<value>${value()}</value>`, "<value />", "<value><![CDATA[c\r\nd]]></value>", "<value> &#x20;</value>")}${chance(0.9) ? "\n" : ""}</setting>`;
  const provider = () =>
    `type="${sometimes(fault * 3, "RsaProtectedConfigurationProvider", RSA_TYPE.toLowerCase(), "System.Configuration.RsaProtectedConfigurationProvider, System.Web") || RSA_TYPE}" ` +
    `keyContainerName="${pick("A", "A", "B")}" ${sometimes(fault * 3, 'useOAEP="True"', 'size="1"')}`;
  const inner = (tag) =>
    sometimes(
      0.5,
      `<${tag} ${sometimes(0.6, `host="${value()}"`)} ${sometimes(0.4, 'password="p"')} ${sometimes(locking * 2, lockItem(), 'lockAttributes="host"', 'lockAllAttributesExcept="host"')} />`,
    );

  function mergedFile(folder) {
    if (!chance(0.1)) return "";
    const target = `more${Object.keys(files).length}.config`;
    if (chance(0.8)) files[folder + target] = `<appSettings${sometimes(fault * 5, ' a="1"')}>${pairs()}</appSettings>`;
    return `file="${target}"`;
  }
  const makers = {
    appSettings: (folder) =>
      `<appSettings ${mergedFile(folder)} ${listLock("add", "remove", "clear")}>${pairs()}</appSettings>`,
    connectionStrings: () =>
      `<connectionStrings ${listLock("add", "remove", "clear")}>${entries("name", () => `${sometimes(1 - fault, `connectionString="${value()}"`)} ${sometimes(0.15, 'providerName="p"', 'providerName=""')}`, "providerName")}</connectionStrings>`,
    [SETTINGS]: () => `<My ${listLock("setting")}>${some(3, setting).join(pick("", "\r\n"))}</My>`,
    pairs: () => `<pairs>${pairs().replace(/ lock\w+="[^"]*"/g, (lock) => sometimes(fault * 10, lock))}</pairs>`,
    guarded: () => `<guarded>${pairs()}</guarded>`,
    [SMTP]: () =>
      `<smtp ${sometimes(0.5, `from="${value()}"`)} ${sometimes(0.3, 'mode="m"')} ${sometimes(locking * 2, lockItem(), 'lockAttributes="from"', 'lockAllAttributesExcept="from"', 'lockElements="network"', 'lockAllElementsExcept="network"')}>${inner("network")}${inner("folder")}</smtp>`,
    [PROVIDERS]: () =>
      `<${PROVIDERS} ${sometimes(0.3, `defaultProvider="${pick("P", "Q")}"`)} ${sometimes(locking, lockItem(), 'lockAttributes="defaultProvider"', 'lockElements="providers"')}>` +
      `${sometimes(0.9, `<providers ${listLock("add", "remove", "clear")}>${entries("name", provider, "keyContainerName", () => pick("P", "p", "Q", "AProvider", "BProvider"))}</providers>`)}</${PROVIDERS}>`,
    "system.web/authentication": () => '<authentication mode="None" />',
    "system.web/deployment": () => '<deployment retail="true" />',
  };

  function section(path, folder) {
    const parts = path.split("/");
    const tag = parts.pop();
    let xml = makers[path](folder);
    if (hasOneElementPerLine)
      xml = xml
        .replace(/>(?=<(?:add|remove|clear|other|providers|network|folder)\b)/g, ">\n")
        .replace(/^<My [^>]*>/, "$&\n");
    if (path !== PROVIDERS && chance(0.08)) xml = foreignSection(xml);
    if (chance(0.1)) {
      const target = sometimes(0.3, `${tag}.config`) || `part${Object.keys(files).length}.config`;
      if (!chance(fault * 3)) files[`${folder}parts/${target}`] = xml;
      xml = `<${tag} configSource="parts${sometimes(fault * 3, "/") || "\\"}${target}" ${sometimes(fault * 3, 'lockItem="true"')} />`;
    }
    return parts.reduceRight((content, group) => `<${group}>${content}</${group}>`, xml);
  }

  function sections(folder, taken, location) {
    const shares = {
      appSettings: 0.4,
      connectionStrings: 0.5,
      [SETTINGS]: 0.2,
      pairs: 0.1,
      guarded: folder === "" ? 0.2 : 0.05,
      [SMTP]: 0.2,
      [PROVIDERS]: 0.25,
      "system.web/authentication": 0.04,
      "system.web/deployment": fault,
    };
    const isNew = (path) => !taken.has(`${location} ${path}`) && taken.add(`${location} ${path}`);
    const chosen = SECTIONS.filter((path) => chance(shares[path]) && (isNew(path) || chance(fault * 10)));
    return (
      chosen.map((path) => section(path, folder)).join("\n") +
      sometimes(fault, "<unknown />", "stray", "<configSections />", '<runtime p:a="1" />')
    );
  }

  function file(folder) {
    const taken = new Set();
    const location = () => {
      const path = sometimes(fault, "/a", "a\\b") || pick(".", "", "a", "A", "b", "a/b", "d", "c");
      const override =
        sometimes(
          locking * 3,
          'allowOverride="false"',
          'allowOverride="true"',
          'overrideMode="Allow"',
          'overrideMode="Deny"',
        ) || sometimes(fault, 'allowOverride="False"');
      return `<location path="${path}" ${override} ${sometimes(0.25, 'inheritInChildApplications="false"')}>${sections(folder, taken, path.replace(".", "").toLowerCase())}</location>`;
    };
    const declarations =
      folder === "" || chance(0.03)
        ? `<configSections><sectionGroup name="applicationSettings"><section name="My" type="System.Configuration.ClientSettingsSection" /></sectionGroup>
           <section name="pairs" type="System.Configuration.NameValueSectionHandler" ${sometimes(fault * 5, 'requirePermission="false"', 'allowLocation="false"')} />
           <section name="guarded" type="System.Configuration.AppSettingsSection" overrideModeDefault="${pick("Deny", "Allow")}" /></configSections>`
        : "";
    const parts = [sections(folder, taken, ""), ...some(2, location)];
    files[`${folder}web.config`] =
      `<configuration${sometimes(fault, ' xmlns="urn:other"', ' a="1"')}>${declarations}\n${(chance(0.5) ? parts : parts.reverse()).join("\n")}\n</configuration>`;
  }

  const folders = ["", ...["a/", "a/b/", "d/"].filter(() => chance(0.5))];
  folders.forEach(file);
  return { files, folders, applications: ["a", "a/b", "d"].filter(() => chance(0.3)) };
}
