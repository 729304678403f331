// An earlier version read every code page with iconv-lite's table. What it encrypted has to decrypt to the same bytes.
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { parseConfig } from "../../src/index.js";
import { codePageNumber } from "../../src/xml/code-page-names.js";
import { configuration, encrypted, failure, key, settings } from "../support/samples.js";

const range = (from, to) => Array.from({ length: to - from + 1 }, (_, index) => from + index);

/** Spellings that .NET knows, where iconv-lite's own name has no punctuation. */
const DOT_NET_NAMES = [
  ...range(1250, 1258).map((page) => `windows-${page}`),
  ...[...range(1, 9), 11, 13, 15].map((part) => `iso-8859-${part}`),
  ...["windows-874", "tis-620", "asmo-708", "koi8-r", "koi8-u", "koi8-ru", "us-ascii", "shift_jis", "euc-jp"],
  ...["euc-kr", "ks_c_5601-1987", "iso-ir-58", "euc-cn", "big5-hkscs"],
];

/** One name for each pair of an iconv-lite table and the Windows code page that the name also stands for. */
function codePageNames() {
  iconv.getCodec("utf8");
  const tableOf = (name) => (typeof iconv.encodings[name] === "string" ? tableOf(iconv.encodings[name]) : name);
  const names = [...Object.keys(iconv.encodings), ...DOT_NET_NAMES].filter(
    (name) => /^[a-z]/.test(name) && !/^(?:utf|ucs|unicode|cesu|hex|base64|binary)/.test(name),
  );
  const pairOf = (name) => `${tableOf(name.replace(/[^a-z\d]/g, ""))} ${codePageNumber(name)}`;
  return [...new Map(names.map((name) => [pairOf(name), name])).values()];
}

const UNICODE = [...range(0x80, 0xd7ff), ...range(0xe000, 0xfffc), ...range(0x20000, 0x2ffff)].map((code) =>
  String.fromCodePoint(code),
);

/** Every character that iconv-lite writes and reads back. */
function charactersOf(name) {
  const returns = (text) => iconv.decode(iconv.encode(`${text} `, name), name) === `${text} `;
  const readBack = new Set(iconv.decode(iconv.encode(UNICODE.join(" "), name), name));
  return [...UNICODE.filter((one) => readBack.has(one)), "Ê\u0304", "ê\u030C"].filter(returns);
}

const declaring = (name, xml) => xml.replace("utf-8", name);
const bytesIn = (name, xml) => iconv.encode(declaring(name, xml), name);

/** The file as the earlier version encrypted it, and then decrypted by this one. */
function reopened(name, xml, onNotice = () => {}) {
  const path = xml.includes("<uri>") ? "uri" : "appSettings";
  const config = parseConfig(bytesIn(name, encrypted(xml, path)), { key, onNotice });
  config.section(path).unprotect();
  return Buffer.from(config.toBytes());
}

/** In gb18030 the two tables swap these codes, and the text cannot show which table read it. */
const isSwapped = (name, character) => codePageNumber(name) === 54936 && /[\u1E3F\uE7C7]/.test(character);

test.each(codePageNames())("every character of %s gets its bytes back", (name) => {
  const all = charactersOf(name)
    .filter((one) => !isSwapped(name, one))
    .join(" ");
  const section = `<uri><!-- ${all} --><a b="${all}">${all}<![CDATA[${all}]]></a></uri>`;
  const xml = configuration(`<!-- ${all} -->`, section);
  expect(reopened(name, xml).equals(bytesIn(name, xml))).toBe(true);
});

test("the list has every kind of code page", () => {
  expect(codePageNames().length).toBeGreaterThan(100);
  for (const name of ["big5-hkscs", "euc-kr", "euc-jp"]) expect(charactersOf(name).length).toBeGreaterThan(10_000);
});

test.each([
  ["euc-kr", "\xB4\xD3"],
  ["euc-kr", "\x88\x9A \xB4\xD3 \x8C\x63"],
  ["euc-jp", "\x8F\xAB\xB1"],
  ["big5", "\xC9\x69 \xA4\x51 \x88\x6D"],
  ["chinese", "\x80 \xA2\xE3 \x83\x36\xC7\x39"],
  ["gbk", "\xA8\xBC \x81\x35\xF4\x37"],
  ["gb18030", "\xA8\xBC \x81\x35\xF4\x37"],
  ["asmo-708", "\xA0 \xFF"],
])("%s: %j also comes back when this version encrypts it", (name, text) => {
  const bytes = Buffer.from(declaring(name, configuration(`<appSettings><!-- ${text} --></appSettings>`)), "latin1");
  const config = parseConfig(bytes, { key });
  config.section("appSettings").protect();
  const again = parseConfig(config.toBytes(), { key });
  again.section("appSettings").unprotect();
  expect(Buffer.from(again.toBytes())).toEqual(bytes);
});

test("a character with a code in each table keeps its value in .NET, unless the text is clearly iconv-lite's", () => {
  const decryptedAs = (text) => reopened("big5", configuration(`<appSettings><!--${text}--></appSettings>`));
  expect(decryptedAs("仝").toString("latin1")).toContain("<!--\xC9\x69-->");
  expect(decryptedAs("仝é").toString("latin1")).toContain("<!--\xC6\xDF\x88\x6D-->");
});

test("a name that would not be XML in Windows' table is refused", () => {
  const error = failure(() => reopened("big5", configuration('<appSettings><add key="a" é="b" /></appSettings>')));
  expect(error).toMatchObject({ code: "ENCODING_INVALID", hint: expect.stringContaining("UTF-8") });
});

test.each([
  ["big5", settings({ K: "é" }), 1],
  ["euc-kr", settings({ K: "똠" }), 1],
  ["big5", settings({ K: "中" }), 0],
  ["big5", "<appSettings><!-- é --></appSettings>", 0],
])("decrypting %s, %s, gives %i warnings", (name, section, count) => {
  const warnings = [];
  reopened(name, configuration(section), (warning) => warnings.push(warning));
  expect(warnings).toHaveLength(count);
});

test("a value that is set in an encrypted section stays the same when it is decrypted", () => {
  const config = parseConfig(bytesIn("big5", encrypted(configuration(settings({ K: "" })), "appSettings")), { key });
  config.appSettings.set("K", "café");
  config.section("appSettings").unprotect();
  expect(Buffer.from(config.toBytes())).toEqual(bytesIn("big5", configuration(settings({ K: "caf&#xE9;" }))));
});
