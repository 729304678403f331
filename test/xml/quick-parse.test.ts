import fc from "fast-check";
import { expect, test } from "vitest";
import { attempt } from "../../src/errors.js";
import { quickParse } from "../../src/xml/quick-parse.js";
import { Source } from "../../src/xml/source.js";
import { strictParse } from "../../src/xml/strict-parse.js";
import { encrypted, SITE } from "../support/samples.js";

const spans = (root) =>
  Array.from(root.walk(), (one) => [
    one.name,
    one.start,
    one.contentStart,
    one.contentEnd,
    one.end,
    one.children.length,
  ]);
const SAMPLE = `\uFEFF<?xml version="1.0" encoding="utf-8" ?>\n<!-- a & b --><r a="1&amp;>" b='"'><c.d x:y="&#10;/" z=""/>t]&lt;<e></e><!----></r>\n`;
const PIECES = [
  ..."<>&\"'=/-! \n;#]?:a1é\0\x0B\uD800\uFFFF",
  "<!--",
  "-->",
  "]]>",
  "<![CDATA[",
  "&#0;",
  "&#31;",
  "&#x1;",
  "&x;",
  ' a="2"',
  ' z="2"',
  "<r>",
  "</r>",
  "<e/>",
  "<?p?>",
];

test("ordinary files take the shortcut", () => {
  for (const xml of [SAMPLE, SITE, encrypted(SITE)])
    expect(spans(quickParse(new Source(xml)))).toEqual(spans(strictParse(new Source(xml))));
});

test("whatever the shortcut accepts, saxes accepts with the same spans", () => {
  const edit = fc.tuple(fc.nat(SAMPLE.length), fc.nat(4), fc.constantFrom("", ...PIECES));
  let accepted = 0;
  fc.assert(
    fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
      const source = new Source(
        edits.reduce((text, [at, length, piece]) => text.slice(0, at) + piece + text.slice(at + length), SAMPLE),
      );
      const quick = quickParse(source);
      if (quick) accepted++;
      return !quick || JSON.stringify(spans(quick)) === JSON.stringify(spans(strictParse(source)));
    }),
    { seed: 20261220, numRuns: 100_000 },
  );
  expect(accepted).toBeGreaterThan(2000);
});

test("a repeated attribute is never accepted, at any two places of a short or long tag", () => {
  const tag = (names) => `<r${names.map((name) => ` a${name}="1"`).join("")}/>`;
  for (let length = 1; length <= 12; length++) {
    const names = Array.from({ length }, (_, index) => index);
    expect(quickParse(new Source(tag(names)))?.attributes).toHaveLength(length);
    for (const second of names)
      for (const first of names.slice(0, second))
        expect(quickParse(new Source(tag(names.with(second, first))))).toBeUndefined();
  }
});

test.each(['<r a="1?2"/>', "<r a='1?2'/>", '<r a="&lt;?2"/>', "<r>1?2</r>", "<r><!--1?2--></r>", "<r/><!--?1-->"])(
  "in %s the shortcut takes exactly the single characters that saxes does",
  (template) => {
    const edges = [0xd7ff, 0xd800, 0xdfff, 0xe000, 0xfffd, 0xfffe, 0xffff];
    const sources = [...Array(0x180).keys(), ...edges].map(
      (code) => new Source(template.replace("?", () => String.fromCharCode(code))),
    );
    const isValid = (source) => !(attempt(() => strictParse(source)) instanceof Error);
    expect(sources.filter((source) => (quickParse(source) !== undefined) !== isValid(source))).toEqual([]);
  },
);
