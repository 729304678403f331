// Other implementations of XML Encryption, XML Signature and the key formats.
import { readFileSync } from "node:fs";
import { createHash } from "node:crypto";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import xmlEncryption from "xml-encryption";
import { readKey } from "../../src/index.js";
import { parseFragment } from "../../src/xml/parse.js";
import { decryptXml, readEncryptedData } from "../../src/xmlenc/encrypted-data.js";
import { configuration, CONNECTIONS, encrypted, failure, key, providers, SITE } from "../support/samples.js";
import { PRIVATE_KEY, sandbox } from "../support/sandbox.js";
import { namesIn, SHARED, testThatNeeds } from "./support/outside-data.js";

const PEM = key.export({ private: true, format: "pem" });
const sealedWith = (attributes) => encrypted(configuration(providers(attributes), CONNECTIONS));

test.each(["", 'useOAEP="true"', 'useFIPS="true"', 'useFIPS="true" useOAEP="true"'])(
  "xmlsec1 decrypts a section of a provider with '%s'",
  (attributes) => {
    const box = sandbox({ "web.config": sealedWith(attributes), "key.pem": PEM });
    expect(box.must("xmlsec1", ["--decrypt", "--privkey-pem:Rsa Key", "key.pem", "web.config"])).toContain(
      CONNECTIONS.replace(" />", "/>"),
    );
  },
);

test.each(['useOAEP="true"', 'useFIPS="true" useOAEP="true"'])(
  "xml-encryption decrypts a section of a provider with '%s'",
  async (attributes) => {
    const options = { key: PEM, disallowDecryptionWithInsecureAlgorithm: false, warnInsecureAlgorithm: false };
    expect(await promisify(xmlEncryption.decrypt)(sealedWith(attributes), options)).toBe(CONNECTIONS);
  },
);

const VECTORS = join(SHARED, "w3c-xmlenc");
const vectorTest = testThatNeeds("w3c-xmlenc");
const sources = namesIn(VECTORS).length > 0 ? readFileSync(join(VECTORS, "SOURCES.md"), "utf8") : "";
const vectors = [...sources.matchAll(/^\| (\S+\.xml) \| .*?(sha256|sha512|) [^|]*\|.* (\w{16}) \|$/gm)].map(
  ([row, file, , digest]) => ({
    file,
    digest,
    unsupported: /mgf1p (sha256|sha512)/.exec(row)?.[1],
  }),
);

vectorTest("there are ten W3C vectors to read and three to refuse", () => {
  expect([vectors.length, vectors.filter(({ unsupported }) => unsupported).length]).toEqual([13, 3]);
});

vectorTest.each(vectors)("W3C vector $file", ({ file, digest, unsupported }) => {
  const element = [
    ...parseFragment(readFileSync(join(VECTORS, file), "utf8").replace(/<!DOCTYPE[^]*?\]>/, "")).walk(),
  ].find(({ localName }) => localName === "EncryptedData");
  const { unwrap } = readKey(
    readFileSync(join(VECTORS, file, "..", file.startsWith("merlin") ? "rsapriv.der" : "rsa-priv-key.der")),
  ).privateOperations();
  const open = () =>
    decryptXml(readEncryptedData(element), unwrap, (bytes) =>
      createHash("sha256").update(bytes).digest("hex").slice(0, 16),
    );
  if (unsupported) expect(failure(open).reason).toBe(`unsupported OAEP digest ${unsupported}`);
  else expect(open().value).toBe(digest);
});

function withCertificates(...names) {
  const box = sandbox({ "web.config": SITE });
  for (const name of names)
    box.must("openssl", [
      "req",
      "-x509",
      "-newkey",
      "rsa:2048",
      "-nodes",
      "-subj",
      `/CN=${name}`,
      "-keyout",
      `${name}.key`,
      "-out",
      `${name}.cer`,
    ]);
  return box;
}

