// Other people's files, which are not part of the repository. Without them, only the tests that read them are skipped.
import { existsSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { test } from "vitest";
import { ROOT } from "../../support/sandbox.js";

export const SHARED = resolve(ROOT, process.env.SHARED_DIR || "../shared");

/** Returns `test` if these folders of the outside data are there. Otherwise it says so, and returns `test.skip`. */
export function testThatNeeds(...folders) {
  const missing = folders.filter((folder) => !existsSync(join(SHARED, folder)));
  if (missing.length === 0) return test;
  const problem = `the outside data is missing: ${SHARED} has no ${missing.join(" and no ")}`;
  // Someone who names the folder expects these tests to run.
  if (process.env.SHARED_DIR) {
    test(`SHARED_DIR has ${missing.join(" and ")}`, () => {
      throw new Error(problem);
    });
  } else process.stderr.write(`Skipping some tests, because ${problem}. Set SHARED_DIR to the folder that has it.\n`);
  return test.skip;
}

/** The names in a folder of the outside data, or none if it is missing. */
export function namesIn(folder) {
  return existsSync(folder) ? readdirSync(folder) : [];
}
