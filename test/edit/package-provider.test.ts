// The provider of the NuGet package. test/interop/modern-dotnet.test.ts has .NET read what is written here.
import { expect, test } from "vitest";
import { declarationOf, isPackageProvider, PACKAGE_RSA_TYPE } from "../../src/providers/declaration.js";
import { configuration, CONNECTION, CONNECTIONS, providers, RSA_TYPE, SECRET } from "../support/samples.js";
import { PRIVATE_KEY, sandbox } from "../support/sandbox.js";

const TYPE = "ConfigSeal.RsaProvider, ConfigSeal.Configuration";

test("the commands treat it as an RSA provider with a key container", () => {
  const xml = configuration(providers('keyContainerName="Farm"', TYPE), CONNECTIONS);
  const box = sandbox({ "app.config": xml });
  box.ok(["key", "import", "Farm", PRIVATE_KEY]);
  box.ok(["encrypt", "app.config", "--container", "Farm", "--cipher", "aes256"]);
  expect(box.read("app.config")).not.toContain(SECRET);
  expect(box.ok(["list", "app.config"])).toContain("Farm");
  expect(box.ok(["get", "app.config", "connectionStrings", "Main"])).toBe(`${CONNECTION}\n`);
  expect(box.run(["key", "delete", "Farm", "--if-unused", "app.config"])).toMatchObject({
    code: 1,
    err: expect.stringContaining("app.config"),
  });
  box.ok(["decrypt", "app.config"]);
  expect(box.read("app.config")).toBe(xml);
});

test.each([
  [{ type: TYPE }, undefined],
  [{ type: "ConfigSeal.RsaProvider,configseal.configuration, Version=0.1.0.0" }, undefined],
  [{ type: "ConfigSeal.RsaProvider" }, `its type has to be ${TYPE}`],
  [{ type: "ConfigSeal.RsaProvider, System.Configuration" }, `its type has to be ${TYPE}`],
  [{ type: "Configseal.RsaProvider, ConfigSeal.Configuration" }, "its type has to be spelt ConfigSeal.RsaProvider"],
  [{ type: TYPE, container: "Farm" }, ".NET does not know its attribute container"],
])("the declaration %j has the problem: %s", (attributes, problem) => {
  expect(declarationOf({ name: "P", ...attributes }).problem).toBe(problem);
});

test("it is told apart from the provider of .NET Framework", () => {
  expect(PACKAGE_RSA_TYPE).toBe(TYPE);
  expect([TYPE, RSA_TYPE].map((type) => isPackageProvider(declarationOf({ type })))).toEqual([true, false]);
});
