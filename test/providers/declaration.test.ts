import { expect, test } from "vitest";
import { containerOf, declarationOf, keyIdentityOf, storeOf } from "../../src/providers/declaration.js";
import { RSA_TYPE } from "../support/samples.js";

const RSA_CLASS = "System.Configuration.RsaProtectedConfigurationProvider";
const DPAPI_CLASS = "System.Configuration.DpapiProtectedConfigurationProvider";
const declare = (type) => (attributes) => declarationOf({ name: "P", type, ...attributes });
const rsa = declare(RSA_TYPE);
const dpapi = declare(DPAPI_CLASS);
const pkcs12 = declare("Pkcs12ProtectedConfigurationProvider.Pkcs12ProtectedConfigurationProvider, Pkcs12");
const custom = declare("My.Provider, Mine");

// A wrong "same" lets a command leave a section under a key that is about to be deleted.
test.each([
  ["the container's name", rsa({ keyContainerName: "A" }), rsa({ keyContainerName: "B" })],
  ["the store", rsa({ useMachineContainer: "false" }), rsa()],
  ["the cryptographic provider", rsa({ cspProviderName: "Card" }), rsa()],
  ["DPAPI's scope", dpapi({ useMachineProtection: "false" }), dpapi()],
  ["DPAPI's entropy", dpapi({ keyEntropy: "a" }), dpapi({ keyEntropy: "A" })],
  ["the thumbprint", pkcs12({ thumbprint: "AB01" }), pkcs12({ thumbprint: "AB02" })],
  ["a custom provider's attribute", custom({ vault: "A" }), custom({ vault: "B" })],
  ["a custom provider's class", custom(), custom({ type: "My.Other, Mine" })],
  ["the kind of provider", rsa(), dpapi()],
])("declarations that differ in %s use different keys", (_, one, other) => {
  expect(keyIdentityOf(one)).not.toBe(keyIdentityOf(other));
});

test.each([
  ["letter case", rsa({ keyContainerName: "Farm" }), rsa({ KEYCONTAINERNAME: "FARM" })],
  ["name and algorithms", rsa(), rsa({ name: "Q", useOAEP: "true", useFIPS: "true" })],
  ["RSA's defaults", rsa(), rsa({ keyContainerName: "", cspProviderName: "", useMachineContainer: "true" })],
  ["DPAPI's defaults", dpapi(), dpapi({ useMachineProtection: "true", keyEntropy: "", description: "x" })],
  ["a pasted thumbprint", pkcs12({ thumbprint: "AB01" }), pkcs12({ thumbprint: "\u200eab 01" })],
  ["a custom provider's labels", custom(), custom({ name: "Q", description: "x", type: "My.Provider , Other" })],
])("declarations that differ only in %s use the same key", (_, one, other) => {
  expect(keyIdentityOf(one)).toBe(keyIdentityOf(other));
});

test("only an RSA provider has a container, by default the machine's NetFrameworkConfigurationKey", () => {
  expect([rsa(), dpapi(), custom()].map(containerOf)).toEqual(["NetFrameworkConfigurationKey", undefined, undefined]);
  expect(storeOf(rsa())).toEqual({ user: false, csp: undefined });
  expect(storeOf(rsa({ useMachineContainer: "false", cspProviderName: "Card" }))).toEqual({ user: true, csp: "Card" });
});

test.each([
  [{ name: "P" }, "it has no type"],
  [{ type: RSA_CLASS.toLowerCase() }, `its type has to be spelt ${RSA_CLASS}`],
  [{ type: "RsaProtectedConfigurationProvider" }, `its type has to be ${RSA_CLASS}`],
  [{ type: "DpapiProtectedConfigurationProvider" }, `its type has to be ${DPAPI_CLASS}`],
  [{ type: `${RSA_CLASS}, System.Web` }, "its type names another assembly than System.Configuration"],
  [{ type: RSA_TYPE.replace("=b03f", " = c03f") }, "its type names another assembly than System.Configuration"],
  [{ type: `${RSA_TYPE}0` }, "its type names another assembly than System.Configuration"],
  [{ type: "ConfigSeal.RsaProvider" }, "its type has to be ConfigSeal.RsaProvider, ConfigSeal.Configuration"],
  [{ type: pkcs12().className, thumbprint: "AB" }, "its type names no assembly"],
  [pkcs12().attributes, "it has no thumbprint"],
  [{ type: RSA_TYPE, keyEntropy: "x" }, ".NET does not know its attribute keyEntropy"],
  [{ type: RSA_TYPE, username: "x" }, ".NET does not know its attribute username"],
  [{ type: RSA_TYPE, typeName: "x" }, ".NET does not know its attribute typeName"],
  [{ type: DPAPI_CLASS, useOAEP: "true" }, ".NET does not know its attribute useOAEP"],
  [{ type: RSA_TYPE, usefips: "True" }, 'its useFIPS must be exactly "true" or "false"'],
])("a declaration that .NET would not load is explained: %o", (attributes, problem) => {
  expect(declarationOf(attributes).problem).toBe(problem);
});

test.each([
  rsa({ Description: "x", lockItem: "true", useOAEP: "false", useFIPS: "true", cspProviderName: "Card" }),
  rsa({ type: `${RSA_CLASS} , system.configuration` }),
  rsa({ type: "ConfigSeal.RsaProvider, configseal.configuration", useMachineContainer: "false" }),
  dpapi({ useMachineProtection: "false", keyEntropy: "x" }),
  pkcs12({ thumbprint: "AB".repeat(20), storeLocation: "CurrentUser" }),
  custom({ type: "Plain", useAnything: "x" }),
])("a declaration that .NET loads has no problem: $attributes", ({ problem }) => {
  expect(problem).toBeUndefined();
});
