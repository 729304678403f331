import { X509Certificate } from "node:crypto";
import type * as Forge from "node-forge";
import { forge } from "../lazy.js";
import type { RsaKey } from "./rsa-key.js";

/**
 * Makes a self-signed certificate. The same name and key always give the same certificate, so a thumbprint written
 * into a configuration stays valid. Its only purpose is to carry the key, so it does not expire
 * (RFC 5280, section 4.1.2.5).
 */
export function selfSignedCertificate(name: string, key: RsaKey): X509Certificate {
  const { asn1, md, pki } = forge();
  const operations = key.privateOperations();
  const certificate = pki.createCertificate();
  certificate.publicKey = pki.publicKeyFromPem(key.export({ format: "pem" }));
  certificate.serialNumber = `01${key.fingerprint}`;
  certificate.validity.notBefore = new Date("2020-01-01T00:00:00Z");
  certificate.validity.notAfter = new Date("9999-12-31T23:59:59Z");
  // eslint-disable-next-line @typescript-eslint/no-unsafe-enum-assignment -- forge wants a Type here; its typings say Class.
  const valueTagClass = asn1.Type.UTF8 as number as Forge.asn1.Class;
  const subject = [{ name: "commonName", value: Array.from(name).slice(0, 64).join(""), valueTagClass }];
  certificate.setSubject(subject);
  certificate.setIssuer(subject);
  certificate.setExtensions([
    { name: "basicConstraints", cA: false },
    { name: "keyUsage", digitalSignature: true, keyEncipherment: true, dataEncipherment: true },
  ]);
  // The private key may not be exportable, so node-forge gets an object that asks the key's store to sign.
  const signer = {
    sign: (): string => {
      const body = Buffer.from(asn1.toDer(certificate.tbsCertificate).getBytes(), "latin1");
      return operations.sign(body).toString("latin1");
    },
  };
  certificate.sign(signer as unknown as Forge.pki.rsa.PrivateKey, md.sha256.create());
  return new X509Certificate(pki.certificateToPem(certificate));
}

/** The SHA-1 digest by which Windows names a certificate. */
export function thumbprintOf(certificate: X509Certificate): string {
  return certificate.fingerprint.replaceAll(":", "");
}
