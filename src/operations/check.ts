import { auditConfig, type CheckOptions } from "../check/check.js";
import type { Finding } from "../check/finding.js";
import { isSecret } from "../check/rules.js";
import { withoutSuppressedAbove } from "../check/suppressions.js";
import { checkAsText, noteOnCopy } from "../check/unloaded.js";
import type { Circumstances } from "../check/verdict.js";
import type { Config } from "../edit/config.js";
import { attempt, ConfigSealError, type Failure, failureOf } from "../errors.js";
import type { Disk } from "../site/disk.js";
import { targetsIn } from "../site/file-references.js";
import { isOtherSettings } from "../site/other-settings.js";
import { isCopy } from "../site/unloaded.js";
import type { FileContext, Operation } from "./operation.js";

export type CheckInput = CheckOptions & Pick<Circumstances, "protection">;

export interface Checked {
  readonly findings: readonly Finding[];
  /** Whether a file that nobody loads should have been XML, and was not. */
  readonly wasSearchedAsText?: boolean;
}

/** Searches those `configSource` and `file` targets for which `obstacleTo` says why they are not loaded. */
function checkLinkedAsText(
  path: string,
  text: string,
  disk: Disk,
  obstacleTo: (target: string) => Failure | undefined,
): Finding[] {
  return targetsIn(path, text, "configSource|file").flatMap((target) => {
    // Logging libraries name their log with file=.
    if (target === undefined || !/\.(?:config|xml)$/i.test(target)) return [];
    const [obstacle, content] = [obstacleTo(target), disk.textOf(target)];
    return obstacle && typeof content === "string" ? checkAsText(content, target, obstacle) : [];
  });
}

function checkMalformedTargets({ file, environment: { disk } }: Config): Finding[] {
  if (file.path === undefined) return [];
  return checkLinkedAsText(file.path, file.document.toString(), disk, (target) => {
    const parsed = attempt(() => disk.parse(target));
    return parsed instanceof ConfigSealError ? failureOf(parsed, target) : undefined;
  });
}

function checkConfig(config: Config, input: CheckInput, context: FileContext): Finding[] {
  const { unloaded } = context;
  const { file, files, environment } = config;
  if (isOtherSettings(unloaded)) {
    return checkAsText(file.document.toString(), file.name ?? "", unloaded, input.disclosed);
  }
  const { findings } = auditConfig(config, input, { ...context, protection: input.protection });
  // The whole copy has to go, so there is no point in deleting one of its comments.
  if (isCopy(unloaded)) {
    return findings.map((one) => (isSecret(one) ? { ...one, remedy: noteOnCopy(unloaded).remedy } : one));
  }
  const own = files.own().map(({ name = "" }) => name);
  const shown = withoutSuppressedAbove(findings, own, environment.disk);
  const mayBeMalformed = findings.some(({ rule }) => rule === "unloadable-section");
  return mayBeMalformed ? [...shown, ...checkMalformedTargets(config)] : shown;
}

export const check: Operation<CheckInput, Checked> = {
  files: { otherFiles: "all" },
  writes: false,
  usesRelativeNames: true,
  run: (config, input, context) => ({ findings: checkConfig(config, input, context) }),
  runOnText: (text, { disclosed }, { path, why, disk }) => {
    const findings = checkAsText(text, path, why, disclosed);
    if (typeof why === "string") return { findings, wasSearchedAsText: !isOtherSettings(why) };
    return { findings: [...findings, ...checkLinkedAsText(path, text, disk, () => why)] };
  },
};
