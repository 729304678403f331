import { expectString, expectType, FUNCTION } from "../arguments.js";
import { addProviderFactory } from "../providers/custom.js";
import type { ProviderFactory } from "../types.js";

/**
 * Handles the providers whose `type` attribute names this .NET class; the assembly part is ignored.
 * Sections are checked by decrypting them, so the provider must be able to read what it writes. It must be synchronous.
 */
export function registerProvider(type: string, factory: ProviderFactory): void {
  addProviderFactory(expectString(type, "a provider's type"), expectType(factory, FUNCTION, "a provider's factory"));
}
