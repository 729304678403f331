import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { farm } from "../support/farm.js";
import { SITE } from "../support/samples.js";
import { ROOT } from "../support/sandbox.js";

const WATCH = `const vm = require("node:vm");
vm.Script = class extends vm.Script {
  constructor(source, options) {
    super(source, options);
    console.log(options.cachedData ? (this.cachedDataRejected ? "refused" : "used") : "none");
  }
};`;

// V8 can reject a cache without any message, for example when its flags have changed.
test("each job's first run leaves a bytecode cache that the next one uses", () => {
  const box = farm({ "web.config": SITE, "watch.cjs": WATCH });
  for (const name of ["bin/configseal.js", "dist/cli.js"]) cpSync(join(ROOT, name), box.path(`copy/${name}`));
  symlinkSync(join(ROOT, "node_modules"), box.path("copy/node_modules"), "junction");
  const run = (line) =>
    box.must(process.execPath, ["-r", "./watch.cjs", "copy/bin/configseal.js", ...line.split(" ")]).split("\n")[0];
  const jobs = ["encrypt . --container A", "rotate . --to B", "decrypt ."];
  expect(jobs.map(run)).toEqual(["none", "none", "none"]);
  expect([...jobs, "-pef connectionStrings .", "list ."].map(run)).toEqual(Array(5).fill("used"));
  expect(box.names("copy/dist")).toHaveLength(4);
});
