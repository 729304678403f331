// One enveloped XML signature over the whole bundle: exclusive canonicalisation, SHA-256, RSA.
import type { SignatureAlgorithm } from "xml-crypto";
import { ConfigSealError, ignoreErrors } from "../../errors.js";
import { xmlCrypto } from "../../lazy.js";
import type { XmlElement } from "../../xml/element.js";
import { XMLDSIG, XMLENC } from "../../xmlenc/encrypted-data.js";
import type { RsaKey } from "../rsa-key.js";

const RSA_SHA256 = "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256";
const SHA256 = `${XMLENC}sha256`;
const EXCLUSIVE = "http://www.w3.org/2001/10/xml-exc-c14n#";
const TRANSFORMS = [`${XMLDSIG}enveloped-signature`, EXCLUSIVE];

/** A signature must have exactly these elements, each with this Algorithm or URI. */
const EXPECTED_SIGNATURE = [
  "Signature",
  "SignedInfo",
  `CanonicalizationMethod ${EXCLUSIVE}`,
  `SignatureMethod ${RSA_SHA256}`,
  "Reference ",
  "Transforms",
  ...TRANSFORMS.map((transform) => `Transform ${transform}`),
  `DigestMethod ${SHA256}`,
  "DigestValue",
  "SignatureValue",
].join("\n");

function describeSignature(signature: XmlElement): string {
  const describe = (element: XmlElement): string => {
    const detail = element.attribute("Algorithm") ?? element.attribute("URI");
    return detail === undefined ? element.name : `${element.name} ${detail}`;
  };
  return Array.from(signature.walk(), describe).join("\n");
}

export function signBundle(xml: string, key: RsaKey): string {
  const operations = key.privateOperations();
  const signer = new (xmlCrypto().SignedXml)({
    privateKey: key.publicKey, // Required, but not used: the private key may not be exportable.
    signatureAlgorithm: RSA_SHA256,
    canonicalizationAlgorithm: EXCLUSIVE,
    getKeyInfoContent: (): null => null,
  });
  signer.SignatureAlgorithms[RSA_SHA256] = class {
    getAlgorithmName = (): string => RSA_SHA256;
    getSignature = (signedInfo: string): string => operations.sign(Buffer.from(signedInfo)).toString("base64");
  } as unknown as new () => SignatureAlgorithm;
  signer.addReference({ xpath: "/*", isEmptyUri: true, transforms: TRANSFORMS, digestAlgorithm: SHA256 });
  signer.computeSignature(xml);
  return signer.getSignedXml();
}

/** Returns the content that `trusted` signed. Nothing else in the bundle may be used. */
export function verifiedContent(root: XmlElement, trusted: RsaKey): string {
  const untrusted = (reason: string): ConfigSealError =>
    new ConfigSealError("BUNDLE_UNTRUSTED", reason, {
      hint: "check the --trust certificate, and ask its owner for a fresh bundle made with --sign-with",
    });
  const [signature, ...others] = [...root.walk()].filter(({ localName }) => localName === "Signature");
  if (!signature) throw untrusted("the bundle is not signed");
  if (others.length > 0 || signature.parent !== root || describeSignature(signature) !== EXPECTED_SIGNATURE) {
    throw untrusted("the bundle was altered: its signature is not a single one over the whole document");
  }
  const verifier = new (xmlCrypto().SignedXml)({
    publicCert: trusted.export({ format: "pem" }),
    getCertFromKeyInfo: (): null => null,
  });
  const isValid = ignoreErrors(() => {
    verifier.loadSignature(signature.xml);
    return verifier.checkSignature(signature.source.text);
  });
  const [content] = isValid ? verifier.getSignedReferences() : [];
  if (content === undefined) {
    throw untrusted(`the bundle was altered, or its signer is not the trusted key ${trusted.fingerprint}`);
  }
  return content;
}
