import { execFileSync } from "node:child_process";
import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import iconv from "iconv-lite";
import { afterAll, beforeAll, expect, test } from "vitest";
import { attempt } from "../../src/errors.js";
import { codePageNumber, isDotNetEncoding } from "../../src/xml/code-page-names.js";
import { codecNamed } from "../../src/xml/code-page.js";
import { decodeXml } from "../../src/xml/encoding.js";
import { isSimpleName } from "../../src/xml/namespaces.js";
import { parseXml } from "../../src/xml/parse.js";
import { documentFaults, plaintextFault } from "../../src/xml/reader-rules.js";
import { Source } from "../../src/xml/source.js";
import { tokensOf, unescapeXml } from "../../src/xml/text.js";
import { scratchFolder } from "../support/sandbox.js";
import * as samples from "../xml/samples.js";

const folder = scratchFolder();
/** The code page of each name that .NET knows. */
let pages;

function ask(questions) {
  const input = questions.join("\n");
  const output = execFileSync("dotnet", [join(folder, "out/Reader.dll")], { input, maxBuffer: 2 ** 30 });
  return output
    .toString()
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
}
const askAbout = (question, texts) => ask(texts.map((text) => `${question} ${Buffer.from(text).toString("base64")}`));
const range = (from, to) => Array.from({ length: to - from + 1 }, (_, index) => from + index);

beforeAll(() => {
  cpSync(join(__dirname, "support/reader"), folder, { recursive: true });
  const env = { ...process.env, DOTNET_CLI_TELEMETRY_OPTOUT: "1", DOTNET_NOLOGO: "1" };
  execFileSync("dotnet", ["build", "-o", "out", "--disable-build-servers"], { cwd: folder, env });
  [pages] = ask(["names all"]);
});
afterAll(() => rmSync(folder, { recursive: true }));

const ELEMENTS = [
  ...samples.VALUES.map(([written]) => `<a b="${written}">${written}</a>`),
  ...samples.FAULTY_ELEMENTS.map(([xml]) => xml),
  ...samples.VALID_ELEMENTS,
  ...samples.PLAIN_ONLY_ELEMENTS,
];
const PIECES = [
  ..."<>&\"'=/-! \n\r\t;#]?:a1é\0\x0B\uFFFF",
  ...["", "<!--", "-->", "]]>", "<![CDATA[", "<?p?>", "<e/>", "&#0;", "&#xD800;", "&x;", "p:", "xml:", "xmlns:"],
  ...[' xmlns:p="u"', ' p:x=""', ' xmlns=""'],
];

/** The samples, and many more that are each a few random edits away from one. */
function withMutants(seeds) {
  const edit = fc.tuple(fc.nat(999), fc.nat(2), fc.constantFrom(...PIECES));
  const mutant = fc.tuple(fc.constantFrom(...seeds), fc.array(edit, { minLength: 1, maxLength: 2 }));
  const apply = (text, [place, length, piece]) => {
    const at = place % (text.length + 1);
    return text.slice(0, at) + piece + text.slice(at + length);
  };
  const mutants = fc.sample(mutant, { seed: 1, numRuns: 30_000, unbiased: true });
  return [...new Set([...seeds, ...mutants.map(([seed, edits]) => edits.reduce(apply, seed))])];
}

function parse(xml) {
  const root = attempt(() => parseXml(new Source(decodeXml(Buffer.from(xml)).text)));
  return root instanceof Error ? undefined : root;
}

function valuesOf(root) {
  const text = Array.from(tokensOf(root.xml), ({ kind, text }) =>
    kind === "text" ? unescapeXml(text) : kind === "cdata" ? text.slice(9, -3) : "",
  );
  return [...Array.from(root.walk()).flatMap((one) => one.attributes.map(({ value }) => value)), text.join("")];
}

