import { expect, test } from "vitest";
import { openKeyStore, parseConfig, readKey, registerProvider } from "../../src/index.js";
import { selfSignedCertificate, thumbprintOf } from "../../src/keys/certificate.js";
import {
  configuration,
  CONNECTION,
  CONNECTIONS,
  decrypted,
  encrypted,
  failure,
  key,
  otherKey,
  providers,
  SECRET,
  SITE,
} from "../support/samples.js";
import { isPosix, sandbox } from "../support/sandbox.js";

const algorithmsIn = (xml) => xml.match(/(?<=Algorithm="[^"]*#)[^"]+/g).join(" ");

test.each([
  ["", undefined, "tripledes-cbc rsa-1_5"],
  ['useOAEP="true"', undefined, "tripledes-cbc rsa-oaep-mgf1p"],
  ['useFIPS="true"', undefined, "aes256-cbc rsa-1_5"],
  ['useFIPS="true" useOAEP="true"', "3des", "tripledes-cbc rsa-1_5"],
  ['useFIPS="false"', "aes256", "aes256-cbc rsa-oaep-mgf1p"],
])("a provider with '%s' and the cipher %s gives %s", (attributes, cipher, algorithms) => {
  expect(
    algorithmsIn(encrypted(configuration(providers(attributes), CONNECTIONS), "connectionStrings", { cipher })),
  ).toBe(algorithms);
});

test("useMachineContainer picks between two containers of one name", () => {
  const keyStore = openKeyStore({ directory: sandbox().dir });
  keyStore.import("Farm", key);
  keyStore.import("Farm", otherKey, { user: true });
  for (const [machine, expected] of [
    [true, key],
    [false, otherKey],
  ]) {
    const xml = configuration(providers(`keyContainerName="farm" useMachineContainer="${machine}"`), CONNECTIONS);
    const config = parseConfig(xml, { keyStore });
    config.section("connectionStrings").protect();
    expect(decrypted(config.toString(), expected)).toBe(xml);
  }
});

test("a container gets one provider, after configSections, with its name kept as text", () => {
  const container = `A"&<b> $& '`;
  const config = parseConfig(configuration("<configSections />", CONNECTIONS, "<appSettings />"), { key });
  for (const path of ["connectionStrings", "appSettings"]) config.section(path).protect({ container });
  expect(config.toString()).toMatch(/<configSections \/>\n {2}<configProtectedData /);
  expect(parseConfig(config.toString()).section("configProtectedData").get("providers/add/keyContainerName")).toBe(
    container,
  );
});

test("a provider that is in effect for the container is used, and a taken name is avoided", () => {
  const xml = configuration(providers(), CONNECTIONS);
  expect(decrypted(encrypted(xml, "connectionStrings", { container: "FARM" }))).toBe(xml);
  expect(encrypted(xml.replaceAll('"P"', '"NewProvider"'), "connectionStrings", { container: "New" })).toContain(
    'configProtectionProvider="NewProvider2"',
  );
  expect(failure(() => encrypted(xml, "connectionStrings", { provider: "P", container: "New" })).code).toBe(
    "PROVIDER_INVALID",
  );
});

test("a failed protect declares nothing", () => {
  const config = parseConfig(SITE);
  expect(failure(() => config.section("connectionStrings").protect({ container: "Absent" })).code).toBe(
    "KEY_NOT_FOUND",
  );
  expect(config.toString()).toBe(SITE);
});

test.each([
  [providers('useOAEP="True"'), "PROVIDER_INVALID", /exactly "true" or "false"/],
  [providers('keySize="2048"'), "PROVIDER_INVALID", /attribute keySize/],
  [providers().replaceAll('"P"', '"RsaProtectedConfigurationProvider"'), "PROVIDER_INVALID", /already declared/],
  ["<configProtectedData><providers><clear /></providers></configProtectedData>", "PROVIDER_NOT_FOUND", /not declared/],
  [providers("", "Acme.VaultProvider, Acme"), "PROVIDER_UNSUPPORTED", /unsupported type Acme.VaultProvider/],
])("a provider that cannot work is refused (%#)", (declaration, code, reason) => {
  expect(failure(() => encrypted(configuration(declaration, CONNECTIONS)))).toMatchObject({
    code,
    reason: expect.stringMatching(reason),
  });
});

test.runIf(isPosix)("away from Windows, DPAPI says where it opens and how to move to RSA", () => {
  const section =
    '<appSettings configProtectionProvider="DataProtectionConfigurationProvider"><EncryptedData><CipherData><CipherValue>AQAA</CipherValue></CipherData></EncryptedData></appSettings>';
  expect(failure(() => decrypted(configuration(section)))).toMatchObject({
    code: "PLATFORM_UNSUPPORTED",
    reason: expect.stringContaining("Windows machine that encrypted it"),
    hint: expect.stringContaining("rotate PATH --to"),
  });
});

test("the PKCS#12 provider takes the declared certificate and no other", () => {
  const certificate = selfSignedCertificate("Azure", key);
  const type =
    "Pkcs12ProtectedConfigurationProvider.Pkcs12ProtectedConfigurationProvider, PKCS12ProtectedConfigurationProvider";
  const xml = configuration(providers(`thumbprint="${thumbprintOf(certificate).toLowerCase()}"`, type), CONNECTIONS);
  const sealed = encrypted(xml, "connectionStrings", {}, readKey(certificate.raw));
  expect(algorithmsIn(sealed)).toBe("aes192-cbc rsa-1_5");
  expect(sealed).toContain("<KeyName>rsaKey</KeyName>");
  expect(decrypted(sealed, key.export({ format: "pem", private: true }) + certificate.toString())).toBe(xml);
  for (const wrong of [key, selfSignedCertificate("Azure", otherKey).raw])
    expect(failure(() => decrypted(sealed, wrong)).code).toBe("KEY_MISMATCH");
});

test("a registered provider gets its attributes, and is checked", () => {
  const hex = ({ tag }) => ({
    encrypt: (xml) => `<EncryptedData>${tag}${Buffer.from(xml).toString("hex")}</EncryptedData>`,
    decrypt: (xml) => Buffer.from(/!(\w+)/.exec(xml)[1], "hex").toString(),
  });
  const using = (type) => configuration(providers('tag="!"', `${type}, Acme`), CONNECTIONS);
  registerProvider("Acme.Hex, AnotherAssembly", hex);
  expect(parseConfig(encrypted(using("Acme.Hex"))).connectionStrings.get("Main")).toBe(CONNECTION);

  registerProvider("Acme.Lossy", (attributes) => ({ ...hex(attributes), decrypt: () => "<connectionStrings />" }));
  expect(failure(() => encrypted(using("Acme.Lossy"))).code).toBe("VERIFICATION_FAILED");
  registerProvider("Acme.Loud", () => ({ encrypt: (xml) => expect.fail(xml) }));
  expect(failure(() => encrypted(using("Acme.Loud")))).toMatchObject({
    code: "PROVIDER_FAILED",
    cause: { message: expect.stringContaining(SECRET) },
  });
});
