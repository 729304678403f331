import { createHash, randomBytes } from "node:crypto";
import { attempt, ConfigSealError, hasCode, orThrow } from "../../errors.js";
import { foldCase } from "../../files/paths.js";
import { command } from "../../hints.js";
import type { AccessEntry } from "../../types.js";
import { givesRead } from "../../windows/access-check.js";
import { nameOf, sidOf } from "../../windows/accounts.js";
import { statusOf } from "../../windows/api.js";
import * as capi from "../../windows/cryptoapi.js";
import {
  type Ace,
  allow,
  detached,
  GENERIC_ALL,
  GENERIC_READ,
  readDacl,
  withAce,
  withoutGrantsTo,
  writeDacl,
} from "../../windows/descriptor.js";
import { withMutex } from "../../windows/mutex.js";
import { readKeyTime, writeKeyTime } from "../../windows/registry.js";
import { currentUserSid } from "../../windows/token.js";
import { readBlob, writePrivateBlob } from "../formats/key-blob.js";
import { type PrivateOperations, RsaKey } from "../rsa-key.js";
import {
  type Address,
  type Backend,
  type ContainerContent,
  type Scope,
  type SkipHandler,
  type StoredContainer,
  timeIn,
} from "./backend.js";
import { keysetAccess } from "./keyset-access.js";
import type { AccessResult, PoolIdentity } from "./pool-access.js";

const { Status } = capi;
const READ_DATA = 0x1;
const WRITE_DAC = 0x40000;

function keysetAt({ name, scope, csp }: Address): capi.Keyset {
  return { name, machine: scope === "machine", csp };
}

/** Converts a common Windows status to an error with a message and a hint. */
export function explainStatus(error: unknown, { name, csp }: Address): unknown {
  switch (statusOf(error)) {
    case Status.ERROR_ACCESS_DENIED:
    case Status.E_ACCESSDENIED:
    case Status.NTE_PERM:
    case Status.NTE_BAD_KEYSET:
    case Status.NTE_EXISTS:
      return new ConfigSealError("KEY_ACCESS_DENIED", `access to container "${name}" is denied to this account`, {
        hint: `run from an elevated prompt, or have an administrator run: ${command("key grant", [name, "ACCOUNT"])}`,
      });
    case Status.NTE_KEYSET_NOT_DEF:
    case Status.NTE_PROV_TYPE_NO_MATCH:
      return new ConfigSealError(
        "PROVIDER_INVALID",
        `"${csp ?? ""}" is not an installed CryptoAPI provider of type PROV_RSA_FULL`,
        {
          hint: "check --csp, -csp or cspProviderName against: certutil -csplist",
        },
      );
    case Status.NTE_BAD_KEY_STATE:
    case Status.NTE_KEYSET_ENTRY_BAD:
      return new ConfigSealError("KEY_INVALID", `Windows cannot use the key in container "${name}"`, {
        hint: "this follows damage, a password reset or a cloned system; delete the container and import the key again",
      });
    // Not treated as missing: any account can make an empty container, and could read a key that was put into it.
    case Status.NTE_NO_KEY:
      return new ConfigSealError("KEY_INVALID", `container "${name}" exists but holds no exchange key`, {
        hint: `unless another program needs it, run: ${command("key delete", [name])}`,
      });
    case Status.ERROR_FILE_NOT_FOUND:
      return new ConfigSealError(
        "KEY_ACCESS_DENIED",
        "this account's profile, which holds its containers, is not loaded",
        {
          hint: "use a machine container, or load the profile (for an application pool: loadUserProfile)",
        },
      );
    case Status.ERROR_BUSY:
      return new ConfigSealError("FILE_LOCKED", `another program is using container "${name}"`, {
        hint: "stop it and try again",
      });
    default:
      return error;
  }
}

function withKeyset<T>(address: Address, work: (keyset: capi.Keyset) => T): T {
  try {
    return work(keysetAt(address));
  } catch (error) {
    throw explainStatus(error, address);
  }
}

function operationsOf(address: Address, exportable: boolean): PrivateOperations {
  return {
    unwrap(wrapped, transport, length): Buffer {
      const key = withKeyset(address, (keyset) => capi.decryptWithKeyset(keyset, wrapped, transport !== "rsa-1_5"));
      return key?.length === length ? key : randomBytes(length);
    },
    sign: (data) => withKeyset(address, (keyset) => capi.signWithKeyset(keyset, data)),
    reveal: exportable
      ? (): ReturnType<typeof readBlob> => readBlob(withKeyset(address, capi.exportPrivateBlob))
      : undefined,
  };
}

function loadContainer(address: Address): StoredContainer | undefined {
  try {
    const { publicBlob, exportable } = capi.describeKey(keysetAt(address));
    const key = new RsaKey(readBlob(publicBlob), operationsOf(address, exportable), { container: address.name });
    const created = timeIn(readKeyTime(key.fingerprint, address.scope === "machine"));
    return { name: address.name, scope: address.scope, exportable, key, address, created };
  } catch (error) {
    if (statusOf(error) === Status.NTE_BAD_KEYSET && !capi.hasKeyFile(keysetAt(address))) return undefined;
    throw explainStatus(error, address);
  }
}

