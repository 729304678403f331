// What `check` says of a secret in a file that nobody loads.
import { type Copy, isCopy, type Unloaded } from "../site/unloaded.js";
import { type DisclosedKeys, disclosedKeysInText } from "./disclosed-keys.js";
import type { Finding } from "./finding.js";
import type { SecretNote } from "./secrets/find.js";
import { findSecretsInText } from "./secrets/text-search.js";

const COPY_NAMES: Record<Copy, string> = {
  build: "a build's copy",
  backup: "a backup copy",
  published: "a published copy",
};

/** Encrypting a copy would help nobody. */
export function noteOnCopy(copy: Copy): SecretNote {
  return { remark: ` in ${COPY_NAMES[copy]}`, remedy: { kind: "delete-copy", copy } };
}

/** For such a file that cannot be parsed. */
export function checkAsText(text: string, file: string, unloaded: Unloaded, disclosed?: DisclosedKeys): Finding[] {
  const secrets = findSecretsInText(text, file, isCopy(unloaded) ? noteOnCopy(unloaded) : undefined);
  return disclosed ? [...secrets, ...disclosedKeysInText(text, file, disclosed)] : secrets;
}
