// An output file that is mistyped may be the only copy of a key, or a live site.
import { attempt, ConfigSealError } from "../errors.js";
import { statIfAny } from "../files/paths.js";
import { readFile } from "../files/read.js";
import { parseKey } from "../keys/read-key.js";
import type { RsaKey } from "../keys/rsa-key.js";
import { CONFIG_LIMIT } from "../limits.js";
import { decodeText } from "../xml/encoding.js";

function contentOf(path: string): Buffer | undefined {
  const content = statIfAny(path)?.isFile() ? attempt(() => readFile(path, CONFIG_LIMIT)) : undefined;
  return content instanceof ConfigSealError ? undefined : content;
}

/** `replacement` is the private key about to be written, if one is. */
export function refuseToOverwriteKey(path: string, replacement: RsaKey | undefined, hint: string): void {
  const content = contentOf(path);
  if (!content) return;
  const old = attempt(() => parseKey(content));
  const isLost =
    old instanceof ConfigSealError ? old.code.startsWith("PASSPHRASE") : old.isPrivate && !replacement?.matches(old);
  if (isLost) {
    throw new ConfigSealError("KEY_EXISTS", "the file holds a private key that would be lost", { file: path, hint });
  }
}

export function refuseToOverwriteConfig(path: string): void {
  const content = contentOf(path);
  if (
    !content ||
    !/<(?:configuration|connectionStrings|appSettings)[\s>]|configProtectionProvider/.test(decodeText(content))
  ) {
    return;
  }
  throw new ConfigSealError("CONFIG_INVALID", "the file is a configuration, which a key must not replace", {
    file: path,
    hint: "write to another file",
  });
}
