// What stands in the way of encrypting a plain section. `encrypt` refuses or warns, and `check` words its remedies, from these.
import { attempt, ConfigSealError, type Place, withPlace } from "../../errors.js";
import { packageAround } from "../../files/web-deploy.js";
import { command } from "../../hints.js";
import { deploymentTokensIn, describeTokens } from "../../load/deployment-tokens.js";
import { hasCarriageReturnInCdata } from "../../load/encrypted/whitespace.js";
import { plaintextProblems } from "../../load/inputs.js";
import { describeProblem, errorFrom } from "../../load/problem.js";
import { mergesFile } from "../../load/rules/collection-rules.js";
import { ADD_PACKAGE, integratedModeProblem, SECTIONS_READ_BY_IIS } from "../../load/rules/host.js";
import { partialTransformsOf } from "../../load/rules/transforms.js";
import { viewAt } from "../../load/view.js";
import { isPackageProvider } from "../../providers/declaration.js";
import { virtualPathOf } from "../../site/iis/application-host.js";
import { runtimeDoubtOf } from "../../site/programs.js";
import type { ProtectOptions } from "../../types.js";
import type { XmlElement } from "../../xml/element.js";
import type { ConfigSection } from "../section.js";
import { doubtsAbout } from "./doubts.js";

function refuse(reason: string, hint: string): never {
  throw new ConfigSealError("SECTION_NOT_PROTECTABLE", reason, { hint });
}

function checkDeclared({ config, path }: ConfigSection, options: ProtectOptions): void {
  const { owner, parent } = config.position;
  const { schema, isSectionFile, root } = config.level;
  const definition = schema.get(path);
  if (definition?.refusal) refuse(definition.refusal, "move the secret out of it");
  if (owner?.attribute === "file") {
    refuse(
      "this file is merged in by file=, and .NET cannot decrypt such a file",
      `in ${parent?.file.name ?? ""}, use configSource in place of file=`,
    );
  }
  if (isSectionFile && !owner) {
    // An appSettings root could as well be a file= target.
    if (options.provider !== undefined || (definition && !mergesFile(schema, path) && config.keyring.supplied())) {
      return;
    }
    refuse(
      `the file's root is <${root.name}>, and no web.config or app.config nearby points to it with configSource`,
      `.NET decrypts such a file only as a configSource target: point to this file with configSource, and name the web.config that does so; or run ${command("encrypt")} with --provider`,
    );
  }
  if (!definition) {
    refuse(
      "it is not declared in configSections, so it may be a group, and .NET would not load it",
      "declare it in configSections, or set CONFIGSEAL_APPHOST or CONFIGSEAL_MACHINE_CONFIG if a parent file does",
    );
  }
}

/** For a plain section. */
export function checkProtectable(section: ConfigSection, options: ProtectOptions): void {
  const { transform } = section.config.level;
  checkDeclared(section, options);
  const { element } = section.source();
  const transformRefusal = transform?.refusalFor(element);
  if (transformRefusal) {
    refuse(transformRefusal, 'write the whole section with xdt:Transform="Replace", or encrypt after the build');
  }
  const [problem] = plaintextProblems(element, transform);
  if (problem) throw errorFrom(problem);
}

/** Something that encrypting a section would harm, or fail to protect. */
export interface Risk {
  /**
   * `harm` stops the site or its deployment, and `doubt` may. `readable` leaves a secret readable. `note` is only worth
   * knowing.
   */
  readonly kind: "harm" | "doubt" | "readable" | "note";
  readonly message: string;
  /** If it is not the section's. */
  readonly place?: Place;
}

/** `plain` is the section's content, before or after it has been encrypted. */
export function risksOfEncrypting(section: ConfigSection, plain: XmlElement): Risk[] {
  const { config, path, label } = section;
  const { level } = config;
  const risks: Risk[] = [];
  const add = (kind: Risk["kind"], message: string): void => void risks.push({ kind, message });
  const file = mergesFile(level.schema, path) ? plain.attribute("file") : undefined;
  if (file) {
    add(
      "readable",
      `${path} merges in "${file}", which stays readable, as .NET cannot decrypt a file= target; to protect those settings, move the whole section there and use configSource in place of file=`,
    );
  }
  for (const doubt of doubtsAbout(section, plain)) add("doubt", doubt);
  const doubt = runtimeDoubtOf(config.file.path ?? "", config.environment.disk);
  if (doubt) {
    const provider = section.providers.find(section.provider ?? section.providers.defaultName);
    // Whoever declared the package's provider has settled the question.
    if (!provider || !isPackageProvider(provider)) add(doubt.isLikely ? "doubt" : "note", doubt.message);
  }
  if (config.file.path !== undefined && packageAround(config.file.path) !== undefined) {
    add(
      "note",
      `Web Deploy's parameters cannot reach ${label} once it is encrypted; if the deployment has to set a value there, encrypt on the server instead`,
    );
  }
  if (hasCarriageReturnInCdata(plain.xml)) {
    add(
      "note",
      `.NET will read the CRLF line ends in the CDATA of ${path} as LF; if that matters, write the value as plain text`,
    );
  }
  if (level.isSectionFile && !config.position.owner) {
    add(
      "note",
      `no file nearby points to this one, so make sure that provider "${section.provider ?? ""}" is in effect there and uses this key`,
    );
  }
  const transforms = section.configSource === undefined ? partialTransformsOf(level, section, config.environment) : [];
  for (const problem of transforms) {
    risks.push({ kind: "harm", place: problem.place, message: describeProblem(problem) });
  }
  const tokens = describeTokens(deploymentTokensIn(plain));
  if (tokens) {
    add("harm", `${label} holds ${tokens}, which no later step can replace inside ciphertext; encrypt after that step`);
  }
  return risks;
}

/** What IIS or the runtime would reject, for any of the section's readers. The verification of a write finds the same. */
function hostObstacle(section: ConfigSection): string | undefined {
  const { config, path, location } = section;
  if (config.position.modernProgram?.hasPackage === false) {
    return `the program runs on modern .NET, which cannot decrypt a section by itself; ${ADD_PACKAGE}`;
  }
  if (!SECTIONS_READ_BY_IIS.includes(path)) return undefined;
  const snapshot = config.workspace.snapshot();
  for (const { position, applications } of config.readers) {
    const below = applications.map((one) => virtualPathOf(one).slice(position.virtualPath.length).join("/"));
    for (const at of location === "" ? ["", ...below] : [location]) {
      const problem = integratedModeProblem(
        viewAt(snapshot, snapshot.levelOf(position), at),
        path,
        section.source().element,
      );
      if (problem) return describeProblem(problem);
    }
  }
  return undefined;
}

/** Why a plain section should not be encrypted yet, and what to do first. Undefined if nothing is known against it. */
export function obstacleToEncrypting(
  section: ConfigSection,
  options: ProtectOptions,
  risks: readonly Risk[],
): string | undefined {
  const refusal = attempt(() => checkProtectable(section, options));
  if (refusal instanceof ConfigSealError) {
    return `${section.path} cannot be encrypted, as ${refusal.reason}; ${refusal.hint ?? ""}`;
  }
  const harm = risks.find(({ kind }) => kind === "harm");
  return harm ? withPlace(harm.place ?? {}, harm.message) : hostObstacle(section);
}
