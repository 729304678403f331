// Makes an executable's code cache, which has to come from the same Node on the same system.
import { execFileSync, spawnSync } from "node:child_process";
import { copyFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { wineCommand } from "./wine.mjs";

const TRIAL = resolve("scripts/release-trial.cjs");
const COMMANDS = [
  ["key", "import", "Trial", "key.xml"],
  ["encrypt", ".", "--container", "Trial"],
  ["-pdf", "connectionStrings", "."],
  ["-pef", "connectionStrings", "."],
  ["decrypt", "."],
];

function underWine(node, folder) {
  const env = {
    ...process.env,
    CONFIGSEAL_KEY: undefined,
    CONFIGSEAL_KEY_FILE: undefined,
    CONFIGSEAL_KEYSTORE: undefined,
    NODE_OPTIONS: undefined,
    // A new prefix may call itself Windows 7.
    NODE_SKIP_PLATFORM_CHECK: "1",
    WINEDEBUG: "-all",
    WINEDLLOVERRIDES: "mscoree,mshtml,winemenubuilder.exe=",
    WINEPREFIX: join(folder, "wine"),
  };
  const options = { cwd: folder, env, stdio: "ignore" };
  try {
    for (const words of COMMANDS) execFileSync(...wineCommand(node, TRIAL, ...words), options);
  } finally {
    spawnSync("wineserver", ["-k"], options);
    spawnSync("wineserver", ["-w"], options);
  }
}

/** Writes `cache` beside `program` in `folder`. It stays empty, and the result is false, if `node` cannot run here. */
export function makeCache(node, platform, folder) {
  writeFileSync(join(folder, "cache"), "");
  copyFileSync("examples/site/web.config", join(folder, "web.config"));
  copyFileSync("keys/sample-private.xml", join(folder, "key.xml"));
  if (platform === process.platform) {
    const env = { SystemRoot: process.env.SystemRoot, CONFIGSEAL_KEYSTORE: join(folder, "store") };
    for (const words of COMMANDS) execFileSync(node, [TRIAL, ...words], { cwd: folder, env, stdio: "pipe" });
  } else if (platform === "win32" && spawnSync("wine", ["--version"]).status === 0) underWine(node, folder);
  else return false;
  return true;
}
