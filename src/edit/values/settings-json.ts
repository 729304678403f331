// Reads values in the shape of appsettings.json. No message quotes the input, which is made of secrets.
import type { JSONVisitor } from "jsonc-parser";
import { expectType, OBJECT } from "../../arguments.js";
import { type ConfigSealError, usageError } from "../../errors.js";
import { foldCase, sameName } from "../../files/paths.js";
import { command } from "../../hints.js";
import { jsonc } from "../../lazy.js";
import { invalidValue } from "./errors.js";
import type { Assignment } from "./match-names.js";

/** Far more than any application has. A million values would take minutes, and then run out of memory. */
const MAX_NAMES = 100_000;

/** For the codes of jsonc-parser that say more than "not well-formed". */
const FAULTS: Readonly<Partial<Record<string, string>>> = {
  CommaExpected: "a comma is missing",
  ColonExpected: "a colon is missing",
  CloseBraceExpected: "a } is missing",
  UnexpectedEndOfString: "a closing quote is missing",
  UnexpectedEndOfComment: "a comment has no end",
  InvalidEscapeCharacter: "a backslash must be written twice",
  InvalidUnicode: "a backslash must be written twice",
};

type Members = Record<string, unknown>;

function invalid(reason: string, line?: number): ConfigSealError {
  return invalidValue(reason, `give JSON as \`${command("values")}\` prints it`, { line });
}

function notScalar(name: string, line?: number): ConfigSealError {
  return invalid(`the value of "${name}" is not text, a number or a boolean`, line);
}

function isPlain(value: unknown): value is object {
  return OBJECT[0](value) && [Object.prototype, null].includes(Object.getPrototypeOf(value) as object | null);
}

/** Like .NET, it accepts comments and a trailing comma. It stops at the first fault, so nothing can nest deeply. */
function parse(text: string): Members {
  const values = Object.create(null) as Members;
  const open: Members[] = [];
  let [name, count] = ["", 0];
  const holdsConnections = (): boolean => open.length === 1 && sameName(name, "ConnectionStrings");
  const misplaced = (line: number): ConfigSealError => {
    if (open.length === 0) return invalid("the values are not a JSON object", line + 1);
    return holdsConnections()
      ? invalid("ConnectionStrings is not a plain object", line + 1)
      : notScalar(name, line + 1);
  };
  const visitor: JSONVisitor = {
    onObjectBegin(_offset, _length, line) {
      if (open.length > 0 && !holdsConnections()) throw misplaced(line);
      open.push(open.length === 0 ? values : (values[name] = Object.create(null) as Members));
    },
    onObjectEnd: () => void open.pop(),
    onObjectProperty(property, _offset, _length, line) {
      name = property;
      if (++count > MAX_NAMES) throw invalid("the JSON has more than 100,000 names");
      if (name in (open.at(-1) ?? {})) throw invalid(`the JSON has "${name}" twice`, line + 1);
    },
    onLiteralValue(value: unknown, offset, length, line) {
      const members = open.at(-1);
      if (!members || value === null || holdsConnections()) throw misplaced(line);
      // A number is taken as it is written: 1.10 and a 20-digit account number would not survive as numbers.
      members[name] = typeof value === "number" ? text.slice(offset, offset + length) : value;
    },
    onArrayBegin(_offset, _length, line) {
      throw misplaced(line);
    },
    onError(code, _offset, _length, line) {
      const fault = FAULTS[jsonc().printParseErrorCode(code)];
      throw invalid(`the values are not well-formed JSON${fault ? `: ${fault}` : ""}`, line + 1);
    },
  };
  jsonc().visit(text, visitor, { allowTrailingComma: true });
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
  throw notScalar(name);
}

export function assignmentsIn(given: unknown): Assignment[] {
  const values = typeof given === "string" ? parse(given) : expectType(given, OBJECT, "the values");
  if (!isPlain(values)) throw usageError("the values must be a plain object");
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
