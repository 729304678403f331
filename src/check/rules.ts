import { resolve } from "node:path";
import type { Place } from "../errors.js";
import { UPDATE_MANIFEST } from "../site/programs.js";

type Severity = "error" | "warning";

const ENCRYPT = "encrypt the section, and change the secret if the file was ever shared";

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
    "put a valid key in with: configseal machinekey apply",
  ],
  "disclosed-machine-key": [
    "error",
    "A machineKey is publicly known",
    "replace it now with: configseal machinekey rotate PATH --backup FOLDER",
  ],
  "cannot-decrypt": [
    "error",
    "This machine and account cannot open a section",
    "import the key and grant this account",
  ],
  "missing-container": ["error", "A section's container is not in this machine's store", "import its key"],
  "pool-access": ["error", "An account of an IIS application cannot open a section's key", "grant it to the site"],
  "legacy-algorithm": [
    "warning",
    "A legacy algorithm is in use",
    "move to AES with: configseal rotate PATH --cipher aes256",
  ],
  "short-key": [
    "warning",
    "An RSA key has fewer than 2048 bits",
    "with a longer key in container NEW, run: configseal rotate PATH --to NEW",
  ],
  "undeclared-provider": [
    "warning",
    "A provider is not declared in any visible file",
    "declare it in configProtectedData, unless the server's own files do; encrypt does that for an RSA key, if you give --provider and --container",
  ],
  "sample-key": [
    "warning",
    "The published sample key is in use",
    "with your own key in container NEW, run: configseal rotate PATH --to NEW; then change the secrets",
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
    "encrypt after the step that replaces tokens, or put the value in with: configseal edit PATH",
  ],
  "uncompared-machine-key": [
    "warning",
    "A machineKey could not be compared with the disclosed keys",
    "run the check where its key container is, or give the private key with --key",
  ],
} as const satisfies Record<string, readonly [severity: Severity, summary: string, remedy: string]>;

export type RuleId = keyof typeof RULES;

export interface Finding {
  readonly rule: RuleId;
  readonly severity: Severity;
  readonly file: string;
  readonly line: number;
  readonly message: string;
  readonly remedy: string;
}

export function finding(
  rule: RuleId,
  { file = "", line = 1 }: Place,
  message: string,
  remedy: string = RULES[rule][2],
): Finding {
  return { rule, severity: RULES[rule][0], file, line, message, remedy };
}

/** Equal for one fault as it shows in every view that inherits it. */
export function identityOf({ file, line, rule, message }: Finding): string {
  return JSON.stringify([
    resolve(file),
    line,
    rule,
    message.replace(/^\S+(?: at location ".*?")?: (?:in the provider list, )?/, ""),
  ]);
}

/** Each fault once, as an error if it is one anywhere. */
export function distinct(findings: readonly Finding[]): Finding[] {
  const seen = new Map<string, Finding>();
  for (const one of findings) {
    const identity = identityOf(one);
    if (seen.get(identity)?.severity !== "error") seen.set(identity, one);
  }
  return [...seen.values()];
}
