#!/usr/bin/env node
// Starts dist/cli.js. Compiling it would be a third of a short run, and Node 20 has no compile cache of its own, so
// V8's bytecode is kept beside it. Anyone who can write to that folder can already change the code.
const fs = require("node:fs");
const { join } = require("node:path");
const { Script } = require("node:vm");

const file = join(__dirname, "../dist/cli.js");
const source = fs.readFileSync(file, "latin1"); // "//", a digest, and then one function expression in ASCII.
const first = process.argv[2] ?? "";
// A cache holds only what its first run compiled. One for all would slow the other jobs by up to a tenth, so each common
// job has its own. The other commands use the cache of decrypt.
const JOBS = { encrypt: /^(?:encrypt|-pef?)$/i, decrypt: /^(?:decrypt|-pdf?)$/i, rotate: /^rotate$/ };
const job = Object.keys(JOBS).find((name) => JOBS[name].test(first));
const cache = `${file}.${source.slice(2, 18)}-${job ?? "decrypt"}-${process.version}-${process.platform}-${process.arch}.cache`;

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
const writesCache = job && !cachedData;
if (writesCache) process.once("exit", (code) => code === 0 && writeCache(script));
script.runInThisContext()(require, __filename);

// Node 20 optimises a function so early that the compiler costs more than it saves. V8 refuses a cache that was made with
// other flags, so this comes last. A worker thread leaves the flags alone, because its process may be another program.
if (process.versions.v8.startsWith("11.3.") && !writesCache && first !== "--worker-thread") {
  require("node:v8").setFlagsFromString("--interrupt-budget=500000");
}
