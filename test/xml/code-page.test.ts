import { expect, test } from "vitest";
import { parseConfig } from "../../src/index.js";
import { configuration, encrypted, failure, key } from "../support/samples.js";

const section = (value) => `<appSettings><add key="K" value="${value}" /></appSettings>`;
const file = (name, xml) => Buffer.from(configuration(xml).replace("utf-8", name), "latin1");
const bytesOf = (config) => Buffer.from(config.toBytes());

test.each([
  ["big5", "café中", "caf&#xE9;\xA4\xA4"],
  ["big5", "十", "\xA4\x51"],
  ["gb2312", "€ḿ", "\x80&#x1E3F;"],
  ["chinese", "😀", "&#x1F600;"],
  ["ks_c_5601-1987", "똠", "\x8C\x63"],
  ["euc-kr", "똠가", "&#xB620;\xB0\xA1"],
  ["euc-jp", "é日", "&#xE9;\xC6\xFC"],
  ["shift_jis", "¥表", "&#xA5;\x95\x5C"],
  ["iso-8859-1", "€é", "&#x20AC;\xE9"],
  ["x-ansi", "€é", "\x80\xE9"],
  ["iso-8859-7", "€α", "&#x20AC;\xE1"],
  ["us-ascii", "é", "&#xE9;"],
  ["macintosh", "€¤", "\xDB&#xA4;"],
  ["koi8-u", "ў╝", "\xAE&#x255D;"],
  ["ibm864", "%\u066A", "%&#x66A;"],
  ["johab", "가", "&#xAC00;"],
  ["cp1251", "я", "\xFF"],
])("%s writes %s so that Windows reads it", (name, value, written) => {
  const config = parseConfig(file(name, section("")));
  config.appSettings.set("K", value);
  expect(bytesOf(config)).toEqual(file(name, section(written)));
  expect(parseConfig(config.toBytes()).appSettings.get("K")).toBe(value);
});

test.each([
  ["big5", "\x88\x6D", "\uF330"],
  ["gbk", "\xAA\xA1\xFE\x50", "\uE000\uE815"],
  ["shift_jis", "\xF0\x40\xF9\xFC", "\uE000\uE757"],
  ["shift_jis", "\xED\x40", "纊"],
  ["windows-1253", "\x81\xAA", "\x81\uF8F9"],
  ["iso-8859-8", "\xAF", "\u203E"],
])("%s reads %j as Windows does, and keeps the bytes", (name, bytes, value) => {
  const config = parseConfig(file(name, section(bytes)));
  expect(config.appSettings.get("K")).toBe(value);
  expect(bytesOf(config)).toEqual(file(name, section(bytes)));
});

test("bytes that only other programs define are kept, but not used for a new value", () => {
  const config = parseConfig(file("euc-kr", `<!-- \x8C\x63 -->${section("")}`));
  config.appSettings.set("K", "똠");
  expect(bytesOf(config)).toEqual(file("euc-kr", `<!-- \x8C\x63 -->${section("&#xB620;")}`));
});

test("decrypted CDATA is refused if no table has its character", () => {
  const stored = encrypted(configuration("<appSettings><![CDATA[😀]]></appSettings>"), "appSettings");
  const config = parseConfig(Buffer.from(stored.replace("utf-8", "big5")), { key });
  expect(failure(() => config.section("appSettings").unprotect()).code).toBe("ENCODING_INVALID");
});

test.each([
  ["us-ascii", "\xE9"],
  ["shift_jis", "\x81"],
  ["johab", "\x88\x61"],
])("%s refuses %j, which it cannot read without loss", (name, bytes) => {
  expect(failure(() => parseConfig(file(name, section(bytes)))).code).toBe("ENCODING_INVALID");
});
