// The key of a certificate in the Windows certificate store. The private key never leaves its provider.
import { randomBytes, X509Certificate } from "node:crypto";
import { attempt, ConfigSealError, hasCode, orThrow } from "../../errors.js";
import { statusOf, tryWin32 } from "../../windows/api.js";
import {
  type CertificateAddress,
  locatePrivateKey,
  readCertificate,
  withPrivateKey,
} from "../../windows/certificate-store.js";
import { checkKeyset, isKeyFileMissing, type Keyset, Status } from "../../windows/cryptoapi.js";
import { type PrivateOperations, RsaKey } from "../rsa-key.js";
import { isCurrentAccount, keysetAccess } from "./keyset-access.js";
import type { AccessResult, PoolIdentity } from "./pool-access.js";

const IMPORT_PFX = "import its PFX into that store, or pass the PFX with --key";
export const CNG_KEY = "is a CNG key, and the PKCS#12 provider can use only CryptoAPI keys";
export const IMPORT_INTO_CRYPTOAPI =
  'import its PFX again with: certutil -csp "Microsoft Enhanced RSA and AES Cryptographic Provider" -importpfx FILE AT_KEYEXCHANGE';

function storeNameOf({ machine }: CertificateAddress): string {
  return `${machine ? "LocalMachine" : "CurrentUser"}\\My`;
}

function labelOf(address: CertificateAddress): string {
  return `certificate ${address.thumbprint} in ${storeNameOf(address)}`;
}

/** Undefined if the store has no such certificate. */
function findCertificate(address: CertificateAddress): X509Certificate | undefined {
  if (!/^[\dA-F]{40}$/i.test(address.thumbprint)) return undefined;
  try {
    return new X509Certificate(readCertificate(address));
  } catch (error) {
    const status = statusOf(error);
    if (status === Status.CRYPT_E_NOT_FOUND || status === Status.ERROR_FILE_NOT_FOUND) return undefined;
    if (status !== Status.ERROR_ACCESS_DENIED && status !== Status.E_ACCESSDENIED) throw error;
    throw new ConfigSealError("KEY_ACCESS_DENIED", `access to ${storeNameOf(address)} is denied to this account`, {
      hint: "run from an elevated prompt, or pass the certificate with --key",
    });
  }
}

function notFoundError(address: CertificateAddress): ConfigSealError {
  const other = { ...address, machine: !address.machine };
  const isInOtherStore = attempt(() => findCertificate(other)) instanceof X509Certificate;
  const reason = `${storeNameOf(address)} has no certificate with thumbprint ${address.thumbprint}`;
  return new ConfigSealError("KEY_NOT_FOUND", reason, {
    hint: isInOtherStore
      ? `${storeNameOf(other)} has it; import it into the other store, or change the provider's storeLocation`
      : "import it there, or pass it with --key: a .cer file to encrypt, or a PFX or PEM with its private key to decrypt",
  });
}

function explainKeyStatus(error: unknown, address: CertificateAddress): unknown {
  const key = `the private key of ${labelOf(address)}`;
  const grant = "run from an elevated prompt, or give this account access with Manage Private Keys in certlm.msc";
  switch (statusOf(error)) {
    case Status.CRYPT_E_NO_KEY_PROPERTY:
    case Status.CRYPT_E_NOT_FOUND:
      return new ConfigSealError("KEY_PUBLIC_ONLY", `${labelOf(address)} has no private key`, { hint: IMPORT_PFX });
    case Status.ERROR_ACCESS_DENIED:
    case Status.E_ACCESSDENIED:
    case Status.NTE_PERM:
      return new ConfigSealError("KEY_ACCESS_DENIED", `this account may not decrypt with ${key}`, { hint: grant });
    // Windows gives the same status for a denied key and a deleted key.
    case Status.NTE_BAD_KEYSET:
      return new ConfigSealError("KEY_ACCESS_DENIED", `${key} has been deleted, or this account has no access to it`, {
        hint: `${grant}; if it is gone, ${IMPORT_PFX}`,
      });
    case Status.NTE_SILENT_CONTEXT:
      return new ConfigSealError("KEY_ACCESS_DENIED", `${key} asks for a PIN or consent, which IIS cannot give`, {
        hint: `${IMPORT_PFX}; leave strong key protection off`,
      });
    case Status.NTE_NO_KEY:
      return new ConfigSealError("KEY_INVALID", `${key} can only sign`, {
        hint: "import its PFX as an exchange key: certutil -importpfx FILE AT_KEYEXCHANGE",
      });
    case Status.NTE_BAD_PUBLIC_KEY:
    case Status.NTE_BAD_KEY_STATE:
    case Status.NTE_KEYSET_ENTRY_BAD:
      return new ConfigSealError("KEY_INVALID", `${key} is damaged, or is another key`, { hint: IMPORT_PFX });
    default:
      return error;
  }
}

