// What IIS and the runtime demand of an encrypted section, beyond what .NET's configuration system does.
import { ConfigSealError, ifPossible } from "../../errors.js";
import { isPackageProvider, PACKAGE_NAME, type ProviderDeclaration, RSA_TYPE } from "../../providers/declaration.js";
import { isFileOf } from "../../site/frameworks.js";
import type { XmlElement } from "../../xml/element.js";
import type { EncryptedSection } from "../encrypted/decryption-cache.js";
import { invalid, type Problem } from "../problem.js";
import { followConfigSource } from "../section-content.js";
import { inputsAt, poolOf, type SectionInput, type View } from "../view.js";

export const IDENTITY = "system.web/identity";
export const WEB_SERVER = "system.webServer";
/** An Integrated pool reads these itself, to see whether the site has been migrated to that mode. */
export const SECTIONS_READ_BY_IIS: readonly string[] = [IDENTITY, "system.web/httpModules", "system.web/httpHandlers"];
export const ADD_PACKAGE = `add the NuGet package from configseal's release to the project (dotnet add package ${PACKAGE_NAME} --source FOLDER), and build it again`;

const VALIDATION = "validateIntegratedModeConfiguration";

function validatesIntegratedMode(view: View): boolean {
  const onServer = view.snapshot.environment.host?.webServerSettingsAt(view.path) ?? [];
  const inSite = inputsAt(view, WEB_SERVER).map(({ level, occurrence }) => {
    const element = occurrence.element.child("validation");
    return element && ifPossible(() => followConfigSource(view.snapshot, level, element).element);
  });
  const settings = [...onServer.map((element) => element.child("validation")), ...inSite];
  const values = settings.map((element) => element?.attribute(VALIDATION));
  return values.findLast((value) => value !== undefined)?.toLowerCase() !== "false";
}

/** What IIS would make of the section if it were encrypted. `element` is where the problem is reported. */
export function integratedModeProblem(view: View, path: string, element: XmlElement): Problem | undefined {
  const { position } = view.level;
  if (!SECTIONS_READ_BY_IIS.includes(path) || !["web", "webRoot", "other"].includes(position.role)) return undefined;
  const pool = poolOf(view);
  if (pool?.isIntegrated === false || !validatesIntegratedMode(view)) return undefined;
  const where = pool ? `pool "${pool.name}" is in Integrated mode, where` : "in Integrated mode,";
  const isWithheld = !validatesIntegratedMode({ ...view, applicationDepth: 0 });
  return invalid(
    element,
    `${where} IIS reads ${path} itself, and answers 500.19 if it is encrypted`,
    `add <validation ${VALIDATION}="false" /> to <${WEB_SERVER}>` +
      (isWithheld ? ' in the child application too, as inheritInChildApplications="false" keeps it from there' : ""),
    // Microsoft documents this only for identity, in a pool that runs ASP.NET.
    {
      code: "SECTION_NOT_PROTECTABLE",
      isOfHost: true,
      uncertainty: pool?.runtime && path === IDENTITY ? undefined : "reader",
    },
  );
}

/** Each runtime has an RSA provider that the other cannot use. */
function runtimeProblem(
  view: View,
  { level, occurrence }: SectionInput,
  declaration: ProviderDeclaration,
  element: XmlElement,
): Problem | undefined {
  const { position } = view.level;
  const { modernProgram } = position;
  const more = { code: "PROVIDER_INVALID", isOfHost: true } as const;
  if (declaration.kind !== "rsa" || isPackageProvider(declaration) === Boolean(modernProgram)) return undefined;
  if (modernProgram) {
    const { path, location } = occurrence;
    const repair = "to move the section to the package's provider, run";
    // A few products decrypt such sections with their own code.
    return invalid(
      element,
      `the program runs on modern .NET, where provider "${declaration.name}" only throws PlatformNotSupportedException`,
      {
        text: modernProgram.hasPackage ? repair : `${ADD_PACKAGE}; then, ${repair}`,
        command: { name: "encrypt", options: { "-s": path, "--location": location } },
        file: level.position.file.path,
      },
      { ...more, uncertainty: "reader", isLikely: true },
    );
  }
  const isFramework = poolOf(view)?.runtime ?? /\.exe\.config$/i.test(position.file.path ?? "");
  if (!isFramework) return undefined;
  const reason = `.NET Framework cannot load provider "${declaration.name}", which is for .NET 8 and later`;
  return invalid(element, reason, `give it the type ${RSA_TYPE}`, more);
}

/** A declaration that was copied from .NET 4's `machine.config` into a site names that version's assembly. */
function clr2Problem(view: View, declaration: ProviderDeclaration, element: XmlElement): Problem | undefined {
  const { name, attributes } = declaration;
  if (!/,\s*System\.Configuration,\s*Version=4\./i.test(attributes.type ?? "")) return undefined;
  const pool = poolOf(view);
  if (pool?.runtime !== "v2.0") return undefined;
  // One machine.config may have been given for all frameworks.
  const { file } = declaration.place();
  if (file === undefined || isFileOf(view.level.position.framework, file)) return undefined;
  return invalid(
    element,
    `pool "${pool.name}" runs .NET CLR 2.0, which cannot load provider "${name}", as its type is that of .NET 4`,
    "write Version=2.0.0.0 in its type, which every .NET Framework loads, and remove useFIPS if it is there",
    { code: "PROVIDER_INVALID", isOfHost: true },
  );
}

export function hostProblems(view: View, input: SectionInput, { element, declaration }: EncryptedSection): Problem[] {
  return [
    integratedModeProblem(view, input.occurrence.path, element),
    ...(declaration instanceof ConfigSealError
      ? []
      : [runtimeProblem(view, input, declaration, element), clr2Problem(view, declaration, element)]),
  ].filter((problem) => problem !== undefined);
}