test("a file has no fault exactly when XmlTextReader reads it, and then has the same values", () => {
  const prologues = samples.FAULTY_PROLOGUES.map(([prologue]) => `${prologue}<a />`);
  // .NET 10 takes any version that starts with 1.0, where the reference source of .NET Framework takes only that.
  const files = withMutants([...ELEMENTS, ...prologues, ...samples.VALID_DOCUMENTS, ...samples.MALFORMED]).filter(
    (xml) => !/version=(["'])1\.0(?!\1)/.test(xml),
  );
  const answers = askAbout("file", files);
  const differences = files.flatMap((xml, index) => {
    const root = parse(xml);
    const ours = root && documentFaults(root).length === 0 ? valuesOf(root) : undefined;
    const theirs = answers[index].values?.map((value) => Buffer.from(value, "base64").toString("utf16le"));
    return JSON.stringify(ours) === JSON.stringify(theirs)
      ? []
      : [JSON.stringify([xml, ours, theirs ?? answers[index]])];
  });
  expect(differences).toEqual([]);
  expect(answers.filter(({ values }) => values).length).toBeGreaterThan(1000);
});

test("a plaintext has no fault exactly when EncryptedXml takes it", () => {
  const texts = withMutants(ELEMENTS).flatMap((xml) => parse(xml)?.xml ?? []);
  const answers = askAbout("plaintext", texts);
  expect(texts.filter((xml, index) => !plaintextFault(xml) !== !answers[index].error)).toEqual([]);
  expect(texts.length).toBeGreaterThan(1000);
});

test("no name that .NET reads is blamed", () => {
  const characters = range(0x80, 0xffff).map((code) => String.fromCharCode(code));
  const blamed = characters.flatMap((one) => [one, `a${one}`]).filter((name) => !isSimpleName(name));
  const answers = askAbout(
    "file",
    blamed.map((name) => `<${name}/>`),
  );
  expect(blamed.filter((_, index) => !answers[index].error)).toEqual([]);
});

test("every name of a page that extends ASCII is known, and no other name of iconv-lite", () => {
  const names = Object.keys(pages);
  const ascii = String.fromCharCode(9, 10, 13, ...range(32, 126));
  const answers = ask(names.map((name) => `decode ${pages[name]} ${Buffer.from(ascii).toString("hex")}`));
  const expected = names.filter((name, index) => answers[index][0] === ascii || /^120(0|1|00|01)$/.test(pages[name]));
  expect(expected.length).toBeGreaterThan(200);
  expect(names.filter(isDotNetEncoding)).toEqual(expected);

  iconv.getCodec("utf8");
  expect(Object.keys(iconv.encodings).filter((name) => isDotNetEncoding(name) && !(name in pages))).toEqual([]);
});

/** One name for each page of .NET that has a table here. The rest are read and written as ASCII. */
function distinctNames() {
  const names = Object.keys(pages).filter((name) => (codePageNumber(name) ?? 20127) !== 20127);
  return [...new Map(names.map((name) => [`${pages[name]} ${codePageNumber(name)}`, name])).values()];
}

const decoded = (name, sequences) => `decode ${pages[name]} ${sequences.map((one) => one.toString("hex")).join(" ")}`;

test("every character that is written raw is read back by Windows' table", () => {
  const all = [...range(0x80, 0xd7ff), ...range(0xe000, 0xfffd), 0x10000, 0x1f600, 0x20087, 0x10ffff];
  const characters = all.map((code) => String.fromCodePoint(code));
  const cases = distinctNames().map((name) => {
    const codec = codecNamed(name);
    const held = characters.filter((one) => codec.supports(one));
    return {
      name,
      held,
      question: decoded(
        name,
        held.map((one) => codec.encode(one)),
      ),
    };
  });
  const answers = ask(cases.map(({ question }) => question));
  const wrong = cases.flatMap(({ name, held }, page) =>
    held
      .filter((one, index) => answers[page][index] !== one)
      .map((one) => `${name} ${one.codePointAt(0).toString(16)}`),
  );
  expect(wrong).toEqual([]);
});

test("every character of Windows' tables is read the same", () => {
  const singles = range(0, 0xff).map((byte) => Buffer.of(byte));
  const pairs = range(0x81, 0xfe).flatMap((lead) => range(0x40, 0xfe).map((trail) => Buffer.of(lead, trail)));
  const fours = range(0, 39419).map((n) =>
    Buffer.of(0x81 + n / 12600, 0x30 + ((n / 1260) % 10), 0x81 + ((n / 10) % 126), 0x30 + (n % 10)),
  );
  const cases = distinctNames().map((name) => {
    const page = codePageNumber(name);
    // In EUC-KR the bytes that Windows reads as controls start the pairs that other programs add.
    if (page === 51949) return { name, sequences: [...singles.slice(0, 0x80), ...pairs] };
    const isWide = [932, 936, 949, 950, 51932, 54936].includes(page);
    return { name, sequences: [...singles, ...(isWide ? pairs : []), ...(page === 54936 ? fours : [])] };
  });
  const answers = ask(cases.map(({ name, sequences }) => decoded(name, sequences)));
  const wrong = cases.flatMap(({ name, sequences }, page) => {
    const codec = codecNamed(name);
    return sequences
      .filter((bytes, index) => answers[page][index]?.length === 1 && codec.decode(bytes) !== answers[page][index])
      .map((bytes) => `${name} ${bytes.toString("hex")}`);
  });
  expect(wrong).toEqual([]);
});
