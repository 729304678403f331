import { attempt, ConfigSealError, ifPossible } from "../errors.js";
import { thumbprintOf } from "../keys/certificate.js";
import type { Keyring } from "../keys/keyring.js";
import type { RsaKey } from "../keys/rsa-key.js";
import { CNG_KEY, IMPORT_INTO_CRYPTOAPI, storedCertificateKey } from "../keys/stores/certificate-store.js";
import { tryWin32 } from "../windows/api.js";
import type { CertificateAddress } from "../windows/certificate-store.js";
import type { ProviderDeclaration } from "./declaration.js";
import { pkcs12SettingsOf } from "./pkcs12-settings.js";
import { type Provider, xmlEncryptionProvider } from "./provider.js";

export const PKCS12_KEY_NAME = "rsaKey";

/** Where the provider looks for its certificate. Undefined for other providers. */
export function certificateOf({ kind, attributes }: ProviderDeclaration): CertificateAddress | undefined {
  return kind === "pkcs12" ? addressIn(attributes) : undefined;
}

function addressIn(attributes: ProviderDeclaration["attributes"]): CertificateAddress {
  const { thumbprint, storeLocation } = pkcs12SettingsOf(attributes);
  return { thumbprint, machine: storeLocation !== "CurrentUser" };
}

export interface Pkcs12Warning {
  readonly message: string;
  readonly remedy: string;
  /** Whether the provider certainly fails on this machine. The file may still work on another. */
  readonly isCertain: boolean;
}

/** What may stop the provider, although configseal itself can use `key`. */
export function pkcs12Warnings(
  { kind, name, attributes }: ProviderDeclaration,
  key: RsaKey | undefined,
): Pkcs12Warning[] {
  if (kind !== "pkcs12") return [];
  const warnings: Pkcs12Warning[] = [];
  const { warning } = pkcs12SettingsOf(attributes);
  if (warning !== undefined) {
    const message = `provider "${name}" may not find its certificate: ${warning}`;
    warnings.push({ message, remedy: "correct the declaration", isCertain: false });
  }
  if (key?.provenance.isCng) {
    const message = `provider "${name}" cannot decrypt on this machine: the private key of ${key.label} ${CNG_KEY}`;
    warnings.push({ message, remedy: IMPORT_INTO_CRYPTOAPI, isCertain: true });
  }
  return warnings;
}

function storedKey({ attributes }: ProviderDeclaration, use: "encrypt" | "decrypt"): RsaKey {
  const address = addressIn(attributes);
  const key = attempt(() => storedCertificateKey(address, use));
  if (!(key instanceof ConfigSealError)) return key;
  // Earlier releases ignored other spellings of the name storeLocation, and so encrypted with the machine's certificate.
  if (use === "decrypt" && !address.machine && attributes.storeLocation === undefined) {
    const machineKey = ifPossible(() => storedCertificateKey({ ...address, machine: true }, use));
    if (machineKey) return machineKey;
  }
  throw key;
}

/** The certificate-based provider used on Azure. */
export function pkcs12Provider(declaration: ProviderDeclaration, keyring: Keyring): Provider {
  const { thumbprint } = addressIn(declaration.attributes);
  const needs = `provider "${declaration.name}" needs the certificate with thumbprint ${thumbprint}`;
  const hint =
    "pass that certificate with --key: a .cer file to encrypt, or a PFX or PEM with its private key to decrypt";
  return xmlEncryptionProvider(PKCS12_KEY_NAME, { cipher: "aes192-cbc", transport: "rsa-1_5" }, (use): RsaKey => {
    const key = keyring.supplied();
    if (!key && tryWin32()) return storedKey(declaration, use);
    if (!key) throw new ConfigSealError("KEY_NOT_FOUND", needs, { hint });
    const { certificate } = key.provenance;
    if (certificate && thumbprintOf(certificate) === thumbprint) return key;
    const found = certificate
      ? `the supplied one has ${thumbprintOf(certificate)}`
      : "the supplied key has no certificate";
    throw new ConfigSealError("KEY_MISMATCH", `${needs}, but ${found}`, { hint });
  });
}