test("xmlsec1 verifies a sealed bundle, and opens it for each recipient", () => {
  const box = withCertificates("web1", "web2", "admin");
  box.ok(["key", "import", "Farm", PRIVATE_KEY, "--exportable"]);
  box.ok([
    "key",
    "export",
    "Farm",
    "--private",
    "--seal-to",
    "web1.cer",
    "--seal-to",
    "web2.cer",
    "--sign-with",
    "admin.key",
    "-o",
    "farm.bundle",
  ]);
  const verify = (certificate) =>
    box.exec("xmlsec1", ["--verify", "--pubkey-cert-pem", certificate, "farm.bundle"]).code;
  expect([verify("admin.cer"), verify("web1.cer")]).toEqual([0, 1]);
  for (const number of [1, 2]) {
    const node = `(//*[local-name()='EncryptedData'])[${number}]`;
    expect(
      box.must("xmlsec1", ["--decrypt", "--privkey-pem", `web${number}.key`, "--node-xpath", node, "farm.bundle"]),
    ).toContain(key.export({ private: true }));
  }
});

test.each([
  ["AES", [], "pässwörd"],
  ["legacy", ["-legacy"], "pässwörd"],
  ["AES, with no passphrase", [], ""],
])("OpenSSL's PFX (%s) serves the PKCS#12 provider", (_, flags, passphrase) => {
  const box = withCertificates("azure", "issuer");
  box.must("openssl", [
    "pkcs12",
    "-export",
    ...flags,
    "-inkey",
    "azure.key",
    "-in",
    "azure.cer",
    "-certfile",
    "issuer.cer",
    "-passout",
    `pass:${passphrase}`,
    "-out",
    "azure.pfx",
  ]);
  const thumbprint = box
    .must("openssl", ["x509", "-in", "azure.cer", "-noout", "-fingerprint", "-sha1"])
    .replace(/.*=|[:\n]/g, "");
  const xml = configuration(
    providers(
      `thumbprint="${thumbprint}"`,
      "Pkcs12ProtectedConfigurationProvider.Pkcs12ProtectedConfigurationProvider, P",
    ),
    CONNECTIONS,
  );
  box.write("web.config", xml);
  box.ok(["encrypt", ".", "--key", "azure.cer"]);
  expect(box.must("xmlsec1", ["--decrypt", "--privkey-pem:rsaKey", "azure.key", "web.config"])).toContain(
    'name="Main"',
  );
  box.ok(["decrypt", ".", "--key", "azure.pfx"], { env: { CONFIGSEAL_PASSPHRASE: passphrase || undefined } });
  expect(box.read("web.config")).toBe(xml);
});

test("OpenSSL reads our PFX, encrypted PEM and certificate", () => {
  const box = sandbox();
  const options = { env: { CONFIGSEAL_PASSPHRASE: "pässwörd" } };
  box.ok(["key", "import", "Farm", PRIVATE_KEY, "--exportable"]);
  box.ok(["key", "cert", "Farm", "-o", "farm.cer"]);
  for (const format of ["pfx", "pem"])
    box.ok(["key", "export", "Farm", "--private", "--format", format, "-o", `farm.${format}`], options);
  const opened = box.must(
    "openssl",
    ["pkcs12", "-in", "farm.pfx", "-nodes", "-passin", "env:CONFIGSEAL_PASSPHRASE"],
    options,
  );
  for (const part of [PEM, box.read("farm.cer")]) expect(opened).toContain(part);
  expect(box.must("openssl", ["pkey", "-in", "farm.pem", "-passin", "env:CONFIGSEAL_PASSPHRASE"], options)).toBe(PEM);
  expect(box.must("openssl", ["verify", "-check_ss_sig", "-CAfile", "farm.cer", "farm.cer"])).toBe("farm.cer: OK\n");
});

test("an elliptic-curve PFX is refused as not RSA", () => {
  const box = sandbox();
  box.must("openssl", [
    "req",
    "-x509",
    "-newkey",
    "ec",
    "-pkeyopt",
    "ec_paramgen_curve:P-256",
    "-nodes",
    "-subj",
    "/CN=ec",
    "-keyout",
    "ec.key",
    "-out",
    "ec.cer",
  ]);
  box.must("openssl", [
    "pkcs12",
    "-export",
    "-inkey",
    "ec.key",
    "-in",
    "ec.cer",
    "-passout",
    "pass:x",
    "-out",
    "ec.pfx",
  ]);
  expect(failure(() => readKey(box.bytes("ec.pfx"), { passphrase: "x" })).reason).toMatch(/not an RSA key/);
});
