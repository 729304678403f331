import { generateKeyPairSync } from "node:crypto";

/** Making RSA keys is slow, so it is done once a run and not in every test file. */
export default function setup({ provide }) {
  const encodings = {
    publicKeyEncoding: { type: "spki", format: "pem" },
    privateKeyEncoding: { type: "pkcs8", format: "pem" },
  };
  provide(
    "spareKeys",
    Array.from({ length: 2 }, () => generateKeyPairSync("rsa", { modulusLength: 2048, ...encodings }).privateKey),
  );
}
