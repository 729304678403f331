// Builds dist/: the library with its types, the command line, and the one-file command line.
import { execFileSync, execSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join, sep } from "node:path";
import { fileURLToPath } from "node:url";

const require = createRequire(import.meta.url);
process.chdir(fileURLToPath(new URL("..", import.meta.url)));
// So that `npm run demo` and `npm test` each work alone on a fresh clone. The last flags undo those of an outer npm.
if (!existsSync("node_modules/esbuild")) {
  execSync("npm ci --include=dev --ignore-scripts --global=false --dry-run=false --prefix=.", { stdio: "inherit" });
}
const { build } = await import("esbuild");

const { version, dependencies, optionalDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const NATIVE = Object.keys(optionalDependencies);
const PACKAGES = [...Object.keys(dependencies), ...NATIVE];

/** Commander loads child_process, which takes 3 ms, for a feature that is not in use here. */
const deferChildProcess = {
  name: "defer-child-process",
  setup(bundler) {
    const contents = 'module.exports = new Proxy({}, { get: (_, name) => require("child_process")[name] });';
    bundler.onResolve({ filter: /^node:child_process$/ }, ({ importer }) =>
      importer.includes("commander") ? { path: "child_process", namespace: "deferred" } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: "deferred" }, () => ({ contents }));
  },
};

const common = {
  bundle: true,
  platform: "node",
  target: "node20",
  format: "cjs",
  logLevel: "warning",
  metafile: true,
  define: { CONFIGSEAL_VERSION: JSON.stringify(version) },
  // A real import() would start the ES module loader.
  supported: { "dynamic-import": false },
};
/** `workerScript` is an expression for the file that worker threads run. */
const defining = (workerScript) => ({ ...common.define, CONFIGSEAL_WORKER_SCRIPT: workerScript });
const cli = { ...common, define: defining("__filename"), minify: true, plugins: [deferChildProcess] };
const library = { ...common, entryPoints: ["src/index.ts"] };

/** The notices that the licences of the bundled packages ask for. */
function licencesOf({ inputs }) {
  const folders = new Set(
    Object.keys(inputs).flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []),
  );
  const notices = [...folders].sort().map((folder) => {
    const { name, license } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
    const file = readdirSync(folder).find((other) => /^licen[cs]e/i.test(other));
    return `${name} (${license})\n\n${file ? readFileSync(`${folder}/${file}`, "utf8").trim() : ""}`;
  });
  return `\n/* This file includes:\n\n${notices.join("\n\n").replaceAll("*/", "* /")}\n*/\n`;
}

async function bundleCli(external) {
  const { metafile, outputFiles } = await build({ ...cli, entryPoints: ["src/cli/main.ts"], external, write: false });
  return outputFiles[0].text + licencesOf(metafile);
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

// A real round trip proves the bundle, and leaves the bytecode cache of a decryption.
const trial = mkdtempSync(join(tmpdir(), "configseal-build-"));
try {
  const env = { SystemRoot: process.env.SystemRoot, CONFIGSEAL_KEYSTORE: trial };
  const run = (...words) => execFileSync(process.execPath, words, { stdio: "pipe", env });
  copyFileSync("examples/site/web.config", join(trial, "web.config"));
  run("bin/configseal.js", "key", "import", "Trial", "keys/sample-private.xml");
  run("dist/standalone/configseal.cjs", "encrypt", trial, "--container", "Trial");
  run("bin/configseal.js", "decrypt", trial);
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
