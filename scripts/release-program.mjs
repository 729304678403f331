// The command line as one function, for an executable: every package inside, and native code from its own folder only.
import { isBuiltin } from "node:module";
import { basename } from "node:path";
import { build, cli, defining, noticesOf } from "./bundling.mjs";

export const NATIVE_FOLDER = "native";

function loaderOf(file) {
  return `const { dirname, join } = require("node:path");
    const addon = { exports: {} };
    process.dlopen(addon, join(dirname(process.execPath), "${NATIVE_FOLDER}", "${basename(file)}"));`;
}

/** Stands in for the packages' own loaders, which search several places and obey variables. */
function nativeCode({ owner, file }) {
  const absent = 'throw new Error("not part of this executable");';
  const standIns = {
    koffi: absent,
    "@napi-rs/xattr": owner === "koffi" ? absent : `${loaderOf(file)} module.exports = addon.exports;`,
    // It has to throw when the file is missing: given null, koffi looks further.
    "./src/static.cjs": `${loaderOf(file)} exports.loadStatic = () => addon.exports;`,
  };
  if (owner === "koffi") delete standIns.koffi;
  return {
    name: "native-code",
    setup(bundler) {
      bundler.onResolve({ filter: /koffi|xattr|static/ }, ({ path }) =>
        Object.hasOwn(standIns, path) ? { path, namespace: "stand-in" } : undefined,
      );
      bundler.onLoad({ filter: /./, namespace: "stand-in" }, ({ path }) => ({ contents: standIns[path] }));
    },
  };
}

/** `native` names the package that the system needs, and the file with its machine code. */
export async function bundleProgram(native) {
  const { metafile, outputFiles } = await build({
    ...cli,
    entryPoints: ["src/cli/main.ts"],
    define: { ...defining("workerScript"), CONFIGSEAL_WORKER_IS_CODE: "true" },
    plugins: [...cli.plugins, nativeCode(native)],
    legalComments: "none",
    write: false,
  });
  const [{ imports }] = Object.values(metafile.outputs);
  const outside = imports.find(({ path }) => !isBuiltin(path));
  if (outside) throw new Error(`${outside.path} was left out of the executable`);
  if (native.owner === "koffi" && !("stand-in:./src/static.cjs" in metafile.inputs)) {
    throw new Error("koffi has changed how it finds its native code");
  }
  // It is read as Latin-1, which is the fastest. esbuild leaves other characters only in regular expressions.
  const code = outputFiles[0].text.replace(
    /[^\0-\x7F]/g,
    (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  return {
    program: `(function (require, __filename, workerScript) {${code}})`,
    notices: noticesOf([...Object.keys(metafile.inputs), `node_modules/${native.owner}`]),
  };
}
