import { spawnSync } from "node:child_process";

function median(numbers) {
  return numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
}

/** Runs a program that has to succeed. */
export function run(program, words, options = {}) {
  const started = performance.now();
  const { error, status, stdout, stderr } = spawnSync(program, words, {
    encoding: "utf8",
    maxBuffer: 1 << 28,
    ...options,
  });
  if (error || status !== 0)
    throw new Error(`${program} ${words.join(" ")} failed: ${error?.message ?? stderr.slice(-500)}`);
  return { ms: performance.now() - started, stdout, stderr };
}

/** Takes turns between the contenders, so that a busy moment hits them all. Each returns its time. */
export async function medians(rounds, contenders) {
  const times = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, measure] of Object.entries(contenders)) times[name].push(await measure());
  }
  return Object.fromEntries(Object.entries(times).map(([name, list]) => [name, median(list)]));
}

/** The mean time of one call, over a batch. */
export function perCall(count, work) {
  return async () => {
    const started = performance.now();
    for (let index = 0; index < count; index++) await work();
    return (performance.now() - started) / count;
  };
}

/** Prints a figure, and fails the run if it misses its target. */
export function report(what, detail, figure, { atLeast, atMost, unit = "x" } = {}) {
  const missed = figure < atLeast || figure > atMost;
  const target = atLeast ? `>= ${atLeast}` : atMost ? `<= ${atMost}` : "";
  const verdict = missed ? "MISSED" : target && "met";
  const shown = figure.toFixed(unit === "x" ? 2 : 0) + unit;
  console.log(`${what.padEnd(50)} ${shown.padStart(8)}  ${target.padEnd(7)} ${verdict.padEnd(6)}  ${detail}`.trimEnd());
  if (missed) process.exitCode = 1;
}
