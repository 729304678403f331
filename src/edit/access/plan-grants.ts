// Before a file is written: warns of each account that cannot open its keys, or adds the grant to the plan.
import { ConfigSealError, withContext } from "../../errors.js";
import { command, optionWords } from "../../hints.js";
import { Store } from "../../keys/stores/store.js";
import type { Environment } from "../../load/environment.js";
import type { Grant } from "../../plan.js";
import { containerOf, storeOf } from "../../providers/declaration.js";
import type { SectionResult } from "../../results.js";
import type { Config } from "../config.js";
import { ConfigSection } from "../section.js";
import { useOf } from "./accounts.js";
import {
  type AccessProblem,
  accessProblemsOf,
  isPlannedGrant,
  type KeyReaders,
  keyReadersOf,
  optionNaming,
} from "./problems.js";
import { unknownReadersOf } from "./unknown-readers.js";

export interface AccessOptions {
  readonly grant: boolean;
  /** Whether the key store is Windows' own, the only one that IIS uses. */
  readonly usesWindowsStore: boolean;
}

function isListed({ container, options, account }: Grant, { storedKeys }: Environment): boolean {
  try {
    const entries = storedKeys.store().access(container, options);
    return entries.some((entry) => entry.account === account);
  } catch {
    // The container may be only planned, and a program's own store may be unable to say. Granting again does no harm.
    return false;
  }
}

/** A file store cannot say who has access through a group, so every account gets an entry of its own. */
function grantsFor({ declaration, accounts }: KeyReaders): Grant[] {
  const container = containerOf(declaration);
  return accounts.flatMap(({ identity, ...account }) =>
    container === undefined || !identity || identity instanceof ConfigSealError
      ? []
      : [{ container, options: storeOf(declaration), account: identity.account, ...useOf(account) }],
  );
}

function errorOf({ kind, message, remedy }: AccessProblem): ConfigSealError {
  return new ConfigSealError(kind === "missing" ? "KEY_NOT_FOUND" : "KEY_ACCESS_DENIED", message, { hint: remedy });
}

/** Why an account could certainly not open the section, even after the grants that are asked for. */
export function lockoutOf(
  section: ConfigSection,
  { grant, usesWindowsStore }: AccessOptions,
): ConfigSealError | undefined {
  if (!usesWindowsStore) return undefined;
  const store = new Store();
  for (const problem of keyReadersOf(section).flatMap((readers) => accessProblemsOf(section, readers, store))) {
    if (grant && problem.grant) {
      const unknown = store.unknownAccount(problem.grant.account);
      if (unknown) return unknown;
    } else if (problem.isCertain) {
      // The grant command of the remedy would not find a container that is only planned.
      const hint =
        problem.grant &&
        `to grant it too, run this command with ${optionWords(optionNaming(problem.grant)).join(" ")} in place of the paths`;
      return errorOf({ ...problem, remedy: hint ?? problem.remedy });
    }
  }
  return undefined;
}

/** Nobody can be granted for a program whose account is not known. */
function warnOfUnknownPrograms(section: ConfigSection): void {
  const { declaration } = section;
  const container = declaration && containerOf(declaration);
  for (const reader of unknownReadersOf(section)) {
    if (reader.kind !== "program" || container === undefined) continue;
    section.warn(
      `the account that runs ${reader.program} is not known, and needs the key; run: ${command("key grant", [container, "ACCOUNT"])}`,
    );
  }
}

/**
 * Returns an error if a grant was asked for, and an account would still be locked out. The file must not be written
 * then. The other grants are in the plan all the same.
 */
export function planGrants(
  config: Config,
  results: readonly SectionResult[],
  { grant, usesWindowsStore }: AccessOptions,
): ConfigSealError | undefined {
  const store = new Store();
  let failure: ConfigSealError | undefined;
  const { workspace, file, environment } = config;
  for (const { section: path, location, action } of results) {
    const section = new ConfigSection(config, path, location);
    const isNeeded = (one: Grant): boolean => !isPlannedGrant(one, environment) && !isListed(one, environment);
    const fail = (error: ConfigSealError): void => {
      failure ??= withContext(error, { file: file.name, doing: "the file was left as it is" });
    };
    const add = (one: Grant): void => {
      const unknown = store.unknownAccount(one.account);
      if (!unknown) workspace.addGrant(one);
      else if (usesWindowsStore) fail(unknown);
      else {
        workspace.warn(
          `${unknown.reason}, so it was not granted; on the IIS server, run: ${command("key grant", [one.container], { "--iis": true })}`,
        );
      }
    };
    if (action === "rotated") warnOfUnknownPrograms(section);
    for (const { declaration, accounts } of keyReadersOf(section)) {
      // Encrypting a section has warned of its visitors already.
      const readers = {
        declaration,
        accounts: accounts.filter(({ source }) => source !== "caller" || action !== "encrypted"),
      };
      if (grant && !usesWindowsStore) grantsFor(readers).filter(isNeeded).forEach(add);
      for (const problem of accessProblemsOf(section, readers, usesWindowsStore ? store : undefined)) {
        const { isCertain, message, remedy } = problem;
        if (grant && problem.grant) add(problem.grant);
        else if (grant && isCertain) fail(errorOf(problem));
        else config.warn(`${message}; ${remedy}`);
      }
    }
  }
  return failure;
}
