// Reads the access list of a CryptoAPI container, for both key containers and the private keys of certificates.
import { ifPossible } from "../../errors.js";
import { sidOf } from "../../windows/accounts.js";
import { type Keyset, readKeysetSecurity } from "../../windows/cryptoapi.js";
import { DACL_SECURITY_INFORMATION, formatSid, OWNER_SECURITY_INFORMATION } from "../../windows/descriptor.js";
import { principalOf } from "../../windows/groups.js";
import { currentUserSid } from "../../windows/token.js";
import { type AccessResult, poolAccessTo, type PoolIdentity } from "./pool-access.js";

/** Undefined if Windows does not know the account. */
function sidOfIdentity({ account }: PoolIdentity): string | undefined {
  return ifPossible(() => formatSid(sidOf(account, true)));
}

export function isCurrentAccount(identity: PoolIdentity): boolean {
  return sidOfIdentity(identity) === formatSid(currentUserSid());
}

export function keysetAccess(keyset: Keyset, identity: PoolIdentity): AccessResult {
  if (!keyset.machine) {
    return isCurrentAccount(identity)
      ? { verdict: "unknown", reason: "it is in the account's own store, which needs loadUserProfile" }
      : { verdict: "no", reason: "it is in another account's user store" };
  }
  const descriptor = readKeysetSecurity(keyset, OWNER_SECURITY_INFORMATION | DACL_SECURITY_INFORMATION);
  return poolAccessTo(descriptor, identity, sidOfIdentity(identity), principalOf);
}
