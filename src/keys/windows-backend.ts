import { createHash, randomBytes } from "node:crypto";
import { attempt, ConfigSealError, shellWord } from "../errors.js";
import { foldCase } from "../files/paths.js";
import type { AccessEntry } from "../types.js";
import { nameOf, sidOf } from "../windows/accounts.js";
import { statusOf } from "../windows/api.js";
import * as capi from "../windows/cryptoapi.js";
import {
  allow,
  GENERIC_ALL,
  GENERIC_READ,
  readDacl,
  withAce,
  withoutGrantsTo,
  writeDacl,
  type Ace,
} from "../windows/descriptor.js";
import { withMutex } from "../windows/mutex.js";
import type { Address, Backend, Scope, StoredContainer } from "./backend.js";
import { readBlob, writePrivateBlob } from "./key-blob.js";
import { RsaKey, type PrivateOperations } from "./rsa-key.js";

const { Status } = capi;
const READ_DATA = 0x1;
const WRITE_DAC = 0x40000;

function keysetAt({ name, scope, csp }: Address): capi.Keyset {
  return { name, machine: scope === "machine", csp };
}

/** Gives the statuses that users meet a message and a remedy each. */
export function explainStatus(error: unknown, { name, csp }: Address): unknown {
  switch (statusOf(error)) {
    case Status.ERROR_ACCESS_DENIED:
    case Status.E_ACCESSDENIED:
    case Status.NTE_PERM:
    case Status.NTE_BAD_KEYSET:
    case Status.NTE_EXISTS:
      return new ConfigSealError("KEY_ACCESS_DENIED", `access to container "${name}" is denied to this account`, {
        hint: `run from an elevated prompt, or have an administrator run: configseal key grant ${shellWord(name)} ACCOUNT`,
      });
    case Status.NTE_KEYSET_NOT_DEF:
    case Status.NTE_PROV_TYPE_NO_MATCH:
      return new ConfigSealError(
        "PROVIDER_INVALID",
        `"${csp ?? ""}" is not an installed CryptoAPI provider of type PROV_RSA_FULL`,
        {
          hint: "check -csp or cspProviderName against: certutil -csplist",
        },
      );
    case Status.NTE_BAD_KEY_STATE:
      return new ConfigSealError("KEY_ACCESS_DENIED", `Windows cannot use the key in container "${name}"`, {
        hint: "this follows a password reset or a cloned system; delete the container and import the key again",
      });
    default:
      return error;
  }
}

function on<T>(address: Address, work: (keyset: capi.Keyset) => T): T {
  try {
    return work(keysetAt(address));
  } catch (error) {
    throw explainStatus(error, address);
  }
}

function operationsOf(address: Address, exportable: boolean): PrivateOperations {
  return {
    unwrap(wrapped, transport, length): Buffer {
      const key = on(address, (keyset) => capi.decryptWithKeyset(keyset, wrapped, transport !== "rsa-1_5"));
      return key?.length === length ? key : randomBytes(length);
    },
    sign: (data) => on(address, (keyset) => capi.signWithKeyset(keyset, data)),
    reveal: exportable ? (): ReturnType<typeof readBlob> => readBlob(on(address, capi.exportPrivateBlob)) : undefined,
  };
}

function accessOf({ kind, mask }: Ace): AccessEntry["access"] {
  if (kind === "deny") return "denied";
  if (mask & GENERIC_ALL || (mask & WRITE_DAC && mask & READ_DATA)) return "full";
  return mask & (GENERIC_READ | READ_DATA) ? "read" : "special";
}

/** The CryptoAPI containers that IIS and aspnet_regiis use. */
export class WindowsBackend implements Backend {
  readonly searchesBothScopes = false;

  placeFor(address: Address): Address {
    return address;
  }

  read(address: Address): StoredContainer | undefined {
    try {
      const { publicBlob, exportable } = capi.describeKey(keysetAt(address));
      const key = new RsaKey(readBlob(publicBlob), operationsOf(address, exportable), { container: address.name });
      return { name: address.name, scope: address.scope, exportable, key, address };
    } catch (error) {
      const status = statusOf(error);
      if (status === Status.NTE_NO_KEY || (status === Status.NTE_BAD_KEYSET && !capi.hasKeyFile(keysetAt(address)))) {
        return undefined;
      }
      throw explainStatus(error, address);
    }
  }

  write(address: Address, { key, exportable }: Pick<StoredContainer, "key" | "exportable">): void {
    if (!key.isPrivate) {
      throw new ConfigSealError("KEY_PUBLIC_ONLY", "a Windows container cannot keep a public key alone", {
        hint: "to encrypt with a public key, pass it with --key or CONFIGSEAL_KEY",
      });
    }
    const blob = writePrivateBlob(key.revealPrivate());
    try {
      on(address, (keyset) => capi.importPrivateBlob(keyset, blob, exportable));
    } finally {
      blob.fill(0);
    }
  }

  remove(address: Address): void {
    on(address, capi.deleteKeyset);
  }

  list(scope: Scope, csp: string | undefined): StoredContainer[] {
    return on({ name: "*", scope, csp }, ({ machine }) => capi.listKeysets(machine, csp)).flatMap((name) => {
      // A machine has many containers that belong to other accounts and services.
      const container = attempt(() => this.read({ name, scope, csp }));
      return container instanceof ConfigSealError ? [] : (container ?? []);
    });
  }

  locked<T>(address: Address, work: () => T): T {
    const name = `configseal-${createHash("sha256").update(foldCase(address.name)).digest("hex")}`;
    return on(address, () => withMutex(name, work));
  }

  grant(address: Address, account: string, full: boolean): void {
    const sid = sidOf(account);
    const dacl = readDacl(on(address, capi.readKeysetSecurity));
    const enough = (ace: Ace): boolean => accessOf(ace) === "full" || (!full && accessOf(ace) === "read");
    if (
      !dacl ||
      dacl.aces.some((ace) => ace.kind === "allow" && !ace.inherited && ace.sid.equals(sid) && enough(ace))
    ) {
      return;
    }
    const granted = withAce(full ? withoutGrantsTo(dacl, sid) : dacl, allow(sid, full ? GENERIC_ALL : GENERIC_READ));
    on(address, (keyset) => capi.writeKeysetSecurity(keyset, writeDacl(granted)));
  }

  revoke(address: Address, account: string): void {
    const sid = sidOf(account);
    const dacl = readDacl(on(address, capi.readKeysetSecurity));
    if (!dacl) {
      throw new ConfigSealError(
        "PLATFORM_UNSUPPORTED",
        `container "${address.name}" has no access list, so everyone can use it`,
        {
          hint: "keep the container on an NTFS volume, or create it again",
        },
      );
    }
    on(address, (keyset) => capi.writeKeysetSecurity(keyset, writeDacl(withoutGrantsTo(dacl, sid))));
  }

  access(address: Address): AccessEntry[] {
    const dacl = readDacl(on(address, capi.readKeysetSecurity));
    if (!dacl) return [{ account: "Everyone", access: "full" }];
    return dacl.aces
      .filter(({ kind }) => kind !== "other")
      .map((ace) => ({ account: nameOf(ace.sid), access: accessOf(ace) }));
  }
}
