import { createCipheriv } from "node:crypto";
import { expect, test } from "vitest";
import { parseXml } from "../../src/xml/parse.js";
import { Source } from "../../src/xml/source.js";
import { decryptData } from "../../src/xmlenc/ciphers.js";
import { encryptXml, readEncryptedData, sameAlgorithms } from "../../src/xmlenc/encrypted-data.js";
import { failure, key } from "../support/samples.js";

const AES = { cipher: "aes256-cbc", transport: "rsa-oaep-mgf1p" };
const written = encryptXml("<s />", key.publicKey, AES, " A&B ")
  .map(([depth, text]) => "  ".repeat(depth) + text)
  .join("\n");
const read = (xml) => readEncryptedData(parseXml(new Source(xml, undefined)));
const withOaepParameters = (xml) => written.replace('mgf1p" />', `mgf1p">${xml}</EncryptionMethod>`);

// Our own reader ignores namespaces and the Type attribute. .NET does not.
test("EncryptedData has the elements, namespaces and layout that .NET writes", () => {
  expect(written.replace(/(?<=<CipherValue>)[\w+/=]+/g, "...")).toBe(
    `<EncryptedData Type="http://www.w3.org/2001/04/xmlenc#Element"
  xmlns="http://www.w3.org/2001/04/xmlenc#">
  <EncryptionMethod Algorithm="http://www.w3.org/2001/04/xmlenc#aes256-cbc" />
  <KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#">
    <EncryptedKey xmlns="http://www.w3.org/2001/04/xmlenc#">
      <EncryptionMethod Algorithm="http://www.w3.org/2001/04/xmlenc#rsa-oaep-mgf1p" />
      <KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#">
        <KeyName> A&amp;B </KeyName>
      </KeyInfo>
      <CipherData>
        <CipherValue>...</CipherValue>
      </CipherData>
    </EncryptedKey>
  </KeyInfo>
  <CipherData>
    <CipherValue>...</CipherValue>
  </CipherData>
</EncryptedData>`,
  );
});

test("the key's name is optional, and so are OAEP's default parameters", () => {
  expect(read(written)).toMatchObject({ ...AES, keyName: "A&B" });
  expect(read(written.replace(/<KeyName>.*/, "")).keyName).toBeUndefined();
  const defaults = '<OAEPparams> </OAEPparams><DigestMethod Algorithm="http://www.w3.org/2000/09/xmldsig#sha1" />';
  expect(read(withOaepParameters(defaults))).toEqual(read(written));
});

test.each([
  [withOaepParameters('<DigestMethod Algorithm="urn:x#sha256" />'), 6, "unsupported OAEP digest sha256"],
  [withOaepParameters("<OAEPparams>AA==</OAEPparams>"), 6, "an OAEP label (OAEPparams) is not supported"],
  [written.replace("rsa-oaep-mgf1p", "kw-aes256"), 6, "unsupported key transport kw-aes256"],
  [written.replace("aes256-cbc", "not a name"), 3, "unsupported cipher (unnamed)"],
  [written.replace(/Algorithm="[^"]*"/, ""), 3, "unsupported cipher (unnamed)"],
])("an unsupported algorithm is refused with its line (%#)", (xml, line, reason) => {
  expect(failure(() => read(xml))).toMatchObject({ code: "ALGORITHM_UNSUPPORTED", line, reason });
});

test.each([
  [written.replace(/(?<=<CipherValue>)[^<]+/, ""), 11, "CipherValue is empty or is not base64"],
  [written.replace(/<EncryptionMethod.*mgf1p.*/, ""), 5, "EncryptedKey has no EncryptionMethod"],
])("a missing part is reported with its line (%#)", (xml, line, cause) => {
  const reason = `the ciphertext is damaged: ${cause}`;
  expect(failure(() => read(xml))).toMatchObject({ code: "SECTION_MALFORMED", line, reason });
});

test("algorithms are the same only if both the cipher and the key transport are", () => {
  const others = [{ ...AES }, { ...AES, cipher: "aes128-cbc" }, { ...AES, transport: "rsa-1_5" }, undefined];
  expect(others.map((other) => sameAlgorithms(AES, other))).toEqual([true, false, false, false]);
  expect([AES, undefined].map((other) => sameAlgorithms(undefined, other))).toEqual([false, true]);
});

test("a ciphertext is an IV and whole blocks, with one byte to one block of padding", () => {
  const [sessionKey, iv] = [Buffer.alloc(16, 1), Buffer.alloc(16, 2)];
  const endingIn = (last, length = 32) => {
    const cipher = createCipheriv("aes-128-cbc", sessionKey, iv).setAutoPadding(false);
    return Buffer.concat([iv, cipher.update(Buffer.alloc(length, last))]);
  };
  const lengthOf = (data) => decryptData("aes128-cbc", sessionKey, data)?.length;
  expect([0, 1, 16, 17].map((last) => lengthOf(endingIn(last)))).toEqual([undefined, 31, 16, undefined]);
  expect(lengthOf(endingIn(1, 16))).toBe(15);
  for (const length of [0, 8, 16, 47]) expect(lengthOf(endingIn(1).subarray(0, length))).toBeUndefined();
});
