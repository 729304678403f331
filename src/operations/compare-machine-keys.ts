import { reasonToSkip, type Searched } from "../edit/machine-key/application-root.js";
import { keyElementAt, protectKey } from "../edit/machine-key/elements.js";
import { type KeyFacts, keyFactsOf, warnOfOverrides, warnOfPossibleKey } from "../edit/machine-key/facts.js";
import type { Operation } from "./operation.js";

/** It warns of what a comparison does not show. A file that is no application's root has no output. */
export const compareKeys: Operation<Searched & { readonly location?: string | undefined }, KeyFacts | undefined> = {
  files: { isForAspNet: true },
  writes: false,
  run(config, { searched, location = "" }) {
    if (reasonToSkip(config, searched) !== undefined) return undefined;
    const facts = keyFactsOf(config, location);
    protectKey(config, keyElementAt(config, location), undefined, false);
    warnOfOverrides(config);
    if (facts.heldKey === undefined) warnOfPossibleKey(config);
    return facts;
  },
};
