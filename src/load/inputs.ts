// One input of a section on its way to the section's handler: followed to its file, decrypted, and given to its builders.
import { attempt, ConfigSealError, type ErrorCode, ifPossible, unlessError } from "../errors.js";
import { sameName } from "../files/paths.js";
import { command } from "../hints.js";
import { homeOf, type Position, seesAllAbove } from "../site/position.js";
import type { Transform } from "../site/transform.js";
import type { XmlElement } from "../xml/element.js";
import { plaintextFault, undeclaredPrefix } from "../xml/reader-rules.js";
import type { EncryptedData } from "../xmlenc/encrypted-data.js";
import { inspectCiphertext } from "./encrypted/ciphertext.js";
import type { Content, EncryptedSection } from "./encrypted/decryption-cache.js";
import { PROVIDER_ATTRIBUTE } from "./encrypted/envelope.js";
import { declarationProblems } from "./encrypted/provider-table.js";
import { providersAt } from "./encrypted/providers-in-effect.js";
import { invalid, type Problem, problemFrom } from "./problem.js";
import { fipsProblems } from "./rules/fips.js";
import { hostProblems } from "./rules/host.js";
import { isIgnored, Schema } from "./schema.js";
import { type ElementInFile, followConfigSource } from "./section-content.js";
import { BUILDERS_SECTION, PROVIDERS_SECTION } from "./stock-sections.js";
import { inputsAt, isWithheld, occurrencesAbove, type SectionInput, type View, viewOf } from "./view.js";

export interface ResolvedInput extends SectionInput {
  /** An error where a `configSource` leads nowhere. */
  readonly source: ElementInFile | ConfigSealError;
  /** Undefined for a plain section. */
  readonly encrypted: EncryptedSection | undefined;
  readonly ciphertext: EncryptedData | undefined;
  /** What can be told without a key. */
  readonly problems: readonly Problem[];
}

function declaredInOwner(provider: string, { ownerError }: Position): ConfigSealError {
  const reason = `provider "${provider}" is declared in the file that points here with configSource`;
  return new ConfigSealError(
    "PROVIDER_NOT_FOUND",
    ownerError ? `${reason}, which cannot be read: ${ownerError.message}` : reason,
    {
      hint: ownerError?.hint ?? "name that web.config or app.config instead, or pass the key with --key",
    },
  );
}

export function encryptedSectionIn(view: View, element: XmlElement): EncryptedSection | undefined {
  const name = element.attribute(PROVIDER_ATTRIBUTE);
  if (name === undefined) return undefined;
  const { isSectionFile, position, transform } = view.level;
  const table = providersAt(view);
  const missing = (): ConfigSealError =>
    isSectionFile && !position.owner ? declaredInOwner(name, position) : table.notFound(name);
  const configName = homeOf(position).file.original?.name;
  return { element, transform, declaration: table.find(name) ?? missing(), configName };
}

/** A fault of the list counts against each section that needs a provider from it. */
export function listProblems(view: View): Problem[] {
  return providersAt(view).problems.map((problem) => ({
    ...problem,
    code: problem.code === "CONFIG_INVALID" ? "PROVIDER_INVALID" : problem.code,
    reason: `in the provider list, ${problem.reason}`,
    reasonInList: problem.reason,
  }));
}

function providerProblems(view: View, { element, declaration }: EncryptedSection): Problem[] {
  if (!(declaration instanceof ConfigSealError)) return declarationProblems(declaration);
  const missing = problemFrom(declaration, element.place);
  const name = element.attribute(PROVIDER_ATTRIBUTE) ?? "";
  const withheld = occurrencesAbove(view, PROVIDERS_SECTION).find((input) => isWithheld(input, view));
  if (withheld && providersAt({ ...view, applicationDepth: 0 }).find(name)) {
    const reason = `a child application inherits the section, but not the declaration of provider "${name}"`;
    const hint = "move configProtectedData out of this <location>, or the section into it";
    return [{ ...missing, reason, hint, cause: withheld.occurrence.locationElement?.place }];
  }
  return [{ ...missing, uncertainty: seesAllAbove(view.level.position) ? undefined : "unseen" }];
}

function builderProblems(view: View, element: XmlElement): Problem[] {
  const names = element.attribute(BUILDERS_SECTION)?.split(",") ?? [];
  if (names.length === 0) return [];
  const lists = inputsAt(view, BUILDERS_SECTION).map(({ level, occurrence }) =>
    ifPossible(() => followConfigSource(view.snapshot, level, occurrence.element).element),
  );
  if (lists.some((list) => !list || list.attribute(PROVIDER_ATTRIBUTE) !== undefined)) return [];
  const entries = lists.flatMap((list) => list?.child("builders")?.children ?? []);
  const isDeclared = (name: string): boolean =>
    entries.findLast((entry) => entry.name === "clear" || sameName(entry.attribute("name") ?? "", name))?.name ===
    "add";
  const uncertainty = seesAllAbove(view.level.position) ? undefined : "unseen";
  return names
    .map((name) => name.trim())
    .filter((name) => !isDeclared(name))
    .map((name) =>
      invalid(element, `the builder "${name}" is not declared`, "declare it in configBuilders", { uncertainty }),
    );
}

