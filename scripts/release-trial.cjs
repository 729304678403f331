// Runs one command as the executable would, with the assets in the current folder, and adds to their code cache.
const { readFileSync, writeFileSync } = require("node:fs");
const start = require("./release-start.cjs");

const script = start(readFileSync);
if (script.cachedDataRejected) throw new Error("V8 refused the code cache that it had made");
process.once("exit", () => writeFileSync("cache", script.createCachedData()));
