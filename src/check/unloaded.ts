// What `check` says of a secret in a file that nobody loads.
import type { Unloaded } from "../site/unloaded.js";
import { type DisclosedKeys, disclosedKeysInText } from "./disclosed-keys.js";
import type { Finding } from "./rules.js";
import { findSecretsInText } from "./secrets/text-search.js";

const CHANGE_IT = "change the secret if it was ever shared";

/** Encrypting these would help nobody. */
export const COPIES: Partial<Record<Unloaded, { readonly remark: string; readonly remedy: string }>> = {
  build: {
    remark: " in a build's copy",
    remedy: `delete this file, which nothing loads, and keep the build's output out of version control; ${CHANGE_IT}`,
  },
  backup: {
    remark: " in a backup copy",
    remedy: `delete this copy once you no longer need it, as the secret stays readable wherever you move it; ${CHANGE_IT}`,
  },
  published: {
    remark: " in a published copy",
    remedy: `everyone who installs the program gets this file, so take the secret out and publish again; ${CHANGE_IT}`,
  },
};

/** For such a file that cannot be parsed. */
export function checkAsText(text: string, file: string, unloaded: Unloaded, disclosed?: DisclosedKeys): Finding[] {
  const secrets = findSecretsInText(text, file, COPIES[unloaded]?.remedy, COPIES[unloaded]?.remark);
  return disclosed ? [...secrets, ...disclosedKeysInText(text, file, disclosed)] : secrets;
}
