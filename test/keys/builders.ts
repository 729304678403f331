// Key files for the tests. The encoding and PKCS#12's derivation are forge's, so that they check configseal's own.
import { createCipheriv, createHmac, createPrivateKey, hash, pbkdf2Sync, X509Certificate } from "node:crypto";
import forge from "node-forge";

const { asn1, md, pki, util } = forge;
const bytesOf = (buffer) => Buffer.from(buffer.getBytes(), "latin1");
const PKCS = "1.2.840.113549.1";
const ROUNDS = 3;

let salts = 0;
/** Different each time, but the same in each run, so that a seed of the fuzz tests always gives the same input. */
const newSalt = (length) => hash("sha256", String(salts++), "buffer").subarray(0, length);

export function tagged(tag, ...parts) {
  const content = Buffer.concat(parts);
  const { length } = content;
  return Buffer.concat([Buffer.from(length < 128 ? [tag, length] : [tag, 0x82, length >> 8, length & 255]), content]);
}
export const indefinite = (tag, ...parts) => Buffer.concat([Buffer.from([tag, 0x80]), ...parts, Buffer.alloc(2)]);
export const sequence = (...parts) => tagged(0x30, ...parts);
export const octets = (bytes) => tagged(4, bytes);
export const integer = (value) => tagged(2, bytesOf(asn1.integerToDer(value)));
export const oid = (dotted) => tagged(6, bytesOf(asn1.oidToDer(dotted)));
export const pem = (label, der) => `-----BEGIN ${label}-----\n${der.toString("base64")}\n-----END ${label}-----\n`;
export const pkcs8 = (key) =>
  createPrivateKey(key.export({ private: true, format: "pem" })).export({ type: "pkcs8", format: "der" });

let serial = 10;

/** `subject` and `issuer` are `{ name, key }`. */
export function certify(subject, issuer, cA = false) {
  const certificate = pki.createCertificate();
  certificate.serialNumber = String(serial++);
  certificate.publicKey = pki.publicKeyFromPem(subject.key.export({ format: "pem" }));
  certificate.setSubject([{ name: "commonName", value: subject.name }]);
  certificate.setIssuer([{ name: "commonName", value: issuer.name }]);
  certificate.setExtensions([{ name: "basicConstraints", cA }]);
  certificate.sign(pki.privateKeyFromPem(issuer.key.export({ private: true, format: "pem" })), md.sha256.create());
  return new X509Certificate(pki.certificateToPem(certificate));
}

export function pkcs7(certificates, wrap = tagged) {
  const set = wrap(0xa0, ...certificates.map(({ raw }) => raw));
  const signed = wrap(0x30, integer(1), tagged(0x31), sequence(oid(`${PKCS}.7.1`)), set, tagged(0x31));
  return wrap(0x30, oid(`${PKCS}.7.2`), wrap(0xa0, signed));
}

function derive(password, salt, id, length, digest = "sha1") {
  const saltBuffer = util.createBuffer(salt.toString("latin1"));
  return bytesOf(forge.pkcs12.generateKey(password, saltBuffer, id, ROUNDS, length, md[digest].create()));
}

function encrypt(name, key, iv, plain) {
  const cipher = createCipheriv(name, key, iv);
  return Buffer.concat([cipher.update(plain), cipher.final()]);
}

const pbkdf2 = (salt) =>
  sequence(
    oid(`${PKCS}.5.12`),
    sequence(octets(salt), integer(ROUNDS), integer(32), sequence(oid("1.2.840.113549.2.9"))),
  );

// A cipher turns a plaintext into [algorithm, ciphertext]. A password of null is "none at all".
export const des3 = (password) => (plain) => {
  const salt = newSalt(8);
  return [
    sequence(oid(`${PKCS}.12.1.3`), sequence(octets(salt), integer(ROUNDS))),
    encrypt("des-ede3-cbc", derive(password, salt, 1, 24), derive(password, salt, 2, 8), plain),
  ];
};

