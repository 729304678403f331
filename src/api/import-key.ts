import { ConfigSealError, inContext } from "../errors.js";
import { sameName } from "../files/paths.js";
import { STDIN_NAME } from "../files/read.js";
import { isBundle, readBundle, type Bundle } from "../keys/bundle.js";
import type { RsaKey } from "../keys/rsa-key.js";
import type { Store } from "../keys/store.js";
import { BUNDLE_LIMIT } from "../limits.js";
import { decodeText } from "../xml/encoding.js";
import { containerOrFile, loadKey, readKeyFile, suppliedKey, unlockKey } from "../cli/key-input.js";
import type { SharedOptions } from "../cli/options.js";
import { warn } from "../cli/output.js";

export interface ImportOptions extends SharedOptions {
  readonly exportable?: boolean;
  readonly force?: boolean;
  readonly openWith?: string;
  readonly trust?: string;
}

async function openerOf(bundle: Bundle, store: Store, options: ImportOptions): Promise<RsaKey> {
  if (options.openWith !== undefined) return containerOrFile(store, options.openWith, options);
  const isRecipient = (key: RsaKey): boolean => key.isPrivate && bundle.recipients.includes(key.fingerprint);
  const opener =
    (await suppliedKey(options.key)) ??
    store
      .list()
      .map(({ key }) => key)
      .find(isRecipient);
  if (opener) return opener;
  throw new ConfigSealError("KEY_NOT_FOUND", "no container here can open the bundle", {
    hint: "name this server's key with --open-with",
  });
}

async function readKeyOrBundle(store: Store, name: string, path: string, options: ImportOptions): Promise<RsaKey> {
  const file = path === "-" ? STDIN_NAME : path;
  const bytes = readKeyFile(path, BUNDLE_LIMIT);
  const text = decodeText(bytes);
  if (!isBundle(text)) {
    // Else anyone could get past --trust by sending a plain key.
    if (options.trust === undefined && options.openWith === undefined) return unlockKey(bytes, path);
    throw new ConfigSealError(
      options.trust === undefined ? "BUNDLE_INVALID" : "BUNDLE_UNTRUSTED",
      "this is not a sealed bundle",
      {
        file,
        hint: "--trust and --open-with go with what `key export --seal-to` writes",
      },
    );
  }
  const trusted = options.trust === undefined ? undefined : await loadKey(options.trust);
  const bundle = inContext(
    () => ({ file }),
    () => readBundle(text, trusted),
  );
  const opener = await openerOf(bundle, store, options);
  const key = inContext(
    () => ({ file }),
    () => bundle.open(opener),
  );
  if (!trusted) {
    warn(
      "the sender is unverified: anyone with this server's certificate could have made the bundle; check it with --trust",
    );
  }
  if (!sameName(bundle.container, name)) {
    warn(`the sender's container was named "${bundle.container}"`);
  }
  return key;
}

/** Returns a line of status. Scripts may tell a change from none by its first word, "imported". */
export async function importKey(store: Store, name: string, path: string, options: ImportOptions): Promise<string> {
  const key = await readKeyOrBundle(store, name, path, options);
  const { container, changed } = store.importKey(name, key, options);
  const what = `${container.key.isPrivate ? "private" : "public"} key ${key.fingerprint} (${key.bits} bits)`;
  return changed ? `imported ${what} into container "${name}"` : `container "${name}" already holds ${what}`;
}
