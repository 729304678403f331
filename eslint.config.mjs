import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";
import noCircles from "./scripts/no-circles.mjs";

// Imports point down this list, never up (docs/architecture.md).
const LAYERS = "cli api batch operations commit check edit load site providers keys xmlenc xml files windows".split(
  " ",
);
const forbid = (files, regex, ignores = []) => ({
  files: [files],
  ignores,
  rules: { "no-restricted-imports": ["error", { patterns: [{ regex }] }] },
});
const layering = [
  ...LAYERS.slice(1).map((layer, index) =>
    forbid(`src/${layer}/**`, `^(\\.\\./)+(${[...LAYERS.slice(0, index + 1), "index"].join("|")})[/.]`),
  ),
  // The command line is a client of api/, and knows nothing below it.
  forbid("src/cli/*", "^\\.\\./(?!api/|errors\\.js|hints\\.js|types\\.js|words\\.js)"),
  forbid("src/cli/*/**", "^\\.\\./\\.\\./(?!api/|errors\\.js|hints\\.js|types\\.js|words\\.js)"),
  forbid("src/index.ts", "^\\./(?!api/|errors\\.js|types\\.js)"),
  forbid("src/*", "^\\./(.*/|index\\.js)", ["src/index.ts"]),
  // Planning only reads. Besides the commit, only the code that writes key files may lock or write.
  {
    files: ["src/**/*.ts"],
    ignores: ["src/commit/**", "src/keys/stores/file-backend.ts", "src/api/output.ts", "src/api/secure/backup.ts"],
    rules: {
      "@typescript-eslint/no-restricted-imports": ["error", { patterns: [{ regex: "files/(lock|write)\\.js$" }] }],
    },
  },
  {
    files: ["src/**/*.ts"],
    plugins: { local: { rules: { "no-circles": noCircles } } },
    rules: { "local/no-circles": "error" },
  },
];

export default defineConfig(
  { ignores: ["dist", "release", "test/fixtures"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ["src/**/*.ts"],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": "error",
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
      // `return done()` and `() => done()` are this code's way to say "and nothing more".
      "@typescript-eslint/no-confusing-void-expression": "off",
    },
  },
  // What is loaded late has to be loaded synchronously.
  { rules: { "@typescript-eslint/no-require-imports": "off" } },
  { files: ["src/**/*.ts"], rules: { curly: ["error", "multi-line"] } },
  layering,
);
