import { createPrivateKey, X509Certificate, type KeyObject } from "node:crypto";
import type * as Forge from "node-forge";
import { forge } from "../lazy.js";
import { invalidKey } from "./parameters.js";
import { passphraseError } from "./passphrase.js";

const ITERATIONS = 50_000;

/** A PFX is a SEQUENCE that starts with the INTEGER 3. */
export function isPfx(der: Buffer): boolean {
  return /^30(?:80|81..|82....|83......)020103/.test(der.toString("hex", 0, 8));
}

function toDer(node: Forge.asn1.Asn1): Buffer {
  return Buffer.from(forge().asn1.toDer(node).getBytes(), "latin1");
}

function openPfx(der: Buffer, passphrase: string | undefined): Forge.pkcs12.Pkcs12Pfx {
  const { asn1, pkcs12, util } = forge();
  const parse = (): Forge.asn1.Asn1 => asn1.fromDer(der.toString("latin1"));
  const damaged = invalidKey("the PFX file is damaged, or uses algorithms other than 3DES, RC2 and AES");
  // Writers disagree on whether "no passphrase" is the empty string or nothing at all.
  for (const candidate of [...(passphrase ? [passphrase] : []), "", undefined]) {
    try {
      return pkcs12.pkcs12FromAsn1(parse(), candidate);
    } catch (error) {
      if (/MAC could not be verified/.test((error as Error).message)) continue;
    }
    // The MAC passed. It takes the passphrase as UTF-16 where PBES2 takes UTF-8, a difference that forge ignores.
    try {
      const withoutMac = parse();
      withoutMac.value = withoutMac.value.slice(0, 2);
      return pkcs12.pkcs12FromAsn1(withoutMac, util.encodeUtf8(candidate ?? ""));
    } catch {
      throw damaged;
    }
  }
  throw passphraseError(passphrase);
}

export function readPfx(
  der: Buffer,
  passphrase: string | undefined,
): { keys: KeyObject[]; certificates: X509Certificate[] } {
  const { pki } = forge();
  const keys: KeyObject[] = [];
  const certificates: X509Certificate[] = [];
  // Forge decodes what is RSA, and leaves the rest as ASN.1.
  for (const bag of openPfx(der, passphrase).safeContents.flatMap(({ safeBags }) => safeBags)) {
    if (bag.type === pki.oids.certBag) {
      certificates.push(new X509Certificate(toDer(bag.cert ? pki.certificateToAsn1(bag.cert) : bag.asn1)));
    } else if (bag.type === pki.oids.keyBag || bag.type === pki.oids.pkcs8ShroudedKeyBag) {
      const info = bag.key ? pki.wrapRsaPrivateKey(pki.privateKeyToAsn1(bag.key)) : bag.asn1;
      keys.push(createPrivateKey({ key: toDer(info), format: "der", type: "pkcs8" }));
    }
  }
  return { keys, certificates };
}

/** Uses 3DES, because Windows Server 2016 and earlier cannot import the AES kind. */
export function writePfx(privateKey: KeyObject, certificatePem: string, passphrase: string): Buffer {
  const { pkcs12, pki } = forge();
  const key = pki.privateKeyFromPem(privateKey.export({ type: "pkcs1", format: "pem" }).toString());
  const options = { algorithm: "3des", count: ITERATIONS, saltSize: 16 } as const;
  return toDer(pkcs12.toPkcs12Asn1(key, pki.certificateFromPem(certificatePem), passphrase, options));
}
