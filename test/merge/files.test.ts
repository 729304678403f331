import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { textForDiff } from "../../src/api/git/diff.js";
import { parseConfig, rotateFiles } from "../../src/index.js";
import { farm, KEYS } from "../support/farm.js";
import { changed, merge } from "../support/merge.js";
import { configuration, CONNECTIONS, decrypted, encrypted, key, SECRET, settings } from "../support/samples.js";

const WEB = '<system.web>\n    <compilation debug="false" />\n  </system.web>';
const PLAIN = configuration(settings({ First: "1", Second: "2" }), WEB, CONNECTIONS);
const BASE = encrypted(PLAIN, "appSettings");
const NEW = "new-s3cret";

const set = (content, name, value = NEW, options = { key }) =>
  changed(content, options, (config) => config.appSettings.set(name, value));
const valuesOf = (content, options = { key }) =>
  Object.fromEntries(parseConfig(content, options).appSettings.entries());
const withoutSettings = (text) => text.replace(/ *<appSettings[^]*<\/appSettings>\n/, "");

/** A site under container A, and ways to change it. */
function site() {
  const box = farm();
  const options = { keyStore: box.keyStore };
  const protect = (text, path) => changed(text, options, (config) => config.section(path).protect({ container: "A" }));
  const rotate = async (text, how = { to: "B" }) => {
    await rotateFiles(box.write("site/web.config", text), { ...options, ...how });
    return box.read("site/web.config");
  };
  return { box, options, protect, rotate, base: protect(PLAIN, "appSettings") };
}

test("sections that only one side changed are taken as they are, without a key", () => {
  const base = encrypted(BASE);
  const ours = set(base, "First").replace('debug="false"', 'debug="true"');
  const theirs = changed(base, { key }, (config) => config.connectionStrings.set("Main", NEW));
  const cut = (text) => text.indexOf("<connectionStrings");
  expect(merge(base, ours, theirs)).toMatchObject({
    isClean: true,
    text: ours.slice(0, cut(ours)) + theirs.slice(cut(theirs)),
  });
});

test("without the key, the two versions of the section are left between markers", () => {
  const [ours, theirs] = [set(BASE, "First"), set(BASE, "Second")];
  const { isClean, text, conflicts } = merge(BASE, ours, theirs);
  expect(isClean).toBe(false);
  expect(conflicts).toMatchObject([{ reason: /cannot be merged without its key/, hint: /git checkout --merge/ }]);
  expect(text.replace(/<<<<<<< HEAD\n([^]*)=======[^]*theirs\n/, "$1")).toBe(ours);
  expect(text.replace(/<<<<<<<[^]*=======\n([^]*)>>>>>>> theirs\n/, "$1")).toBe(theirs);
});

test("a conflict outside the sections gets markers, and the sections are still merged", () => {
  const [ours, theirs] = ["First", "Second"].map((name) => set(BASE, name).replace('"false"', `"${name}"`));
  const { isClean, text, reasons } = merge(BASE, ours, theirs, { key });
  expect([isClean, reasons]).toEqual([false, []]);
  expect(valuesOf(text.replace(/<<<<<<<[^]*theirs\n/, ""))).toEqual({ First: NEW, Second: NEW });
});

test.each(["ours", "theirs"])(
  "a rotation on %s and a new value on the other side end under the new key",
  async (side) => {
    const { base, options, rotate, protect } = site();
    const rotated = await rotate(base, { to: "B", cipher: "aes256" });
    const other = protect(set(base, "First", NEW, options), "connectionStrings");
    const { text, reasons } = merge(base, ...(side === "ours" ? [rotated, other] : [other, rotated]), options);
    expect(reasons).toEqual([]);
    expect(decrypted(text, KEYS.B)).toBe(decrypted(set(rotated, "First", NEW, options), KEYS.B));
    expect(text).not.toMatch(/tripledes|keyContainerName="A"/);
  },
);

test("a new key under the old container name is noticed too", async () => {
  const { base, options, rotate } = site();
  const { text, isClean } = merge(
    base,
    set(base, "First", NEW, options),
    await rotate(base, { toKey: KEYS.C }),
    options,
  );
  expect([isClean, valuesOf(text, { key: KEYS.C })]).toEqual([true, { First: NEW, Second: "2" }]);
});

test("a provider that one side retired and the other began to use is a conflict without the key", async () => {
  const { base, rotate, protect } = site();
  expect(merge(base, await rotate(base), protect(base, "connectionStrings")).reasons).toEqual([
    expect.stringMatching(/would reject connectionStrings: provider ".*" is not declared/),
  ]);
});

