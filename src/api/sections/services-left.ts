import type { FileReport } from "../../batch/plan-file.js";
import { loadConfig } from "../../edit/open.js";
import { usesContainer } from "../../edit/providers/choose.js";
import { sectionsOf } from "../../edit/section.js";
import { attempt } from "../../errors.js";
import { sameName } from "../../files/paths.js";
import type { Environment } from "../../load/environment.js";
import type { Rotated } from "../../operations/rotate.js";
import { isSamePath } from "../../site/command-line.js";
import type { Service } from "../../site/services.js";

/** The services that were left out, or failed, and use a container that the rotated sections had. `kept` is one that keeps its key. */
export function servicesWithOldKey(
  reports: readonly FileReport<Rotated>[],
  kept: string | undefined,
  environment: Environment,
): Service[] {
  const old = [...new Set(reports.flatMap(({ output }) => output?.oldContainers ?? []))].filter(
    (name) => !sameName(name, kept ?? ""),
  );
  const usesOld = (path: string): boolean =>
    sectionsOf(loadConfig(path, environment)).some((section) =>
      old.some((name) => attempt(() => usesContainer(section.declaration, name)) === true),
    );
  const isDone = (path: string): boolean => reports.some(({ file, error }) => !error && isSamePath(file, path));
  return environment.services.filter(
    ({ config }) => config !== undefined && attempt(() => usesOld(config)) === true && !isDone(config),
  );
}
