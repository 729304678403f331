import { isDroppedPromise } from "../arguments.js";
import { ConfigSealError, withCause } from "../errors.js";
import type { ProviderFactory } from "../types.js";
import type { XmlElement } from "../xml/element.js";
import { classNameOf, type ProviderDeclaration } from "./declaration.js";
import type { PlaintextParser, Decryption, Provider } from "./provider.js";

/** The registry of the public `registerProvider`, which is global by its contract. */
const factories = new Map<string, ProviderFactory>();

export function addProviderFactory(type: string, factory: ProviderFactory): void {
  factories.set(classNameOf(type), factory);
}

export function hasRegisteredProviders(): boolean {
  return factories.size > 0;
}

export function registeredProvider({ name, className, attributes }: ProviderDeclaration): Provider | undefined {
  const factory = factories.get(className);
  if (!factory) return undefined;
  const failed = (what: string): ConfigSealError =>
    new ConfigSealError("PROVIDER_FAILED", `provider "${name}" ${what}`, {
      hint: `check the code registered for ${className}`,
    });
  const run = (method: "encrypt" | "decrypt", xml: string): string => {
    let result: unknown;
    try {
      const provider = factory(attributes);
      result = provider instanceof Promise ? provider : provider[method](xml);
    } catch (error) {
      // The provider's message may contain the secret, so it is only attached as the cause.
      throw error instanceof ConfigSealError ? error : withCause(failed(`threw an error in ${method}`), error);
    }
    if (isDroppedPromise(result)) throw failed(`returned a promise for ${method}, but has to be synchronous`);
    if (typeof result !== "string") throw failed(`did not return a string from ${method}`);
    return result;
  };
  return {
    encrypt: (plaintext) => ({ lines: [[0, run("encrypt", plaintext).trim()]], protection: {}, verifiable: true }),
    decrypt<T>(element: XmlElement, parse: PlaintextParser<T>): Decryption<T> {
      const value = parse(run("decrypt", element.xml));
      if (value === undefined) throw failed("did not return the section's element");
      return { value, protection: {} };
    },
  };
}
