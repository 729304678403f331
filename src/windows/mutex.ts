import { ConfigSealError } from "../errors.js";
import { win32, Win32Error } from "./api.js";

const WAIT_OBJECT_0 = 0;
const WAIT_ABANDONED = 0x80;
const PATIENCE_MS = 60_000;

/** Runs `work` under a machine-wide mutex. Windows hands over the mutex of a killed process by itself. */
export function withMutex<T>(name: string, work: () => T): T {
  const api = win32();
  const mutex = api.CreateMutexW(null, 0, `Global\\${name}`);
  if (!mutex) throw new Win32Error("CreateMutexW", api.GetLastError());
  try {
    const result = api.WaitForSingleObject(mutex, PATIENCE_MS);
    if (result !== WAIT_OBJECT_0 && result !== WAIT_ABANDONED) {
      throw new ConfigSealError("FILE_LOCKED", "another configseal is still working on this container", {
        hint: "wait for it to finish, then try again",
      });
    }
    try {
      return work();
    } finally {
      api.ReleaseMutex(mutex);
    }
  } finally {
    api.CloseHandle(mutex);
  }
}
