// The keys and certificates in a key file, and how one of them is chosen.
import { KeyObject, type X509Certificate } from "node:crypto";
import { ConfigSealError, ignoreErrors } from "../../errors.js";
import { invalidKey } from "./rsa-parameters.js";

/** A chain needs one check for each link, but certificates of one name need one for each pair. This allows about 500. */
const MAX_SIGNATURE_CHECKS = 250_000;

export type KeyMaterial = readonly (KeyObject | X509Certificate)[];

/** A certificate whose fields are read only once, because each certificate is compared with all the others. */
interface ParsedCertificate {
  readonly certificate: X509Certificate;
  readonly key: KeyObject;
  readonly subject: string;
  readonly issuer: string;
}

function certificatesIn(material: KeyMaterial): X509Certificate[] {
  return material.filter((one): one is X509Certificate => !(one instanceof KeyObject));
}

function isSameKey(one: KeyObject, other: KeyObject): boolean {
  // Comparing keys of two types leaves an error in OpenSSL's queue, which makes a later call fail.
  return one.asymmetricKeyType === other.asymmetricKeyType && one.equals(other);
}

function areAllSameKey(keys: readonly KeyObject[]): boolean {
  const [first, ...rest] = keys;
  return first !== undefined && rest.every((key) => isSameKey(key, first));
}

/** Names match whatever their case and spacing (RFC 5280, section 7.1). Node gives an empty name as undefined. */
function normalizeName(name: string | undefined): string {
  return (name ?? "").toLowerCase().replace(/\s+/g, "");
}

function parseCertificates(certificates: readonly X509Certificate[]): ParsedCertificate[] {
  return certificates.flatMap((certificate) => {
    try {
      const { publicKey, subject, issuer } = certificate;
      return { certificate, key: publicKey, subject: normalizeName(subject), issuer: normalizeName(issuer) };
    } catch {
      // OpenSSL does not know this kind of key. Leaving out a CA does not change which certificate is the leaf.
      if (certificate.ca) return [];
      throw invalidKey("a certificate's key is damaged or of an unknown type", ".NET's providers need an RSA key");
    }
  });
}

/** The certificates that issued none of the others. */
function chainEndsOf(parsed: readonly ParsedCertificate[]): ParsedCertificate[] {
  let checks = 0;
  const isIssuerOf = (parent: ParsedCertificate, child: ParsedCertificate): boolean => {
    if (child.issuer !== parent.subject || isSameKey(child.key, parent.key)) return false;
    if (++checks <= MAX_SIGNATURE_CHECKS) return child.certificate.verify(parent.key);
    throw new ConfigSealError("LIMIT_EXCEEDED", "the file holds too many certificates to find the leaf of a chain", {
      hint: "keep only the one that is meant",
    });
  };
  return parsed.filter((parent) => !parsed.some((child) => isIssuerOf(parent, child)));
}

/** The leaf's key. Keys are compared, so that duplicate, renewed and cross-signed certificates count once. */
function leafKey(parsed: readonly ParsedCertificate[]): KeyObject | undefined {
  const chainEnds = chainEndsOf(parsed);
  // A chain may have extra roots or missing certificates, so CAs are left out. But if the other certificates are all
  // self-signed, a certificate that is marked as a CA may be a leaf too.
  const endEntities = chainEnds.filter(({ certificate }) => !certificate.ca);
  const leaves = endEntities.some(({ subject, issuer }) => subject !== issuer) ? endEntities : chainEnds;
  if (parsed.length === 0 || areAllSameKey(leaves.map(({ key }) => key))) return leaves[0]?.key;
  throw invalidKey(
    "the file holds several certificates, and no single one is the leaf of a chain",
    "keep only the one that is meant",
  );
}

/** The private key, or else the public key, or else the key of the leaf certificate. Undefined if there is none. */
export function chooseKey(material: KeyMaterial): KeyObject | undefined {
  const keys = material.filter((one) => one instanceof KeyObject);
  for (const type of ["private", "public"] as const) {
    const found = keys.filter((key) => key.type === type);
    if (areAllSameKey(found)) return found[0];
    if (found.length > 0) throw invalidKey(`the file holds several ${type} keys`, "keep only the one that is meant");
  }
  return leafKey(parseCertificates(certificatesIn(material)));
}

/** The first certificate for a key. */
export function certificateOf(publicKey: KeyObject, material: KeyMaterial): X509Certificate | undefined {
  // Reading `publicKey` throws for a kind of key that OpenSSL does not know.
  return certificatesIn(material).find((one) => ignoreErrors(() => isSameKey(one.publicKey, publicKey)));
}
