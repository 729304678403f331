import { ConfigSealError } from "../errors.js";
import { writeFile } from "../files/write.js";
import { sealBundle } from "../keys/bundle.js";
import { selfSignedCertificate } from "../keys/certificate.js";
import { writePfx } from "../keys/pfx.js";
import type { RsaKey } from "../keys/rsa-key.js";
import type { Store } from "../keys/store.js";
import { containerOrFile, loadKey, newPassphrase } from "../cli/key-input.js";
import type { SharedOptions } from "../cli/options.js";
import { isTerminal, write } from "../cli/output.js";
import { refuseToOverwriteConfig, refuseToOverwriteKey } from "./output.js";

export interface ExportOptions extends SharedOptions {
  readonly private?: boolean;
  readonly format?: "xml" | "pem" | "pfx";
  readonly encrypt?: boolean;
  readonly sealTo?: string[];
  readonly signWith?: string;
  readonly force?: boolean;
}

function checkUsage({ private: isPrivate, format, encrypt, sealTo, signWith, output = "-" }: ExportOptions): void {
  const refuse = (reason: string): never => {
    throw new ConfigSealError("USAGE", reason);
  };
  if (!isPrivate && (sealTo ?? encrypt ?? format === "pfx")) {
    refuse("a sealed bundle, PFX or encrypted PEM holds the private key; add --private");
  }
  if (format === undefined && /\.(?:pfx|p12)$/i.test(output)) {
    refuse("the default format is unprotected XML; add --format pfx");
  }
  if (signWith !== undefined && !sealTo) refuse("--sign-with goes with --seal-to");
  if (sealTo && (format ?? "xml") !== "xml") refuse("a sealed bundle is always XML");
  if (encrypt && format !== "pem" && format !== "pfx") refuse("--encrypt goes with --format pem");
  if (format === "pfx" && output === "-" && isTerminal(1)) refuse("a PFX is binary; name a file with -o");
}

/** Returns the file's content, and words for what it is. */
async function render(
  store: Store,
  name: string,
  key: RsaKey,
  options: ExportOptions,
): Promise<[string | Buffer, string]> {
  const { format, sealTo, signWith } = options;
  if (!options.private) return [key.export({ format: format === "pem" ? "pem" : "xml" }), "the public key"];
  const privateKey = key.revealPrivate();
  if (sealTo) {
    const recipients: RsaKey[] = [];
    for (const path of sealTo) recipients.push(await loadKey(path));
    const signer = signWith === undefined ? undefined : await containerOrFile(store, signWith, options);
    const what = `the private key, sealed to ${recipients.map(({ fingerprint }) => fingerprint).join(", ")} and ${signer ? `signed by ${signer.fingerprint}` : "not signed"},`;
    return [await sealBundle(name, key, recipients, signer), what];
  }
  if (format === "pfx") {
    return [
      writePfx(privateKey, selfSignedCertificate(name, key).toString(), await newPassphrase()),
      "the private key, under a passphrase,",
    ];
  }
  if (format === "pem" && (options.encrypt ?? process.env.CONFIGSEAL_PASSPHRASE)) {
    return [
      privateKey.export({ type: "pkcs8", format: "pem", cipher: "aes-256-cbc", passphrase: await newPassphrase() }),
      "the private key, under a passphrase,",
    ];
  }
  return [key.export({ format, private: true }), "the private key, unprotected,"];
}

/** `privateKey` is the private key that `content` holds, if it holds one. */
export function writeKeyOutput(
  content: string | Buffer,
  privateKey: RsaKey | undefined,
  { output = "-", force }: ExportOptions,
): void {
  if (output === "-") {
    return write(1, typeof content === "string" && !content.endsWith("\n") ? `${content}\n` : content);
  }
  refuseToOverwriteConfig(output);
  if (!force) refuseToOverwriteKey(output, privateKey, "write to another file, or add --force");
  writeFile(output, Buffer.from(content), { mode: 0o666, secret: privateKey !== undefined });
}

/** Returns a line of status. */
export async function exportKey(store: Store, name: string, options: ExportOptions): Promise<string> {
  checkUsage(options);
  const container = store.get(name, options);
  const { key } = container;
  const [content, what] = await render(store, container.name, key, options);
  writeKeyOutput(content, options.private ? key : undefined, options);
  return `exported ${what} from container "${container.name}" (key ${key.fingerprint})`;
}
