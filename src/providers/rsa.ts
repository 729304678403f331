import type { Keyring } from "../keys/keyring.js";
import type { Cipher } from "../types.js";
import type { Algorithms } from "../xmlenc/encrypted-data.js";
import { containerOf, storeOf, type ProviderDeclaration } from "./declaration.js";
import { xmlEncryptionProvider, type Provider } from "./provider.js";

export const RSA_KEY_NAME = "Rsa Key";

export const CIPHER_CHOICES: Readonly<Record<Cipher, Algorithms>> = {
  "3des": { cipher: "tripledes-cbc", transport: "rsa-1_5" },
  aes256: { cipher: "aes256-cbc", transport: "rsa-oaep-mgf1p" },
};

export function rsaProvider(declaration: ProviderDeclaration, keyring: Keyring, keyName = RSA_KEY_NAME): Provider {
  const { useFIPS, useOAEP } = declaration.attributes;
  const defaults: Algorithms = {
    cipher: useFIPS === "true" ? "aes256-cbc" : "tripledes-cbc",
    transport: useOAEP === "true" ? "rsa-oaep-mgf1p" : "rsa-1_5",
  };
  const container = containerOf(declaration) ?? "";
  const where = storeOf(declaration);
  return xmlEncryptionProvider(keyName, defaults, (use) =>
    use === "encrypt" ? keyring.getForEncrypting(container, where) : keyring.get(container, where),
  );
}
