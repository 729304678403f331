// What the user is told about a conflict: its place and the way out, but never a value.
import { ConfigSealError, hasCode } from "../../errors.js";
import { command, pathWord, shellWord } from "../../hints.js";
import { collectionRulesOf } from "../../load/rules/collection-rules.js";
import type { ConfigSection } from "../section.js";
import type { Clash } from "./elements.js";

export function conflict(file: string | undefined, reason: string, hint: string): ConfigSealError {
  return new ConfigSealError("MERGE_CONFLICT", reason, { file, hint });
}

/** For a section of which nothing was merged. `what` begins with its verb. */
export function sectionConflict({ config: { file }, label }: ConfigSection, what: string): ConfigSealError {
  const [base, theirs] = [1, 3].map((stage) => shellWord(`:${stage}:${file.name ?? ""}`));
  return conflict(
    file.name,
    `${label} ${what}; it stays as in HEAD`,
    `make the other branch's change again; to see it, run: git diff ${base ?? ""} ${theirs ?? ""}`,
  );
}

export function keyConflict(
  { config: { file }, label, provider }: ConfigSection,
  cause: ConfigSealError,
): ConfigSealError {
  const reason = hasCode(cause, "PROVIDER_NOT_FOUND")
    ? `no key on this computer opens provider "${provider ?? ""}"`
    : cause.reason;
  return conflict(
    file.name,
    `both branches changed ${label}, which cannot be merged without its key: ${reason}`,
    `import the key, or set CONFIGSEAL_KEY; then merge the file again with: git checkout --merge -- ${pathWord(file.name)}`,
  );
}

function pathOf({ way, attribute }: Clash): string {
  const steps = way.map(({ tag, name }) => (name === undefined ? tag : `${tag}[${name}]`));
  return [...steps, ...(attribute === undefined ? [] : [attribute])].join("/");
}

/** The name that `set` takes for what clashed. Undefined if that is not one value. */
function valueNameOf({ config, path }: ConfigSection, clash: Clash): string | undefined {
  const { kind, way, attribute } = clash;
  const rules = collectionRulesOf(config.level.schema, path);
  if (!rules) return kind === "value" ? pathOf(clash) || undefined : undefined;
  const entry = way[0]?.name;
  if (entry === undefined || attribute === undefined || attribute === rules.value) return entry;
  return `${entry}/${attribute}`;
}

function valueCommand(verb: "set" | "unset", { config, path, location }: ConfigSection, name: string): string {
  return command(verb, [config.file.name, path, name], { "--location": location });
}

const CLASH_REASONS: Record<Clash["kind"], (place: string) => string> = {
  value: (place) => `both branches changed ${place}; it stays as in HEAD`,
  element: (place) => `both branches changed ${place}; it stays as in HEAD`,
  removal: (place) => `one branch removed ${place}, and the other changed it; it stays as in HEAD`,
  unnamed: (place) => `both branches changed the entries without a name of ${place}; they stay as in HEAD`,
  order: (place) => `no order of the entries of ${place} suits both branches; they all stay as in HEAD`,
  comment: (place) => `both branches changed a comment of ${place}; both new comments were kept`,
};

export function clashConflict(section: ConfigSection, clash: Clash): ConfigSealError {
  const { kind } = clash;
  const file = section.config.file.name;
  const name = valueNameOf(section, clash);
  const shown = name ?? pathOf(clash);
  const reason = CLASH_REASONS[kind](shown === "" ? section.label : `"${shown}" in ${section.label}`);
  if (name === undefined) return conflict(file, reason, `to change it, run: ${command("edit", [file])}`);
  const removal = kind === "removal" ? `to remove it, run: ${valueCommand("unset", section, name)}; ` : "";
  return conflict(file, reason, `${removal}to give it another value, run: ${valueCommand("set", section, name)}`);
}
