// What the parts of the benchmark share. They run in a scratch folder that has the keys Old and New.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { run } from "./measure.mjs";
import { site } from "./sites.mjs";

export const here = (path) => fileURLToPath(new URL(path, import.meta.url));
export const BIN = here("../bin/configseal.js");
export const SITE = site(20 * 1024);
export const STEPS = {
  encrypt: ["encrypt", "--container", "Old"],
  rotate: ["rotate", "--to", "New"],
  decrypt: ["decrypt"],
};

export const versus = (ours, theirs, digits = 0) => `${ours.toFixed(digits)} ms against ${theirs.toFixed(digits)} ms`;
export const configseal = (...words) => run(process.execPath, [BIN, ...words]);

/** Runs a command on a tree, and returns its time and peak memory. `summary` has to be among what it says. */
export function onTree(root, summary, words, bin = BIN) {
  run("sync", []); // Or our first fsync would pay for the files that the benchmark wrote.
  const { ms, stderr } = run("/usr/bin/time", ["-f", "%M", process.execPath, bin, ...words, "-r", root]);
  assert.ok(stderr.includes(summary), stderr.slice(-300));
  return { ms, megabytes: Number(stderr.trim().split("\n").at(-1)) / 1024 };
}

export const allChanged = (count) => `: ${count} changed, 0 unchanged, 0 failed`;
