// Builds dist/: the library, the command line, the one-file command line, and the type declarations.
import { execFileSync } from "node:child_process";
import { chmodSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const require = createRequire(import.meta.url);
process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const { version, dependencies, optionalDependencies } = JSON.parse(readFileSync("package.json", "utf8"));

const common = {
  bundle: true,
  platform: "node",
  target: "node20",
  format: "cjs",
  logLevel: "warning",
  define: { CONFIGSEAL_VERSION: JSON.stringify(version) },
  // A real import() would start the ES module loader.
  supported: { "dynamic-import": false },
};
const native = Object.keys(optionalDependencies);
const all = [...Object.keys(dependencies), ...native];
const cli = { ...common, entryPoints: ["src/cli/main.ts"] };

rmSync("dist", { recursive: true, force: true });
await Promise.all([
  build({ ...common, entryPoints: ["src/index.ts"], outfile: "dist/index.js", external: all }),
  build({ ...cli, outfile: "dist/cli.js", external: all.filter((name) => !["commander", "saxes"].includes(name)) }),
  build({ ...cli, outfile: "dist/standalone/configseal.cjs", external: native, banner: { js: "#!/usr/bin/env node" } }),
]);
chmodSync("dist/standalone/configseal.cjs", 0o755);
if (!process.argv.includes("--no-types")) {
  const options = [
    "--noEmit",
    "false",
    "--declaration",
    "--emitDeclarationOnly",
    "--noCheck",
    "--outDir",
    "dist/types",
  ];
  execFileSync(process.execPath, [require.resolve("typescript/bin/tsc"), ...options], { stdio: "inherit" });
}
