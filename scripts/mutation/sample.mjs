// A Stryker plugin that takes a random sample of the mutants. Stryker has no such option, but it leaves a mutant out of
// the run and the score if a checker rejects it.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { commonTokens, declareFactoryPlugin, PluginKind } from "@stryker-mutator/api/plugin";
import { DETECTED_EARLIER, detectedIn } from "./reports.mjs";

/** A number from 0 to 1. It depends on the text of the mutant's line, so that edits elsewhere keep the sample. */
function drawFor({ fileName, location: { start }, mutatorName, replacement }, seed) {
  const line = readFileSync(fileName, "utf8").split("\n")[start.line];
  const digest = createHash("sha256").update([seed, line, start.column, mutatorName, replacement].join("\n")).digest();
  return digest.readUInt32BE() / 2 ** 32;
}

function createSampler({ sample: { percent, seed, lastReport } }) {
  const wasDetected = lastReport ? detectedIn(lastReport) : () => false;
  const resultFor = (mutant) => {
    if (drawFor(mutant, seed) >= percent / 100) return { status: "compileError", reason: "not sampled" };
    return wasDetected(mutant) ? { status: "compileError", reason: DETECTED_EARLIER } : { status: "passed" };
  };
  return {
    init: async () => undefined,
    group: async (mutants) => [mutants.map(({ id }) => id)],
    check: async (mutants) => Object.fromEntries(mutants.map((mutant) => [mutant.id, resultFor(mutant)])),
  };
}
createSampler.inject = [commonTokens.options];

export const strykerPlugins = [declareFactoryPlugin(PluginKind.Checker, "sample", createSampler)];
export const strykerValidationSchema = { properties: { sample: { type: "object" } } };