/** Throws if the private key cannot be opened. */
function operationsOf(address: CertificateAddress): PrivateOperations {
  const withKey = <T>(use: Parameters<typeof withPrivateKey<T>>[1]): T => {
    try {
      return withPrivateKey(address, use);
    } catch (error) {
      throw explainKeyStatus(error, address);
    }
  };
  withKey(() => undefined);
  return {
    unwrap(wrapped, transport, length): Buffer {
      const key = withKey((decrypt) => decrypt(wrapped, transport !== "rsa-1_5"));
      return key?.length === length ? key : randomBytes(length);
    },
    sign(): never {
      throw new ConfigSealError("PLATFORM_UNSUPPORTED", `${labelOf(address)} is used only to decrypt`);
    },
    reveal: undefined,
  };
}

/** To encrypt, the certificate alone is enough. */
export function storedCertificateKey(address: CertificateAddress, use: "encrypt" | "decrypt"): RsaKey {
  const certificate = findCertificate(address);
  if (!certificate) throw notFoundError(address);
  if (certificate.publicKey.asymmetricKeyType !== "rsa") {
    throw new ConfigSealError("KEY_INVALID", `${labelOf(address)} has no RSA key`, { hint: "use an RSA certificate" });
  }
  const operations = attempt(() => operationsOf(address));
  // Encrypting for a key that is known to be unusable would lose the section.
  const isPublicKeyEnough = use === "encrypt" && hasCode(operations, "KEY_PUBLIC_ONLY", "KEY_ACCESS_DENIED");
  return new RsaKey(certificate.publicKey, isPublicKeyEnough ? undefined : orThrow(operations), {
    certificate,
    label: labelOf(address),
    isCng: attempt(() => locatePrivateKey(address)) === "cng",
  });
}

export interface CertificateAccess extends AccessResult {
  /** Whether the private key is in CNG. The verdict is then "no", and no grant helps: see `IMPORT_INTO_CRYPTOAPI`. */
  readonly isCng: boolean;
}

/**
 * Whether the PKCS#12 provider can use a certificate's private key as `identity`. Undefined off Windows.
 * Throws KEY_NOT_FOUND, KEY_PUBLIC_ONLY or KEY_INVALID if no account could.
 */
export function checkCertificateAccess(
  address: CertificateAddress,
  identity: PoolIdentity,
): CertificateAccess | undefined {
  if (!tryWin32()) return undefined;
  if (!address.machine && !isCurrentAccount(identity)) {
    const reason = `the certificate must be in the personal store of ${identity.account}, which this account cannot read`;
    return { verdict: "unknown", reason, isCng: false };
  }
  const access = attempt(() => accessToPrivateKey(address, identity));
  if (!hasCode(access, "KEY_ACCESS_DENIED")) return orThrow(access);
  return { verdict: "unknown", reason: "this account may not read its access list", isCng: false };
}

function accessToPrivateKey(address: CertificateAddress, identity: PoolIdentity): CertificateAccess {
  if (!findCertificate(address)) throw notFoundError(address);
  let keyset: Keyset | "cng" | undefined;
  try {
    keyset = locatePrivateKey(address);
    if (keyset === "cng") return { verdict: "no", reason: `it ${CNG_KEY}`, isCng: true };
    if (keyset.machine) checkKeyset(keyset);
    return { ...keysetAccess(keyset, identity), isCng: false };
  } catch (error) {
    const status = statusOf(error);
    if (status === Status.NTE_BAD_KEYSET && typeof keyset === "object" && isKeyFileMissing(keyset)) {
      throw new ConfigSealError("KEY_PUBLIC_ONLY", `the private key of ${labelOf(address)} has been deleted`, {
        hint: "import its PFX into that store again",
      });
    }
    const explained = explainKeyStatus(error, address);
    if (status !== Status.NTE_SILENT_CONTEXT) throw explained;
    return { verdict: "no", reason: "it asks for a PIN or consent, which IIS cannot give", isCng: false };
  }
}
