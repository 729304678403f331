import fc from "fast-check";
import { expect, test } from "vitest";
import { parseConfig } from "../../src/index.js";
import { changed, merge } from "../support/merge.js";
import { configuration, decrypted, encrypted, key, settings } from "../support/samples.js";

/** `A=1` is an entry, `-A` a <remove>, `!` a <clear>, and `#note` a comment. */
function list(words) {
  const lines = words.match(/\S+/g) ?? [];
  const xml = lines.map((word) => {
    if (word === "!") return "<clear />";
    if (word[0] === "-") return `<remove key="${word.slice(1)}" />`;
    return word[0] === "#" ? `<!-- ${word.slice(1)} -->` : `<add key="${word.replace("=", '" value="')}" />`;
  });
  return `<appSettings>${xml.map((line) => `\n    ${line}`).join("")}\n  </appSettings>`;
}

function mergeSection(path, wrap, versions) {
  const result = merge(...versions.map((one) => encrypted(configuration(wrap(one)), path)), { key });
  return { ...result, plain: decrypted(result.text) };
}

test.each([
  ["neighbours", "A=1 B=2", "A=x B=2", "A=1 B=y", "A=x B=y"],
  ["two additions", "A=1", "A=1 B=2", "A=1 C=3", "A=1 B=2 C=3"],
  ["additions to an empty list", "", "B=2", "C=3", "B=2 C=3"],
  ["the same addition in two places", "A=1", "B=2 A=1", "A=1 B=2 C=3", "B=2 C=3 A=1"],
  ["a removal beside a change", "A=1 B=2", "B=2", "A=1 B=y", "B=y"],
  ["an addition behind a removed entry", "A=1 B=2 C=3", "A=1 C=3", "A=1 B=2 N=4 C=3", "A=1 N=4 C=3"],
  ["a new order and a change", "A=1 B=2 C=3", "A=x B=2 C=3", "C=3 B=2 A=1", "C=3 B=2 A=x"],
  ["a moved entry that the other side removed", "A=1 B=2 C=3", "B=2 C=3 A=1", "B=2 C=3", "B=2 C=3"],
  ["a name in another letter case", "A=1", "a=1", "A=2", "a=2"],
  ["a <clear> on our side", "A=1", "! A=1", "N=2 A=1", "! N=2 A=1"],
  ["a <clear> on their side", "A=1", "N=2 A=1", "! A=1", "! N=2 A=1"],
  ["a <remove> with its entry", "-A A=1", "-A A=1 -B B=2", "-A A=x -C", "-A A=x -B B=2 -C"],
  ["comments", "#a A=1 #b B=2", "#x A=1 #b B=2 #n N=3", "#a A=1 #m M=4", "#x A=1 #n N=3 #m M=4"],
  ["equal comments", "#c A=1", "#c N=2 #c A=1", "#c A=1 #c M=3", "#c N=2 #c A=1 #c M=3"],
])("%s merge cleanly", (_, base, ours, theirs, expected) => {
  expect(mergeSection("appSettings", list, [base, ours, theirs])).toMatchObject({
    reasons: [],
    isClean: true,
    plain: configuration(list(expected)),
  });
});

test.each([
  ["two values", "A=1 B=2", "A=x B=2", "A=y B=z", "A=x B=z", /^both branches changed "A" in appSettings/],
  ["two additions of one name", "", "A=x", "a=y B=2", "A=x B=2", /^both branches changed "A"/],
  ["our removal and their change", "A=1 B=2", "B=2", "A=y B=z", "B=z", /^one branch removed "A"/],
  ["our change and their removal", "A=1 B=2", "A=x B=2", "B=z", "A=x B=z", /^one branch removed "A"/],
  ["a <remove> and an addition", "B=2", "B=2 -A", "B=2 -A A=1 C=3", "B=2 -A C=3", /^one branch removed "A"/],
  ["a comment in place of a changed entry", "A=1", "#A", "A=2", "#A", /^one branch removed "A"/],
  ["a <clear> behind a changed entry", "A=1", "A=1 !", "A=2", "A=1 !", /^one branch removed "A"/],
  ["their <clear> behind our new entry", "A=1", "N=2 A=1", "A=1 !", "N=2 A=1", /^no order of the entries/],
  ["a name that is there twice", "A=1 A=2", "A=2 A=1", "A=1 A=3", "A=2 A=1", /^both branches changed "A"/],
  ["two new orders", "A=1 B=2 C=3", "B=2 A=1 C=3", "A=1 C=3 B=2", "B=2 A=1 C=3", /^no order of the entries/],
  ["two new texts of a comment", "#a A=1", "#b A=1", "#c A=1", "#b #c A=1", /changed a comment of appSettings/],
])("%s are a conflict, and ours stays", (_, base, ours, theirs, expected, reason) => {
  expect(mergeSection("appSettings", list, [base, ours, theirs])).toMatchObject({
    reasons: [expect.stringMatching(reason)],
    isClean: false,
    plain: configuration(list(expected)),
  });
});

const inSystemWeb = (name) => (content) => `<system.web><${name}>${content}</${name}></system.web>`;
const [ALLOW, DENY, GUEST] = ['<allow roles="a" />', '<deny users="*" />', '<deny users="?" />'];

