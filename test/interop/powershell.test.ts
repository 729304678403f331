import { chmodSync, cpSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, sandbox } from "../support/sandbox.js";
import { usePowerShell } from "./support/powershell.js";

const { pwsh, pester } = usePowerShell();

test("the Pester tests pass", () => {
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
