import { expect, test } from "vitest";
import { generateKey, readKey } from "../../src/index.js";
import { readBundle, sealBundle } from "../../src/keys/bundles/bundle.js";
import { selfSignedCertificate } from "../../src/keys/certificate.js";
import { damage, failure, key, otherKey } from "../support/samples.js";

const [web1, web2, admin] = [generateKey(), generateKey(), generateKey()];
const certificateOf = (owner) => selfSignedCertificate("Host", owner);
const seal = (content, signer) =>
  sealBundle(
    "Farm",
    content,
    [web1, web2].map((host) => readKey(certificateOf(host).raw)),
    signer,
  );
const signatureOf = (xml) => /<Signature[^]*<\/Signature>/.exec(xml)[0];
const recipientsOf = (xml) => /<Recipient[^]*<\/Recipient>/.exec(xml)[0];

test("each recipient opens it, whatever its line ends, and nobody else", async () => {
  const bundle = await seal(key, admin);
  expect(bundle).not.toContain("RSAKeyValue");
  expect(readBundle(bundle, admin).open(web1).export({ private: true })).toBe(key.export({ private: true }));
  expect(readBundle(bundle.replaceAll("\n", "\r\n"), admin).open(web2).fingerprint).toBe(key.fingerprint);
  expect(failure(() => readBundle(bundle, admin).open(admin)).code).toBe("KEY_MISMATCH");
});

test.each([
  ["unsigned", (_, forged) => forged],
  ["signed by another", () => seal(otherKey, otherKey)],
  [
    "signed by another who encloses a certificate",
    async () =>
      (await seal(otherKey, otherKey)).replace(
        "</Signature>",
        `<KeyInfo><X509Data><X509Certificate>${certificateOf(otherKey).raw.toString("base64")}</X509Certificate></X509Data></KeyInfo>$&`,
      ),
  ],
  ["altered in its ciphertext", (real) => damage(real, 1)],
  ["renamed", (real) => real.replace('"Farm"', '"Other"')],
  ["given another recipient", (real, forged) => real.replace("<Recipient", `${recipientsOf(forged)}$&`)],
  ["forged, with a real signature", (real, forged) => forged.replace("</KeyBundle>", `${signatureOf(real)}$&`)],
  ["forged, around the real one", (real, forged) => forged.replace("</KeyBundle>", `${real}$&`)],
  [
    "forged, with the real one in the signature",
    (real, forged) =>
      forged.replace(
        "</KeyBundle>",
        `${signatureOf(real).replace("</Signature>", `<Object>${real.replace(signatureOf(real), "")}</Object>$&`)}$&`,
      ),
  ],
  [
    "given content inside the signature",
    (real, forged) => real.replace("</Signature>", `<Object>${recipientsOf(forged)}</Object>$&`),
  ],
  ["signed twice", (real) => real.replace("</KeyBundle>", `${signatureOf(real)}$&`)],
])("with a trusted signer, a bundle is refused if %s", async (_, tamper) => {
  const bundle = await tamper(await seal(key, admin), await seal(otherKey));
  expect(failure(() => readBundle(bundle, admin)).code).toBe("BUNDLE_UNTRUSTED");
});

test.each([
  (xml) => damage(xml, 0),
  (xml) => damage(xml, 1, 40),
  (xml) => xml.slice(0, 2000),
  (xml) => xml.replace('version="1"', 'version="2"'),
  (xml) => xml.replace("urn:configseal:key-bundle", "urn:other"),
  (xml) => xml.replace(key.fingerprint, otherKey.fingerprint),
])("damage is noticed without a signature too (%#)", async (spoil) => {
  const bundle = spoil(await seal(key));
  expect(failure(() => readBundle(bundle).open(web1)).code).toBe("BUNDLE_INVALID");
});

test("a recipient needs a certificate and 2048 bits", async () => {
  for (const recipient of [web1, readKey(certificateOf(generateKey({ bits: 1024 })).raw)]) {
    await expect(sealBundle("Farm", key, [recipient])).rejects.toMatchObject({ code: "KEY_INVALID" });
  }
});
