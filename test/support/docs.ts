import { cpSync, readFileSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { BIN, ROOT, sandbox } from "./sandbox.js";

export function page(name) {
  return readFileSync(join(ROOT, name), "utf8");
}

/** The code blocks of a page whose fence says exactly `info`. */
export function blocksOf(name, info) {
  return Array.from(page(name).matchAll(/^```(.*)\n([^]*?)^```$/gm))
    .filter((block) => block[1] === info)
    .map((block) => block[2]);
}

/** A folder as the docs assume it: with the example site, and configseal installed. */
export function docsSandbox() {
  const box = sandbox({ "node_modules/.bin/.keep": "" });
  cpSync(join(ROOT, "examples/site"), box.path("site"), { recursive: true });
  symlinkSync(ROOT, box.path("node_modules/configseal"));
  symlinkSync(BIN, box.path("node_modules/.bin/configseal"));
  const PATH = box.path("node_modules/.bin") + delimiter + process.env.PATH;
  return { ...box, shell: (script, env = {}) => box.must("sh", ["-ec", script], { env: { PATH, ...env } }) };
}
