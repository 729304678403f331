import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { parseConfig } from "../../src/index.js";
import { configuration, encrypted, failure, key, SECRET, settings, SITE } from "../support/samples.js";

const declaring = (name, value = "café") => configuration(settings({ Name: value })).replace("utf-8", name);
const BOM = "\uFEFF";

test.each([
  ["UTF-8", Buffer.from(declaring("utf-8"))],
  ["UTF-8 with a BOM", Buffer.from(BOM + declaring("UTF-8"))],
  ["UTF-16LE", Buffer.from(BOM + declaring("utf-16"), "utf16le")],
  ["UTF-16LE without a BOM", Buffer.from(declaring("utf-16"), "utf16le")],
  ["UTF-16BE", Buffer.from(BOM + declaring("utf-16"), "utf16le").swap16()],
  ["UTF-16 without a declaration", Buffer.from(BOM + declaring("").replace(/^.*\n/, ""), "utf16le")],
  ["UTF-32", iconv.encode(BOM + declaring("utf-32"), "utf-32le")],
  ["Windows-1252", iconv.encode(declaring("Windows-1252"), "windows-1252")],
  ["Windows-1252 with an unassigned byte", Buffer.from(`${declaring("windows-1252")}<!-- \x81 -->`, "latin1")],
  ["Windows-1252 behind a UTF-8 BOM", Buffer.from(`\xEF\xBB\xBF${declaring("windows-1252")}`, "latin1")],
  ["ISO-8859-1", Buffer.from(declaring("iso-8859-1"), "latin1")],
  ["Shift_JIS", iconv.encode(`${declaring("shift_jis", "caf&#233;")}<!-- 設定 -->`, "shift_jis")],
])("%s is read, and comes back byte for byte", (_, bytes) => {
  const config = parseConfig(bytes, { key });
  config.section("appSettings").protect();
  const reopened = parseConfig(config.toBytes(), { key });
  expect(reopened.section("appSettings").isProtected).toBe(true);
  expect(reopened.appSettings.get("Name")).toBe("café");
  reopened.section("appSettings").unprotect();
  expect(reopened.toBytes()).toEqual(bytes);
});

test.each([
  [Buffer.from(BOM + SITE, "utf16le"), /saved as UTF-16 but declares encoding="utf-8"/, 1],
  [Buffer.from(declaring("utf-16")), /saved as UTF-8 but declares encoding="utf-16"/, 1],
  [Buffer.from(declaring("utf-8"), "latin1"), /not valid UTF-8/, 4],
  [Buffer.from(declaring("klingon")), /"klingon" is not known/, 1],
])("what .NET would reject too is refused with its cause (%#)", (bytes, cause, line) => {
  expect(failure(() => parseConfig(bytes))).toMatchObject({
    code: "ENCODING_INVALID",
    reason: expect.stringMatching(cause),
    line,
  });
});

test("characters outside the code page become references", () => {
  const config = parseConfig(Buffer.from(declaring("windows-1252"), "latin1"));
  config.appSettings.set("Name", "€ 日本 😀");
  expect(Buffer.from(config.toBytes()).toString("latin1")).toContain('value="\x80 &#x65E5;&#x672C; &#x1F600;"');
});

test("a decrypted comment that the code page cannot hold is refused, not changed", () => {
  const stored = encrypted(configuration("<appSettings><!-- 日本 --></appSettings>"), "appSettings");
  const config = parseConfig(Buffer.from(stored.replace("utf-8", "windows-1252")), { key });
  expect(failure(() => config.section("appSettings").unprotect()).code).toBe("ENCODING_INVALID");
});

test.each([
  [`<configuration>\n<a b="${SECRET}<" />\n</configuration>`, "XML_MALFORMED", 2],
  [`<configuration>\n<a>x<${SECRET}>y</a>\n</configuration>`, "XML_MALFORMED", 2],
  [`<configuration>\n<a ${SECRET}="" ${SECRET}="" />\n</configuration>`, "XML_MALFORMED", 2],
  [`<configuration>\n<a b="&${SECRET}" />\n</configuration>`, "XML_MALFORMED", 2],
  ["", "XML_MALFORMED", 1],
  ['<?xml version="1.0"?>\n<!-- c -->\n<!DOCTYPE a [<!ENTITY e SYSTEM "x">]><configuration />', "XML_DOCTYPE", 3],
  ["<a>".repeat(257), "LIMIT_EXCEEDED", 1],
])("bad XML gets a line number, and its text is not shown (%#)", (xml, code, line) => {
  expect(failure(() => parseConfig(xml))).toMatchObject({ code, line });
});

test("an empty file is called empty", () => {
  expect(failure(() => parseConfig("\n")).reason).toBe("malformed XML: it is empty");
});

test("the limits are 256 levels and 64 MB", () => {
  expect(
    parseConfig(`<configuration>${"<a>".repeat(255)}${"</a>".repeat(255)}</configuration>`).sections(),
  ).toHaveLength(1);
  expect(failure(() => parseConfig(Buffer.alloc(64 * 1024 * 1024 + 1))).code).toBe("LIMIT_EXCEEDED");
});

test("a new location's name survives the code page too", () => {
  const config = parseConfig(Buffer.from(declaring("windows-1252"), "latin1"));
  config.section("appSettings", { location: "папка" }).set("A", "1");
  expect(
    parseConfig(config.toBytes())
      .sections()
      .map(({ location }) => location),
  ).toEqual(["", "папка"]);
});

test("half a surrogate pair, which encrypting would turn into U+FFFD, is refused as .NET refuses it", () => {
  const utf16 = (value) => Buffer.from(BOM + declaring("utf-16", value), "utf16le");
  for (const content of [utf16("a\uD83Db"), utf16("a\uDE00b"), declaring("utf-8", "a\uD83D\uD83Db")]) {
    expect(failure(() => parseConfig(content))).toMatchObject({ code: "XML_MALFORMED", line: 4 });
  }
  expect(parseConfig(utf16("a\uD83D\uDE00b")).appSettings.get("Name")).toBe("a\u{1F600}b");
});
