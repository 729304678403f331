import paths, { type PlatformPath } from "node:path";
import { pathToFileURL } from "node:url";
import { realTarget, statIfAny } from "../files/paths.js";
import { wordHint } from "../hints.js";
import type { Finding } from "../results.js";
import { RULES } from "./rules.js";

/** One spelling for a file, however it was typed. Undefined if it is outside `folder`. */
export function relativeUri(file: string, folder: string, path: PlatformPath = paths): string | undefined {
  const way = path.relative(folder, path.resolve(folder, file));
  const parts = way.split(path.sep);
  return parts[0] === ".." || path.isAbsolute(way) ? undefined : parts.map(encodeURIComponent).join("/");
}

/** Relative where possible, since code-scanning services match paths against the repository. */
function uriOf(file: string): string {
  const folder = process.cwd();
  // The working folder may have been reached through a link, or under a short name.
  const resolved = (): string | undefined => statIfAny(file) && relativeUri(realTarget(file), realTarget(folder));
  return relativeUri(file, folder) ?? resolved() ?? pathToFileURL(file).href;
}

/** `failures` are the messages for files that could not be checked at all. */
export function toSarif(findings: readonly Finding[], failures: readonly string[], version: string): object {
  const ids = Object.keys(RULES);
  const rules = Object.entries(RULES).map(([id, [level, summary, remedy]]) => ({
    id,
    shortDescription: { text: summary },
    help: { text: wordHint(remedy) },
    defaultConfiguration: { level },
  }));
  const results = findings.map(({ rule, severity, file, line, message, remedy }) => ({
    ruleId: rule,
    ruleIndex: ids.indexOf(rule),
    level: severity,
    message: { text: `${message}. Remedy: ${remedy}` },
    locations: [{ physicalLocation: { artifactLocation: { uri: uriOf(file) }, region: { startLine: line } } }],
  }));
  const invocation = {
    executionSuccessful: failures.length === 0,
    toolExecutionNotifications: failures.map((text) => ({ level: "error", message: { text } })),
  };
  return {
    $schema: "https://json.schemastore.org/sarif-2.1.0.json",
    version: "2.1.0",
    runs: [{ tool: { driver: { name: "configseal", version, rules } }, invocations: [invocation], results }],
  };
}
