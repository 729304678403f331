// What the providers ask of Windows, against stand-ins. The Wine tests make the real calls.
import { beforeEach, expect, test, vi } from "vitest";
import { ConfigSealError } from "../../src/errors.js";
import { createProvider } from "../../src/providers/create.js";
import { declarationOf } from "../../src/providers/declaration.js";
import { Win32Error } from "../../src/windows/api.js";
import { parseXml } from "../../src/xml/parse.js";
import { Source } from "../../src/xml/source.js";
import { failure, key, SECRET } from "../support/samples.js";

const windows = vi.hoisted(() => ({ protectData: vi.fn(), unprotectData: vi.fn(), storedCertificateKey: vi.fn() }));
vi.mock("../../src/windows/api.js", async (original) => ({
  ...(await original()),
  isWindows: true,
  tryWin32: () => ({}),
}));
vi.mock("../../src/windows/dpapi.js", () => windows);
vi.mock("../../src/keys/stores/certificate-store.js", () => windows);

const PLAINTEXT = `<s a="é ${SECRET}" />`;
const provider = (type) => (attributes) =>
  createProvider(declarationOf({ name: "P", type, ...attributes }), { supplied: () => undefined });
const dpapi = provider("System.Configuration.DpapiProtectedConfigurationProvider");
const pkcs12 = provider("Pkcs12ProtectedConfigurationProvider.Pkcs12ProtectedConfigurationProvider, Pkcs12");
const elementOf = ({ lines }) => parseXml(new Source(lines.map(([, text]) => text).join("\n"), undefined));
const acceptAny = (text) => text;

beforeEach(() => {
  windows.protectData.mockReset().mockReturnValue(Buffer.from("blob"));
  windows.unprotectData.mockReset().mockReturnValue(Buffer.from(PLAINTEXT, "utf16le"));
  windows.storedCertificateKey.mockReset().mockReturnValue(key);
});

test.each([
  [{}, { machine: true, entropy: Buffer.alloc(0) }],
  [
    { useMachineProtection: "true", keyEntropy: "é1" },
    { machine: true, entropy: Buffer.from("e9003100", "hex") },
  ],
  [{ useMachineProtection: "false" }, { machine: false, entropy: Buffer.alloc(0) }],
])("DPAPI gets UTF-16, and the scope and entropy of %o", (attributes, options) => {
  const protection = { keepsWhiteSpace: true };
  const encryption = dpapi(attributes).encrypt(PLAINTEXT);
  expect(windows.protectData).toHaveBeenCalledExactlyOnceWith(Buffer.from(PLAINTEXT, "utf16le"), options);
  expect(encryption).toMatchObject({ verifiable: true, protection });
  expect(elementOf(encryption).xml.replaceAll("\n", "")).toBe(
    "<EncryptedData><CipherData><CipherValue>YmxvYg==</CipherValue></CipherData></EncryptedData>",
  );
  expect(dpapi(attributes).decrypt(elementOf(encryption), acceptAny)).toEqual({ value: PLAINTEXT, protection });
  expect(windows.unprotectData).toHaveBeenCalledExactlyOnceWith(Buffer.from("blob"), options);
});

test("DPAPI fails with one error if Windows refuses or the plaintext is not the section", () => {
  const element = elementOf(dpapi().encrypt(PLAINTEXT));
  const wrongPlaintext = failure(() => dpapi().decrypt(element, () => undefined));
  expect(wrongPlaintext.code).toBe("DECRYPTION_FAILED");
  expect(() => dpapi().decrypt(element, () => JSON.parse("{"))).toThrow(SyntaxError);
  windows.unprotectData.mockImplementation(() => {
    throw new Win32Error("CryptUnprotectData", 13);
  });
  expect(failure(() => dpapi().decrypt(element, acceptAny)).message).toBe(wrongPlaintext.message);
  expect(wrongPlaintext.message).not.toContain("same user");
  expect(failure(() => dpapi({ useMachineProtection: "false" }).decrypt(element, acceptAny)).message).toContain(
    "by the same user",
  );
});

test.each([
  [{}, true],
  [{ storeLocation: " LocalMachine " }, true],
  [{ storeLocation: "2" }, true],
  [{ storeLocation: "CurrentUser" }, false],
  [{ storeLocation: "1" }, false],
  [{ STORELOCATION: "CurrentUser" }, false],
  // The real provider fails on this one, but its sections must still open here.
  [{ storeLocation: "currentuser" }, false],
])("the PKCS#12 provider looks for its certificate in the store of %o", (attributes, machine) => {
  const made = pkcs12({ thumbprint: "AB01", ...attributes });
  const element = elementOf(made.encrypt(PLAINTEXT));
  expect(element.xml).toMatch(/#aes192-cbc[^]*#rsa-1_5[^]*<KeyName>rsaKey</);
  expect(made.decrypt(element, acceptAny).value).toBe(PLAINTEXT);
  expect(windows.storedCertificateKey.mock.calls).toEqual(
    ["encrypt", "decrypt"].map((use) => [{ thumbprint: "AB01", machine }, use]),
  );
});

test("a section that was encrypted while StoreLocation was ignored still opens with the machine's certificate", () => {
  const element = elementOf(pkcs12({ thumbprint: "AB01" }).encrypt(PLAINTEXT));
  windows.storedCertificateKey.mockImplementation(({ machine }) => {
    if (machine) return key;
    throw new ConfigSealError("KEY_NOT_FOUND", "it is not in the user's store");
  });
  const made = pkcs12({ thumbprint: "AB01", StoreLocation: "CurrentUser" });
  expect(made.decrypt(element, acceptAny).value).toBe(PLAINTEXT);
  expect(failure(() => made.encrypt(PLAINTEXT)).code).toBe("KEY_NOT_FOUND");
  const exact = pkcs12({ thumbprint: "AB01", storeLocation: "CurrentUser" });
  expect(failure(() => exact.decrypt(element, acceptAny)).code).toBe("KEY_NOT_FOUND");
});