const WITHOUT_PROVIDER = [
  `it holds EncryptedData but has no ${PROVIDER_ATTRIBUTE}`,
  "put that attribute back",
] as const;

/** Ciphertext in a section that .NET reads as plain. */
function misplacedCiphertext(element: XmlElement): Problem[] {
  if (!element.xml.includes("EncryptedData")) return [];
  const inner = [...element.walk()].find((other) => other.attribute(PROVIDER_ATTRIBUTE) !== undefined);
  const bare = element.child("EncryptedData");
  const malformed = (at: XmlElement, reason: string, hint: string): Problem[] => [
    invalid(at, reason, hint, { code: "SECTION_MALFORMED" }),
  ];
  if (!inner) return bare ? malformed(bare, ...WITHOUT_PROVIDER) : [];
  return malformed(
    inner,
    `<${inner.name}> is protected, but .NET decrypts only whole sections`,
    "restore it from a backup",
  );
}

function plainProblems(view: View, { occurrence }: SectionInput, element: XmlElement): Problem[] {
  const { transform, schema } = view.level;
  const problems = misplacedCiphertext(element);
  if (transform || isIgnored(schema.get(occurrence.path))) return problems;
  problems.push(...builderProblems(view, element));
  const prefix = undeclaredPrefix(element);
  if (prefix === undefined) return problems;
  const reason = `it uses the prefix ${prefix}:, and .NET parses a section by itself`;
  return [...problems, invalid(element, reason, `declare xmlns:${prefix} inside the section`)];
}

export function resolveInput(whole: View, input: SectionInput): ResolvedInput {
  const { level, occurrence, depth } = input;
  const source = attempt(() => followConfigSource(whole.snapshot, level, occurrence.element));
  const resolved = (problems: Problem[], encrypted?: EncryptedSection, ciphertext?: EncryptedData): ResolvedInput => ({
    level,
    occurrence,
    depth,
    source,
    encrypted,
    ciphertext,
    problems,
  });
  if (source instanceof ConfigSealError) return resolved([problemFrom(source, occurrence.element.place)]);
  const { element } = source;
  const view = viewOf(input, whole);
  const encrypted = encryptedSectionIn(view, element);
  if (!encrypted) return resolved(plainProblems(view, input, element));

  const definition = level.schema.get(occurrence.path);
  // .NET protects no custom section with allowLocation="false", but it does read one.
  const refusal = definition?.isGroup ? "it is a section group" : Schema.stock.get(occurrence.path)?.refusal;
  const ciphertext = attempt(() => inspectCiphertext(encrypted));
  const problems = [
    ...(refusal
      ? [invalid(element, `it must not be protected: ${refusal}`, "decrypt it", { code: "SECTION_NOT_PROTECTABLE" })]
      : []),
    ...listProblems(view),
    ...providerProblems(view, encrypted),
    ...hostProblems(whole, input, encrypted),
    ...(ciphertext instanceof ConfigSealError
      ? [problemFrom(ciphertext, element.place)]
      : fipsProblems(whole, element, ciphertext)),
  ];
  return resolved(problems, encrypted, unlessError(ciphertext));
}

export function resolveInputs(view: View, path: string): ResolvedInput[] {
  return inputsAt(view, path).map((input) => resolveInput(view, input));
}

/** Decrypts if need be. */
export function contentOfInput({ snapshot }: View, { source, encrypted }: ResolvedInput): Content | ConfigSealError {
  if (source instanceof ConfigSealError) return source;
  if (!encrypted) return { xml: source.element.xml, element: source.element };
  const isReadOnly = source.file !== snapshot.files.main && source.file.original?.realPath === undefined;
  return (isReadOnly ? snapshot.environment.parentDecryptions : snapshot.decryptions).open(encrypted);
}

/** What .NET rejects in a plaintext, though it may accept it in a plain section. A transform's own attributes stay outside. */
export function plaintextProblems(element: XmlElement, transform?: Transform): Problem[] {
  const code: ErrorCode = "SECTION_NOT_PROTECTABLE";
  const problems: Problem[] = [];
  const report = (reason: string, hint: string): void => void problems.push(invalid(element, reason, hint, { code }));
  if (element.attribute(BUILDERS_SECTION) !== undefined) {
    report(
      "it has configBuilders, which .NET reads only outside the ciphertext, where it allows no second attribute",
      "keep the section readable and let a builder supply its secrets, or drop the builders",
    );
  }
  if (element.attribute("configSource") !== undefined) {
    report(
      "it only points to another file, and .NET would not follow an encrypted configSource",
      `encrypt that file instead, with: ${command("encrypt", ["FILE"], { "--provider": "NAME" })}`,
    );
  }
  if (element.child("EncryptedData")) report(...WITHOUT_PROVIDER);
  const prefix = undeclaredPrefix(element, (name) => transform?.owns(name) ?? false);
  if (prefix !== undefined) {
    report(
      `it uses the prefix ${prefix}:, which is declared outside it, and .NET parses a decrypted section by itself`,
      `declare xmlns:${prefix} inside the section`,
    );
  }
  const fault = prefix === undefined ? plaintextFault(transform?.split(element).inner ?? element.xml) : undefined;
  if (fault !== undefined) {
    report(
      `.NET could not parse it once decrypted: ${fault}`,
      "write an emoji as itself or as one reference, and store control characters as base64",
    );
  }
  return problems;
}
