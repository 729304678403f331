// Whether the accounts that will decrypt a section can open its key.
import { attempt, ConfigSealError, ifPossible } from "../../errors.js";
import { sameName } from "../../files/paths.js";
import { command, type OptionsOf } from "../../hints.js";
import { containerId } from "../../keys/stored-keys.js";
import { checkCertificateAccess, IMPORT_INTO_CRYPTOAPI } from "../../keys/stores/certificate-store.js";
import type { AccessResult } from "../../keys/stores/pool-access.js";
import type { Store } from "../../keys/stores/store.js";
import type { Environment } from "../../load/environment.js";
import type { Grant } from "../../plan.js";
import { containerOf, keyIdentityOf, type ProviderDeclaration, storeOf } from "../../providers/declaration.js";
import { certificateOf } from "../../providers/pkcs12.js";
import type { AccountUse } from "../../results.js";
import type { Account } from "../../site/iis/pools.js";
import type { CertificateAddress } from "../../windows/certificate-store.js";
import { sectionsSharingFile } from "../linked-files.js";
import type { ConfigSection } from "../section.js";
import { accountsFor, describeAccount, distinctAccounts, useOf } from "./accounts.js";

export interface AccessProblem {
  /** `missing` is a key that no account can open. */
  readonly kind: "missing" | "access";
  readonly isCertain: boolean;
  readonly message: string;
  readonly remedy: string;
  /** Set where a grant would solve it. */
  readonly grant?: Grant;
}

/** A section's key, and who needs it. */
export interface KeyReaders {
  readonly declaration: ProviderDeclaration;
  readonly accounts: readonly Account[];
}

/** One entry for each key that the section's provider stands for. Empty for a plain section. */
export function keyReadersOf(section: ConfigSection): KeyReaders[] {
  const provider = ifPossible(() => section.provider);
  if (provider === undefined) return [];
  const byKey = new Map<string, KeyReaders>();
  for (const one of [section, ...sectionsSharingFile(section)]) {
    for (const reader of one.config.readers) {
      const accounts = accountsFor(one, reader);
      const declaration =
        accounts.length > 0 && one.config.at(reader.position).providersAt(one.location).find(provider);
      if (!declaration) continue;
      const earlier = byKey.get(keyIdentityOf(declaration))?.accounts ?? [];
      byKey.set(keyIdentityOf(declaration), { declaration, accounts: distinctAccounts([...earlier, ...accounts]) });
    }
  }
  return [...byKey.values()];
}

/** The option that stands for a site's accounts, or for a service's. */
export function optionNaming({ site, service }: AccountUse): OptionsOf<"key grant"> {
  return service === undefined ? { "--site": site } : { "--service": service };
}

function grantCommand(container: string, account: Account): string {
  return command("key grant", [container], optionNaming(account));
}

function missingKey(message: string, remedy: string): AccessProblem {
  return { kind: "missing", isCertain: true, message, remedy };
}

function missingContainer(
  section: ConfigSection,
  container: string,
  { declaration, accounts }: KeyReaders,
  store: Store,
): AccessProblem | undefined {
  const { user: isUsers, csp } = storeOf(declaration);
  const grants = (granted: string): string[] => [...new Set(accounts.map((one) => grantCommand(granted, one)))];
  const missing = (where: string, lead: string, commands: string[]): AccessProblem =>
    missingKey(`container "${container}" is ${where}`, `${lead}: ${commands.join("; ")}`);
  if (isUsers) {
    const successor = `${container}Machine`;
    return missing("in a user's store, where a pool does not look", "run", [
      command("key create", [successor], { "--exportable": true }),
      ...grants(successor),
      command("rotate", [section.config.file.name ?? ""], { "--to": successor }),
    ]);
  }
  const isIn = (user: boolean): boolean => attempt(() => store.find(container, { user, csp })) !== undefined;
  if (isIn(false)) return undefined;
  return isIn(true)
    ? missing("only in this user's store, where a pool or a service does not look", "run", [
        `${command("key export", [container], { "--user": true, "--private": true })} | ${command("key import", [container, "-"])}`,
        ...grants(container),
      ])
    : missing("not on this machine", "bring its key file, and run", [
        command("key import", [container]),
        ...grants(container),
      ]);
}

