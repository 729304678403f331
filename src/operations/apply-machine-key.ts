import { looksLikeRoot, reasonToSkip, type Searched } from "../edit/machine-key/application-root.js";
import { type Application, putMachineKey } from "../edit/machine-key/apply.js";
import { withPlace } from "../errors.js";
import type { AppliedFile } from "../results.js";
import type { Operation } from "./operation.js";

export type Applied = Pick<AppliedFile, "sections" | "skipped">;

export const applyKey: Operation<Application & Searched, Applied> = {
  files: { isForAspNet: true },
  writes: true,
  run(config, input) {
    const skipped = reasonToSkip(config, input.searched);
    if (skipped === undefined) return { sections: putMachineKey(config, input) };
    if (looksLikeRoot(config)) {
      const warning = `skipped, as ${skipped}; name it if IIS makes it an application`;
      config.workspace.warn(withPlace({ file: config.file.name }, warning));
    }
    return { sections: [], skipped };
  },
};