test.each([
  [
    "authentication",
    '<forms name="a" timeout="1" />',
    '<forms name="a" timeout="2" />',
    '<forms name="a" timeout="1" path="/x" />',
    '<forms name="a" timeout="2" path="/x" />',
  ],
  ["authentication", "", '<forms timeout="2" />', '<forms path="/x" />', '<forms timeout="2" path="/x" />'],
  ["authorization", ALLOW, GUEST + ALLOW, ALLOW + DENY, GUEST + ALLOW + DENY],
])("the attributes and unnamed entries of %s merge", (name, base, ours, theirs, expected) => {
  const wrap = inSystemWeb(name);
  expect(mergeSection(`system.web/${name}`, wrap, [base, ours, theirs])).toMatchObject({
    isClean: true,
    plain: configuration(wrap(expected)),
  });
});

test.each([
  ["authentication", '<forms name="a" />', '<forms name="b" />', '<forms name="c" />', '"forms" in'],
  ["authentication", '<forms timeout="1" />', '<forms timeout="2" />', "<forms />", '"forms/timeout" in'],
  ["authorization", "", DENY, ALLOW, "entries without a name"],
  ["authorization", ALLOW, '<allow roles="b" />', '<allow roles="c" />', "entries without a name"],
])("%s never gets a mixture that neither side meant", (name, base, ours, theirs, reason) => {
  const wrap = inSystemWeb(name);
  expect(mergeSection(`system.web/${name}`, wrap, [base, ours, theirs])).toMatchObject({
    reasons: [expect.stringContaining(reason)],
    plain: configuration(wrap(ours)),
  });
});

test("line ends and indentation inside the ciphertext are no change", () => {
  const withCrLf = list("A=x B=2").replaceAll("\n  ", "\r\n\t");
  const { isClean, text } = mergeSection("appSettings", String, [list("A=1 B=2"), withCrLf, list("A=1")]);
  expect([isClean, parseConfig(text, { key }).appSettings.entries()]).toEqual([true, [["A", "x"]]]);
});

test("the merge equals both sides' changes to the plain file, and only a name that both changed is a conflict", () => {
  const name = fc.constantFrom(..."ABCDEF");
  const value = fc.constantFrom("s3cret-1", "s3cret <&> 2", 's3cret "3"', "s3cret\n4", "s3cret é€");
  const changes = fc.dictionary(name, fc.option(value, { nil: undefined }), { maxKeys: 3 });
  const apply = (content, wanted) =>
    changed(content, { key }, ({ appSettings }) => {
      for (const [one, to] of Object.entries(wanted))
        void (to === undefined ? appSettings.unset(one) : appSettings.set(one, to));
    });
  const valuesOf = (content) => Object.fromEntries(parseConfig(content, { key }).appSettings.entries());
  const outside = (content) => content.replace(/<appSettings[^]*(?:<\/appSettings>|<appSettings \/>)/, "");

  const property = fc.property(changes, changes, changes, fc.constantFrom("\n", "\r\n"), (start, ours, theirs, eol) => {
    const empty = configuration("<!-- top -->", settings({ Z: "s3cret" }), "<!-- end -->").replaceAll("\n", eol);
    const plain = apply(empty, start);
    const old = valuesOf(plain);
    const [own, other] = [ours, theirs].map((all) => Object.entries(all).filter(([one, to]) => old[one] !== to));
    const clashing = own.filter(([one, to]) => other.some(([name, their]) => name === one && their !== to));
    const expected = apply(plain, Object.fromEntries([...other, ...own]))
      .replace("top", "ours")
      .replace("end", "theirs");

    const base = encrypted(plain, "appSettings");
    const sides = [apply(base, ours).replace("- top", "- ours"), apply(base, theirs).replace("- end", "- theirs")];
    const { text, isClean, reasons, seen, conflicts } = merge(base, ...sides, { key });
    expect(valuesOf(text)).toEqual(valuesOf(expected));
    expect(outside(text)).toBe(outside(expected));
    expect(reasons.map((reason) => reason.split('"')[1]).sort()).toEqual(clashing.map(([one]) => one).sort());
    expect(isClean).toBe(clashing.length === 0);
    expect(text + seen + JSON.stringify(conflicts)).not.toContain("s3cret");
  });
  fc.assert(property, { seed: 20261225, numRuns: 150 });
});

test("whatever the order and wherever <clear> and <remove> stand, a clean merge gives .NET both sides' changes", () => {
  const word = fc.constantFrom("A=1", "A=2", "B=1", "B=2", "C=1", "D=1", "-A", "-B", "!", "#c");
  const edits = fc.array(fc.tuple(fc.nat(5), fc.nat(1), fc.array(word, { maxLength: 1 })), { maxLength: 3 });
  const edited = (words, all) => all.reduce((now, [at, count, added]) => now.toSpliced(at, count, ...added), words);
  const valuesOf = (content) => Object.fromEntries(parseConfig(content, { key }).appSettings.entries());
  let clean = 0;
  const property = fc.property(fc.array(word, { maxLength: 5 }), edits, edits, (start, first, second) => {
    const versions = [start, edited(start, first), edited(start, second)].map((words) => words.join(" "));
    const { isClean, text } = mergeSection("appSettings", list, versions);
    if (!isClean) return;
    clean++;
    const [base, ours, theirs] = versions.map((words) => valuesOf(configuration(list(words))));
    const merged = valuesOf(text);
    for (const name of "ABCD") {
      for (const side of [ours, theirs].filter((one) => one[name] !== base[name]))
        expect(merged[name]).toBe(side[name]);
      if (ours[name] === theirs[name]) expect(merged[name]).toBe(ours[name]);
    }
  });
  fc.assert(property, { seed: 20261225, numRuns: 300 });
  expect(clean).toBeGreaterThan(150);
});