function problemFor(account: Account, key: string, { verdict, reason }: AccessResult, remedy: string): AccessProblem {
  const { condition } = account;
  const message =
    `${describeAccount(account)} ${verdict === "no" ? "cannot" : "may not be able to"} open ${key}: ${reason}` +
    (condition ? `; that matters only ${condition}` : "");
  return { kind: "access", isCertain: verdict === "no" && !condition, message, remedy };
}

/** For an account whose name is not known. `grantTo` says how to grant one that is. */
function unknownAccount(account: Account, key: string, grantTo: string): AccessProblem {
  const { identity } = account;
  const reason =
    identity instanceof ConfigSealError ? identity.reason : "a request decrypts as the user who has signed in";
  const remedy =
    identity instanceof ConfigSealError
      ? (identity.hint ?? grantTo)
      : `read the section in Application_Start, which runs as the pool; or for a group that has those users, ${grantTo}`;
  return problemFor(account, key, { verdict: "unknown", reason }, remedy);
}

function accessResultOf(check: () => AccessResult | undefined): AccessResult | undefined {
  const result = attempt(check);
  if (!(result instanceof ConfigSealError)) return result?.verdict === "yes" ? undefined : result;
  return { verdict: "unknown", reason: result.reason };
}

/** In a dry run, whether an earlier plan would have made the grant. */
export function isPlannedGrant({ container, options, account }: Grant, { planned }: Environment): boolean {
  const id = containerId(container, options);
  return planned.grants.some((one) => sameName(one.account, account) && containerId(one.container, one.options) === id);
}

function containerProblems(
  section: ConfigSection,
  container: string,
  readers: KeyReaders,
  store: Store | undefined,
): AccessProblem[] {
  const options = storeOf(readers.declaration);
  // A service can have the key in the store of its own account, which cannot be seen from here.
  if (options.user && readers.accounts.every(({ source }) => source === "service")) return [];
  const key = `container "${container}"`;
  const isPlanned = section.config.keyring.isPlanned(container, options);
  const missing = store && !isPlanned ? missingContainer(section, container, readers, store) : undefined;
  if (missing) return [missing];
  return readers.accounts.flatMap((account): AccessProblem[] => {
    const { identity } = account;
    if (!identity || identity instanceof ConfigSealError) {
      return store || !identity
        ? [unknownAccount(account, key, `run: ${command("key grant", [container, "ACCOUNT"])}`)]
        : [];
    }
    if (!store || (isPlanned && identity.type === "LocalSystem")) return [];
    const grant = { container, options, account: identity.account, ...useOf(account) };
    if (isPlannedGrant(grant, section.config.environment)) return [];
    const result: AccessResult | undefined = isPlanned
      ? { verdict: "no", reason: "a new container is granted only to administrators" }
      : accessResultOf(() => store.checkPoolAccess(container, identity, options));
    if (!result) return [];
    const remedy = `run: ${grantCommand(container, account)}`;
    if (result.deniedTo !== undefined) {
      return [
        problemFor(
          account,
          key,
          result,
          `take the deny entry for ${result.deniedTo} off the container's file, then ${remedy}`,
        ),
      ];
    }
    return [{ ...problemFor(account, key, result, remedy), grant }];
  });
}

function certificateProblems(address: CertificateAddress, { accounts }: KeyReaders): AccessProblem[] {
  const key = `the private key of certificate ${address.thumbprint}`;
  const grantTo = (account: string): string => `give ${account} read access with Manage Private Keys in certlm.msc`;
  return accounts.flatMap((account): AccessProblem[] => {
    const { identity } = account;
    if (!identity || identity instanceof ConfigSealError) return [unknownAccount(account, key, grantTo("it"))];
    const result = attempt(() => checkCertificateAccess(address, identity));
    if (result instanceof ConfigSealError) {
      return [missingKey(result.reason, "import the certificate's PFX into that store")];
    }
    if (!result || result.verdict === "yes") return [];
    return [problemFor(account, key, result, result.isCng ? IMPORT_INTO_CRYPTOAPI : grantTo(identity.account))];
  });
}

/** `store` is Windows' own. IIS uses no other, so without it only what needs no store is reported. */
export function accessProblemsOf(
  section: ConfigSection,
  readers: KeyReaders,
  store: Store | undefined,
): AccessProblem[] {
  const [container, certificate] = [containerOf(readers.declaration), certificateOf(readers.declaration)];
  if (container !== undefined) return containerProblems(section, container, readers, store);
  return certificate && store ? certificateProblems(certificate, readers) : [];
}
