// What is mutated, and the tests that are run against it. A short list of tests keeps each mutant quick.
// A test is a file, or a folder of them.
export const TARGETS = {
  xmlenc: {
    sources: ["src/xmlenc/**"],
    tests: ["test/xmlenc", "test/edit/rotate.test.ts"],
  },
  providers: {
    sources: ["src/providers/**"],
    tests: [
      "test/providers",
      "test/xmlenc",
      "test/api/objects.test.ts",
      "test/edit/providers.test.ts",
      "test/edit/package-provider.test.ts",
      "test/edit/key-consistency.test.ts",
    ],
  },
  "machine-key": {
    sources: ["src/edit/machine-key/generate.ts"],
    tests: ["test/keys/machine-key.test.ts", "test/keys/formats.test.ts", "test/api/machine-keys.test.ts"],
  },
  "key-formats": {
    sources: ["src/keys/formats/**"],
    tests: ["formats", "pfx", "chains", "recognition", "export", "limits", "der-writer"].map(
      (name) => `test/keys/${name}.test.ts`,
    ),
  },
  "key-bundles": {
    sources: ["src/keys/bundles/**"],
    tests: ["test/keys/bundle.test.ts"],
  },
  keys: {
    sources: ["src/keys/*.ts", "src/keys/stores/**"],
    tests: [
      ...[
        "certificate-store",
        "containers",
        "export",
        "keyring",
        "pool-access",
        "replace",
        "store",
        "windows-backend",
      ].map((name) => `test/keys/${name}.test.ts`),
      "test/api/objects.test.ts",
      "test/edit/key-consistency.test.ts",
    ],
  },
  files: {
    sources: ["src/files/**"],
    tests: ["test/files", "test/commit/guarantees.test.ts"],
  },
  commit: {
    sources: ["src/commit/**"],
    tests: ["test/commit/guarantees.test.ts"],
  },
};
