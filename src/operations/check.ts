import { auditConfig, type CheckOptions } from "../check/check.js";
import type { Finding } from "../check/finding.js";
import { checkAsText } from "../check/unloaded.js";
import type { Circumstances } from "../check/verdict.js";
import type { Operation } from "./operation.js";

export type CheckInput = CheckOptions & Pick<Circumstances, "protection">;

export interface Checked {
  readonly findings: readonly Finding[];
  readonly wasSearchedAsText?: boolean;
}

export const check: Operation<CheckInput, Checked> = {
  files: { otherFiles: "all" },
  writes: false,
  usesRelativeNames: true,
  run: (config, input, context) => ({
    findings: auditConfig(config, input, { ...context, protection: input.protection }).findings,
  }),
  runOnText: (text, { disclosed }, { path, unloaded }) => ({
    findings: checkAsText(text, path, unloaded, disclosed),
    wasSearchedAsText: true,
  }),
};
