import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { ConfigSealError, parseConfig, readKey } from "../src/index.js";
import { findingsFor } from "./support/model.js";
import { CONNECTION, encrypted, key, SECRET, SITE } from "./support/samples.js";

const RUNS = { seed: 20261220, numRuns: 300 };
const from = (...choices) => fc.constantFrom(...choices);
const many = (piece, maxLength = 6) => fc.array(piece, { maxLength }).map((pieces) => pieces.join(""));

const space = many(from(" ", "\t", "\n", "\r\n", "\r"), 3);
const text = many(
  from(
    "a",
    "é",
    "€",
    ">",
    " ",
    "\t",
    "\n",
    "\r\n",
    "&amp;",
    "&#10;",
    "&#x000A;",
    "&#x0000D;",
    "&#x0009;",
    "&#x1F600;",
    "$&amp;",
  ),
);
const attribute = (name) =>
  fc.tuple(space, from('"', "'"), text).map(([gap, quote, value]) => ` ${gap}${name}${gap}=${quote}${value}${quote}`);
const filler = many(
  fc.oneof(
    space,
    text.map((inner) => `<!--${inner} <appSettings/> ' -->`),
    from("<?note a='>?>"),
  ),
  3,
);
const entry = fc
  .tuple(attribute("key"), attribute("value"), from("/>", " />", "></add>"), filler)
  .map((parts) => `<add${parts.join("")}`);
const other = text.map((inner) => `<note>${inner}<![CDATA[${inner}</appSettings>]]></note>`);
const section = many(fc.oneof(entry, other)).map((inner) => `<appSettings>${inner}</appSettings >`);
const placed = fc
  .tuple(section, from(["", ""], ['<location path=".">', "</location>"]))
  .map(([xml, [open, close]]) => open + xml + close);
const encoding = from(
  ["utf-8", "utf-8", ""],
  ["utf-8", "utf-8", "\uFEFF"],
  ["utf-16", "utf-16le", "\uFEFF"],
  ["utf-16", "utf-16be", "\uFEFF"],
  ["windows-1252", "windows-1252", ""],
);
const document = fc.tuple(encoding, filler, placed, filler).map(([[declared, actual, bom], before, xml, after]) => {
  const head = `${bom}<?xml version="1.0" encoding="${declared}"?>${before}<configuration>${after}`;
  return {
    bytes: iconv.encode(`${head}${xml}${before}</configuration>${after}`, actual),
    head: iconv.encode(head, actual),
  };
});

test("any document keeps its values and surroundings when encrypted, and comes back byte for byte", () => {
  fc.assert(
    fc.property(document, from("3des", "aes256"), ({ bytes, head }, cipher) => {
      const config = parseConfig(bytes, { key });
      const values = config.appSettings.entries();
      config.section("appSettings").protect({ cipher });
      expect(config.toBytes().subarray(0, head.length)).toEqual(head);
      const reopened = parseConfig(config.toBytes(), { key });
      expect(reopened.appSettings.entries()).toEqual(values);
      expect(reopened.section("appSettings").unprotect()).toBe(true);
      expect(reopened.toBytes()).toEqual(bytes);
    }),
    RUNS,
  );
});

test("any text that is set is read back, and no other value changes", () => {
  const value = fc.string({
    unit: fc.oneof(from(..."\t\n\r\"'&<>]"), fc.string({ unit: "grapheme", minLength: 1, maxLength: 1 })),
  });
  fc.assert(
    fc.property(document, value, fc.boolean(), ({ bytes }, wanted, isProtected) => {
      const config = parseConfig(bytes, { key });
      const before = config.appSettings.entries();
      if (isProtected) config.section("appSettings").protect();
      config.appSettings.set("New", wanted);
      expect(parseConfig(config.toBytes(), { key }).appSettings.entries()).toEqual([...before, ["New", wanted]]);
    }),
    RUNS,
  );
});

const edits = fc.array(
  fc.tuple(
    fc.nat(),
    fc.nat(12),
    fc.oneof(
      fc.uint8Array({ maxLength: 3 }),
      from(..."<>&\"'=/ A").map((one) => Buffer.from(one)),
    ),
  ),
  { minLength: 1, maxLength: 3 },
);

function expectOnlyOurErrors(original, secrets, use) {
  let failures = 0;
  fc.assert(
    fc.property(edits, (changes) => {
      let bytes = Buffer.from(original);
      for (const [position, length, inserted] of changes) {
        const at = position % bytes.length;
        bytes = Buffer.concat([bytes.subarray(0, at), inserted, bytes.subarray(at + length)]);
      }
      try {
        use(bytes);
      } catch (error) {
        failures++;
        expect(error).toBeInstanceOf(ConfigSealError);
        for (const secret of secrets) expect(`${error.message} ${error.hint}`).not.toContain(secret);
      }
    }),
    RUNS,
  );
  expect(failures).toBeGreaterThan(RUNS.numRuns / 2);
}

test.each([
  ["configuration", SITE],
  ["ciphertext", encrypted(SITE, "connectionStrings", { container: "Farm" })],
])("a damaged %s gives only our own errors, with no secret in them", (_, xml) => {
  expectOnlyOurErrors(xml, [SECRET.slice(0, 6), CONNECTION.slice(0, 12)], (bytes) => {
    const config = parseConfig(bytes, { key });
    findingsFor(bytes, { canDecrypt: true, key });
    config.connectionStrings.entries();
    config.section("connectionStrings").unprotect();
    config.section("connectionStrings").protect();
  });
});

const pem = key.export({ private: true, format: "pem" });
test.each([
  ["XML", key.export({ private: true })],
  ["PEM", pem],
  ["DER", Buffer.from(pem.replace(/-.*-/g, ""), "base64")],
])("a damaged %s key gives only our own errors, with none of the key in them", (_, content) => {
  const pieces = `${key.export({ private: true })}${pem}`.match(/[\w+/]{16}/g);
  expectOnlyOurErrors(content, pieces, (bytes) => readKey(bytes));
});
