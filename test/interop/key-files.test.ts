// Key files that OpenSSL, Java, .NET and Mono write, and the PFX that they have to read.
import { execFileSync } from "node:child_process";
import { createPrivateKey, X509Certificate } from "node:crypto";
import { copyFileSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { writePfx } from "../../src/keys/formats/pfx.js";
import { mayHoldPrivateKey, parseKey } from "../../src/keys/formats/read-key.js";
import { failure, key } from "../support/samples.js";
import { ROOT } from "../support/sandbox.js";
import { SHARED, testThatNeeds } from "./support/outside-data.js";

const PASS = "pässwörd";
const LEGACY = "-provider legacy -provider default";
const folder = mkdtempSync(join(tmpdir(), "configseal-keys-"));
const read = (name) => readFileSync(join(folder, name));
let leaf;

function run(line) {
  const [command, ...words] = line.trim().split(/ +/);
  return execFileSync(command, words, {
    cwd: folder,
    encoding: "utf8",
    stdio: "pipe",
    env: { ...process.env, LC_ALL: "C.UTF-8" },
  });
}

function expectLeaf(name, passphrase, isPrivate = true) {
  const found = parseKey(read(name), passphrase);
  expect(found, name).toMatchObject({ fingerprint: key.fingerprint, isPrivate });
  expect(found.provenance.certificate.raw, name).toEqual(leaf.raw);
  expect(mayHoldPrivateKey(read(name)), name).toBe(isPrivate);
}

function writeOurs(passphrase) {
  writeFileSync(join(folder, "ours.pfx"), writePfx(createPrivateKey(read("key.pem")), leaf.toString(), passphrase));
}

beforeAll(() => {
  writeFileSync(join(folder, "key.pem"), key.export({ private: true, format: "pem" }));
  run("openssl req -x509 -newkey rsa:2048 -nodes -keyout ca.key -subj /CN=CA -out ca.pem");
  run("openssl req -new -key key.pem -subj /CN=leaf -out leaf.csr");
  run("openssl x509 -req -in leaf.csr -CA ca.pem -CAkey ca.key -sigopt rsa_padding_mode:pss -out leaf.pem");
  leaf = new X509Certificate(read("leaf.pem"));
  copyFileSync(join(ROOT, "test/interop/support/PfxPeer.cs"), join(folder, "PfxPeer.cs"));
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const exportPfx = (options, passphrase) =>
  run(
    `openssl pkcs12 -export -inkey key.pem -in leaf.pem -certfile ca.pem -out out.pfx -passout pass:${passphrase} ${options}`,
  );

test.each([
  "",
  "-legacy",
  "-nomac",
  "-nomaciter -noiter",
  "-keypbe NONE -certpbe NONE",
  "-legacy -keypbe PBE-SHA1-2DES -certpbe PBE-SHA1-RC2-128 -macalg md5",
  "-legacy -keypbe PBE-MD5-DES -certpbe PBE-SHA1-RC2-64 -macalg sha224",
  "-legacy -keypbe rc2-cbc -certpbe des-cbc -macalg sha384",
  "-keypbe aes-128-cbc -certpbe PBE-SHA1-3DES -macalg sha512",
  "-keypbe camellia-256-cbc -certpbe aria-192-cbc -macalg sha512-256",
  "-keyex -LMK -CSP Provider -name friendly",
])("openssl pkcs12 -export %s", (options) => {
  for (const passphrase of ["", PASS]) {
    exportPfx(options, passphrase);
    expectLeaf("out.pfx", passphrase || undefined);
  }
  expect(failure(() => parseKey(read("out.pfx"))).code).toBe("PASSPHRASE_REQUIRED");
  expect(failure(() => parseKey(read("out.pfx"), "wrong")).code).toBe("PASSPHRASE_WRONG");
});

test.each([
  ...["MD5-DES", "SHA1-DES", "MD5-RC2-64", "SHA1-RC2-40", "SHA1-3DES"].map((name) => `-v1 PBE-${name}`),
  ...["des3", "rc2-40-cbc", "aes-192-cbc -v2prf hmacWithSHA512", "aes-256-ofb", "aes-128-cfb"].map(
    (name) => `-v2 ${name}`,
  ),
  "-scrypt",
  "-outform DER",
])("openssl pkcs8 %s", (options) => {
  run(`openssl pkcs8 -topk8 ${LEGACY} -in key.pem -out out.key -passout pass:${PASS} ${options}`);
  expect(parseKey(read("out.key"), PASS)).toMatchObject({ fingerprint: key.fingerprint, isPrivate: true });
  expect(failure(() => parseKey(read("out.key"))).code).toBe("PASSPHRASE_REQUIRED");
});

test.each([
  "crl2pkcs7 -nocrl -certfile ca.pem -certfile leaf.pem",
  "crl2pkcs7 -nocrl -certfile ca.pem -certfile leaf.pem -outform DER",
  "cms -sign -in ca.pem -signer leaf.pem -inkey key.pem -certfile ca.pem -stream -outform PEM",
  "x509 -in leaf.pem -trustout -addtrust serverAuth -setalias leaf",
  "x509 -in leaf.pem -text",
])("openssl %s", (command) => {
  run(`openssl ${command} -out out`);
  expectLeaf("out", undefined, false);
});

test.each([
  [`pkcs12 -export -legacy -inkey key.pem -in leaf.pem -certpbe PBE-SHA1-RC4-128`, /RC4/, /openssl pkcs12[^;]*/],
  [`pkcs8 -topk8 ${LEGACY} -in key.pem -v1 PBE-SHA1-RC4-40`, /RC4/, /openssl pkey.*/],
  [`rsa ${LEGACY} -in key.pem -traditional -des`, /DES-CBC/, /openssl pkey.*/],
  [`rsa ${LEGACY} -in key.pem -outform PVK`, /PVK/, /openssl rsa.*/],
])("the hint converts what openssl %s writes", (command, name, conversion) => {
  run(`openssl ${command} -out out -passout pass:secret`);
  const { reason, hint } = failure(() => parseKey(read("out"), "secret"));
  expect(reason).toMatch(name);
  const line = conversion.exec(hint)[0].replace("FILE", "out").replace("key.pem", "converted.pem");
  run(`${line} -passin pass:secret -passout pass:secret`);
  expect(parseKey(read("converted.pem"), "secret").fingerprint).toBe(key.fingerprint);
});

test("OpenSSL reads our PFX, and we read what it prints of it", () => {
  writeOurs(PASS);
  run(`openssl pkcs12 -in ours.pfx -passin pass:${PASS} -passout pass:secret -out out`);
  expectLeaf("out", "secret");
});

test("our PFX names a CryptoAPI provider in the same bytes as openssl -CSP", () => {
  const provider = "Microsoft Enhanced RSA and AES Cryptographic Provider";
  writeOurs("secret");
  expect(run("openssl pkcs12 -in ours.pfx -passin pass:secret -nocerts -nodes")).toContain(
    `Microsoft CSP Name: ${provider}\n`,
  );
  const options = "pkcs12 -export -inkey key.pem -in leaf.pem -passout pass:secret -CSP".split(" ");
  const theirs = execFileSync("openssl", [...options, provider], { cwd: folder });
  // The key bag's attributes: a SET of 160 bytes that starts with the localKeyId.
  const attributesOf = (pfx) => /3181a0302306092a864886f70d010915.{294}/.exec(pfx.toString("hex"))[0];
  expect(attributesOf(read("ours.pfx"))).toBe(attributesOf(theirs));
});

test.each(["", "-J-Dkeystore.pkcs12.legacy"])("keytool %s", (options) => {
  exportPfx("", "secret");
  for (const name of ["java.jks", "java.pfx"]) rmSync(join(folder, name), { force: true });
  const convert = `keytool ${options} -importkeystore -srcstorepass secret -deststorepass secret`;
  run(`${convert} -srckeystore out.pfx -destkeystore java.jks -deststoretype JKS`);
  expect(failure(() => parseKey(read("java.jks"))).reason).toMatch(/Java key store/);
  run(`${convert} -srckeystore java.jks -destkeystore java.pfx -deststoretype PKCS12`);
  run(`keytool ${options} -genseckey -alias aes -keyalg AES -keysize 128 -keystore java.pfx -storepass secret`);
  run(`keytool ${options} -importcert -noprompt -alias ca -file ca.pem -keystore java.pfx -storepass secret`);
  expectLeaf("java.pfx", "secret");
});

test.each([
  // Mono opens nobody's PFX with a passphrase beyond ASCII.
  ["Mono", 3, "secret", ["mcs PfxPeer.cs", "mono PfxPeer.exe"]],
  [
    ".NET",
    6,
    PASS,
    ["dotnet build PfxPeer.cs -p:PublishAot=false --disable-build-servers -o net", "dotnet net/PfxPeer.dll"],
  ],
])("%s reads our PFX, and we read its own", (_, count, passphrase, [build, start]) => {
  writeOurs(passphrase);
  run(build);
  expect(run(`${start} ${passphrase} ${PASS}`).trim()).toBe(`${leaf.fingerprint.replaceAll(":", "")} True`);
  const written = readdirSync(folder).filter((name) => name.startsWith("peer-"));
  expect(written).toHaveLength(count);
  for (const name of written) expectLeaf(name, /empty|null/.test(name) ? undefined : PASS, name.endsWith(".pfx"));
});

test("Mono's strong name files", () => {
  run("sn -k 2048 pair.snk");
  run("sn -p pair.snk public.snk");
  const pair = parseKey(read("pair.snk"));
  expect(pair.isPrivate).toBe(true);
  expect(parseKey(read("public.snk"))).toMatchObject({ fingerprint: pair.fingerprint, isPrivate: false });
});

testThatNeeds("cases/keys").each([
  ...["chain-cafirst.pem", "certsrv.p7b", "no-password.pfx"].map((name) => [name, undefined]),
  ...["trailing-zeros.pfx", "pbmac1.pfx", "iter600k.pfx"].map((name) => [name, "pw"]),
  ["mixed-ciphers.pfx", PASS],
  ["p8-md5des.pem", "pass"],
])("the shared sample %s gives the leaf", (name, passphrase) => {
  expect(parseKey(readFileSync(join(SHARED, "cases/keys", name)), passphrase).fingerprint).toBe("4ab1d9861efcaa4f");
});
