// The Win32 functions in use, declared as in Microsoft's reference. BOOL is a 32-bit int, DWORD a uint32_t,
// and CryptoAPI handles are ULONG_PTR.
import { ConfigSealError } from "../errors.js";
import { koffi, once } from "../lazy.js";

export const isWindows = process.platform === "win32";

export type Handle = number | bigint;
export type Pointer = bigint | null;
/** A one-element array that a call writes to. */
export type Out<T> = [T];
export interface DataBlob {
  cbData: number;
  pbData: Buffer | Pointer;
}

/** CRYPT_KEY_PROV_INFO: where a certificate's private key is. */
export interface KeyProviderInfo {
  pwszContainerName: string | null;
  pwszProvName: string | null;
  /** Zero for a CNG key. */
  dwProvType: number;
  dwFlags: number;
  dwKeySpec: number;
}

const SIGNATURES = {
  kernel32: {
    CloseHandle: "int (intptr_t)",
    CreateFileW: "intptr_t (str16, uint32_t, uint32_t, void *, uint32_t, uint32_t, intptr_t)",
    CreateMutexW: "intptr_t (void *, int, str16)",
    GetComputerNameW: "int (void *, _Inout_ uint32_t *)",
    GetCurrentProcess: "intptr_t ()",
    GetFileAttributesW: "uint32_t (str16)",
    GetLastError: "uint32_t ()",
    LocalFree: "void * (void *)",
    MultiByteToWideChar: "int (uint32_t, uint32_t, void *, int, void *, int)",
    ReleaseMutex: "int (intptr_t)",
    SetFileAttributesW: "int (str16, uint32_t)",
    Sleep: "void (uint32_t)",
    WaitForSingleObject: "uint32_t (intptr_t, uint32_t)",
  },
  advapi32: {
    AdjustTokenPrivileges: "int (intptr_t, int, void *, uint32_t, void *, _Out_ uint32_t *)",
    CryptAcquireContextW: "int (_Out_ uintptr_t *, str16, str16, uint32_t, uint32_t)",
    CryptCreateHash: "int (uintptr_t, uint32_t, uintptr_t, uint32_t, _Out_ uintptr_t *)",
    CryptDecrypt: "int (uintptr_t, uintptr_t, int, uint32_t, void *, _Inout_ uint32_t *)",
    CryptDestroyHash: "int (uintptr_t)",
    CryptDestroyKey: "int (uintptr_t)",
    CryptExportKey: "int (uintptr_t, uintptr_t, uint32_t, uint32_t, void *, _Inout_ uint32_t *)",
    CryptGetKeyParam: "int (uintptr_t, uint32_t, void *, _Inout_ uint32_t *, uint32_t)",
    CryptGetProvParam: "int (uintptr_t, uint32_t, void *, _Inout_ uint32_t *, uint32_t)",
    CryptGetUserKey: "int (uintptr_t, uint32_t, _Out_ uintptr_t *)",
    CryptHashData: "int (uintptr_t, void *, uint32_t, uint32_t)",
    CryptImportKey: "int (uintptr_t, void *, uint32_t, uintptr_t, uint32_t, _Out_ uintptr_t *)",
    CryptReleaseContext: "int (uintptr_t, uint32_t)",
    CryptSetProvParam: "int (uintptr_t, uint32_t, void *, uint32_t)",
    CryptSignHashW: "int (uintptr_t, uint32_t, str16, uint32_t, void *, _Inout_ uint32_t *)",
    GetFileSecurityW: "int (str16, uint32_t, void *, uint32_t, _Out_ uint32_t *)",
    GetLengthSid: "uint32_t (void *)",
    GetTokenInformation: "int (intptr_t, int, void *, uint32_t, _Out_ uint32_t *)",
    LookupAccountNameW: "int (str16, str16, void *, _Inout_ uint32_t *, void *, _Inout_ uint32_t *, _Out_ int *)",
    LookupAccountSidW: "int (str16, void *, void *, _Inout_ uint32_t *, void *, _Inout_ uint32_t *, _Out_ int *)",
    LookupPrivilegeValueW: "int (str16, str16, void *)",
    OpenProcessToken: "int (intptr_t, uint32_t, _Out_ intptr_t *)",
    RegCloseKey: "uint32_t (intptr_t)",
    RegEnumKeyW: "uint32_t (intptr_t, uint32_t, void *, uint32_t)",
    RegGetValueW: "uint32_t (intptr_t, str16, str16, uint32_t, _Out_ uint32_t *, void *, _Inout_ uint32_t *)",
    RegOpenKeyExW: "uint32_t (intptr_t, str16, uint32_t, uint32_t, _Out_ intptr_t *)",
    RegSetKeyValueW: "uint32_t (intptr_t, str16, str16, uint32_t, void *, uint32_t)",
    SetFileSecurityW: "int (str16, uint32_t, void *)",
  },
  crypt32: {
    CertCloseStore: "int (void *, uint32_t)",
    CertFindCertificateInStore: "void * (void *, uint32_t, uint32_t, uint32_t, DATA_BLOB *, void *)",
    CertFreeCertificateContext: "int (void *)",
    CertGetCertificateContextProperty: "int (void *, uint32_t, void *, _Inout_ uint32_t *)",
    CertOpenStore: "void * (uintptr_t, uint32_t, uintptr_t, uint32_t, str16)",
    CryptAcquireCertificatePrivateKey:
      "int (void *, uint32_t, void *, _Out_ uintptr_t *, _Out_ uint32_t *, _Out_ int *)",
    CryptProtectData: "int (DATA_BLOB *, str16, DATA_BLOB *, void *, void *, uint32_t, _Out_ DATA_BLOB *)",
    CryptUnprotectData: "int (DATA_BLOB *, void *, DATA_BLOB *, void *, void *, uint32_t, _Out_ DATA_BLOB *)",
  },
  ncrypt: {
    NCryptDecrypt: "uint32_t (uintptr_t, void *, uint32_t, void *, void *, uint32_t, _Out_ uint32_t *, uint32_t)",
    NCryptFreeObject: "uint32_t (uintptr_t)",
  },
  netapi32: {
    NetApiBufferFree: "uint32_t (void *)",
    NetLocalGroupGetMembers:
      "uint32_t (str16, str16, uint32_t, _Inout_ void **, uint32_t, _Inout_ uint32_t *, _Inout_ uint32_t *, void *)",
  },
} as const;

