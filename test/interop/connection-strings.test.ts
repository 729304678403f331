import { execFileSync } from "node:child_process";
import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { keywordIn, withKeyword } from "../../src/edit/values/keyword-values.js";
import { keywordsIn } from "../../src/load/connection-strings/read.js";
import { scratchFolder } from "../support/sandbox.js";

const folder = scratchFolder();
beforeAll(() => {
  cpSync(join(__dirname, "support/connection-strings"), folder, { recursive: true });
  execFileSync("dotnet", ["build", "-o", "out", "--disable-build-servers"], { cwd: folder });
});
afterAll(() => rmSync(folder, { recursive: true }));

/** Null stands for a string that .NET rejects. */
function ask(question, texts) {
  const input = texts.map((text) => JSON.stringify([question, text])).join("\n");
  const output = execFileSync("dotnet", [join(folder, "out/ConnectionStrings.dll")], { input, maxBuffer: 2 ** 28 });
  return output
    .toString()
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
}

const PIECES = [
  ..."ab7;;''\"\"=={}} @:/,%&#?\\\t\né£\u00A0\u0085\uFEFF",
  "🔑",
  ";Pwd=",
  ";Driver=",
  ";Provider=",
  ",a=",
  "://",
];
const samples = (count, seed) =>
  fc.sample(fc.string({ unit: fc.constantFrom(...PIECES), minLength: 1, maxLength: 8 }), { numRuns: count, seed });

test.each(["ado", "odbc", "ef", "url"])("%s: each side reads the password that the other has written", (kind) => {
  // .NET does not quote a final line feed. For ODBC, it does not quote space, or a value in braces.
  const lost = kind === "odbc" ? /^[{\s\u0085]|[\s\u0085]$/ : /\n$/;
  const olds = samples(4000, 1).filter((text) => !lost.test(text));
  const written = ask(`write ${kind}`, olds);
  expect(written.map((text) => keywordIn(text, ["Password"]))).toEqual(olds);

  const news = samples(olds.length, 2);
  const changed = written.map((text, index) => withKeyword(text, ["Password"], news[index]));
  const rest = { server: "db", uid: "app", ...(kind === "odbc" && { driver: "SQL Server" }) };
  expect(ask(`read ${kind}`, changed)).toEqual(news.map((pwd) => ({ ...rest, pwd })));
});

test.each([
  ["ado", "Provider=p;Server=db;"],
  ["odbc", "Driver=d;Server=db;"],
])("%s: any text that .NET accepts has the same values here", (kind, start) => {
  // The builder does not list a keyword whose value is empty.
  const texts = samples(30_000, 3)
    .map((text) => `${start}Pwd=${text}`)
    .filter((text) => !/=\p{White_Space}*(?:;|$)/u.test(text));
  const answers = ask(`read ${kind}`, texts);
  // .NET accepts almost any keyword, even one with a semicolon, but no provider knows such a one.
  const accepted = texts.flatMap((text, index) =>
    answers[index] && Object.keys(answers[index]).every((name) => /^[\w =]+$/.test(name))
      ? [[text, answers[index]]]
      : [],
  );
  expect(accepted.length).toBeGreaterThan(5000);
  const filled = (pairs) => pairs.filter(([, value]) => value !== "").sort();
  for (const [text, theirs] of accepted) {
    const ours = new Map(
      keywordsIn(text).map(({ name, value }) => [name.replaceAll("\u0085", " ").trim().toLowerCase(), value]),
    );
    expect(filled([...ours]), JSON.stringify(text)).toEqual(filled(Object.entries(theirs)));
  }
});
