import crypto from "node:crypto";
import { syncBuiltinESMExports } from "node:module";
import { expect, onTestFinished, test, vi } from "vitest";
import { applyMachineKey, generateMachineKey } from "../../src/index.js";
import { expectRandom } from "../support/random.js";
import { configuration, failure, SECRET } from "../support/samples.js";
import { sandbox } from "../support/sandbox.js";

const bytesOf = ({ validationKey, decryptionKey }) => Buffer.from(validationKey + decryptionKey, "hex");

test.each([
  [{}, 64 + 32],
  [{ validation: "HMACSHA512", decryption: "3DES" }, 128 + 24],
  [{ validation: "SHA1", decryption: "DES" }, 64 + 8],
  [{ validation: "AES", decryption: "3DES" }, 64 + 24],
  [{ validation: "3DES", decryption: "DES" }, 64 + 8],
])("both keys of a machineKey are random and independent: %o", (options, length) => {
  expectRandom(
    Array.from({ length: 12 }, () => bytesOf(generateMachineKey(options))),
    length,
  );
});

test("each run of apply writes other keys", async () => {
  const box = sandbox();
  const written = [];
  for (let run = 0; run < 12; run++) {
    await applyMachineKey(box.write(`${run}/web.config`, configuration()));
    const attribute = (name) => new RegExp(`${name}="(\\w+)"`).exec(box.read(`${run}/web.config`))[1];
    written.push(Buffer.from(attribute("validationKey") + attribute("decryptionKey"), "hex"));
  }
  expectRandom(written, 64 + 32);
});

test("the defaults are HMACSHA256 and AES, and names are written as .NET spells them", () => {
  expect(generateMachineKey()).toMatchObject({ validation: "HMACSHA256", decryption: "AES" });
  expect(generateMachineKey({ validation: "hmacsha384", decryption: "AUTO" })).toMatchObject({
    validation: "HMACSHA384",
    decryption: "Auto",
  });
});

test("a custom algorithm keeps its name, and gets the usual lengths", () => {
  const made = generateMachineKey({ validation: "alg:Mine", decryption: "alg:Yours" });
  expect(made).toMatchObject({ validation: "alg:Mine", decryption: "alg:Yours" });
  expect([made.validationKey.length, made.decryptionKey.length]).toEqual([128, 64]);
});

test("an unknown algorithm is named only if it is too short to be a secret", () => {
  expect(failure(() => generateMachineKey({ validation: "SHA2" }))).toMatchObject({
    code: "USAGE",
    reason: 'unknown validation algorithm "SHA2"',
    hint: expect.stringContaining("HMACSHA256, HMACSHA384"),
  });
  expect(failure(() => generateMachineKey({ decryption: SECRET })).reason).toBe("unknown decryption algorithm");
});

test.each([
  [{ decryption: "DES" }, "0101010101010101"],
  [{ decryption: "3DES" }, "0123456789ABCDEF0123456789ABCDEF1122334455667788"],
  [{ validation: "3DES", decryption: "AES" }, "0123456789ABCDEF0123456789ABCDEF1122334455667788"],
])("a weak key, which .NET would refuse, is drawn again: %o", (options, weak) => {
  const real = crypto.randomBytes;
  const waiting = [Buffer.from(weak, "hex")];
  const spy = vi
    .spyOn(crypto, "randomBytes")
    .mockImplementation((length) => (length === waiting[0]?.length ? waiting.pop() : real(length)));
  syncBuiltinESMExports();
  onTestFinished(() => {
    spy.mockRestore();
    syncBuiltinESMExports();
  });
  expect(generateMachineKey(options).decryptionKey).not.toBe(weak);
  expect(waiting).toEqual([]);
});
