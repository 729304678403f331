import { expect, test } from "vitest";
import { explainStatus } from "../../src/keys/stores/windows-backend.js";
import { Win32Error } from "../../src/windows/api.js";
import { keyFilePrefix } from "../../src/windows/cryptoapi.js";
import {
  allow,
  formatSid,
  GENERIC_READ,
  parseSid,
  readDacl,
  withAce,
  withoutGrantsTo,
  writeDacl,
} from "../../src/windows/descriptor.js";

// D:AI(D;;0x1;;;NS)(A;;FA;;;SY)(A;ID;FA;;;BA), laid out as in [MS-DTYP].
const DESCRIPTOR = Buffer.from(
  [
    "01000484 00000000 00000000 00000000 14000000",
    "02004800 03000000",
    "01001400 01000000 010100000000000514000000",
    "00001400 ff011f00 010100000000000512000000",
    "00101800 ff011f00 01020000000000052000000020020000",
  ]
    .join("")
    .replaceAll(" ", ""),
  "hex",
);

test("a grant goes before the inherited entries, and a revoke leaves every other byte", () => {
  const service = parseSid("S-1-5-20");
  const granted = readDacl(writeDacl(withAce(readDacl(DESCRIPTOR), allow(service, GENERIC_READ))));
  expect(granted.aces.map(({ kind, sid, mask }) => `${kind} ${formatSid(sid)} ${mask.toString(16)}`)).toEqual([
    "deny S-1-5-20 1",
    "allow S-1-5-18 1f01ff",
    "allow S-1-5-20 80000000",
    "allow S-1-5-32-544 1f01ff",
  ]);
  expect(writeDacl(withoutGrantsTo(granted, service))).toEqual(DESCRIPTOR);
});

test("a container's file is named as on real servers", () => {
  expect(["NetFrameworkConfigurationKey", "iisWasKey"].map(keyFilePrefix)).toEqual([
    "d6d986f09a1ee04e24c949879fdb506c",
    "76944fb33636aeddb9590521c2e8815a",
  ]);
});

test.each([5, 0x80070005, 0x80090010])("status %i means denied access, with its remedies", (status) => {
  expect(explainStatus(new Win32Error("CryptAcquireContextW", status), { name: "Farm" })).toMatchObject({
    code: "KEY_ACCESS_DENIED",
    hint: expect.stringMatching(/elevated.*key grant Farm/),
  });
});