test("a provider that one side pointed to another container is a conflict for the other side's section", () => {
  const { base, options, protect } = site();
  const unused = changed(base, options, (config) => config.section("appSettings").unprotect());
  const ours = unused.replace('keyContainerName="A"', 'keyContainerName="B"');
  expect(merge(unused, ours, protect(unused, "connectionStrings"), options).reasons).toEqual([
    expect.stringMatching(/could not open connectionStrings/),
  ]);
});

test("two developers' different keys under one provider are a conflict, if one of the keys is at hand", () => {
  const theirs = encrypted(PLAIN, "connectionStrings", {}, KEYS.B);
  expect(merge(PLAIN, BASE, theirs, { key }).reasons).toEqual([
    expect.stringContaining("each branch used another key"),
  ]);
});

test("rotations to different keys are a conflict", async () => {
  const { base, options, rotate } = site();
  const { reasons } = merge(base, await rotate(base), await rotate(base, { to: "C" }), options);
  expect(reasons).toEqual([expect.stringMatching(/another key on each branch/)]);
});

test("both sides may declare the same provider, for different sections", () => {
  const { base, options, protect } = site();
  const { isClean, text } = merge(PLAIN, base, protect(PLAIN, "connectionStrings"));
  const sections = parseConfig(text, options).sections();
  expect([isClean, sections.filter((one) => one.container === "A").length]).toEqual([true, 2]);
});

test("a section that one side encrypted gets the other side's plain change, and stays encrypted", () => {
  for (const sides of [
    [BASE, set(PLAIN, "First")],
    [set(PLAIN, "First"), BASE],
  ]) {
    const { isClean, text } = merge(PLAIN, ...sides, { key });
    expect([isClean, text.includes(NEW), decrypted(text)]).toEqual([true, false, set(PLAIN, "First")]);
  }
});

test.each([
  ["decrypted", PLAIN],
  ["removed", withoutSettings(BASE)],
  ["moved to another file", BASE.replace(/<appSettings[^]*<\/appSettings>/, '<appSettings configSource="a.config" />')],
])("a section that one side %s and the other changed stays as ours, and no value becomes readable", (_, one) => {
  const other = set(BASE, "First");
  for (const [ours, theirs] of [
    [one, other],
    [other, one],
  ]) {
    const { isClean, text, seen, reasons } = merge(BASE, ours, theirs, { key });
    expect([isClean, text, reasons.length, seen.includes(NEW)]).toEqual([false, ours, 1, false]);
  }
});

test("a section that one side removed and the other only encrypted again is gone", () => {
  const again = encrypted(PLAIN, "appSettings");
  expect(merge(BASE, again, withoutSettings(BASE), { key })).toMatchObject({
    isClean: true,
    text: withoutSettings(BASE),
  });
});

test("a section that one side encrypted does not stay readable at the place where the other side put it", () => {
  const moved = set(PLAIN, "First").replace(/<appSettings[^]*<\/appSettings>/, '<location path="a">$&</location>');
  expect(merge(PLAIN, moved, BASE, { key }).isClean).toBe(false);
});

test("a section that one side moved does not come back if the other removed it", () => {
  const [section] = / *<appSettings[^]*<\/appSettings>\n/.exec(BASE);
  const moved = withoutSettings(BASE).replace("</configuration>", `${section}$&`);
  expect(merge(BASE, moved, withoutSettings(BASE)).isClean).toBe(false);
  expect(valuesOf(merge(BASE, moved, set(BASE, "First")).text).First).toBe(NEW);
});

test("a section follows its renamed <location>, without a key", () => {
  const inside = (text, path) =>
    text.replace(/<appSettings[^]*<\/appSettings>/, `<location path="${path}">\n$&\n</location>`);
  const theirs = set(BASE, "First");
  expect(merge(inside(BASE, "a"), inside(BASE, "b"), inside(theirs, "a"))).toMatchObject({
    isClean: true,
    text: inside(theirs, "b"),
  });
});

test("a comment beside the ciphertext is kept", () => {
  const theirs = set(BASE, "Second").replace("<EncryptedData", "<!-- note -->\n    $&");
  expect(merge(BASE, set(BASE, "First"), theirs, { key })).toMatchObject({
    isClean: true,
    text: expect.stringContaining("<!-- note -->"),
  });
});

test("a result that .NET would reject is a conflict, unless one side had that fault already", () => {
  const section = "  <system.diagnostics />\n";
  const ours = BASE.replace("  <appSettings", `${section}$&`);
  const atEnd = (text) => text.replace("</configuration>", `${section}$&`);
  expect(merge(BASE, ours, atEnd(BASE)).reasons).toEqual([expect.stringMatching(/would reject system\.diagnostics/)]);
  expect(merge(BASE, atEnd(ours), set(BASE, "First")).isClean).toBe(true);
});

