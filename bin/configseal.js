#!/usr/bin/env node
// Starts dist/cli.js. Compiling it would be a third of a short run, and Node 20 has no compile cache of its own, so
// V8's bytecode is kept beside it. Whoever can write there can already change the code.
const fs = require("node:fs");
const { join } = require("node:path");
const { Script } = require("node:vm");

const file = join(__dirname, "../dist/cli.js");
const source = fs.readFileSync(file, "utf8"); // "//", a digest, and then one function expression.
const cache = `${file}.${source.slice(2, 18)}-${process.version}-${process.platform}-${process.arch}.cache`;

function readCache() {
  try {
    return fs.readFileSync(cache);
  } catch {
    return undefined;
  }
}

/** At exit, so that it has the functions that a typical run compiles. It holds code, and no data. */
function writeCache(script) {
  const temporary = `${cache}.${process.pid}`;
  try {
    fs.writeFileSync(temporary, script.createCachedData(), { flag: "wx", mode: 0o644, flush: true });
    fs.renameSync(temporary, cache);
  } catch {
    // A read-only installation just starts a little slower.
  }
}

const cachedData = readCache();
const script = new Script(source, { filename: file, cachedData });
if (!cachedData && /^(?:encrypt|decrypt|-p[ed]f?)$/i.test(process.argv[2] ?? "")) {
  process.once("exit", (code) => code === 0 && writeCache(script));
}
script.runInThisContext()(require, __filename);
