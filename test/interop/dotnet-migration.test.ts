// A program is ported from .NET Framework with its App.config encrypted, and is published as a single file.
import { cpSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { blocksOf, docsSandbox } from "../support/docs.js";
import { CONNECTION, SECRET, SITE } from "../support/samples.js";
import { release } from "./support/package.js";

const PAGE = "docs/guides/modern-dotnet.md";
const CONFIG = "out/Shop.dll.config";

test("each step of a port either works, or fails with the command that repairs it", () => {
  const box = docsSandbox();
  // The shared cache would keep an earlier build of the package, which has the same version.
  const env = { NUGET_PACKAGES: box.path("cache") };
  const canDecrypt = (file) => box.run(["check", file, "--can-decrypt"]);
  const expectRunning = () => expect(box.must("out/Shop", [])).toBe(CONNECTION);

  box.write("Shop/App.config", SITE);
  box.ok(["key", "create", "Farm", "--exportable"]);
  box.ok(["encrypt", "Shop/App.config", "--container", "Farm", "--cipher", "aes256"]);
  expect(canDecrypt("Shop/App.config").code).toBe(0);

  symlinkSync(release(), box.path("packages"));
  box.write("nuget.config", blocksOf(PAGE, "xml nuget.config")[0]);
  box.write(
    "Directory.Build.props",
    `<Project><PropertyGroup>
      <TargetFramework>net10.0</TargetFramework>
      <InvariantGlobalization>true</InvariantGlobalization>
    </PropertyGroup></Project>`,
  );
  box.write(
    "Shop/Shop.csproj",
    '<Project Sdk="Microsoft.NET.Sdk"><PropertyGroup><OutputType>Exe</OutputType></PropertyGroup></Project>',
  );
  box.write(
    "Shop/Program.cs",
    'System.Console.Write(System.Configuration.ConfigurationManager.ConnectionStrings["Main"].ConnectionString);',
  );
  expect(canDecrypt("Shop/App.config")).toMatchObject({ code: 3, out: expect.stringContaining("dotnet add package") });

  box.must("dotnet", ["add", "Shop", "package", "ConfigSeal.Configuration"], { env });
  const flags = ["--use-current-runtime", "--no-self-contained", "-p:PublishSingleFile=true"];
  box.must("dotnet", ["publish", "Shop", ...flags, "--output", "out", "--disable-build-servers"], { env });
  expect(box.names("out")).toEqual(["Shop", "Shop.dll.config", "Shop.pdb"]);
  expect(box.exec("out/Shop", []).err).toContain("PlatformNotSupportedException");

  const { code, out } = canDecrypt(CONFIG);
  expect(code).toBe(3);
  box.shell(/configseal encrypt .*/.exec(out)[0]);
  expect(canDecrypt(CONFIG).code).toBe(0);
  expectRunning();

  cpSync(box.path("Shop/App.config"), box.path(CONFIG));
  box.shell(blocksOf(PAGE, "sh repair")[0]);
  expectRunning();

  // A build only copies App.config, whether it was repaired or encrypted for the first time.
  for (const xml of [box.read("Shop/App.config"), SITE]) {
    box.write("Shop/App.config", xml);
    box.ok(["secure", "Shop/App.config", "--container", "Farm"]);
    expect(box.read("Shop/App.config")).not.toContain(SECRET);
    cpSync(box.path("Shop/App.config"), box.path(CONFIG));
    expectRunning();
  }

  box.write(CONFIG, SITE);
  box.ok(["secure", CONFIG, "--container", "Farm"]);
  expect(box.read(CONFIG)).not.toContain(SECRET);
  expectRunning();
});
