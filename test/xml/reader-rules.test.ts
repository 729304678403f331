import { expect, test } from "vitest";
import { parseXml } from "../../src/xml/parse.js";
import { documentFaults, plaintextFault, undeclaredPrefix } from "../../src/xml/reader-rules.js";
import { Source } from "../../src/xml/source.js";
import { failure } from "../support/samples.js";
import * as samples from "./samples.js";

const parse = (xml) => parseXml(new Source(xml, "web.config"));
const reasons = (xml) => documentFaults(parse(xml)).map(({ reason }) => reason);

test.each(samples.VALUES)("%s is read as .NET reads it", (written, value, fault) => {
  for (const xml of [`<a b="${written}" />`, `<a>${written}</a>`]) {
    expect(parse(xml).attribute("b") ?? parse(xml).text).toBe(value);
    expect(reasons(xml)).toEqual([]);
    expect(plaintextFault(xml)).toEqual(fault && expect.stringMatching(fault));
  }
});

test("an error names the later mistake, and not a reference that .NET accepts", () => {
  expect(failure(() => parse('<a b="&x;&#1;"\nc />'))).toMatchObject({
    reason: "malformed XML: attribute without value",
    line: 2,
  });
});

test.each(samples.MALFORMED)("%j is malformed", (xml) => {
  expect(failure(() => parse(xml)).code).toBe("XML_MALFORMED");
});

test.each(samples.FAULTY_ELEMENTS)("%s opens, and is reported", (xml, reason) => {
  expect(reasons(xml)).toEqual([expect.stringMatching(reason)]);
  expect(plaintextFault(xml)).toMatch(reason);
});

test.each(samples.FAULTY_PROLOGUES)("%s opens, and is reported", (prologue, reason) => {
  expect(reasons(`${prologue}<a />`)).toEqual([expect.stringMatching(reason)]);
});

test.each([...samples.VALID_ELEMENTS, ...samples.VALID_DOCUMENTS])("%j has no fault", (xml) => {
  expect(reasons(xml)).toEqual([]);
  expect(plaintextFault(parse(xml).xml)).toBeUndefined();
});

test.each(samples.PLAIN_ONLY_ELEMENTS)("%s loads only while it is plain", (xml) => {
  expect(reasons(xml)).toEqual([]);
  expect(plaintextFault(xml)).toBeDefined();
});

test("each prefix is reported once, where it is first used", () => {
  expect(documentFaults(parse("<a>\n<p:b />\n<p:b q:c='' /></a>"))).toMatchObject([
    { place: { file: "web.config", line: 2 }, hint: expect.stringContaining("xmlns:p") },
    { place: { line: 3 }, reason: "the prefix q: is not declared" },
  ]);
});

test("a prefix counts as declared only on or inside the element", () => {
  const root = parse('<r xmlns:p="u"><a><b><c p:d="" /></b></a><a xmlns:p="u" p:d="" xml:lang="en" /></r>');
  expect([root, ...root.children].map((element) => undeclaredPrefix(element))).toEqual([undefined, "p", undefined]);
  expect(undeclaredPrefix(root.children[0], (name) => name === "p:d")).toBeUndefined();
});
