import assert from "node:assert/strict";
import { constants, createPrivateKey, privateDecrypt } from "node:crypto";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import { parseConfig, readKey } from "configseal";
import xmlEncryption from "xml-encryption";
import { medians, perCall, report } from "./measure.mjs";
import { CONNECTIONS } from "./sites.mjs";
import { versus } from "./workbench.mjs";

export async function library() {
  const [privatePem, certificate] = ["Old.pem", "Old.cer"].map((name) => readFileSync(name, "utf8"));
  const [privateKey, publicKey] = [privatePem, certificate].map((text) => readKey(text));
  const xml = `<configuration>${CONNECTIONS}</configuration>`;
  const options = {
    rsa_pub: publicKey.export({ format: "pem" }),
    pem: certificate,
    key: privatePem,
    encryptionAlgorithm: "http://www.w3.org/2001/04/xmlenc#aes256-cbc",
    keyEncryptionAlgorithm: "http://www.w3.org/2001/04/xmlenc#rsa-oaep-mgf1p",
    disallowEncryptionWithInsecureAlgorithm: false,
    disallowDecryptionWithInsecureAlgorithm: false,
    warnInsecureAlgorithm: false,
  };
  const [theirEncrypt, theirDecrypt] = [xmlEncryption.encrypt, xmlEncryption.decrypt].map(promisify);
  const change = (text, key, work) => {
    const config = parseConfig(text, { key });
    work(config.section("connectionStrings"));
    return config.toString();
  };
  const encrypt = () => change(xml, publicKey, (section) => section.protect({ cipher: "aes256" }));
  const [sealed, theirSealed] = [encrypt(), await theirEncrypt(CONNECTIONS, options)];
  const decrypt = () => change(sealed, privateKey, (section) => section.unprotect());
  assert.equal(decrypt(), xml);
  assert.equal(await theirDecrypt(theirSealed, options), CONNECTIONS);

  const bareKey = createPrivateKey(privatePem);
  const times = await medians(41, {
    encrypt: perCall(200, encrypt),
    theirEncrypt: perCall(50, () => theirEncrypt(CONNECTIONS, options)),
    decrypt: perCall(30, decrypt),
    rsa: perCall(30, () => privateDecrypt({ key: bareKey, padding: constants.RSA_NO_PADDING }, Buffer.alloc(256, 1))),
    theirDecrypt: perCall(12, () => theirDecrypt(theirSealed, options)),
  });
  const { rsa, theirEncrypt: encryptPeer, theirDecrypt: decryptPeer } = times;
  report("Library, decrypt: time against the floor", versus(times.decrypt, rsa, 2), times.decrypt / rsa, {
    atMost: 1.6,
  });
  report("  speed against xml-encryption", versus(times.decrypt, decryptPeer, 2), decryptPeer / times.decrypt);
  report(
    "Library, encrypt: speed against xml-encryption",
    versus(times.encrypt, encryptPeer, 2),
    encryptPeer / times.encrypt,
  );
}
