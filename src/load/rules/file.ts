// The rules for the parts of a file outside its sections. A problem here stops every section from loading.
import { classNameOf } from "../../providers/declaration.js";
import { isValidLocation } from "../../site/location.js";
import { seesAllAbove } from "../../site/position.js";
import { xdtDeclarationOf } from "../../site/transform.js";
import type { XmlElement } from "../../xml/element.js";
import { documentFaults } from "../../xml/reader-rules.js";
import type { Level } from "../level.js";
import { invalid, type Problem } from "../problem.js";
import { joinPath } from "../schema.js";
import { BUILDERS_SECTION, PROVIDERS_SECTION } from "../stock-sections.js";
import { missingAttributes, unexpectedText, unknownAttributes, unknownElement } from "./elements.js";

const NAMESPACE = "http://schemas.microsoft.com/.NetConfiguration/v2.0";
const BOOLEAN: readonly string[] = ["true", "false"];
const OVERRIDE_MODES: readonly string[] = ["Inherit", "Allow", "Deny"];

/** The attributes that an element may have, each with its allowed values. An empty list allows any value. */
type AllowedAttributes = Readonly<Record<string, readonly string[]>>;

const LOCATION_ATTRIBUTES: AllowedAttributes = {
  path: [],
  allowOverride: BOOLEAN,
  overrideMode: OVERRIDE_MODES,
  inheritInChildApplications: BOOLEAN,
};
/** These must be the same when a section is declared again. The first value of each is its default. */
const SECTION_ATTRIBUTES: AllowedAttributes = {
  allowLocation: BOOLEAN,
  allowDefinition: ["Everywhere", "MachineOnly", "MachineToWebRoot", "MachineToApplication"],
  allowExeDefinition: ["MachineToApplication", "MachineOnly", "MachineToRoamingUser", "MachineToLocalUser"],
  restartOnExternalChanges: BOOLEAN,
  requirePermission: BOOLEAN,
};
/** The elements that `<configSections>` may contain. */
const DECLARATION_ELEMENTS: ReadonlyMap<string, AllowedAttributes> = new Map<string, AllowedAttributes>([
  ["section", { name: [], type: [], overrideModeDefault: OVERRIDE_MODES, ...SECTION_ATTRIBUTES }],
  ["sectionGroup", { name: [], type: [] }],
  ["remove", { name: [] }],
  ["clear", {}],
]);

function attributeProblems(element: XmlElement, allowed: AllowedAttributes): Problem[] {
  const withInvalidValue = Object.entries(allowed).filter(([name, values]) => {
    const value = element.attribute(name);
    return value !== undefined && values.length > 0 && !values.includes(value);
  });
  return [
    ...unknownAttributes(element, (name) => Object.hasOwn(allowed, name)),
    ...withInvalidValue.map(([name, values]) =>
      invalid(element, `the value of ${name} is not valid`, `use exactly: ${values.join(" or ")}`),
    ),
  ];
}

/** Whether two declarations certainly differ. Assemblies may be redirected, so they are not compared. */
function declarationsDiffer(a: XmlElement, b: XmlElement): boolean {
  const [first, second] = [a, b].map((element) => element.attribute("type"));
  if (a.name !== b.name || (first && second && classNameOf(first) !== classNameOf(second))) return true;
  return Object.entries(SECTION_ATTRIBUTES).some(
    ([name, [defaultValue]]) => (a.attribute(name) ?? defaultValue) !== (b.attribute(name) ?? defaultValue),
  );
}