export const rc2 = (password) => (plain) => {
  const salt = newSalt(8);
  const cipher = forge.rc2.createEncryptionCipher(derive(password, salt, 1, 5).toString("latin1"), 40);
  cipher.start(derive(password, salt, 2, 8).toString("latin1"));
  cipher.update(util.createBuffer(plain.toString("latin1")));
  cipher.finish();
  return [sequence(oid(`${PKCS}.12.1.6`), sequence(octets(salt), integer(ROUNDS))), bytesOf(cipher.output)];
};

export const aes = (password) => (plain) => {
  const [salt, iv] = [newSalt(8), newSalt(16)];
  return [
    sequence(oid(`${PKCS}.5.13`), sequence(pbkdf2(salt), sequence(oid("2.16.840.1.101.3.4.1.42"), octets(iv)))),
    encrypt("aes-256-cbc", pbkdf2Sync(password, salt, ROUNDS, 32, "sha256"), iv, plain),
  ];
};

/** Only the label of a cipher. */
export const labelled = (number, rounds) => () => [
  sequence(oid(`${PKCS}.12.1.${number}`), sequence(octets(newSalt(8)), integer(rounds))),
  Buffer.alloc(64, 7),
];

export function bag(number, value, keyId) {
  const attribute = keyId && tagged(0x31, sequence(oid(`${PKCS}.9.21`), tagged(0x31, octets(Buffer.from(keyId)))));
  return sequence(oid(`${PKCS}.12.10.1.${number}`), tagged(0xa0, value), ...(attribute ? [attribute] : []));
}

export function shrouded(key, cipher) {
  const [algorithm, data] = cipher(pkcs8(key));
  return sequence(algorithm, octets(data));
}

export const keyBag = (key, cipher, keyId) =>
  cipher ? bag(2, shrouded(key, cipher), keyId) : bag(1, pkcs8(key), keyId);
export const certBag = ({ raw }, keyId) => bag(3, sequence(oid(`${PKCS}.9.22.1`), tagged(0xa0, octets(raw))), keyId);

export function safe(bags, cipher) {
  if (!cipher) return sequence(oid(`${PKCS}.7.1`), tagged(0xa0, octets(sequence(...bags))));
  const [algorithm, data] = cipher(sequence(...bags));
  const pieces = indefinite(0xa0, octets(data.subarray(0, 9)), octets(data.subarray(9)));
  return sequence(
    oid(`${PKCS}.7.6`),
    tagged(0xa0, sequence(integer(0), sequence(oid(`${PKCS}.7.1`), algorithm, pieces))),
  );
}

export const mac =
  (password, digest = "sha1") =>
  (content) => {
    const salt = newSalt(8);
    const key = derive(password, salt, 3, md[digest].create().digestLength, digest);
    const value = createHmac(digest, key).update(content).digest();
    return sequence(sequence(sequence(oid(pki.oids[digest])), octets(value)), octets(salt), integer(ROUNDS));
  };

export const pbmac1 = (password) => (content) => {
  const salt = newSalt(8);
  const value = createHmac("sha256", pbkdf2Sync(password, salt, ROUNDS, 32, "sha256"))
    .update(content)
    .digest();
  const algorithm = sequence(oid(`${PKCS}.5.14`), sequence(pbkdf2(salt), sequence(oid("1.2.840.113549.2.9"))));
  return sequence(sequence(algorithm, octets(value)), octets(salt));
};

export function pfx(safes, macOf, wrap = tagged) {
  const content = wrap(0x30, ...safes);
  const string =
    wrap === tagged ? octets(content) : wrap(0x24, octets(content.subarray(0, 99)), octets(content.subarray(99)));
  return wrap(0x30, integer(3), wrap(0x30, oid(`${PKCS}.7.1`), wrap(0xa0, string)), ...(macOf ? [macOf(content)] : []));
}
