// The Win32 functions in use, declared as in Microsoft's reference. BOOL is a 32-bit int, DWORD a uint32_t,
// and CryptoAPI handles are ULONG_PTR.
import { ConfigSealError } from "../errors.js";
import { koffi, once } from "../lazy.js";

export const isWindows = process.platform === "win32";

export type Handle = number | bigint;
type Pointer = bigint | null;
/** A one-element array that a call writes to. */
export type Out<T> = [T];
export interface DataBlob {
  cbData: number;
  pbData: Buffer | Pointer;
}

const SIGNATURES = {
  kernel32: {
    CloseHandle: "int (intptr_t)",
    CreateFileW: "intptr_t (str16, uint32_t, uint32_t, void *, uint32_t, uint32_t, intptr_t)",
    CreateMutexW: "intptr_t (void *, int, str16)",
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
    SetFileSecurityW: "int (str16, uint32_t, void *)",
  },
  crypt32: {
    CryptProtectData: "int (DATA_BLOB *, str16, DATA_BLOB *, void *, void *, uint32_t, _Out_ DATA_BLOB *)",
    CryptUnprotectData: "int (DATA_BLOB *, void *, DATA_BLOB *, void *, void *, uint32_t, _Out_ DATA_BLOB *)",
  },
} as const;

type FunctionName = { [Dll in keyof typeof SIGNATURES]: keyof (typeof SIGNATURES)[Dll] }[keyof typeof SIGNATURES];

type Win32 = Record<FunctionName, (...parameters: unknown[]) => number> & {
  /** Copies native memory. */
  read(pointer: Pointer, length: number): Buffer;
  /** The pointer stored at the start of a structure. */
  pointerIn(structure: Buffer): Pointer;
  /** A SECURITY_ATTRIBUTES argument. */
  securityAttributes(descriptor: Buffer): unknown;
};

/** The bound functions, or undefined where they cannot be had. */
export const tryWin32 = once((): Win32 | undefined => {
  const ffi = isWindows ? koffi() : undefined;
  if (!ffi) return undefined;
  // Type names are global to koffi, which the host program may be using too.
  const blob = ffi.struct(`configseal_blob_${Math.random().toString(36).slice(2)}`, {
    cbData: "uint32_t",
    pbData: "void *",
  });
  const attributes = ffi.struct({ nLength: "uint32_t", lpSecurityDescriptor: "void *", bInheritHandle: "int" });
  const functions = Object.entries(SIGNATURES).flatMap(([dll, signatures]) => {
    const library = ffi.load(`${dll}.dll`);
    return Object.entries<string>(signatures).map(([name, signature]) => {
      const prototype = signature.replace("(", `__stdcall ${name}(`).replaceAll("DATA_BLOB", blob.name);
      return [name, library.func(prototype)] as const;
    });
  });
  return {
    ...(Object.fromEntries(functions) as unknown as Record<FunctionName, Win32[FunctionName]>),
    read: (pointer, length) => Buffer.from(length ? (ffi.decode(pointer, "uint8_t", length) as Uint8Array) : []),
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
    hint: "reinstall configseal without --omit=optional, or supply the key itself with --key",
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

/** For the functions that report the size they need when given no buffer. */
export function sized(fill: (buffer: Buffer | null, length: Out<number>) => void): Buffer {
  const ERROR_INSUFFICIENT_BUFFER = 122;
  const ERROR_MORE_DATA = 234;
  const length: Out<number> = [0];
  try {
    fill(null, length);
  } catch (error) {
    if (statusOf(error) !== ERROR_INSUFFICIENT_BUFFER && statusOf(error) !== ERROR_MORE_DATA) throw error;
  }
  const buffer = Buffer.alloc(length[0]);
  fill(buffer, length);
  return buffer.subarray(0, length[0] || buffer.length);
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