function withBlob(address: Address, key: RsaKey, use: (keyset: capi.Keyset, blob: Buffer) => void): void {
  if (!key.isPrivate) {
    throw new ConfigSealError("KEY_PUBLIC_ONLY", "a Windows container cannot keep a public key alone", {
      hint: "to encrypt with a public key, pass it with --key or CONFIGSEAL_KEY",
    });
  }
  const blob = writePrivateBlob(key.revealPrivate());
  try {
    withKeyset(address, (keyset) => use(keyset, blob));
  } finally {
    blob.fill(0);
  }
}

function accessOf({ kind, mask }: Ace): AccessEntry["access"] {
  if (kind === "deny") return "denied";
  if (mask & GENERIC_ALL || (mask & WRITE_DAC && mask & READ_DATA)) return "full";
  return mask & (GENERIC_READ | READ_DATA) ? "read" : "special";
}

/** The CryptoAPI containers that IIS and aspnet_regiis use. */
export class WindowsBackend implements Backend {
  readonly searchesBothScopes = false;

  writeAddressFor(address: Address): Address {
    return address;
  }

  read(address: Address): StoredContainer | undefined {
    const found = attempt(() => loadContainer(address));
    if (!hasCode(found, "KEY_INVALID")) return orThrow(found);
    // Another run may have created the container, and not yet imported the key.
    return this.locked(address, () => loadContainer(address));
  }

  write(address: Address, { key, exportable, created }: ContainerContent): void {
    withBlob(address, key, (keyset, blob) => capi.importPrivateBlob(keyset, blob, exportable));
    if (created !== undefined) writeKeyTime(key.fingerprint, address.scope === "machine", created);
  }

  checkKey(address: Address, key: RsaKey): void {
    withBlob(address, key, capi.tryPrivateBlob);
  }

  copy({ address, key, exportable }: StoredContainer, to: Address): boolean {
    if (!exportable) return false;
    const dacl = readDacl(withKeyset(address, capi.readKeysetSecurity));
    withBlob(to, key, (keyset, blob) => capi.importPrivateBlob(keyset, blob, exportable, dacl && detached(dacl)));
    return true;
  }

  remove(address: Address): void {
    withKeyset(address, capi.deleteKeyset);
  }

  list(scope: Scope, csp: string | undefined, onSkipped: SkipHandler): StoredContainer[] {
    const names = attempt(() => withKeyset({ name: "*", scope, csp }, ({ machine }) => capi.listKeysets(machine, csp)));
    if (names instanceof ConfigSealError) {
      // A remote session may have no profile, which must not hide the machine's containers.
      if (scope === "machine" || names.code !== "KEY_ACCESS_DENIED") throw names;
      onSkipped(names);
      return [];
    }
    return names.flatMap((name) => {
      // A machine has many containers that belong to other accounts and services, or only sign.
      const container = attempt(() => loadContainer({ name, scope, csp }));
      if (!(container instanceof ConfigSealError)) return container ?? [];
      onSkipped(container);
      return [];
    });
  }

  locked<T>(address: Address, work: () => T): T {
    const digest = createHash("sha256").update(foldCase(address.name));
    if (address.scope === "user") digest.update(currentUserSid());
    return withMutex(`configseal-${digest.digest("hex")}`, work);
  }

  checkAccount(account: string): void {
    sidOf(account);
  }

  grant(address: Address, account: string, full: boolean): void {
    const sid = sidOf(account);
    const dacl = readDacl(withKeyset(address, capi.readKeysetSecurity));
    const isEnough = (ace: Ace): boolean => accessOf(ace) === "full" || (!full && givesRead(ace));
    if (
      !dacl ||
      dacl.aces.some((ace) => ace.kind === "allow" && !ace.inherited && ace.sid.equals(sid) && isEnough(ace))
    ) {
      return;
    }
    const granted = withAce(full ? withoutGrantsTo(dacl, sid) : dacl, allow(sid, full ? GENERIC_ALL : GENERIC_READ));
    withKeyset(address, (keyset) => capi.writeKeysetSecurity(keyset, writeDacl(granted)));
  }

  revoke(address: Address, account: string): void {
    const sid = sidOf(account, true); // The grant remains after its pool is deleted.
    const dacl = readDacl(withKeyset(address, capi.readKeysetSecurity));
    if (!dacl) {
      throw new ConfigSealError(
        "PLATFORM_UNSUPPORTED",
        `container "${address.name}" has no access list, so everyone can use it`,
        {
          hint: "keep the container on an NTFS volume, or create it again",
        },
      );
    }
    withKeyset(address, (keyset) => capi.writeKeysetSecurity(keyset, writeDacl(withoutGrantsTo(dacl, sid))));
  }

  access(address: Address): AccessEntry[] {
    const dacl = readDacl(withKeyset(address, capi.readKeysetSecurity));
    if (!dacl) return [{ account: "Everyone", access: "full" }];
    return dacl.aces
      .filter(({ kind }) => kind !== "other")
      .map((ace) => ({ account: nameOf(ace.sid), access: accessOf(ace) }));
  }

  checkPoolAccess(address: Address, identity: PoolIdentity): AccessResult {
    return withKeyset(address, (keyset) => keysetAccess(keyset, identity));
  }
}
