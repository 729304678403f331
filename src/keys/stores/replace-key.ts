// Replaces a container's key, and first saves the old key if that is possible.
import { attempt, ConfigSealError, ifPossible, inContext, unlessError } from "../../errors.js";
import { sameName } from "../../files/paths.js";
import type { Container } from "../../types.js";
import type { RsaKey } from "../rsa-key.js";
import type { Address, Backend, StoredContainer } from "./backend.js";

export interface ImportResult {
  readonly container: StoredContainer;
  readonly changed: boolean;
  /** The container, in the same store, that now holds the old private key. */
  readonly backup?: string;
  /** The fingerprint of the old private key, if it was not exportable and so is lost. */
  readonly lostFingerprint?: string;
}

const MAX_NAME_LENGTH = 255;
const MAX_NAMES = 100;

function copyName(container: string, fingerprint: string, nth: number): string {
  const suffix = `.replaced-${fingerprint}${nth > 1 ? `-${nth}` : ""}`;
  return container.slice(0, MAX_NAME_LENGTH - suffix.length) + suffix;
}

/** Whether `candidate` has the name that a former key of `container` is saved under. */
export function isCopyOf(container: string, { name, key }: Container): boolean {
  const nth = Number(/\.replaced-[^.-]+-(\d+)$/.exec(name)?.[1] ?? 1);
  return sameName(name, copyName(container, key.fingerprint, nth));
}

function holdsPrivateKey(found: StoredContainer | undefined, key: RsaKey): boolean {
  return found !== undefined && found.key.isPrivate && found.key.matches(key);
}

/**
 * Returns the copy's name, or undefined if the key is not exportable. The name depends on the key, so a second run
 * makes no second copy.
 */
function saveCopy(backend: Backend, old: StoredContainer): string | undefined {
  for (let nth = 1; nth <= MAX_NAMES; nth++) {
    const address = { ...old.address, name: copyName(old.name, old.key.fingerprint, nth) };
    const outcome = backend.locked(address, () => {
      const found = attempt(() => backend.read(address));
      // Another container of that name, even an empty one, may belong to someone else.
      if (found && !holdsPrivateKey(unlessError(found), old.key)) return "taken";
      if (!backend.copy(old, address)) return "not-exportable";
      const copy = ifPossible(() => backend.read(address));
      return holdsPrivateKey(copy, old.key) ? "saved" : "failed";
    });
    if (outcome === "saved") return address.name;
    if (outcome === "not-exportable") return undefined;
    if (outcome === "failed") break;
  }
  throw new ConfigSealError("VERIFICATION_FAILED", "no copy of it could be made and read back", {
    hint: "check the key store, or import under another name",
  });
}

/** The caller holds the container's lock. `overwrite` writes `key` to the container without any check. */
export function saveAndReplace(
  backend: Backend,
  address: Address,
  key: RsaKey,
  overwrite: () => ImportResult,
): ImportResult {
  const old = ifPossible(() => backend.read(address));
  // A damaged container has no key to save.
  if (!old?.key.isPrivate || old.key.matches(key)) return overwrite();
  backend.checkKey?.(address, key);
  const backup = inContext({ doing: `container "${old.name}" is unchanged, as its key could not be saved` }, () =>
    saveCopy(backend, old),
  );
  if (backup === undefined) return { ...overwrite(), lostFingerprint: old.key.fingerprint };
  const doing = `cannot replace the key of container "${old.name}", which is saved as "${backup}"`;
  return { ...inContext({ doing }, overwrite), backup };
}
