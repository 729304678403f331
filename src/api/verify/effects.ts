// Which applications a plan affects, and when they notice it.
import { placesInIis, type PlannedFile } from "../../batch/plan-file.js";
import type { Targets } from "../../batch/targets.js";
import { Config } from "../../edit/config.js";
import { loadConfig } from "../../edit/open.js";
import { sectionsOf } from "../../edit/section.js";
import { attempt, ifPossible } from "../../errors.js";
import type { Environment } from "../../load/environment.js";
import { attributeOf, loadSection } from "../../load/section.js";
import { HTTP_RUNTIME } from "../../load/stock-sections.js";
import type { ConfigFile } from "../../site/config-file.js";
import type { VirtualDirectory } from "../../site/iis/application-host.js";
import { homeOf, isSectionFile } from "../../site/position.js";
import type { Reader } from "../../site/readers.js";

/** What the write of one file means to one application. */
export interface Effect {
  readonly file: string;
  /** Undefined if IIS has none that loads the file, or the file is not on an IIS server. */
  readonly application: VirtualDirectory | undefined;
  /** In how many seconds it begins to restart. Infinity if it does not. */
  readonly delay: number;
  /** Whether the file is in a subfolder, and so not loaded for the application's root. */
  readonly isBelowRoot: boolean;
}

export interface Change<Output = unknown> extends PlannedFile<Output> {
  readonly effects: readonly Effect[];
}

function delayIn(config: Config): number {
  const runtime = loadSection(config.viewAt(""), HTTP_RUNTIME);
  if (attributeOf(runtime, "fcnMode") === "Disabled") return Infinity;
  const seconds = (name: string): number => Math.max(Number(attributeOf(runtime, name)) || 0, 0);
  return Math.min(seconds("waitChangeNotification"), seconds("maxWaitChangeNotification") || Infinity);
}

/** By the application's own `web.config`, or else by the file that changes. */
function delayOf(application: VirtualDirectory | undefined, changed: Config): number {
  const { environment } = changed;
  const delay = ifPossible(() => {
    const own = application && environment.requireHost().webConfigAt(application);
    return delayIn(own ? loadConfig(own, environment, { places: [application] }) : changed);
  });
  return delay ?? 0;
}

/** ASP.NET watches the target of a `configSource`, unless its section says otherwise, but not that of a `file`. */
function isWatched(linked: ConfigFile, config: Config): boolean {
  const { owner } = config.position;
  const path =
    owner?.attribute === "configSource"
      ? owner.path
      : sectionsOf(config).find((one) => one.configSource && attempt(() => one.source().file) === linked)?.path;
  if (path === undefined) return false;
  const declared = config.level.schema.get(path)?.element?.attribute("restartOnExternalChanges");
  return declared === undefined ? path !== "appSettings" : declared !== "false";
}

function readersOf(file: ConfigFile, config: Config): readonly Reader[] {
  const { workspace, position } = config;
  if (!isSectionFile(file)) return workspace.readersOf(file);
  const others = workspace.configsLinkingTo(file, homeOf(position)).map((other) => new Config(workspace, other));
  return [config, ...others].flatMap(({ readers }) => readers);
}

function effectsOf(file: ConfigFile, config: Config): Effect[] {
  const { name = "" } = file;
  const isNoticed = !isSectionFile(file) || isWatched(file, config);
  return readersOf(file, config).flatMap(({ position, applications, coreSites = [], condition }) => {
    if (condition !== undefined) return [];
    const all = [...applications, ...coreSites.map(({ application }) => application)];
    const { role, served } = homeOf(position);
    // A program reads its file only when it starts.
    const restarts = isNoticed && role !== "program";
    return (all.length > 0 ? all : [undefined]).map((application) => ({
      file: name,
      application,
      delay: restarts ? delayOf(application, config.at(position)) : Infinity,
      isBelowRoot: (served?.path.length ?? 0) > (application?.path.length ?? Infinity),
    }));
  });
}

/** It looks at the files as they are before the change, as the running applications do. */
export function changeOf<Output>(
  planned: PlannedFile<Output>,
  { served, unloaded }: Targets,
  environment: Environment,
): Change<Output> {
  const { plan, report } = planned;
  if (plan.writes.length === 0 || unloaded.has(report.path)) return { ...planned, effects: [] };
  const effects = ifPossible(() => {
    const places = placesInIis(report.path, served, environment);
    const config = loadConfig(report.path, environment, { places, borrowsProviders: true });
    const written = new Set(plan.writes.map(({ path }) => config.files.get(path)));
    return config.level.transform ? [] : [...written].flatMap((file) => effectsOf(file, config));
  });
  const unknown = { file: report.file, application: undefined, delay: 0, isBelowRoot: false };
  return { ...planned, effects: effects ?? [unknown] };
}
