// The public types. Everything here is a promise to users; the classes behind them are not.
export type * from "./results.js";

/** `3des` is TripleDES with `rsa-1_5`. `aes256` is AES-256 with RSA-OAEP. */
export type Cipher = "3des" | "aes256";

/** Something that the user should hear about although the work succeeded. It never holds a secret. */
export type NoticeHandler = (message: string) => void;

/** An RSA key. It may be public only, or private but locked inside its container. */
export interface Key {
  /** The first 16 hex digits of the SHA-256 digest of the public key (SPKI, DER). */
  readonly fingerprint: string;
  readonly bits: number;
  readonly isPrivate: boolean;
  /** Returns the public key, or the private key if asked, as `RSAKeyValue` XML (the default) or PEM. */
  export(options?: { format?: "xml" | "pem"; private?: boolean }): string;
}

/** A key, or the content of a key file in any supported format. */
export type KeyInput = Key | string | Uint8Array;

export interface ContainerOptions {
  /** Use the user's store instead of the machine's. */
  user?: boolean | undefined;
  /** The CryptoAPI provider. The file store ignores it. */
  csp?: string | undefined;
}

export interface Container {
  readonly name: string;
  readonly scope: "machine" | "user";
  readonly exportable: boolean;
  readonly key: Key;
}

export interface AccessEntry {
  readonly account: string;
  readonly access: "read" | "full" | "denied" | "special";
}

/** Named RSA keys: CryptoAPI containers on Windows, files elsewhere. Names ignore letter case. */
export interface KeyStore {
  /** Fails if the container exists. */
  create(
    name: string,
    options?: ContainerOptions & { bits?: number | undefined; exportable?: boolean | undefined },
  ): Container;
  /**
   * Importing the same key again succeeds. Replacing a different key needs `force`. The old private key is then saved as
   * container `NAME.replaced-FINGERPRINT`, unless Windows holds it as not exportable.
   */
  import(
    name: string,
    key: KeyInput,
    options?: ContainerOptions & { exportable?: boolean; force?: boolean },
  ): Container;
  get(name: string, options?: ContainerOptions): Container;
  /** The containers that this account can read. */
  list(options?: ContainerOptions): Container[];
  delete(name: string, options?: ContainerOptions): void;
  /** Returns whether the access list changed. */
  grant(name: string, account: string, options?: ContainerOptions & { full?: boolean | undefined }): boolean;
  /** Returns whether the access list changed. */
  revoke(name: string, account: string, options?: ContainerOptions): boolean;
  access(name: string, options?: ContainerOptions): AccessEntry[];
}

export interface OpenOptions {
  /** Used in place of the key store. Default: `CONFIGSEAL_KEY`, or else the file in `CONFIGSEAL_KEY_FILE`. */
  key?: KeyInput | undefined;
  /** Default: `openKeyStore()`. */
  keyStore?: KeyStore | undefined;
  /** The path of `machine.config`. Default: `CONFIGSEAL_MACHINE_CONFIG`, or the installed one on Windows. */
  machineConfig?: string | undefined;
  /** The path of `applicationHost.config`. Default: `CONFIGSEAL_APPHOST`, or the installed one on Windows. */
  applicationHost?: string | undefined;
  onNotice?: NoticeHandler | undefined;
}

export interface ProtectOptions {
  /** The name of a declared provider. Default: the file's default provider. */
  provider?: string | undefined;
  /** A key container. A provider is declared for it if none is in effect. */
  container?: string | undefined;
  cipher?: Cipher | undefined;
}

/** Named values as .NET sees them: inherited, merged, decrypted as needed, and matched in any letter case. */
export interface Values {
  get(name: string): string | undefined;
  entries(): [name: string, value: string][];
  /** Returns whether anything changed. A protected section stays protected. */
  set(name: string, value: string): boolean;
  /** Returns whether anything changed. */
  unset(name: string): boolean;
}

/** A section of one file, at one location. The file need not hold it yet. */
export interface Section extends Values {
  /** For example `system.web/machineKey`. */
  readonly path: string;
  /** The `<location>` path, or `""` outside any `<location>`. */
  readonly location: string;
  readonly exists: boolean;
  readonly isProtected: boolean;
  /** The name of the provider that protects it. */
  readonly provider: string | undefined;
  /** That provider's RSA key container. */
  readonly container: string | undefined;
  /** What its `EncryptedData` is labelled with, such as `aes256-cbc`. */
  readonly cipher: string | undefined;
  /** How the session key is wrapped, such as `rsa-oaep-mgf1p`. */
  readonly keyTransport: string | undefined;
  /** The section's XML, decrypted if need be. */
  getXml(): string;
  /** Returns false if the section was already protected as asked. */
  protect(options?: ProtectOptions): boolean;
  /** Returns false if the section was not protected. */
  unprotect(): boolean;
}

/** A configuration file. Changes stay in memory until `save`. */
export interface Configuration {
  readonly appSettings: Values;
  readonly connectionStrings: Values;
  section(path: string, options?: { location?: string | undefined }): Section;
  /** Every section that the file holds, in document order. */
  sections(): Section[];
  /** Replaces each changed file atomically. Rejects with `FILE_CHANGED` if someone else wrote it meanwhile. */
  save(): Promise<void>;
  toString(): string;
  /** The file's content in its own encoding. */
  toBytes(): Uint8Array;
}

/** The counterpart of a .NET `ProtectedConfigurationProvider`. */
export interface ProtectionProvider {
  /** Takes a section's XML and returns one `<EncryptedData>` element. */
  encrypt(sectionXml: string): string;
  /** The inverse of `encrypt`. */
  decrypt(encryptedDataXml: string): string;
}

/** Makes a provider from the attributes of its `<add>` element, `name` and `type` included. */
export type ProviderFactory = (attributes: Readonly<Record<string, string>>) => ProtectionProvider;

export type ValidationAlgorithm = "HMACSHA256" | "HMACSHA384" | "HMACSHA512" | "SHA1" | "MD5" | "3DES" | "AES";
export type DecryptionAlgorithm = "AES" | "Auto" | "3DES" | "DES";

/** The attributes of a `<machineKey>` element. */
export interface MachineKey {
  readonly validationKey: string;
  readonly decryptionKey: string;
  readonly validation: string;
  readonly decryption: string;
}
