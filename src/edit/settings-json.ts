// Reads values in the shape of appsettings.json. No message quotes the input, which is made of secrets.
import { expectKind, OBJECT } from "../arguments.js";
import { ConfigSealError } from "../errors.js";
import { foldCase, sameName } from "../files/paths.js";
import type { Assignment } from "./fill.js";

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

function invalid(reason: string): ConfigSealError {
  return new ConfigSealError("VALUE_INVALID", reason, { hint: "give JSON as `configseal values` prints it" });
}

function parse(text: string): unknown {
  try {
    JSON.parse(text);
  } catch {
    throw invalid("the values are not well-formed JSON");
  }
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
  const values = typeof given === "string" ? parse(given) : expectKind(given, OBJECT, "the values");
  if (![Object.prototype, null].includes(Object.getPrototypeOf(values) as object | null)) {
    throw new ConfigSealError("USAGE", "the values must be a plain object");
  }
  const assignments = Object.entries(values as object).flatMap(([name, value]) => {
    if (!sameName(name, "ConnectionStrings")) return [assignmentOf("appSettings", name, value)];
    if (!OBJECT[0](value)) throw invalid("ConnectionStrings is not an object");
    return Object.entries(value as object).map((entry) => assignmentOf("connectionStrings", ...entry));
  });
  const seen = new Map<string, Assignment>();
  for (const one of assignments) {
    const key = `${one.section} ${foldCase(one.name)}`;
    const twin = seen.get(key);
    if (twin && twin.value !== one.value) {
      throw invalid(`"${twin.name}" and "${one.name}" are one name to .NET, with two values`);
    }
    seen.set(key, one);
  }
  return assignments;
}
