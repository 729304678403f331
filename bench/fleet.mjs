import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { medians, report, run } from "./measure.mjs";
import { writeSites } from "./sites.mjs";
import { allChanged, here, onTree, SITE, STEPS, versus } from "./workbench.mjs";

const [COUNT, ROUNDS] = [2000, 3];
/** xmlsec1 starts a process for each file, so a sample says as much as all of them would. */
const SAMPLE = 50;

/** One decryption a file is the least that xmlsec1 could do for any of the operations, and it syncs nothing. */
function xmlsec1(files) {
  const loop =
    'while read -r file; do xmlsec1 --decrypt "--privkey-pem:Rsa Key" Old.pem --output "$file.out" "$file" || exit 1; done';
  const { ms } = run("sh", ["-c", loop], { input: `${files.join("\n")}\n` });
  assert.match(readFileSync(`${files.at(-1)}.out`, "utf8"), /Password=example-0/);
  return (ms * COUNT) / files.length;
}

export async function fleet() {
  const theirFiles = writeSites("theirs", SAMPLE, SITE);
  onTree("theirs", allChanged(SAMPLE), STEPS.encrypt);
  const floor = (job) => (
    run("sync", []),
    run(process.execPath, [here("floor.mjs"), "Old.pem", job, "fleet", COUNT]).ms
  );
  const ours = (job) => {
    if (job === "encrypt") writeSites("fleet", COUNT, SITE);
    return onTree("fleet", allChanged(COUNT), STEPS[job]).ms;
  };
  const pairs = Object.keys(STEPS).flatMap((job) => [
    [job, () => ours(job)],
    [`${job} floor`, () => floor(job)],
  ]);
  const times = await medians(ROUNDS, { ...Object.fromEntries(pairs), theirs: () => xmlsec1(theirFiles) });
  for (const job of Object.keys(STEPS)) {
    const [time, least] = [times[job], times[`${job} floor`]];
    report(`2,000 sites, ${job}: time against the floor`, versus(time, least), time / least, { atMost: 2.2 });
    report("  speed against xmlsec1", versus(time, times.theirs), times.theirs / time);
  }
}
