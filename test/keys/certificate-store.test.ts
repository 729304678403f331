// What Wine cannot show, against a stand-in for Win32: CNG keys, and the statuses of a key that is out of reach.
import { expect, test, vi } from "vitest";
import { checkFiles, encryptFiles } from "../../src/index.js";
import { selfSignedCertificate, thumbprintOf } from "../../src/keys/certificate.js";
import { checkCertificateAccess, storedCertificateKey } from "../../src/keys/stores/certificate-store.js";
import { Win32Error } from "../../src/windows/api.js";
import { wrapKey } from "../../src/xmlenc/key-transport.js";
import { configuration, CONNECTIONS, failure, key, providers } from "../support/samples.js";
import { sandbox } from "../support/sandbox.js";

const windows = vi.hoisted(() => ({ api: undefined }));
vi.mock("../../src/windows/api.js", async (original) => ({
  ...(await original()),
  win32: () => windows.api,
  tryWin32: () => windows.api,
  call: (name, ...parameters) => windows.api[name](...parameters),
}));

const certificate = selfSignedCertificate("Azure", key);
const address = { thumbprint: thumbprintOf(certificate), machine: true };
const SESSION_KEY = Buffer.alloc(24, 7);

/** Returns the handles that are open. */
function standIn({ status = 0, dwProvType = 0, dwKeySpec = 0 } = {}) {
  const open = new Set();
  const take = (handle) => open.add(handle) && handle;
  const free = (handle) => open.delete(handle);
  windows.api = {
    CertOpenStore: () => take(1),
    CertFindCertificateInStore: () => take(2),
    CertCloseStore: free,
    CertFreeCertificateContext: free,
    NCryptFreeObject: free,
    CertGetCertificateContextProperty: () => 1,
    keyProviderInfo: () => ({ dwProvType, dwKeySpec }),
    encodedCertificate: () => certificate.raw,
    oaepPadding: () => "SHA1",
    CryptAcquireCertificatePrivateKey(_certificate, _flags, _reserved, handle, _kind, isOurs) {
      if (status) throw new Win32Error("CryptAcquireCertificatePrivateKey", status);
      [handle[0], isOurs[0]] = [take(3), 1];
    },
    NCryptDecrypt(_key, input, _size, padding, output, _room, length, flags) {
      const transport = { "66 null": "rsa-1_5", "68 SHA1": "rsa-oaep-mgf1p" }[`${flags} ${padding}`];
      const plain = key.privateOperations().unwrap(input, transport, SESSION_KEY.length);
      length[0] = plain.copy(output);
      return plain.equals(SESSION_KEY) ? 0 : 0x80090027;
    },
  };
  return open;
}

test.each(["rsa-1_5", "rsa-oaep-mgf1p"])("a CNG key unwraps %s, and does not tell bad padding", (transport) => {
  const open = standIn();
  const { unwrap } = storedCertificateKey(address, "decrypt").privateOperations();
  expect(unwrap(wrapKey(key.publicKey, transport, SESSION_KEY), transport, 24)).toEqual(SESSION_KEY);
  expect(unwrap(Buffer.alloc(256, 1), transport, 24)).toHaveLength(24);
  expect(open.size).toBe(0);
});

test.each([
  [0x8009200b, "KEY_PUBLIC_ONLY"],
  [0x80090016, "KEY_ACCESS_DENIED"],
  [0x80090010, "KEY_ACCESS_DENIED"],
  [0x80090022, "KEY_ACCESS_DENIED"],
])("status %i is %s, and the certificate still seals", (status, code) => {
  const open = standIn({ status });
  expect(failure(() => storedCertificateKey(address, "decrypt"))).toMatchObject({
    code,
    message: expect.stringContaining(`${address.thumbprint} in LocalMachine\\My`),
  });
  expect(storedCertificateKey(address, "encrypt")).toMatchObject({ isPrivate: false, fingerprint: key.fingerprint });
  expect(open.size).toBe(0);
});

test.each([{ dwProvType: 1, dwKeySpec: 2 }, { status: 0x80090015 }])(
  "nothing is sealed for a key that cannot decrypt: %o",
  (fault) => {
    const open = standIn(fault);
    expect(failure(() => storedCertificateKey(address, "encrypt")).code).toBe("KEY_INVALID");
    expect(open.size).toBe(0);
  },
);

const POOL = { pool: "Shop", type: "ApplicationPoolIdentity", account: "IIS APPPOOL\\Shop" };

test("no pool can use a CNG key, even one that this account may not open", () => {
  const open = standIn({ status: 0x80090010 });
  expect(checkCertificateAccess(address, POOL)).toEqual({
    verdict: "no",
    reason: expect.stringContaining("only CryptoAPI keys"),
    isCng: true,
  });
  expect(open.size).toBe(0);
});

test("access to a certificate is not judged off Windows", () => {
  windows.api = undefined;
  expect(checkCertificateAccess(address, POOL)).toBeUndefined();
});

test("encrypt warns of a CNG key, and check --can-decrypt fails on it", async () => {
  standIn();
  const type = "Pkcs12ProtectedConfigurationProvider.Pkcs12ProtectedConfigurationProvider, P";
  const box = sandbox({
    "web.config": configuration(providers(`thumbprint="${address.thumbprint}"`, type), CONNECTIONS),
  });
  const unwrap = key.privateOperations().unwrap;
  windows.api.NCryptDecrypt = (_key, input, _size, _padding, output, _room, length) => {
    length[0] = unwrap(input, "rsa-1_5", 24).copy(output);
    return 0;
  };
  expect(await encryptFiles(box.dir)).toMatchObject({
    ok: true,
    files: [{ changed: true, warnings: [expect.stringMatching(/web.config:3: .* is a CNG key.*certutil -csp/)] }],
  });
  const { findings } = await checkFiles(box.dir, { canDecrypt: true });
  expect(findings.filter(({ severity }) => severity === "error")).toMatchObject([
    { rule: "cannot-decrypt", line: 3, remedy: expect.stringContaining("certutil -csp") },
  ]);
});
