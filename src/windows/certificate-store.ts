// The personal certificate stores, and the CryptoAPI or CNG keys that their certificates point to.
import {
  call,
  type Handle,
  type KeyProviderInfo,
  type Out,
  type Pointer,
  readSizedBuffer,
  win32,
  Win32Error,
  withHandle,
} from "./api.js";
import {
  AT_KEYEXCHANGE,
  checkKeyset,
  CRYPT_MACHINE_KEYSET,
  decryptWithKeyset,
  type Keyset,
  Status,
} from "./cryptoapi.js";

const CERT_STORE_PROV_SYSTEM_W = 10;
const CERT_SYSTEM_STORE_CURRENT_USER = 0x10000;
const CERT_SYSTEM_STORE_LOCAL_MACHINE = 0x20000;
const CERT_STORE_OPEN_EXISTING_FLAG = 0x4000;
const CERT_STORE_READONLY_FLAG = 0x8000;
const X509_ASN_ENCODING = 0x1;
const CERT_FIND_SHA1_HASH = 0x10000;
const CERT_KEY_PROV_INFO_PROP_ID = 2;
const CRYPT_ACQUIRE_COMPARE_KEY_FLAG = 0x4;
const CRYPT_ACQUIRE_SILENT_FLAG = 0x40;
const CRYPT_ACQUIRE_ONLY_NCRYPT_KEY_FLAG = 0x40000;
const NCRYPT_PAD_PKCS1_FLAG = 0x2;
const NCRYPT_PAD_OAEP_FLAG = 0x4;
const NCRYPT_SILENT_FLAG = 0x40;

export interface CertificateAddress {
  /** SHA-1, in hexadecimal. */
  readonly thumbprint: string;
  readonly machine: boolean;
}

/** Undefined if the provider rejects the ciphertext. The reason is not reported: it would be a padding oracle. */
export type Decrypt = (ciphertext: Buffer, oaep: boolean) => Buffer | undefined;

/** Throws CRYPT_E_NOT_FOUND, or ERROR_FILE_NOT_FOUND if the store does not exist. */
function withCertificate<T>({ thumbprint, machine }: CertificateAddress, use: (certificate: Pointer) => T): T {
  const api = win32();
  const location = machine ? CERT_SYSTEM_STORE_LOCAL_MACHINE : CERT_SYSTEM_STORE_CURRENT_USER;
  const flags = location | CERT_STORE_OPEN_EXISTING_FLAG | CERT_STORE_READONLY_FLAG;
  const store = api.CertOpenStore(CERT_STORE_PROV_SYSTEM_W, 0, 0, flags, "My");
  if (!store) throw new Win32Error("CertOpenStore", api.GetLastError());
  try {
    const hash = Buffer.from(thumbprint, "hex");
    const wanted = { cbData: hash.length, pbData: hash };
    const found: unknown = api.CertFindCertificateInStore(
      store,
      X509_ASN_ENCODING,
      0,
      CERT_FIND_SHA1_HASH,
      wanted,
      null,
    );
    if (!found) throw new Win32Error("CertFindCertificateInStore", api.GetLastError());
    try {
      return use(found as Pointer);
    } finally {
      api.CertFreeCertificateContext(found);
    }
  } finally {
    api.CertCloseStore(store, 0);
  }
}

/** Returns the certificate in DER form. */
export function readCertificate(address: CertificateAddress): Buffer {
  return withCertificate(address, (certificate) => win32().encodedCertificate(certificate));
}

/** Unlike CryptoAPI, CNG is big-endian. */
function decryptWithCng(key: Handle, ciphertext: Buffer, oaep: boolean): Buffer | undefined {
  const api = win32();
  const output = Buffer.alloc(ciphertext.length);
  const length: Out<number> = [0];
  const flags = (oaep ? NCRYPT_PAD_OAEP_FLAG : NCRYPT_PAD_PKCS1_FLAG) | NCRYPT_SILENT_FLAG;
  const padding = oaep ? api.oaepPadding() : null;
  const status = api.NCryptDecrypt(key, ciphertext, ciphertext.length, padding, output, output.length, length, flags);
  // These two errors depend only on the key, so they reveal nothing about the ciphertext.
  if (status === Status.NTE_PERM || status === Status.NTE_SILENT_CONTEXT) throw new Win32Error("NCryptDecrypt", status);
  return status === 0 ? output.subarray(0, length[0]) : undefined;
}

function withCngKey<T>(certificate: Pointer, use: (decrypt: Decrypt) => T): T {
  const flags = CRYPT_ACQUIRE_COMPARE_KEY_FLAG | CRYPT_ACQUIRE_SILENT_FLAG | CRYPT_ACQUIRE_ONLY_NCRYPT_KEY_FLAG;
  const mustFree: Out<number> = [0];
  return withHandle(
    (out) => call("CryptAcquireCertificatePrivateKey", certificate, flags, null, out, [0], mustFree),
    (key) => mustFree[0] && win32().NCryptFreeObject(key),
    (key) => use((ciphertext, oaep) => decryptWithCng(key, ciphertext, oaep)),
  );
}

/** Throws CRYPT_E_NOT_FOUND if the certificate has no private key. */
function keyProviderOf(certificate: Pointer): KeyProviderInfo {
  return win32().keyProviderInfo(
    readSizedBuffer((buffer, length) =>
      call("CertGetCertificateContextProperty", certificate, CERT_KEY_PROV_INFO_PROP_ID, buffer, length),
    ),
  );
}

function keysetOf(certificate: Pointer): Keyset | "cng" {
  const { pwszContainerName, pwszProvName, dwProvType, dwFlags, dwKeySpec } = keyProviderOf(certificate);
  if (dwProvType === 0) return "cng";
  if (dwKeySpec !== AT_KEYEXCHANGE) throw new Win32Error("CryptGetUserKey", Status.NTE_NO_KEY);
  const machine = (dwFlags & CRYPT_MACHINE_KEYSET) !== 0;
  return { name: pwszContainerName ?? "", machine, csp: pwszProvName ?? undefined, type: dwProvType };
}

/** The CryptoAPI container with a certificate's private key, or "cng". It needs no access to that key. */
export function locatePrivateKey(address: CertificateAddress): Keyset | "cng" {
  return withCertificate(address, keysetOf);
}

/** Opens a certificate's private key inside its provider, with no dialog. Throws CRYPT_E_NOT_FOUND if it has none. */
export function withPrivateKey<T>(address: CertificateAddress, use: (decrypt: Decrypt) => T): T {
  return withCertificate(address, (certificate) => {
    const keyset = keysetOf(certificate);
    if (keyset === "cng") return withCngKey(certificate, use);
    checkKeyset(keyset);
    return use((ciphertext, oaep) => decryptWithKeyset(keyset, ciphertext, oaep));
  });
}
