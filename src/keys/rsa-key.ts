import {
  createHash,
  createPrivateKey,
  createPublicKey,
  generateKeyPairSync,
  type KeyObject,
  sign,
  type X509Certificate,
} from "node:crypto";
import { expectOptions, oneOf, SWITCH } from "../arguments.js";
import { ConfigSealError, usageError } from "../errors.js";
import { command } from "../hints.js";
import type { Key } from "../types.js";
import { type Unwrap, unwrapWith } from "../xmlenc/key-transport.js";
import { writeKeyXml } from "./formats/key-xml.js";

/** What can be done with a private key, wherever it is kept. */
export interface PrivateOperations {
  readonly unwrap: Unwrap;
  /** RSASSA-PKCS1-v1_5 with SHA-256. */
  sign(data: Buffer): Buffer;
  /** Undefined if the key is not exportable. */
  readonly reveal: (() => KeyObject) | undefined;
}

interface Provenance {
  readonly container?: string | undefined;
  readonly certificate?: X509Certificate | undefined;
  /** The name in messages of a key that is neither supplied nor in a container. */
  readonly label?: string;
  /** Whether Windows keeps the private key in CNG, and not in CryptoAPI. */
  readonly isCng?: boolean | undefined;
}

export const DEFAULT_KEY_BITS = 2048;

/** By fingerprint, since a new key may reach the store as text. */
const generationTimes = new Map<string, string>();

export class RsaKey implements Key {
  readonly #operations: PrivateOperations | undefined;
  private knownFingerprint: string | undefined;

  constructor(
    readonly publicKey: KeyObject,
    operations: PrivateOperations | undefined,
    readonly provenance: Provenance = {},
  ) {
    this.#operations = operations;
  }

  static from(key: KeyObject, provenance: Provenance = {}, exportable = true): RsaKey {
    if (key.type !== "private") return new RsaKey(key, undefined, provenance);
    const operations: PrivateOperations = {
      unwrap: unwrapWith(key),
      sign: (data) => sign("sha256", data, key),
      reveal: exportable ? (): KeyObject => key : undefined,
    };
    return new RsaKey(createPublicKey(key), operations, provenance);
  }

  static generate(bits = DEFAULT_KEY_BITS): RsaKey {
    if (!Number.isInteger(bits) || bits < 1024 || bits > 16384 || bits % 8 !== 0) {
      throw usageError("a key size must be a multiple of 8 from 1024 to 16384", "use 2048, 3072 or 4096");
    }
    // The key goes through DER, because Node 20 can deadlock when it exports a newly generated key object as JWK.
    const { privateKey } = generateKeyPairSync("rsa", {
      modulusLength: bits,
      publicKeyEncoding: { type: "pkcs1", format: "der" },
      privateKeyEncoding: { type: "pkcs1", format: "der" },
    });
    const key = RsaKey.from(createPrivateKey({ key: privateKey, type: "pkcs1", format: "der" }));
    generationTimes.set(key.fingerprint, new Date().toISOString());
    return key;
  }

  /** When this process generated the key. No key file says how old its key is. */
  generatedAt(): string | undefined {
    return generationTimes.get(this.fingerprint);
  }

  get fingerprint(): string {
    this.knownFingerprint ??= createHash("sha256")
      .update(this.publicKey.export({ type: "spki", format: "der" }))
      .digest("hex");
    return this.knownFingerprint.slice(0, 16);
  }

  get bits(): number {
    return this.publicKey.asymmetricKeyDetails?.modulusLength ?? 0;
  }

  get isPrivate(): boolean {
    return this.#operations !== undefined;
  }

  /** The name of this key in messages. */
  get label(): string {
    const { container, label = "the supplied key" } = this.provenance;
    return container === undefined ? label : `container "${container}"`;
  }

  matches(other: RsaKey): boolean {
    return this.publicKey.equals(other.publicKey);
  }

  privateOperations(): PrivateOperations {
    if (this.#operations) return this.#operations;
    const { container } = this.provenance;
    const reason =
      container === undefined ? "the supplied key is only a public key" : `${this.label} holds only a public key`;
    throw new ConfigSealError("KEY_PUBLIC_ONLY", reason, {
      hint: `on a machine that has the private key, run: ${command("key export", [container ?? "NAME"], { "--private": true, "-o": "key.xml" })}`,
    });
  }

  /** The private key itself. Throws if it is not exportable. */
  revealPrivate(): KeyObject {
    const { reveal } = this.privateOperations();
    if (reveal) return reveal();
    throw new ConfigSealError("KEY_NOT_EXPORTABLE", `the private key in ${this.label} is not exportable`, {
      hint: `create a key with --exportable (-exp), then move the files to it with: ${command("rotate", ["PATH"], { "--to": "NEW" })}`,
    });
  }

  /** The private key if there is one, else the public key. */
  keyObject(): KeyObject {
    return this.isPrivate ? this.revealPrivate() : this.publicKey;
  }

  /** The fields that appear in a log. None of them is secret. */
  toJSON(): Pick<Key, "fingerprint" | "bits" | "isPrivate"> {
    return { fingerprint: this.fingerprint, bits: this.bits, isPrivate: this.isPrivate };
  }

  [Symbol.for("nodejs.util.inspect.custom")](): object {
    return this.toJSON();
  }

  export(given?: { format?: "xml" | "pem"; private?: boolean }): string {
    const options = expectOptions(given, { format: oneOf("xml", "pem"), private: SWITCH });
    const key = options.private ? this.revealPrivate() : this.publicKey;
    if (options.format !== "pem") return writeKeyXml(key);
    return key.export({ type: options.private ? "pkcs8" : "spki", format: "pem" }).toString();
  }
}
