import { execFileSync } from "node:child_process";
import { rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { scratchFolder } from "../../support/sandbox.js";

const POWERSHELL = "7.6.10";
const PESTER = "5.7.1";

/** Installs PowerShell and Pester for the calling test file. */
export function usePowerShell() {
  const tools = scratchFolder();
  beforeAll(() => {
    const dotnet = (...args) => execFileSync("dotnet", args, { cwd: tools });
    dotnet("tool", "install", "PowerShell", "--version", POWERSHELL, "--tool-path", ".");
    writeFileSync(
      join(tools, "pester.csproj"),
      `<Project Sdk="Microsoft.NET.Sdk">
        <PropertyGroup><TargetFramework>net10.0</TargetFramework></PropertyGroup>
        <ItemGroup><PackageDownload Include="Pester" Version="[${PESTER}]" /></ItemGroup>
      </Project>`,
    );
    dotnet("restore", "--disable-build-servers", "--packages", "packages");
  });
  afterAll(() => rmSync(tools, { recursive: true }));

  function pwsh(box, args, env = {}) {
    return box.must(join(tools, "pwsh"), ["-NoProfile", "-NonInteractive", ...args], {
      env: {
        PATH: tools + delimiter + process.env.PATH,
        HOME: box.dir,
        POWERSHELL_TELEMETRY_OPTOUT: "1",
        POWERSHELL_UPDATECHECK: "Off",
        NO_COLOR: "1",
        ...env,
      },
    });
  }
  return { pwsh, pester: join(tools, "packages/pester", PESTER, "tools/Pester.psd1") };
}
