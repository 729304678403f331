import { auditConfig } from "../../src/check/check.js";
import { wordFinding } from "../../src/check/finding.js";
import { configFrom, loadConfig } from "../../src/edit/open.js";
import { ConfigFile } from "../../src/site/config-file.js";
import { Environment } from "../../src/load/environment.js";

/** The findings for a path, or for the content of a file. */
export function findingsFor(source, { canDecrypt = false, disclosed = undefined, ...options } = {}) {
  const environment = new Environment(options);
  const config =
    typeof source !== "string" || source.includes("<")
      ? configFrom(ConfigFile.from(source), environment)
      : loadConfig(source, environment);
  return auditConfig(config, { canDecrypt, disclosed }).findings.map(wordFinding);
}
