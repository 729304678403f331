// What `secure` does to one configuration: it encrypts each section that has a readable secret, if that harms nobody.
import { basename } from "node:path";
import { readableSectionsOf, type ReadableSection } from "../check/secrets/by-section.js";
import { type AccessOptions, lockoutOf } from "../edit/access/plan-grants.js";
import type { Config } from "../edit/config.js";
import { obstacleToEncrypting } from "../edit/encryption/obstacles.js";
import { usesContainer } from "../edit/providers/choose.js";
import { encryptAndReport, unchanged } from "../edit/section-results.js";
import { type ConfigSection, sectionsOf } from "../edit/section.js";
import { verifyEdits } from "../edit/verify.js";
import { attempt, ConfigSealError, type Place } from "../errors.js";
import { sameName } from "../files/paths.js";
import { DEFAULT_CONTAINER } from "../keys/stores/store.js";
import type { SectionResult } from "../results.js";
import { manifestEntryOf, UPDATE_MANIFEST } from "../site/programs.js";
import type { Cipher } from "../types.js";

export interface Securing {
  readonly container: string;
  readonly cipher: Cipher;
  /** How to tell whether a section's readers can open the key. Undefined if that cannot be told from here. */
  readonly readers: AccessOptions | undefined;
  /** The machine's own files, which a search of IIS comes by. */
  readonly machineFiles: readonly string[];
  /** Set if the container is only planned, and has no backup. The job then only says why it leaves each section. */
  readonly mustNotEncrypt?: boolean;
}

/** A section that keeps its readable secrets. */
export interface LeftSection extends Pick<SectionResult, "file" | "section" | "location"> {
  readonly reason: string;
  /** The messages of the audit's findings in it. */
  readonly secrets: readonly string[];
}

export interface SecuringReport {
  readonly sections: readonly SectionResult[];
  readonly left: readonly LeftSection[];
  /** Whether a section was encrypted before, with any key. */
  readonly hadCiphertext: boolean;
}

const SHARED_BY_ALL =
  "every .NET Framework program on this machine reads this file, and their accounts are not known; move the secret to the site that needs it";

/** `encrypt` only warns of this, since its user may be about to sign the manifest again. */
function clickOnceObstacle(section: ConfigSection): string | undefined {
  const { file, environment } = section.config;
  const entry = [file, section.source().file]
    .map(({ path = "" }) => manifestEntryOf(path, file.path ?? "", environment.disk))
    .find(Boolean);
  if (!entry) return undefined;
  const reason = `${basename(entry.manifest)} has a hash of this file, so ClickOnce would refuse the changed file`;
  return `${reason}; encrypt the section with configseal encrypt, and then ${UPDATE_MANIFEST}`;
}

function reasonToLeave({ section, fault }: ReadableSection, { container, machineFiles }: Securing): string | undefined {
  if (machineFiles.includes(section.config.file.path ?? "")) return SHARED_BY_ALL;
  const obstacle = obstacleToEncrypting(section, { container }) ?? clickOnceObstacle(section);
  if (obstacle !== undefined || !fault) return obstacle;
  return `encrypting now would hide the ${fault.rule} finding; fix or suppress that finding`;
}

/** Returns the reason if the section stays as it was. */
function tryToEncrypt({ section }: ReadableSection, job: Securing): SectionResult | string {
  const { container, cipher, readers } = job;
  const { workspace } = section.config;
  const result = attempt(() =>
    workspace.undoOnError(() => {
      const encrypted = encryptAndReport(section, { container, cipher });
      verifyEdits(workspace, { verb: "encrypt" });
      const lockout = readers && lockoutOf(section, readers);
      if (lockout) throw lockout;
      if (job.mustNotEncrypt) throw new ConfigSealError("FILE_CHANGED", "the file has just changed; run this again");
      return encrypted;
    }),
  );
  if (!(result instanceof ConfigSealError)) return result;
  return result.hint === undefined ? result.reason : `${result.reason}; ${result.hint}`;
}

export function secureConfig(config: Config, job: Securing, isUnloaded: boolean): SecuringReport {
  const encrypted = sectionsOf(config).filter((section) => attempt(() => section.isProtected) === true);
  const hadCiphertext = encrypted.length > 0;
  if (isUnloaded) return { sections: [], left: [], hadCiphertext };
  // These are reported too, so that their readers are granted.
  const sections = encrypted
    .filter(({ declaration }) => usesContainer(declaration, job.container))
    .map((section) => unchanged(section, "is already encrypted"));
  const left: LeftSection[] = [];

  // Every reason is found before the first edit, while the line numbers are those of the file on the disk.
  const candidates = readableSectionsOf(config).map((one) => ({ one, obstacle: reasonToLeave(one, job) }));
  for (const { one, obstacle } of candidates) {
    const outcome = obstacle ?? tryToEncrypt(one, job);
    if (typeof outcome !== "string") sections.push(outcome);
    else {
      const { file, section, location } = unchanged(one.section, outcome);
      left.push({ file, section, location, reason: outcome, secrets: one.secrets.map(({ message }) => message) });
    }
  }
  return { sections, left, hadCiphertext };
}

/** Where the file, or one above it, names a container. Every machine names the default one, so there only ciphertext counts. */
export function placeNaming(config: Config, container: string): Place | undefined {
  for (const { position } of config.readers) {
    const asRead = config.at(position);
    const sections = sectionsOf(asRead);
    const user = sections.find((section) => attempt(() => usesContainer(section.declaration, container)) === true);
    if (user) return user.place;
    if (sameName(container, DEFAULT_CONTAINER)) continue;
    for (const location of new Set(["", ...sections.map((section) => section.location)])) {
      const declaration = asRead.providersAt(location).declarations.find((one) => usesContainer(one, container));
      if (declaration) return { file: config.file.name, ...declaration.place() };
    }
  }
  return undefined;
}