/** Few runs need these, so each is loaded by its first call. */
const DELAY_LOADED_LIBRARIES = ["ncrypt", "netapi32"];

type FunctionName = { [Dll in keyof typeof SIGNATURES]: keyof (typeof SIGNATURES)[Dll] }[keyof typeof SIGNATURES];

type Win32 = Record<FunctionName, (...parameters: unknown[]) => number> & {
  /** Copies native memory. */
  read(pointer: Pointer, length: number): Buffer;
  /** The pointer stored at the start of a structure. */
  pointerIn(structure: Buffer): Pointer;
  /** Copies a native array of pointers. */
  pointersAt(array: Pointer, count: number): Pointer[];
  /** The DER of a CERT_CONTEXT. */
  encodedCertificate(context: Pointer): Buffer;
  keyProviderInfo(structure: Buffer): KeyProviderInfo;
  /** A BCRYPT_OAEP_PADDING_INFO argument for SHA-1 and no label. */
  oaepPadding(): unknown;
  /** A SECURITY_ATTRIBUTES argument. */
  securityAttributes(descriptor: Buffer): unknown;
};

/** The bound functions, or undefined if this is not Windows or koffi is not installed. */
export const tryWin32 = once((): Win32 | undefined => {
  const ffi = isWindows ? koffi() : undefined;
  if (!ffi) return undefined;
  // Type names are global to koffi, which the host program may be using too.
  const blob = ffi.struct(`configseal_blob_${Math.random().toString(36).slice(2)}`, {
    cbData: "uint32_t",
    pbData: "void *",
  });
  const attributes = ffi.struct({ nLength: "uint32_t", lpSecurityDescriptor: "void *", bInheritHandle: "int" });
  const certificate = ffi.struct({
    dwCertEncodingType: "uint32_t",
    pbCertEncoded: "void *",
    cbCertEncoded: "uint32_t",
  });
  const keyInfo = ffi.struct({
    pwszContainerName: "str16",
    pwszProvName: "str16",
    dwProvType: "uint32_t",
    dwFlags: "uint32_t",
    cProvParam: "uint32_t",
    rgProvParam: "void *",
    dwKeySpec: "uint32_t",
  });
  const padding = ffi.struct({ pszAlgId: "str16", pbLabel: "void *", cbLabel: "uint32_t" });
  const read: Win32["read"] = (pointer, length) =>
    Buffer.from(length ? (ffi.decode(pointer, "uint8_t", length) as Uint8Array) : []);
  const functions = Object.entries(SIGNATURES).flatMap(([dll, signatures]) => {
    const isDelayLoaded = DELAY_LOADED_LIBRARIES.includes(dll);
    // Use the full path. Otherwise Windows would load a file of that name from the program's folder.
    const library = once(() =>
      ffi.load(isDelayLoaded ? `${process.env.SystemRoot ?? "C:\\Windows"}\\System32\\${dll}.dll` : `${dll}.dll`),
    );
    return Object.entries<string>(signatures).map(([name, signature]) => {
      const prototype = signature.replace("(", `__stdcall ${name}(`).replaceAll("DATA_BLOB", blob.name);
      const bound = once(() => library().func(prototype) as Win32[FunctionName]);
      return [name, isDelayLoaded ? (...parameters: unknown[]): number => bound()(...parameters) : bound()] as const;
    });
  });
  return {
    ...(Object.fromEntries(functions) as unknown as Record<FunctionName, Win32[FunctionName]>),
    read,
    pointersAt: (array, count) => (count ? Array.from(ffi.decode(array, "void *", count) as Pointer[]) : []),
    encodedCertificate(context): Buffer {
      const fields = ffi.decode(context, certificate) as { pbCertEncoded: Pointer; cbCertEncoded: number };
      return read(fields.pbCertEncoded, fields.cbCertEncoded);
    },
    keyProviderInfo: (structure) => ffi.decode(structure, keyInfo) as KeyProviderInfo,
    oaepPadding: () => ffi.as({ pszAlgId: "SHA1", pbLabel: null, cbLabel: 0 }, ffi.pointer(padding)),
    pointerIn: (structure) => ffi.decode(structure, "void *") as Pointer,
    securityAttributes: (lpSecurityDescriptor) =>
      ffi.as({ nLength: attributes.size, lpSecurityDescriptor, bInheritHandle: 0 }, ffi.pointer(attributes)),
  };
});

