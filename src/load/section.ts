// What .NET makes of one section in one view: its inputs merged, and whatever it would reject in them.
import { attempt, ConfigSealError } from "../errors.js";
import { once } from "../lazy.js";
import type { ConfigFile } from "../site/config-file.js";
import { seesMachineConfig } from "../site/position.js";
import type { XmlElement } from "../xml/element.js";
import { parseFragment } from "../xml/parse.js";
import { providersAt } from "./encrypted/providers-in-effect.js";
import { contentOfInput, plaintextProblems, type ResolvedInput, resolveInputs } from "./inputs.js";
import { invalid, type Problem, problemFrom } from "./problem.js";
import { collectAttributes, LockTree } from "./rules/attributes.js";
import { type CollectionRules, collectionRulesOf, valueOf } from "./rules/collection-rules.js";
import { attributesAmong, Collection } from "./rules/collections.js";
import { unknownAttributes } from "./rules/elements.js";
import { lockViolations } from "./rules/locks.js";
import { type KeyFramework, machineKeyProblems } from "./rules/machine-key.js";
import { isIgnored } from "./schema.js";
import { mergedFileOf } from "./section-content.js";
import { BUILDERS_SECTION, HTTP_RUNTIME, MACHINE_KEY, PROVIDERS_SECTION } from "./stock-sections.js";
import { poolOf, type View } from "./view.js";

/** The machine.config of every server declares it. */
export const STOCK_CONNECTION_STRING = "LocalSqlServer";
const stockConnection = once(() =>
  parseFragment(
    `<add name="${STOCK_CONNECTION_STRING}" providerName="System.Data.SqlClient" connectionString="data source=.\\SQLEXPRESS;Integrated Security=SSPI;AttachDBFilename=|DataDirectory|aspnetdb.mdf;User Instance=true" />`,
  ),
);

/** An element whose values .NET merges into the section. */
export interface Part {
  readonly element: XmlElement;
  readonly input: ResolvedInput;
  /** Set for the target of a `file` attribute. */
  readonly mergedFile?: ConfigFile | undefined;
}

export interface LoadedSection {
  /** Those after the last input that could not be read, which might have undone anything before it. */
  readonly parts: readonly Part[];
  readonly unread: readonly { readonly input: ResolvedInput; readonly error: ConfigSealError | undefined }[];
  /** Undefined for a section whose values are its attributes. */
  readonly list: Collection<Part | undefined> | undefined;
  /** Those of the content. Each input has its own. */
  readonly problems: readonly Problem[];
}

interface LoadOptions {
  readonly inputs?: readonly ResolvedInput[];
  /** False leaves protected inputs closed. */
  readonly decrypts?: boolean;
}

function fileTargetOf(view: View, { element, input }: Part): Part | ConfigSealError | undefined {
  const { source, level, occurrence } = input;
  if (source instanceof ConfigSealError) return undefined;
  const target = attempt(() => mergedFileOf(view.snapshot, level, occurrence.path, { file: source.file, element }));
  if (!target || target instanceof ConfigSealError) return target;
  if (target.element.name === element.name && target.element.attributes.length === 0) {
    return { element: target.element, input, mergedFile: target.file };
  }
  return new ConfigSealError(
    "CONFIG_INVALID",
    `the root of a file= target must be <${element.name}> without attributes`,
    {
      ...target.element.place,
      hint: ".NET cannot load it either; to protect such a file, use configSource",
    },
  );
}

function mislabelled({ ciphertext, encrypted }: ResolvedInput, transport: string | undefined): Problem[] {
  if (!ciphertext || !encrypted || transport === undefined || transport === ciphertext.transport) return [];
  const hint = { text: "rewrite it with", command: { name: "rotate", options: { "--cipher": "aes256" } } } as const;
  return [
    invalid(encrypted.element, "it has OAEP padding under the rsa-1_5 label", hint, { code: "SECTION_MALFORMED" }),
  ];
}

