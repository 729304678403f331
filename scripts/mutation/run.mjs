// Mutation testing with Stryker (docs/testing.md).
// Usage: npm run mutation [-- [TARGET...] [--sample PERCENT] [--seed N] [--concurrency N] [--survivors]]
import { execSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative, resolve } from "node:path";
import { parseArgs } from "node:util";
import { isDetected, isMissed } from "./reports.mjs";
import { TARGETS } from "./targets.mjs";

const TOOLS = resolve("scripts/mutation");
const REPORTS = "node_modules/.cache/mutation";

const { values, positionals } = parseArgs({
  options: {
    sample: { type: "string", default: "100" },
    seed: { type: "string", default: "1" },
    concurrency: { type: "string", default: "1" },
    survivors: { type: "boolean" },
  },
  allowPositionals: true,
});
const names = positionals.length > 0 ? positionals : Object.keys(TARGETS);
const percent = Number(values.sample);
if (!names.every((name) => name in TARGETS)) throw new Error(`the targets are: ${Object.keys(TARGETS).join(", ")}`);
if (!(percent > 0 && percent <= 100)) throw new Error("--sample takes a percentage");

if (!existsSync(join(TOOLS, "node_modules"))) execSync("npm ci", { cwd: TOOLS, stdio: "inherit" });
const { Stryker } = await import("@stryker-mutator/core");
if (values.concurrency === "1") {
  // Stryker would start a second test runner in place of the checker that took the sample.
  const tokens = await import("./node_modules/@stryker-mutator/core/dist/src/concurrent/concurrency-token-provider.js");
  tokens.ConcurrencyTokenProvider.prototype.freeCheckers = function () {
    this.testRunnerTokenSubject.complete();
  };
}

function mutate(name, folder) {
  process.env.MUTATION_TARGET = name;
  const report = `${REPORTS}/${name}.json`;
  return new Stryker({
    mutate: TARGETS[name].sources,
    plugins: ["@stryker-mutator/vitest-runner", join(TOOLS, "sample.mjs")],
    testRunner: "vitest",
    vitest: { configFile: "scripts/mutation/vitest.config.mjs", related: false },
    coverageAnalysis: "perTest",
    checkers: ["sample"],
    sample: { percent, seed: values.seed, lastReport: values.survivors && resolve(report) },
    concurrency: Number(values.concurrency),
    // Generous, because a timeout counts as detected. Stryker stops most endless loops by counting their rounds.
    timeoutMS: 30_000,
    dryRunTimeoutMinutes: 20,
    ignorePatterns: ["/dist", "/release", "/dotnet", "/scripts/*/node_modules"],
    disableTypeChecks: false,
    tempDirName: join(folder, "stryker"),
    reporters: ["html", "json", "progress-append-only"],
    htmlReporter: { fileName: `${REPORTS}/${name}.html` },
    jsonReporter: { fileName: report },
  }).runMutationTest();
}

function summarize(name, mutants) {
  const having = (wanted) => mutants.filter(({ status }) => status === wanted);
  const missed = mutants.filter(isMissed);
  for (const { status, fileName, location, replacement } of missed) {
    const place = `${relative(".", fileName)}:${location.start.line}:${location.start.column}`;
    console.log(`${status} ${place} ${replacement.replace(/\s+/g, " ").slice(0, 80)}`);
  }
  const detected = mutants.filter(isDetected).length;
  const tested = detected + missed.length;
  return {
    target: name,
    mutants: mutants.length,
    tested,
    detected,
    timeouts: having("Timeout").length,
    "not covered": having("NoCoverage").length,
    "score %": Math.round((100 * detected) / tested),
  };
}

// The copy of the project and all that the tests write are in one folder, to which setup.mjs confines the mutants.
const folder = realpathSync(mkdtempSync(join(tmpdir(), "configseal-mutation-")));
try {
  mkdirSync(join(folder, "temp"));
  process.env.TMPDIR = process.env.TEMP = join(folder, "temp");
  const rows = [];
  for (const name of names) rows.push(summarize(name, await mutate(name, folder)));
  console.table(rows);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
