import type { Searched } from "../edit/machine-key/application-root.js";
import {
  type KeyAttributes,
  keyElementsOf,
  keyInEffectFor,
  protectKey,
  resultFor,
} from "../edit/machine-key/elements.js";
import { reasonToSkipRotation } from "../edit/machine-key/survey.js";
import { verifyEdits } from "../edit/verify.js";
import { machineKeyFingerprint } from "../load/rules/machine-key.js";
import type { ProtectOptions } from "../types.js";
import type { Applied } from "./apply-machine-key.js";
import type { Operation } from "./operation.js";
import { surveyKeys } from "./survey-machine-keys.js";

interface Input extends Searched {
  /** By the id of each element. */
  readonly edits: ReadonlyMap<string, KeyAttributes>;
  readonly encrypt: ProtectOptions | undefined;
}

export const replaceKeys: Operation<Input, Applied> = {
  files: surveyKeys.files,
  writes: true,
  run(config, { searched, edits, encrypt }) {
    const skipped = reasonToSkipRotation(config, searched);
    if (skipped !== undefined) return { sections: [], skipped };
    const sections = keyElementsOf(config).flatMap((element) => {
      const attributes = edits.get(element.id);
      if (!attributes) return [];
      const isWritten = element.write(attributes);
      const result = {
        ...resultFor(config, element, isWritten ? "replaced" : "none", "already has the new key"),
        machineKeyFingerprint: machineKeyFingerprint(keyInEffectFor(config, element).key),
      };
      return [result, ...protectKey(config, element, encrypt, isWritten)];
    });
    verifyEdits(config.workspace, { verb: "change" });
    return { sections };
  },
};
