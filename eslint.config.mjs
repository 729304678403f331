import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";

// Imports point down this list, never up (docs/architecture.md).
const LAYERS = [
  "cli",
  "api",
  "fleet",
  "check",
  "edit",
  "load",
  "site",
  "providers",
  "keys",
  "xmlenc",
  "xml",
  "files",
  "windows",
];
const layering = LAYERS.map((layer, index) => ({
  files: [`src/${layer}/**`],
  rules: {
    "no-restricted-imports": [
      "error",
      { patterns: [{ regex: `^(\\.\\./)+(${[...LAYERS.slice(0, index), "index", "library"].join("|")})[/.]` }] },
    ],
  },
}));

export default defineConfig(
  { ignores: ["dist", "test/fixtures"] },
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
