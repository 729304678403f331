// Findings for the accounts that cannot open a section's key.
import { accessProblemsOf, keyReadersOf } from "../edit/access/problems.js";
import type { Config } from "../edit/config.js";
import { sectionsOf } from "../edit/section.js";
import { sameName } from "../files/paths.js";
import { containerId } from "../keys/stored-keys.js";
import type { Grant } from "../plan.js";
import { Store } from "../keys/stores/store.js";
import type { Account } from "../site/iis/pools.js";
import { type Finding, finding } from "./rules.js";

export interface AccessCheck {
  /** Whether the key store is Windows' own, the only one that IIS uses. */
  readonly usesWindowsStore: boolean;
  /** The sites that were asked for, if not all were. It matters only for the machine's files, which every site inherits. */
  readonly sites: readonly string[] | undefined;
}

/** In a dry run, whether an earlier step would have made the grant. */
function isPlanned({ container, options, account }: Grant, { environment }: Config): boolean {
  const id = containerId(container, options);
  return environment.planned.grants.some(
    (one) => sameName(one.account, account) && containerId(one.container, one.options) === id,
  );
}

export function checkAccess(config: Config, { usesWindowsStore, sites }: AccessCheck): Finding[] {
  const store = usesWindowsStore ? new Store() : undefined;
  const isWanted = ({ site }: Account): boolean =>
    config.position.virtualPath.length > 0 || (sites?.includes(site) ?? true);
  return sectionsOf(config).flatMap((section) =>
    keyReadersOf(section)
      .map(({ declaration, accounts }) => ({ declaration, accounts: accounts.filter(isWanted) }))
      .flatMap((readers) => (readers.accounts.length > 0 ? accessProblemsOf(section, readers, store) : []))
      .filter(({ grant }) => !grant || !isPlanned(grant, config))
      .map(({ kind, isCertain, message, remedy }): Finding => ({
        ...finding(
          kind === "missing" ? "missing-container" : "pool-access",
          section.place,
          `${section.label}: ${message}`,
          remedy,
        ),
        severity: isCertain ? "error" : "warning",
      })),
  );
}
