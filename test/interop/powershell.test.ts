import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { ROOT, sandbox, scratchFolder } from "../support/sandbox.js";

const POWERSHELL = "7.6.10";
const PESTER = "5.7.1";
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

test("the Pester tests pass", () => {
  const pester = join(tools, "packages/pester", PESTER, "tools/Pester.psd1");
  const output = pwsh(sandbox(), ["-File", join(ROOT, "test/powershell/run.ps1"), "-Pester", pester]);
  expect(output).toMatch(/^Pester: [1-9]\d* passed, 0 failed, 0 skipped$/m);
});

test("the module takes its program from the variable, the zip, the npm package and the PATH, in that order", () => {
  const box = sandbox();
  const places = ["chosen", "app/configseal", "app/bin/configseal.js", "path/configseal"];
  for (const place of places)
    chmodSync(box.write(place, `#!/usr/bin/env node\nconsole.log('[{"name":"${place}"}]')`), 0o755);
  for (const folder of ["app/powershell", "app/modules"])
    cpSync(join(ROOT, "powershell"), box.path(folder), { recursive: true });
  const script = `$ErrorActionPreference = 'Stop'
    Import-Module ./app/modules/ConfigSeal; (Get-ConfigSealKey).Name; Remove-Module ConfigSeal
    Import-Module ./app/powershell/ConfigSeal
    $env:CONFIGSEAL_EXE = 'chosen'; (Get-ConfigSealKey).Name; $env:CONFIGSEAL_EXE = $null
    foreach ($round in 1..3) { $name = (Get-ConfigSealKey).Name; $name; Remove-Item $name }`;
  const found = pwsh(box, ["-Command", script], { PATH: box.path("path") + delimiter + process.env.PATH });
  // A copy outside a folder named powershell looks at nothing around it.
  expect(found.trim().split("\n")).toEqual(["path/configseal", ...places]);
});

test("@FILE refuses what is not an array of strings, without quoting it", () => {
  const box = sandbox({ "broken.json": '["s3cret', "numbers.json": "[1]" });
  for (const file of ["@broken.json", "@numbers.json"]) {
    expect(box.run([file])).toMatchObject({ code: 2, err: expect.stringMatching(/^(?![^]*s3cret).*JSON array/) });
  }
});
