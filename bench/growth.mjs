import { mkdirSync, writeFileSync } from "node:fs";
import { report } from "./measure.mjs";
import { site, writeSites } from "./sites.mjs";
import { allChanged, onTree, SITE, STEPS, versus } from "./workbench.mjs";

/** `make` writes a tree of some size into a folder, and returns what a run on it has to say. */
function compare(what, size, make, steps) {
  const trees = [size / 10, size].map((amount) => {
    const root = `${what.replace(/\W/g, "")}${amount}`;
    return [root, make(root, amount)];
  });
  for (const [name, words] of Object.entries(steps)) {
    const [tenth, whole] = trees.map(([root, summary]) => onTree(root, summary, words));
    report(`${what}, ${name}: against a tenth`, versus(whole.ms, tenth.ms), whole.ms / tenth.ms, { atMost: 11 });
    report("  peak memory", "", whole.megabytes, { atMost: 400, unit: " MB" });
  }
}

function writePrograms(root, count) {
  mkdirSync(root);
  for (let index = 0; index < count; index++) writeFileSync(`${root}/tool${index}.exe.config`, SITE);
  return allChanged(count);
}

/** One long comment, and as many bytes again in short ones. */
function writeComments(root, bytes) {
  const long = `<!-- configseal-ignore ${"app-setting-secret, ".repeat(bytes / 80)}${" ".repeat(bytes / 4)}short-key: why -->`;
  const short = "<!-- configseal-ignore short-key: why -->\n";
  writeSites(root, 1, `<configuration>${long}${short.repeat(bytes / 2 / short.length)}<appSettings /></configuration>`);
  return "1 file checked: 0 errors";
}

export function growth() {
  compare("20,000 sites", 20_000, (root, count) => (writeSites(root, count, SITE), allChanged(count)), STEPS);
  compare("A 10 MB section", 10_000_000, (root, bytes) => (writeSites(root, 1, site(bytes, 1)), allChanged(1)), {
    ...STEPS,
    encrypt: [...STEPS.encrypt, "-s", "appSettings"],
  });
  compare("1,000 programs in a folder", 1000, writePrograms, STEPS);
  compare("10 MB of ignore comments", 10_000_000, writeComments, { check: ["check"] });
}
