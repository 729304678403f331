import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { medians, report, run } from "./measure.mjs";
import { writeSites } from "./sites.mjs";
import { allChanged, BIN, onTree, SITE, STEPS, versus } from "./workbench.mjs";

/** Holds this build to another checkout's, which BASELINE names. */
export async function baseline() {
  assert.ok(process.env.BASELINE, "set BASELINE to a built checkout");
  const theirBin = join(process.env.BASELINE, "bin/configseal.js");
  const compare = async (what, rounds, measure) => {
    const { ours, theirs } = await medians(rounds, { ours: () => measure(BIN), theirs: () => measure(theirBin) });
    report(`${what}: against the baseline`, versus(ours, theirs), ours / theirs, { atMost: 1.1 });
  };
  let content = SITE;
  for (const [name, words] of Object.entries(STEPS)) {
    await compare(
      `One 20 KB file, ${name}`,
      31,
      (bin) => run(process.execPath, [bin, ...words, ...writeSites("one", 1, content)]).ms,
    );
    await compare(
      `2,000 sites, ${name}`,
      3,
      (bin) => (writeSites("fleet", 2000, content), onTree("fleet", allChanged(2000), words, bin).ms),
    );
    content = readFileSync("one/site0/web.config", "utf8");
  }
}
