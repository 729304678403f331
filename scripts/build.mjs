// Builds dist/: the library with its types, the command line, and the one-file command line.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join, sep } from "node:path";
import { build, cli, common, defining, dependencies, noticesOf, optionalDependencies } from "./bundling.mjs";

const require = createRequire(import.meta.url);
const NATIVE = Object.keys(optionalDependencies);
const PACKAGES = [...Object.keys(dependencies), ...NATIVE];
const library = { ...common, entryPoints: ["src/index.ts"] };

function licencesOf({ inputs }) {
  return `\n/* This file includes:\n\n${noticesOf(Object.keys(inputs)).replaceAll("*/", "* /")}\n*/\n`;
}

async function bundleCli(external) {
  const { metafile, outputFiles } = await build({ ...cli, entryPoints: ["src/cli/main.ts"], external, write: false });
  // esbuild leaves other characters in regular expressions, and a single one doubles the size of the source in memory.
  const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return outputFiles[0].text.replace(/[\x80-\uFFFF]/g, escape) + licencesOf(metafile);
}

/**
 * What a program's bundler gets. The dependencies call require, which a bundle in ES module form lacks, so they are
 * inside. Native packages are looked for beside the program, and it starts no threads.
 */
async function bundleForBundlers() {
  const js = `import { createRequire as requireFrom } from "node:module";
import { resolve as absolutePath } from "node:path";
const require = requireFrom(typeof __filename === "string" ? __filename : absolutePath(process.argv[1] ?? "program"));`;
  const options = {
    format: "esm",
    minify: true,
    external: NATIVE,
    define: defining("undefined"),
    banner: { js },
    write: false,
  };
  const { metafile, outputFiles } = await build({ ...library, ...options, keepNames: true });
  mkdirSync("dist", { recursive: true });
  writeFileSync("dist/for-bundlers.mjs", outputFiles[0].text + licencesOf(metafile));
}

rmSync("dist", { recursive: true, force: true });
const [packaged, standalone] = await Promise.all([
  bundleCli(PACKAGES.filter((name) => name !== "commander" && name !== "saxes")),
  bundleCli(NATIVE),
  build({
    ...library,
    outfile: "dist/index.js",
    external: PACKAGES,
    define: defining("workerScript"),
    banner: { js: '"use strict";\nconst workerScript = require("node:path").join(__dirname, "../bin/configseal.js");' },
  }),
  bundleForBundlers(),
]);
// bin/configseal.js names its cache after the digest.
writeFileSync(
  "dist/cli.js",
  `//${createHash("sha256").update(packaged).digest("hex")}\n(function (require, __filename) {${packaged}})`,
);
mkdirSync("dist/standalone");
writeFileSync("dist/standalone/configseal.cjs", `#!/usr/bin/env node\n${standalone}`, { mode: 0o755 });

// A real round trip proves the bundle, and leaves the bytecode caches.
const trial = mkdtempSync(join(tmpdir(), "configseal-build-"));
try {
  const env = { SystemRoot: process.env.SystemRoot, CONFIGSEAL_KEYSTORE: trial };
  const run = (...words) => execFileSync(process.execPath, words, { stdio: "pipe", env });
  copyFileSync("examples/site/web.config", join(trial, "web.config"));
  run("bin/configseal.js", "key", "import", "Trial", "keys/sample-private.xml");
  run("bin/configseal.js", "key", "import", "Next", "keys/sample-private.xml");
  run("bin/configseal.js", "encrypt", trial, "--container", "Trial");
  run("bin/configseal.js", "rotate", trial, "--to", "Next");
  run("bin/configseal.js", "decrypt", trial);
  run("dist/standalone/configseal.cjs", "encrypt", trial);
} finally {
  rmSync(trial, { recursive: true });
}

const declarations = [
  "--noEmit",
  "false",
  "--declaration",
  "--emitDeclarationOnly",
  "--noCheck",
  "--stripInternal",
  "--outDir",
  "dist/types",
];
execFileSync(process.execPath, [require.resolve("typescript/bin/tsc"), ...declarations], { stdio: "inherit" });
// Only what index.d.ts reaches is a promise to users.
const published = new Set([join("dist/types/index.d.ts")]);
for (const file of published) {
  for (const [, path] of readFileSync(file, "utf8").matchAll(/from "(\.[^"]+)\.js"/g))
    published.add(join(file, "..", `${path}.d.ts`));
}
for (const name of readdirSync("dist/types", { recursive: true })) {
  const path = join("dist/types", name);
  if (![...published].some((file) => file === path || file.startsWith(path + sep)))
    rmSync(path, { recursive: true, force: true });
}
