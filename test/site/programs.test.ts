// Which .NET a program runs on. test/interop/dotnet-migration.test.ts does the same with programs that the SDK built.
import { expect, test } from "vitest";
import { checkFiles, encryptFiles } from "../../src/index.js";
import { PACKAGE_RSA_TYPE } from "../../src/providers/declaration.js";
import { configuration, CONNECTIONS, encrypted, key, providers, SITE } from "../support/samples.js";
import { PRIVATE_KEY, sandbox } from "../support/sandbox.js";

const PACKAGE = '<ItemGroup><PackageReference Include="configseal.configuration" Version="1" /></ItemGroup>';
const property = (name, value, more = "") => `<PropertyGroup><${name} ${more}>${value}</${name}></PropertyGroup>`;
const target = (value, more = "") => property("TargetFramework", value, more);
const project = (...parts) => `<Project Sdk="Microsoft.NET.Sdk">${parts.join("")}</Project>`;
const shared = (...parts) => `<Project>${parts.join("")}</Project>`;
const OLD_PROJECT = shared(property("TargetFrameworkVersion", "v4.8"));
const IMPORT = `<Import Project="$([MSBuild]::GetPathOfFileAbove('Directory.Build.props', '..'))" />`;

/** The end of a single-file program, with a signature after its list of files. */
function bundle(...assemblies) {
  const entry = (type, name) => `${"\0".repeat(24)}${String.fromCharCode(type, name.length)}${name}`;
  return `MZ${entry(4, "Shop.runtimeconfig.json")}${assemblies.map((name) => entry(1, name)).join("")}${"x".repeat(9000)}`;
}

/** What `encrypt` makes of the file: the provider that it declares, or else the warning that it gives. */
async function outcome(name, files) {
  const box = sandbox({ [name]: SITE, ...files });
  const result = await encryptFiles(box.path(name), { key, container: "Farm" });
  const warnings = result.files.flatMap((file) => file.warnings ?? []).join("\n");
  expect(result.ok).toBe(true);
  return warnings || (box.read(name).includes(PACKAGE_RSA_TYPE) ? "package" : "framework");
}

test.each([
  ["^package$", { "Directory.Build.props": shared(target("net10.0")), "a/Shop.csproj": project(PACKAGE) }],
  ["^package$", { "Directory.Build.props": shared(target("net10.0"), PACKAGE), "a/Shop.vbproj": project() }],
  ["^package$", { "Directory.Build.targets": shared(PACKAGE), "a/Shop.csproj": project(target("net8.0")) }],
  [
    "^package$",
    {
      "Directory.Build.props": shared(property("Net", "net9.0")),
      "a/Directory.Build.props": shared(IMPORT),
      "a/Shop.csproj": project(target("$(Net)-windows"), PACKAGE),
    },
  ],
  ["^package$", { "a/Shop.csproj": project(`<!-- ${target("net48")} -->`, target("net8.0"), PACKAGE) }],
  ["dotnet add package", { "a/Shop.csproj": project(target("net8.0"), `<!-- ${PACKAGE} -->`) }],
  ["dotnet add package", { "Directory.Build.props": shared(target("net10.0")), "a/Shop.csproj": project() }],
  ["^framework$", { "Directory.Build.props": shared(target("net10.0")), "a/Shop.csproj": project(target("net48")) }],
  ["^framework$", { "Directory.Build.props": shared(target("net10.0")), "a/Shop.csproj": OLD_PROJECT }],
  ["^framework$", { "a/Shop.csproj": project(property("TargetFrameworks", "net472;netstandard2.0")) }],
  ["^framework$", {}],
  ["built for both", { "a/Shop.csproj": project(property("TargetFrameworks", "net48;net8.0"), PACKAGE) }],
  ["built for both", { "a/Shop.csproj": project(target("net8.0"), target("net48", 'Condition="$(Old)"')) }],
  ["built for both", { "a/Old.csproj": OLD_PROJECT, "a/New.csproj": project(target("net8.0"), PACKAGE) }],
  ["not known without a build", { "a/Shop.csproj": "<Project" }],
  ["not known without a build", { "a/Shop.csproj": project(target("$(TargetFramework)$(Other)")) }],
  [
    "not known without a build",
    {
      "Directory.Build.props": shared(target("net10.0")),
      "a/Directory.Build.props": shared(),
      "a/Shop.csproj": project(),
    },
  ],
])("an App.config gives %s (%#)", async (expected, files) => {
  expect(await outcome("a/App.config", files)).toMatch(new RegExp(expected));
});

test.each([
  ["^package$", { "Shop.exe": bundle("Shop.dll", "ConfigSeal.Configuration.dll") }],
  ["^package$", { Shop: bundle("ConfigSeal.Configuration.dll") }],
  ["dotnet add package", { "Shop.exe": bundle("Not.ConfigSeal.Configuration.dll") }],
  ["^framework$", { "Shop.dll": "MZ", "Shop.exe": "MZ Shop.runtimeconfig.json" }],
  ["neither Shop.dll nor", { "Shop.exe": "MZ" }],
  ["neither Shop.dll nor", { "Shop/file.txt": "" }],
  ["^package$", { "Shop.dll.config": configuration(providers(undefined, PACKAGE_RSA_TYPE), CONNECTIONS) }],
])("a Shop.dll.config gives %s (%#)", async (expected, files) => {
  expect(await outcome("Shop.dll.config", files)).toMatch(new RegExp(expected));
});

test("secure leaves a file alone if there is a sign of both kinds of .NET", () => {
  const box = sandbox({ "App.config": SITE, "Shop.csproj": project(property("TargetFrameworks", "net48;net8.0")) });
  const { code, out, err } = box.run(["secure", "App.config", "--container", "Farm", "--key", PRIVATE_KEY]);
  expect([code, out + err, box.read("App.config")]).toEqual([3, expect.stringContaining("built for both"), SITE]);
});

test.each([
  [bundle("ConfigSeal.Configuration.dll"), /^to move .*: configseal encrypt \S+ -s connectionStrings$/],
  [bundle(), /dotnet add package.*: configseal encrypt \S+ -s connectionStrings$/],
])("the provider of .NET Framework in a ported program fails only --can-decrypt (%#)", async (program, remedy) => {
  const box = sandbox({ "Shop.exe": program, "Shop.dll.config": encrypted(SITE) });
  for (const canDecrypt of [false, true]) {
    const { findings } = await checkFiles(box.path("Shop.dll.config"), { key, canDecrypt });
    expect(findings.filter(({ rule }) => rule === "unloadable-section")).toMatchObject([
      { severity: canDecrypt ? "error" : "warning", remedy: expect.stringMatching(remedy) },
    ]);
  }
});
