import { expect, test } from "vitest";
import { parseConfig } from "../../src/index.js";
import { changed, merge } from "../support/merge.js";
import { configuration, decrypted, encrypted, key } from "../support/samples.js";

const DECLARED = '<configSections><section name="own" type="Own.Section, Own" /></configSections>';
const SETTINGS = `<configSections><sectionGroup name="applicationSettings"><section name="My" type="System.Configuration.ClientSettingsSection, System" /></sectionGroup></configSections>
  <applicationSettings><My><setting name="Url" serializeAs="String"><value>VALUE</value></setting></My></applicationSettings>`;

test.each([
  [
    "Main/providerName",
    "connectionStrings",
    '<connectionStrings><add name="Main" connectionString="a=1" providerName="VALUE" /></connectionStrings>',
  ],
  ["Mail/Host", "appSettings", '<appSettings><add key="Mail/Host" value="VALUE" /></appSettings>'],
  ["Url", "applicationSettings/My", SETTINGS],
  ["token", "own", `${DECLARED}<own token="VALUE" />`],
  [
    "providers/add[Redis]/accessKey",
    "own",
    `${DECLARED}<own><providers><remove name="Redis" /><add name="Redis" accessKey="VALUE" /></providers></own>`,
  ],
  [
    "factory/property[b]",
    "own",
    `${DECLARED}<own><factory><property name="a">1</property><property name="b">VALUE</property></factory></own>`,
  ],
])("a conflict names %s as set takes it", (name, path, xml) => {
  const plain = (value) => configuration(xml.replace("VALUE", value));
  const { text, conflicts } = merge(...["base", "ours", "theirs"].map((value) => encrypted(plain(value), path)), {
    key,
  });
  expect(conflicts.map(({ hint }) => hint.replace(/.* set \S+ /, "").replace(/['"]/g, ""))).toEqual([
    `${path} ${name}`,
  ]);
  expect(parseConfig(text, { key }).section(path).get(name)).toBe("ours");
  expect(decrypted(changed(text, { key }, (config) => config.section(path).set(name, "chosen")))).toBe(plain("chosen"));
});
