import type { Config } from "../edit/config.js";
import { sectionsOf } from "../edit/section.js";
import type { SectionResults } from "../edit/section-results.js";
import { holds } from "../edit/values/mentions.js";
import { type Replacement, replaceSecret } from "../edit/values/replace-secret.js";
import { attempt, type ConfigSealError } from "../errors.js";
import type { ReplacedValue } from "../types.js";
import type { Operation } from "./operation.js";

export interface Replaced extends SectionResults {
  readonly values: readonly ReplacedValue[];
  /** Whether the old value stays in the file, because .NET does not load it. */
  readonly isLeft?: boolean;
  /** Whether such a file has ciphertext that could not be searched. */
  readonly isClosed?: boolean;
}

/** A copy's links are not followed: they lead to the files of the original. */
function textsOf(config: Config): (string | ConfigSealError)[] {
  const decrypted = sectionsOf(config).map((section) =>
    attempt(() => (section.configSource === undefined && section.isProtected ? section.content().xml : "")),
  );
  return [config.file.document.toString(), ...decrypted];
}

function searchOnly(texts: readonly (string | ConfigSealError)[], { oldValue }: Replacement): Replaced {
  const open = texts.filter((text) => typeof text === "string");
  return {
    sections: [],
    values: [],
    isLeft: open.some((text) => holds(text, oldValue)),
    isClosed: open.length < texts.length,
  };
}

export const replace: Operation<Replacement, Replaced> = {
  files: { otherFiles: "all" },
  writes: true,
  usesRelativeNames: true,
  run(config, input, { unloaded }) {
    // Where no .NET Framework runs, another program may read the file.
    if (unloaded !== undefined && unloaded !== "not-served") return searchOnly(textsOf(config), input);
    return { sections: [], values: replaceSecret(config, input) };
  },
  runOnText: (text, input) => searchOnly([text], input),
};
