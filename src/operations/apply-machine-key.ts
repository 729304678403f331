import { looksLikeRoot, reasonToSkip, type Searched } from "../edit/machine-key/application-root.js";
import { type Application, putMachineKey } from "../edit/machine-key/apply.js";
import type { AppliedFile } from "../results.js";
import type { Operation } from "./operation.js";

export type Applied = Pick<AppliedFile, "sections" | "skipped">;

export const applyKey: Operation<Application & Searched, Applied> = {
  files: { isForAspNet: true },
  writes: true,
  run(config, input) {
    const skipped = reasonToSkip(config, input.searched);
    if (skipped === undefined) return { sections: putMachineKey(config, input) };
    if (looksLikeRoot(config)) config.warn(`skipped, as ${skipped}; name it if IIS makes it an application`);
    return { sections: [], skipped };
  },
};
