import { rotateConfig } from "../edit/encryption/rotate.js";
import { removeRetired } from "../edit/providers/retire.js";
import type { SectionResults } from "../edit/section-results.js";
import type { Cipher } from "../types.js";
import type { Operation } from "./operation.js";

export interface RotateInput {
  readonly from: string | undefined;
  readonly container: string | undefined;
  readonly cipher: Cipher | undefined;
}

export interface Rotated extends SectionResults {
  /** Providers that stay declared, because something may still use them. */
  readonly retained: readonly string[];
}

export const rotate: Operation<RotateInput, Rotated> = {
  files: { otherFiles: "protected" },
  writes: true,
  borrowsProviders: true,
  run(config, input, { newKey }) {
    const keepsKey = (newKey ?? input.container ?? input.from) === undefined;
    const results = rotateConfig(config, {
      ...input,
      keyring: keepsKey ? config.keyring : config.keyring.withKey(newKey),
    });
    return { retained: removeRetired(config), ...results };
  },
};
