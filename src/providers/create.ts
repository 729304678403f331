import { ConfigSealError } from "../errors.js";
import { command } from "../hints.js";
import type { Keyring } from "../keys/keyring.js";
import type { XmlElement } from "../xml/element.js";
import { readEncryptedData } from "../xmlenc/encrypted-data.js";
import { registeredProvider } from "./custom.js";
import { declarationOf, RSA_TYPE, type ProviderDeclaration } from "./declaration.js";
import { dpapiProvider } from "./dpapi.js";
import { pkcs12Provider } from "./pkcs12.js";
import type { Provider } from "./provider.js";
import { rsaProvider } from "./rsa.js";

export function createProvider(declaration: ProviderDeclaration, keyring: Keyring): Provider {
  const registered = registeredProvider(declaration);
  if (registered) return registered;
  switch (declaration.kind) {
    case "rsa":
      return rsaProvider(declaration, keyring);
    case "dpapi":
      return dpapiProvider(declaration);
    case "pkcs12":
      return pkcs12Provider(declaration, keyring);
    case "custom":
      throw new ConfigSealError(
        "PROVIDER_UNSUPPORTED",
        `provider "${declaration.name}" has the unsupported type ${declaration.className}`,
        {
          hint: `only a program can add a provider, with registerProvider; ${command("encrypt")} and ${command("decrypt")} can take the other sections with -s`,
        },
      );
  }
}

/** For a section whose provider is not declared in any visible file. The keyring must have a supplied key. */
export function undeclaredProvider(name: string, encryptedData: XmlElement, keyring: Keyring): Provider {
  return rsaProvider(declarationOf({ name, type: RSA_TYPE }), keyring, readEncryptedData(encryptedData).keyName);
}
