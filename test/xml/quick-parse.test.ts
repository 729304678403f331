import fc from "fast-check";
import { expect, test } from "vitest";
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
