import { accountsReading, useOf } from "../edit/access/accounts.js";
import { type ConfigSection, sectionsOf } from "../edit/section.js";
import { listSection } from "../edit/section-results.js";
import { attempt, ifPossible, unlessError } from "../errors.js";
import { decryptWith } from "../load/encrypted/decryption-cache.js";
import type { Listing } from "../results.js";
import type { Operation } from "./operation.js";
import { rotate } from "./rotate.js";

/** Ciphertext does not name its key. So the key is known only if one that is at hand opens the section. */
function fingerprintOf(section: ConfigSection): string | undefined {
  const { declaration, config } = section;
  if (declaration?.kind === "dpapi" || declaration?.kind === "custom") return undefined;
  // A supplied key hides the store, and may be only a public one.
  const keyrings = attempt(config.keyring.supplied)
    ? [config.keyring, config.keyring.withKey(undefined)]
    : [config.keyring];
  for (const keyring of keyrings) {
    const content = ifPossible(() => decryptWith(section.requireEncrypted(), keyring));
    if (content) return content.protection.key?.fingerprint;
  }
  return undefined;
}

function accountsOf(section: ConfigSection): NonNullable<Listing["accounts"]> {
  return (ifPossible(() => accountsReading(section)) ?? []).map(({ identity, ...use }) => ({
    ...useOf(use),
    account: unlessError(identity)?.account,
  }));
}

export const list: Operation<{ readonly withAccounts: boolean }, readonly Listing[]> = {
  // The files that a rotation changes, also those that nobody loads.
  files: rotate.files,
  borrowsProviders: true,
  runOnText: () => [],
  writes: false,
  run: (config, { withAccounts }) =>
    sectionsOf(config).map((section) => {
      const listing = { ...listSection(section), ...(withAccounts && { accounts: accountsOf(section) }) };
      const fingerprint = listing.protected ? fingerprintOf(section) : undefined;
      return fingerprint === undefined ? listing : { ...listing, fingerprint };
    }),
};
