// Puts a key file or a sealed bundle into a container.
import { ConfigSealError, inContext } from "../../errors.js";
import { sameName } from "../../files/paths.js";
import { readInput, shownName } from "../../files/read.js";
import { type Bundle, isBundle, readBundle } from "../../keys/bundles/bundle.js";
import type { RsaKey } from "../../keys/rsa-key.js";
import { Store } from "../../keys/stores/store.js";
import { BUNDLE_LIMIT } from "../../limits.js";
import type { ContainerFacts, ContainerOptions, NoticeHandler, Result } from "../../types.js";
import { decodeText } from "../../xml/encoding.js";
import { gatherNotices } from "../option-checks.js";
import { UNVERIFIED_SENDER } from "./bundle.js";
import { warnOfReplacing } from "./iis-containers.js";
import { type AskPassphrase, containerOrFile, loadKey, suppliedKey, unlockKey } from "./key-input.js";
import { factsOf } from "./key-store.js";

/** Keys are named by their paths here. */
export interface ImportOptions extends ContainerOptions {
  readonly key?: string | undefined;
  readonly exportable?: boolean;
  readonly force?: boolean;
  /** Replace a different key without `force`, as aspnet_regiis does. */
  readonly replaces?: boolean;
  readonly openWith?: string;
  readonly trust?: string;
  readonly ask: AskPassphrase;
  readonly onNotice?: NoticeHandler | undefined;
}

async function openerOf(bundle: Bundle, store: Store, options: ImportOptions): Promise<RsaKey> {
  if (options.openWith !== undefined) return containerOrFile(store, options.openWith, options);
  const isRecipient = (key: RsaKey): boolean => key.isPrivate && bundle.recipients.includes(key.fingerprint);
  const opener =
    (await suppliedKey(options.key, options.ask)) ??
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
  const { trust, ask, onNotice } = options;
  const file = shownName(path);
  const bytes = readInput(path, { ...BUNDLE_LIMIT, what: "a key file or bundle to import" });
  const text = decodeText(bytes);
  if (!isBundle(text)) {
    // Else anyone could get past --trust by sending a plain key.
    if (trust === undefined && options.openWith === undefined) return unlockKey(bytes, path, ask);
    const hint = "--trust and --open-with go with what `key export --seal-to` writes";
    const code = trust === undefined ? "BUNDLE_INVALID" : "BUNDLE_UNTRUSTED";
    throw new ConfigSealError(code, "this is not a sealed bundle", { file, hint });
  }
  const trusted = trust === undefined ? undefined : await loadKey(trust, ask);
  const bundle = inContext({ file }, () => readBundle(text, trusted));
  const opener = await openerOf(bundle, store, options);
  const key = inContext({ file }, () => bundle.open(opener));
  if (!trusted) onNotice?.(`${UNVERIFIED_SENDER}; check it with --trust`);
  if (!sameName(bundle.container, name)) onNotice?.(`the sender's container was named "${bundle.container}"`);
  return key;
}

export async function importKey(
  name: string,
  path: string,
  options: ImportOptions,
): Promise<Result & { container: ContainerFacts }> {
  const { warnings, notify } = gatherNotices(options.onNotice);
  const store = new Store(undefined, notify);
  const key = await readKeyOrBundle(store, name, path, { ...options, onNotice: notify });
  if (options.force || options.replaces) warnOfReplacing(name, key, options, store, notify);
  const { container, changed } = options.replaces
    ? store.replaceKey(name, key, options)
    : store.importKey(name, key, options);
  return { ok: true, changed, warnings, container: factsOf(container) };
}
