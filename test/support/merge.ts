import { diff3Merge } from "node-diff3";
import { mergeFile } from "../../src/edit/merge/file.js";
import { parseConfig } from "../../src/index.js";
import { Environment } from "../../src/load/environment.js";

/** Stands in for git merge-file, so that these tests need only Node. test/interop/git.test.ts has the real one. */
function mergeLines({ base, ours, theirs }) {
  const lines = (bytes) => bytes.toString("latin1").split(/(?<=\n)/);
  const regions = diff3Merge(lines(ours), lines(base), lines(theirs));
  const merged = regions.flatMap(
    ({ ok, conflict }) => ok ?? ["<<<<<<< HEAD\n", ...conflict.a, "=======\n", ...conflict.b, ">>>>>>> theirs\n"],
  );
  return { bytes: Buffer.from(merged.join(""), "latin1"), isClean: regions.every(({ ok }) => ok) };
}

/** `seen` is all that git was given. */
export function merge(base, ours, theirs, { name = "absent/web.config", isOfAncestors = false, ...options } = {}) {
  let seen = "";
  const mergeText = (texts) => ((seen += Object.values(texts).join("")), mergeLines(texts));
  const versions = { base: Buffer.from(base), ours: Buffer.from(ours), theirs: Buffer.from(theirs) };
  const result = mergeFile({ versions, name, mergeText, isOfAncestors }, new Environment(options));
  return { ...result, text: result.bytes.toString(), reasons: result.conflicts.map(({ reason }) => reason), seen };
}

/** The content after `change` has worked on it. */
export function changed(content, options, change) {
  const config = parseConfig(content, options);
  change(config);
  return typeof content === "string" ? config.toString() : Buffer.from(config.toBytes());
}
