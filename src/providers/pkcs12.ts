import { ConfigSealError } from "../errors.js";
import { thumbprintOf } from "../keys/certificate.js";
import type { Keyring } from "../keys/keyring.js";
import type { RsaKey } from "../keys/rsa-key.js";
import { storedCertificateKey } from "../keys/stores/certificate-store.js";
import { tryWin32 } from "../windows/api.js";
import { declaredThumbprint, type ProviderDeclaration } from "./declaration.js";
import { xmlEncryptionProvider, type Provider } from "./provider.js";

export const PKCS12_KEY_NAME = "rsaKey";

/** The provider parses `storeLocation` as a .NET enumeration: by its exact name, or by its number. */
function isInMachineStore({ name, attributes, place }: ProviderDeclaration): boolean {
  const location = attributes.storeLocation?.trim() ?? "LocalMachine";
  if (location === "LocalMachine" || location === "2") return true;
  if (location === "CurrentUser" || location === "1") return false;
  throw new ConfigSealError("PROVIDER_INVALID", `provider "${name}" has an unknown storeLocation`, {
    ...place(),
    hint: 'write exactly "LocalMachine" or "CurrentUser"',
  });
}

/** The certificate-based provider used on Azure. */
export function pkcs12Provider(declaration: ProviderDeclaration, keyring: Keyring): Provider {
  const thumbprint = declaredThumbprint(declaration);
  const needs = `provider "${declaration.name}" needs the certificate with thumbprint ${thumbprint}`;
  const hint =
    "pass that certificate with --key: a .cer file to encrypt, or a PFX or PEM with its private key to decrypt";
  return xmlEncryptionProvider(PKCS12_KEY_NAME, { cipher: "aes192-cbc", transport: "rsa-1_5" }, (use): RsaKey => {
    const key = keyring.supplied();
    if (!key && tryWin32()) return storedCertificateKey({ thumbprint, machine: isInMachineStore(declaration) }, use);
    if (!key) throw new ConfigSealError("KEY_NOT_FOUND", needs, { hint });
    const { certificate } = key.provenance;
    if (certificate && thumbprintOf(certificate) === thumbprint) return key;
    const found = certificate
      ? `the supplied one has ${thumbprintOf(certificate)}`
      : "the supplied key has no certificate";
    throw new ConfigSealError("KEY_MISMATCH", `${needs}, but ${found}`, { hint });
  });
}
