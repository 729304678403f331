import { isAbsolute, relative, resolve, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { isInside } from "../files/paths.js";
import { RULES, type Finding } from "./rules.js";

/** Relative where possible, since code-scanning services match paths against the repository. */
function uriOf(file: string): string {
  if (!isInside(process.cwd(), resolve(file))) return pathToFileURL(file).href;
  return (isAbsolute(file) ? relative(".", file) : file).split(sep).map(encodeURIComponent).join("/");
}

/** `failures` are the messages for files that could not be checked at all. */
export function toSarif(findings: readonly Finding[], failures: readonly string[], version: string): object {
  const ids = Object.keys(RULES);
  const rules = Object.entries(RULES).map(([id, [level, summary, remedy]]) => ({
    id,
    shortDescription: { text: summary },
    help: { text: remedy },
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
