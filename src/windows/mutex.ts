import { ConfigSealError } from "../errors.js";
import { win32, Win32Error } from "./api.js";

const WAIT_OBJECT_0 = 0;
const WAIT_ABANDONED = 0x80;
const ERROR_ACCESS_DENIED = 5;
const TIMEOUT_MS = 60_000;

function busy(): ConfigSealError {
  return new ConfigSealError("FILE_LOCKED", "another configseal is still working on this container", {
    hint: "wait for it to finish, then try again",
  });
}

/** Another account's mutex cannot be opened, so this waits until that account closes it. */
function open(name: string): number {
  const api = win32();
  for (const deadline = Date.now() + TIMEOUT_MS; Date.now() < deadline; api.Sleep(25)) {
    const mutex = api.CreateMutexW(null, 0, `Global\\${name}`);
    if (mutex) return mutex;
    const status = api.GetLastError();
    if (status !== ERROR_ACCESS_DENIED) throw new Win32Error("CreateMutexW", status);
  }
  throw busy();
}

/** Runs `work` under a machine-wide mutex. Windows releases the mutex if the process is killed. */
export function withMutex<T>(name: string, work: () => T): T {
  const api = win32();
  const mutex = open(name);
  try {
    if (![WAIT_OBJECT_0, WAIT_ABANDONED].includes(api.WaitForSingleObject(mutex, TIMEOUT_MS))) throw busy();
    try {
      return work();
    } finally {
      api.ReleaseMutex(mutex);
    }
  } finally {
    api.CloseHandle(mutex);
  }
}
