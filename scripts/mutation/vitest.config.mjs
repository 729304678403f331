import { existsSync, readdirSync, readFileSync } from "node:fs";
import { TARGETS } from "./targets.mjs";

const files = TARGETS[process.env.MUTATION_TARGET].tests
  .filter((path) => existsSync(path))
  .flatMap((path) => (path.endsWith(".ts") ? path : readdirSync(path).map((name) => `${path}/${name}`)))
  .filter((path) => path.endsWith(".test.ts"));
const mocksModules = (file) => readFileSync(file, "utf8").includes("vi.mock(");

const project = (name, include, isolate) => ({
  test: {
    name,
    include,
    isolate,
    pool: "threads",
    setupFiles: ["test/support/setup.ts", "scripts/mutation/setup.mjs"],
    testTimeout: 120_000,
  },
});

/** Stryker overlooks a test file that fails while it loads, and would report the mutant as a survivor. */
class LoadFailureReporter {
  onInit(vitest) {
    this.state = vitest.state;
  }
  onTestModuleEnd(module) {
    for (const error of module.errors()) this.state.catchError(error, "Load failure");
  }
}

export default {
  test: {
    root: process.cwd(),
    globalSetup: ["test/support/spare-keys.ts"],
    reporters: [new LoadFailureReporter()],
    projects: [
      // Loading the source takes longer than most tests, so the files share it if they can.
      project(
        "shared",
        files.filter((file) => !mocksModules(file)),
        false,
      ),
      project("isolated", files.filter(mocksModules), true),
    ],
  },
};
