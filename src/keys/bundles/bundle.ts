// A private key sealed to servers' certificates, as docs/reference/formats.md describes.
import { createDecipheriv } from "node:crypto";
import { attempt, ConfigSealError, ifPossible, ignoreErrors } from "../../errors.js";
import { command } from "../../hints.js";
import { xmlEncryption } from "../../lazy.js";
import type { XmlElement } from "../../xml/element.js";
import { parseXml } from "../../xml/parse.js";
import { Source } from "../../xml/source.js";
import { escapeAttribute } from "../../xml/text.js";
import { findDescendant, readCipherValue, XMLENC } from "../../xmlenc/encrypted-data.js";
import { readKeyXml } from "../formats/key-xml.js";
import { invalidKey } from "../formats/rsa-parameters.js";
import { DEFAULT_KEY_BITS, RsaKey } from "../rsa-key.js";
import { signBundle, verifiedContent } from "./signature.js";

const NAMESPACE = "urn:configseal:key-bundle";
const VERSION = "1";
const AES256_GCM = "http://www.w3.org/2009/xmlenc11#aes256-gcm";
const [KEY_LENGTH, IV_LENGTH, TAG_LENGTH] = [32, 12, 16];

export interface Bundle {
  /** The name that the sender's container had. */
  readonly container: string;
  /** The fingerprint of the key in the bundle. */
  readonly fingerprint: string | undefined;
  /** The fingerprints of the keys that can open it. */
  readonly recipients: readonly string[];
  open(key: RsaKey): RsaKey;
}

function sealTo(recipient: RsaKey, content: string): Promise<string> {
  const { certificate } = recipient.provenance;
  if (!certificate) {
    throw invalidKey(
      "a bundle is sealed to certificates, and this is a bare key",
      `on that server, run: ${command("key cert")}`,
    );
  }
  if (recipient.bits < DEFAULT_KEY_BITS) {
    throw invalidKey(
      `a recipient's key has only ${recipient.bits} bits`,
      "give that server a key of 2048 bits or more",
    );
  }
  const options = {
    rsa_pub: recipient.publicKey,
    pem: certificate.toString(),
    encryptionAlgorithm: AES256_GCM,
    keyEncryptionAlgorithm: `${XMLENC}rsa-oaep-mgf1p`,
  };
  return new Promise((resolve, reject) => {
    xmlEncryption().encrypt(content, options, (error, xml) => {
      if (error) reject(error);
      else resolve(`<Recipient fingerprint="${recipient.fingerprint}">${xml.replace(/\n\s*\n/g, "\n")}</Recipient>\n`);
    });
  });
}

export async function sealBundle(
  name: string,
  key: RsaKey,
  recipients: readonly RsaKey[],
  signer?: RsaKey,
): Promise<string> {
  const content = key.export({ private: true });
  const sealed: string[] = [];
  for (const recipient of recipients) sealed.push(await sealTo(recipient, content));
  const attributes = `xmlns="${NAMESPACE}" version="${VERSION}" container="${escapeAttribute(name)}" fingerprint="${key.fingerprint}"`;
  const xml = `<KeyBundle ${attributes}>\n${sealed.join("")}</KeyBundle>`;
  return `${signer ? signBundle(xml, signer) : xml}\n`;
}

export function isBundle(text: string): boolean {
  return text.includes(NAMESPACE) || text.includes("<KeyBundle");
}

function invalidBundle(cause: string, hint = "ask the sender for a fresh bundle"): ConfigSealError {
  return new ConfigSealError("BUNDLE_INVALID", cause, { hint });
}

function parseBundle(text: string): XmlElement {
  const root = attempt(() => parseXml(new Source(text, undefined)));
  if (root instanceof ConfigSealError) throw invalidBundle(`the bundle is damaged: ${root.reason}`);
  if (root.name !== "KeyBundle" || root.attribute("xmlns") !== NAMESPACE) {
    throw invalidBundle("the bundle is damaged: its root is not KeyBundle");
  }
  if (root.attribute("version") !== VERSION) {
    throw invalidBundle("the bundle's format version is not 1", "upgrade configseal");
  }
  return root;
}

/** With `trusted`, the signature is checked first, and only the signed content is used. */
export function readBundle(text: string, trusted: RsaKey | undefined): Bundle {
  const received = parseBundle(text);
  const root = trusted ? parseBundle(verifiedContent(received, trusted)) : received;
  const recipients = new Map(
    root.childrenNamed("Recipient").map((element) => [element.attribute("fingerprint") ?? "", element]),
  );
  return {
    container: root.attribute("container") ?? "",
    fingerprint: root.attribute("fingerprint"),
    recipients: [...recipients.keys()],
    open(key): RsaKey {
      const recipient = recipients.get(key.fingerprint);
      if (!recipient) {
        throw new ConfigSealError("KEY_MISMATCH", `the bundle is not sealed to ${key.label} (${key.fingerprint})`, {
          hint: "check --open-with, or have the sender add this server's certificate with --seal-to",
        });
      }
      const content = decryptFor(recipient, key);
      const opened = content === undefined ? undefined : RsaKey.from(readKeyXml(content));
      if (opened?.isPrivate && opened.fingerprint === root.attribute("fingerprint")) return opened;
      throw invalidBundle("the bundle is damaged: its content fails the integrity check");
    },
  };
}

/** Does not use xml-encryption, which needs the private key itself: the key may not be exportable. */
function decryptFor(recipient: XmlElement, key: RsaKey): string | undefined {
  const { unwrap } = key.privateOperations();
  const encrypted = findDescendant(recipient, "EncryptedData");
  const encryptedKey = findDescendant(recipient, "EncryptedData", "KeyInfo", "EncryptedKey");
  if (!encrypted || !encryptedKey) return undefined;
  const parts = ifPossible(() => [readCipherValue(encryptedKey), readCipherValue(encrypted)] as const);
  if (!parts) return undefined;
  const [wrapped, data] = parts;
  const sessionKey = unwrap(wrapped, "rsa-oaep-mgf1p", KEY_LENGTH);
  return ignoreErrors(() => {
    const decipher = createDecipheriv("aes-256-gcm", sessionKey, data.subarray(0, IV_LENGTH), {
      authTagLength: TAG_LENGTH,
    });
    decipher.setAuthTag(data.subarray(-TAG_LENGTH));
    return Buffer.concat([decipher.update(data.subarray(IV_LENGTH, -TAG_LENGTH)), decipher.final()]).toString();
  });
}
