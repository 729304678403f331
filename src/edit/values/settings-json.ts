// Reads values in the shape of appsettings.json. No message quotes the input, which is made of secrets.
import { expectType, OBJECT } from "../../arguments.js";
import { ConfigSealError } from "../../errors.js";
import { foldCase, sameName } from "../../files/paths.js";
import type { Assignment } from "./set-many.js";

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

function invalid(reason: string): ConfigSealError {
  return new ConfigSealError("VALUE_INVALID", reason, { hint: "give JSON as `configseal values` prints it" });
}

/** JSON.parse would keep only the last of two members with one name. */
function refuseRepeats(text: string): void {
  const open: Set<string>[] = [];
  for (const [token, name] of text.matchAll(/("[^"\\]*(?:\\.[^"\\]*)*")\s*:|"[^"\\]*(?:\\.[^"\\]*)*"|[{}]/g)) {
    if (token === "{") open.push(new Set());
    else if (token === "}") open.pop();
    else if (name !== undefined) {
      const key = JSON.parse(name) as string;
      if (open.at(-1)?.has(key)) throw invalid(`the JSON has "${key}" twice`);
      open.at(-1)?.add(key);
    }
  }
}

function isPlain(value: unknown): value is object {
  return OBJECT[0](value) && [Object.prototype, null].includes(Object.getPrototypeOf(value) as object | null);
}

function parse(text: string): unknown {
  try {
    JSON.parse(text);
  } catch {
    throw invalid("the values are not well-formed JSON");
  }
  refuseRepeats(text);
  // A number is taken as it is written: 1.10 and a 20-digit account number would not survive as numbers.
  const values: unknown = JSON.parse(
    text.replace(STRING_OR_NUMBER, (token) => (token.startsWith('"') ? token : `"${token}"`)),
  );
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
