// Writes out a container's key, or its certificate.
import { ConfigSealError, usageError } from "../../errors.js";
import type { RsaKey } from "../../keys/rsa-key.js";
import { Store } from "../../keys/stores/store.js";
import type { ContainerFacts, ContainerOptions, NoticeHandler, Result } from "../../types.js";
import { gatherNotices } from "../option-checks.js";
import { writeKeyOutput } from "../output.js";
import { sealKey } from "./bundle.js";
import { createCertificate, exportKey } from "./key.js";
import { type AskPassphrase, containerOrFile, loadKey } from "./key-input.js";
import { factsOf } from "./key-store.js";

interface OutputOptions extends ContainerOptions {
  /** Without one, the result has the content. */
  readonly output?: string | undefined;
  readonly force?: boolean;
  readonly onNotice?: NoticeHandler | undefined;
}

/** Keys are named by their paths here. */
export interface ExportOptions extends OutputOptions {
  readonly private?: boolean;
  readonly format?: "xml" | "pem" | "pfx";
  readonly encrypt?: boolean;
  readonly sealTo?: string[];
  readonly signWith?: string;
  readonly ask: AskPassphrase;
  /** Gets a new passphrase from somebody, if there is anybody to ask. */
  readonly askNew: (() => Promise<string>) | undefined;
}

interface Written extends Result {
  readonly container: ContainerFacts;
  readonly file?: string;
  /** A PFX is in base64. */
  readonly content?: string;
}

interface Guarding {
  /** What keeps a private key from being read. */
  readonly protection?: "none" | "passphrase" | "sealed";
  /** Fingerprints. */
  readonly sealedTo?: string[];
  readonly signedBy?: string | undefined;
}

function checkUsage({ private: isPrivate, format, encrypt, sealTo, signWith, output = "" }: ExportOptions): void {
  if (!isPrivate && (sealTo ?? encrypt ?? format === "pfx")) {
    throw usageError("a sealed bundle, PFX or encrypted PEM holds the private key; add --private");
  }
  if (format === undefined && /\.(?:pfx|p12)$/i.test(output)) {
    throw usageError("the default format is unprotected XML; add --format pfx");
  }
  if (signWith !== undefined && !sealTo) throw usageError("--sign-with goes with --seal-to");
  if (sealTo && (format ?? "xml") !== "xml") throw usageError("a sealed bundle is always XML");
  if (encrypt && format !== "pem" && format !== "pfx") throw usageError("--encrypt goes with --format pem");
}

async function newPassphrase({ askNew }: ExportOptions): Promise<string> {
  const passphrase = process.env.CONFIGSEAL_PASSPHRASE || (await askNew?.());
  if (passphrase) return passphrase;
  throw new ConfigSealError("PASSPHRASE_REQUIRED", "this format needs a passphrase that is not empty", {
    hint: "set CONFIGSEAL_PASSPHRASE, or run the command in a terminal",
  });
}

async function render(
  store: Store,
  name: string,
  key: RsaKey,
  options: ExportOptions,
): Promise<[string | Uint8Array, Guarding]> {
  const { format, sealTo, signWith } = options;
  if (!options.private) return [exportKey(key, { format: format === "pem" ? "pem" : "xml" }), {}];
  key.revealPrivate(); // Before anybody is asked for a passphrase in vain.
  if (sealTo) {
    const to: RsaKey[] = [];
    for (const path of sealTo) to.push(await loadKey(path, options.ask));
    const signer = signWith === undefined ? undefined : await containerOrFile(store, signWith, options);
    return [
      await sealKey(key, { name, to, signWith: signer }),
      { protection: "sealed", sealedTo: to.map(({ fingerprint }) => fingerprint), signedBy: signer?.fingerprint },
    ];
  }
  const encryptsPem = options.encrypt ?? Boolean(process.env.CONFIGSEAL_PASSPHRASE);
  const isLocked = format === "pfx" || (format === "pem" && encryptsPem);
  const passphrase = isLocked ? await newPassphrase(options) : undefined;
  const content = exportKey(key, { format, private: true, name, passphrase });
  return [content, { protection: isLocked ? "passphrase" : "none" }];
}

function deliver(
  content: string | Uint8Array,
  privateKey: RsaKey | undefined,
  { output, force }: OutputOptions,
  notify: NoticeHandler,
): Pick<Written, "changed" | "file" | "content"> {
  const bytes = Buffer.from(content);
  if (output === undefined) {
    return { changed: false, content: bytes.toString(typeof content === "string" ? "utf8" : "base64") };
  }
  const changed = writeKeyOutput(output, bytes, { holds: privateKey ?? "public key", force }, notify);
  return { changed, file: output };
}

export async function exportContainer(name: string, options: ExportOptions): Promise<Written & Guarding> {
  checkUsage(options);
  const { warnings, notify } = gatherNotices(options.onNotice);
  const store = new Store(undefined, notify);
  const container = store.get(name, options);
  const [content, guarding] = await render(store, container.name, container.key, options);
  const written = deliver(content, options.private ? container.key : undefined, options, notify);
  return { ok: true, ...written, warnings, container: factsOf(container), ...guarding };
}

export function exportCertificate(name: string, options: OutputOptions): Written & { thumbprint: string } {
  const { warnings, notify } = gatherNotices(options.onNotice);
  const container = new Store(undefined, notify).get(name, options);
  const { pem, thumbprint } = createCertificate(container.key, { name: container.name });
  return { ok: true, ...deliver(pem, undefined, options, notify), warnings, container: factsOf(container), thumbprint };
}
