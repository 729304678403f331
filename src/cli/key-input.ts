// Keys and passphrases as the command line receives them.
import { attempt, ConfigSealError, hasCode, inContext } from "../errors.js";
import { statIfAny } from "../files/paths.js";
import { readFile, readStdin, STDIN_NAME } from "../files/read.js";
import { parseKey } from "../keys/read-key.js";
import type { RsaKey } from "../keys/rsa-key.js";
import type { Store } from "../keys/store.js";
import { KEY_LIMIT, type SizeLimit } from "../limits.js";
import type { ContainerOptions } from "../types.js";
import { isTerminal } from "./output.js";
import { askHidden } from "./prompt.js";

export function readKeyFile(path: string, limit: SizeLimit = KEY_LIMIT): Buffer {
  // Otherwise "no such file" would print the key.
  if (/<RSAKeyValue|-----BEGIN|^MI[\w+/=\s]{200}/.test(path)) {
    throw new ConfigSealError("USAGE", "a key was given where the name of a key file belongs", {
      hint: "put a key's text in CONFIGSEAL_KEY",
    });
  }
  return path === "-" ? readStdin(limit) : readFile(path, limit);
}

/** Asks for a passphrase if the key needs one and there is somebody to ask. */
export async function unlockKey(content: string | Buffer, path: string): Promise<RsaKey> {
  const file = path === "-" ? STDIN_NAME : path;
  const parse = (passphrase?: string): RsaKey =>
    inContext(
      () => ({ file }),
      () => parseKey(content, passphrase),
    );
  const key = attempt(parse);
  if (hasCode(key, "PASSPHRASE_REQUIRED") && isTerminal(0)) return parse(await askHidden(`Passphrase for ${file}: `));
  if (key instanceof ConfigSealError) throw key;
  return key;
}

export function loadKey(path: string): Promise<RsaKey> {
  return unlockKey(readKeyFile(path), path);
}

/** The key of `--key` or `CONFIGSEAL_KEY`, if there is one. */
export async function suppliedKey(path: string | undefined): Promise<RsaKey | undefined> {
  if (path !== undefined) return loadKey(path);
  const text = process.env.CONFIGSEAL_KEY;
  return text ? unlockKey(text, "CONFIGSEAL_KEY") : undefined;
}

/** For `NAME|KEY`: a file if there is one of that name, or else a container. */
export async function containerOrFile(store: Store, nameOrPath: string, where: ContainerOptions): Promise<RsaKey> {
  const found = statIfAny(nameOrPath);
  const isPath = found ? !found.isDirectory() : /[\\/<]/.test(nameOrPath);
  return isPath ? loadKey(nameOrPath) : store.get(nameOrPath, where).key;
}

export async function newPassphrase(): Promise<string> {
  let passphrase = process.env.CONFIGSEAL_PASSPHRASE;
  if (!passphrase && isTerminal(0)) {
    passphrase = await askHidden("New passphrase: ");
    if (passphrase !== (await askHidden("The same again: "))) {
      throw new ConfigSealError("PASSPHRASE_WRONG", "the two passphrases differ", { hint: "try again" });
    }
  }
  if (passphrase) return passphrase;
  throw new ConfigSealError("PASSPHRASE_REQUIRED", "this format needs a passphrase that is not empty", {
    hint: "set CONFIGSEAL_PASSPHRASE, or run the command in a terminal",
  });
}