function declarationProblems(level: Level, container: XmlElement, group: string, declared: Set<string>): Problem[] {
  return container.children.flatMap((element) => {
    const allowed = DECLARATION_ELEMENTS.get(element.name);
    if (!allowed) return [unknownElement(element)];
    const required = element.name === "section" ? ["name", "type"] : element.name === "clear" ? [] : ["name"];
    const problems = [...attributeProblems(element, allowed), ...missingAttributes(element, required)];
    const name = element.attribute("name");
    if (name === undefined || !element.name.startsWith("section")) return problems;

    const path = joinPath(group, name);
    const inherited = level.parent?.schema.get(path)?.element;
    // The site may run on another version of .NET, which has another machine.config.
    const uncertainty =
      level.chain[0]?.schema.get(path)?.element === inherited && level.chain[0]?.position.role === "machine"
        ? "unseen"
        : undefined;
    if (declared.has(path)) problems.push(invalid(element, `${path} is declared twice`, "remove one declaration"));
    else if (inherited && declarationsDiffer(inherited, element)) {
      problems.push(
        invalid(element, `${path} is already declared differently in a parent file`, "remove this declaration", {
          cause: inherited.place,
          uncertainty,
        }),
      );
    }
    const isReserved = name === "location" || (name.startsWith("config") && name !== BUILDERS_SECTION);
    if (isReserved && !(name === PROVIDERS_SECTION && level.position.role === "machine")) {
      problems.push(invalid(element, `the name ${name} is reserved by .NET`, "rename the section"));
    }
    declared.add(path);
    return [
      ...problems,
      ...(element.name === "section"
        ? element.children.map(unknownElement)
        : declarationProblems(level, element, path, declared)),
    ];
  });
}

function locationProblems(element: XmlElement, { position }: Level): Problem[] {
  const problems = attributeProblems(element, LOCATION_ATTRIBUTES);
  const report = (reason: string, hint: string): void => void problems.push(invalid(element, reason, hint));
  const path = element.attribute("path") ?? "";
  if (!isValidLocation(path)) {
    report(`.NET does not accept "${path}" as a location`, "give a relative path such as admin/reports");
  }
  if (element.attribute("allowOverride") !== undefined && element.attribute("overrideMode") !== undefined) {
    report("<location> has both allowOverride and overrideMode", "keep one");
  }
  const isForWholeMachine = position.virtualPath.length === 0 && /^\.?$/.test(path);
  if (isForWholeMachine && element.attribute("inheritInChildApplications") === "false") {
    report(
      'machine.config and the root web.config do not allow inheritInChildApplications="false" without a path',
      "remove inheritInChildApplications",
    );
  }
  return problems;
}

function undeclaredSections({ occurrences, schema, position }: Level): Problem[] {
  const uncertainty = seesAllAbove(position) ? undefined : "unseen";
  return occurrences
    .filter(({ path, location }) => !schema.get(path) && (location === "" || position.role !== "program"))
    .map(({ path, element }) =>
      invalid(element, `${path} is not declared in configSections`, "declare it, or correct its name", { uncertainty }),
    );
}

/** The problems that .NET's XML reader finds, in any kind of file. */
function xmlProblems(root: XmlElement): Problem[] {
  return documentFaults(root).map(({ place, reason, hint }) => ({ code: "XML_MALFORMED", reason, hint, place }));
}

/** Whether the file is an XDT transform. One that only declares the XDT namespace counts too. */
export function isForBuild({ root, transform, position }: Level): boolean {
  return transform !== undefined || (position.role === "other" && xdtDeclarationOf(root) !== undefined);
}

/** Checks the file as it was parsed. Edits add only well-formed sections, so they cannot change the result. */
export function fileProblems(level: Level): Problem[] {
  const { root, containers } = level;
  if (level.isSectionFile || isForBuild(level)) return xmlProblems(root);
  const isLocation = (element: XmlElement): boolean => element.name === "location" && element.parent === root;
  const declarations = root.children[0]?.name === "configSections" ? root.children[0] : undefined;
  const misplaced = level.occurrences.filter(
    ({ element }) => element.name === "configSections" && element !== declarations,
  );
  return [
    ...xmlProblems(root),
    ...attributeProblems(root, { xmlns: [NAMESPACE] }),
    ...(declarations
      ? [...attributeProblems(declarations, {}), ...declarationProblems(level, declarations, "", new Set())]
      : []),
    ...undeclaredSections(level),
    ...misplaced.map(({ element }) =>
      invalid(element, "configSections has to be the first element, and may appear only once", "move it to the top"),
    ),
    ...[root, ...containers].flatMap((element) => unexpectedText(element, ["instruction"])),
    ...containers.flatMap((element) =>
      isLocation(element)
        ? locationProblems(element, level)
        : unknownAttributes(element, (name) => !/^(?:config|lock)/.test(name)),
    ),
  ];
}