export function win32(): Win32 {
  const api = tryWin32();
  if (api) return api;
  const reason =
    "Windows key containers, access lists and DPAPI need the optional package koffi, which is not installed";
  throw new ConfigSealError("PLATFORM_UNSUPPORTED", reason, {
    hint: "unpack the whole zip, or reinstall with npm without --omit=optional, or supply the key itself with --key",
  });
}

/** A failed call. `status` is what GetLastError returned. */
export class Win32Error extends ConfigSealError {
  constructor(
    call: string,
    readonly status: number,
  ) {
    const hex = `0x${status.toString(16).toUpperCase().padStart(8, "0")}`;
    super("WINDOWS_ERROR", `${call} failed with Windows error ${hex}`, {
      hint: `for its meaning, run: certutil -error ${hex}`,
    });
  }
}

/** Calls a function that returns FALSE on failure. */
export function call(name: FunctionName, ...parameters: unknown[]): void {
  const api = win32();
  if (!api[name](...parameters)) throw new Win32Error(name, api.GetLastError());
}

export function statusOf(error: unknown): number | undefined {
  return error instanceof Win32Error ? error.status : undefined;
}

/** Returns false if `work` fails with one of the `expected` statuses. Any other failure is thrown. */
export function succeeds(work: () => void, ...expected: number[]): boolean {
  try {
    work();
    return true;
  } catch (error) {
    if (error instanceof Win32Error && expected.includes(error.status)) return false;
    throw error;
  }
}

/** Calls a function twice: without a buffer to learn the size that it needs, and then to fill the buffer. */
export function readSizedBuffer(fill: (buffer: Buffer | null, length: Out<number>) => void): Buffer {
  const ERROR_INSUFFICIENT_BUFFER = 122;
  const ERROR_MORE_DATA = 234;
  const length: Out<number> = [0];
  succeeds(() => fill(null, length), ERROR_INSUFFICIENT_BUFFER, ERROR_MORE_DATA);
  const buffer = Buffer.alloc(length[0]);
  fill(buffer, length);
  return buffer.subarray(0, length[0] || buffer.length);
}

/** The text of a null-terminated UTF-16 string. */
export function readWideString(buffer: Buffer): string {
  return buffer.toString("utf16le").split("\0")[0] ?? "";
}

/** Opens a handle, uses it, and releases it whatever happens. */
export function withHandle<T>(
  open: (out: Out<Handle>) => void,
  release: (handle: Handle) => void,
  use: (handle: Handle) => T,
): T {
  const out: Out<Handle> = [0];
  open(out);
  try {
    return use(out[0]);
  } finally {
    release(out[0]);
  }
}
