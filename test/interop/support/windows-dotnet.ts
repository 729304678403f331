// Microsoft's .NET for Windows, in the Wine prefix of `useWine`. Call these after it.
import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect } from "vitest";
import { scratchFolder } from "../../support/sandbox.js";

/** Under Wine 8, .NET 8 hangs after an exception is thrown inside a catch block. */
const TARGET = "net9.0";

function inScratchFolder(work) {
  const cwd = scratchFolder();
  try {
    work(cwd, (...words) => execFileSync("dotnet", words, { cwd, encoding: "utf8" }));
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

/**
 * Installs the runtime where Windows has it. `wine.start` then runs any program that was built with
 * DefaultAppHostRuntimeIdentifier=win-x64, and for an earlier .NET with RollForward=Major.
 */
export function useWindowsRuntime(wine) {
  beforeAll(() =>
    inScratchFolder((cwd, dotnet) => {
      // Restoring a self-contained site downloads both frameworks, in the latest version that the SDK knows.
      writeFileSync(
        join(cwd, "runtime.csproj"),
        `<Project Sdk="Microsoft.NET.Sdk.Web">
          <PropertyGroup>
            <TargetFramework>${TARGET}</TargetFramework>
            <RuntimeIdentifier>win-x64</RuntimeIdentifier>
            <SelfContained>true</SelfContained>
            <DisableTransitiveFrameworkReferenceDownloads>true</DisableTransitiveFrameworkReferenceDownloads>
          </PropertyGroup>
        </Project>`,
      );
      dotnet("restore", "--disable-build-servers");
      const { project } = JSON.parse(readFileSync(join(cwd, "obj/project.assets.json"), "utf8"));
      const home = join(wine.drive, "Program Files/dotnet");
      for (const framework of ["Microsoft.NETCore.App", "Microsoft.AspNetCore.App"]) {
        const name = `${framework}.Runtime.win-x64`;
        const download = project.frameworks[TARGET].downloadDependencies.find((one) => one.name === name);
        const [version] = /[\d.]+/.exec(download.version);
        const source = join(project.restore.packagesPath, name.toLowerCase(), version, "runtimes/win-x64");
        for (const part of ["native", `lib/${TARGET}`]) {
          cpSync(join(source, part), join(home, "shared", framework, version), { recursive: true });
        }
        if (framework === "Microsoft.NETCore.App") {
          cpSync(join(source, "native/hostfxr.dll"), join(home, "host/fxr", version, "hostfxr.dll"));
        }
      }
    }),
  );
}

/** Installs the runtime, and builds the program in windows-peer/. It opens the containers of the Wine prefix. */
export function useWindowsPeer(wine) {
  useWindowsRuntime(wine);
  beforeAll(() =>
    inScratchFolder((cwd, dotnet) => {
      cpSync(join(__dirname, "windows-peer"), cwd, { recursive: true });
      dotnet("build", "--disable-build-servers", "--output", join(wine.drive, "peer"));
    }),
  );
  const program = "C:\\peer\\WindowsPeer.exe";
  const run = (box, words) => wine.start(box, [program, ...words]);
  function ok(box, words) {
    const { code, out, err } = run(box, words);
    expect(code, out + err).toBe(0);
    return out;
  }
  return {
    program,
    /** These two take the flags of aspnet_regiis: -pc, -pi, -px, -pz, -pef and -pdf. */
    run,
    ok,
    /** The decrypted XML of a section, such as `system.web/identity`. The file itself has to declare the provider. */
    read: (box, file, section) => ok(box, ["read", file, section]),
  };
}
