import fc from "fast-check";
import { expect, test } from "vitest";
import { assignmentsIn } from "../../src/edit/values/settings-json.js";
import { damaged, fuzz, outcomeOf } from "../support/fuzz.js";
import { failure, SECRET, SITE } from "../support/samples.js";
import { sandbox } from "../support/sandbox.js";

const from = (...choices) => fc.constantFrom(...choices);
const space = from("", " ", "\r\n\t");
const text = fc.string({ unit: from("a", "é", "🔑", '"', "\\", "\n", ":", "{", "}", "[", "1", " "), maxLength: 8 });
/** A value as it is written, and as it must be read. */
const value = fc.oneof(
  text.map((meant) => [JSON.stringify(meant), meant]),
  from("0", "-0", "1.10", "1e400", "-2E-7", "12345678901234567890", "true", "false").map((word) => [word, word]),
);
const members = fc.uniqueArray(fc.tuple(text, value), { selector: ([name]) => name, maxLength: 6 });

test("any valid JSON gives each value as it was written", () => {
  fuzz(500, members, members, space, (settings, connections, gap) => {
    const write = (list) => list.map(([name, [json]]) => `${gap}${JSON.stringify(name)}${gap}:${gap}${json}${gap}`);
    const json = `{${[...write(settings), `"ConnectionStrings":{${write(connections)}}`]}}`;
    const meant = (section, list) => list.map(([name, [, value]]) => ({ section, name, value }));
    const expected = [...meant("appSettings", settings), ...meant("connectionStrings", connections)];
    expect(new Set(assignmentsIn(json))).toEqual(new Set(expected));
  });
});

test("a name that is repeated in one object is refused, however it is spelt", () => {
  fuzz(200, text, value, space, (name, [json], gap) => {
    const escaped = name.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
    const twice = `{${JSON.stringify(name)}:${json},"ConnectionStrings":{},"${escaped}"${gap}:${json}}`;
    expect(failure(() => assignmentsIn(twice)).reason).toBe(`the JSON has "${name}" twice`);
  });
});

test("damaged JSON is refused without its secret, or read as JSON.parse reads it", () => {
  const original = `{"A": "${SECRET}", "B": -1.50, "C": true, "ConnectionStrings": {"Main": "x\\"${SECRET}\\\\"}}`;
  const piece = from('"', "\\", "{", "}", "[", "]", ":", ",", "0", "-", "e", " ", "null", "\0", "\ud800");
  const seen = new Set();
  fuzz(3000, damaged(original, piece), (json) => {
    const { value: assignments, error } = outcomeOf(() => assignmentsIn(json));
    seen.add(error?.code ?? "read");
    if (error) return void expect(error.message).not.toContain(SECRET);
    const { ConnectionStrings = {}, ...settings } = JSON.parse(json.replace(/,(?= *\}[ ,}]*$)/g, ""));
    expect(assignments).toHaveLength(Object.keys(settings).length + Object.keys(ConnectionStrings).length);
    for (const { section, name, value } of assignments) {
      const parsed = (section === "appSettings" ? settings : ConnectionStrings)[name];
      expect(typeof parsed === "number" ? Number(value) : value).toBe(
        typeof parsed === "number" ? parsed : `${parsed}`,
      );
    }
  });
  expect(seen).toEqual(new Set(["read", "VALUE_INVALID"]));
});

test("a value of ten million line breaks is read", () => {
  const long = "\n".repeat(10_000_000);
  expect(assignmentsIn(JSON.stringify({ A: long }))[0].value === long).toBe(true);
});

test.each(["[", '{"a":', "[{}],"])("20 MB of %s is refused in one line, with little memory", (piece) => {
  const box = sandbox({ "web.config": SITE, "values.json": piece.repeat(20_000_000 / piece.length) });
  const { code, err } = box.run(["set", ".", "--from", "values.json"], {
    env: { NODE_OPTIONS: "--max-old-space-size=100" },
  });
  expect(err).toMatch(/^configseal: values.json:1: the value.*\n {2}hint: .*\n$/);
  expect(code).toBe(1);
  expect(box.read("web.config")).toBe(SITE);
});

test("comments and a trailing comma are accepted, as in appsettings.json", () => {
  const json = '// first\n{ "Url": "http://a/*b*/", /* why */ "ConnectionStrings": { "Main": "x", }, }';
  expect(assignmentsIn(json).map(({ value }) => value)).toEqual(["http://a/*b*/", "x"]);
});

test.each([
  [`{\n"A": "${SECRET}"\n"B": 1}`, 3, "a comma is missing"],
  [`{\r\n"A": "C:\\${SECRET}"}`, 2, "a backslash must be written twice"],
  [`{\n\n"A": ${SECRET}}`, 3, "not well-formed"],
  ['{\n"A": null}', 2, "is not text"],
  ['{"A": 1,\n"A": 2}', 2, "twice"],
  ["// nothing", 1, "not well-formed"],
])("the fault in %j is on line %i", (json, line, reason) => {
  expect(failure(() => assignmentsIn(json))).toMatchObject({ line, reason: expect.stringContaining(reason) });
});
