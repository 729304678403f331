// Packs dotnet/ConfigSeal.Configuration. It is the only part of a release that needs the .NET SDK.
import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import { version } from "./bundling.mjs";

const NAME = "ConfigSeal.Configuration";

export function hasDotnetSdk() {
  // A machine with only the runtime has the dotnet command too, and lists nothing.
  const { stdout } = spawnSync("dotnet", ["--list-sdks"], { encoding: "utf8" });
  return (stdout ?? "").split("\n").some((line) => parseInt(line) >= 8);
}

/** Builds in the folder `work`, so that the checkout stays clean. Returns the path of the package. */
export function packNuget(out, work) {
  const flags = ["--output", out, "--artifacts-path", work, "--disable-build-servers", "--verbosity", "quiet"];
  execFileSync("dotnet", ["pack", join("dotnet", NAME), "--configuration", "Release", ...flags], {
    stdio: ["ignore", "inherit", "inherit"],
  });
  return join(out, `${NAME}.${version}.nupkg`);
}
