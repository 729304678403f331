import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

const shared = {
  globalSetup: ["test/support/spare-keys.ts"],
  setupFiles: ["test/support/setup.ts"],
  testTimeout: 120_000,
  hookTimeout: 600_000,
};

export default defineConfig({
  test: {
    // By default one core is left idle, which on two is half.
    maxWorkers: availableParallelism(),
    projects: [
      // Needs only Node.
      { test: { ...shared, name: "unit", include: ["test/**/*.test.ts"], exclude: ["test/interop/**"] } },
      // Needs the peers that .ci/run installs, and root.
      {
        test: {
          ...shared,
          name: "interop",
          include: ["test/interop/**/*.test.ts"],
          testTimeout: 600_000,
          fileParallelism: false,
        },
      },
    ],
  },
});
