// Keys that are named by a path or a variable, as on the command line.
import { attempt, hasCode, inContext, orThrow } from "../../errors.js";
import { statIfAny } from "../../files/paths.js";
import { readInput, shownName } from "../../files/read.js";
import { parseKey } from "../../keys/formats/read-key.js";
import { keyVariables } from "../../keys/key-variables.js";
import type { RsaKey } from "../../keys/rsa-key.js";
import type { Store } from "../../keys/stores/store.js";
import { KEY_LIMIT } from "../../limits.js";
import type { ContainerOptions } from "../../types.js";

/** Gets the passphrase of a file from somebody. Undefined where there is nobody to ask. */
export type AskPassphrase = ((file: string) => Promise<string>) | undefined;

export async function unlockKey(content: string | Buffer, path: string, ask: AskPassphrase): Promise<RsaKey> {
  const file = shownName(path);
  const parse = (passphrase?: string): RsaKey => inContext({ file }, () => parseKey(content, passphrase));
  const key = attempt(parse);
  return ask && hasCode(key, "PASSPHRASE_REQUIRED") ? parse(await ask(file)) : orThrow(key);
}

export function loadKey(path: string, ask: AskPassphrase): Promise<RsaKey> {
  return unlockKey(readInput(path, KEY_LIMIT), path, ask);
}

export function hasSuppliedKey({ key }: { readonly key?: unknown }): boolean {
  return key !== undefined || keyVariables().used !== undefined;
}

/** The key of `--key`, `CONFIGSEAL_KEY` or `CONFIGSEAL_KEY_FILE`, if there is one. */
export async function suppliedKey(path: string | undefined, ask: AskPassphrase): Promise<RsaKey | undefined> {
  if (path !== undefined) return loadKey(path, ask);
  const { used } = keyVariables();
  return used && unlockKey(used.read(), used.name, ask);
}

/** For `NAME|KEY`: a file if there is one of that name, or else a container. */
export async function containerOrFile(
  store: Store,
  nameOrPath: string,
  options: ContainerOptions & { ask: AskPassphrase },
): Promise<RsaKey> {
  const found = statIfAny(nameOrPath);
  const isPath = found ? !found.isDirectory() : /[\\/<]/.test(nameOrPath);
  return isPath ? loadKey(nameOrPath, options.ask) : store.get(nameOrPath, options).key;
}
