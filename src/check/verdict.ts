// Decides whether a plain section can be encrypted. `check` words its remedy from that, and `secure` acts on it.
import { basename } from "node:path";
import { obstacleToEncrypting, type Risk, risksOfEncrypting } from "../edit/encryption/obstacles.js";
import type { ConfigSection } from "../edit/section.js";
import { placeName } from "../errors.js";
import type { Advice } from "../hints.js";
import { declarationProblems } from "../load/encrypted/provider-table.js";
import { listProblems } from "../load/inputs.js";
import { IDENTITY } from "../load/rules/host.js";
import { attributeOf, loadSection } from "../load/section.js";
import { manifestEntryOf, UPDATE_MANIFEST } from "../site/programs.js";
import type { Unloaded } from "../site/unloaded.js";
import type { ProtectOptions } from "../types.js";
import type { Finding } from "./finding.js";
import type { Verdict } from "./remedy.js";

export interface Circumstances {
  /** Why nobody loads the file, if that is so. */
  readonly unloaded?: Unloaded | undefined;
  /** Whether it is one of the machine's files, which a search of IIS has come by. */
  readonly isAboveSites?: boolean | undefined;
  /** How the section would be encrypted. Default: with the file's default provider. */
  readonly protection?: Pick<ProtectOptions, "container" | "cipher"> | undefined;
}

function providerFault({ config, location }: ConfigSection, { container }: ProtectOptions): string | undefined {
  const table = config.providersAt(location);
  const provider = container === undefined ? table.find(table.defaultName) : undefined;
  const [fault] = [...listProblems(config.outlineAt(location)), ...(provider ? declarationProblems(provider) : [])];
  if (fault) return `repair the providers at ${placeName(fault.place)}, which encryption needs`;
  return (provider ?? container) ? undefined : `declare the default provider "${table.defaultName}"`;
}

/** Without impersonation, the password is never used. */
function isUnusedIdentity({ config, path, location }: ConfigSection): boolean {
  if (path !== IDENTITY) return false;
  const loaded = loadSection(config.viewAt(location), path, { decrypts: false });
  return loaded.unread.length === 0 && attributeOf(loaded, "impersonate")?.toLowerCase() !== "true";
}

function reasonToBlock(
  section: ConfigSection,
  risks: readonly Risk[],
  { unloaded, protection = {} }: Circumstances,
): string | undefined {
  if (unloaded === "not-served") {
    return "IIS runs no .NET Framework here that could decrypt this file; move the secret out of it";
  }
  return obstacleToEncrypting(section, protection, risks) ?? providerFault(section, protection);
}

function doubtAbout(
  section: ConfigSection,
  advice: Advice,
  risks: readonly Risk[],
  circumstances: Circumstances,
): Verdict | undefined {
  const { unloaded, isAboveSites, protection: { container } = {} } = circumstances;
  const doubt = (reason: string, more: Partial<Advice> = {}): Verdict => ({
    kind: "doubt",
    reason,
    advice: { ...advice, text: "to encrypt it all the same, run", ...more },
  });
  if (isAboveSites) {
    return doubt(
      "every .NET Framework program on this machine reads this file, and their accounts are not known; move the secret to the site that needs it",
    );
  }
  if (unloaded === "other") {
    return doubt("no configuration file points to this one, so a program may read it as plain XML", {
      text: "if it is opened with ConfigurationManager, run",
      ...(container !== undefined && { command: { name: "secure", options: { "--container": container } } }),
    });
  }
  const risk = risks.find(({ kind }) => kind === "doubt");
  if (risk) return doubt(risk.message);
  const { file, environment } = section.config;
  const entry = [file, section.source().file]
    .map(({ path = "" }) => manifestEntryOf(path, file.path ?? "", environment.disk))
    .find(Boolean);
  if (!entry) return undefined;
  return doubt(`${basename(entry.manifest)} has a hash of this file, so ClickOnce would refuse the changed file`, {
    next: `then ${UPDATE_MANIFEST}`,
  });
}

function commandFor({ config, path, location }: ConfigSection, { container, cipher }: ProtectOptions = {}): Advice {
  const options = { "-s": path, "--location": location, "--container": container, "--cipher": cipher };
  return {
    text: "run",
    command: { name: "encrypt", options },
    file: config.file.path,
  };
}

/** `others` are the section's other findings, which an audit without the key would no longer see in ciphertext. */
export function verdictOn(section: ConfigSection, others: readonly Finding[], circumstances: Circumstances): Verdict {
  const risks = risksOfEncrypting(section, section.source().element);
  const reason = reasonToBlock(section, risks, circumstances);
  if (reason !== undefined) {
    const unused = "remove userName and password, which are not used while impersonate is false";
    return { kind: "blocked", reason: isUnusedIdentity(section) ? unused : reason };
  }
  const error = others.find(({ severity, stopsLoading }) => severity === "error" || stopsLoading);
  if (error) {
    return {
      kind: "blocked",
      reason: `encrypting now would hide the ${error.rule} finding; fix or suppress that finding`,
    };
  }
  const advice = commandFor(section, circumstances.protection);
  const limit = risks.find(({ kind }) => kind === "readable")?.message;
  return (
    doubtAbout(section, advice, risks, circumstances) ?? { kind: "encrypt", advice, hides: others[0]?.rule, limit }
  );
}
