import { constants, publicEncrypt } from "node:crypto";
import { expect, test } from "vitest";
import { parseConfig } from "../../src/index.js";
import { foreignSection } from "../support/foreign.js";
import {
  configuration,
  CONNECTION,
  CONNECTIONS,
  damage,
  decrypted,
  encrypted,
  failure,
  key,
  otherKey,
  SITE,
} from "../support/samples.js";

const mixes = ["tripledes-cbc", "aes128-cbc", "aes192-cbc", "aes256-cbc"].flatMap((cipher) =>
  ["rsa-1_5", "rsa-oaep-mgf1p"].map((transport) => [cipher, transport]),
);

test.each(mixes)("%s with %s, random padding and wrapped base64", (cipher, transport) => {
  expect(decrypted(configuration(foreignSection(CONNECTIONS, { cipher, transport })))).toBe(configuration(CONNECTIONS));
});

test("OAEP under the rsa-1_5 label is recovered, and rewritten under its own", () => {
  const config = parseConfig(
    configuration(foreignSection(CONNECTIONS, { transport: "rsa-oaep-mgf1p", label: "rsa-1_5" })),
    { key },
  );
  expect(config.connectionStrings.get("Main")).toBe(CONNECTION);
  config.connectionStrings.set("Main", "x");
  expect(config.toString()).toContain("#rsa-oaep-mgf1p");
});

test("a wrong key, bad padding and damaged ciphertext give one and the same error", () => {
  const sealed = encrypted(SITE);
  const wrongKey = encrypted(SITE, "connectionStrings", {}, otherKey);
  const otherSection = configuration(foreignSection("<appSettings />", { name: "connectionStrings" }));
  const errors = [
    wrongKey,
    damage(sealed, 0, 5),
    damage(sealed, 1),
    damage(sealed, 1, -1),
    damage(sealed, 1, -9),
    otherSection,
  ].map((xml) => {
    const { code, reason, hint } = failure(() => decrypted(xml));
    return `${code} ${reason} ${hint}`;
  });
  expect([...new Set(errors)]).toEqual([expect.stringMatching(/^DECRYPTION_FAILED /)]);
});

test("each part of the PKCS#1 v1.5 padding is checked", () => {
  const open = (spoil) => {
    const wrap = (sessionKey) => {
      const block = Buffer.concat([Buffer.of(0, 2), Buffer.alloc(229, 7), Buffer.of(0), sessionKey]);
      spoil(block);
      return publicEncrypt({ key: key.export({ format: "pem" }), padding: constants.RSA_NO_PADDING }, block);
    };
    return decrypted(configuration(foreignSection(CONNECTIONS, { wrap })));
  };
  expect(open(() => undefined)).toBe(configuration(CONNECTIONS));
  for (const [at, value] of [
    [0, 1],
    [1, 1],
    [2, 0],
    [230, 0],
    [231, 9],
  ]) {
    expect(failure(() => open((block) => (block[at] = value))).code).toBe("DECRYPTION_FAILED");
  }
});

test.each([
  [/(?<=<CipherValue>)./, "!", "SECTION_MALFORMED", /not base64/],
  [/<KeyInfo[^]*<\/KeyInfo>/, "", "SECTION_MALFORMED", /no KeyInfo\/EncryptedKey/],
  ["tripledes-cbc", "aes256-gcm", "ALGORITHM_UNSUPPORTED", /unsupported cipher aes256-gcm/],
])("a damaged structure is named (%#)", (from, to, code, reason) => {
  expect(failure(() => decrypted(encrypted(SITE).replace(from, to)))).toMatchObject({
    code,
    reason: expect.stringMatching(reason),
  });
});