test("a machineKey whose algorithm does not fit the other side's key is a conflict", () => {
  const file = (digits, decryption) =>
    encrypted(
      configuration(
        `<system.web><machineKey decryptionKey="${"1A2B".repeat(digits / 4)}" decryption="${decryption}" /></system.web>`,
      ),
      "system.web/machineKey",
    );
  const { reasons } = merge(file(48, "AES"), file(64, "AES"), file(48, "3DES"), { key });
  expect(reasons).toEqual([expect.stringMatching(/would reject system\.web\/machineKey/)]);
});

test("a file that both sides added is merged, and a configSource file needs no parent", () => {
  const { options, protect } = site();
  const file = (values) =>
    /<appSettings[^]*<\/appSettings>/.exec(protect(configuration(settings(values)), "appSettings"))[0];
  const { isClean, text } = merge("", file({ A: "1" }), file({ B: "2" }), options);
  expect([isClean, decrypted(text, KEYS.A)]).toEqual([true, settings({ A: "1", B: "2" })]);
});

test("in a transform, the xdt attributes stay outside the ciphertext", () => {
  const transform = (values) =>
    configuration(settings(values, ' xdt:Transform="Replace"')).replace(
      "<configuration",
      '$& xmlns:xdt="http://schemas.microsoft.com/XML-Document-Transform"',
    );
  const base = encrypted(transform({ A: "1", B: "2" }), "appSettings");
  const { isClean, text } = merge(base, set(base, "A", "x"), set(base, "B", "y"), { key });
  expect([isClean, decrypted(text)]).toEqual([true, transform({ A: "x", B: "y" })]);
  expect(text).toContain('xdt:Transform="Replace"');
});

const saved = (text, label) =>
  iconv.encode(text.replace(/^<\?xml.*\r?\n/, `<?xml version="1.0" encoding="${label}"?>\n<!-- café -->\n`), label, {
    addBOM: label.startsWith("utf"),
  });

test.each(["utf-8", "utf-16", "utf-16be", "windows-1252"])("a file in %s keeps its bytes", (label) => {
  const base = changed(saved(PLAIN.replaceAll("\n", "\r\n"), label), { key }, (config) =>
    config.section("appSettings").protect(),
  );
  const { isClean, bytes } = merge(base, set(base, "First", "é"), set(base, "Second", "ü"), { key });
  const plain = (content) => changed(content, { key }, (config) => config.section("appSettings").unprotect());
  expect([isClean, plain(bytes)]).toEqual([true, set(set(plain(base), "First", "é"), "Second", "ü")]);
});

test("one side may change the encoding, unless the other side's text does not fit it", () => {
  const ours = saved(BASE, "windows-1252");
  const theirs = (note) => saved(set(BASE, "First").replace("</system.web>", `$&<!-- ${note} -->`), "utf-8");
  const { isClean, bytes } = merge(saved(BASE, "utf-8"), ours, theirs("ü"));
  expect([isClean, bytes.toString("latin1")]).toEqual([true, expect.stringContaining("<!-- ü -->")]);
  expect(merge(saved(BASE, "utf-8"), ours, theirs("ж")).isClean).toBe(false);
});

test("one side may change all line ends", () => {
  const theirs = set(BASE, "First");
  const withCrLf = (text) => text.replaceAll("\n", "\r\n");
  expect(merge(BASE, withCrLf(BASE), theirs)).toMatchObject({ isClean: true, text: withCrLf(theirs) });
});

test("a version that cannot be parsed is merged as text", () => {
  const { isClean, text, reasons } = merge(BASE, set(BASE, "First"), `${set(BASE, "Second")}<`, { key });
  expect([isClean, reasons]).toEqual([false, [expect.stringContaining("only as text")]]);
  expect(text).toContain("<<<<<<<");
});

test("a diff shows the sections that open, in a form that git can print", () => {
  const { box, options, protect } = site();
  const text = protect(encrypted(PLAIN, "appSettings", {}, KEYS.C), "connectionStrings");
  const shown = (content, given) => textForDiff(box.write("copy.config", content), given).toString();
  expect(shown(text, options)).toMatch(new RegExp(`"First"[^]*${SECRET}`));
  expect(shown(text, { key: KEYS.A })).toMatch(new RegExp(`<CipherValue>[^]*${SECRET}`));
  expect(shown(saved(text, "utf-16"), options)).toContain(SECRET);
  for (const other of [text, `${text}<`, "a: 1\n", ""]) expect(shown(other, {})).toBe(other);
});
