// Explains why a file has no section with the path that the user gave.
import { ConfigSealError } from "../errors.js";
import { splitPath } from "../files/paths.js";
import { shellWord } from "../hints.js";
import type { Level } from "./level.js";
import { lastPart } from "./schema.js";

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min((next[j] ?? 0) + 1, (row[j + 1] ?? 0) + 1, (row[j] ?? 0) + Number(a[i] !== b[j])));
    }
    row = next;
  }
  return row[b.length] ?? 0;
}

/** Whether one letter is wrong, missing or out of place. Names that are numbered, or short, differ that little on purpose. */
export function isMisspelling(typed: string, known: string): boolean {
  const [a = "", b = ""] = [typed, known].map((name) => name.toLowerCase().slice(0, 200).replace(/\d/g, ""));
  const lettersOf = (name: string): string => name.split("").sort().join("");
  return a !== b && b.length > 4 && editDistance(a, b) <= (lettersOf(a) === lettersOf(b) ? 2 : 1);
}

/** The candidate that the user probably meant, if one is similar enough. */
function closestPath(typed: string, candidates: readonly string[]): string | undefined {
  const wanted = splitPath(typed.toLowerCase().slice(0, 200)).join("/");
  const distanceTo = (path: string): number => {
    const known = path.toLowerCase().slice(0, 200);
    return Math.min(editDistance(wanted, known), editDistance(lastPart(wanted), lastPart(known)) + 0.5);
  };
  const [best] = candidates
    .map((path) => ({ path, distance: distanceTo(path) }))
    .sort((a, b) => a.distance - b.distance);
  return best && best.distance <= Math.min(3, wanted.length / 3) ? best.path : undefined;
}

function firstFew(items: readonly string[]): string {
  return items.slice(0, 8).join(", ") + (items.length > 8 ? ", …" : "");
}

export function sectionNotFound(level: Level, path: string, location: string, flag = "--location"): ConfigSealError {
  const { schema } = level;
  const file = level.position.file.name;
  const sections = level.occurrences.filter((section) => section.path !== "configSections");
  const paths = [...new Set(sections.map((section) => section.path))];
  const unprotectable = (reason: string, hint: string): ConfigSealError =>
    new ConfigSealError("SECTION_NOT_PROTECTABLE", reason, { file, hint });
  const notFound = (detail: string, hint: string): ConfigSealError =>
    new ConfigSealError("SECTION_NOT_FOUND", `section ${path} was not found${detail}`, { file, hint });

  if (schema.get(path)?.isGroup) {
    const members = paths.filter((other) => other.startsWith(`${path}/`));
    return unprotectable(
      `${path} is a section group, not a section`,
      `name a section in it${members.length ? `: ${firstFew(members)}` : ""}`,
    );
  }
  const enclosing = schema.enclosingSection(path);
  if (enclosing !== undefined) {
    const refusal = schema.get(enclosing)?.refusal;
    if (refusal) {
      return unprotectable(
        `${path} is inside ${enclosing}, which cannot be protected: ${refusal}`,
        "keep secrets out of it",
      );
    }
    return unprotectable(`${path} is an element inside a section`, `name the whole section: ${enclosing}`);
  }

  const where = location === "" ? "" : ` at location "${location}"`;
  const otherLocations = sections.filter((section) => section.path === path).map((section) => section.location || ".");
  if (otherLocations[0] !== undefined) {
    const quoted = otherLocations.map((other) => `"${other}"`);
    const detail = `${where || " outside <location>"}, only at location ${firstFew(quoted)}`;
    return notFound(detail, `use ${flag} ${shellWord(otherLocations[0])}`);
  }
  const isDeclared = schema.get(path) !== undefined;
  const suggestion = isDeclared ? undefined : closestPath(path, [...paths, ...schema.sectionPaths()]);
  if (suggestion) return notFound(where, `did you mean ${suggestion}? Names are case-sensitive`);
  return notFound(where, `the file has: ${firstFew(paths) || "no sections"}`);
}
