// What the executable runs first, in each thread. Only the text of this function goes in, so it can use nothing outside.
// Node's own code cache would hold just the top level of the program; this one has the functions of a typical run.
module.exports = function start(assetOf = process.getBuiltinModule("node:sea").getRawAsset) {
  // Node's require would search the folders above, where another account may be able to write.
  function builtIn(name) {
    const module = process.getBuiltinModule(name);
    if (!module) throw Object.assign(new Error(`Cannot find module ${name}`), { code: "MODULE_NOT_FOUND" });
    return module;
  }
  const cache = Buffer.from(assetOf("cache"));
  const script = new (builtIn("node:vm").Script)(Buffer.from(assetOf("program")).toString("latin1"), {
    filename: process.execPath,
    cachedData: cache.length > 0 ? cache : undefined,
  });
  script.runInThisContext()(builtIn, process.execPath, `(${start})()`);
  return script;
};