export function mergeEntries(
  rules: CollectionRules,
  parts: readonly Part[],
  assumed?: XmlElement,
): Collection<Part | undefined> {
  const list = new Collection<Part | undefined>(rules);
  if (assumed) list.assume(assumed, undefined);
  const isKnown = attributesAmong([...rules.listAttributes, BUILDERS_SECTION], rules);
  for (const part of parts) {
    const { element, mergedFile, input } = part;
    const before = list.problems.length;
    if (!mergedFile) {
      list.report(lockViolations(list.locks, element));
      list.report(unknownAttributes(element, isKnown));
    }
    list.apply(element, part, !mergedFile);
    // A transform's entries are instructions, and a builder may rewrite what it is given.
    if (input.level.transform) list.problems.length = before;
    else if (element.attribute(BUILDERS_SECTION) !== undefined) {
      list.problems.push(
        ...list.problems.splice(before).map((problem): Problem => ({ ...problem, uncertainty: "builder" })),
      );
    }
  }
  return list;
}

/** The part that decides an attribute of the section's own element. */
export function partWith({ parts }: Pick<LoadedSection, "parts">, name: string): Part | undefined {
  return parts.findLast(({ element }) => element.attribute(name) !== undefined);
}

/** The value of an attribute of the section's own element. */
export function attributeOf(loaded: Pick<LoadedSection, "parts">, name: string): string | undefined {
  return partWith(loaded, name)?.element.attribute(name);
}

/** The framework of the application in a view, which decides the mode and the algorithms of its machineKey. */
export function keyFrameworkAt(view: View, decrypts = true): KeyFramework {
  const inputs = resolveInputs(view, HTTP_RUNTIME).filter(({ depth }) => depth <= view.applicationDepth);
  return {
    targetFramework: attributeOf(loadSection(view, HTTP_RUNTIME, { inputs, decrypts }), "targetFramework"),
    isClr2: poolOf(view)?.runtime === "v2.0",
  };
}

function attributeProblems(view: View, path: string, parts: readonly Part[], decrypts: boolean): Problem[] {
  if (path === PROVIDERS_SECTION) return providersAt(view).problems;
  if (isIgnored(view.level.schema.get(path))) return [];
  const loaded = parts.filter(({ input }) => !input.level.transform).map(({ element }) => element);
  const locks = new LockTree();
  const problems = loaded.some(({ xml }) => xml.includes("lock"))
    ? loaded.flatMap((element) => locks.apply(element))
    : [];
  if (path !== MACHINE_KEY || parts.length === 0) return problems;
  const elements = parts.map(({ element }) => element);
  return [...problems, ...machineKeyProblems(elements, loaded, keyFrameworkAt(view, decrypts))];
}

export function loadSection(view: View, path: string, options: LoadOptions = {}): LoadedSection {
  const { inputs = resolveInputs(view, path), decrypts = true } = options;
  const parts: Part[] = [];
  const unread: LoadedSection["unread"][number][] = [];
  const problems: Problem[] = [];
  const rules = collectionRulesOf(view.level.schema, path);
  let assumed = path === "connectionStrings" && !seesMachineConfig(view.level.position) ? stockConnection() : undefined;
  const merge = (): Collection<Part | undefined> | undefined => {
    const list = rules && mergeEntries(rules, parts, assumed);
    for (const problem of list?.problems ?? attributeProblems(view, path, parts, decrypts)) problems.push(problem);
    return list;
  };

  for (const input of inputs) {
    const content = input.encrypted && !decrypts ? undefined : contentOfInput(view, input);
    if (!content || content instanceof ConfigSealError) {
      unread.push({ input, error: content });
      merge();
      parts.length = 0;
      assumed = undefined;
      continue;
    }
    const { element, protection } = content;
    if (protection) {
      problems.push(...plaintextProblems(element), ...mislabelled(input, protection.algorithms?.transport));
    }
    const part = { element, input };
    const target = fileTargetOf(view, part);
    parts.push(part);
    if (target instanceof ConfigSealError) {
      problems.push({ ...problemFrom(target, element.place), isAmbiguous: true, isInLinkedRoot: true });
    } else if (target) parts.push(target);
  }
  return { list: merge(), parts, unread, problems };
}

/** Every value by its name. */
export function valuesIn({ list, parts }: LoadedSection): Map<string, string> {
  const values = new Map<string, string>();
  if (!list) for (const { element } of parts) collectAttributes(element, "", values);
  else {
    for (const { name, element, isAssumed } of list.entries.values()) {
      if (!isAssumed) values.set(name, valueOf(list.rules, element));
    }
  }
  return values;
}
