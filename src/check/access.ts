// Findings for the accounts that cannot open a section's key.
import { accessProblemsOf, keyReadersOf } from "../edit/access/problems.js";
import type { Config } from "../edit/config.js";
import { sectionsOf } from "../edit/section.js";
import { Store } from "../keys/stores/store.js";
import type { Account } from "../site/iis/pools.js";
import { type Finding, finding } from "./finding.js";

export interface AccessCheck {
  /** Whether the key store is Windows' own, the only one that IIS uses. */
  readonly usesWindowsStore: boolean;
  /** The sites that were asked for, if not all were. It matters only for the machine's files, which every site inherits. */
  readonly sites: readonly string[] | undefined;
}

export function checkAccess(config: Config, { usesWindowsStore, sites }: AccessCheck): Finding[] {
  const store = usesWindowsStore ? new Store() : undefined;
  const isWanted = ({ site }: Account): boolean =>
    config.position.virtualPath.length > 0 || (sites?.includes(site) ?? true);
  return sectionsOf(config).flatMap((section) =>
    keyReadersOf(section)
      .map(({ declaration, accounts }) => ({ declaration, accounts: accounts.filter(isWanted) }))
      .flatMap((readers) => (readers.accounts.length > 0 ? accessProblemsOf(section, readers, store) : []))
      .map(({ kind, isCertain, message, remedy }): Finding => ({
        ...finding(
          kind === "missing" ? "missing-container" : "pool-access",
          section.place,
          `${section.label}: ${message}`,
          remedy,
        ),
        section: { path: section.path, location: section.location },
        fault: message,
        severity: isCertain ? "error" : "warning",
      })),
  );
}
