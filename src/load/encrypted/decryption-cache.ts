// Opens protected sections, each at most once.
import { attempt, ConfigSealError, ifPossible } from "../../errors.js";
import type { Keyring } from "../../keys/keyring.js";
import type { RsaKey } from "../../keys/rsa-key.js";
import { createProvider, undeclaredProvider } from "../../providers/create.js";
import { keyIdentityOf, type ProviderDeclaration } from "../../providers/declaration.js";
import type { Protection, Provider } from "../../providers/provider.js";
import { joinSection, type Transform } from "../../site/transform.js";
import type { XmlElement } from "../../xml/element.js";
import { parseFragment } from "../../xml/parse.js";
import { PROVIDER_ATTRIBUTE, readEnvelope } from "./envelope.js";
import { withRecoveryHint } from "./recovery-hints.js";
import { acceptPlaintext, closeClears, fromPlaintext, normalise, normaliseRest } from "./whitespace.js";

export interface Content {
  /** The section as it would stand in a plain file. */
  readonly xml: string;
  /** The section as .NET reads it. */
  readonly element: XmlElement;
  readonly protection?: Protection;
}

/** A protected section's outer element, with what is needed to open it. */
export interface EncryptedSection {
  readonly element: XmlElement;
  readonly transform: Transform | undefined;
  /** Its provider's declaration, or why there is none. */
  readonly declaration: ProviderDeclaration | ConfigSealError;
  /** For hints: the configuration file that has the section, or links to it. */
  readonly configName: string | undefined;
}

/** `outer` are the transform's attributes, which stood outside the ciphertext. */
export function contentOf(plaintext: XmlElement, outer: readonly string[], protection: Protection): Required<Content> {
  const isExact = protection.keepsWhiteSpace === true;
  const normal = isExact ? plaintext.xml : normalise(plaintext.xml);
  const read = isExact ? normal : closeClears(normaliseRest(normal));
  const element = read === plaintext.xml ? plaintext : parseFragment(read, () => plaintext.place);
  const xml = fromPlaintext(normal);
  return { xml: outer.length === 0 ? xml : joinSection(parseFragment(xml), outer), element, protection };
}

export function providerOf({ element, transform, declaration }: EncryptedSection, keyring: Keyring): Provider {
  if (!(declaration instanceof ConfigSealError)) return createProvider(declaration, keyring);
  // With the key in hand, the declaration has nothing to add.
  if (!keyring.supplied()) throw declaration;
  return undeclaredProvider(
    element.attribute(PROVIDER_ATTRIBUTE) ?? "",
    readEnvelope(element, transform).encryptedData,
    keyring,
  );
}

/** Decrypts the ciphertext alone, whatever stands beside it. */
export function decryptWith(encrypted: EncryptedSection, keyring: Keyring): Required<Content> {
  const { element, transform } = encrypted;
  const { encryptedData } = readEnvelope(element, transform);
  const { value, protection } = providerOf(encrypted, keyring).decrypt(encryptedData, (plaintext) =>
    acceptPlaintext(plaintext, element.name, () => element.place),
  );
  return contentOf(value, transform?.outerAttributes(element) ?? [], protection);
}

/** The same, for a failure that the user will see: its hint says how to recover. */
export function decryptOrExplain(encrypted: EncryptedSection, keyring: Keyring): Required<Content> | ConfigSealError {
  const { element, transform, declaration, configName } = encrypted;
  const content = attempt(() => decryptWith(encrypted, keyring));
  if (!(content instanceof ConfigSealError)) return content;
  // A fault around the ciphertext can be repaired, and has a hint of its own.
  if (!ifPossible(() => readEnvelope(element, transform))) return content;
  if (declaration instanceof ConfigSealError || declaration.kind === "custom") return content;
  const opensWith = (key: RsaKey): boolean => !!ifPossible(() => decryptWith(encrypted, keyring.withKey(key)));
  return withRecoveryHint(content, { tag: element.name, configName, declaration, opensWith }, keyring);
}

/** Equal where .NET would use the same key. */
export function keyIdentityOfSection({ declaration }: Pick<EncryptedSection, "declaration">): string {
  return declaration instanceof ConfigSealError ? "" : keyIdentityOf(declaration);
}

export class DecryptionCache {
  readonly #decrypted = new WeakMap<XmlElement, Map<string, Required<Content>>>();
  readonly #encryptedHere = new WeakSet<XmlElement>();

  constructor(readonly keyring: Keyring) {}

  /** Takes in what was decrypted with another keyring, or has just been encrypted, perhaps with a public key. */
  remember(encrypted: EncryptedSection, content: Required<Content>, isNew: boolean): void {
    const known = this.#decrypted.get(encrypted.element) ?? new Map<string, Required<Content>>();
    this.#decrypted.set(encrypted.element, known.set(keyIdentityOfSection(encrypted), content));
    if (isNew) this.#encryptedHere.add(encrypted.element);
  }

  /** The plaintext of an element that has been opened. */
  peek(element: XmlElement): XmlElement | undefined {
    return [...(this.#decrypted.get(element)?.values() ?? [])][0]?.element;
  }

  /** The RSA key that has decrypted an element, or encrypted it. */
  keyUsedFor(element: XmlElement): RsaKey | undefined {
    return [...(this.#decrypted.get(element)?.values() ?? [])][0]?.protection.key;
  }

  open(encrypted: EncryptedSection): Required<Content> | ConfigSealError {
    const known = this.#decrypted.get(encrypted.element)?.get(keyIdentityOfSection(encrypted));
    if (known) return known;
    // A supplied key stands in for every container, and would prove nothing about another one.
    if (this.#encryptedHere.has(encrypted.element) && this.keyring.supplied()) {
      return new ConfigSealError("KEY_MISMATCH", "its provider names another key here", {
        hint: "use a provider name that is still free",
      });
    }
    const content = decryptOrExplain(encrypted, this.keyring);
    if (!(content instanceof ConfigSealError)) this.remember(encrypted, content, false);
    return content;
  }
}
