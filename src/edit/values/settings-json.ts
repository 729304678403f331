// Reads values in the shape of appsettings.json. No message quotes the input, which is made of secrets.
import { expectType, OBJECT } from "../../arguments.js";
import { ConfigSealError } from "../../errors.js";
import { foldCase, sameName } from "../../files/paths.js";
import type { Assignment } from "./match-names.js";

/** Valid input has two objects. JSON.parse needs gigabytes for millions of them. */
const MAX_OBJECTS_AND_ARRAYS = 1000;
/** Far more than any application has. A million values would take minutes, and then run out of memory. */
const MAX_NAMES = 100_000;

interface Token {
  /** A string, a bracket, or a colon together with the number that follows it, if any. */
  readonly text: string;
  readonly start: number;
}

function invalid(reason: string): ConfigSealError {
  return new ConfigSealError("VALUE_INVALID", reason, { hint: "give JSON as `configseal values` prints it" });
}

/** A loop finds the end of a string, because a regular expression runs out of stack on a long one. */
function* tokensOf(json: string): Generator<Token> {
  const pattern = /["[{}]|:(?:\s*-?\d[\d.eE+-]*)?/g;
  for (let match = pattern.exec(json); match; match = pattern.exec(json)) {
    if (match[0] === '"') {
      let end = pattern.lastIndex;
      while (end < json.length && json[end] !== '"') end += json[end] === "\\" ? 2 : 1;
      pattern.lastIndex = end + 1;
    }
    yield { text: json.slice(match.index, pattern.lastIndex), start: match.index };
  }
}

function refuseOversized(json: string): void {
  let count = 0;
  let names = 0;
  for (const { text } of tokensOf(json)) {
    if (text.startsWith(":") && ++names > MAX_NAMES) throw invalid("the JSON has more than 100,000 names");
    if ((text === "{" || text === "[") && ++count > MAX_OBJECTS_AND_ARRAYS) {
      throw invalid(`the JSON has more than ${MAX_OBJECTS_AND_ARRAYS} objects and arrays`);
    }
  }
}

/** JSON.parse would keep only the last of two members with one name. */
function refuseRepeats(json: string): void {
  const open: Set<string>[] = [];
  let previous = "";
  for (const { text } of tokensOf(json)) {
    if (text === "{") open.push(new Set());
    else if (text === "}") open.pop();
    else if (text.startsWith(":")) {
      const name = JSON.parse(previous) as string;
      if (open.at(-1)?.has(name)) throw invalid(`the JSON has "${name}" twice`);
      open.at(-1)?.add(name);
    }
    previous = text;
  }
}

/** A number is taken as it is written: 1.10 and a 20-digit account number would not survive as numbers. */
function quoteNumbers(json: string): string {
  let quoted = "";
  let copied = 0;
  for (const { text, start } of tokensOf(json)) {
    if (!text.startsWith(":") || text === ":") continue;
    quoted += `${json.slice(copied, start)}:"${text.slice(1).trim()}"`;
    copied = start + text.length;
  }
  return quoted + json.slice(copied);
}

function isPlain(value: unknown): value is object {
  return OBJECT[0](value) && [Object.prototype, null].includes(Object.getPrototypeOf(value) as object | null);
}

function parse(text: string): unknown {
  refuseOversized(text);
  try {
    JSON.parse(text);
  } catch {
    throw invalid("the values are not well-formed JSON");
  }
  refuseRepeats(text);
  const values: unknown = JSON.parse(quoteNumbers(text));
  if (!OBJECT[0](values)) throw invalid("the values are not a JSON object");
  return values;
}

function assignmentOf(section: string, name: string, value: unknown): Assignment {
  if (
    typeof value === "string" ||
    typeof value === "boolean" ||
    (typeof value === "number" && Number.isFinite(value))
  ) {
    return { section, name, value: String(value) };
  }
  throw invalid(`the value of "${name}" is not text, a number or a boolean`);
}

export function assignmentsIn(given: unknown): Assignment[] {
  const values = typeof given === "string" ? parse(given) : expectType(given, OBJECT, "the values");
  if (!isPlain(values)) {
    throw new ConfigSealError("USAGE", "the values must be a plain object");
  }
  const assignments = Object.entries(values).flatMap(([name, value]) => {
    if (!sameName(name, "ConnectionStrings")) return [assignmentOf("appSettings", name, value)];
    if (!isPlain(value)) throw invalid("ConnectionStrings is not a plain object");
    return Object.entries(value).map((entry) => assignmentOf("connectionStrings", ...entry));
  });
  const seen = new Map<string, Assignment>();
  for (const one of assignments) {
    const key = `${one.section} ${foldCase(one.name)}`;
    const duplicate = seen.get(key);
    if (duplicate && duplicate.value !== one.value) {
      throw invalid(`"${duplicate.name}" and "${one.name}" are one name to .NET, with two values`);
    }
    seen.set(key, one);
  }
  return assignments;
}
