// The one way to write to a file that the user names. A mistyped one may be the only copy of a key or a secret.
import { basename } from "node:path";
import { attempt, ConfigSealError, ifPossible } from "../errors.js";
import { withLock } from "../files/lock.js";
import { descriptorOf, writeDescriptor } from "../files/open-outputs.js";
import { isSameFile, realTarget, statIfAny } from "../files/paths.js";
import { readFile } from "../files/read.js";
import { isDevice, writeKeyFile, writeToDevice } from "../files/write.js";
import { isBundle, readBundle } from "../keys/bundles/bundle.js";
import { mayHoldPrivateKey, parseKey } from "../keys/formats/read-key.js";
import type { RsaKey } from "../keys/rsa-key.js";
import { CONFIG_LIMIT } from "../limits.js";
import { isConfigName } from "../site/file-names.js";
import { withoutComments } from "../site/file-references.js";
import type { NoticeHandler } from "../types.js";
import { decodeText } from "../xml/encoding.js";

export { writeDescriptor };

export interface Output {
  /** What is being written. A key stands for its private half. */
  readonly holds: "configuration" | "public key" | RsaKey;
  readonly force: boolean | undefined;

  /** The name of a configuration's root element. */
  readonly root?: string;
  /** The files that the configuration being written links to. */
  readonly linked?: readonly string[];
}

const WINDOWS_KEY_FOLDER = /[\\/]Microsoft[\\/]Crypto[\\/](?:RSA[\\/][^\\/]+|Keys|SystemKeys)[\\/][^\\/]+$/i;
const KEY_ROOTS = ["RSAKeyValue", "KeyBundle"];
const CONTAINER_FILE = /"format"\s*:\s*"configseal-container"/;
const CONFIGURATION = /<(?:configuration|connectionStrings|appSettings)[\s>]|configProtectionProvider/;

/** The root's name, if it is XML. */
function rootOf(text: string): string | undefined {
  if (!/^\s*</.test(text)) return undefined;
  return /<([\w.:-]+)/.exec(withoutComments(text))?.[1];
}

function losesKey(content: Buffer, text: string, written: RsaKey | undefined): boolean {
  if (isBundle(text)) {
    const bundle = attempt(() => readBundle(text, undefined));
    return bundle instanceof ConfigSealError || bundle.fingerprint !== written?.fingerprint;
  }
  if (!mayHoldPrivateKey(content)) return false;
  const old = attempt(() => parseKey(content));
  return old instanceof ConfigSealError || !old.isPrivate || !written?.matches(old);
}

/** Throws if writing to `path` would lose something. */
export function guardOutput(path: string, { holds, force, root, linked = [] }: Output): void {
  if (descriptorOf(path) !== undefined || !statIfAny(path)?.isFile()) return;
  const refuse = (code: "KEY_EXISTS" | "CONFIG_INVALID", reason: string, hint = "write to another file"): never => {
    throw new ConfigSealError(code, reason, { file: path, hint });
  };
  if (linked.some((other) => isSameFile(other, path))) {
    refuse("CONFIG_INVALID", "the configuration links to this file, whose content would be lost");
  }
  const content = attempt(() => readFile(path, CONFIG_LIMIT));
  const text = content instanceof ConfigSealError ? "" : decodeText(content);
  if (WINDOWS_KEY_FOLDER.test(realTarget(path)) || CONTAINER_FILE.test(text)) {
    refuse("KEY_EXISTS", "the file is a key store's own, and its key would be lost");
  }
  const old = rootOf(text);
  // The target of a configSource may have any root.
  if (old !== undefined && !KEY_ROOTS.includes(old) && (CONFIGURATION.test(text) || isConfigName(basename(path)))) {
    if (holds !== "configuration") {
      refuse("CONFIG_INVALID", "the file is a configuration, which a key must not replace");
    }
    if (old !== root && old !== "configuration" && !force) {
      refuse("CONFIG_INVALID", `the file holds a <${old}> section, which would be lost`);
    }
    return;
  }
  if (force) return;
  const hint = holds === "configuration" ? undefined : "write to another file, or add --force";
  if (content instanceof ConfigSealError) {
    if (content.code !== "LIMIT_EXCEEDED") {
      refuse("KEY_EXISTS", "the file cannot be read, and may hold a private key", hint);
    }
  } else if (losesKey(content, text, typeof holds === "string" ? undefined : holds)) {
    refuse("KEY_EXISTS", "the file holds a private key that would be lost", hint);
  }
}

/** Whether `path` is standard output, a pipe or a device, which must not be renamed over. */
export function isStream(path: string): boolean {
  return descriptorOf(path) !== undefined || isDevice(path);
}

export const CLOSED_OUTPUT_WARNING = "the output was closed before all of it was written";

/** Returns false if the output was closed early. */
export function writeToStream(path: string, bytes: Uint8Array): boolean {
  const descriptor = descriptorOf(path);
  if (descriptor !== undefined) return writeDescriptor(descriptor, bytes);
  writeToDevice(path, bytes);
  return true;
}

export function hasContent(path: string, bytes: Buffer): boolean {
  return ifPossible(() => readFile(path, CONFIG_LIMIT))?.equals(bytes) ?? false;
}

/** Writes a key, a certificate or a bundle. Returns whether the file's content is now another. */
export function writeKeyOutput(path: string, bytes: Buffer, output: Output, notify: NoticeHandler): boolean {
  guardOutput(path, output);
  const isNew = isStream(path) || !hasContent(path, bytes);
  const secret = typeof output.holds !== "string";
  if (!isStream(path)) withLock(path, () => writeKeyFile(path, bytes, { mode: 0o666, secret }));
  else if (!writeToStream(path, bytes)) notify(CLOSED_OUTPUT_WARNING);
  return isNew;
}

/** Whether what is written to `path` ends up on standard output. */
export function isStandardOutput(path: string): boolean {
  return descriptorOf(path) === 1;
}
