// Formats that configseal cannot read. It recognizes them, so that the error can say how to convert the file.
import type { ConfigSealError } from "../../errors.js";
import { command } from "../../hints.js";
import { invalidKey } from "./rsa-parameters.js";

interface UnsupportedFormat {
  readonly name: string;
  readonly hint: string;
  /** Matches the first bytes in hex. */
  readonly magic?: RegExp;
  readonly text?: RegExp;
  /** Whether the file may hold a private key, or a pattern that matches its text when it does. */
  readonly isPrivate: boolean | RegExp;
}

const FORMATS: readonly UnsupportedFormat[] = [
  {
    name: "a Java key store (JKS or JCEKS)",
    hint: "convert it with: keytool -importkeystore -srckeystore FILE -destkeystore key.pfx -deststoretype PKCS12",
    magic: /^(?:feedfeed|cececece)/,
    isPrivate: true,
  },
  {
    name: "a Microsoft PVK key",
    hint: "convert it with: openssl rsa -provider legacy -provider default -inform PVK -in FILE -aes256 -out key.pem",
    magic: /^1ef1b5b0/,
    isPrivate: true,
  },
  {
    name: "a CNG private key blob",
    hint: "import it with CngKey.Import, and save what RSACng.ToXmlString(true) returns",
    magic: /^(?:5253413[23]|45434[3b]3[246]|4543533[246])....0000/,
    isPrivate: true,
  },
  {
    name: "a CNG public key blob",
    hint: "import it with CngKey.Import, and save what RSACng.ToXmlString(false) returns",
    magic: /^52534131....0000/,
    isPrivate: false,
  },
  {
    name: "a Windows key container's own file",
    hint: `on the machine that it came from, run: ${command("key export", [], { "--private": true, "-o": "key.xml" })}`,
    magic: /^0[12]00000000000000..000000(?:..)*?52534131/,
    isPrivate: true,
  },
  {
    name: "a Windows certificate store (SST)",
    hint: "open it in Windows, and export the certificate as .cer or .pfx",
    magic: /^0000000043455254/,
    isPrivate: false,
  },
  {
    name: "an OpenSSH key",
    hint: "convert a copy with: ssh-keygen -p -m PEM -f FILE",
    magic: /^6f70656e7373682d6b65792d7631/,
    text: /-BEGIN OPENSSH /,
    isPrivate: true,
  },
  {
    name: "a PuTTY key",
    hint: "convert it with: puttygen FILE -O private-openssh -o key.pem",
    text: /^\s*PuTTY-User-Key-File-\d/,
    isPrivate: true,
  },
  {
    name: "an SSH2 (RFC 4716) key",
    hint: "convert it with: ssh-keygen -i -f FILE > key; if that is a public key, go on with: ssh-keygen -e -m PKCS8 -f key",
    text: /- BEGIN SSH2 /,
    isPrivate: /PRIVATE KEY -/,
  },
  {
    name: "an OpenSSH public key",
    hint: "convert it with: ssh-keygen -e -m PKCS8 -f FILE",
    text: /^\s*(?:ssh-|ecdsa-sha2-)[\w@.-]+ AAAA/,
    isPrivate: false,
  },
  {
    name: "an OpenPGP key",
    hint: `make an RSA key for this purpose with: ${command("key create")}`,
    magic: /^(?:94..|95....|c5..(?:..)?)04.{8}(?:01|11|13|16)/,
    text: /-BEGIN PGP \w+ KEY/,
    isPrivate: /^(?![^]*PGP PUBLIC KEY)|PGP PRIVATE KEY/,
  },
  {
    name: "an age identity",
    hint: `make an RSA key for this purpose with: ${command("key create")}`,
    text: /^AGE-SECRET-KEY-1/m,
    isPrivate: true,
  },
  {
    name: "a JSON Web Key",
    hint: 'convert it with Node.js: crypto.createPrivateKey({ key, format: "jwk" }).export({ type: "pkcs8", format: "pem" }), or createPublicKey and "spki"',
    text: /^\s*[{[][^]*"kty"\s*:/,
    isPrivate: /"[dkpq]"\s*:/,
  },
];

function formatOf(bytes: Buffer, text: string): UnsupportedFormat | undefined {
  const head = bytes.toString("hex", 0, 512);
  return FORMATS.find((format) => format.magic?.test(head) === true || format.text?.test(text) === true);
}

/** An error that names the file's format. Undefined if the format is not recognized. */
export function unsupportedFormatError(bytes: Buffer, text: string): ConfigSealError | undefined {
  const format = formatOf(bytes, text);
  return format && invalidKey(`this is ${format.name}, which is not supported`, format.hint);
}

export function isUnsupportedPrivateKey(bytes: Buffer, text: string): boolean {
  const isPrivate = formatOf(bytes, text)?.isPrivate ?? false;
  return typeof isPrivate === "boolean" ? isPrivate : isPrivate.test(text);
}

export function certificateRequestError(): ConfigSealError {
  return invalidKey(
    "this is a certificate request (CSR), not a key or a certificate",
    "give the certificate that was issued, or take the public key with: openssl req -in FILE -pubkey -noout",
  );
}

export function revocationListError(): ConfigSealError {
  return invalidKey("this is a revocation list (CRL), which holds no key", "give a certificate or a key file");
}
