// What `check` says of a secret in a file that nobody loads, or that cannot be parsed.
import { basename } from "node:path";
import { type Failure, placeName } from "../errors.js";
import { isOtherSettings, type OtherSettings } from "../site/other-settings.js";
import { type Copy, isCopy, type Unloaded } from "../site/unloaded.js";
import { type DisclosedKeys, disclosedKeysInText } from "./disclosed-keys.js";
import { type Finding, finding } from "./finding.js";
import type { SecretNote } from "./secrets/find.js";
import { isSecretSetting } from "./secrets/heuristics.js";
import { findSecretsInText } from "./secrets/text-search.js";

const COPY_NAMES: Record<Copy, string> = {
  build: "a build's copy",
  backup: "a backup copy",
  published: "a published copy",
};

const OTHER_SETTINGS: Record<OtherSettings, readonly [name: string, remedy: string]> = {
  "deploy-parameters": [
    "Web Deploy's parameters",
    "take it out of the file, and give it to msdeploy with -setParam when you deploy",
  ],
  "publish-profile": [
    "a publish profile",
    "take it out of the profile and give it when you publish, or delete the profile if nobody publishes from here",
  ],
  "json-settings": [
    "a JSON file, which cannot be encrypted",
    "move it to an environment variable, or to an encrypted section that the program reads with AddProtectedConfig",
  ],
  builder: [
    "a file that a configuration builder reads",
    "move it to a section without builders and encrypt that, or let only the application's account read the file and leave it out with --exclude",
  ],
};

/** Encrypting a copy would help nobody. */
export function noteOnCopy(copy: Copy): SecretNote {
  return { remark: ` in ${COPY_NAMES[copy]}`, remedy: { kind: "delete-copy", copy } };
}

function noteOn(unloaded: Unloaded): SecretNote | undefined {
  if (!isOtherSettings(unloaded)) return isCopy(unloaded) ? noteOnCopy(unloaded) : undefined;
  const [name, how] = OTHER_SETTINGS[unloaded];
  return { remark: ` in ${name}`, remedy: { kind: "move", how } };
}

/** `why` is the reason that nobody loads the file, or the failure that keeps it from being loaded. */
export function checkAsText(text: string, file: string, why: Unloaded | Failure, disclosed?: DisclosedKeys): Finding[] {
  const note: SecretNote | undefined =
    typeof why === "string"
      ? noteOn(why)
      : { remark: "", remedy: { kind: "blocked", reason: `first correct the error in ${placeName(why)}` } };
  const secrets = findSecretsInText(text, file, note);
  // One builder takes a file's name for the setting's name, and its only line for the value.
  const isOneValue = why === "builder" && secrets.length === 0 && /^[^<{\s].*$/.test(text.trim());
  if (note && isOneValue && isSecretSetting(basename(file), text.trim())) {
    secrets.push(finding("app-setting-secret", { file }, `the value is readable${note.remark}`, note.remedy));
  }
  return disclosed ? [...secrets, ...disclosedKeysInText(text, file, disclosed)] : secrets;
}
