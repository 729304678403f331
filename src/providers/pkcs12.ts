import { ConfigSealError } from "../errors.js";
import { thumbprintOf } from "../keys/certificate.js";
import type { Keyring } from "../keys/keyring.js";
import { declaredThumbprint, type Declaration } from "./declaration.js";
import { xmlEncryptionProvider, type Provider } from "./provider.js";

export const PKCS12_KEY_NAME = "rsaKey";

/** The certificate-based provider used on Azure. */
export function pkcs12Provider(declaration: Declaration, keyring: Keyring): Provider {
  const thumbprint = declaredThumbprint(declaration);
  const needs = `provider "${declaration.name}" needs the certificate with thumbprint ${thumbprint}`;
  const hint =
    "pass that certificate with --key: a .cer file to encrypt, or a PFX or PEM with its private key to decrypt";
  return xmlEncryptionProvider(PKCS12_KEY_NAME, { cipher: "aes192-cbc", transport: "rsa-1_5" }, () => {
    const key = keyring.supplied();
    if (!key) throw new ConfigSealError("KEY_NOT_FOUND", needs, { hint });
    const { certificate } = key.provenance;
    if (certificate && thumbprintOf(certificate) === thumbprint) return key;
    const found = certificate
      ? `the supplied one has ${thumbprintOf(certificate)}`
      : "the supplied key has no certificate";
    throw new ConfigSealError("KEY_MISMATCH", `${needs}, but ${found}`, { hint });
  });
}
