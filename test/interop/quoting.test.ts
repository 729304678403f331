// The commands that configseal shows on Windows, read by real PowerShell.

import { expect, test } from "vitest";
import { deleteCommand, pathWord, shellWord } from "../../src/hints.js";
import { sandbox } from "../support/sandbox.js";
import { usePowerShell } from "./support/powershell.js";

const { pwsh } = usePowerShell();

const NAMES = [
  ...["My%20Site", "My%20Big%20Site", "%TEMP%", "100%", "$data", "$(Get-Date)", "${x}", "$é", "$$", "c$", "$ 5"],
  ...["it's", "it’s", "‚low‛", "“big”", "„low", "a`b", "a`", "@site", "a@b", "a,b", "{a}", "[a]", "(a)", "a;b"],
  ...["R&D", "a b", "#1", "~", "a=b", "a^b", "a!", "1kb", "0x10", "007", "1e3", "-a.b", "–dash", "café"],
];

/** What a program receives for each of these words. Legacy is how Windows PowerShell 5.1 passes them. */
function received(words, mode = "Standard") {
  const box = sandbox({ "echo.cjs": "console.log(JSON.stringify(process.argv.slice(2)))" });
  const call = `& '${process.execPath}' echo.cjs ${words.join(" ")}`;
  box.write("run.ps1", `$PSNativeCommandArgumentPassing = '${mode}'\n${call}\n`);
  return JSON.parse(pwsh(box, ["-File", "run.ps1"]));
}

test.each(["Standard", "Legacy"])("names and paths reach the program unchanged: %s", (mode) => {
  const paths = NAMES.flatMap((name) => [`D:\\${name}`, `\\\\host\\${name}\\web.config`]);
  const folders = NAMES.map((name) => `D:\\${name}`);
  const words = [
    ...NAMES.map((name) => shellWord(name, true)),
    ...[...paths, "D:\\", ...folders.map((path) => `${path}\\`)].map((path) => pathWord(path, true)),
  ];
  expect(received(words, mode)).toEqual([...NAMES, ...paths, "D:\\", ...folders]);
});

test("so do the characters that only a name can have", () => {
  const names = ['say "hi"', "$:a", "a b\\"];
  expect(received(names.map((name) => shellWord(name, true)))).toEqual(names);
});

test("the command that deletes copies takes each name literally", () => {
  const box = sandbox(Object.fromEntries([...NAMES, "a", "one"].map((name) => [`./x/${name}`, ""])));
  const commands = [NAMES, ["one"]].flatMap((names) =>
    deleteCommand(
      names.map((name) => `x/${name}`),
      true,
    ),
  );
  box.write("run.ps1", `$ErrorActionPreference = 'Stop'\n${commands.join("\n")}\n`);
  pwsh(box, ["-File", "run.ps1"]);
  expect(box.names("x")).toEqual(["a"]);
});
