import { expect, test } from "vitest";
import { createProvider } from "../../src/providers/create.js";
import { addProviderFactory } from "../../src/providers/custom.js";
import { declarationOf } from "../../src/providers/declaration.js";
import { failure, SECRET } from "../support/samples.js";
import { isPosix } from "../support/sandbox.js";

const providerOf = (type, attributes = {}) =>
  createProvider(declarationOf({ name: "P", type, ...attributes }), { supplied: () => undefined });
const throwSecret = () => expect.fail(SECRET);

test.each([
  ["encrypt", throwSecret, "threw an error in encrypt"],
  ["decrypt", throwSecret, "threw an error in decrypt"],
  ["encrypt", () => Buffer.from(SECRET), "did not return a string from encrypt"],
  ["decrypt", () => SECRET, "did not return the section's element"],
])("a registered provider's failure is named without its output (%#)", (method, implementation, what) => {
  addProviderFactory("Acme.Faulty", () => ({ [method]: implementation }));
  const provider = providerOf("Acme.Faulty");
  const run = { encrypt: () => provider.encrypt("<s />"), decrypt: () => provider.decrypt({}, () => undefined) };
  expect(failure(run[method])).toMatchObject({
    code: "PROVIDER_FAILED",
    reason: `provider "P" ${what}`,
    hint: expect.stringContaining("Acme.Faulty"),
  });
});

test.runIf(isPosix).each([
  ["System.Configuration.DpapiProtectedConfigurationProvider", "PLATFORM_UNSUPPORTED", /^DPAPI can encrypt only on/],
  ["Pkcs12ProtectedConfigurationProvider.Pkcs12ProtectedConfigurationProvider", "KEY_NOT_FOUND", /thumbprint AB01$/],
])("away from Windows, %s says what it needs to encrypt", (type, code, reason) => {
  expect(failure(() => providerOf(type, { thumbprint: "AB01" }).encrypt("<s />"))).toMatchObject({
    code,
    reason: expect.stringMatching(reason),
    hint: expect.stringMatching(/--container|--key/),
  });
});
