// How the source is bundled, for the package and for the executables alike.
import { execSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
// So that `npm run demo` and `npm test` each work alone on a fresh clone. The last flags undo those of an outer npm.
if (!existsSync("node_modules/esbuild")) {
  execSync("npm ci --include=dev --ignore-scripts --global=false --dry-run=false --prefix=.", { stdio: "inherit" });
}
export const { build } = await import("esbuild");

export const { version, dependencies, optionalDependencies } = JSON.parse(readFileSync("package.json", "utf8"));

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

/** The main file of jsonc-parser passes require around, so a bundler cannot see what it loads. */
const jsoncAsModule = {
  name: "jsonc-as-module",
  setup(bundler) {
    if (bundler.initialOptions.external?.includes("jsonc-parser")) return;
    bundler.onResolve({ filter: /^jsonc-parser$/ }, ({ kind, resolveDir }) =>
      bundler.resolve("jsonc-parser/lib/esm/main.js", { kind, resolveDir }),
    );
  },
};

export const common = {
  plugins: [jsoncAsModule],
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
export const defining = (workerScript) => ({ ...common.define, CONFIGSEAL_WORKER_SCRIPT: workerScript });
export const cli = {
  ...common,
  define: defining("__filename"),
  // Names are not shortened, so that the stack of an internal error can be read, also in the executable.
  minifySyntax: true,
  minifyWhitespace: true,
  plugins: [...common.plugins, deferChildProcess],
};

/** The notices that the licences of the bundled packages ask for. */
export function noticesOf(paths) {
  const folders = new Set(paths.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const notices = [...folders].sort().map((folder) => {
    const { name, license, author } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
    const file = readdirSync(folder).find((other) => /^licen[cs]e/i.test(other));
    const text = file
      ? readFileSync(`${folder}/${file}`, "utf8").trim()
      : `By ${author?.name ?? author}. The package has no licence file; see https://spdx.org/licenses/${license}.html`;
    return `${name} (${license})\n\n${text}`;
  });
  return notices.join("\n\n");
}
