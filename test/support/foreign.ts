// A protected section made with node:crypto alone, as .NET makes it: random padding, and base64 wrapped in transit.
import { constants, createCipheriv, publicEncrypt, randomBytes } from "node:crypto";
import { key } from "./samples.js";

const XMLENC = "http://www.w3.org/2001/04/xmlenc#";
const CIPHERS = {
  "tripledes-cbc": ["des-ede3-cbc", 24, 8],
  "aes128-cbc": ["aes-128-cbc", 16, 16],
  "aes192-cbc": ["aes-192-cbc", 24, 16],
  "aes256-cbc": ["aes-256-cbc", 32, 16],
};

export function foreignSection(plaintext, options = {}) {
  const {
    cipher = "tripledes-cbc",
    transport = "rsa-1_5",
    label = transport,
    name = /[\w.]+/.exec(plaintext)[0],
  } = options;
  const padding = transport === "rsa-1_5" ? constants.RSA_PKCS1_PADDING : constants.RSA_PKCS1_OAEP_PADDING;
  const { wrap = (sessionKey) => publicEncrypt({ key: key.export({ format: "pem" }), padding }, sessionKey) } = options;
  const [algorithm, keyLength, block] = CIPHERS[cipher];
  const [sessionKey, iv, bytes] = [randomBytes(keyLength), randomBytes(block), Buffer.from(plaintext)];
  const missing = block - (bytes.length % block);
  const data = createCipheriv(algorithm, sessionKey, iv)
    .setAutoPadding(false)
    .update(Buffer.concat([bytes, randomBytes(missing - 1), Buffer.of(missing)]));
  const cipherData = (value) =>
    `<CipherData><CipherValue>${value.toString("base64").replace(/.{64}/g, "$&\r\n\t")}</CipherValue></CipherData>`;
  const keyInfo = (inner) => `<KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#">${inner}</KeyInfo>`;
  const method = (uri) => `<EncryptionMethod Algorithm="${XMLENC}${uri}"/>`;
  const encryptedKey = `<EncryptedKey xmlns="${XMLENC}">${method(label)}${keyInfo("<KeyName>Rsa Key</KeyName>")}${cipherData(wrap(sessionKey))}</EncryptedKey>`;
  const content = method(cipher) + keyInfo(encryptedKey) + cipherData(Buffer.concat([iv, data]));
  return `<${name} configProtectionProvider="RsaProtectedConfigurationProvider"><EncryptedData Type="${XMLENC}Element" xmlns="${XMLENC}">${content}</EncryptedData></${name}>`;
}
