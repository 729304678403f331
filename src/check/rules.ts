import type { Hint } from "../hints.js";
import { UPDATE_MANIFEST } from "../site/programs.js";

export type Severity = "error" | "warning";

const ENCRYPT = "encrypt the section, and change the secret if the file was ever shared";
const TO_NEW_KEY = { name: "rotate", options: { "--to": "NEW" } } as const;

export const RULES = {
  "connection-string-secret": ["error", "A connection string holds a readable password or key", ENCRYPT],
  "app-setting-secret": ["error", "A setting that looks like a secret is readable", ENCRYPT],
  "readable-credential": ["error", "A password for SMTP, impersonation, forms or another section is readable", ENCRYPT],
  "readable-machine-key": ["error", "A machineKey is readable", ENCRYPT],
  "unloadable-section": [
    "error",
    ".NET could not load a section, or the whole file",
    "repair it, or restore it from a backup",
  ],
  "invalid-machine-key": [
    "error",
    ".NET would reject a machineKey",
    { text: "put a valid key in with", command: { name: "machinekey apply" } },
  ],
  "disclosed-machine-key": [
    "error",
    "A machineKey is publicly known",
    { text: "replace it now with", command: { name: "machinekey rotate", options: { "--backup": "FOLDER" } } },
  ],
  "cannot-decrypt": [
    "error",
    "This machine and account cannot open a section",
    "import the key and grant this account",
  ],
  "missing-container": ["error", "A section's container is not in this machine's store", "import its key"],
  "pool-access": [
    "error",
    "The account of a site or a service cannot open a section's key",
    "grant it to that account",
  ],
  "legacy-algorithm": [
    "warning",
    "A legacy algorithm is in use",
    { text: "move to AES with", command: { name: "rotate", options: { "--cipher": "aes256" } } },
  ],
  "short-key": [
    "warning",
    "An RSA key has fewer than 2048 bits",
    { text: "with a longer key in container NEW, run", command: TO_NEW_KEY },
  ],
  "undeclared-provider": [
    "warning",
    "A provider is not declared in any visible file",
    "declare it in configProtectedData, unless the server's own files do; encrypt does that for an RSA key, if you give --provider and --container",
  ],
  "sample-key": [
    "warning",
    "The published sample key is in use",
    { text: "with your own key in container NEW, run", command: TO_NEW_KEY, next: "then change the secrets" },
  ],
  "transform-inside-ciphertext": [
    "warning",
    "A transform changes part of a protected section",
    "replace the whole section in the transform, or encrypt after the build",
  ],
  "outdated-manifest": ["warning", "A ClickOnce manifest has another hash for the file", UPDATE_MANIFEST],
  "missing-config-source": [
    "warning",
    "A configSource target is absent, so it was not checked",
    "run the check where that file exists",
  ],
  "deployment-token": [
    "warning",
    "A protected section holds a token that a deployment step was meant to replace",
    { text: "encrypt after the step that replaces tokens, or put the value in with", command: { name: "edit" } },
  ],
  "uncompared-machine-key": [
    "warning",
    "A machineKey could not be compared with the disclosed keys",
    "run the check where its key container is, or give the private key with --key",
  ],
} as const satisfies Record<string, readonly [severity: Severity, summary: string, remedy: Hint]>;

export type RuleId = keyof typeof RULES;

const SECRET_RULES: readonly string[] = [
  "connection-string-secret",
  "app-setting-secret",
  "readable-credential",
  "readable-machine-key",
] satisfies RuleId[];

export function isSecret({ rule }: { readonly rule: string }): boolean {
  return SECRET_RULES.includes(rule);
}
